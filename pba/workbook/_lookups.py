"""Functions that find cells, by their place or by their content.

Only the cells that can be returned are read, so a table may hold the formula that looks in it.
"""

import functools
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from pba.workbook._areas import COLUMNS, ROWS, Area, Cell, Refusal, letters
from pba.workbook._program import Node
from pba.workbook._shapes import MOVES, Choice, as_grid
from pba.workbook._syntax import Columns, Name, Reference, parse
from pba.workbook._values import NA, REF, VALUE, Error

if TYPE_CHECKING:
    from pba.workbook._scope import Scope

_DOWN, _ACROSS = 0, 1
#: An optional argument that was not given. One that was left empty is None, as a blank is.
_ABSENT: Any = object()


def _table(thing: Any) -> Any:
    """An area or a grid."""
    if isinstance(thing, list):
        raise Refusal("looks in several ranges at once, which pba does not do")
    return thing if isinstance(thing, Area) else as_grid(thing)


def _line(table: Any, axis: int, at: int) -> Any:
    """A table's row (along the axis `_DOWN`) or column, counted from 0."""
    if not isinstance(table, Area):
        return table.take([at], axis)
    height, width = table.shape
    return table.part(0, at, height, 1) if axis else table.part(at, 0, 1, width)


def items(scope: "Scope", thing: Any) -> Any:
    """All the values of an area or a grid, as one operand."""
    if isinstance(thing, Area):
        return scope.cells.items(*scope.cells.clip(thing))
    return scope.cells.step("items", *scope.grid(thing).flat)


def _whole(scope: "Scope", value: Any) -> Any:
    """A constant as an int, or an error."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    number = scope.cells.step("TRUNC", value)
    return number if isinstance(number, Error) else int(number)


def _take(scope: "Scope", table: Any, axis: int, index: Any) -> Any:
    """A table's row or column by its number from 1, on which an input may have a say."""
    if isinstance(table, Choice):
        return Choice(table.pick, [_take(scope, each, axis, index) for each in table.options])
    if isinstance(table, Error):
        return table
    cells, size = scope.cells, table.shape[axis]
    if not isinstance(index, Node):
        if isinstance(at := _whole(scope, index), Error):
            return at
        return VALUE if at < 1 else REF if at > size else _line(table, axis, at - 1)
    if table.shape[1 - axis] == 1:  # As a grid, it counts in a total as a cell does.
        return as_grid(cells.step("pick", index, items(scope, table), REF, float(size)))
    used = cells.clip(table)[0].shape[axis] if isinstance(table, Area) else size
    cells.spend(used)
    return Choice(
        lambda *values: cells.step("pick", index, cells.step("items", *values), REF, float(size)),
        [_line(table, axis, at) for at in range(used)],
    )


def _cell(scope: "Scope", table: Any, row: Any, column: Any) -> Any:
    """A table narrowed to a row and a column. None leaves them all. Constants narrow it first."""
    steps = [(axis, at) for axis, at in enumerate((row, column)) if at is not None]
    for axis, index in sorted(steps, key=lambda step: isinstance(step[1], Node)):
        table = _take(scope, table, axis, index)
    return table


def _index(scope: "Scope", thing: Any, row: Any, column: Any = _ABSENT, area: Any = 1.0) -> Any:
    areas = thing if isinstance(thing, list) else [thing]
    if isinstance(area, Node):
        raise Refusal("lets an input choose the area of INDEX; use CHOOSE for that")
    if isinstance(which := _whole(scope, 1.0 if area is None else area), Error):
        return which
    if not 1 <= which <= len(areas):
        return VALUE if which < 1 else REF
    if isinstance(table := areas[which - 1], Error):
        return table
    table = _table(table)
    if column is _ABSENT and table.shape[0] == 1:
        row, column = None, row
    elif column is _ABSENT:
        if isinstance(thing, Area) and table.shape[1] > 1:
            return REF
        column = None
    place = [x if isinstance(x, Node) or _whole(scope, x) != 0 else None for x in (row, column)]
    for axis, index in enumerate(place):
        if isinstance(index, Node):  # 0 would take all the rows or columns.
            place[axis] = scope.cells.step("position", index, float(table.shape[axis]))
        elif table.shape[axis] == 1 and index is None:
            place[axis] = 1.0
    return _cell(scope, table, *place)


def _match(scope: "Scope", wanted: Any, keys: Any, mode: Any = 1.0) -> Any:
    if isinstance(keys, Error):
        return keys
    if min(_table(keys).shape) > 1:
        return NA
    return scope.cells.step("match", wanted, items(scope, keys), mode)


