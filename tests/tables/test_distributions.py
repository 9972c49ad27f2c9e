"""Distributions as a PSA table gives them: by their own parameters, an interval or counts."""

import math
import re
import warnings

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pba import TableError, read_parameters
from pba.tables._phrases import ends

BETA, GAMMA = stats.beta(20, 80), stats.gamma(25, scale=6)
LOGNORMAL = stats.lognorm(0.1, scale=math.exp(-0.3))
TRIANGLE = stats.triang(0.25, 0.7, 0.4)
LEVELS = [0.025, 0.5, 0.975]


def same(found, expected, rel=1e-9):
    return found.ppf(LEVELS) == pytest.approx(expected.ppf(LEVELS), rel=rel)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("B(20,80)", BETA),
        ("Beta (α = 20, β = 80)", BETA),
        ("beta(20,0; 80,0)", BETA),
        ("rbeta(n_sim, 20, 80)", BETA),
        ("rbeta(1000, shape2 = 80, shape1 = 20)", BETA),
        ("BETA.INV(RAND(),20,80)", BETA),
        (f"beta(mean=0.2, sd={BETA.std()})", BETA),
        ("gamma(shape=25, scale=6)", GAMMA),
        ("gamma(25, rate=1/6)", GAMMA),
        ("rgamma(n, 25, 1/6)", GAMMA),
        ("GAMMAINV(RAND(), 25, 6)", GAMMA),
        ("LN(-0.3,0.1)", LOGNORMAL),
        ("Log-normal(μ = −0.3, σ = 0.1)", LOGNORMAL),
        ("rlnorm(n, log(3), 0.01)", stats.lognorm(0.01, scale=3)),
        ("rlnorm(1, meanlog = -0.3, sdlog = 0.1)", LOGNORMAL),
        ("lognormal(median=3, sdlog=0.01)", stats.lognorm(0.01, scale=3)),
        ("N(1,200.5, 50)", stats.norm(1200.5, 50)),
        ("N(1, 0.1²)", stats.norm(1, 0.1)),
        ("U[2, 6]", stats.uniform(2, 4)),
        ("Uniform(2–6)", stats.uniform(2, 4)),
        ("runif(n, min = 2, max = 6)", stats.uniform(2, 4)),
        ("triangular(0.7, 0.8, 1.1)", TRIANGLE),
        ("rtriangle(n, a=0.7, b=1.1, c=0.8)", TRIANGLE),
        ("PERT(0, 1, 4)", stats.beta(2, 4, 0, 4)),
        ("rtruncnorm(n, mean = 1, sd = 0.01, b = 1)", stats.truncnorm(-math.inf, 0, 1, 0.01)),
    ],
)
def test_a_distribution_in_one_cell(read, text, expected):
    assert same(read(f'name,distribution\nx,"{text}"\n')["x"], expected)


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("distribution,alpha,beta", "beta,20,80", BETA),
        ("type,alpha,beta", "probability,20,80", BETA),
        ("Type,Param 1,Param 2", "Beta,20,80", BETA),
        ("distribution,events,N", "beta,20,100", BETA),
        ("distribution,successes,failures", "beta,20,80", BETA),
        ("distribution,a,b,c", "triangular,0.7,1.1,0.8", TRIANGLE),
        ("distribution,n,N", "beta,20,100", BETA),
        ("distribution,mean,sample size", "beta,0.2,100", BETA),
        ("distribution,mean,alpha,beta", "gamma,150,25,6", GAMMA),
        ("distribution,mean,alpha,beta", "gamma,4.17,25,6", stats.gamma(25, scale=1 / 6)),
        ("shape,scale", "25,6", GAMMA),
        ("distribution,mean,cv", "gamma,150,20%", GAMMA),
        ("distribution,mean,variance", "gamma,150,900", GAMMA),
        ("distribution,mean,se", "gamma,150,20% of mean", GAMMA),
        ("distribution,Mean (SE)", "gamma,150 (30)", GAMMA),
        ("value,psa", '150,"gamma(150, 30)"', GAMMA),
        ("distribution,par1,par2,type par1,type par2", "gamma,6,25,scale,shape", GAMMA),
        ("distribution,p1,p2,parameterization", 'gamma,150,30,"mean, sd"', GAMMA),
        ("distribution,ln_mean,ln_sd", "lognormal,-0.3,0.1", LOGNORMAL),
        ("distribution,value,SE (log)", "lognormal,3,0.01", stats.lognorm(0.01, scale=3)),
        ("distribution,min,mode,max", "triangular,0.7,0.8,1.1", TRIANGLE),
        ("distribution,min,base case,max", "triangle,0.7,0.8,1.1", TRIANGLE),
    ],
)
def test_a_distribution_in_columns(whole, headings, cells, expected):
    found = whole(f"name,{headings}\nx,{cells}\n")
    assert same(found["x"], expected)
    assert not (found.warnings or found.unused_columns or found.unused_rows)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ('"gamma(25, 6)",', "may be a scale or a rate"),
        ('"gamma(25, 6)",40', "the row has neither"),
        ('"lognormal(0.7, 0.1)",0.7', "on the log scale"),
        ('"lognormal(1200, 150)",', "on the log scale"),
        ('"triangular(0.7, 0.95, 0.9)",', "must lie from its min to its max"),
        ('"beta(20, 80, 1)",', "takes 2 numbers"),
        ('"exponential(0.25)",', "Write the one that is meant"),
        ('"weibull(2, 10)",', "Write the one that is meant"),
        ('"weibull(shape=2, scale=0.01)",8.9', "estimate must agree"),
        ('"exponential(rate=0.3)",0.3', "survival curve"),
        ('"beta(20)",', "do not make a beta"),
        ('"beta(0, 80)",', "must be positive"),
        ('"beta(20, 80, ncp=1)",', "not a known parameter"),
        ('"beta(__import__(1), 80)",', "not a finite number"),
        ('"1 - beta(20, 80)",', "not a known distribution"),
        ('"beta(20, 80) * 2",', "not a distribution written as"),
        ('"gamma(25, scale=1/0)",', "has no value"),
    ],
)
def test_distributions_that_are_refused(refusal, cells, cause):
    assert cause in refusal(f"name,distribution,value\nx,{cells}\n")


