"""Computer-assisted against conventional knee replacement: case study 2 of Iskandar (2021).

The model is Dong and Buxton's (Int J Technol Assess Health Care 2006;22(2):191-202), with the
inputs that the R package rdecision 1.3.0 reports in its vignette SM02; we have not seen the
original article. It has nine states and monthly cycles for ten years. Assistance multiplies every
probability of a serious complication by ``rr``, and adds £235 to each operation.

The script that accompanies Iskandar's paper departs from that model in the ways that
``DIFFERENCES`` lists. ``inmb`` has none of them, and ``inmb_as_coded`` has them all.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from pba import bounds, markov
from pba.markov import REST, Value

__all__ = [
    "DIFFERENCES",
    "LABELS",
    "MEANS",
    "TABLE_4",
    "TRANSITIONS",
    "distributions",
    "inmb",
    "inmb_as_coded",
    "parameters",
    "strategies",
    "table_4",
    "traces",
    "variant",
]

#: The base value of each uncertain parameter.
MEANS = {
    "rr": 0.66,
    "minor_to_serious": 0.00921,
    "serious_to_minor": 0.01385,
    "simple_to_other": 0.01701,
    "other_to_minor": 0.01385,
    "other_to_serious": 0.00921,
    "other_to_simple": 0.0025,
}

#: Each uncertain parameter in words. All but the first are monthly probabilities.
LABELS = {
    "rr": "Relative risk of a serious complication",
    "minor_to_serious": "Minor to serious complication",
    "serious_to_minor": "Serious to minor complication",
    "simple_to_other": "Simple revision to other treatment",
    "other_to_minor": "Other treatment to minor complication",
    "other_to_serious": "Other treatment to serious complication",
    "other_to_simple": "Other treatment to simple revision",
}

#: The move that each uncertain probability governs, as (from, to).
TRANSITIONS = {name: tuple(name.split("_to_")) for name in MEANS if name != "rr"}

#: A dict that names and describes each way the script differs from Dong and Buxton's model.
DIFFERENCES = {
    "serious_stays": "Serious complications stay serious instead of going to other treatment.",
    "serious_fixed": (
        "The largest probability in the row for serious complications is fixed at 0.95236 "
        "instead of being the remainder, so the row need not sum to 1."
    ),
    "other_revision": "Other treatment leads to complex revision instead of simple revision.",
    "other_remainder": (
        "Other treatment's remainder goes to normal health after revision instead of after "
        "primary surgery."
    ),
    "minor_remainder": (
        "Minor complications go to normal health with a fixed probability, 0.94236, and the "
        "remainder stays."
    ),
    "multiplier": (
        "Assistance multiplies serious complications by one minus the relative risk, instead of "
        "by the relative risk."
    ),
    "utilities": "Each month earns a whole year's utility instead of a twelfth.",
    "operation_row": (
        "Serious complications avoided at the operation are shared between normal health and "
        "minor complications, instead of all going to normal health."
    ),
    "discounting": "Discounting is by 3.5%/12 a month from the start, not yearly after year one.",
}

#: Dong and Buxton's Table 4, for 1,000 patients over ten years, as rdecision 1.3.0 reports it.
#: Costs are in pounds; the rows named after states are cumulative percentages.
TABLE_4 = {
    "conventional": {
        "cost": 7_791_288.9,
        "qalys": 5_526.4,
        "serious": 87.32,
        "minor": 135.87,
        "complex": 5.13,
        "simple": 2.55,
        "dead": 37.10,
    },
    "assisted": {
        "cost": 7_208_671.4,
        "qalys": 5_541.2,
        "serious": 58.14,
        "minor": 136.52,
        "complex": 3.56,
        "simple": 1.89,
        "dead": 37.06,
    },
}

_RANGES = {
    "published": {
        "rr": (0.3, 1.0),
        "minor_to_serious": (0.00327, 0.02704),
        "serious_to_minor": (0.00428, 0.032),
        "simple_to_other": (0.00621, 0.03753),
        "other_to_minor": (0.00633, 0.03213),
        "other_to_serious": (0.00232, 0.02643),
        "other_to_simple": (0.00007, 0.01361),
    },
    "extreme": dict.fromkeys(MEANS, (0.0001, 0.2))
    | {"rr": (0.0, 1.0), "other_to_simple": (0.00001, 0.2)},
}

_UTILITIES = {
    "operation": 0.72,
    "serious": 0.35,
    "minor": 0.66,
    "normal": 0.78,
    "complex": 0.51,
    "simple": 0.66,
    "other": 0.72,
    "revised": 0.68,
}
_SURGERY = {"operation": 5197.0, "complex": 7326.0, "simple": 6234.0}
_COSTS = {
    "conventional": _SURGERY | {"other": 2844.0},
    "assisted": {state: cost + 235 for state, cost in _SURGERY.items()} | {"other": 2844.0},
}

_MONTHS = np.arange(121)
# That the first year is not discounted is our inference: it is the convention that meets Table 4.
_WEIGHTS = 1.035 ** (-np.maximum(_MONTHS - 12, 0) / 12)
_WEIGHTS_AS_CODED = (1 + 0.035 / 12) ** -_MONTHS


def inmb(
    *,
    rr: Value = MEANS["rr"],
    minor_to_serious: Value = MEANS["minor_to_serious"],
    serious_to_minor: Value = MEANS["serious_to_minor"],
    simple_to_other: Value = MEANS["simple_to_other"],
    other_to_minor: Value = MEANS["other_to_minor"],
    other_to_serious: Value = MEANS["other_to_serious"],
    other_to_simple: Value = MEANS["other_to_simple"],
    wtp: Value = 30_000,
) -> Value:
    """The incremental net monetary benefit of assistance, in pounds per patient."""
    return _inmb(locals(), ())


def inmb_as_coded(
    *,
    rr: Value = MEANS["rr"],
    minor_to_serious: Value = MEANS["minor_to_serious"],
    serious_to_minor: Value = MEANS["serious_to_minor"],
    simple_to_other: Value = MEANS["simple_to_other"],
    other_to_minor: Value = MEANS["other_to_minor"],
    other_to_serious: Value = MEANS["other_to_serious"],
    other_to_simple: Value = MEANS["other_to_simple"],
    wtp: Value = 30_000,
) -> Value:
    """``inmb`` as the paper's script computes it, with all of ``DIFFERENCES``."""
    return _inmb(locals(), DIFFERENCES)


