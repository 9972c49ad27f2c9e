"""The section that sets the bounds beside a PSA, and says what that PSA assumed."""

from collections.abc import Iterator

import pandas as pd

from pba.report._html import figure, figures, percent, table, tag
from pba.report._results import Results
from pba.report._words import (
    Show,
    aligned,
    called,
    estimated,
    independence,
    listed,
    money,
    optional,
    own_psa,
    spans,
    status,
    the_psa,
    threshold,
    titled,
    uncertain,
)

STATUS = {"frontier": "Frontier", "dominated": "Dominated", "extended": "Extendedly dominated"}

#: The distributions of more parameters than this are left to their CSV file.
_MOST_ROWS = 40


def runs(results: Results) -> str:
    """The size of the PSA, in words."""
    count = len(next(iter(results.psa.values())))
    return f"{count:,} runs{' of the emulator' * results.emulated}"


def effect_heading(results: Results) -> str:
    return f"Effect ({results.settings['effect']})" if results.settings["effect"] else "Effect"


def _with_interval(means: pd.Series, ends: pd.DataFrame, show: Show) -> list[str]:
    intervals = spans(ends, f"{means.name}_low", f"{means.name}_high", show)
    return [f"{show(mean)}\n{each}" for mean, each in zip(means, intervals, strict=True)]


def _results_of_psa(results: Results) -> str:
    """Costs, effects and ICERs as a submission gives them."""
    rows, cash = results.table("psa_icers"), money(results.settings)
    ends, effects = results.table("psa_intervals").loc[rows.index], rows["effect"]
    icers = [
        cash(r.icer) if r.status == "frontier" else STATUS[r.status] for r in rows.itertuples()
    ]
    caption = (
        f"Probabilistic results: means, with 95% intervals, over {runs(results)}. The ICER is the "
        "ratio of the mean increments over the next cheaper strategy on the frontier."
    )
    return table(caption, {
        "Strategy": rows.index,
        "Cost": _with_interval(rows["cost"], ends, cash),
        effect_heading(results): _with_interval(effects, ends, aligned(effects)),
        "Incremental cost": map(cash, rows["incremental_cost"]),
        "Incremental effect": map(aligned(gains := rows["incremental_effect"], 3), gains),
        "Probabilistic ICER": icers,
    })  # fmt: skip


def _strategies(results: Results) -> Iterator[str]:
    psa, cash, boxes = results.table("psa"), money(results.settings), uncertain(results).any()
    outer, chance = optional(results, "expected_outer"), optional(results, "chance")
    attained = results.table("expected_inmb")
    about, others = " (estimate)" * results.emulated, psa.iloc[1:]
    if "psa_icers" in results.kinds:
        yield _results_of_psa(results)
        ends = results.table("psa_intervals").iloc[1:]
        others = others.assign(error=ends["inmb_error"])
    caption = (
        f"The expected incremental net monetary benefit (INMB) over {results.strategies[0]}, at "
        f"{threshold(results.settings)}. A PSA's mean has a Monte Carlo error, after ±."
    )
    if results.emulated:
        caption += (
            " Here it is the emulator's own. The PSA's lead in the answer is corrected by runs of "
            "the model, and its error includes the emulator's."
        )
    yield table(caption, {
        "Strategy": others.index,
        "PSA: mean": spans(others, "inmb", "inmb", cash),
        "PSA: 95% of runs": spans(ends, "inmb_low", "inmb_high", cash) if "error" in others else [],
        f"Any shape: attained{about}": spans(attained, "lower", "upper", cash) if boxes else [],
        f"Any shape: outer bounds{about}": spans(outer, "lower", "upper", cash),
    })  # fmt: skip
    yield table(f"The chance of being the best, at {threshold(results.settings)}.", {
        "Strategy": psa.index,
        "PSA": map(percent, psa["p_best"]),
        f"Any shape: attained{about}": spans(chance, "attained_lower", "attained_upper", percent),
        f"Any shape: outer bounds{about}": spans(chance, "outer_lower", "outer_upper", percent),
    })  # fmt: skip
    if len(chance):
        yield figure(
            results.plot("chance"),
            "For each strategy, a dark bar inside a pale one, and the PSA's point.",
            "The chance of being the best. Over the distributions that fit, its true range covers "
            "the dark bar and lies within the pale one.",
        )


