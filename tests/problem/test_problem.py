import numpy as np
import pytest

from filterdesigner.network.response import Response
from filterdesigner.problem.goals import Goal
from filterdesigner.problem.problem import Problem, Score
from filterdesigner.problem.simulation import Simulation, best_of
from filterdesigner.problem.sweep import Segment
from filterdesigner.problem.variables import Variable

BAND = ["1 GHz", "2 GHz"]


def problem(*goals, segments=({"start": "1 GHz", "stop": "2 GHz", "points": 11},)):
    goals = [Goal(**{"band": BAND} | goal) for goal in goals]
    return Problem([], [], [Segment(**segment) for segment in segments], goals, penalty=50)


def score(of, s):
    hertz = of.frequencies_hz
    return of.score(Response.of(hertz, np.broadcast_to(s, (len(hertz), *np.shape(s)[-2:]))))


def test_segments_and_band_edges_are_each_evaluated_once():
    segments = [
        {"start": "1 GHz", "stop": "1.3 GHz", "points": 4},
        {"start": "1.3 GHz", "stop": "2 GHz", "points": 2},
    ]
    goal = {"response": "S11", "below": 0.1, "band": ["1.1 GHz", "1.234 GHz"]}
    hertz = problem(goal, segments=segments).frequencies_hz
    assert hertz.tolist() == [1e9, 1.1e9, 1.2e9, 1.234e9, 1.3e9, 2e9]


def test_cost_with_a_goal_to_minimize():
    of = problem(
        {"response": "S11", "below": "-30 dB", "minimize": True},
        {"response": "S21", "above": 0.6, "weight": 2},
        {"response": "S12", "below": "-3 dB"},
    )
    result = score(of, [[0.1, 0.01], [0.5, 0]])
    assert result.worst == pytest.approx((-20, 0.5, -40))
    assert result.cost == pytest.approx(-20 + 50 * 2 * 0.1)
    assert not result.met
    assert of.target_cost == -30


def test_cost_without_one_is_the_worst_weighted_violation():
    of = problem(
        {"response": "S11", "below": "-10 dB", "weight": 0.5},
        {"response": "S21", "below": "-33 dB"},
    )
    result = score(of, [[0.1, 0], [0.01, 0]])
    assert (result.cost, result.met) == (pytest.approx(-5), True)


def test_minimizing_a_lower_limit_pushes_the_value_up():
    of = problem({"response": "S11", "above": 0.5, "minimize": True})
    assert score(of, [[0.9]]).cost < score(of, [[0.6]]).cost


def test_a_goal_can_name_any_port():
    s = np.zeros((12, 12))
    s[10, 1] = 0.25
    assert score(problem({"response": "s11,2", "below": 1}), s).worst == (0.25,)


def test_group_delay_and_impedance_goals():
    of = problem(
        {"response": "GD11", "below": "500 ps"},
        {"response": "Zin1", "target": "50 + j10 ohm", "below": "5 ohm", "band": ["1 GHz"] * 2},
    )
    # At 1 GHz the phase has turned once, so the port sees 50 × 1.2 / 0.8 = 75 ohm.
    s = 0.2 * np.exp(-2j * np.pi * of.frequencies_hz * 1e-9)[:, None, None]
    assert score(of, s).worst == pytest.approx((1, abs(75 - 50 - 10j)))


def test_a_design_that_meets_the_specification_is_best_whatever_its_cost():
    cheap = Simulation(1, (1,), Score((), -40, met=False))
    met = Simulation(2, (2,), Score((), -21, met=True))
    assert best_of([cheap, met, Simulation(3, (3,), None)]) is met


def test_the_grid_holds_multiples_of_the_step_within_the_bounds():
    variable = Variable(name="L", min=0.25, max=0.7, step=0.1)
    assert [variable.snap(value) for value in (0, 0.26, 0.34, 0.56, 9)] == [0.3, 0.3, 0.3, 0.6, 0.7]
    assert [variable.bound_reached(value) for value in (0.3, 0.4, 0.7)] == ["min", None, "max"]


def test_rounding_noise_does_not_make_a_new_design():
    variable = Variable(name="C", min=1e-12, max=5e-12)
    assert variable.snap(3e-12 * (1 + 1e-14)) == 3e-12 != variable.snap(3e-12 * (1 + 1e-7))
