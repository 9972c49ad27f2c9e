"""Right answers, soundness, and what a result says about itself."""

import itertools
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from oracles import distributions, encloses
from scipy import stats

import pba
from pba.bounds import Inputs, PBox
from pba.cases import four_state, knee
from pba.propagation import Design, design, extremes
from pba.runs import Model
from pba.search import Listed

UNIT = pba.pbox(min=0, max=1, mean=0.4)
PAIR = {"x": UNIT, "y": UNIT}
NLOPT = pytest.mark.needs("nlopt")
METHODS = ["auto", pytest.param("direct", marks=NLOPT)]
SHAPES = {
    "sum": lambda x, y: x + 2 * y,
    "saddle": lambda x, y: (x - 0.45) * (y - 0.6),
    "bowl and wave": lambda x, y: (x - 0.3) ** 2 + np.sin(5 * y),
    "kink": lambda x, y: abs(x - 0.41) - y,
}


def run(model, params=PAIR, **options):
    return pba.propagate(model, params, vectorized=True, **options)


def counting(model):
    def counted(**values):
        counted.calls += np.size(next(iter(values.values())))
        return model(**values)

    counted.calls = 0
    return counted


# The next three tests' values come from an independent implementation with exact box extremes.
@pytest.mark.parametrize("method", METHODS)
def test_small_cases_with_exact_answers(method):
    out = pba.propagate(SHAPES["bowl and wave"], PAIR, slices=10, method=method)
    assert out.mean() == pytest.approx((-0.594626, 1.309985), abs=5e-7)
    ranges = {"a": pba.pbox(min=0.1, max=1), "b": pba.pbox(min=0, max=1)}
    out = pba.propagate(lambda a, b: (a + b) ** a, ranges, method=method)
    assert out.support() == pytest.approx((np.exp(-1 / np.e), 2), abs=1e-8)
    assert out.argmin == pytest.approx({"a": 1 / np.e, "b": 0}, abs=1e-3)
    assert out.argmax == pytest.approx({"a": 1, "b": 1})


@pytest.mark.parametrize(
    ("slices", "mean"),
    [(4, (18.15555, 30.87272)), (10, (20.31278, 25.66514)), (50, (21.45580, 22.70522))],
)
def test_the_four_state_model(slices, mean):
    params = {
        "c1": pba.pbox(min=0, max=10, mean=0.05, sd=0.00033),
        "c6": pba.pbox(min=0, max=10, mean=1, sd=0.0167),
    }
    out = run(four_state.residence_time, params, slices=slices)
    assert out.mean() == pytest.approx(mean, abs=5e-6)
    assert out.support() == pytest.approx((7.3264, 49.9316), abs=5e-5)


@pytest.mark.parametrize(
    ("model", "ranges", "ends", "loss"),
    [
        (knee.inmb, "published", (-255.86, 2731.62, -53.80, 2317.49), 0.75),
        (knee.inmb, "extreme", (-378.70, 12284.58, -165.58, 4237.36), 0.75),
        (knee.inmb_as_coded, "published", (-17033.09, 290677.41, 9778.22, 260284.16), 0.5),
        (knee.inmb_as_coded, "extreme", (-10509313.38, 383276.54, -1442326.29, 329186.31), 0.75),
    ],
)
def test_the_knee_model_in_250_000_evaluations(model, ranges, ends, loss):
    counted = counting(model)
    out = run(counted, knee.parameters(ranges), slices=4)
    assert (*out.support(), *out.mean()) == pytest.approx(ends, abs=0.005)
    assert out.cdf(0).upper == pytest.approx(loss)
    assert counted.calls == out.evaluations <= 250_000
    assert (out.boxes, out.estimated, out.sampling_error) == (4**7, False, 0)
    assert 0 < out.searched < 50
    assert (model(**out.argmin), model(**out.argmax)) == pytest.approx(out.support())


