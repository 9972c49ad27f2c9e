"""The best point known so far in every box, for every outcome and both directions."""

from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.search._batches import keep_best
from pba.search._boxes import Boxes, Listed
from pba.search._tuning import TUNING


class Record:
    """Every extreme is a minimum: objective 2j is outcome j, and objective 2j + 1 its negative.

    The last coordinate of a point is a whole number that labels its box, and is never searched.

    Attributes:
        value: The least value seen, by objective and box.
        point: Where it was seen, by objective and box.
        axes: The axes on which a box can have any width.
        precision: 0 to find every extreme exactly. Otherwise extremes may fall short, on average
            over the boxes, by about this share of the outcome's range in each.
    """

    def __init__(
        self, function: Callable[[Array], Array], outcomes: int, boxes: Boxes, precision: float = 0
    ) -> None:
        self._function, self.boxes, self.precision = function, boxes, precision
        low, high = boxes.domain()
        self.axes = np.flatnonzero(low[:-1] < high[:-1])
        self.value = np.full((2 * outcomes, len(boxes)), np.inf)
        self.point = np.empty((*self.value.shape, len(low)))

    def whole(self) -> "Record":
        """A record of one box: the whole domain, with the label of the lowest point so far."""
        low, high = self.boxes.domain()
        points = self.point[range(len(self.value)), self.value.argmin(axis=1)]
        low[-1] = high[-1] = points[:, -1] = points[0, -1]
        domain = Listed(low[None], high[None])
        whole = Record(self._function, len(points) // 2, domain, self.precision)
        whole.value[:, 0], whole.point[:, 0] = self.evaluate(points).diagonal(), points
        return whole

    def among(self, boxes: Array) -> Array:
        """By objective and box, whether it is one of `boxes`."""
        chosen = np.zeros(self.value.shape, bool)
        chosen[:, boxes] = True
        return chosen

    def evaluate(self, points: Array) -> Array:
        """The value of every objective (rows) at the points (columns)."""
        values = self._function(points).T
        return np.stack([values, -values], axis=1).reshape(2 * len(values), len(points))

    def measure(self, objective: Array, points: Array) -> Array:
        """The value of one objective at each point."""
        if not len(points):
            return np.empty(0)
        values = self._function(points)[np.arange(len(points)), objective // 2]
        return np.where(objective % 2, -values, values)

    def tolerance(self, step: float = 1) -> Array:
        """By objective and box, the smallest gain along one axis that is worth having. Over a
        `step` that is a share of the box, the smallest that promises such a gain."""
        return self._least_gain(1, step * self.precision / max(len(self.axes), 1))

    def significance(self, before: Array) -> Array:
        """By objective and box, the gain since `before`, in units of the least gain that gentle
        slopes along all the axes could not add up to."""
        return (before - self.value) / self._least_gain(10 * len(self.axes) + 20, self.precision)

    def _least_gain(self, multiple: float, share: float) -> Array:
        least = self.value.min(axis=1).reshape(-1, 2, 1)
        gain = multiple * (TUNING.gain * abs(least.sum(1)) + TUNING.rounding * abs(least).max(1))
        if share:
            gain = np.maximum(gain, share * abs(self.value[::2] + self.value[1::2]))
        return np.broadcast_to(np.repeat(gain + 1e-200, 2, axis=0), self.value.shape)

    def pays(self, gains: Array) -> Array:
        """Whether gains in a few boxes (the last axis), in units of one that counts, call for the
        same work in them all: any gain does, unless it is their average that must be precise.
        That leaves out the first box, which in a pilot is the widest and not like the rest."""
        if self.precision and gains.shape[-1] > 1:
            return gains[..., 1:].mean(axis=-1) > 1
        return gains.max(axis=-1) > 1

    def improve(self, objective: Array, box: Array, points: Array, values: Array) -> None:
        """Keep each point that is the best yet for its objective in its box."""
        flat = self.point.reshape(self.value.size, -1), self.value.reshape(-1)
        keep_best(*flat, objective * len(self.boxes) + box, points, values)
