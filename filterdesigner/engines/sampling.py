"""First designs, in the unit cube."""

import numpy as np

from filterdesigner.arrays import Floats
from filterdesigner.problem.problem import Problem


def scattered(problem: Problem, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube."""
    strata = rng.permuted(np.tile(np.arange(count), (len(problem.variables), 1)), axis=1).T
    return np.asarray((strata + rng.random(strata.shape)) / count)


def around_start(problem: Problem, count: int, sigma: float, rng: np.random.Generator) -> Floats:
    """The start, then SMEAFO's eq. (14). A variable without a start is scattered instead."""
    start = problem.to_unit_cube(problem.nominal)
    near = (start + rng.normal(0, sigma, (count, len(start)))).clip(0, 1)
    near[0] = start
    given = [variable.start is not None for variable in problem.variables]
    return np.where(given, near, scattered(problem, count, rng))
