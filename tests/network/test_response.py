import numpy as np
import pytest

from filterdesigner.network.resample import resample
from filterdesigner.network.response import Response


def chebyshev(hertz):
    """Five poles, 3 % wide, behind 4 ns of line."""
    angles = (2 * np.arange(1, 6) - 1) * np.pi / 10
    poles = -np.sinh(0.6) * np.sin(angles) + 1j * np.cosh(0.6) * np.cos(angles)
    s21 = np.prod(-poles / (1j * (hertz[:, None] - 1e9) / 15e6 - poles), axis=1)
    return Response.of(hertz, (s21 * np.exp(-2j * np.pi * hertz * 4e-9))[:, None, None])


def test_group_delay_of_a_line_on_an_uneven_grid():
    hertz = np.array([1.0, 1.05, 1.07, 1.2, 1.3]) * 1e9
    response = Response.of(hertz, np.exp(-2j * np.pi * hertz * 2.5e-9)[:, None, None])
    assert response.group_delay_s(1, 1) == pytest.approx([2.5e-9] * 5, rel=1e-9, abs=0)


def test_input_impedance_uses_the_ports_own_reference():
    load = 30 - 20j
    response = Response.of([1e9], [[[(load - 75) / (load + 75)]]], z0=75)
    assert response.input_impedance(1) == pytest.approx([load])


@pytest.mark.parametrize("points", [400, 40])
def test_resampling_follows_resonances(points):
    wanted = np.linspace(0.951e9, 1.049e9, 333)
    result, doubt = resample(chebyshev(np.linspace(0.95e9, 1.05e9, points)), wanted)
    assert np.abs(result.s - chebyshev(wanted).s).max() < 1e-4
    assert doubt < 0.01


def test_resampling_does_not_magnify_noise():
    given = chebyshev(np.linspace(0.95e9, 1.05e9, 201))
    noise = np.random.default_rng(0).normal(0, 1e-3, given.s.shape)
    wanted = np.linspace(0.951e9, 1.049e9, 333)
    result, doubt = resample(Response.of(given.frequencies_hz, given.s + noise), wanted)
    assert np.abs(result.s - chebyshev(wanted).s).max() < 5e-3
    assert doubt < 0.01


@pytest.mark.parametrize("points", [3, 9])
def test_a_grid_too_sparse_for_the_filter_is_doubted(points):
    given = chebyshev(np.linspace(0.95e9, 1.05e9, points))
    assert resample(given, np.linspace(0.98e9, 1.02e9, 30))[1] > 0.01


def test_rounded_frequencies_are_taken_as_they_are():
    given = chebyshev(np.linspace(0.95e9, 1.05e9, 7))
    result, doubt = resample(given, given.frequencies_hz + 3)
    assert (result.s == given.s).all()
    assert doubt == 0
