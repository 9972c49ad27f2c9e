"""The global search of one box, on functions whose minimum is known another way."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pba.search import lowest


def search(function, low, high, effort, starts=(), seed=0):
    calls = []

    def guarded(x):
        assert ((low <= x) & (x <= high)).all()
        calls.append(len(x))
        return function(x)

    rng = np.random.default_rng(seed)
    points, values = lowest(guarded, low, high, np.array(starts), effort=effort, rng=rng)
    assert (np.diff(values) >= 0).all() and values == pytest.approx(function(points))
    return points, values, sum(calls)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("d", [2, 5, 8])
def test_a_minimum_on_the_edge_of_a_threshold(d, seed):
    prices, weights = np.random.default_rng(seed).uniform(0.5, 2, (2, d))
    limit = 0.4 * weights.sum()

    def function(x):
        return x @ prices - 100 * (x @ weights > limit)

    _, values, calls = search(function, np.zeros(d), np.ones(d), 20_000, seed=seed)
    exact = linprog(prices, -weights[None], -limit, bounds=(0, 1)).fun - 100
    assert values[0] == pytest.approx(exact, abs=1e-3) and calls < 30_000


@pytest.mark.parametrize("d", [1, 10, 100])
def test_rastrigins_function_with_its_many_minima(d):
    def function(x):
        return (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum(axis=1)

    assert search(function, np.full(d, -3.3), np.full(d, 5.1), 3000 * d)[1][0] < 1e-5


def test_a_start_is_never_lost_and_a_flat_axis_stays_put():
    def needle(x):
        return x[:, 0] - 5 * (x[:, 0] == 0.123)

    low, high = np.array([0.0, 2.0]), np.array([1.0, 2.0])
    points, _, _ = search(needle, low, high, 500, [[0.5, 2], [0.123, 2]])
    assert points[0].tolist() == [0.123, 2] and [0, 2] in points.tolist()
    assert search(needle, low, low, 500)[0].tolist() == [[0, 2]]