@NLOPT
@pytest.mark.parametrize(
    ("model", "ranges"), [(knee.inmb, "published"), (knee.inmb_as_coded, "extreme")]
)
def test_direct_finds_nothing_beyond_the_fast_path_in_knee_boxes(model, ranges):
    inputs = Inputs(knee.parameters(ranges))
    plan = design(inputs, 4, None, None, 0)
    runner = Model(model, inputs, plan.draws, vectorized=True, n_jobs=None, progress=False)
    fast = extremes(runner, plan, 0).value
    chosen = np.random.default_rng(1).choice(len(plan.boxes), 2)
    few = Design(Listed(*plan.boxes.bounds(chosen)), np.full(2, 0.5), plan.draws, 2)
    beyond = (fast[:, chosen] - extremes(runner, few, 0, method="direct").value) / np.ptp(fast)
    assert beyond.max() < 1e-12
    assert beyond.min() > -1e-6


CASES = st.tuples(st.sampled_from(sorted(SHAPES)), distributions(), distributions())


@pytest.fixture
def brief_search(monkeypatch):
    """A tenth of the usual effort is plenty for these shapes, and makes a property no easier."""
    monkeypatch.setattr("pba.search._tuning.TUNING.search", 2000)


def outcomes_lie_inside(case):
    shape, (x, p, x_data), (y, q, y_data) = case
    out = run(SHAPES[shape], {"x": pba.pbox(**x_data), "y": pba.pbox(**y_data)}, slices=4)
    return encloses(out, SHAPES[shape](x[:, None], y).ravel(), np.outer(p, q).ravel())


@pytest.mark.usefixtures("brief_search")
class TestProperties:
    @given(CASES)
    def test_outcomes_of_distributions_with_the_data_lie_inside(self, case):
        assert outcomes_lie_inside(case)

    @settings(max_examples=20)
    @given(CASES, st.integers(1, 5))
    def test_doubling_the_slices_never_widens(self, case, slices):
        params = {"x": pba.pbox(**case[1][2]), "y": pba.pbox(**case[2][2])}
        p = np.linspace(0, 1, 98)
        coarse, fine = (
            run(SHAPES[case[0]], params, slices=n).quantile(p) for n in (slices, 2 * slices)
        )
        assert np.all(coarse.lower <= fine.lower + 1e-7)
        assert np.all(fine.upper <= coarse.upper + 1e-7)

    @pytest.mark.parametrize("fault", ["slices cut at their middles", "corners only"])
    def test_the_first_property_catches_a_narrow_bound(self, monkeypatch, fault):
        def middles(box, n):
            return *box.quantile((np.arange(n) + 0.5) / n), np.full(n, 1 / n)

        if fault == "corners only":
            monkeypatch.setattr("pba.search._record.Record.improve", lambda *_: None)
        else:
            monkeypatch.setattr(PBox, "slices", middles)
        limits = settings(max_examples=200, phases=[Phase.generate])
        assert find(CASES, lambda case: not outcomes_lie_inside(case), settings=limits)


@pytest.mark.parametrize("method", METHODS)
def test_each_draw_of_a_precise_parameter_has_its_own_boxes(method):
    params = {"z": stats.uniform(), "x": pba.pbox(min=0, max=1), "k": 3}
    out = pba.propagate(lambda x, z, k: k * (x - z) ** 2, params, draws=10, method=method)
    z = (np.arange(10) + 0.5) / 10
    assert out.mean() == pytest.approx((0, np.mean(3 * np.maximum(z, 1 - z) ** 2)), abs=1e-7)
    assert out.estimated and out.boxes == 10 and list(out.argmax) == ["z", "x", "k"]


def test_no_draws_fixes_precise_parameters_at_their_means():
    out = run(lambda x, z: x + z**2, {"x": UNIT, "z": stats.expon(scale=3)}, slices=2, draws=0)
    assert (*out.support(), *out.mean()) == pytest.approx((9, 10, 9, 9.9))
    assert not out.estimated


def test_one_draw_is_an_estimate_of_unknown_error():
    out = run(lambda x, z: x + z, {"x": UNIT, "z": stats.expon()}, slices=2, draws=1)
    assert out.estimated and out.sampling_error == np.inf