def _outcomes(results: Results) -> Iterator[str]:
    psa, outer = results.table("psa"), results.table("outcomes")
    caption = f"Each outcome at base values, and over the PSA's {runs(results)}."
    if boxes := uncertain(results).any():
        caption += f" The interval for any shape is {status(results)}."
    yield table(caption, {
        "Outcome": psa.index,
        "At base values": map(figures, outer["base"]),
        "Mean: PSA": map(figures, psa["mean"]),
        "95% interval: PSA": spans(psa, "low", "high", figures),
        "95% interval: any shape": spans(outer, "low", "high", figures) if boxes else [],
    })  # fmt: skip


def _bands(results: Results) -> Iterator[str]:
    trust = "are estimates of outer bounds" if estimated(results) else "are outer bounds"
    for name, box in results.pboxes.items():
        what = called(name) if results.best is None else f"the INMB of {name}"
        text = f"The cumulative probability of {what}."
        if uncertain(results).any():
            text += f" The PSA's curve is one of many that fit. The band's edges {trust}."
        if box.cdf_error:
            text += f" They may be off, up or down, by {figures(box.cdf_error, 2)}."
        yield figure(results.plot("psa", name=name), f"The PBA and the PSA of {what}.", text)


def _distributions(results: Results) -> Iterator[str]:
    rows = results.table("psa_inputs" if "psa_inputs" in results.kinds else "assumed")
    yield tag("h3", "The PSA's distributions")
    text = "They are those that the table names."
    if not own_psa(results):
        text = (
            "Where the table names none, each follows the field's convention: a lognormal for a "
            "ratio, a beta for a probability or a utility, a gamma for a cost or a rate, and a "
            "Dirichlet for shares. It is fitted to the row's statistics and cut off at its limits. "
            "The type comes from the table's type column, or else from the name or description. "
            "With no type, the nearest family is used for an interval, and otherwise a "
            "distribution on the range."
        )
    if (rows["invented"] == "sd, shape").any():
        text += (
            " With no stated spread, the variance is a seventh of the greatest that the mean "
            "allows, as in the PERT rule."
        )
    yield tag("p", text)
    if len(rows) > _MOST_ROWS:
        counts = listed(f"{n} {name}" for name, n in rows["distribution"].value_counts().items())
        kind = "psa_inputs" if "low" in rows else "assumed"
        yield tag("p", f"The families are: {counts}. Each is in table_{kind}.csv.")
    elif len(rows):
        invented = ", and what of that the data did not give" * (not own_psa(results))
        yield table(f"What the PSA drew from{invented}.", {
            "Parameter": titled(results, rows.index),
            "Distribution": rows["distribution"],
            "Mean": map(figures, rows["mean"]),
            "SD": map(figures, rows["sd"]),
            "95% interval": spans(rows, "low", "high", figures) if "low" in rows else [],
            "Assumed": (each.replace("sd", "SD") for each in rows["invented"].fillna("")),
        })  # fmt: skip


def beside_psa(results: Results) -> Iterator[str]:
    boxes = uncertain(results)
    if boxes.empty:
        return
    yield tag("h2", f"The bounds beside {the_psa(results)}" if boxes.any() else "Your PSA")
    text = "A probabilistic sensitivity analysis (PSA) picks one distribution for each parameter."
    if boxes.any():
        text += (
            " Probability bounds analysis (PBA) allows every distribution that fits, of any shape."
        )
    if len(boxes) > 1:
        text += f" All results here are for {independence(results)}."
    yield tag("p", text)
    yield from _outcomes(results) if results.best is None else _strategies(results)
    yield from _bands(results)
    yield from _distributions(results)
