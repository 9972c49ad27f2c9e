"""The distributions that the report's PSA takes where the table names none."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pba
from pba.bounds import Inputs, shares
from pba.report._conventional import conventional, psa_parameters, type_of
from pba.tables import Parameters

LEVELS = np.array([0.01, 0.025, 0.3, 0.5, 0.9, 0.975])
RATIO = {"min": 0.05, "max": 10, "median": 0.7, "quantiles": {0.025: 0.5, 0.975: 0.98}}
TEXTBOOK = stats.lognorm(np.log(0.98 / 0.5) / (2 * 1.959964), scale=0.7)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("kind", "data", "family", "expected"),
    [
        ("ratio", RATIO, "lognormal", TEXTBOOK),
        (None, RATIO, "lognormal", TEXTBOOK),
        (
            "probability",
            {"min": 0, "max": 1, "mean": 0.2, "sd": 0.04},
            "beta",
            stats.beta(19.8, 79.2),
        ),
        (
            "cost",
            {"min": 0, "max": 1e5, "mean": 1000, "sd": 200},
            "gamma",
            stats.gamma(25, scale=40),
        ),
        (
            None,
            {"min": -9, "max": 9, "quantiles": {0.025: -1.959964, 0.975: 1.959964}},
            "normal",
            stats.norm(),
        ),
        ("cost", {"min": 2, "max": 5}, "uniform on the range", stats.uniform(2, 3)),
    ],
)
def test_the_convention_gives_the_textbook_distribution(kind, data, family, expected):
    found = conventional(pba.pbox(**data).data, kind)
    assert found.family == family
    np.testing.assert_allclose(found.ppf(LEVELS), expected.ppf(LEVELS), rtol=1e-4, atol=1e-5)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(["probability", "cost", "ratio", None]),
    low=st.floats(-0.2, 0.4),
    place=st.floats(0.02, 0.98),
    spread=st.floats(0.02, 0.98),
)
def test_it_keeps_to_the_limits_the_mean_and_the_sd(kind, low, place, spread):
    mean, sd = low + 0.5 * place, 0.5 * spread * np.sqrt(place * (1 - place))
    found = conventional(pba.pbox(min=low, max=low + 0.5, mean=mean, sd=sd).data, kind)
    x = found.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert low <= x.min() <= x.max() <= low + 0.5
    assert x.mean() == pytest.approx(mean, abs=0.005 * sd)
    assert x.std() == pytest.approx(sd, rel=0.03)


def test_a_type_comes_from_the_table_then_the_name_then_the_description():
    table = Parameters()
    table.types, table.labels = {"c_share": "probability"}, {"k": "Hazard ratio", "c1": "A rate"}
    expected = {"c_share": "probability", "c_drug": "cost", "pDeath": "probability", "k": "ratio"}
    expected |= {"c1": "rate", "shape": None, "horizon": None, "uptake": None, "log_hr": None}
    assert {name: type_of(name, table) for name in expected} == expected


def test_the_users_own_distribution_comes_first_and_groups_stay_whole():
    own = stats.triang(0.5)
    table = Parameters({"x": pba.pbox(min=0, max=1, mean=0.5), ("a", "b"): shares(mean=[0.3, 0.7])})
    table.psa = {"x": own}
    params, choices = psa_parameters(table)
    assert params["x"] is own and choices["x"] == ("triangular", "")
    draws = Inputs(params).draw(stats.qmc.Sobol(3, rng=0).random(1024))[:, 1:]
    np.testing.assert_allclose(draws.sum(axis=1), 1)
    np.testing.assert_allclose(draws.mean(axis=0), [0.3, 0.7], atol=1e-3)
    assert choices["a"].family == "Dirichlet"
