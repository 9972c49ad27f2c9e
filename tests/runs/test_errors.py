"""What a user is told when the model or the options are wrong."""

import numpy as np
import pytest
from scipy import stats

import pba

UNIT = pba.pbox(min=0, max=1, mean=0.4)
PARAMS = {"x": UNIT, "k": 2}


def raises(x, k):
    if np.any(x > 0.9):
        raise KeyError("no such age")
    return x


FAULTS = {
    "raised KeyError: 'no such age'": raises,
    "returned NaN": lambda x, k: np.where(x > 0.9, np.nan, x)[()],
    "returned inf for 'cost'": lambda x, k: {"cost": np.where(x > 0.9, np.inf, x)[()]},
    "each outcome must be (one number|an array)": lambda x, k: [x, x] if np.any(x > 0.9) else x,
    "returned None": lambda x, k: None if np.any(x > 0.9) else x,
    r"\['b'\] where it first gave \['a'\]": lambda x, k: {"b" if np.any(x > 0.9) else "a": x},
}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("message", FAULTS)
@pytest.mark.parametrize("route", ["auto", "direct", "psa"])
def test_a_failing_model_stops_the_run_with_the_inputs_that_did_it(route, message, vectorized):
    with pytest.raises(pba.ModelError, match=message) as caught:
        if route == "psa":
            pba.psa(FAULTS[message], {"x": stats.uniform(), "k": 2}, vectorized=vectorized)
        else:
            pba.propagate(FAULTS[message], PARAMS, slices=5, method=route, vectorized=vectorized)
    inputs = caught.value.inputs
    assert inputs["x"] > 0.9 and f"with inputs x={inputs['x']}, k=2" in str(caught.value)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda x, k: x.sum(), r"must be an array of shape \(1,\)"),
        (lambda x, k: x[:, None], r"returned shape \(1, 1\)"),
        (lambda x, k: {"total": x.sum()}, "for 'total'; each outcome must be an array"),
        (lambda x, k: x if x > 0.5 else k, "With vectorized=True it must take and return arrays"),
    ],
)
def test_a_model_that_is_not_really_vectorised(model, message):
    with pytest.raises(pba.ModelError, match=message):
        pba.propagate(model, PARAMS, vectorized=True)


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_error_inside_markov_shows_the_users_line(vectorized):
    def model(x, k):
        rows = {"well": {"dead": k * x, "well": pba.markov.REST}, "dead": {"dead": 1}}
        trace = pba.markov.cohort(rows, start="well", cycles=5)
        return trace.total({"well": 1})

    with pytest.raises(pba.ModelError, match=r"transitions\['well'\] sums to") as caught:
        pba.propagate(model, PARAMS, vectorized=vectorized)
    (place,) = (line for line in str(caught.value).splitlines() if line.startswith("  at "))
    assert __file__ in place and "trace = pba.markov.cohort(rows" in place
    assert caught.value.inputs["x"] > 0.5


@pytest.mark.parametrize(
    ("params", "options", "message"),
    [
        ({"x": UNIT, "kk": 2}, {}, r"no argument 'kk' \(did you mean 'k'\?\)"),
        ({"x": UNIT}, {}, "needs 'k'"),
        ({"x": (0, 1), "k": 2}, {}, r"params\['x'\] must be a number, a SciPy distribution or"),
        ({"x": stats.gamma, "k": 2}, {}, r"params\['x'\] must be one SciPy distribution"),
        ({"x": stats.gamma(-1), "k": 2}, {}, "valid parameters"),
        ({"x": UNIT, "k": np.nan}, {}, r"params\['k'\] must be a finite number"),
        ({"x": UNIT, "k": stats.cauchy()}, {"draws": 0}, r"mean of params\['k'\]"),
        ([UNIT], {}, "params must be a dict"),
        (PARAMS, {"slices": 0}, "slices must be a whole number of at least 1"),
        (PARAMS, {"slices": {"k": 3}}, r"slices names 'k', but the p-boxes are \['x'\]"),
        (PARAMS, {"slices": 4, "samples": 9}, "not both"),
        (PARAMS, {"samples": 1}, "samples must be a whole number of at least 2"),
        (PARAMS, {"samples": 10**9}, "samples must be at most"),
        (PARAMS, {"samples": 9, "draws": 9}, "draws must be 0 or left out"),
        (PARAMS, {"method": "fast"}, "method must be one of 'auto', 'direct'"),
        (PARAMS, {"n_jobs": 0}, "n_jobs must be"),
        (PARAMS, {"rng": -1}, "rng must be"),
    ],
)
def test_bad_arguments(params, options, message):
    with pytest.raises(ValueError, match=message):
        pba.propagate(lambda x, k: x, params, **options)


def test_a_model_may_say_that_it_takes_arrays_and_name_its_own_culprit():
    def model(x):
        if x.max() > 0.9:
            raise pba.ModelError("gave #DIV/0! in B7", {"x": float(x.max())})
        return x

    model.vectorized = True
    assert pba.propagate(model, {"x": pba.pbox(min=0, max=0.5)}).support().upper == 0.5
    with pytest.raises(pba.ModelError, match=r"^the model gave #DIV/0! in B7\n  with inputs x="):
        pba.propagate(model, {"x": pba.pbox(min=0, max=1)})
