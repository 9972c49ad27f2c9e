import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from pba import markov
from pba.markov import REST
from pba.plot._cohort import diagram

seeds = st.integers(0, 2**32 - 1)


def survival(death=0.1, **options):
    rows = {"alive": {"dead": death, "alive": REST}, "dead": {"dead": 1}}
    return markov.cohort(rows, **{"start": "alive", "cycles": 10} | options)


def as_rows(matrix, diagonal=True):
    """Rows from an array whose first two axes are the states."""
    states = range(len(matrix))
    return {f"s{i}": {f"s{j}": matrix[i, j] for j in states if diagonal or i != j} for i in states}


def by_state(values):
    return {f"s{i}": value for i, value in enumerate(values)}


def loop(start, matrices):
    history = [start]
    for matrix in matrices:
        history.append(history[-1] @ matrix)
    return np.array(history)


def test_a_discounted_total_is_a_geometric_series():
    ratio = 0.9 / 1.035
    total = survival().total({"alive": 100}, discount=0.035)
    assert type(total) is float
    assert total == pytest.approx(100 * (1 - ratio**11) / (1 - ratio), rel=1e-13)


def test_half_cycle_weights_are_the_trapezium_rule():
    total = survival().total({"alive": 1}, weights="half-cycle")
    assert total == pytest.approx(np.trapezoid(0.9 ** np.arange(11)))


def test_the_discount_rate_is_yearly_whatever_the_cycle():
    trace = survival(cycles=24, cycle_length=1 / 12)
    assert trace.total({}, one_off={24: 121}, discount=0.1) == pytest.approx(100)


def test_one_off_amounts_are_not_weighted():
    trace = survival()
    assert trace.total({}, one_off=50, discount=0.1, weights="half-cycle") == 50
    assert trace.total({}, one_off={0: 1, 10: 2}, weights="half-cycle") == 3


def test_only_arrivals_count_as_entering():
    assert survival().total({}, on_entry={"alive": 1}) == pytest.approx(0, abs=1e-14)
    assert survival().total({}, on_entry={"dead": 1}) == pytest.approx(1 - 0.9**10)


def test_functions_get_the_documented_cycles():
    moves, rewards = [], []
    trace = survival(lambda cycle: moves.append(cycle) or 0.1)
    trace.total({"alive": lambda cycle: rewards.append(cycle) or 1})
    assert moves == list(range(1, 11))
    assert rewards == list(range(11))


def test_a_trace_does_not_change_with_its_inputs():
    death = np.array([0.1, 0.2])
    traces = survival(death), survival(lambda cycle: death)
    death[:] = 1
    for trace in traces:
        assert_allclose(trace.total({}, on_entry={"dead": 1}), 1 - np.array([0.9, 0.8]) ** 10)


def test_a_function_may_return_a_batch_in_only_some_cycles():
    trace = survival(lambda cycle: np.array([0.0, 1.0]) if cycle == 4 else 0)
    assert_allclose(trace.total({"alive": 1}), [11, 4])


@given(
    seeds, st.integers(1, 6), st.integers(1, 140), st.lists(st.booleans(), min_size=6, max_size=6)
)
def test_any_mix_of_numbers_batches_and_functions_matches_a_plain_loop(seed, n, cycles, flags):
    batch_rows, batch_start, batch_rewards, batch_discount, varying_rows, varying_rewards = flags
    rng = np.random.default_rng(seed)
    size = 3

    def draw(shape, batched):
        return rng.random((*shape, size if batched else 1))

    def given_as(array):
        return array[..., 0] if array.shape[-1] == 1 else array

    matrices = draw((cycles if varying_rows else 1, n, n), batch_rows)
    matrices /= matrices.sum(axis=2, keepdims=True)
    start = draw((n,), batch_start)
    start /= start.sum(axis=0)
    rewards = draw((cycles + 1 if varying_rewards else 1, n), batch_rewards)
    discount = draw((), batch_discount) / 10
    weights, fees = rng.random(cycles + 1), rng.random(n)

    rows = as_rows(given_as(matrices[0]))
    if varying_rows:
        rows = {
            f"s{i}": {
                f"s{j}": lambda t, i=i, j=j: given_as(matrices[t - 1, i, j]) for j in range(n)
            }
            for i in range(n)
        }
    paid = given_as(rewards[0])
    if varying_rewards:
        paid = [lambda t, i=i: given_as(rewards[t, i]) for i in range(n)]
    trace = markov.cohort(rows, start=by_state(given_as(start)), cycles=cycles, cycle_length=0.5)
    total = trace.total(
        by_state(paid), discount=given_as(discount), weights=weights, on_entry=by_state(fees)
    )

    expected = []
    for member in range(size):
        P, x, r, d = (a[..., member % a.shape[-1]] for a in (matrices, start, rewards, discount))
        P = np.broadcast_to(P, (cycles, n, n))
        history = loop(x, P)
        present = (1 + d) ** (-0.5 * np.arange(cycles + 1))
        arrivals = np.einsum("ti,tij->tj", history[:-1], P * (1 - np.eye(n)))
        expected.append(
            (present * weights) @ (history * r).sum(axis=1) + present[1:] @ arrivals @ fees
        )
    assert np.shape(total) == ((size,) if any(flags[:4]) else ())
    assert_allclose(np.broadcast_to(total, size), expected, rtol=1e-11)


