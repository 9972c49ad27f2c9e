"""Operations on the values of a whole range: statistics, searches and criteria."""

import functools
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pba._checks import Array
from pba.workbook._areas import Refusal
from pba.workbook._functions import FUNCTIONS, pattern, rank, whole
from pba.workbook._values import (
    DIV0,
    NA,
    NUM,
    VALUE,
    Error,
    Mixed,
    Operation,
    cases,
    fail,
    is_number,
    merge,
    read_number,
    to_number,
    to_text,
)


class Items:
    """The values of a range, row by row. Each may be a batch."""

    def __init__(self, *values: Any) -> None:
        self.values = values

    def matrix(self, score: Callable[[Any], Any]) -> Array:
        """A row for each item and a column for each run, or one column if all runs agree."""
        rows = []
        for value in self.values:
            row: Any = np.nan
            for mask, each in cases(value):
                row = score(each) if mask is True else np.where(mask, score(each), row)
            rows.append(row)
        if any(isinstance(row, np.ndarray) for row in rows):
            rows = np.broadcast_arrays(*rows)  # type: ignore[assignment]
        return np.array(rows, float).reshape(len(rows), -1)

    @functools.cached_property
    def numbers(self) -> Array:
        """The matrix of numbers, with NaN for other values."""
        return self.matrix(lambda value: value if is_number(value) else np.nan)

    @functools.cached_property
    def rising(self) -> tuple[Array, Array] | None:
        """The numbers and their positions from 1, if they rise and are the same in all runs."""
        places = np.flatnonzero(~np.isnan(self.numbers[:, 0]))
        keys = self.numbers[places, 0]
        if self.numbers.shape[1] > 1 or not len(keys) or (np.diff(keys) <= 0).any():
            return None
        return keys, places + 1.0

    @functools.cached_property
    def error(self) -> Any:
        """The first error, or 0."""
        faulty = [value for value in self.values if isinstance(value, Error | Mixed)]
        return functools.reduce(lambda first, value: _FIRST([first, value]), faulty, 0.0)


_FIRST = Operation(lambda first, value: 0.0, "v")


def _single(result: Any) -> Any:
    """A result with one column holds for every run."""
    return result[0] if np.shape(result) == (1,) else result


def _counts(x: Array) -> Any:
    return _single((~np.isnan(x)).sum(axis=0))


