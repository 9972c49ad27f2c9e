"""A budget of runs: the cap, the emulator's accuracy, and the honesty of its errors."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import pba
from pba.bounds import Atoms, Inputs
from pba.cases import knee
from pba.runs import DIRECT, MOST_PARAMETERS, Model, least_runs, runner

UNIT = pba.pbox(min=0, max=1, mean=0.4)
TWO = {"x": UNIT, "y": UNIT}


def wave(x, y):
    return (x - 0.3) ** 2 + np.sin(5 * y)


def first(outcomes):
    return outcomes[:, 0]


class Counted:
    """A vectorised model that keeps every row it is given."""

    def __init__(self, function):
        self.function, self.rows = function, []

    def __call__(self, **values):
        self.rows += np.column_stack([*values.values()]).tolist()
        return self.function(**values)


def emulated(function, params, runs, seed=0):
    run = runner(function, Inputs(params), runs=runs, seed=seed, vectorized=True)
    run.learn()
    return run


@pytest.mark.quick
def test_a_smooth_model_of_two_parameters_needs_few_runs():
    model = Counted(wave)
    out = pba.propagate(model, TWO, slices=10, runs=2000, vectorized=True)
    lower, upper = out.mean()
    assert len(model.rows) == out.evaluations <= 2000
    assert out.estimated and 0 < out.emulator_error < 0.005
    # The exact ends of the sliced mean, which the widened estimate must enclose.
    assert -0.594626 - 2 * out.emulator_error < lower < -0.594626
    assert 1.309985 < upper < 1.309985 + 2 * out.emulator_error


def test_pinching_on_a_budget_gives_the_same_shares():
    options = {"slices": 2, "vectorized": True}
    model = Counted(knee.inmb)
    estimate = pba.pinch(model, knee.parameters(), runs=1000, **options)
    exact = pba.pinch(knee.inmb, knee.parameters(), **options)
    assert len(model.rows) <= 1000
    assert abs(estimate - exact).max() <= estimate.attrs["error"] + 1e-8 < 1e-3


def test_no_number_of_questions_exceeds_the_budget():
    model = Counted(wave)
    run, rng = emulated(model, TWO, 300), np.random.default_rng(0)
    for _ in range(100):
        atoms = Atoms(rng.random((50, 2)), np.full(50, 0.02))
        shift, error = run.with_draws(run.draws).attest(first, atoms)
        truth = wave(*atoms.values.T).mean()
        assert abs(run.on_rows(atoms.values).mean() + shift - truth) <= error
        assert run.doubt(first, atoms) > 0
    assert len(model.rows) == run.evaluations <= 300


def test_a_large_budget_uses_the_model_until_it_is_nearly_spent():
    run = runner(lambda x, y: x * y, Inputs(TWO), runs=DIRECT, vectorized=True)
    rows = np.random.default_rng(0).random((DIRECT // 3, 2))
    for _ in range(2):
        assert (run.on_rows(rows)[:, 0] == rows.prod(axis=1)).all() and not run.emulated
    for _ in range(2):
        assert run.on_rows(rows)[:, 0] == pytest.approx(rows.prod(axis=1), abs=1e-9)
    assert run.emulated and run.evaluations <= DIRECT


def ridge(x, y):
    return -abs(x + y - 0.9) - 0.3 * (x - 0.5) ** 2


def test_a_default_grid_is_made_coarser_only_if_the_budget_cannot_pay_for_it():
    options = {"runs": 2 * DIRECT, "vectorized": True}
    assert pba.propagate(lambda x, y: x * y, TWO, **options).boxes == 10_000
    out = pba.propagate(ridge, TWO, **options)
    assert out.boxes < 10_000 and not out.estimated and out.evaluations < 2 * DIRECT
    assert out.mean() == pytest.approx(
        pba.propagate(ridge, TWO, slices=round(out.boxes**0.5), vectorized=True).mean()
    )
    assert out.support().upper == pytest.approx(0, abs=1e-6)


def test_an_emulator_that_takes_over_midway_costs_no_more_than_one_from_the_start(monkeypatch):
    monkeypatch.setattr("pba.runs._model._POOL", 1000)
    asked, on_rows = [], Model.on_rows

    def counted(model, rows):
        asked.append(len(rows))
        return on_rows(model, rows)

    monkeypatch.setattr(Model, "on_rows", counted)
    out = pba.propagate(ridge, TWO, slices=50, runs=DIRECT, vectorized=True)
    assert out.estimated and out.evaluations <= DIRECT and out.support().upper >= 0
    midway = sum(asked)
    pba.propagate(ridge, TWO, slices=50, runs=1000, vectorized=True)
    assert midway < DIRECT + 1.5 * (sum(asked) - midway)


def test_a_small_difference_between_large_costs_is_accurate():
    def strategies(x, y):
        shared = 1e7 * np.abs(x - y)
        return {"Old": (shared, 10 + x), "New": (shared + 100 * x * y, 10 + x)}

    rows = np.random.default_rng(0).random((500, 2))
    old_cost, old_effect, new_cost, new_effect = emulated(strategies, TWO, 500).on_rows(rows).T
    assert new_cost - old_cost == pytest.approx(100 * rows.prod(axis=1), abs=0.1)
    assert new_effect == pytest.approx(old_effect, abs=1e-12)


HARD = {
    "threshold": lambda x, y, z: 50 * x - 100.0 * (x + y + z > 1.7),
    "cap": lambda x, y, z: np.minimum(100 * x * y, 20) + 10 * z,
    "corner": lambda x, y, z: x + y - 1000.0 * (np.minimum(np.minimum(x, y), z) > 0.995),
}


@pytest.mark.parametrize("name", HARD)
def test_doubt_covers_the_distribution_on_which_the_emulator_is_worst(name):
    """That distribution is found by a linear programme over a fine grid of true runs."""
    box = pba.pbox(min=0, max=1, mean=0.4, sd=0.2)
    run = emulated(HARD[name], dict.fromkeys("xyz", box), 1500)
    doubt = run.doubt(first, Atoms(np.full((1, 3), 0.4), np.ones(1)))
    grid = np.array([*itertools.product(np.linspace(0, 1, 24), repeat=3)])
    residual = abs(HARD[name](*grid.T) - run.on_rows(grid)[:, 0])
    features = np.vstack([np.ones(len(grid)), grid.T, (grid.T - 0.4) ** 2])
    worst = -optimize.linprog(-residual, A_eq=features, b_eq=[1, *[0.4] * 3, *[0.04] * 3]).fun
    assert worst <= doubt
    # The control: the error on ordinary runs, which is the usual measure, would not do.
    assert residual.mean() * 1.5 < worst


def test_a_rare_event_of_a_precise_parameter_is_seen_at_its_own_values():
    params = {"gain": pba.pbox(min=200, max=800, mean=500), "harm": stats.bernoulli(1e-4)}
    model = Counted(lambda gain, harm: gain - 1e7 * harm)
    run = emulated(model, params, 400)
    assert run.on_rows(np.array([[500.0, 1]])) == pytest.approx(500 - 1e7)
    assert {harm for _, harm in model.rows[1:]} == {0, 1}


def test_a_seeded_simulation_shows_its_noise_in_the_error():
    def simulated(x, y):
        noise = [np.random.default_rng(row.view(np.uint64)).normal() for row in np.c_[x, y]]
        return x + y + 0.1 * np.array(noise)

    run, rng = emulated(simulated, TWO, 1000), np.random.default_rng(1)
    covered, errors = 0, []
    for _ in range(40):
        atoms = Atoms(rng.random((400, 2)), np.full(400, 1 / 400))
        shift, error = run.attest(first, atoms)
        estimate = run.on_rows(atoms.values).mean() + shift
        covered += abs(estimate - atoms.values.sum(axis=1).mean()) <= error
        errors.append(error)
    assert covered >= 38 and 0.01 < min(errors) < 0.2


def test_groups_are_run_only_where_they_may_lie():
    params = {("a", "b", "c"): pba.shares(mean=[0.5, 0.3, 0.2])}
    model = Counted(lambda a, b, c: a * b + c)
    out = pba.propagate(model, params, slices=2, runs=400, vectorized=True)
    assert np.sum(model.rows, axis=1) == pytest.approx(1) and np.min(model.rows) >= 0
    assert tuple(out.support()) == pytest.approx((0, 1), abs=1e-4)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 2**16), st.sampled_from([1e-9, 1.0, 1e12]), st.integers(1, 6))
def test_a_quadratic_is_reproduced_at_any_scale(seed, scale, n):
    rng = np.random.default_rng(seed)
    matrix, mean = rng.normal(size=(n, n)), rng.uniform(0.1, 0.9)
    params = {f"x{i}": pba.pbox(min=0, max=scale, mean=mean * scale) for i in range(n)}

    def model(**values):
        x = np.array([*values.values()]) / scale
        return scale * (x * (matrix @ x)).sum(axis=0)

    rows = scale * rng.random((100, n))
    found = emulated(model, params, 600, seed).on_rows(rows)[:, 0]
    assert found == pytest.approx(model(**dict(zip(params, rows.T, strict=True))), abs=1e-6 * scale)


@pytest.mark.parametrize("function", [pba.propagate, pba.pinch, pba.expectation])
def test_a_budget_that_is_too_small_is_refused_with_one_that_would_do(function):
    params = {f"x{i}": UNIT for i in range(8)}
    with pytest.raises(ValueError, match=r"too few for 8 uncertain parameters.*would do is 400"):
        function(lambda **values: 1 / 0, params, runs=399)
    for bad in (0, 1e4, True):
        with pytest.raises(ValueError, match="runs must be a whole number"):
            function(lambda **values: 1 / 0, params, runs=bad)
    assert least_runs(Inputs(params)) == 400


@pytest.mark.parametrize("function", [pba.propagate, pba.pinch, pba.expectation])
def test_too_many_parameters_are_refused_before_any_run(function):
    params = {f"x{i}": UNIT for i in range(MOST_PARAMETERS + 1)}
    with pytest.raises(ValueError, match=f"the limit is {MOST_PARAMETERS}"):
        function(lambda **values: 1 / 0, params)


def test_the_papers_algorithm_takes_no_budget():
    with pytest.raises(ValueError, match="cannot keep to runs"):
        pba.propagate(wave, TWO, method="direct", runs=1000)


def test_an_emulator_that_was_interrupted_never_answers():
    calls = itertools.count()

    def model(x, y):
        if next(calls) == 2:
            raise KeyboardInterrupt
        return x + y

    run = runner(model, Inputs(TWO), runs=1000, vectorized=True)
    with pytest.raises(KeyboardInterrupt):
        run.learn()
    assert run.on_rows(np.array([[0.2, 0.3]])) == pytest.approx(0.5)
    assert run.evaluations <= 1000


def against_the_slopes(**values):
    """A loss if all 14 are adverse. Each can be, with a chance of 5/6, which makes A the better."""
    adverse = np.resize([1, -1], (14, 1)) * (np.array([*values.values()]) - 0.5)
    gain = 5 - adverse.sum(axis=0) - 100 * (adverse >= 0.1).all(axis=0)
    return {"A": (0, 0), "B": (-gain, 0)}


FOURTEEN = {f"x{i}": pba.pbox(min=0, max=1, mean=0.5) for i in range(14)}


def test_the_corners_that_the_slopes_point_to_are_run():
    result = pba.cea(against_the_slopes, FOURTEEN, wtp=1, runs=2000, vectorized=True)
    assert result.expected_inmb["B"].outer.lower <= 5 - 100 * (5 / 6) ** 14


def test_an_error_that_only_a_witness_shows_widens_the_bound(monkeypatch):
    monkeypatch.setattr("pba.runs._space.Space.steepest", lambda self, rows, values: rows[:0])
    result = pba.cea(against_the_slopes, FOURTEEN, wtp=1, runs=2000, vectorized=True)
    result.verdict()
    assert result.verdict(dependence="any").status != "holds"
