"""The report's first section: the verdicts, how near they are to failing, and what breaks them."""

import math
from collections.abc import Iterator

import pandas as pd

from pba.report import _answer
from pba.report._html import bullets, figure, figures, percent, span, table, tag
from pba.report._results import Results
from pba.report._words import (
    assumed_limits,
    called,
    capital,
    grouped,
    independence,
    label,
    ladder,
    listed,
    marked,
    money,
    optional,
    spans,
    the_psa,
    threshold,
    titled,
    uncertain,
)

_DEPENDENCE = {"independent": "Independent", "any": "Any dependence"}
#: The parameters that are listed for a margin or a witness, and the values of each for a witness.
_ROWS, _VALUES = 6, 4


def _ladder(results: Results) -> Iterator[str]:
    rows, cash, boxes = ladder(results), money(results.settings), uncertain(results)
    if len(boxes) > 1 and "any" not in rows.index:
        rows.loc["any"] = rows.loc["independent"]  # The same distribution breaks it.
        rows.loc["any", "outer"] = math.nan
    names = {
        "psa": capital(the_psa(results)),
        "independent": "Any shape",
        "any": "Any shape and any dependence",
    }
    names |= {f"wider_{rung}": f"{names[rung]}, with wider limits" for rung in _DEPENDENCE}
    about = " (estimate)" * results.emulated
    for rung in rows.index[rows["estimated"]] if not about else ():
        names[rung] += " (estimate)"
    yield table(f"The verdict at {threshold(results.settings)}, as less and less is assumed.", {
        "Distributions": rows.index.map(names),
        "Verdict": rows["status"].str.capitalize(),
        "For": rows["strategy"],
        "Closest rival": rows["rival"].fillna("") if len(results.strategies) > 2 else [],
        f"Lead, attained{about}": spans(rows, "attained", "attained", cash),
        f"Lead, outer bound{about}": map(cash, rows["outer"]),
    })  # fmt: skip
    text = (
        "A verdict holds if the outer bound on the lead in expected net benefit is above zero. It "
        "fails if a distribution was found under which a rival is better. Otherwise it is open. A "
        "PSA is judged by its own mean lead and that mean's 95% Monte Carlo error."
    )
    if len(boxes) > 1:
        text += f" “Any shape” is for {independence(results)}."
    if rows.index.str.startswith("wider").any():
        text += " The wider limits leave out one value in 10¹² on each side, for one in 10⁶."
    yield tag("p", text, "note")


def _margins(results: Results) -> Iterator[str]:
    every, limits = results.table("margins"), assumed_limits(results)
    rows = every[every["margin"] < math.inf].head(_ROWS)
    yield tag("h3", "How near the verdict is to failing")
    if rows.empty:
        text = f"For {independence(results)}, no mean that was tested puts it in doubt on its own."
        yield tag("p", f"{text} Several that move together might.")
    if untested := [name for name in uncertain(results).index if name not in every.index]:
        names = listed(label(results, name) for name in untested)
        yield tag("p", f"No move of the mean was tested for {names}, so it may matter.")
    if rows.empty:
        return
    ranges = [
        span(marked(limits, name, row["lower"]), marked(limits, name, row["upper"]))
        for name, row in rows.iterrows()
    ]
    caption = f"How far each mean may move, one at a time, for {independence(results)}."
    if len(rows) < len(every):
        caption += f" These are the nearest {len(rows)} of {len(every)}, all in table_margins.csv."
    if results.emulated:
        caption += " They are estimates."
    yield table(caption, {
        "Parameter": titled(results, rows.index),
        "Mean": map(figures, rows["mean"]),
        "The verdict holds for a mean of": ranges,
        "Margin": (figures(x, 2) for x in rows["margin"]),
        "Margin in SDs": (figures(x, 2) for x in rows["margin_sd"]),
        "It fails at": (marked(limits, name, x) for name, x in rows["fails_at"].items()),
    })  # fmt: skip


