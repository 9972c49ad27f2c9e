"""Parameter tables: from a CSV file, a workbook or a DataFrame to a model's parameters."""

import math
import os
import re
import warnings
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from pba.tables._cells import Row
from pba.tables._columns import BOUNDS, Headings
from pba.tables._errors import TableError, TableWarning, option, show
from pba.tables._parameters import Parameters
from pba.tables._sources import TOP, Grid, read_file, read_frame
from pba.tables._table import Options, Table

__all__ = ["BOUNDS", "Parameters", "TableError", "TableWarning", "read_parameters"]

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_LAST_ROW = 2**20


def read_parameters(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    sheet: str | None = None,
    bounds: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | None = None,
    limits: float | None = None,
    gamma: str | None = None,
    covariance: str | os.PathLike[str] | pd.DataFrame | None = None,
    correlation: str | os.PathLike[str] | pd.DataFrame | None = None,
    skip: str | None = None,
) -> Parameters:
    """Read a table that has one row for each parameter, or one row of values under their names.

    A row with one value is fixed, a row with a min and a max is a p-box of all its statistics,
    and a row that names a distribution is that distribution.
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
        limits: Supplies a p-box's missing min or max, this many sds from its estimate: within
            the row's type, and on the log scale for a ratio. They are marked as assumed.
        gamma: What a gamma's second number is where its row does not show: `"scale"` or `"rate"`.
        covariance: A sheet's name, a file or a DataFrame with covariance matrices, whose rows and
            columns are headed by the names of parameters.
        correlation: The same, with Pearson's correlations.
        skip: Rows to leave out, numbered as a spreadsheet shows them, as in `"4, 10-12"`.

    Returns:
        A dict with a number, a p-box or a frozen SciPy distribution for each name, and a group for
        each tuple of names, in the table's order. Its attributes hold the labels and what was not
        used. A whole number below a billion is an `int`, unless it was written as a percentage.

    Raises:
        TableError: If the table is faulty or ambiguous, or is past 10,000 rows or 50 MB.
    """
    texts = {"sheet": sheet, "encoding": encoding, "columns": columns, "skip": skip}
    for name, value in texts.items():
        if not isinstance(value, str | None):
            raise TableError(f"{name} must be text; got {value!r}")
    for name, value, allowed in (
        ("bounds", bounds, BOUNDS),
        ("decimal", decimal, (".", ",")),
        ("gamma", gamma, ("scale", "rate")),
    ):
        if value is not None and value not in allowed:
            choices = " or ".join(option(name, choice) for choice in allowed)
            raise TableError(f"{name} cannot be {show(value)}; pass {choices}")
    if limits is not None and not (isinstance(limits, Real) and 1 < float(limits) < math.inf):
        raise TableError(
            f"limits must be a number of sds above 1, as in {option('limits', 4)}; got {limits!r}"
        )
    headings, options = Headings(columns, bounds), Options(decimal, limits, gamma, _rows(skip))
    where, elsewhere = _describe(source), ""
    try:
        grid = _read(source, sheet, encoding, headings)
        if grid.sheet is not None:
            where += f", sheet {show(grid.sheet)}"
        if sheet is None and grid.other_sheets and headings.rate(grid.rows[:TOP]) < 2:
            others = ", ".join(map(show, grid.other_sheets))
            elsewhere = f"\nThe sheet option (--sheet) chooses another sheet: {others}"
        table = Table(grid, headings, options)
        for kind, matrix in {"covariance": covariance, "correlation": correlation}.items():
            if matrix is not None:
                whole, where = where, f"{kind} in {_describe(matrix)}"
                rows = _matrix(matrix, source, grid, encoding, table.names)
                table.dependence.read(rows, kind, table.names, table.number.mark)
                where = whole
        found = table.parameters()
    except TableError as error:
        raise TableError(f"{where}: {error}{elsewhere}") from error.__cause__
    for warning in found.warnings:
        warnings.warn(f"{where}: {warning}", TableWarning, stacklevel=2)
    return found


def _describe(source: Source) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "DataFrame"


def _read(source: Source, sheet: str | None, encoding: str | None, headings: Headings) -> Grid:
    if isinstance(source, str | os.PathLike):
        return read_file(Path(source), sheet, encoding, headings.rate)
    return read_frame(source)


def _matrix(
    matrix: Source, source: Source, grid: Grid, encoding: str | None, names: set[str]
) -> list[Row]:
    """The rows of another sheet of the table's workbook, or of a file here or beside the table."""

    def count(rows: list[Row]) -> float:
        return max((len(names.intersection(row.cells.values())) for row in rows), default=0)

    if not isinstance(matrix, str | os.PathLike):
        return read_frame(matrix).rows
    path = Path(matrix)
    if isinstance(source, str | os.PathLike):
        if str(matrix).strip().casefold() in (
            title.strip().casefold() for title in grid.other_sheets
        ):
            return read_file(Path(source), str(matrix), None, count).rows
        if not path.exists() and (Path(source).parent / path).exists():
            path = Path(source).parent / path
    if grid.other_sheets and not path.exists():
        sheets = ", ".join(map(show, grid.other_sheets))
        raise TableError(f"there is no such file or sheet; the other sheets are {sheets}")
    return read_file(path, None, encoding, count).rows


def _rows(skip: str | None) -> set[int]:
    numbers: set[int] = set()
    for part in skip.split(",") if skip else ():
        match = re.fullmatch(r"\s*(\d{1,7})\s*(?:[-–:]\s*(\d{1,7})\s*)?", part)
        if not match or not 0 < int(match[1]) <= int(match[2] or match[1]) <= _LAST_ROW:
            raise TableError(f"skip must be row numbers, as in '4, 10-12'; got {show(skip)}")
        numbers |= set(range(int(match[1]), int(match[2] or match[1]) + 1))
    return numbers
