"""Commits each result the moment that it ends, and watches the simulator's health."""

import hashlib
import threading
from contextlib import suppress
from typing import Any

from filterdesigner.problem.problem import Design
from filterdesigner.problem.simulation import Simulation
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.evaluation import Attempt
from filterdesigner.runs.events import CoarseSimulated, Listener, Note, Simulated, Status
from filterdesigner.runs.ledger import Ledger
from filterdesigner.runs.pool import Model
from filterdesigner.runs.run_file import FINE, RunFile

Label = tuple[str, dict[str, float]]
"""The phase and the metrics with which the engine asked for a design."""


class SimulatorDown(Exception):
    """Going on would only burn the budget."""


class Recorder:
    """Its methods may be called from any thread."""

    def __init__(self, run: RunFile, model: Model, listener: Listener) -> None:
        self.run, self.model, self.listener = run, model, listener
        self.file, self.table, self.problem = model.file, model.table, model.problem
        self._settings = self.file.project.optimizer
        self._noun = "Simulation" if self.table == FINE else "Coarse simulation"
        self._lock = threading.RLock()
        self._warned: set[str] = set()
        self._responses: dict[bytes, Simulation] = {}
        retries = 0 if model.settings.waits_for_user else self._settings.retries
        self.ledger = Ledger(run.simulations(self.table), retries)
        if run.ending().status is Status.FAILED:
            self.ledger.forgive_last_failures()
        good = next((s for s in self.ledger.simulations if s.score), None)
        self._ports = run.response(good.number, self.table).ports if good else None

    @property
    def has_a_result(self) -> bool:
        return self._ports is not None

    def note(self, note: Note) -> None:
        with self._lock:
            self.run.add_note(note)
            self.listener(note)

    def commit(self, design: Design, label: Label, attempt: Attempt, **facts: Any) -> None:
        """Raises, after committing, if the run should not go on."""
        with self._lock:
            response, error = attempt.response, attempt.error
            missing = list(self.problem.missing_ports(response.ports)) if response else []
            if response and self._ports not in (None, response.ports):
                error, missing = f"the result has {response.ports} ports, not {self._ports}", []
            elif missing:
                error = missing[0].message
            score = self.problem.score(response) if response and not error else None
            number = len(self.ledger) + 1
            simulation = Simulation(number, design, score, error, *label, attempt.seconds)
            self.run.add([(simulation, response, attempt.log)], self.table, **facts)
            self.ledger.add(simulation)
            event = Simulated if self.table == FINE else CoarseSimulated
            self.listener(event(simulation, response if score else None))

            for warning in attempt.warnings:
                self._warn_once(warning, warning)
            if response and score:
                self._ports = response.ports
                self._look_for_a_twin(simulation, response.s.tobytes())
                return
            self.note(Note(f"{self._noun} {number} failed: {error}", "warning"))
            if missing and self.ledger.failures_in_a_row > self._settings.retries:
                raise self.file.error(missing)  # it is the goals that are wrong
            self._judge(error, attempt)

    def check_files(self) -> None:
        """Warn if the model's files are not those that gave the earlier results."""
        digests = file_digests(self.file)
        for name, digest in (self.run.fact("digests") or {}).items():
            if self.has_a_result and digests.get(name) != digest:
                text = f"{name} has changed, so new results may not agree with the earlier ones."
                self.note(Note(text, "warning"))
        self.run.set_facts(digests=digests)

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
                f"{self._noun}s {twin.number} and {simulation.number} have different dimensions "
                "but an identical response. Check that every variable reaches the model, and that "
                "the mesh does not round the change away.",
            )

    def _warn_once(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self.note(Note(text, "warning"))


def file_digests(file: ProjectFile) -> dict[str, str]:
    """Fingerprints of the files that the project's simulators need, by name."""
    digests = {}
    for model in file.project.models.values():
        for path in model.needed_files(file.folder):
            with suppress(OSError), path.open("rb") as content:
                digests[path.name] = hashlib.file_digest(content, "sha256").hexdigest()
    return digests
