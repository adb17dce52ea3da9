"""The run's responses in the form that the models use. Only those in use are kept in memory."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from filterdesigner.arrays import Complexes, Floats
from filterdesigner.engines.base import Bench
from filterdesigner.engines.minimax import Objective, Surrogate
from filterdesigner.engines.response_model.funnel import Funnel
from filterdesigner.network import resample
from filterdesigner.network.curves import Curves
from filterdesigner.problem.simulation import Simulation

_MOST_FITTED = 400  # frequencies: more say nothing new about a few dozen resonators


@dataclass(frozen=True, eq=False)
class Sample:
    simulation: Simulation
    point: Floats
    """In the unit cube."""
    response: Complexes
    """As `Objective` takes it."""
    curves: Curves
    merit: float

    @property
    def number(self) -> int:
        return self.simulation.number


@dataclass(frozen=True)
class LocalModel:
    """A prediction of the response around one sample."""

    surrogate: Surrogate
    doubts: Floats
    """For each variable, the share of its effect that is still unknown."""
    scales: Floats
    """For each variable, at most 1. One with a small scale may take long steps."""


class Archive:
    """Needs a history with a simulation that did not fail."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self.problem = bench, bench.problem
        first = bench.response(next(s for s in bench.history if s.score))
        hertz = first.frequencies_hz
        self.objective = Objective(self.problem, hertz, first.z0, most_back_off=0.05)
        self.funnel = Funnel(self.objective)
        self.t = (2 * hertz - hertz[0] - hertz[-1]) / (np.ptp(hertz) or 1)
        """The frequencies, from −1 to 1."""
        # Solvers that write time as exp(−iωt) have phases that advance. Magnitudes do not care.
        turns = np.linalg.det(first.s)
        self._conjugate = np.angle(turns[1:] * turns[:-1].conj()).sum() > 0 and all(
            goal.response.kind == "S" for goal in self.problem.goals
        )
        self._seen, self._numbers = 0, list[int]()
        self._points = np.empty((0, len(self.problem.variables)))
        self.sample = lru_cache(maxsize=10 * len(self.problem.variables) + 50)(self._load)

    def points(self, numbers: list[int]) -> Floats:
        return self.problem.to_unit_cube([self._bench.history[n - 1].design for n in numbers])

    def around(self, centre: Sample, count: int, scales: Floats | float = 1.0) -> list[Sample]:
        """The other samples that are nearest to `centre`, in that order."""
        history = self._bench.history
        if new := [s.number for s in history[self._seen :] if s.score]:
            self._numbers += new
            self._points = np.vstack([self._points, self.points(new)])
        self._seen = len(history)
        distances = np.linalg.norm((self._points - centre.point) * scales, axis=1)
        nearest = (self._numbers[at] for at in np.argsort(distances, kind="stable")[: count + 1])
        return [self.sample(number) for number in nearest if number != centre.number]

    def _load(self, number: int) -> Sample:
        simulation, hertz = self._bench.history[number - 1], self.objective.hertz
        network = self._bench.response(simulation)
        if not np.array_equal(network.frequencies_hz, hertz):
            network = resample.interpolator(network)(hertz)
        s = network.s.conj() if self._conjugate else network.s
        response, every = s[:, *self.objective.entries], 1 + len(hertz) // (_MOST_FITTED + 2)
        return Sample(
            simulation,
            self.problem.to_unit_cube(simulation.design),
            response,
            Curves(self.t[::every], s[::every]),
            self.funnel.merit(response),
        )