@pytest.mark.parametrize("size", [0, 1, 2, 15_001])
@pytest.mark.parametrize("varying", [False, True])
def test_batches_of_any_size(size, varying):
    death, discount = np.linspace(0.01, 0.9, size), np.linspace(0, 0.1, size)
    trace = survival((lambda cycle: death) if varying else death)
    ratio = (1 - death) / (1 + discount)
    alive = (1 - (1 - death) ** 11) / death
    assert trace.total({"alive": 1}).shape == (size,)
    assert_allclose(trace.total({"alive": 1}), alive)
    assert_allclose(trace.total({"dead": 1}), 11 - alive)
    assert_allclose(trace.total({"alive": 1}, discount=discount), (1 - ratio**11) / (1 - ratio))


@given(seeds, st.integers(2, 6), st.floats(-6, 2))
def test_continuous_time_matches_scipy(seed, n, magnitude):
    rng = np.random.default_rng(seed)
    rates = rng.random((n, n, 3)) * (rng.random((n, n, 3)) < 0.6) * 10**magnitude
    rows = as_rows(rates, diagonal=False)
    table = markov.cohort(rows, start="s0", cycles=4, cycle_length=0.7, rates=True).table()
    for member in range(3):
        generator = rates[:, :, member] - np.diag(rates[:, :, member].sum(axis=1))
        expected = [expm(generator * 0.7 * cycle)[0] for cycle in range(5)]
        assert_allclose(table.loc[member], expected, atol=1e-12)


def chain(first, second):
    rows = {"a": {"b": first}, "b": {"c": second}, "c": {}}
    return markov.cohort(rows, start="a", cycles=20, rates=True)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.3, 5, 1e9])
def test_equal_exit_rates_give_the_erlang_distribution(rate):
    t = np.arange(21)
    assert_allclose(chain(rate, rate).table()["b"], rate * t * np.exp(-rate * t), atol=1e-15)


def test_a_huge_rate_spoils_neither_a_small_one_nor_the_rest_of_the_batch():
    totals = chain(np.array([0.3, 1e15]), 1e-3).total({"b": 1})
    assert totals[0] == pytest.approx(chain(0.3, 1e-3).total({"b": 1}), rel=1e-13)
    assert totals[1] == pytest.approx(np.exp(-1e-3 * np.arange(1, 21)).sum(), rel=1e-13)


def test_fast_exchange_between_states_loses_nobody():
    rows = {"a": {"b": 1e12}, "b": {"a": 3e12, "c": 0.4}, "c": {}}
    last = markov.cohort(rows, start="a", cycles=10, rates=True).table().iloc[-1]
    assert_allclose(last, [0.75 / np.e, 0.25 / np.e, 1 - 1 / np.e], rtol=1e-10)


def test_rates_may_change_by_cycle():
    assert chain(lambda cycle: cycle / 100, 0).table()["a"][20] == pytest.approx(np.exp(-2.1))


def test_probability():
    assert markov.probability(np.log(2)) == pytest.approx(0.5)
    assert markov.probability(1e-20) == 1e-20
    assert_allclose(markov.probability(np.array([0, np.log(2)]), time=2), [0, 0.75])


def test_table():
    table = survival().table()
    assert (table.index.name, list(table)) == ("cycle", ["alive", "dead"])
    assert_allclose(table["alive"], 0.9 ** np.arange(11))
    assert survival(np.array([0.5, 0.1])).table().loc[(1, 2), "alive"] == pytest.approx(0.81)


def test_unchecked_rows_are_used_as_they_are():
    trace = markov.cohort({"a": {"a": 2}}, start="a", cycles=3, check=False)
    assert trace.total({"a": 1}) == 15