def _xmatch(scope: "Scope", wanted: Any, keys: Any, mode: Any = 0.0, direction: Any = None) -> Any:
    if min(_table(keys).shape) > 1:
        return VALUE
    direction = 1.0 if direction is None else direction
    return scope.cells.step("xmatch", wanted, items(scope, keys), mode, direction)


def _vlookup(
    axis: int, scope: "Scope", wanted: Any, table: Any, line: Any, nearest: Any = True
) -> Any:
    if isinstance(table, Error):
        return table
    table, mode = _table(table), scope.cells.step("as logical", nearest)
    found = _match(scope, wanted, _line(table, 1 - axis, 0), mode)
    if isinstance(found, Error):
        return found
    line = 0.0 if line is None else line
    return scope.first(_cell(scope, table, *((line, found) if axis else (found, line))))


def _lookup(scope: "Scope", wanted: Any, keys: Any, results: Any = _ABSENT) -> Any:
    keys = _table(keys)
    axis = _ACROSS if keys.shape[1] > keys.shape[0] else _DOWN
    last = _line(keys, 1 - axis, keys.shape[1 - axis] - 1)
    results = last if results is _ABSENT else _table(results)
    if min(results.shape) > 1:
        return NA
    found = _match(scope, wanted, _line(keys, 1 - axis, 0))
    along = _ACROSS if results.shape[1] > 1 else _DOWN
    if max(results.shape) < keys.shape[axis]:
        raise Refusal("gives LOOKUP fewer results than keys")
    return scope.first(_take(scope, results, along, found))


def _xlookup(
    scope: "Scope",
    wanted: Any,
    keys: Any,
    results: Any,
    missing: Any = None,
    mode: Any = 0.0,
    direction: Any = None,
) -> Any:
    cells, keys, results = scope.cells, _table(keys), _table(results)
    axis = _ACROSS if keys.shape[1] > 1 or (keys.shape[0] == 1 < results.shape[0]) else _DOWN
    if results.shape[axis] != keys.shape[axis]:
        return VALUE
    found = _xmatch(scope, wanted, keys, mode, direction)
    result = _take(scope, results, axis, found)
    if missing is None:
        return result
    absent = cells.step("if", cells.step("ISERROR", wanted), False, cells.step("ISNA", found))
    if not isinstance(absent, Node):
        return missing if absent else result
    return scope.choose(functools.partial(cells.step, "if", absent), [missing, result])


def _constants(scope: "Scope", name: str, *values: Any) -> list[Any]:
    """Whole numbers that place a range, and so may depend on no input. None stays None."""
    if any(isinstance(value, Node) for value in values):
        raise Refusal(f"has a range that an input would move or resize, in {name}. {MOVES}")
    return [None if value is None else _whole(scope, value) for value in values]


def _offset(
    scope: "Scope", start: Any, down: Any, across: Any, height: Any = None, width: Any = None
) -> Any:
    moved = start.flat[0] if isinstance(start, np.ndarray) else start
    numbers = _constants(scope, "OFFSET", down, across, height, width)
    if not isinstance(start, Area):
        return _constants(scope, "OFFSET", moved)[0] if isinstance(moved, Node | Error) else VALUE
    if error := next((each for each in numbers if isinstance(each, Error)), None):
        return error
    ends = []
    for axis, limit in enumerate((ROWS, COLUMNS)):
        first = (start.top, start.left)[axis] + (numbers[axis] or 0)
        size = start.shape[axis] if numbers[2 + axis] is None else numbers[2 + axis]
        low, high = sorted((first, first + size - (1 if size > 0 else -1)))
        if not size or low < 1 or high > limit:
            return REF
        ends.append((low, high))
    return Area(start.sheet, ends[0][0], ends[1][0], ends[0][1], ends[1][1])


def _indirect(scope: "Scope", address: Any, a1: Any = True) -> Any:
    if isinstance(address, Node) or isinstance(a1, Node):
        raise Refusal(f"has a range that an input would move or resize, in INDIRECT. {MOVES}")
    if not isinstance(address, str):
        return address if isinstance(address, Error) else REF
    if scope.cells.step("as logical", a1) is not True:
        raise Refusal("gives INDIRECT an address in R1C1 style, which pba does not read")
    if not address.strip():
        return REF
    try:
        tree = parse(address)
    except Refusal:
        tree = None
    if not isinstance(tree, Reference | Name | Columns):
        raise Refusal(f"gives INDIRECT the text {address[:60]!r}, which is no address")
    found = type(scope)(scope.cells, scope.home, (0, 0), scope.array).evaluate(tree)
    return found if isinstance(found, Area) else REF


