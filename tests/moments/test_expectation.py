"""Sharp expectations against closed forms, reference values and their own witnesses."""

import numpy as np
import pytest
from scipy import stats

import pba
from pba.cases import knee

BOTH = ("independent", "any")


def unit(**data):
    return pba.pbox(min=0, max=1, **data)


def sharp(model, params, dependence="independent", **options):
    return pba.expectation(model, params, dependence=dependence, vectorized=True, **options)


def many(k, **data):
    return {f"x{i}": unit(**data) for i in range(k)}


def stacked(function):
    """A model of any parameters, from a function of an array with a row for each."""
    return lambda **values: function(np.array(list(values.values())))


def has_data(values, masses, data):
    mean, near = values @ masses, 1e-8 * (data.max - data.min)
    levels = data.quantiles | ({} if data.median is None else {0.5: data.median})
    return (
        np.all(masses > 0)
        and abs(masses.sum() - 1) < 1e-12
        and data.min <= values.min() <= values.max() <= data.max
        and (data.mean is None or np.min(data.mean) - near <= mean <= np.max(data.mean) + near)
        and (data.sd is None or abs(np.sqrt((values - mean) ** 2 @ masses) - data.sd) <= near)
        and all(masses[values < x].sum() <= p + 1e-8 for p, x in levels.items())
        and all(masses[values > x].sum() <= 1 - p + 1e-8 for p, x in levels.items())
    )


def check_witnesses(result, model, params):
    """Each witness has every parameter's data, and the model's mean under it is its end."""
    for end, witness in zip(result, result.witnesses, strict=True):
        points, masses = witness.joint()
        values = model(**{name: points[name].to_numpy() for name in params})
        assert values @ masses == pytest.approx(end, abs=1e-10 * abs(values) @ masses, rel=0)
        assert witness.value == end
        for name, marginal in witness.marginals.items():
            assert has_data(points[name].to_numpy(), masses, params[name].data), name
            assert has_data(marginal.index.to_numpy(), marginal.to_numpy(), params[name].data)
        if result.dependence == "independent":
            shares = [each[points[name]].to_numpy() for name, each in witness.marginals.items()]
            np.testing.assert_allclose(masses, np.prod(shares, axis=0))


def meets(model, params, dependence, expected):
    result = sharp(model, params, dependence)
    assert tuple(result) == pytest.approx(expected, abs=1e-6 * np.abs(expected).max(), rel=0)
    assert not result.estimated
    assert result.outer.lower <= expected[0] + 1e-12 * np.abs(expected).max()
    assert result.outer.upper >= expected[1] - 1e-12 * np.abs(expected).max()
    check_witnesses(result, model, params)


def test_the_check_of_witnesses_refuses_other_data():
    values, masses = np.array([0.0, 1.0]), np.array([0.7, 0.3])
    assert has_data(values, masses, unit(mean=0.3, median=0).data)
    for other in ({"mean": 0.3001}, {"sd": 0.45}, {"median": 0.1}, {"mean": (0.4, 0.5)}):
        assert not has_data(values, masses, unit(**other).data)


@pytest.mark.parametrize(("u", "v"), [(0.3, 0.8), (0.2, 0.4), (1e-6, 0.5)])
def test_a_product_meets_the_frechet_bounds(u, v):
    params = {"x": unit(mean=u), "y": unit(mean=v)}
    meets(lambda x, y: x * y, params, "independent", (u * v, u * v))
    meets(lambda x, y: x * y, params, "any", (max(0, u + v - 1), min(u, v)))


@pytest.mark.parametrize("t", [2.0, 3.1, np.pi + 1, 7.0])
def test_a_kink(t):
    a, b, m = 2, 7, 3.7
    expected = max(t - m, 0), (t - a) * (b - m) / (b - a)
    params = {"x": pba.pbox(min=a, max=b, mean=m)}
    meets(lambda x: np.maximum(t - x, 0), params, "any" if t > 4 else "independent", expected)


