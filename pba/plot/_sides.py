"""Figures with two sides: what some distribution attains, inside what no distribution passes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from pba.plot._layout import BOUNDS, GREY, PSA, Subject, rows, wrapped
from pba.plot._style import legend, separators

_ASSUMING = {"independent": "independent", "any": "any dependence"}
_BAR: dict[str, Any] = {"color": BOUNDS, "linewidth": 11}


def _nested(ax: Axes, outer: pd.DataFrame, attained: pd.DataFrame, wide: str) -> None:
    """In each row, a dark bar inside a pale one. Each table has a column for either end."""
    y = np.arange(len(outer))
    ends = attained.to_numpy().T
    ax.hlines(y, *_within_view(outer.to_numpy().T, ends), alpha=0.25, label=wide, **_BAR)
    ax.hlines(y, *ends, label="Attained", **_BAR)
    ax.plot(ends.ravel(), [*y, *y], "|", color=BOUNDS, ms=11, mew=1.5)  # A bar of no length shows.
    _mark_endless(ax, outer.to_numpy().T, ends)


def _within_view(outer: Any, attained: Any) -> Any:
    """The outer ends, with any that is infinite put a little beyond all else."""
    finite = np.append(outer[np.isfinite(outer)], [0, *attained.ravel()])
    room = np.ptp(finite) / 4 or 1
    return np.clip(outer, finite.min() - room, finite.max() + room)


def _mark_endless(ax: Axes, outer: Any, attained: Any) -> None:
    shown = _within_view(outer, attained)
    for marker, endless in (("<", outer == -np.inf), (">", outer == np.inf)):
        ax.plot(shown[endless], np.nonzero(endless)[-1], marker, color=BOUNDS, alpha=0.5)


def _psa_points(ax: Axes, values: Iterable[float]) -> None:
    values = list(values)
    ax.plot(values, range(len(values)), "D", color=PSA, mec="white", ms=6.5, label="PSA")


def expected_inmb(subject: Subject) -> Axes:
    ax = rows(subject.ax, subject.table.index, 1.5)
    sliced = subject.result.table("inmb")[["mean_lower", "mean_upper"]]
    _nested(ax, sliced, subject.table[["lower", "upper"]], "From the p-box")
    subject.inmb_axis(ax, "Expected INMB")
    legend(ax)
    return ax


def expected_outer(subject: Subject) -> Axes:
    attained = subject.result.table("expected_inmb")[["lower", "upper"]]
    ax = rows(subject.ax, attained.index, 1.5)
    _nested(ax, subject.table.loc[attained.index, ["lower", "upper"]], attained, "Outer bounds")
    subject.inmb_axis(ax, "Expected INMB")
    legend(ax)
    return ax


def expected(outer: pd.DataFrame, attained: pd.DataFrame, label: str, ax: Axes | None) -> Axes:
    """The two sides of one outcome's expected value. The tables have a row by dependence."""
    ax = rows(ax, (_ASSUMING[each].capitalize() for each in attained.index), 1.5)
    _nested(ax, outer[["lower", "upper"]], attained[["lower", "upper"]], "Outer bounds")
    ax.set_xlabel(label)
    separators(ax)
    legend(ax)
    return ax


def chance(subject: Subject) -> Axes:
    table = subject.table
    ax = rows(subject.ax, table.index, 1.5)
    outer, attained = (table[[f"{side}_lower", f"{side}_upper"]] for side in ("outer", "attained"))
    _nested(ax, outer, attained, "Outer bounds")
    if (psa := subject.saved("psa")) is not None:
        _psa_points(ax, psa.loc[table.index, "p_best"])
    ax.set(xlabel="Chance of being the best", xlim=(-0.02, 1.02))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend(ax, 3)
    return ax


def verdict(subject: Subject) -> Axes:
    """The least lead over each rival. Saved results have it for each kind of dependence."""
    table, names = subject.table, list(subject.table.index)
    if table.index.nlevels > 1:
        several = table.index.get_level_values(0).nunique() > 1
        names = [f"{rival}, {_ASSUMING[kind]}" if several else rival for kind, rival in table.index]
    ax, y = rows(subject.ax, names, 1.7), np.arange(len(table))
    outer, attained = table["outer"].to_numpy(), table["attained"].to_numpy()
    shown = _within_view(outer, attained)
    ax.hlines(y, shown, attained, alpha=0.25, **_BAR)
    ax.plot(outer, y, "|", color="black", ms=15, mew=1.6, label="Outer bound: none is lower")
    ax.plot(attained, y, "o", color=BOUNDS, ms=6, label="Attained")
    _mark_endless(ax, outer, attained)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_xlabel(subject.money("Least lead in expected net benefit"))
    ax.set_ylabel("Rival")
    rivals = set(table.index.get_level_values(-1))
    leader = next(name for name in subject.result.strategies if name not in rivals)
    ax.set_title(wrapped(f"The lead of {leader}", 40), loc="left", fontsize=10.5)
    separators(ax)
    legend(ax)
    return ax


def loss(subject: Subject) -> Axes:
    table = subject.table
    ax, y = rows(subject.ax, table.index, 1.5), range(len(table))
    outer = _within_view(table["outer_bound"].to_numpy(), table["attained"].to_numpy())
    ax.barh(y, outer, 0.6, color=BOUNDS, alpha=0.25, label="Outer bound")
    ax.barh(y, table["attained"], 0.6, color=BOUNDS, label="Attained")
    _mark_endless(ax, table["outer_bound"].to_numpy(), table["attained"].to_numpy())
    ax.set_xlabel(subject.money("Worst-case expected loss"))
    ax.set_xlim(0, 1.05 * outer.max() or 1)
    separators(ax)
    legend(ax)
    return ax
