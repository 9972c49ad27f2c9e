"""Steps, caps, rare events and groups: what is attained, and what bounds it from outside."""

import numpy as np
import pytest
import random_models
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import pba
from pba.moments._programme import Optimum, Programme, central


def box(low, high, mean, sd=None):
    return pba.pbox(min=low, max=high, mean=mean, sd=sd)


def both_sides(model, params, dependence="independent", **options):
    return pba.expectation(model, params, dependence=dependence, vectorized=True, **options)


def encloses(outer, low, high):
    return outer.lower <= low and high <= outer.upper


FIVE = {f"x{i}": box(200, 5000, 1000) for i in range(5)}
MEAN = [1000], [1]


def on(*values, mean, sd=None):
    """The distribution on these values that has the mean, and the sd."""
    moments = [1, mean, mean**2 + (sd or 0) ** 2][: len(values)]
    return values, np.linalg.solve(np.vander(values, increasing=True).T, moments)


#: By name: a model, its parameters, an end, and marginals that no coordinate search finds for it.
TIED = {
    "a penalty on a sum": (
        lambda **x: 74 * sum(x.values()) - 1e6 * (sum(x.values()) > 7500),
        FIVE, "lower", [on(251, 5000, mean=1000)] * 3 + [MEAN] * 2,
    ),
    "a cap beside linear terms": (
        lambda c, t, p, q, v: 30_000 * q - v - 3160 + np.maximum(c * t * p - 8600, 0),
        {"c": box(1000, 9000, 3000, 1100), "t": box(2, 24, 9, 7), "p": box(0.05, 0.6, 0.2, 0.08),
         "q": box(0, 0.3, 0.1, 0.03), "v": box(0, 2000, 500)},
        "lower",
        [on(1000, 2810, 9000, mean=3000, sd=1100), on(2, 16, mean=9),
         on(0.05, 0.19, 0.6, mean=0.2, sd=0.08), on(0.07, 0.13, mean=0.1), ([500], [1])],
    ),
    "the chance of a large sum": (
        lambda **x: 1.0 * (sum(x.values()) > 4000),
        FIVE, "lower", [on(500, 5000, mean=1000)] * 2 + [MEAN] * 3,
    ),
    "the chance of a small ratio": (
        lambda c, t, u: 1.0 * (c * t / u < 250_000),
        {"c": box(2000, 6000, 3500), "t": box(2, 24, 9), "u": box(0.05, 0.4, 0.2)},
        "lower", [([3500], [1]), ([9], [1]), on(0.126, 0.4, mean=0.2)],
    ),
    "a discount on a product": (
        lambda c, t: c * t * np.where(c * t > 6400, 0.7, 1),
        {"c": box(500, 20_000, 4000, 3100), "t": box(0.5, 5, 2, 1.5)},
        "upper", [on(1280, 5120, 20_000, mean=4000, sd=3100), on(1.25, 5, mean=2)],
    ),
}  # fmt: skip


def summed(model, names, marginals):
    values, masses = (np.meshgrid(*part) for part in zip(*marginals, strict=True))
    return (model(**dict(zip(names, values, strict=True))) * np.prod(masses, axis=0)).sum()


@pytest.mark.parametrize("name", TIED)
def test_atoms_that_must_move_together(name):
    model, params, end, marginals = TIED[name]
    known, result = summed(model, params, marginals), both_sides(model, params)
    short = result.lower - known if end == "lower" else known - result.upper
    assert short <= 0.0025 * (result.upper - result.lower)
    assert encloses(result.outer, known, known)
    for witness in result.witnesses:
        points, masses = witness.joint()
        assert model(**points.to_dict("series")) @ masses == pytest.approx(witness.value, abs=1e-6)


def test_a_parameter_that_enters_linearly_changes_nothing():
    model, params, *_ = TIED["a discount on a product"]
    alone = both_sides(model, params)
    more = {"v": box(0, 2000, 500), **params, "q": pba.gamma(1, 0.3)}
    both = both_sides(lambda v, q, **rest: model(**rest) + v - 500 * q, more)
    assert tuple(both) == pytest.approx(tuple(alone), rel=1e-5)
    assert tuple(both.outer) == pytest.approx(tuple(alone.outer), rel=1e-3)


def test_a_step_in_a_corner_keeps_a_parameter_from_being_taken_for_linear():
    params = {name: box(0, 1, 0.5) for name in "abcd"}
    result = both_sides(lambda **x: x["a"] + 1.0 * (sum(x.values()) > 3.99), params)
    assert result.outer.upper >= result.upper >= 0.5 + 0.5**4


