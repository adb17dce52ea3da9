import numpy as np
import pytest

from filterdesigner.analysis import diagnosis
from filterdesigner.analysis.coupling import Band
from filterdesigner.analysis.synthesis import g_values, synthesize
from filterdesigner.errors import InputError
from filterdesigner.network.response import decibels

BAND = Band(1.92e9, 1.98e9)


def return_loss(ripple_db):
    return -10 * np.log10(1 - 10 ** (-ripple_db / 10))


@pytest.mark.parametrize(
    ("ripple_db", "table"),  # Matthaei, Young and Jones, table 4.05-2(a)
    [
        (0.1, [1.1468, 1.3712, 1.9750, 1.3712, 1.1468, 1]),
        (0.1, [1.1088, 1.3061, 1.7703, 0.8180, 1.3554]),
        (0.5, [1.5963, 1.0967, 1.5963, 1]),
        (0.01, [0.7813, 1.3600, 1.6896, 1.5350, 1.4970, 0.7098, 1.1007]),
    ],
)
def test_g_values_and_the_all_pole_matrix_agree_with_the_table(ripple_db, table):
    order, g = len(table) - 1, np.array([1, *table])
    assert g_values(order, return_loss(ripple_db)) == pytest.approx(g, abs=2e-4)
    matrix = synthesize(BAND, order, return_loss(ripple_db))
    line = np.diag((g[:-1] * g[1:]) ** -0.5, 1)
    assert matrix.m == pytest.approx(line + line.T, abs=2e-4)
    assert matrix.external_q == pytest.approx([g[1] / BAND.fraction] * 2, rel=3e-4)
    assert matrix.bandwidths_hz[1, 2] == pytest.approx(60e6 / np.sqrt(g[1] * g[2]), rel=3e-4)
    assert matrix.resonances_hz == pytest.approx([BAND.centre_hz] * order)


@pytest.mark.parametrize(
    ("order", "zeros"),
    [
        (1, []),
        (3, [2]),
        (4, [1.3, 1.8]),
        (5, [-1.5, 1.3, 2, 3]),
        (4, [-4, -2, 1.6, 6]),
        (20, [-1.2, 1.1]),
    ],
)
def test_the_ripple_is_equal_and_the_zeros_are_where_they_were_put(order, zeros):
    zeros_hz = BAND.hertz(np.array(zeros)).tolist()
    matrix = synthesize(BAND, order, 22, zeros_hz)
    omega = np.cos(np.linspace(np.pi, 0, 4001))
    s11 = decibels(matrix.response(BAND.hertz(omega)).sij(1, 1))
    padded = np.pad(s11, 1, constant_values=-400)
    peaks = s11[(s11 > padded[:-2]) & (s11 > padded[2:])]
    assert peaks == pytest.approx([-22] * (order + 1), abs=0.01)
    assert (decibels(matrix.response(np.array(zeros_hz)).sij(2, 1)) < -120).all()
    assert diagnosis.transmission_zeros_hz(matrix) == pytest.approx(zeros_hz)
    assert all(i + j in (order + 1, order + 2) or j == i + 1 for i, j in matrix.pairs())


def test_loss_follows_cohns_formula():
    lossy = synthesize(BAND, 5, 30, unloaded_q=3000).response(np.array([BAND.centre_hz]))
    cohn = 4.343 * g_values(5, 30)[1:-1].sum() / (BAND.fraction * 3000)
    assert -decibels(lossy.sij(2, 1)) == pytest.approx([cohn], rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((21, 20), "from 1 to 20"),
        ((2, 20, [2e9] * 3), "from 0 to 2 transmission zeros"),
        ((4, 20, [1.95e9]), "1.95 GHz lies in the passband"),
        ((4, -20), "return loss must be"),
    ],
)
def test_what_cannot_be_synthesized_is_explained(arguments, cause):
    with pytest.raises(InputError, match=cause):
        synthesize(BAND, *arguments)
