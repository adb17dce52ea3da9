"""The one loop that gives every engine its budget, cache, workers, pause, stop and resume."""

import queue
import threading
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any

from pydantic import BaseModel, ValidationError
from threadpoolctl import threadpool_limits

from filterdesigner.engines.base import State
from filterdesigner.errors import RunError
from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Design
from filterdesigner.problem.simulation import Simulation
from filterdesigner.runs.evaluation import Attempt
from filterdesigner.runs.events import Ending, Listener, Note, Status
from filterdesigner.runs.recorder import Label, Recorder, SimulatorDown
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.workers import open_workers


class _Ended(Exception):
    """Unwinds the engine."""


class Runner:
    """Carries a run on from wherever its file stands. To the engine, it is the `Bench`.

    Results are committed by the workers' threads, the moment they end. The engine is shown them
    only when it waits, so nothing changes under its feet.
    """

    def __init__(self, run: RunFile, listener: Listener = lambda event: None) -> None:
        self._run, self._listener, self._file = run, listener, run.project_file()
        self._file.require_files()
        self._settings = self._file.project.optimizer
        self.problem, self.seed = self._file.project.problem, self._settings.seed

        self._recorder = Recorder(run, self._file, listener)
        self._ledger = self._recorder.ledger
        self._checkpoint: dict[str, Any] = run.fact("checkpoint") or {"seen": 0, "state": None}
        self._history = self._ledger.simulations[: self._checkpoint["seen"]]

        self._pending: dict[Design, Label] = {}
        self._done: queue.SimpleQueue[Design] = queue.SimpleQueue()
        self._submitted = len(self._ledger)
        self._cancel = threading.Event()
        self._ending: Ending | None = None
        self._fault: Exception | None = None

    def run(self) -> Ending:
        """Blocks until the run ends. Whatever happens, the file stays resumable."""
        self._run.set_facts(ending=None)
        self._introduce()
        if not self._ending:
            self._search()
        ending = self._ending
        assert ending
        if self._fault:
            with suppress(RunError):  # the fault may well be that the file cannot be written
                self._run.set_facts(ending=(Status.FAILED, str(self._fault)))
            raise self._fault
        if ending.status is Status.FINISHED and not self._recorder.has_a_result:
            last = self._ledger.simulations[-1].error
            ending = Ending(Status.FAILED, f"Every simulation failed. The last: {last}")
        self._run.set_facts(ending=(ending.status, ending.reason))
        self._recorder.note(Note(ending.reason, "warning" if ending.failed else "info"))
        return ending

    def pause(self) -> None:
        """End once the simulations in progress are finished. Safe from any thread."""
        self._end(Status.PAUSED, "Paused.")
        if self._file.project.simulator.waits_for_user:
            self._cancel.set()  # the same design is asked for again on resuming

    def stop(self) -> None:
        """End now, abandoning the simulations in progress. Safe from any thread."""
        self._ending = Ending(Status.STOPPED, "Stopped.")
        self._cancel.set()

    def _search(self) -> None:
        count, ask = self._settings.workers, self._listener
        try:
            self._workers = open_workers(self._file, "simulator", count, self._cancel, ask)
        except RunError as error:
            self._end(Status.FAILED, str(error))
            return
        # The matrices are small: more threads only slow them, and make results vary.
        with threadpool_limits(1), closing(self._workers):
            try:
                with suppress(_Ended):
                    self._settings.chosen_engine.search(self)
            except Exception as fault:  # the simulations in progress are still worth finishing
                self._fault = fault
            self._end(Status.FINISHED, "The engine has nothing left to try.")
            while self._pending:
                self._collect()

    def _introduce(self) -> None:
        settings, done = self._settings, len(self._ledger)
        facts = [settings.chosen_engine.title, f"seed {self.seed}", f"budget {settings.budget}"]
        if settings.workers > 1:
            facts.append(f"{settings.workers} workers")
        if self._file.project.cluster.is_used:
            facts.append("waiting for the cluster to take the work")
        begin = f"Resuming after {done} simulations" if done else "Starting"
        self._recorder.note(Note(f"{begin}: {', '.join(facts)}."))
        self._recorder.check_files()
        self._check_limits()

    # The engine's side: see `Bench`.

    @property
    def history(self) -> Sequence[Simulation]:
        return self._history

    @property
    def pending(self) -> Sequence[Design]:
        return list(self._pending)

    @property
    def free_workers(self) -> int:
        return self._settings.workers - len(self._pending)

    def is_new(self, design: Design) -> bool:
        first = self._ledger.first_number.get(design)
        return design not in self._pending and (first is None or first > len(self._history))

    def launch(self, designs: Iterable[Design], phase: str, **metrics: float) -> None:
        for design in designs:
            self._unwind_if_ended()
            if design in self._pending:
                continue
            if not self._ledger.needs_simulating(design):
                self._reveal(design)
                continue
            if not self._pending:  # the engine has caught up, or has taken another path
                self._history += self._ledger.simulations[len(self._history) :]
            self._submit(design, (phase, metrics))
            while not self.free_workers or not self._done.empty():
                self._collect()
        self._unwind_if_ended()

    def simulate(self, designs: Iterable[Design], phase: str, **metrics: float) -> list[Simulation]:
        designs = list(designs)
        self.launch(designs, phase, **metrics)
        while any(design in self._pending for design in designs):
            self.wait()
        return [self._ledger.latest[design] for design in designs]

    def wait(self) -> None:
        self._collect()
        self._unwind_if_ended()

    def response(self, simulation: Simulation) -> Response:
        return self._run.response(simulation.number)

    def checkpoint(self, state: BaseModel) -> None:
        self._checkpoint = {"seen": len(self._history), "state": state.model_dump(mode="json")}

    def restore(self, fresh: State) -> State:
        try:
            return fresh.model_validate(self._checkpoint["state"])
        except ValidationError:
            self._history.clear()
            return fresh

    def log(self, message: str) -> None:
        catching_up = len(self._history) < len(self._ledger) and not self._pending
        if not catching_up:
            self._recorder.note(Note(message))

    # The workers' side.

    def _submit(self, design: Design, label: Label) -> None:
        self._check_limits()
        if not self._ending:
            self._submitted += 1
            self._pending[design] = label
            self._workers.submit(design, partial(self._finished, design, label))

    def _finished(self, design: Design, label: Label, attempt: Attempt | None) -> None:
        try:
            if attempt:
                self._recorder.commit(design, label, attempt, checkpoint=self._checkpoint)
        except SimulatorDown as down:
            self._end(Status.FAILED, str(down))
        except Exception as fault:  # raised again by `run`, in the thread that can report it
            self._fault = fault
            self._end(Status.FAILED, str(fault))
        finally:
            self._done.put(design)

    def _collect(self) -> None:
        """Wait for one simulation, show it to the engine, and try it again if that is due."""
        design = self._done.get()
        label = self._pending.pop(design)
        if design in self._ledger.latest:
            self._reveal(design)
            if self._ledger.needs_simulating(design):
                self._submit(design, label)

    def _reveal(self, design: Design) -> None:
        number = self._ledger.latest[design].number
        self._history += self._ledger.simulations[len(self._history) : number]

    def _check_limits(self) -> None:
        if self._settings.stop_when_met and self._ledger.met:
            self._end(Status.FINISHED, "The specification is met.")
        if self._submitted >= self._settings.budget:
            self._end(Status.FINISHED, f"The budget of {self._settings.budget} is spent.")

    def _end(self, status: Status, reason: str) -> None:
        self._ending = self._ending or Ending(status, reason)

    def _unwind_if_ended(self) -> None:
        if self._ending:
            raise _Ended
