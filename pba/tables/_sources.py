"""Text files, workbooks and DataFrames as numbered rows of cells, within the size limits."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from pba.tables._cells import Row, to_cell
from pba.tables._errors import TableError, option, show
from pba.tables._xlsx import MAX_BYTES, MAX_COLUMNS, Workbook

MAX_ROWS = 10_000
MAX_CELLS = 5_000_000
#: The header must be among this many filled rows.
TOP = 100
TOO_LONG = f"the table has more than {MAX_ROWS:,} rows, which is the limit"

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}


@dataclass
class Grid:
    """A table's rows, and what is known of where they came from."""

    rows: list[Row]
    sheet: str | None = None
    separator: str | None = None
    encoding_known: bool = True
    #: Whether the first column is a DataFrame's index.
    labelled: bool = False
    #: The first rows of a workbook's other sheets.
    other_sheets: dict[str, list[Row]] = field(default_factory=dict)


#: Rates the top rows of a candidate table: the higher, the more they look like one.
Rate = Callable[[list[Row]], float]


def read_frame(frame: pd.DataFrame) -> Grid:
    """A DataFrame as it would be saved: headings in row 1, and any labels in the first column."""
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"source must be a path or a DataFrame; got {type(frame).__name__}")
    if len(frame) > MAX_ROWS:
        raise TableError(TOO_LONG)
    labelled = any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index)
    if labelled:
        frame = frame.reset_index(allow_duplicates=True)
    columns = ([heading, *column.array] for heading, column in frame.items())
    lines = zip(*columns, strict=True)
    rows = _rows(_filled(["" if pd.isna(v) is True else v for v in line] for line in lines))
    return Grid(rows, labelled=labelled)


