"""The goals' margins and the dimensions of the best design, or of the one chosen."""

from collections.abc import Sequence

from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QToolButton, QWidget

from filterdesigner.gui import widgets
from filterdesigner.gui.session import Session
from filterdesigner.gui.theme import theme
from filterdesigner.problem.problem import Problem
from filterdesigner.problem.simulation import Simulation

_Row = tuple[Sequence[str], str]  # its cells, and the colour of the last


class Listing(QTableWidget):
    def __init__(self, *titles: str, stretch: int) -> None:
        super().__init__(0, len(titles))
        self.setHorizontalHeaderLabels(titles)
        widgets.tidy_table(self, titles[0])
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(stretch, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(70)
        self.setMinimumHeight(48)
        self.rows: list[_Row] = []

    def show_rows(self, rows: list[_Row]) -> None:
        if rows == self.rows:
            return
        self.rows = rows
        self.setRowCount(len(rows))
        for r, (cells, colour) in enumerate(rows):
            for c, text in enumerate(cells):
                self.setItem(r, c, item := QTableWidgetItem(text))
                item.setToolTip(widgets.tooltip(text))
            item.setForeground(QColor(colour))


class DesignPanel(QWidget):
    def __init__(self, session: Session, actions: Sequence[QAction]) -> None:
        super().__init__()
        self._session = session
        self.heading = widgets.label(role="heading")
        self.back = widgets.flat_button("Show the best", lambda: session.select(None))
        self.goals = Listing("Goal", "Worst", "Margin", stretch=0)
        self.dimensions = Listing("Variable", "Value", "Range", stretch=2)
        self.failure = widgets.label(role="error", wrap=True)
        bar = widgets.row(self.heading, None, self.back, spacing=0)
        for action in actions:
            bar.addWidget(button := QToolButton())
            button.setDefaultAction(action)
        self._layout = widgets.column(bar, self.failure, self.goals, self.dimensions, spacing=2)
        self.setLayout(self._layout)
        session.updated.connect(self._refresh)
        theme().changed.connect(self._refresh)

    def _refresh(self) -> None:
        run = self._session.run
        shown = run.shown if run else None
        chosen = bool(run and run.selected)
        self.back.setVisible(chosen)
        self.heading.setText(
            f"{'Design' if chosen else 'Best design'} no. {shown.number}"
            if shown
            else "Best design"
        )
        widgets.show_text(self.failure, f"Failed: {shown.error}" if shown and shown.error else "")
        self.goals.show_rows(_goal_rows(run.problem, shown) if run and shown else [])
        self.dimensions.show_rows(_dimension_rows(run.problem, shown) if run and shown else [])
        for listing in (self.goals, self.dimensions):
            self._layout.setStretchFactor(listing, min(len(listing.rows), 8) + 1)


def _goal_rows(problem: Problem, simulation: Simulation) -> list[_Row]:
    rows: list[_Row] = []
    colours = theme().colours
    for goal, worst in zip(
        problem.goals, simulation.score.worst if simulation.score else (), strict=False
    ):
        margin, unit = goal.margin(worst), goal.limit.unit
        digits = ".2f" if unit == "dB" else ".4g"
        verdict = f"{'✓' if margin >= 0 else '✗'} {margin:+{digits}} {unit}"
        cells = str(goal), f"{worst:{digits}} {unit}", verdict
        rows.append((cells, colours.good if margin >= 0 else colours.bad))
    return rows


def _dimension_rows(problem: Problem, simulation: Simulation) -> list[_Row]:
    rows: list[_Row] = []
    colours = theme().colours
    for variable, value in zip(problem.variables, simulation.design, strict=True):
        span, bound = f"{variable.min:g} to {variable.max:g}", variable.bound_reached(value)
        remark = f"{span}   ⚠ at its {bound}" if bound else span
        cells = variable.name, f"{value:.6g} {variable.unit}    ", remark
        rows.append((cells, colours.warning if bound else colours.muted))
    return rows
