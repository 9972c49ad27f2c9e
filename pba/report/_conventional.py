"""The PSA of a report: the user's own distributions, and the field's convention for the rest."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from pba._checks import Array
from pba.bounds import Group, Inputs, PBox, Statistics, beta, gamma, levels, lognormal
from pba.report._assumed import Assumed
from pba.tables import Parameters

_BY_TYPE = {
    "probability": "beta", "utility": "beta", "cost": "gamma", "rate": "gamma",
    "ratio": "lognormal",
}  # fmt: skip
#: What a name or a description says of a parameter's type. The first that matches counts.
_HINTS = {
    "ratio": r"\b(ratio|relative risk|hr|rr)\b|^or\b",
    "cost": r"\b(costs?|price)\b|^c\b",
    "utility": r"\b(utility|util)\b|^u\b",
    "probability": r"\b(probability|prob)\b|^p\b",
    "rate": r"\brate\b",
}
#: By family: SciPy's distribution, its support, and the member with a given mean and sd.
_FAMILIES: dict[str, tuple[Any, tuple[float, float], Callable[[float, float], Any]]] = {
    "beta": (stats.beta, (0, 1), beta),
    "lognormal": (stats.lognorm, (0, np.inf), lognormal),
    "gamma": (stats.gamma, (0, np.inf), gamma),
    "normal": (stats.norm, (-np.inf, np.inf), stats.norm),
}
#: A family has two parameters, so it cannot meet more than two statistics. The centre counts the
#: most, and then a stated sd. A misfit is measured in sds, or for a quantile in normal scores.
_CENTRE, _SD = 1000.0, 30.0
#: Weighted misfits that are as good as none, and that rule a family out.
_CLOSE, _TOO_FAR = 0.1, 0.75
_SCORES = np.linspace(-6, 6, 97)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)


class Cut:
    """A distribution of one of the usual families, cut off at a p-box's limits.

    Attributes:
        family: What it is, in words.
    """

    def __init__(self, family: str, free: Array, data: Statistics) -> None:
        self.family, self._limits = family, (data.min, data.max)
        self._scipy, (first, second) = _FAMILIES[family][0], np.exp(free.clip(-700, 700))
        self._arguments = {
            "beta": (first, second), "normal": (free[0], second)
        }.get(family, (first, 0, second))  # fmt: skip
        self._below, self._up_to = self._scipy.cdf(self._limits, *self._arguments)

    def cdf(self, x: Array) -> Array:
        return (self._scipy.cdf(x, *self._arguments) - self._below) / (self._up_to - self._below)

    def ppf(self, p: Array) -> Array:
        level = self._below + np.asarray(p) * (self._up_to - self._below)
        return np.clip(self._scipy.ppf(level, *self._arguments), *self._limits)

    def moments(self) -> tuple[float, float]:
        values = self.ppf(special.ndtr(_SCORES))
        mean = _WEIGHTS @ values
        return float(mean), float(np.sqrt(_WEIGHTS @ (values - mean) ** 2))

    def mean(self) -> float:
        return self.moments()[0]

    def std(self) -> float:
        return self.moments()[1]


def _misfit(fitted: Cut, data: Statistics, rough: Assumed) -> Array:
    """How far the distribution is from each statistic. `rough` supplies what is not stated."""
    points, (mean, sd) = levels(data), fitted.moments()
    shares = fitted.cdf(np.array([*points.values()])).clip(1e-9, 1 - 1e-9)
    weights = [_CENTRE if p == 0.5 and data.mean is None else 1.0 for p in points]
    misfit = [*(weights * (special.ndtri(shares) - special.ndtri([*points])))]
    if data.mean is not None or not points:
        misfit.append(_CENTRE * (mean - rough.mean()) / rough.std())
    if data.sd is not None or len(misfit) < 2:
        misfit.append((1.0 if data.sd is None else _SD) * (sd / rough.std() - 1))
    return np.nan_to_num(misfit, nan=_CENTRE**2)


def _fit(family: str, data: Statistics, rough: Assumed) -> tuple[float, Cut | None]:
    """The member of a family that is nearest to the data, after its worst misfit."""
    _, (least, most), with_moments = _FAMILIES[family]
    if data.min < least or data.max > most:
        return np.inf, None
    try:
        start = with_moments(rough.mean(), rough.std())
    except ValueError:  # Only two values, the min and the max, have so large an sd.
        return np.inf, None
    first, second = (*start.args, start.kwds.get("scale"))[:2]
    free = np.array([first if family == "normal" else np.log(first), np.log(second)])
    scale = [second if family == "normal" else 1.0, 1.0]
    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            lambda x: _misfit(Cut(family, x, data), data, rough), free, x_scale=scale, max_nfev=100
        )
    return abs(found.fun).max(), Cut(family, found.x, data)


def conventional(data: Statistics, kind: str | None) -> Cut | Assumed:
    """The usual distribution for a parameter of this type, fitted to its data.

    One with an interval and no type gets the first family that fits it closely, or else the
    nearest. If nothing is near, or only a range is known, a distribution is built on the range.
    """
    rough = Assumed(data)
    if not rough.std() or (data.mean is None and data.sd is None and not levels(data)):
        return rough
    if kind in _BY_TYPE:
        misfit, fitted = _fit(_BY_TYPE[kind], data, rough)
        if fitted and misfit < _TOO_FAR:
            return fitted
    nearest, best = _TOO_FAR, None
    for family in _FAMILIES if levels(data) else ():
        misfit, fitted = _fit(family, data, rough)
        if misfit < nearest:
            nearest, best = misfit, fitted
        if misfit < _CLOSE:
            break
    return best or rough


def type_of(name: str, table: Parameters) -> str | None:
    """A parameter's type: that in the table, or else what its name or its description suggests."""
    if name in table.types:
        return table.types[name]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", name)
    texts = (spaced, table.labels.get(name, ""))
    # The logarithm of a ratio is no ratio, nor is the logit of a probability a probability.
    if any(re.search(r"\b(ln|log|logit|logarithm)\b", text, re.IGNORECASE) for text in texts):
        return None
    for text in texts:
        for kind, pattern in _HINTS.items():
            if re.search(pattern, text, re.IGNORECASE):
                return kind
    return None


