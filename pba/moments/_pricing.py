"""Pricing: local searches for atoms whose reduced cost is negative, many at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pba._checks import Array
from pba.moments._programme import Optimum
from pba.moments._space import Space

#: The longest nudge, in squeezed coordinates, as a power of ten. The shortest follows the gap.
_LONGEST = -0.7
#: Multiples of a step that are tried, and the share of it that is added to the momentum.
_LENGTHS, _ONWARDS = np.array([1, 0.25, 3])[:, None, None], 0.4
#: A limit on the mean rarity. The other constraints often fix it at 1 exactly, and without some
#: slack its price could then drift at no cost.
RARITY = 1.05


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
        return Optimum(dual.masses, dual.level + RARITY * least, prices)


@dataclass
class Pricing:
    """Searches of the reduced cost at the prices of `dual`.

    Attributes:
        gap: The dual's relative gap, which is how finely the searches must place their atoms.
    """

    space: Space
    evaluate: Callable[[Array], Columns]
    dual: Optimum
    gap: float
    rng: np.random.Generator

    def descend(self, starts: Columns, steps: int, other: Optimum) -> Columns:
        """Where a search from each start ends, after each step's cheapest point at `other` prices.
        A step tries every axis alone, and then what those trials suggest for all together."""
        found, searches = starts[np.arange(0)], np.arange(len(starts.values))
        earlier = self.space.squeezed(starts.points)
        for _ in range(steps):
            here = self.space.squeezed(starts.points)
            single, whose, best, downhill = self._along_axes(starts, here)
            along = here + _LENGTHS * downhill
            onwards = here + downhill * _ONWARDS + _LENGTHS * (here - earlier)
            moved = self.space.restored(np.vstack([*along, *onwards]))
            together = self.evaluate(np.vstack([self.space.admit(best), moved]))
            tried, earlier = starts + together + single, (here + earlier) / 2
            owner = np.concatenate([np.tile(searches, 2 + 2 * len(_LENGTHS)), whose])
            order = np.lexsort((tried.reduced_costs(self.dual), owner))
            starts = tried[order[np.searchsorted(owner[order], searches)]]
            found += tried[np.argsort(tried.reduced_costs(other))[:1]]
        return found + starts

    def _along_axes(self, starts: Columns, here: Array) -> tuple[Columns, Array, Array, Array]:
        """Nudge each value down and up, and let it jump anywhere.

        Returns the trials, the search that each belongs to, and for each search the best value on
        every axis and a step downhill: Newton's, where the two nudges show a bowl.
        """
        space, (n, d) = self.space, here.shape
        shortest = np.log10(np.clip(self.gap, 1e-10, 1e-2))
        nudge = 10 ** self.rng.uniform(shortest, _LONGEST, (n, 1)) * np.ones(d)
        jumps = np.hstack([block.scatter(n, self.rng, 0.5) for block in space.blocks])
        moves = np.stack([space.restored(here - nudge), space.restored(here + nudge), jumps])
        trials = np.where(np.eye(d, dtype=bool), moves[:, :, None], starts.points[:, None])
        changed = moves != starts.points
        single = self.evaluate(space.admit(trials[changed]))

        cost = starts.reduced_costs(self.dual)[:, None]
        costs = np.tile(cost, (len(moves), 1, d))
        costs[changed] = single.reduced_costs(self.dual)
        best = np.take_along_axis(moves, costs.argmin(axis=0)[None], 0)[0]
        best = np.where(costs.min(axis=0) < cost, best, starts.points)

        fall, bend = costs[0] - costs[1], costs[0] + costs[1] - 2 * cost
        bowl = changed[0] & changed[1] & (bend > 0)
        newton = nudge * fall / (2 * np.where(bowl, bend, np.inf))
        downhill = np.where(bowl, newton, np.sign(fall) * nudge).clip(-1, 1)
        return single, np.nonzero(changed)[1], best, downhill
