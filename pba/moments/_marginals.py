"""What is known about one parameter, as linear constraints on its distribution."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from pba._checks import Array
from pba.bounds import Atoms, Statistics, example, few_values, inverse_cdf, levels, mean_range, tidy
from pba.moments._tuning import FEW_VALUES

#: A cell's mean is computed again from this many parts, and must agree to this share of its sd.
_CHECKED, _SLIP = 2, 1e-5
#: The mean of the whole is a constraint too if cells without one have this share of the spread.
_UNKNOWN = 0.05


class Marginal:
    """A parameter's constraints: each of its features has an expectation of 0, or of at most 0.

    Attributes:
        centre, unit: The mean and the sd if they are known, and else a typical value and spread.
        moments: 2 if the mean and the sd are known, 1 if only the mean is, and else 0.
        one_sided: By feature, whether its expectation may be below 0.
        special: Values at which an extreme distribution often has an atom.
        exact: Whether every distribution that meets the constraints has the data.
        continuous: Whether it can take every value in its range.
    """

    min: float
    max: float
    centre: float
    unit: float
    moments: int
    one_sided: Array
    special: Array
    exact = True
    continuous = True

    def features(self, x: Array) -> Array:
        """A row for each feature, and a column for each value."""
        raise NotImplementedError

    def rarity(self, x: Array) -> Array:
        """A function whose expectation is at most 1, and that is large where mass must be small."""
        raise NotImplementedError

    def standard(self, x: Array) -> Array:
        return (x - self.centre) / self.unit

    def admit(self, x: Array) -> Array:
        """The nearest values that the parameter can take."""
        return np.clip(x, self.min, self.max)

    def scatter(self, n: int, rng: np.random.Generator) -> Array:
        """n values in random order, spread over the range and over every scale near the centre."""
        shares = (rng.permutation(n) + rng.random(n)) / n
        ends = np.arcsinh(self.standard(np.array([self.min, self.max])))
        near = self.centre + self.unit * np.sinh(ends[0] + shares * (ends[1] - ends[0]))
        even = self.min + shares * (self.max - self.min)
        return self.admit(np.where(np.arange(n) % 2, near, even))


class Discrete(Marginal):
    """One distribution of few values: the mass of each is a constraint."""

    continuous = False

    def __init__(self, atoms: Atoms) -> None:
        self.start = values, masses = tidy(*atoms)
        self.min, self.max, self.special = values[0], values[-1], values
        self.centre = float(np.clip(values @ masses, self.min, self.max))
        self.unit = float(np.sqrt((values - self.centre) ** 2 @ masses)) or 1.0
        self.moments, self.one_sided = 2, np.zeros(len(values) - 1, bool)
        self._listed = np.arange(len(values)) != masses.argmax()  # The last mass follows.

    def _each(self, x: Array) -> Array:
        return (x == self.start.values[:, None]) / np.sqrt(self.start.masses[:, None])

    def features(self, x: Array) -> Array:
        return (self._each(x) - np.sqrt(self.start.masses[:, None]))[self._listed]

    def rarity(self, x: Array) -> Array:
        return self._each(x).sum(axis=0) / np.sqrt(self.start.masses).sum()

    def admit(self, x: Array) -> Array:
        values = self.start.values
        return values[np.searchsorted((values[1:] + values[:-1]) / 2, x)]


class Stated(Marginal):
    """Every distribution that has some statistics.

    Attributes:
        start: One such distribution, with few atoms.
        means: The least and the greatest possible mean.
    """

    def __init__(self, data: Statistics) -> None:
        self.data, self.min, self.max = data, data.min, data.max
        self.means = low, high = mean_range(data)
        self.centre = (low + high) / 2
        room = min(self.centre - self.min, self.max - self.centre)
        self.unit = data.sd or room or self.max - self.min or 1.0
        known = low == high
        self.moments = 0 if not known else 1 if data.sd is None else 2
        self.exact = known or data.sd is None
        self._below, self.cuts = np.reshape([*levels(data).items()], (-1, 2)).T
        self.start = self._few_atoms()
        beside = [np.nextafter(self.cuts, towards) for towards in (-np.inf, self.cuts, np.inf)]
        self.special = np.unique(self.admit(np.hstack([self.min, self.max, low, high, *beside])))
        if self.moments == 2 and room:  # The other atom, if one of two is at an end.
            partners = self.centre + (data.sd or 0) ** 2 / (self.centre - self.special[[0, -1]])
            self.special = np.union1d(self.special, self.admit(partners))
        rows = np.arange(len(self.features(np.array([self.centre]))))
        self.one_sided = rows >= self.moments

    def _few_atoms(self) -> Atoms:
        mean, sd = self.centre, self.data.sd
        if not sd or self.cuts.size:
            return tidy(*example(self.data, mean)[0])
        down = float(np.clip(sd, sd**2 / (self.max - mean), mean - self.min))
        up = sd**2 / down
        return Atoms(self.admit(mean + np.array([-down, up])), np.array([up, down]) / (up + down))

    def with_mean(self, mean: float | None) -> "Stated":
        return Stated(replace(self.data, mean=None if mean is None else float(mean)))

    def features(self, x: Array) -> Array:
        z, variance = self.standard(x), 1.0 * bool(self.data.sd)
        rows = [z, z**2 - variance][: self.moments]
        if not self.moments and (self.data.mean is not None or self.data.sd is not None):
            low, high = self.standard(np.array(self.means))
            rows = [low - z, z - high]
            if not self.exact:  # An sd without a mean is no linear constraint, but implies these.
                rows.append((z - low) * (z - high) - variance)
                rows += [variance - (z - point) ** 2 for point in np.linspace(low, high, 5)]
        rows += [(x < cut) - below for cut, below in zip(self.cuts, self._below, strict=True)]
        rows += [below - (x <= cut) for cut, below in zip(self.cuts, self._below, strict=True)]
        return np.array(rows).reshape(len(rows), len(x))

    def rarity(self, x: Array) -> Array:
        down, up = self.centre - self.min, self.max - self.centre
        if self.moments == 2:
            return self.standard(x) ** 2
        if self.moments == 1 and down * up > 0:  # The greatest mean absolute deviation.
            return abs(x - self.centre) / (2 * down * up / (down + up))
        return np.ones(len(x))


class Cells(Marginal):
    """A precise distribution, seen from outside: its variance, and each cell's mass and mean.

    Within a cell the mass may lie anywhere, so the distribution itself is among those allowed. A
    cell holds its upper edge. Beyond a probability of `tail` at each end, nothing is looked at.

    Attributes:
        levels: The cumulative probabilities at the cells' edges.
        heavy: Whether the tails that are left out hold a noticeable part of the mean.
    """

    exact = False

    def __init__(self, distribution: Any, tail: float) -> None:
        self.distribution, self.quantile = distribution, inverse_cdf(distribution)
        self.reach = -special.ndtri(tail)
        edges = special.ndtr(np.linspace(-self.reach, self.reach, 4001))
        self._table, masses = self.quantile((edges[1:] + edges[:-1]) / 2), np.diff(edges)
        self.min, self.max = self.quantile(np.array([tail, 1 - tail]))
        self.continuous = bool(np.any(self._table != np.round(self._table)))
        self.centre, variance = float(distribution.mean()), _variance(distribution)
        self.unit = float(np.sqrt((self._table - self.centre) ** 2 @ masses)) or 1.0
        spread = abs(self._table - self.centre) @ masses
        self.heavy = not abs((self._table - self.centre) @ masses) <= 1e-2 * spread
        self.heavy |= bool(np.isinf(self.centre))
        self.moments = 0 if self.heavy else 1
        if not self.heavy and abs(variance - self.unit**2) < 1e-3 * self.unit**2:
            self.moments, self.unit = 2, float(np.sqrt(variance))
        self._cut(self.quantile(np.array([1e-2, 1 - 1e-2])))

    def _cut(self, edges: Array) -> None:
        edges = np.unique(edges[(edges >= self.min) & (edges < self.max)])
        below = self.distribution.cdf(edges)
        # A cell of almost no mass, beside its distance from the ends, would only spoil the algebra.
        kept = (np.diff(below, prepend=0) > 1e-6 * np.minimum(below, 1 - below)) & (below < 1)
        self.edges, self.levels = edges[kept], np.concatenate([[0], below[kept], [1]])
        self._masses = np.diff(self.levels)
        self._roots = np.sqrt(self._masses)
        self._listed = np.arange(len(self._masses)) != self._masses.argmax()
        above = self.admit(np.nextafter(self.edges, np.inf))
        self._means, self._sds = self._cell_moments(1)
        # Steps and gaps within a cell defeat quadrature, and a wrong mean would shut out the truth.
        slip = abs(self._cell_moments(_CHECKED)[0] - self._means)
        self._averaged = (self._sds > 1e-9 * abs(self._means)) & (slip <= _SLIP * self._sds)
        self.special = np.hstack([self.min, self.max, self.edges, above, self.admit(self._means)])
        self.one_sided = np.zeros(len(self.features(self.special)), bool)

    def _quadrature(self, parts: int) -> tuple[Array, Array]:
        """Gauss's rule on the normal scale: values and weights, by cell and part of equal mass."""
        edges = self.levels[:-1, None] + self._masses[:, None] * np.linspace(0, 1, parts + 1)
        scores = special.ndtri(edges.clip(0, 1)).clip(-self.reach, self.reach)[..., None]
        nodes, weights = special.roots_legendre(max(64 // parts, 8))
        scores = scores[:, :-1] + np.diff(scores, axis=1) * (nodes + 1) / 2
        weights = weights * np.exp(-(scores**2) / 2)
        return self.quantile(special.ndtr(scores)), weights / weights.sum(axis=-1, keepdims=True)

    def _cell_moments(self, parts: int) -> tuple[Array, Array]:
        """Each cell's mean and sd."""
        values, weights = self._quadrature(parts)
        means = (values * weights).sum(axis=-1).mean(axis=-1)
        squares = (values - means[:, None, None]) ** 2
        return means, np.sqrt((squares * weights).sum(axis=-1).mean(axis=-1))

    def split(self, edges: Array) -> "Cells":
        finer = copy.copy(self)
        finer._cut(np.concatenate([self.edges, self.admit(edges)]))
        return finer

    def cell(self, x: Array) -> Array:
        return np.searchsorted(self.edges, x)

    def _each(self, x: Array) -> Array:
        return (self.cell(x) == np.arange(len(self._masses))[:, None]) / self._roots[:, None]

    def features(self, x: Array) -> Array:
        z, each = self.standard(x), self._each(x)
        moments = [z, z**2 - 1][: self.moments]
        if self.continuous:  # The mean within each cell says more than that of the whole.
            known = self._averaged
            own = each[known] * (x - self._means[known, None]) / self._sds[known, None]
            unknown = self._masses[~known] @ self._sds[~known]
            moments[: int(unknown < _UNKNOWN * self.unit)] = own
        return np.vstack([*moments, (each - self._roots[:, None])[self._listed]])

    def rarity(self, x: Array) -> Array:
        return 1 / (self._roots[self.cell(x)] * self._roots.sum())

    def admit(self, x: Array) -> Array:
        x = np.clip(x, self.min, self.max)
        return x if self.continuous else np.ceil(x)

    def scatter(self, n: int, rng: np.random.Generator) -> Array:
        places = (rng.permutation(n) + rng.random(n)) / n * (len(self._table) - 1)
        return self.admit(np.interp(places, np.arange(len(self._table)), self._table))

    def within(self, n: int) -> Array:
        """By cell, the means of n parts of equal mass."""
        values, weights = self._quadrature(n)
        middle = values[..., values.shape[-1] // 2]
        return self.admit((values * weights).sum(axis=-1) if self.continuous else middle)


def _variance(distribution: Any) -> float:
    return float((getattr(distribution, "var", None) or distribution.variance)())


def of_data(data: Statistics) -> Marginal:
    """The constraints of a p-box. Some data leave only one distribution."""
    low, high = mean_range(data)
    atoms, alone = example(data, (low + high) / 2)
    return Discrete(atoms) if alone and low == high else Stated(data)


def of_distribution(distribution: Any, tail: float) -> Marginal:
    """The constraints of a precise distribution. One of few values is enumerated."""
    atoms = few_values(distribution, FEW_VALUES)
    return Cells(distribution, tail) if atoms is None else Discrete(atoms)
