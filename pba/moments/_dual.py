"""The least expectation, bounded from outside through the dual of the linear programme.

Put a price on each feature. Features average 0, so subtracting their priced sum from the objective
changes no admissible expectation, and the least value of what is left is a lower bound. It holds
for *any* prices: they only decide how close it is. So all that it rests on is the search for that
least value. Column generation finds good prices: solve the programme over the atoms known so far,
look for atoms whose reduced cost is negative, and repeat.
"""

from dataclasses import dataclass

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._products import Products, regression
from pba.moments._programme import Optimum, Programme, central
from pba.moments._space import Objective, Space
from pba.moments._tuning import Effort, precision
from pba.search import lowest

#: An interior point gives every atom some mass. This little, beside the heaviest, is none.
_UNUSED = 1e-9
#: A limit on the mean rarity. The other constraints often fix it at 1 exactly, and without some
#: slack its price could then drift at no cost.
_RARITY = 1.05


@dataclass
class Columns:
    """Points, with what the programme needs to know of each."""

    points: Array
    values: Array
    features: Array
    rarity: Array

    def __getitem__(self, index: Array) -> "Columns":
        return Columns(
            self.points[index], self.values[index], self.features[:, index], self.rarity[index]
        )

    def __add__(self, other: "Columns") -> "Columns":
        return Columns(
            np.vstack([self.points, other.points]),
            np.append(self.values, other.values),
            np.hstack([self.features, other.features]),
            np.append(self.rarity, other.rarity),
        )

    def reduced_costs(self, dual: Optimum) -> Array:
        """Each is divided by its point's rarity: one that can have little mass does little harm."""
        return (self.values - dual.level - dual.prices @ self.features) / self.rarity

    def feasible(self, dual: Optimum) -> Optimum:
        """The dual, lowered just enough that no reduced cost here is negative. Its level is then
        the bound, unless a point that is not here lowers it. The last feature is the rarity."""
        least, prices = min(self.reduced_costs(dual).min(), 0), dual.prices.copy()
        prices[-1] += least
        return Optimum(dual.masses, dual.level + _RARITY * least, prices)