def _address(
    scope: "Scope", row: Any, column: Any, fixed: Any = None, a1: Any = None, sheet: Any = None
) -> Any:
    row, column, fixed = _constants(scope, "ADDRESS", row, column, 1.0 if fixed is None else fixed)
    if a1 not in (None, True) or not isinstance(sheet, str | None):
        raise Refusal("uses ADDRESS in a form that pba does not calculate")
    limits = zip((row, column, fixed), (ROWS, COLUMNS, 4), strict=True)
    if not all(isinstance(number, int) and 1 <= number <= limit for number, limit in limits):
        return VALUE
    prefix = "" if sheet is None else re.sub("A1$", "", str(Cell(sheet, 1, 1)))
    return f"{prefix}{'$' * (fixed in (1, 3))}{letters(column)}{'$' * (fixed in (1, 2))}{row}"


def _place(axis: int, scope: "Scope", area: Any = _ABSENT) -> Any:
    """ROW and COLUMN."""
    area = scope.home if area is _ABSENT else area
    if not isinstance(area, Area):
        if isinstance(area, Node | np.ndarray):
            raise Refusal(f"asks for the place of a cell that an input would move. {MOVES}")
        return area if isinstance(area, Error) else VALUE
    first, size = (area.top, area.left)[axis], area.shape[axis] if scope.array else 1
    scope.cells.spend(size)
    numbers = np.arange(first, first + size, dtype=float).astype(object)
    return scope.read(np.expand_dims(numbers, 1 - axis))


def _size(axis: int, scope: "Scope", thing: Any) -> Any:
    if isinstance(thing, Error | Node):
        return scope.cells.step("unless", thing, 1.0)
    return float(_table(thing).shape[axis])


def _sequence(
    scope: "Scope", rows: Any, columns: Any = None, start: Any = None, step: Any = None
) -> Any:
    rows, columns, start, step = (1.0 if x is None else x for x in (rows, columns, start, step))
    shape = _constants(scope, "SEQUENCE", rows, columns)
    if not all(isinstance(size, int) and size > 0 for size in shape):
        return VALUE
    scope.cells.spend(shape[0] * shape[1])
    counts = np.arange(shape[0] * shape[1], dtype=float).astype(object).reshape(shape)
    return scope.apply("+", start, scope.apply("*", counts, step))


def _spill(scope: "Scope", anchor: Any) -> Any:
    """A1#, the area that the formula in A1 fills."""
    formula = scope.cells.book.formula(anchor.corner) if isinstance(anchor, Area) else None
    return (
        formula.area if formula and formula.area and formula.area.corner == anchor.corner else REF
    )


def _single(scope: "Scope", thing: Any) -> Any:
    """@, which takes one value of a range."""
    return scope.intersect(thing) if isinstance(thing, Area) else scope.first(thing)


def _union(scope: "Scope", *parts: Any) -> Any:
    areas = [area for part in parts for area in (part if isinstance(part, list) else [part])]
    if any(isinstance(area, Node | np.ndarray) for area in areas):
        raise Refusal(f"joins ranges that an input would move. {MOVES}")
    scope.cells.spend(len(areas))
    return areas if all(isinstance(area, Area) for area in areas) else VALUE


LOOKUPS: dict[str, tuple[str, Callable[..., Any]]] = {
    "INDEX": ("a|v", _index),
    "MATCH": ("vav", _match),
    "XMATCH": ("vavv", _xmatch),
    "VLOOKUP": ("vavv", functools.partial(_vlookup, _DOWN)),
    "HLOOKUP": ("vavv", functools.partial(_vlookup, _ACROSS)),
    "LOOKUP": ("vaa", _lookup),
    "XLOOKUP": ("vaarvv", _xlookup),
    "OFFSET": ("r|v", _offset),
    "INDIRECT": ("|v", _indirect),
    "ADDRESS": ("|v", _address),
    "ROW": ("r", functools.partial(_place, _DOWN)),
    "COLUMN": ("r", functools.partial(_place, _ACROSS)),
    "ROWS": ("a", functools.partial(_size, _DOWN)),
    "COLUMNS": ("a", functools.partial(_size, _ACROSS)),
    "TRANSPOSE": ("a", lambda scope, thing: scope.grid(thing).T),
    "SEQUENCE": ("|v", _sequence),
    "ANCHORARRAY": ("r", _spill),
    "SINGLE": ("a", _single),
    "union": ("|r", _union),
}