def _statistic(function: Callable[..., Any], least: int = 0, short: Any = DIV0) -> Operation:
    """A function of the matrix of numbers, and any parameters. Too few numbers give `short`."""

    def statistic(error: Any, items: Items, *parameters: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of runs with no numbers.
            result = _single(function(items.numbers, *parameters))
        return fail(_counts(items.numbers) < least, short, result)

    return Operation(statistic, "vxn")


def _ordered(x: Array, at: Any) -> Any:
    """The sorted numbers, interpolated at a position that counts from 0."""
    count = _counts(x)
    at, ordered = np.atleast_1d(at), np.sort(x, axis=0)

    def take(index: Array) -> Array:
        return np.take_along_axis(ordered, np.clip(index, 0, len(x) - 1).astype(int)[None], 0)[0]

    low, high = take(np.floor(at)), take(np.ceil(at))
    return np.where((at >= 0) & (at <= count - 1), low + (at - np.floor(at)) * (high - low), np.nan)


def _percentile(x: Array, p: Any) -> Any:
    return np.where((p >= 0) & (p <= 1), _ordered(x, p * (_counts(x) - 1)), np.nan)


def _rank(x: Any, items: Items, rising: Any = False) -> Any:
    ahead = np.where(rising, items.numbers < x, items.numbers > x).sum(axis=0)
    return fail(_single(~(items.numbers == x).any(axis=0)), NA, _single(ahead + 1.0))


def _npv(x: Array, rate: Any) -> Any:
    return np.nansum(x / (1 + rate) ** np.cumsum(~np.isnan(x), axis=0), axis=0)


def _line(y_error: Any, ys: Items, x_error: Any, xs: Items, at: Any = None) -> Any:
    """The least-squares line's value at a point, or with no point its slope."""
    if len(xs.values) != len(ys.values):
        return NA
    paired = ~np.isnan(xs.numbers + ys.numbers)
    x, y = np.where(paired, xs.numbers, 0.0), np.where(paired, ys.numbers, 0.0)
    mean_x, mean_y = x.sum(axis=0) / paired.sum(axis=0), y.sum(axis=0) / paired.sum(axis=0)
    spread = np.where(paired, x - mean_x, 0.0)
    slope = (spread * (y - mean_y)).sum(axis=0) / (spread**2).sum(axis=0)
    result = slope if at is None else mean_y + slope * (at - mean_x)
    return fail(_single(~spread.any(axis=0)), DIV0, _single(result))


def _gaps(wanted: Any, items: Items, wildcards: bool) -> Array:
    """How far each item sorts after the wanted value. NaN for an item of another kind."""
    if is_number(wanted):
        return items.numbers - wanted
    if isinstance(wanted, bool):
        return items.matrix(lambda value: value - wanted if isinstance(value, bool) else np.nan)
    if wildcards:
        fits = pattern(wanted).fullmatch
        return items.matrix(lambda value: 0 if isinstance(value, str) and fits(value) else np.nan)
    texts = {v.lower() for value in items.values for _, v in cases(value) if isinstance(v, str)}
    order = {text: place for place, text in enumerate(sorted({*texts, wanted.lower()}))}
    places = items.matrix(lambda value: order[value.lower()] if isinstance(value, str) else np.nan)
    return places - order[wanted.lower()]


def _position(found: Array, *, last: bool) -> Any:
    """Where in each column the first or the last True is, from 1, or #N/A."""
    index = len(found) - found[::-1].argmax(axis=0) if last else found.argmax(axis=0) + 1
    return fail(_single(~found.any(axis=0)), NA, _single(index))


def _bisect(gaps: Array) -> Any:
    """Where Excel's search by halves ends in a list that is not sorted."""
    low, high, best = 0, len(gaps) - 1, None
    while low <= high:
        middle = probe = (low + high) // 2
        while probe <= high and np.isnan(gaps[probe]):
            probe += 1
        if probe > high or gaps[probe] > 0:
            high = middle - 1
        elif gaps[probe] < 0:
            best, low = probe, probe + 1
        else:
            while probe < high and gaps[probe + 1] == 0:
                probe += 1
            return probe + 1
    return NA if best is None else best + 1


def _match(wanted: Any, items: Items, mode: Any) -> Any:
    """MATCH: the first equal item (mode 0), or the last not past it in a rising or falling list."""
    if wanted is None:
        return _match(0.0, items, mode) if mode else NA
    if mode >= 0 and is_number(wanted) and items.rising:
        keys, places = items.rising
        last = np.searchsorted(keys, wanted, side="right") - 1
        return fail(last < 0 if mode else keys[last] != wanted, NA, places[last])
    gaps = _gaps(wanted, items, wildcards=mode == 0)
    if mode == 0:
        return _position(gaps == 0, last=False)
    if mode < 0:  # Excel reads a falling list from its top, and stops at an equal or smaller item.
        stopped = np.logical_or.accumulate(gaps <= 0, axis=0)
        first_equal = (gaps == 0) & (np.cumsum(gaps <= 0, axis=0) == 1)
        return _position(((gaps > 0) & ~stopped) | first_equal, last=True)
    if not (np.sign(gaps) < np.fmax.accumulate(np.sign(gaps), axis=0)).any():
        return _position(gaps <= 0, last=True)
    if isinstance(wanted, np.ndarray) or any(
        isinstance(v, np.ndarray | Mixed) for v in items.values
    ):
        raise Refusal(
            "looks for the nearest match in a list that is not in rising order, where Excel's "
            "answer is arbitrary. Sort the list, or ask for an exact match"
        )
    return _bisect(gaps[:, 0])


def _xmatch(wanted: Any, items: Items, mode: Any, direction: Any) -> Any:
    """XMATCH: an equal item, or else the next smaller (mode -1) or larger (1). 2 has wildcards."""
    if mode not in (-1, 0, 1, 2) or direction not in (-2, -1, 1, 2) or (mode and wanted is None):
        raise Refusal("searches in a mode, or for a blank, that pba does not calculate")
    if wanted is None:
        return _position(items.matrix(lambda value: value is None) == 1, last=direction == -1)
    gaps = _gaps(wanted, items, wildcards=mode == 2)
    if abs(direction) == 2 and not (np.diff(direction * gaps, axis=0) > 0).all():
        raise Refusal("searches by halves in a list that has ties, gaps or is out of order")
    if mode not in (-1, 1):
        return _position(gaps == 0, last=direction == -1)
    distance = np.where(mode * gaps >= 0, mode * gaps, np.inf)
    nearest = np.isfinite(distance) & (distance == distance.min(axis=0))
    # Failing one of its own kind, Excel takes the nearest kind.
    kinds = items.matrix(lambda value: np.nan if isinstance(value, Error | None) else rank(value))
    if (~nearest.any(axis=0) & (mode * (kinds - rank(wanted)) > 0).any(axis=0)).any():
        raise Refusal("finds its nearest match only among values of another kind, such as text")
    return _position(nearest, last=direction == -1)


def _pick(index: Any, items: Items, beyond: Error, size: float | None = None) -> Any:
    """The item at a position from 1. In a list of `size`, the last item stands for the rest."""
    index = whole(index)
    at = np.clip(index, 1, len(items.values)).astype(int) - 1
    if not at.ndim:
        value = items.values[at]
    elif items.numbers.shape[1] == 1 and not np.isnan(found := items.numbers[at, 0]).any():
        value = found
    else:
        value = merge((at == each, items.values[each]) for each in np.unique(at))
    return fail(index < 1, VALUE, fail(index > (size or len(items.values)), beyond, value))


def _in_index(index: Any, size: Any) -> Any:
    """A row or column of INDEX, where 0 is all of them."""
    none = whole(index) == 0
    if size > 1 and np.any(none):
        raise Refusal("gives INDEX a row or column of 0, so that an input resizes its range")
    return np.where(none, 1.0, index)


def _logical(test: Callable[[Array], Any]) -> Operation:
    """AND, OR or XOR of a matrix of 0, 1 and NaN."""
    return replace(_statistic(test, 1, VALUE), numeric=False)


def _meets_bound(value: Any, sign: str, bound: Any) -> Any:
    """The criterion `sign & bound`."""
    if is_number(bound):
        return _meets(value, sign, bound)
    return meets(value, bound if isinstance(bound, Error) else sign + to_text(bound))


@functools.lru_cache(1024)
def _criterion(text: str) -> tuple[str, Any]:
    sign, rest = re.findall(r"^(<=|>=|<>|[=<>]|)(.*)", text, re.DOTALL)[0]
    if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", rest.upper()):
        return sign, Error(rest.upper())
    if (number := read_number(rest)) is None and sign not in ("", "=", "<>"):
        to_number(rest)  # Refuses what may be a date.
    return sign, {"TRUE": True, "FALSE": False}.get(
        rest.upper(), rest
    ) if number is None else number


def _is_empty(value: Any) -> bool:
    return isinstance(value, str) and not value


def _meets(value: Any, sign: str, wanted: Any) -> Any:
    """Whether a value meets a criterion of COUNTIF and its kin, once that is split at its sign."""
    if sign == "<>":
        same_kind = not (isinstance(value, str) and is_number(wanted))
        return np.logical_not(same_kind and _meets(value, "=", wanted))
    if isinstance(wanted, Error) or isinstance(value, Error):
        return type(value) is type(wanted) and value.code == wanted.code
    if sign in ("", "="):
        if _is_empty(wanted):
            return value is None or (not sign and _is_empty(value))
        if isinstance(wanted, str):
            return isinstance(value, str) and bool(_pattern(wanted).fullmatch(value))
        if isinstance(value, str) and is_number(wanted):
            value = read_number(value)
    comparable = value is not None and not _is_empty(wanted) and rank(value) == rank(wanted)
    return comparable and FUNCTIONS[sign or "="].function(value, wanted)


def meets(value: Any, criterion: Any) -> Any:
    if isinstance(criterion, str):
        return _meets(value, *_criterion(criterion))
    return _meets(value, "=", 0.0 if criterion is None else criterion)


_pattern = functools.lru_cache(1024)(pattern)

#: Functions of all the numbers among their arguments. Each is given their first error, and them.
STATISTICS = {
    "MAX": _statistic(lambda x: np.nan_to_num(np.fmax.reduce(x, axis=0))),
    "MIN": _statistic(lambda x: np.nan_to_num(np.fmin.reduce(x, axis=0))),
    "AVERAGE": _statistic(lambda x: np.nanmean(x, axis=0), 1),
    "PRODUCT": _statistic(lambda x: np.nanprod(x, axis=0) * (_counts(x) > 0)),
    "SUMSQ": _statistic(lambda x: np.nansum(x * x, axis=0)),
    "MEDIAN": _statistic(lambda x: _percentile(x, 0.5), 1, NUM),
    "GEOMEAN": _statistic(
        lambda x: np.where((x <= 0).any(axis=0), np.nan, np.exp(np.nanmean(np.log(x), axis=0)))
    ),
    **dict.fromkeys(("STDEV", "STDEV.S"), _statistic(lambda x: np.nanstd(x, axis=0, ddof=1), 2)),
    **dict.fromkeys(("STDEVP", "STDEV.P"), _statistic(lambda x: np.nanstd(x, axis=0), 1)),
    **dict.fromkeys(("VAR", "VAR.S"), _statistic(lambda x: np.nanvar(x, axis=0, ddof=1), 2)),
    **dict.fromkeys(("VARP", "VAR.P"), _statistic(lambda x: np.nanvar(x, axis=0), 1)),
}

#: Functions of the numbers in one range, and of a parameter.
ORDER_STATISTICS = {
    "SMALL": _statistic(lambda x, k: _ordered(x, np.where(k < 1, -1, whole(k) - 1))),
    "LARGE": _statistic(lambda x, k: -_ordered(-x, np.where(k < 1, -1, np.ceil(k) - 1))),
    **dict.fromkeys(("PERCENTILE", "PERCENTILE.INC"), _statistic(_percentile)),
    "PERCENTILE.EXC": _statistic(lambda x, p: _ordered(x, p * (_counts(x) + 1) - 1)),
    **dict.fromkeys(
        ("QUARTILE", "QUARTILE.INC"), _statistic(lambda x, q: _percentile(x, np.floor(q) / 4))
    ),
}

LISTS = {
    **STATISTICS,
    **ORDER_STATISTICS,
    "items": Operation(Items, "x", numeric=False),
    "first error": Operation(lambda items: items.error, "x"),
    "count": Operation(lambda items: _counts(items.numbers), "x"),
    "npv": _statistic(_npv),
    "rank": Operation(_rank, "nxl"),
    "line": Operation(_line, "vxvxn"),
    "match": Operation(_match, "vxi"),
    "xmatch": Operation(_xmatch, "vxi"),
    "pick": Operation(_pick, "nx", numeric=False),
    "meets": Operation(meets, "e", numeric=False),
    "meets bound": Operation(_meets_bound, "e", numeric=False),
    "position": Operation(_in_index, "n"),
    "and": _logical(lambda x: ~(x == 0).any(axis=0)),
    "or": _logical(lambda x: (x == 1).any(axis=0)),
    "xor": _logical(lambda x: (x == 1).sum(axis=0) % 2 == 1),
    "unless": Operation(lambda error, value: value, "vx"),
}
