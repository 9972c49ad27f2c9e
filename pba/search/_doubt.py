"""Cheap evidence against the belief that a box's extreme lies at its best corner."""

import numpy as np

from pba._checks import Array
from pba.bounds import sobol
from pba.search._record import SURPRISE, Record, chunks, fingerprints

#: Steps inwards from a corner, as shares of the box. The short one sees a turn just inside the
#: corner; the long one sees a slope too gentle to show over the short one.
STEPS = (5e-7, 2e-3)
SCAN = 2048
_DIPS = 6


def winners(record: Record, boxes: Array) -> tuple[Array, Array, Array]:
    """The distinct best corners of `boxes`, two being the same if their boxes open the same way.

    Returns a goal and a box for each, and by goal and box which of them it is.
    """
    keys = np.empty((len(record.value), len(boxes)), np.uint64)
    for part in chunks(np.arange(len(boxes))):
        low, high = record.boxes.bounds(boxes[part])
        for goal, points in enumerate(record.point[:, boxes[part]]):
            sides = 1.0 * (points > low) - (points < high)
            keys[goal, part] = fingerprints(points) + 3 * fingerprints(sides)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first // len(boxes), boxes[first % len(boxes)], which.reshape(keys.shape)


def steps(record: Record, goal: Array, box: Array) -> Array:
    """By step and axis, these best points moved towards the farther side of their boxes."""
    start, (low, high) = record.point[goal, box], record.boxes.bounds(box)
    inwards = np.where(start - low > high - start, low - high, high - low)
    trials = np.tile(start, (len(STEPS), len(record.axes), 1, 1))
    for i, axis in enumerate(record.axes):
        trials[:, i, :, axis] += np.outer(STEPS, inwards[:, axis])
    return trials


def sloping(record: Record, boxes: Array, corners: tuple[Array, Array, Array]) -> Array:
    """By goal and box, whether a small step inwards from the best corner does better.

    The steps are along each axis, and then along the flat axes together and along all of them:
    where the terms of a `min` or `max` tie, no axis gains alone.
    """
    goal, box, which = corners
    least = np.full((len(record.value), len(goal)), np.inf)
    for part in chunks(np.arange(len(goal)), 2**16 // (len(record.axes) * len(STEPS))):
        start, trials = record.point[goal[part], box[part]], steps(record, goal[part], box[part])
        values = record.evaluate(trials.reshape(-1, start.shape[1]))
        values = values.reshape(len(values), len(STEPS), len(record.axes), len(part))
        rise = values[goal[part], -1, :, range(len(part))].T - record.value[goal[part], box[part]]
        moves, flat = trials[-1] - start, rise <= record.tolerance()[goal[part]]
        together = record.evaluate(
            np.vstack([start + (moves * chosen).sum(axis=0) for chosen in (flat[..., None], 1)])
        ).reshape(len(values), 2, len(part))
        least[:, part] = np.minimum(values.min(axis=(1, 2)), together.min(axis=1))
    failed = np.zeros(record.value.shape, bool)
    for each, tolerance in enumerate(record.tolerance()):
        failed[each, boxes] = least[each, which[each]] < record.value[each, boxes] - tolerance
    return failed


def probe(record: Record, goal: Array, box: Array, rng: np.random.Generator) -> None:
    """Move one to three coordinates of these best corners to random places in their boxes."""
    for part in chunks(np.arange(len(box))):
        low, high = record.boxes.bounds(box[part])
        points = record.point[goal[part], box[part]]
        for share in (1, 0.4, 0.15):  # One coordinate shows a bump; several, a ridge.
            row = np.arange(round(share * len(part)))
            at = row, rng.choice(record.axes, len(row))
            place = low[at] + rng.uniform(-0.15, 1.15, len(row)) * (high[at] - low[at])
            points[at] = np.clip(place, low[at], high[at])
        for each, values in enumerate(record.evaluate(points)):
            record.improve(np.full(len(part), each), box[part], points, values)


def scan(record: Record, boxes: Array, rng: np.random.Generator) -> list[Array]:
    """Offer to `boxes` a space-filling sample of the domain, and one another's best corners.

    Returns each goal's deepest dips: sampled points that beat both ends of a line through them.
    One that beats no corner may still lie on the flank of an extreme.
    """
    low, high = record.boxes.domain()
    points = np.clip(low + sobol(SCAN, len(low), rng) * (high - low), low, high)
    points[:, -1] = np.rint(points[:, -1])
    lined = points[: SCAN // 2]
    along = np.arange(len(low)) == rng.choice(record.axes, (len(lined), 1))
    ends = np.minimum(*(record.evaluate(np.where(along, end, lined)) for end in (low, high)))
    dips, limits = [], ends - SURPRISE * record.tolerance()[:, None]
    for goal, values in enumerate(record.evaluate(points)):
        known = boxes[: SCAN // 2]
        everywhere = np.vstack([points, record.point[goal, known]])
        record.offer(goal, everywhere, np.append(values, record.value[goal, known]), boxes)
        height = values[: len(lined)] - limits[goal]
        dips.append(lined[height.argsort()[: min((height < 0).sum(), _DIPS)]])
    return dips
