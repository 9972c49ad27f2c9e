"""Calling a function: finding it, and handing it its arguments in the form that it takes."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pba.workbook._areas import Refusal
from pba.workbook._branches import BRANCHES
from pba.workbook._lookups import LOOKUPS
from pba.workbook._program import OPERATIONS
from pba.workbook._shapes import Choice, distribute
from pba.workbook._syntax import Call
from pba.workbook._totals import TOTALS

if TYPE_CHECKING:
    from pba.workbook._scope import Scope

#: Functions that are more than an operation on single values, with a letter for each argument.
#: Those after a bar repeat. v is a value, and the function is applied to each one of a grid. r is
#: whatever the argument comes to, a is the same as in an array formula, and t is the bare tree.
FORMS: dict[str, tuple[str, Callable[..., Any]]] = BRANCHES | LOOKUPS | TOTALS

#: Excel's functions that we calculate.
FUNCTIONS = sorted(name for name in {*FORMS, *OPERATIONS} if name.isupper())

#: Functions of Excel's that we do not calculate, whose results depend on their arguments alone.
STORED_FUNCTIONS = sorted(
    """AGGREGATE AVEDEV AVERAGEA BINOM.INV CHAR CHOOSECOLS CHOOSEROWS CLEAN CODE CONFIDENCE
    CONFIDENCE.NORM CONFIDENCE.T CORREL COVAR COVARIANCE.P COVARIANCE.S CRITBINOM DATE DATEDIF
    DATEVALUE DAY DAYS DAYS360 DEVSQ DOLLAR DROP EDATE EOMONTH EVEN F.INV F.INV.RT FDIST FILTER FINV
    FIXED FREQUENCY GCD GROWTH HARMEAN HSTACK IRR LCM LINEST LOGEST MAXA MDETERM MINA MINVERSE MODE
    MODE.SNGL MONTH MUNIT NPER NUMBERVALUE ODD PEARSON PERCENTRANK PERCENTRANK.INC PROPER RATE
    REPLACE REPT RSQ SKEW SORT SORTBY SUBTOTAL SUMXMY2 T.DIST.2T T.DIST.RT TAKE TDIST TEXT TEXTAFTER
    TEXTBEFORE TEXTJOIN TOCOL TOROW TREND UNIQUE VSTACK WEEKDAY XIRR XNPV YEAR YEARFRAC""".split()  # noqa: SIM905
)


class Random(Refusal):
    """A formula draws a random number."""


class Uncalculated(Refusal):
    """A formula uses one of the functions in `STORED_FUNCTIONS`."""


def is_calculated(name: str) -> bool:
    return name in FORMS or name in OPERATIONS


def call(scope: "Scope", tree: Call) -> Any:
    """What a call comes to."""
    name, trees = tree
    if name in OPERATIONS and name not in FORMS:
        _count(name, len(trees), *_arity(OPERATIONS[name].function))
        return scope.apply(name, *[scope.values(each) for each in trees])
    if name not in FORMS:
        raise _unknown(name)
    takes, form = FORMS[name]
    least, most = _arity(form)
    _count(name, len(trees), least - 1, most - 1)
    kinds = takes.replace("|", "") + takes.partition("|")[2] * len(trees)
    if "t" in kinds:
        return form(scope, *trees)
    arguments = [
        (scope.values if kind == "v" else (scope.forced() if kind == "a" else scope).evaluate)(each)
        for kind, each in zip(kinds, trees, strict=False)
    ]
    return _apply(scope, form, kinds, *arguments)


def _apply(scope: "Scope", form: Callable[..., Any], kinds: str, *arguments: Any) -> Any:
    if any(isinstance(argument, Choice) for argument in arguments):
        scope.cells.spend(100)  # Choices within choices multiply.
        choice = distribute(functools.partial(_apply, scope, form, kinds), arguments)
        return scope.choose(choice.pick, choice.options)
    places = [at for at in range(len(arguments)) if kinds[at] == "v"]

    def once(*values: Any) -> Any:
        given = dict(enumerate(arguments)) | dict(zip(places, values, strict=True))
        return form(scope, *given.values())

    return scope.lift(once, *(arguments[at] for at in places))


@functools.cache
def _arity(function: Callable[..., Any]) -> tuple[int, float]:
    """The fewest and the most arguments."""
    if hasattr(function, "nin"):
        return function.nin, function.nin
    parameters = inspect.signature(function).parameters.values()
    named = [each for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    endless = any(each.kind is each.VAR_POSITIONAL for each in parameters)
    return sum(each.default is each.empty for each in named), math.inf if endless else len(named)


def _count(name: str, given: int, least: int, most: float) -> None:
    if not least <= given <= most:
        wanted = f"at least {least}" if given < least else f"at most {most}"
        raise Refusal(f"gives {name} {given} argument{'s' * (given != 1)}, and it takes {wanted}")


def _unknown(name: str) -> Refusal:
    if name in ("RAND", "RANDBETWEEN", "RANDARRAY"):
        return Random(
            f"draws a random number with {name}(), and an output depends on it. Make that cell, or "
            "the live cell that it feeds, an input, or switch the workbook's PSA off"
        )
    if name in STORED_FUNCTIONS:
        return Uncalculated(
            f"uses {name}, which pba does not calculate. Its stored value would serve only if no "
            "input could change it. Write the formula with other functions, or make the cell an "
            "input"
        )
    return Refusal(
        f"uses {name}, a function that pba does not know. It never runs VBA or add-ins. Write the "
        "formula with other functions, or make the cell an input"
    )
