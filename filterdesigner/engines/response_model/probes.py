"""Designs that are simulated for what they teach, and not for their promise."""

import numpy as np

from filterdesigner.arrays import Floats
from filterdesigner.engines.base import Bench
from filterdesigner.problem.problem import Design

from filterdesigner.tune import P
_LONGEST = P("H", 0.04)  # of a range: far above a solver's noise, and short enough to give a slope


def around(bench: Bench, point: Floats, lengths: Floats, doubts: Floats) -> dict[int, Design]:
    """For each free worker, a step along one of the variables that are in doubt, the most first."""
    lengths = np.maximum(np.minimum(lengths, _LONGEST), bench.problem.grid_steps)
    designs: dict[int, Design] = {}
    for at in np.argsort(-doubts.round(6), kind="stable"):
        if not doubts[at] or len(designs) == bench.free_workers:
            break
        inward = np.where(np.arange(len(point)) == at, np.copysign(lengths, 0.5 - point), 0)
        # The others are for when the first has failed, or was rounded to a design that is known.
        tries = (bench.problem.from_unit_cube(point + k * inward) for k in (1, -1, 2, 0.5))
        if design := next(filter(bench.is_new, tries), None):
            designs[int(at)] = design
    return designs


def beside(
    bench: Bench, point: Floats, origin: Floats, doubts: Floats, rng: np.random.Generator
) -> list[Design]:
    """For all the free workers but one, which has `point`: designs near it, or on the way to it."""
    length = np.abs(point - origin).max() / 4
    axes = around(bench, point, np.full_like(point, length), doubts + 1).values()
    shares = rng.uniform(0.3, 1.2, (bench.free_workers, 1))
    points = origin + shares * (point - origin) + rng.normal(0, length / 8, (len(shares), len(point)))
    others = [bench.problem.from_unit_cube(each) for each in points]
    designs = dict.fromkeys([bench.problem.from_unit_cube(point), *axes, *filter(bench.is_new, others)])
    return list(designs)[1 : bench.free_workers]
