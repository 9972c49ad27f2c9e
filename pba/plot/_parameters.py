"""Figures with a row or a panel for each parameter."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pba._checks import Array
from pba.plot._layout import BOUNDS, GREY, MOST_ROWS, PSA, Subject, note, rows, wrapped
from pba.plot._style import axes, legend, panels, separators, shared_legend

#: The most parameters of a witness that get a panel.
_PANELS = 6
#: Atoms that are nearer than this share of each parameter's spread are shown as one.
_NEAR = 0.06


def _first(ax: Axes, shown: int, total: int) -> None:
    if shown < total:
        ax.set_title(f"The first {shown} of {total} parameters", loc="left", fontsize=10)


def _bars(
    shares: pd.Series, count: int, ax: Axes | None, labels: Mapping[str, str], title: str
) -> Axes:
    top = (
        shares.sort_values(ascending=False, kind="stable").head(min(count, MOST_ROWS)).round(9)
        + 0.0
    )
    ax = rows(ax, (labels.get(name, name) for name in top.index), 0.8)
    bars = ax.barh(range(len(top)), top, color=BOUNDS, height=0.65)
    texts = [f"{round(share, 3) + 0.0:.1%}".replace("-", "\N{MINUS SIGN}") for share in top]
    ax.bar_label(bars, texts, padding=3, fontsize=9)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0 if top.max() > 0.05 else None))
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    low, high = min(top.min(), 0), max(top.max(), 0)
    room = 0.18 * (high - low) or 1
    ax.set_xlim(low - room * (low < 0), high + room)
    ax.set_xlabel(title)
    _first(ax, len(top), len(shares))
    return ax


def tornado(
    shares: pd.Series, ax: Axes | None = None, *, labels: Mapping[str, str] | None = None
) -> Axes:
    """Draw the result of :func:`pba.pinch` as bars: the largest on top, and at most 20.

    ``labels`` gives words to show in place of the parameters' names.
    """
    if shares.empty:
        return note(ax, "No parameter is a p-box, so there is no area to remove.")
    title = "Share of the p-box's area removed by knowing it"
    return _bars(shares, len(shares), ax, labels or {}, title)


def pinch(subject: Subject) -> Axes:
    return tornado(subject.table["share"], subject.ax, labels=subject.labels)


def study(subject: Subject) -> Axes:
    if subject.table.empty:
        return note(subject.ax, "No parameter is a p-box, so the expected lead is known.")
    title = "Share of the expected lead's range\nremoved by knowing it"
    shares = subject.table["share"]
    return _bars(shares, max((shares >= 0.0005).sum(), 2), subject.ax, subject.labels, title)


def margins(subject: Subject) -> Axes:
    """How far each mean may move: in its sds if all have one, and else as a share of itself."""
    table = subject.table
    in_sds = bool((table["sd"] > 0).all())
    unit = table["sd"] if in_sds else table["mean"].abs()
    table = table[unit > 0].head(MOST_ROWS)
    if table.empty:
        return note(subject.ax, "There are margins only for stated means, where a verdict holds.")
    moves = table[["lower", "upper", "fails_at"]].sub(table["mean"], axis=0)
    low, high, fails = moves.div(unit[table.index], axis=0).to_numpy().T
    ax, y = rows(subject.ax, map(subject.label, table.index), 1.5), np.arange(len(table))
    ax.hlines(y, low, high, color=BOUNDS, alpha=0.4, linewidth=11, label="The verdict holds")
    if np.isfinite(fails).any():
        ax.plot(fails, y, "X", color=PSA, ms=8, label="It fails")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_xlabel("Change in the mean" + " (standard deviations)" * in_sds)
    separators(ax)
    if not in_sds:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    _first(ax, len(table), len(subject.table))
    legend(ax)
    return ax


def clusters(atoms: pd.DataFrame, *names: str) -> tuple[Array, Array]:
    """A witness's points for these parameters, and their masses, with near ones merged.

    The heaviest atom that is left takes in its neighbours, and moves to their mean.
    """
    values = np.column_stack([atoms.loc[[name], "value"] for name in names])
    masses, near = atoms.loc[[names[0]], "mass"].to_numpy(), _NEAR * np.ptp(values, axis=0)
    left, points, totals = masses > 0, [], []
    while left.any():
        heaviest = values[np.argmax(masses * left)]
        taken = left & (abs(values - heaviest) <= near).all(axis=1)
        points.append(np.average(values[taken], axis=0, weights=masses[taken]))
        totals.append(masses[taken].sum())
        left &= ~taken
    return np.array(points), np.array(totals)


def _stems(subject: Subject, ax: Axes, name: str) -> None:
    values, masses = clusters(subject.table, name)
    if (usual := subject.saved("psa_inputs")) is not None:
        ends = usual.loc[name, ["low", "high"]]
        ax.axvspan(*ends, color=PSA, alpha=0.15, lw=0, label="95% of the PSA's values")
    ax.vlines(values[:, 0], 0, masses, color=BOUNDS)
    ax.plot(values, masses, "o", color=BOUNDS, ms=5, label="This distribution", clip_on=False)
    ax.set_ylim(0, 1.05)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel(wrapped(subject.label(name), 36), fontsize=9.5)
    separators(ax)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))


def _together(subject: Subject, first: str, second: str) -> Axes:
    """The joint distribution of two parameters, as discs with the area of their probability."""
    points, masses = clusters(subject.table, first, second)
    ax = axes(subject.ax, 4.1)
    if (usual := subject.saved("psa_inputs")) is not None:
        (left, right), (bottom, top) = usual.loc[[first, second], ["low", "high"]].to_numpy()
        corners = [left, right, right, left], [bottom, bottom, top, top]
        ax.fill(*corners, color=PSA, alpha=0.15, lw=0, label="The PSA's 95% intervals")
    ax.scatter(
        points[:, 0], points[:, 1], 1200 * masses + 2, color=BOUNDS, alpha=0.65, linewidths=0
    )
    ax.plot([], [], "o", color=BOUNDS, alpha=0.65, ms=8, label="Area is probability")
    for point, mass in zip(points[masses >= 0.05], masses[masses >= 0.05], strict=True):
        offset = (3 + 18 * mass**0.5, 0)
        ax.annotate(f"{mass:.0%}", point, offset, textcoords="offset points", va="center", size=9)
    ax.margins(0.14)
    ax.set(xlabel=wrapped(subject.label(first), 72), ylabel=wrapped(subject.label(second), 40))
    separators(ax, "xy")
    legend(ax)
    return ax


def witness(subject: Subject) -> Axes:
    """The distribution that breaks a verdict, for the parameters that matter most to it."""
    pairs = subject.saved("witness_pairs")
    if pairs is not None and not pairs.empty:
        return _together(subject, *pairs.index[0])
    chief = subject.table[subject.table["chief"]]
    names = chief.index.unique("parameter")[: _PANELS if subject.ax is None else 1]
    grid = panels(len(names), 1.9, sharey=True) if subject.ax is None else [subject.ax]
    for ax, name in zip(grid, names, strict=True):
        _stems(subject, ax, name)
    for ax in grid[::2]:
        ax.set_ylabel("Probability")
    if subject.ax is None:
        shared_legend(grid[0], 2)
    else:
        legend(grid[0])
    return grid[0]
