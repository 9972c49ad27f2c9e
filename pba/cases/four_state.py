"""The four-state model in continuous time: case study 1 of Iskandar (2021).

Everyone starts in S1, and S4 is absorbing.
"""

from collections.abc import Iterable
from typing import Any

from pba import bounds, markov
from pba._checks import choice
from pba.markov import Value

__all__ = ["RATES", "TRANSITIONS", "distributions", "parameters", "residence_time", "trace"]

#: The base value of each rate.
RATES = {"c1": 0.05, "c2": 0.01, "c3": 0.001, "c4": 0.1, "c5": 0.05, "c6": 1.0}

#: The move that each rate governs, as (from, to).
TRANSITIONS = {
    "c1": ("S1", "S2"),
    "c2": ("S1", "S3"),
    "c3": ("S1", "S4"),
    "c4": ("S2", "S3"),
    "c5": ("S2", "S4"),
    "c6": ("S3", "S4"),
}

_SDS = {"c1": 0.00033, "c6": 0.0167}


def trace(
    c1: Value = RATES["c1"],
    c2: Value = RATES["c2"],
    c3: Value = RATES["c3"],
    c4: Value = RATES["c4"],
    c5: Value = RATES["c5"],
    c6: Value = RATES["c6"],
) -> markov.Trace:
    """The cohort at times 0, 1, ..., 50."""
    rates: dict[str, dict[str, Value]] = {
        "S1": {"S2": c1, "S3": c2, "S4": c3},
        "S2": {"S3": c4, "S4": c5},
        "S3": {"S4": c6},
        "S4": {},
    }
    return markov.cohort(rates, start="S1", cycles=50, rates=True)


def residence_time(
    c1: Value = RATES["c1"],
    c2: Value = RATES["c2"],
    c3: Value = RATES["c3"],
    c4: Value = RATES["c4"],
    c5: Value = RATES["c5"],
    c6: Value = RATES["c6"],
) -> Value:
    """The sum over t = 0, 1, ..., 50 of the probability of not being in S4."""
    return trace(c1, c2, c3, c4, c5, c6).total({"S1": 1.0, "S2": 1.0, "S3": 1.0})


def parameters(known: Iterable[str] = ("mean", "sd")) -> dict[str, bounds.PBox]:
    """The p-boxes of ``c1`` and ``c6``: from 0 to 10, with the statistics named in ``known``.

    Choose from ``"median"``, ``"mean"`` and ``"sd"``. The paper gives no medians, so they are
    those of ``distributions()``.
    """
    names = [known] if isinstance(known, str) else list(known)
    for name in names:
        choice("known", name, ("median", "mean", "sd"))
    boxes = {}
    for rate, gamma in distributions().items():
        data = {"median": gamma.median(), "mean": RATES[rate], "sd": _SDS[rate]}
        boxes[rate] = bounds.pbox(min=0, max=10, **{name: data[name] for name in names})
    return boxes


def distributions() -> dict[str, Any]:
    """The paper's PSA: gammas for ``c1`` and ``c6``, with sds of 0.00033 and 0.0167."""
    return {rate: bounds.gamma(mean=RATES[rate], sd=sd) for rate, sd in _SDS.items()}
