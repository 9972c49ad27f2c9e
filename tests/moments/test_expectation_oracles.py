"""Sharp expectations against linear programmes on grids, brute force and random distributions."""

import itertools

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from oracles import best_over_grid, distributions
from scipy import optimize

import pba


def sharp(model, data, dependence="independent"):
    """`model` takes an array with a row for each parameter, and `data` has an entry for each."""
    params = {f"x{i}": pba.pbox(**{"min": 0, "max": 1} | each) for i, each in enumerate(data)}
    return pba.expectation(
        lambda **x: model(np.array([*x.values()])), params, dependence=dependence, vectorized=True
    )


def over_joint_grid(model, data, n):
    """The least and greatest expectation over every joint distribution on n points an axis."""
    points = np.array([*itertools.product(np.arange(n) / (n - 1), repeat=len(data))]).T
    equal, at_most = [(np.ones(points.shape[1]), 1)], [(np.zeros(points.shape[1]), 0)]
    for x, each in zip(points, data, strict=True):
        if "mean" in each:
            equal.append((x, each["mean"]))
        if "sd" in each:
            equal.append(((x - each["mean"]) ** 2, each["sd"] ** 2))
        if "median" in each:
            at_most += [(x < each["median"], 0.5), (x > each["median"], 0.5)]
    constraints = [*zip(*at_most, strict=True), *zip(*equal, strict=True)]
    return [s * optimize.linprog(s * model(points), *constraints).fun for s in (1, -1)]


def over_two_point_marginals(model, means):
    """The same for independent parameters with these means, for which two atoms are enough."""
    k = len(means)
    upper = np.array([*itertools.product([False, True], repeat=k)]).T[:, :, None]

    def expected(shares, sign):
        low, high = shares[:k] * means[:, None], 1 - shares[k:] * (1 - means[:, None])
        p = ((means[:, None] - low) / (high - low))[:, None]
        values = model(np.where(upper, high[:, None], low[:, None]).reshape(k, -1))
        return sign * (values.reshape(2**k, -1) * np.where(upper, p, 1 - p).prod(0)).sum(0)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-5, "rng": 0}
    limits = [(0, 1 - 1e-9)] * 2 * k
    return [
        s * optimize.differential_evolution(expected, limits, (s,), **options).fun for s in (1, -1)
    ]


def just_outside(result, attained, share):
    """What an oracle attains must be inside, and the rest is within the oracle's resolution."""
    width = attained[1] - attained[0]
    for beyond in (attained[0] - result.lower, result.upper - attained[1]):
        assert -1e-6 * width <= beyond <= share * width


def wavy(x):
    return np.sin(9 * x) + abs(x - 0.45)


@pytest.mark.parametrize(
    "data",
    [
        {"mean": 0.4},
        {"mean": 0.4, "sd": 0.1},
        {"mean": 0.4, "median": 0.3},
        {"mean": (0.2, 0.3), "quantiles": {0.9: 0.5}},
        {"mean": 0.4, "sd": 0.2, "median": 0.35, "quantiles": {0.025: 0.1, 0.975: 0.9}},
    ],
    ids=str,
)
def test_one_parameter_against_a_linear_programme(data):
    grid = np.arange(2001) / 2000
    just_outside(
        sharp(lambda x: wavy(x[0]), [data]), best_over_grid(grid, wavy(grid), **data), 1e-3
    )


def test_a_sum_is_the_sum_of_its_parts_and_lies_inside_the_sliced_interval():
    grid, sliced = np.arange(4001) / 4000, (-0.594626, 1.309985)  # At 10 slices, independently.
    parts = [best_over_grid(grid, gain, mean=0.4) for gain in ((grid - 0.3) ** 2, np.sin(5 * grid))]
    for dependence in ("independent", "any"):
        result = sharp(
            lambda x: (x[0] - 0.3) ** 2 + np.sin(5 * x[1]), [{"mean": 0.4}] * 2, dependence
        )
        assert tuple(result) == pytest.approx(np.sum(parts, axis=0), abs=1e-6)
        assert sliced[0] < result.lower < result.upper < sliced[1]


