"""Parameter tables: from a CSV file, a workbook or a DataFrame to a model's parameters."""

import os
from pathlib import Path

import pandas as pd

from pba.tables._columns import BOUNDS, Headings
from pba.tables._errors import TableError, option, show
from pba.tables._parameters import Parameters
from pba.tables._rows import Table
from pba.tables._sources import read_file, read_frame

__all__ = ["BOUNDS", "Parameters", "TableError", "read_parameters"]


def read_parameters(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    sheet: str | None = None,
    bounds: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | None = None,
) -> Parameters:
    """Read a table that has one row for each parameter.

    A row with one value is fixed, a row with a min and a max is a p-box of all its statistics,
    and a row that names a distribution is that distribution, fitted to its mean and sd.
    An option is needed only where the table is ambiguous, and the error then says which.

    Args:
        source: The path of a CSV, TSV or xlsx file, or a DataFrame with the names in a column or
            in its index.
        sheet: The name of the workbook's sheet.
        bounds: What columns such as low and high hold: `"range"` for the min and max, or `"ci95"`
            for the 2.5% and 97.5% quantiles.
        decimal: The decimal mark of numbers written as text: `"."` or `","`.
        encoding: The encoding of a text file with no byte-order mark, such as `"cp1252"`.
        columns: What headings mean, as in `"From=min, To=max, Patients=ignore"`.

    Returns:
        A number, a p-box or a frozen SciPy distribution for each name, in the table's order.
        A whole number below a billion is an `int`, unless it was written as a percentage.

    Raises:
        TableError: If the table is faulty or ambiguous, or is past 10,000 rows or 50 MB unpacked.
    """
    for name, value, example in (
        ("sheet", sheet, "Inputs"),
        ("encoding", encoding, "cp1252"),
        ("columns", columns, "From=min, N=ignore"),
    ):
        if not isinstance(value, str | None):
            raise TableError(f"{name} must be text, as in {option(name, example)}; got {value!r}")
    for name, value, allowed in (("bounds", bounds, BOUNDS), ("decimal", decimal, (".", ","))):
        if value is not None and value not in allowed:
            choices = " or ".join(option(name, choice) for choice in allowed)
            raise TableError(f"{name} cannot be {show(value)}; pass {choices}")
    headings = Headings(columns, bounds)
    is_path = isinstance(source, str | os.PathLike)
    where = str(source) if is_path else "DataFrame"
    try:
        if is_path:
            grid = read_file(Path(source), sheet, encoding, headings.rate)
        else:
            grid = read_frame(source)
        if grid.sheet is not None:
            where += f", sheet {show(grid.sheet)}"
        found = Parameters(Table(grid, headings, decimal).parameters())
        found.sheet = grid.sheet
        return found
    except TableError as error:
        raise TableError(f"{where}: {error}") from error.__cause__
