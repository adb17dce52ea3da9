"""One attempt at a simulation, judged by its result and not by the solver's word."""

import time
import traceback
from contextlib import closing
from dataclasses import dataclass, field
from threading import Event

import numpy as np

from filterdesigner.errors import Cancelled, Issue, SimulationError
from filterdesigner.network import resample
from filterdesigner.network.response import Response
from filterdesigner.problem import units
from filterdesigner.problem.problem import Design, Problem
from filterdesigner.project.file import ProjectFile
from filterdesigner.simulators.base import Job, Simulator

_SPARSE = 0.01  # an interpolation error in S that can move a 20 dB return loss by 1 dB


@dataclass
class Attempt:
    response: Response | None = None
    """On the problem's frequencies. None when the attempt failed."""
    error: str = ""
    log: str = ""
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)


def attempt(simulator: Simulator, problem: Problem, job: Job) -> Attempt:
    """Raises nothing but `Cancelled`."""
    result, began = Attempt(), time.monotonic()
    try:
        output = simulator.simulate(job)
        result.log = output.log
        result.response = _on_the_sweep(output.response, problem, result.warnings)
    except Cancelled:
        raise
    except SimulationError as error:
        result.error, result.log = str(error), error.log or result.log
    except Exception as error:  # a fault of ours must not cost more than a fault of the solver's
        result.error, result.log = f"{type(error).__name__}: {error}", traceback.format_exc()
    result.seconds = time.monotonic() - began
    return result


def _on_the_sweep(response: Response, problem: Problem, warnings: list[str]) -> Response:
    given = response.frequencies_hz
    if not response.s.size:
        raise SimulationError("the result is empty")
    if not all(np.isfinite(part).all() for part in (given, response.s, response.z0)):
        raise SimulationError("the result holds NaN or infinite values")
    if (np.diff(given) <= 0).any():
        raise SimulationError("the result's frequencies do not ascend")
    for goal in problem.goals:
        if not resample.spans(response, np.array(goal.band)).all():
            raise SimulationError(
                f"the result covers {units.format_band(given[0], given[-1])}, which leaves out "
                f"some of the band {units.format_band(*goal.band)}"
            )
    sweep = problem.frequencies_hz
    response, error = resample.resample(response, sweep[resample.spans(response, sweep)])
    if error > _SPARSE:
        warnings.append(
            f"The simulator's {len(given)} frequencies are too sparse for this filter, so the "
            "values between them are unreliable. Give its sweep more points."
        )
    return response


def simulate_once(
    file: ProjectFile, design: Design, table: str = "simulator", cancel: Event | None = None
) -> Attempt:
    """One simulation outside any run, by the simulator in `table`."""
    file.require_files()
    project, problem = file.project, file.project.problem
    if table not in project.models:
        raise file.error([Issue((table,), "the project has none")])
    job = Job(problem.values(design), problem.frequencies_hz, cancel or Event())
    with closing(project.models[table].open(problem, file.folder)) as simulator:
        result = attempt(simulator, problem, job)
    if result.response and (missing := list(problem.missing_ports(result.response.ports))):
        raise file.error(missing)
    return result
