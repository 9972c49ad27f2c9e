"""Cost-effectiveness analysis, against closed forms, admissible distributions and a plain PSA."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pba

KINDS = [
    "icers", "inmb", "expected_inmb", "acceptability", "plane", "wtp_ranges", "loss", "decisions",
    "pinch",
]  # fmt: skip
RULES = [
    "dominance", "pessimist", "optimist", "hurwicz", "interval_dominance", "maximality",
    "minimax_regret",
]  # fmt: skip
RANGE = pba.pbox(min=0, max=1)
MEANS = {"x": 0.3, "y": 0.4}
PARAMS = {name: pba.pbox(min=0, max=1, mean=mean) for name, mean in MEANS.items()}
USUAL, DRUG, SURGERY = NAMES = "usual_care", "$5 drug_$", "surgery"


def analyse(model, params, wtp=100, **options):
    return pba.cea(model, params, wtp=wtp, vectorized=True, **options)


def three(x, y):
    """Under the data E[x²] is in [0.09, 0.3], and E[y²] in [0.16, 0.4]."""
    cost, effect = 1e4 * (1 + np.sin(7 * x * y)), 5 + x - y
    return {
        USUAL: (cost, effect),
        DRUG: (cost + 20 * y * y, effect + x * x),
        SURGERY: (cost + 200, effect + 1),
    }


@pytest.fixture(scope="module")
def result():
    return analyse(three, PARAMS, slices=12)


def test_the_icers_are_at_the_base_values(result):
    assert result.strategies == list(NAMES)
    np.testing.assert_allclose(result.icers["icer"], [np.nan, 3.2 / 0.09, 196.8 / 0.91])


def test_what_strategies_share_cancels(result):
    assert tuple(result.inmb[DRUG].support()) == pytest.approx((-20, 100))
    assert tuple(result.inmb[SURGERY].support()) == pytest.approx((-100, -100))
    assert tuple(result.expected_inmb[DRUG]) == pytest.approx((9 - 8, 30 - 3.2))
    row = result.table("expected_inmb").loc[DRUG]
    assert list(row) == pytest.approx([9 - 3.2, 9 - 8, 30 - 3.2, 0])
    assert list(result.advantage(DRUG)["least"]) == pytest.approx([1, 101])


def test_the_p_box_is_that_of_the_difference(result):
    direct = pba.propagate(
        lambda x, y: 100 * x * x - 20 * y * y, PARAMS, slices=12, vectorized=True
    )
    expected = [*direct.support(), *direct.mean(), *direct.cdf(0)]
    assert list(result.table("inmb").loc[DRUG]) == pytest.approx(expected)


def test_the_ranges_of_willingness_to_pay(result):
    expected = [[0, 3.2 / 0.3], [8 / 0.09, (200 - 8) / (1 - 0.09)], [(200 - 3.2) / 0.7, np.inf]]
    np.testing.assert_allclose(result.wtp_ranges(), expected, rtol=1e-6)


def test_a_range_ends_at_the_worst_ratio_and_not_at_the_worst_net_benefit():
    def curved(x):
        return {"old": (0, 0), "new": (1 + np.sin(6 * x) ** 2, 1 + np.cos(5 * x) / 2)}

    x = np.linspace(0, 1, 100_001)
    ratio = np.divide(*curved(x)["new"])
    ranges = analyse(curved, {"x": RANGE}).wtp_ranges()
    np.testing.assert_allclose(ranges, [[0, ratio.min()], [ratio.max(), np.inf]], rtol=1e-5)


def test_an_effect_that_averages_zero_is_never_worth_paying_for():
    ranges = analyse(lambda x, y: {"old": (0, 0), "new": (y, x - 0.3)}, PARAMS).wtp_ranges()
    np.testing.assert_array_equal(ranges, [[0, np.inf], [np.nan, np.nan]])


def test_dependence_can_undo_a_decision():
    """E[xy] is 0.12 for independent parameters, and else anything from 0 to 0.3."""
    result = analyse(lambda x, y: {"old": (0, 1), "new": (10, 1 + x * y)}, PARAMS)
    assert tuple(result.expected_inmb["new"]) == pytest.approx((2, 2))
    assert tuple(result.expected_inmb_any["new"]) == pytest.approx((-10, 20))
    assert result.decide() == ["new"]
    assert result.decide(dependence="any") == ["old", "new"]
    expected = [[0, 10 / 0.3], [np.nan, np.nan]]
    np.testing.assert_allclose(result.wtp_ranges(dependence="any"), expected)


@st.composite
def admissible(draw, mean):
    """A mixture of two-point distributions on [0, 1] with this mean."""
    steps = st.integers(1, 10)
    pairs = np.array(draw(st.lists(st.tuples(steps, steps), min_size=1, max_size=2))) / 10
    down, up = (pairs * [mean, 1 - mean]).T
    masses = np.concatenate([up, down]) / np.tile(up + down, 2) / len(pairs)
    return np.concatenate([mean - down, mean + up]), masses


def truth(first, second, wtp):
    """Each strategy's probability of being the best, and its expected loss."""
    x, y = (each.ravel() for each in np.meshgrid(first[0], second[0], indexing="ij"))
    benefit = np.array([wtp * effect - cost for cost, effect in three(x, y).values()])
    loss, masses = benefit.max(axis=0) - benefit, np.kron(first[1], second[1])
    return (loss < 1e-9) @ masses, loss @ masses


