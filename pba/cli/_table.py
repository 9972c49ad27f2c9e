"""The options that say how to read a table of parameters, and reading it."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pba.tables import BOUNDS, Parameters, TableWarning, read_parameters


def _joined(_context: click.Context, _option: click.Parameter, texts: tuple[str]) -> str | None:
    """An option that is given several times adds up."""
    return ", ".join(texts) or None


_LIST = {"multiple": True, "callback": _joined}
_OPTIONS: dict[str, dict[str, Any]] = {
    "sheet": {"help": "The workbook's sheet."},
    "bounds": {"type": click.Choice(list(BOUNDS)), "help": "What low and high columns hold."},
    "decimal": {"type": click.Choice([".", ","]), "help": "The table's decimal mark."},
    "encoding": {"help": "The encoding of a text table, such as cp1252."},
    "columns": _LIST | {"help": 'What headings mean, as in "From=min, N=ignore".'},
    "limits": {"type": float, "help": "Assume a missing min or max this many sds away, such as 4."},
    "gamma": {"type": click.Choice(["scale", "rate"]), "help": "A gamma's second number."},
    "covariance": {"help": "The sheet or file of a covariance matrix."},
    "correlation": {"help": "The sheet or file of a correlation matrix."},
    "skip": _LIST | {"help": 'Rows of the table to leave out, as in "4, 10-12".'},
}


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the table's options to a command."""
    for name, details in reversed(_OPTIONS.items()):
        command = click.option(f"--{name}", **details)(command)
    return command


def read_table(table: Path, options: dict[str, Any]) -> Parameters:
    """The parameters in `table`, read as the command's `options` say."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TableWarning)  # The report gives them.
        return read_parameters(table, **{name: options[name] for name in _OPTIONS})