def test_an_estimate_that_is_not_the_distributions_is_warned_of(whole):
    found = whole("name,distribution,mean,alpha,beta\nx,beta,0.5,20,80\n")
    assert same(found["x"], BETA) and found.estimates == {"x": 0.5}
    assert "the mean is 0.5" in found.warnings[0]


@pytest.mark.quick
def test_an_interval_gives_the_conventional_distribution(read):
    found = read(
        "parameter,mean,lower,upper,distribution\nu,0.8,0.7,0.9,beta\nc,150,120,180,gamma\n"
        "rr,0.7,0.5,0.98,lognormal\nd,2,1,3,normal\nr,0.7,0.5,0.9,lognormal\n",
        bounds="ci95",
    )
    for name, mean, width in [("u", 0.8, 0.2), ("c", 150, 60), ("d", 2, 2), ("r", 0.7, 0.4)]:
        moments = found[name].mean(), found[name].std()
        assert moments == pytest.approx((mean, width / 3.92), rel=1e-4)
    assert found["rr"].ppf(LEVELS) == pytest.approx([0.5, 0.7, 0.98])


@pytest.mark.parametrize("kind", ["beta", "gamma", "normal", "lognormal"])
def test_an_interval_alone_is_met_exactly(read, kind):
    found = read(f"name,distribution,90% CI\nx,{kind},0.02 to 0.3\n")["x"]
    assert found.ppf([0.05, 0.95]) == pytest.approx([0.02, 0.3], rel=1e-4)


