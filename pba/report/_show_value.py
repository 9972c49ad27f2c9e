"""The sections on cost-effectiveness, and on what further study is worth."""

import math
from collections.abc import Iterator

from pba.report._html import figure, percent, span, table, tag
from pba.report._results import Results
from pba.report._show_psa import STATUS, effect_heading
from pba.report._words import (
    aligned,
    called,
    independence,
    label,
    ladder,
    listed,
    money,
    optional,
    spans,
    status,
    the_psa,
    threshold,
    titled,
    uncertain,
)

_RULES = {
    "maximality": "Maximality: nothing else is better under every distribution",
    "minimax_regret": "Minimax regret: it can fall least far behind a rival",
    "interval_dominance": "Interval dominance: no other range of INMB is wholly above its own",
    "dominance": "Dominance of ranges: no other is higher at both ends",
    "pessimist": "Pessimist: the highest lower end",
    "optimist": "Optimist: the highest upper end",
    "hurwicz": "Hurwicz, with equal weights: the highest middle",
}
#: The parameters that are named as worth a study, and the least share that counts.
_NAMED, _LEAST = 3, 0.0005


def cost_effectiveness(results: Results) -> Iterator[str]:
    if results.best is None:
        return
    rows, cash = results.table("icers"), money(results.settings)
    yield tag("h2", "Cost-effectiveness")
    caption = (
        "Results at base values: each parameter's mean, or else its median, or else the middle of "
        "its possible means. Increments are over the next cheaper strategy on the frontier."
    )
    yield table(caption, {
        "Strategy": rows.index,
        "Cost": map(cash, rows["cost"]),
        effect_heading(results): map(aligned(rows["effect"]), rows["effect"]),
        "Incremental cost": map(cash, rows["incremental_cost"]),
        "Incremental effect": map(aligned(gains := rows["incremental_effect"], 3), gains),
        "ICER": map(cash, rows["icer"]),
        "Status": rows["status"].map(STATUS),
    })  # fmt: skip
    yield figure(
        results.plot("icers"),
        "Each strategy's cost against its effect.",
        "Costs and effects at base values. Only a strategy on the frontier can be the best there.",
    )
    if not uncertain(results).empty:
        yield from _with_uncertainty(results)
        yield from _other_choices(results)


def _with_uncertainty(results: Results) -> Iterator[str]:
    boxes = uncertain(results).any()
    yield tag("h3", f"With uncertainty, for {independence(results)}")
    text = "The cost-effectiveness plane. "
    if boxes:
        text += (
            "Where a PSA has a point, a PBA has a box of possible points. So for any distribution "
            "that fits, about 95% or more of the points lie within the solid outline. "
        )
    text += f"Below the dotted line, a strategy is better value than {results.strategies[0]}."
    yield figure(results.plot("plane"), "The incremental cost and effect of each strategy.", text)
    text = "Acceptability curves, estimated by sampling."
    if boxes:
        text = (
            "Acceptability. The curve of every distribution that fits lies in the band, each of "
            f"whose edges is {status(results)}. The PSA's curve is one of them. Any notch at the "
            "dotted line is no feature of the model: a closer bound was worked out there."
        )
    yield figure(
        results.plot("acceptability"), "The chance of being the best, by willingness to pay.", text
    )


def _other_choices(results: Results) -> Iterator[str]:
    cash, boxes, rows = (
        money(results.settings),
        uncertain(results).any(),
        results.table("wtp_ranges"),
    )
    yield tag(
        "h3",
        "At another willingness to pay, or by another rule"
        if boxes
        else "At another willingness to pay",
    )
    ranges = [
        "None" if math.isnan(low) else f"{cash(low)} or more" if math.isinf(high) else
        span(cash(low), cash(high))
        for low, high in rows.to_numpy()
    ]  # fmt: skip
    caption = "Where each strategy has the highest expected net benefit"
    if boxes:
        every = "that fits" if "ladder" in results.kinds else "that was searched"
        caption += f" for every distribution {every}. Between these ranges, no verdict holds"
    caption += ". These are estimates." if results.emulated or not boxes else "."
    yield table(caption, {"Strategy": rows.index, "Willingness to pay": ranges})
    if boxes:
        kept = results.table("decisions")
        chosen = [listed(kept.index[kept[rule]]) for rule in _RULES]
        caption = f"Decision rules on expected net benefit, at {threshold(results.settings)}."
        yield table(caption, {"Rule": _RULES.values(), "Keeps": chosen})