def in_bands(result, wtp, probability):
    bands = result.acceptability(wtp)
    return ((bands["lower"] - 1e-9 <= probability) & (probability <= bands["upper"] + 1e-9)).all()


@given(admissible(MEANS["x"]), admissible(MEANS["y"]))
def test_every_admissible_distribution_is_within_the_bands_and_the_losses(result, first, second):
    for wtp in (0, 13, 50, 77, 100, 141, 200, 263, 1e4):
        assert in_bands(result, wtp, truth(first, second, wtp)[0])
    loss, table = truth(first, second, 100)[1], result.table("loss")
    assert (loss <= table["attained"] + 1e-6).all()
    assert loss.min() - 1e-6 <= result.evpi_searched <= result.evpi_bound


def test_a_distribution_with_other_means_is_caught(result):
    first, second = (np.array([0.9]), np.ones(1)), (np.array([0.4]), np.ones(1))
    assert not in_bands(result, 13, truth(first, second, 13)[0])


def test_the_bands_are_no_wider_than_they_must_be():
    """The new strategy wins if x > 60 / wtp, which by Markov's inequality has at most this mass."""
    result = analyse(lambda x: {"old": (0, 1), "new": (60, 1 + x)}, {"x": PARAMS["x"]}, slices=500)
    wtp = np.array([50, 75, 100, 130, 400])
    bands = result.acceptability(wtp).xs("new", level="strategy")
    np.testing.assert_allclose(bands["upper"], [0, 0.375, 0.5, 0.65, 1], atol=0.0021)
    np.testing.assert_allclose(bands["lower"], [0, 0, 0, 0, 0.15 / 0.85], atol=0.0021)
    # The worst case for either choice has x at 0 or 1. The outer side knows the mean too.
    loss = result.table("loss")
    np.testing.assert_allclose(loss["attained"], [0.3 * 40, 0.7 * 60])
    np.testing.assert_allclose(loss["outer_bound"], loss["attained"], rtol=0.005)
    evpi = result.evpi_attained, result.evpi_searched, result.evpi_bound
    assert evpi == pytest.approx((12, 12, 12), rel=0.005)


def test_a_sweep_runs_the_model_no_more():
    rows = []

    def counted(x, y):
        rows.append(np.size(x))
        return three(x, y)

    result = analyse(counted, PARAMS, slices=3)
    result.acceptability(100)
    before = sum(rows)
    assert len(result.acceptability(np.linspace(0, 1000, 300))) == 900
    result.table("plane")
    assert sum(rows) == result.evaluations == before


def test_the_plane_holds_the_boxes_of_the_differences(result):
    plane = result.table("plane")
    np.testing.assert_allclose(plane.loc[SURGERY], np.tile([200, 200, 1, 1], (200, 1)))
    for part, name, factor in (("cost", "y", 20), ("effect", "x", 1)):
        slices = factor * np.transpose(PARAMS[name].slices(12)[:2]) ** 2
        drawn = plane.loc[DRUG, [f"{part}_lower", f"{part}_upper"]].to_numpy()
        matches = np.isclose(drawn[:, None], slices).all(axis=2)
        assert matches.any(axis=1).all()
        assert matches.any(axis=0).all()


