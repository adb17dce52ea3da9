"""Engines that work one after another, each with the simulations of those before it."""

from collections.abc import Callable
from typing import Any, cast

from pydantic import BaseModel, ValidationError

from filterdesigner.engines.base import Bench, State


class _Baton(BaseModel):
    leg: int
    state: dict[str, Any] | None
    """The checkpoint of the engine on that leg."""


class Wrapped:
    """A bench, of which a subclass replaces some methods."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def __getattr__(self, name: str) -> Any:
        return getattr(self.bench, name)


class _Leg(Wrapped):
    """Keeps an engine's checkpoint inside the relay's."""

    def __init__(self, bench: Bench, baton: _Baton) -> None:
        super().__init__(bench)
        self._baton = baton

    def checkpoint(self, state: BaseModel) -> None:
        self.bench.checkpoint(_Baton(leg=self._baton.leg, state=state.model_dump(mode="json")))

    def restore(self, fresh: State) -> State:
        try:
            return fresh.model_validate(self._baton.state)
        except ValidationError:
            return fresh


def run(bench: Bench, *legs: Callable[[Bench], None]) -> None:
    baton = bench.restore(_Baton(leg=0, state=None))
    for leg in legs[baton.leg :]:
        bench.checkpoint(baton)
        leg(cast(Bench, _Leg(bench, baton)))
        while bench.pending:
            bench.wait()
        baton = _Baton(leg=baton.leg + 1, state=None)


def is_met(bench: Bench) -> bool:
    return any(simulation.met for simulation in bench.history)
