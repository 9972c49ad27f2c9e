"""How `pba run` finds and calls a model, how it fails, and what it leaves alone."""

import importlib.util
import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pba
from pba.cli import main

SUM = "def model(x, y): return x + y"
ONE = "parameter,min,max,mean\nx,0,1,0.5\ny,,,0.5\n"  # One uncertain parameter is quicker.
QUICK = ("--slices", "2")


def mean(folder="report"):
    row = pba.read_results(folder).table("expected").loc["independent"].iloc[0]
    return row["lower"], row["upper"]


def test_a_named_function_that_imports_its_neighbour(run):
    Path("neighbour_of_model.py").write_text("SCALE = 4")
    model = """
    from dataclasses import dataclass
    @dataclass
    class Inputs:
        x: "float"
    def other(x, y):
        from neighbour_of_model import SCALE
        return SCALE * Inputs(x).x + y
    if __name__ == "__main__":
        raise SystemExit(1)
    """
    assert (
        run(*QUICK, model=model, table=ONE, files=("model.py:other", "inputs.csv")).exit_code == 0
    )
    assert mean() == pytest.approx((2.5, 2.5))
    assert pba.read_results("report").settings["function"] == "other"


@pytest.mark.parametrize(
    ("body", "flags", "batches", "expected"),
    [
        ("x + y", [], True, (1, 1)),
        ("x + y", ["--no-vectorized"], False, (1, 1)),
        ("x + y + np.zeros(len(x))", ["--vectorized"], True, (1, 1)),
        ("sum(x for _ in range(years))", [], True, (1.5, 1.5)),
        ("math.exp(x)", [], False, (np.exp(0.5), (1 + np.e) / 2)),
        ("x if x > 0.5 else 0.5", [], False, (0.5, 0.75)),
        ("x + np.max(x)", [], False, (1, 1)),  # It takes arrays, and gets them wrong.
    ],
)
def test_batches_are_used_only_if_they_change_nothing(run, body, flags, batches, expected):
    model = f"import math, numpy as np\ndef model(x, y, years): return {body}"
    table = ONE + "years,,,3\n"
    assert run(*QUICK, *flags, model=model, table=table).exit_code == 0
    assert pba.read_results("report").settings["vectorized"] is batches
    assert mean() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("body", "obstacle"),
    [
        ("x if x > 0.5 else 0.5", "line 2: def model(x, y): return x if"),
        ("x + np.max(x)", "yours gave other results"),
        ("x + y", None),
    ],
)
def test_a_slow_model_is_announced_with_what_keeps_it_from_batches(
    run, monkeypatch, body, obstacle
):
    monkeypatch.setattr(sys.modules["pba.cli._budget"], "seconds_per_run", lambda *_: 3e-4)
    model = f"import numpy as np\ndef model(x, y): return {body}"
    monkeypatch.setattr(sys.modules["pba.cli._run"], "analyse", lambda *_, **__: sys.exit())
    before = run(*QUICK, model=model, table=ONE).stderr
    assert "which take 15 minutes" in before and "--jobs -1" in before
    assert obstacle in before if obstacle else "arrays" not in before


def test_a_fast_model_is_not_announced_as_slow(run, monkeypatch):
    monkeypatch.setattr(sys.modules["pba.cli._budget"], "seconds_per_run", lambda *_: 1e-7)
    result = run(*QUICK, model=SUM, table=ONE)
    assert result.exit_code == 0 and "slow" not in result.stderr


def test_workers_load_the_model_and_change_no_result(run, command, tmp_path):
    Path("neighbour_of_worker.py").write_text("import math\ndef f(x): return math.exp(x)")
    model = """
    import os, pathlib, time
    from neighbour_of_worker import f
    pathlib.Path(f"loaded-{os.getpid()}").touch()
    def model(x):
        time.sleep(2e-4)  # Slow enough to be worth sending to a worker.
        return f(x)
    """
    files = {"model": model, "table": "parameter,min,max,mean\nx,0,1,0.5\n"}
    done = command(tmp_path, "--runs", "2000", "--jobs", "2", "--out", "two", **files)
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("loaded-*"))) > 1
    run("--runs", "2000", **files)
    one, two = pba.read_results("report"), pba.read_results("two")
    assert one.psa["Outcome"].tolist() == two.psa["Outcome"].tolist()
    for kind in one.kinds:
        pd.testing.assert_frame_equal(one.table(kind), two.table(kind))


def test_the_seed_alone_changes_a_sample(run, contents):
    for out, seed in [("a", "1"), ("b", "1"), ("c", "2")]:
        run("--samples", "32", "--seed", seed, "--out", out, model=SUM, table=ONE)
    assert contents("a") == contents("b")
    first, other = pba.read_results("a"), pba.read_results("c")
    assert first.pboxes["Outcome"].samples == 32
    assert first.pboxes["Outcome"].mean() != other.pboxes["Outcome"].mean()
    assert first.psa["Outcome"][0] != other.psa["Outcome"][0]


