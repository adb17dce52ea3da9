"""Starting the window, and reporting the errors that nobody expected."""

import logging
import signal
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from filterdesigner.gui import dialogs
from filterdesigner.gui.main_window import MainWindow
from filterdesigner.gui.preferences import data_folder


def main(path: Path | None, give_up: Callable[[str], object]) -> int:
    """If Qt cannot start, `give_up` gets what it has said, and should end the process."""
    app = _application(give_up)
    # Every finished simulation is on disk already, so Ctrl-C may end the process at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.excepthook = _Reporter()
    window = MainWindow()
    window.show()
    if path:
        QTimer.singleShot(0, window, partial(window.projects.open_path, path))
    return app.exec()


def _application(give_up: Callable[[str], object]) -> QApplication:
    said: list[str] = []

    def hear(kind: QtMsgType, _: object, message: str) -> None:
        said.append(message)
        if kind == QtMsgType.QtFatalMsg:
            give_up("\n".join(said))

    qInstallMessageHandler(hear)
    app = QApplication(["filterdesigner"])
    qInstallMessageHandler(None)
    app.setDesktopFileName("filterdesigner")
    return app


class _Reporter:
    """Logs an unexpected error and says where. A run in progress carries on."""

    def __init__(self) -> None:
        self._path = data_folder() / "errors.log"
        self._seen: set[str] = set()
        handler = logging.FileHandler(self._path, encoding="utf-8", delay=True)
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        if details not in self._seen:  # an error in a redraw would otherwise ask for ever
            self._seen.add(details)
            logging.error(details)
            text = (
                f"Something unexpected went wrong: {error}\n\nEvery finished simulation is safe "
                f"in its run file. The details are in {self._path}"
            )
            QTimer.singleShot(0, partial(dialogs.complain, None, "Error", text, details))
