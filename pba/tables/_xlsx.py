"""The filled cells of one sheet of a workbook, as last saved.

The XML is streamed and only filled cells are kept, so the rest of a large model costs nothing.
Namespaces are ignored, which makes Strict Open XML read like the usual kind.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby, islice
from typing import NamedTuple
from xml.parsers import expat

from pba.tables._cells import Cell, Percentage, Row, Suffixed, Unusable, is_empty, to_cell
from pba.tables._errors import TableError, letters, show

MAX_BYTES = 50_000_000
MAX_COLUMNS = 16_384
_MAX_DEPTH = 100
_REFERENCE = r"('([^']|'')+'!|[\w.]+!)?(\$?[A-Z]{1,3}\$?\d+|[^\W\d][\w.]*)"


class _Element(NamedTuple):
    tag: str
    parent: str
    attributes: dict[str, str]
    text: str


@dataclass
class _Stored:
    """What the XML holds for one cell."""

    value: str | None = None
    formula: _Element | None = None


class Workbook:
    """The sheets of an xlsx or xlsm file."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        targets, kinds = {}, {}
        for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship"):
            path = posixpath.normpath(posixpath.join("xl", link.attributes["Target"])).lstrip("/")
            kind = link.attributes["Type"].rpartition("/")[2]
            targets[link.attributes["Id"]], kinds[kind] = (kind, path), path
        self._paths: dict[str, str] = {}
        self._merged: dict[str, list[str]] = {}
        self.hidden: set[str] = set()
        # Programs that cannot calculate store 0 for each formula, and ask Excel to redo them.
        self._stale = False
        for tag, _, attributes, _ in self._elements("xl/workbook.xml", "sheet", "calcPr"):
            if tag == "calcPr":
                self._stale = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif (target := targets[attributes["id"]])[0] == "worksheet":
                self._paths[attributes["name"]] = target[1]
                if attributes.get("state", "visible") != "visible":
                    self.hidden.add(attributes["name"])
        self.titles = list(self._paths)
        self._strings = list(self._read_strings(kinds.get("sharedStrings")))
        self._formats = list(self._read_formats(kinds.get("styles")))

    def _elements(self, part: str | None, *wanted: str) -> Iterator[_Element]:
        """The wanted elements of a part, each as it closes."""
        if part is None:
            return
        opened: list[tuple[str, dict[str, str]]] = [("", {})]
        closed: list[_Element] = []
        text: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            opened.append((name.rpartition(":")[2], attributes))
            text.clear()
            if len(opened) > _MAX_DEPTH:
                raise ValueError("its XML is nested too deeply")

        def end(_: str) -> None:
            tag, attributes = opened.pop()
            if tag in wanted:
                local = {key.rpartition(":")[2]: value for key, value in attributes.items()}
                closed.append(_Element(tag, opened[-1][0], local, "".join(text)))

        def refuse(*_: object) -> None:
            raise ValueError("its XML defines entities")

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.EntityDeclHandler = text.append, refuse
        parser.buffer_text = True
        with self._archive.open(part) as file:
            while chunk := file.read(2**16):
                if file.tell() > MAX_BYTES:
                    raise TableError(
                        f"the part {show(part)} is over {MAX_BYTES // 10**6} MB unpacked, which "
                        "is the limit. Copy the table to a file of its own"
                    )
                parser.Parse(chunk)
                yield from closed
                closed.clear()
        parser.Parse(b"", True)
        yield from closed

    def _read_strings(self, part: str | None) -> Iterator[str]:
        pieces: list[str] = []
        for element in self._elements(part, "t", "si"):
            if element.tag == "si":
                yield "".join(pieces).replace("x005F_", "")
                pieces.clear()
            elif element.parent != "rPh":  # A guide to pronunciation.
                pieces.append(element.text)

    def _read_formats(self, part: str | None) -> Iterator[str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        for _, parent, attributes, _ in self._elements(part, "numFmt", "xf"):
            if parent == "numFmts":
                codes[attributes["numFmtId"]] = attributes["formatCode"]
            elif parent == "cellXfs":
                yield codes.get(attributes.get("numFmtId", "0"), "General")

    def rows(self, title: str) -> Iterator[Row]:
        """A sheet's rows that are not blank."""
        for number, group in groupby(self._cells(title), key=lambda found: found[0]):
            found = list(islice(group, MAX_COLUMNS + 1))
            if len(found) > MAX_COLUMNS:
                raise TableError(f"row {number} has more than {MAX_COLUMNS:,} cells, the limit")
            links = {index: link for _, index, _, link in found if link}
            yield Row(number, {index: cell for _, index, cell, _ in found}, 0, links)

    def _cells(self, title: str) -> Iterator[tuple[int, int, Cell, str | None]]:
        """The row, column and content of each filled cell, and the cell that it merely shows."""
        from openpyxl.formula.translate import Translator
        from openpyxl.utils import coordinate_to_tuple

        merged = self._merged[title] = []
        shared: dict[str, Translator] = {}
        row, column, stored = 1, 0, _Stored()
        for element in self._elements(self._paths[title], "v", "t", "f", "c", "row", "mergeCell"):
            tag, parent, attributes, text = element
            if tag == "mergeCell":
                merged.append(attributes["ref"])
            elif tag == "row" and parent == "sheetData":
                row, column = int(attributes.get("r", row)) + 1, 0
            elif tag == "f" and parent == "c":
                stored.formula = element
            elif tag in ("v", "t") and parent != "rPh":
                stored.value = (stored.value or "") + text
            elif tag == "c":
                place = attributes.get("r")
                row, column = coordinate_to_tuple(place) if place else (row, column + 1)
                link = None
                if formula := stored.formula:
                    here, key = f"{letters(column - 1)}{row}", formula.attributes.get("si")
                    if re.fullmatch(_REFERENCE, formula.text):
                        link = formula.text
                        if key:
                            shared[key] = Translator(f"={link}", here)
                    elif key in shared and not formula.text:  # Filled down from another cell.
                        link = shared[key].translate_formula(here)[1:]
                if (cell := self._content(stored, attributes)) != "":
                    yield row, column - 1, cell, link
                stored = _Stored()

    def _content(self, stored: _Stored, attributes: dict[str, str]) -> Cell:
        kind, text = attributes.get("t", "n"), stored.value
        missing = not text and kind != "str"
        if stored.formula and (missing or (self._stale and kind == "n" and not float(text or 0))):
            return Unusable(
                "holds a formula with no stored value; recalculate and save the workbook"
            )
        if not text:
            return ""
        if kind == "e":
            return Unusable(f"holds the spreadsheet error {text}")
        if kind == "d":
            return Unusable(f"holds the date or time {text[:40]}")
        if kind == "n":
            style = int(attributes.get("s", 0))
            return _shown(text, self._formats[style] if style < len(self._formats) else "General")
        if kind == "b":
            return to_cell(text in ("1", "true"))
        return to_cell(self._strings[int(text)] if kind == "s" else text)

    def mark_merged(self, title: str, rows: list[Row]) -> None:
        """Mark the cells under a merged value, which look filled but are stored as empty."""
        from openpyxl.utils import range_boundaries

        cells = {row.number: row.cells for row in rows}
        for reference in self._merged[title]:
            column, top, _, bottom = range_boundaries(reference)
            if not is_empty(above := cells.get(top, {}).get(column - 1, "")):
                merged = Unusable(
                    "is merged with the cell above; give each row its own value", above
                )
                for number in range(top + 1, min(bottom, rows[-1].number) + 1):
                    cells.get(number, {})[column - 1] = merged


def _shown(text: str, code: str) -> Cell:
    """A stored number as its format shows it."""
    from openpyxl.styles.numbers import is_date_format
    from openpyxl.utils.datetime import from_excel

    value = float(text)
    if code != "General" and is_date_format(code):
        return to_cell(from_excel(value)) if 0 <= value < 2e6 else Unusable("holds no valid date")
    # A percent sign that is quoted or escaped is only text, and one after _ or * only spacing.
    visible = re.sub(r'("[^"]*"|\\.)|[_*].', lambda match: match[1] or "", code)
    if "%" in re.sub(r'"[^"]*"|\\.', "", visible):
        return Percentage(value)
    return Suffixed(Decimal(repr(value)).scaleb(-2)) if "%" in visible else value
