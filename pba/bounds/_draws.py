"""Drawing from precise distributions, and the error of a sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from pba._checks import Array
from pba.bounds._blocks import Atoms

#: Sobol samples come in this many independent scrambles, whose spread gives the sampling error.
REPLICATES = 16


def inverse_cdf(distribution: Any) -> Any:
    """The quantile function of a SciPy distribution of either generation, or None."""
    return getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)


def check_distribution(label: str, distribution: Any) -> None:
    try:
        median = inverse_cdf(distribution)(0.5)
    except TypeError:
        median = np.nan
    if np.ndim(median) or not np.isfinite(median):
        raise ValueError(
            f"{label} must be one SciPy distribution with valid parameters, such as "
            f"stats.gamma(9, scale=0.1); got {distribution!r}, whose median is {median}"
        )


def few_values(distribution: Any, most: int) -> Atoms | None:
    """The values and masses of a discrete distribution that has at most `most`. Otherwise None."""
    if not hasattr(distribution, "pmf"):
        return None
    low, high = map(float, distribution.support())
    listed = getattr(getattr(distribution, "dist", distribution), "xk", None)
    if listed is not None:  # Made by stats.rv_discrete(values=...), and perhaps shifted.
        values, masses = listed + (low - listed[0]), getattr(distribution, "dist", distribution).pk
    elif high - low < most:
        values = np.arange(low, high + 1)
        masses = distribution.pmf(values)
    else:
        return None
    if np.count_nonzero(masses) > most or abs(masses.sum() - 1) > 1e-6:
        return None
    return Atoms(values[masses > 0], masses[masses > 0] / masses.sum())


def stretched(unit: Array, depth: float) -> tuple[Array, Array]:
    """Uniform points moved so that many lie in the tails, out to a chance of `depth`, and the
    weight of each that undoes this (importance sampling from a defensive mixture)."""
    share = min(0.5, 1.5 / max(unit.shape[1], 1))  # So no weight passes about 8.
    tail = np.geomspace(depth, 0.1, 21)
    knots = np.concatenate([tail, 1 - tail[::-1]])
    in_tails = np.concatenate([np.linspace(0, 0.5, 21), np.linspace(0.5, 1, 21)])
    levels = (1 - share) * np.interp(knots, knots[[0, -1]], [0, 1]) + share * in_tails
    slopes = np.diff(knots) / np.diff(levels)
    return np.interp(unit, levels, knots), slopes[levels[1:-1].searchsorted(unit)].prod(axis=1)


def sobol(n: int, dimensions: int, rng: np.random.Generator) -> Array:
    """Scrambled Sobol points strictly inside the unit cube."""
    if not dimensions:
        return np.empty((n, 0))
    engine = stats.qmc.Sobol(dimensions, rng=rng)
    return engine.random_base2((n - 1).bit_length())[:n] + 2.0**-31


def replicated_sobol(n: int, dimensions: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Sobol points in independent scrambles, and the scramble that each point belongs to."""
    groups = np.sort(np.arange(n) % REPLICATES)
    return np.vstack([sobol(int(size), dimensions, rng) for size in np.bincount(groups)]), groups


def half_width(estimates: Array) -> float:
    """Half the 95% confidence interval for the mean of independent estimates (rows), at most."""
    n = len(estimates)
    if n < 2:
        return np.inf
    return float(stats.t.ppf(0.975, n - 1) * np.max(estimates.std(axis=0, ddof=1)) / np.sqrt(n))


def transform(distributions: Sequence[Any], unit: Array) -> Array:
    """Carry points of the unit cube to the distributions, a column each."""
    columns = [inverse_cdf(each)(unit[:, i]) for i, each in enumerate(distributions)]
    return np.array(columns, dtype=float).reshape(len(columns), len(unit)).T