def test_pinching_is_of_the_gap_between_the_two_best(result):
    direct = pba.pinch(lambda x, y: 100 * x * x - 20 * y * y, PARAMS, slices=12, vectorized=True)
    table = result.table("pinch")
    assert table["share"].to_dict() == pytest.approx(direct.to_dict())
    assert (set(table["best"]), set(table["second"])) == ({DRUG}, {USUAL})


def test_the_rules_where_they_differ():
    """Net benefits are lines in x, which may be anywhere from 0 to 1, given by their two ends."""
    ends = {
        "none": (0, 0), "safe": (3, 3.5), "bold": (-6, 12), "even": (2.5, 7), "mixed": (1, 9),
        "shadow": (2, 6), "reverse": (5, -1),
    }  # fmt: skip
    result = analyse(
        lambda x: {name: (-a - (b - a) * x, 1) for name, (a, b) in ends.items()}, {"x": RANGE}
    )
    expected = {
        "dominance": ["safe", "bold", "even", "mixed"],
        "pessimist": ["safe"],
        "optimist": ["bold"],
        "hurwicz": ["mixed"],
        "interval_dominance": ["safe", "bold", "even", "mixed", "shadow", "reverse"],
        "maximality": ["safe", "bold", "even", "mixed", "reverse"],
        "minimax_regret": ["mixed"],
    }
    table = result.table("decisions")
    assert {rule: list(table.index[table[rule]]) for rule in table} == expected
    assert result.decide("hurwicz", alpha=0.7) == ["even"]


def test_minimax_regret_is_not_hurwicz():
    result = analyse(
        lambda x: {"up": (-10 * x, 1), "flat": (-4, 1), "down": (-10 + 10 * x, 1)}, {"x": RANGE}
    )
    assert result.decide("minimax_regret") == ["flat"]
    assert "flat" not in result.decide("hurwicz")


def test_rounding_breaks_no_tie():
    def model(x, y):
        return {"dear": (1e5 + 3, 7 + y), "b": (1e5 + x, 7 + y), "c": (1e5 + y - 0.1, 7 + y)}

    result = analyse(model, PARAMS)
    assert [result.decide(rule) for rule in RULES] == [["b", "c"]] * len(RULES)


def test_precise_distributions_give_an_ordinary_psa():
    params, wtp = {"x": stats.beta(4, 4), "y": stats.gamma(4, scale=0.15)}, 150
    result, rng = analyse(three, params, wtp), np.random.default_rng(1)
    drawn = three(**{name: each.rvs(400_000, rng) for name, each in params.items()})
    cost, effect = np.transpose([*drawn.values()], (1, 0, 2))
    benefit = wtp * effect - cost
    gain, loss = benefit[1] - benefit[0], (benefit.max(axis=0) - benefit).mean(axis=1)

    mean_cost, mean_effect = 20 * params["y"].moment(2), params["x"].moment(2)
    sharp, box = result.expected_inmb[DRUG], result.inmb[DRUG]
    assert sharp.lower == sharp.upper
    assert sharp.lower == pytest.approx(wtp * mean_effect - mean_cost, abs=sharp.error)
    assert sharp.error < 0.05
    assert tuple(box.mean()) == pytest.approx([gain.mean()] * 2, abs=0.2)
    assert box.area() == pytest.approx(0, abs=1e-9)
    assert tuple(box.cdf(0)) == pytest.approx([np.mean(gain <= 0)] * 2, abs=0.01)
    for each in (20, 150, 170, 280):
        chosen = np.bincount((each * effect - cost).argmax(axis=0), minlength=3) / len(gain)
        np.testing.assert_allclose(result.acceptability(each).T, [chosen] * 2, atol=0.01)
    table = result.table("loss")[["attained", "outer_bound"]]
    np.testing.assert_allclose(table.T, [loss] * 2, rtol=0.03)
    assert result.evpi_bound == pytest.approx(loss.min(), rel=0.03)
    icers = mean_cost / mean_effect, (200 - mean_cost) / (1 - mean_effect)
    expected = [[0, icers[0]], icers, [icers[1], np.inf]]
    np.testing.assert_allclose(result.wtp_ranges(), expected, rtol=0.003)
    assert [result.decide(rule) for rule in RULES] == [[NAMES[loss.argmin()]]] * len(RULES)
    plane = result.table("plane")
    assert plane["cost_lower"].equals(plane["cost_upper"])