class Choice(NamedTuple):
    """What the PSA draws a p-box from, in words, and what of that the data do not give."""

    family: str
    invented: str


def family(distribution: Any) -> str:
    """The name of a SciPy distribution's family, as a modeller says it."""
    name = getattr(getattr(distribution, "dist", None), "name", "distribution")
    known = {"norm": "normal", "lognorm": "lognormal", "triang": "triangular"}
    known |= {"expon": "exponential", "weibull_min": "Weibull", "truncnorm": "truncated normal"}
    return known.get(name, "one value" if distribution.std() == 0 else name)


def _single(name: str, box: PBox, table: Parameters) -> tuple[Any, Choice]:
    if name in table.psa:
        return table.psa[name], Choice(family(table.psa[name]), "")
    assert box.data is not None
    found = conventional(box.data, type_of(name, table))
    missing = [each for each in ("mean", "sd") if not isinstance(getattr(box.data, each), float)]
    if isinstance(found, Cut):  # Its centre and spread follow from any two statistics.
        enough = len(levels(box.data)) + 2 - len(missing) >= 2
        missing = [] if enough else missing[-1:]
    return found, Choice(found.family, ", ".join([*missing, "shape"]))


def psa_parameters(table: Parameters) -> tuple[dict[Any, Any], dict[str, Choice]]:
    """The parameters of the PSA, and by uncertain parameter, how it is drawn."""
    inputs = Inputs(table)
    choices = {name: Choice(family(each), "") for name, each in inputs.precise.items()}
    single = {}
    for name, box in inputs.boxes.items():
        single[name], choices[name] = _single(name, box, table)
    params = {key: single.get(key, value) for key, value in table.items()}
    for names, group in inputs.groups.items():
        own = not isinstance(group, Group) or group.counts is not None
        if isinstance(group, Group):
            params[names] = group.conventional([single[name] for name in names])
        for name in names:
            words, invented = choices[name]
            words = "Dirichlet" if group.kind == "shares" else f"{words}, {group.kind}"
            choices[name] = Choice(words, "" if own else f"{invented}, dependence".lstrip(", "))
    return params, {name: choices[name] for name in inputs.uncertain}