@pytest.mark.quick
def test_uncorrelated_parameters_lie_between_independent_and_any():
    params = {"x": box(0, 1, 0.3), "y": box(0, 1, 0.8)}
    result = both_sides(lambda x, y: x * y, params, "uncorrelated")
    assert (*result, *result.outer) == pytest.approx([0.24] * 4)
    # E[xy] is fixed, but E[(xy)²] is not, and dependence can bring it down to the square of that.
    result = both_sides(lambda x, y: (x * y) ** 2, params, "uncorrelated")
    assert (*result, *result.outer) == pytest.approx([0.24**2, 0.24] * 2, rel=1e-6)
    points, masses = result.witnesses.upper.joint()
    assert points["x"] * points["y"] @ masses == pytest.approx(0.24)


@pytest.mark.parametrize("dependence", ["independent", "uncorrelated"])
def test_a_product_of_bounded_means_is_bounded_by_their_products(dependence):
    params = {"x": pba.pbox(min=0, max=2, median=0.9), "y": box(0, 2, (0.8, 1.1))}
    result = both_sides(lambda x, y: x * y, params, dependence)
    assert (*result, *result.outer) == pytest.approx([0.45 * 0.8, 1.45 * 1.1] * 2, rel=1e-5)


def test_an_sd_without_a_mean_at_a_step():
    """The lowest mean that the sd allows is 0.1, with a tenth of the mass at 1."""
    params = {"x": pba.pbox(min=0, max=1, sd=0.3), "y": box(0, 1, 0.5)}
    result = both_sides(lambda x, y: x + (y > 0.75), params)
    assert tuple(result) == pytest.approx((0.1, 0.9 + 2 / 3), abs=1e-5)
    assert encloses(result.outer, 0.1, 0.9 + 2 / 3)


def test_a_step_on_a_precise_distribution_meets_frechets_bound():
    cost = pba.gamma(1000, 400)
    exact = 9300 - 1e5 * min(cost.sf(1550), (0.2 - 0.1) / (0.25 - 0.1))
    params = {"c": cost, "p": box(0.1, 0.4, 0.2)}
    result = both_sides(lambda c, p: 9300 - 1e5 * (c > 1550) * (p > 0.25), params, "any")
    assert exact - 20 < result.outer.lower <= exact
    assert abs(result.lower - exact) <= result.error < 30


@pytest.mark.parametrize(
    ("harm", "chance"), [(stats.bernoulli(0.009), 0.009), (stats.norm(-3.5), special.ndtr(-4.5))]
)
def test_a_rare_event_is_counted(harm, chance):
    params = {"gain": box(200, 800, 500, 50), "harm": harm}
    result = both_sides(lambda gain, harm: gain - 900 / chance * (harm >= 1), params)
    assert abs(result.lower + 400) <= result.error + 1e-9 < 100
    assert encloses(result.outer, -400 + 1e-9, -400 - 1e-9)


@pytest.mark.parametrize("power", [1, 0.9])
def test_the_error_of_a_heavy_tail_covers_the_truth(power):
    params = dict.fromkeys("abd", stats.lognorm(2)) | {"p": box(0.1, 0.4, 0.2)}
    exact = 0.2 * np.exp(3 * (2 * power) ** 2 / 2)
    for seed in range(2):
        result = both_sides(lambda a, b, d, p: (a * b * d) ** power * p, params, rng=seed)
        assert abs(result.lower - exact) <= result.error
        assert encloses(result.outer, exact * (1 + 1e-9), exact * (1 - 1e-9))


def test_a_tail_that_holds_the_mean_is_warned_of():
    with pytest.warns(pba.SearchWarning) as caught:
        both_sides(np.vectorize(lambda x: x**0.99), {"x": stats.pareto(1.1)})
    assert any("the tail of x is so heavy" in str(each.message) for each in caught)


def test_a_model_that_fails_far_in_a_tail_still_runs():
    def model(x):
        return np.where(x > 0, abs(x) ** 0.5, np.nan)

    with pytest.warns(pba.SearchWarning, match="tails beyond 1e-06 are left out"):
        result = both_sides(model, {"x": stats.norm(5.5)})
    assert result.lower == pytest.approx(stats.norm(5.5).expect(np.sqrt, lb=0), abs=1e-4)


