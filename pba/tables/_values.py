"""What a row becomes: a fixed value, a p-box or a distribution."""

import math
import re
from typing import Any

from scipy import stats

from pba import bounds
from pba.tables._cells import Percentage
from pba.tables._errors import option
from pba.tables._facts import Facts
from pba.tables._fitting import distribution
from pba.tables._headings import describe
from pba.tables._native import counted, implied_family, is_near

#: Each type's spellings, and the values that it allows.
_TYPES = {
    "probability": ("(transition)?prob(abilit(y|ies))?|proportions?|risk|share", 0.0, 1.0),
    "utility": ("utilit(y|ies)|qol|hrqol", 0.0, 1.0),
    "cost": ("(unit)?costs?|prices?", 0.0, math.inf),
    "rate": ("rates?|hazards?|hazardrate", 0.0, math.inf),
    "ratio": ("(hazard|odds|risk|rate)?ratios?|relativerisks?|hr|rr|or", 0.0, math.inf),
}


def known_type(text: str) -> str | None:
    """The type that a cell of the type column names."""
    word = re.sub(r"[\W_]", "", text.casefold())
    return next((name for name, (words, *_) in _TYPES.items() if re.fullmatch(words, word)), None)


def fixed_value(facts: Facts) -> float | None:
    """The one value of a row whose statistics leave no other."""
    data = facts.stats
    places = {float(value) for role, value in data.items() if role != "sd"}
    if len(places) != 1 or data.get("sd") or facts.spelt:
        return None
    pinned = data.keys() >= {"min", "max"} or (data.keys() <= {"mean", "sd"} and not facts.kind)
    if not (facts.kind == "fixed" or facts.native.get("sdlog") == 0 or pinned):
        return None
    if facts.kind == "pbox":
        return None
    value, share = places.pop(), any(isinstance(value, Percentage) for value in data.values())
    # A count must work in range(). A large one would overflow NumPy's integers in a product.
    return int(value) if value.is_integer() and abs(value) < 1e9 and not share else value


def parameter(facts: Facts, limits: float | None) -> Any:
    """The parameter that has all of a row's facts. Raises `ValueError` if there is none."""
    _check_units(facts)
    kind = facts.kind
    if kind is None and not facts.stats.keys() >= {"min", "max"}:
        kind = implied_family(facts)
    if kind is None and "sd" not in facts.stats and "n" in facts.native:
        _take_counts(facts)
    elif kind in (None, "pbox", "fixed"):
        facts.leave(*facts.native)
    if kind == "fixed" and "mean" in facts.stats and facts.levels:  # A one-way analysis's range.
        facts.warnings.append("it is called fixed, so its interval was not used")
        facts.stats = {role: x for role, x in facts.stats.items() if role not in facts.levels}
    value = fixed_value(facts)
    if value is not None and (facts.kind or not kind or facts.native.get("sdlog") == 0):
        return value
    if kind == "fixed":
        raise ValueError("the distribution is 'fixed', so the row needs one value and no spread")
    facts.stats = {role: float(value) for role, value in facts.stats.items()}
    if kind in (None, "pbox"):
        return _pbox(facts, limits)
    found = distribution(str(kind), facts)
    if facts.kind is None:
        facts.reading = f"{facts.reading or kind}, though the row names no distribution"
    return found


def _check_units(facts: Facts) -> None:
    if "mean" not in facts.stats or isinstance(facts.stats["mean"], Percentage):
        return
    for role, value in facts.stats.items():
        if isinstance(value, Percentage) and (role == "sd" or not 0 <= value <= 1):
            remedy = f". If it is, pass {facts.offer('relative sd', 'sd')}" if role == "sd" else ""
            raise ValueError(
                f"the {describe(role)} is a percentage and the mean is not, so it may be a "
                f"share of the mean; write both in the same units{remedy}"
            )


def _take_counts(facts: Facts) -> None:
    """Counts give the mean and sd of a probability, or of a rate."""
    is_rate = facts.type == "rate"
    events = facts.native.keys() & {"r", "count"}
    found = None
    if events or facts.type == "probability":
        found = counted(facts, "gamma" if is_rate else "beta")
    if found is None:
        facts.leave(*facts.native)
        return
    if "mean" in facts.stats and not is_near(facts.stats["mean"], found):
        raise ValueError(
            f"the mean is {facts.stats['mean']:g}, but the counts give {found.mean():g}. Correct "
            f"one, or pass {facts.offer('ignore', 'r', 'count', 'n')}"
        )
    facts.stats = {"mean": float(found.mean()), "sd": float(found.std())} | facts.stats
    facts.type = facts.type or "probability"


