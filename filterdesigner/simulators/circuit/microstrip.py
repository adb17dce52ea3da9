"""Closed-form models of microstrip of zero thickness. Any argument may be an array.

Static values are those of Hammerstad and Jensen (1980). Dispersion, coupled lines, the open end
and the gap are those of Kirschning and Jansen (1981–84), whose symbols P and Q are kept.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import arctan, exp, log, sqrt

from filterdesigner.constants import c, mu_0

Value = Any  # a float, or an array over frequency
_ETA = mu_0 * c


@dataclass(frozen=True)
class Mode:
    z: Value
    permittivity: Value
    """The effective one."""


@dataclass(frozen=True)
class Substrate:
    height: Value
    permittivity: Value
    loss_tangent: Value
    hertz: Value

    def gamma(self, mode: Mode) -> Value:
        """The propagation constant, with the loss of the part of the field in the dielectric."""
        er, effective = self.permittivity, mode.permittivity
        filling = er * (effective - 1) / (effective * np.maximum(er - 1, 1e-12))
        return 2 * np.pi * self.hertz * sqrt(effective) / c * (1j + filling * self.loss_tangent / 2)

    def line(self, width: Value) -> Mode:
        u = width / self.height
        return self._dispersed(self._static(u), u)

    def coupled(self, width: Value, gap: Value) -> tuple[Mode, Mode]:
        """The even and the odd mode."""
        u, g, er, fn = width / self.height, gap / self.height, self.permittivity, self._fn
        single = self._static(u)
        even = self._static(u * (20 + g**2) / (10 + g**2) + g * exp(-g)).permittivity
        a = 0.7287 * (single.permittivity - (er + 1) / 2) * (1 - exp(-0.179 * u))
        b = 0.747 * er / (0.15 + er)
        decay = (b - (b - 0.207) * exp(-0.414 * u)) * g ** (0.593 + 0.694 * exp(-0.562 * u))
        odd = ((er + 1) / 2 + a - single.permittivity) * exp(-decay) + single.permittivity

        q2 = 1 + 0.7519 * g + 0.189 * g**2.31
        q3 = 0.1975 + (16.6 + (8.4 / g) ** 6) ** -0.387 + log(g**10 / (1 + (g / 3.4) ** 10)) / 241
        q4 = 1.739 * u**0.194 / q2 / (exp(-g) * u**q3 + (2 - exp(-g)) * u**-q3)
        q5 = 1.794 + 1.14 * log(1 + 0.638 / (g + 0.517 * g**2.43))
        q6 = 0.2305 + log(g**10 / (1 + (g / 5.8) ** 10)) / 281.3 + log(1 + 0.598 * g**1.154) / 5.1
        q8 = exp(-6.5 - 0.95 * log(g) - (g / 0.15) ** 5)
        q9 = log((10 + 190 * g**2) / (1 + 82.3 * g**3)) * (q8 + 1 / 16.5)
        q10 = q4 - q5 / q2 * exp(q6 * log(u) / u**q9)

        p6 = (0.334 * exp(-3.3 * (er / 15) ** 3) + 0.746) * exp(-((fn / 18) ** 0.368))
        p7 = 1 + 4.069 * p6 * g**0.479 * exp(-1.347 * g**0.595 - 0.17 * g**2.5)
        p8 = 0.7168 * (1 + 1.076 / (1 + 0.0576 * (er - 1)))
        p9 = p8 - 0.7913 * (1 - exp(-((fn / 20) ** 1.424))) * arctan(2.481 * (er / 8) ** 0.946)
        p10 = 0.242 * (er - 1) ** 0.55
        p11 = 0.6366 * (exp(-0.3401 * fn) - 1) * arctan(1.263 * (u / 3) ** 1.629)
        p12 = p9 + (1 - p9) / (1 + 1.183 * u**1.376)
        p13 = 1.695 * p10 / (0.414 + 1.605 * p10)
        p14 = 0.8928 + 0.1072 * (1 - exp(-0.42 * (fn / 20) ** 3.215))
        p15 = np.abs(1 - 0.8928 * (1 + p11) * p12 * exp(-p13 * g**1.092) / p14)

        in_air = single.z * sqrt(single.permittivity)
        return (
            self._dispersed(Mode(in_air / sqrt(even) / (1 - in_air / _ETA * q4), even), u, p7=p7),
            self._dispersed(Mode(in_air / sqrt(odd) / (1 - in_air / _ETA * q10), odd), u, p15=p15),
        )

    def end_capacitance(self, width: Value) -> Value:
        u, er = width / self.height, self.permittivity
        mode = self._static(u)
        e = mode.permittivity
        q1 = 0.434907 * (e**0.81 + 0.26) / (e**0.81 - 0.189)
        q1 = q1 * (u**0.8544 + 0.236) / (u**0.8544 + 0.87)
        q2 = 1 + u**0.371 / (2.358 * er + 1)
        q3 = 1 + 0.5274 * arctan(0.084 * u ** (1.9413 / q2)) / e**0.9236
        q4 = 1 + 0.0377 * (6 - 5 * exp(0.036 * (1 - er))) * arctan(0.067 * u**1.456)
        extension = self.height * q1 * q3 * (1 - 0.218 * exp(-7.5 * u)) / q4
        return extension * sqrt(e) / (c * mode.z)

    def gap_capacitances(self, width: Value, gap: Value) -> tuple[Value, Value]:
        """Across the gap, and from each side to ground."""
        u, g = width / self.height, gap / self.height
        q1 = 0.04598 * (0.03 + u**1.23) * (0.272 + 0.07 * self.permittivity)
        q2 = 0.107 * (u + 9) * g**3.23 + 2.09 * g**1.05 * (1.5 + 0.3 * u) / (1 + 0.6 * u)
        across = 500e-12 * self.height * exp(-1.86 * g) * q1
        across = across * (1 + 4.19 * (1 - exp(-0.785 / sqrt(u))))
        return across, self.end_capacitance(width) * q2 / (q2 + 1)

    def effective_width(self, mode: Mode) -> Value:
        """That of the parallel-plate guide with the same impedance and velocity."""
        return _ETA * self.height / (mode.z * sqrt(mode.permittivity))

    @property
    def _fn(self) -> Value:
        return self.hertz * self.height * 1e-6  # GHz × mm

    def _static(self, u: Value) -> Mode:
        er = self.permittivity
        a = 1 + log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49 + log(1 + (u / 18.1) ** 3) / 18.7
        b = 0.564 * ((er - 0.9) / (er + 3)) ** 0.053
        effective = (er + 1) / 2 + (er - 1) / 2 * (1 + 10 / u) ** (-a * b)
        f = 6 + (2 * np.pi - 6) * exp(-((30.666 / u) ** 0.7528))
        in_air = _ETA / (2 * np.pi) * log(f / u + sqrt(1 + 4 / u**2))
        return Mode(in_air / sqrt(effective), effective)

    def _dispersed(self, static: Mode, u: Value, p7: Value = 1, p15: Value = 1) -> Mode:
        er, fn, e0 = self.permittivity, self._fn, static.permittivity
        p1 = 0.27488 + (0.6315 + 0.525 / (1 + 0.0157 * fn) ** 20) * u - 0.065683 * exp(-8.7513 * u)
        p2 = 0.33622 * (1 - exp(-0.03442 * er))
        p3 = 0.0363 * exp(-4.6 * u) * (1 - exp(-((fn / 38.7) ** 4.97)))
        p4 = 1 + 2.751 * (1 - exp(-((er / 15.916) ** 8)))
        e = er - (er - e0) / (1 + p1 * p2 * ((p3 * p4 + 0.1844 * p7) * fn * p15) ** 1.5763)
        return Mode(static.z * sqrt(e0 / e) * (e - 1 + 1e-12) / (e0 - 1 + 1e-12), e)
