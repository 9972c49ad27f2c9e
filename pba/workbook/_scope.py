"""Working out one formula: its references and names, and Excel's rules for arrays.

Part of a formula comes to a single value (a constant or a node), an `Area`, a list of areas, a grid
(a two-dimensional array of single values) or a `Choice`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pba._checks import Array
from pba.workbook._areas import COLUMNS, ROWS, Area, Cell, Refusal
from pba.workbook._calls import call
from pba.workbook._program import Node, is_numeric
from pba.workbook._shapes import MOVES, Choice, as_grid, distribute, stretch
from pba.workbook._syntax import Call, Chain, Columns, Constant, Matrix, Name, Reference, Tree
from pba.workbook._values import VALUE, Error

if TYPE_CHECKING:
    from pba.workbook._compiler import Compiler

_PLACES_ONLY = {"ROW", "COLUMN", "ROWS", "COLUMNS", "OFFSET"}


@dataclass(slots=True)
class Scope:
    """Where a formula stands, and how it treats a range that is given for one value.

    Attributes:
        home: The cell of the formula, or the area that an array formula fills.
        shift: How far down and across the formula was filled.
        array: Whether it works on each cell of such a range, or on the one in line with `home`.
        variables: The names that LET has set.
        names: What defined names have come to in this formula.
    """

    cells: "Compiler"
    home: Area
    shift: tuple[int, int]
    array: bool
    variables: dict[str, Any] = field(default_factory=dict)
    names: dict[tuple[str | None, str], Any] = field(default_factory=dict)

    def result(self, tree: Tree, *, spills: bool = False) -> Array:
        """The values that a formula puts in its home."""
        if isinstance(tree, Chain) and tree.rest[-1][0] in ("+", "-"):
            sign, last = tree.rest[-1]
            terms = self.values(Chain(tree.first, tree.rest[:-1])), self.values(last)
            value = self.lift(lambda a, b: self.cells.final(sign, a, b), *terms)
        else:
            value = self.values(tree)
        return self._fit(value, spills)

    def _fit(self, value: Any, spills: bool) -> Array:
        if isinstance(value, Choice):
            return as_grid(self.lift(value.pick, *(self._fit(x, spills) for x in value.options)))
        grid = as_grid(value)
        if spills and grid.shape != self.home.shape and not isinstance(value, Error):
            raise Refusal(f"spills into other cells than it did when it was saved. {MOVES}")
        grid = stretch(grid, self.home.shape).copy()
        for at, each in enumerate(grid.flat):
            if not is_numeric(each):
                grid.flat[at] = self.cells.step("filled", each)
        return grid

    def evaluate(self, tree: Tree) -> Any:
        """What a tree comes to. A reference stays a reference."""
        if isinstance(tree, Reference):
            return self._reference(tree)
        if isinstance(tree, Constant):
            return tree.value
        if isinstance(tree, Chain):
            result = self.evaluate(tree.first)
            for operator, operand in tree.rest:
                result = self._operate(operator, result, self.evaluate(operand))
            return result
        if isinstance(tree, Call):
            return call(self, tree)
        if isinstance(tree, Name):
            return self._name(tree)
        if isinstance(tree, Matrix):
            return np.array(tree.rows, object)
        return self._columns(tree)

    def forced(self) -> "Scope":
        """This scope as in an array formula."""
        return self if self.array else replace(self, array=True)

    def values(self, tree: Tree) -> Any:
        """What a tree comes to where a value is wanted."""
        return self.read(self.evaluate(tree))

    def read(self, thing: Any) -> Any:
        """A single value or a grid, or else a choice among such of unlike shapes."""
        if isinstance(thing, Area):
            if thing.size == 1:
                return self.cells.value(thing.corner)
            return self.grid(thing) if self.array else self.intersect(thing)
        if isinstance(thing, np.ndarray):
            return thing[0, 0] if thing.size == 1 else thing
        if isinstance(thing, Choice):
            options = [self.read(option) for option in thing.options]
            shapes = {
                getattr(x, "shape", ()) if not isinstance(x, Choice) else None for x in options
            }
            if len(shapes) == 1 and None not in shapes:
                return self.lift(thing.pick, *options)
            return Choice(thing.pick, options)
        return VALUE if isinstance(thing, list) else thing

    def grid(self, thing: Any) -> Array:
        """All the values of a reference, a grid or a single value."""
        if isinstance(thing, Area):
            return np.fromiter(self.cells.block(thing), object).reshape(thing.shape)
        return as_grid(VALUE if isinstance(thing, list) else thing)

    def intersect(self, area: Area) -> Any:
        """The value in the formula's own row or column: Excel's implicit intersection."""
        row = area.top if area.top == area.bottom else self.home.top
        column = area.left if area.left == area.right else self.home.left
        if area.top <= row <= area.bottom and area.left <= column <= area.right:
            return self.cells.value(Cell(area.sheet, row, column))
        return VALUE

    def first(self, thing: Any) -> Any:
        """The top left value."""
        if isinstance(thing, Choice):
            return thing.pick(*map(self.first, thing.options))
        return self.cells.value(thing.corner) if isinstance(thing, Area) else self.grid(thing)[0, 0]

    def lift(self, function: Callable[..., Any], *values: Any) -> Any:
        """A function of single values, applied to each position of any grids among `values`."""
        kinds = set(map(type, values))
        if Choice in kinds:
            self.cells.spend(100)  # Choices within choices multiply.
            return distribute(lambda *each: self.lift(function, *each), values)
        if np.ndarray not in kinds:
            return function(*values)
        grids = [as_grid(value) for value in values]
        shape = max(grid.shape[0] for grid in grids), max(grid.shape[1] for grid in grids)
        self.cells.spend(shape[0] * shape[1])
        columns = [stretch(grid, shape).flat for grid in grids]
        results = (self.first(function(*each)) for each in zip(*columns, strict=True))
        return np.fromiter(results, object).reshape(shape)

    def apply(self, name: str, *values: Any) -> Any:
        """An operation on single values or grids."""
        return self.lift(lambda *each: self.cells.step(name, *each), *values)

    def choose(self, pick: Callable[..., Any], options: list[Any]) -> Any:
        """The option that an input picks. It stays a `Choice` unless all are single values."""
        for option in options:
            if isinstance(option, Area):
                if option.size > 1 or not is_numeric(self.read(option)):
                    return Choice(pick, options)
            elif isinstance(option, np.ndarray | Choice | list):
                return Choice(pick, options)
        return pick(*map(self.read, options))

    def _operate(self, operator: str, a: Any, b: Any) -> Any:
        if operator not in (":", " "):
            return self.apply(operator, self.read(a), self.read(b))
        for end in (a, b):
            if isinstance(end, Node | Choice | np.ndarray):
                raise Refusal(f"has a range that an input would resize. {MOVES}")
            if not isinstance(end, Area):
                return end if isinstance(end, Error) else VALUE
        if a.sheet != b.sheet:
            return VALUE
        start, stop = (min, max) if operator == ":" else (max, min)
        area = Area(a.sheet, *map(start, a[1:3], b[1:3]), *map(stop, a[3:], b[3:]))
        return area if min(area.shape) > 0 else Error("#NULL!")

    def _reference(self, tree: Reference) -> Any:
        book = self.cells.book
        # In an .xls file, CNP1 was no address.
        if tree.text.casefold() in book.defined and self._defined(Name(tree.sheet, tree.text)):
            return self._name(Name(tree.sheet, tree.text))
        (top, left, bottom, right), (down, across), moves = tree.edges, self.shift, tree.relative
        if down:  # A name's relative address wraps round the sheet.
            top = (top + moves[0] * down - 1) % ROWS + 1
            bottom = (bottom + moves[2] * down - 1) % ROWS + 1
        if across:
            left = (left + moves[1] * across - 1) % COLUMNS + 1
            right = (right + moves[3] * across - 1) % COLUMNS + 1
        edges = min(top, bottom), min(left, right), max(top, bottom), max(left, right)
        if not tree.sheet:
            return Area(self.home.sheet, *edges)
        if ":" not in tree.sheet or "[" in tree.sheet:
            return Area(book.title(tree.sheet), *edges)
        ends = sorted(book.titles.index(book.title(each)) for each in tree.sheet.split(":"))
        return [Area(title, *edges) for title in book.titles[ends[0] : ends[-1] + 1]]

    def _defined(self, tree: Name) -> tuple[str | None, str] | None:
        """The key of a defined name: the sheet's own comes before the workbook's."""
        book, text = self.cells.book, tree.text.casefold()
        if text not in book.defined:
            return None
        sheet = self.home.sheet
        if tree.sheet:
            sheet = "" if tree.sheet == "[0]" else book.title(tree.sheet)
        return next((key for key in ((sheet, text), (None, text)) if key in book.names), None)

    def _definition(self, key: tuple[str | None, str]) -> tuple["Scope", Tree]:
        """A name's formula. It is always an array formula, written as if for cell A1."""
        shift = self.home.top - 1, self.home.left - 1
        scope = Scope(self.cells, self.home, shift, True, names=self.names)
        return scope, self.cells.tree(self.cells.book.names[key])

    def _name(self, tree: Name) -> Any:
        if not tree.sheet and tree.text.casefold() in self.variables:
            return self.variables[tree.text.casefold()]
        if not (key := self._defined(tree)):
            if tree.sheet:
                self.cells.book.title(tree.sheet)
            if self.cells.book.table(tree.text):
                return self._columns(Columns(tree.text, ()))
            raise Refusal(f"uses the name {tree.text}, which the workbook does not define")
        if key not in self.names:
            self.names[key] = self
            scope, formula = self._definition(key)
            self.names[key] = scope.evaluate(formula)
        elif isinstance(self.names[key], Scope):
            raise Refusal(f"has a circular reference: the name {tree.text} is defined by itself")
        return self.names[key]

    def _columns(self, tree: Columns) -> Any:
        if "!" in tree.table:
            self.cells.book.title(tree.table.rpartition("!")[0])
        if not (table := self.cells.book.table(tree.table.rpartition("!")[2])):
            raise Refusal(f"refers to the table {tree.table}, which the workbook does not have")
        area, row = table.area, self.home.top
        top, bottom = area.top + table.header_rows, area.bottom - table.total_rows
        bands = {
            "#all": (area.top, area.bottom),
            "#data": (top, bottom),
            "#headers": (area.top, top - 1),
            "#totals": (bottom + 1, area.bottom),
            "#this row": (row, row),
        }
        parts = [part.casefold() for part in tree.parts]
        if "#this row" in parts and not top <= row <= bottom:
            return VALUE
        rows = [bands[part] for part in parts if part in bands] or [bands["#data"]]
        headings = [part for part in parts if part not in bands]
        if missing := set(headings) - set(table.headings):
            raise Refusal(f"refers to a column {missing.pop()!r}, which {tree.table} does not have")
        columns = [area.left + table.headings.index(each) for each in headings]
        columns = columns or [area.left, area.right]
        area = Area(area.sheet, min(rows)[0], min(columns), max(rows)[1], max(columns))
        return area if area.top <= area.bottom else Error("#REF!")

    def mentions(self, tree: Tree) -> Iterator[Area | str]:
        """The areas whose values a formula may read, in any branch, and the functions it calls."""
        waiting: list[tuple[Scope, Any]] = [(self, tree)]
        seen = set()
        while waiting:
            scope, tree = waiting.pop()
            if isinstance(tree, Call):
                yield tree.name
                skipped = tree.name in _PLACES_ONLY and isinstance(
                    next(iter(tree.arguments), None), Reference
                )
                waiting += [(scope, each) for each in tree.arguments[skipped:]]
                if tree.name == "ANCHORARRAY" and isinstance(area := scope.evaluate(tree), Area):
                    yield area
            elif isinstance(tree, Chain):
                yield from (operator for operator, _ in tree.rest if operator == ":")
                waiting += [(scope, tree.first), *((scope, each) for _, each in tree.rest)]
            elif isinstance(tree, Name) and (key := scope._defined(tree)):
                waiting += [] if key in seen else [scope._definition(key)]
                seen.add(key)
            elif not (isinstance(tree, Name) and tree.text.casefold().startswith("_xlpm.")):
                found = scope.evaluate(tree)
                yield from (
                    x for x in (found if type(found) is list else [found]) if type(x) is Area
                )