def test_a_workbook_needs_its_sheet_named_if_there_are_two(run):
    with pd.ExcelWriter("inputs.xlsx") as book:
        for sheet, value in [("Low", 1), ("High", 5)]:
            table = pd.DataFrame({"parameter": ["x", "y"], "mean": value})
            table.to_excel(book, sheet_name=sheet, index=False)
    files = {"model": SUM, "files": ("model.py", "inputs.xlsx")}
    refused = run(*QUICK, **files)
    assert refused.exit_code == 2
    assert "--sheet" in refused.stderr
    assert run("--sheet", "High", **files).exit_code == 0
    assert mean() == (10, 10)


def test_the_options_of_a_text_table_are_flags(run):
    Path("odd.csv").write_bytes("parameter;low;high;N\ncoût;1.200;2.400;7\n".encode("cp1252"))
    flags = ["--bounds", "range", "--decimal", ",", "--encoding", "cp1252", "--columns", "N=ignore"]
    run(*flags, model="def model(coût): return coût", files=("model.py", "odd.csv"))
    assert mean() == pytest.approx((1200, 2400))


def test_a_mismatch_is_reported_before_the_model_is_called(run):
    result = run(model="def model(x, yy): open('called', 'w').close()")
    assert result.exit_code == 2
    assert "no argument 'y' (did you mean 'yy'?)" in result.stderr
    assert sorted(os.listdir()) == ["inputs.csv", "model.py"]


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        (QUICK, {}, "compares strategies (Old, New), so give the willingness to pay"),
        (("--wtp", "-1"), {}, "--wtp must be at least 0"),
        (("--wtp", "nan"), {}, "--wtp must be a finite number"),
        (("--jobs", "0"), {}, "--jobs must be"),
        (("--slices", "2", "--samples", "8"), {}, "slices or samples, not both"),
        (("--slices", "100000"), {}, "10,000,000,000 boxes"),
        (("--out", "model.py/report"), {}, "--out must be a folder"),
        ((), {"table": "parameter,min,max,mean\nx,0,1,7\ny,0,1,oops\n"}, "row 3"),
        ((), {"model": "def modle(x, y): pass"}, "name one as in model.py:modle"),
        ((), {"files": ("absent.py", "inputs.csv")}, "MODEL must be a Python file"),
        ((), {"files": ("inputs.csv", "model.py")}, "MODEL must be a Python file"),
        ((), {"files": ("model.py", "absent.csv")}, "does not exist"),
    ],
)
def test_bad_input_exits_with_2(run, options, files, message):
    result = run(*options, **files)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert not Path("report").exists()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("def model(x, y)\n    pass", "line 1: def model(x, y)"),
        ("import no_such_module", "line 1: import no_such_module"),
        ("import sys\ndef model(x, y): sys.exit(0)", "called exit()"),
        ("def model(x, y): pass", "returned None"),
        ("def model(x, y): return x, y", "{strategy: (cost, effect)}"),
        ("def model(x, y): return {'A': (x, y), 'B': x}", "'B' must be a pair"),
        ("def model(x, y): return {1: x, '1': y}", "the same as text"),
        ("def model(x, y): return x * float('nan')", "returned NaN"),
        ("import random\ndef model(x, y): return random.random()", "two results"),
    ],
)
def test_a_failing_model_exits_with_3(run, model, message):
    result = run(model=model)
    assert (result.exit_code, message in result.stderr) == (3, True), result.stderr


def test_insisting_on_batches_fails_for_a_model_that_takes_none(run):
    result = run("--vectorized", model="def model(x, y): return x if x > y else y")
    assert result.exit_code == 3
    assert "must take and return arrays" in result.stderr


def test_an_error_shows_the_users_line_and_inputs_and_not_our_stack(command, tmp_path):
    model = "def odds(p):\n    return float(p) / (1 - float(p))\ndef model(x, y): return odds(x)"
    done = command(tmp_path, model=model)
    assert done.returncode == 3
    assert done.stderr.splitlines()[1:] == [
        f"  at {tmp_path.resolve() / 'model.py'}, line 3: def model(x, y): return odds(x)",
        f"  at {tmp_path.resolve() / 'model.py'}, line 2: return float(p) / (1 - float(p))",
        "  with inputs x=1.0, y=1.0",
    ]
    assert done.stderr.startswith("Error: the model raised ZeroDivisionError")


def failing(statement, times=10**9):
    """A model that passes the trial calls, and fails well into the analysis."""
    return f"""
    import itertools, signal
    calls = itertools.count()
    def model(x, y):
        if next(calls) in range(1000, 1000 + {times}):
            {statement}
        return float(x) + 2 * y
    """


