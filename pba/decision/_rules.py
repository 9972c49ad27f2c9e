"""Rules that choose among strategies whose expected outcomes are intervals."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from pba._checks import Array, choice, number

#: Rules that need only each strategy's own interval. The first four are the paper's.
SEPARATE = ("dominance", "pessimist", "optimist", "hurwicz", "interval_dominance")
#: Rules that need the differences between strategies under one and the same distribution.
PAIRED = ("maximality", "minimax_regret")
#: Values that differ by less than this share of the largest are tied.
_TIED = 1e-12


def _interval(name: Any, value: Any) -> tuple[float, float]:
    label = f"strategies[{name!r}]"
    if hasattr(value, "cdf"):
        value = value.mean()
    try:
        lower, upper = (value, value) if isinstance(value, numbers.Real) else value
    except (TypeError, ValueError):
        raise ValueError(
            f"{label} must be a p-box, a PSA sample, a pair (lower, upper) or a number; got "
            f"{value!r}"
        ) from None
    lower = number(f"the lower end of {label}", lower)
    return lower, number(f"the upper end of {label}", upper, lower)


def standing(rule: str, worst: Array, best: Array, alpha: float, size: float = 0) -> Array:
    """Which strategies a rule keeps. One is dropped only if another at its worst beats it at its
    best, so a number that is only known to lie between `worst` and `best` is safe.

    For a paired rule, entry [s, t] is the least by which s beats t on average. For the others, the
    two rows are the lower and the upper ends of each strategy's interval. If the values are
    differences, they carry the rounding of what was subtracted, of this `size`.
    """
    number("alpha", alpha, 0, 1)
    tied = _TIED * max(abs(best[np.isfinite(best)]).max(initial=0), size)
    if rule == "maximality":
        margin = worst
    elif rule == "minimax_regret":
        margin = worst.min(axis=1)[:, None] - best.min(axis=1)
    elif rule == "dominance":
        margin = (worst[:, :, None] - best[:, None]).min(axis=0)
    elif rule == "interval_dominance":
        margin = worst[0, :, None] - best[1]
    else:
        weight = {"pessimist": 1.0, "optimist": 0.0}.get(rule, alpha)
        weights = np.array([weight, 1 - weight])
        low, high = (weights[weights > 0] @ ends[weights > 0] for ends in (worst, best))
        margin = low[:, None] - high
    return np.asarray((margin <= tied).all(axis=0))


def decide(
    strategies: Mapping[Any, Any],
    *,
    rule: str = "dominance",
    alpha: float = 0.5,
    maximize: bool = True,
) -> list[Any]:
    """The names of the best strategies. Ties and undecided pairs leave several standing.

    Args:
        strategies: By name, each an interval of expected outcomes: a :class:`PBox` (its
            ``mean()``), an :class:`Expectation`, a pair ``(lower, upper)``, a :class:`Sample` or
            a number. Each end of an expectation may lie anywhere from attained to outer.
        rule: ``"dominance"`` drops a strategy if another is better at both ends, end for end.
            ``"pessimist"`` compares the worse ends, ``"optimist"`` the better ends, and
            ``"hurwicz"`` a weighted mean of the two. ``"interval_dominance"`` drops a strategy
            only if another's worse end beats its better end.
        alpha: Hurwicz's weight on the worse end: 1 is the pessimist, and 0 the optimist.
        maximize: Whether more is better. Pass False for costs.
    """
    if rule in PAIRED:
        raise ValueError(
            f"rule={rule!r} compares strategies at the same parameter values, which separate "
            "intervals do not show. Use pba.cea(...).decide(rule=...)"
        )
    choice("rule", rule, SEPARATE)
    choice("maximize", maximize, (True, False))
    if not isinstance(strategies, Mapping) or not strategies:
        raise ValueError(f"strategies must be a dict of one or more, by name; got {strategies!r}")
    ends = np.array([_interval(*item) for item in strategies.items()]).T
    outer = np.array(
        [getattr(each, "outer", own) for each, own in zip(strategies.values(), ends.T, strict=True)]
    ).T
    ends, outer = (ends, outer) if maximize else (-ends[::-1], -outer[::-1])
    kept = standing(rule, np.array([outer[0], ends[1]]), np.array([ends[0], outer[1]]), alpha)
    return [name for name, stands in zip(strategies, kept, strict=True) if stands]
