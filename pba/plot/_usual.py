"""The usual figures of a cost-effectiveness analysis, with bounds where a PSA has points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import Bbox
from scipy.spatial import ConvexHull

from pba._checks import Array
from pba.plot._layout import BOUNDS, GREY, PSA, Subject, lines, rows, wrapped
from pba.plot._style import COLORS, axes, legend, panels, shared_legend

#: The shares of the boxes that the two outlines on the plane enclose.
_ENCLOSED = (0.95, 0.5)


def _name_points(ax: Axes, names: dict[tuple[float, float], str], frontier: Any) -> None:
    """Put each name on the side of its point where it covers least."""
    ax.autoscale_view()
    points = ax.transData.transform(list(names))
    line = Path(ax.transData.transform(frontier))
    taken = [Bbox([point - 5, point + 5]) for point in points]
    sides = [(1, -1), (-1, 1), (1, 1), (-1, -1), (1, 0), (-1, 0), (0, -1), (0, 1)]
    for point, name in names.items():
        options = []
        for x, y in sides:
            text = ax.annotate(
                name, point, (6 * x, 6 * y), textcoords="offset points", fontsize=9.5,
                ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y],
            )  # fmt: skip
            box = text.get_window_extent()
            outside = not all(ax.bbox.contains(*corner) for corner in box.corners())
            crossed = line.intersects_bbox(box, filled=False)
            options.append((3 * outside + 2 * box.count_overlaps(taken) + crossed, text, box))
            text.remove()
        _, text, box = min(options, key=lambda option: option[0])
        ax.add_artist(text).set_clip_on(False)
        taken.append(box)


def icers(subject: Subject) -> Axes:
    ax, table = axes(subject.ax, 4.2), subject.table
    kinds = {"frontier": ("o-", "Frontier"), "extended": ("s", "Extendedly dominated")}
    kinds["dominated"] = ("X", "Dominated")
    for color, (status, (marker, label)) in zip(COLORS, kinds.items(), strict=False):
        if len(part := table[table["status"] == status]):
            ax.plot(part["effect"], part["cost"], marker, color=color, ms=7, label=label)
    names: dict[Any, str] = {
        point: wrapped(", ".join(map(str, same.index)), 18)
        for point, same in table.groupby(["effect", "cost"])
    }
    ax.margins(0.08, 0.1 + 0.06 * lines(names.values()))
    # The frontier is convex, so its names go below and to the right: leave room for the last.
    (left, right), last = ax.get_xlim(), max(map(len, names[max(names)].split("\n")))
    ax.set_xlim(left, right + 0.019 * last * (right - left))
    subject.plane_axes(ax, "Effect", "Cost")
    legend(ax, 3)
    _name_points(ax, names, table.loc[table["status"] == "frontier", ["effect", "cost"]].values)
    return ax


def inmb(subject: Subject) -> Axes:
    ax, columns = subject.keyed(3.7, subject.result.inmb)
    for name, box in subject.result.inmb.items():
        box.plot(ax, color=subject.color(name), linestyle=subject.dashes(name))
        subject.key(ax, name)
    subject.inmb_axis(ax, "INMB")
    legend(ax, columns)
    return ax


def _chance_panel(subject: Subject, ax: Axes, name: Any) -> None:
    """One strategy's band, with the PSA's curve and the attained range if they are at hand."""
    band = subject.table.xs(name, level="strategy")
    look: dict[str, Any] = {"color": BOUNDS, "alpha": 0.2, "linewidth": 0}
    ax.fill_between(band.index, band["lower"], band["upper"], label="Outer bounds", **look)
    ax.plot(band.index, band[["lower", "upper"]], color=BOUNDS, linewidth=1.1)
    if (chance := subject.saved("chance")) is not None:
        ends = chance.loc[name, ["attained_lower", "attained_upper"]]
        ax.plot([subject.result.wtp] * 2, ends, "_-", color=BOUNDS, lw=3, ms=7, label="Attained")
    if (curves := subject.saved("psa_acceptability")) is not None:
        curve = curves.xs(name, level="strategy")["p_best"]
        ax.plot(curve.index, curve, color=PSA, label="PSA")


def _chance_axes(subject: Subject, ax: Axes) -> None:
    ax.set_ylim(-0.03, 1.03)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(x=0)
    subject.wtp_line(ax)


def acceptability(subject: Subject) -> Axes:
    """A panel for each strategy, as wide bands hide each other. Of two, the second says it all."""
    names = subject.result.strategies
    if len(names) > 2 and subject.ax is None:
        return _acceptability_panels(subject)
    if len(names) > 2:  # One pair of axes was given, so the bands are left open.
        ax, columns = subject.keyed(3.7, names, subject.wtp_words())
        for name, band in subject.table.groupby(level="strategy", sort=False):
            look = {"color": subject.color(name), "linestyle": subject.dashes(name)}
            edges = ax.plot(band.index.get_level_values("wtp"), band, linewidth=1.3, **look)
            edges[0].set_label(wrapped(name, 56))
    else:
        ax, columns = axes(subject.ax, 4.1), 2
        _chance_panel(subject, ax, names[-1])
        ax.set_title(wrapped(names[-1], 60), loc="left", fontsize=11)
    _chance_axes(subject, ax)
    ax.set(xlabel=subject.wtp_title(), ylabel="Chance of being the best")
    legend(ax, columns)
    return ax


def _acceptability_panels(subject: Subject) -> Axes:
    names = subject.result.strategies
    grid = panels(len(names), 1.75, sharey=True)
    for ax, name in zip(grid, names, strict=True):
        _chance_panel(subject, ax, name)
        _chance_axes(subject, ax)
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
        ax.set_title(wrapped(name, 32), loc="left", fontsize=10.5)
    for ax in grid[-2:]:
        ax.set_xlabel(subject.wtp_title(), fontsize=9.5)
    for ax in grid[::2]:
        ax.set_ylabel("Chance of\nbeing the best", fontsize=9.5)
    shared_legend(grid[0], 4)
    return grid[0]


def _outline(corners: Array, share: float) -> Array:
    """The convex outline of the most central boxes. `corners` has the shape (boxes, 4, 2)."""
    points = corners.reshape(-1, 2)
    centred = (corners - points.mean(axis=0)) / np.where(points.std(0) > 0, points.std(0), 1)
    precision = np.linalg.pinv(np.cov(centred.reshape(-1, 2).T))
    reach = np.einsum("bci,ij,bcj->bc", centred, precision, centred).max(axis=1)
    inside = reach <= np.quantile(reach, share, method="inverted_cdf")
    if not np.ptp(centred[inside], axis=(0, 1)).any():
        return corners[inside][0]
    hull = ConvexHull(centred[inside].reshape(-1, 2), qhull_options="QJ")  # They may be in line.
    return corners[inside].reshape(-1, 2)[hull.vertices]


def plane(subject: Subject) -> Axes:
    names, cloud = subject.result.strategies, subject.saved("psa_plane")
    base = subject.result.table("icers")[["effect", "cost"]]
    keys = [f"Encloses {share:.0%} of the boxes" for share in _ENCLOSED]
    ax, columns = subject.keyed(4.2, names[1:], *keys, "At base values", subject.wtp_words())
    for name, boxes in subject.table.groupby(level="strategy", sort=False):
        x = boxes[["effect_lower", "effect_upper", "effect_upper", "effect_lower"]]
        y = boxes[["cost_lower", "cost_lower", "cost_upper", "cost_upper"]]
        color = subject.color(name)
        for share, dashes in zip(_ENCLOSED, ("-", "--"), strict=True):
            outline = _outline(np.stack([x, y], axis=-1), share)
            ax.fill(*outline.T, fc=(color, 0.07), ec=color, linestyle=dashes, linewidth=1.2)
        if cloud is not None:
            points = cloud.loc[[name], ["effect", "cost"]].to_numpy()
            ax.plot(*points.T, ".", color=color, alpha=0.45, markersize=3, markeredgewidth=0)
        ax.plot(*base.loc[name] - base.loc[names[0]], "o", color=color, mec="black", ms=7, zorder=3)
        ax.fill([], [], fc=(color, 0.2), ec=color, label=wrapped(name, 56))
    for key, dashes in zip(keys, ("-", "--"), strict=True):
        ax.plot([], [], color=GREY, linestyle=dashes, linewidth=1.2, label=key)
    if cloud is not None:
        ax.plot([], [], ".", color=GREY, markersize=4, label="Runs of the PSA")
    ax.plot([], [], "o", color="white", mec="black", ms=7, label="At base values")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.axline((0, 0), slope=subject.result.wtp, c="black", ls=":", label=subject.wtp_words())
    subject.plane_axes(ax, "Incremental effect", "Incremental cost")
    legend(ax, columns)
    return ax


def wtp_ranges(subject: Subject) -> Axes:
    ax, ends = rows(subject.ax, subject.table.index, 1.7), subject.table.to_numpy()
    edge = 1.3 * max(subject.result.wtp, ends[np.isfinite(ends)].max(initial=0)) or 1
    for y, (name, (low, high)) in enumerate(zip(subject.table.index, ends, strict=True)):
        if np.isnan(low):
            ax.text(edge / 100, y, "nowhere", va="center", color=GREY, style="italic")
            continue
        end, tip = (edge, 1.04 * edge) if high == np.inf else (high, high)
        heights = y + np.array([-0.25, -0.25, 0, 0.25, 0.25])
        ax.fill([low, end, tip, end, low], heights, color=subject.color(name), linewidth=0.8)
    ax.set_xlim(0, 1.05 * edge)
    ax.set_title("Where each is shown to be the best for every distribution", fontsize=10)
    subject.wtp_line(ax)
    ax.set_xlabel(subject.wtp_title())
    legend(ax)
    return ax


def decisions(subject: Subject) -> Axes:
    rules = [rule.replace("_", " ").capitalize() for rule in subject.table]
    ax, kept = rows(subject.ax, subject.table.index, 1.7), subject.table.to_numpy(bool)
    ax.plot(*np.nonzero(kept.T), "o", color=COLORS[0], markersize=10, label="Still standing")
    ax.plot(*np.nonzero(~kept.T), "x", color=GREY, markersize=5, label="Ruled out")
    ax.xaxis.tick_top()
    ax.set_xticks(range(len(rules)), rules, rotation=40, ha="left", rotation_mode="anchor")
    ax.set_xlim(-0.5, len(rules) + 0.5)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    return ax
