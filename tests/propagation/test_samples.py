"""Sampled boxes: their cost, their error and their support."""

import itertools

import numpy as np
import pytest
from scipy import stats

import pba
from pba.search import Listed, Record
from pba.search._corners import best_corners

UNIT = pba.pbox(min=0, max=1, mean=0.4)
# The means of its bounding CDFs, 1 - 0.4/x and 0.6/(1 - x), by integration.
LOWER, UPPER = 0.4 + 0.6 * np.log(0.6), 0.4 - 0.4 * np.log(0.4)
FIFTY = {f"x{i}": UNIT for i in range(50)}
WEIGHTS = np.linspace(-1, 2, 50)


def linear(**x):
    return np.column_stack(list(x.values())) @ WEIGHTS


@pytest.mark.parametrize(("samples", "most"), [(64, 10), (1024, 2)])
def test_fifty_monotone_parameters_cost_little_for_each_box(samples, most):
    out = pba.propagate(linear, FIFTY, samples=samples, vectorized=True)
    down, up = WEIGHTS[WEIGHTS < 0].sum(), WEIGHTS[WEIGHTS > 0].sum()
    assert out.evaluations <= most * 50 * samples
    assert out.support() == pytest.approx((down, up))
    exact = down * UPPER + up * LOWER, down * LOWER + up * UPPER
    assert out.mean() == pytest.approx(exact, abs=2 * out.sampling_error)
    assert out.estimated and out.sampling_error < 0.02 * out.area()


def test_one_turning_parameter_among_fifty_is_searched():
    def model(**x):
        return {"plain": linear(**x | {"x3": 0 * x["x3"]}), "turn": (x["x3"] - 0.3) ** 2}

    def total(**x):
        return sum(model(**x).values())

    # With one seed the boxes are the same, and the extremes of separate terms add up.
    ends = pba.propagate(lambda **x: x["x3"], FIFTY, samples=32, vectorized=True)
    low, high = ends.quantile((np.arange(32) + 0.5) / 32)
    turn = (np.clip(0.3, low, high) - 0.3) ** 2, np.maximum(0.3 - low, high - 0.3) ** 2
    plain = pba.propagate(lambda **x: model(**x)["plain"], FIFTY, samples=32, vectorized=True)
    out = pba.propagate(total, FIFTY, samples=32, vectorized=True)
    assert out.mean() == pytest.approx(np.mean(turn, axis=1) + plain.mean(), abs=1e-6)
    assert out.searched > 16


@pytest.mark.parametrize(
    "term",
    [
        lambda x: (x - 0.3) ** 2,
        lambda x: abs(x - 0.55),
        lambda x: np.sin(19 * x) + x,
        lambda x: np.cos(40 * x) * x,
    ],
    ids=["bowl", "kink", "waves", "many waves"],
)
def test_turning_parameters_in_many_sampled_boxes_meet_brute_force(term):
    params, n = {f"x{i}": pba.pbox(min=0, max=1, mean=0.4, sd=0.1) for i in range(24)}, 512

    def model(**x):
        turning = term(x["x0"]) + term(x["x1"])
        return turning + sum(list(x.values())[2:]) / 22

    def ends(function):
        return pba.propagate(function, params, samples=n, vectorized=True)

    # With one seed the boxes are the same, and the extremes of separate terms add up.
    exact = np.array(ends(lambda **x: sum(list(x.values())[2:]) / 22).mean())
    for name in ("x0", "x1"):
        low, high = ends(lambda name=name, **x: x[name]).quantile((np.arange(n) + 0.5) / n)
        values = term(np.clip(np.linspace(0, 1, 20_001)[:, None], low, high))
        exact += values.min(axis=0).mean(), values.max(axis=0).mean()
    assert ends(model).mean() == pytest.approx(exact, abs=2e-6)


def test_the_highest_corner_of_a_bowl_in_twelve_dimensions_is_nearly_always_found():
    rng = np.random.default_rng(1)
    tilt, centre = rng.normal(size=(12, 12)), rng.uniform(0.2, 0.7, 12)
    low = rng.uniform(0, 0.4, (200, 12))
    high = low + rng.uniform(0.2, 0.5, low.shape)

    def bowl(points):
        return (((points[:, :12] - centre) @ tilt) ** 2).sum(axis=1, keepdims=True)

    record = Record(bowl, 1, Listed(*(np.pad(end, [(0, 0), (0, 1)]) for end in (low, high))))
    best_corners(record, np.arange(80), rng)
    corners = np.array(list(itertools.product([False, True], repeat=12)))
    true = [bowl(np.where(corners, a, b)).max() for a, b in zip(low, high, strict=True)]
    assert np.isclose(-record.value[1], true, rtol=1e-12).mean() >= 0.99


def test_the_support_is_that_of_the_whole_domain():
    tight = dict.fromkeys("xy", pba.pbox(min=0, max=1, mean=0.8, sd=0.001))
    out = pba.propagate(
        lambda x, y: (x - 0.3) ** 2 + np.sin(5 * y), tight, samples=16, vectorized=True
    )
    assert out.support() == pytest.approx((-1, 1.49), abs=1e-7)
    assert out.argmax == pytest.approx({"x": 1, "y": np.pi / 10}, abs=1e-3)
    assert out.quantile(0.99).upper < 0


def test_the_support_covers_the_whole_domain_under_every_draw():
    params = {"x": pba.pbox(min=0, max=1, mean=0.5, sd=0.001), "z": stats.randint(1, 4)}
    out = pba.propagate(lambda x, z: z * np.sin(7 * x), params, samples=32, vectorized=True)
    assert out.support() == pytest.approx((-3, 3), abs=1e-7)


def test_the_sampling_error_covers_the_truth_95_times_in_100(monkeypatch):
    monkeypatch.setattr("pba.search._multistart.Search.explore", lambda *_: None)  # Monotone.
    params = {"x": UNIT, "y": UNIT, "z": stats.gamma(4, scale=0.25)}
    exact, misses, errors = np.array([LOWER**2, UPPER**2]), [], []
    for seed in range(100):
        out = pba.propagate(
            lambda x, y, z: x * y * z, params, samples=128, vectorized=True, rng=seed
        )
        misses.append(abs(out.mean() - exact))
        errors.append([out.sampling_error])
    misses, errors = np.array(misses), np.array(errors)
    assert (misses <= errors).mean(axis=0).min() >= 0.9
    assert (misses <= errors / 3).mean(axis=0).min() < 0.7, "the error is far larger than need be"


def test_the_cdf_error_covers_the_true_cdf():
    outs = [
        pba.propagate(lambda x: x, {"x": UNIT}, samples=100, vectorized=True, rng=seed)
        for seed in range(40)
    ]
    assert np.mean([abs(out.cdf(0.7).lower - 3 / 7) <= out.cdf_error for out in outs]) >= 0.85
    assert max(out.cdf_error for out in outs) < 0.08
    assert len({out.mean() for out in outs}) == 40


def test_a_joint_threshold_against_the_slopes_is_found_among_many_parameters():
    """No climb from the best corner finds it, as four parameters must cross at once."""
    signs = np.resize([1, -1], (8, 1))

    def model(**values):
        x = np.array([*values.values()])
        return x.mean(axis=0) - 100 * (signs * (x[:8] - 0.5) >= 0.1).all(axis=0)

    params = {f"x{i}": pba.pbox(min=0, max=1, mean=0.5) for i in range(20)}
    found = pba.propagate(model, params, samples=64, vectorized=True)
    assert found.mean().lower - found.sampling_error <= 0.5 - 100 * (5 / 6) ** 8
