"""The cells that a user names as inputs and outputs."""

import contextlib
import gc
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from pba._checks import nearest
from pba.workbook._areas import Area, Cell, Refusal, WorkbookError
from pba.workbook._compiler import Compiler
from pba.workbook._file import Book
from pba.workbook._scope import Scope
from pba.workbook._syntax import Name, Reference, parse


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """While a file is read: put its name before any complaint, and pause the garbage collector.

    That would take a third of the time, in looking through cells that are all in use.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except WorkbookError as error:
        raise WorkbookError(f"{path.name}: {error}") from None
    finally:
        if collecting:
            gc.enable()


def locate(book: Book, text: Any, role: str) -> Cell:
    """The one cell that a user means by an address or a defined name."""
    example = str(Cell(book.titles[0] if book.titles else "Sheet1", 5, 2))
    wanted = f"{role} must be one cell, as in {example}, or the defined name of one; got {text!r}"
    if not isinstance(text, str) or not book.titles:
        raise WorkbookError(wanted)
    sheet, _, rest = text.strip().removeprefix("=").rpartition("!")
    if sheet.endswith("'"):  # A spreadsheet drops the quote that a cell starts with.
        sheet = sheet[:-1].removeprefix("'").replace("''", "'")
    try:
        title, tree = book.title(sheet) if sheet else None, parse(rest)
        if not isinstance(tree, Name | Reference):
            raise WorkbookError(wanted)
        owners = [owner for owner, name in book.names if name == tree.text.casefold()]
        if not owners and isinstance(tree, Name):
            hint = nearest(tree.text, book.defined.values())
            raise WorkbookError(f"{wanted}, which the workbook does not define{hint}")
        sheets = [title] if title else [book.titles[0]] if None in owners else owners or book.titles
        if len(sheets) > 1:
            raise WorkbookError(f"{wanted}, which could be on any of {', '.join(map(str, sheets))}")
        if not title and None in owners:
            tree = Name("[0]", tree.text)
        compiler = Compiler(book, {})
        if owners and not isinstance(compiler.tree(_definition(book, title, tree.text)), Reference):
            raise WorkbookError(f"{wanted}, which is defined as a formula or a value")
        area = Scope(compiler, Area(str(sheets[0]), 1, 1, 1, 1), (0, 0), True).evaluate(tree)
    except Refusal as refusal:
        raise WorkbookError(f"{role}, {text!r}, {refusal}") from None
    if not isinstance(area, Area) or area.size > 1:
        raise WorkbookError(wanted + (f", which is {area}" if isinstance(area, Area) else ""))
    return area.corner


def _definition(book: Book, title: str | None, name: str) -> str:
    found = {owner: text for (owner, each), text in book.names.items() if each == name.casefold()}
    return found.get(title) or found.get(None) or next(iter(found.values()))


def locate_inputs(
    book: Book, texts: Mapping[str, str], named_only: Collection[str]
) -> dict[str, Cell]:
    """Each parameter's cell. One that is called p1 and has no cell is not sent to cell P1."""
    owners: dict[Cell, str] = {}
    # A table's names are normalised as Python's are, so that the micro sign becomes mu.
    defined = {unicodedata.normalize("NFKC", key): name for key, name in book.defined.items()}
    defined |= book.defined
    for name, text in texts.items():
        if name in named_only and not (text := defined.get(name.casefold(), "")):
            raise WorkbookError(
                f"the parameter {name!r} has no cell. Give it one in a column headed cell, or "
                f"call it by a defined name{nearest(name, book.defined.values())}. pba inspect "
                "lists the cells"
            )
        if (cell := locate(book, text, f"the input {name!r}")) in owners:
            raise WorkbookError(f"{owners[cell]!r} and {name!r} are the same cell, {cell}")
        owners[cell] = name
    return {name: cell for cell, name in owners.items()}


def locate_outputs(book: Book, outputs: Any) -> dict[tuple[Any, ...], Cell]:
    """Each output's cell, by (outcome,) or (strategy, "cost" or "effect"), or by () if alone."""
    cells: dict[tuple[Any, ...], Cell] = {}
    if isinstance(outputs, str):
        cells[()], outputs = locate(book, outputs, "the output"), {}
    elif not isinstance(outputs, Mapping) or not outputs:
        raise WorkbookError(
            "outputs must be {strategy: (cost cell, effect cell)}, {outcome: cell} or one cell; "
            f"got {outputs!r}"
        )
    for name, given in outputs.items():
        if isinstance(given, Mapping) and given.keys() == {"cost", "effect"}:
            given = given["cost"], given["effect"]
        if isinstance(given, tuple | list) and len(given) == 2:
            for part, text in zip(("cost", "effect"), given, strict=True):
                cells[name, part] = locate(book, text, f"the {part} of {name!r}")
        else:
            cells[name,] = locate(book, given, f"the output {name!r}")
    if len({len(key) for key in cells}) > 1:
        raise WorkbookError("outputs must all be pairs of cost and effect, or all single cells")
    for cell in cells.values():
        if book.stored(cell) is None:
            raise WorkbookError(f"the output {cell} is an empty cell")
    return cells
