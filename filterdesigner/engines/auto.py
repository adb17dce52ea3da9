"""The engine that chooses among the others."""

from collections.abc import Iterable
from contextlib import suppress
from typing import cast

from filterdesigner.engines import relay
from filterdesigner.engines.base import Bench, Engine, TwoModelBench
from filterdesigner.problem.problem import Design
from filterdesigner.problem.simulation import SEEDED, Simulation

_QUICK = 0.5  # seconds: space mapping calls the coarse model thousands of times
_PATIENCE = 8  # fine simulations, and one more for every other variable


class Auto(Engine):
    """Chooses for you, and says why in the log. With a coarse model it begins with space mapping or
    the multi-fidelity method. Without one, or if they fail, it uses the response model."""

    name = "auto"
    title = "Automatic"
    helpers = ("space-mapping", "multi-fidelity")

    def search(self, bench: Bench) -> None:
        if bench.has_coarse_model:
            relay.run(bench, _map_the_coarse_model, _take_over)
            return
        if all(simulation.phase == SEEDED for simulation in bench.history):
            bench.log("Chose response-model, because there is no coarse model to guide the search.")
        bench.engine("response-model").search(bench)


class _OutOfPatience(Exception):
    """Unwinds an engine whose coarse model is leading nowhere."""


class _Impatient(relay.Wrapped):
    def simulate(self, designs: Iterable[Design], phase: str, **metrics: float) -> list[Simulation]:
        bench = self.bench
        spent = sum(simulation.phase != SEEDED for simulation in bench.history)
        if spent >= _PATIENCE + len(bench.problem.variables) // 2 and not relay.is_met(bench):
            raise _OutOfPatience
        return bench.simulate(designs, phase, **metrics)


def _map_the_coarse_model(bench: Bench) -> None:
    is_quick = _is_quick(cast(TwoModelBench, bench))
    name, speed = ("space-mapping", "quick") if is_quick else ("multi-fidelity", "slow")
    bench.log(f"Chose {name}, because there is a coarse model and it is {speed}.")
    with suppress(_OutOfPatience):
        bench.engine(name).search(cast(Bench, _Impatient(bench)))


def _is_quick(bench: TwoModelBench) -> bool:
    """By the stored times, so that a resumed run chooses alike. The first includes starting up."""
    coarse = bench.coarse
    if coarse.direct:
        return True
    start = coarse.problem.to_unit_cube(coarse.problem.nominal)
    designs = [coarse.problem.from_unit_cube(0.5 + share * (start - 0.501)) for share in (1, 0.9)]
    return min(coarse.simulate([design], "timing")[0].seconds for design in designs) < _QUICK


def _take_over(bench: Bench) -> None:
    if not relay.is_met(bench):
        bench.log("The coarse model has not led to the goals; response-model carries on.")
        bench.engine("response-model").search(bench)