def _marginals(results: Results, names: list[str]) -> str:
    """A table of the values that the witness gives to these parameters, beside the PSA's."""
    from pba.plot import clusters

    atoms, usual = results.table("witness"), results.table("psa_inputs").loc[names]
    limits, values, means, outside = assumed_limits(results), [], [], []
    for name, row in usual.iterrows():
        masses = atoms.loc[name].groupby("value")["mass"].sum()
        means.append(masses @ masses.index)
        points, totals = clusters(atoms, name)
        most = pd.Series(totals, points[:, 0]).nlargest(_VALUES).sort_index()
        parts = [f"{percent(mass)} at {marked(limits, name, x)}" for x, mass in most.items()]
        values.append(listed(parts + ["the rest elsewhere"] * (len(most) < len(totals))))
        outside.append(masses[(masses.index < row["low"]) | (masses.index > row["high"])].sum())
    ends = spans(usual, "low", "high", figures)
    caption = (
        "The distribution that breaks the verdict, for the parameters that matter most, with near "
        "values merged."
    )
    return table(f"{caption} All are in table_witness.csv.", {
        "Parameter": titled(results, names),
        "Probability and value": values,
        "Mean": map(figures, means),
        "The PSA's mean and 95% interval": map("{}\n{}".format, map(figures, usual["mean"]), ends),
        "Probability outside that interval": map(percent, outside),
    })  # fmt: skip


def _witness(results: Results) -> Iterator[str]:
    rungs, pairs = ladder(results), optional(results, "witness_pairs")
    row = rungs[rungs["status"] == "fails"].iloc[0]
    names = list(results.table("witness").query("chief").index.unique("parameter"))
    yield tag("h3", "The distribution that breaks the verdict")
    text = f"It has every statistic in the table, and under it {row['rival']} is better than "
    text += f"{row['strategy']}. "
    if pairs.empty:
        text += (
            "Judge whether it is plausible. If it is not, put the reason in the table: a closer "
            "limit, a mean, an SD or a quantile may rule it out."
        )
        caption = "The distribution that breaks the verdict. Each stem is a value that it takes."
        if grouped(results):
            caption += " How the members of a group move together may matter too, and is not shown."
    else:
        links = [
            f"{label(results, first)} with {label(results, second)} "
            f"(a correlation of {figures(round(r, 2))})"
            for (first, second), r in pairs["correlation"].items()
        ]
        text += (
            f"It does so by dependence, which seems to matter most for {listed(links)}. Judge "
            "whether that is plausible. If you know a correlation, state it in the table."
        )
        caption = "How two parameters move together in the distribution that breaks the verdict."
    yield tag("p", text)
    yield figure(results.plot("witness"), "The values that the distribution takes.", caption)
    yield _marginals(results, names[:_ROWS])


def _verdicts(results: Results) -> Iterator[str]:
    if "verdict" in results.kinds:
        yield figure(
            results.plot("verdict"),
            "For each rival, an outer bound and an attained value on an axis of money.",
            f"The least lead of {ladder(results)['strategy']['independent']} over each rival lies "
            "between the "
            f"{'estimated ' * results.emulated}outer bound and the attained value. A verdict "
            "holds if every outer bound is right of zero, and fails if any dot is left of it.",
        )
    if "margins" in results.kinds:
        yield from _margins(results)
    if "witness" in results.kinds:
        yield from _witness(results)


def _outcomes(results: Results) -> Iterator[str]:
    attained, outer = results.table("expected"), optional(results, "expected_outer")
    bounded, about = len(outer) and uncertain(results).any(), " (estimate)" * results.emulated
    if bounded and "any" in attained.index:  # That error holds the gap, which is shown beside it.
        attained.loc["any", "error"] = 0.0
    index: pd.DataFrame = attained.index.to_frame()
    yield table("The range of each expected value, from both sides.", {
        "Expected value of": index["outcome"],
        "Parameters": index["dependence"].map(_DEPENDENCE) if len(uncertain(results)) > 1 else [],
        f"Attained{about}": spans(attained, "lower", "upper", figures),
        f"Outer bounds{about}": spans(outer, "lower", "upper", figures) if bounded else [],
    })  # fmt: skip
    for name in results.pboxes if bounded else ():
        yield figure(
            results.plot("expected_outer", name=name),
            "A dark bar inside a pale one.",
            f"The expected value of {called(name)}. Its true range covers the dark bar, and lies "
            "within the pale one.",
        )


def answer(results: Results) -> Iterator[str]:
    yield tag("h1", f"Probability bounds analysis of {results.settings['model']}")
    yield tag("h2", "The answer")
    yield tag("p", _answer.headline(results), "answer")
    cautions = [*results.notes.get("cautions", ()), *results.settings.get("model_warnings", ())]
    for warning in [*results.warnings, *cautions]:
        yield tag("p", f"Warning: {warning.rstrip('.')}.", "warning")
    varies, compared = len(uncertain(results)) > 0, results.best is not None
    if uncertain(results).any() and compared:
        yield from _ladder(results)
    yield bullets(_answer.reasons(results))
    if varies:
        yield from _verdicts(results) if compared else _outcomes(results)
    if uncertain(results).any() or results.emulated:
        yield tag("h3", "What the answer rests on")
        yield from (tag("p", text) for text in _answer.footing(results))
