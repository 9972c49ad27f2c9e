"""What headings mean and what rows become: no statistic is guessed at or dropped."""

import re

import pytest

LOW_HIGH = "parameter,value,low,high\np_event,0.05,0.01,0.2\nc_drug,1200,800,2500\n"
FULL = "name,distribution,mean,sd,min,max,median\nx,"


def test_low_and_high_need_the_bounds_option(read, refusal):
    assert 'bounds="range" (--bounds range)' in refusal(LOW_HIGH)
    assert read(LOW_HIGH, bounds="range") == {
        "p_event": {"min": 0.01, "max": 0.2, "mean": 0.05},
        "c_drug": {"min": 800, "max": 2500, "mean": 1200},
    }
    assert refusal(LOW_HIGH, bounds="ci95").count("needs min and max") == 2


@pytest.mark.parametrize(
    ("headings", "options", "low", "high"),
    [
        ("low,high", {"bounds": "ci95"}, 0.025, 0.975),
        ("ci_lower,ci_upper", {"bounds": "ci95"}, 0.025, 0.975),
        ("Lower 95% CI,Upper 95% CI", {"bounds": "range"}, 0.025, 0.975),
        ("90% CrI lower,90% CrI upper", {}, 0.05, 0.95),
        ("2.5%,97.5%", {}, 0.025, 0.975),
        ("2.5th percentile,p97_5", {}, 0.025, 0.975),
        ("q0.1,P90", {}, 0.1, 0.9),
        ("Q1,Upper quartile", {}, 0.25, 0.75),
        ("From,To", {"columns": "from=10%, column E=90%"}, 0.1, 0.9),
    ],
)
def test_quantile_headings(read, headings, options, low, high):
    found = read(f"name,min,max,{headings}\nx,0,10,2,7\n", **options)
    assert found == {"x": {"min": 0, "max": 10, low: 2, high: 7}}


def test_a_confidence_interval_is_never_a_hard_range(refusal):
    assert "--bounds ci95" in refusal("name,Lower CI,Upper CI\nx,2,7\n", bounds="range")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("minumum,maxmum", "1,9"),
        ("Untergrenze,Obergrenze", "1,9"),
        (",", "1,9"),
        ("alpha,beta", "2,3"),
        ("Range", "1 to 9"),
        ("Spread", "±10%"),
        ("Reference range", "1–9"),
        ("Range", "1 bis 9"),
        ("DSA", "+/-20% of base"),
        ("Sensitivity", "£1 to £9 a year"),
        ("From (per year),To (per year)", "1,9"),
        ("No. of events,No. at risk", "5,100"),
    ],
)
def test_uncertainty_under_an_unknown_heading_does_not_leave_a_fixed_value(
    refusal, headings, cells
):
    assert re.search("column C|--columns", refusal(f"name,mean,{headings}\nx,5,{cells}\n"))


def test_min_and_max_under_a_confidence_interval_are_not_taken_as_limits(read, refusal):
    table = "name,mean,Min,Max\nx,5,1,9\n"
    expected = {"x": {"min": 1, "max": 9, "mean": 5}}
    assert "may not be a hard limit" in refusal(",,95% CI,\n" + table)
    assert read(",,95% CI,\n" + table, columns="Min=min") == expected
    assert read(",,Range,\n" + table) == expected


def test_the_columns_option_settles_headings(read, refusal):
    table = "Größe;Von;Bis;Error;N\nx;1;9;2;40\n"
    columns = "Größe=name, Von=min, Bis=max"
    assert f'columns="{columns}, Error=ignore"' in refusal(table, columns=columns)
    assert read(table, columns=columns + ", Error=ignore") == {"x": {"min": 1, "max": 9}}


def test_two_columns_cannot_give_one_statistic_of_a_row(read, refusal):
    table = "name,min,max,mean,SD,SE\nx,0,9,5,2,1\n"
    assert "both give the sd" in refusal(table)
    assert read(table, columns="SD=ignore")["x"]["sd"] == 1
    assert 'columns="column C=ignore"' in refusal("name,mean,Mean\nx,1,2\n")
    assert read("name,value,mean\nx,1,\ny,,2\n") == {"x": 1, "y": 2}


def test_named_distributions_have_the_stated_mean_and_sd(read):
    rows = {
        "beta": ("Beta", 0.05, 0.01),
        "gamma": ("gamma", 1200, 150),
        "lognorm": ("log-normal", 0.66, 0.1),
        "norm": ("Normal", -3, 2),
        "uniform": ("uniform", 5, 1),
    }
    lines = [f"{name},{kind},{mean},{sd}" for name, (kind, mean, sd) in rows.items()]
    found = read("\n".join(["parameter,distribution,mean,se", *lines]))
    for name, (_, mean, sd) in rows.items():
        assert found[name].dist.name == name
        assert (found[name].mean(), found[name].std()) == pytest.approx((mean, sd))


@pytest.mark.parametrize("cells", ["beta,3,0.5,2,6,", "uniform,,,2,6,", "uniform,4,,2,6,4"])
def test_a_range_is_the_support_of_a_beta_or_a_uniform(read, cells):
    assert read(FULL + cells)["x"].support() == (2, 6)


@pytest.mark.parametrize("cells", [",3,,,,", ",3,0,,,", ",,,3,3,", "fixed,3,,3,3,", "Fixed,,,,,3"])
def test_fixed_rows(read, cells):
    assert list(range(read(FULL + cells)["x"])) == [0, 1, 2]


@pytest.mark.parametrize(
    ("cell", "value"),
    [("20.0", 20), ("0", 0), ("-3", -3), ("2.5", 2.5), ("0%", 0.0), ("1e9", 1e9), ("1e300", 1e300)],
)
def test_only_a_modest_whole_number_is_an_int(read, cell, value):
    found = read(f"name,value\nx,{cell}\n")["x"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (",3,1,,,", "no min and no max"),
        (",,,,,3", "no min and no max"),
        (",3,,3,,", "no max"),
        ("p-box,3,,,,", "no min and no max"),
        ("fixed,3,1,,,", "no spread"),
        ("fixed,3,,2,6,", "no spread"),
        ("gamma,3,,,,", "needs a mean and an sd"),
        ("normal,3,0,,,", "must be positive"),
        ("gamma,3,1,0,6,", "the max is 6, but that of the fitted gamma distribution is inf"),
        ("normal,3,1,,,2", "the median is 2"),
        ("uniform,3,,2,6,", "the mean is 3"),
        ("uniform,,,6,2,", "below its max"),
        ("beta,3,1,,,", "mean"),
        ("gompertz,3,1,,,", "not a known distribution"),
        ("weibull,3,1,,,", "survival curve"),
        ("exponential,3,1,,,", "survival curve"),
        ("gamma,1200,10%,,,", "share of the mean"),
        (",0.9,,80%,120%,", "share of the mean"),
        (",0.05,,-20%,+20%,", "share of the mean"),
    ],
)
def test_rows_that_cannot_keep_all_their_statistics(refusal, cells, cause):
    message = refusal(FULL + cells)
    assert "row 2 ('x')" in message and cause in message