def two_states(row, **options):
    return markov.cohort({"a": row, "b": {"b": 1}}, start="a", cycles=5, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: two_states({"a": 0.7, "b": 0.5}), "['a'] sums to 1.2: {'a': 0.7, 'b': 0.5}"),
        (lambda: two_states({"a": 1.1, "b": -0.1}), "['a'] has a negative entry"),
        (lambda: two_states({}), "['a'] sums to 0"),
        (lambda: two_states({"a": REST, "b": REST}), "REST more than once"),
        (lambda: two_states(0.5), "transitions['a'] must be a dict by state, got 0.5"),
        (lambda: two_states({"b": 1}, rates=True), "['b'] has REST or an entry for 'b' itself"),
        (lambda: survival(1.5), "['alive'] sums to 1.5 before REST"),
        (lambda: survival(np.nan), "['alive'] has a NaN"),
        (lambda: survival(np.inf), "['alive'] has a NaN or infinite"),
        (lambda: survival(lambda t: t / 6.5), "['alive'] at cycle 7 sums to 1.07"),
        (lambda: survival(np.array([0.1, 2, 3])), "(member 1 of the batch) sums to 2 "),
        (lambda: survival("0.1"), "['dead'] must be a number or a 1-D array, got '0.1'"),
        (lambda: survival(lambda t: None), "['dead'] at cycle 1 must be a number"),
        (lambda: survival(np.zeros((2, 2))), "with shape (2, 2)"),
        (
            lambda: survival(start="Alvie"),
            "start names the unknown state 'Alvie'. Did you mean 'al",
        ),
        (lambda: survival(start={"alive": 1000}), "start sums to 1000"),
        (lambda: survival(start=[1, 0]), "start must be a dict by state"),
        (lambda: survival(cycles=2.5), "cycles must be an integer of 1 or more, got 2.5"),
        (lambda: survival(cycle_length=0), "cycle_length must be a positive number"),
        (lambda: markov.cohort(np.eye(2), start="a", cycles=1), "transitions must be a dict"),
        (lambda: chain(-1, 0), "['a'] has a negative entry: {'b': -1}"),
        (lambda: chain(np.inf, 0), "['a'] has a NaN or infinite"),
        (lambda: chain(np.ones(2), np.ones(3)), "has 3 values, but an earlier array has 2"),
        (lambda: survival().total({"ded": 1}), "Did you mean 'dead'?"),
        (lambda: survival().total({"dead": np.nan}), "rewards['dead'] must be finite, got nan"),
        (lambda: survival([0, 0]).total({"dead": np.ones(11)}), "give a function of the cycle"),
        (lambda: survival().total({}, discount=3.5), "such as 0.035 for 3.5%, got 3.5"),
        (lambda: survival().total({}, weights="simpson"), "'half-cycle' or 11 numbers"),
        (lambda: survival().total({}, weights=[1] * 10), "with shape (10,)"),
        (lambda: survival().total({}, one_off={11: 1}), "cycles from 0 to 10, got 11"),
        (lambda: markov.probability(np.array([1, -2])), "rate must be 0 or more, got -2"),
        (lambda: diagram(survival(), positions={"alive": (0, 0)}), "lacks ['dead']"),
        (lambda: diagram(survival(), highlight=[("dead", "alive")]), "no move of the model"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call()


def test_importing_does_not_load_matplotlib():
    code = "import sys, pba.markov; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_plot_shows_each_state_against_years():
    alive, dead = survival(np.array([0.0, 1.0]), cycle_length=0.5).plot().lines
    assert (alive.get_label(), dead.get_label()) == ("alive", "dead")
    assert_allclose(alive.get_xydata()[-1], [5, 0.5])


def test_names_stay_text_in_figures():
    rows = {"_a": {r"$\nope$": 1}, r"$\nope$": {r"$\nope$": 1}}
    trace = markov.cohort(rows, start="_a", cycles=2)
    ax = trace.plot()
    assert len(ax.get_legend().get_texts()) == 2
    ax.figure.draw_without_rendering()
    diagram(rows).figure.draw_without_rendering()


def test_an_arrow_goes_round_a_box_in_its_way():
    rows = {"a": {"c": 1}, "b": {}, "c": {}}
    ax = diagram(rows, positions={"a": (0, 0), "b": (1, 0), "c": (2, 0)})
    _, middle, _, arrow = ax.patches
    assert middle.get_bbox().count_contains(arrow.get_path().vertices) == 0


def test_entries_count_those_who_leave_within_the_cycle():
    rows = {"well": {"stroke": 0.05}, "stroke": {"post": 12}, "post": {}}
    trace = markov.cohort(rows, start="well", cycles=20, rates=True)
    expected = pytest.approx(10_000 * (1 - np.exp(-1)), rel=1e-12)
    assert trace.total({}, on_entry={"stroke": 10_000}) == expected
    assert trace.total({}, on_entry={("well", "stroke"): 10_000}) == expected


@given(seeds, st.booleans(), st.booleans())
def test_moves_in_continuous_time_match_an_augmented_exponential(seed, changing, uneven):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-3, 1.5, (3, 3, 2)) * (1 - np.eye(3))[:, :, None]
    trend = rng.uniform(0.5, 2, 5) if changing else np.ones(5)
    lengths = rng.uniform(0.1, 2, 5) if uneven else np.full(5, 0.5)
    rows = as_rows(rates, diagonal=False)
    if changing:
        rows["s0"]["s1"] = lambda t: rates[0, 1] * trend[t]
    trace = markov.cohort(rows, start="s0", cycles=4, rates=True, cycle_length=lambda t: lengths[t])
    for member in range(2):
        shares, flows = np.eye(3)[0], np.zeros((3, 3))
        for t in range(1, 5):
            q = rates[:, :, member].copy()
            q[0, 1] *= trend[t]
            block = np.block([[q - np.diag(q.sum(axis=1)), np.eye(3)], [np.zeros((3, 6))]])
            shares, years = np.split(shares @ expm(block * lengths[t])[:3], 2)
            flows += years[:, None] * q / 1.04 ** lengths[1 : t + 1].sum()
        for key, count in {"s1": flows[:, 1].sum(), ("s0", "s1"): flows[0, 1]}.items():
            found = trace.total({}, on_entry={key: 1}, discount=0.04)[member]
            assert found == pytest.approx(count, rel=1e-9)


