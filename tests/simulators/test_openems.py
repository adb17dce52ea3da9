import numpy as np
import pytest
import skrf
from scipy import constants

from filterdesigner.errors import InputError
from filterdesigner.project.file import ProjectFile
from filterdesigner.simulators.openems import mesh
from tests.simulators.kinds import PLANAR
from tests.support import PROBLEM


def test_the_mesh_stretches_without_changing_its_counts():
    reference = np.array([0, 5, 6, 20.0])
    grids = [
        mesh.axis(reference + np.array([0, 0, extra, extra]), reference, [0, 1, 1, 0], 0.2, 1).lines
        for extra in np.linspace(-0.3, 0.9, 25)
    ]
    assert len({len(lines) for lines in grids}) == 1
    assert np.abs(np.diff(grids, axis=0)).max() == pytest.approx(0.05)
    assert np.isclose(grids[6][:, None], reference).any(axis=0).all()
    assert 0.15 < np.diff(grids[6]).min() < 0.25 < 0.9 < np.diff(grids[6]).max() < 1.05


def test_edges_that_nearly_meet_share_a_line():
    edges = [0, 1, 1.001, 2]
    assert np.diff(mesh.axis(edges, edges, [1] * 4, 0.2, 1).lines).min() > 0.1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"W1/4"', '"W11/4"', "rectangles.y2, item 2: unknown variable 'W11'; did you mean 'W1'"),
        ('"W1/4"', '"W1 - 11"', "rectangles, item 2: the rectangle has no area"),
        ('"W1/4"', '"W1/"', "cannot read 'W1/'"),
        ('x = "L/4"', 'x = "L/3"', "ports, item 2: it does not lie on any rectangle"),
        ("permittivity = 3", "permittivity = 0.3", "permittivity: .* too small"),
        ('"0.5 mm"', "0.5", "cell: 0.5 needs a unit"),
    ],
)
def test_an_impossible_layout_is_bad_input(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        _ = ProjectFile(PROBLEM + PLANAR.replace(old, new), tmp_path).project


def test_the_iris_filter_converges_on_the_built_in_solver(stage):
    uneven = {
        "apertures": ["14 mm", "10.5 mm", "12.5 mm"],
        "cavities": ["14.5 mm", "15.5 mm"],
        "thickness": ["1 mm", "3 mm", "1.5 mm"],
        "offsets": ["0 mm", "2 mm", "0 mm"],
    }
    exact = stage.once("iris", **uneven).response.s

    def error(cell):
        result = stage.once("openems-iris", cell=cell, duration="7 ns", symmetric=False, **uneven)
        return np.abs(result.response.s - exact).max()

    assert error("0.35 mm") < min(0.03, 0.5 * error("1 mm"))


def test_a_stretched_grid_gives_a_smooth_response(stage):
    designs = [(11, 7, 17 + step * 0.01) for step in range(4)]
    results = stage.attempts(stage.project("openems"), *designs)
    changes = np.diff([result.response.sij(2, 1)[10] for result in results])
    assert changes == pytest.approx([changes.mean()] * 3, rel=0.05)


def test_a_microstrip_line_has_the_textbook_impedance_and_delay(stage):
    def line(length):
        settings = {
            "rectangles": [{"x1": 0, "y1": 0, "x2": 0.6, "y2": length}],
            "ports": [{"x": 0.3, "y": y, "width": 0.6, "along": "y"} for y in (0, length)],
        }
        file = stage.project("openems", cell="0.15 mm", symmetric=False, **settings)
        sweep = {"start": "1 GHz", "stop": "11 GHz", "points": 11}
        (result,) = stage.attempts(file.with_values({("sweep",): sweep}))
        return skrf.network.s2a(result.response.s[1:2])[0]

    # The trace of this product depends on the extra 10 mm alone, whatever the ports add.
    extra = line(16) @ np.linalg.inv(line(6))
    at_2_ghz = skrf.Frequency(2, 2, 1, "GHz")
    expected = skrf.media.MLine(at_2_ghz, w=0.6e-3, h=0.5e-3, t=None, ep_r=3, rho=None, tand=0)
    assert np.arccos(np.trace(extra).real / 2) == pytest.approx(expected.beta[0] * 0.01, rel=0.015)
    assert abs(np.sqrt(extra[0, 1] / extra[1, 0])) == pytest.approx(expected.z0[0].real, rel=0.04)


def test_a_via_shorts_the_line(stage):
    through = stage.once("openems", rectangles=[{"x1": "-L/4", "y1": -0.6, "x2": "L/4", "y2": 0.6}])
    shorted = stage.once("openems", vias=[{"x": 0, "y": 0, "diameter": 1}])
    assert np.abs(through.response.sij(2, 1)).min() > 0.9
    assert np.abs(shorted.response.sij(2, 1)).max() < 0.3


def test_too_short_a_duration_is_warned_about(stage):
    assert "longer 'duration'" in stage.once("openems-iris", duration="1.5 ns").warnings[0]


def test_a_users_script_runs_on_the_real_bindings(stage):
    response = stage.once("openems-script").response
    cutoff = constants.c / 2 / 22.86e-3
    beta = 2 * np.pi * np.sqrt(response.frequencies_hz**2 - cutoff**2) / constants.c
    assert np.abs(response.sij(2, 1) - np.exp(-1j * beta * 17e-3)).max() < 0.03


def test_a_capacitor_bridges_a_gap(stage):
    strips = [{"x1": side * 0.25, "y1": -0.6, "x2": f"{side}*L/4", "y2": 0.6} for side in (-1, 1)]
    part = {"x1": -0.25, "y1": 0, "x2": 0.25, "y2": 0, "width": 1.2, "value": "0.1 pF"}
    response = stage.once("openems", rectangles=strips, capacitors=[part], cell="0.25 mm").response
    series = 1 / (2j * np.pi * response.frequencies_hz * 0.1e-12)
    assert np.abs(response.sij(2, 1)) == pytest.approx(np.abs(100 / (100 + series)), rel=0.15)
