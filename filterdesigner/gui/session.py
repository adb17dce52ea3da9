"""The run on show, live or old, and the thread that carries it on."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from filterdesigner.engines.base import Insight
from filterdesigner.errors import FilterDesignerError, RunError
from filterdesigner.gui.task import Task
from filterdesigner.network.response import Response
from filterdesigner.problem.simulation import Simulation, best_of
from filterdesigner.runs.errand import Errand
from filterdesigner.runs.events import (
    CoarseSimulated,
    CoarseTally,
    Ending,
    Note,
    RunEvent,
    Simulated,
    Status,
)
from filterdesigner.runs.progress import Pace
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.runner import Runner
from filterdesigner.simulators.base import Request

_REDRAW_MS = 200


class OpenRun:
    """What the window knows of one run file."""

    def __init__(self, path: Path) -> None:
        self.file = RunFile(path)
        try:
            self.project_file = self.file.project_file()
            self.problem = self.project_file.project.problem
            self.simulations, self.notes = self.file.simulations(), self.file.notes()
            self.ending, self.insight = self.file.ending(), self.file.insight()
            self.coarse = self.file.coarse_tally()
        except FilterDesignerError:
            self.file.close()
            raise
        self.best = best_of(self.simulations)
        self.selected: Simulation | None = None
        self._coarse_record = (True, math.inf)
        self._fresh: dict[int, Response] = {}
        self._stored = lru_cache(maxsize=8)(self.file.response)

    @property
    def budget(self) -> int:
        return self.project_file.project.optimizer.budget

    @property
    def start(self) -> Simulation | None:
        """With a coarse model, the first fine design."""
        first = self.simulations[:100]  # with several workers, others may have ended before it
        nominal = self.problem.nominal
        return next(
            (s for s in first if s.score and (s.design == nominal or self.coarse.count)), None
        )

    @property
    def latest(self) -> Simulation | None:
        return next((s for s in reversed(self.simulations) if s.score), None)

    @property
    def shown(self) -> Simulation | None:
        """The design whose goals and dimensions are listed, and that is exported."""
        return self.selected or self.best

    def response(self, simulation: Simulation) -> Response:
        return self._fresh.get(simulation.number) or self._stored(simulation.number)

    def hear(self, event: RunEvent) -> None:
        match event:
            case Note():
                self.notes.append(event)
            case Insight():
                self.insight = event
            case CoarseTally():
                self.coarse = event
            case CoarseSimulated(simulation, response):
                self.coarse = replace(self.coarse, count=max(self.coarse.count, simulation.number))
                # Until the engine has more to show, its search of the coarse model is on show.
                if response and not self.simulations and simulation.rank < self._coarse_record:
                    self._coarse_record, self.insight = (
                        simulation.rank,
                        Insight({"coarse": response}),
                    )
            case Simulated():
                self._add(event)

    def _add(self, event: Simulated) -> None:
        self.simulations.append(event.simulation)
        if event.response and (best := best_of(filter(None, (self.best, event.simulation)))):
            self.best = best
            # Redrawing then needs no read, which would wait for the writer's disk.
            self._fresh = {n: r for n, r in self._fresh.items() if n == best.number}
            self._fresh[event.simulation.number] = event.response


class Session(QObject):
    replaced = Signal()
    """Another run is on show, or none."""
    updated = Signal()
    """Anything has changed. While a run goes on, this comes a few times a second at most."""
    crashed = Signal(object)
    """The run ended with this exception."""
    asked = Signal(object)
    """The `manual` simulator has opened, changed or closed a request."""
    _heard = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.run: OpenRun | None = None
        self.pace = Pace()
        self.winding_down = ""
        """'Pausing' or 'Stopping', between the request and the end."""
        self._live: tuple[Runner | Errand, RunFile] | None = None
        self._redraw = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._redraw.timeout.connect(self.updated)
        self._heard.connect(self._hear)

    @property
    def is_running(self) -> bool:
        return self._live is not None

    def show(self, path: Path | None) -> None:
        assert not self.is_running
        previous, self.run = self.run, OpenRun(path) if path else None
        if previous:
            previous.file.close()
        self.replaced.emit()
        self.updated.emit()

    def carry_on(self, writable: RunFile) -> None:
        """Show the run and work on it. The session closes the file when the work ends."""
        try:
            runner = Runner(writable, self._heard.emit)
            self.show(writable.path)
        except Exception:
            writable.close()
            raise
        self._live, self.pace = (runner, writable), Pace()
        Task(self, lambda _: runner.run(), self._ended)
        self.updated.emit()

    def errand(self, work: Callable[[Errand], object], then: Callable[[object], None]) -> None:
        """Work that may add simulations to the run on show. `then` gets its result or exception."""
        assert self.run
        assert not self.is_running
        with ExitStack() as resources:
            try:
                writable = resources.enter_context(RunFile(self.run.file.path, write=True))
                if len(writable.simulations()) != len(self.run.simulations):
                    raise RunError("Another program has added to this run. Open it again.")
                errand = Errand(writable, self._heard.emit)
            except FilterDesignerError as error:
                then(error)
                return
            resources.pop_all()

        def ended(outcome: object) -> None:
            self._release()
            self.updated.emit()
            then(outcome)

        self._live, self.pace = (errand, writable), Pace()
        Task(self, lambda _: errand.carry_out(work), ended)
        self.updated.emit()

    def pause(self) -> None:
        if self._live and not self.winding_down:
            self._live[0].pause()
            self.winding_down = "Pausing"
            self.updated.emit()

    def stop(self) -> None:
        if self._live:
            self._live[0].stop()
            self.winding_down = "Stopping"
            self.updated.emit()

    def select(self, simulation: Simulation | None) -> None:
        if self.run and self.run.selected != simulation:
            self.run.selected = simulation
            self.updated.emit()

    def _hear(self, event: RunEvent) -> None:
        assert self.run
        if isinstance(event, Request):
            self.asked.emit(event)
            return
        self.run.hear(event)
        if isinstance(event, Simulated):
            self.pace.tick()
        if not self._redraw.isActive():
            self._redraw.start()

    def _release(self) -> None:
        assert self._live
        (_, writable), self._live, self.winding_down = self._live, None, ""
        writable.close()

    def _ended(self, outcome: object) -> None:
        assert self.run
        self._release()
        crashed = not isinstance(outcome, Ending)
        self.run.ending = (
            outcome if isinstance(outcome, Ending) else Ending(Status.FAILED, str(outcome))
        )
        self.updated.emit()
        if crashed:
            self.crashed.emit(outcome)
