"""Verdicts, margins, chances and what to study, against closed forms."""

import numpy as np
import pytest

import pba
from pba.cases import knee, sick_sicker

WTP = 30_000


def box(low, high, mean=None, sd=None):
    return pba.pbox(min=low, max=high, mean=mean, sd=sd)


def compare(inmb, params):
    def strategies(**values):
        return {"Old": (1000, 1), "New": (1000 - inmb(**values), 1)}

    return pba.cea(strategies, params, wtp=WTP, vectorized=True)


@pytest.mark.quick
def test_a_verdict_holds_from_outside_and_fails_by_a_witness():
    result = compare(lambda x, y: 100 * x * y - 10, {"x": box(0, 1, 0.3), "y": box(0, 1, 0.4)})
    holds, fails = result.verdict(), result.verdict(dependence="any")
    assert (holds.status, holds.strategy, holds.rival) == ("holds", "New", "Old")
    assert (holds.outer, holds.attained, holds.gap) == pytest.approx((2, 2, 0), abs=1e-6)
    assert result.verdict(dependence="uncorrelated").status == "holds"
    points, masses = fails.witness.joint()
    assert (fails.status, fails.strategy) == ("fails", "New")
    assert (100 * points["x"] * points["y"] - 10) @ masses == pytest.approx(-10)
    assert "'fails'" in repr(fails)
    assert result.margins(dependence="any").empty


def test_what_is_only_attained_confirms_nothing():
    """Independent parameters pass the step with a chance of at most 0.49. The outer side cannot
    rule out 0.52, so the choice is open, and nothing is dropped or claimed."""
    params = {name: box(0, 1, 0.2) for name in "abc"}
    result = compare(lambda a, b, c: 52 - 100 * (a + b + c > 0.999), params)
    verdict = result.verdict()
    assert verdict.status == "open"
    assert verdict.outer < 0 < verdict.attained
    assert result.decide() == ["Old", "New"]
    assert result.wtp_ranges().isna().all(axis=None)


def test_chance_and_loss_meet_cantelli_and_scarf():
    params = {f"c{i}": box(0, 5000, 1000, 200) for i in range(6)}
    params |= {f"e{i}": box(0, 0.2, 0.05, 0.01) for i in range(6)}

    def strategies(**x):
        cost, effect = (sum(x[f"{part}{i}"] for i in range(6)) for part in "ce")
        return {"Old": (0 * cost, 0 * effect), "New": (cost, effect)}

    result, mean = pba.cea(strategies, params, wtp=WTP, vectorized=True), 3000
    sd = np.sqrt(6 * (200**2 + 300**2))
    chance = result.table("chance").loc["New"]
    assert mean**2 / (mean**2 + sd**2) - 1e-4 <= chance["outer_lower"] <= chance["attained_lower"]
    assert 0 < result.evpi_attained <= result.evpi_bound <= (np.hypot(mean, sd) - mean) / 2 + 0.01


def test_only_what_can_settle_the_choice_is_worth_studying():
    params = {"cost": box(0, 30_000, 3000), "rr": box(0.6, 0.9)}
    table = compare(lambda rr, cost: 12_000 * (1 - rr) - cost, params).table("study")
    assert list(table.index) == ["rr", "cost"]
    np.testing.assert_allclose(table[["share", "lower", "upper"]], [[1, 0, 0], [0, -1800, 1800]])


@pytest.mark.parametrize("dependence", ["independent", "any"])
def test_a_verdict_that_barely_holds_says_so(dependence):
    params = {"cost": box(0, 2000, 590), "rr": box(0.3, 2, 0.95, 0.15)}
    result = compare(lambda rr, cost: 12_000 * (1 - rr) - cost, params)
    table = result.margins(dependence=dependence)
    assert list(table.index) == ["rr", "cost"]
    np.testing.assert_allclose(table["margin"], [10 / 12_000, 10], rtol=1e-4)
    np.testing.assert_allclose(table["margin_sd"], [10 / 12_000 / 0.15, np.nan], rtol=1e-4)
    np.testing.assert_allclose(table["fails_at"], [0.95 + 10 / 12_000, 600], rtol=1e-6)
    np.testing.assert_allclose(table["lower"], [0.3, 0])


def test_the_verdict_holds_at_the_ends_of_its_margins():
    def inmb(x, y):
        return 100 * np.sqrt(x) * y - 20 * y**2 - 20

    data = {"x": (0, 1, 0.5, 0.1), "y": (0, 1, 0.6)}
    params = {name: box(*each) for name, each in data.items()}
    result = compare(inmb, params)
    for name, row in result.margins().iterrows():
        assert row["fails_at"] <= row["lower"] < row["mean"]
        moved = box(0, 1, row["lower"], *data[name][3:])
        found = pba.expectation(inmb, params | {name: moved}, vectorized=True)
        assert -1e-6 <= found.lower < result.verdict().attained / 2


def test_an_expectation_is_dropped_only_from_outside():
    found = pba.expectation(lambda x: x, {"x": box(0, 1)}, vectorized=True)
    loose = pba.Expectation(**vars(found) | {"outer": pba.Interval(-1, 3)})
    assert pba.decide({"a": found, "b": 2}, rule="interval_dominance") == ["b"]
    assert pba.decide({"a": loose, "b": 2}, rule="interval_dominance") == ["a", "b"]


def test_the_knee_from_outside():
    found = pba.cea(knee.strategies, knee.parameters(), wtp=WTP, vectorized=True).expected_inmb
    ((lower, upper),) = (each.outer for each in found.values())
    assert 1029 <= lower <= 1030.51
    assert 1043.73 <= upper <= 1046


def test_sick_sicker_from_outside():
    params = pba.read_parameters(sick_sicker.__file__.removesuffix("py") + "csv")
    result = pba.cea(sick_sicker.model, params, wtp=100_000, vectorized=True)
    assert (result.verdict().status, result.verdict().strategy) == ("holds", "B")
    lower, upper = result.expected_inmb["B"].outer
    assert 32_700 <= lower <= 33_435
    assert 34_822 <= upper <= 35_550
    assert 5372 <= result.evpi_bound <= 11_000
    assert 0.15 <= result.acceptability(100_000).loc[(100_000, "B"), "lower"] <= 0.63
    assert result.evaluations < 1_500_000


@pytest.mark.parametrize("dependence", ["independent", "uncorrelated", "any"])
def test_a_lone_parameter_has_a_margin_under_every_dependence(dependence):
    result = compare(lambda x: 100 * x - 50, {"x": box(0, 1, 0.6, 0.2)})
    assert result.margins(dependence=dependence).loc["x", "lower"] == pytest.approx(0.5)
