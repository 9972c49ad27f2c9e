"""Expectations to be minimised, and how to compute one under independent marginals."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse

from pba._checks import Array
from pba.bounds import Atoms, half_width, replicated_sobol, transform
from pba.propagation import BUDGET
from pba.runs import Model
from pba.search import Listed, Record, Search


@dataclass
class Candidate:
    """A distribution of the parameters, and the expected goals and outcomes under it.

    Attributes:
        atoms: The marginal of each p-box, if the parameters are independent. Otherwise one
            distribution, whose values are rows.
        estimates: Rows of expectations: one if it is exact, else one for each replicate.
        slack: An error that does not come from sampling.
        grain: By column, how far one sampled row can move an estimate. Replicates that all
            agree, as they may on a step, do not show this.
    """

    atoms: list[Atoms] | Atoms
    estimates: Array
    slack: float = 0.0
    grain: Array | None = None

    @property
    def means(self) -> Array:
        return self.estimates.mean(axis=0)

    def error(self, goal: int) -> float:
        if self.grain is None:
            return float(self.slack)
        return float(self.slack + max(half_width(self.estimates[:, goal]), self.grain[goal]))


def product(marginals: list[Atoms]) -> Atoms:
    """Every combination of the marginals' atoms, as rows."""
    masses = reduce(np.kron, [np.ones(1), *(m.masses for m in marginals if len(m.masses) > 1)])
    index = np.arange(len(masses))
    rows = np.empty((len(index), len(marginals)))
    for axis in reversed(range(len(marginals))):
        index, place = np.divmod(index, len(marginals[axis].values))
        rows[:, axis] = marginals[axis].values[place]
    return Atoms(rows, masses)


def pick(atoms: Atoms, unit: Array) -> Array:
    """The atom at each probability."""
    return np.searchsorted(np.cumsum(atoms.masses)[:-1], unit)


def lowest(
    problem: "Problem",
    heights: Callable[[Array], Array],
    starts: Array,
    ends: Array,
    effort: int,
    seed: int,
) -> Array:
    """By column of `heights`, the lowest row found between `ends`, with the fast path's search."""
    values = heights(starts)
    goal, box = 2 * np.arange(values.shape[1]), np.zeros(values.shape[1], int)
    starts, ends = (np.pad(each, [(0, 0), (0, 1)]) for each in (starts, ends))
    record = Record(lambda at: heights(at[:, :-1]), len(goal), Listed(ends[:1], ends[1:]))
    record.gain = max(record.gain, problem.precision / 30)
    record.improve(goal, box, starts[values.argmin(axis=0)], values.min(axis=0))
    record.improve(goal + 1, box, starts[values.argmax(axis=0)], -values.max(axis=0))
    wanted = np.zeros(record.value.shape, bool)
    wanted[goal] = True
    budget = BUDGET // (4 if ends.shape[1] <= 12 else 24)  # Longer searches only polish.
    Search(record, budget, np.random.default_rng(seed)).explore(wanted, effort)
    return record.point[goal, 0, :-1]


