"""Many local searches at once, so that each call of the model serves them all.

nlopt asks for one point at a time, which wastes a vectorised model and cannot be spread over
workers. Here the searches advance in step. Line searches along the axes settle monotone and
separable directions exactly; an evolution strategy follows the valleys and creases that they
cannot.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_minimum

from pba._checks import Array
from pba.search._doubt import STEPS
from pba.search._record import ROUNDING, SURPRISE


class Descent:
    """Searches, each with a box, a point in it and that point's value, which only ever falls.

    `measure(runs, points)` gives the value of each point for the search that asks.
    """

    def __init__(
        self,
        measure: Callable[[Array, Array], Array],
        bounds: tuple[Array, Array],
        start: tuple[Array, Array],
        tolerance: Array,
        rng: np.random.Generator,
    ) -> None:
        self._measure, self._tolerance, self._rng = measure, tolerance, rng
        (self.low, self.high), (self.point, self.value) = bounds, start
        self.spent = np.zeros(len(self.value), int)
        self._relief = np.zeros_like(self.point)

    def tolerance(self, runs: Array) -> Array:
        return np.maximum(self._tolerance[runs], ROUNDING * abs(self.value[runs]) + 1e-290)

    def _try(self, runs: Array, points: Array) -> Array:
        """Evaluate points, shaped (runs, trials, axes), and keep the best of each run."""
        points = np.clip(points, self.low[runs, None], self.high[runs, None], out=points)
        owner = np.repeat(runs, points.shape[1])
        flat = points.reshape(-1, points.shape[2])
        values = self._measure(owner, flat)
        np.add.at(self.spent, runs, points.shape[1])
        better = np.flatnonzero(values < self.value[owner])
        np.minimum.at(self.value, owner[better], values[better])
        best = better[values[better] == self.value[owner[better]]]
        self.point[owner[best]] = flat[best]
        return values.reshape(points.shape[:2])

    def _along(self, runs: Array, axis: int, shares: Array) -> Array:
        points = np.repeat(self.point[runs, None], shares.shape[1], axis=1)
        points[:, :, axis] = (1 - shares) * self.low[runs, axis, None]
        points[:, :, axis] += shares * self.high[runs, axis, None]
        return self._try(runs, points)

    def sweep(self, runs: Array, samples: int, landmarks: list[Array]) -> None:
        """Along each axis in turn, sample the whole line and refine its deepest dips."""
        for axis in np.flatnonzero((self.low[runs] < self.high[runs]).any(axis=0)).tolist():
            live = runs[self.low[runs, axis] < self.high[runs, axis]]
            shares = self._line(live, axis, samples, landmarks[axis])
            values = self._along(live, axis, shares)
            self._relief[live, axis] = np.ptp(values, axis=1)
            before, middle, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
            dip = middle < np.minimum(before, after)
            dip &= np.maximum(before, after) - middle > self.tolerance(live)[:, None]
            rank = np.where(dip, middle, np.inf).argsort(axis=1).argsort(axis=1)
            row, place = np.nonzero(dip & (rank < 2 + samples // 4))
            if row.size:
                self._refine(live[row], axis, [shares[row, place + i] for i in range(3)])

    def _line(self, runs: Array, axis: int, samples: int, landmarks: Array) -> Array:
        """Sorted shares of the axis: the ends, just inside them, here, and a spread between."""
        low, high, rng, n = self.low[runs, axis], self.high[runs, axis], self._rng, len(runs)
        places = [self.point[runs, axis]]
        if landmarks.size:
            first, last = landmarks.searchsorted([low, high])
            for share in (np.arange(6)[:, None] + rng.random((6, n))) / 6:
                chosen = np.minimum(
                    first + (share * (last - first)).astype(int), landmarks.size - 1
                )
                places.append(landmarks[chosen] + 1e-5 * rng.normal(size=n) * (high - low))
        known = ((np.array(places) - low) / (high - low)).T
        known = np.where((known > 0) & (known < 1), known, rng.random(known.shape))
        near = 10 ** rng.uniform(-4, -1, (n, 1 + samples // 16))
        ends = np.tile([0, STEPS[0], 1 - STEPS[0], 1], (n, 1))
        spread = (np.arange(samples) + rng.random((n, samples))) / samples
        return np.sort(np.hstack([ends, near, 1 - near, known, spread]), axis=1)

    def _refine(self, runs: Array, axis: int, bracket: list[Array]) -> None:
        def height(share: Array, run: Array, unit: Array) -> Array:
            return self._along(run.astype(int), axis, share[:, None])[:, 0] / unit

        limits = {"xatol": 1e-11, "xrtol": 0.0, "fatol": 0.05}
        with np.errstate(invalid="ignore", divide="ignore"):
            find_minimum(height, bracket, args=(runs, self.tolerance(runs)), tolerances=limits)

    def creased(self, runs: Array) -> Array:
        """By run and axis, whether a crease through the point ties this axis to another.

        A step along the axis and a step along all the others then fail to add up at first order.
        """
        start, value = self.point[runs], self.value[runs]
        step = 1e-6 * (self.high[runs] - self.low[runs])
        inwards = 1.0 * (start - step < self.low[runs]) - (start + step > self.high[runs])
        signs = np.where(inwards, inwards, self._rng.choice([-1, 1], step.shape))
        others = step * signs * self._rng.uniform(1, 2, step.shape)
        tied = np.zeros(step.shape, bool)
        own_sign, other_sign = np.array([[1, -1, 0, 0, 1, 1, -1, -1], [0, 0, 1, -1, 1, -1, 1, -1]])
        for axis in np.flatnonzero(step.any(axis=0)):
            moves = others[:, None] * other_sign[:, None]
            moves[:, :, axis] = step[:, axis, None] * own_sign
            rise = self._try(runs, start[:, None] + moves) - value[:, None]
            excess = abs(rise[:, 4:] - rise[:, [0, 0, 1, 1]] - rise[:, [2, 3, 2, 3]]).max(axis=1)
            floor = 1e-9 * self._relief[runs, axis] + 1e-2 * self._tolerance[runs]
            tied[:, axis] = excess > floor + ROUNDING * abs(value)
        return tied

    def evolve(self, runs: Array, free: Array, budget: int) -> None:
        """Search over the free axes together. A search that strays is redone with shorter steps."""
        for size in np.unique(free.sum(axis=1)):
            chosen = free.sum(axis=1) == size
            group, axes = runs[chosen], np.nonzero(free[chosen])[1].reshape(-1, size)
            for step in (3e-2, 1e-3, 3e-5):
                strayed = self._strategy(group, axes, step, budget) > self.value[group] + (
                    SURPRISE * self.tolerance(group)
                )
                group, axes = group[strayed], axes[strayed]

    def _strategy(self, runs: Array, axes: Array, step: float, budget: int) -> Array:
        """The matrix adaptation evolution strategy of Beyer and Sendhoff (2017), mirrored at the
        box's faces. Returns the best value of each run's last generation."""
        count, n = axes.shape
        offspring = 8 + 2 * min(n, 12)
        weights = np.log((offspring + 1) / 2 / np.arange(1, offspring // 2 + 1))
        weights /= weights.sum()
        effective = 1 / (weights**2).sum()
        c_path, c_one = (effective + 2) / (n + effective + 5), 2 / ((n + 1.3) ** 2 + effective)
        c_all = min(1 - c_one, 2 * (effective - 2 + 1 / effective) / ((n + 2) ** 2 + effective))

        low, high, start = (a[runs[:, None], axes] for a in (self.low, self.high, self.point))
        centre, path = (start - low) / (high - low), np.zeros((count, n))
        shape, last = np.tile(step * np.eye(n), (count, 1, 1)), np.full(count, -np.inf)
        live = np.flatnonzero(self.spent[runs] < budget)
        while live.size:
            normal = self._rng.standard_normal((len(live), offspring, n))
            shares = 1 - abs((centre[live, None] + normal @ shape[live]) % 2 - 1)
            points = np.repeat(self.point[runs[live], None], offspring, axis=1)
            placed = low[live, None] + shares * (high - low)[live, None]
            np.put_along_axis(points, axes[live, None], placed, axis=2)
            values = self._try(runs[live], points)
            best = np.take_along_axis(normal, values.argsort(axis=1)[:, : len(weights), None], 1)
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
            unsettled = (np.ptp(values, axis=1) > 3 * self.tolerance(runs[live])) & (size > 1e-12)
            live = live[unsettled & (self.spent[runs[live]] < budget)]
        return last
