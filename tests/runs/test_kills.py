"""The real command, in a real process, ended from outside."""

import json
import signal
import sys
from collections import Counter

import psutil
import pytest

from filterdesigner.runs.run_file import RunFile
from tests.support import alive, calls, designs, python_project, run, start_command, wait_until


def stored(path):
    with RunFile(path) as opened:
        return designs(opened.simulations())


def test_a_killed_run_goes_on_as_if_nothing_had_happened(tmp_path):
    _, whole = run(python_project(tmp_path, "time.sleep(0.02)", budget=45), "whole.fdrun")
    (tmp_path / "calls.txt").unlink()
    path, in_flight = tmp_path / "killed.fdrun", set()
    arguments = ["run", tmp_path / "filter.toml", "--out", path]
    for count in (4, 13, 27):
        with start_command(*arguments) as process:
            wait_until(lambda count=count: len(calls(tmp_path)) >= count)
            solvers = [child.pid for child in psutil.Process(process.pid).children()]
            process.kill()
        wait_until(lambda solvers=solvers: not any(map(alive, solvers)))
        kept = stored(path)
        assert kept == designs(whole)[: len(kept)]
        in_flight.add(whole[len(kept)].design)
        arguments = ["resume", path, "--json"]
    with start_command(*arguments) as process:
        assert json.loads(process.communicate()[0])["simulations"]["fine"] == 45
    assert stored(path) == designs(whole)
    counts = Counter(tuple(json.loads(line).values()) for line in calls(tmp_path))
    assert {design for design, count in counts.items() if count > 1} <= in_flight


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C on Windows")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_ending_during_a_long_simulation_leaves_a_resumable_run_and_no_solver(tmp_path, cli, how):
    python_project(tmp_path, "if call == 3: time.sleep(600)", budget=5)
    path = tmp_path / "run.fdrun"
    with start_command("run", tmp_path / "filter.toml", "--out", path) as process:
        wait_until(lambda: len(calls(tmp_path)) == 3)
        status, _, error = cli("resume", path)
        assert (status, "in use" in error) == (2, True)
        solvers = [child.pid for child in psutil.Process(process.pid).children()]
        process.send_signal(getattr(signal, how))
        error = process.communicate()[1]
    if how != "SIGKILL":
        assert (process.returncode, "resume" in error, "Traceback" in error) == (130, True, False)
    wait_until(lambda: not any(map(alive, solvers)))
    assert cli("resume", path)[0] == 0
    assert (len(stored(path)), len(calls(tmp_path))) == (5, 6)
