"""What a random sample does not show: places that many parameters must reach at once, and the
parts of a precise distribution that quadrature and draws pass over."""

import numpy as np
import pytest
from scipy import stats

import pba

UNIT = pba.pbox(min=0, max=1, mean=0.5)


def of_many(function, count, box=UNIT, **options):
    params = {f"x{i}": box for i in range(count)}
    return pba.expectation(
        lambda **x: function(np.array([*x.values()])), params, vectorized=True, **options
    )


@pytest.mark.parametrize(("count", "joined"), [(9, 9), (12, 12), (14, 7)])
def test_a_joint_threshold_is_not_taken_for_a_straight_line(count, joined):
    """By Markov's inequality, each parameter reaches 0.6 with a chance of at most 5/6."""
    found = of_many(lambda x: x.mean(axis=0) - 100 * (x[:joined] >= 0.6).all(axis=0), count)
    least = 0.5 - 100 * (5 / 6) ** joined
    assert found.outer.lower <= least <= found.lower + found.error + 1e-9 < 0


def test_a_threshold_is_sought_in_the_direction_of_the_slopes():
    signs = np.resize([1, -1], (14, 1))

    def model(x):
        adverse = signs * (x - 0.5)
        return -adverse.sum(axis=0) - 100 * (adverse >= 0.1).all(axis=0)

    assert of_many(model, 14).outer.lower <= -100 * (5 / 6) ** 14


def test_a_cap_on_a_total_of_many_is_seen():
    """The excess is convex, so it is greatest if each parameter is 0 or 1."""
    box, total = pba.pbox(min=0, max=1, mean=0.9), np.arange(25)
    found = of_many(lambda x: np.maximum(x.sum(axis=0) - 23.5, 0), 24, box)
    assert found.outer.upper >= stats.binom.pmf(total, 24, 0.9) @ np.maximum(total - 23.5, 0) - 1e-9


def test_steps_within_a_cell_do_not_shut_out_the_distribution():
    values = np.arange(60) + 0.5
    count = stats.poisson(0.7, loc=0.5)
    found = of_many(lambda x: np.maximum(x[0] - 1.6, 0), 1, count)
    assert found.outer.lower <= count.pmf(values) @ np.maximum(values - 1.6, 0) <= found.outer.upper


def test_the_error_allows_for_a_tail_that_the_model_makes_heavy():
    found = of_many(lambda x: x[0] ** 2, 1, stats.pareto(2.5))
    assert abs(found.lower - 5) <= found.error < 0.5


def test_an_event_beyond_the_tails_is_warned_of():
    with pytest.warns(pba.SearchWarning, match="the tail of x0"):
        of_many(lambda x: 1e10 * x[0], 1, stats.poisson(1e-10))


@pytest.mark.filterwarnings("error")
def test_a_large_mean_is_no_heavy_tail():
    found = of_many(lambda x: x[0] - 1e9, 1, stats.norm(1e9))
    assert [*found.outer] == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_a_pole_far_in_a_tail_is_left_out_with_a_warning():
    """E[1/x] is about (1 + v + 3v² + 15v³)/mean, where v is the squared relative sd."""
    with pytest.warns(pba.SearchWarning, match="tails beyond 1e-06 are left out"):
        found = of_many(lambda x: 100 / x[0], 1, stats.norm(100, 18))
    v = 0.18**2
    assert [*found, *found.outer] == pytest.approx([1 + v + 3 * v**2 + 15 * v**3] * 4, abs=5e-3)
