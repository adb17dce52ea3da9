"""The frequencies at which a design is simulated."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from filterdesigner.arrays import Floats
from filterdesigner.network.response import SAME_FREQUENCY
from filterdesigner.problem.settings import Hertz, Integer, Settings

MAX_POINTS = 100_001


class Segment(Settings):
    start: Hertz = Field(title="Start", description="The lowest frequency.")
    stop: Hertz = Field(title="Stop", description="The highest frequency.")
    points: Integer = Field(
        ge=1, le=MAX_POINTS, title="Points", description="Evenly spaced, both ends included."
    )

    @field_validator("stop")
    @classmethod
    def _above_start(cls, stop: float, info: ValidationInfo) -> float:
        if stop < info.data.get("start", stop):
            raise ValueError("the sweep stops below its start")
        return stop

    @field_validator("points")
    @classmethod
    def _has_both_ends(cls, points: int, info: ValidationInfo) -> int:
        if points == 1 and info.data.get("start") != info.data.get("stop"):
            raise ValueError("a range of frequencies needs at least 2 points")
        return points

    def covers(self, hertz: float) -> bool:
        return self.start * (1 - SAME_FREQUENCY) <= hertz <= self.stop * (1 + SAME_FREQUENCY)


def frequencies_hz(segments: Iterable[Segment], band_edges: Iterable[float]) -> Floats:
    """The segments' points and the band edges, ascending and each once."""
    edges = np.unique(list(band_edges))
    points = np.unique(np.concatenate([np.linspace(s.start, s.stop, s.points) for s in segments]))
    points = points[np.diff(points, prepend=-np.inf) > SAME_FREQUENCY * points]
    # An edge replaces a point that only rounding sets apart from it.
    at_edge = np.isclose(points[:, None], edges, rtol=SAME_FREQUENCY, atol=0).any(axis=1)
    return np.union1d(points[~at_edge], edges)
