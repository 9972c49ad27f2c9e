"""Every box's best corners: from the shared lattice of slice ends, or by climbing among them."""

import math

import numpy as np

from pba._checks import Array
from pba.search._batches import best_moves, chunks, keep_best, tasks
from pba.search._boxes import Boxes, Grid
from pba.search._record import Record
from pba.search._tuning import TUNING


def lattice_size(boxes: Boxes) -> int:
    """The number of distinct corners, or 0 where they are too many to be worth visiting."""
    if not isinstance(boxes, Grid):
        return 0
    size = math.prod(len(np.union1d(*axis)) for axis in boxes.axes)
    return size if size <= np.clip(64 * len(boxes), *TUNING.lattice) else 0


def best_corners(record: Record, pilot: Array, rng: np.random.Generator) -> None:
    if isinstance(record.boxes, Grid) and lattice_size(record.boxes):
        _from_lattice(record, record.boxes)
        return
    _follow_directions(record, pilot[0])
    turning = _climb_where_directions_turn(record, pilot)
    _climb_in_pairs(record, pilot, turning)
    _climb_from_random_corners(record, pilot, turning, rng)


def _from_lattice(record: Record, grid: Grid) -> None:
    """Evaluate each distinct corner once, then take minima along one axis after another."""
    knots = [np.union1d(*axis) for axis in grid.axes]
    lattice = Grid([(each, each) for each in knots])
    index = np.arange(len(lattice), dtype=np.int32)
    parts = chunks(index, len(knots) + len(record.value))
    values = np.hstack([record.evaluate(lattice.bounds(part)[0])[::2] for part in parts])
    for objective in range(len(record.value)):
        value, place = values[objective // 2] * (-1) ** objective, index
        for axis, (each, ends) in enumerate(zip(knots, grid.axes, strict=True)):
            shape = (math.prod(grid.shape[:axis]), len(each), -1)
            value, place = value.reshape(shape), place.reshape(shape)
            low, high = (each.searchsorted(end) for end in ends)
            at_high = value[:, high] < value[:, low]
            value, place = (np.where(at_high, a[:, high], a[:, low]) for a in (value, place))
        record.value[objective], place = value.ravel(), place.ravel()
        for box in chunks(np.arange(len(grid)), len(knots)):
            record.point[objective, box] = lattice.bounds(place[box])[0]


def _follow_directions(record: Record, widest: int) -> None:
    """Take in every box the corner that the slopes across the widest box point to."""
    low, high = record.boxes.bounds(np.array([widest]))
    each_axis = np.eye(low.shape[1], dtype=bool)
    at_low, at_high = (
        record.evaluate(np.where(each_axis, e, (low + high) / 2)) for e in (low, high)
    )
    for objective, box in tasks(np.ones(record.value.shape, bool), len(each_axis)):
        low, high = record.boxes.bounds(box)
        corners = np.where((at_high < at_low)[objective], high, low)
        record.improve(objective, box, corners, record.measure(objective, corners))


def _crossed(record: Record, box: Array, corners: Array, axes: Array) -> Array:
    """The corners across their boxes from these, along the marked axes."""
    low, high = record.boxes.bounds(box)
    return np.where(axes, np.where(corners == low, high, low), corners)


def _climb_where_directions_turn(record: Record, pilot: Array) -> Array:
    """Find the axes whose direction the pilot boxes contradict, and climb along those in every
    box, until no more are found. Returns them by objective."""
    turning = np.zeros(record.point.shape[::2], bool)
    each_axis = np.eye(turning.shape[1], dtype=bool)
    while True:
        found, tolerance = np.zeros_like(turning), record.tolerance()
        for part in chunks(np.argwhere(~turning[:, record.axes]), len(pilot) * len(each_axis)):
            objective, axis = part[:, 0], record.axes[part[:, 1]]
            at = np.repeat(objective, len(pilot)), np.tile(pilot, len(part))
            trials = _crossed(
                record, at[1], record.point[at], each_axis[axis].repeat(len(pilot), 0)
            )
            gains = (record.value[at] - record.measure(at[0], trials)) / tolerance[at]
            found[objective, axis] = record.pays(gains.clip(0).reshape(len(part), -1))
        if not found.any():
            return turning
        found = np.repeat(found[::2] | found[1::2], 2, axis=0)
        turning |= found
        wanted = np.broadcast_to(found.max(axis=1)[:, None], record.value.shape)
        _climb(record, wanted, each_axis, turning)


def _climb_in_pairs(record: Record, pilot: Array, turning: Array) -> None:
    """Cross two axes at once: in a product of factors that change sign, that keeps the sign."""
    axes = np.eye(turning.shape[1], dtype=bool)[turning.any(axis=0)]
    first, second = np.triu_indices(len(axes))
    moves, before = axes[first] | axes[second], record.value.copy()
    few = pilot[: TUNING.few + TUNING.pairs // max(len(moves), 1)]
    _climb(record, record.among(few) & (turning.sum(axis=1) > 1)[:, None], moves, turning)
    paying = record.pays(record.significance(before)[:, few])
    _climb(record, paying[:, None] & ~record.among(few), moves, turning)


def _climb_from_random_corners(
    record: Record, pilot: Array, turning: Array, rng: np.random.Generator
) -> None:
    """A bowl has many corners that beat all their neighbours. Restart in a few boxes, and in them
    all once that gains, until it has gained nothing several times running."""
    few = pilot[: 2 + 2**10 // len(turning)]
    wanted, each_axis = record.among(few), np.eye(turning.shape[1], dtype=bool)
    most = 1 if record.precision else TUNING.patience
    patience = most * (turning.sum(axis=1) > 2)  # With two axes, pairs have seen every corner.
    for _ in range(TUNING.restarts):
        if (patience <= 0).all():
            break
        before = record.value.copy()
        _climb(record, wanted & (patience > 0)[:, None], each_axis, turning, rng)
        gains = record.significance(before)
        paying = record.pays(gains[:, few]) | record.pays(gains)
        wanted[paying], patience = True, np.where(paying, most, patience - 1)


def _climb(
    record: Record,
    wanted: Array,
    moves: Array,
    turning: Array,
    rng: np.random.Generator | None = None,
) -> None:
    """From the best corners, or with `rng` from random ones, cross each box while that gains.

    A move is a set of axes to cross together. It is open to an objective if they all turn.
    """
    open_to, tolerance = (moves <= turning[:, None]).min(axis=2), record.tolerance()
    for objective, box in tasks(wanted, open_to.sum(axis=1).max() * moves.shape[1] + len(moves)):
        corners, values = record.point[objective, box], record.value[objective, box]
        if rng is not None:
            chosen = turning[objective] & (rng.random(corners.shape) < 0.5)
            corners = _crossed(record, box, corners, chosen)
            values = record.measure(objective, corners)
        runs = np.arange(len(box))
        while runs.size:
            gain, before = np.zeros((len(runs), len(moves))), values[runs]
            row, move = np.nonzero(open_to[objective[runs]])
            run = runs[row]
            trials = _crossed(record, box[run], corners[run], moves[move])
            gain[row, move] = values[run] - record.measure(objective[run], trials)

            least = tolerance[objective[runs], box[runs]]
            row, chosen = best_moves(np.where(gain > least[:, None], gain, 0))
            run = runs[row]
            trials = _crossed(record, box[run], corners[run], chosen @ moves)
            keep_best(corners, values, run, trials, record.measure(objective[run], trials))
            runs = runs[before - values[runs] > least]
        record.improve(objective, box, corners, values)
