"""Touchstone files drawn over a plot, for comparison."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu, QWidget

from filterdesigner.gui import dialogs
from filterdesigner.gui.file_drop import accept_files
from filterdesigner.gui.task import Task
from filterdesigner.network.response import Response
from filterdesigner.network.touchstone import Touchstone, read_touchstone


class Overlays(QObject):
    changed = Signal()

    def __init__(self, plot: QWidget) -> None:
        super().__init__(plot)
        self._plot = plot
        self.responses: dict[str, Response] = {}
        accept_files(plot, self.add)

    def add(self, path: Path) -> None:
        # In a thread, because a large file takes seconds.
        Task(self, lambda _: read_touchstone(path), partial(self._read, path.name))

    def fill(self, menu: QMenu) -> None:
        menu.addAction("Overlay a Touchstone file…", self._browse)
        menu.addAction("Remove the overlays", self._clear).setEnabled(bool(self.responses))

    def _read(self, name: str, file: object) -> None:
        if not isinstance(file, Touchstone):
            dialogs.complain(self._plot, "Overlay", str(file))
            return
        self.responses[name] = file.response
        self.changed.emit()
        if file.warnings:
            dialogs.complain(self._plot, "Overlay", f"In {name}, {', and '.join(file.warnings)}.")

    def _browse(self) -> None:
        if path := dialogs.path_to_open(self._plot, "Overlay", Path(), dialogs.TOUCHSTONE):
            self.add(path)

    def _clear(self) -> None:
        self.responses.clear()
        self.changed.emit()
