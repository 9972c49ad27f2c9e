"""The constants on which outputs depend, with the labels beside them."""

import contextlib
import itertools
import keyword
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from pba.workbook._areas import Area, Cell, Refusal, WorkbookError
from pba.workbook._compiler import Compiler
from pba.workbook._file import Book
from pba.workbook._places import locate, locate_outputs, reading
from pba.workbook._values import read_number

#: How many columns to the left, and rows up, a label is looked for.
_LEFT, _UP = 20, 200
#: Headings that add nothing to the label of a row.
_PLAIN = re.compile(
    r"|values?|'?live'?( value)?|inputs?|(point )?estimates?|base[ -]?case", re.IGNORECASE
)


class Constant(NamedTuple):
    """A number that was typed into a cell.

    Attributes:
        used: Whether it is read as the workbook stands, and not only in some other branch or row.
    """

    name: str
    cell: str
    label: str
    value: float
    used: bool


def constants(path: Path, outputs: Any) -> tuple[list[Constant], list[str]]:
    """The constants behind the outputs, and what would stop the workbook from running as it is."""
    with reading(path):
        book = Book(path)
        targets = list(locate_outputs(book, outputs).values())
        compiler = Compiler(book, {}, lenient=True)
        compiler.compile(targets)
        used = set(compiler.values)
        cells = _precedents(compiler, list(used))
        names, order = _defined_names(book), {title: at for at, title in enumerate(book.titles)}
        found: dict[str, Constant] = {}
        for cell in sorted(cells, key=lambda cell: (cell not in used, order[cell.sheet], cell)):
            value = book.stored(cell)
            value = read_number(value) if isinstance(value, str) else value
            if isinstance(value, float | bool) and not book.formula(cell):
                label = _label(book, cell)
                name = _identifier(names.get(cell) or label.lower())
                if not name or name.casefold() in found:
                    name = _identifier(f"{name} {cell}" if name else str(cell).lower(), 200)
                while name.casefold() in found:
                    name += "_"
                found[name.casefold()] = Constant(
                    name, str(cell), label, float(value), cell in used
                )
    return list(found.values()), [f"{cell} {reason}" for cell, reason in compiler.kept.items()]


def _precedents(compiler: Compiler, cells: list[Cell]) -> set[Cell]:
    """These cells, and all that their formulas mention, and so on."""
    found, areas = set(cells), set()
    while cells:
        if not (formula := compiler.book.formula(cell := cells.pop())):
            continue
        with contextlib.suppress(Refusal):
            for area in compiler.scope(cell, formula).mentions(compiler.tree(formula.text)):
                if isinstance(area, Area) and area not in areas:
                    areas.add(area)
                    (area,) = compiler.clip(area)
                    # Of a running total's range, only the last row can be new.
                    if area._replace(bottom=area.bottom - 1) in areas:
                        area = area._replace(top=area.bottom)
                    compiler.spend(area.size)
                    cells += (new := sorted(set(area.cells()) - found, reverse=True))
                    found.update(new)
    return found


def _defined_names(book: Book) -> dict[Cell, str]:
    names = {}
    for sheet, name in book.names:
        with contextlib.suppress(WorkbookError):
            if not name.startswith("_"):
                prefix = f"{str(Cell(sheet, 1, 1))[:-2]}" if sheet else ""
                names[locate(book, prefix + name, "")] = book.defined[name]
    return names


def _label(book: Book, cell: Cell) -> str:
    """The text to the left of a cell, and the heading above it."""

    def texts(cells: list[Cell]) -> list[str]:
        values = (book.stored(each) for each in cells)
        found = (" ".join(x.split()) for x in values if isinstance(x, str))
        return [text for text in found if text and read_number(text) is None]

    left = [cell._replace(column=cell.column - n) for n in range(1, min(_LEFT + 1, cell.column))]
    above = [cell._replace(row=cell.row - n) for n in range(1, min(_UP + 1, cell.row))]
    # The row's own stretch of cells ends at the first gap beyond some text.
    onwards = itertools.dropwhile(lambda each: not texts([each]), left)
    stretch = itertools.takewhile(lambda each: book.stored(each) is not None, onwards)
    row = max(texts([*stretch]), key=len, default="")  # Not a unit, or a distribution's name.
    if row.casefold() in book.defined:  # Beside a name, the words that explain it come after.
        row = next(iter(texts([cell._replace(column=cell.column + 1)])), row)
    heading = next(iter(texts(above)), "")
    if row and _PLAIN.fullmatch(heading):
        return row
    return ", ".join(filter(None, (row, heading)))


def _identifier(text: str, length: int = 40) -> str:
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", text)).strip("_")
    if len(name) > length:
        name = name[: length + 1].rpartition("_")[0] or name[:length]
    return (
        name if not name or (name.isidentifier() and not keyword.iskeyword(name)) else f"x_{name}"
    )