def _worth(results: Results) -> str:
    cash, sides = money(results.settings), optional(results, "evpi")
    text = (
        "No study can be worth more than the expected value of perfect information (EVPI), here "
        f"per person if the model's costs are. In {the_psa(results)} it is "
        f"{cash(results.table('psa')['loss'].min())}."
    )
    if sides.empty:
        return text
    attained, outer = sides["evpi"][["attained", "outer"]]
    text += f" Over the distributions that fit, for {independence(results)}, "
    if not outer:
        return text + f"it is {cash(0)} ({status(results)}), so no study would change the choice."
    return text + (
        f"one attains {'an estimated ' * results.emulated}{cash(attained)}, and "
        f"none gives more than {cash(outer)} ({status(results)})."
    )


def _study(results: Results) -> Iterator[str]:
    rows, cash = results.table("study"), money(results.settings)
    best, second = rows.iloc[0][["best", "second"]]
    lead, top = f"the expected lead of {best} over {second}", rows[rows["share"] >= _LEAST]
    if ladder(results)["status"]["independent"] == "holds":
        text = (
            "The verdict holds already, so a study can change it only by moving a mean or a limit."
        )
        margins = optional(results, "margins")
        if len(margins) and len(near := margins.index[margins["margin"] < math.inf][:_NAMED]):
            names = listed(label(results, name) for name in near)
            text += f" The least room is in the mean of {names}."
        yield tag("p", text)
    if top.empty:
        yield tag("p", f"No one parameter, once known, would narrow the range of {lead}.")
        return
    named = top[top["share"] >= top["share"].max() / 2]["share"].head(_NAMED)
    most = listed(f"{label(results, name)} ({percent(share)})" for name, share in named.items())
    yield tag(
        "p",
        f"The range of {lead} would narrow the most on learning {most}. A "
        "parameter that only spreads the results, and leaves their mean alone, scores nothing "
        "here, though it adds to the EVPI.",
    )
    if len(rows) > 1:
        yield figure(
            results.plot("study"),
            f"A bar for each parameter, the longest for {top.index[0]}.",
            f"How much of the range of {lead} goes if one parameter is known to be at its base "
            f"value. The shares need not sum to 100%.{' They are estimates.' * results.emulated}",
        )
    top = top.head(_NAMED)
    yield table(f"The range of {lead} that would be left.", {
        "Once this is known": titled(results, top.index),
        "Expected lead": spans(top, "lower", "upper", cash),
    })  # fmt: skip


def _pinched(results: Results) -> Iterator[str]:
    rows = results.table("pinch").reset_index()
    if results.best is None:
        groups = [(name, called(name), rows[rows["outcome"] == name]) for name in results.pboxes]
    else:
        pair = f"{rows['best'][0]} and {rows['second'][0]}"
        groups = [(None, f"the gap in net benefit between {pair}", rows)]
    for name, what, shares in groups:
        top = shares[shares["share"] >= max(shares["share"].max() / 2, _LEAST)].head(_NAMED)
        if top.empty:
            yield tag("p", f"No one parameter, once known, would narrow the band for {what}.")
            continue
        named = (f"{label(results, r.parameter)} ({percent(r.share)})" for r in top.itertuples())
        yield tag("p", f"The band for {what} would narrow the most on learning {listed(named)}.")
        if len(shares) > 1:
            yield figure(
                results.plot("pinch", name=name),
                f"A bar for each p-box, the longest for {top['parameter'].iloc[0]}.",
                f"How much of the band for {what} goes if one parameter is known to be at its "
                "base value. The shares need not sum to 100%.",
            )


def next_study(results: Results) -> Iterator[str]:
    if uncertain(results).empty:
        return
    yield tag("h2", "What to study next")
    if results.best is not None:
        yield tag("p", _worth(results))
    if "study" in results.kinds:
        yield from _study(results)
    elif uncertain(results).any():
        yield from _pinched(results)
    else:
        yield tag("p", "Only p-boxes are ranked here, and the table has none.")
