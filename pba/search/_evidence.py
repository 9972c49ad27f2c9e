"""Cheap evidence against the belief that a box's extreme lies at its best corner."""

import numpy as np

from pba._checks import Array
from pba.bounds import sobol
from pba.search._batches import chunks, fingerprints
from pba.search._record import Record
from pba.search._tuning import TUNING


def steps_inwards(record: Record, objective: Array, box: Array) -> Array:
    """By step and box, the moves from these best points towards the farther sides."""
    start, (low, high) = record.point[objective, box], record.boxes.bounds(box)
    inwards = np.where(start - low > high - start, low - high, high - low)
    return np.multiply.outer(TUNING.steps[-1:] if record.precision else TUNING.steps, inwards)


def _distinct_corners(record: Record, boxes: Array) -> tuple[Array, Array, Array]:
    """The best corners of `boxes`, two being the same if their boxes open the same way.

    Returns an objective and a box for each, and by objective and box which of them it is.
    """
    keys = np.empty((len(record.value), len(boxes)), np.uint64)
    for part in chunks(np.arange(len(boxes)), record.point[:, 0].size):
        low, high = record.boxes.bounds(boxes[part])
        for objective, points in enumerate(record.point[:, boxes[part]]):
            sides = 1.0 * (points > low) - (points < high)
            keys[objective, part] = fingerprints(points) + 3 * fingerprints(sides)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first // len(boxes), boxes[first % len(boxes)], which.reshape(keys.shape)


def sloping(record: Record, boxes: Array) -> Array:
    """By objective and box, whether a small step inwards from the best corner does better.

    The steps are along each axis, and then along the flat axes together and along all of them:
    where the terms of a `min` or `max` tie, no axis gains alone.
    """
    objective, box, which = _distinct_corners(record, boxes)
    tolerance, width = record.tolerance(TUNING.steps[-1]), record.point.shape[2]
    each_axis = np.eye(width)[record.axes]
    least = np.empty((len(record.value), len(box)))
    for part in chunks(np.arange(len(box)), 2 * width * (width + len(record.value))):
        at = objective[part], box[part]
        start, steps = record.point[at], steps_inwards(record, *at)
        trials = start + steps[:, None] * each_axis[:, None]
        alone = record.evaluate(trials.reshape(-1, width)).reshape(-1, *trials.shape[:3])
        rise = alone[at[0], -1, :, range(len(part))] - record.value[at][:, None]
        flat = (rise <= tolerance[at][:, None]) @ each_axis
        together = record.evaluate(np.vstack([start + steps[-1] * flat, start + steps[-1]]))
        together = together.reshape(-1, 2, len(part))
        least[:, part] = np.minimum(alone.min(axis=(1, 2)), together.min(axis=1))
    found = np.zeros(record.value.shape, bool)
    found[:, boxes] = np.take_along_axis(least, which, 1) < (record.value - tolerance)[:, boxes]
    return found


def probe(record: Record, n: int, rng: np.random.Generator) -> None:
    """Move one to three coordinates of n best points to random places in their boxes."""
    objectives, boxes, width = record.point.shape
    for box in chunks(rng.integers(boxes, size=n), width + objectives):
        low, high = record.boxes.bounds(box)
        points = record.point[rng.integers(objectives, size=len(box)), box]
        for share in (1, 0.4, 0.15):  # One coordinate shows a bump; several, a ridge.
            row = np.arange(round(share * len(box)))
            at = row, rng.choice(record.axes, len(row))
            place = low[at] + rng.uniform(-0.15, 1.15, len(row)) * (high[at] - low[at])
            points[at] = np.clip(place, low[at], high[at])
        for objective, values in enumerate(record.evaluate(points)):
            record.improve(np.full(len(box), objective), box, points, values)


def hollows(record: Record, rng: np.random.Generator) -> list[Array]:
    """For each objective, the points of a space-filling sample that lie furthest below both ends
    of a line through them. Such a point may beat no corner, and be on the flank of an extreme.

    A point that beats every box counts too, as one beyond a joint threshold may. Among many axes a
    sample seldom gets there, and its nearest corners are tried as well.
    """
    low, high = record.boxes.domain()
    points = np.clip(low + sobol(TUNING.scan, len(low), rng) * (high - low), low, high)
    points[:, -1] = np.rint(points[:, -1])
    along = np.arange(len(low)) == rng.choice(record.axes, (len(points), 1))
    ends = np.minimum(*(record.evaluate(np.where(along, end, points)) for end in (low, high)))
    if len(record.axes) > TUNING.many_axes:
        corners = np.where(points < (low + high) / 2, low, high)
        points, ends = np.vstack([points, corners]), np.hstack([ends, np.full(ends.shape, -np.inf)])
    ends = np.maximum(ends, record.value.min(axis=1, keepdims=True))
    heights = record.evaluate(points) - ends + 30 * record.tolerance().max(axis=1, keepdims=True)
    return [points[each.argsort()[: min((each < 0).sum(), TUNING.hollows)]] for each in heights]
