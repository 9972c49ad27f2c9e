"""Figures of a cohort model: its trace and its state-transition diagram."""

import textwrap
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.ticker import PercentFormatter

from pba.markov import Trace, by_state
from pba.plot._style import COLORS, axes, legend, plain

Edge = tuple[str, str]

# In a diagram a point is a complex number, and the closest two states are about 1 apart.
_BOX = 0.29 + 0.135j  # from a box's centre to its corner
_INK = "#444444"
_MANY = 5  # this many arrows into an absorbing state are drawn as one


def trace(trace: Trace, *, ax: Axes | None = None) -> Axes:
    """Draw each state's share of the cohort against time; for a batch, its mean and its range."""
    ax = axes(ax)
    cycles = trace.table().groupby(level="cycle")
    mean, low, high = (cycles.agg(statistic) for statistic in ("mean", "min", "max"))
    years = trace.years
    looks = zip(cycle(COLORS), cycle(("-", "-", "--", ":", "-.")))
    for state, (color, dashes) in zip(mean, looks, strict=False):
        ax.plot(years, mean[state], color=color, linestyle=dashes, label=plain(state))
        ax.fill_between(years, low[state], high[state], color=color, alpha=0.2, linewidth=0)
    ax.set(xlabel="Years", ylabel="Share of the cohort", xlim=(0, years[-1]))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    longest = max(len(str(state)) for state in mean)
    legend(ax, columns=max(1, min(5, 75 // (longest + 6))))
    return ax


def diagram(
    model: Trace | Mapping[str, Mapping[str, Any]],
    *,
    positions: Mapping[str, tuple[float, float]] | None = None,
    labels: Mapping[Any, str] | None = None,
    highlight: Iterable[Edge] = (),
    ax: Axes | None = None,
) -> Axes:
    """Draw a cohort model's states and the moves between them.

    Arrows bend to avoid the boxes and each other. Five or more into one absorbing state are
    drawn as a single arrow, from a frame round the other states, if that state lies outside it.

    Args:
        model: A trace, or the transitions that ``markov.cohort`` takes.
        positions: Each state's ``(x, y)``, on any scale. By default the states form a ring.
        labels: Text for a state's box, by its name, and for an arrow, by ``(from, to)``.
        highlight: The ``(from, to)`` of arrows to draw heavier and in colour, such as the uncertain
            ones.
        ax: Where to draw; by default a new figure.
    """
    rows = model.transitions if isinstance(model, Trace) else model
    index = {state: i for i, state in enumerate(rows)}
    edges = [
        (source, target)
        for source, row in rows.items()
        for target, value in by_state(row, index, f"model[{source!r}]").items()
        if np.any(value != 0)
    ]
    labels, marked = labels or {}, {(source, target) for source, target in highlight}
    by_state({key: 0 for key in labels if not isinstance(key, tuple)}, index, "labels")
    singled_out = marked | {key for key in labels if isinstance(key, tuple)}
    if unknown := singled_out.difference(edges):
        raise ValueError(
            f"labels or highlight names {unknown.pop()}, which is no move of the model"
        )

    centres = _centres(positions, index)
    merged = _merged(edges, singled_out, centres)
    curves = _route([edge for edge in edges if edge not in merged], centres)
    arrows = [(curve, edge in marked, labels.get(edge)) for edge, curve in curves.items()]
    outline = [centre + sign * _BOX for centre in centres.values() for sign in (-1, 1)]
    frame = None
    if merged:
        frame, arrow, note = _frame(merged, centres, curves, labels)
        outline += frame

    low, high = _extent([*outline, *(z for curve in curves.values() for z in curve)], 0.08)
    inches = min(6.4 / (high - low).real, 1.9)
    ax = axes(ax, height=min(inches * (high - low).imag + 0.3, 7.5))
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.draw_without_rendering()
    unit = ax.get_window_extent().width / (high - low).real * 72 / figure.dpi  # in points

    names = {state: _wrap(labels.get(state, state)) for state in rows}
    lines = [name.split("\n") for name in names.values()]
    widest = max(len(line) for name in lines for line in name)
    size = min(11, unit * 0.92 / max(widest, 1), unit * 0.2 / max(map(len, lines)))
    for state, centre in centres.items():
        _box(ax, centre - _BOX, centre + _BOX, facecolor="#EEF4F9", edgecolor=_INK, zorder=3)
        _text(ax, centre, names[state], size=size, zorder=4)
    if frame:
        _box(ax, *frame, facecolor="none", edgecolor="#999999", linestyle=(0, (4, 3)))
        arrows.append((arrow, False, None))
        ax.annotate(
            plain(note), (0.5, 0), (0, -2), xycoords=ax.transAxes, textcoords="offset points",
            ha="center", va="top", size=size, color=_INK,
        )  # fmt: skip
    for curve, heavy, label in arrows:
        _arrow(ax, curve, heavy, label, size)
    return ax


def _wrap(name: object) -> str:
    text = str(name)
    return text if "\n" in text else textwrap.fill(text, 14, break_long_words=False)


def _centres(positions: Any, index: Mapping[str, int]) -> dict[str, complex]:
    if positions is None:
        turns = np.exp(-2j * np.pi * np.arange(len(index)) / len(index))
        points = -turns.real - 0.7j * turns.imag
    else:
        by_state(positions, index, "positions")
        if missing := [state for state in index if state not in positions]:
            raise ValueError(f"positions needs an (x, y) for every state, but lacks {missing}")
        points = np.array([complex(*positions[state]) for state in index])
    gaps = (points[:, None] - points)[np.triu_indices(len(points), 1)]
    closest = np.maximum(abs(gaps.real), 1.6 * abs(gaps.imag)).min() if len(gaps) else 1
    if not closest > 0:
        raise ValueError(f"positions must give each state a point of its own, got {positions}")
    return dict(zip(index, points / closest, strict=True))


def _extent(points: Iterable[complex], margin: float) -> list[complex]:
    """The lower left and upper right corners of a rectangle round the points."""
    z = np.array(list(points))
    corners = complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())
    return [corners[0] - margin * (1 + 1j), corners[1] + margin * (1 + 1j)]


def _inside(points: np.ndarray, centre: complex, margin: float) -> np.ndarray:
    offset = points - centre
    return (abs(offset.real) < _BOX.real + margin) & (abs(offset.imag) < _BOX.imag + margin)


def _merged(edges: list[Edge], keep: set[Edge], centres: Mapping[str, complex]) -> list[Edge]:
    """The moves into an absorbing state that one arrow can stand for, with that state's loop."""
    for state, centre in centres.items():
        touching = [edge for edge in edges if state in edge]
        absorbing = all(target == state for _, target in touching)
        if absorbing and len(set(touching) - {(state, state)}) >= _MANY and not keep & {*touching}:
            low, high = _extent((z for other, z in centres.items() if other != state), 0.7)
            if not (low.real < centre.real < high.real and low.imag < centre.imag < high.imag):
                return touching
    return []


def _frame(
    merged: list[Edge],
    centres: dict[str, complex],
    curves: Mapping[Edge, np.ndarray],
    labels: Mapping[Any, str],
) -> tuple[list[complex], np.ndarray, str]:
    """The frame round the other states, the arrow from it, and a note that says what it means."""
    end = merged[0][1]
    others = [state for state in centres if state != end]
    corners = [centres[state] + sign * _BOX for state in others for sign in (-1, 1)]
    low, high = _extent([*corners, *(z for curve in curves.values() for z in curve)], 0.08)
    centre = centres[end]
    nearest = complex(
        np.clip(centre.real, low.real, high.real), np.clip(centre.imag, low.imag, high.imag)
    )
    line = np.linspace(nearest, centre, 200)
    exempt = [str(labels.get(state, state)) for state in others if (state, end) not in merged]
    note = f"{labels.get(end, end)} can follow any state in the frame"
    note += f" except {', '.join(exempt)}." if exempt else "."
    return [low, high], line[~_inside(line, centre, 0.01)], textwrap.fill(note, 90)


def _candidates(source: complex, target: complex) -> list[tuple[float, np.ndarray]]:
    """The curves that an arrow might follow from box to box, each with how unwelcome it is."""
    t = np.linspace(0, 1, 400)
    if source == target:
        sides = [1j * _BOX.imag, -1j * _BOX.imag, _BOX.real, -_BOX.real]
        sides += [sign * 0.92 * corner for corner in (_BOX, _BOX.conjugate()) for sign in (1, -1)]
        circle = np.exp(-2j * np.pi * t)
        options = [
            (0.1 * i, source + side + side / abs(side) * (0.055 - 0.09 * circle))
            for i, side in enumerate(sides)
        ]
    else:
        bends = (0, 0.12, -0.12, 0.24, -0.24, 0.4, -0.4, 0.6, -0.6, 0.85, -0.85)
        along = target - source
        across = 1j * along / abs(along)
        options = [
            (
                12 * abs(bend) + 16 * abs(shift),
                source + along * (t + 2j * bend * t * (1 - t)) + shift * across,
            )
            for bend in bends
            for shift in (0, 0.045, -0.045, 0.09, -0.09)
        ]
    return [
        (cost, curve[~_inside(curve, source, 0) & ~_inside(curve, target, 0.01)])
        for cost, curve in options
    ]


def _route(edges: list[Edge], centres: Mapping[str, complex]) -> dict[Edge, np.ndarray]:
    """A curve for each edge: in turn, the best given the others, three times over."""
    options = {}
    for edge in edges:
        obstacles = [centre for state, centre in centres.items() if state not in edge]
        options[edge] = [
            (cost + 100 * sum(_inside(curve, z, 0.05).sum() for z in obstacles), curve)
            for cost, curve in _candidates(centres[edge[0]], centres[edge[1]])
        ]

    def sample(curve: np.ndarray) -> np.ndarray:
        return curve[np.linspace(0, len(curve) - 1, 30).astype(int)]

    curves: dict[Edge, np.ndarray] = {}
    for edge in edges * 3:
        others = np.ravel([sample(curve) for other, curve in curves.items() if other != edge])
        costs = []
        for cost, curve in options[edge]:
            gaps = abs(sample(curve)[:, None] - others).min(axis=1, initial=1)
            crowding = np.maximum(1 - gaps / 0.085, 0)
            costs.append(cost + crowding.sum() + 3 * (crowding[0] + crowding[-1]))
        curves[edge] = options[edge][np.argmin(costs)][1]
    return curves


def _box(ax: Axes, low: complex, high: complex, **look: Any) -> None:
    size = high - low
    shape = "round,pad=0,rounding_size=0.04"
    ax.add_patch(FancyBboxPatch((low.real, low.imag), size.real, size.imag, shape, lw=0.9, **look))


def _text(ax: Axes, point: complex, text: str, **look: Any) -> None:
    ax.text(point.real, point.imag, plain(text), ha="center", va="center", **look)


def _arrow(ax: Axes, curve: np.ndarray, heavy: bool, label: str | None, size: float) -> None:
    color = COLORS[1] if heavy else _INK
    # Matplotlib sets the head on the last segment, which must be longer than the line is wide.
    points = np.append(curve[abs(curve - curve[-1]) > 0.05], curve[-1])
    path = Path(np.column_stack([points.real, points.imag]))
    ax.add_patch(
        FancyArrowPatch(
            path=path, arrowstyle="-|>", mutation_scale=1.15 * size, color=color,
            linewidth=1.8 if heavy else 0.8, zorder=2.5 if heavy else 2,
        )
    )  # fmt: skip
    if label is not None:
        backing = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
        _text(ax, curve[len(curve) // 3], label, size=size, color=color, bbox=backing, zorder=5)
