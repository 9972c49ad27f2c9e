"""Moving the atoms of several parameters at once, by differential evolution.

At a cap or a threshold the best atoms of different parameters are tied: their sum, say, must just
reach it. No parameter then gains by moving alone, and coordinate descent is stuck. Two atoms are
enough for a mean, and three for a mean and an sd. Here their places are written as shares of the
room that the data leave them, so that any shares give a distribution that has the data.
"""

from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._averages import Marginals
from pba.moments._marginals import Stated
from pba.moments._space import product, size
from pba.moments._sweeps import Search
from pba.moments._tuning import MOVED

#: Shares range a little beyond 0 and 1, so that the ends, where atoms often lie, are easy to hit.
_BEYOND = 0.15
#: Points that stand for the parameters that are not moved.
_OTHERS = 32
#: Islands, and for each share the members of one and the generations between two culls.
_ISLANDS, _MEMBERS, _GENERATIONS = 8, 2, 10
#: The chance that a share takes its trial value. It is high, as tied atoms must move as one.
_CROSSOVER = 0.9
#: The spread within an island, as a share of the objective's, at which it has settled.
_SETTLED = 1e-4


def _count(marginal: Stated) -> int:
    """The number of atoms that is enough."""
    return 3 if marginal.data.sd else 1 if marginal.data.mean is None else 2


def _shares(marginal: Stated) -> int:
    """The number of shares that place them, the first of which chooses a mean that is open."""
    return _count(marginal) + (_count(marginal) > 1 and not marginal.moments)


def _atoms(marginal: Stated, shares: Array) -> Atoms:
    """For each column of `shares`, a column of values and one of masses."""

    def between(low: Array | float, high: Array | float, share: Array) -> Array:
        return (1 - share) * low + share * high

    mean = between(*marginal.means, shares[0]) if not marginal.moments else marginal.centre
    below, above = marginal.min - mean, marginal.max - mean
    if _count(marginal) == 1:
        return Atoms(np.atleast_2d(mean), np.ones((1, shares.shape[1])))
    tiny = 1e-9  # Atoms are kept this far apart, and from the mean, so that masses stay finite.
    if _count(marginal) == 2:
        low, high = below * (1 - shares[-2]).clip(tiny), above * shares[-1].clip(tiny)
        places, masses = np.array([low, high]), np.array([high, -low]) / (high - low)
    else:
        variance, (first, second, third) = (marginal.data.sd or 0) ** 2, shares[-3:]
        low = between(below, -variance / above, first.clip(max=1 - 1e-4))
        high = between(-variance / low, above, second.clip(1e-4))
        middle = between(-variance / high, -variance / low, third)
        # The middle atom takes what the outer two leave of the variance, and they keep the mean.
        room = (middle - low) * (high - middle)
        inner = -(variance + low * high) / np.where(room > tiny * variance, room, np.inf)
        upper = (-low - inner * (middle - low)) / (high - low)
        places = np.array([low, middle, high])
        masses = np.array([1 - inner - upper, inner, upper]).clip(0)
    return Atoms(marginal.admit(mean + places), masses / masses.sum(axis=0))


def together(search: Search, start: Marginals, evaluations: int) -> list[Marginals]:
    """The best marginals of several runs, which take about this many evaluations in all.
    Groups and parameters with quantiles stay as in `start`. Too many atoms give no runs."""
    space = search.space
    moved = {
        i: marginal
        for i, block in enumerate(space.blocks)
        if isinstance(marginal := block.marginals[0], Stated)
        and block.group is None
        and not marginal.cuts.size
        and marginal.data.sd != 0
    }
    held = [Atoms(np.zeros((1, 1)), np.ones(1)) if i in moved else m for i, m in enumerate(start)]
    others = search.sampler.spread(space, held, _OTHERS)
    counts = [Atoms(np.arange(_count(m))[:, None], np.ones(_count(m))) for m in moved.values()]
    atoms = size(counts) * len(others.masses)
    if len(moved) < 2 or atoms > MOVED:
        return []
    combinations = product(counts).values.astype(int).T
    ends = np.cumsum([*map(_shares, moved.values())])

    def marginals(shares: Array) -> list[Atoms]:
        parts = np.split(shares.clip(0, 1), ends[:-1])
        return [_atoms(each, part) for each, part in zip(moved.values(), parts, strict=True)]

    def expected(shares: Array) -> Array:
        points = np.tile(others.values, (size(counts), shares.shape[1], 1, 1))
        masses = np.ones(points.shape[:2])
        for i, each, atom in zip(moved, marginals(shares), combinations, strict=True):
            points[..., space.parts[i].start] = each.values[atom, :, None]
            masses *= each.masses[atom]
        values = space.values(search.objective, points.reshape(-1, space.dimensions))
        return (masses * (values.reshape(points.shape[:3]) @ others.masses)).sum(axis=0)

    found = []
    for best in _evolve(expected, ends[-1], evaluations // atoms, search):
        result = start.copy()
        for i, (values, masses) in zip(moved, marginals(best[:, None]), strict=True):
            result[i] = Atoms(values[masses > 0][:, None], masses[masses > 0])
        found.append(result)
    return found


def _evolve(expected: Callable[[Array], Array], n: int, budget: int, search: Search) -> Array:
    """Differential evolution (Storn and Price 1997) of n shares, on several islands at once, so
    that each can settle on another local optimum. The worse half is dropped at intervals. Returns
    the best member of the last few."""
    rng, members = search.rng, _MEMBERS * n + 8
    stages = int(np.log2(_ISLANDS))
    generations = min(_GENERATIONS * n, budget // (2 * _ISLANDS * members) + 1)
    shares = rng.uniform(-_BEYOND, 1 + _BEYOND, (_ISLANDS, members, n))
    values = expected(shares.reshape(-1, n).T).reshape(_ISLANDS, members)
    for _ in range(stages):
        islands = np.arange(len(shares))[:, None]
        for _ in range(generations):
            if np.ptp(values, axis=1).max() < _SETTLED * search.scale:
                break
            first, second = shares[islands, rng.integers(members, size=(2, *values.shape))]
            elite = values.argsort(axis=1)[islands, rng.integers(members // 5, size=values.shape)]
            step = rng.uniform(0.4, 1, (*values.shape, 1))
            trials = shares + step * (shares[islands, elite] - shares + first - second)
            trials = np.where(rng.random(shares.shape) < _CROSSOVER, trials, shares)
            trials = trials.clip(-_BEYOND, 1 + _BEYOND)
            found = expected(trials.reshape(-1, n).T).reshape(values.shape)
            better = found <= values
            shares[better], values[better] = trials[better], found[better]
        kept = values.min(axis=1).argsort()[: max(len(shares) // 2, 2)]
        shares, values = shares[kept], values[kept]
    return shares[np.arange(len(shares)), values.argmin(axis=1)]
