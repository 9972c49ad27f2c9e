"""The formulas, stored values and names in an xlsx file.

The XML is streamed, a sheet is read only when it is wanted, and a formula that was filled down is
kept once. Macros and linked workbooks are other parts of the file, which are never opened.
"""

import datetime
import io
import math
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from pba._checks import nearest
from pba.workbook._areas import (
    COLUMNS,
    MAX_BYTES,
    MAX_CELLS,
    ROWS,
    Area,
    Cell,
    Refusal,
    WorkbookError,
    area_of,
    position,
)
from pba.workbook._values import Error

#: The stored value of a formula that was never calculated.
UNKNOWN: Any = object()

_CHUNK = 2**20
_MAX_DEPTH = 64  # Of XML elements.
_MAX_TAGS = 12 * MAX_CELLS
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, LookupError, ValueError,
    RuntimeError,
)  # fmt: skip

Attributes = dict[str, str]


class Formula(NamedTuple):
    """A formula as it was written for the cell in `row` and `column`, from which it was filled.

    Attributes:
        kind: "array" or "dataTable" for a formula that fills `area`, "spill" for an array whose
            size follows its result, and otherwise "".
    """

    text: str
    row: int
    column: int
    kind: str = ""
    area: Area | None = None


class ExcelTable(NamedTuple):
    area: Area
    headings: list[str]
    header_rows: int
    total_rows: int


@dataclass
class Sheet:
    """Values and formulas by (row, column), and the last row and column in use."""

    values: dict[tuple[int, int], Any] = field(default_factory=dict)
    formulas: dict[tuple[int, int], Formula] = field(default_factory=dict)
    rows: int = 1
    columns: int = 1

    def include(self, row: int, column: int) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)


