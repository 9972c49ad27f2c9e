"""Groups in `propagate` and `psa`: an outer bound under any dependence, and only allowed calls."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import encloses
from scipy import stats

import pba

NAMES = ("a", "b", "c")
UNIT = pba.pbox(min=0, max=1, mean=0.5)
COUNTS = pba.shares(counts=[160, 32, 8])
ORDER = pba.ordered([pba.pbox(min=0, max=1, mean=m) for m in (0.3, 0.5, 0.6)])


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr("pba.search._tuning.TUNING.search", 1000)


def of_shares(a, b, c, **_):
    assert np.all(abs(a + b + c - 1) < 1e-14) and np.min([a, b, c]) >= 0
    return a * b


def in_order(a, b, c, **_):
    assert np.all(a <= b) and np.all(b <= c)
    return b - a * c


@pytest.mark.parametrize(
    "options",
    [
        {"slices": 3},
        {"samples": 8},
        pytest.param({"slices": 1, "method": "direct"}, marks=pytest.mark.needs("nlopt")),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    ("model", "group", "support"), [(of_shares, COUNTS, (0, 0.25)), (in_order, ORDER, (0, 1))]
)
def test_the_model_sees_only_allowed_values_and_those_are_reported(model, group, support, options):
    out = pba.propagate(model, {"x": UNIT, NAMES: group}, vectorized=True, **options)
    assert out.support() == pytest.approx(support, abs=1e-6)
    assert (model(**out.argmin), model(**out.argmax)) == pytest.approx(out.support())
    assert out.estimated == ("samples" in options) and list(out.argmax) == ["x", *NAMES]


def test_an_error_shows_the_shares_that_the_model_was_called_with():
    seen = []

    def model(a, b, c):
        seen.append({"a": a, "b": b, "c": c})
        return np.nan if c > 0.3 else a

    with pytest.raises(pba.ModelError) as caught:
        pba.propagate(model, {NAMES: COUNTS}, slices=2)
    assert caught.value.inputs in seen and sum(caught.value.inputs.values()) == pytest.approx(1)


@settings(max_examples=12)
@given(st.sampled_from(["shares", "ordered", "correlated"]), st.integers(0, 999))
def test_outcomes_of_any_joint_distribution_with_the_data_lie_inside(kind, seed):
    rng = np.random.default_rng(seed)
    values, masses = rng.dirichlet([1, 1, 1], 6), rng.dirichlet(np.full(6, 0.4)) * 0.994 + 0.001
    values = np.sort(values) if kind == "ordered" else values
    mean, covariance = masses @ values, np.cov(values.T, aweights=masses, ddof=0)
    sd, weights = np.sqrt(covariance.diagonal()), rng.normal(size=3)
    members = [pba.pbox(min=0, max=1, mean=m, sd=s) for m, s in zip(mean, sd, strict=True)]
    group = {
        "shares": lambda: pba.shares(mean=mean, sd=sd),
        "ordered": lambda: pba.ordered(members),
        "correlated": lambda: pba.correlated(members, correlation=covariance / np.outer(sd, sd)),
    }[kind]()

    def model(a, b, c):
        return weights @ [a * b, b, c]

    out = pba.propagate(model, {NAMES: group}, slices=8, vectorized=True)
    assert encloses(out, model(*values.T), masses)


def test_slices_of_independent_parameters_would_miss_what_a_group_allows():
    """Four members that are high in turn, so that one of them always is."""
    member = pba.pbox(min=0, max=1, mean=0.25, sd=np.sqrt(3) / 4)
    turns = np.full((4, 4), -1 / 3) + np.eye(4) * 4 / 3

    def total(**x):
        return sum(x.values())

    group = pba.correlated([member] * 4, correlation=turns)
    together = pba.propagate(total, {tuple("abcd"): group}, vectorized=True)
    apart = pba.propagate(total, dict.fromkeys("abcd", member), slices=4, vectorized=True)
    assert encloses(together, np.ones(1), np.ones(1))
    assert not encloses(apart, np.ones(1), np.ones(1))


def test_a_group_is_cut_by_chebyshevs_inequality():
    member = pba.pbox(min=-50, max=50, mean=0, sd=1)
    params = {("a", "b"): pba.correlated([member] * 2, correlation=0.5), "x": UNIT}
    out = pba.propagate(lambda a, b, x: a + b, params, slices={"a": 10, "x": 1}, vectorized=True)
    reach = 2 * np.mean([50, *np.sqrt(2 / (np.arange(1, 10) / 10))])
    assert out.mean() == pytest.approx((-reach, reach))
    assert out.grid == {"a": 10, "b": 10, "x": 1} and out.boxes == 10


@pytest.mark.parametrize("sampler", ["sobol", "support", "random"])
@pytest.mark.parametrize("group", [stats.dirichlet([160, 32, 8]), COUNTS], ids=["scipy", "counts"])
def test_a_psa_draws_shares_from_their_dirichlet(group, sampler):
    sample = pba.psa(of_shares, {"k": 1, NAMES: group}, n=64, sampler=sampler)
    assert sample.mean() == pytest.approx(160 * 32 / (200 * 201), rel=0.04)
    assert sample.values == pytest.approx(sample.inputs.eval("a * b").to_numpy())


def test_a_psa_refuses_a_group_of_p_boxes():
    with pytest.raises(ValueError, match=r"\['a', 'b', 'c'\] are p-boxes.*dirichlet"):
        pba.psa(of_shares, {NAMES: pba.shares(mean=[0.8, 0.16, 0.04])})


def test_a_precise_group_keeps_its_correlation_beside_a_p_box():
    params = {("a", "b"): stats.multivariate_normal([1, 2], [[1, -0.8], [-0.8, 1]]), "x": UNIT}
    out = pba.propagate(lambda a, b, x: a * b + x, params, slices=1, vectorized=True)
    assert out.mean() == pytest.approx((1.2, 2.2), abs=0.1)