def test_the_bound_on_evpi_covers_a_tail_that_the_draws_miss():
    params = {"u": stats.norm(3, 1), "cost": pba.pbox(min=49, max=51, mean=50)}
    result = analyse(lambda u, cost: {"old": (0, 0), "new": (cost, u)}, params, slices=4)
    assert result.evpi_bound >= 100 * (stats.norm.pdf(2.5) - 2.5 * stats.norm.sf(2.5))


@pytest.fixture(scope="module")
def alone():
    return pba.cea(lambda x: {"only": (x, 2 * x)}, {"x": PARAMS["x"]}, wtp=100, slices=4)


def test_one_strategy(alone):
    assert alone.inmb == alone.expected_inmb == {}
    assert alone.table("decisions").all(axis=None)
    assert alone.evpi_bound == 0
    np.testing.assert_allclose(alone.acceptability(), 1)
    np.testing.assert_array_equal(alone.wtp_ranges(), [[0, np.inf]])


@pytest.mark.parametrize("kind", KINDS)
def test_every_part_is_drawn_with_its_names_as_plain_text(result, alone, kind):
    ax = result.plot(kind, currency="$", effect="QALY")
    ax.figure.canvas.draw()
    texts = [text.get_text() for text in ax.figure.findobj(lambda each: hasattr(each, "get_text"))]
    assert ("x" if kind == "pinch" else DRUG.replace("$", r"\$")) in texts
    assert ax.has_data()
    alone.plot(kind).figure.canvas.draw()


def test_a_table_is_a_copy(result):
    table = result.table("icers")
    table["cost"] = 0
    assert result.table("icers")["cost"].all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: analyse(three, PARAMS, -1), "wtp must be at least 0"),
        (lambda _: analyse({"a": (1, 2)}, PARAMS), "strategies must be a function"),
        (lambda _: analyse(three, {"x": RANGE}), "needs 'y'"),
        (lambda result: result.table("ceac"), "kind must be one of"),
        (lambda result: result.plot("ceac"), "kind must be one of"),
        (lambda result: result.decide("best"), "rule must be one of"),
        (lambda result: result.decide("hurwicz", alpha=2), "alpha must be from 0 to 1"),
        (lambda result: result.decide(dependence="some"), "dependence must be one of"),
        (lambda result: result.wtp_ranges(dependence="some"), "dependence must be one of"),
        (lambda result: result.advantage("other"), "strategy must be one of"),
        (lambda result: result.acceptability([1, -1]), "wtp must be at least 0"),
    ],
)
def test_bad_input(result, call, message):
    with pytest.raises(ValueError, match=message):
        call(result)


@pytest.mark.parametrize(
    ("model", "message"),
    [(lambda x: x, "cea needs a dict"), (lambda x: {"a": (x, x, x)}, "'a' must be a pair")],
)
def test_a_model_of_the_wrong_shape(model, message):
    with pytest.raises(pba.ModelError, match=message):
        pba.cea(model, {"x": RANGE}, wtp=1)


def test_sampled_boxes_in_which_a_parameter_turns_are_solved_cheaply():
    params = {name: pba.pbox(min=0, max=1, mean=0.4, sd=0.1) for name in "abcde"}

    def model(a, b, c, d, e):
        return {"old": (0 * a, 0 * a), "new": (b + c + d + e, (a - 0.45) ** 2)}

    def ends(function):
        return pba.propagate(function, params, samples=512, vectorized=True)

    # With one seed the boxes are the same, and the extremes of separate terms add up.
    low, high = ends(lambda a, **_: a).quantile((np.arange(512) + 0.5) / 512)
    turn = (np.clip(0.45, low, high) - 0.45) ** 2, np.maximum(0.45 - low, high - 0.45) ** 2
    exact = 100 * np.mean(turn, axis=1) + ends(lambda a, **rest: -sum(rest.values())).mean()
    result = analyse(model, params, samples=512)
    assert result.inmb["new"].mean() == pytest.approx(exact, abs=1e-6)
    assert result.inmb["new"].support() == pytest.approx((-4, 30.25), abs=1e-6)
    assert result.evaluations < 500_000
