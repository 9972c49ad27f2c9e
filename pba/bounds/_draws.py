"""Drawing from precise distributions, and the error of a sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from pba._checks import Array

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
