import pytest

from filterdesigner.runs.events import Simulated, Status
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.runner import Runner
from tests.support import ONE_MODEL, calls, designs, iris_project, python_project, resume, run


def until(condition):
    return f"while not ({condition}): time.sleep(0.01)"


COUNT = "len((HERE / 'calls.txt').read_text().splitlines())"


@pytest.mark.parametrize("engine", ONE_MODEL)
def test_every_engine_keeps_several_workers_busy_within_the_budget(tmp_path, engine):
    # The second simulation cannot end before the third has begun.
    body = f"if call == 2:\n    {until(COUNT + ' >= 3')}"
    file = python_project(tmp_path, body, 'timeout = "30 s"', engine=engine, workers=3, budget=25)
    _, simulations = run(file)
    assert [s.error for s in simulations] == [""] * 25
    assert len(set(calls(tmp_path))) == len(calls(tmp_path)) == 25


@pytest.mark.parametrize("slow", [2, 14])
def test_one_slow_simulation_does_not_idle_the_other_workers(tmp_path, slow):
    body = f"if call == {slow}:\n    {until(COUNT + ' >= 35')}"
    _, simulations = run(python_project(tmp_path, body, 'timeout = "60 s"', workers=2, budget=35))
    assert [s.error for s in simulations] == [""] * 35


def test_workers_do_not_change_what_a_batch_engine_does(tmp_path):
    one, four = (
        run(iris_project(tmp_path, engine="de", budget=40, workers=count), f"{count}.fdrun")[1]
        for count in (1, 4)
    )
    assert sorted(designs(one)) == sorted(designs(four))


def test_parallel_smeafo_still_meets_the_goals(tmp_path):
    _, simulations = run(iris_project(tmp_path, budget=500, workers=4, stop_when_met=True))
    assert any(simulation.met for simulation in simulations[-4:])


def test_a_pause_finishes_every_simulation_in_progress(tmp_path):
    def pause(event):
        if isinstance(event, Simulated):
            runner.pause()

    body = until(COUNT + " >= 3") + "\ntime.sleep(0.2 * call * (call <= 3))"
    file = python_project(tmp_path, body, workers=3, budget=20)
    with RunFile.create(tmp_path / "run.fdrun", file) as opened:
        runner = Runner(opened, pause)
        assert (runner.run().status, len(opened.simulations())) == (Status.PAUSED, 3)
    assert len(resume(opened.path)[1]) == len(set(calls(tmp_path))) == len(calls(tmp_path)) == 20
