"""The distribution that a row names, and whether the rest of the row agrees with it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

from pba import bounds
from pba.tables._cells import rounding
from pba.tables._facts import Facts
from pba.tables._headings import Role, describe
from pba.tables._native import AS_CURVE, CURVES, NEAR, bounded, from_parameters, is_near, positive

_BY_MOMENTS = ("beta", "gamma", "lognormal", "normal", "uniform")
BOUNDED = ("uniform", "triangular", "pert")
#: A statistic agrees with a distribution when it is within this many sds, or its own rounding.
_TOLERANCE = 0.01
#: The shares of an interval's width by which a fitted end may miss: with a warning, and at all.
_SKEWED, _REFUSED = 0.1, 0.35

NATURAL = "lognormal with this mean and sd, on the natural scale"

Stats = dict[Role, float]


def is_determined(kind: str | None, data: Stats) -> bool:
    """Whether statistics alone give a distribution, so that its own parameters are not needed."""
    if kind in BOUNDED and data.keys() >= {"min", "max"}:
        return True
    return kind in _BY_MOMENTS and data.keys() >= {"mean", "sd"}


def distribution(kind: str, facts: Facts) -> Any:
    """The frozen SciPy distribution of a row. Raises `ValueError` if there is none."""
    if facts.spelt or not is_determined(kind, facts.stats):
        found = from_parameters(kind, facts)
        if found is None and facts.spelt:
            found = _fit(kind, facts, _named(kind, facts), literal=True)
        if found is not None:
            _compare(kind, facts, found, own=True)
            return found
    data = facts.stats
    if not is_determined(kind, data):
        data = _named(kind, facts) | data
    if (
        not data.keys() & {"sd", "sdlog"}
        and len(facts.levels) == 2
        and kind not in (*BOUNDED, *CURVES)
    ):
        facts.leave(*facts.native)
        return _from_interval(kind, facts)
    if kind == "lognormal" and _has_log_se(facts):
        data = {0.5: data["mean"], "sdlog": data["sd"]}
        return _fit(kind, facts, data, literal=False)
    found = _fit(kind, facts, data, facts.literal and kind != "lognormal")
    _compare(kind, facts, found, own=False)
    facts.leave(*(key for key in facts.native if key not in data and key not in ("mu", "sigma")))
    return found


def _named(kind: str, facts: Facts) -> Stats:
    """The statistics among a distribution's own parameters, as in beta(mean=0.2, sd=0.04)."""
    names: dict[Role, Role] = {"mu": "mean", "sigma": "sd"}
    if kind == "lognormal":
        names = {"sigma": "sdlog"}
    if kind == "truncated normal":
        names |= {"alpha": "min", "beta": "max"}
    known = ("mean", "sd", "min", "max", "mode", 0.5, *["sdlog"] * (kind == "lognormal"))
    found = {names.get(key, key): value for key, value in facts.native.items()}
    if facts.spelt and not found.keys() <= set(known):
        raise ValueError(
            f"these numbers do not make a {kind} distribution. Give all of them, by name, as in "
            "gamma(shape=25, scale=6) or truncnorm(mean=0.9, sd=0.1, max=1)"
        )
    return {key: value for key, value in found.items() if key in known}


