"""P-boxes as bands, and samples as lines."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pba._checks import Array
from pba.bounds import PBox
from pba.plot._style import COLORS, axes, legend, plain, separators

#: More steps than this are thinned, outwards, before they are drawn.
_STEPS = 2000


def _finish(ax: Axes) -> Axes:
    ax.set_ylim(-0.03, 1.03)
    ax.set_ylabel(ax.get_ylabel() or "Cumulative probability")
    separators(ax)
    return ax


def band(box: PBox, ax: Axes | None, label: str | None, style: dict[str, Any]) -> Axes:
    ax = axes(ax)
    own = box._levels()
    levels = np.union1d(np.linspace(0, 1, 1001), own if len(own) <= _STEPS else [])
    p = np.repeat(levels, 2)[1:-1]
    left = np.repeat(box._left(levels[:-1], strict=True), 2)
    right = np.repeat(box._right(levels[1:]), 2)
    style = {"linewidth": 1.3, **style}
    (line,) = ax.plot([*left, right[-1]], [*p, 1], **style)
    style = {"color": line.get_color(), **style}
    ax.plot([left[0], *right], [0, *p], **style)
    name = None if label is None else plain(label)
    ax.fill_betweenx(p, left, right, color=line.get_color(), alpha=0.2, linewidth=0, label=name)
    return _finish(ax)


def curve(values: Array, ax: Axes | None, label: str | None, style: dict[str, Any]) -> Axes:
    ax = axes(ax)
    x = np.sort(values)
    name = None if label is None else plain(label)
    ax.step([x[0], *x], np.linspace(0, 1, len(x) + 1), where="post", label=name, **style)
    return _finish(ax)


def beside(box: PBox, values: Array, label: str, ax: Axes | None, *, zero: bool) -> Axes:
    """A p-box with a PSA's curve. Long, thin tails are left out, and the title says so."""
    ax = band(box, ax, "PBA", {"color": COLORS[0]})
    curve(values, ax, "PSA", {"color": COLORS[1]})
    (least, most), low, high = box.support(), box.quantile(0.001).lower, box.quantile(0.999).upper
    if 0 < 2 * (high - low) < most - least:
        ax.set_xlim(low - 0.1 * (high - low), high + 0.1 * (high - low))
        ax.set_title("Thin tails run on beyond this view", loc="left", fontsize=10)
    if zero:
        ax.axvline(0, color=COLORS[-1], linewidth=0.8)
    ax.set_xlabel(label)
    legend(ax)
    return ax
