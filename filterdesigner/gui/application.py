"""Starting Qt: for the window, or for a plot or a PDF that the command line asks for."""

import logging
import signal
import sys
import traceback
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from filterdesigner.gui import dialogs
from filterdesigner.gui.main_window import MainWindow
from filterdesigner.gui.pdf import write_pdf
from filterdesigner.gui.preferences import data_folder
from filterdesigner.gui.results.convergence_plot import ConvergencePlot
from filterdesigner.gui.results.page import RunResponsePlot
from filterdesigner.gui.session import Session


def _application() -> QApplication:
    app = QApplication.instance() or QApplication(["filterdesigner"])
    assert isinstance(app, QApplication)
    app.setDesktopFileName("filterdesigner")
    return app


def main(path: Path | None) -> int:
    app = _application()
    # Every finished simulation is on disk already, so Ctrl-C may end the process at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.excepthook = _Reporter()
    window = MainWindow()
    window.show()
    if path:
        QTimer.singleShot(0, window, partial(window.projects.open_path, path))
    return app.exec()


def export_plot(run: Path, out: Path, convergence: bool) -> None:
    qInstallMessageHandler(lambda *_: None)  # the offscreen platform remarks on what it lacks
    app = _application()
    session = Session()
    plot = ConvergencePlot(session) if convergence else RunResponsePlot(session)
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.resize(1000, 620)
    plot.show()
    session.show(run)
    try:
        app.processEvents()
        plot.export(out)
    finally:
        session.show(None)


def export_pdf(out: Path, html: str) -> None:
    qInstallMessageHandler(lambda *_: None)
    _application()
    write_pdf(out, html)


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
