"""The cost of every simulation, the best so far, the target, the phases and σ_P."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from filterdesigner.gui.plot import Plot, faded, pen
from filterdesigner.gui.session import Session
from filterdesigner.gui.theme import theme
from filterdesigner.problem.simulation import Simulation

_METRICS = {"sigma_p": "σ<sub>P</sub>"}
_LABELLED_SWITCHES = 6  # later ones would write over each other


class ConvergencePlot(Plot):
    def __init__(self, session: Session) -> None:
        super().__init__("Convergence")
        self._session = session
        self.points = pg.ScatterPlotItem(size=4, pen=None)
        self.points.sigClicked.connect(self._clicked)
        self.failures = pg.ScatterPlotItem(size=7, symbol="x", pen=None)
        self.best = pg.PlotDataItem(stepMode="right")
        self.target = pg.PlotDataItem()
        self._marker = pg.ScatterPlotItem(size=11, brush=None)
        for item in (self.points, self.failures, self.target, self.best, self._marker):
            self.axes.addItem(item)
        self.axes.setLabel("bottom", "Simulation")

        # The engine's own figure has the right-hand axis.
        self.engine_figure = pg.PlotDataItem(connect="finite")
        self._metric_box = pg.ViewBox(enableMouse=False, enableMenu=False)
        self._metric_box.setZValue(-200)
        self._metric_box.addItem(self.engine_figure)
        self._metric_box.setXLink(self.axes)
        self.axes.scene().addItem(self._metric_box)
        self.axes.getAxis("right").linkToView(self._metric_box)
        self.axes.getAxis("right").setGrid(False)
        self.axes.vb.sigResized.connect(self._align)

        self.switches: list[pg.InfiniteLine] = []
        session.replaced.connect(self.restyle)
        session.updated.connect(self._update)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        colours = theme().colours
        self.points.setBrush(faded(colours.muted, 0.5))
        self.failures.setBrush(colours.bad)
        self.best.setPen(pen(colours.traces[0], 2.2))
        self.target.setPen(pen(colours.traces[2], 1.5, Qt.PenStyle.DashLine))
        self.engine_figure.setPen(pen(colours.traces[3], 1.3))
        self._marker.setPen(pen(colours.text, 1.5))
        for line in self.switches:
            self.axes.removeItem(line)
        self.switches, self.follows_data = [], True
        self._rows = np.empty((0, 3))  # cost, best so far, metric
        self._record: Simulation | None = None
        self._metric_name = ""
        self._legend_names: list[str] = []
        self._update()

    def _update(self) -> None:
        run = self._session.run
        rows = []
        for simulation in run.simulations[len(self._rows) :] if run else []:
            assert run
            if simulation.score and (not self._record or simulation.rank < self._record.rank):
                self._record = simulation
            self._metric_name = self._metric_name or next(iter(simulation.metrics), "")
            best = self._record.cost if self._record else np.nan
            rows.append((simulation.cost, best, simulation.metrics.get(self._metric_name, np.nan)))
            if (
                simulation.number > 1
                and simulation.phase != run.simulations[simulation.number - 2].phase
            ):
                self._add_switch(simulation)
        self._rows = np.vstack([self._rows, *rows])
        self.redraw()

    def redraw(self) -> None:
        run, (costs, best, metric) = self._session.run, self._rows.T
        numbers, good = np.arange(1, len(costs) + 1), np.isfinite(costs)
        target = run.problem.target_cost if run else 0
        last = max(1.04 * len(costs), 20)
        low, high = _cost_range(costs[good], target)

        # Penalties can be hundreds of times the costs that matter: such points line the top.
        self.points.setData(numbers[good], costs[good].clip(max=high), data=numbers[good])
        self.failures.setData(numbers[~good], np.full((~good).sum(), high))
        known = np.isfinite(best)
        self.best.setData(numbers[known], best[known])
        self.target.setData([0, last], [target, target])
        self.engine_figure.setData(
            numbers, metric
        ) if self._metric_name else self.engine_figure.clear()
        chosen = [run.selected] if run and run.selected else []
        self._marker.setData([s.number for s in chosen], [min(s.cost, high) for s in chosen])
        if self.follows_data:
            self.axes.setXRange(0, last, padding=0)
            self.axes.setYRange(low, high, padding=0.04)
        if self._metric_name:
            self._metric_box.setYRange(0, 1.05 * np.nanmax(metric) or 1, padding=0)
        self._label(failures=not good.all())

    def _label(self, failures: bool) -> None:
        entries = {"simulation": self.points, "best so far": self.best, "target": self.target}
        name = _METRICS.get(self._metric_name, self._metric_name.replace("<", "&lt;"))
        entries |= {name: self.engine_figure} if name else {}
        entries |= {"failed": self.failures} if failures else {}
        if list(entries) == self._legend_names:
            return
        self._legend_names = list(entries)
        self.set_legend(entries)
        self.axes.setLabel("right", name)
        self.axes.showAxis("right", bool(name))
        unit = self._session.run.problem.cost_unit if self._session.run else ""
        self.axes.setLabel("left", f"Cost ({unit})" if unit else "Cost")

    def _add_switch(self, simulation: Simulation) -> None:
        muted = theme().colours.muted
        count = len(self.switches)
        line = pg.InfiniteLine(
            simulation.number - 0.5,
            pen=pen(muted, style=Qt.PenStyle.DotLine),
            label=simulation.phase.replace("{", "").replace("}", "")
            if count < _LABELLED_SWITCHES
            else None,
            labelOpts={
                "position": 0.07 + 0.1 * (count % 3),
                "color": muted,
                "anchors": [(0, 0.5)] * 2,
            },
        )
        self.axes.addItem(line, ignoreBounds=True)
        self.switches.append(line)

    def _align(self) -> None:
        self._metric_box.setGeometry(self.axes.vb.sceneBoundingRect())

    def _clicked(self, _: object, spots: list[pg.SpotItem]) -> None:
        if self._session.run and len(spots):
            self._session.select(self._session.run.simulations[int(spots[0].data()) - 1])


def _cost_range(costs: np.ndarray, target: float) -> tuple[float, float]:
    """From the best to a little above the better of the first designs, with the target in view."""
    if not len(costs):
        return target - 1, target + 1
    low, typical = min(costs.min(), target), max(np.percentile(costs[:50], 25), target)
    span = (typical - low) or 1
    return low - 0.15 * span, typical + 0.2 * span
