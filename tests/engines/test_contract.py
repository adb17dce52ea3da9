"""What holds for every engine that works on the fine model alone."""

import pytest

from filterdesigner.problem.simulation import best_of
from filterdesigner.runs.amending import amend
from filterdesigner.runs.events import Simulated, Status
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.runner import Runner
from tests.support import ONE_MODEL, designs, iris_project, python_project, resume, run

pytestmark = pytest.mark.parametrize("engine", ONE_MODEL)


def test_meets_an_easy_specification_without_repeating_a_design(tmp_path, engine):
    file = iris_project(tmp_path, engine=engine, budget=600, stop_when_met=True)
    ending, simulations = run(file)
    assert (ending.status, simulations[0].design) == (Status.FINISHED, (11, 7, 17))
    assert [s.met for s in simulations] == [False] * (len(simulations) - 1) + [True]
    assert len(set(designs(simulations))) == len(simulations)


def test_pauses_and_added_budget_change_nothing(tmp_path, engine):
    def project(budget):
        """Its goals cannot be met, so no engine ends early."""
        file = iris_project(tmp_path, engine=engine, budget=budget)
        return file.with_values({("goals", 1, "below"): "-40 dB"})

    _, whole = run(project(60), "whole.fdrun")

    def pause_now_and_then(event):
        if isinstance(event, Simulated) and event.simulation.number in (1, 7, 10, 11, 33):
            runner.pause()

    with RunFile.create(tmp_path / "pieces.fdrun", project(45)) as opened:
        endings = []
        for _ in range(6):
            runner = Runner(opened, pause_now_and_then)
            endings.append((runner.run().status, len(opened.simulations())))
        assert endings[-2:] == [(Status.PAUSED, 33), (Status.FINISHED, 45)]
        amend(opened, budget=60)
    assert designs(resume(opened.path)[1]) == designs(whole)


def test_ends_by_itself_when_a_small_grid_is_used_up(tmp_path, engine):
    grid = {("variables", index, "step"): step for index, step in enumerate((2, 5, 2))}
    ending, simulations = run(iris_project(tmp_path, engine=engine, budget=500).with_values(grid))
    allowed = {(a, b, c) for a in (10, 12, 14) for b in (5, 10) for c in (14, 16, 18)}
    assert ending.status is Status.FINISHED
    assert set(designs(simulations)) <= allowed
    assert 3 < len(simulations) == len(set(designs(simulations)))


def test_works_with_one_variable_and_no_start(tmp_path, engine):
    file = iris_project(tmp_path, engine=engine, budget=40).with_values(
        {
            ("variables",): [{"name": "L", "unit": "mm", "min": 14, "max": 19}],
            ("simulator", "apertures"): ["12 mm", "8 mm", "12 mm"],
            ("goals", 0, "minimize"): None,
        }
    )
    _, simulations = run(file)
    assert len(simulations) == 40
    assert all(14 <= s.design[0] <= 19 for s in simulations)
    assert best_of(simulations).cost < simulations[0].cost


def test_survives_a_response_that_never_changes(tmp_path, engine):
    body = "return np.full((21, 2, 2), 0.5)"
    ending, simulations = run(python_project(tmp_path, body, engine=engine, budget=40))
    assert (ending.status, len(simulations)) == (Status.FINISHED, 40)
