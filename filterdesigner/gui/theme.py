"""Colours, icons and the style sheet, in light and dark."""

from dataclasses import asdict, dataclass
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from filterdesigner.files import RESOURCES


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    stripe: str
    border: str
    text: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    selection: str
    good: str
    warning: str
    bad: str
    bad_surface: str
    traces: tuple[str, ...]
    """From the palette of Okabe and Ito, which colour-blind readers can tell apart."""


LIGHT = Colours(
    *("#f2f4f7", "#ffffff", "#f7f9fb", "#d5dae1", "#1b2430", "#5b6675", "#a4acb8"),
    *("#0b6bcb", "#ffffff", "#d7e8fb", "#0a7a55", "#9a5b00", "#c0341d", "#fde9e5"),
    traces=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
)
DARK = Colours(
    *("#15191f", "#1e242c", "#232a33", "#353e4a", "#e4e8ee", "#9aa5b4", "#5d6774"),
    *("#4da3ff", "#0b1420", "#27425f", "#3ecf9a", "#f0b04a", "#ff8570", "#452622"),
    traces=("#56b4e9", "#e69f00", "#2fc79b", "#cc79a7", "#f0e442", "#ff7f3f"),
)


class Theme(QObject):
    changed = Signal()
    colours = LIGHT

    def apply(self, choice: str) -> None:
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = choice == "dark" or (choice == "system" and system_is_dark)
        self.colours = DARK if dark else LIGHT
        style = Template((RESOURCES / "style.qss").read_text(encoding="utf-8"))
        icons = (RESOURCES / "icons").as_posix()
        sheet = style.substitute(asdict(self.colours), icons=icons)
        if sheet != app.styleSheet():
            app.setStyle("Fusion")
            app.setPalette(_palette(self.colours))
            app.setStyleSheet(sheet)
        self.changed.emit()

    def icon(self, name: str, colour: str | None = None) -> QIcon:
        icon = QIcon(_tinted(name, colour or self.colours.text))
        icon.addPixmap(_tinted(name, self.colours.disabled), QIcon.Mode.Disabled)
        icon.addPixmap(_tinted(name, self.colours.accent), QIcon.Mode.Normal, QIcon.State.On)
        return icon


@cache
def theme() -> Theme:
    return Theme()


def _tinted(name: str, colour: str) -> QPixmap:
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_bytes()
    pixmap = QPixmap(96, 96)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(drawing.replace(b"currentColor", colour.encode())).render(painter)
    return pixmap


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.surface), QColor(colours.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText)
    for roles, colour in (
        (texts, colours.text),
        ((role.Base, role.ToolTipBase), colours.surface),
        ((role.AlternateBase,), colours.stripe),
        ((role.Highlight,), colours.selection),
        ((role.Link, role.Accent), colours.accent),
        ((role.PlaceholderText,), colours.disabled),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.disabled))
    return palette
