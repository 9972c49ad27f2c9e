"""Distributions from their own parameters, such as a gamma's shape and scale."""

import math
from typing import Any

from scipy import stats

from pba import bounds
from pba.tables._errors import option
from pba.tables._facts import Facts
from pba.tables._headings import Role

#: A point estimate belongs to a distribution when it is within this many sds of its centre.
NEAR = 0.25
#: Families that a table more often names as a survival curve than as a parameter's uncertainty.
CURVES = ("exponential", "weibull")
AS_CURVE = "If that names a survival curve, give each of the curve's parameters a row of its own"
#: The names of each family's parameters, in their usual order. The first name is ours.
_SLOTS: dict[str, list[tuple[Role, ...]]] = {
    "beta": [("alpha",), ("beta", "scale", "rate")],
    "gamma": [("alpha",), ("scale", "rate", "beta")],
    "lognormal": [("meanlog", "mu", "alpha"), ("sdlog", "sigma", "beta", "scale")],
    "normal": [("mean", "mu", "alpha"), ("sd", "sigma", "beta", "scale")],
    "uniform": [("min", "alpha"), ("max", "beta", "scale")],
    "triangular": [("min", "alpha"), ("mode",), ("max", "beta")],
    "pert": [("min",), ("mode",), ("max",)],
    "binomial": [("mean",), ("n",)],
    "exponential": [("rate", "scale", "mean")],
    "weibull": [("alpha",), ("scale", "beta")],
}


def is_near(value: float, distribution: Any) -> bool:
    """Whether a value lies by a distribution's mean or median, or between them."""
    low, high = sorted([distribution.mean(), distribution.median()])
    slack = NEAR * distribution.std()
    return bool(low - slack <= value <= high + slack)


def implied_family(facts: Facts) -> str | None:
    """The family of a row that names none, if its parameters, type and estimate allow only one."""
    native, estimate = facts.native, facts.estimate
    is_share = facts.type in ("probability", "utility")
    if "sdlog" in native:
        centre = math.exp(min(native.get("meanlog", 0), 100))
        if (
            estimate is None
            or "meanlog" not in native
            or math.isclose(centre, estimate, rel_tol=0.25)
        ):
            return "lognormal"
    if "alpha" in native and native.keys() & {"scale", "rate"}:
        return "beta" if is_share else "gamma"
    for first, second in (("alpha", "beta"), ("par1", "par2")):
        if min(native.get(first, 0), native.get(second, 0)) > 0:
            if estimate is None:
                return "beta" if is_share and first == "alpha" else None
            return "beta" if is_near(estimate, stats.beta(native[first], native[second])) else None
    return None


def from_parameters(kind: str, facts: Facts) -> Any:
    """The distribution that a row's own parameters give, or None if they are too few."""
    if (
        kind in ("beta", "gamma")
        and "alpha" not in facts.native
        and (found := counted(facts, kind))
    ):
        return found
    if kind not in _SLOTS:
        return None
    native, slots = facts.native, _SLOTS[kind]
    if kind == "triangular" and "mode" in facts.stats and not facts.spelt:
        native = native | {"mode": facts.stats["mode"]}
    named = [next((key for key in slot if key in native), None) for slot in slots]
    places = sorted(key for key in map(str, native) if key.startswith("par"))
    if len(places) < named.count(None):
        return None
    if len(places) > named.count(None) and (facts.spelt or None in named):
        wanted = ", ".join(str(slot[0]) for slot in slots)
        raise ValueError(
            f"a {kind} distribution takes {len(slots)} number{'s' * bool(slots[1:])}: {wanted}"
        )
    keys = [key or places.pop(0) for key in named]
    others = [key for key in native if key not in keys]
    if facts.spelt and others:
        raise ValueError(f"a {kind} distribution has no use for {others[0]} beside the others")
    facts.leave(*others)
    numbers = [float(native[key]) for key in keys]
    if kind in CURVES:
        return _curve(kind, facts, keys[-1], numbers)
    first, second = numbers[:2]
    # Unless its place says what a number is, the row's estimate may tell.
    vague = keys[0] in ("par1", "alpha") and keys[1] in ("par2", "beta")
    if kind == "gamma":
        return _gamma(facts, first, second, keys[1] if keys[1] in ("scale", "rate") else None)
    if kind == "beta":
        return _beta(facts, first, second, keys[0] == "par1")
    if kind == "lognormal":
        found = _lognormal(facts, first, second, vague)
        if keys[1] == "scale" and not (facts.estimate and is_near(facts.estimate, found)):
            raise ValueError(
                "programs differ on a lognormal's shape and scale; give its meanlog and sdlog"
            )
        return found
    if kind == "normal":
        return stats.norm(first, positive("the sd", second))
    if kind == "binomial":
        return _proportion(facts, first, second)
    # Programs differ in the order of a triangle's points, and in which of a, b and c is the mode.
    if len(numbers) == 3 and (keys[0] == "alpha" or sorted(numbers)[1] == facts.estimate):
        numbers.sort()
    return bounded(kind, *numbers)


