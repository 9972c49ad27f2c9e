"""Working through the cells that the outputs depend on, each after its own precedents."""

import contextlib
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from pba.workbook._areas import MAX_FORMULA, MAX_RANGE, MAX_WORK, Area, Cell, Refusal, WorkbookError
from pba.workbook._calls import STORED_FUNCTIONS, Random, Uncalculated, is_calculated
from pba.workbook._file import UNKNOWN, Book, Formula
from pba.workbook._program import Node, Recorder, is_numeric
from pba.workbook._scope import Scope
from pba.workbook._syntax import Tree, fills_down, parse, row_pattern
from pba.workbook._values import NA, Error, is_number, stamp

#: Ranges with more rows than this are cut to the rows in use, and may be totals that grow upwards.
_TALL = 32
#: How many precedents deep a formula is followed by recursion.
_WITHIN = 4


class _Wanted(Exception):
    """A formula needs these cells first. It is tried again, so no chain of cells is recursion."""


def agree(ours: Any, stored: Any, noise: float = 0.0) -> bool:
    """Whether a value is the stored one: a number to 1e-9 of its size, or to within `noise`."""
    if isinstance(ours, Error) or isinstance(stored, Error):
        return type(ours) is type(stored)  # LibreOffice has other codes than Excel.
    if isinstance(ours, float | bool) and isinstance(stored, float | bool):
        return abs(ours - stored) <= 1e-9 * abs(stored) + noise
    return ours == stored