@pytest.mark.parametrize(
    "cells", ["gamma,150,30,91.2,208.8", "gamma,150,30,97,214", "beta,0.95,0.04,0.87,1"]
)
def test_rounded_ends_and_ends_at_two_standard_errors_are_no_conflict(read, cells):
    found = read(f"name,distribution,mean,se,2.5%,97.5%\nx,{cells}\n")["x"]
    assert found.std() == pytest.approx(float(cells.split(",")[2]))


def test_an_interval_shows_that_an_se_is_on_the_log_scale(read):
    found = read("name,distribution,value,se,2.5%,97.5%\nx,lognormal,0.7,0.1717,0.5,0.98\n")["x"]
    assert found.ppf(LEVELS) == pytest.approx([0.5, 0.7, 0.98], rel=1e-3)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("gamma,150,30,140,160", "the 2.5% quantile is 140"),
        ("normal,2,,1.9,5", "not as stated"),
        ("normal,7,,1,3", "hold the row's estimate"),
        ("lognormal,,,0,2", "no lognormal distribution"),
    ],
)
def test_an_interval_that_contradicts_its_row(refusal, cells, cause):
    assert cause in refusal(f"name,distribution,mean,se,2.5%,97.5%\nx,{cells}\n")


@given(
    st.integers(-999, 999),
    st.integers(1, 999),
    st.sampled_from(["{} to {}", "{}–{}", "{} - {}", "({}, {})", "[{}; {}]", "{}-{}"]),
)
def test_both_ends_of_an_interval_keep_their_signs(low, width, form):
    pair = str(low / 100), str((low + width) / 100)
    assert ends(form.format(*pair)) == pair


WORDS = ["beta", "gamma", "LN", "rnorm", "pert", "dir", "MVN", "truncnorm", "ordered", "log", "n="]
SIGNS = ["(", "(", ")", ")", ", ", ",", "/", "±", "%", " to ", "-", "0", "1", ".5", "20", "1e308"]


@given(st.lists(st.sampled_from(WORDS + SIGNS), max_size=8).map("".join), st.integers(0, 3))
def test_any_text_gives_a_parameter_or_a_table_error(text, place):
    row = {"name": "x", "distribution": "", "value": "0.5", "95% CI": "", "psa": ""}
    row[list(row)[place + 1]] = text
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DataFrame: ")
        try:
            assert list(read_parameters(pd.DataFrame([row]), limits=4))
        except TableError as error:
            assert "row " in str(error)


@pytest.mark.parametrize(
    ("headings", "cells", "expected", "warns"),
    [
        ("distribution,mean,sd", "exponential,4,4", stats.expon(0, 4), False),
        ("distribution,mean", "exponential,4", stats.expon(0, 4), True),
        ("distribution,value", "exponential(0.25),4", stats.expon(0, 4), False),
        ("distribution,value", "exponential(4),4", stats.expon(0, 4), False),
        ("distribution", "exponential(mean=4)", stats.expon(0, 4), True),
        ("distribution", '"rexp(n, 0.25)"', stats.expon(0, 4), True),
        ("distribution,Param1_name,Param1_value", "exponential,rate,0.25", stats.expon(0, 4), True),
        ("distribution,shape,scale", "Weibull,2,10", stats.weibull_min(2, 0, 10), True),
        ("distribution,value", '"weibull(2, 10)",8.9', stats.weibull_min(2, 0, 10), False),
        ("distribution,value", '"weibull(10, 2)",8.9', stats.weibull_min(2, 0, 10), False),
    ],
)
def test_a_family_that_may_name_a_survival_curve_warns_unless_the_row_confirms_it(
    whole, headings, cells, expected, warns
):
    found = whole(f"name,{headings}\nx,{cells}\n")
    assert same(found["x"], expected)
    assert ["survival curve" in warning for warning in found.warnings] == [True] * warns


