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

#: How many columns to each side, and rows up, a label is looked for.
_LEFT, _UP = 20, 200
#: Headings that add nothing to the label of a row.
_PLAIN = re.compile(
    r"|values?|'?live'?( value)?|inputs?|(point )?estimates?|base[ -]?case|mean|deterministic",
    re.IGNORECASE,
)
#: This many whole numbers in a row, each 1 more than the last, are counting and no parameters.
_COUNTER = 8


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


def constants(path: Path, outputs: Any) -> tuple[list[Constant], list[str], int]:
    """The constants behind the outputs, what would stop the workbook from running as it is, and
    the number of constants that are left out because they only count."""
    with reading(path):
        book = Book(path)
        targets = list(locate_outputs(book, outputs).values())
        compiler = Compiler(book, {}, lenient=True)
        compiler.compile(targets)
        used = set(compiler.values)
        cells = precedents(compiler, list(used))
        names, order = _defined_names(book), {title: at for at, title in enumerate(book.titles)}
        values = {}
        for cell in cells:
            value = book.stored(cell)
            value = read_number(value) if isinstance(value, str) else value
            if isinstance(value, float | bool) and not book.formula(cell):
                values[cell] = float(value)
        counters = _counters(values) - names.keys()
        found: dict[str, Constant] = {}
        for cell in sorted(
            values.keys() - counters, key=lambda c: (c not in used, order[c.sheet], c)
        ):
            words, label = _label(book, cell)
            name = _identifier(names.get(cell) or words)
            if not name or name.casefold() in found:
                name = _identifier(f"{name} {cell}" if name else str(cell).lower(), 200)
            while name.casefold() in found:
                name += "_"
            found[name.casefold()] = Constant(name, str(cell), label, values[cell], cell in used)
    obstacles = [f"{cell} {reason}" for cell, reason in compiler.kept.items()]
    return list(found.values()), obstacles, len(counters)


def precedents(compiler: Compiler, cells: list[Cell]) -> set[Cell]:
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


def _counters(values: dict[Cell, float]) -> set[Cell]:
    """Whole numbers that go up by 1 down a column or along a row, as cycles and ages do."""
    found = set()
    for down, across in ((1, 0), (0, 1)):
        runs: dict[Cell, list[Cell]] = {}
        for cell in sorted(values):
            before = cell._replace(row=cell.row - down, column=cell.column - across)
            follows = values[cell].is_integer() and values.get(before) == values[cell] - 1
            runs[cell] = runs.pop(before) if follows else []
            runs[cell].append(cell)
        found |= {cell for run in runs.values() if len(run) >= _COUNTER for cell in run}
    return found


def _label(book: Book, cell: Cell) -> tuple[str, str]:
    """Words for a cell's name, and its description: from its row, and the heading above it."""

    def texts(cells: list[Cell]) -> list[str]:
        values = (book.stored(each) for each in cells)
        found = (" ".join(x.split()) for x in values if isinstance(x, str))
        return [text for text in found if text and read_number(text) is None]

    left = [cell._replace(column=cell.column - n) for n in range(1, min(_LEFT + 1, cell.column))]
    right = [cell._replace(column=cell.column + n) for n in range(1, _LEFT + 1)]
    above = [cell._replace(row=cell.row - n) for n in range(1, min(_UP + 1, cell.row))]
    # The row's own stretch of cells ends at the first gap beyond some text.
    onwards = itertools.dropwhile(lambda each: not texts([each]), left)
    words = texts([*itertools.takewhile(lambda each: book.stored(each) is not None, onwards)])
    # The longest text is not a unit, or a distribution's name.
    row = max(words or texts(right[:1]), key=len, default="")
    name = next((text for text in texts(left) if text.casefold() in book.defined), "")
    if name and " " not in row:  # Beside a name, the words that explain it may come after.
        row = next((text for text in texts(right) if " " in text), name)
    heading = next(iter(texts(above)), "")
    if row and _PLAIN.fullmatch(heading):
        heading = ""
    return f"{name or row.lower()} {heading.lower()}", ", ".join(filter(None, (row, heading)))


def _identifier(text: str, length: int = 40) -> str:
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", text)).strip("_")
    if len(name) > length:
        name = name[: length + 1].rpartition("_")[0] or name[:length]
    return (
        name if not name or (name.isidentifier() and not keyword.iskeyword(name)) else f"x_{name}"
    )
