"""The best point known so far in every box, for every outcome and both directions."""

from collections.abc import Callable, Iterator

import numpy as np

from pba._checks import Array
from pba.search._boxes import Boxes, Listed

#: A gain counts if it passes this share of the outcome's range, plus rounding in its size.
_GAIN, ROUNDING = 1e-9, 1e-13
#: A change of this many tolerances is evidence about the model's shape.
SURPRISE = 30
_BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)


def chunks(index: Array, size: int = 2**15) -> Iterator[Array]:
    for start in range(0, len(index), size):
        yield index[start : start + size]


def fingerprints(rows: Array) -> Array:
    """A 64-bit hash of each row of floats."""
    key = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        key = (key ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    return key


class Record:
    """Every extreme is a minimum: goal 2j is outcome j, and goal 2j + 1 is its negative.

    Attributes:
        value: The least value seen, by goal and box.
        point: Where it was seen, by goal and box.
        gain: The share of an outcome's range that a gain must pass to count.
    """

    def __init__(self, model: Callable[[Array], Array], outcomes: int, boxes: Boxes) -> None:
        self._model, self.boxes, self.gain = model, boxes, _GAIN
        low, high = boxes.domain()
        #: The axes on which a box can have any width. The last one numbers the draws.
        self.axes = np.flatnonzero(low[:-1] < high[:-1])
        self.value = np.full((2 * outcomes, len(boxes)), np.inf)
        self.point = np.empty((*self.value.shape, len(low)))

    def whole(self) -> "Record":
        """A record of one box: the whole domain, under the draw of the lowest point so far."""
        low, high = self.boxes.domain()
        points = self.point[range(len(self.value)), self.value.argmin(axis=1)]
        low[-1] = high[-1] = points[:, -1] = points[0, -1]
        whole = Record(self._model, len(points) // 2, Listed(low[None], high[None]))
        whole.value[:, 0], whole.point[:, 0] = self.evaluate(points).diagonal(), points
        return whole

    def evaluate(self, points: Array) -> Array:
        """The value of every goal (rows) at the points (columns)."""
        values = self._model(points).T
        return np.stack([values, -values], axis=1).reshape(2 * len(values), len(points))

    def measure(self, goal: Array, points: Array) -> Array:
        """The value of one goal at each point."""
        return self._model(points)[np.arange(len(points)), goal // 2] * (1 - 2 * (goal % 2))

    def tolerance(self) -> Array:
        """The smallest gain that counts, by goal."""
        least = self.value.min(axis=1).reshape(-1, 2)
        return np.repeat(self.gain * abs(least.sum(1)) + ROUNDING * abs(least).max(1), 2)

    def improve(self, goal: Array, box: Array, points: Array, values: Array) -> None:
        """Keep each point that is the best yet for its goal in its box."""
        better = np.flatnonzero(values < self.value[goal, box])
        np.minimum.at(self.value, (goal[better], box[better]), values[better])
        best = better[values[better] == self.value[goal[better], box[better]]]
        self.point[goal[best], box[best]] = points[best]

    def offer(self, goal: int, points: Array, values: Array, boxes: Array) -> None:
        """Let each point serve every one of `boxes` that contains it.

        With the points in order of value, a box's members are a set of bits: on each axis, those
        up to its high end less those below its low end. Its best point is the first bit set.
        """
        order = np.argsort(values)
        points, values, n = points[order], values[order], len(order)
        tables = []
        for column in points.T:
            ranked = np.argsort(column)
            below = np.zeros((n + 1, n // 64 + 1), np.uint64)
            below[np.arange(1, n + 1), ranked // 64] = _BITS[ranked % 64]
            tables.append((column[ranked], np.bitwise_or.accumulate(below, out=below)))
        for box in chunks(boxes, 2048):
            inside = np.full((len(box), n // 64 + 1), ~np.uint64(0))
            low, high = self.boxes.bounds(box)
            for (places, below), start, end in zip(tables, low.T, high.T, strict=True):
                inside &= (
                    below[places.searchsorted(end, "right")] ^ below[places.searchsorted(start)]
                )
            word = (inside != 0).argmax(axis=1)
            bits = inside[np.arange(len(box)), word]
            held = bits != 0
            first = (64 * word + np.bitwise_count(bits ^ (bits - np.uint64(1))) - 1)[held]
            self.improve(np.full(len(first), goal), box[held], points[first], values[first])
