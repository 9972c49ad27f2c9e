"""An expectation under independent marginals: a sum if the atoms are few, and else a sample."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms, Inputs, half_width, replicated_sobol, stretched
from pba.moments._space import Space, product, size

#: By block, its distribution. None stands for a precise one, which is drawn.
Marginals = list[Atoms | None]
#: The most pairs of blocks whose joint effects are summed rather than sampled.
_PAIRS = 300
#: A sample cannot be trusted if one draw makes this share of all its deviations.
_DOMINANT = 0.1
#: The tails that are left out count as this many times the last tenfold stretch before them. That
#: covers a power law each of whose stretches gives up to three quarters of the one before.
_BEYOND = 3


class Average(NamedTuple):
    """By column, an expectation and half its 95% confidence interval.

    Attributes:
        atoms: The points that it was computed from.
        unsteady: Whether one draw dominates the sample.
    """

    mean: Array
    error: Array
    atoms: Atoms
    sampled: bool = False
    unsteady: bool = False


class _Table(NamedTuple):
    """A column for each uncertain parameter: probabilities, and for the precise ones the draws.
    Then the mass and the replicate of each row, and whether it borders on a tail that is left out.
    """

    unit: Array
    draws: Array
    masses: Array
    replicate: Array
    outermost: Array


def pick(atoms: Atoms, unit: Array) -> Array:
    """The number of the atom at each probability."""
    return np.searchsorted(np.cumsum(atoms.masses)[:-1], unit)


class Sampler:
    """Common random numbers. Precise distributions are drawn more often in their tails, out to a
    probability of `tail`, and weighted back (importance sampling), so that rare events count."""

    def __init__(self, inputs: Inputs, tail: float | None, seed: int) -> None:
        self._inputs, self._tail, self._seed = inputs, tail, seed
        self._tables: dict[tuple[int, ...], _Table] = {}

    def _table(self, space: Space, marginals: Marginals, n: int) -> _Table:
        blocks = zip(space.blocks, marginals, strict=True)
        drawn = [column for block, each in blocks if each is None for column in block.columns]
        if (key := (n, *drawn)) not in self._tables:
            inputs, rng = self._inputs, np.random.default_rng(self._seed)
            unit, replicate = replicated_sobol(n, len(inputs.uncertain), rng)
            draws, weights, boxes = unit.copy(), np.ones(n), len(inputs.boxes)
            depth = np.ones(n)
            if drawn:
                if self._tail is not None:
                    draws[:, drawn], weights = stretched(unit[:, drawn], self._tail)
                    depth = 0.5 - abs(draws[:, drawn] - 0.5).max(axis=1)
                draws[:, boxes:] = inputs.draw(draws[:, boxes:])
            outermost = depth < 10 * (self._tail or 0)
            self._tables[key] = _Table(unit, draws, weights / weights.sum(), replicate, outermost)
        return self._tables[key]

    def spread(self, space: Space, marginals: Marginals, n: int) -> Atoms:
        """At most n points that stand for the marginals: all combinations, or a sample."""
        if is_summed(marginals, n):
            return product([each for each in marginals if each is not None])
        table = self._table(space, marginals, n)
        columns = [
            table.draws[:, block.columns]
            if each is None
            else each.values[pick(each, table.unit[:, block.columns[0]])]
            for block, each in zip(space.blocks, marginals, strict=True)
        ]
        return Atoms(np.hstack(columns), table.masses)

    def average(
        self, space: Space, marginals: Marginals, function: Callable[[Array], Array], n: int
    ) -> Average:
        """The expectation of each column that `function` makes of the outcomes."""

        def at(points: Array) -> Array:
            return space.average(function(space.outcomes(points))).reshape(len(points), -1)

        atoms = self.spread(space, marginals, n)
        values = at(atoms.values)
        if is_summed(marginals, n):
            return Average(atoms.masses @ values, np.zeros(values.shape[1]), atoms)
        table, weights, best = self._table(space, marginals, n), n * atoms.masses[:, None], values
        for control in _summed_effects(space, marginals, table.unit, at, n):
            # A control also counts atoms too rare to be drawn, so it gets the benefit of the doubt.
            rest = values - control
            best = np.where(rest.var(axis=0) <= 2 * best.var(axis=0), rest, best)
        mean = atoms.masses @ best
        deviations = weights * (best - mean)
        total = abs(deviations).sum(axis=0)
        known = (weights * _centred_draws(space, marginals, atoms.values))[:, : n // 32]
        fit = np.linalg.lstsq(known - known.mean(axis=0), deviations)[0]
        deviations = deviations - known @ fit
        replicates = np.array(
            [deviations[table.replicate == i].mean(axis=0) for i in np.unique(table.replicate)]
        )
        # Replicates may all agree on a step, or all miss a tail, so a few draws' worth is added.
        largest = abs(deviations).max(axis=0)
        error = np.array([*map(half_width, replicates.T)]) + 2 * largest / n
        error += _BEYOND * abs(deviations[table.outermost].sum(axis=0)) / n
        unsteady = bool(np.any(largest > _DOMINANT * total + 1e-12 * abs(mean)))
        return Average(mean + replicates.mean(axis=0), error, atoms, True, unsteady)


def is_summed(marginals: Marginals, n: int) -> bool:
    known = [each for each in marginals if each is not None]
    return len(known) == len(marginals) and size(known) <= n


def _centred_draws(space: Space, marginals: Marginals, points: Array) -> Array:
    """Columns that are known to average 0: each centred draw, and the products of two."""
    z, blocks = space.standard(points), zip(space.parts, marginals, strict=True)
    drawn = [part.start for part, each in blocks if each is None and space.moments[part.start] == 2]
    pairs = [z[:, i] * z[:, j] for i, j in itertools.combinations(drawn[:12], 2)]
    return np.column_stack([z[:, drawn], *pairs])


def _summed_effects(
    space: Space, marginals: Marginals, unit: Array, at: Callable[[Array], Array], n: int
) -> list[Array]:
    """Control variates: the effects of single blocks about the means, and with them those of pairs.
    Each is the sample's value of them, less their exact expectation."""
    centre, varied = space.centre.copy(), {}
    for i, each in enumerate(marginals):
        if each is not None:
            centre[space.parts[i]] = each.masses @ each.values
            if len(each.masses) > 1:
                varied[i] = each
    centre = space.admit(centre[None])
    singles, pairs = ([*itertools.combinations(varied, k)] for k in (1, 2))
    terms = singles + pairs * (len(pairs) <= min(_PAIRS, n // 16))
    if not terms:
        return []
    grids, points = [product([varied[i] for i in term]) for term in terms], []
    for term, grid in zip(terms, grids, strict=True):
        points.append(np.repeat(centre, len(grid.masses), axis=0))
        points[-1][:, np.r_[tuple(space.parts[i] for i in term)]] = grid.values
    effects = np.split(at(np.vstack(points)), np.cumsum([len(each) for each in points]))
    drawn = {i: pick(each, unit[:, space.blocks[i].columns[0]]) for i, each in varied.items()}
    totals = np.zeros((2, n, effects[0].shape[1]))
    for term, grid, effect in zip(terms, grids, effects, strict=False):
        shape = [len(varied[i].masses) for i in term]
        place = np.ravel_multi_index([drawn[i] for i in term], shape)
        totals[len(term) - 1] += (effect - grid.masses @ effect)[place]
    # Each single effect is in all its pairs, but should count once.
    return [totals[0], totals[1] - (len(varied) - 2) * totals[0]][: 1 + (terms != singles)]
