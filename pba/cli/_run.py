"""`pba run`: from a model and a table to a report."""

import contextlib
import re
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pba._checks import number
from pba.bounds import Inputs, relax
from pba.cli import _budget, _folder
from pba.cli._model import find_model, model_options
from pba.cli._table import read_table, table_options
from pba.cli._tools import BAD_INPUT, INTERRUPTED, MODEL_FAILED, Failure, execute, require
from pba.propagation import design
from pba.report import (
    NOTEBOOK,
    LoadError,
    Results,
    analyse,
    examine,
    headline,
    kinds,
    page,
    read_results,
    strategies,
)
from pba.runs import ModelError, check_signature, check_size

_FILES = ["report.html", "report.ipynb", "results.json"]
#: Where a spreadsheet may start a formula. Some split lines at semicolons or tabs.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+@-])")


@contextlib.contextmanager
def _failures(*bad_input: type[Exception]) -> Iterator[None]:
    """Turn what can go wrong into a message and an exit code."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except (ModelError, LoadError) as error:
        raise Failure(str(error), MODEL_FAILED) from None
    except bad_input as error:
        raise Failure(str(error), BAD_INPUT) from None
    except OSError as error:
        raise Failure(f"{error}. Any earlier report is as it was") from None
    except KeyboardInterrupt:
        raise Failure("interrupted. Any earlier report is as it was", INTERRUPTED) from None
    finally:
        signal.signal(signal.SIGTERM, before)


def _write_csv(table: pd.DataFrame, file: Path) -> None:
    """Only text can be taken for a formula, so numbers keep their signs."""
    cells = table.reset_index().map(lambda x: _FORMULA.sub(r"\1'", x) if isinstance(x, str) else x)
    cells.to_csv(file, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _render() -> None:
    """Make the notebook and the page from the results.json in the working directory."""
    import jupytext

    notebook = Path("report.ipynb")
    jupytext.write(jupytext.read(NOTEBOOK), notebook)
    execute(notebook, notebook, {"path": "results.json"}, Path())
    outputs = [each for cell in jupytext.read(notebook).cells for each in cell.get("outputs", ())]
    parts = [each.get("data", {}).get("text/html", "") for each in outputs]
    Path("report.html").write_text(page(parts), "utf-8")


def _write(text: str, made: Path, out: Path) -> Results:
    """Make a report in `made` from the text of its results, and move it to `out`."""
    (made / "results.json").write_text(text, "utf-8")
    results = read_results(made)
    tables = {f"table_{kind}.csv": kind for kind in results.kinds}
    for file, kind in tables.items():
        _write_csv(results.table(kind), made / file)
    with contextlib.chdir(made):  # Papermill records the paths that it is given.
        _render()
    _folder.publish(made, out, [*_FILES, *tables])
    return results


@click.command()
@click.argument("model")
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--wtp", type=float, help="Willingness to pay per unit of effect, for strategies.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="report",
    show_default=True,
    help="The folder for the report.",
)
@click.option("--currency", default="", help="A label for money, such as £ or USD.")
@click.option("--effect", default="", help="A label for the unit of effect, such as QALY.")
@table_options
@click.option("--relax", is_flag=True, help="Keep only each distribution's mean, sd and limits.")
@click.option("--slices", type=click.IntRange(1), help="Slices of each p-box: an outer bound.")
@click.option("--samples", type=click.IntRange(2), help="Sampled boxes instead: an estimate.")
@click.option(
    "--runs", type=click.IntRange(1), help="The most runs to make. By default, chosen by timing."
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="The seed.")
@click.option("--jobs", type=int, default=1, show_default=True, help="Workers, or -1 for all.")
@model_options
def run(model: str, table: Path, out: Path, **options: Any) -> None:
    """Analyse MODEL with the parameters in TABLE, and write a report.

    MODEL is a Python file with a function called model, or FILE.py:NAME for another function. It
    takes the parameters by name, and returns a number, a dict of numbers, or
    {strategy: (cost, effect)} with the comparator first. MODEL may also be an R script or a
    workbook. TABLE is a CSV, TSV or xlsx file.

    If the command is stopped, it keeps its runs, and the same command goes on from them.

    \b
    Exit codes: 0 done, 2 bad input, 3 the model failed, 4 an extra is missing,
    130 interrupted, 1 anything else.
    """  # fmt: skip
    require("report")
    start, out = time.monotonic(), out.absolute()

    def say(step: str) -> None:
        click.echo(f"{time.monotonic() - start:4.0f} s  {step}", err=True)

    with _failures(ValueError):
        if options["wtp"] is not None:
            number("--wtp", options["wtp"], 0)
        if not options["jobs"]:
            raise ValueError("--jobs must be a number of workers, or -1 for all; got 0")
        _folder.check(out, _FILES)
        if table.suffix.lower() in (".py", ".r"):
            raise ValueError(
                "MODEL must be a Python file, an R script or a workbook, and come before TABLE; "
                f"got {model} and then {table}"
            )
        params = read_table(table, options)
        inputs = Inputs(relax(params) if options["relax"] else params)
        check_size(inputs)
        _budget.check(options["runs"], inputs)
        user = find_model(model, params, options)
        design(inputs, options["slices"], options["samples"], None, 0)
        check_signature(user.function, list(inputs.params))
        user, base = examine(user, inputs, options["vectorized"])
        names = strategies(base)
        if len(names) > 1 and options["wtp"] is None:
            raise ValueError(
                f"the model compares strategies ({', '.join(names)}), so give the willingness to "
                "pay for a unit of effect, as in --wtp 30000"
            )
        _folder.check(out, [f"table_{kind}.csv" for kind in kinds(len(names) > 1)])
        saved = _budget.find_saved(out, user, table, options)
    for warning in params.warnings:  # Before the wait, as well as in the report.
        click.echo(f"Warning: {warning}", err=True)
    if not names and options["wtp"] is not None:
        click.echo("--wtp is not used: the model returns no {strategy: (cost, effect)}", err=True)
    files = {"model": user.path.name, "function": user.name, "table": table.name}
    settings: dict[str, Any] = files | dict(sorted(options.items()), vectorized=user.vectorized)
    with _failures(), tempfile.TemporaryDirectory() as made:
        say(f"Calling the model {'in batches' if user.vectorized else 'one run at a time'}")
        settings |= _budget.settle(user, inputs, options, saved, say)
        with _budget.saving(saved, settings["runs"], say):
            text = analyse(user, inputs, base, settings, say, table=params, announce=click.echo)
            say("Writing the report")
            results = _write(text, Path(made), out)
    for warning in results.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"{headline(results)}\nThe report is at {out / 'report.html'}")
