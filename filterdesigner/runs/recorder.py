"""Commits each result the moment that it ends, and watches the simulator's health."""

import hashlib
import threading
from pathlib import Path
from typing import Any

from filterdesigner.errors import InputError
from filterdesigner.problem.problem import Design
from filterdesigner.problem.simulation import Simulation
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.evaluation import Attempt
from filterdesigner.runs.events import Listener, Note, Simulated, Status
from filterdesigner.runs.ledger import Ledger
from filterdesigner.runs.run_file import RunFile

Label = tuple[str, dict[str, float]]
"""The phase and the metrics with which the engine asked for a design."""


class SimulatorDown(Exception):
    """Going on would only burn the budget."""


class Recorder:
    """Its methods may be called from any thread."""

    def __init__(self, run: RunFile, file: ProjectFile, listener: Listener) -> None:
        self._run, self._file, self._listener = run, file, listener
        self._settings, self._problem = file.project.optimizer, file.project.problem
        self._lock = threading.RLock()
        self._warned: set[str] = set()
        self._responses: dict[bytes, Simulation] = {}
        self.ledger = Ledger(run.simulations(), self._settings.retries)
        if run.ending().status is Status.FAILED:
            self.ledger.forgive_last_failures()
        good = next((s for s in self.ledger.simulations if s.score), None)
        self._ports = run.response(good.number).ports if good else None

    @property
    def has_a_result(self) -> bool:
        return self._ports is not None

    def note(self, note: Note) -> None:
        with self._lock:
            self._run.add_note(note)
            self._listener(note)

    def commit(self, design: Design, label: Label, attempt: Attempt, **facts: Any) -> None:
        """Raises, after committing, if the run should not go on."""
        with self._lock:
            response, error = attempt.response, attempt.error
            missing = list(self._problem.missing_ports(response.ports)) if response else []
            if response and self._ports not in (None, response.ports):
                error, missing = f"the result has {response.ports} ports, not {self._ports}", []
            elif missing:
                error = missing[0].message
            score = self._problem.score(response) if response and not error else None
            number = len(self.ledger) + 1
            simulation = Simulation(number, design, score, error, *label, attempt.seconds)
            self._run.add(simulation, response, attempt.log, **facts)
            self.ledger.add(simulation)
            self._listener(Simulated(simulation, response if score else None))

            for warning in attempt.warnings:
                self._warn_once(warning, warning)
            if response and score:
                self._ports = response.ports
                self._look_for_a_twin(simulation, response.s.tobytes())
                return
            self.note(Note(f"Simulation {number} failed: {error}", "warning"))
            if missing and self.ledger.failures_in_a_row > self._settings.retries:
                raise self._file.error(missing)  # it is the goals that are wrong
            self._judge(error, attempt)

    def check_files(self) -> None:
        """Warn if the model's files are not those that gave the earlier results."""
        paths = self._file.project.simulator.needed_files(self._file.folder)
        digests = {path.name: _digest(path) for path in paths if path.is_file()}
        for name, digest in (self._run.fact("digests") or {}).items():
            if self.has_a_result and digests.get(name) != digest:
                text = f"{name} has changed, so new results may not agree with the earlier ones."
                self.note(Note(text, "warning"))
        self._run.set_facts(digests=digests)

    def _judge(self, error: str, attempt: Attempt) -> None:
        failures = self.ledger.failures_in_a_row
        if attempt.hopeless or failures >= self._settings.failures_in_a_row:
            why = "" if attempt.hopeless else f" after {failures} failed simulations in a row"
            message = f"Halted{why}. Mend the cause, then resume: {error}\n{attempt.last_words}"
            raise SimulatorDown(message.strip())

    def _look_for_a_twin(self, simulation: Simulation, content: bytes) -> None:
        twin = self._responses.setdefault(hashlib.blake2b(content).digest(), simulation)
        if twin is not simulation:
            self._warn_once(
                "twins",
                f"Simulations {twin.number} and {simulation.number} have different dimensions but "
                "an identical response. Check that every variable reaches the model, and that "
                "the mesh does not round the change away.",
            )

    def _warn_once(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self.note(Note(text, "warning"))


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
