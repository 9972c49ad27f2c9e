"""A parameter's data as linear constraints on its distribution, and programmes over them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from pba._checks import Array
from pba.bounds import Atoms, Statistics, example, levels, mean_range, tidy


class Known:
    """One discrete distribution: each atom's mass is a constraint.

    Attributes:
        start: A distribution that meets the constraints.
        limits: The least (first row) and the greatest expectation of each feature.
    """

    def __init__(self, atoms: Atoms) -> None:
        self.start = tidy(*atoms)
        self.min, self.max = self.start.values[[0, -1]]
        self.limits = np.tile(self.start.masses[1:], (2, 1))

    def features(self, x: Array) -> Array:
        return 1.0 * (x == self.start.values[1:, None])

    def admit(self, x: Array) -> Array:
        """The nearest values that the parameter can take."""
        values = self.start.values
        return values[np.searchsorted((values[1:] + values[:-1]) / 2, x)]

    def candidates(self, n: int, rng: np.random.Generator) -> Array:
        return self.start.values


class Stated:
    """Every distribution with some statistics. The attributes are those of `Known`."""

    def __init__(self, data: Statistics) -> None:
        self.min, self.max, means = data.min, data.max, np.array(mean_range(data))
        self.centre, self.pinned = float(means.mean()), means[0] == means[1]
        self.start = tidy(*example(data, self.centre)[0])
        self.unit = data.sd or min(self.centre - self.min, self.max - self.centre)
        self._powers = np.arange(1, 1 + (data.mean is not None) + (data.sd is not None))[:, None]
        p, self._cuts = np.reshape([*levels(data).items()], (-1, 2)).T
        moments = np.column_stack([(means - self.centre) / self.unit, [1, 1]])
        shares = np.append(p, 1 - p)
        self.limits = np.hstack([moments[:, : len(self._powers)], [0 * shares, shares]])
        self._special = np.hstack([self.min, self.max, means, self._cuts, self.start.values])

    def powers(self, x: Array) -> Array:
        """The features that are smooth. The rest are steps, at the quantiles."""
        return ((x - self.centre) / self.unit) ** self._powers

    def features(self, x: Array) -> Array:
        return np.vstack([self.powers(x), x < self._cuts[:, None], x > self._cuts[:, None]])

    def admit(self, x: Array) -> Array:
        return np.clip(x, self.min, self.max)

    def candidates(self, n: int, rng: np.random.Generator) -> Array:
        """About n places for atoms: over the range, and at every scale around the mean."""
        even, near = ((np.arange(m) + rng.random(m)) / m for m in (n - n // 4, n // 4))
        width = self.max - self.min
        steps = self.unit / 2 * (width / self.unit) ** near
        places = [self._special, self.min + even * width, self.centre - steps, self.centre + steps]
        return np.unique(self.admit(np.concatenate(places)))


Constraint = Known | Stated


def constraint(data: Statistics, mean: float | None = None) -> Constraint:
    """The constraints of some data. An sd is linear only once the `mean` is chosen."""
    data = data if mean is None else replace(data, mean=float(mean))
    low, high = mean_range(data)
    atoms, alone = example(data, (low + high) / 2)
    return Known(atoms) if alone and low == high else Stated(data)


class Programme(NamedTuple):
    """Minimise the expected `cost` of some atoms, with their expected `features` in `limits`."""

    cost: Array
    features: Array
    limits: Array


class Optimum(NamedTuple):
    """The best masses. An atom would help if its cost were below `level + prices @ features`."""

    masses: Array
    level: float
    prices: Array
    #: The size of the costs that are in play, as a yardstick for gains.
    scale: float


def reach(features: Array) -> Array:
    """By atom, roughly the inverse of the most mass that the constraints can let it have."""
    return abs(features).max(axis=0, initial=1)


def _exact(shares: Array, features: Array, limits: Array) -> Array | None:
    """Masses that meet the limits to rounding, from the solver's, which only come close."""
    used, masses = np.flatnonzero(shares > 1e-13), np.zeros(len(shares))
    size = reach(features[:, used])
    matrix = np.vstack([np.ones(len(used)), features[:, used]]) / size
    limits = np.hstack([[[1], [1]], limits])
    met = matrix @ shares[used]
    tight = (met < limits[0] + 1e-8) | (met > limits[1] - 1e-8)
    change = np.linalg.lstsq(matrix[tight], (np.clip(met, *limits) - met)[tight], rcond=1e-7)[0]
    mended = np.maximum(shares[used] + change, 0)
    masses[used], met = mended / size, matrix @ mended
    faithful = np.allclose(met, np.clip(met, *limits), rtol=1e-9, atol=1e-9)
    return masses / masses.sum() if faithful else None


def minimise(programmes: list[Programme], tolerance: float = 1e-10) -> list[Optimum | None]:
    """Solve programmes side by side, as one: SciPy's overhead far exceeds a small one's work.

    One that fails is tried alone and more leniently, and gives None if it fails again.
    """
    blocks, costs, bounds, scalings = [], [], [], []
    for cost, features, limits in programmes:
        size = reach(features)
        origin = cost[size.argmin()]
        scale = abs((cost - origin) / size).max() or 1.0
        matrix = np.vstack([np.ones(len(cost)), features]) / size
        blocks.append(np.hstack([matrix, -np.eye(len(matrix))]))
        costs += [(cost - origin) / size / scale, np.zeros(len(matrix))]
        bounds += [np.tile([0, np.inf], (len(cost), 1)), np.ones((1, 2)), limits.T]
        scalings.append((size, origin, scale))
    joined = sparse.block_diag(blocks, format="csc")
    options = {f"{side}_feasibility_tolerance": tolerance for side in ("primal", "dual")}
    fit = optimize.linprog(
        np.concatenate(costs),
        A_eq=joined,
        b_eq=np.zeros(joined.shape[0]),
        bounds=np.vstack(bounds),
        options={"presolve": tolerance > 1e-10, "maxiter": 200 * joined.shape[0], **options},
    )
    rows, columns = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0).T
    optima: list[Optimum | None] = []
    for i, (each, (size, origin, scale)) in enumerate(zip(programmes, scalings, strict=True)):
        masses = _exact(fit.x[columns[i] :][: len(size)], *each[1:]) if fit.success else None
        if masses is None:
            optima += minimise([each], 10 * tolerance) if tolerance < 5e-9 else [None]
        else:
            duals = scale * fit.eqlin.marginals[rows[i] : rows[i + 1]]
            optima.append(Optimum(masses, origin + duals[0], duals[1:], scale))
    return optima