def _fit(kind: str, facts: Facts, data: Stats, literal: bool) -> Any:
    if kind in BOUNDED and (data.keys() >= {"min", "max"} or "sd" not in data):
        return _fit_bounded(kind, facts, data, literal)
    centre = data.get(0.5, data.get("mean"))
    if kind == "lognormal" and "sdlog" in data and "sd" not in data and centre is not None:
        sdlog = positive("the sd on the log scale", data["sdlog"])
        if literal and 0.5 not in data:
            centre *= math.exp(-(sdlog**2) / 2)
        facts.reading = f"lognormal with median {centre:g}, and sd {sdlog:g} on the log scale"
        return stats.lognorm(sdlog, scale=positive("the median", centre))
    if kind == "exponential" and "mean" in data:
        mean = positive("the mean of an exponential distribution", data["mean"])
        if not math.isclose(data.get("sd", mean), mean, rel_tol=_TOLERANCE):
            raise ValueError(
                f"the sd of an exponential distribution is its mean, {mean:g}; got {data['sd']:g}. "
                f"{AS_CURVE}, with a distribution such as gamma"
            )
        if "sd" not in data:
            facts.warnings.append(f"as an exponential, it has an sd equal to its mean. {AS_CURVE}")
        return stats.expon(0, mean)
    if not data.keys() >= {"mean", "sd"} or kind not in (*_BY_MOMENTS, "truncated normal"):
        raise _too_little(kind)
    mean, sd = data["mean"], positive(f"the sd of a {kind} distribution", data["sd"])
    if kind == "truncated normal":
        low, high = data.get("min", -math.inf), data.get("max", math.inf)
        if not low < high or (math.isinf(low) and math.isinf(high)):
            raise ValueError("a truncated normal needs a min, a max, or a min below a max")
        facts.reading = f"normal with mean {mean:g} and sd {sd:g}, then truncated"
        return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
    if kind == "beta":
        return bounds.beta(mean=mean, sd=sd, min=data.get("min", 0), max=data.get("max", 1))
    if kind == "lognormal" and mean <= 0:
        raise ValueError(f"the mean of a lognormal must be above 0; got {mean:g}. {scales(data)}")
    if kind == "lognormal" and not facts.spelt:
        facts.reading = NATURAL
    if kind == "lognormal" and sd > mean > 0 and not facts.spelt:
        facts.warnings.append(
            f"the sd of {sd:g} was read on the natural scale, and exceeds the mean. If it is on "
            "the log scale, put it in a column headed sdlog"
        )
    return _with_moments(kind, mean, sd)


def is_logged(facts: Facts) -> bool:
    """Whether a lognormal has a mean and an sd that can only be on the log scale."""
    data = facts.stats
    return (
        facts.kind == "lognormal" and not facts.spelt and "sd" in data and data.get("mean", 1) < 0
    )


def scales(data: Stats) -> str:
    """What to write in place of "lognormal", for each thing that its mean and sd may be."""
    mean, sd = (f"{data[role]:.10g}" for role in ("mean", "sd"))
    ways = [
        "normal if the model takes the logarithm",
        f"lognormal(meanlog={mean}, sdlog={sd}) if it takes the number itself",
    ]
    if data["mean"] > 0:
        ways += [
            f"lognormal(median={mean}, sdlog={sd}) if only the sd is on the log scale",
            f"lognormal(mean={mean}, sd={sd}) if neither is",
        ]
    return f"Write {'; '.join(ways[:-1])}; or {ways[-1]}"


def _too_little(kind: str) -> ValueError:
    needs = {"uniform": "a min and a max", "binomial": "a proportion and its sample size"}
    needs |= dict.fromkeys(("triangular", "pert"), "a min, a mode and a max")
    needs |= {"exponential": "a mean or a rate", "weibull": "a shape and a scale"}
    usual = "a mean and an sd, an interval, or its own parameters"
    return ValueError(
        f"a {kind} distribution needs {needs.get(kind, usual)}. For a p-box, clear the "
        "distribution and give a min and a max" + f". {AS_CURVE}" * (kind in CURVES)
    )


def _with_moments(kind: str, mean: float, sd: float) -> Any:
    if kind == "normal":
        return stats.norm(mean, sd)
    if kind == "uniform":
        return stats.uniform(mean - math.sqrt(3) * sd, math.sqrt(12) * sd)
    fit: Any = {"beta": bounds.beta, "gamma": bounds.gamma, "lognormal": bounds.lognormal}[kind]
    return fit(mean, sd)


def _fit_bounded(kind: str, facts: Facts, data: Stats, literal: bool) -> Any:
    weight = positive("the shape", facts.native.get("alpha", 4.0)) if kind == "pert" else 1.0
    if kind == "pert" and "alpha" in facts.native:
        data["alpha"] = weight
    peak = data.get("mode", data.get("mean"))
    if kind != "uniform" and peak is None:
        raise _too_little(kind)

    def make(low: float, high: float) -> Any:
        if kind == "uniform" or peak is None:
            return bounded(kind, low, high)
        by_mean = literal and "mode" not in data
        mode = (peak * (weight + 2) - low - high) / weight if by_mean else peak
        if by_mean and low < high and not low <= mode <= high:
            raise ValueError(
                f"no {kind} distribution from {low:g} to {high:g} has a mean of {peak:g}. If that "
                f"is its mode, pass {facts.offer('value', 'mean')}"
            )
        facts.reading = f"{kind} with its mode at {mode:g}" + ", to have this mean" * by_mean
        return bounded(kind, low, mode, high, weight=weight)

    if data.keys() >= {"min", "max"}:
        found = make(data["min"], data["max"])
        if literal and "mode" not in data and not math.isclose(found.median(), found.mean()):
            facts.warnings.append(
                f"{peak:g} was read as the mean. If it is the mode, write "
                f"{kind}({data['min']:.10g}, {peak:.10g}, {data['max']:.10g})"
            )
        return found
    if len(facts.levels) != 2 or facts.spelt:
        raise _too_little(kind)
    low, high = (data[level] for level in facts.levels)
    width = positive("the interval's width", high - low)
    found = _through(facts, lambda a, b: make(low - width * a, high + width * b), 0.1, 0.1)
    facts.warnings.append(
        "the interval was read as quantiles, so the {} distribution runs from {:g} to {:g}. If "
        "they are its ends, put them under min and max".format(kind, *found.support())
    )
    return found


