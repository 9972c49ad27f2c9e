"""From the results of an analysis to the tables of results.json. Nothing here runs the model."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pba._checks import Array
from pba.bounds import Inputs, PBox, mean_range, stated
from pba.decision import Verdict, cea, icer_table
from pba.moments import Expectation, Witness
from pba.propagation import Outcome
from pba.report._conventional import family
from pba.report._psa import PSA
from pba.tables import Parameters

Tables = dict[str, pd.DataFrame]

_INTERVAL = [0.025, 0.975]
#: The runs of the PSA that are kept for the plane, and the pairs that are named for a witness.
_CLOUD, _PAIRS = 400, 3
#: A parameter or a pair matters to a witness if it does this share of what the foremost does.
_MATTERS = 0.1


def _frame(label: str, rows: Mapping[str, Any], columns: str) -> pd.DataFrame:
    return pd.DataFrame([*rows.values()], pd.Index([*rows], name=label), columns.split())


def described(value: Any) -> dict[str, Any]:
    """What one parameter was read as."""
    if isinstance(value, PBox) and value.data:
        data = stated(value.data)
        if isinstance(value.data.mean, tuple):  # Its ends are in the table of readings.
            del data["mean"]
        assumed = {"assumed": list(value.data.assumed)} if value.data.assumed else {}
        return {"kind": "p-box", **data, **assumed}
    if isinstance(value, int | float):
        return {"kind": "fixed", "mean": value}
    ends = {k: x for k, x in zip(("min", "max"), value.support(), strict=True) if np.isfinite(x)}
    return {"kind": family(value), **ends, "mean": value.mean(), "sd": value.std()}


def of_inputs(inputs: Inputs, table: Parameters, types: Mapping[str, str | None]) -> Tables:
    """What the table says of each parameter, beyond its statistics."""
    groups = {
        name: (number, group.kind)
        for number, (names, group) in enumerate(inputs.groups.items(), 1)
        for name in names
    }
    rows = {}
    for name, value in inputs.params.items():
        data = value.data if isinstance(value, PBox) else None
        means = mean_range(data) if data else (np.nan, np.nan)
        words = table.labels.get(name), types.get(name), table.readings.get(name)
        rows[name] = [*words, *groups.get(name, (np.nan, None)), *means]
    pairs = [
        (names[i], names[j], group.correlation[i, j])
        for names, group in inputs.groups.items()
        if group.kind == "correlated" and group.correlation is not None
        for i, j in combinations(range(len(names)), 2)
    ]
    correlations = pd.DataFrame(pairs, columns=["first", "second", "correlation"]).dropna()
    columns = "label type reading group group_kind mean_lower mean_upper"
    return {
        "readings": _frame("parameter", rows, columns),
        "correlations": correlations.set_index(["first", "second"]),
    }


def of_psa_inputs(psa: PSA, inputs: Inputs) -> Tables:
    """The distributions that the PSA drew from."""
    rows = {}
    for name, (words, invented) in psa.choices.items():
        each = psa.distributions[name]
        rows[name] = [words, each.mean(), each.std(), invented or None]
        rows[name] += [*each.ppf(np.array(_INTERVAL))]
    every = _frame("parameter", rows, "distribution mean sd invented low high")
    return {"assumed": every.loc[list(inputs.boxes)].iloc[:, :4], "psa_inputs": every}


def _chances(benefit: Array) -> Array:
    return (benefit == benefit.max(axis=0)).mean(axis=1)


def of_psa_strategies(psa: PSA, names: list[str], wtp: float, wtps: Array) -> Tables:
    """The PSA of a comparison. `wtps` are the places of its acceptability curves."""
    cost, effect = psa.values[:, ::2].T, psa.values[:, 1::2].T
    extra_cost, extra_effect = cost - cost[0], effect - effect[0]
    gain = wtp * extra_effect - extra_cost
    index, parts = pd.Index(names, name="strategy"), {"cost": cost, "effect": effect, "inmb": gain}
    means = pd.DataFrame({what: runs.mean(axis=1) for what, runs in parts.items()}, index)
    intervals = {
        f"{what}_{end}": np.quantile(runs, p, axis=1)
        for what, runs in parts.items()
        for end, p in zip(("low", "high"), _INTERVAL, strict=True)
    }
    curves = np.ravel([_chances(each * extra_effect - extra_cost) for each in wtps])
    places = pd.MultiIndex.from_product([wtps, names], names=["wtp", "strategy"])
    cloud = {"cost": extra_cost[1:, :_CLOUD].ravel(), "effect": extra_effect[1:, :_CLOUD].ravel()}
    loss = (gain.max(axis=0) - gain).mean(axis=1)
    return {
        "psa": means.assign(p_best=_chances(gain), loss=loss),
        "psa_intervals": pd.DataFrame(intervals | {"inmb_error": [*map(psa.error, gain)]}, index),
        "psa_icers": icer_table(
            {name: tuple(means.loc[name, ["cost", "effect"]]) for name in names}
        ),
        "psa_acceptability": pd.DataFrame({"p_best": curves}, places),
        "psa_plane": pd.DataFrame(cloud, index[1:].repeat(min(_CLOUD, len(psa.values)))),
    }


def of_psa_alone(psa: PSA, icers: pd.DataFrame, names: list[str], wtp: float, best: str) -> Tables:
    """With no p-box there is one distribution, so the PSA's means answer what a search would."""
    means = dict(zip(names, psa.values.mean(axis=0).reshape(-1, 2).tolist(), strict=True))
    at_means = cea(lambda: means, {}, wtp=wtp)
    benefit = dict(zip(names, psa.benefits(wtp), strict=True))
    base, top = wtp * icers["effect"] - icers["cost"], psa.benefits(wtp).max(axis=0)

    def estimates(runs: Mapping[str, Array], column: str, label: str) -> pd.DataFrame:
        rows = {name: [each.mean(), psa.error(each)] for name, each in runs.items()}
        return _frame(label, rows, f"{column} error")

    leads = estimates({s: benefit[best] - benefit[s] for s in names if s != best}, "least", "rival")
    gains = estimates({s: benefit[s] - benefit[names[0]] for s in names[1:]}, "lower", "strategy")
    gains = gains.assign(base=base - base[names[0]], upper=gains["lower"])
    losses = estimates({s: top - benefit[s] for s in names}, "attained", "strategy")
    return {
        "advantage": pd.concat({"independent": leads}, names=["dependence", "rival"]),
        "expected_inmb": gains[["base", "lower", "upper", "error"]],
        "loss": losses.assign(outer_bound=losses.sum(axis=1)),
        "wtp_ranges": at_means.table("wtp_ranges"),
        "decisions": at_means.table("decisions"),
    }


