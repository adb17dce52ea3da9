"""Child processes, so that a crash or a hang costs one simulation."""

import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from filterdesigner.errors import Cancelled, SimulationError
from filterdesigner.problem import units
from filterdesigner.simulators.base import Job

HOSTS = Path(__file__).with_name("hosts")

_LOG_BYTES = 20_000  # kept from the end of what a solver prints in one simulation
_POLL_SECONDS = 0.05


def wait(finished: Callable[[float], bool], job: Job, timeout: float | None) -> None:
    """Call `finished`, which may block for the seconds it is given, until it returns true."""
    began = time.monotonic()
    while not finished(_POLL_SECONDS):
        if job.cancel.is_set():
            raise Cancelled
        if timeout and time.monotonic() - began > timeout:
            raise SimulationError(f"timed out after {units.format_duration(timeout)}")


def kill_tree(process: subprocess.Popen[bytes]) -> None:
    family: list[psutil.Process] = []
    with suppress(psutil.Error):
        family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        # The group also holds processes whose parent has already gone.
        with suppress(OSError):
            os.killpg(process.pid, 9)
    process.wait()


class Host:
    """A script from `hosts` in a Python process of its own, kept alive between simulations."""

    def __init__(self, script: str, interpreter: str | None, folder: Path) -> None:
        self._command = [interpreter or sys.executable, "-u", str(HOSTS / script)]
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, request: dict[str, Any], job: Job, timeout: float | None) -> tuple[Any, str]:
        """The script's answer and what it printed. After a crash it is started afresh."""
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._start(self._command)
        assert self._process is not None
        assert self._process.stdin is not None
        lines: list[bytes] = []

        def answered(seconds: float) -> bool:
            assert self._process is not None
            with suppress(queue.Empty):
                lines.append(self._answers.get(timeout=seconds))
            return bool(lines) or (self._process.poll() is not None and self._answers.empty())

        try:
            with suppress(OSError):  # it has died, which the missing answer will show
                self._process.stdin.write(json.dumps(request).encode() + b"\n")
                self._process.stdin.flush()
            wait(answered, job, timeout)
            if not lines or not lines[0].endswith(b"\n"):
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(2)
                raise SimulationError(f"the process ended with status {self._process.returncode}")
        except (SimulationError, Cancelled) as error:
            if isinstance(error, SimulationError):
                error.log = self._new_output()
            self.close(patience=0)
            raise
        answer = json.loads(lines[0])
        if "error" in answer:
            raise SimulationError(answer["error"], self._new_output())
        return answer["result"], self._new_output()

    def close(self, patience: float = 2) -> None:
        """Let the script tidy up for `patience` seconds, then end all that it started."""
        if self._process is None:
            return
        process, self._process = self._process, None
        assert process.stdin is not None
        if patience:
            with suppress(OSError, subprocess.TimeoutExpired):
                process.stdin.close()
                process.wait(patience)
        kill_tree(process)
        with suppress(OSError):
            process.stdin.close()
        self._output.close()
        self._scratch.cleanup()

    def _start(self, command: Sequence[str]) -> None:
        self._scratch = tempfile.TemporaryDirectory(
            prefix="filterdesigner-", ignore_cleanup_errors=True
        )
        log = Path(self._scratch.name, "output.log")
        try:
            with log.open("ab") as sink:
                self._process = subprocess.Popen(
                    command,
                    cwd=self._folder,
                    env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=sink,
                    # Apart from the terminal, so that Ctrl-C reaches only the runner.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            self._scratch.cleanup()
            raise SimulationError(f"cannot start {command[0]}: {error.strerror}") from None
        self._output = log.open("rb")
        self._answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self._process, self._answers), daemon=True).start()

    def _new_output(self) -> str:
        size = os.fstat(self._output.fileno()).st_size
        self._output.seek(max(self._output.tell(), size - _LOG_BYTES))
        return self._output.read().decode(errors="replace")


def _relay(process: subprocess.Popen[bytes], answers: queue.SimpleQueue[bytes]) -> None:
    assert process.stdout is not None
    with process.stdout:
        for line in process.stdout:
            # Anything else was printed before the script took the stream over.
            if line.startswith((b'{"result"', b'{"error"')):
                answers.put(line)
    answers.put(b"")
