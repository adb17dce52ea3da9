"""What a simulator is: settings in the project file that open a connection to a solver."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import ClassVar

from pydantic import Field

from filterdesigner.arrays import Floats
from filterdesigner.errors import Issue
from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Problem
from filterdesigner.problem.settings import FilePath, Seconds, Settings


@dataclass(frozen=True)
class Job:
    """One simulation to do."""

    values: Mapping[str, float]
    frequencies_hz: Floats
    cancel: Event
    """Once set, the simulator gives up as soon as it can and raises `Cancelled`."""


@dataclass(frozen=True)
class Output:
    response: Response
    log: str = ""
    """What the solver printed."""


class Simulator(ABC):
    """An open connection to a solver, which does one job at a time."""

    @abstractmethod
    def simulate(self, job: Job) -> Output:
        """Raise `SimulationError` on any failure, and stay usable afterwards."""

    def close(self) -> None:  # noqa: B027 - many simulators hold nothing
        """Release processes and licences."""


class SimulatorSettings(Settings):
    """A kind of simulator: its fields are its settings, and its docstring is its help."""

    name: ClassVar[str]
    title: ClassVar[str]
    ports: ClassVar[int | None] = None
    """The number of ports, if it is known without simulating."""

    kind: str
    timeout: Seconds | None = Field(
        None,
        title="Time limit",
        description="A simulation that takes longer, such as '20 min', is ended and has failed.",
    )

    @abstractmethod
    def open(self, problem: Problem, folder: Path) -> Simulator:
        """`folder` is where relative paths start."""

    def issues(self, problem: Problem) -> Iterator[Issue]:
        """What would stop this simulator from working on `problem`."""
        return iter(())

    @classmethod
    def path_keys(cls) -> list[str]:
        return [key for key, field in cls.model_fields.items() if FilePath.of(field)]

    def files(self, folder: Path) -> dict[str, Path]:
        """The user's files that the simulator needs, by the key that names each."""
        return {key: folder / path for key in self.path_keys() if (path := getattr(self, key))}

    def code_to_run(self, folder: Path) -> str:
        """What it would run with the user's rights, in words. Empty for a built-in solver."""
        return ""
