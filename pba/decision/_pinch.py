"""Which parameter is worth learning: how far the outcome's p-box shrinks once it is known."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pba._checks import Array, Seed, seed
from pba.bounds import Inputs
from pba.propagation import Design, design, extremes
from pba.runs import Model, runner
from pba.search import Boxes, Grid, Listed

#: Shares only rank the parameters, so this share of a box's range changes nothing.
_PRECISION = 1e-3


def pinched_design(
    inputs: Inputs, resolution: tuple[Any, Any, Any], start: int, *, emulated: bool = False
) -> Design:
    """The boxes for the options slices, samples and draws, to be used once for each p-box."""
    return design(inputs, *resolution, start, repeats=len(inputs.boxes) + 1, emulated=emulated)


def _units(inputs: Inputs) -> dict[str, list[int]]:
    """By label, the axes that are fixed together: a p-box, or all the members of a group."""
    order = list(inputs.boxes)
    group = {name: names for names in inputs.groups for name in names}
    units = (group.get(name, (name,)) for name in order)
    return {", ".join(names): [*map(order.index, names)] for names in units}


def shares(
    model: Model, plan: Design, start: int, derive: Callable[[Array], Array] | None = None
) -> list[pd.Series]:
    """By outcome, the share of its area that each p-box accounts for."""

    def widths(boxes: Boxes) -> Array:
        pinched = replace(plan, boxes=boxes)
        values = extremes(model, pinched, start, derive=derive, precision=_PRECISION).value
        return -(values[::2] + values[1::2])

    base = np.array([*map(model.inputs.base, model.inputs.boxes)], float)
    boxes, units = plan.boxes, _units(model.inputs)
    with model.running():
        if isinstance(boxes, Grid):
            areas = [widths(boxes) @ plan.mass]
            for axis, value in enumerate(base):
                axes = boxes.axes.copy()
                axes[axis] = (np.array([float(value)]),) * 2
                areas.append(widths(Grid(axes)) @ plan.mass.reshape(boxes.shape).sum(axis).ravel())
        else:  # One search serves every copy of the sample.
            ends = np.tile(boxes.bounds(np.arange(len(boxes))), (len(units) + 1, 1, 1, 1))
            for copy, together in zip(ends[1:], units.values(), strict=True):
                copy[..., together] = base[together]
            found = widths(Listed(*np.hstack(list(ends))))
            areas = list((found.reshape(len(found), len(ends), -1) @ plan.mass).T)
    whole, left = areas[0], np.array(areas)[1:]
    removed = np.divide(whole - left, whole, out=np.zeros_like(left), where=whole > 0)
    removed = removed.round(9) + 0.0  # What does nothing gets 0, not the noise of two searches.
    names = pd.Index(list(units), name="parameter")
    results = [
        pd.Series(column, names, name="share").sort_values(ascending=False, kind="stable")
        for column in removed.T
    ]
    if model.emulated:  # Two ends each of the whole area and of what is left may be off.
        low, high = boxes.bounds(np.arange(len(boxes)))
        margins = model.margins(derive or np.asarray, low, high) @ plan.mass
        for result, margin, area in zip(results, margins, whole, strict=True):
            result.attrs["error"] = float(4 * margin / area) if area > 0 else 0.0
    return results


def pinch(
    model: Callable[..., Any],
    params: Mapping[Any, Any],
    *,
    slices: int | Mapping[str, int] | None = None,
    samples: int | None = None,
    draws: int | None = None,
    runs: int | Model | None = None,
    vectorized: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The share of the outcome's area that goes when each p-box is fixed at its base value.

    The base value is the mean, else the median, else the middle of the possible means. Shares
    need not sum to 1, and one is negative if the others matter more at that value than around it.
    Precise distributions are not listed: they spread an outcome, but leave no gap between its
    bounds. The arguments are those of :func:`propagate`. It runs once for each p-box, so where
    boxes are sampled there are by default as few as 64, with the same random numbers each time.
    A group is fixed as a whole, and listed once under its names with commas between them.
    Under a budget of ``runs`` the shares are estimates: each Series has, in ``attrs["error"]``,
    how far the emulator's error could move them.

    Returns:
        A Series, largest first, for :func:`pba.plot.tornado`. For a dict of outcomes, a dict.
    """
    inputs, start = Inputs(params), seed(rng)
    options = {"vectorized": vectorized, "n_jobs": n_jobs, "progress": progress}
    run = runner(model, inputs, None, runs, seed=start, **options)
    plan = pinched_design(inputs, (slices, samples, draws), start, emulated=run.emulated)
    return run.keyed(shares(run.with_draws(plan.draws), plan, start))
