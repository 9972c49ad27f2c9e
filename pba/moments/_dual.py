"""The least expectation, bounded from outside through the dual of the linear programme.

Put a price on each feature. Features average 0, so subtracting their priced sum from the objective
changes no admissible expectation, and the least value of what is left is a lower bound. It holds
for *any* prices: they only decide how close it is. So all that it rests on is the search for that
least value. Column generation finds good prices: solve the programme over the atoms known so far,
look for atoms whose reduced cost is negative, and repeat.
"""

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._pricing import RARITY, Columns, Pricing
from pba.moments._products import Products, regression
from pba.moments._programme import Optimum, Programme, central
from pba.moments._space import Objective, Space
from pba.moments._tuning import Effort, precision
from pba.search import lowest

#: An interior point gives every atom some mass. This little, beside the heaviest, is none.
_UNUSED = 1e-9
#: The shares of the way from the best prices to the programme's that the rounds try in turn. Part
#: of the way is steadier than all of it (Wentges 1997).
_SHARES = (0.7, 0.4, 1)
#: Prices first stay within this many spreads of the best. If that holds the programme back, the
#: limit grows: by the first factor after a gain, and else by the second.
_RADIUS, _GROWTH = 3, (3, 1.3)
#: A product is scaled down to this many times a point's rarity. One of six factors can reach 1e10,
#: and the programme's rounding of its price would then cost more than all the prices gain.
_LARGEST = 30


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
        sizes = abs(products.features(space, pool[0])) / space.rarity(pool[0])
        self._units = np.maximum(sizes.max(axis=1, keepdims=True) / _LARGEST, 1)
        self.known = known = self._columns(*pool)
        sides = [block.one_sided for block in space.blocks]
        last = np.ones(len(products.envelopes) + 1, bool)  # The very last is the rarity.
        own = np.zeros(len(known.features) - sum(map(len, sides)) - len(last), bool)
        self.one_sided = np.concatenate([*sides, own, last])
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
        self._radius = _RADIUS * self.scale
        self.atoms = Atoms(known.points[:1], np.ones(1))
        self._shares, self._gap = np.ones(1), np.inf

    @property
    def bound(self) -> float:
        return float(self.best.level)

    def _columns(self, points: Array, outcomes: Array) -> Columns:
        space, objective = self.space, self._objective
        blocks = zip(space.blocks, space.parts, strict=True)
        features = [block.features(points[:, part]) for block, part in blocks]
        features.append(self._products.features(space, points) / self._units)
        values = space.average(objective.values(outcomes))
        rarity = space.rarity(points)
        features.append(rarity - RARITY)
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
            share = 1 if self._gap < 3 * tolerance else _SHARES[turn % len(_SHARES)]
            trial = Optimum(
                solved.masses,
                self.best.level + share * (solved.level - self.best.level),
                self.best.prices + share * (solved.prices - self.best.prices),
            )
            self.add(self._descend(trial, self._starts(trial), self._effort.steps))
            trial = self.known.feasible(trial)
            if held_back:
                self._radius *= _GROWTH[0] if trial.level > self.bound else _GROWTH[1]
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
        pricing = Pricing(self.space, self.evaluate, dual, self._gap / self.scale, self._rng)
        return pricing.descend(starts, steps, self.best)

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
