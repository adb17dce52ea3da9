"""An engine that keeps the whole response of every simulation, and models that."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from filterdesigner.engines import relay, sampling
from filterdesigner.engines.base import Bench, Engine
from filterdesigner.engines.response_model import probes
from filterdesigner.engines.response_model.search import Search, State
from filterdesigner.problem.problem import Design
from filterdesigner.problem.settings import Integer
from filterdesigner.problem.simulation import best_of
from filterdesigner.tune import P

_CANDIDATES = 30  # of an earlier engine's or run's simulations, from which the best is chosen


class ResponseModel(Engine):
    """Learns how the whole response depends on each dimension, and goes where that meets the goals.
    It needs no start and no coarse model, and takes a few simulations for each variable."""

    name = "response-model"
    title = "Response model"

    attempts: Integer = Field(
        10,
        ge=1,
        title="Attempts",
        description="Searches from different starts. If none meets the goals, SMEAFO carries on "
        "with their data.",
    )

    def search(self, bench: Bench) -> None:
        relay.run(bench, self._attempt_all, _hand_over)

    def _attempt_all(self, bench: Bench) -> None:
        state, search = bench.restore(State()), None
        while state.attempt or state.attempts < self.attempts:
            bench.checkpoint(state)
            if state.attempt:
                search = search or Search(bench, state)
                if search.advance(state.attempt):
                    continue
                state.attempt = None
                if _is_met(bench):
                    bench.log("The goals are met, and no nearby design is better.")
                    return
            else:
                if candidates := _first_simulations(bench, state):
                    search = search or Search(bench, state)
                    search.begin(candidates)
                state.attempts += 1


def _first_simulations(bench: Bench, state: State) -> list[int]:
    """Where an attempt may begin: the best that is known, else the start, and later elsewhere."""
    problem, known = bench.problem, [s for s in bench.history if s.score]
    if known and not state.attempts:
        return [s.number for s in sorted(known, key=lambda s: s.rank)[:_CANDIDATES]]
    points = [problem.to_unit_cube(problem.nominal)] * (not state.attempts)
    rng = np.random.default_rng([bench.seed, 0, state.attempts])
    points += [*sampling.around_start(problem, 6, 0.1, rng)[1:], *sampling.scattered(problem, 20, rng)]
    if known:
        bench.log("The search has stalled; starting again elsewhere, with what it has learnt.")
    for design in filter(bench.is_new, map(problem.from_unit_cube, points)):
        point, unknown = problem.to_unit_cube(design), np.ones(len(design))
        beside = [*probes.around(bench, point, unknown, unknown).values()][: bench.free_workers - 1]
        if found := [s.number for s in bench.simulate([design, *beside], "start") if s.score]:
            return found
    return []


def _is_met(bench: Bench) -> bool:
    return any(simulation.met for simulation in bench.history)


def _hand_over(bench: Bench) -> None:
    if not _is_met(bench):
        bench.log("No attempt has met the goals; SMEAFO carries on with their data.")
        bench.engine("smeafo").search(bench)
