"""A sparse polynomial, grown by forward selection.

Every term is an earlier term times an orthogonal polynomial in one more variable, as in adaptive
polynomial chaos (Blatman and Sudret 2011, J Comput Phys 230:2345).
"""

import numpy as np
from scipy import linalg

from pba._checks import Array

#: The highest degree in one variable.
_DEGREE = 8
#: The most terms beyond the linear ones. Each costs a few nanoseconds for every answer.
_TERMS = 400
#: Candidates that are compared exactly in one pass, and how many of them it may take.
_SHORTLIST, _TAKEN = 200, 80
#: A candidate is a combination of the terms so far if less than this share of its square is new.
_DEPENDENT = 1e-8


class Polynomial:
    """The terms that explain `targets` best, beyond what the `given` columns explain.

    All arrays have a column for each run, whose residuals are multiplied by its `weight`.
    """

    def __init__(self, x: Array, targets: Array, weight: Array, given: Array) -> None:
        self._ends = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
        self._recurrence = _recurrence(x, weight**2 / (weight**2).sum())
        self._terms: list[tuple[int, ...]] = [(), *((axis,) for axis in range(len(x)))]
        self._parents = [0] * len(self._terms)
        factors = self._factors(x)
        values = np.vstack([np.ones_like(weight), x]) * weight
        basis = linalg.orth(np.vstack([values, given * weight]).T, 1e-7).T
        residual = targets * weight
        rounding = 1e-22 * (residual**2).sum()
        most = len(values) + min(_TERMS, len(weight) // 3 - len(basis))
        residual = residual - residual @ basis.T @ basis
        while len(values) < most and (residual**2).sum() > rounding:
            parent, factor = self._shortlist(values, factors, residual)
            candidates = values[parent] * factors[factor]
            taken, added = _forward(candidates, basis, residual, min(_TAKEN, most - len(values)))
            if not taken:
                break
            self._parents += parent[taken].tolist()
            self._terms += [(*self._terms[parent[i]], int(factor[i])) for i in taken]
            values, basis = np.vstack([values, candidates[taken]]), np.vstack([basis, added])
            residual = residual - residual @ added.T @ added
        depth = np.array([len(term) for term in self._terms])
        last = np.array([term[-1] if term else 0 for term in self._terms])
        levels = (np.flatnonzero(depth == level) for level in range(1, depth.max() + 1))
        self._steps = [(at, np.array(self._parents)[at], last[at]) for at in levels]
        self._recurrence = self._recurrence[: last.max() // len(x)]

    def _factors(self, x: Array) -> Array:
        """The polynomials of each degree in turn, a row for each variable. Beyond the runs seen
        only those of degree 1 go on growing."""
        inside, factors = x.clip(*self._ends), np.empty((len(self._recurrence) + 1, *x.shape))
        factors[0], before, now = x, np.ones((1, 1)), inside
        for degree, (shift, back, scale) in enumerate(self._recurrence, 1):
            factors[degree] = ((inside - shift) * now - back * before) * scale
            before, now = now, factors[degree]
        return factors.reshape(-1, x.shape[1])

    def _shortlist(self, values: Array, factors: Array, residual: Array) -> tuple[Array, Array]:
        """The parents and the factors of the new terms that correlate most with the residual."""
        width, size = len(factors) // _DEGREE, np.sqrt((residual**2).sum())
        values, factors = values.astype(np.float32), factors.astype(np.float32)
        scores = sum(((values * r) @ factors.T) ** 2 for r in (residual / size).astype(np.float32))
        scores = scores / (values**2 @ (factors**2).T + 1e-20)
        for row, term in zip(scores, self._terms, strict=True):
            row.reshape(_DEGREE, width)[:, [factor % width for factor in term]] = 0
        seen, chosen = set(map(frozenset, self._terms)), []
        for place in np.argsort(-scores, axis=None, kind="stable")[: 8 * _SHORTLIST]:
            parent, factor = divmod(int(place), len(factors))
            new = frozenset((*self._terms[parent], factor))
            if new not in seen and scores[parent, factor] > 0:
                seen.add(new)
                chosen.append((parent, factor))
        parents, lasts = np.array(chosen[:_SHORTLIST], int).reshape(-1, 2).T
        return parents, lasts

    def __call__(self, x: Array) -> Array:
        """The terms, a row each."""
        factors, values = self._factors(x), np.empty((len(self._terms), x.shape[1]))
        values[0] = 1
        for at, parent, factor in self._steps:
            values[at] = values[parent] * factors[factor]
        return values


def _recurrence(x: Array, mass: Array) -> list[tuple[Array, Array, Array]]:
    """Stieltjes's recurrence for orthonormal polynomials, given x of mean 0 and variance 1."""
    steps, before, now = [], np.ones_like(x), x
    for _ in range(_DEGREE - 1):
        shift, back = ((x * now * each) @ mass[:, None] for each in (now, before))
        following = (x - shift) * now - back * before
        norm = np.sqrt(following**2 @ mass[:, None])
        scale = 1 / np.where(norm > 1e-6, norm, np.inf)  # A variable of few values runs out.
        steps.append((shift, back, scale))
        before, now = now, following * scale
    return steps


def _forward(
    candidates: Array, basis: Array, residual: Array, most: int
) -> tuple[list[int], Array]:
    """Take the candidate that lowers the residual most, while that beats what chance would do.

    Returns the candidates taken, and the orthonormal rows that they add to the basis.
    """
    sizes = (candidates**2).sum(axis=1)
    new = candidates - candidates @ basis.T @ basis
    gram, products, left = new @ new.T, new @ residual.T, (residual**2).sum()
    by_chance = 12 / (basis.shape[1] - len(basis))
    taken: list[int] = []
    start = left
    while len(taken) < min(most, len(candidates)) and left > 1e-10 * start:
        norms = np.where(gram.diagonal() > _DEPENDENT * sizes, gram.diagonal(), np.inf)
        gains = (products**2).sum(axis=1) / norms
        best = int(gains.argmax())
        if gains[best] <= by_chance * left:
            break
        taken.append(best)
        left -= gains[best]
        along = gram[best] / gram[best, best]
        products, gram = (
            products - np.outer(along, products[best]),
            gram - np.outer(along, gram[best]),
        )
    if not taken:
        return taken, basis[:0]
    added = new[taken] - new[taken] @ basis.T @ basis
    return taken, linalg.qr(added.T, mode="economic")[0].T