def tangled(x):
    return np.sin(3 * x[0] - 2 * x[1:].sum(axis=0)) + x[0] * x[-1] ** 2


@pytest.mark.parametrize(
    ("data", "n", "share"),
    [
        ([{"mean": 0.4, "sd": 0.2}, {"median": 0.25}], 61, 0.003),
        ([{"mean": 0.3}, {"mean": 0.6}, {"mean": 0.5, "median": 0.5}], 17, 0.01),
    ],
)
def test_any_dependence_against_a_joint_grid(data, n, share):
    just_outside(sharp(tangled, data, "any"), over_joint_grid(tangled, data, n), share)


def test_any_dependence_misses_no_corner():
    rng = np.random.default_rng(6)
    weights, shift, _ = rng.normal(size=(3, 5)), rng.normal(size=3), rng.normal(size=(5, 5))
    data = [{"mean": mean} for mean in rng.uniform(0.15, 0.85, 5)]

    def kinked(x):
        z = weights @ (x - 0.5)
        return np.maximum(z[0], z[1] + 0.2 * shift[0]) - abs(z[2])

    just_outside(sharp(kinked, data, "any"), over_joint_grid(kinked, data, 6), 0.02)


@pytest.mark.parametrize("k", [3, 5])
def test_independent_parameters_against_brute_force(k):
    means = np.linspace(0.25, 0.7, k)
    result = sharp(tangled, [{"mean": mean} for mean in means])
    just_outside(result, over_two_point_marginals(tangled, means), 1e-3)


def linear_in_the_mean(drawn):
    """An sd without a mean takes a search for each mean that is tried, too slow to repeat."""
    return "mean" in drawn[2] or "sd" not in drawn[2]


DRAWN = distributions().filter(linear_in_the_mean)


def inside(value, interval):
    lower, upper = interval
    return lower - 1e-6 <= value <= upper + 1e-6


@settings(max_examples=15, phases=[Phase.generate])
@given(DRAWN)
def test_a_distribution_with_the_data_lies_inside(drawn):
    values, masses, data = drawn
    assert inside(wavy(values) @ masses, sharp(lambda x: wavy(x[0]), [data]))


def test_a_distribution_with_other_data_is_caught():
    result = sharp(lambda x: wavy(x[0]), [{"mean": 0.2, "sd": 0.05}])
    assert inside(wavy(np.array([0.15, 0.25])).mean(), result)
    assert not inside(wavy(np.array([0.05, 0.35])).mean(), result)


@settings(max_examples=4, phases=[Phase.generate])
@given(DRAWN, DRAWN)
def test_two_distributions_lie_inside_however_they_are_coupled(first, second):
    (x, p, x_data), (y, q, y_data) = first, second
    narrow, wide = (sharp(tangled, [x_data, y_data], each) for each in ("independent", "any"))
    table = tangled(np.array(np.meshgrid(x, y, indexing="ij")))
    assert inside(p @ table @ q, narrow)
    margins = [np.kron(np.eye(len(p)), np.ones(len(q))), np.kron(np.ones(len(p)), np.eye(len(q)))]
    for sign in (1, -1):
        coupling = optimize.linprog(sign * table.ravel(), A_eq=np.vstack(margins), b_eq=[*p, *q])
        assert inside(sign * coupling.fun, wide)
    assert wide.lower <= narrow.lower <= narrow.upper <= wide.upper
    boxes = {"x": pba.pbox(**x_data), "y": pba.pbox(**y_data)}
    outcome = pba.propagate(
        lambda x, y: tangled(np.array([x, y])), boxes, slices=8, vectorized=True
    )
    assert all(inside(end, outcome.mean()) for end in narrow)
