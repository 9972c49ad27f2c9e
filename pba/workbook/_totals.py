"""Functions of whole ranges.

In a range or an array, only numbers count. A value that is given directly is made a number.
"""

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pba.workbook._areas import Area, Refusal
from pba.workbook._branches import select
from pba.workbook._functions import COMPARISONS
from pba.workbook._lists import ORDER_STATISTICS, STATISTICS, meets
from pba.workbook._lookups import items
from pba.workbook._program import Node, is_numeric
from pba.workbook._values import VALUE, Error

if TYPE_CHECKING:
    from pba.workbook._scope import Scope

#: Statistics that are far quicker two at a time, where every value is known to be a number.
_PAIRWISE = {"MAX": "greater", "MIN": "lesser", "PRODUCT": "*", "AVERAGE": "+"}


def _is_range(thing: Any) -> bool:
    return isinstance(thing, Area | np.ndarray | list)


def _flat(scope: "Scope", things: Any, direct: str | None = "as number") -> Iterator[Any]:
    """Every value in the arguments. The operation `direct` is applied to those in no range."""
    for thing in things:
        if isinstance(thing, list):
            yield from _flat(scope, thing)
        elif isinstance(thing, Area):
            yield from scope.cells.block(*scope.cells.clip(thing))
        elif isinstance(thing, np.ndarray):
            yield from thing.flat
        else:
            yield thing if is_numeric(thing) or not direct else scope.cells.step(direct, thing)


def _gather(scope: "Scope", things: tuple[Any, ...]) -> tuple[Any, Any]:
    """The first error among the arguments, and all their values as one operand."""
    if len(things) == 1 and isinstance(things[0], Area):
        values = items(scope, things[0])
    else:
        values = scope.cells.step("items", *_flat(scope, things))
    return scope.cells.step("first error", values), values


def _sum(scope: "Scope", first: Any, *rest: Any) -> Any:
    cells, terms = scope.cells, []
    for thing in (first, *rest):
        if isinstance(thing, Area):
            terms.append(cells.total(thing))
        else:
            terms += map(cells.number, _flat(scope, [thing]))
    return cells.add(terms)


def _statistic(name: str, scope: "Scope", first: Any, *rest: Any) -> Any:
    cells = scope.cells
    if name in _PAIRWISE:
        values = [x for x in _flat(scope, (first, *rest)) if not isinstance(x, str | bool | None)]
        if any(isinstance(x, Node) for x in values) and all(map(is_numeric, values)):
            cells.spend(len(values))
            if name in ("MAX", "MIN"):
                values = [cells.snapped(value) for value in values]
            result = functools.reduce(functools.partial(cells.step, _PAIRWISE[name]), values)
            return cells.step("/", result, float(len(values))) if name == "AVERAGE" else result
    return cells.step(name, *_gather(scope, (first, *rest)))


def _order_statistic(name: str, scope: "Scope", thing: Any, parameter: Any) -> Any:
    return scope.cells.step(name, *_gather(scope, (thing,)), parameter)


def _count(scope: "Scope", first: Any, *rest: Any) -> Any:
    return scope.cells.step("count", _gather(scope, (first, *rest))[1])


def _counta(scope: "Scope", first: Any, *rest: Any) -> Any:
    cells, things = scope.cells, [0.0 if x is None else x for x in (first, *rest)]
    values = [x for x in _flat(scope, things, None) if x is not None]
    unsure = [x for x in values if isinstance(x, Node) and not x.numeric]
    blanks = cells.add(cells.step("ISBLANK", x) for x in unsure)
    return cells.step("-", float(len(values)), blanks)


def _logical(name: str, scope: "Scope", first: Any, *rest: Any) -> Any:
    """AND, OR and XOR. Text and blanks in a range do not count."""
    cells = scope.cells
    things = [x if _is_range(x) else cells.step("given truth", x) for x in (first, *rest)]
    truths = [cells.step("truth", value) for value in _flat(scope, things, None)]
    return cells.step(name.lower(), *_gather(scope, (np.fromiter(truths, object)[None],)))


def _npv(scope: "Scope", rate: Any, first: Any, *rest: Any) -> Any:
    return scope.cells.step("npv", *_gather(scope, (first, *rest)), rate)


def _rank(scope: "Scope", x: Any, among: Any, rising: Any = False) -> Any:
    return scope.cells.step("rank", x, _gather(scope, (among,))[1], rising)


def _line(scope: "Scope", ys: Any, xs: Any, *at: Any) -> Any:
    ys, xs = _aligned(scope, [ys, xs]) or (scope.grid(ys), scope.grid(xs))
    return scope.cells.step("line", *_gather(scope, (ys,)), *_gather(scope, (xs,)), *at)


def _forecast(scope: "Scope", at: Any, ys: Any, xs: Any) -> Any:
    return _line(scope, ys, xs, at)


def _concat(scope: "Scope", first: Any, *rest: Any) -> Any:
    join = functools.partial(scope.cells.step, "&")
    return functools.reduce(join, _flat(scope, (first, *rest), None), "")


def _aligned(scope: "Scope", things: list[Any]) -> list[Any] | None:
    """The arguments as grids of one shape, without the rows that all leave empty. Or None."""
    shapes = {
        thing.shape if isinstance(thing, Area) else scope.grid(thing).shape for thing in things
    }
    if len(shapes) > 1:
        return None
    if all(isinstance(thing, Area) for thing in things):
        things = scope.cells.clip(*things)
    grids = [scope.grid(thing) for thing in things]
    scope.cells.spend(grids[0].size)
    return grids


