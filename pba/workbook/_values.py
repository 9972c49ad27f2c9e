"""Excel's values, alone or in a batch, and its rules for turning one kind into another.

One value is a float, a bool, a str, an `Error`, or None for a blank. A batch, with a value for each
run of the model, is a float array if all are finite numbers, the one value if all are the same, and
otherwise a `Mixed`. An `Operation` splits a `Mixed` into its cases, so that the function behind it
sees only single values and float arrays.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pba._checks import Array
from pba.workbook._areas import Refusal

MAX_TEXT = 32_767  # Excel's own.


@dataclass(frozen=True, slots=True)
class Error:
    """One of Excel's error values, with the cell or the step of the program where it began."""

    code: str
    origin: Any = None

    def __str__(self) -> str:
        return self.code


DIV0, NA, NUM, REF, VALUE = map(Error, ("#DIV/0!", "#N/A", "#NUM!", "#REF!", "#VALUE!"))

#: Where in the batch (True for everywhere), and the value there.
Case = tuple[Any, Any]


@dataclass(frozen=True, slots=True)
class Mixed:
    """A batch of several kinds: at most one float array, and single values of other kinds."""

    cases: list[Case]


def is_number(value: Any) -> bool:
    return isinstance(value, float | np.ndarray)


def cases(value: Any) -> list[Case]:
    return value.cases if isinstance(value, Mixed) else [(True, value)]


def merge(parts: Iterable[Case]) -> Any:
    """The batch that has each value where its mask says. The masks cover it and do not overlap."""
    numbers, numeric = None, False
    others: dict[Any, Any] = {}
    for outer, part in parts:
        for inner, value in cases(part):
            mask = outer if inner is True else outer & inner
            if mask is True or mask.all():
                return value
            if not mask.any():
                continue
            if is_number(value):
                numbers = value if numbers is None else np.where(mask, value, numbers)
                numeric = numeric | mask
            else:
                others[value] = others.get(value, False) | mask
    found = [(mask, value) for value, mask in others.items()]
    if numbers is not None:
        found.append((numeric, numbers))
    return Mixed(found) if found[1:] else found[0][1]


def fail(where: Any, error: Error, value: Any) -> Any:
    """A function's result `value`, but `error` where a condition holds."""
    if not isinstance(where, np.ndarray) or not where.ndim:
        return error if where else value
    return merge([(where, error), (~where, tidy(value))]) if where.any() else value


def tidy(result: Any) -> Any:
    """What NumPy returned, as one of our values. Excel has #NUM! for infinity and NaN."""
    if isinstance(result, np.ndarray) and result.ndim:
        if result.dtype == bool:
            return merge([(result, True), (~result, False)])
        result = result.astype(float, copy=False)
        if (finite := np.isfinite(result)).all():
            return result
        return merge([(finite, np.where(finite, result, 1.0)), (~finite, NUM)])
    if isinstance(result, np.generic | np.ndarray):
        result = result.item()
    if isinstance(result, float) or type(result) is int:
        return float(result) if math.isfinite(result) else NUM
    return VALUE if isinstance(result, str) and len(result) > MAX_TEXT else result


def stamp(value: Any, origin: Any) -> Any:
    """The value, with `origin` given to the errors that have none yet."""
    if isinstance(value, Mixed):
        return Mixed([(mask, stamp(each, origin)) for mask, each in value.cases])
    return Error(value.code, origin) if isinstance(value, Error) and value.origin is None else value


def digits15(x: Any) -> Any:
    """Rounded to the 15 significant digits to which Excel compares numbers, and rounds them."""
    size = np.abs(x)
    usual = (size > 1e-280) & (size < 1e15)
    scale = 10.0 ** (14 - np.floor(np.log10(np.where(usual, size, 1.0))))
    return np.where(usual, np.rint(x * scale) / scale, x)