def test_a_discount_rate_that_steps_down():
    def rate(cycle):
        return 0.035 if cycle <= 30 else 0.03

    trace = markov.cohort({"alive": {"alive": 1}}, start="alive", cycles=60)
    assert trace.total({"alive": 1}, discount=rate) == pytest.approx(26.3753, abs=5e-5)
    assert trace.total({}, one_off={40: 1000}, discount=rate) == pytest.approx(265.10, abs=5e-3)
    rates = np.array([0.0, 0.05])
    batch = trace.total({"alive": 1}, discount=lambda cycle: rates)
    assert_allclose(batch, trace.total({"alive": 1}, discount=rates))
    with pytest.warns(UserWarning, match="function of the cycle"):
        trace.total({"alive": 1}, discount=[rate(cycle) for cycle in range(1, 61)])
    with pytest.raises(ValueError, match="discount at cycle 1 must be a yearly rate"):
        trace.total({"alive": 1}, discount=lambda cycle: 3.5)


@pytest.mark.parametrize("chance", [0.2, lambda cycle: 0.2, lambda cycle: np.array([0.2, 0.2])])
def test_an_amount_on_one_move(chance):
    rows = {"a": {"b": chance, "a": REST}, "b": {"c": 1}, "c": {"b": 1}}
    trace = markov.cohort(rows, start="a", cycles=5)
    assert_allclose(trace.total({}, on_entry={("a", "b"): 1000}), 672.32)
    assert np.all(trace.total({}, on_entry={"b": 1000}) > 1000)
    with pytest.raises(ValueError, match="has no entry for 'c'"):
        trace.total({}, on_entry={("a", "c"): 1})


def test_cycles_of_varying_length():
    def length(cycle):
        return 1 / 12 if cycle <= 12 else 1

    rows = {"alive": {"dead": 0.1}, "dead": {}}
    trace = markov.cohort(rows, start="alive", cycles=21, cycle_length=length, rates=True)
    years = np.concatenate([np.arange(12) / 12, np.arange(1, 11)])
    assert_allclose(trace.years, years)
    assert_allclose(trace.table()["alive"], np.exp(-0.1 * years))
    area = np.trapezoid(np.exp(-0.1 * years) / 1.03**years, years)
    assert trace.total({"alive": 1}, discount=0.03, weights="years") == pytest.approx(area)
    with pytest.raises(ValueError, match="weights='years'"):
        trace.total({"alive": 1}, weights="half-cycle")
    with pytest.raises(ValueError, match="years at cycle 1, got 0"):
        survival(cycle_length=lambda cycle: cycle - 1)