def _sumproduct(scope: "Scope", first: Any, *rest: Any) -> Any:
    cells = scope.cells
    if not (grids := _aligned(scope, [first, *rest])):
        return next((x for x in (first, *rest) if isinstance(x, Error)), VALUE)
    times = functools.partial(cells.step, "*")
    rows = zip(*(grid.flat for grid in grids), strict=True)
    return cells.add(functools.reduce(times, map(cells.number, row)) for row in rows)


def _mmult(scope: "Scope", left: Any, right: Any) -> Any:
    cells, a, b = scope.cells, scope.grid(left), scope.grid(right)
    if a.shape[1] != b.shape[0]:
        return next((x for x in (left, right) if isinstance(x, Error)), VALUE)
    cells.spend(a.size * b.shape[1])
    # One entry that is no number spoils the whole product.
    faults = [cells.step("number or", x, VALUE) for x in (*a.flat, *b.flat) if not is_numeric(x)]
    faults += [x for x in (*a.flat, *b.flat) if isinstance(x, Node) and x.numeric]
    fault = cells.step("first error", cells.step("items", *faults))

    def entry(row: Any, column: Any) -> Any:
        pairs = zip(row, column, strict=True)
        terms = [cells.step("*", x, y) for x, y in pairs if x != 0 and y != 0] or [0.0]
        return cells.step(
            "unless", fault, functools.reduce(functools.partial(cells.step, "+"), terms)
        )

    if isinstance(fault, Error):
        return np.full((len(a), b.shape[1]), fault, object)
    return np.array([[entry(row, column) for column in b.T] for row in a], object)


def _meets(scope: "Scope", value: Any, criterion: Any) -> Any:
    if not isinstance(criterion, Node):
        if not isinstance(value, Node):
            return bool(meets(value, criterion))
    elif criterion.name == "&" and criterion.operands[0] in COMPARISONS:
        sign, bound = criterion.operands  # As in "<="&B2, with no need to write B2 out.
        return scope.cells.step("meets bound", value, sign, bound)
    return scope.cells.step("meets", value, criterion)


def _conditional(finish: Callable[..., Any], scope: "Scope", values: Any, *tests: Any) -> Any:
    """A function of the values in the places where each range meets its criterion."""
    if not tests or len(tests) % 2:
        raise Refusal("has a range without its criterion")
    ranges = [*tests[::2], *([] if values is None else [values])]
    if not (grids := _aligned(scope, ranges)):
        return next((x for x in ranges if isinstance(x, Error)), VALUE)
    kept = np.full(grids[0].shape, 1.0, object) if values is None else grids[-1].copy()
    if values is None and isinstance(tests[0], Area):  # The last, blank cell stands for the rest.
        kept[-1, -1] += tests[0].size - kept.size
    chosen = []
    for at, value in enumerate(kept.flat):
        for grid, criterion in zip(grids, tests[1::2], strict=False):
            if value is not None:
                value = select(scope, _meets(scope, grid.flat[at], criterion), value, None)
        if value is not None:
            chosen.append(value)
    return finish(scope, np.fromiter([*chosen, None], object)[None])


def _one_test(finish: Any, scope: "Scope", keys: Any, criterion: Any, values: Any = None) -> Any:
    """SUMIF and AVERAGEIF, whose last range takes the shape of the first."""
    if isinstance(values, Area) and isinstance(keys, Area):
        values = values.part(0, 0, *keys.shape)
    return _conditional(finish, scope, keys if values is None else values, keys, criterion)


def _countifs(scope: "Scope", keys: Any, criterion: Any, *tests: Any) -> Any:
    return _conditional(_sum, scope, None, keys, criterion, *tests)


_OF = {name: functools.partial(_statistic, name) for name in STATISTICS} | {"SUM": _sum}

TOTALS: dict[str, tuple[str, Callable[..., Any]]] = {
    **{name: ("|r", form) for name, form in _OF.items()},
    **{name: ("av", functools.partial(_order_statistic, name)) for name in ORDER_STATISTICS},
    **{name: ("|r", functools.partial(_logical, name)) for name in ("AND", "OR", "XOR")},
    **{
        f"{name}IFS": ("r|rv", functools.partial(_conditional, _OF[name]))
        for name in ("SUM", "AVERAGE", "MAX", "MIN")
    },
    **{
        f"{name}IF": ("rvr", functools.partial(_one_test, _OF[name])) for name in ("SUM", "AVERAGE")
    },
    "COUNTIF": ("|rv", _countifs),
    "COUNTIFS": ("|rv", _countifs),
    "RANK": ("vrv", _rank),
    "RANK.EQ": ("vrv", _rank),
    "FORECAST": ("vaa", _forecast),
    "FORECAST.LINEAR": ("vaa", _forecast),
    "SLOPE": ("aa", lambda scope, ys, xs: _line(scope, ys, xs)),
    "INTERCEPT": ("aa", lambda scope, ys, xs: _line(scope, ys, xs, 0.0)),
    "COUNT": ("|r", _count),
    "COUNTA": ("|r", _counta),
    "COUNTBLANK": ("r", lambda scope, thing: _countifs(scope, thing, "")),
    "NPV": ("v|r", _npv),
    "CONCAT": ("|r", _concat),
    "SUMPRODUCT": ("|a", _sumproduct),
    "MMULT": ("aa", _mmult),
}
