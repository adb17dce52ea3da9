"""A scale drawing in millimetres: its metal, vias and dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

Point = tuple[float, float]


@dataclass(frozen=True)
class Dimension:
    """A horizontal or a vertical distance. Its line is drawn from `start` to `end`."""

    start: Point
    end: Point
    name: str = ""
    """That of the variable, if it is one."""

    @property
    def size(self) -> float:
        return float(np.hypot(*np.subtract(self.end, self.start)))


@dataclass
class Drawing:
    caption: str
    metal: list[tuple[float, float, float, float]] = field(default_factory=list)
    """Rectangles: left, bottom, right and top."""
    vias: list[tuple[float, float, float]] = field(default_factory=list)
    """Circles: x, y and the radius."""
    dimensions: list[Dimension] = field(default_factory=list)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        corners = [
            *np.reshape(self.metal, (-1, 2)),
            *(p for d in self.dimensions for p in (d.start, d.end)),
        ]
        return (*np.min(corners, axis=0).tolist(), *np.max(corners, axis=0).tolist())

    @property
    def text_height(self) -> float:
        left, bottom, right, top = np.reshape(self.metal, (-1, 4)).T
        length, breadth = right.max() - left.min(), top.max() - bottom.min()
        roomy = max(length / 70, min(breadth / 12, length / 40))
        crowded = length / min(3.6 * len(self.metal), 100)
        return float(max(min(roomy, crowded), breadth / 30))

    def with_lengths(self, spans: Sequence[tuple[float, float, str]], rows: int = 1) -> Self:
        """Dimension these horizontal spans under the metal, and the whole length above it."""
        (left, bottom, *_), (*_, right, top) = np.min(self.metal, 0), np.max(self.metal, 0)
        room = 2.6 * self.text_height
        for k, (start, end, name) in enumerate(spans):
            y = bottom - room * (1 + k % rows)
            self.dimensions.append(Dimension((start, y), (end, y), name))
        self.dimensions.append(Dimension((left, top + room / 2), (right, top + room / 2)))
        return self
