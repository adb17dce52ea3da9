"""The simulators that one process has open."""

import queue
from collections.abc import Callable
from contextlib import suppress
from threading import Event

from filterdesigner.errors import Cancelled
from filterdesigner.problem.problem import Design
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.evaluation import Attempt, attempt
from filterdesigner.simulators.base import Job, Request, Simulator

Done = Callable[[Attempt | None], None]
"""Called once for each design, from any thread, with None if it was cancelled."""
Ask = Callable[[Request], None]


class SimulatorPool:
    """As many open simulators as have been needed at once."""

    def __init__(self, file: ProjectFile, table: str, cancel: Event, ask: Ask) -> None:
        self._settings, self._folder = file.project.models[table], file.folder
        self._problem, self._cancel, self._ask = file.project.problem, cancel, ask
        self._idle: queue.SimpleQueue[Simulator] = queue.SimpleQueue()

    def simulate(self, design: Design) -> Attempt | None:
        problem, timeout = self._problem, self._settings.timeout
        job = Job(problem.values(design), problem.frequencies_hz, self._cancel, timeout, self._ask)
        try:
            simulator = self._idle.get_nowait()
        except queue.Empty:
            simulator = self._settings.open(problem, self._folder)
        try:
            return attempt(simulator, problem, job)
        except Cancelled:
            return None
        finally:
            self._idle.put(simulator)

    def close(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._idle.get_nowait().close()