def _through(facts: Facts, make: Callable[[float, float], Any], *start: float) -> Any:
    """The distribution, of two positive parameters, that has the row's two quantiles."""
    levels = facts.levels
    ends = np.array([facts.stats[level] for level in levels])

    def miss(logs: np.ndarray) -> np.ndarray:
        return (make(*np.exp(logs)).ppf(levels) - ends) / np.ptp(ends)

    solved = optimize.least_squares(miss, np.log(start), bounds=(-60, 60))
    if not np.abs(solved.fun).max() < 1e-4:
        raise ValueError(f"no {facts.kind} distribution has this interval")
    return make(*np.exp(solved.x))


def _from_interval(kind: str, facts: Facts) -> Any:
    """A distribution from an interval, and an estimate if there is one, by the usual rules."""
    levels, estimate = facts.levels, facts.estimate
    low, high = ends = np.array([facts.stats[level] for level in levels])
    least, most = {"beta": (0, 1), "normal": (-np.inf, np.inf)}.get(kind, (0, np.inf))
    if kind not in ("beta", "gamma", "lognormal", "normal"):
        raise _too_little(kind)
    if not low < high or (estimate is not None and not low <= estimate <= high):
        raise ValueError(
            f"the interval from {low:g} to {high:g} must rise, and hold the row's estimate"
        )
    z = stats.norm.ppf(levels)
    sd = (high - low) / (z[1] - z[0])
    middle = low - z[0] * sd
    symmetric = estimate is not None and abs(estimate - middle) <= _slack(sd, estimate, high)
    inside = least < low and high < most
    if not inside and not (symmetric or (estimate is not None and least <= low and high <= most)):
        raise ValueError(f"no {kind} distribution has an interval from {low:g} to {high:g}")

    found = None
    if kind == "lognormal" and inside:
        sdlog = math.log(high / low) / (z[1] - z[0])
        found = stats.lognorm(sdlog, scale=low * math.exp(-z[0] * sdlog))
        facts.reading = "lognormal with this interval"
        if estimate is not None:
            misses = np.abs(np.array([found.median(), found.mean(), middle]) - estimate)
            if misses[0] <= _TOLERANCE * sd or not (symmetric and misses[2] < misses[0]):
                if 0.5 in facts.stats or not misses[1] < min(misses[0] / 2, _TOLERANCE * sd):
                    found = stats.lognorm(sdlog, scale=estimate)
                    facts.reading = "lognormal with the estimate as its median, and this interval"
            else:
                found = None
    elif estimate is None or ("mean" not in facts.stats and inside):
        facts.reading = f"{kind} with this interval"
        if kind == "normal":
            found = stats.norm(middle, sd)
        elif kind == "beta":
            found = _through(facts, stats.beta, 2 * middle / sd, 2 * (1 - middle) / sd)
        else:
            found = _through(facts, lambda a, b: stats.gamma(a, scale=b), 4, middle / 4)
    if found is None:
        found = _with_moments(kind, estimate or 0.0, sd)
        facts.reading = f"{kind} with this mean, and an sd of {sd:.4g} from the interval's width"
    _check_limits(kind, facts, found)
    miss = 0 if symmetric else np.abs(found.ppf(levels) - ends).max() / (high - low)
    if estimate is not None and "mean" not in facts.stats:
        miss = max(miss, abs(found.median() - estimate) / (high - low))
    if miss > _SKEWED:
        problem = (
            "the fitted {} distribution has the median {:.4g} and the interval {:.4g} to {:.4g}, "
            "which is not as stated".format(kind, found.median(), *found.ppf(levels))
        )
        if miss > _REFUSED:
            raise ValueError(f"{problem}. Name another distribution, or clear it to get a p-box")
        facts.warnings.append(problem)
    return found


