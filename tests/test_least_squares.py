import numpy as np
import pytest

from filterdesigner import least_squares


def rosenbrock(x):
    residuals = np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])
    return residuals, lambda: np.array([[-20 * x[0], 10], [-1, 0]])


@pytest.mark.parametrize(("high", "best", "cost"), [(2, [1, 1], 0), (0.5, [0.5, 0.25], 0.25)])
def test_rosenbrocks_valley_with_and_without_a_bound_in_the_way(high, best, cost):
    box = np.array([-2.0, -2]), np.array([high, 2.0])
    point, found = least_squares.minimize(rosenbrock, np.array([-1.2, 1]), 100, 1e-9, box)
    assert (point, found) == (pytest.approx(best, abs=1e-5), pytest.approx(cost, abs=1e-8))
