"""What an engine is, and all that it may ask of the world."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, Protocol, TypeVar

from pydantic import BaseModel

from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Design, Problem
from filterdesigner.problem.settings import Settings
from filterdesigner.problem.simulation import Simulation

State = TypeVar("State", bound=BaseModel)


class Bench(Protocol):
    """An engine's view of a run.

    A run resumes by starting its engine again, from the last checkpoint or else from the
    beginning, and answering from the run file until the engine has caught up. An engine must
    therefore draw its random numbers from `seed` and know nothing of the budget.
    """

    problem: Problem
    seed: int

    @property
    def history(self) -> Sequence[Simulation]:
        """Every simulation so far, in order."""

    def simulate(self, designs: Iterable[Design], phase: str, **metrics: float) -> list[Simulation]:
        """Simulate the designs that are new, and look up the others.

        When the run is to end, this raises an exception that the engine must let through.
        """

    def launch(self, designs: Iterable[Design], phase: str, **metrics: float) -> None:
        """Like `simulate`, but return as soon as a worker is free. Results join the history."""

    def wait(self) -> None:
        """Until one of the pending simulations has ended."""

    @property
    def free_workers(self) -> int: ...

    @property
    def pending(self) -> Sequence[Design]:
        """Designs that have been launched and are not yet in the history."""

    def is_new(self, design: Design) -> bool:
        """Whether the design is neither in the history nor pending."""

    def response(self, simulation: Simulation) -> Response: ...

    def checkpoint(self, state: BaseModel) -> None:
        """Promise that `state` and the history decide all that the engine does from here."""

    def restore(self, fresh: State) -> State:
        """The state at the last checkpoint, or `fresh` if there is none of that form."""

    def log(self, message: str) -> None: ...


class Engine(Settings):
    """An optimizer: its fields are its settings, and its docstring is its help."""

    name: ClassVar[str]
    title: ClassVar[str]

    @abstractmethod
    def search(self, bench: Bench) -> None:
        """Search until the bench ends the run, or return when there is nothing left to try."""
