"""Precise groups: one joint distribution for parameters that move together."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from pba._checks import Array
from pba.bounds._allowed import Allowed
from pba.bounds._correlation import at_scores, moments, normal_correlation, square_root
from pba.bounds._draws import sobol

#: Correlations of neighbours that are tried, in turn, to keep distributions in order.
_LINKS = (0.0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 1.0)
#: The share of draws that may be out of order, and be moved: aimed at, and at most.
_FEW_CROSSED, _MOST_CROSSED = 0.001, 0.01


class Joint(ABC):
    """One joint distribution of several parameters.

    Attributes:
        kind: ``"shares"``, ``"correlated"`` or ``"ordered"``.
        members: The distribution of each parameter.
        correlation: Pearson's correlation matrix. None if it is not known exactly.
    """

    def __init__(self, members: Sequence[Any], correlation: Array | None, allowed: Allowed) -> None:
        self.kind, self.members, self.correlation = allowed.kind, tuple(members), correlation
        self._allowed = allowed

    def admit(self, x: Array) -> Array:
        """Rows of values, moved if need be so that they sum to 1 or are in order."""
        return self._allowed.admit(x)

    def transform(self, unit: Array) -> Array:
        """Draws, from rows of independent uniform numbers with a column for each member."""
        return self.admit(self._draws(unit))

    @abstractmethod
    def _draws(self, unit: Array) -> Array: ...

    def __repr__(self) -> str:
        return f"Joint({self.kind}, {len(self.members)} distributions)"


class Dirichlet(Joint):
    """Shares. One whose `alpha` is 0 is always 0."""

    def __init__(self, alpha: Array, allowed: Allowed | None = None) -> None:
        self.alpha = alpha = np.asarray(alpha, dtype=float)
        mean = alpha / alpha.sum()
        covariance = (np.diag(mean) - np.outer(mean, mean)) / (alpha.sum() + 1)
        members = [_beta(each, alpha.sum() - each) for each in alpha]
        simplex = Allowed("shares", np.zeros(len(alpha)), np.sign(alpha), mean)
        super().__init__(members, _correlation(covariance), allowed or simplex)

    def _draws(self, unit: Array) -> Array:
        """Break a stick: each share takes a beta-distributed part of what is left."""
        draws, left = np.empty(unit.shape), np.ones(len(unit))
        for i, alpha in enumerate(self.alpha):
            draws[:, i] = left * _beta(alpha, self.alpha[i + 1 :].sum()).ppf(unit[:, i])
            left = left - draws[:, i]
        return draws


class Copula(Joint):
    """Distributions joined by normal scores whose correlation matrix is `normal`."""

    def __init__(
        self, kind: str, members: Sequence[Any], normal: Array, pearson: Array | None = None
    ) -> None:
        endless = np.full(len(members), np.inf)
        super().__init__(members, pearson, Allowed(kind, -endless, endless, endless))
        self._root = square_root(normal)

    def _draws(self, unit: Array) -> Array:
        scores = special.ndtri(unit.clip(1e-300, 1 - 2**-53)) @ self._root
        return np.column_stack([*map(at_scores, self.members, scores.T)]).astype(float)


def _point(value: float) -> Any:
    return stats.rv_discrete(values=([value], [1.0]))()


def _beta(a: float, b: float) -> Any:
    return stats.beta(a, b) if a > 0 and b > 0 else _point(float(a > 0))


def _correlation(covariance: Array) -> Array:
    """A member that does not vary is taken as uncorrelated with the rest."""
    sd = np.sqrt(covariance.diagonal())
    sd = np.where(sd > 0, sd, 1)
    matrix = (covariance / np.outer(sd, sd)).clip(-1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix


def from_scipy(value: Any) -> Joint | None:
    """SciPy's frozen Dirichlet or multivariate normal as a `Joint`. None for anything else."""
    if type(value).__name__ == "dirichlet_frozen":
        if not np.isfinite(value.alpha).all():
            raise ValueError(f"a Dirichlet's alphas must be finite numbers; got {value.alpha}")
        return Dirichlet(value.alpha)
    if type(value).__name__ != "multivariate_normal_frozen":
        return None
    mean, covariance = value.mean, value.cov
    if not np.isfinite(mean).all():
        raise ValueError(f"a multivariate normal's means must be finite numbers; got {mean}")
    matrix = _correlation(covariance)
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-6):
        raise ValueError(f"a covariance matrix must be symmetric; got {covariance.tolist()}")
    sds = np.sqrt(covariance.diagonal())
    members = [stats.norm(m, sd) if sd else _point(m) for m, sd in zip(mean, sds, strict=True)]
    return Copula("correlated", members, matrix, matrix)


def correlated_joint(members: Sequence[Any], pearson: Array, *, strict: bool) -> Joint:
    normal = normal_correlation(members, np.nan_to_num(pearson), strict=strict)
    return Copula("correlated", members, normal, pearson if strict else None)


def ordered_joint(members: Sequence[Any], *, strict: bool) -> Joint:
    """The distributions, no more correlated than it takes to keep nearly every draw in order."""
    places = np.arange(len(members))
    unit = sobol(4096, len(members), np.random.default_rng(0))
    for link in _LINKS:
        joint = Copula("ordered", members, link ** abs(places - places[:, None]))
        crossed = np.diff(joint._draws(unit)) < 0
        if crossed.any(axis=1).mean() <= _FEW_CROSSED:
            break
    shares = crossed.mean(axis=0)
    if strict and shares.max() > _MOST_CROSSED:
        i = shares.argmax()
        raise ValueError(
            f"members[{i}] cannot stay at or below members[{i + 1}]: {shares[i]:.0%} of its "
            "quantiles are the higher. List the smallest first, or give p-boxes in place of "
            "distributions that cross"
        )
    return joint


def dirichlet_like(members: Sequence[Any], allowed: Allowed) -> Joint:
    """The Dirichlet with these distributions' means and total variance, kept within limits."""
    mean, sd = np.transpose([moments(member) for member in members])
    mean = allowed.admit(mean[None])[0]
    size = mean @ (1 - mean) / max(sd @ sd, 1e-12) - 1
    return Dirichlet(mean * max(size, 1e-3), allowed)