def _slack(sd: float, *typed: float) -> float:
    """How far apart two values may be, given the rounding of the numbers behind them."""
    return _TOLERANCE * sd + min(sum(map(rounding, typed)), NEAR * sd)


def _has_log_se(facts: Facts) -> bool:
    """Whether a lognormal's interval shows its se to be on the log scale, and only that."""
    data = facts.stats
    if not (facts.levels and data.get("mean", 0) > 0 and 0 < data.get("sd", 0) < 10):
        return False
    natural = bounds.lognormal(data["mean"], data["sd"])
    logged = stats.lognorm(data["sd"], scale=data["mean"])
    return (
        not data.keys() & {"min", "max"}
        and all(_agrees(facts, level, logged.ppf(level), logged.std()) for level in facts.levels)
        and not all(_fits(facts, level, natural) for level in facts.levels)
    )


def _agrees(facts: Facts, role: Role, value: float, sd: float) -> bool:
    stated = facts.stats[role]
    behind = [facts.stats[key] for key in ("mean", "sd", "sd") if key in facts.stats]
    slack = _slack(sd, stated, *behind) if isinstance(role, float) else _slack(sd, stated)
    return bool(abs(value - stated) <= slack)


def _fits(facts: Facts, level: float, found: Any) -> bool:
    """Whether a stated quantile is the distribution's, or was made as its mean ± z sd."""
    mean, sd = found.mean(), found.std()
    usual = [mean + stats.norm.ppf(level) * sd] if level != 0.5 else []
    usual += [np.clip(value, *found.support()) for value in usual]
    return any(_agrees(facts, level, value, sd) for value in (found.ppf(level), *usual))


def _check_limits(kind: str, facts: Facts, found: Any) -> None:
    for role, value in zip(("min", "max"), found.support(), strict=True):
        stated = facts.stats.get(role)
        if stated is not None and not abs(value - stated) <= _TOLERANCE * found.std():
            both = facts.stats.keys() >= {"min", "max"} and "kind" in facts.origin
            raise ValueError(
                f"the {role} is {stated:g}, but that of the fitted {kind} distribution is "
                f"{value:g}. Clear the distribution to get a p-box, or clear the {role}"
                + f". For p-boxes, with these distributions as their PSA, pass "
                f"{facts.offer('psa', 'kind')}"
                * (both and facts.origin["kind"].role == "distribution")
            )


def _compare(kind: str, facts: Facts, found: Any, *, own: bool) -> None:
    """Check a row's statistics. A distribution's `own` parameters outrank all but its limits."""
    _check_limits(kind, facts, found)
    for role, stated in facts.stats.items():
        if role in ("min", "max", "alpha") or (
            kind == "truncated normal" and role in ("mean", "sd")
        ):
            continue
        logged = facts.native.get({"mean": "meanlog", "sd": "sdlog"}.get(str(role), ""))
        if facts.spelt and logged is not None and math.isclose(stated, logged, rel_tol=1e-6):
            continue  # The cell has said on which scale this number is.
        loose = own or not facts.literal or kind == "lognormal"
        if isinstance(role, float):
            value, fits = found.ppf(role), _fits(facts, role, found)
        elif role in ("mean", "sd"):
            value = found.mean() if role == "mean" else found.std()
            fits = _agrees(facts, role, value, found.std())
            peaked = kind in BOUNDED[1:] and not facts.literal
            fits |= role == "mean" and loose and (peaked or is_near(stated, found))
        else:
            facts.leave(*[role] * (role != "mode" or kind not in BOUNDED[1:] or facts.spelt))
            continue
        if fits:
            continue
        name = "value" if role == "mean" and not facts.literal else describe(role)
        its = "the mean" if name == "value" else "that"
        problem = f"the {name} is {stated:g}, but {its} of the {kind} distribution is {value:g}"
        if own or (role == "mean" and loose):
            if role not in facts.levels[1:] or _fits(facts, facts.levels[0], found):
                facts.warnings.append(f"{problem}. The distribution was used")
            continue
        dropped = facts.levels if role in facts.levels else [role]
        raise ValueError(
            f"{problem}. Clear the distribution to get a p-box, or clear the {name}. If no row "
            f"needs it, pass {facts.offer('ignore', *dropped)}"
        )
