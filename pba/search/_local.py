"""Many local searches at once, so that each call of the function serves them all.

Line searches along the axes settle monotone and separable directions exactly. An evolution
strategy follows the valleys and creases that they cannot.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_minimum

from pba._checks import Array
from pba.search._batches import best_moves, chunks, keep_best
from pba.search._evolution import evolve
from pba.search._tuning import TUNING


def cost(axes: int, samples: int = TUNING.line[0]) -> int:
    """Roughly the evaluations in one local search."""
    return TUNING.tournament + 2 * axes * (samples + 6)


class LocalSearches:
    """Runs, each with a box, a point in it and that point's value, which only ever falls.

    `measure(runs, points)` gives the value of each point for the run that asks.
    """

    def __init__(
        self,
        measure: Callable[[Array, Array], Array],
        bounds: tuple[Array, Array],
        start: tuple[Array, Array],
        tolerance: Array,
        rng: np.random.Generator,
    ) -> None:
        self._measure, self.rng = measure, rng
        (self.low, self.high), (self.point, self.value) = bounds, start
        self.tolerance = np.maximum(tolerance, TUNING.rounding * abs(self.value) + 1e-290)
        self.spent = np.zeros(len(self.value), int)
        #: By run and axis, the range of the values along the line.
        self._relief = np.zeros_like(self.point)

    def begin(self, samples: int) -> Array:
        """Two sweeps, which settle most runs. Returns whether each is still moving."""
        moving = self.sweep(np.arange(len(self.value)), samples)
        moving[moving] = self.sweep(np.flatnonzero(moving), samples)
        return moving

    def converge(self, rivals: int, samples: int, budget: int) -> Array:
        """Take the leaders among each `rivals` runs to the end. Returns those out of budget."""
        moving = self.begin(samples)
        runs, unfinished = self._leaders(rivals), []
        while runs.size:
            before, point = self.value[runs], self.point[runs]
            tied = self._tied(runs)
            free = tied | ((self.low[runs] < point) & (point < self.high[runs]))
            coupled = (free.sum(axis=1) > 1) & (moving[runs] | tied.any(axis=1))
            evolve(self, runs[coupled], free[coupled], budget)
            again = coupled | moving[runs]
            runs, before = runs[again], before[again]
            moving[runs] = self.sweep(runs, samples)
            spent = self.spent[runs] >= budget
            unfinished.append(runs[spent])
            runs = runs[~spent & (before - self.value[runs] > 10 * self.tolerance[runs])]
        return np.concatenate(unfinished)

    def _leaders(self, rivals: int) -> Array:
        """The best quarter of each group of rivals, two at least. Of runs that have met, one."""
        firsts = np.arange(0, len(self.value), rivals)[:, None]
        order = firsts + self.value.reshape(-1, rivals).argsort(axis=1)
        apart = np.diff(self.value[order], prepend=-np.inf) > self.tolerance[order]
        return np.sort(order[apart & (apart.cumsum(axis=1) <= max(2, rivals // 4))])

    def attempt(self, runs: Array, points: Array) -> Array:
        """The values of points, shaped (runs, trials, axes). Each run moves to its best."""
        points = np.clip(points, self.low[runs, None], self.high[runs, None], out=points)
        values = self._values(runs, points)
        owners = np.repeat(runs, points.shape[1])
        keep_best(self.point, self.value, owners, points.reshape(len(owners), -1), values.ravel())
        return values

    def _values(self, runs: Array, points: Array) -> Array:
        np.add.at(self.spent, runs, points.shape[1])
        owners = np.repeat(runs, points.shape[1])
        return self._measure(owners, points.reshape(len(owners), -1)).reshape(points.shape[:2])

    def _along(self, run: Array, axis: Array, places: Array) -> Array:
        """The values at places on lines, each through a run's point and along an axis."""
        values = np.empty(places.shape)
        for part in chunks(np.arange(len(run)), places.shape[1] * self.point.shape[1]):
            points = np.repeat(self.point[run[part], None], places.shape[1], axis=1)
            points[np.arange(len(part)), :, axis[part]] = places[part]
            values[part] = self._values(run[part], points)
        return values

    def sweep(self, runs: Array, samples: int) -> Array:
        """Search along every axis from each point, and make the moves that gain, together if
        that is better. Returns whether each run gained."""
        before = self.value[runs]
        row, axis = np.nonzero(self.low[runs] < self.high[runs])
        if row.size:
            place, value = self._line_search(runs[row], axis, samples)
            target, gain = self.point[runs], np.zeros(self.point[runs].shape)
            target[row, axis], gain[row, axis] = place, before[row] - value
            row, moved = best_moves(gain)
            if row.size:
                trials = np.where(moved, target[row], self.point[runs[row]])
                self.attempt(runs[row], trials[:, None])
        return before - self.value[runs] > self.tolerance[runs]

    def _line_search(self, run: Array, axis: Array, samples: int) -> tuple[Array, Array]:
        """The best place on each line and its value: sample it, and refine its deepest minima."""
        places = self._places(run, axis, samples)
        values = self._along(run, axis, places)
        self._relief[run, axis] = np.ptp(values, axis=1)
        best = np.arange(len(run)), values.argmin(axis=1)
        place, value = places[best], values[best]

        left, middle, right = values[:, :-2], values[:, 1:-1], values[:, 2:]
        bracketed = middle < np.minimum(left, right)
        bracketed &= np.maximum(left, right) - middle > self.tolerance[run, None]
        rank = np.where(bracketed, middle, np.inf).argsort(axis=1).argsort(axis=1)
        lines, first = np.nonzero(bracketed & (rank < 1 + samples // 4))
        low, high = self.low[run, axis], self.high[run, axis]

        def height(share: Array, line: Array) -> Array:
            line = line.astype(int)
            at = np.clip(low[line] + share * (high - low)[line], low[line], high[line])
            found = self._along(run[line], axis[line], at[:, None])[:, 0]
            keep_best(place, value, line, at, found)
            return found / self.tolerance[run[line]]

        if lines.size:
            shares = (places - low[:, None]) / (high - low)[:, None]
            bracket = [shares[lines, first + i] for i in range(3)]
            limits = {"xatol": 1e-11, "xrtol": 0.0, "fatol": 0.05}
            with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
                find_minimum(height, bracket, args=(lines,), tolerances=limits)
        return place, value

    def _places(self, run: Array, axis: Array, samples: int) -> Array:
        """Sorted places on each line: its ends, near them, the point and an even spread."""
        low, high, n = self.low[run, axis, None], self.high[run, axis, None], len(run)
        here = (self.point[run, axis, None] - low) / (high - low)
        here = np.where((here > 0) & (here < 1), here, self.rng.random((n, 1)))
        near = 10 ** self.rng.uniform(-4, -1, (n, 1 + samples // 16))
        near = np.hstack([np.tile([0, TUNING.steps[0]], (n, 1)), near])
        spread = (np.arange(samples) + self.rng.random((n, samples))) / samples
        shares = np.sort(np.hstack([near, 1 - near, here, spread]), axis=1)
        return np.clip((1 - shares) * low + shares * high, low, high)

    def _tied(self, runs: Array) -> Array:
        """By run and axis, whether a crease through the point ties this axis to another.

        A step along the axis and a step along all the others then fail to add up at first order.
        """
        start, value = self.point[runs], self.value[runs]
        step = 1e-6 * (self.high[runs] - self.low[runs])
        inwards = 1.0 * (start - step < self.low[runs]) - (start + step > self.high[runs])
        signs = np.where(inwards, inwards, self.rng.choice([-1, 1], step.shape))
        others = step * signs * self.rng.uniform(1, 2, step.shape)
        own_sign, other_sign = np.array([[1, -1, 0, 0, 1, 1, -1, -1], [0, 0, 1, -1, 1, -1, 1, -1]])
        tied = np.zeros(step.shape, bool)
        for lines in chunks(np.argwhere(step), 8 * step.shape[1]):
            row, axis = lines.T
            moves = others[row, None] * other_sign[:, None]
            moves[np.arange(len(row)), :, axis] = step[row, axis, None] * own_sign
            rise = self.attempt(runs[row], start[row, None] + moves) - value[row, None]
            excess = abs(rise[:, 4:] - rise[:, [0, 0, 1, 1]] - rise[:, [2, 3, 2, 3]]).max(axis=1)
            noise = TUNING.rounding * abs(value[row]) + 1e-2 * self.tolerance[runs[row]]
            tied[row, axis] = excess > noise + 1e-9 * self._relief[runs[row], axis]
        return tied
