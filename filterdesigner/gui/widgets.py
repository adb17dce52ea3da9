"""Small building blocks. Every label is plain text, so a user's words are never markup."""

import html
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

GAP = 8
STRETCH = None
"""In a row or column: the space that is left over."""

Item = QWidget | QLayout | None


def set_role(widget: QWidget, role: str) -> None:
    """Choose the widget's rule in the style sheet."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def show_text(widget: QLabel, text: str) -> None:
    """A label without text takes no room."""
    widget.setText(text)
    widget.setVisible(bool(text))


def tooltip(text: str) -> str:
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def paragraph(docstring: str | None) -> str:
    return " ".join((docstring or "").split())


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: clicked())
    return widget


def flat_button(text: str, clicked: Callable[[], object], help_text: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tooltip(help_text))
    widget.clicked.connect(lambda: clicked())
    return widget


def _fill(layout: QBoxLayout, items: tuple[Item, ...], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def row(*items: Item, margin: int = 0, spacing: int = GAP) -> QHBoxLayout:
    _fill(layout := QHBoxLayout(), items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = GAP) -> QVBoxLayout:
    _fill(layout := QVBoxLayout(), items, margin, spacing)
    return layout


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(*items: Item, margin: int = 10, spacing: int = 6) -> QFrame:
    frame = QFrame()
    frame.setObjectName("card")
    frame.setLayout(column(*items, margin=margin, spacing=spacing))
    return frame


def scrolled(layout: QLayout) -> QScrollArea:
    content, area = holder(layout), QScrollArea()
    content.setObjectName("scrolled")
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def splitter(name: str, *parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Each part has its share of the room. The main window remembers the sizes by `name`."""
    widget = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    widget.setObjectName(name)
    widget.setHandleWidth(GAP)
    widget.setChildrenCollapsible(False)
    for part, _ in parts:
        widget.addWidget(part)
    widget.setSizes([1000 * share for _, share in parts])
    return widget


class Choice(QComboBox):
    """Scrolling a page past it must not change it."""

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMaxVisibleItems(20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def text_box(name: str, read_only: bool = True) -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setAccessibleName(name)
    box.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    box.setReadOnly(read_only)
    box.setTabChangesFocus(True)
    box.setProperty("role", "log" if read_only else "")
    return box


def table_height(table: QTableView, rows: int) -> int:
    """That which shows the headings and so many rows."""
    headings = table.horizontalHeader().sizeHint().height()
    return headings + rows * table.verticalHeader().defaultSectionSize() + 2


def tidy_table(table: QTableView, name: str) -> None:
    table.setAccessibleName(name)
    table.setAlternatingRowColors(True)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setMinimumSectionSize(1)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 8)
    table.horizontalHeader().setHighlightSections(False)
    table.horizontalHeader().setDefaultAlignment(
        Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
    )
