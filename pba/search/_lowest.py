"""A global search of one box, for one objective."""

from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.search._local import LocalSearches, cost
from pba.search._tuning import TUNING

Function = Callable[[Array], Array]


def lowest(
    function: Function,
    low: Array,
    high: Array,
    starts: Array,
    *,
    effort: float,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Where local searches of the box ended, and their values: distinct, and the lowest first.

    Line searches from `starts` (a row each, or none) and from the best of a sample find the
    minima along the axes. Differential evolution recombines them, which also follows the edge of
    a threshold. The best few are then searched to the end. It all takes about `effort`
    evaluations, but no fewer than a few hundred for each axis.
    """
    low, high = np.asarray(low, float), np.asarray(high, float)
    axes = int((low < high).sum())
    if not axes:
        return low[None], function(low[None])
    to_sample, to_lines, to_evolve, to_finish = effort * np.array(TUNING.stages)
    starts = np.clip(np.reshape(starts, (-1, len(low))), low, high)
    points = np.vstack([starts, _sample(low, high, int(to_sample) + 64, rng)])
    values = function(points)
    tolerance = TUNING.gain * np.ptp(values)

    def searches(points: Array, values: Array) -> LocalSearches:
        bounds = np.tile(low, (len(points), 1)), np.tile(high, (len(points), 1))
        each = np.full(len(points), tolerance)
        return LocalSearches(lambda _, x: function(x), bounds, (points, values), each, rng)

    samples = TUNING.line[0] + 6
    chosen = _choose(values, len(starts), int(max(to_lines / cost(axes, samples), 2)))
    lines = searches(points[chosen], values[chosen])
    lines.begin(samples)

    size = int(np.clip(to_evolve / 120, *TUNING.population))
    chosen = _choose(values, len(starts), max(size - len(chosen), size // 2))
    points = np.vstack([lines.point, points[chosen]])
    values = np.append(lines.value, values[chosen])
    for _ in range(int(to_evolve / len(points))):
        trials = np.clip(_offspring(points, values, rng), low, high)
        found = function(trials)
        better = found <= values
        points[better], values[better] = trials[better], found[better]

    best = _distinct(values, 1e3 * tolerance)[:8]
    finish = searches(points[best], values[best])
    finish.sweep(np.arange(1), int(np.clip(to_finish / axes / 6, *TUNING.line)))
    finish.converge(len(best), TUNING.line[0], int(to_finish / 2))
    points, values = np.vstack([finish.point, lines.point]), np.append(finish.value, lines.value)
    order = np.argsort(values, kind="stable")
    places = np.round((points[order] - low) / np.where(low < high, high - low, 1), 5)
    order = order[np.sort(np.unique(places, axis=0, return_index=True)[1])]
    return points[order], values[order]


def _sample(low: Array, high: Array, n: int, rng: np.random.Generator) -> Array:
    """Random points, from those with no value on a face of the box to those with most."""
    overshoot = rng.random((n, 1)) ** 2
    shares = rng.uniform(-overshoot, 1 + overshoot, (n, len(low)))
    return np.clip(low + shares * (high - low), low, high)


def _choose(values: Array, given: int, count: int) -> Array:
    """About `count` points: up to half the best given starts, and the rest by tournament."""
    own = np.argsort(values[:given])[: count // 2]
    sample = np.arange(given, len(values))
    rounds = np.array_split(sample, min(count - len(own), len(sample)))
    return np.append(own, [each[values[each].argmin()] for each in rounds])


def _offspring(points: Array, values: Array, rng: np.random.Generator) -> Array:
    """A generation of differential evolution (Storn and Price 1997): each parent moves towards
    one of the best fifth or jumps to any member, and adds the difference of two more."""
    n = len(points)
    first, second, third = points[rng.integers(n, size=(3, n))]
    leader = points[np.argsort(values)[rng.integers(n // 5, size=n)]]
    scale = rng.uniform(0.3, 1, (n, 1))
    base = np.where(rng.random((n, 1)) < 0.5, third, points + scale * (leader - points))
    # A change to every value can follow a slanting edge; one to a few keeps what is right.
    changed = rng.random(points.shape) < rng.choice([0.3, 1, 1], (n, 1))
    return np.where(changed, base + scale * (first - second), points)


def _distinct(values: Array, apart: float) -> Array:
    order = np.argsort(values)
    return order[np.diff(values[order], prepend=-np.inf) > apart]
