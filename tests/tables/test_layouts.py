"""Intervals in one cell, supplied limits, wide tables, and the account of what was not used."""

import math
import re
from pathlib import Path

import pandas as pd
import pytest

import pba
from pba.tables import TableWarning

NO_LIMITS = (
    "parameter_id,type,mean,se,r,n\n"
    "u_well,utility,0.95,0.02,,\nc_visit,cost,150,50,,\nsens,probability,,,45,50\n"
)
RANGE = {"min": 120, "max": 180, "mean": 150}


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("value", "150 (120 to 180)"),
        ("Base case (range)", "£150 [£120–£180]"),
        ("value", "150 ± 20%"),
        ("value,range", "150,120-180"),
        ("value,DSA", "150,+/- 20%"),
        ("value,range", "150,±30"),
        ("value,± %", "150,20"),
        ("value,low,high", "150,-20%,+20%"),
    ],
)
def test_a_range_in_other_words(read, refusal, headings, cells):
    table = f"name,{headings}\nx,{cells}\n"
    assert "--bounds range" in refusal(table)
    assert read(table, bounds="range")["x"] == pytest.approx(RANGE)


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("mean", "0.7 (95% CI 0.5 to 0.98)", {"mean": 0.7, 0.025: 0.5, 0.975: 0.98}),
        ("HR (95% CI)", "0.7 (0.5–0.98)", {"median": 0.7, 0.025: 0.5, 0.975: 0.98}),
        ("Median (IQR)", "70% (50-98)", {"median": 0.7, 0.25: 0.5, 0.75: 0.98}),
        ("Mean ± SD", "0.7 ± 0.1", {"mean": 0.7, "sd": 0.1}),
        ("mean", "0.6 to 0.8", {"mean": (0.6, 0.8)}),
        ("mean_low,mean_high", "0.6,0.8", {"mean": (0.6, 0.8)}),
    ],
)
def test_statistics_in_one_cell(read, headings, cells, expected):
    assert read(f"name,min,max,{headings}\nx,0,2,{cells}\n")["x"] == {"min": 0, "max": 2} | expected


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("150 ± 30", "standard error or half"), ("50% ± 20%", "points"), ("5 (9 to 1)", "lower end")],
)
def test_cells_that_leave_a_doubt(refusal, cell, cause):
    assert cause in refusal(f"name,value\nx,{cell}\n", bounds="range")


def test_limits_are_supplied_within_the_type_and_marked(whole, refusal):
    assert "limits=4" in refusal(NO_LIMITS)
    found = whole(NO_LIMITS, limits=4)
    assert [found[name].support() for name in ("u_well", "c_visit")] == [(0.87, 1), (0, 350)]
    assert found["sens"].data.mean == 0.9
    assert found["sens"].data.sd == pytest.approx(math.sqrt(0.9 * 0.1 / 51))
    assert {box.data.assumed for box in found.values()} == {("min", "max")}
    assert found.types == {"u_well": "utility", "c_visit": "cost", "sens": "probability"}


@pytest.mark.parametrize(
    ("cells", "limits", "support", "assumed"),
    [
        ("probability,0.2,0.05,,,", None, (0, 1), ("min", "max")),
        ("cost,150,50,100,,", 4, (100, 350), ("max",)),
        ("utility,-0.1,0.05,,,", 4, (-0.3, 0.1), ("min", "max")),
        ("ratio,1,,,0.5,2", 2 * 1.959963985, (0.25, 4), ("min", "max")),
    ],
)
def test_each_type_has_its_own_limits(whole, cells, limits, support, assumed):
    box = whole(f"name,type,mean,se,min,2.5%,97.5%\nx,{cells}\n", limits=limits)["x"]
    assert box.support() == pytest.approx(support) and box.data.assumed == assumed


def test_a_negative_limit_for_a_positive_parameter_is_warned_of(whole):
    assert "is negative" in whole("name,mean,se\nx,150,50\n", limits=4).warnings[0]