def variant(differences: Iterable[str]) -> Callable[..., Value]:
    """A function like ``inmb`` for the model with the named ``DIFFERENCES``."""
    chosen = _known(differences)

    def inmb_variant(
        *,
        rr: Value = MEANS["rr"],
        minor_to_serious: Value = MEANS["minor_to_serious"],
        serious_to_minor: Value = MEANS["serious_to_minor"],
        simple_to_other: Value = MEANS["simple_to_other"],
        other_to_minor: Value = MEANS["other_to_minor"],
        other_to_serious: Value = MEANS["other_to_serious"],
        other_to_simple: Value = MEANS["other_to_simple"],
        wtp: Value = 30_000,
    ) -> Value:
        return _inmb(locals(), chosen)

    return inmb_variant


def strategies(
    *,
    rr: Value = MEANS["rr"],
    minor_to_serious: Value = MEANS["minor_to_serious"],
    serious_to_minor: Value = MEANS["serious_to_minor"],
    simple_to_other: Value = MEANS["simple_to_other"],
    other_to_minor: Value = MEANS["other_to_minor"],
    other_to_serious: Value = MEANS["other_to_serious"],
    other_to_simple: Value = MEANS["other_to_simple"],
) -> dict[str, tuple[Value, Value]]:
    """The cost and QALYs per patient of ``"conventional"`` and ``"assisted"`` surgery."""
    return _strategies(locals(), ())


def traces(differences: Iterable[str] = (), **values: Value) -> dict[str, markov.Trace]:
    """Each strategy's trace, with the named ``DIFFERENCES`` and parameters as for ``inmb``."""
    for name in values:
        if name not in MEANS:
            raise ValueError(f"unknown parameter {name!r}; choose from {', '.join(MEANS)}")
    return _traces({**MEANS, **values}, _known(differences))


def table_4() -> dict[str, dict[str, float]]:
    """What this implementation gives for each entry of ``TABLE_4``."""
    table = {}
    for name, (cost, qalys) in strategies().items():
        trace = traces()[name]
        events = {
            state: trace.total({state: 100}) for state in TABLE_4[name] if state in _UTILITIES
        }
        dead = trace.total({}, on_entry={"dead": 100})
        column = {"cost": 1000 * cost, "qalys": 1000 * qalys, **events, "dead": dead}
        table[name] = {row: float(value) for row, value in column.items()}
    return table


