"""The search of boxes in doubt: several starts each, and every find shared among the boxes."""

import numpy as np

from pba._checks import Array
from pba.search._descent import Descent
from pba.search._doubt import steps
from pba.search._record import Record, chunks, fingerprints

#: Each start is the best of this many random points, or of this many finds in other boxes.
_TOURNAMENT, _ENTRANTS = 8, 20
#: The most finds that are offered to the other boxes in one round, for one goal.
_SHARED = 4096

_Pair = tuple[Array, Array]


def cost(axes: int, starts: int = 2, samples: int = 6) -> int:
    """Roughly the evaluations in one search."""
    return starts * (_TOURNAMENT + 2 * axes * (samples + 12))


class Search:
    """Searches for the extremes in a record.

    Attributes:
        searched, unfinished: By goal and box, whether it was searched, and ran out of budget.
        dips: By goal, good points that are not corners, and so say most about other boxes.
    """

    def __init__(self, record: Record, budget: int, rng: np.random.Generator) -> None:
        self._record, self._budget, self._rng = record, budget, rng
        self.searched = np.zeros(record.value.shape, bool)
        self.unfinished = np.zeros(record.value.shape, bool)
        width = record.point.shape[2]
        self.dips = [np.empty((0, width)) for _ in record.value]
        self._finds = [(np.empty((0, width)), np.empty(0)) for _ in record.value]
        self._landmarks = [np.empty(0)] * width

    def explore(self, wanted: Array, effort: float) -> None:
        """Search from many starts, as many as about `effort` evaluations in all will buy."""
        means = max(effort / max(wanted.sum(), 1) / cost(len(self._record.axes)), 1)
        samples = int(min(6 * means**0.4, 96))
        starts = effort / max(wanted.sum(), 1) / cost(len(self._record.axes), 1, samples)
        starts = int(np.clip(starts, 2, 96))
        for part in chunks(np.flatnonzero(wanted), 1 + 2**20 // cost(len(self._landmarks), starts)):
            goal, box = np.divmod(part, wanted.shape[1])
            low, high = (end[:, None, None] for end in self._record.boxes.bounds(box))
            size = (len(part), starts - 1, _TOURNAMENT, low.shape[-1])
            shares = self._rng.uniform(-0.1, 1.1, size)
            self._descend(goal, box, np.clip(low + shares * (high - low), low, high), samples)

    def polish(self, wanted: Array) -> Array:
        """From each best point, search only the axes that slope downhill, until no other does.

        Returns, by goal and box, where that worked. A tie, where no axis gains alone, is left.
        """
        record, settled = self._record, np.zeros_like(wanted)
        for part in chunks(np.flatnonzero(wanted), 2**15 // len(record.axes)):
            goal, box = np.divmod(part, wanted.shape[1])
            free = np.zeros((len(part), record.point.shape[2]), bool)
            while len(goal):
                trials, tolerance = steps(record, goal, box), record.tolerance()[goal]
                owners = np.broadcast_to(goal, trials.shape[:3]).ravel()
                values = record.measure(owners, trials.reshape(len(owners), -1))
                falls = np.zeros_like(free)
                least = values.reshape(trials.shape[:3]).min(axis=0)
                falls[:, record.axes] = (least < record.value[goal, box] - tolerance).T
                settled[goal, box] = free.any(axis=1) & ~falls.any(axis=1)
                going = (falls & ~free).any(axis=1)
                goal, box, free = goal[going], box[going], (free | falls)[going]
                if len(goal):
                    start = record.point[goal, box]
                    low, high = (np.where(free, end, start) for end in record.boxes.bounds(box))
                    self._run(goal, box, (low, high), (start, record.value[goal, box]), 1, 6)
        return settled

    def survey(self, wanted: Array, effort: float) -> None:
        """Explore the whole domain as one box, for finds that the searches of boxes then use."""
        whole = Search(self._record.whole(), self._budget, self._rng)
        whole.dips, whole._finds, whole._landmarks = self.dips, self._finds, self._landmarks
        whole.explore(wanted, effort)

    def share(self) -> None:
        """Offer every find to all the boxes that contain it."""
        for goal, (points, values) in enumerate(self._finds):
            if len(values):
                self._record.offer(goal, points, values, np.arange(len(self._record.boxes)))

    def revisit(self, wanted: Array) -> None:
        """Search again, from the best point and from other boxes' finds moved into the box."""
        for part in chunks(np.flatnonzero(wanted), 1 + 2**20 // cost(len(self._landmarks))):
            goal, box = np.divmod(part, wanted.shape[1])
            points = np.tile(self._record.point[goal, box][:, None, None], (2, _ENTRANTS, 1))
            for each in np.unique(goal):
                rows = goal == each
                for start, known in enumerate((self._finds[each][0], self.dips[each])):
                    if len(known):
                        # Ranks spread evenly on a log scale: the very best, and some of the rest.
                        power = np.arange(_ENTRANTS) + self._rng.random((rows.sum(), _ENTRANTS))
                        ranks = (len(known) + 1) ** (power / _ENTRANTS)
                        points[rows, start] = known.take(ranks.astype(int) - 1, 0, mode="clip")
            low, high = (end[:, None, None] for end in self._record.boxes.bounds(box))
            self._descend(goal, box, np.clip(points, low, high), 6)

    def _descend(self, goal: Array, box: Array, entrants: Array, samples: int) -> None:
        """Descend from each box's best point, and from the winner of each of its tournaments."""
        record, width = self._record, entrants.shape[-1]
        owners = np.repeat(goal, entrants[0].size // width)
        values: Array = record.measure(owners, entrants.reshape(-1, width))
        values = values.reshape(entrants.shape[:3])
        chosen = np.take_along_axis(entrants, values.argmin(axis=2)[..., None, None], 2)[:, :, 0]
        points = np.hstack([record.point[goal, box][:, None], chosen]).reshape(-1, width)
        values = np.column_stack([record.value[goal, box], values.min(axis=2)])
        starts = values.shape[1]
        goal, box = np.repeat(goal, starts), np.repeat(box, starts)
        self._run(goal, box, record.boxes.bounds(box), (points, values.ravel()), starts, samples)

    def _run(
        self, goal: Array, box: Array, bounds: _Pair, start: _Pair, starts: int, samples: int
    ) -> None:
        record = self._record
        descent = Descent(
            lambda runs, at: record.measure(goal[runs], at),
            bounds,
            start,
            record.tolerance()[goal],
            self._rng,
        )
        unfinished = self._converge(descent, starts, samples)
        record.improve(goal, box, descent.point, descent.value)
        self.searched[goal, box] = True
        self.unfinished[goal[unfinished], box[unfinished]] = True
        self._remember(goal, descent)

    def _converge(self, descent: Descent, starts: int, samples: int) -> Array:
        """Run the searches to their end. Returns those that the budget cut short."""
        runs = everyone = np.arange(len(descent.value))
        moving = np.zeros(len(runs), bool)
        for _ in range(2):
            before = descent.value[runs]
            descent.sweep(runs, samples, self._landmarks)
            moving[runs] = before - descent.value[runs] > descent.tolerance(runs)
            runs = runs[moving[runs]]
        # Only a box's best few searches go on, and of those that met, one.
        order = descent.value.reshape(-1, starts).argsort(axis=1) + everyone[::starts, None]
        apart = np.diff(descent.value[order], prepend=-np.inf) > descent.tolerance(order)
        runs = np.sort(order[apart & (apart.cumsum(axis=1) <= max(2, starts // 4))])
        unfinished = []
        while runs.size:
            before, point = descent.value[runs], descent.point[runs]
            inside = (descent.low[runs] < point) & (point < descent.high[runs])
            tied = descent.creased(runs)
            free = tied | inside
            coupled = (free.sum(axis=1) > 1) & (moving[runs] | tied.any(axis=1))
            descent.evolve(runs[coupled], free[coupled], self._budget)
            again = coupled | moving[runs]
            runs, before, reached = runs[again], before[again], descent.value[runs[again]]
            descent.sweep(runs, samples, self._landmarks)
            moving[runs] = reached - descent.value[runs] > descent.tolerance(runs)
            broke = descent.spent[runs] >= self._budget
            unfinished.append(runs[broke])
            runs = runs[~broke & (before - descent.value[runs] > 10 * descent.tolerance(runs))]
        return np.concatenate(unfinished)

    def _remember(self, goal: Array, descent: Descent) -> None:
        """Keep where searches ended, best first, and on each axis the places inside a box."""
        low, high = self._record.boxes.domain()
        inside = (descent.low < descent.point) & (descent.point < descent.high)
        for each in np.unique(goal):
            dips = np.vstack([self.dips[each], descent.point[(goal == each) & inside.any(axis=1)]])
            self.dips[each] = self._rng.permutation(dips)[:_SHARED]
            points = np.vstack([self._finds[each][0], descent.point[goal == each]])
            values = np.append(self._finds[each][1], descent.value[goal == each])
            order = np.argsort(values)
            coarse = np.round((points[order] - low) / np.where(high > low, high - low, 1), 6)
            kept = order[np.sort(np.unique(fingerprints(coarse), return_index=True)[1][:_SHARED])]
            self._finds[each] = points[kept], values[kept]
        for axis in np.flatnonzero(inside.any(axis=0)):
            places = np.append(self._landmarks[axis], descent.point[inside[:, axis], axis])
            coarse = np.round((places - low[axis]) / (high[axis] - low[axis]), 3)
            self._landmarks[axis] = places[np.unique(coarse, return_index=True)[1]]