def rung(verdict: Verdict) -> dict[str, Any]:
    """A verdict as a row of the ladder."""
    names = ("status", "strategy", "rival", "outer", "attained", "error", "estimated")
    return {name: getattr(verdict, name) for name in names}


def ladder(rungs: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    columns = "status strategy rival outer attained error estimated note"
    return _frame("rung", rungs, columns)


def _pairs(points: pd.DataFrame, masses: Array, psa: PSA, lead: Array) -> pd.DataFrame:
    """The pairs of parameters whose dependence takes the most from a lead.

    The PSA's runs show how the lead changes with the product of each two. That slope times the
    change in their covariance estimates what the pair does. It only chooses what to show.
    """
    drawn = psa.inputs.loc[:, psa.inputs.std() > 0]
    centre, spread = drawn.mean(), drawn.std()
    usual, own = (((each[drawn.columns] - centre) / spread).to_numpy() for each in (drawn, points))
    linear = np.column_stack([np.ones(len(usual)), usual])
    rest = lead - linear @ np.linalg.lstsq(linear, lead)[0]
    slopes = (usual.T * rest) @ usual / len(rest)
    covariance = np.atleast_2d(np.cov(own.T, aweights=masses, bias=True))
    effects = slopes * (covariance - np.cov(usual.T))
    sd = np.sqrt(covariance.diagonal())
    varying = [pair for pair in combinations(range(len(sd)), 2) if sd[[*pair]].min() > 1e-6]
    worst = sorted(varying, key=lambda pair: effects[pair])[:_PAIRS]
    rows = [
        (drawn.columns[i], drawn.columns[j], covariance[i, j] / (sd[i] * sd[j]))
        for i, j in worst
        if (i, j) == worst[0] or effects[i, j] < _MATTERS * effects[worst[0]]
    ]
    table = pd.DataFrame(rows, columns=["first", "second", "correlation"])
    return table.set_index(["first", "second"])


def of_witness(witness: Witness, study: pd.DataFrame, psa: PSA, lead: Array) -> Tables:
    """The distribution that breaks a verdict, with the parameters that matter to that first.

    `lead` is what it makes negative on average, in each run of the PSA.
    """
    tables, shares = {}, study["share"].filter(items=witness.marginals).sort_values(ascending=False)
    chief = list(shares.index[shares >= _MATTERS * shares.max()])
    parts = {name: (each.index, each.to_numpy()) for name, each in witness.marginals.items()}
    if not witness.independent:
        points, masses = witness.joint()
        parts = {name: (points[name].to_numpy(), masses) for name in parts}
        tables["witness_pairs"] = pairs = _pairs(points, masses, psa, lead)
        chief = [name for pair in pairs.index for name in pair] or chief
    frames = {
        name: pd.DataFrame(
            {"value": parts[name][0], "mass": parts[name][1], "chief": name in chief}
        )
        for name in [*chief, *parts]
    }
    return tables | {"witness": pd.concat(frames, names=["parameter", "atom"])}


def of_outcomes(
    pboxes: Mapping[str, Outcome],
    expected: Mapping[str, Mapping[str, Expectation]],
    shares: Mapping[str, pd.Series],
    base: Mapping[str, float],
    samples: Mapping[str, Array],
) -> Tables:
    """The tables of a model that compares no strategies. `expected` is by dependence."""

    def by_dependence(row: Any, columns: str) -> pd.DataFrame:
        parts = {
            dependence: _frame("outcome", {name: row(e) for name, e in each.items()}, columns)
            for dependence, each in expected.items()
        }
        return pd.concat(parts, names=["dependence"])

    usual = {name: [x.mean(), *np.quantile(x, _INTERVAL)] for name, x in samples.items()}
    bounds = {
        name: [base[name], *b.support(), *b.mean(), b.quantile(0.025)[0], b.quantile(0.975)[1]]
        for name, b in pboxes.items()
    }
    return {
        "psa": _frame("outcome", usual, "mean low high"),
        "outcomes": _frame("outcome", bounds, "base min max mean_lower mean_upper low high"),
        "expected": by_dependence(lambda each: [*each, each.error], "lower upper error"),
        "expected_outer": by_dependence(lambda each: [*each.outer], "lower upper"),
        "pinch": pd.concat(shares, names=["outcome"]).to_frame(),
    }
