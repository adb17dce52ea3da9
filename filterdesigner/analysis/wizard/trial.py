"""Whether a drafted project can meet its goals, found by tuning a circuit model of it."""

from dataclasses import replace

import numpy as np

from filterdesigner.arrays import Complexes, Floats
from filterdesigner.engines.minimax import Objective, Surrogate
from filterdesigner.engines.response_model.funnel import Funnel
from filterdesigner.project.file import ProjectFile
from filterdesigner.simulators.base import DirectSimulator

_STEP = 1e-6


def trial(file: ProjectFile) -> tuple[float, str]:
    """The least margin in dB that tuning reaches, and its goal."""
    project = file.project
    opened = (model.open(project.problem, file.folder) for model in project.models.values())
    circuit = next(each for each in opened if isinstance(each, DirectSimulator))
    problem, hertz = project.problem, _telling_frequencies(file)
    objective = Objective(problem, hertz, np.tile(circuit.z0 + 0j, (len(hertz), 1)))
    fixed = problem.values(problem.nominal)

    def responses(points: Floats) -> Complexes:
        columns = np.repeat(problem.scaled_up(points), len(hertz), axis=0).T
        s = circuit.scattering(
            fixed | dict(zip(fixed, columns, strict=False)), np.tile(hertz, len(points))
        )
        return s[:, *objective.entries].reshape(len(points), len(hertz), -1)

    def jacobian(point: Floats) -> Complexes:
        here, *moved = responses(point + _STEP * np.eye(len(point) + 1, len(point), -1))
        return np.asarray(np.moveaxis((np.array(moved) - here) / _STEP, 0, -1))

    model = Surrogate(lambda point: responses(point[None])[0], jacobian, 20)
    point = problem.to_unit_cube(problem.nominal)
    box = 0 * point, 0 * point + 1
    point = Funnel(objective).descend(model, point, box, box[1])
    point = objective.nearby_minimum(replace(model, effort=10), point, *box)
    worst = problem.score(objective.network(model.response(point))).worst
    return min((g.margin(value), str(g)) for g, value in zip(problem.goals, worst, strict=True))


def _telling_frequencies(file: ProjectFile) -> Floats:
    """All of the passband, and a few of each stopband with its edges."""
    problem, chosen = file.project.problem, []
    for goal in problem.goals:
        inside = problem.frequencies_hz[goal.covers(problem.frequencies_hz)]
        chosen += [*inside[:: 1 if goal.is_passband else 1 + len(inside) // 8], inside[-1]]
    return np.unique(chosen)
