"""The answer in plain words, claiming no more than was shown."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pba.report._html import figures, percent, span
from pba.report._results import Results
from pba.report._words import (
    assumed_limits,
    called,
    error,
    independence,
    label,
    ladder,
    listed,
    money,
    optional,
    relaxed,
    spans,
    the_psa,
    threshold,
    uncertain,
)

_STATUS = {"holds": "holds", "fails": "fails", "open": "is open"}
#: A verdict is near to failing if a mean need move by less than its sd, or this share of itself.
_NEAR = 0.1
_ANY = "any dependence between the parameters"


def announcement(rung: str, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    """One verdict in a line, for the user who waits for the rest."""
    scope = {"psa": "in your PSA", "independent": "for any shape", "any": f"under {_ANY}"}[rung]
    text = f"The verdict that {row['strategy']} is the best at {threshold(settings)} "
    return text + f"{_STATUS[row['status']]} {scope}{' (an estimate)' * bool(row['estimated'])}."


def nearest_margin(results: Results) -> tuple[str, bool]:
    """The least move of a mean that puts the verdict in doubt, and whether that is small."""
    rows = optional(results, "margins")
    rows = rows[np.isfinite(rows["margin"])] if len(rows) else rows
    if rows.empty:
        return "", False
    name, row = rows.index[0], rows.iloc[0]
    rises = math.isclose(row["upper"] - row["mean"], row["margin"], rel_tol=1e-6)
    size = figures(row["margin"], 2)
    size += f" ({figures(row['margin_sd'], 2)} of its SD)" if row["sd"] > 0 else ""
    near = row["margin"] < (row["sd"] if row["sd"] > 0 else _NEAR * abs(row["mean"]))
    return f"the mean of {label(results, name)} is {'higher' if rises else 'lower'} by {size}", near


def _more_runs(results: Results) -> str:
    more = 4 * results.settings["runs"]
    return f"More runs are needed to narrow the gap, and may settle it: try --runs {more}."


def _first_rung(results: Results, row: pd.Series) -> str:
    """The verdict for independent parameters, in a table that has p-boxes."""
    best, shapes = row["strategy"], relaxed(results)
    fits = "has its means and SDs" if shapes else "fits the data"
    if row["status"] == "fails":
        text = "the choice depends on the shapes" if shapes else "the data do not settle the choice"
        return (
            f"fails: {text}. {results.table('psa')['inmb'].idxmax()} is the best strategy in "
            f"{the_psa(results)}, but not for every distribution that {fits}."
        )
    fits = f"has the means and SDs of {the_psa(results)}" if shapes else fits
    if row["status"] == "holds" and row["attained"] <= 0:
        return (
            f"holds, by a tie: {row['rival']} can be level with {best}, but no strategy is better."
        )
    if row["status"] == "holds":
        return f"holds: {best} is the best strategy for every distribution that {fits}."
    return (
        f"is open: no distribution that {fits} was found under which {best} is beaten, but one "
        f"under which {row['rival']} is better has not been ruled out."
    )


def _psa_rung(results: Results, row: pd.Series) -> str:
    """The verdict for a table with no p-box."""
    where = "at the table's fixed values" if uncertain(results).empty else "in your PSA"
    if row["status"] == "holds":
        return f"holds: {row['strategy']} is the best strategy {where}."
    return f"is open: {row['strategy']} and {row['rival']} are too close to tell apart {where}."


def _wider(rungs: pd.DataFrame) -> str:
    """Whether the strongest verdict that holds survives wider limits."""
    rows = rungs[rungs.index.str.startswith("wider")]
    if rows.empty:
        return ""
    if rows["attained"].isna().all():
        return "It could not be tried with wider limits."
    if rows["status"].iloc[0] == "holds":
        return f"It survives wider limits{', by an estimate' * int(rows['estimated'].iloc[0])}."
    if rows["status"].iloc[-1] == "holds":
        return "With wider limits, it holds only for independent parameters."
    return f"With wider limits, it {_STATUS[rows['status'].iloc[-1]]}."


def _choice(results: Results) -> Iterator[str]:
    rungs, boxes = ladder(results), uncertain(results).any()
    first = rungs.loc["independent" if "independent" in rungs.index else "psa"]
    words = _first_rung(results, first) if first.name != "psa" else _psa_rung(results, first)
    yield f"At {threshold(results.settings)}, the verdict {words}"
    joint = rungs["status"].get("any")
    if first["status"] == "holds" and joint:
        yield {
            "holds": f"It holds under {_ANY} too.",
            "fails": "That needs independent parameters: under any dependence, it fails.",
            "open": f"Under {_ANY}, it is open.",
        }[joint]
    elif joint == "fails":
        yield f"Under {_ANY}, it fails."
    yield _wider(rungs)
    move, near = nearest_margin(results)
    if near:
        yield f"But it is near to failing: it may no longer hold if {move}."
    if results.emulated:
        yield "These are estimates, from an emulator of the model."
        if "open" in (first["status"], joint) and not results.warnings:
            yield _more_runs(results)
    if not boxes and len(uncertain(results)):
        yield "To test whether it depends on the shapes and the independence, add --relax."


def _expected(results: Results) -> Iterator[str]:
    boxes, rows = uncertain(results), results.table("expected").loc["independent"]
    outer = optional(results, "expected_outer")
    bounded = boxes.any() and len(outer) and np.isfinite(outer.loc["independent"]).all(axis=None)
    rows = outer.loc["independent"] if bounded else rows
    parts = [
        f"{called(name)} is {'from ' * (' to ' in text)}{text}"
        for name, text in zip(rows.index, spans(rows, "lower", "upper", figures), strict=True)
    ]
    if boxes.empty:
        yield f"At the table's fixed values, {'; '.join(parts)}."
        return
    scope = "For the distributions that the table names"
    if boxes.any():
        scope = "For every distribution that fits the data"
        scope += "" if bounded else ", as far as a search can tell"
    scope += f", and with {independence(results)}" * (len(boxes) > 1)
    yield f"{scope}, the expected value of {'; that of '.join(parts)}."
    if results.emulated:
        yield "This is an estimate, from an emulator of the model."
    if not boxes.any():
        yield "To test how far that depends on their shapes, add --relax."


def headline(results: Results) -> str:
    """The answer in a few sentences."""
    caution = "Provisional: see the warning. " * bool(results.warnings)
    sentences = _expected(results) if results.best is None else _choice(results)
    return caution + " ".join(filter(None, sentences))


def _lead(results: Results, row: pd.Series, condition: str) -> str:
    best, rival, cash = row["strategy"], row["rival"], money(results.settings)
    found = cash(abs(row["attained"])) + error(row["error"], row["attained"], cash)
    about = "an estimated " * results.emulated
    if row["status"] == "fails":
        return (
            f"{condition}{best} can fall behind: under one distribution that fits the data, the "
            f"expected net benefit of {rival} is higher by {about}{found}."
        )
    least = f"The least lead found is {'−' * bool(row['attained'] < 0)}{found}, over {rival}."
    if row["status"] == "holds":
        return (
            f"{condition}{best} leads in expected net benefit by at least "
            f"{about}{cash(row['outer'])}. {least}"
        )
    if not math.isfinite(row["outer"]):
        return f"{condition}no bound on the lead of {best} is known. {least}"
    text = (
        f"{condition}the lead of {best} could be as low as {about}{cash(row['outer'])}. {least} "
        f"The verdict lies in that gap of {cash(max(row['attained'] - row['outer'], 0))}."
    )
    if results.emulated:
        return f"{text} The emulator's error is part of it, and more runs would make that smaller."
    return f"{text} Closer limits, or more statistics in the table, may close it."


def _chance(results: Results) -> str:
    best, chances = ladder(results)["strategy"].iloc[0], optional(results, "chance")
    usual = percent(results.table("psa").loc[best, "p_best"])
    text = (
        f"Strategies are ranked by expected net benefit. The chance that {best} turns out to be "
        f"the best, at the parameters' true values, is {usual} in {the_psa(results)}."
    )
    if chances.empty:
        return text
    outer, attained = (
        span(*(percent(chances.loc[best, f"{side}_{end}"]) for end in ("lower", "upper")))
        for side in ("outer", "attained")
    )
    return text + (
        f" Distributions that fit attain {'an estimated ' * results.emulated}{attained}, and the "
        f"{'estimated ' * results.emulated}outer bounds are {outer}."
    )


def _means(results: Results) -> Iterator[str]:
    rows = results.table("inputs")
    if ((rows["kind"] == "p-box") & rows["mean"].notna()).any():
        move, near = nearest_margin(results)
        text = "The table's means are taken as known exactly."
        if move and not near:
            text += f" The verdict may no longer hold if {move}."
        yield f"{text} If a mean is in doubt, give it as an interval, with no SD."


def _readings(results: Results) -> Iterator[str]:
    """Whether point estimates were read as means or as medians, where that matters."""
    rows, readings = results.table("inputs"), results.table("readings")
    rows = rows[rows["kind"] == "p-box"]
    has_interval, has_median = rows.filter(like="%").notna().any(axis=1), rows["median"].notna()
    loose = rows.index[(has_interval | has_median) & rows["mean"].isna()]
    if len(loose):
        name, others = loose[0], [label(results, each) for each in loose[1:]]
        given = ["a median"] * int(has_median[name]) + ["an interval"] * int(has_interval[name])
        low, high = map(figures, readings.loc[name, ["mean_lower", "mean_upper"]])
        yield (
            f"The reading matters: {label(results, name)} was read as {' with '.join(given)}, so "
            f"its mean may lie anywhere from {low} to {high}. "
            + (f"No mean is fixed for {listed(others)} either. " if others else "")
            + "The same evidence, entered as a mean with a standard error, says more, and can "
            "settle what this reading does not."
        )
    ratios = rows.index[(readings.loc[rows.index, "type"] == "ratio") & rows["mean"].notna()]
    if len(ratios):
        yield (
            f"The reading matters: {listed((label(results, name) for name in ratios), 4)} "
            f"{'was' if len(ratios) == 1 else 'were'} read with a mean. A published ratio is often "
            "a median with an interval. That fixes no mean, and can leave open what a mean settles."
        )


def _strategies(results: Results) -> Iterator[str]:
    boxes, rungs, cash = uncertain(results), ladder(results), money(results.settings)
    if "independent" in rungs.index:
        if rungs["status"]["independent"] == "fails":
            kept = results.table("decisions")["maximality"]
            yield (
                f"Still in the running: {listed(kept.index[kept])}. The cautious choice is "
                f"{results.best}, whose worst shortfall against a rival was the smallest found."
            )
        condition = f"With {independence(results)}, " if len(boxes) > 1 else ""
        yield _lead(results, rungs.loc["independent"], condition or "Over every distribution, ")
    else:
        row = rungs.loc["psa"]
        gap = cash(row["attained"]) + error(row["error"], row["attained"], cash)
        yield f"{row['strategy']} leads {row['rival']} by {gap} in expected net benefit."
    if "any" in rungs.index:
        yield _lead(results, rungs.loc["any"], f"Under {_ANY}, ")
    for note in rungs["note"].dropna().unique():
        yield f"With wider limits, {note[:1].lower()}{note[1:].rstrip('.')}."
    if len(boxes):
        yield _chance(results)


def reasons(results: Results) -> Iterator[str]:
    """What stands behind the headline, a point at a time."""
    boxes, limits = uncertain(results), assumed_limits(results)
    if results.best is not None:
        yield from _strategies(results)
    elif results.strategies:
        text = f"{results.strategies[0]} is the only strategy, so there is no choice to make."
        priced = results.settings["wtp"] is not None
        yield text + (f" Net benefit is valued at {threshold(results.settings)}." if priced else "")
    yield from _means(results)
    if "readings" in results.kinds:
        yield from _readings(results)
    if limits:
        count = sum(map(len, limits.values()))
        yield (
            f"{count} of the limits {'is an assumption' if count == 1 else 'are assumptions'}, "
            "which the table did not give. Each is marked † in this report."
        )
    if boxes.empty:
        yield "Nothing in the table is uncertain. Give a parameter a min and a max to bound it."
    elif boxes.any() and not boxes.all():
        which = listed(label(results, name) for name in boxes.index[~boxes])
        yield (
            f"The table names a distribution for {which}, and that is taken as exact, as in a "
            "PSA. To test its shape too, add --relax."
        )


def footing(results: Results) -> Iterator[str]:
    """What the two sides mean, and what they rest on."""
    yield (
        "An attained value is given by a distribution that fits the data, so it can refute a "
        "claim but never confirm one. An outer bound is one that no such distribution passes. It "
        "still rests on one thing: that a search found the least value of a function in a box of "
        "parameter values. A model can hide a narrow spike from any search."
    )
    if results.emulated:
        yield (
            f"The budget was {results.settings['runs']:,} runs, so an emulator stood in for the "
            "model, and every result beyond the base case is an estimate. Errors after ± are 95% "
            "errors, from runs that the emulator was not fitted to, and the outer bounds on "
            "expected values are widened by them."
        )
