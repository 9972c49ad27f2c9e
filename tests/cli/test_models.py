"""Workbooks and R scripts at the command line, and the hip example in its three forms."""

import csv
import io
import itertools
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from workbooks import edit
from workbooks import write as write_workbook

import pba
from pba.cases import hip
from pba.cli._example import _quote
from pba.cli._model import find_model, read_outputs

STRATEGIES = ("--strategy", "Old=Results!B1,Results!C1", "--strategy", "New='Results'!B2,C2")
OPTIONS = (*STRATEGIES, "--wtp", "1000", "--slices", "4")
#: The model of conftest.py, with a horizon that sizes a range and a switch for a PSA.
SHEETS = {
    "Results": {"B1": 0, "C1": 0, "B2": "=SUM(OFFSET(F1,0,0,years))", "C2": "=E1*y"}
    | {"E1": "=IF('My inputs'!B5=1,RAND()*'My inputs'!B6,'My inputs'!B2)", "F1": "=price", "F2": 9},
    "My inputs": {"B1": "Value", "A2": "-1+1 Chance of x", "B2": 0.5, "A3": "Share", "B3": 0.5}
    | {"A4": "Price", "B4": 100, "A5": "PSA", "B5": 0, "A6": "Spread", "B6": 2}
    | {"A7": "Years", "B7": 1, "A8": "Decoy", "B8": 77},
    "Table": dict(
        zip(("A1", "B1", "C1", "D1", "E1"), ("name", "cell", "min", "max", "mean"), strict=True)
    )
    | {"A2": "x", "B2": "Results!E1", "C2": 0, "D2": 1, "E2": 0.5}
    | {"A3": "y", "C3": 0, "D3": 1, "E3": 0.5, "A4": "years", "E4": 1},
}
NAMES = {"y": "'My inputs'!$B$3", "price": "'My inputs'!$B$4", "years": "'My inputs'!$B$7"}
STORED = {"B2": 100, "C2": 0.25, "E1": 0.5, "F1": 100}


@pytest.fixture
def book(tmp_path):
    return write_workbook(tmp_path / "m.xlsx", SHEETS, NAMES, STORED)


def expected_inmb():
    return pba.read_results("report").table("expected_inmb").loc["New", ["lower", "upper"]].tolist()


def test_the_table_may_be_a_sheet_of_the_workbook(book):
    options = {"strategy": STRATEGIES[1::2], "outcome": ()}
    model = find_model(str(book), pba.read_parameters(book, sheet="Table"), options)
    assert model(x=0.2, y=3, years=1) == {"Old": (0, 0), "New": (100, pytest.approx(0.6))}
    assert options["cells"] == {
        "inputs": {"x": "Results!E1", "y": "'My inputs'!B3", "years": "'My inputs'!B7"},
        "outputs": {
            "Old, cost": "Results!B1", "Old, effect": "Results!C1",
            "New, cost": "Results!B2", "New, effect": "Results!C2",
        },
    }  # fmt: skip


def test_the_starter_table_lists_the_constants_and_runs_once_it_has_ranges(cli, run, book):
    assert cli("inspect", "m.xlsx", *STRATEGIES, "--out", "t.csv").exit_code == 0
    text = Path("t.csv").read_text("utf-8-sig")
    assert cli("inspect", "m.xlsx", *STRATEGIES).stdout == text
    rows = {
        row["cell"].split("!")[1]: row
        for row in csv.DictReader(io.StringIO(text))
        if "My" in row["cell"]
    }
    assert [(cell, row["value"]) for cell, row in rows.items()] == [
        ("B2", "0.5"), ("B3", "0.5"), ("B4", "100"), ("B5", "0"), ("B7", "1"), ("B6", "2"),
    ]  # fmt: skip
    assert (rows["B3"]["parameter"], rows["B3"]["description"]) == ("y", "Share")
    assert rows["B2"]["description"] == "'-1+1 Chance of x"
    assert "not read" in rows["B6"]["description"]
    assert cli("inspect", "m.xlsx", *STRATEGIES, "--out", "t.csv").exit_code == 2

    table = text.replace("0.5,,,", "0.5,0,1,").replace("Years,1,", "Years,2,")
    done = run(*OPTIONS, table=table, files=("m.xlsx", "inputs.csv"))
    assert done.exit_code == 0, done.output
    assert expected_inmb() == pytest.approx([141, 141], abs=0.01)
    assert pba.read_results("report").settings["cells"]["inputs"]["y"] == "'My inputs'!B3"


def test_the_starter_table_names_a_row_by_its_own_name_and_leaves_out_cycles(cli, tmp_path):
    cells = {"C1": "Deterministic", "E1": "alpha", "H1": "=pr+E2+C4+SUM(A10:A29)"}
    cells |= {"A2": "pr", "B2": "=C2", "C2": 0.2, "D2": "Beta", "E2": 4, "F2": "Risk of revision"}
    cells |= {"C4": 60, "D4": "Age"} | {f"A{10 + cycle}": cycle for cycle in range(20)}
    write_workbook(tmp_path / "m.xlsx", {"S": cells}, {"pr": "S!$B$2"})
    done = cli("inspect", "m.xlsx", "--outcome", "y=S!H1")
    assert [row[:3] for row in csv.reader(io.StringIO(done.stdout))][1:] == [
        ["pr", "S!C2", "Risk of revision"],
        ["pr_alpha", "S!E2", "Risk of revision, alpha"],
        ["age", "S!C4", "Age"],
    ]
    assert "Left out 20 cells" in done.stderr


