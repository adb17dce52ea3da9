import json
from dataclasses import replace

import numpy as np
import pytest

from filterdesigner.analysis import diagnosis
from filterdesigner.analysis.coupling import Band
from filterdesigner.analysis.extraction import extract, likely_order
from filterdesigner.analysis.synthesis import synthesize
from filterdesigner.export.touchstone import write_touchstone
from filterdesigner.network.response import Response
from filterdesigner.network.touchstone import read_touchstone
from tests.support import shared

BAND = Band(1.92e9, 1.98e9)
HERTZ = np.linspace(1.83e9, 2.07e9, 401)


def measured(matrix, noise=1e-3, delays=(1.7e-9, 0.4e-9)):
    lines = np.exp(1j * np.array([0.7, -2]) - 2j * np.pi * np.outer(HERTZ, delays))
    s = matrix.response(HERTZ).s * lines[:, :, None] * lines[:, None, :]
    real, imaginary = np.random.default_rng(0).normal(0, noise / 2**0.5, (2, *s.shape))
    return Response.of(HERTZ, s + real + 1j * imaginary)


def detuned(order, zeros_hz, q):
    ideal, rng = synthesize(BAND, order, 20, zeros_hz, q), np.random.default_rng(order)
    factors = np.triu(rng.normal(1, 0.08, ideal.m.shape), 1)
    shifts = np.pad(rng.normal(0, 0.2, order), 1)
    return replace(ideal, m=ideal.m * (factors + factors.T + np.eye(order + 2)) + np.diag(shifts))


@pytest.mark.parametrize(
    ("order", "zeros_hz", "q"),
    [
        (2, [], 500),
        (4, [], 800),
        (5, [2.0e9], 2000),
        (6, [1.9e9, 2.0e9], 1500),
        (9, [1.9e9, 1.995e9, 2.02e9], 4000),
    ],
)
def test_a_known_matrix_is_recovered_under_loss_delay_and_noise(order, zeros_hz, q):
    truth = detuned(order, zeros_hz, q)
    result = extract(data := measured(truth), BAND, order, len(zeros_hz))
    assert result.matrix.m == pytest.approx(truth.m, abs=0.005)
    assert result.matrix.unloaded_q == pytest.approx(truth.unloaded_q, rel=0.1)
    assert result.delays_s == pytest.approx((1.7e-9, 0.4e-9), abs=2e-11)
    assert (result.max_error < 0.004, result.doubt) == (True, "")
    assert likely_order(data, BAND) == order


def test_each_resonator_has_its_own_q():
    truth = replace(detuned(4, [], 1), unloaded_q=np.array([2000, 600, 2000, 1200.0]))
    found = extract(measured(truth, noise=0), BAND, 4, 0).matrix
    assert found.unloaded_q == pytest.approx(truth.unloaded_q, rel=0.15)


def test_the_other_sign_of_time_gives_the_same_matrix():
    data = measured(truth := detuned(4, [], np.inf), noise=0)
    result = extract(replace(data, s=data.s.conj()), BAND, 4, 0)
    assert result.matrix.m == pytest.approx(truth.m, abs=1e-3)
    assert result.fit.s == pytest.approx(data.s.conj(), abs=0.01)


def test_the_findings_name_what_was_changed_and_nothing_else():
    ideal = synthesize(BAND, 5, 20, unloaded_q=3000)
    m = ideal.m.copy()
    m[3, 3] = -BAND.omega(BAND.centre_hz + 4.2e6)
    m[1, 2] = m[2, 1] = 0.9 * m[1, 2]
    m[5, 6] = m[6, 5] = 1.05**0.5 * m[5, 6]
    result = extract(measured(replace(ideal, m=m), noise=0), BAND, 5, 0)
    texts = [finding.text.split(":")[0] for finding in diagnosis.against_chebyshev(result, 20)]
    assert texts == [
        "Resonator 3 is 4.2 MHz high.",
        "The coupling 1–2 is 10.0 % too weak",
        "The output coupling is 5.0 % too strong",
    ]


@pytest.mark.parametrize("order", [4, 5, 7, 8])
def test_the_wrong_order_is_not_trusted(order):
    result = extract(measured(detuned(6, [], 2000)), BAND, order, 0)
    assert "trust" in result.doubt
    assert diagnosis.against_chebyshev(result, 20) == []


@pytest.mark.parametrize(
    ("name", "order", "zeros", "band"),
    [
        ("measured_6pole_1950MHz", 6, 2, (1920, 1980)),
        ("awr_8pole_12316MHz", 8, 4, (12298, 12334)),
        ("hfss2023_9pole_S1", 9, 3, (1920, 1980)),
        ("hfss2023_9pole_S6", 9, 3, (1920, 1980)),
    ],
)
def test_real_filters_are_fitted(cli, tmp_path, name, order, zeros, band):
    path, out = shared("touchstone", "real", f"bpf_{name}.s2p"), tmp_path / "fit.s2p"
    options = ["--order", order, "--zeros", zeros, "--band", *(f"{edge}MHz" for edge in band)]
    status, text, _ = cli("extract", path, *options, "--out", out, "--json")
    result, data, fit = json.loads(text), *(read_touchstone(p).response for p in (path, out))
    inside = (data.frequencies_hz >= band[0] * 1e6) & (data.frequencies_hz <= band[1] * 1e6)
    error = np.abs(np.abs(fit.s) - np.abs(data.s))[inside, :, 0].max()
    assert (status, result["trusted"]) == (0, True)
    assert result["max_error"] == pytest.approx(error, abs=1e-6)
    assert error < 0.02
    assert (np.shape(result["matrix"]), len(result["unloaded_q"])) == ((order + 2,) * 2, order)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--order 4 --band 1920MHz 1980MHz", 0, "Coupling 1–2"),
        ("--order 2 --band 1920MHz 1980MHz", 0, "too poor to trust"),
        ("--order 4 --band 1920 1980", 2, "1920 needs a unit"),
        ("--order 4 --band 1980MHz 1920MHz", 2, "end above its beginning"),
        ("--order 4 --band 3GHz 4GHz", 2, "leaves out some of the band"),
        ("--order 4 --zeros 5 --band 1920MHz 1980MHz", 2, "from 0 to 4 transmission zeros"),
        ("--order 4 --band 1950MHz 1950.5MHz", 2, "too few frequencies"),
        ("--order 4 --band 1920MHz 1980MHz --out f.s2p", 2, "would overwrite the data"),
    ],
)
def test_the_command(cli, tmp_path, monkeypatch, options, status, words):
    monkeypatch.chdir(tmp_path)
    write_touchstone(tmp_path / "f.s2p", measured(detuned(4, [], 900)), [])
    found, out, err = cli("extract", "f.s2p", *options.split())
    assert (found, words in out + err) == (status, True)


@pytest.mark.parametrize("s", [[[0, 1], [1, 0]], [[-1, 0], [0, -1]], [[0, 0], [0, 0]]])
def test_what_is_no_filter_gives_no_trusted_matrix(cli, tmp_path, s):
    write_touchstone(tmp_path / "f.s2p", Response.of(HERTZ, np.tile(s, (len(HERTZ), 1, 1))), [])
    _, _, err = cli("extract", tmp_path / "f.s2p", "--order", 4, "--band", "1920MHz", "1980MHz")
    assert "trust" in err or "too few resonances" in err