@pytest.mark.parametrize(
    "source",
    [
        "p,cost,n\n0.2,150,20\n",
        "Inputs\np;cost;n\n0,2;150;20\n",
        '"","p","cost","n"\n"1",0.2,150,20\n',
        "p,cost,n,Source\n0.2,150,20,Lee\n",
        "scenario,p,cost,n\nbasecase,0.2,150,20\n",
        "parameter,p,cost,n\nmean,0.2,150,20\nsd,0,0,\n",
        pd.DataFrame({"p": [0.2], "cost": [150], "n": [20]}),
    ],
)
def test_a_wide_table(read, source):
    assert read(source) == {"p": 0.2, "cost": 150, "n": 20}


@pytest.mark.parametrize(
    "table",
    ["Item,From,To\nx,1,9\n", "p,c\n0.2,150\n0.3,160\n", "p,c\n0.2,1,500\n", ",From,To\nx,1,9\n"],
)
def test_what_only_resembles_a_wide_table(refusal, table):
    assert "row " in refusal(table)


def test_a_row_of_data_is_not_the_header(refusal):
    assert "row 1: no column" in refusal("run,item,amount\nbasecase,p,0.2\nbasecase,c,150\n")


def test_a_mean_at_a_limit_and_a_distribution_that_disagrees(saved):
    table = 'name,base case,min,max,psa\nharm,0,0,0.1,\ngain,0.06,0.05,0.07,"normal(0.03, 0.02)"\n'
    with pytest.warns(TableWarning) as caught:
        found = pba.read_parameters(saved(table))
    assert "'harm'" in str(caught[0].message) and "'gain'" in str(caught[1].message)
    assert found.unused_columns == ["column E ('psa')"] and not found.psa


def test_a_complete_row_does_not_change_for_further_columns(read, whole):
    table = (
        "name,min,max,mean,type,group,n,psa\n"
        'p,0.1,0.4,0.2,cost,Risks,100,"B(20,80)"\nq,0,2,,utility,Risks,7,no\nk,,,3,cost,,,\n'
    )
    boxes = {"p": {"min": 0.1, "max": 0.4, "mean": 0.2}, "q": {"min": 0, "max": 2}}
    assert read(table) == boxes | {"k": 3}
    found = whole(table)
    assert found.psa["p"].args == (20, 80)
    assert found.unused_columns == ["column F ('group')", "column G ('n')"]
    assert found.unused_rows == ["row 3: only column H ('psa')"]


def test_all_that_is_not_used_is_listed(whole):
    table = (
        "Title\nname,description,value,source\n# Costs\nc,A visit,150,Lee\nd,,1,\n,,,See above\n"
    )
    found = whole(table, skip="5")
    assert found == {"c": 150} and found.labels == {"c": "A visit"}
    assert found.unused_columns == ["column D ('source')"]
    assert sorted(row[:5] for row in found.unused_rows) == ["row 1", "row 3", "row 5", "row 6"]


def test_a_second_header_is_refused(refusal):
    message = refusal("name,mean,sd,min,max\n" + "a,1,,,\n" + "name,min,max\nb,1,0\n")
    assert "row 3 is a second header" in message


def test_a_name_is_spelt_as_python_spells_the_argument(whole):
    found = whole("name,min,max\n\u00b5_x,1,2\n")
    assert pba.propagate(lambda μ_x: μ_x, found).support() == (1, 2)
    assert found["\u00b5_x"] is found["\u03bc_x"]


def test_the_books_examples_read_as_it_says(whole):
    page = (Path(__file__).parents[2] / "book/own/tables.md").read_text(encoding="utf-8")
    tables = re.findall(r"^\| parameter \|.*?(?=^:::)", page, re.MULTILINE | re.DOTALL)
    kinds, groups = (whole("sep=|\n" + re.sub(r"\|---.*\n", "", table)) for table in tables)
    assert kinds["horizon"] == 20 and kinds["p_flare"].mean() == pytest.approx(0.2)
    assert kinds["u_well"].support() == (0, 1) and kinds["c_visit"].std() == pytest.approx(30)
    dirichlet, shares, ordered = groups.values()
    assert (list(dirichlet.alpha), shares.kind, ordered.kind) == ([160, 32, 8], "shares", "ordered")
