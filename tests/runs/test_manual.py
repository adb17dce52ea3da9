from filterdesigner.runs.events import Status
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.runner import Runner
from filterdesigner.simulators import manual
from filterdesigner.simulators.base import Request
from tests.support import iris_project, notes

GOOD = "# GHz S RI R 50\n8 0.1 0 0.5 0 0.5 0 0.1 0\n12 0.1 0 0.5 0 0.5 0 0.1 0\n"


def session(path, act):
    """Runs until `act`, given the runner and each open request, pauses. Returns the requests."""
    requests = []

    def listen(event):
        if isinstance(event, Request) and event.is_open:
            requests.append(event)
            act(runner, event)

    with RunFile(path, write=True) as opened:
        runner = Runner(opened, listen)
        return runner.run().status, requests, opened.simulations()


def new_run(folder, **optimizer):
    file = iris_project(folder, **optimizer).with_values({("simulator",): {"kind": "manual"}})
    RunFile.create(folder / "run.fdrun", file).close()
    return folder / "run.fdrun"


def test_the_wait_survives_a_restart(tmp_path):
    path = new_run(tmp_path, budget=3)

    def answer_the_first(runner, request):
        request.path.write_text(GOOD) if "W1 = 11 mm" in request.lines else runner.pause()

    status, (_, second), simulations = session(path, answer_the_first)
    assert (status, len(simulations)) == (Status.PAUSED, 1)
    assert second.path.with_suffix(".txt").read_text().splitlines() == second.lines
    assert session(path, answer_the_first)[1] == [second]

    second.path.write_text(GOOD)  # while the application is closed
    _, _, simulations = session(path, lambda runner, request: request == second or runner.pause())
    assert [simulation.error for simulation in simulations] == ["", ""]
    assert any("in the exchange folder already" in note for note in notes(path))


def test_a_wrong_file_costs_nothing(tmp_path):
    def answer(runner, request):
        request.path.write_text(GOOD if request.complaint else GOOD.replace("12 ", "10 "))

    status, requests, simulations = session(new_run(tmp_path, budget=1), answer)
    assert "leaves out some of the band" in requests[1].complaint
    assert (status, len(simulations)) == (Status.FINISHED, 1)


def test_a_design_can_be_skipped(tmp_path):
    def answer(runner, request):
        manual.skip(request) if "W1 = 11 mm" in request.lines else request.path.write_text(GOOD)

    _, _, simulations = session(new_run(tmp_path, budget=2), answer)
    assert [simulation.error for simulation in simulations] == ["you skipped this design", ""]
    assert list(tmp_path.glob("exchange/*.skip")) == []