class Problem:
    """Goals, each a function of the model's outcomes whose expectation is to be least.

    A row holds a value for each p-box and then for each precise parameter.
    """

    def __init__(
        self, model: Model, goals: Callable[[Array], Array], samples: int, seed: int
    ) -> None:
        self.model, self._goals, self.samples, self.seed = model, goals, samples, seed
        self.count = goals(np.zeros((1, len(model.outcomes())))).shape[1]
        self.precise = list(model.inputs.precise.values())
        self.base = model.draws[0]
        self._width = len(model.inputs.uncertain)
        #: The relative gain below which a search stops. It eases as searching gets dearer.
        self.precision = 10 ** (min(self._width, 12) / 2 - 9.5)
        if self.precise:  # Sampling or discretising them costs more accuracy than this.
            self.precision = max(self.precision, 10 ** min(len(self.precise) - 6, -3.5))
        self._tables: dict[int, tuple[Array, Array, Array]] = {}

    def __call__(self, rows: Array) -> Array:
        """The goals and then the outcomes, a column each."""
        outcomes = self.model.on_rows(rows)
        return np.hstack([self._goals(outcomes), outcomes])

    def deepest(self, ends: Array, effort: int, rng: np.random.Generator) -> Array:
        """By goal, the values of the p-boxes, between `ends`, at which it is lowest."""

        def heights(rows: Array) -> Array:
            return self(np.hstack([rows, np.tile(self.base, (len(rows), 1))]))[:, : self.count]

        self.model.expect("Starts", effort)
        corners = np.where(rng.random((32, ends.shape[1])) < 0.5, ends[0], ends[1])
        return lowest(self, heights, corners, ends, effort, self.seed)

    def _table(self, n: int) -> tuple[Array, Array, Array]:
        """Common random numbers: probabilities for p-boxes, precise values, and replicates."""
        if n not in self._tables:
            unit, groups = replicated_sobol(n, self._width, np.random.default_rng(self.seed))
            k = self._width - len(self.precise)
            self._tables[n] = unit[:, :k], transform(self.precise, unit[:, k:]), groups
        return self._tables[n]

    def is_exact(self, marginals: list[Atoms], n: int) -> bool:
        return not self.precise and math.prod(len(m.values) for m in marginals) <= n

    def spread(self, marginals: list[Atoms], n: int) -> Atoms:
        """At most n rows that stand for the parameters: all the combinations, or a sample."""
        if self.is_exact(marginals, n):
            return product(marginals)
        unit, draws, _ = self._table(n)
        columns = [m.values[pick(m, u)] for m, u in zip(marginals, unit.T, strict=True)]
        return Atoms(np.column_stack([*columns, draws]), np.full(n, 1 / n))

    def expect(self, marginals: list[Atoms], n: int) -> Candidate:
        """Sum over the atoms, or else sample what is left after effects that can be summed."""
        rows, masses = self.spread(marginals, n)
        values = self(rows)
        if self.is_exact(marginals, n):
            return Candidate(marginals, (masses @ values)[None])
        unit, _, groups = self._table(n)
        best = values
        for control in self._controls(marginals, unit):
            # A control also counts atoms too rare to be drawn, so it gets the benefit of the doubt.
            rest = values - control
            best = np.where(rest.var(axis=0) <= 2 * best.var(axis=0), rest, best)
        if self.precise:  # Centred values, and products of two, are known to average zero.
            k, spread = len(marginals), rows.std(axis=0)
            centred = (rows - self._centre(marginals)) / np.where(
                spread > 1e-9 * abs(rows).max(0), spread, np.inf
            )
            pairs = [centred[:, :i] * centred[:, [i]] for i in range(k, min(self._width, 12))]
            known = np.hstack([centred[:, k:], *pairs])[:, : n // 32]
            fit = np.linalg.lstsq(known - known.mean(axis=0), best - best.mean(axis=0))
            best = best - known @ fit[0]
        estimates = [best[groups == group].mean(axis=0) for group in np.unique(groups)]
        return Candidate(marginals, np.array(estimates), grain=np.ptp(best, axis=0) / n)

    def _centre(self, marginals: list[Atoms]) -> Array:
        return np.append([np.clip(v @ m, v[0], v[-1]) for v, m in marginals], self.base)

    def _controls(self, marginals: list[Atoms], unit: Array) -> list[Array]:
        """The effects of single p-boxes, and with them of pairs, about the means: each sample's
        value of them, less their exact expectation."""
        centre = self._centre(marginals)
        varied = [axis for axis, m in enumerate(marginals) if len(m.values) > 1]
        drawn = {axis: pick(marginals[axis], unit[:, axis]) for axis in varied}
        terms = [*itertools.combinations(varied, 1), *itertools.combinations(varied, 2)]
        if not terms:
            return []
        rows, masses, places, start = [], [], [], 0
        for term in terms:
            shape = [len(marginals[axis].values) for axis in term]
            block, mass = np.repeat(centre[None], math.prod(shape), axis=0), np.ones(1)
            for axis, atom in zip(term, np.indices(shape).reshape(len(term), -1), strict=True):
                block[:, axis] = marginals[axis].values[atom]
                mass = mass * marginals[axis].masses[atom]
            rows.append(block)
            masses.append(mass)
            places.append(start + np.ravel_multi_index([drawn[axis] for axis in term], shape))
            start += len(block)
        effects, sizes = self(np.vstack(rows)), [len(block) for block in rows]
        weighted = np.hstack(masses)[:, None] * effects
        effects -= np.repeat(np.add.reduceat(weighted, np.cumsum(sizes) - sizes), sizes, axis=0)

        def total(chosen: list[Array]) -> Array:
            index, ends = np.array(chosen, int).T.ravel(), np.arange(len(unit) + 1) * len(chosen)
            return (
                sparse.csr_array((np.ones(len(index)), index, ends), (len(unit), start)) @ effects
            )

        # Each single effect is in all its pairs, but should count once.
        singles, pairs = total(places[: len(varied)]), total(places[len(varied) :])
        return [singles, pairs - (len(varied) - 2) * singles]