@pytest.mark.quick
def test_outcomes_share_their_evaluations():
    parts = {"sum": SHAPES["sum"], "saddle": SHAPES["saddle"], "product": lambda x, y: x * y}
    both = counting(lambda x, y: {name: f(x, y) for name, f in parts.items()} | {"constant": 2})
    together = run(both, slices=100)
    apart = {name: run(f, slices=100) for name, f in parts.items()}
    assert list(together) == [*parts, "constant"] and together["constant"].support() == (2, 2)
    for name, out in apart.items():
        assert together[name].mean() == pytest.approx(out.mean())
        assert together[name].evaluations == both.calls
    assert both.calls < 0.75 * sum(out.evaluations for out in apart.values())


@pytest.mark.parametrize(
    ("parameters", "grid", "samples"), [(1, 200, None), (3, 20, None), (7, 4, None), (8, 0, 1024)]
)
def test_the_default_resolution(parameters, grid, samples):
    params = {f"x{i}": UNIT for i in range(parameters)}
    out = run(lambda **x: sum(x.values()), params)
    assert (out.grid, out.samples) == (dict.fromkeys(params, grid) if grid else None, samples)
    assert ("estimate" if samples else "outer bound") in repr(out)


def test_slices_by_name_and_a_design_solved_in_parts(monkeypatch):
    monkeypatch.setattr("pba.propagation._extremes._HELD", 30)
    out = run(SHAPES["saddle"], slices={"x": 3, "y": 7})
    x, y = (np.array(UNIT.slices(n)[:2]) for n in (3, 7))
    corners = np.array([SHAPES["saddle"](a[:, None], b) for a, b in itertools.product(x, y)])
    assert out.mean() == pytest.approx((corners.min(0).mean(), corners.max(0).mean()))
    assert out.boxes == 21


def test_a_grid_past_fifty_million_boxes_is_refused_before_any_work():
    model, params = counting(knee.inmb), knee.parameters()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"62,748,517 boxes.*50,000,000.*samples="):
            run(model, params, slices=13)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert model.calls == 0 and peak < 1e6


@pytest.mark.parametrize("method", METHODS)
def test_a_search_out_of_budget_warns(method):
    def valley(x, y):
        return (0.7 - x) ** 2 + 100 * (y - x**2) ** 2

    with pytest.warns(pba.SearchWarning, match="too narrow.*budget") as caught:
        run(valley, slices=1, budget=50, method=method)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "options",
    [{"slices": 3}, {"samples": 20}, pytest.param({"slices": 2, "method": "direct"}, marks=NLOPT)],
    ids=str,
)
@pytest.mark.parametrize(
    ("model", "params", "support"),
    [
        (lambda: 3, {}, (3, 3)),
        (lambda x, y: x + y, {"x": 1, "y": 2.5}, (3.5, 3.5)),
        (lambda x: 2 * x, {"x": pba.pbox(min=4, max=4)}, (8, 8)),
        (lambda x, y: x + y, {"x": pba.pbox(min=0, max=1, mean=0.4, sd=0), "y": UNIT}, (0.4, 1.4)),
        (lambda x, y: 7, PAIR, (7, 7)),
        (lambda x: -x, {"x": UNIT}, (-1, 0)),
        (lambda x: x > 0.5, {"x": UNIT}, (0, 1)),
    ],
)
def test_edge_cases(model, params, support, options):
    assert pba.propagate(model, params, **options).support() == pytest.approx(support)


def test_distributions_alone_give_one_curve():
    out = run(lambda x, y: x + y, {"x": stats.norm(), "y": stats.Normal(mu=1)})
    exact = stats.norm(1, np.sqrt(2)).cdf([0, 1, 3])
    assert out.area() == 0 and out.estimated
    assert out.cdf([0, 1, 3]).lower == pytest.approx(exact, abs=0.01)


def test_an_outcome_can_be_a_parameter():
    first = run(lambda x: 2 * x, {"x": UNIT}, slices=4)
    assert run(lambda x: x / 2, {"x": first}, slices=4).mean() == pytest.approx(
        np.mean(UNIT.slices(4)[:2], axis=1)
    )


def test_the_papers_method_says_that_it_needs_nlopt_before_any_run(monkeypatch):
    monkeypatch.setitem(sys.modules, "nlopt", None)
    model = counting(SHAPES["sum"])
    with pytest.raises(ImportError, match=r"needs nlopt.*default method"):
        run(model, method="direct")
    assert model.calls == 0 and run(model, slices=1).support() == (0, 3)
