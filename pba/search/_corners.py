"""Every box's best corners: from the shared lattice of slice ends, or by following slopes."""

import math

import numpy as np

from pba._checks import Array
from pba.search._boxes import Boxes, Grid
from pba.search._record import SURPRISE, Record, chunks, fingerprints

#: Evaluations, for each goal, spent on asking whether crossing two axes at once gains.
_PAIRS = 2**13
#: The most climbs from a random corner in each box, and the most in a row without a gain.
_RESTARTS, _PATIENCE = 24, 5


def _knots(grid: Grid) -> list[Array]:
    return [np.union1d(*axis) for axis in grid.axes]


def lattice_size(boxes: Boxes) -> int:
    """The number of distinct corners, or 0 where they are too many to be worth visiting."""
    if not isinstance(boxes, Grid):
        return 0
    size = math.prod(map(len, _knots(boxes)))
    return size if size <= min(max(2**14, 64 * len(boxes)), 2**24) else 0


def from_lattice(record: Record, grid: Grid) -> None:
    """Evaluate each distinct corner once, then take minima along one axis after another."""
    knots = _knots(grid)
    lattice = Grid([(each, each) for each in knots])
    index = np.arange(len(lattice), dtype=np.int32)
    values = np.hstack([record.evaluate(lattice.bounds(part)[0])[::2] for part in chunks(index)])
    for goal in range(len(record.value)):
        value, place = values[goal // 2] * (1 - 2 * (goal % 2)), index
        for axis, (each, ends) in enumerate(zip(knots, grid.axes, strict=True)):
            shape = (math.prod(grid.shape[:axis]), len(each), -1)
            value, place = value.reshape(shape), place.reshape(shape)
            low, high = (each.searchsorted(end) for end in ends)
            at_high = value[:, high] < value[:, low]
            value, place = (np.where(at_high, a[:, high], a[:, low]) for a in (value, place))
        record.value[goal], place = value.ravel(), place.ravel()
        for box in chunks(np.arange(len(grid))):
            record.point[goal, box] = lattice.bounds(place[box])[0]


def _measure(record: Record, goal: Array, points: Array) -> Array:
    """As `Record.measure`, with one evaluation for a corner that several goals ask for."""
    _, first, copy = np.unique(fingerprints(points), return_index=True, return_inverse=True)
    return record.evaluate(points[first])[goal, copy]


def _flipped(record: Record, box: Array, points: Array, axes: Array) -> Array:
    low, high = record.boxes.bounds(box)
    return np.where(axes, np.where(points == low, high, low), points)


def _climb(
    record: Record, goal: Array, box: Array, points: Array, unsteady: Array, moves: Array
) -> None:
    """Move each corner across its box for as long as that gains.

    A move is a set of axes to cross together, and is open to a goal if they are all unsteady.
    """
    values, tolerance = _measure(record, goal, points), record.tolerance()[goal]
    allowed = (moves <= unsteady[:, None]).min(axis=2)
    untried = allowed[goal]
    while untried.any():
        for move in np.flatnonzero(untried.any(axis=0)):
            run = np.flatnonzero(untried[:, move])
            trial = _flipped(record, box[run], points[run], moves[move])
            found = _measure(record, goal[run], trial)
            gained = found < values[run] - tolerance[run]
            won = run[gained]
            points[won], values[won] = trial[gained], found[gained]
            untried[won] = allowed[goal[won]]
            untried[run, move] = False
    record.improve(goal, box, points, values)


def from_directions(record: Record, pilot: Array, rng: np.random.Generator) -> bool:
    """Share each axis's direction among all boxes, except where the pilot boxes contradict it.

    Returns whether any direction was contradicted.
    """
    goals, boxes, width = record.point.shape
    each_axis, everything = np.eye(width, dtype=bool), np.arange(goals * boxes)
    low, high = record.boxes.bounds(pilot[:1])
    middle = (low + high) / 2
    ends = [record.evaluate(np.where(each_axis, end, middle)) for end in (low, high)]
    falling = ends[1] < ends[0]
    for part in chunks(everything):
        box, goal = np.divmod(part, goals)
        low, high = record.boxes.bounds(box)
        corner = np.where(falling[goal], high, low)
        record.improve(goal, box, corner, _measure(record, goal, corner))

    unsteady = np.zeros((goals, width), bool)
    while True:
        found, tolerance = np.zeros_like(unsteady), record.tolerance()
        for part in chunks((pilot[:, None] * goals + np.arange(goals)).ravel()):
            for axis in record.axes:
                box, goal = np.divmod(part[~unsteady[part % goals, axis]], goals)
                trial = _flipped(record, box, record.point[goal, box], each_axis[axis])
                gain = record.value[goal, box] - _measure(record, goal, trial)
                found[goal[gain > tolerance[goal]], axis] = True
        if not found.any():
            if unsteady.any():
                _climb_in_pairs(record, pilot, unsteady)
                _restart(record, pilot, unsteady, rng)
            return bool(unsteady.any())
        found = np.repeat(found[::2] | found[1::2], 2, axis=0)
        unsteady |= found
        for part in chunks(everything[found.max(axis=1)[everything % goals]]):
            box, goal = np.divmod(part, goals)
            near = record.point[goal, box]
            far = _flipped(record, box, near, unsteady[goal])
            starts = np.tile(goal, 2), np.tile(box, 2), np.vstack([near, far])
            _climb(record, *starts, unsteady, each_axis)


def _climb_in_pairs(record: Record, pilot: Array, unsteady: Array) -> None:
    """Cross two axes at once: in a product of factors that change sign, that keeps the sign.

    There are many pairs, so only a gain in the first few boxes has them tried in all.
    """
    axes = np.eye(unsteady.shape[1], dtype=bool)[unsteady.max(axis=0)]
    first, second = np.triu_indices(len(axes))
    goals, before = len(record.value), record.value.copy()
    for boxes in (pilot[: 2 + _PAIRS // len(first)], np.arange(len(record.boxes))):
        for part in chunks(boxes, 2**15 // goals + 1):
            goal, box = np.tile(np.arange(goals), len(part)), np.repeat(part, goals)
            _climb(record, goal, box, record.point[goal, box], unsteady, axes[first] | axes[second])
        if np.all(before - record.value <= record.tolerance()[:, None]):
            return


def _restart(record: Record, pilot: Array, unsteady: Array, rng: np.random.Generator) -> None:
    """Climb from random corners too: a bowl has many corners that beat all their neighbours.

    A gain in the pilot has a goal climb in every box, until several rounds running gain nothing.
    """
    each_axis, tolerance = np.eye(unsteady.shape[1], dtype=bool), record.tolerance()[:, None]
    # With two unsteady axes or one, the climbs so far have seen every corner.
    patience = _PATIENCE * (unsteady.sum(axis=1) > 2)
    wanted = np.zeros(record.value.shape, bool)
    wanted[:, pilot[: 2 + 2**10 // len(wanted)]] = True
    for _ in range(_RESTARTS):
        before = record.value.copy()
        for part in chunks(np.flatnonzero(wanted & (patience > 0)[:, None])):
            goal, box = np.divmod(part, len(record.boxes))
            axes = unsteady[goal] & (rng.random((len(part), len(each_axis))) < 0.5)
            start = _flipped(record, box, record.point[goal, box], axes)
            _climb(record, goal, box, start, unsteady, each_axis)
        gained = (before - record.value > SURPRISE * tolerance).any(axis=1)
        wanted[gained], patience = True, np.where(gained, _PATIENCE, patience - 1)
