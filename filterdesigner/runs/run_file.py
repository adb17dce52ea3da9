"""The run file: one SQLite database with the project and every simulation.

It uses a rollback journal, not a write-ahead log, so that the one file is complete at every
moment and may lie on a network drive. Arrays are little-endian bytes and the rest is JSON.
"""

import base64
import json
import os
import platform
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from filterdesigner import __version__, files
from filterdesigner.engines.base import Insight
from filterdesigner.errors import InputError, RunError
from filterdesigner.network.response import Response
from filterdesigner.problem.simulation import Simulation
from filterdesigner.project.file import ProjectFile
from filterdesigner.project.model import MODELS
from filterdesigner.runs import lock, rows
from filterdesigner.runs.events import CoarseTally, Ending, Note, Status
from filterdesigner.runs.reserve import Reserve

FORMAT = 1
FINE, COARSE = MODELS

Record = tuple[Simulation, Response | None, str]
"""With what the solver printed."""

_SCHEMA = f"""
PRAGMA application_id = {files.RUN_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE simulations (
    model TEXT NOT NULL, number INTEGER NOT NULL,
    design TEXT NOT NULL, worst TEXT, cost REAL, met INTEGER,
    error TEXT NOT NULL, phase TEXT NOT NULL, metrics TEXT NOT NULL, seconds REAL NOT NULL,
    ended REAL NOT NULL, PRIMARY KEY (model, number));
CREATE TABLE outputs (
    model TEXT NOT NULL, number INTEGER NOT NULL, log TEXT NOT NULL,
    ports INTEGER, frequencies_hz BLOB, s BLOB, z0 BLOB, PRIMARY KEY (model, number));
CREATE TABLE notes (text TEXT NOT NULL, level TEXT NOT NULL, time REAL NOT NULL);
"""
_SET_FACT = "INSERT OR REPLACE INTO facts VALUES (?, ?)"


