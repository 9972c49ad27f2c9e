"""Saved results as words: amounts, names, and the facts on which a sentence turns."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from pba.report._html import figures, span
from pba.report._results import Results

#: Follows a limit that we supplied, wherever it is shown.
MARK = "†"
Show = Callable[..., str]


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def called(outcome: str) -> str:
    """An outcome's name within a sentence."""
    return "the outcome" if outcome == "Outcome" else outcome


def label(results: Results, name: str) -> str:
    """A parameter within a sentence."""
    return f"“{results._labels[name]}”" if name in results._labels else name


def titled(results: Results, names: Iterable[str]) -> list[str]:
    """Parameters in a table: the description, and the name on a second line."""
    labels = optional(results, "readings").get("label", pd.Series()).dropna()
    labels = labels[labels != labels.index]
    return [
        f"{' '.join(labels[name].split())}\n{name}" if name in labels else name for name in names
    ]


def money(settings: Mapping[str, Any]) -> Show:
    """The function that writes an amount in the run's currency."""
    symbol = settings["currency"]
    symbol += "\N{NO-BREAK SPACE}" * symbol[-1:].isalpha()

    def cash(value: float, digits: int = 4) -> str:
        text = figures(abs(value), digits)
        if 1 <= abs(value) < 1000 and digits <= 4:
            text = f"{abs(value):,.{0 if abs(value) >= 10 ** min(digits - 1, 2) else 2}f}"
        return f"{'−' * bool(value < 0)}{symbol * math.isfinite(value)}{text}" if text else ""

    return cash


def typed(value: float) -> str:
    """A number in full if a person could have typed it, and else rounded."""
    return figures(value, 10 if float(f"{value:.10g}") == value else 4)


def aligned(values: Any, digits: int = 5) -> Show:
    """The function that writes numbers with the decimal places that give the largest of these
    values so many significant digits."""
    largest = pd.Series(values).abs().max()
    places = max(digits - 1 - math.floor(math.log10(largest)), 0) if largest > 0 else 0
    return lambda x, *_: "" if math.isnan(x) else f"{x:,.{places}f}".replace("-", "−")


def error(value: float, size: float, show: Show = figures) -> str:
    """An error to put after a number of this size, unless it is lost in the rounding."""
    lost = not value > max(min(1e-4 * abs(size), 0.5), 1e-9)
    return "" if lost else f" (±\N{WORD JOINER}{show(value, 2)})"


def spans(rows: pd.DataFrame, low: str, high: str, show: Show) -> list[str]:
    """Each row's range, with its error if it has one."""
    return [
        span(show(row[low]), show(row[high]))
        + error(row.get("error", 0), max(-row[low], row[high]), show)
        for row in rows.to_dict("records")
    ]


def threshold(settings: Mapping[str, Any]) -> str:
    return f"{money(settings)(settings['wtp'], 10)} per {settings['effect'] or 'unit of effect'}"


def optional(results: Results, kind: str) -> pd.DataFrame:
    """A table, or an empty one if the file does not have it."""
    return results.table(kind) if kind in results.kinds else pd.DataFrame()


def uncertain(results: Results) -> pd.Series:
    """By uncertain parameter, whether it is a p-box."""
    kind = results.table("inputs")["kind"]
    return kind[kind != "fixed"] == "p-box"


def assumed_limits(results: Results) -> dict[str, dict[str, float]]:
    """By parameter that has any, the limits that we supplied: its "min", its "max" or both."""
    rows = results.table("inputs")
    marks = rows.get("assumed", pd.Series()).dropna()
    return {name: dict(rows.loc[name, ends.split(" and ")]) for name, ends in marks.items()}


def marked(limits: Mapping[str, Mapping[str, float]], name: str, value: float) -> str:
    """A parameter's value, with the mark if it is one of `assumed_limits`."""
    at_limit = any(math.isclose(value, end, rel_tol=1e-6) for end in limits.get(name, {}).values())
    return figures(value) + MARK * at_limit


def own_psa(results: Results) -> bool:
    """Whether the table gave every distribution of the PSA."""
    return bool(results.table("assumed")["invented"].isna().all())


def relaxed(results: Results) -> bool:
    """Whether every p-box has the mean and the sd of the user's own PSA, and no other statistic."""
    rows = results.table("inputs").query("kind == 'p-box'")
    moments, quantiles = rows[["mean", "sd"]], rows.filter(regex="median|%")
    only = moments.notna().all(axis=None) and quantiles.isna().all(axis=None)
    return bool(results.settings.get("relax") and own_psa(results) and only)


def the_psa(results: Results) -> str:
    return "your PSA" if own_psa(results) else "a conventional PSA"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def grouped(results: Results) -> bool:
    return bool(optional(results, "readings").get("group", pd.Series()).notna().any())


def independence(results: Results) -> str:
    """What "independent" means for this table."""
    if grouped(results):
        return "parameters that are independent outside their groups"
    return "independent parameters"


def estimated(results: Results) -> bool:
    """Whether what comes from the boxes is an estimate."""
    return results.emulated or any(box.estimated for box in results.pboxes.values())


def status(results: Results) -> str:
    """How far a number from the boxes can be trusted."""
    if results.emulated:
        return "an estimate from the emulator"
    return "an estimate from sampling" if estimated(results) else "an outer bound"


def ladder(results: Results) -> pd.DataFrame:
    """The verdict on each rung. Where a file has only attained values, none can hold."""
    if "ladder" in results.kinds:
        return results.table("ladder")
    leads = results.table("advantage").reset_index("rival").sort_values("least")
    rows = leads.groupby("dependence").first()[::-1].rename(columns={"least": "attained"})
    found = (rows["attained"] < -rows["error"]).map({True: "fails", False: "open"})
    unknown = {"outer": math.nan, "note": math.nan, "estimated": False}
    return rows.assign(status=found, strategy=results.best, **unknown)
