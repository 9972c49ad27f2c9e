"""Where the parameters can lie, and how to spread runs of the model over it."""

from typing import Any

import numpy as np
from scipy import special

from pba._checks import Array
from pba.bounds import Inputs, PBox, sobol

#: Precise distributions are explored as far as this normal score: a chance of one in a million.
_TAIL = 4.75
#: Beyond this many spreads a p-box's values count no less in a fit, since slices reach its ends.
_FAR = 12


def _centre_and_spread(box: PBox) -> tuple[float, float]:
    """A point, and a distance from it whose square no fitting distribution exceeds on average."""
    (low, high), data = box.support(), box.data
    if data is None or data.mean is None:
        return (low + high) / 2, (high - low) / 2
    least, most = np.broadcast_to(data.mean, 2)
    centre = (least + most) / 2
    if data.sd is not None:
        return centre, np.hypot(data.sd, most - centre)
    # The widest distribution sits on the two ends, and its mean at one end of those allowed.
    squares = [(high - m) * (m - low) + (m - centre) ** 2 for m in (least, most)]
    return centre, np.sqrt(max(0, *squares))


def _mean_and_sd(distribution: Any, draws: Array) -> tuple[float, float]:
    """Those of the distribution, or of its draws if they are infinite."""
    sd = getattr(distribution, "std", None) or getattr(distribution, "standard_deviation", None)
    if sd is None or not np.isfinite(sd()):
        return draws.mean(), draws.std()
    return distribution.mean(), sd()


class Space:
    """The rows that an analysis may ask for.

    Attributes:
        centre: By column, the mean, or else the middle of the range.
        spread: By column, the sd, or else the largest that is possible.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._boxes = inputs, len(inputs.boxes)
        boxes = inputs.boxes.values()
        self._low, self._high = np.reshape([box.support() for box in boxes], (-1, 2)).T
        draws = inputs.draw(sobol(4096, len(inputs.precise), np.random.default_rng(0)))
        precise = map(_mean_and_sd, inputs.precise.values(), draws.T)
        self.centre, spread = np.transpose([*map(_centre_and_spread, boxes), *precise])
        ends = self._draw(np.outer([-_TAIL, _TAIL], np.ones(len(inputs.precise))))
        width = np.append(self._high - self._low, np.ptp(ends, axis=0))
        self.spread = np.maximum(spread, 1e-6 * width)
        self.spread[self.spread == 0] = 1
        repeats = [len(np.unique(column)) < len(column) for column in draws.T]
        self._discrete = np.array([False] * self._boxes + repeats)

    def _draw(self, scores: Array) -> Array:
        return self._inputs.draw(special.ndtr(scores.clip(-_TAIL, _TAIL)))

    def admit(self, rows: Array) -> Array:
        return self._inputs.admit(rows)

    def standard(self, rows: Array) -> Array:
        """Each value's distance from its centre, in spreads."""
        return (rows - self.centre) / self.spread

    def remoteness(self, rows: Array) -> Array:
        """A measure whose expectation is at most 1 under every distribution that fits the data,
        whatever the dependence. So rows where it is large can have little mass."""
        return (self.standard(rows) ** 2).mean(axis=1)

    def weight(self, rows: Array) -> Array:
        """How much an error at each row counts in a fit: less where little mass can lie."""
        squares = self.standard(rows) ** 2
        squares[:, : self._boxes] = np.minimum(squares[:, : self._boxes], _FAR**2)
        return 1 / np.sqrt(1 + squares.mean(axis=1))

    def corners(self, n: int, rng: np.random.Generator) -> Array:
        """Every corner of the ranges, or n of them. Rare events are most often found there."""
        k, width = self._boxes, len(self.centre)
        if 2**width <= 4 * n:
            upper = rng.permutation(2**width)[:n, None] >> np.arange(width) & 1
        else:
            upper = rng.integers(2, size=(n, width))
            upper[0], upper[1] = 0, 1
        values = np.where(upper[:, :k], self._high, self._low)
        return self._inputs.admit(np.hstack([values, self._draw(np.where(upper[:, k:], 3, -3))]))

    def scatter(self, n: int, rng: np.random.Generator) -> Array:
        """Rows of four kinds in turn, which between them resemble the atoms of any extreme
        distribution and the corners of any box."""
        k, unit = self._boxes, sobol((n + 3) // 4, 4 * len(self.centre), rng)
        unit = unit.reshape(-1, len(self.centre))[:n]
        kind, side = np.arange(n)[:, None] % 4, np.where(unit < 0.5, -1.0, 1.0)
        # Thresholds on sums and products lie where most parameters lean the same way.
        leaning = rng.random((n, 1)) < 0.25
        flipped = rng.random(unit.shape) < 0.3 * rng.random((n, 1))
        side = np.where(leaning, side[:, :1] * np.where(flipped, -1, 1), side)

        bulk = special.ndtri(unit)
        diagonal = side * rng.exponential(1.2, (n, 1)) * rng.uniform(0.7, 1.3, unit.shape)
        at_end = rng.random(unit.shape) < 1.5 * rng.random((n, 1)) ** 2
        far = np.where(at_end, side * _TAIL * np.sqrt(rng.random(unit.shape)), bulk)
        scores = np.choose(kind, [bulk, diagonal, far, 1.5 * bulk])

        values = self.centre[:k] + self.spread[:k] * scores[:, :k]
        ends = np.where(side[:, :k] < 0, self._low, self._high)
        values = np.where((kind == 2) & at_end[:, :k], ends, values)
        values = np.where(kind == 3, self._low + unit[:, :k] * (self._high - self._low), values)
        rows = np.hstack([values.clip(self._low, self._high), self._draw(scores[:, k:])])
        return self._inputs.admit(rows)

    def near(self, rows: Array, rng: np.random.Generator) -> Array:
        """A neighbour of each row: some of its values move part of the way to a scattered row's."""
        n, others = len(rows), rng.permutation(self.scatter(len(rows), rng))
        moved = rng.random(rows.shape) < rng.uniform(0.2, 1.2, (n, 1))
        step = moved * 10 ** rng.uniform(-1.5, 0, (n, 1))
        inwards = (rng.random((n, 1)) < 0.3) & ~self._discrete
        others = np.where(inwards, self.centre, others)
        step = np.where(self._discrete, rng.random(rows.shape) < step, step)
        between = np.where(step == 1, others, rows + step * (others - rows))
        return self._inputs.admit(between.clip(np.minimum(rows, others), np.maximum(rows, others)))