class Dual:
    """The search for prices, for one objective.

    Attributes:
        best: The prices that give the best bound so far.
        atoms: The programme's last solution: where the objective is extreme.
        scale: The spread of the objective that the constraints do not explain.
    """

    def __init__(
        self,
        space: Space,
        objective: Objective,
        products: Products,
        pool: tuple[Array, Array],
        effort: Effort,
        rng: np.random.Generator,
    ) -> None:
        self.space, self._objective, self._products, self._rng = space, objective, products, rng
        self._effort = effort
        self.known = known = self._columns(*pool)
        sides = [block.one_sided for block in space.blocks]
        own = np.zeros(len(known.features) - sum(map(len, sides)) - 1, bool)
        self.one_sided = np.concatenate([*sides, own, [True]])
        # The first prices are those of a regression, which are right if the model is simple,
        # or none at all, which bounds the expectation by the objective's least value.
        fit, rest = regression(known.features[~self.one_sided], known.values, 1 / known.rarity)
        prices = np.zeros(len(self.one_sided))
        prices[~self.one_sided] = fit[1:]
        fitted = known.feasible(Optimum(np.empty(0), fit[0], prices))
        free = Optimum(np.empty(0), known.values.min(), 0 * prices)
        self.best = max(fitted, free, key=lambda dual: dual.level)
        self._noise = objective.noise + 1e-13 * np.mean(abs(known.values) / known.rarity)
        self.scale = float(rest.std()) + self._noise + 1e-300
        self._radius = 3 * self.scale
        self.atoms = Atoms(known.points[:1], np.ones(1))
        self._shares, self._gap = np.ones(1), np.inf

    @property
    def bound(self) -> float:
        return float(self.best.level)

    def _columns(self, points: Array, outcomes: Array) -> Columns:
        space, objective = self.space, self._objective
        blocks = zip(space.blocks, space.parts, strict=True)
        features = [block.features(points[:, part]) for block, part in blocks]
        features.append(self._products.features(space, points))
        values = space.average(objective.values(outcomes))
        rarity = space.rarity(points)
        features.append(rarity - _RARITY)
        return Columns(points, values, np.vstack(features), rarity)

    def evaluate(self, points: Array) -> Columns:
        return self._columns(points, self.space.outcomes(points))

    def add(self, columns: Columns) -> None:
        self.known += columns
        self.best = columns.feasible(self.best)

    def programme(self, columns: Columns) -> Programme:
        return Programme(columns.values, columns.features, self.one_sided)

    def improve(self, rounds: int, tolerance: float) -> None:
        """Generate columns until the bound is within `tolerance` of the programme's value,
        or closer while 0 lies between them, as the sign is what decides."""
        tolerance, settled = tolerance * self.scale + self._noise, 0
        for turn in range(rounds):
            solved, held_back = self._solve(max(min(self._gap, self.scale) / 10, tolerance / 4))
            # Part of the way from the best prices is steadier than all of it (Wentges 1997).
            share = 1 if self._gap < 3 * tolerance else (0.7, 0.4, 1)[turn % 3]
            trial = Optimum(
                solved.masses,
                self.best.level + share * (solved.level - self.best.level),
                self.best.prices + share * (solved.prices - self.best.prices),
            )
            self.add(self._descend(trial, self._starts(trial), self._effort.steps))
            trial = self.known.feasible(trial)
            self._radius *= 1 if not held_back else 3 if trial.level > self.bound else 1.3
            self.best = max(self.best, trial, key=lambda dual: dual.level)
            self._gap = max(solved.level - self.bound, 0)
            undecided = self.bound < -self._noise and solved.level > self._noise
            close = self._gap <= (self.bound - self.outer() if undecided else tolerance)
            settled = (settled + 1) * (close and not held_back)
            if self.bound >= self._effort.enough or settled == (2 if self._effort.steps > 2 else 1):
                break

    def _solve(self, gap: float) -> tuple[Optimum, bool]:
        """The programme over all known atoms, with prices near the best so far."""
        solved, held_back = central(self.programme(self.known), self.best, self._radius, gap)
        self._shares = solved.masses * self.known.rarity
        order = np.argsort(-self._shares)
        used = order[: np.count_nonzero(self._shares > _UNUSED * self._shares.max())]
        self.atoms = Atoms(self.known.points[used], solved.masses[used] / solved.masses[used].sum())
        return solved, held_back

    def _starts(self, dual: Optimum) -> Columns:
        """Atoms that are in use, and the cheapest of those known and of some new ones."""
        n = self._effort.searches
        luck = np.log(self._shares + 1e-300) + self._rng.gumbel(size=len(self._shares))
        used = np.argsort(-luck)[: n * 2 // 3]
        cheap = np.argsort(self.known.reduced_costs(dual))[: 1 + n // 16]
        new = self.evaluate(self.space.scatter(4 * n, self._rng))
        return (
            self.known[np.append(used, cheap)] + new[np.argsort(new.reduced_costs(dual))[: n // 4]]
        )

    def _descend(self, dual: Optimum, starts: Columns, steps: int) -> Columns:
        """Local searches of the reduced cost. Each step tries a nudge each way and a jump along
        every axis, and then the best of each axis together. Returns the best points of each step.
        """
        space, rng, found = self.space, self._rng, starts[np.arange(0)]
        earlier = space.squeezed(starts.points)
        n, d = starts.points.shape
        searches, finest = np.arange(n), 0.5 * np.log10(min(self._gap / self.scale, 1e-2) + 1e-20)
        for _ in range(steps):
            here, cost = space.squeezed(starts.points), starts.reduced_costs(dual)
            nudge = 10 ** rng.uniform(max(2 * finest, -10), -0.7, (n, 1)) * np.ones(d)
            jumps = np.hstack([block.scatter(n, rng, 0.5) for block in space.blocks])
            moves = np.stack([space.restored(here - nudge), space.restored(here + nudge), jumps])
            trials = np.where(np.eye(d, dtype=bool), moves[:, :, None], starts.points[:, None])
            changed = moves != starts.points
            single = self.evaluate(space.admit(trials[changed]))
            costs = np.tile(cost[:, None], (3, 1, d))
            costs[changed] = single.reduced_costs(dual)
            # The lowest point of the parabola through the two nudges, where there is one.
            bend = costs[0] + costs[1] - 2 * cost[:, None]
            inside = changed[0] & changed[1] & (bend > 0)
            newton = nudge * (costs[0] - costs[1]) / (2 * np.where(inside, bend, np.inf))
            best = np.take_along_axis(moves, costs.argmin(axis=0)[None], 0)[0]
            best = np.where(costs.min(axis=0) < cost[:, None], best, starts.points)
            downhill = np.where(inside, newton, np.sign(costs[0] - costs[1]) * nudge)
            lengths = np.array([1, 0.25, 3])[:, None, None]
            along = space.restored((here + lengths * downhill.clip(-1, 1)).reshape(-1, d))
            onwards = here + downhill.clip(-1, 1) * 0.4 + lengths * (here - earlier)
            onwards, earlier = space.restored(onwards.reshape(-1, d)), (here + earlier) / 2
            together = self.evaluate(np.vstack([space.admit(best), along, onwards]))
            tried = starts + together + single
            owner = np.concatenate([np.tile(searches, 8), np.nonzero(changed)[1]])
            order = np.lexsort((tried.reduced_costs(dual), owner))
            starts = tried[order[np.searchsorted(owner[order], searches)]]
            found += tried[np.argsort(tried.reduced_costs(self.best))[:1]]
        return found + starts

    def check(self, rough: bool) -> None:
        """The global search on which the bound rests, at the best prices: longer local searches
        from twice as many starts, and for a rough objective the thorough search after them."""
        space, best, effort = self.space, self.best, self._effort

        def reduced_cost(squeezed: Array) -> Array:
            return self.evaluate(space.restored(squeezed)).reduced_costs(best) / self.scale

        found = self._descend(best, self._starts(best) + self._starts(best), 2 * effort.steps)
        self.add(found)
        if rough:
            low, high, starts = map(space.squeezed, (space.low, space.high, found.points))
            runs = effort.check * min(space.dimensions, 8)
            ends, _ = lowest(reduced_cost, low, high, starts, effort=runs, rng=self._rng)
            self.add(self.evaluate(space.restored(ends)))

    def solve(self, gap: float, rough: bool) -> None:
        """Improve the prices and check them, again if the check finds what the rounds did not."""
        tolerance, checked = max(gap, precision(self.space.dimensions)), []
        for _ in range(self._effort.checks):
            self.improve(self._effort.rounds, tolerance)
            before = self.bound
            self.check(rough)
            checked.append(self.best)
            # Prices that stay near those that were checked leave less for the next check to find.
            self._radius = before - self.bound + tolerance * self.scale
            if before - self.bound <= max(tolerance * self.scale, self._gap) + self._noise:
                break
        self.best = max(map(self.known.feasible, checked), key=lambda dual: dual.level)

    def outer(self) -> float:
        """The bound, less what the searches that it rests on leave unresolved."""
        return self.bound - precision(self.space.dimensions) * self.scale
