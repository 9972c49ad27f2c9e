"""The data about one parameter, and whether any distribution can have them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from pba._checks import Array, number
from pba.bounds._blocks import Atoms, Blocks

_ROUNDING = 8 * np.finfo(float).eps
#: How far a variance may pass its limit and still count as on it: an sd typed to ten digits.
_TYPED = 2e-9


@dataclass(frozen=True)
class Statistics:
    """The data that a p-box was made from: the arguments of :func:`pba.pbox`, as attributes.

    ``assumed`` holds ``"min"``, ``"max"`` or both if they are not data but were supplied, as by
    :func:`pba.relax`.
    """

    min: float
    max: float
    mean: float | tuple[float, float] | None = None
    sd: float | None = None
    median: float | None = None
    quantiles: dict[float, float] = field(default_factory=dict)
    assumed: tuple[str, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        return ", ".join(
            f"{name}={_show(value)}{' (assumed)' * (name in self.assumed)}"
            for name, value in stated(self).items()
        )


def _show(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{p:g}: {x:.10g}" for p, x in value.items()) + "}"
    if isinstance(value, tuple):
        return f"({value[0]:.10g}, {value[1]:.10g})"
    return f"{value:.10g}"


def stated(data: Statistics) -> dict[str, Any]:
    """The statistics that were given, by name."""
    given = {name: value for name, value in vars(data).items() if name != "assumed"}
    return {name: value for name, value in given.items() if value not in (None, {})}


def levels(data: Statistics) -> dict[float, float]:
    """The stated quantiles, the median among them, in order of probability."""
    median = {} if data.median is None else {0.5: data.median}
    return dict(sorted((data.quantiles | median).items()))


def blocks(data: Statistics) -> Blocks:
    points = levels(data)
    ends = np.array([data.min, *points.values(), data.max])
    return Blocks(np.diff([0.0, *points, 1.0]), ends[:-1], ends[1:])


def checked(min: Any, max: Any, mean: Any, sd: Any, median: Any, quantiles: Any) -> Statistics:
    """The arguments of `pbox`, once some distribution is known to have them all."""
    low, high = number("min", min), number("max", max)
    if low > high:
        raise ValueError(f"min must be at most max ({high:.12g}); got {low:.12g}")
    if median is not None:
        median = number("median", median, low, high)
    if sd is not None:
        sd = number("sd", sd, 0)
    if isinstance(mean, tuple | list) or np.ndim(mean) == 1:
        mean = _mean_interval(mean, sd, low, high)
    elif mean is not None:
        mean = number("mean", mean, low, high)
    data = Statistics(low, high, mean, sd, median, _quantiles(quantiles, median, low, high))
    _check_mean(data)
    _check_sd(data)
    return data


def _mean_interval(mean: Any, sd: float | None, low: float, high: float) -> Any:
    if len(mean) != 2:
        raise ValueError(f"mean must be a number or a pair (low, high); got {mean!r}")
    first = number("the low end of mean", mean[0], low, high)
    second = number("the high end of mean", mean[1], first, high)
    if sd is not None and first < second:
        raise ValueError(f"with an sd, mean must be one number; got {mean!r}. Drop one of the two")
    return (first, second) if first < second else first


def _quantiles(given: Any, median: float | None, low: float, high: float) -> dict[float, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ValueError(f"quantiles must be a dict such as {{0.025: 1, 0.975: 9}}; got {given!r}")
    points = {}
    for key, value in given.items():
        p = number("each probability in quantiles", key)
        if not 0 < p < 1:
            raise ValueError(f"each probability in quantiles must be between 0 and 1; got {p:g}")
        points[p] = number(f"quantiles[{p:g}]", value, low, high)
    named = [(p, x, f"quantiles[{p:g}]") for p, x in points.items()]
    named = sorted(named if median is None else [*named, (0.5, median, "median")])
    for (p, x, first), (q, y, second) in pairwise(named):
        if x > y or (p == q and x != y):
            relation = "equal" if p == q else "be at least"
            raise ValueError(f"{second} must {relation} {first} ({x:.12g}); got {y:.12g}")
    return dict(sorted(points.items()))


def _given(data: Statistics, *without: str) -> str:
    return ", ".join(f"{k}={_show(v)}" for k, v in stated(data).items() if k not in without)


def _mean_limits(data: Statistics) -> tuple[float, float, float, float]:
    """The least and greatest mean that the quantiles allow, and the rounding error of each."""
    mass, low, high = cut = blocks(data)
    least, most = cut.means()
    under, over = (float(_ROUNDING * mass @ abs(end)) for end in (low, high))
    return float(least), float(most), under, over


def _check_mean(data: Statistics) -> None:
    least, most, under, over = _mean_limits(data)
    if data.mean is None or (
        np.max(data.mean) >= least - under and np.min(data.mean) <= most + over
    ):
        return
    hint = ""
    if data.median is not None and not data.quantiles:
        first = max(data.min, 2 * np.min(data.mean) - data.max)
        last = min(data.max, 2 * np.max(data.mean) - data.min)
        hint = f". With that mean, median must be from {first:.12g} to {last:.12g}"
    raise ValueError(
        f"mean must be from {least:.12g} to {most:.12g} given {_given(data, 'mean', 'sd')}; "
        f"got {_show(data.mean)}{hint}"
    )


def _extremes(data: Statistics) -> tuple[Atoms, Atoms]:
    """The distributions of least and greatest variance, measured from the mean or the min."""
    known = isinstance(data.mean, float)
    cut = blocks(data).shifted(data.mean if isinstance(data.mean, float) else data.min)
    return cut.narrowest(known), cut.widest(known)


def _check_sd(data: Statistics) -> None:
    if data.sd is None:
        return
    least, most = (float(atoms.variance()) for atoms in _extremes(data))
    places = [data.min, data.median or 0, *data.quantiles.values()]
    noise = (_ROUNDING * np.max(np.abs(places if data.mean is None else data.mean))) ** 2
    if not least * (1 - _TYPED) - noise <= data.sd**2 <= most * (1 + _TYPED) + noise:
        raise ValueError(
            f"sd must be from {math.sqrt(least):.10g} to {math.sqrt(most):.10g} "
            f"given {_given(data, 'sd')}; got {data.sd:.12g}"
        )


def bisect(holds: Callable[[Array], Array], good: Any, bad: Any) -> tuple[Array, Array]:
    """Close in from both sides on the point where `holds` stops being true."""
    good, bad = np.broadcast_arrays(good, bad)
    for _ in range(72):
        middle = (good + bad) / 2
        inside = holds(middle)
        good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
    return good, bad


def mean_range(data: Statistics) -> tuple[float, float]:
    """The smallest and the largest mean of a distribution that has the data."""
    if isinstance(data.mean, float):
        return data.mean, data.mean
    least, most, _, _ = _mean_limits(data)
    ends = np.clip([least, most], *(data.mean or (data.min, data.max)))
    if data.sd is not None:
        variance, cut = data.sd**2, blocks(data)
        tiled = Blocks(*(np.tile(part, (2, 1)) for part in cut))
        narrow, wide = (data.min + atoms.values @ atoms.masses for atoms in _extremes(data))
        # The least variance is convex in the mean and the greatest is concave.
        tests = [
            (narrow, lambda m: tiled.shifted(m[:, None]).narrowest(True).variance() <= variance),
            (wide, lambda m: tiled.shifted(m[:, None]).widest(True).variance() >= variance),
        ]
        found = np.array([bisect(holds, start, ends)[0] for start, holds in tests])
        ends = np.sort([found[:, 0].max(), found[:, 1].min()])
    return float(ends[0]), float(ends[1])


def example(data: Statistics, mean: float) -> tuple[Atoms, bool]:
    """A distribution that has the data and this mean, and whether no other does."""
    cut, (least, most, under, over) = blocks(data), _mean_limits(data)
    if mean <= least + under or mean >= most - over:
        return Atoms(cut.low if mean - least <= most - mean else cut.high, cut.mass), True
    narrow, wide = _extremes(replace(data, mean=mean))
    small, large = float(narrow.variance()), float(wide.variance())
    narrow = Atoms(np.clip(mean + narrow.values, cut.low, cut.high), narrow.masses)
    wide = Atoms(np.concatenate([cut.low, cut.high]), wide.masses)
    if data.sd is None:
        return narrow, False
    if data.sd**2 <= small * (1 + _ROUNDING):
        return narrow, True
    if data.sd**2 >= large * (1 - _ROUNDING):
        return wide, True
    share = (data.sd**2 - small) / (large - small)
    masses = np.concatenate([(1 - share) * narrow.masses, share * wide.masses])
    return Atoms(np.concatenate([narrow.values, wide.values]), masses), False


def merged(first: Statistics | None, second: Statistics | None) -> Statistics | None:
    """Both sets of data as one, or None if no distribution has them all."""
    if first is None or second is None:
        return None
    low, high = max(first.min, second.min), min(first.max, second.max)
    means = [data.mean for data in (first, second) if data.mean is not None]
    mean = (max(low, *map(np.min, means)), min(high, *map(np.max, means))) if means else None
    sds = {first.sd, second.sd} - {None}
    points = levels(first) | levels(second)
    if len(sds) > 1 or not levels(first).items() <= points.items():
        return None
    median = points.pop(0.5, None)
    try:
        both = checked(low, high, mean, next(iter(sds), None), median, points)
    except ValueError:
        return None
    assumed = [
        end
        for end in ("min", "max")
        if all(end in d.assumed for d in (first, second) if getattr(d, end) == getattr(both, end))
    ]
    return replace(both, assumed=tuple(assumed))