class Compiler(Recorder):
    """Gives each cell a value: a constant, or a node if it depends on an input.

    Attributes:
        values: Of each cell that was read, a cell's precedents before it.
        kept: The cells whose stored values were taken, with the reason.
    """

    def __init__(self, book: Book, given: dict[Cell, Any], *, lenient: bool = False) -> None:
        """`given` replaces cells. If `lenient`, a cell that is refused keeps its stored value."""
        super().__init__()
        self.book, self._given, self._lenient = book, given, lenient
        self.values: dict[Cell, Any] = {}
        self.kept: dict[Cell, Refusal] = {}
        self._work = 0
        self._trees: dict[str, Tree] = {}
        self._patterns: dict[tuple[Any, ...], Formula | None] = {}
        # A name that looks like an address, as in a file that was once an .xls, does not shift.
        self._ambiguous = any(re.fullmatch("[a-z]{1,3}[0-9]+", name) for name in book.defined)
        self._depth = 0
        self._deferred: set[Cell] = set()
        self._arrays: dict[Area, Any] = {}
        self._blocks: dict[Area, list[Any]] = {}
        self._items: dict[Area, Any] = {}
        self._totals: dict[Area, Any] = {}
        self._ends: set[tuple[Any, ...]] = set()
        for cell in given:
            book.sheet(cell.sheet).include(cell.row, cell.column)

    def compile(self, cells: Iterable[Cell]) -> None:
        """Find the values of these cells, and of those that they need."""
        waiting = list(cells)[::-1]
        begun: dict[Cell, None] = {}
        with np.errstate(all="ignore"):
            while waiting:
                cell = self.cell = waiting[-1]
                if not self._ready(cell):
                    begun[cell] = None
                    self._deferred.add(cell)
                    if wanted := self._attempt(cell, begun):
                        waiting += reversed(wanted)
                        continue
                    del begun[cell]
                waiting.pop()

    def _attempt(self, cell: Cell, begun: dict[Cell, None]) -> list[Cell]:
        """Give a cell its value, or return the cells that must have theirs first."""
        try:
            try:
                self.values[cell] = stamp(self._calculate(cell), cell)
            except _Wanted as wanted:
                if again := next((each for each in wanted.args[0] if each in begun), None):
                    raise _circle(list(begun), again) from None
                return wanted.args[0]
            except RecursionError:
                raise Refusal("has a formula, or defined names, nested past the limit") from None
        except Refusal as refusal:
            if not self._lenient:
                raise WorkbookError(f"{cell} {refusal}") from None
            self.values[cell] = self._keep(cell, refusal)
        return []

    def _keep(self, cell: Cell, reason: Refusal) -> Any:
        self.kept[cell] = reason.with_traceback(None)
        return NA if (stored := self.book.stored(cell)) is UNKNOWN else stored

    def tree(self, formula: str) -> Tree:
        if formula not in self._trees:
            self._trees[formula] = parse(formula)
        return self._trees[formula]

    def scope(self, cell: Cell, formula: Formula) -> Scope:
        """Where the formula of a cell is worked out."""
        if formula.area:
            return Scope(self, formula.area, (0, 0), array=True)
        shift = cell.row - formula.row, cell.column - formula.column
        return Scope(self, Area(*cell, *cell[1:]), shift, array=False)

    def _calculate(self, cell: Cell) -> Any:
        formula = self.book.formula(cell)
        assert formula is not None
        if formula.kind == "dataTable":
            raise Refusal(
                "is part of a data table (what-if analysis), which pba cannot calculate. Name the "
                "cells that the table itself reads"
            )
        formula = formula if formula.area else self._first_alike(formula)
        scope, tree = self.scope(cell, formula), self.tree(formula.text)
        try:
            if not formula.area:
                return scope.result(tree)[0, 0]
            if formula.area not in self._arrays:
                self._arrays[formula.area] = scope.result(tree, spills=formula.kind == "spill")
            return self._arrays[formula.area][cell.row - formula.row, cell.column - formula.column]
        except Uncalculated as refusal:
            if self.book.stored(cell) is UNKNOWN or not self._as_saved(scope, tree):
                raise
            return self._keep(cell, refusal)

    def _first_alike(self, formula: Formula) -> Formula:
        """The same formula as it was first met in another row, so that it is parsed only once."""
        if len(formula.text) > MAX_FORMULA or self._ambiguous:
            return formula
        key = row_pattern(formula.text, formula.row)
        if key not in self._patterns:
            self._patterns[key] = formula if fills_down(formula.text) else None
        first = self._patterns[key] or formula
        return Formula(first.text, first.row, formula.column)

    def _as_saved(self, scope: Scope, tree: Tree) -> bool:
        """Whether all that a formula can read is as it was saved, so that its value still is."""
        for each in scope.mentions(tree):
            if isinstance(each, Area):
                (area,) = self.clip(each)
                for cell, value in zip(area.cells(), self.block(area), strict=True):
                    if type(value) is Node or not agree(value, self.book.stored(cell)):
                        return False
            elif each in ("OFFSET", "INDIRECT", ":") or not (
                is_calculated(each) or each in STORED_FUNCTIONS
            ):
                return False
        return True

    def drew_at_random(self) -> list[Cell]:
        return [cell for cell, reason in self.kept.items() if isinstance(reason, Random)]

    def spend(self, cells: int) -> None:
        """Count the cells of a range or array against the limits."""
        if cells > MAX_RANGE:
            raise Refusal(
                f"works on a range or array of {cells:,} cells, and the limit is {MAX_RANGE:,}. "
                "Refer only to the rows that are in use"
            )
        self._work += cells
        if self._work > MAX_WORK:
            raise WorkbookError(
                f"the ranges of the formulas up to {self.cell} come to over {MAX_WORK:,} cells, "
                "which is the limit"
            )

    def _ready(self, cell: Cell) -> bool:
        """Whether the cell has its value. A cell without a formula gets it here."""
        if cell in self.values:
            return True
        if cell in self._given:
            self.values[cell] = self._given[cell]
        elif self.book.formula(cell):
            return False
        elif (stored := self.book.stored(cell)) is not None:
            self.values[cell] = stored
        return True

    def value(self, cell: Cell) -> Any:
        """A cell's value, or None for a blank."""
        if not self._ready(cell) and not self._at_once(cell):
            raise _Wanted([cell])
        return self.values.get(cell)

    def _at_once(self, cell: Cell) -> bool:
        """Try a precedent from within the formula that needs it, which saves starting that again.

        Whatever goes wrong is met again, and dealt with, when the cell has its own turn.
        """
        if self._depth == _WITHIN or cell in self._deferred:
            return False
        self._deferred.add(cell)
        outer, self.cell, self._depth = self.cell, cell, self._depth + 1
        with contextlib.suppress(_Wanted, Refusal, RecursionError):
            self.values[cell] = stamp(self._calculate(cell), cell)
        self.cell, self._depth = outer, self._depth - 1
        return cell in self.values

    def block(self, area: Area) -> list[Any]:
        """The values of an area, row by row."""
        if area not in self._blocks:
            self.spend(area.size)
            cells = list(area.cells())
            if wanted := [cell for cell in cells if not self._ready(cell)]:
                raise _Wanted(wanted)
            self._blocks[area] = [self.values.get(cell) for cell in cells]
        return self._blocks[area]

    def items(self, area: Area) -> Any:
        """The values of an area as one operand, which is made once for all who look in it."""
        if area not in self._items:
            self._items[area] = self.step("items", *self.block(area))
        return self._items[area]

    def clip(self, *areas: Area) -> list[Area]:
        """Areas of one shape, such as whole columns, cut one cell past the last that any fills."""
        height, width = areas[0].shape
        if height * width <= _TALL:
            return list(areas)
        sheets = [(area, self.book.sheet(area.sheet)) for area in areas]
        height = min(height, max(1, *(sheet.rows - area.top + 2 for area, sheet in sheets)))
        width = min(width, max(1, *(sheet.columns - area.left + 2 for area, sheet in sheets)))
        return [area.part(0, 0, height, width) for area in areas]

    def number(self, value: Any) -> Any:
        """A value as it counts in a sum over a range, where what is not a number is 0."""
        return value if is_numeric(value) else self.step("number or", value, 0.0)

    def add(self, terms: Iterable[Any]) -> Any:
        """The sum of numbers, from the left."""
        *before, last = [0.0, *terms]
        total = 0.0
        for term in before:
            total = self.step("+", total, term)
        return self.final("+", total, last)

    def total(self, area: Area) -> Any:
        """The sum of an area. It goes on from a shorter one's, so running totals stay cheap."""
        (area,) = self.clip(area)
        (height, width), end = area.shape, (area.sheet, area.left, area.bottom, area.right)
        if area in self._totals:
            return self._totals[area]
        from_top = area.part(0, 0, height - 1, width) in self._totals
        upwards = height > _TALL and end in self._ends and not from_top

        def rows(skipped: int, count: int) -> Area:
            return area.part(height - skipped - count if upwards else skipped, 0, count, width)

        done = next((n for n in range(height - 1, 0, -1) if rows(0, n) in self._totals), 0)
        values = self.block(rows(done, height - done))
        values = values[::-1] if upwards else values
        total = self._totals.get(rows(0, done), 0.0)
        for at in range(height - done):
            row = values[at * width : (at + 1) * width]
            terms = [self.number(x) for x in row if type(x) in (Node, Error) or is_number(x)]
            for term in terms[:-1]:
                total = self.step("+", total, term)
            if terms and at == height - done - 1:
                total = self.final("+", total, terms[-1])
            elif terms:
                total = self.step("+", total, terms[-1])
            self._totals[rows(0, done + at + 1)] = total
        self._ends.add(end)
        return total


def _circle(path: list[Cell], again: Cell) -> Refusal:
    loop = [str(cell) for cell in (path[-1], *path[path.index(again) :])]
    shown = loop if len(loop) <= 7 else [*loop[:4], "...", *loop[-2:]]
    return Refusal(f"is part of a circular reference: {' needs '.join(shown)}")
