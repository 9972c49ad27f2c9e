"""The budget of `pba run`: choosing it, keeping to it, and going on after a stop."""

import json
import os
import sys
from pathlib import Path

import pytest

import pba
from pba.bounds import Inputs
from pba.cli import _budget

TWO = Inputs(dict.fromkeys("xy", pba.pbox(min=0, max=1)))
#: It counts its runs in a file, and sends itself a signal at the run that the environment names.
MODEL = """
import itertools, os, signal, time
from helper_of_model import PRICE
calls, log = itertools.count(1), open("calls", "ab", buffering=0)
def model(x, y):
    log.write(b".")
    if str(call := next(calls)) == os.environ.get("STOP_AT"):
        signal.raise_signal(int(os.environ["STOP_BY"]))
    if os.environ.get("STOP_AT") and call == 400:
        time.sleep(0.6)  # Runs are written twice a second.
    if x < 0:
        import late_helper
    return {"Old": (0, 0), "New": (PRICE, float(x) * y)}
"""
TABLE = "parameter,min,max,mean\nx,0,1,0.5\ny,,,0.5\n"
OPTIONS = ("--wtp", "1000", "--samples", "16")


@pytest.fixture
def counted(run):
    """Run the command, and return its result, the model's runs and the results that it wrote."""

    def counted(*options, model=MODEL, table=TABLE):
        Path("calls").write_bytes(b"")
        sys.modules.pop("helper_of_model", None)
        done = run(*OPTIONS, *options, model=model, table=table)
        sys.modules["_pba_model"].log.close()
        file = Path("report/results.json")
        results = json.loads(file.read_text("utf-8")) if done.exit_code == 0 else None
        return done, Path("calls").stat().st_size, results

    Path("helper_of_model.py").write_text("PRICE = 100")
    Path("late_helper.py").write_text("")
    return counted


@pytest.mark.parametrize(
    ("seconds", "runs"),
    [(60, 10_000), (1e-3, 10_000), (1.5e-4, 100_000), (5e-5, 1_000_000), (5e-6, 10_000_000)],
)
def test_a_quicker_model_gets_a_larger_budget(seconds, runs):
    assert _budget.choose(seconds, TWO) == runs


def test_the_budget_that_was_chosen_repeats_the_result(counted, monkeypatch):
    timed = _budget.seconds_per_run
    monkeypatch.setattr(_budget, "seconds_per_run", lambda *a: timed(*a) * 0 + 1e-3)
    done, calls, chosen = counted()
    assert "pass --runs 10000" in done.stderr and chosen["settings"]["runs"] == 10_000
    assert 3_000 < calls <= 10_000
    _, _, given = counted("--runs", "10000")
    assert (given["tables"], given["pboxes"]) == (chosen["tables"], chosen["pboxes"])


def test_a_budget_that_is_too_small_is_refused_before_any_run(run):
    done = run("--wtp", "1", "--runs", "100", model="1 / 0")
    assert done.exit_code == 2 and "The least that would do is 310" in done.stderr


def test_the_least_budget_does_do(counted):
    done, calls, _ = counted("--runs", "310")
    assert done.exit_code == 0 and calls <= 310


def test_too_many_parameters_are_refused_before_any_run(run):
    table = "parameter,min,max\n" + "".join(f"x{i},0,1\n" for i in range(300))
    done = run("--wtp", "1", model="1 / 0", table=table)
    assert done.exit_code == 2 and "300 uncertain parameters" in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_a_killed_command_goes_on_to_the_same_result(counted, command, tmp_path, monkeypatch):
    _, calls, whole = counted("--runs", "1000")
    with monkeypatch.context() as patch:
        patch.setenv("STOP_AT", "500")
        patch.setenv("STOP_BY", "9")
        killed = command(tmp_path, *OPTIONS, "--runs", "1000", model=MODEL, table=TABLE)
    assert killed.returncode == -9
    assert Path(".report.pba-runs").read_bytes().startswith(b"pba saved runs 1\n{")
    done, again, resumed = counted("--runs", "1000")
    assert "Going on from" in done.stderr and again < calls - 300
    assert resumed == whole and not Path(".report.pba-runs").exists()


@pytest.mark.parametrize("changed", ["model", "table", "helper_of_model.py", "late_helper.py", ""])
def test_a_change_starts_afresh(counted, monkeypatch, changed):
    with monkeypatch.context() as patch:
        patch.setenv("STOP_AT", "300")
        patch.setenv("STOP_BY", "15")
        done, _, _ = counted("--runs", "1000")
        assert done.exit_code == 130 and "will go on from the runs saved" in done.stderr
    files = {"model": MODEL + "# edited", "table": TABLE.replace("0.5", ".5")}
    if changed.endswith(".py"):
        Path(changed).write_text("PRICE = 100  # edited")
    monkeypatch.setattr(sys.modules["pba.cli._run"], "analyse", lambda *_, **__: sys.exit(7))
    done, _, _ = counted("--runs", "1000", **{k: v for k, v in files.items() if k == changed})
    assert ("Starting afresh" if changed else "Going on from") in done.stderr
