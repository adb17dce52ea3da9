"""Runs for benchmarks: several at a time, and resumed if they were interrupted."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from filterdesigner.problem.simulation import Simulation
from filterdesigner.project.examples import examples
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.events import Status
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.runner import Runner

FOLDER = Path(__file__).resolve().parent.parent / "build" / "benchmarks"
"""Delete it to measure afresh."""


def example(name: str, **optimizer: Any) -> ProjectFile:
    return examples()[name].with_values({("optimizer", k): v for k, v in optimizer.items()})


def run(name: str, file: ProjectFile) -> list[Simulation]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.fdrun"
    with RunFile(path, write=True) if path.exists() else RunFile.create(path, file) as opened:
        if opened.ending().status is not Status.FINISHED:
            Runner(opened).run()
        return opened.simulations()


def run_all(files: Mapping[str, ProjectFile], processes: int) -> dict[str, list[Simulation]]:
    with ProcessPoolExecutor(processes) as pool:
        return dict(zip(files, pool.map(run, files, files.values()), strict=True))


def median_to_meet(runs: Iterable[Sequence[Simulation]]) -> str:
    """The median number of simulations to meet the goals, with failed runs counted."""
    counts = [next((s.number for s in run if s.met), math.inf) for run in runs]
    return f"{median:.0f}" if math.isfinite(median := statistics.median(counts)) else "not met"


def print_table(*rows: Sequence[object]) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("|", " | ".join(map(str, row)), "|")
