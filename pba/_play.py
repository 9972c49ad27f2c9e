"""For the book's pages: figures with sliders that need no kernel and no network.

Every position of the sliders is worked out when the page runs. The output is a still picture, which
is all that a notebook or a printer shows, and the positions as data, which `play.js` draws.
"""

import base64
import html
import io
import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from pba.bounds import Inputs, Interval, PBox
from pba.moments import LIGHT, Objective, Problem
from pba.plot import COLORS
from pba.runs import runner

#: The probabilities at which a p-box is drawn: about one for each row of pixels.
_LEVELS = np.linspace(1e-9, 1 - 1e-9, 400)


class Slider(NamedTuple):
    """A label, the values in order, the one to start at, and how to write a value."""

    label: str
    values: Sequence[Any]
    start: Any
    show: Callable[[Any], str] = str


class Axis(NamedTuple):
    """A label and the two ends, which stay put while the sliders move."""

    label: str
    low: float
    high: float


class Mark(NamedTuple):
    """Points joined as a "line", "dashes" or a shaded "area". With a label, it is in the legend."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: str = COLORS[0]
    kind: str = "line"


class Frame(NamedTuple):
    """What one position of the sliders shows: marks, and a sentence about them."""

    marks: Sequence[Mark]
    text: str


def band(box: PBox, label: str, color: str = COLORS[0], kind: str = "area") -> Mark:
    """The outline of a p-box."""
    left, right = box.quantile(_LEVELS)
    x = np.concatenate([left, np.flip(right), np.take(left, [0])])
    return Mark(x, np.concatenate([_LEVELS, np.flip(_LEVELS), [0]]), label, color, kind)


def quick_verdict(
    inmb: Callable[..., Any], params: Mapping[str, Any], seed: int
) -> tuple[str, Interval]:
    """The verdict between two strategies under any dependence, and the outer bound on their
    expected INMB. The search is a short one, as a slider needs dozens."""
    run = runner(inmb, Inputs(params), vectorized=True, progress=False)
    leads = Objective(lambda outcomes: outcomes[:, 0]), Objective(lambda outcomes: -outcomes[:, 0])
    with run.running():
        problem = Problem(run, seed)
        outer = [float(problem.bound(lead, "any", LIGHT).value) for lead in leads]
        status = "holds"
        if max(outer) < 0:
            worst = [problem.least(lead, "any", effort=LIGHT).attained for lead in leads]
            status = "fails" if all(each.value + each.error < 0 for each in worst) else "open"
    return status, Interval(outer[0], -outer[1])


def play(
    frame: Callable[..., Frame], sliders: Sequence[Slider], *, x: Axis, y: Axis, alt: str
) -> Any:
    """A figure that shows `frame(*values)`, with a value from each slider."""
    from IPython.display import HTML

    starts = [list(slider.values).index(slider.start) for slider in sliders]
    frames = [frame(*values) for values in itertools.product(*(each.values for each in sliders))]
    first = frames[np.ravel_multi_index(starts, [len(each.values) for each in sliders])]
    marks: dict[tuple[str, ...], int] = {}  # Frames share many marks, which are stored once.
    stored = [
        {"marks": [marks.setdefault(_path(m, x, y), len(marks)) for m in each], "text": text}
        for each, text in frames
    ]
    controls = [
        {"label": slider.label, "values": [*map(slider.show, slider.values)], "start": start}
        for slider, start in zip(sliders, starts, strict=True)
    ]
    axes = {
        name: {"label": axis.label, "ticks": [(_share(at, axis), s) for at, s in _ticks(axis)]}
        for name, axis in {"x": x, "y": y}.items()
    }
    data = {"sliders": controls, "frames": stored, "marks": [*marks], "alt": alt, **axes}
    encoded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    setting = " ".join(f"{each.label}: {each.show(each.start)}." for each in sliders)
    return HTML(
        f'<div class="play"><div class="play-still">'
        f'<img alt="{html.escape(alt)}" src="data:image/png;base64,{_still(first, x, y)}">'
        f"<p>{html.escape(setting)} {html.escape(first.text)}</p></div>"
        f'<script type="application/json">{encoded}</script></div>'
    )


def _share(value: Any, axis: Axis) -> Any:
    """How far along the axis a value lies, from 0 to 1."""
    return (value - axis.low) / (axis.high - axis.low)


def _ticks(axis: Axis) -> Iterator[tuple[float, str]]:
    for at in MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(axis.low, axis.high):
        if -1e-9 <= _share(at, axis) <= 1 + 1e-9:
            yield float(at), f"{round(at, 10) + 0.0:,.10g}".replace("-", "−")


def _path(mark: Mark, x: Axis, y: Axis) -> tuple[str, ...]:
    """A mark with its points as SVG takes them, in a square of side 1,000."""
    across, up = _share(np.asarray(mark.x), x), _share(np.asarray(mark.y), y)
    points = (f"{1000 * u:.0f},{1000 * (1 - v):.0f}" for u, v in zip(across, up, strict=True))
    distinct = " ".join(point for point, _ in itertools.groupby(points))
    return distinct, mark.label, mark.color, mark.kind


def _still(frame: Frame, x: Axis, y: Axis) -> str:
    """The frame as a PNG in base 64."""
    figure = Figure(layout="constrained")
    ax = figure.subplots()
    for across, up, label, color, kind in frame.marks:
        if kind == "area":
            ax.fill(across, up, facecolor=(color, 0.2), edgecolor=color, label=label)
        else:
            ax.plot(across, up, "--" if kind == "dashes" else "-", color=color, label=label)
    for axis, drawn, limit in (x, ax.xaxis, ax.set_xlim), (y, ax.yaxis, ax.set_ylim):
        places, texts = zip(*_ticks(axis), strict=True)
        drawn.set_ticks(places, texts)
        drawn.set_label_text(axis.label)
        limit(axis.low, axis.high)
    figure.legend(loc="outside lower center", ncols=2)
    png = io.BytesIO()
    figure.savefig(png, format="png")
    return base64.b64encode(png.getvalue()).decode()
