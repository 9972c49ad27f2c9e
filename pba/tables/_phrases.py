"""Cells that hold more than a number: "beta(20, 80)", "0.7 (0.5 to 0.98)", "±20%".

They are taken apart by patterns, and never evaluated.
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from pba.tables._cells import plain, readings
from pba.tables._errors import show
from pba.tables._headings import MARGIN

#: No phrase is longer, which keeps the patterns quick.
_LONGEST = 1000
# Spellings in papers, R, Excel and SciPy, without their spaces and punctuation.
_FAMILIES = {
    "beta": "b|be|β|r?beta|betainv",
    "gamma": "g|ga|gam|γ|r?gamma|gam(ma)?inv",
    "lognormal": "ln|logn|r?lnorm|lognorm(al)?|loginv|lognorminv",
    "normal": "n|r?norm|normal|gaussian|norminv",
    "uniform": "u|r?unif|uniform",
    "triangular": "tri|triang|r?triangle|triangular",
    "pert": "r?pert|betapert",
    "truncated normal": "r?truncnorm|truncatednormal",
    "exponential": "rexp|expon(ential)?",
    "weibull": "r?weibull",
    "binomial": "binomial|prop|proportion",
    "dirichlet": "dir|r?dir[ie]ch?let|multinomial",
    "multivariate normal": "mvn|mvrnorm|rmvnorm|multi(variate)?normal",
    "shares": "shares?",
    "fixed": "fixed|constant|deterministic|notvaried",
    "pbox": "pbox",
}
_FUNCTIONS = {"log": math.log, "ln": math.log, "exp": math.exp, "sqrt": math.sqrt}


class Call(NamedTuple):
    """A distribution with its arguments, each as (name or "", text)."""

    family: str
    arguments: list[tuple[str, str]]
    #: What a gamma's second number is, where the spelling settles it: R's rate or Excel's scale.
    second: str | None = None


def family(text: str) -> str | None:
    """The family that a cell names, with or without arguments. A letter alone names none."""
    name, bracket, _ = re.sub(r"(:\s*)?\[", "(", plain(text[:_LONGEST]), count=1).partition("(")
    name = re.sub(r"[\s_.~-]|distribution", "", name.casefold())
    if len(name) == 1 and not bracket:
        return None
    return next((key for key, pattern in _FAMILIES.items() if re.fullmatch(pattern, name)), None)


def call(text: str) -> Call:
    """The distribution in a cell. Raises `ValueError` if there is none."""
    kind = family(text) if len(text) <= _LONGEST else None
    if kind is None:
        raise ValueError(
            f"{show(text)} is not a known distribution; use {', '.join(list(_FAMILIES)[:-1])}, "
            "or leave the cell empty for a p-box"
        )
    match = re.fullmatch(r"([^(:\[]+)(?:\((.*)\)|(?::\s*)?(\[.*\]))?", plain(text), re.DOTALL)
    if not match:
        raise ValueError(f"{show(text)} is not a distribution written as in 'beta(20, 80)'")
    # R's c(...) and square brackets only list numbers.
    inside = re.sub(r"\bc\(([^()]*)\)", r"\1", match[2] or match[3] or "")
    inside = re.sub(r"[\[\]]", "", inside).strip()
    # A comma with no space after it is a decimal mark or sets off thousands, if others have one.
    separator = ";" if ";" in inside else r",\s|(?<!\d),|,(?!\d)" if ", " in inside else ","
    parts = [part.rpartition("=") for part in re.split(separator, inside)] if inside else []
    arguments = [(name.strip(), value.strip()) for name, _, value in parts]
    if kind == "uniform" and len(arguments) == 1 and (pair := ends(inside)):
        arguments = [("", end) for end in pair]
    if kind in ("normal", "lognormal") and len(arguments) == 2 and not arguments[1][0]:
        arguments[1] = "", re.sub(r"(\^2|²)$", "", arguments[1][1])  # The variance, as sd².
    name = match[1].strip().casefold()
    in_r, in_excel = name.startswith("r"), name.endswith("inv")
    if (in_r or in_excel) and arguments:  # These take the number of draws, or RAND(), first.
        key, value = arguments[0]
        word = re.fullmatch(r"[^\W\d][\w.]*(\(\))?", value)
        named = any(key for key, _ in arguments[1:])
        full = {"triangular": 3, "pert": 3, "exponential": 1, "dirichlet": math.inf}.get(kind, 2)
        if key == "n" or (not key and (word or len(arguments) > full or (named and value == "1"))):
            return Call(kind, arguments[1:], "rate" if in_r else "scale")
    return Call(kind, arguments, "scale" if in_excel else None)


def argument(text: str, number: Callable[[str], float]) -> float:
    """A distribution's argument: a number, or one step from numbers, as log(3) and 1/200 are."""
    try:
        if match := re.fullmatch(rf"({'|'.join(_FUNCTIONS)}) ?\((.+)\)", text, re.IGNORECASE):
            return _FUNCTIONS[match[1].lower()](number(match[2].strip()))
        if match := re.fullmatch(r"([^/]+)/([^/]+)", text):
            return number(match[1].strip()) / number(match[2].strip())
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"{show(text)} has no value: {error}") from None
    return number(text)


def margin(text: str) -> str | None:
    """The "20%" of "±20%"."""
    match = re.fullmatch(rf"{MARGIN} ?(.+?)(?: of (?:the )?(?:mean|base.*))?", plain(text))
    return match[1] if match and readings(match[1]) else None


def ends(text: str) -> tuple[str, str] | None:
    """The two numbers of an interval such as "0.5 to 0.98", "5-10%" or "(0.5, 0.98)"."""
    text = plain(text).replace("—", "-")
    if len(text) > _LONGEST:
        return None
    if match := re.fullmatch(r"[(\[](.*)[)\]]", text):
        text = match[1].strip()
    for separator in () if readings(text) else ("to", "-", ";", ", ", ","):
        pairs = [
            (text[: found.start()].strip(), text[found.end() :].strip())
            for found in re.finditer(separator, text, re.IGNORECASE)
        ]
        if len(pairs := [pair for pair in pairs if all(map(readings, pair))]) == 1:
            low, high = pairs[0]
            return low + "%" * (high.endswith("%") and not low.endswith("%")), high
    return None


def estimate(text: str) -> tuple[str, str, str] | None:
    """The estimate, the label and the rest of "0.7 (95% CI 0.5 to 0.98)" or "150 ± 30"."""
    text = plain(text[:_LONGEST])
    match = re.fullmatch(r"([^(\[]+)[(\[](.+)[)\]]", text) or re.fullmatch(
        rf"(.+?)({MARGIN}.+)", text
    )
    if not match or not readings(match[1].strip()):
        return None
    label = r"(?:\d\d ?% ?)?(?:ci|cri|ui|iqr|range|sd|se|sem)\b"
    inside = re.fullmatch(rf"({label})?[\s:=,]*(.*)", match[2].strip(), re.IGNORECASE)
    assert inside
    return match[1].strip(), inside[1] or "", inside[2]


def pieces(text: str) -> list[str]:
    """The parts of a phrase that may be numbers."""
    if family(text):
        try:
            return [value for _, value in call(text).arguments]
        except ValueError:
            return []
    first, _, rest = estimate(text) or ("", "", text)
    return [first, *(ends(rest) or [margin(rest) or rest])]
