"""Engines that work one after another, each with the simulations of those before it."""

from collections.abc import Callable
from typing import Any, cast

from pydantic import BaseModel, ValidationError

from filterdesigner.engines.base import Bench, State


class _Baton(BaseModel):
    leg: int
    state: dict[str, Any] | None
    """The checkpoint of the engine on that leg."""


class _Leg:
    """The bench, with an engine's checkpoint kept inside the relay's."""

    def __init__(self, bench: Bench, baton: _Baton) -> None:
        self._bench, self._baton = bench, baton

    def checkpoint(self, state: BaseModel) -> None:
        self._bench.checkpoint(_Baton(leg=self._baton.leg, state=state.model_dump(mode="json")))

    def restore(self, fresh: State) -> State:
        try:
            return fresh.model_validate(self._baton.state)
        except ValidationError:
            return fresh

    def __getattr__(self, name: str) -> Any:
        return getattr(self._bench, name)


def run(bench: Bench, *legs: Callable[[Bench], None]) -> None:
    baton = bench.restore(_Baton(leg=0, state=None))
    for leg in legs[baton.leg :]:
        bench.checkpoint(baton)
        leg(cast(Bench, _Leg(bench, baton)))
        while bench.pending:
            bench.wait()
        baton = _Baton(leg=baton.leg + 1, state=None)
