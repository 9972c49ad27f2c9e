"""The one look that every figure shares, and labels that stay plain text."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

#: Okabe and Ito's colour-blind-safe palette, without its yellow.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLORS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.figsize": (6.4, 3.9),
    "font.size": 10.5,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.6,
}


def use_style() -> None:
    """Give the figures that you make yourself the package's colours and layout."""
    mpl.rcParams.update(_STYLE)


def axes(ax: Axes | None, height: float = 3.9) -> Axes:
    """The given axes, or new ones in the shared style."""
    if ax is not None:
        return ax
    # Loads the backend first: leaving the context would undo a notebook's interactive mode.
    plt.draw_if_interactive()
    with mpl.rc_context(_STYLE):
        return plt.subplots(figsize=(6.4, height))[1]


def panels(count: int, height: float, *, sharey: bool = False) -> list[Axes]:
    """New axes in two columns, each row `height` inches tall, with room for a legend below."""
    rows, columns = -(-count // 2), min(count, 2)
    plt.draw_if_interactive()
    with mpl.rc_context(_STYLE | {"xtick.labelsize": 9.5, "ytick.labelsize": 9.5}):
        size = (6.4, height * rows + 0.8)
        grid = plt.subplots(rows, columns, figsize=size, sharey=sharey, squeeze=False)[1].ravel()
    for spare in grid[count:]:
        spare.remove()
    return list(grid[:count])


def plain(text: object) -> str:
    """A label that Matplotlib shows as typed: `$` starts no maths, `_` hides no legend entry."""
    escaped = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def separators(ax: Axes, which: Iterable[str] = "x") -> None:
    """Write the ticks of the axes named in `which` with thousands separators."""
    for name in which:
        axis = getattr(ax, f"{name}axis")
        axis.set_major_formatter(FuncFormatter(_tick))
        if axis.get_scale() == "linear":
            axis.get_major_locator().set_params(nbins=5)


def _tick(value: float, _: int) -> str:
    return f"{value + 0.0:,.10g}".replace("-", "\N{MINUS SIGN}")


def legend(ax: Axes, columns: int = 2) -> None:
    """Put the legend under the axes, where it covers no data."""
    below = mpl.transforms.offset_copy(
        ax.transAxes, ax.get_figure(root=True), y=-34, units="points"
    )
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns,
        frameon=False,
    )  # fmt: skip


def shared_legend(ax: Axes, columns: int) -> None:
    """Put the legend of one panel under them all."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False,
        fontsize=9.5, columnspacing=1.2, handlelength=1.5,
    )  # fmt: skip
