"""The page on which a simulator is chosen, configured and tested."""

from threading import Event

from PySide6.QtWidgets import QComboBox, QTabBar, QWidget

from filterdesigner.errors import Cancelled, FilterDesignerError, Location
from filterdesigner.gui import widgets
from filterdesigner.gui.document import Document
from filterdesigner.gui.editor.form import FormSlot
from filterdesigner.gui.response_plot import ResponsePlot
from filterdesigner.gui.task import Task
from filterdesigner.gui.trust import Trust
from filterdesigner.problem import units
from filterdesigner.project.model import MODELS
from filterdesigner.runs.evaluation import Attempt, simulate_once
from filterdesigner.simulators import SIMULATORS


class ConnectionTest(QWidget):
    """Simulates the start, and shows the response and the time or the cause of failure."""

    def __init__(self, document: Document, trust: Trust) -> None:
        super().__init__()
        self._document, self._trust = document, trust
        self.table = MODELS[0]
        self._task: Task | None = None
        self._cancel = Event()
        self.button = widgets.button("Test connection", self._toggle, "primary")
        self.verdict = widgets.label(wrap=True)
        self.plot = ResponsePlot("Response of the start")
        self.log = widgets.text_box("Solver output")
        self.log.setMaximumHeight(140)
        bar = widgets.row(self.button, self.verdict, spacing=12)
        bar.setStretch(1, 1)
        layout = widgets.column(widgets.card(bar, self.log), widgets.card(self.plot))
        layout.setStretch(1, 1)
        self.setLayout(layout)
        document.replaced.connect(self.reset)
        document.changed.connect(self._follow_problem)

    def reset(self) -> None:
        self.abandon()
        self.plot.set_responses({})
        self._report("Simulates the start design once, without beginning a run.", "muted")

    def abandon(self) -> None:
        if self._task:
            self._cancel.set()
            self._task.wait()
            self._task = None

    def _follow_problem(self) -> None:
        self.plot.set_problem(self._document.problem)

    def _toggle(self) -> None:
        if self._task:
            self._cancel.set()
            return
        self._document.recheck()
        file, table = self._document.file, self.table
        try:
            file.require_files()
        except FilterDesignerError as error:
            self._report(str(error), "error")
            return
        if self._trust.allows(file):
            design, self._cancel = file.project.problem.nominal, Event()
            self._task = Task(lambda: simulate_once(file, design, table, self._cancel), self)
            self._task.finished.connect(self._finished)
            self._task.start()
            self._report("Simulating…", "muted")

    def _finished(self) -> None:
        if self._task is None or self.sender() is not self._task:
            return
        outcome, self._task = self._task.outcome, None
        self.plot.set_responses({})
        if isinstance(outcome, Cancelled):
            self._report("Cancelled.", "muted")
        elif not isinstance(outcome, Attempt):
            self._report(str(outcome), "error")
        elif response := outcome.response:
            self.plot.set_responses({"": response})
            text = (
                f"It works: {response.ports} ports at {len(response.frequencies_hz)} frequencies "
                f"in {units.format_duration(outcome.seconds)}."
            )
            role = "warning" if outcome.warnings else "good"
            self._report("\n".join([text, *outcome.warnings]), role, outcome.log)
        else:
            self._report(f"The simulation failed: {outcome.error}", "error", outcome.log)

    def _report(self, text: str, role: str, log: str = "") -> None:
        self.button.setText("Cancel" if self._task else "Test connection")
        self.verdict.setText(text)
        widgets.set_role(self.verdict, role)
        self.log.setPlainText("")
        self.log.appendPlainText(log.strip())
        self.log.setVisible(bool(log.strip()))


class SimulatorPage(QWidget):
    def __init__(self, document: Document, trust: Trust) -> None:
        super().__init__()
        self._document = document
        self.model = QTabBar()
        self.model.setDrawBase(False)
        for title in ("Fine model", "Coarse model"):
            self.model.addTab(title)
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of simulator")
        self.kind.setMaxVisibleItems(20)
        self.kind.addItem("None", "")
        for name, kind in SIMULATORS.items():
            self.kind.addItem(kind.title, name)
        self.settings = FormSlot(document)
        self.test = ConnectionTest(document, trust)
        form = widgets.card(
            widgets.row(self.model, None), self.kind, self.settings, None, spacing=10
        )
        left = widgets.scrolled(widgets.column(form))
        halves = widgets.splitter("simulator", (left, 1), (self.test, 1))
        self.setLayout(widgets.column(halves, margin=widgets.GAP))
        self.kind.activated.connect(self._choose)
        self.model.currentChanged.connect(self._refresh)
        self.model.currentChanged.connect(self.test.reset)
        document.changed.connect(self._refresh)

    @property
    def table(self) -> str:
        return MODELS[self.model.currentIndex()]

    def focus_on(self, location: Location) -> bool:
        if not location or location[0] not in MODELS:
            return False
        self.model.setCurrentIndex(MODELS.index(str(location[0])))
        self.kind.setFocus()
        return len(location) == 1 or self.settings.focus_on(location)

    def _kind(self) -> str:
        return str(self._document.get((self.table, "kind")) or "").lower()

    def _choose(self) -> None:
        kind = self.kind.currentData()
        if kind != self._kind():
            table = {"kind": kind} if kind else None
            self._document.set_values({(self.table,): table}, "choose the simulator")

    def _refresh(self) -> None:
        self.setEnabled(self._document.is_toml)
        self.test.table = self.table
        self.kind.setCurrentIndex(self.kind.findData(self._kind()))
        self.settings.show_form((self.table,), SIMULATORS.get(self._kind()))
