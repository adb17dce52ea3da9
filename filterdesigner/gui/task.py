"""Work that must not hold up the window."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QThread


class Task(QThread):
    """Calls a function in a thread. After `finished`, `outcome` is its result or its exception."""

    def __init__(self, work: Callable[[], object], parent: QObject) -> None:
        super().__init__(parent)
        self._work = work
        self.outcome: object = None

    def run(self) -> None:
        try:
            self.outcome = self._work()
        except Exception as error:
            self.outcome = error
