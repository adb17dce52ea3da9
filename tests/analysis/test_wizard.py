import pytest

from filterdesigner.analysis.wizard import TECHNOLOGIES, propose
from filterdesigner.analysis.wizard.specification import Specification
from filterdesigner.analysis.wizard.technology import Unreachable
from filterdesigner.network.response import decibels
from filterdesigner.runs.workers import simulate_once


def proposed(folder, name, band, stopbands, options=(), **more):
    keys = ("passband_from", "passband_to", "lower_stopband", "upper_stopband")
    given = {key: f"{x} GHz" for key, x in zip(keys, (*band, *stopbands), strict=True) if x}
    technology = TECHNOLOGIES[name].model_validate(dict(options))
    return propose(Specification.model_validate(given | more), technology, folder)


@pytest.mark.parametrize(
    ("name", "band", "stopbands", "order"),
    [
        ("waveguide", (9.9, 10.1), (9.7, 10.35), 4),
        ("coupled-line", (4.9, 5.1), (4.6, 5.4), 4),
        ("lumped", (0.098, 0.102), (0.092, 0.11), 4),
        ("lumped", (0.08, 0.12), (0.055, 0.17), 5),
        ("lumped", (0, 0.03), (0, 0.05), 7),
    ],
)
def test_the_first_dimensions_are_already_near_the_ideal(tmp_path, name, band, stopbands, order):
    proposal = proposed(tmp_path, name, band, stopbands)
    problem = proposal.file.project.problem
    assert (proposal.order, problem.score(proposal.ideal).met) == (order, True)
    first = problem.score(simulate_once(proposal.file, problem.nominal).response)
    assert first.worst[0] < -10
    assert max(first.worst[1:]) < -27
    assert set(proposal.file.project.models) == {"simulator", "coarse_simulator"}


def test_the_ideal_response_is_a_chebyshev_filters(tmp_path):
    ideal = proposed(tmp_path, "lumped", (0, 1), (0, 0), order=3, return_loss="-14 dB").ideal
    assert ideal.frequencies_hz[-1] == 1.5e9  # where T₃ is 9
    assert decibels(ideal.sij(2, 1))[-1] == pytest.approx(-2.596, abs=1e-3)  # 1 + 81/99


def test_the_guide_is_chosen_or_given(tmp_path):
    def width(**options):
        file = proposed(tmp_path, "waveguide", (29, 30), (0, 0), options, order=3).file
        return file.data["simulator"]["width"]

    assert width() == "7.112 mm"
    assert width(guide="WR-34") == "8.636 mm"
    assert width(guide="custom", width="7.5 mm") == "7.5 mm"


@pytest.mark.parametrize(
    ("name", "band", "stopbands", "options", "more", "cause"),
    [
        ("waveguide", (9.9, 10.1), (9.898, 0), {}, {}, "needs an order of 3[0-9] or more"),
        ("waveguide", (9.9, 10.1), (9.8, 0), {}, {"order": 3}, "order of 5 or more, not 3"),
        ("waveguide", (5, 5.2), (4, 0), {"guide": "WR-90"}, {}, "carries one mode from"),
        ("waveguide", (8, 12), (7, 0), {}, {}, "41 % is too wide"),
        ("waveguide", (0, 12), (0, 14), {}, {}, "is a band-pass filter"),
        ("coupled-line", (4.3, 5.7), (3, 0), {}, {}, "finer than 0.1 mm"),
        ("coupled-line", (59, 61), (55, 0), {}, {}, "too thick"),
        ("stepped-impedance", (1, 2), (0, 3), {}, {}, "is a low-pass filter"),
        ("stepped-impedance", (0, 2), (0, 4), {}, {"order": 4}, "one of 3, 5, 7"),
        ("stepped-impedance", (0, 2), (0, 12), {}, {"order": 3}, "misses S21"),
    ],
)
def test_what_cannot_be_reached_is_explained(tmp_path, name, band, stopbands, options, more, cause):
    with pytest.raises(Unreachable, match=cause):
        proposed(tmp_path, name, band, stopbands, options, **more)


def test_for_ones_own_simulator_only_the_connection_is_missing(tmp_path):
    file = proposed(tmp_path, "own", (1.92, 1.98), (1.88, 2.02)).file
    (tmp_path / "model.py").touch()
    connected = file.with_values({("simulator", "file"): "model.py"})
    assert [str(goal.response) for goal in connected.project.goals] == ["S11", "S21", "S21"]