@pytest.mark.parametrize(
    ("statement", "code"),
    [("1 / 0", 3), ("raise KeyboardInterrupt", 130), ("signal.raise_signal(signal.SIGTERM)", 130)],
)
def test_a_failed_or_interrupted_analysis_leaves_the_earlier_report(run, contents, statement, code):
    run(*QUICK, model=SUM, table=ONE)
    before = contents("report")
    result = run(*QUICK, model=failing(statement))
    assert (result.exit_code, "Calling the model" in result.stderr) == (code, True)
    assert contents("report") == before


@pytest.mark.parametrize(("error", "code"), [(OSError("disk full"), 1), (KeyboardInterrupt(), 130)])
@pytest.mark.parametrize("step", [0, 5, 13])
def test_a_failure_while_moving_files_puts_the_earlier_report_back(
    run, contents, monkeypatch, error, code, step
):
    table = "parameter,mean\nx,1\ny,2\n"
    run(*QUICK, model=SUM, table=table)
    before, replace, calls = contents("report"), os.replace, iter(range(1000))

    def fail(source, target):
        if next(calls) == step:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail)
    assert run(table=table).exit_code == code
    assert contents("report") == before


def test_a_rerun_replaces_our_files_and_keeps_the_users(run):
    run(table=ONE)
    Path("report/notes.txt").write_text("mine")
    Path("report/table_icers.csv").write_text("edited")
    assert run(*QUICK, model=SUM, table=ONE).exit_code == 0
    assert mean() == pytest.approx((1, 1))
    assert Path("report/notes.txt").read_text() == "mine"
    assert Path("report/table_icers.csv").read_text() == "edited"
    assert not Path("report/table_plane.csv").exists()


@pytest.mark.parametrize("name", ["report.html", "results.json", "table_psa.csv", ".pba-files"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_file_that_we_did_not_write_stops_the_run_at_once(run, contents, name, earlier):
    Path("report").mkdir()
    if earlier:
        run(*QUICK, model=SUM, table="parameter,mean\nx,1\ny,2\n")
    Path("report", name).write_text("mine")
    before, result = contents("report"), run()
    assert (result.exit_code, name in result.stderr) == (2, True)
    assert "Calling the model" not in result.stderr
    assert contents("report") == before


def test_a_file_that_appears_during_the_run_is_kept(run, contents):
    Path("report").mkdir()
    model = failing("import pathlib; pathlib.Path('report/report.html').write_text('mine')", 1)
    assert run(*QUICK, model=model, table=ONE).exit_code == 2
    assert contents("report") == {"report.html": b"mine"}


@pytest.mark.skipif(os.name == "nt", reason="Links need a privilege on Windows")
def test_nothing_is_written_through_a_link(run):
    Path("report").mkdir()
    Path("report/report.html").symlink_to("../elsewhere")
    assert run().exit_code == 2
    assert not Path("elsewhere").exists()


@pytest.mark.parametrize(
    ("arguments", "extra"), [(("run", "model.py", "inputs.csv"), "report"), (("book", "x"), "book")]
)
def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch, arguments, extra):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda x: x != "papermill" and find(x))
    Path("inputs.csv").touch()
    result = cli(*arguments)
    assert result.exit_code == 4
    assert "needs papermill" in result.stderr
    assert f'pip install ".[{extra}]"' in result.stderr


@pytest.mark.parametrize("name", ["hip", "sick_sicker"])
def test_an_example_prints_a_command_that_passes_every_check(cli, monkeypatch, name):
    class Reached(Exception):
        pass

    def analyse(model, inputs, base, settings, say, **options):
        raise Reached(model.vectorized, bool(inputs.boxes), len(base) >= 4)

    monkeypatch.setattr(sys.modules["pba.cli._run"], "analyse", analyse)
    printed = cli("example", name, "my folder").stdout.splitlines()[-1]
    with pytest.raises(Reached, match="True, True, True"):
        cli(*shlex.split(printed)[1:])


def test_an_example_replaces_nothing(cli, contents):
    Path("inputs.csv").write_text("mine")
    assert cli("example", "hip", ".").exit_code == 2
    assert contents(".") == {"inputs.csv": b"mine"}


def test_a_misspelt_example_gets_the_nearest_name(cli):
    result = cli("example", "hips", "x")
    assert (result.exit_code, "did you mean 'hip'?" in result.stderr) == (2, True)


def test_the_manual_has_every_flag():
    manual = (Path(__file__).parents[2] / "book/own/run.md").read_text("utf-8")
    flags = [name for each in main.commands["run"].params for name in each.opts if name[0] == "-"]
    assert "--wtp" in flags
    assert [flag for flag in flags if f"`{flag}" not in manual] == []