def read_file(path: Path, sheet: str | None, encoding: str | None, rate: Rate) -> Grid:
    """The table in a file, whose content and not its name tells a workbook from text."""
    if path.is_dir():
        raise TableError("this is a folder; give a CSV, TSV or xlsx file")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TableError(f"the file cannot be opened: {error.strerror}") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError(
            "this is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(path, sheet, rate)
    if len(data) > MAX_BYTES:
        raise TableError(f"the file is over {MAX_BYTES // 10**6} MB, which is the limit")
    if sheet is not None:
        raise TableError(f"a text file has no sheets; leave out {option('sheet', sheet)}")
    return _read_text(data, encoding, rate)


def _check_span(cells: int) -> None:
    if cells > MAX_CELLS:
        raise TableError(
            f"the table spans more than {MAX_CELLS:,} cells, which is the limit. Empty cells "
            "count too: delete the rows and columns beyond the table"
        )


def _filled(lines: Iterable[list[Any]]) -> Iterator[Row]:
    seen = 0
    for number, line in enumerate(lines, 1):
        seen += len(line) + 1
        _check_span(seen)
        typed = ((index, value) for index, value in enumerate(line) if not _blank(value))
        values = dict(islice(typed, MAX_COLUMNS + 1))
        if len(values) > MAX_COLUMNS:
            raise TableError(f"row {number} has more than {MAX_COLUMNS:,} cells, the limit")
        if cells := {i: cell for i, value in values.items() if (cell := to_cell(value)) != ""}:
            yield Row(number, cells, len(line))


def _blank(value: object) -> bool:
    return isinstance(value, str) and not value


def _rows(filled: Iterable[Row]) -> list[Row]:
    rows = list(islice(filled, TOP + MAX_ROWS + 1))
    if len(rows) > TOP + MAX_ROWS:
        raise TableError(TOO_LONG)
    return rows


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is known or only its ASCII can be trusted."""
    marked = next((name for marks, name in _MARKS.items() if data.startswith(marks)), None)
    name = marked or encoding
    try:
        return data.decode(name or "utf-8"), True
    except LookupError:
        example = option("encoding", "cp1252")
        raise TableError(f"{show(name)} is not an encoding; an example is {example}") from None
    except UnicodeError as error:
        if name:
            raise TableError(f"the file is not in the encoding {name}: {error}") from None
        return data.decode("cp1252", errors="replace"), False


def _short(line: str) -> str:
    if len(line) > MAX_CELLS:
        raise TableError(f"a row has more than {MAX_CELLS:,} characters, which is the limit")
    return line


def _read_text(data: bytes, encoding: str | None, rate: Rate) -> Grid:
    text, known = _decode(data, encoding)
    if text.count("\0") > len(text) / 4:
        raise TableError(
            "this is not a text file, or it is UTF-16 without a byte-order mark; "
            f"for that, pass {option('encoding', 'utf-16-le')}"
        )
    separators = ",;\t"
    if declared := re.match(r'"?sep=([^\r\n" ])"?[,;\t ]*(?:\r\n?|\n)', text, re.IGNORECASE):
        separators, text = declared[1], text[declared.end() :]
    _check_span(max(map(text.count, separators)))  # Before a row of millions is split.

    def lines(separator: str, strict: bool) -> Iterator[list[str]]:
        file = map(_short, io.StringIO(text, newline=""))
        number = 1
        try:
            for line in csv.reader(file, delimiter=separator, skipinitialspace=True, strict=strict):
                yield line
                number += 1
        except csv.Error as error:
            if strict:
                raise TableError(
                    f"row {number} has a stray quotation mark or an overlong cell ({error})"
                ) from None

    def fit(separator: str) -> tuple[float, int]:
        """How well a separator reveals a header, or else how many cells it finds in every row."""
        top = list(islice(_filled(lines(separator, False)), TOP))
        rating = rate(top)
        return rating, 0 if rating == 2 else min((len(row.cells) for row in top[-2:]), default=0)

    separator = max(separators, key=fit)
    # Strictly, or a quotation mark that is never closed would swallow the rows below it.
    return Grid(_rows(_filled(lines(separator, True))), separator=separator, encoding_known=known)


def _read_workbook(path: Path, wanted: str | None, rate: Rate) -> Grid:
    try:
        with zipfile.ZipFile(path) as archive:
            book = Workbook(archive)
            title = _choose_sheet(book, wanted, rate)
            rows = _rows(book.rows(title))
            book.mark_merged(title, rows)
            others = {other: _corner(book, other) for other in book.titles if other != title}
            return Grid(rows, sheet=title, other_sheets=others)
    except TableError:
        raise
    except Exception as error:  # A damaged archive fails in zip, zlib or XML code.
        raise TableError(
            f"the file is damaged or is not an xlsx workbook ({error}); save it as .xlsx or CSV"
        ) from error


def _corner(book: Workbook, title: str) -> list[Row]:
    """The first rows of a sheet that is not the table, whose faults are therefore none of ours."""
    try:
        return list(islice(book.rows(title), 10))
    except Exception:
        return []


def _choose_sheet(book: Workbook, wanted: str | None, rate: Rate) -> str:
    if wanted is not None:
        for title in book.titles:
            if title.strip().casefold() == wanted.strip().casefold():
                return title
        raise TableError(
            f"there is no sheet {show(wanted)}; the sheets are {', '.join(map(show, book.titles))}"
        )
    tops = {title: list(islice(book.rows(title), TOP)) for title in book.titles}
    ratings = {title: rate(top) for title, top in tops.items()}
    highest = max(ratings.values())
    best = [title for title in book.titles if ratings[title] == highest]
    visible = [title for title in best if title not in book.hidden]
    if len(visible) == 1 or not highest:
        return next((title for title in visible if tops[title]), best[0])
    if visible:
        problem = f"the sheets {', '.join(map(show, visible))} each look like a parameter table"
    else:
        problem = f"the sheet that looks most like a parameter table, {show(best[0])}, is hidden"
        visible = [title for title in book.titles if tops[title] and title not in book.hidden]
    choices = (option("sheet", title) for title in visible or best)
    raise TableError(f"{problem}; choose the one to read: {' or '.join(choices)}")
