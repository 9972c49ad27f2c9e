"""Excel's operators, and its functions of single values: arithmetic, logic and text.

A result that is infinite or NaN becomes #NUM!. Names in lower case are the compiler's own steps.
"""

import functools
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from pba.workbook._values import (
    DIV0,
    NA,
    NUM,
    VALUE,
    Error,
    Operation,
    digits15,
    fail,
    is_number,
    merge,
    to_logical,
)


def _divide(a: Any, b: Any) -> Any:
    return fail(b == 0, DIV0, a / b)


def _power(base: Any, exponent: Any) -> Any:
    result = base**exponent
    if (base > 0).all():
        return result
    root = 1 / exponent  # Excel takes the odd roots of negative numbers.
    odd = (base < 0) & (np.abs(root) > 1) & (digits15(root) % 2 == 1)
    result = np.where(odd, -(np.abs(base) ** exponent), result)
    result = np.where((base == 0) & (exponent == 0), np.nan, result)
    return fail((base == 0) & (exponent < 0), DIV0, result)


def _snap(total: Any, term: Any) -> Any:
    """Excel makes 0 of a formula's last sum or difference, if only rounding error is left."""
    tiny = np.abs(total) < 2.0**-49 * np.abs(term)
    return np.where(tiny, 0.0, total) if tiny.any() else total


def rank(value: Any) -> int:
    """Excel sorts numbers before text, and text before logical values."""
    return 0 if is_number(value) else 1 if isinstance(value, str) else 2