def positive(name: str, value: float) -> float:
    if not value > 0:
        raise ValueError(f"{name} must be positive, got {value:g}")
    return value


def bounded(kind: str, *points: float, weight: float = 4.0) -> Any:
    """A uniform distribution from its ends, or a triangular or PERT one with its mode between."""
    low, high = points[0], points[-1]
    if low >= high:
        raise ValueError(f"the min of a {kind} distribution must be below its max")
    if kind == "uniform":
        return stats.uniform(low, high - low)
    if not low <= points[1] <= high:
        raise ValueError(
            f"the mode of a {kind} distribution must lie from its min to its max; got min "
            f"{low:g}, mode {points[1]:g} and max {high:g}"
        )
    peak = (points[1] - low) / (high - low)
    if kind == "triangular":
        return stats.triang(peak, low, high - low)
    return stats.beta(1 + weight * peak, 1 + weight * (1 - peak), low, high - low)


def counted(facts: Facts, kind: str) -> Any:
    """The beta of r events among n, or the gamma of r events in n years. None without counts."""
    native, mean = facts.native, facts.stats.get("mean")
    events = native.get("r", native.get("count"))
    if "n" not in native or (events is None and (mean is None or "sd" in facts.stats)):
        return None
    total = positive("n", native["n"])
    if events is None:
        if kind == "gamma" or mean is None:
            return None
        events = mean * total
    if not 0 < events < (total if kind == "beta" else math.inf):
        raise ValueError(
            f"{events:g} events in {total:g} give no {kind} distribution: some must have the "
            "event and some not. Give the alpha and beta of your posterior, or a min and a max"
        )
    facts.leave(*native.keys() - {"r", "count", "n"})
    facts.reading = f"from {events:g} events in {total:g}"
    return (
        stats.beta(events, total - events) if kind == "beta" else stats.gamma(events, 0, 1 / total)
    )


def _is_mean(facts: Facts, first: float) -> bool:
    """Whether the first number repeats the row's estimate, as in heemod's gamma(mean, sd)."""
    return facts.estimate is not None and math.isclose(first, facts.estimate, rel_tol=0.01)


def _beta(facts: Facts, alpha: float, beta: float, vague: bool) -> Any:
    found = stats.beta(positive("alpha", alpha), positive("beta", beta))
    if vague and _is_mean(facts, alpha) and not is_near(alpha, found):
        facts.reading = "beta with this mean and sd"
        return bounds.beta(alpha, beta)
    if vague and facts.estimate is None and beta**2 < alpha * (1 - alpha):
        facts.warnings.append(
            f"{alpha:g} and {beta:g} were read as a beta's alpha and beta. If they are its mean "
            f"and sd, write beta(mean={alpha:g}, sd={beta:g})"
        )
    return found