X, Y = unit(mean=0.3), unit(mean=0.8)
#: By name: a model, its parameters, and its range if they are independent and if they may not be.
CLOSED = {
    "a minimum at no corner": (
        lambda a, b: (a + b) ** a, {"a": pba.pbox(min=0.1, max=1), "b": unit()},
        (np.exp(-1 / np.e), 2), (np.exp(-1 / np.e), 2),
    ),
    "Markov's inequality": (lambda x: 1.0 * (x > 0.7), {"x": X}, (0, 3 / 7), None),
    "Cantelli's inequality": (
        lambda x: 1.0 * (x > 0.7), {"x": unit(mean=0.3, sd=0.1)}, (0, 0.01 / 0.17), None,
    ),
    "two steps": (
        lambda x, y: 1.0 * (x > 0.7) * (y > 0.6), {"x": X, "y": unit(mean=0.2)},
        (0, 1 / 7), (0, 1 / 3),
    ),
    "Cauchy-Schwarz, with sds far below the range": (
        lambda x, y: (x - 0.05) * (y - 1),
        {
            "x": pba.pbox(min=0, max=10, mean=0.05, sd=0.00033),
            "y": pba.pbox(min=0, max=10, mean=1, sd=0.0167),
        },
        None, (-0.00033 * 0.0167, 0.00033 * 0.0167),
    ),
    "scales of 1e9 and 1e-9": (
        lambda x, y: x * y,
        {"x": pba.pbox(min=0, max=1e9, mean=3e8), "y": pba.pbox(min=0, max=1e-9, mean=8e-10)},
        (0.24, 0.24), (0.1, 0.3),
    ),
    "a mean at a billionth of the range": (
        np.vectorize(lambda x: x**0.5), {"x": pba.pbox(min=0, max=1e9, mean=1)},
        (1e9**-0.5, 1), None,
    ),
    "a narrow range far from zero": (
        lambda x: (x - 1e6) ** 2, {"x": pba.pbox(min=1e6, max=1e6 + 2**-10, mean=1e6 + 2**-12)},
        (2**-24, 2**-22), None,
    ),
    "a mean at an end": (
        lambda x, y: x * y + y * y, {"x": unit(mean=1), "y": unit(mean=0.5)}, (0.75, 1), (0.75, 1),
    ),
    "the largest sd": (
        lambda x, y: x * y, {"x": unit(mean=0.3, sd=0.21**0.5), "y": Y}, (0.24, 0.24), (0.1, 0.3),
    ),
    "an sd of zero": (lambda x, y: x * y, {"x": unit(mean=0.3, sd=0), "y": Y}, None, (0.24, 0.24)),
    "an sd without a mean": (lambda x: x, {"x": unit(sd=0.3)}, (0.1, 0.9), None),
    "a parameter that does nothing": (lambda x, y: x * x, {"x": X, "y": Y}, None, (0.09, 0.3)),
    "a median and quantiles": (
        lambda x, y: x + y,
        {"x": unit(median=0.3), "y": unit(quantiles={0.025: 0.2, 0.975: 0.6})},
        (0.15 + 0.205, 0.65 + 0.6), (0.15 + 0.205, 0.65 + 0.6),
    ),
    "intervals of means": (
        lambda x, y: x * y, {"x": unit(mean=(0.2, 0.4)), "y": unit(mean=(0.7, 0.9))},
        (0.14, 0.36), (0, 0.4),
    ),
    "an intersection": (lambda x: x * x, {"x": X & pba.pbox(min=0, max=0.5)}, (0.09, 0.15), None),
    "a fixed value": (lambda x, c, y: c * x * y, {"x": X, "c": 10, "y": Y}, (2.4, 2.4), (1, 3)),
    "the product of six": (
        stacked(lambda x: x.prod(axis=0)), many(6, mean=0.9), (0.9**6, 0.9**6), (0.4, 0.9),
    ),
    "the largest of six": (
        stacked(lambda x: x.max(axis=0)), many(6, mean=0.1), (0.1, 1 - 0.9**6), (0.1, 0.6),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", CLOSED)
def test_closed_forms(name):
    model, params, *ranges = CLOSED[name]
    for dependence, expected in zip(BOTH, ranges, strict=True):
        if expected:
            meets(model, params, dependence, expected)


def test_an_sd_without_a_mean_finds_a_narrow_hill():
    def hill(x):
        return np.maximum(1 - abs(x - 43), 0) + x / 200

    assert sharp(hill, {"x": pba.pbox(min=0, max=100, sd=0)}).upper == pytest.approx(1.215)


# Computed by an independent implementation, to the penny. Under any dependence its values were
# attained, so the true ends may lie a little outside them.
KNEE = {
    "published": [(1030.51, 1043.73), (990.13, 1096.65), (-53.80, 2317.49)],
    "extreme": [(1029.07, 1057.06), (962.20, 1220.39), (-165.58, 4237.36)],
}


@pytest.mark.parametrize("ranges", KNEE)
def test_the_knee_model(ranges):
    params, (independent, dependent, sliced) = knee.parameters(ranges), KNEE[ranges]
    narrow, wide = (sharp(knee.inmb, params, dependence) for dependence in BOTH)
    assert tuple(narrow) == pytest.approx(independent, abs=0.005)
    assert sliced[0] < wide.lower <= dependent[0] + 0.005
    assert sliced[1] > wide.upper >= dependent[1] - 0.005
    assert tuple(wide) == pytest.approx(dependent, abs=0.05)
    check_witnesses(narrow, knee.inmb, params)
    check_witnesses(wide, knee.inmb, params)


def within_error(result, expected, most):
    assert result.estimated
    assert "estimates" in repr(result)
    assert result.error < most
    assert tuple(result) == pytest.approx(expected, abs=result.error + 1e-12, rel=0)


def test_a_precise_distribution_keeps_its_own_shape():
    result = sharp(lambda u, x: np.exp(u) * x * x, {"u": stats.uniform(), "x": X})
    within_error(result, (0.09 * (np.e - 1), 0.3 * (np.e - 1)), 1e-3)
    assert list(result.witnesses.lower.marginals) == ["x"]


@pytest.mark.parametrize(
    ("precise", "mean", "expected"),
    [
        (stats.uniform(), 0.3, (0.3**2 / 2, (1 - 0.7**2) / 2)),
        (stats.expon(), 0.001, (0.001**2 / 2, 0.001 * (1 + np.log(1000)))),
    ],
)
def test_any_dependence_includes_the_precise_distributions(precise, mean, expected):
    """At the ends x is 1 on one tail of u, and 0 elsewhere."""
    result = sharp(lambda u, x: u * x, {"u": precise, "x": unit(mean=mean)}, "any")
    within_error(result, expected, 1e-3)


def test_a_distribution_of_few_values_is_enumerated():
    result = sharp(lambda u, x: u * x, {"u": stats.bernoulli(0.3), "x": Y}, "any")
    assert (*result, *result.outer) == pytest.approx((0.1, 0.3) * 2, abs=1e-8)
    assert not result.estimated


def test_replicates_that_agree_on_a_step_still_give_an_error():
    result = sharp(lambda u, x: (u > 0.999) + x, {"u": stats.uniform(), "x": X})
    within_error(result, (0.301, 0.301), 1e-3)


def test_twenty_parameters_come_with_their_error():
    """The exponential is convex, so the ends have each parameter at its mean, or at 0 and 1."""
    slopes = np.linspace(-0.7, 1, 20)
    result = sharp(stacked(lambda x: np.exp(slopes @ x)), many(20, mean=0.3))
    expected = np.exp(0.3 * slopes.sum()), np.prod(0.7 + 0.3 * np.exp(slopes))
    within_error(result, expected, 0.03 * np.ptp(expected))
    for marginal in result.witnesses.upper.marginals.values():
        assert has_data(marginal.index.to_numpy(), marginal.to_numpy(), X.data)


def test_the_value_at_the_means_is_inside_when_the_rest_is_too_rare_to_sample():
    model = stacked(lambda x: np.maximum(x.sum(axis=0) - 2, 0))
    assert sharp(model, many(12, mean=0.002)).lower == 0


def test_a_witness_too_large_to_list_says_how_to_draw_from_it():
    result = sharp(stacked(lambda x: x.sum(axis=0)), many(23, mean=0.5, sd=0.5), samples=64)
    with pytest.raises(ValueError, match=r"8,388,608 atoms.*marginals"):
        result.witnesses.lower.joint()


def test_a_dict_of_outcomes_from_a_scalar_model():
    calls = []

    def model(x, y):
        calls.append(x)
        return {"square": float(x) ** 2, "product": x * y}

    results = pba.expectation(model, {"x": X, "y": Y})
    assert list(results) == ["square", "product"]
    assert tuple(results["square"]) == pytest.approx((0.09, 0.3))
    assert tuple(results["product"]) == pytest.approx((0.24, 0.24))
    assert results["square"].evaluations == len(calls)
    assert 0 <= min(calls) <= max(calls) <= 1


def test_nothing_uncertain():
    assert tuple(pba.expectation(lambda c: 2 * c, {"c": 3}, dependence="any")) == (6, 6)


def test_a_rerun_gives_the_same_answer_and_does_not_claim_an_outer_bound():
    first, second = (sharp(lambda x: np.sin(9 * x), {"x": X}) for _ in range(2))
    assert tuple(first) == tuple(second)
    assert "not outer bounds" in repr(first)


@pytest.mark.parametrize(
    ("params", "options", "message"),
    [
        ({"x": X}, {"dependence": "none"}, "dependence must be one of 'independent', 'any'"),
        ({"x": X}, {"samples": 10}, "samples must be a whole number of at least 64"),
        ({"x": X}, {"rng": "a"}, "rng must be"),
        ({"y": X}, {}, "no argument 'y'"),
        ({"x": (0, 1)}, {}, r"params\['x'\] must be a number"),
        ({"x": stats.cauchy()}, {}, r"the mean of params\['x'\] must be a finite number"),
        ({"x": X & unit(mean=0.4)}, {}, r"params\['x'\] must have statistics"),
    ],
)
def test_bad_input(params, options, message):
    with pytest.raises(ValueError, match=message):
        pba.expectation(lambda x: x, params, **options)


def test_an_outcome_has_no_statistics_to_search_over():
    outcome = pba.propagate(lambda x: x, {"x": X}, slices=4)
    with pytest.raises(ValueError, match=r"params\['x'\] must have statistics"):
        pba.expectation(lambda x: x, {"x": outcome})


def test_a_model_that_fails_stops_the_search():
    with pytest.raises(pba.ModelError, match="x"):
        sharp(lambda x: np.where(x > 0.9, np.nan, x), {"x": X})