COEFFICIENTS = (
    "name,value,se,distribution\nconstant,-4,0.2,lognormal\nmale,0.7,0.1,lognormal\n"
    + "".join(f"c{i},{i},,\n" for i in range(10))
)


@pytest.mark.parametrize("skip", [None, "2"])
def test_one_lognormal_on_the_log_scale_puts_the_others_in_doubt(refusal, skip):
    message = refusal(COEFFICIENTS, skip=skip)
    assert "row 3 ('male')" in message
    assert "skip" not in message


def test_each_reading_that_is_offered_for_such_a_row_can_be_pasted(refusal, whole):
    offers = re.findall(r"(normal|lognormal\(.*?\)) if", refusal(COEFFICIENTS, skip="2"))
    table = COEFFICIENTS.replace("0.1,lognormal", '0.1,"{}"')
    found = [whole(table.format(offer), skip="2") for offer in offers]
    assert not any(each.warnings for each in found)
    logged, exponent, median, natural = (each["male"] for each in found)
    assert same(logged, stats.norm(0.7, 0.1))
    assert same(exponent, stats.lognorm(0.1, scale=math.exp(0.7)))
    assert same(median, stats.lognorm(0.1, scale=0.7))
    assert (natural.mean(), natural.std()) == pytest.approx((0.7, 0.1))


def test_a_lognormal_with_a_mean_and_an_sd_says_on_which_scale_it_was_read(whole):
    found = whole("name,value,se,distribution\nx,0.7,0.1,lognormal\n")
    assert "natural scale" in found.readings["x"]


def test_a_fixed_row_may_hold_its_value_among_the_parameters(read):
    table = "name,distribution,par1,par2,type par1,type par2\nc,fixed,5,,value,\n"
    assert read(table) == {"c": 5}
    assert read(table + "p,beta,20,80,shape1,shape2\n")["c"] == 5


def test_a_column_of_coefficients_is_offered_as_the_value(paste):
    for found in paste("name,coefficient,se,distribution\nage,-0.04,0.005,normal\n", 0):
        assert same(found["age"], stats.norm(-0.04, 0.005))


def test_a_one_way_range_can_be_left_out_though_only_some_rows_have_a_psa(paste):
    for found in paste('name,value,low,high,psa\np,0.2,0.1,0.3,"beta(20, 80)"\nc,5,4,6,\n', -1):
        assert same(found["p"], BETA)
        assert found["c"] == 5


def test_a_triangle_keeps_a_stated_mean_and_asks_whether_it_is_the_mode(whole):
    found = whole("name,distribution,min,mean,max\nx,triangle,0,3,7\ny,triangle,0,2,4\n")
    assert same(found["x"], stats.triang(2 / 7, 0, 7))
    assert [warning[-19:] for warning in found.warnings] == ["triangular(0, 3, 7)"]


def test_a_family_that_was_inferred_is_marked(whole):
    assert "names no" in whole("name,mean,alpha,beta\nx,0.2,20,80\n").readings["x"]


@pytest.mark.parametrize("third", ["0.5", "1"])
@pytest.mark.parametrize("no", ["No", "0", False])
def test_rows_that_are_left_out_of_the_psa_can_be_fixed(paste, workbook, third, no):
    rows = [["a", 0.2, 0.04, "beta", "Yes"], ["b", 0.3, 0.03, "beta", no]]
    rows += [["c", third, 0.1, "beta", no], ["d", 7, None, None, no]]
    table = workbook(Inputs=[["name", "mean", "se", "distribution", "Include in PSA"], *rows])
    for found in paste(table, 0):
        assert [found["a"].std(), *(found[x] for x in "bcd")] == pytest.approx(
            [0.04, 0.3, float(third), 7]
        )
        assert not found.warnings


def test_a_column_of_random_draws_is_not_offered_as_the_value(refusal):
    assert "=value" not in refusal("name,mean,se,distribution,PSA value\nx,2,1,gamma,2.7\n")
