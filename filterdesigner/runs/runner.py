"""The one loop that gives every engine its budget, cache, workers, pause, stop and resume."""

import hashlib
import queue
import threading
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from threadpoolctl import threadpool_limits

from filterdesigner.engines.base import State
from filterdesigner.errors import InputError
from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Design
from filterdesigner.problem.simulation import Simulation
from filterdesigner.runs.evaluation import Attempt
from filterdesigner.runs.events import Ending, Listener, Note, Simulated, Status
from filterdesigner.runs.ledger import Ledger
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.workers import LocalWorkers, Workers

_Label = tuple[str, dict[str, float]]  # the phase and metrics that a design was asked for with


class _Ended(Exception):
    """Unwinds the engine."""


class Runner:
    """Carries a run on from wherever its file stands. To the engine, it is the `Bench`.

    Results are committed by the workers' threads, the moment they end. The engine is shown them
    only when it waits, so nothing changes under its feet.
    """

    def __init__(self, run: RunFile, listener: Listener = lambda event: None) -> None:
        self._run, self._listener = run, listener
        self._file = run.project_file()
        self._file.require_files()
        self._settings = self._file.project.optimizer
        self.problem, self.seed = self._file.project.problem, self._settings.seed

        self._ledger = Ledger(run.simulations(), self._settings.retries)
        if run.ending().status is Status.FAILED:
            self._ledger.forgive_last_failures()
        good = next((s for s in self._ledger.simulations if s.score), None)
        self._ports = run.response(good.number).ports if good else None
        self._checkpoint: dict[str, Any] = run.fact("checkpoint") or {"seen": 0, "state": None}
        self._history = self._ledger.simulations[: self._checkpoint["seen"]]

        self._pending: dict[Design, _Label] = {}
        self._done: queue.SimpleQueue[tuple[Design, int]] = queue.SimpleQueue()
        self._commit_lock = threading.RLock()
        self._submitted = len(self._ledger)
        self._warned: set[str] = set()
        self._cancel = threading.Event()
        self._ending: Ending | None = None
        self._fault: Exception | None = None

    def run(self) -> Ending:
        """Blocks until the run ends. Whatever happens, the file stays resumable."""
        self._run.set_facts(ending=None)
        self._introduce()
        self._workers: Workers = LocalWorkers(self._file, self._cancel)
        # The matrices are small: more threads only slow them, and make results vary.
        with threadpool_limits(1), closing(self._workers):
            try:
                with suppress(_Ended):
                    self._settings.chosen_engine.search(self)
                    self._end(Status.FINISHED, "The engine has nothing left to try.")
                while self._pending:
                    self._collect()
            finally:
                self._cancel.set()
        if self._fault:
            self._ending = Ending(Status.FAILED, str(self._fault))
        elif self._ports is None and self._ending and self._ending.status is Status.FINISHED:
            last = self._ledger.simulations[-1].error
            self._ending = Ending(Status.FAILED, f"Every simulation failed. The last: {last}")
        assert self._ending
        self._run.set_facts(ending=(self._ending.status, self._ending.reason))
        self._note(Note(self._ending.reason, "warning" if self._ending.failed else "info"))
        if self._fault:
            raise self._fault
        return self._ending

    def pause(self) -> None:
        """End once the simulations in progress are finished. Safe from any thread."""
        self._end(Status.PAUSED, "Paused.")

    def stop(self) -> None:
        """End now, abandoning the simulations in progress. Safe from any thread."""
        self._ending = Ending(Status.STOPPED, "Stopped.")
        self._cancel.set()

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
            if self._ending:
                raise _Ended
            if design in self._pending:
                continue
            if not self._ledger.needs_simulating(design):
                self._reveal(self._ledger.latest[design].number)
                continue
            if not self._pending:
                self._reveal(len(self._ledger))
            if not self._submit(design, (phase, metrics)):
                raise _Ended
            while not self.free_workers or not self._done.empty():
                self._collect()
        if self._ending:
            raise _Ended

    def simulate(self, designs: Iterable[Design], phase: str, **metrics: float) -> list[Simulation]:
        designs = list(designs)
        self.launch(designs, phase, **metrics)
        while any(design in self._pending for design in designs):
            self._collect()
        if self._ending:
            raise _Ended
        return [self._ledger.latest[design] for design in designs]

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
            self._note(Note(message))

    # The workers' side.

    def _submit(self, design: Design, label: _Label) -> bool:
        self._check_limits()
        if not self._ending:
            self._submitted += 1
            self._pending[design] = label
            self._workers.submit(design, partial(self._finished, design, label))
        return not self._ending

    def _collect(self) -> None:
        """Wait for one simulation, show it to the engine, and try again if that is due."""
        design, number = self._done.get()
        label = self._pending.pop(design)
        self._reveal(number)
        if number and self._ledger.needs_simulating(design):
            self._submit(design, label)

    def _reveal(self, count: int) -> None:
        self._history += self._ledger.simulations[len(self._history) : count]

    def _finished(self, design: Design, label: _Label, attempt: Attempt | None) -> None:
        number = 0
        try:
            if attempt:
                with self._commit_lock:
                    number = self._commit(design, label, attempt)
        except Exception as fault:  # raised again by `run`, in the thread that can report it
            self._fault = fault
            self._end(Status.FAILED, str(fault))
        finally:
            self._done.put((design, number))

    def _commit(self, design: Design, label: _Label, attempt: Attempt) -> int:
        response, error = attempt.response, attempt.error or ""
        wrong_goals: InputError | None = None
        if response and self._ports not in (None, response.ports):
            error = f"the result has {response.ports} ports, not {self._ports}"
        elif response and (missing := list(self.problem.missing_ports(response.ports))):
            error, wrong_goals = missing[0].message, self._file.error(missing)
        score = self.problem.score(response) if response and not error else None
        simulation = Simulation(
            len(self._ledger) + 1, design, score, error, *label, attempt.seconds
        )
        self._run.add(simulation, response, attempt.log, checkpoint=self._checkpoint)
        self._ledger.add(simulation)
        self._listener(Simulated(simulation, response if score else None))

        if response and score:
            self._ports = response.ports
            if twin := self._ledger.twin_of(simulation, response):
                self._warn_once("twin", _twin_warning(twin, simulation))
        else:
            self._note(Note(f"Simulation {simulation.number} failed: {error}", "warning"))
        for warning in attempt.warnings:
            self._warn_once(warning[:20], warning)
        if wrong_goals and self._ledger.failures_in_a_row > self._settings.retries:
            raise wrong_goals
        if self._ledger.failures_in_a_row >= self._settings.failures_in_a_row:
            self._end(Status.FAILED, _down_message(self._ledger.failures_in_a_row, error, attempt))
        return simulation.number

    def _check_limits(self) -> None:
        if self._settings.stop_when_met and self._ledger.met:
            self._end(Status.FINISHED, "The specification is met.")
        if self._submitted >= self._settings.budget:
            self._end(Status.FINISHED, f"The budget of {self._settings.budget} is spent.")

    def _end(self, status: Status, reason: str) -> None:
        self._ending = self._ending or Ending(status, reason)

    def _introduce(self) -> None:
        engine, done, budget = (
            self._settings.chosen_engine,
            len(self._ledger),
            self._settings.budget,
        )
        begin = f"Resuming after {done} simulations" if done else "Starting"
        self._note(Note(f"{begin}: {engine.title}, seed {self.seed}, budget {budget}."))
        self._check_limits()
        paths = self._file.project.simulator.files(self._file.folder).values()
        digests = {path.name: _digest(path) for path in paths if path.is_file()}
        for name, digest in (self._run.fact("digests") or {}).items():
            if self._ports and digests.get(name) != digest:
                text = f"{name} has changed, so new results may not agree with the earlier ones."
                self._note(Note(text, "warning"))
        self._run.set_facts(digests=digests)

    def _warn_once(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self._note(Note(text, "warning"))

    def _note(self, note: Note) -> None:
        with self._commit_lock:
            self._run.add_note(note)
            self._listener(note)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _twin_warning(twin: Simulation, simulation: Simulation) -> str:
    return (
        f"Simulations {twin.number} and {simulation.number} have different dimensions but an "
        "identical response. Check that every variable reaches the model, and that the mesh does "
        "not round the change away."
    )


def _down_message(failures: int, error: str, attempt: Attempt) -> str:
    last_words = "\n".join(attempt.log.strip().splitlines()[-5:])
    return (
        f"Halted after {failures} failed simulations in a row; mend the cause and resume. "
        f"The last: {error}\n{last_words}"
    ).strip()
