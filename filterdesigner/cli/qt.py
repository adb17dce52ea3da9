"""The commands that need Qt. It is loaded only here, so the others work without it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from filterdesigner.errors import RunError


def open_window(path: Path | None) -> int:
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise RunError(
            "there is no display for the window. Connect with 'ssh -X', or use the command "
            "line: filterdesigner --help"
        )
    with _explaining_missing_libraries():
        from filterdesigner.gui.application import main
    return main(path)


def export_plot(run: Path, out: Path, convergence: bool) -> None:
    _offscreen().export_plot(run, out, convergence)


def export_pdf(out: Path, html: str) -> None:
    _offscreen().export_pdf(out, html)


def _offscreen() -> ModuleType:
    if sys.platform == "linux":  # elsewhere the native platform needs no display, and has fonts
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with _explaining_missing_libraries():
        from filterdesigner.gui import application
    return application


@contextmanager
def _explaining_missing_libraries() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise RunError(
            f"Qt cannot load: {error}. On Debian or Ubuntu, run: sudo apt-get install libegl1 "
            "libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 "
            "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
        ) from None
