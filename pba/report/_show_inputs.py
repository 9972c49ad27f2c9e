"""The section on the inputs: how each was read, and what was not used."""

from collections.abc import Iterator

import pandas as pd

from pba.report._html import bullets, figures, span, table, tag
from pba.report._results import Results
from pba.report._words import MARK, assumed_limits, listed, optional, titled, typed, uncertain

_GROUPS = {
    "shares": "are shares, which always sum to 1",
    "ordered": "are always in this order, the smallest first",
    "correlated": "are correlated",
}
#: More correlations than this are left to their CSV file.
_CORRELATIONS = 30


def _statistics(results: Results) -> str:
    rows, readings = results.table("inputs"), optional(results, "readings")
    numbers = rows.drop(columns=["kind", "assumed"], errors="ignore").map(typed)
    for name, ends in assumed_limits(results).items():
        numbers.loc[name, list(ends)] += MARK
    kinds = rows["kind"].str.replace("-", "\N{NON-BREAKING HYPHEN}")
    if results.settings.get("relax"):  # Then a p-box may come from a distribution.
        own = results.table("assumed").loc[lambda each: each["invented"].isna(), "distribution"]
        readings.loc[own.index, "reading"] = "from " + readings["reading"][own.index].fillna(own)
    for name, row in readings.iterrows():
        group = [f"group {row['group']:.0f}"] if pd.notna(row["group"]) else []
        if details := group + [row["reading"]] * pd.notna(row["reading"]):
            kinds[name] += "\n" + "; ".join(details)
        if not numbers.loc[name, "mean"] and pd.notna(row["mean_lower"]):
            numbers.loc[name, "mean"] = (
                f"[{span(*map(figures, row[['mean_lower', 'mean_upper']]))}]"
            )
    caption = "The parameters."
    if numbers["mean"].str.startswith("[").any():
        caption += " A mean in brackets is only known to lie in that range."
    if "assumed" in rows:
        caption += f" {MARK} marks a limit that is our assumption, and not in the table."
    headings = {"mean": "Mean or value", "sd": "SD"}
    columns = {headings.get(name, name.capitalize()): each for name, each in numbers.items()}
    return table(caption, {"Parameter": titled(results, rows.index), "Read as": kinds, **columns})


def _groups(results: Results) -> Iterator[str]:
    readings, pairs = optional(results, "readings"), optional(results, "correlations")
    if len(readings) and readings["group"].notna().any():
        yield bullets(
            f"Group {number:.0f}: {listed(members.index, len(members))} "
            f"{_GROUPS[members['group_kind'].iloc[0]]}."
            for number, members in readings.groupby("group")
        )
    if len(pairs) > _CORRELATIONS:
        yield tag("p", f"The {len(pairs)} stated correlations are in table_correlations.csv.")
    elif len(pairs):
        first, second = (titled(results, pairs.index.get_level_values(i)) for i in (0, 1))
        values = (figures(r, 3) for r in pairs["correlation"])
        columns = {"Parameter": first, "With": second, "Correlation": values}
        yield table("The stated correlations.", columns)


def _left_out(results: Results) -> Iterator[str]:
    notes, values = results.notes, results.notes.get("default_values", {})
    if results.defaults:
        each = (f"{name} = {values[name]}" if name in values else name for name in results.defaults)
        every = listed(each, len(results.defaults))
        yield tag("p", f"Not in the table, so at the model's defaults: {every}.")
    for what in ("columns", "rows"):
        if unused := notes.get(f"unused_{what}"):
            yield tag("p", f"These {what} of the table were not used:")
            yield bullets(unused)


def _cells(results: Results) -> Iterator[str]:
    cells = results.settings.get("cells") or {}
    for side, heading in (("inputs", "Parameter"), ("outputs", "Result")):
        if each := cells.get(side):
            names = titled(results, each) if side == "inputs" else list(each)
            yield table(f"The workbook's {side}.", {heading: names, "Cell": each.values()})


def inputs(results: Results) -> Iterator[str]:
    source, sheet = results.settings["table"], results.notes.get("sheet")
    source = f"the sheet “{sheet}” of {source}" if sheet else source
    text = f"Check these against {source}: every result depends on them."
    if uncertain(results).any():
        text += (
            " A p-box stands for every distribution that has the statistics in its row. Its min "
            "and max are limits that the parameter cannot pass."
        )
    if results.settings.get("relax"):
        text += (
            " With --relax, each distribution in the table became the p-box with its mean and SD, "
            "and with limits far in its tails."
        )
    yield tag("h2", "The inputs, as they were understood")
    yield tag("p", text)
    yield _statistics(results)
    yield from _groups(results)
    yield from _left_out(results)
    yield from _cells(results)