def parameters(ranges: str = "published") -> dict[str, bounds.PBox]:
    """The seven p-boxes, each from a minimum, a maximum and a mean.

    ``ranges`` is ``"published"`` or ``"extreme"``, both as in the paper's script. We know of no
    other source for the range of ``rr``.
    """
    if ranges not in _RANGES:
        raise ValueError(f"ranges must be 'published' or 'extreme', got {ranges!r}")
    return {
        name: bounds.pbox(min=low, max=high, mean=MEANS[name])
        for name, (low, high) in _RANGES[ranges].items()
    }


def distributions() -> dict[str, Any]:
    """The paper's PSA: a gamma for ``rr`` and betas for the rest, each with sd 20% of its mean."""
    return {
        name: (bounds.gamma if name == "rr" else bounds.beta)(mean=mean, sd=0.2 * mean)
        for name, mean in MEANS.items()
    }


def _known(differences: Iterable[str]) -> frozenset[str]:
    names = frozenset([differences] if isinstance(differences, str) else differences)
    for name in names:
        if name not in DIFFERENCES:
            raise ValueError(f"unknown difference {name!r}; choose from {', '.join(DIFFERENCES)}")
    return names


def _inmb(values: Mapping[str, Any], differences: Collection[str]) -> Value:
    (old_cost, old_qalys), (cost, qalys) = _strategies(values, differences).values()
    return values["wtp"] * (qalys - old_qalys) - (cost - old_cost)


def _strategies(
    values: Mapping[str, Any], differences: Collection[str]
) -> dict[str, tuple[Value, Value]]:
    weights = _WEIGHTS_AS_CODED if "discounting" in differences else _WEIGHTS
    months = 1 if "utilities" in differences else 12
    return {
        name: (
            trace.total(_COSTS[name], weights=weights),
            trace.total(_UTILITIES, weights=weights) / months,
        )
        for name, trace in _traces(values, differences).items()
    }


def _traces(values: Mapping[str, Any], differences: Collection[str]) -> dict[str, markov.Trace]:
    rr = values["rr"]
    multipliers = {"conventional": 1.0, "assisted": 1 - rr if "multiplier" in differences else rr}
    return {
        name: markov.cohort(
            _rows(values, multiplier, differences),
            start="operation",
            cycles=120,
            cycle_length=1 / 12,
            # These two leave rows that are not probabilities once a parameter moves.
            check="serious_fixed" not in differences and "minor_remainder" not in differences,
        )
        for name, multiplier in multipliers.items()
    }


def _rows(
    values: Mapping[str, Any], multiplier: Value, differences: Collection[str]
) -> dict[str, dict[str, Any]]:
    death, death_after_revision = 0.00387, 0.00492
    rows: dict[str, dict[str, Any]] = {
        "operation": {"serious": 0.01495 * multiplier, "minor": 0.04285, "normal": REST},
        "serious": {
            "minor": values["serious_to_minor"],
            "complex": 0.02469,
            "simple": 0.00523,
            "dead": death,
            "other": REST,
        },
        "minor": {
            "serious": values["minor_to_serious"] * multiplier,
            "minor": 0.02505,
            "simple": 0.0025,
            "other": 0.01701,
            "dead": death,
            "normal": REST,
        },
        "normal": {
            "serious": 0.00921 * multiplier,
            "minor": 0.01385,
            "dead": death,
            "normal": REST,
        },
        "complex": {"serious": 0.02545 * multiplier, "dead": death_after_revision, "revised": REST},
        "simple": {
            "serious": 0.0159 * multiplier,
            "minor": 0.00816,
            "other": values["simple_to_other"],
            "dead": death_after_revision,
            "revised": REST,
        },
        "other": {
            "serious": values["other_to_serious"] * multiplier,
            "minor": values["other_to_minor"],
            "simple": values["other_to_simple"],
            "dead": death,
            "normal": REST,
        },
        "revised": {
            "complex": 0.02003,
            "simple": 0.01038,
            "dead": death_after_revision,
            "revised": REST,
        },
        "dead": {"dead": 1.0},
    }
    if "serious_fixed" in differences:
        rows["serious"]["other"] = 0.95236
    if "serious_stays" in differences:
        rows["serious"]["serious"] = rows["serious"].pop("other")
    if "other_revision" in differences:
        rows["other"]["complex"] = rows["other"].pop("simple")
    if "other_remainder" in differences:
        rows["other"]["revised"] = rows["other"].pop("normal")
    if "minor_remainder" in differences:
        rows["minor"] |= {"normal": 0.94236, "minor": REST}
    if "operation_row" in differences:
        rows["operation"]["minor"] *= (1 - rows["operation"]["serious"]) / (0.9422 + 0.04285)
    return rows
