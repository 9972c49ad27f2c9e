"""The matrix adaptation evolution strategy (MA-ES) of Beyer and Sendhoff (2017), for many runs.

It learns the shape of a valley or a crease from the ranks of random steps, and so needs no
derivatives. Steps that leave the box are mirrored at its faces.
"""

from typing import TYPE_CHECKING

import numpy as np

from pba._checks import Array

if TYPE_CHECKING:
    from pba.search._local import LocalSearches

#: First steps, as shares of the box. A run that strays from its start is redone with the next.
_STEPS = (3e-2, 1e-3, 3e-5)
#: Multiples of a run's whole move that are tried after it: a pattern move, as in Hooke and Jeeves.
_PATTERN = np.outer([-1, 1], 2.0 ** np.arange(-3, 8)).ravel()


def evolve(searches: "LocalSearches", runs: Array, free: Array, budget: int) -> None:
    """Search over each run's `free` axes together."""
    for size in np.unique(free.sum(axis=1)):
        chosen = free.sum(axis=1) == size
        group, axes = runs[chosen], np.nonzero(free[chosen])[1].reshape(-1, size)
        for step in _STEPS:
            if not group.size:
                break
            ended = _strategy(searches, group, axes, step, budget)
            strayed = ended > searches.value[group] + 30 * searches.tolerance[group]
            group, axes = group[strayed], axes[strayed]


def _strategy(
    searches: "LocalSearches", runs: Array, axes: Array, step: float, budget: int
) -> Array:
    """Evolve until the values agree. Returns the best of each run's last generation."""
    # The weights and the learning rates are the published ones.
    count, n = axes.shape
    offspring = 8 + 2 * min(n, 12)
    weights = np.log((offspring + 1) / 2 / np.arange(1, offspring // 2 + 1))
    weights /= weights.sum()
    effective = 1 / (weights**2).sum()
    c_path, c_one = (effective + 2) / (n + effective + 5), 2 / ((n + 1.3) ** 2 + effective)
    c_all = min(1 - c_one, 2 * (effective - 2 + 1 / effective) / ((n + 2) ** 2 + effective))

    own = runs[:, None], axes
    low, width = searches.low[own], searches.high[own] - searches.low[own]
    start, path = searches.point[runs], np.zeros((count, n))
    centre = (searches.point[own] - low) / width
    shape, last = np.tile(step * np.eye(n), (count, 1, 1)), np.full(count, -np.inf)
    live = np.flatnonzero(searches.spent[runs] < budget)
    while live.size:
        # Draw a generation round each centre, and rank it.
        normal = searches.rng.standard_normal((len(live), offspring, n))
        shares = _mirrored(centre[live, None] + normal @ shape[live])
        points = np.repeat(searches.point[runs[live], None], offspring, axis=1)
        np.put_along_axis(points, axes[live, None], low[live, None] + shares * width[live, None], 2)
        values = searches.attempt(runs[live], points)
        best = np.take_along_axis(normal, values.argsort(axis=1)[:, : len(weights), None], 1)

        # Move to the better half, and stretch the steps along it and along the path so far.
        move = weights @ best
        centre[live] += (move[:, None] @ shape[live])[:, 0]
        trail = (1 - c_path) * path[live] + np.sqrt(effective * c_path * (2 - c_path)) * move
        update = c_one * trail[:, :, None] * trail[:, None] + (2 - c_one - c_all) * np.eye(n)
        update += c_all * (best.transpose(0, 2, 1) * weights) @ best
        growth = np.exp(np.minimum(c_path / 2 * ((trail**2).sum(axis=1) / n - 1), 1))
        shape[live] = update @ shape[live] * (growth / 2)[:, None, None]
        size = abs(shape[live]).max(axis=(1, 2))
        shape[live] /= np.maximum(size, 1)[:, None, None]
        path[live], last[live] = trail, values.min(axis=1)

        unsettled = (np.ptp(values, axis=1) > 3 * searches.tolerance[runs[live]]) & (size > 1e-12)
        live = live[unsettled & (searches.spent[runs[live]] < budget)]

    # On a nearly level crease it stalls. The line from its start to its end runs along the crease.
    end = start.copy()
    np.put_along_axis(end, axes, low + _mirrored(centre) * width, 1)
    searches.attempt(runs, start[:, None] + _PATTERN[:, None] * (end - start)[:, None])
    return last


def _mirrored(shares: Array) -> Array:
    return 1 - abs(shares % 2 - 1)
