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


def _sides(unit: Array, rng: np.random.Generator) -> Array:
    """-1 or 1 for each value. In a quarter of the rows most agree, since that is where thresholds
    on sums and products lie."""
    sides = np.where(unit < 0.5, -1.0, 1.0)
    flipped = rng.random(unit.shape) < 0.3 * rng.random((len(unit), 1))
    leaning = sides[:, :1] * np.where(flipped, -1, 1)
    return np.where(rng.random((len(unit), 1)) < 0.25, leaning, sides)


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
        width = len(self.centre)
        if 2**width <= 4 * n:
            upper = rng.permutation(2**width)[:n, None] >> np.arange(width) & 1
        else:
            upper = rng.integers(2, size=(n, width))
            upper[0], upper[1] = 0, 1
        return self._corners(upper)

    def steepest(self, rows: Array, values: Array) -> Array:
        """For each column of `values`, the two corners that its slopes point to. A cap or a joint
        threshold is passed there first, and among many parameters chance does not find them."""
        design = np.column_stack([self.standard(rows), np.ones(len(rows))])
        weight = self.weight(rows)[:, None]
        rising = np.linalg.lstsq(design * weight, values * weight)[0][:-1].T >= 0
        return self._corners(np.hstack([rising, ~rising]).reshape(-1, len(self.centre)))

    def _corners(self, upper: Array) -> Array:
        k = self._boxes
        values = np.where(upper[:, :k], self._high, self._low)
        return self._inputs.admit(np.hstack([values, self._draw(np.where(upper[:, k:], 3, -3))]))

    def scatter(self, n: int, rng: np.random.Generator) -> Array:
        """Rows of four kinds in turn, which between them resemble the atoms of any extreme
        distribution and the corners of any box."""
        width = len(self.centre)
        unit = sobol((n + 3) // 4, 4 * width, rng).reshape(-1, width)[:n]
        rows = np.empty((n, width))
        for i, kind in enumerate((self._bulk, self._diagonal, self._at_ends, self._even)):
            rows[i::4] = kind(unit[i::4], rng)
        return self.admit(rows)

    def _at(self, scores: Array) -> Array:
        """The rows that lie so many spreads from the centre, or at those normal scores."""
        k = self._boxes
        values = self.centre[:k] + self.spread[:k] * scores[:, :k]
        return np.hstack([values.clip(self._low, self._high), self._draw(scores[:, k:])])

    def _bulk(self, unit: Array, rng: np.random.Generator) -> Array:
        """Where a PSA would run the model."""
        return self._at(special.ndtri(unit))

    def _diagonal(self, unit: Array, rng: np.random.Generator) -> Array:
        """All parameters about equally far from their centres, as under strong dependence."""
        distance = rng.exponential(1.2, (len(unit), 1)) * rng.uniform(0.7, 1.3, unit.shape)
        return self._at(_sides(unit, rng) * distance)

    def _at_ends(self, unit: Array, rng: np.random.Generator) -> Array:
        """Some or all parameters in a tail, at an end, or just inside one, where a ratio soars."""
        k, sides = self._boxes, _sides(unit, rng)
        rows = self._at(sides * _TAIL * np.sqrt(rng.random(unit.shape)))
        inside = 10 ** rng.uniform(-4, -0.5, (len(unit), k)) * rng.integers(2, size=(len(unit), 1))
        inside *= self._high - self._low
        rows[:, :k] = np.where(sides[:, :k] < 0, self._low + inside, self._high - inside)
        chosen = rng.random(unit.shape) < 1.5 * rng.random((len(unit), 1)) ** 2
        return np.where(chosen, rows, self._bulk(unit, rng))

    def _even(self, unit: Array, rng: np.random.Generator) -> Array:
        """Evenly over the ranges."""
        rows = self._at(1.5 * special.ndtri(unit))
        rows[:, : self._boxes] = self._low + unit[:, : self._boxes] * (self._high - self._low)
        return rows

    def near(self, rows: Array, rng: np.random.Generator) -> Array:
        """A neighbour of each row: some of its values move part of the way to a scattered row's."""
        n, others = len(rows), rng.permutation(self.scatter(len(rows), rng))
        moved = rng.random(rows.shape) < rng.uniform(0.2, 1.2, (n, 1))
        step = moved * 10 ** rng.uniform(-2, 0, (n, 1))
        inwards = (rng.random((n, 1)) < 0.3) & ~self._discrete
        others = np.where(inwards, self.centre, others)
        step = np.where(self._discrete, rng.random(rows.shape) < step, step)
        between = np.where(step == 1, others, rows + step * (others - rows))
        return self._inputs.admit(between.clip(np.minimum(rows, others), np.maximum(rows, others)))
