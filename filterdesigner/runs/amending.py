"""What may change in a run that has begun: how it is carried out, never what it computes."""

from typing import Any

from filterdesigner.errors import InputError, Location
from filterdesigner.project import editing
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.events import Note
from filterdesigner.runs.run_file import RunFile

_OPTIMIZER_KEYS = ("workers", "retries", "failures_in_a_row")
_FIXED = ("variables", "parameters", "sweep", "goals", "simulator", "coarse_simulator")
SIMULATOR_KEYS = ("timeout", "program", "interpreter", "threads", "cores")


def amend(
    run: RunFile,
    source: ProjectFile | None = None,
    budget: int | None = None,
    workers: int | None = None,
) -> ProjectFile:
    """Store and return the run's project with a new budget, and `source`'s way of running."""
    file, simulations = run.project_file(), run.simulations()
    values: dict[Location, Any] = {}
    if source:
        values = {
            where: editing.get(source.data, where)
            for where in _operational(file, source, any(s.score for s in simulations))
        }
        values = {at: value for at, value in values.items() if value != editing.get(file.data, at)}
        budget = budget or max(file.project.optimizer.budget, source.project.optimizer.budget)
    if workers:
        values["optimizer", "workers"] = workers
    if budget and budget != file.project.optimizer.budget:
        values["optimizer", "budget"] = budget
    if budget and (budget != file.project.optimizer.budget or not source):
        if budget < len(simulations):
            raise InputError(
                f"the budget is the run's total, and {len(simulations)} simulations are done "
                f"already: {budget} is too few"
            )
        if any(simulation.met for simulation in simulations):
            values["optimizer", "stop_when_met"] = None
    amended = file.with_values(values)
    amended.require_files()
    run.set_facts(project=amended.text)
    if ignored := [
        t for t in _FIXED if source and getattr(source.project, t) != getattr(amended.project, t)
    ]:
        text = (
            f"The project's changes to {', '.join(ignored)} do not apply to a run that has begun. "
            "To use them, begin a new run from this one's results."
        )
        run.add_note(Note(text, "warning"))
    return amended


def _operational(file: ProjectFile, source: ProjectFile, run_has_results: bool) -> list[Location]:
    locations: list[Location] = [("cluster",), *(("optimizer", key) for key in _OPTIMIZER_KEYS)]
    for table, model in file.project.models.items():
        if not run_has_results:
            locations.append((table,))
        elif type(source.project.models.get(table)) is type(model):
            locations += [(table, key) for key in SIMULATOR_KEYS]
    return locations