class Book:
    """An open workbook.

    Attributes:
        titles: The sheets' names, in order.
        names: The formula of each defined name, by its sheet or None, and its name in lower case.
        defined: Each defined name as it was typed, by its lower case.
        calculation: The attributes of the workbook's calculation settings.
    """

    def __init__(self, path: Path) -> None:
        self._bytes = self._cells = self._tags = 0
        self._sheets: dict[str, Sheet] = {}
        self._tables: dict[str, ExcelTable] | None = None
        self._archive = _open(path)
        self._main = next(iter(self._links("", "officeDocument").values()), "xl/workbook.xml")
        if self._main.endswith(".bin"):
            raise WorkbookError("this is a binary .xlsb workbook; save it as .xlsx or .xlsm")
        found = self._elements(self._main, "sheet", "definedName", "calcPr")
        parts = self._links(self._main, "worksheet")
        sheets = [each for each, _ in found["sheet"]]
        self.titles = [each.get("name", "") for each in sheets]
        self._folded = {title.casefold(): title for title in self.titles}
        self._parts = {
            title: next(
                (parts.get(value) for key, value in each.items() if key.endswith(":id")), None
            )
            for title, each in zip(self.titles, sheets, strict=True)
        }
        scopes = {str(index): title for index, title in enumerate(self.titles)}
        self.names: dict[tuple[str | None, str], str] = {}
        self.defined: dict[str, str] = {}
        for each, text in found["definedName"]:
            key = scopes.get(each.get("localSheetId", "")), each.get("name", "").casefold()
            self.names[key], self.defined[key[1]] = text, each.get("name", "")
        self.calculation = found["calcPr"][0][0] if found["calcPr"] else {}
        self._strings: list[str] = []
        for part in self._links(self._main, "sharedStrings").values():
            self._strings = self._read_strings(part)

    def title(self, text: str) -> str:
        """A sheet's name as the workbook spells it."""
        if title := self._folded.get(text.casefold()):
            return title
        if "[" in text:
            raise Refusal(
                "links to another workbook, which pba never opens. Paste its value, or make the "
                "cell an input"
            )
        raise Refusal(f"refers to {text!r}, which is no sheet{nearest(text, self.titles)}")

    def sheet(self, title: str) -> Sheet:
        if title not in self._sheets:
            reader = _SheetReader(title, self._strings, self._count)
            if part := self._parts[title]:  # A chart sheet has none.
                self._stream(part, reader.start, reader.end)
            self._sheets[title] = reader.sheet
        return self._sheets[title]

    def stored(self, cell: Cell) -> Any:
        """What the cell held when the workbook was saved."""
        return self.sheet(cell.sheet).values.get(cell[1:])

    def formula(self, cell: Cell) -> Formula | None:
        return self.sheet(cell.sheet).formulas.get(cell[1:])

    def table(self, name: str) -> ExcelTable | None:
        if self._tables is None:
            self._tables = {}
            for title, sheet in self._parts.items():
                for part in self._links(sheet, "table").values() if sheet else ():
                    found = self._elements(part, "table", "tableColumn")
                    for each, _ in found["table"]:
                        self._tables[each["displayName"].casefold()] = ExcelTable(
                            area_of(title, each["ref"]),
                            [_unescape(c["name"]).casefold() for c, _ in found["tableColumn"]],
                            int(each.get("headerRowCount", 1)),
                            int(each.get("totalsRowCount", 0)),
                        )
        return self._tables.get(name.casefold())

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise _too_large(f"{MAX_CELLS:,} filled cells")

    def _links(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by their ids."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", name + ".rels")
        if listing not in self._archive.NameToInfo:
            return {}
        return {
            each.get("Id", ""): posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            for each, _ in self._elements(listing, "Relationship")["Relationship"]
            if each.get("Type", "").endswith("/" + kind) and (target := each.get("Target"))
        }

    def _elements(self, part: str, *tags: str) -> dict[str, list[tuple[Attributes, str]]]:
        """The attributes and text of the elements that have these tags."""
        found: dict[str, list[tuple[Attributes, str]]] = {tag: [] for tag in tags}

        def start(tag: str, attributes: Attributes) -> None:
            if tag in found:
                self._count(1)
                found[tag].append((attributes, ""))

        def end(tag: str, text: str) -> None:
            if tag in found:
                found[tag][-1] = found[tag][-1][0], text

        self._stream(part, start, end)
        return found

    def _read_strings(self, part: str) -> list[str]:
        strings: list[str] = []
        runs: list[str] = []

        def end(tag: str, text: str) -> None:
            if tag == "t":
                runs.append(text)
            elif tag == "rPh":  # A guide to pronunciation.
                runs.pop()
            elif tag == "si":
                self._count(1)
                strings.append(_unescape("".join(runs)))
                runs.clear()

        self._stream(part, lambda tag, attributes: None, end)
        return strings

    def _measure(self, part: str) -> None:
        """Refuse a part that is past the limits, which is far quicker than to parse it."""
        self._bytes += self._archive.getinfo(part).file_size
        if self._bytes > MAX_BYTES:
            raise _too_large(f"{MAX_BYTES // 10**6} MB unpacked")
        values = 0
        with self._archive.open(part) as file:
            while chunk := file.read(_CHUNK):
                tags = chunk.count(b"<")
                if not tags and len(chunk) == _CHUNK:
                    raise WorkbookError(f"{part} holds a text far longer than Excel's limit")
                self._tags += tags
                values += chunk.count(b"</v>")
                if self._cells + values > MAX_CELLS or self._tags > _MAX_TAGS:
                    raise _too_large(f"{MAX_CELLS:,} filled cells")

    def _stream(
        self, part: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]
    ) -> None:
        """Call `start` with each element's tag and attributes, and `end` with its tag and text."""
        pieces: list[str] = []
        depth = 0

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > _MAX_DEPTH:
                raise ValueError(f"its XML is nested past the limit of {_MAX_DEPTH} levels")
            pieces.clear()
            start(tag.rpartition(":")[2], attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(tag.rpartition(":")[2], "".join(pieces))
            pieces.clear()

        def doctype(*_: Any) -> None:
            raise ValueError("it declares XML entities, which no workbook does")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, doctype
        try:
            self._measure(part)
            with self._archive.open(part) as file:
                while chunk := file.read(_CHUNK):
                    parser.Parse(chunk)
            parser.Parse(b"", True)
        except WorkbookError:
            raise
        except _DAMAGE as error:
            raise WorkbookError(
                f"the file is damaged or is not an xlsx workbook ({part}: {str(error)[:100]})"
            ) from None


def _too_large(limit: str) -> WorkbookError:
    return WorkbookError(f"the sheets that are needed hold over {limit}, which is the limit")


def _open(path: Path) -> zipfile.ZipFile:
    """The archive, from a copy in memory, so that the file stays free for Excel to save."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise WorkbookError(f"the file is over {MAX_BYTES // 10**6} MB, which is the limit")
        data = path.read_bytes()
    except OSError as error:
        raise WorkbookError(f"the file cannot be opened: {error.strerror}") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise WorkbookError(
            "this is an old .xls workbook, or one with a password; save it as plain .xlsx or .xlsm"
        )
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise WorkbookError(f"the file is damaged or is not an xlsx workbook ({error})") from None


def _unescape(text: str) -> str:
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)


class _SheetReader:
    """Fills a `Sheet` from the elements of its XML."""

    def __init__(self, title: str, strings: list[str], count: Callable[[int], None]) -> None:
        self.sheet, self._title, self._strings, self._count = Sheet(), title, strings, count
        self._row = self._column = 0
        self._cell: Attributes | None = None
        self._formula: Attributes = {}
        self._text: str | None = None
        self._shared: dict[str, Formula] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._text = attributes, None
            address = attributes.get("r")
            self._row, self._column = (
                position(address) if address else (self._row, self._column + 1)
            )
        elif tag == "f":
            self._formula = attributes
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0

    def end(self, tag: str, text: str) -> None:
        if self._cell is None:  # Rules for formats and validation have formulas too.
            return
        place = self._row, self._column
        if tag == "c":
            value = self._value(self._cell.get("t", "n"), self._text)
            if value is not None or place in self.sheet.formulas:
                self._count(1)
                self.sheet.values[place] = UNKNOWN if value is None else value
                self.sheet.include(*place)
            self._cell = None
        elif tag in ("v", "t"):
            self._text = (self._text or "") + text
        elif tag == "f":
            self._add_formula(text, self._formula, spills="cm" in self._cell)

    def _value(self, kind: str, text: str | None) -> Any:
        if kind in ("str", "inlineStr") and text is not None:
            return _unescape(text)
        if not text:
            return None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        if kind == "e":
            return Error(text, Cell(self._title, self._row, self._column))
        if kind == "d":
            moment = datetime.datetime.fromisoformat(text).replace(tzinfo=None)
            return (moment - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
        if not math.isfinite(number := float(text)):
            raise ValueError(f"{Cell(self._title, self._row, self._column)} holds {text}")
        return number

    def _add_formula(self, text: str, attributes: Attributes, *, spills: bool) -> None:
        kind, place = attributes.get("t"), (self._row, self._column)
        if kind in ("array", "dataTable"):
            area = Area(self._title, *place, *place)
            if "ref" in attributes:
                area = area_of(self._title, attributes["ref"])
            if area.corner[1:] != place or area.bottom > ROWS or area.right > COLUMNS:
                raise ValueError(f"the array formula of {area} is out of place")
            self._count(max(area.size - 1, 0))
            formula = Formula(text, *place, "spill" if spills and kind == "array" else kind, area)
            for cell in area.cells():
                self.sheet.formulas[cell[1:]], self.sheet.values[cell[1:]] = formula, UNKNOWN
            self.sheet.include(area.bottom, area.right)
        elif kind == "shared":
            if text:
                self._shared[attributes["si"]] = Formula(text, *place)
            self.sheet.formulas[place] = self._shared[attributes["si"]]
        elif text:
            self.sheet.formulas[place] = Formula(text, *place)