def _pbox(facts: Facts, limits: float | None) -> Any:
    data = facts.stats
    facts.leave("mode")
    mean: Any = data.get("mean")
    if data.keys() & {"mean low", "mean high"}:
        if not data.keys() >= {"mean low", "mean high"}:
            raise ValueError("an interval for the mean needs both its ends")
        mean = data["mean low"], data["mean high"]
        facts.leave("mean")
    supplied = {end: _limit(facts, end, limits) for end in ("min", "max") if end not in data}
    if missing := [end for end, value in supplied.items() if not math.isfinite(value)]:
        raise _no_limits(facts, missing)
    ends = {end: data.get(end, supplied.get(end, math.nan)) for end in ("min", "max")}
    quantiles = {level: data[level] for level in facts.levels} or None
    try:
        box = bounds.pbox(
            **ends, mean=mean, sd=data.get("sd"), median=data.get(0.5), quantiles=quantiles
        )
    except ValueError as error:
        if not supplied:
            raise
        raise ValueError(f"{error}{_why_supplied(facts, supplied, ends, limits)}") from None
    if ends["min"] < ends["max"] and (mean in ends.values() or data.get("sd") == 0):
        cause = "an sd of 0" if data.get("sd") == 0 else "a mean at a limit"
        facts.warnings.append(
            f"{cause} leaves one value, so the range from {ends['min']:g} to {ends['max']:g} is "
            "lost. If that number is only a base case, clear it to keep the range"
        )
    if facts.type == "probability" and not 0 <= ends["min"] <= ends["max"] <= 1:
        facts.warnings.append("its min and max were used, though a probability lies from 0 to 1")
    if supplied.get("min", 0) < 0 < min(data.values()) and not facts.type:
        facts.warnings.append(
            f"the min that was supplied, {supplied['min']:g}, is negative. If the parameter "
            "cannot be, give it a type or a min"
        )
    if facts.type == "ratio" and facts.levels and not facts.reading:
        centre = "median" if 0.5 in data else "mean"
        facts.reading = f"the estimate is taken as the {centre}" if facts.estimate else None
    return bounds.with_assumed(box, *supplied) if supplied else box


def _limit(facts: Facts, end: str, limits: float | None) -> float:
    """A missing limit: `limits` sds from the estimate, within the type's range; else infinite."""
    data, sign = facts.stats, -1 if end == "min" else 1
    _, least, most = _TYPES.get(facts.type or "", ("", -math.inf, math.inf))
    places = [value for role, value in data.items() if role != "sd"]
    if facts.type in ("utility", "cost") and min(places, default=0) < 0:
        least = -math.inf  # A state worse than death, a loss of utility, or a saving.
    if not places or data.keys() <= {0.5, "mode"}:  # One estimate says nothing of uncertainty.
        return sign * math.inf
    natural = least if end == "min" else most
    if limits is None or (spread := _spread(facts, sign)) is None:
        return natural
    centre, sd = spread
    reach = centre + sign * limits * sd
    if _is_logged(facts):
        reach = math.exp(min(reach, 700))
    reach = float(f"{reach:.12g}")
    return max(natural, min(reach, *places)) if end == "min" else min(natural, max(reach, *places))


def _is_logged(facts: Facts) -> bool:
    places = [value for role, value in facts.stats.items() if role not in ("sd", "min")]
    return facts.type == "ratio" and min(places, default=0) > 0


def _spread(facts: Facts, sign: int) -> tuple[float, float] | None:
    """The row's centre, and its sd on one side: on the log scale for a ratio."""
    data, levels, centre = facts.stats, facts.levels, facts.estimate
    scale = math.log if _is_logged(facts) else float
    if centre is not None and "sd" in data:
        if scale is float:
            return centre, data["sd"]
        variance = math.log1p((data["sd"] / centre) ** 2)
        return math.log(centre) - variance / 2 * ("mean" in data), math.sqrt(variance)
    if len(levels) < 2:
        return None
    (p, low), (q, high) = ((stats.norm.ppf(x), scale(data[x])) for x in (levels[0], levels[-1]))
    sd = (high - low) / (q - p)
    if centre is None or not p < 0 < q:
        return low - p * sd, sd
    middle = scale(centre)
    return middle, max((low - middle) / p if sign < 0 else (high - middle) / q, 0)


def _no_limits(facts: Facts, missing: list[str]) -> ValueError:
    problem = f"there is no {' and no '.join(missing)}"
    if "mean low" in facts.stats:
        problem = f"the mean is not a finite number but an interval, and {problem}"
    remedy = ""
    if _spread(facts, 1):
        remedy = (
            f". To assume limits 4 sds from the estimate, within what a type column allows, pass "
            f"{option('limits', 4)}"
        )
    return ValueError(
        f"{problem}. An uncertain parameter needs min and max, the values that it cannot go "
        f"beyond, or a distribution{remedy}"
    )


def _why_supplied(
    facts: Facts, supplied: dict[str, float], ends: dict[str, float], limits: float | None
) -> str:
    """Where the limits in an error came from, and wider ones if those would do."""
    sources = [f"the type {facts.type}"] * bool(facts.type) + ["the limits option"] * bool(limits)
    text = f". Its {' and '.join(supplied)} came from {' and '.join(sources)}"
    mean, sd = facts.stats.get("mean"), facts.stats.get("sd")
    if limits and mean and sd and 0 <= ends["min"] < mean and facts.type in ("cost", "rate"):
        needed = math.ceil(2 * sd / (mean - ends["min"]))
        if needed > limits:
            text += f"; so large an sd needs wider limits, as in {option('limits', needed)}"
    return text
