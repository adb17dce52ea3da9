"""What a filter must do, before anything is known of how it is built."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from filterdesigner.analysis.coupling import MOST_RESONATORS, Band
from filterdesigner.errors import Issue
from filterdesigner.problem import units
from filterdesigner.problem.settings import Hertz, Integer, Settings, in_unit

Decibels = Annotated[float, BeforeValidator(abs), in_unit("dB")]  # written with either sign


class Specification(Settings):
    passband_from: Hertz = Field(
        0, title="Passband from", description="Empty for a low-pass filter."
    )
    passband_to: Hertz = Field(gt=0, title="Passband to", description="Such as '10.2 GHz'.")
    return_loss: Decibels = Field(
        20, ge=6, le=40, title="Return loss, dB", description="The least over the passband."
    )
    lower_stopband: Hertz | None = Field(
        None, title="Lower stopband to", description="Empty if there is none."
    )
    lower_rejection: Decibels = Field(30, ge=3, le=150, title="Its rejection, dB")
    upper_stopband: Hertz | None = Field(
        None, title="Upper stopband from", description="Empty if there is none."
    )
    upper_rejection: Decibels = Field(30, ge=3, le=150, title="Its rejection, dB")
    order: Integer | None = Field(
        None,
        ge=1,
        le=MOST_RESONATORS,
        title="Order",
        description="Empty for the lowest that will do.",
    )

    @property
    def is_low_pass(self) -> bool:
        return self.passband_from == 0

    @property
    def band(self) -> Band:
        return Band(self.passband_from, self.passband_to)

    @property
    def rejections(self) -> list[tuple[float, float]]:
        """Each stopband's edge in hertz, and its rejection in dB."""
        both = (
            (self.lower_stopband, self.lower_rejection),
            (self.upper_stopband, self.upper_rejection),
        )
        return [(edge, decibels) for edge, decibels in both if edge is not None]

    def issues(self) -> Iterator[Issue]:
        if self.passband_from >= self.passband_to:
            yield Issue(("passband_to",), "the passband must end above its beginning")
        if self.lower_stopband is not None and not 0 < self.lower_stopband < self.passband_from:
            yield Issue(("lower_stopband",), "it must end above 0 Hz and below the passband")
        if self.upper_stopband is not None and self.upper_stopband <= self.passband_to:
            yield Issue(("upper_stopband",), "it must begin above the passband")
        if not self.rejections and not self.order:
            yield Issue(("order",), "give a stopband, from which the order follows, or the order")

    def tables(
        self, order: int, lowest_hz: float = 0, highest_hz: float = math.inf
    ) -> dict[str, Any]:
        """A project's sweep and goals. The sweep's margins stay within what the structure suits."""
        low, high, width = (
            self.passband_from,
            self.passband_to,
            self.passband_to - self.passband_from,
        )
        reach = width * (0.5 if self.is_low_pass else 1.25)
        start = max(low - reach, low / 2, lowest_hz) if low else high / 50
        stop = min(high + reach, highest_hz)
        if edge := self.lower_stopband:
            start = min(start, edge, max(edge - (low - edge) / 2, edge / 2, lowest_hz))
        if edge := self.upper_stopband:
            stop = max(stop, edge, min(edge + (edge - high) / 2, highest_hz))
        start = min(_round(start, width), self.lower_stopband or low or high)
        stop = max(_round(stop, width), self.upper_stopband or high)
        goals = [_goal("S11", max(low, start), high, self.return_loss)]
        if self.lower_stopband:
            goals.append(_goal("S21", start, self.lower_stopband, self.lower_rejection))
        if self.upper_stopband:
            goals.append(_goal("S21", self.upper_stopband, stop, self.upper_rejection))
        points = min(max(10 * math.ceil(0.6 * order * (stop - start) / width), 100), 800) + 1
        return {
            "sweep": {"start": hertz(start), "stop": hertz(stop), "points": points},
            "goals": goals,
        }


def hertz(frequency: float) -> str:
    return units.format_band(frequency, frequency)


def _round(frequency: float, width: float) -> float:
    return round(frequency, 2 - math.floor(math.log10(min(width, frequency))))


def _goal(response: str, low: float, high: float, decibels: float) -> dict[str, Any]:
    return {"response": response, "band": [hertz(low), hertz(high)], "below": f"{-decibels:g} dB"}