class RunFile:
    """Any number of readers, and one writer. The methods may be called from any thread."""

    def __init__(self, path: Path, write: bool = False) -> None:
        self.path = path.absolute()
        if not path.is_file():
            raise InputError(f"cannot read {path}: there is no such file")
        if path.suffix.lower() == ".toml" and not files.is_run_file(path):
            raise InputError(
                f"{path} is a project, not a run; give one of its {files.RUN_SUFFIX} files"
            )
        self._mutex = threading.RLock()
        self._write, self.reserve = write, Reserve(self.path)
        with ExitStack() as resources, self._explained():
            if write:
                resources.enter_context(lock.writing(path))
                resources.callback(self.reserve.release)
            # Not read-only even for a reader, which may have to roll back a killed writer's work.
            self._database = sqlite3.connect(path, timeout=60, check_same_thread=False)
            resources.callback(self._database.close)
            self._check_format()
            self._resources = resources.pop_all()

    @classmethod
    def create(cls, path: Path, file: ProjectFile) -> Self:
        """A new run, open for writing. The file appears whole or not at all."""
        file.require_files()
        facts = {
            "project": file.text,
            "label": file.label,
            "folder": str(file.folder),
            "relative_folder": _relative(file.folder, path.absolute().parent),
            "created": time.time(),
            "versions": _versions(),
        }
        with lock.writing(path):
            if os.path.lexists(path):
                raise InputError(
                    f"{path} exists already and is never overwritten: resume it, or choose "
                    "another name"
                )
            try:
                with (
                    files.replacing(path, is_new_run=True) as draft,
                    closing(sqlite3.connect(draft)) as database,
                ):
                    database.executescript(_SCHEMA)
                    database.executemany(_SET_FACT, _encoded(facts))
                    database.commit()
            except sqlite3.Error as error:
                raise InputError(f"cannot write {path}: {error}") from None
        return cls(path, write=True)

    def close(self) -> None:
        with self._mutex:
            self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def project_file(self) -> ProjectFile:
        """The project as it was run. If it moved along with the run file, it is found there."""
        text, label, folder = (self.fact(key) for key in ("project", "label", "folder"))
        if not all(isinstance(fact, str) for fact in (text, label, folder)):
            raise self._damaged("its project is missing")
        moved = (self.path.parent / (self.fact("relative_folder") or folder)).resolve()
        with suppress(InputError):
            (file := ProjectFile(text, moved, label)).require_files()
            return file
        try:
            _ = (file := ProjectFile(text, Path(folder), label)).project
        except InputError as error:  # after damage, or without a plug-in that it needs
            raise InputError(f"the project in {self.path} cannot be used: {error}") from None
        return file

    def ending(self) -> Ending:
        status, reason = self.fact("ending") or (Status.INTERRUPTED, "")
        return Ending(Status(status), reason)

    def fact(self, key: str) -> Any:
        with self._reading() as database:
            row = database.execute("SELECT value FROM facts WHERE key = ?", (key,)).fetchone()
            return json.loads(row[0]) if row else None

    def simulations(self, model: str = FINE) -> list[Simulation]:
        query = """SELECT number, design, worst, cost, met, error, phase, metrics, seconds
            FROM simulations WHERE model = ? ORDER BY number"""
        with self._reading() as database:
            return [rows.simulation(*row) for row in database.execute(query, (model,)).fetchall()]

    def response(self, number: int, model: str = FINE) -> Response:
        query = "SELECT ports, frequencies_hz, s, z0 FROM outputs WHERE (model, number) = (?,?)"
        with self._reading() as database:
            return rows.unpacked(*database.execute(query, (model, number)).fetchone())

    def solver_log(self, number: int) -> str:
        with self._reading() as database:
            query = "SELECT log FROM outputs WHERE (model, number) = (?,?)"
            return str(database.execute(query, (FINE, number)).fetchone()[0])

    def coarse_tally(self) -> CoarseTally:
        """The stored simulations alone can be ahead of the last full count."""
        query = "SELECT count(*), total(seconds) FROM simulations WHERE model = ?"
        with self._reading() as database:
            stored = CoarseTally(*database.execute(query, (COARSE,)).fetchone())
            return max(stored, CoarseTally(*self.fact("coarse_tally") or ()))

    def insight(self) -> Insight:
        curves, lines = self.fact("insight") or ({}, ())
        with self._explained():
            unpacked = {
                name: rows.unpacked(ports, *map(base64.b64decode, arrays))
                for name, (ports, *arrays) in curves.items()
            }
        return Insight(unpacked, lines)

    def set_insight(self, insight: Insight) -> None:
        packed = {name: rows.packed(response) for name, response in insight.curves.items()}
        curves = {
            name: (ports, *(base64.b64encode(array).decode() for array in arrays))
            for name, (ports, *arrays) in packed.items()
        }
        self.set_facts(insight=(curves, insight.lines))

    def notes(self) -> list[Note]:
        with self._reading() as database:
            return [Note(*row) for row in database.execute("SELECT * FROM notes ORDER BY rowid")]

    def set_facts(self, **facts: Any) -> None:
        self._commit({_SET_FACT: _encoded(facts)})

    def add_note(self, note: Note) -> None:
        self._commit({"INSERT INTO notes VALUES (?,?,?)": [(note.text, note.level, note.time)]})

    def add(self, records: Iterable[Record], model: str = FINE, **facts: Any) -> None:
        """Commit simulations and `facts` in one transaction."""
        summaries, outputs = [], []
        for simulation, response, log in records:
            key = model, simulation.number
            summaries.append((*key, *rows.summary(simulation), time.time()))
            outputs.append((*key, log, *(rows.packed(response) if response else (None,) * 4)))
        self._commit(
            {
                "INSERT INTO simulations VALUES (?,?,?,?,?,?,?,?,?,?,?)": summaries,
                "INSERT INTO outputs VALUES (?,?,?,?,?,?,?)": outputs,
                _SET_FACT: _encoded(facts),
            }
        )

    def _check_format(self) -> None:
        query = "SELECT * FROM pragma_application_id, pragma_user_version"
        application, version = self._database.execute(query).fetchone()
        if application != files.RUN_APPLICATION_ID:
            raise InputError(f"{self.path} is not a filterdesigner run file")
        if version > FORMAT:
            raise InputError(
                f"{self.path} has run format {version}, which is newer than the format {FORMAT} "
                "that this version reads; update filterdesigner"
            )

    def _damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path} is not a run file, or is damaged: {cause!s:.120}")

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with self._mutex, self._explained():
            yield self._database

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError) as error:
            raise self._damaged(error) from None

    def _commit(self, statements: Mapping[str, Sequence[Sequence[Any]]]) -> None:
        assert self._write, "the run file was opened for reading"
        try:
            with self._mutex, self._database:
                for statement, values in statements.items():
                    self._database.executemany(statement, values)
        except sqlite3.Error as error:
            if (
                getattr(error, "sqlite_errorcode", 0) != sqlite3.SQLITE_FULL
                or not self.reserve.spend()
            ):
                raise RunError(
                    f"cannot write {self.path}: {error}. What it already holds is safe."
                ) from None
            self._commit(statements)


def _encoded(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(key, json.dumps(value)) for key, value in facts.items()]


def _relative(folder: Path, start: Path) -> str | None:
    try:
        return Path(os.path.relpath(folder.resolve(), start.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return None


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy")}
    return {"filterdesigner": __version__, "python": platform.python_version(), **libraries}
