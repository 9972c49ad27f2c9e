"""From the distributions of a PSA to every distribution with the same moments."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pba._checks import choice, number
from pba.bounds._draws import inverse_cdf
from pba.bounds._formulas import pbox
from pba.bounds._groups import Group
from pba.bounds._inputs import Inputs
from pba.bounds._joint import Joint
from pba.bounds._pbox import PBox

#: The default chance of a value beyond each limit: 4.75 sds of a normal distribution.
TAIL = 1e-6
#: A distribution keeps its own two ends if both lie within this many sds of the limits.
_NEAR = 0.05


def with_assumed(box: PBox, *ends: str) -> PBox:
    """A copy of a p-box whose "min", "max" or both are marked as supplied by us."""
    if box.data is None:
        raise ValueError(f"box must be made by pba.pbox, from data; got {box!r}")
    for end in ends:
        choice("each end", end, ("min", "max"))
    marked = copy.copy(box)
    assumed = tuple(end for end in ("min", "max") if end in ends + box.data.assumed)
    marked.data = replace(box.data, assumed=assumed)
    return marked


def _moments(label: str, distribution: Any) -> tuple[float, float]:
    sd = getattr(distribution, "std", None) or distribution.standard_deviation
    moments = float(distribution.mean()), float(sd())
    if not np.isfinite(moments).all():
        raise ValueError(
            f"{label} cannot be relaxed, as its tail is too heavy for a finite mean and sd; got "
            f"{moments[0]:g} and {moments[1]:g}. Give it as a pba.pbox, with quantiles"
        )
    return moments


def _relaxed(name: str, distribution: Any, tail: float) -> PBox:
    mean, sd = _moments(f"params[{name!r}]", distribution)
    ends = np.array(distribution.support(), dtype=float)
    from_top = getattr(distribution, "isf", None) or distribution.iccdf
    # Where a rare event or a heavy tail makes the sd, the limits must go further to allow it.
    for chance in tail * 0.01 ** np.arange(20):
        limits = np.array([inverse_cdf(distribution)(chance), from_top(chance)], dtype=float)
        limits = limits.clip(*ends)
        if (abs(limits - ends) <= _NEAR * sd).all():
            limits = ends
        if (mean - limits[0]) * (limits[1] - mean) >= sd**2 * (1 - 1e-9):
            break
    box = pbox(min=limits[0], max=limits[1], mean=mean, sd=sd)
    return with_assumed(box, *np.array(["min", "max"])[limits != ends].tolist())


def relax(params: Mapping[Any, Any], *, tail: float = TAIL) -> dict[Any, Any]:
    """Drop the shapes that a PSA assumed, and keep its means, sds and correlations.

    Each distribution becomes the p-box with its mean and sd, and each joint distribution the
    group with its correlations too. Fixed values, p-boxes and groups of them stay as they are.

    Args:
        params: As for :func:`psa`.
        tail: The chance that the distribution gives to values beyond each limit of its p-box.
            A smaller one gives wider limits. They are assumptions, and ``data.assumed`` says so.
            A distribution with no tails, such as a uniform, keeps its own ends.
    """
    if not 0 < number("tail", tail) < 0.5:
        raise ValueError(f"tail must be above 0 and below 0.5; got {tail:g}")
    inputs = Inputs(params)
    relaxed = copy.copy(params) if isinstance(params, dict) else dict(params)
    boxes = {name: _relaxed(name, each, tail) for name, each in inputs.precise.items()}
    relaxed.update({name: box for name, box in boxes.items() if name in params})
    for names, group in inputs.groups.items():
        if isinstance(group, Joint):
            try:
                relaxed[names] = Group(group.kind, [boxes[n] for n in names], group.correlation)
            except ValueError as error:
                raise ValueError(f"params[{names}] cannot be relaxed at {tail=}: {error}") from None
    return relaxed
