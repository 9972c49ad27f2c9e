"""Correlation matrices: whether one is possible, and the normal copula that gives it."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import optimize, special

from pba._checks import Array
from pba.bounds._draws import inverse_cdf

#: How far rounding may take a correlation, or an eigenvalue of a matrix of them, past its limit.
ROUNDING = 1e-9
#: Normal scores and their weights, for integrals over one distribution.
_SCORES = np.linspace(-8, 8, 3201)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
#: Terms of the series that gives Pearson's correlation from that of the normal scores.
_TERMS = 60


def checked_matrix(given: Any, k: int) -> Array:
    """`given` as a k by k correlation matrix, with NaN where nothing is stated."""
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"correlation must be a matrix of numbers; got {given!r}") from None
    if matrix.ndim == 0 and k == 2 and given is not None:
        matrix = np.array([[1, matrix], [matrix, 1]])
    if matrix.shape != (k, k):
        raise ValueError(
            f"correlation must have {k} rows of {k} numbers, one for each member; got {given!r}"
        )
    for i, value in enumerate(matrix.diagonal()):
        if not abs(value - 1) <= ROUNDING:
            raise ValueError(
                f"correlation[{i}][{i}] is on the diagonal and must be 1; got {value:.12g}. "
                "For a covariance matrix, divide each entry by the sds of its row and its column"
            )
    for i, j in combinations(range(k), 2):
        above, below = matrix[i, j], matrix[j, i]
        if not np.isclose(above, below, rtol=0, atol=ROUNDING, equal_nan=True):
            raise ValueError(
                f"correlation must be symmetric; got {above:.12g} at [{i}][{j}] and "
                f"{below:.12g} at [{j}][{i}]"
            )
        if abs(above) > 1 + ROUNDING:
            raise ValueError(f"correlation[{i}][{j}] must be from -1 to 1; got {above:.12g}")
    matrix = ((matrix + matrix.T) / 2).clip(-1, 1)
    np.fill_diagonal(matrix, 1)
    _check_semidefinite(matrix)
    return matrix


def _least_eigenvalue(matrix: Array, members: Sequence[int]) -> float:
    return float(np.linalg.eigvalsh(matrix[np.ix_(members, members)])[0])


def _check_semidefinite(matrix: Array) -> None:
    """Refuse correlations that contradict each other, and name as few members as show it."""
    members = [*range(len(matrix))]
    if np.isnan(matrix).any() or _least_eigenvalue(matrix, members) >= -ROUNDING:
        return
    for member in [*members]:
        others = [each for each in members if each != member]
        if _least_eigenvalue(matrix, others) < -ROUNDING:
            members = others
    hint = "If they were rounded, give more digits"
    if len(members) == 3:
        i, j, k = members
        middle = matrix[i, j] * matrix[i, k]
        reach = np.sqrt((1 - matrix[i, j] ** 2) * (1 - matrix[i, k] ** 2))
        hint = (
            f"With {matrix[i, j]:.6g} at [{i}][{j}] and {matrix[i, k]:.6g} at [{i}][{k}], "
            f"correlation[{j}][{k}] must be from {middle - reach:.6g} to {middle + reach:.6g}; "
            f"got {matrix[j, k]:.6g}"
        )
    raise ValueError(
        f"the correlation matrix is impossible, as it is not positive semidefinite: a weighted "
        f"sum of members {members} (counting from 0) would have a negative variance. {hint}"
    )


def square_root(matrix: Array) -> Array:
    """The symmetric root of a correlation matrix, or of a possible one near it."""
    values, vectors = np.linalg.eigh(matrix)
    values[values < ROUNDING * 1e-3] = 0
    root = vectors * np.sqrt(values) @ vectors.T
    return root / np.linalg.norm(root, axis=0)


def at_scores(distribution: Any, scores: Array) -> Array:
    """The values that have the same probabilities as these standard normal scores."""
    return inverse_cdf(distribution)(special.ndtr(scores).clip(1e-300, 1 - 2**-53))


def moments(distribution: Any) -> tuple[float, float]:
    """The mean and sd of anything that has a quantile function."""
    values = at_scores(distribution, _SCORES)
    mean = _WEIGHTS @ values
    return float(mean), float(np.sqrt(_WEIGHTS @ (values - mean) ** 2))


def _hermite_series(distribution: Any) -> Array:
    """The standardised distribution, as a series of orthonormal polynomials of its score."""
    mean, sd = moments(distribution)
    weighted = _WEIGHTS * (at_scores(distribution, _SCORES) - mean) / (sd or 1)
    orders = np.arange(_TERMS + 1)
    polynomials = special.eval_hermitenorm(orders[:, None], _SCORES)
    return polynomials @ weighted / np.sqrt(special.factorial(orders))


def normal_correlation(members: Sequence[Any], pearson: Array, *, strict: bool) -> Array:
    """The correlations of normal scores that give the members these Pearson correlations.

    This is the NORTA method, with Mehler's formula for the correlation of each pair. What cannot
    be met is refused if `strict`, and otherwise met as nearly as it can be.
    """
    series = [_hermite_series(member) for member in members]
    normal = np.eye(len(members))
    for i, j in combinations(range(len(members)), 2):
        reached, wanted = np.polynomial.Polynomial(series[i] * series[j]), pearson[i, j]
        least, most = reached(-1), reached(1)
        if strict and not least - 1e-6 <= wanted <= most + 1e-6:
            raise ValueError(
                f"correlation[{i}][{j}] must be from {least:.4g} to {most:.4g}, as distributions "
                f"of those two shapes can have no other; got {wanted:.12g}"
            )
        if least < wanted < most:
            normal[i, j] = normal[j, i] = optimize.brentq(reached - wanted, -1, 1)
        elif least < most:
            normal[i, j] = normal[j, i] = np.sign(wanted)
    if strict and np.linalg.eigvalsh(normal)[0] < -1e-6:
        raise ValueError(
            "no normal copula gives distributions of these shapes this correlation matrix, as it "
            "is too near to an impossible one. Weaken the strongest correlations, or give p-boxes"
        )
    return normal
