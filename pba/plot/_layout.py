"""What the figures of an analysis share: their data, labels that fit, and rows of names."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import ScalarFormatter

from pba.plot._style import COLORS, axes, plain, separators

#: Bounds are blue and a PSA is orange, wherever colour does not tell strategies apart.
BOUNDS, PSA, GREY = COLORS[0], COLORS[1], COLORS[-1]
#: The most parameters that get a row in one figure.
MOST_ROWS = 20
_DASHES = ("--", "-", "-.", (0, (5, 1, 1, 1, 1, 1)))
#: Characters that fit across a figure, and the height of a line of them in inches.
_ACROSS, _LINE = 72, 0.19


def wrapped(name: Any, width: int) -> str:
    return plain(textwrap.fill(str(name), width, break_on_hyphens=False))


def lines(labels: Iterable[str]) -> int:
    return max((label.count("\n") + 1 for label in labels), default=1)


def rows(ax: Axes | None, names: Iterable[Any], extra: float = 1.3) -> Axes:
    """Axes with a labelled row for each name, the first on top."""
    labels = [wrapped(name, 38) for name in names]
    count = max(len(labels), 2)
    ax = axes(ax, extra + (0.13 + _LINE * lines(labels)) * count)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim((len(labels) + count) / 2 - 0.5, (len(labels) - count) / 2 - 0.5)
    ax.tick_params(axis="y", length=0)
    return ax


def _columns(labels: list[str]) -> int:
    """The most columns in which a legend of these labels fits."""
    widths = [max(map(len, label.split("\n"))) + 7 for label in labels]
    for count in range(min(len(labels), 4), 1, -1):
        if sum(part.max() for part in np.array_split(widths, count)) <= _ACROSS:
            return count
    return 1


def note(ax: Axes | None, text: str) -> Axes:
    """In place of a figure with nothing to show."""
    ax = axes(ax, 0.8)
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


@dataclass
class Subject:
    """What a figure is drawn from, and where.

    Attributes:
        result: It has `table`, `inmb`, `strategies` and `wtp`, as a CEA does. Saved results also
            list their `kinds` of table.
        table: The table of the figure's own kind.
        labels: Words for the parameters, by name.
    """

    result: Any
    table: pd.DataFrame
    ax: Axes | None
    currency: str = ""
    effect: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)

    def saved(self, kind: str) -> pd.DataFrame | None:
        """Another table, if it is at hand without a run of the model."""
        return self.result.table(kind) if kind in getattr(self.result, "kinds", ()) else None

    def color(self, strategy: Any) -> str:
        return COLORS[(self.result.strategies.index(strategy) - 1) % len(COLORS)]

    def dashes(self, strategy: Any) -> Any:
        return _DASHES[self.result.strategies.index(strategy) % len(_DASHES)]

    def label(self, parameter: str) -> str:
        return self.labels.get(parameter, parameter)

    def money(self, what: str) -> str:
        return wrapped(f"{what} ({self.currency})" if self.currency else what, 52)

    def keyed(self, height: float, names: Iterable[Any], *more: str) -> tuple[Axes, int]:
        """Axes with room below for a legend of these names, and its number of columns."""
        labels = [*(wrapped(name, 56) for name in names), *more]
        columns = _columns(labels)
        count = -(-len(labels) // columns) * lines(labels)
        return axes(self.ax, height + 1.15 * _LINE * count), columns

    def key(self, ax: Axes, strategy: Any) -> None:
        """A strategy's entry in the legend, as a band with its outline."""
        color, label = self.color(strategy), wrapped(strategy, 56)
        ax.fill([], [], fc=(color, 0.2), ec=color, linestyle=self.dashes(strategy), label=label)

    def wtp_words(self) -> str:
        symbol = self.currency + " " * self.currency[-1:].isalpha()
        return plain(f"Willingness to pay of {symbol}{self.result.wtp:,.10g}")

    def wtp_title(self) -> str:
        return self.money(f"Willingness to pay per {self.effect or 'unit of effect'}")

    def wtp_line(self, ax: Axes) -> None:
        ax.axvline(self.result.wtp, color="black", ls=":", linewidth=1, label=self.wtp_words())
        separators(ax)

    def plane_axes(self, ax: Axes, effect: str, cost: str) -> None:
        ax.set_xlabel(wrapped(f"{effect} ({self.effect})" if self.effect else effect, 52))
        ax.set_ylabel(self.money(cost))
        separators(ax, "xy")
        ax.autoscale_view()
        if max(map(abs, ax.get_xlim())) < 1000:  # Then every tick has the same decimals.
            ax.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))

    def inmb_axis(self, ax: Axes, what: str) -> None:
        ax.axvline(0, color=GREY, linewidth=0.8)
        label = f"{what} over {self.result.strategies[0]}"
        # A legend sits one line below the axis, so a name too long for that line goes on top.
        if "\n" in self.money(label):
            ax.set_title(wrapped(f"Comparator: {self.result.strategies[0]}", 52), fontsize=10)
            label = f"{what} over the comparator"
        ax.set_xlabel(self.money(label))
        separators(ax)
