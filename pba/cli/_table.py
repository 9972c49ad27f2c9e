"""The options that say how to read a table of parameters, and reading it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pba.tables import BOUNDS, read_parameters

_OPTIONS = {
    "sheet": {"help": "The workbook's sheet."},
    "bounds": {"type": click.Choice(list(BOUNDS)), "help": "What low and high columns hold."},
    "decimal": {"type": click.Choice([".", ","]), "help": "The table's decimal mark."},
    "encoding": {"help": "The encoding of a text table, such as cp1252."},
    "columns": {"help": 'What headings mean, as in "From=min, N=ignore".'},
}


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the table's options to a command."""
    for name, details in reversed(_OPTIONS.items()):
        command = click.option(f"--{name}", **details)(command)  # type: ignore[arg-type]
    return command


def read_table(table: Path, options: dict[str, Any]) -> dict[Any, Any]:
    """The parameters in `table`, read as the command's `options` say."""
    return read_parameters(table, **{name: options[name] for name in _OPTIONS})
