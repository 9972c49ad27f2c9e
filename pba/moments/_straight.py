"""The parameters in which an objective is a straight line, whatever the others are.

If parameters are independent, only the mean of such a one counts, and a search can hold it there.
That must not be done in error: to hold just one parameter of a joint threshold hides all of it. So
beside lines at random, there are lines through the points where the objective did something odd.
"""

from typing import NamedTuple

import numpy as np

from pba._checks import Array
from pba.moments._products import regression
from pba.moments._space import Block, Objective, Space
from pba.moments._tuning import PROBES, PROBES_EACH

#: How many parameters' bends are followed up at once. The rarest go first.
_FOLLOWED = 2


class _Lines(NamedTuple):
    """Lines along one parameter: the points at both ends and at a `share` of the way between."""

    points: Array
    share: Array
    outcomes: Array
    mean_is_known: bool

    def bends(self, objective: Objective, space: Space) -> Array:
        """By line, what the mean does not account for. It is 0 if that is only rounding."""
        low, high, inside = space.average(objective.values(self.outcomes)).reshape(3, -1)
        rounding = objective.noise + 1e-12 * ((1 - self.share) * abs(low) + self.share * abs(high))
        rounding += 1e-14 * np.median(abs(inside))
        bends = abs((1 - self.share) * low + self.share * high - inside)
        if not self.mean_is_known:
            bends = np.maximum(bends, abs(high - low))
        return np.where(bends <= rounding, 0, bends)


class Straightness:
    """The test, for any objective. `pool` has points all over the space, and their outcomes."""

    def __init__(self, space: Space, pool: tuple[Array, Array], seed: int) -> None:
        self._space, self._pool, self._seed = space, pool, seed
        rng, n = np.random.default_rng(seed), max(PROBES // space.dimensions, PROBES_EACH)
        self._random = {
            block: self._lines(block, rng.choice(pool[0], n), rng)
            for block in space.blocks
            if block.group is None and block.marginals[0].continuous
        }

    def _lines(self, block: Block, through: Array, rng: np.random.Generator) -> _Lines:
        space, (marginal,), n = self._space, block.marginals, len(through)
        axis = space.columns.index(block.columns[0])
        x = through[:, axis]
        x = np.where((marginal.min < x) & (x < marginal.max), x, marginal.scatter(n, rng))
        points = np.tile(through, (3, 1, 1))
        points[:, :, axis] = np.full(n, marginal.min), np.full(n, marginal.max), x
        share = (x - marginal.min) / (marginal.max - marginal.min)
        outcomes = space.outcomes(points.reshape(3 * n, -1))
        return _Lines(points, share, outcomes, bool(marginal.moments))

    def _outliers(self, objective: Objective) -> Array:
        """The points of the pool that lie furthest below and above a fit without interactions."""
        space, (points, outcomes) = self._space, self._pool
        z, values = space.standard(points).T, space.average(objective.values(outcomes))
        rest = regression(np.vstack([z, z**2]), values, 1 / space.rarity(points))[1]
        return points[[rest.argmin(), rest.argmax()]]

    def blocks(self, objective: Objective) -> list[Block]:
        """Those in which the objective is straight if the mean is known, and else flat."""
        lines, rng = self._random, np.random.default_rng(self._seed)
        odd = [self._outliers(objective)]
        while True:
            bends = {block: each.bends(objective, self._space) for block, each in lines.items()}
            straight = [block for block in lines if not bends[block].any()]
            bent = [block for block in lines if bends[block].any()]
            bent.sort(key=lambda block: np.count_nonzero(bends[block]))
            odd += [lines[block].points[:, bends[block].argmax()] for block in bent[:_FOLLOWED]]
            if not (straight and odd):
                return straight
            lines, odd = {block: self._lines(block, np.vstack(odd), rng) for block in straight}, []
