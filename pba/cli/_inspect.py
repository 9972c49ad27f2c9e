"""`pba inspect`: a starter table of a workbook's constants."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import click

from pba.cli._model import output_options, read_outputs
from pba.cli._tools import BAD_INPUT, Failure
from pba.workbook import Constant, constants

#: Where a spreadsheet may start a formula. Some split lines at semicolons.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+@-])")
_UNUSED = "(not read as the workbook stands)"


def _table(found: list[Constant]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["parameter", "cell", "description", "value", "min", "max", "sd"])
    for each in found:
        label = each.label if each.used else f"{each.label} {_UNUSED}".strip()
        value = repr(each.value).removesuffix(".0")
        writer.writerow([each.name, each.cell, _FORMULA.sub(r"\1'", label), value, "", "", ""])
    return text.getvalue()


@click.command()
@click.argument("workbook", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@output_options
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The CSV file to write, in place of printing the table. No file is replaced.",
)
def inspect(workbook: Path, out: Path | None, **options: Any) -> None:
    """Write a starter table of the constants on which the results of WORKBOOK depend.

    Each row has a cell, its label and its value. Give the uncertain ones a min and a max, and an
    sd if it is known; the value is then their mean. Other rows may stay or go.
    """
    try:
        found, obstacles, counters = constants(workbook, read_outputs(options))
    except ValueError as error:
        raise Failure(str(error), BAD_INPUT) from None
    for obstacle in obstacles[:3]:
        click.echo(f"Warning: {obstacle}.", err=True)
    if obstacles[3:]:
        click.echo(f"Warning: {len(obstacles) - 3:,} more cells cannot be calculated.", err=True)
    if counters:
        click.echo(f"Left out {counters:,} cells that count 1, 2, 3, as cycles do.", err=True)
    if not found:
        raise Failure("those cells depend on no constant. Did a macro paste them?", BAD_INPUT)
    if out is None:
        click.echo(_table(found), nl=False)
        return
    try:
        with out.open("x", encoding="utf-8-sig") as file:
            file.write(_table(found))
    except FileExistsError:
        raise Failure(f"{out} would be replaced. Name another --out", BAD_INPUT) from None
    except OSError as error:
        raise Failure(f"cannot write to {out}: {error.strerror}", BAD_INPUT) from None
    click.echo(
        f"Wrote {len(found):,} constants to {out}. Give the uncertain ones a min and a max, and "
        "then use pba run with the same flags."
    )
