"""Where simulations run."""

import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Protocol

from filterdesigner.errors import Cancelled
from filterdesigner.problem.problem import Design
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.evaluation import Attempt, attempt
from filterdesigner.simulators.base import Job, Simulator

Done = Callable[[Attempt | None], None]
"""Called once for each design, from any thread, with None if it was cancelled."""


class Workers(Protocol):
    def submit(self, design: Design, done: Done) -> None: ...

    def close(self) -> None: ...


class LocalWorkers:
    """Threads that each drive a simulator. The solvers themselves are child processes."""

    def __init__(self, file: ProjectFile, cancel: Event) -> None:
        project = file.project
        self._problem, self._cancel = project.problem, cancel
        self._threads = ThreadPoolExecutor(project.optimizer.workers, "simulator")
        # Last in, first out: a simulator that is not needed never starts its solver.
        self._idle: queue.LifoQueue[Simulator] = queue.LifoQueue()
        for _ in range(project.optimizer.workers):
            self._idle.put(project.simulator.open(self._problem, file.folder))

    def submit(self, design: Design, done: Done) -> None:
        self._threads.submit(lambda: done(self._simulate(design)))

    def _simulate(self, design: Design) -> Attempt | None:
        job = Job(self._problem.values(design), self._problem.frequencies_hz, self._cancel)
        simulator = self._idle.get()
        try:
            return attempt(simulator, self._problem, job)
        except Cancelled:
            return None
        finally:
            self._idle.put(simulator)

    def close(self) -> None:
        self._threads.shutdown()
        while not self._idle.empty():
            self._idle.get().close()