@pytest.mark.parametrize(
    ("options", "table", "code", "message"),
    [
        (("--wtp", "1"), "name,min,max\ny,0,1", 2, "--strategy"),
        (("--strategy", "Old=B1"), "name,min,max\ny,0,1", 2, "must be written as in"),
        (OPTIONS, "name,min,max\np1,0,1", 2, "'p1' has no cell"),
        (OPTIONS, "name,min,max\nyears,1,2", 2, "Results!B2 has a range that an input would"),
        (OPTIONS, "name,cell,min,max\nx,B2,0,1", 2, "could be on any of"),
        (("--outcome", "a=Results!A9"), "name,min,max\ny,0,1", 2, "empty cell"),
    ],
)
def test_what_is_wrong_is_said(run, book, options, table, code, message):
    done = run(*options, table=table, files=("m.xlsx", "inputs.csv"))
    assert (done.exit_code, message in done.output) == (code, True), done.output


def test_an_error_in_a_cell_is_the_models_failure(run, book):
    edit(book, r"E1\*y", "E1*y*y/y")
    done = run(*OPTIONS, table="name,min,max\ny,0,1", files=("m.xlsx", "inputs.csv"))
    assert done.exit_code == 3
    assert "#DIV/0!, which began in Results!C2\n  with inputs y=0.0" in done.output


def test_names_of_strategies_and_sheets_may_hold_commas_and_equals_signs():
    options = {"strategy": ["Dose = 5, daily='A, b=c'!B1, D1"], "outcome": []}
    assert read_outputs(options) == {"Dose = 5, daily": ("'A, b=c'!B1", "'A, b=c'!D1")}


@pytest.mark.needs("R")
def test_an_r_script_keeps_to_its_budget_of_runs(run, tmp_path):
    (tmp_path / "m.R").write_text("""model <- function(p) {
      cat("\\n", file = "runs", append = TRUE)
      data.frame(Strategy = c("Old", "New"), Cost = c(0, 100), Effect = c(0, p$x * p$y))
    }""")
    done = run(*OPTIONS[4:], "--runs", "600", files=("m.R", "inputs.csv"))
    assert done.exit_code == 0, done.output
    assert expected_inmb() == pytest.approx([150, 150], abs=0.5)
    assert 0 < len(Path("runs").read_text()) <= 600
    (tmp_path / "m.R").write_text("stop('no data')")
    done = run("--wtp", "1000", files=("m.R", "inputs.csv"))
    assert (done.exit_code, "no data" in done.output) == (3, True)


@pytest.mark.needs("R")
def test_saved_runs_depend_on_each_file_that_r_reads(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/late.R").write_text("k <- read.csv('k.csv')$k")
    (tmp_path / "k.csv").write_text("k\n2\n")
    (tmp_path / "m.R").write_text("model <- function(x) { source('sub/late.R'); k * x }")
    user = find_model(str(tmp_path / "m.R"), {"x": 1}, {"strategy": (), "outcome": ()})
    assert user(x=3) == {"Outcome": 6}
    assert {"m.R", "late.R", "k.csv"} <= {file.name for file in pba.report.files_of(user)}


@pytest.mark.parametrize("form", ["xlsx", pytest.param("r", marks=pytest.mark.needs("R"))])
def test_the_hip_example_is_the_same_model_in_each_form(cli, form):
    command = shlex.split(cli("example", "hip", "my hip", "--format", form).stdout.splitlines()[1])
    params = pba.read_parameters(command[3])
    flags = [value for flag, value in itertools.pairwise(command) if flag == "--strategy"]
    options = {"strategy": flags, "outcome": ()}
    model = find_model(command[2], params, options)
    assert not options.get("model_warnings")
    rng = np.random.default_rng(0)
    values = {
        name: rng.uniform(*x.support(), 50) if isinstance(x, pba.PBox) else x
        for name, x in params.items()
    }
    ours, python = model(**values), hip.model(**values)
    assert list(ours) == list(python)
    np.testing.assert_allclose([*ours.values()], [*python.values()], rtol=1e-12)


def test_only_hip_has_other_forms(cli):
    assert cli("example", "sick_sicker", "x", "--format", "r").exit_code == 2
    assert not Path("x").exists()


def test_paths_are_quoted_for_cmd_on_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    quoted = [_quote(Path(text)) for text in ("hip/model.py", "my hip/m.py", "R&D/m.py", "-x")]
    assert quoted == ["hip/model.py", '"my hip/m.py"', '"R&D/m.py"', "./-x"]