_NUMBER = re.compile(r" *([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) *(%?) *")
#: Text that Excel may take for a number, money, a date or a time, by its regional settings.
_REGIONAL = re.compile(
    r"(?=\D*\d)(?:[-+\d\s.,:/()$£€¥%]|[ap]m|e[-+]?\d"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6})++",
    re.IGNORECASE,
)


def read_number(text: str) -> float | None:
    """The number that text plainly is, if any."""
    if len(text) > 255 or not (match := _NUMBER.fullmatch(text)):
        return None
    number = float(match[1]) / (100 if match[2] else 1)
    return number if math.isfinite(number) else None


def to_number(value: Any) -> Any:
    if isinstance(value, str):
        if (number := read_number(value)) is not None:
            return np.float64(number)
        if _REGIONAL.fullmatch(value):
            raise Refusal(
                f"uses the text {value[:40]!r} as a number, which Excel reads by its regional "
                "settings. Store it as a number"
            )
        return VALUE
    # NumPy's floats give infinity or NaN where Python's would raise.
    return value if isinstance(value, np.ndarray | Error) else np.float64(value or 0)


def to_logical(value: Any) -> Any:
    if isinstance(value, str):
        return {"TRUE": np.True_, "FALSE": np.False_}.get(value.upper(), VALUE)
    return value if isinstance(value, Error) else np.not_equal(to_number(value), 0)


def to_text(value: Any) -> Any:
    if isinstance(value, float):
        text = f"{value + 0.0:.15G}"
        plain = np.format_float_positional(float(text), trim="-")
        return plain if len(plain.lstrip("-")) <= 20 else text
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else value


_CONVERSIONS = {
    "n": to_number,
    "i": to_number,
    "m": lambda value: VALUE if isinstance(value, bool) else to_number(value),
    "l": to_logical,
    "t": to_text,
}


@dataclass(frozen=True)
class Operation:
    """A function of single values and float arrays, and what it needs to be given.

    Attributes:
        takes: A letter for each argument, the last standing for any further ones: n for numbers,
            m for numbers that may not be given as logical values, i for a single number, l for
            logical values, t for text, v for any values and s for any single value. With those, an
            error is the result. e is any value or error, and x is passed on untouched.
        numeric: Whether the result is always a number or an error.
        fast: A NumPy function that is the same on numbers, unless it signals an error.
    """

    function: Callable[..., Any]
    takes: str
    numeric: bool = True
    fast: Callable[..., Any] | None = None

    def __call__(self, arguments: Sequence[Any]) -> Any:
        """The result. NumPy's floating-point errors must be ignored meanwhile."""
        kinds = self.takes.ljust(len(arguments), self.takes[-1])
        for at, (kind, value) in enumerate(zip(kinds, arguments, strict=False)):
            if isinstance(value, Mixed) and kind != "x":
                parts = value.cases
            elif isinstance(value, np.ndarray) and kind in "tsi":
                parts = [(value == each, each) for each in np.unique(value).tolist()]
            else:
                continue
            return merge(
                (
                    mask,
                    self(
                        [*_within(mask, arguments[:at]), part, *_within(mask, arguments[at + 1 :])]
                    ),
                )
                for mask, part in parts
            )
        converted = []
        for kind, value in zip(kinds, arguments, strict=False):
            if kind in _CONVERSIONS:
                value = _CONVERSIONS[kind](value)
            if isinstance(value, Error) and kind not in "ex":
                return value
            converted.append(value)
        return tidy(self.function(*converted))


def _within(mask: Array, values: Sequence[Any]) -> list[Any]:
    """The values without the cases that lie outside `mask`, so that cases cannot multiply."""
    kept = list(values)
    for at, value in enumerate(values):
        if isinstance(value, Mixed):
            inside = [(where & mask, each) for where, each in value.cases if (where & mask).any()]
            inside[0] = (inside[0][0] | ~mask, inside[0][1])
            kept[at] = Mixed(inside) if inside[1:] else inside[0][1]
    return kept