def _gamma(facts: Facts, shape: float, second: float, said: Role | None) -> Any:
    positive("the shape", shape)
    positive("a gamma's second number", second)
    ways = {"scale": stats.gamma(shape, scale=second), "rate": stats.gamma(shape, scale=1 / second)}
    if said:
        return ways[str(said)]
    fitting = list(ways)
    if facts.estimate is not None:
        fitting = [way for way in ways if is_near(facts.estimate, ways[way])]
        if not fitting and _is_mean(facts, shape):
            facts.reading = "gamma with this mean and sd"
            return bounds.gamma(shape, second)
    way = fitting[0] if len(fitting) == 1 or (second == 1 and fitting) else facts.second
    if way is None:
        means = " and ".join(f"{ways[way].mean():g} as a {way}" for way in ways)
        raise ValueError(
            f"a gamma's second number may be a scale or a rate, and {second:g} gives a mean of "
            f"{means}{'' if fitting else ', but the row has neither'}. "
            f"Pass {option('gamma', 'scale')} or {option('gamma', 'rate')}"
        )
    facts.reading = f"gamma with shape {shape:g} and {way} {second:g}"
    return ways[way]


def _lognormal(facts: Facts, meanlog: float, sdlog: float, vague: bool) -> Any:
    positive("the sd on the log scale", sdlog)
    found = stats.lognorm(sdlog, scale=math.exp(meanlog)) if meanlog < 100 and sdlog < 10 else None
    if found is None or (vague and _is_mean(facts, meanlog)):
        raise ValueError(
            f"a lognormal's numbers are its mean and sd on the log scale, which {meanlog:g} and "
            f"{sdlog:g} do not seem to be. Name them, as in lognormal(mean={meanlog:g}, "
            f"sd={sdlog:g}) or lognormal(median={meanlog:g}, sdlog={sdlog:g})"
        )
    facts.reading = f"lognormal with mean {meanlog:g} and sd {sdlog:g} on the log scale"
    return found


def _curve(kind: str, facts: Facts, last: Role, numbers: list[float]) -> Any:
    """An exponential or a Weibull, in the one way that its names and the row's estimate allow."""
    a, b = (positive(f"each number of the {kind} distribution", numbers[i]) for i in (0, -1))
    if kind == "exponential":
        ways = {f"rate={a:g}": stats.expon(0, 1 / a), f"mean={a:g}": stats.expon(0, a)}
        last = facts.second if last == "par1" and facts.spelt and facts.second == "rate" else last
    else:
        ways = {
            f"shape={shape:g}, scale={scale:g}": stats.weibull_min(shape, 0, scale)
            for shape, scale in ((a, b), (b, a))
        }
    fitting = list(ways)
    if last in ("rate", "scale", "mean"):
        fitting = [fitting[-1 if kind == "exponential" and last != "rate" else 0]]
    if facts.estimate is not None:
        fitting = [way for way in fitting if is_near(facts.estimate, ways[way])]
    if not fitting or (fitting[1:] and len({ways[way].mean() for way in fitting}) > 1):
        means = " and ".join(f"{kind}({way}) has a mean of {ways[way].mean():g}" for way in ways)
        problem = "Write the one that is meant" if fitting else "The row's estimate must agree"
        raise ValueError(f"programs differ on these numbers: {means}. {problem}. {AS_CURVE}")
    facts.reading = f"{kind}({fitting[0]})"
    if facts.estimate is None:
        facts.warnings.append(
            f"{facts.reading} was read as the uncertainty of one number. {AS_CURVE}"
        )
    return ways[fitting[0]]


def _proportion(facts: Facts, share: float, size: float) -> Any:
    if not 0 < share < 1 < size:
        raise ValueError("a binomial is a proportion and its sample size, as in binomial(0.7, 100)")
    facts.reading = f"beta with the mean and sd of a proportion of {share:g} in {size:g}"
    return stats.beta(share * (size - 1), (1 - share) * (size - 1))
