"""A made-up partitioned survival model of a cancer drug, with twelve uncertain parameters.

Progression-free and overall survival are Weibull curves, followed monthly for twenty years. The
first is capped by the second, which puts a kink in the model. The drug multiplies each hazard by a
hazard ratio, and is paid for until progression, for two years at most.
"""

from typing import Any

import numpy as np
from scipy import stats

from pba import bounds
from pba._checks import Array
from pba.markov import Value

__all__ = ["LABELS", "MEANS", "WTP", "distributions", "inmb", "parameters", "strategies"]

#: The willingness to pay for a QALY.
WTP = 50_000

_DATA = {  # min, max, mean, sd, label
    "shape_p": (0.8, 1.5, 1.1, 0.1, "Shape of progression-free survival"),
    "scale_p": (0.7, 1.5, 1.0, 0.1, "Scale of progression-free survival (years)"),
    "shape_o": (0.9, 1.7, 1.3, 0.12, "Shape of overall survival"),
    "scale_o": (1.6, 3.2, 2.3, 0.2, "Scale of overall survival (years)"),
    "hr_p": (0.3, 0.9, 0.55, 0.08, "Hazard ratio for progression or death"),
    "hr_o": (0.4, 1.2, 0.72, 0.11, "Hazard ratio for death"),
    "u_pf": (0.65, 0.9, 0.78, 0.03, "Utility before progression"),
    "u_pd": (0.4, 0.75, 0.6, 0.05, "Utility after progression"),
    "c_drug": (10_000, 30_000, 20_000, None, "Yearly cost of the drug"),
    "c_pf": (1_000, 9_000, 4_000, 800, "Yearly cost before progression"),
    "c_pd": (4_000, 25_000, 11_000, 2_200, "Yearly cost after progression"),
    "c_eol": (2_000, 15_000, 6_000, 1_200, "Cost at the end of life"),
}

#: The base value of each parameter.
MEANS = {name: row[2] for name, row in _DATA.items()}

#: Each parameter in words.
LABELS = {name: row[4] for name, row in _DATA.items()}

_YEARS = (np.arange(240) + 0.5) / 12
_DISCOUNT = 1.035**-_YEARS
_TREATED = _YEARS < 2
# Discounted deaths, summed by parts: the first month's factor, plus these weights on survival.
_DEATHS = np.diff(_DISCOUNT, append=0)
#: Runs worked out at once: few enough for their curves to stay in the processor's cache.
_BLOCK = 128


def strategies(
    *,
    shape_p: Value = MEANS["shape_p"],
    scale_p: Value = MEANS["scale_p"],
    shape_o: Value = MEANS["shape_o"],
    scale_o: Value = MEANS["scale_o"],
    hr_p: Value = MEANS["hr_p"],
    hr_o: Value = MEANS["hr_o"],
    u_pf: Value = MEANS["u_pf"],
    u_pd: Value = MEANS["u_pd"],
    c_drug: Value = MEANS["c_drug"],
    c_pf: Value = MEANS["c_pf"],
    c_pd: Value = MEANS["c_pd"],
    c_eol: Value = MEANS["c_eol"],
) -> dict[str, tuple[Value, Value]]:
    """The discounted cost and QALYs per patient of ``"Usual care"`` and ``"Drug"``."""
    curves = np.broadcast_arrays(shape_p, scale_p, shape_o, scale_o, hr_p, hr_o)
    rows = np.stack(curves).reshape(6, -1, 1)
    starts = range(0, max(rows.shape[1], 1), _BLOCK)
    totals = np.concatenate([_totals(*rows[:, i : i + _BLOCK]) for i in starts], axis=-1)
    arms = totals.reshape(2, 4, *curves[0].shape)
    results = {}
    for name, price, arm in zip(("Usual care", "Drug"), (0, c_drug), arms, strict=True):
        free, progressed, treated, deaths = arm
        cost = c_pf * free + c_pd * progressed + price * treated + c_eol * deaths
        results[name] = cost, u_pf * free + u_pd * progressed
    return results


def inmb(
    *,
    shape_p: Value = MEANS["shape_p"],
    scale_p: Value = MEANS["scale_p"],
    shape_o: Value = MEANS["shape_o"],
    scale_o: Value = MEANS["scale_o"],
    hr_p: Value = MEANS["hr_p"],
    hr_o: Value = MEANS["hr_o"],
    u_pf: Value = MEANS["u_pf"],
    u_pd: Value = MEANS["u_pd"],
    c_drug: Value = MEANS["c_drug"],
    c_pf: Value = MEANS["c_pf"],
    c_pd: Value = MEANS["c_pd"],
    c_eol: Value = MEANS["c_eol"],
    wtp: Value = WTP,
) -> Value:
    """The incremental net monetary benefit of the drug, per patient."""
    values = {name: value for name, value in locals().items() if name in MEANS}
    (old_cost, old_qalys), (cost, qalys) = strategies(**values).values()
    return wtp * (qalys - old_qalys) - (cost - old_cost)


def parameters() -> dict[str, bounds.PBox]:
    """The twelve p-boxes, each from a range, a mean and, but for the drug's cost, an sd."""
    return {
        name: bounds.pbox(min=low, max=high, mean=mean, sd=sd)
        for name, (low, high, mean, sd, _) in _DATA.items()
    }


def distributions() -> dict[str, Any]:
    """A PSA with the same data: a beta on each range, and the drug's cost fixed at its mean."""
    assumed: dict[str, Any] = {}
    for name, (low, high, mean, sd, _) in _DATA.items():
        if sd is None:
            assumed[name] = mean
        else:
            unit = bounds.beta(mean=(mean - low) / (high - low), sd=sd / (high - low))
            assumed[name] = stats.beta(*unit.args, loc=low, scale=high - low)
    return assumed


def _totals(
    shape_p: Array, scale_p: Array, shape_o: Array, scale_o: Array, hr_p: Array, hr_o: Array
) -> Array:
    """By arm: discounted years before progression, after it and on treatment, and deaths."""
    hazard_p = np.exp(shape_p * (np.log(_YEARS) - np.log(scale_p)))
    hazard_o = np.exp(shape_o * (np.log(_YEARS) - np.log(scale_o)))
    arms = []
    for cumulative_p, cumulative_o in (hazard_p, hazard_o), (hr_p * hazard_p, hr_o * hazard_o):
        alive = np.exp(-cumulative_o)
        free = np.minimum(alive, np.exp(-cumulative_p))
        free_years = free @ _DISCOUNT / 12
        progressed_years = alive @ _DISCOUNT / 12 - free_years
        treated_years = free @ (_DISCOUNT * _TREATED) / 12
        arms.append([free_years, progressed_years, treated_years, _DISCOUNT[0] + alive @ _DEATHS])
    return np.array(arms)
