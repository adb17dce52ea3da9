"""One design of a run, in the format that a file's extension asks for."""

from pathlib import Path

from filterdesigner import files
from filterdesigner.errors import InputError
from filterdesigner.export import tables, touchstone
from filterdesigner.problem.problem import Problem
from filterdesigner.problem.simulation import Simulation
from filterdesigner.runs.run_file import RunFile


def export_design(run: RunFile, problem: Problem, simulation: Simulation, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        tables.write_table(path, tables.dimensions_table(problem, simulation))
    elif suffix == ".json":
        files.write_text(path, tables.dimensions_json(problem, simulation))
    elif touchstone.SUFFIX.fullmatch(suffix):
        response = run.response(simulation.number)
        touchstone.write_touchstone(path, response, problem, simulation.design)
    else:
        raise InputError(
            f"{path}: unknown format '{path.suffix}'; use .csv or .json for the dimensions, "
            ".s2p for the response, or .png or .svg for a plot"
        )
