"""Simulations that the user asks for outside an engine. They join the run like any other."""

from collections.abc import Callable
from typing import TypeVar

from filterdesigner.errors import Cancelled, RunError
from filterdesigner.runs.blas import one_thread
from filterdesigner.runs.control import Control, Ended
from filterdesigner.runs.events import Listener
from filterdesigner.runs.lane import Lane
from filterdesigner.runs.pool import Model
from filterdesigner.runs.recorder import Recorder
from filterdesigner.runs.run_file import FINE, RunFile

Result = TypeVar("Result")


class Errand(Lane):
    """A `Bench` with the whole history of a run that is open for writing, and no budget."""

    def __init__(self, run: RunFile, listener: Listener = lambda event: None) -> None:
        file = run.project_file()
        file.require_files()
        super().__init__(Recorder(run, Model(file, FINE), listener), Control())
        self.run, self.cancel = run, self._control.cancel
        self._history = list(self._ledger.simulations)

    def carry_out(self, work: Callable[["Errand"], Result]) -> Result:
        """Raises `Cancelled` if it is stopped, and `RunError` if the simulator is down."""
        try:
            with one_thread():
                return work(self)
        except Ended:
            ending = self._control.ending
            assert ending
            raise self._control.fault or (
                RunError(ending.reason) if ending.failed else Cancelled()
            ) from None
        finally:
            self.finish()