def _compare(test: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    empty = (0.0, "", False)  # A blank equals the empty value of the other's kind.
    if a is None:
        a = empty[rank(b)]
    if b is None:
        b = empty[rank(a)]
    if rank(a) != rank(b):
        return test(rank(a), rank(b))
    if isinstance(a, str):
        return test(a.lower(), b.lower())
    if is_number(a):
        gap = abs(a - b)
        near = (gap > 0) & (gap < 1e-14 * abs(b))
        if near is not False and np.any(near):
            return test(digits15(a), digits15(b))
    return test(a, b)


def _choose(condition: Any, then: Any, otherwise: Any) -> Any:
    if not np.ndim(condition):
        return then if condition else otherwise
    return merge([(condition, then), (~condition, otherwise)])


def whole(x: Any) -> Any:
    """Without the fraction, as Excel takes a count or a position."""
    return np.trunc(digits15(x))


def _rounding(to_whole: Callable[[Any], Any]) -> Callable[..., Any]:
    def rounded(x: Any, digits: Any = 0.0) -> Any:
        digits = np.clip(whole(digits), -300, 300)
        up, down = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
        scaled = np.abs(x) * up / down
        return np.where(scaled < 1e15, np.sign(x) * to_whole(digits15(scaled)) * down / up, x)

    return rounded


def _half_up(x: Any) -> Any:
    return np.floor(x + 0.5)


def _multiple(to_whole: Callable[[Any], Any], x: Any, step: Any) -> Any:
    result = np.where(step == 0, 0.0, to_whole(digits15(x / step)) * step)
    return np.where((x > 0) & (step < 0), np.nan, result)


def _multiple_math(to_whole: Callable[[Any], Any]) -> Callable[..., Any]:
    def multiple(x: Any, step: Any = 1.0, mirrored: Any = 0.0) -> Any:
        sign = np.where((mirrored != 0) & (x < 0), -1.0, 1.0)
        return sign * _multiple(to_whole, sign * x, np.abs(step))

    return multiple


def _log(x: Any, base: Any = 10.0) -> Any:
    result = np.where(base == 10, np.log10(x), np.log(x) / np.log(base))
    return fail((base == 1) & (x > 0), DIV0, np.where(base > 0, result, np.nan))


def _annuity(rate: Any, periods: Any, in_advance: Any) -> Any:
    """What a payment of 1 in each period has grown to by the end."""
    grown = ((1 + rate) ** periods - 1) / rate * (1 + rate * (in_advance != 0))
    return np.where(rate == 0, periods, grown)


def _pv(rate: Any, periods: Any, payment: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    return _divide(-(future + payment * _annuity(rate, periods, due)), (1 + rate) ** periods)


def _fv(rate: Any, periods: Any, payment: Any, present: Any = 0.0, due: Any = 0.0) -> Any:
    return -(present * (1 + rate) ** periods + payment * _annuity(rate, periods, due))


def _pmt(rate: Any, periods: Any, present: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    payment = -(future + present * (1 + rate) ** periods) / _annuity(rate, periods, due)
    return fail(rate <= -1, NUM, payment)


def pattern(text: str) -> re.Pattern[str]:
    """Excel's wildcards as a regular expression: * for any text, ? for a letter, ~ to escape."""
    pieces = [""]
    for part in re.findall(r"~[*?~]|.", text, re.DOTALL):
        if part == "*":
            pieces.append("")
        else:
            pieces[-1] += "." if part == "?" else re.escape(part[-1])
    # Atomic groups, or many stars would take exponential time.
    middle = "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    last = f".*{pieces[-1]}" if pieces[1:] else ""
    return re.compile(pieces[0] + middle + last, re.IGNORECASE | re.DOTALL)


def _find(wanted: re.Pattern[str], text: str, start: Any) -> Any:
    match = wanted.search(text, int(start) - 1) if 1 <= start < len(text) + 2 else None
    return match.start() + 1 if match else VALUE


def _mid(text: str, start: Any, count: Any) -> Any:
    return VALUE if start < 1 or count < 0 else text[int(start) - 1 :][: int(count)]


def _substitute(text: str, old: str, new: str, which: Any = None) -> Any:
    if (which is not None and which < 1) or len(text) * len(new) > 10**7:
        return VALUE
    if which is None or not old:
        return text.replace(old, new) if old else text
    *before, after = text.split(old, min(int(which), len(text)))
    return old.join(before) + new + after if len(before) == int(which) else text


def _numeric(function: Callable[..., Any], fast: bool = False) -> Operation:
    return Operation(function, "n", fast=function if fast else None)


def _other(takes: str, function: Callable[..., Any]) -> Operation:
    return Operation(function, takes, numeric=False)


def _strict(function: Callable[..., Any]) -> Operation:
    """A function of numbers that takes no logical value for one."""
    return Operation(function, "m")


COMPARISONS = {
    "=": operator.eq, "<>": operator.ne, "<": operator.lt, ">": operator.gt, "<=": operator.le,
    ">=": operator.ge,
}  # fmt: skip

_UFUNCS = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "negate": np.negative, "greater": np.maximum,
    "lesser": np.minimum, "ABS": np.abs, "SIGN": np.sign, "SQRT": np.sqrt, "EXP": np.exp,
    "LN": np.log, "LOG10": np.log10, "SIN": np.sin, "COS": np.cos, "TAN": np.tan,
    "ASIN": np.arcsin, "ACOS": np.arccos, "ATAN": np.arctan, "SINH": np.sinh, "COSH": np.cosh,
    "TANH": np.tanh, "ATANH": np.arctanh,
}  # fmt: skip

FUNCTIONS: dict[str, Operation] = {
    **{name: _numeric(ufunc, fast=True) for name, ufunc in _UFUNCS.items()},
    **{name: _other("v", functools.partial(_compare, test)) for name, test in COMPARISONS.items()},
    "/": Operation(_divide, "n", fast=np.divide),
    "^": _numeric(_power),
    "&": _other("t", operator.add),
    "snap": _numeric(_snap),
    "if": _other("lx", _choose),
    # What a cell shows, and what it adds to a total or to AND and OR.
    "filled": _other("v", lambda x: 0.0 if x is None else x),
    "number or": Operation(lambda x, otherwise: x if is_number(x) else otherwise, "vx"),
    "truth": _other("v", lambda x: None if isinstance(x, str | None) else 1.0 * to_logical(x)),
    "given truth": _other("v", lambda x: "" if (y := to_logical(x)) is VALUE else y),
    "as number": _numeric(lambda x: x),
    "as logical": _other("l", lambda x: x),
    "POWER": _numeric(_power),
    "LOG": _numeric(_log),
    "PI": _numeric(lambda: np.pi),
    "MOD": _numeric(lambda x, divisor: fail(divisor == 0, DIV0, np.mod(x, divisor))),
    "QUOTIENT": _strict(lambda x, divisor: fail(divisor == 0, DIV0, whole(x / divisor))),
    "INT": _numeric(lambda x: np.floor(digits15(x))),
    "ROUND": _numeric(_rounding(_half_up)),
    "ROUNDUP": _numeric(_rounding(np.ceil)),
    "ROUNDDOWN": _numeric(_rounding(np.floor)),
    "TRUNC": _numeric(_rounding(np.floor)),
    "MROUND": _strict(lambda x, step: fail(x * step < 0, NUM, _multiple(_half_up, x, step))),
    "CEILING": _numeric(lambda x, step: _multiple(np.ceil, x, step)),
    "FLOOR": _numeric(
        lambda x, step: fail((step == 0) & (x != 0), DIV0, _multiple(np.floor, x, step))
    ),
    "CEILING.MATH": _numeric(_multiple_math(np.ceil)),
    "FLOOR.MATH": _numeric(_multiple_math(np.floor)),
    "FACT": _numeric(lambda n: fail(n < 0, NUM, special.gamma(whole(n) + 1))),
    "COMBIN": _numeric(
        lambda n, k: fail((k < 0) | (n < whole(k)), NUM, np.rint(special.binom(whole(n), whole(k))))
    ),
    "GAMMA": _numeric(lambda x: special.gamma(x)),
    "GAMMALN": _numeric(lambda x: fail(x <= 0, NUM, special.gammaln(x))),
    "ERF": _strict(
        lambda a, b=None: special.erf(a) if b is None else special.erf(b) - special.erf(a)
    ),
    "ERFC": _strict(lambda x: special.erfc(x)),
    "PV": _numeric(_pv),
    "FV": _numeric(_fv),
    "PMT": _numeric(_pmt),
    "TRUE": _other("v", lambda: True),
    "FALSE": _other("v", lambda: False),
    "NA": _other("v", lambda: NA),
    "NOT": _other("l", lambda x: ~x),
    "N": Operation(lambda x: x if is_number(x) else float(x is True), "v"),
    "T": _other("v", lambda x: x if isinstance(x, str) else ""),
    "ISBLANK": _other("e", lambda x: x is None),
    "ISNUMBER": _other("e", is_number),
    "ISTEXT": _other("e", lambda x: isinstance(x, str)),
    "ISNONTEXT": _other("e", lambda x: not isinstance(x, str)),
    "ISLOGICAL": _other("e", lambda x: isinstance(x, bool)),
    "ISERROR": _other("e", lambda x: isinstance(x, Error)),
    "ISERR": _other("e", lambda x: isinstance(x, Error) and x.code != NA.code),
    "ISNA": _other("e", lambda x: isinstance(x, Error) and x.code == NA.code),
    "ISEVEN": _other("m", lambda x: whole(x) % 2 == 0),
    "ISODD": _other("m", lambda x: whole(x) % 2 == 1),
    "VALUE": _strict(lambda x: x),
    "CONCATENATE": _other("t", lambda first, *rest: first + "".join(rest)),
    "LEN": Operation(lambda text: len(text), "t"),
    "LEFT": _other("ti", lambda text, n=1: _mid(text, 1, n)),
    "RIGHT": _other("ti", lambda text, n=1: _mid(text, max(len(text) - int(n), 0) + 1, n)),
    "MID": _other("ti", _mid),
    "UPPER": _other("t", lambda text: text.upper()),
    "LOWER": _other("t", lambda text: text.lower()),
    "TRIM": _other("t", lambda text: re.sub(" +", " ", text).strip(" ")),
    "EXACT": _other("t", lambda a, b: a == b),
    "FIND": Operation(lambda a, text, start=1: _find(re.compile(re.escape(a)), text, start), "tti"),
    "SEARCH": Operation(lambda a, text, start=1: _find(pattern(a), text, start), "tti"),
    "SUBSTITUTE": _other("ttti", _substitute),
}
FUNCTIONS["GAMMALN.PRECISE"] = FUNCTIONS["GAMMALN"]
