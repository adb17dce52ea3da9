"""Files that earlier versions saved. They are never rewritten: a new format adds new ones."""

import shutil
from pathlib import Path

import pytest

from filterdesigner import load_project, open_run
from filterdesigner.analysis.manufacture import stored_yield
from filterdesigner.runs.run_file import COARSE, RunFile

HERE = Path(__file__).parent


def test_a_format_1_project_means_what_it_did():
    network = load_project(HERE / "format-1.toml").simulate()
    assert (len(network.f), network.s_db[10, 0, 0]) == (21, pytest.approx(-6.18, abs=0.01))


def test_a_format_1_run_opens_whole_and_resumes(tmp_path):
    run = open_run(shutil.copy(HERE / "format-1.fdrun", tmp_path))
    before = run.simulations
    assert (len(before), before[0].values) == (4, {"W1": 11, "W2": 7, "L": 17})
    assert run.network(1).s == pytest.approx(
        load_project(HERE / "format-1.toml").simulate().s, abs=1e-3
    )
    with RunFile(run.path) as opened:
        assert (stored_yield(opened).samples, opened.simulations(COARSE)) == (20, [])
        assert "Starting" in opened.notes()[0].text

    run.resume(budget=40)
    assert (run.simulations[: len(before)], run.best.met) == (before, True)
    assert len({tuple(each.values.values()) for each in run.simulations}) == len(run.simulations)
    run.export(tmp_path / "report.html")
