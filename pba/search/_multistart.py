"""The search of boxes in doubt: several starts each, at random and from other boxes' minima."""

import numpy as np

from pba._checks import Array
from pba.search._batches import fingerprints, tasks
from pba.search._evidence import steps_inwards
from pba.search._local import LocalSearches, cost
from pba.search._record import Record
from pba.search._tuning import TUNING


class Search:
    """Local searches for the extremes in a record. `wanted` marks objectives and boxes.

    Attributes:
        searched, unfinished: By objective and box, whether it was searched, and ran out of budget.
        interior: By objective, good points that are no corners, and so say most about other boxes.
    """

    def __init__(self, record: Record, budget: int, rng: np.random.Generator) -> None:
        self.record, self.rng, self._budget = record, rng, budget
        self.searched, self.unfinished = np.zeros((2, *record.value.shape), bool)
        self._width = width = record.point.shape[2]
        self.interior = [np.empty((0, width)) for _ in record.value]
        self._minima = [(np.empty((0, width)), np.empty(0)) for _ in record.value]

    def polish(self, wanted: Array, axes: Array) -> Array:
        """From each best point, search those of `axes` (by objective) that slope downhill, until
        no other does. Returns where that worked. A tie, where no axis gains alone, is left."""
        record, settled = self.record, np.zeros_like(wanted)
        for objective, box in tasks(wanted, 2 * axes.sum(axis=1).max() * self._width):
            free = np.zeros((len(box), self._width), bool)
            while box.size:
                downhill = self._downhill(objective, box, axes)
                settled[objective, box] = free.any(axis=1) & ~downhill.any(axis=1)
                going = (downhill & ~free).any(axis=1)
                objective, box, free = objective[going], box[going], (free | downhill)[going]
                if box.size:
                    start = record.point[objective, box], record.value[objective, box]
                    low, high = (np.where(free, end, start[0]) for end in record.boxes.bounds(box))
                    self._run(objective, box, (low, high), start, 1, TUNING.line[0])
        return settled

    def _downhill(self, objective: Array, box: Array, axes: Array) -> Array:
        record, downhill = self.record, np.zeros((len(box), self._width), bool)
        row, axis = np.nonzero(axes[objective])
        at = objective[row], box[row]
        for step in steps_inwards(record, objective, box):
            trials = record.point[at]
            trials[np.arange(len(row)), axis] += step[row, axis]
            gain = record.value[at] - record.measure(at[0], trials)
            downhill[row, axis] |= gain > record.tolerance(TUNING.steps[-1])[at]
        return downhill

    def explore(self, wanted: Array, effort: float) -> None:
        """Search from random starts. Spare effort buys finer line searches and more starts."""
        axes, each = len(self.record.axes), effort / max(wanted.sum(), 1)
        samples = int(np.clip(TUNING.line[0] * (each / 2 / cost(axes)) ** 0.4, *TUNING.line))
        starts = int(np.clip(each / cost(axes, samples), *TUNING.starts))
        for objective, box in tasks(wanted, starts * cost(axes)):
            low, high = (end[:, None, None] for end in self.record.boxes.bounds(box))
            size = len(box), starts - 1, TUNING.tournament, self._width
            shares = self.rng.uniform(-0.1, 1.1, size)  # Some land on faces.
            self._from_best(objective, box, low + shares * (high - low), samples)

    def survey(self, wanted: Array, effort: float) -> None:
        """Explore the whole domain as one box, for minima that the searches of boxes then use."""
        whole = Search(self.record.whole(), self._budget, self.rng)
        whole.interior, whole._minima = self.interior, self._minima
        whole.explore(wanted.max(axis=1, keepdims=True), effort)

    def revisit(self, wanted: Array) -> None:
        """Search again, from other boxes' minima and interior points, moved into the box."""
        n = TUNING.candidates
        for objective, box in tasks(wanted, 3 * cost(len(self.record.axes))):
            points = np.tile(self.record.point[objective, box][:, None, None], (2, n, 1))
            for each in np.unique(objective):
                rows = objective == each
                for start, known in enumerate((self._minima[each][0], self.interior[each])):
                    if len(known):
                        # Ranks spread evenly on a log scale: the very best, and some of the rest.
                        power = (np.arange(n) + self.rng.random((rows.sum(), n))) / n
                        ranks = ((len(known) + 1) ** power).astype(int) - 1
                        points[rows, start] = known.take(ranks, 0, mode="clip")
            self._from_best(objective, box, points, TUNING.line[0])

    def _from_best(self, objective: Array, box: Array, candidates: Array, samples: int) -> None:
        """Search from each box's best point, and from the best of each of its sets of candidates,
        which are shaped (boxes, sets, candidates, axes)."""
        record, (low, high) = self.record, self.record.boxes.bounds(box)
        candidates = np.clip(candidates, low[:, None, None], high[:, None, None])
        owners = np.repeat(objective, candidates[0, ..., 0].size)
        values = record.measure(owners, candidates.reshape(len(owners), -1))
        values = values.reshape(candidates.shape[:3])
        best = np.take_along_axis(candidates, values.argmin(axis=2)[..., None, None], 2)[:, :, 0]
        points = np.hstack([record.point[objective, box][:, None], best]).reshape(-1, self._width)
        values = np.column_stack([record.value[objective, box], values.min(axis=2)])
        starts = values.shape[1]
        objective, box = np.repeat(objective, starts), np.repeat(box, starts)
        bounds = record.boxes.bounds(box)
        self._run(objective, box, bounds, (points, values.ravel()), starts, samples)

    def _run(
        self,
        objective: Array,
        box: Array,
        bounds: tuple[Array, Array],
        start: tuple[Array, Array],
        rivals: int,
        samples: int,
    ) -> None:
        def measure(runs: Array, points: Array) -> Array:
            return self.record.measure(objective[runs], points)

        tolerance = self.record.tolerance()[objective, box]
        local = LocalSearches(measure, bounds, start, tolerance, self.rng)
        unfinished = local.converge(rivals, samples, self._budget)
        self.record.improve(objective, box, local.point, local.value)
        self.searched[objective, box] = True
        self.unfinished[objective[unfinished], box[unfinished]] = True
        self._remember(objective, local)

    def _remember(self, objective: Array, local: LocalSearches) -> None:
        """Keep where searches ended, best first, and apart from them those that are no corners."""
        low, high = self.record.boxes.domain()
        width = np.where(low < high, high - low, 1)
        inside = (local.low < local.point) & (local.point < local.high)
        for each in np.unique(objective):
            own = objective == each
            interior = np.vstack([self.interior[each], local.point[own & inside.any(axis=1)]])
            self.interior[each] = self.rng.permutation(interior)[: TUNING.archive]
            points = np.vstack([self._minima[each][0], local.point[own]])
            values = np.append(self._minima[each][1], local.value[own])
            order = np.argsort(values)
            coarse = fingerprints(np.round((points[order] - low) / width, 6))
            kept = order[np.sort(np.unique(coarse, return_index=True)[1][: TUNING.archive])]
            self._minima[each] = points[kept], values[kept]
