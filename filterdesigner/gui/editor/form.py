"""A form for one table of the project file, made from its settings' declaration."""

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from filterdesigner import files
from filterdesigner.errors import Location
from filterdesigner.gui import dialogs, widgets
from filterdesigner.gui.document import Document
from filterdesigner.gui.editor.columns import displayed, stored
from filterdesigner.gui.editor.entries import Entries
from filterdesigner.gui.editor.row_table import RowTable
from filterdesigner.problem.settings import FilePath, OnePerLine, Settings
from filterdesigner.project import pasting

Store = Document | Entries

_LAST = ("symmetric", "duration", "threads", "program", "interpreter", "timeout")


class Field(QWidget):
    """An editor for one key, above its help or its error."""

    editor: QWidget

    def __init__(self, document: Store, location: Location, field: FieldInfo, terse: bool) -> None:
        """A terse one has its help in a tooltip, and in the editor while that is empty."""
        super().__init__()
        self._help = "" if terse else field.description or ""
        self._hint = field.description or "" if terse else ""
        self.setToolTip(widgets.tooltip(self._hint))
        self.document, self.location, self.field = document, location, field
        self.note = widgets.label(wrap=True)
        self.setLayout(widgets.column(self.build(), self.note, spacing=2))
        self.editor.setAccessibleName(field.title or "")
        self.setFocusProxy(self.editor)
        document.changed.connect(self.refresh)
        self.refresh()

    def build(self) -> widgets.Item:
        """Make `editor`, and return it with whatever stands beside it."""
        raise NotImplementedError

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def focus_on(self, location: Location) -> bool:
        if here := location[: len(self.location)] == self.location:
            self.setFocus()
        return here

    def commit(self, value: Any) -> None:
        self.document.set_values({self.location: value}, f"edit {self.field.title}")

    def refresh(self) -> None:
        self.show_value(self.document.get(self.location))
        message = self.document.message_at(self.location)
        widgets.set_role(self.editor, "invalid" if message else "")
        widgets.set_role(self.note, "error" if message else "muted")
        widgets.show_text(self.note, message or self._help)


class FlagField(Field):
    editor: QCheckBox

    def build(self) -> widgets.Item:
        self.editor = QCheckBox()
        self.editor.clicked.connect(self.commit)
        return self.editor

    def show_value(self, value: Any) -> None:
        self.editor.setChecked(bool(self.field.default if value is None else value))


class TextField(Field):
    editor: QLineEdit

    def build(self) -> widgets.Item:
        self.editor = QLineEdit()
        if not self.field.is_required():
            self.editor.setPlaceholderText(
                displayed(self.field.default or self._hint or self.field.default)
            )
        self.editor.editingFinished.connect(self._finished)
        if not FilePath.of(self.field):
            return self.editor
        return widgets.row(self.editor, widgets.button("Browse…", self._browse))

    def show_value(self, value: Any) -> None:
        if self.editor.text() != displayed(value):
            self.editor.setText(displayed(value))
            self.editor.setCursorPosition(0)

    def _finished(self) -> None:
        text = self.editor.text()
        if text == displayed(self.document.get(self.location)):
            return
        if get_origin(self.field.annotation) is list:
            self.commit([stored(self.field, item) for item in pasting.items(text)] or None)
        else:
            self.commit(stored(self.field, text))

    def _browse(self) -> None:
        assert isinstance(self.document, Document)
        folder, mark = self.document.file.folder, FilePath.of(self.field)
        assert mark
        if path := dialogs.path_to_open(self, self.field.title or "", folder, mark.pattern):
            self.commit(files.portable(path, folder))


class ChoiceField(Field):
    editor: QComboBox

    def build(self) -> widgets.Item:
        self.editor = widgets.Choice()
        self.editor.addItems(get_args(self.field.annotation))
        self.editor.textActivated.connect(self.commit)
        return self.editor

    def show_value(self, value: Any) -> None:
        self.editor.setCurrentIndex(self.editor.findText(str(value or self.field.default)))


class LinesField(Field):
    editor: QPlainTextEdit

    def build(self) -> widgets.Item:
        self.editor = widgets.text_box("", read_only=False)
        self.editor.setPlaceholderText("One on each line")
        self.editor.setFixedHeight(self.editor.fontMetrics().lineSpacing() * 5)
        self.editor.installEventFilter(self)
        return self.editor

    def show_value(self, value: Any) -> None:
        text = "\n".join(map(str, value)) if isinstance(value, list) else displayed(value)
        if self.editor.toPlainText() != text:
            self.editor.setPlainText(text)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut and self.editor.document().isModified():
            self.editor.document().setModified(False)
            lines = map(str.strip, self.editor.toPlainText().splitlines())
            self.commit(list(filter(None, lines)) or None)
        return False


def _kind_of(field: FieldInfo) -> type[Field]:
    if any(isinstance(mark, OnePerLine) for mark in field.metadata):
        return LinesField
    if get_origin(field.annotation) is Literal:
        return ChoiceField
    return FlagField if field.annotation is bool else TextField


def _row_type(field: FieldInfo) -> type[Settings] | None:
    item = next(iter(get_args(field.annotation)), None)
    return item if isinstance(item, type) and issubclass(item, Settings) else None


class Form(QWidget):
    def __init__(
        self,
        document: Store,
        table: Location,
        model: type[Settings],
        keys: Iterable[str],
        terse: bool = False,
    ) -> None:
        super().__init__()
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(8)
        layout.setHorizontalSpacing(14)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.fields: dict[str, Field | RowTable] = {}
        for key in keys:
            field = model.model_fields[key]
            if (rows := _row_type(field)) and isinstance(document, Document):
                self.fields[key] = RowTable(document, (*table, key), rows, field.title or key, {})
                layout.addRow(self.fields[key])
                continue
            kind = _kind_of(field)
            self.fields[key] = kind(document, (*table, key), field, terse)
            title = widgets.label(field.title or key)
            title.setContentsMargins(0, 0 if kind is FlagField else 5, 0, 0)
            title.setAlignment(Qt.AlignmentFlag.AlignTop)
            layout.addRow(title, self.fields[key])

    def focus_on(self, location: Location) -> bool:
        return any(field.focus_on(location) for field in self.fields.values())


class FormSlot(QWidget):
    """Holds the form for whichever kind of simulator or engine is chosen."""

    def __init__(self, document: Store, terse: bool = False) -> None:
        super().__init__()
        self._document, self._terse = document, terse
        self._shown: tuple[Location, type[Settings] | None] = ((), None)
        self.form: Form | None = None
        self._help = widgets.label(role="muted", wrap=True)
        self._layout: QVBoxLayout = widgets.column(self._help, spacing=12)
        self.setLayout(self._layout)

    def show_form(self, table: Location, model: type[Settings] | None) -> None:
        if (table, model) == self._shown:
            return
        self._shown = table, model
        if self.form:
            self.form.hide()
            self.form.deleteLater()
            self.form = None
        widgets.show_text(self._help, widgets.paragraph(model.__doc__) if model else "")
        if model:
            keys = [key for key in model.model_fields if key != "kind"]
            keys.sort(key=lambda key: _LAST.index(key) if key in _LAST else -1)
            self.form = Form(self._document, table, model, keys, self._terse)
            self._layout.addWidget(self.form)

    def focus_on(self, location: Location) -> bool:
        return self.form is not None and self.form.focus_on(location)