def test_shares_entered_apart_are_warned_of():
    def model(worsen, die):
        return (1 - 1.5 * worsen - 1.5 * die) ** 40 + 1

    params = {"worsen": box(0, 1, 0.16), "die": box(0, 1, 0.04)}
    with pytest.warns(pba.SearchWarning, match=r"absurdly far.*worsen=1, die=1.*pba\.shares"):
        both_sides(model, params)


U, V = 0.3, 0.45
GROUPS = {
    "shares": ({("x", "y", "z"): pba.shares(mean=[U, V, 0.25])}, (0, U * V / (U + V))),
    "ordered": ({("x", "y"): pba.ordered([box(0, 1, U), box(0, 1, V)])}, (U**2 / (1 + U - V), U)),
    "correlated": (
        {
            ("x", "y"): pba.correlated(
                [box(0, 1, U, 0.1), box(0, 1, V, 0.2)], correlation=[[1, -0.4], [-0.4, 1]]
            )
        },
        (U * V - 0.4 * 0.02,) * 2,
    ),
}


@pytest.mark.parametrize("name", GROUPS)
def test_groups_meet_their_closed_forms(name):
    group, exact = GROUPS[name]

    def model(x, y, w, z=None):
        assert name != "ordered" or np.all(x <= y)
        assert z is None or np.allclose(x + y + z, 1)
        return x * y * w

    result = both_sides(model, group | {"w": box(0, 3, 1)})
    assert (*result, *result.outer) == pytest.approx(exact * 2, abs=1e-6)
    points, masses = result.witnesses.upper.joint()
    assert masses @ points[["x", "y", "w"]].to_numpy() == pytest.approx([U, V, 1])


def test_a_group_beside_a_parameter_that_matters():
    group, (low, high) = GROUPS["shares"]
    result = both_sides(lambda x, y, z, w: x * y * w**2, group | {"w": box(0, 2, 1)})
    assert tuple(result) == pytest.approx((low, 2 * high), abs=1e-3)
    assert encloses(result.outer, low, 2 * high)


@pytest.mark.parametrize("dependence", ["independent", "any"])
def test_a_precise_group(dependence):
    params = {("x", "y", "z"): stats.dirichlet([5, 3, 2]), "w": box(0, 1, 0.5)}
    result, exact = both_sides(lambda x, y, z, w: x * y + w, params, dependence), 15 / 110 + 0.5
    assert abs(result.lower - exact) <= result.error < 1e-3
    assert encloses(result.outer, exact + 1e-9, exact - 1e-9)


@given(st.integers(0, 10**6))
def test_the_interior_point_agrees_with_the_simplex_method(seed):
    rng = np.random.default_rng(seed)
    features, cost = rng.normal(size=(4, 60)), rng.normal(size=60)
    features -= features.mean(axis=1, keepdims=True)
    equal = np.vstack([np.ones(60), features[:2]])
    exact = optimize.linprog(cost, features[2:], [0, 0], equal, [1, 0, 0]).fun
    programme = Programme(cost, features, np.arange(4) >= 2)
    found, held_back = central(programme, Optimum(np.empty(0), 0, np.zeros(4)), 100, 1e-7)
    assert (found.level, found.masses @ cost) == pytest.approx((exact, exact), abs=1e-5)
    assert not held_back


def checked(seed, dependence):
    case = random_models.case(seed)
    result = pba.cea(case.strategies, case.params, wtp=1, vectorized=True)
    found = (result.expected_inmb_any if dependence == "any" else result.expected_inmb)["New"]
    attained = random_models.brute_force(case, dependence)
    return random_models.refutations(found.outer, result.verdict(dependence=dependence), attained)


@pytest.mark.parametrize(
    ("seed", "dependence"),
    [(0, "any"), (3, "any"), (6, "independent"), (7, "any"), (14, "independent")],
)
def test_brute_force_refutes_no_random_model(seed, dependence):
    assert checked(seed, dependence) == []


@pytest.mark.parametrize("seed", [1, 3])
def test_brute_force_refutes_no_random_model_on_a_budget(seed):
    case = random_models.case(seed)
    for dependence, found, verdict in random_models.answers(case, runs=1000):
        attained = random_models.brute_force(case, dependence)
        assert random_models.refutations(found.outer, verdict, attained) == []


def test_brute_force_refutes_a_dual_that_was_not_searched(monkeypatch):
    monkeypatch.setattr("pba.moments._pricing.Columns.feasible", lambda _, dual: dual)
    monkeypatch.setattr("pba.moments._dual.Dual.solve", lambda *_: None)
    monkeypatch.setattr("pba.moments._inner._candidates", lambda *_: [])
    assert "outside" in checked(0, "independent")
