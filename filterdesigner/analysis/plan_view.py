"""The drawing of a design whose geometry is one of the built-in kinds."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from filterdesigner.analysis.drawing import Dimension, Drawing
from filterdesigner.errors import SimulationError
from filterdesigner.problem.problem import Design, Problem
from filterdesigner.project.model import Project
from filterdesigner.simulators.circuit.settings import CircuitSettings, Element
from filterdesigner.simulators.iris import IrisDimensions
from filterdesigner.simulators.openems.planar import PlanarSettings


def drawing_of(project: Project, design: Design) -> Drawing | None:
    """Of the fine model if its geometry is known, or else of the coarse one."""
    problem, values = project.problem, project.problem.values(design)
    for model in project.models.values():
        try:
            if isinstance(model, IrisDimensions):
                return _irises(model, problem, values)
            if isinstance(model, PlanarSettings):
                return _layout(model, problem, values)
            if isinstance(model, CircuitSettings) and (
                found := _Strips(model, problem, values).drawn()
            ):
                return found
        except (SimulationError, ValueError):
            continue
    return None


def _irises(model: IrisDimensions, problem: Problem, values: Mapping[str, float]) -> Drawing:
    geometry = model.geometry(problem, values)
    half, lead = 500 * geometry.width, 400 * geometry.width
    drawing = Drawing(
        f"Guide {2 * half:g} × {1e3 * geometry.height:g} mm, seen through its broad wall"
    )
    x, spans = 0.0, []
    for k, iris in enumerate(geometry.irises):
        after, (low, high) = (
            x + 1e3 * iris.thickness,
            1e3 * iris.offset + np.array([-500, 500]) * iris.aperture,
        )
        drawing.metal += [(x, -half, after, low), (x, high, after, half)]
        middle = (x + after) / 2
        drawing.dimensions.append(
            Dimension((middle, low), (middle, high), _named(model.apertures[k]))
        )
        if k == 0 or len(model.thickness) > 1:
            spans.append((x, after, _named(model.thickness[k])))
        x = after + (1e3 * geometry.cavities[k] if k < len(geometry.cavities) else 0)
        spans += [(after, x, _named(name)) for name in model.cavities[k : k + 1]]
    drawing.metal += [(-lead, y, x + lead, y + half / 8) for y in (half, -half - half / 8)]
    drawing.dimensions.append(
        Dimension((-0.8 * lead, -half), (-0.8 * lead, half), _named(model.width))
    )
    drawing.with_lengths(spans, rows=2)
    y = drawing.dimensions.pop().start[1]
    drawing.dimensions.append(Dimension((0, y), (x, y)))  # between the outer faces
    return drawing


def _named(dimension: str | float) -> str:
    return dimension if isinstance(dimension, str) else ""


def _layout(model: PlanarSettings, problem: Problem, values: Mapping[str, float]) -> Drawing:
    layout = model.layout(problem, values)
    drawing = Drawing(_substrate(layout.height, layout.permittivity))
    drawing.metal = [(x[0], y[0], x[1], y[1]) for x, y in (1e3 * layout.rectangles).tolist()]
    drawing.vias = [(x.mean(), y.mean(), np.ptp(x) / 2) for x, y in 1e3 * layout.vias]
    edges = np.unique(np.round(np.array(drawing.metal)[:, ::2], 6)).tolist()
    drawing.with_lengths([(a, b, "") for a, b in pairwise(edges)], rows=3)
    right, room = edges[-1], 2.6 * drawing.text_height
    edges = np.unique(np.round(np.array(drawing.metal)[:, 1::2], 6)).tolist()
    for k, (a, b) in enumerate(pairwise(edges)):
        x = right + room * (1 + k % 3)
        drawing.dimensions.append(Dimension((x, a), (x, b)))
    return drawing


def _substrate(height: float, permittivity: float) -> str:
    return f"Microstrip on {1e3 * height:.4g} mm of εr = {permittivity:g}"


class _Strips:
    """A circuit of microstrip elements, laid out in a line from port 1 to port 2."""

    def __init__(
        self, model: CircuitSettings, problem: Problem, values: Mapping[str, float]
    ) -> None:
        self._model, self._problem = model, problem
        sizes = (
            {key: 1e3 * x for key, x in row.items()}
            for row in model.element_values(problem, values)
        )
        self._left = list(zip(model.elements, sizes, strict=True))
        self._drawing, self._spans = Drawing("Microstrip"), list[tuple[float, float, str]]()
        self._x = self._y = 0.0

    def drawn(self) -> Drawing | None:
        """None unless the way between the ports is all microstrip."""
        if len(self._model.ports) != 2:
            return None
        node: str | None = self._model.ports[0].node
        while node and node != self._model.ports[1].node:
            node = self._advance(node)
        return self._drawing.with_lengths(self._spans, 2) if node and self._drawing.metal else None

    def _take(self, node: str, *types: str) -> tuple[Element, dict[str, float]] | None:
        found = next((e for e in self._left if e[0].type in types and node in e[0].nodes), None)
        self._left = [each for each in self._left if each is not found]
        return found

    def _advance(self, node: str) -> str | None:
        """Draw the next element, and return its far node."""
        if not (
            found := self._take(node, "microstrip", "coupled-microstrips", "step", "gap", "tee")
        ):
            return None
        (element, size), x, y = found, self._x, self._y
        nodes, at = element.nodes, element.nodes.index(node)
        if element.type == "step":
            return nodes[1 - at]
        along = {"gap": "gap", "tee": "branch"}.get(element.type, "length")
        self._x, half = x + size[along], size["width"] / 2
        self._spans.append((x, self._x, self._name(element, along)))
        if element.type != "gap":
            self._drawing.metal.append((x, y - half, self._x, y + half))
        if element.type == "tee":
            return nodes[1 - at] if at < 2 and self._stub(nodes[2], x, y + half) else None
        middle = (x + self._x) / 2
        if element.type != "gap":
            self._measure(middle, y - half, y + half, element, "width")
        if element.type != "coupled-microstrips":
            return nodes[1 - at]
        self._y = y + 2 * half + size["gap"]
        self._drawing.metal.append((x, self._y - half, self._x, self._y + half))
        self._measure((middle + self._x) / 2, y + half, self._y - half, element, "gap")
        return nodes[3 - at]

    def _stub(self, node: str, left: float, bottom: float) -> bool:
        if not (found := self._take(node, "microstrip")):
            return False
        top = bottom + found[1]["length"]
        self._drawing.metal.append((left, bottom, self._x, top))
        self._measure(self._x, bottom, top, found[0], "length")
        return True

    def _measure(self, x: float, low: float, high: float, element: Element, key: str) -> None:
        """Each variable once: the two halves of a filter are often alike."""
        name = self._name(element, key)
        if not name or name not in {dimension.name for dimension in self._drawing.dimensions}:
            self._drawing.dimensions.append(Dimension((x, low), (x, high), name))

    def _name(self, element: Element, key: str) -> str:
        assert not isinstance(element.values, str)
        text = element.values[key].text.strip()
        return text if text in self._problem.units else ""
