"""A quick stand-in for the model, fitted to its runs by least squares.

All outcomes share one set of terms. The fit is then linear in the outcomes, so the difference of
two fits is the fit of the difference, at every willingness to pay.
"""

import itertools
from typing import Any

import numpy as np
from scipy import linalg

from pba._checks import Array
from pba.runs._network import Hidden, Network
from pba.runs._polynomial import Polynomial
from pba.runs._space import Space

#: The most runs in one fit, and the most from which a polynomial's terms are chosen.
_FITTED, _CHOSEN_FROM = 20_000, 6_000
#: A polynomial whose error is below this share of the outcomes' sd needs no network.
_GOOD = 5e-3
#: An outcome this many times further out than most is fitted in relative terms.
_EXTREME = 10
#: A parameter that reaches further than this many spreads also enters on a logarithmic scale,
#: about its centre. So does a positive one that spans this factor, about 0, as in a denominator.
_WIDE, _FACTOR = 8, 30
#: Rows that are answered at once, so that their terms stay in the processor's cache.
_CHUNK = 256


def contrasts(names: list[Any]) -> Array:
    """Rows that weigh the outcomes: each alone, then differences between strategies."""
    alone = np.eye(len(names))
    parts = [name[-1] if isinstance(name, tuple) and name else None for name in names]
    pairs = itertools.combinations(range(len(names)), 2)
    alike = [(i, j) for i, j in pairs if parts[i] == parts[j] and parts[i] in ("cost", "effect")]
    return np.vstack([alone, *(alone[j] - alone[i] for i, j in alike)])


class _Variables:
    """The inputs of a fit, a row each, with mean 0 and variance 1 over its first runs."""

    def __init__(self, space: Space, rows: Array) -> None:
        self._space = space
        self._wide = abs(space.standard(rows)).max(axis=0) > _WIDE
        least = rows.min(axis=0)
        self._positive = (least > 0) & (rows.max(axis=0) > _FACTOR * least)
        self._least = least[self._positive, None]
        self._mean: Any = 0.0
        self._scale: Any = 1.0
        x, mass = self(rows), space.weight(rows) ** 2
        self._mean = np.average(x, axis=1, weights=mass, keepdims=True)
        sd = np.sqrt(np.average((x - self._mean) ** 2, axis=1, weights=mass, keepdims=True))
        self._scale = 1 / np.where(sd > 1e-9, sd, np.inf)

    def __call__(self, rows: Array) -> Array:
        z = self._space.standard(rows).T
        logs = np.log(np.maximum(rows.T[self._positive], self._least))
        return (np.vstack([z, np.arcsinh(z[self._wide] / 2), logs]) - self._mean) * self._scale


class Emulator:
    """From rows to outcomes, as a combination of a polynomial's terms and a network's units."""

    def __init__(self, variables: _Variables, parts: list[Polynomial | Hidden]) -> None:
        self._variables, self._parts = variables, parts

    def _terms(self, rows: Array) -> list[Array]:
        x = self._variables(rows)
        return [part(x) for part in self._parts]

    def fit(self, rows: Array, outcomes: Array, weight: Array) -> "Emulator":
        """Set the coefficients. An outcome that never changes is reproduced exactly."""
        terms = self._terms(rows)
        matrix, self._origin = np.vstack(terms) * weight, outcomes[0]
        gram, wanted = matrix @ matrix.T, (outcomes - self._origin) * weight[:, None]
        factor = linalg.cho_factor(gram + np.diag(1e-11 * gram.diagonal() + 1e-30))
        solution = linalg.cho_solve(factor, matrix @ wanted)
        # The normal equations lose digits, which one step of refinement wins back.
        solution += linalg.cho_solve(factor, matrix @ (wanted - matrix.T @ solution))
        self._coefficients = np.split(solution, np.cumsum([*map(len, terms)])[:-1])
        return self

    def __call__(self, rows: Array) -> Array:
        outcomes = np.zeros((len(rows), len(self._origin)))
        for start in range(0, len(rows), _CHUNK):
            terms = self._terms(rows[start : start + _CHUNK])
            for values, coefficients in zip(terms, self._coefficients, strict=True):
                outcomes[start : start + _CHUNK] += values.T @ coefficients
        return outcomes + self._origin


class Fitter:
    """Fits emulators to a growing pool of runs, the first of which set the scales."""

    def __init__(
        self, space: Space, names: list[Any], rows: Array, rng: np.random.Generator
    ) -> None:
        self._space, self._rng, self._variables = space, rng, _Variables(space, rows)
        self._contrasts = contrasts(names)
        self._network: Network | None = None

    def _weight(self, rows: Array, outcomes: Array) -> Array:
        """How much each run counts. The few huge outcomes of a heavy tail must not rule a fit."""
        distance = abs(outcomes - np.median(outcomes, axis=0))
        usual = _EXTREME * np.quantile(distance, 0.7, axis=0)
        excess = (distance / np.where(usual > 0, usual, np.inf)).max(axis=1)
        return np.minimum(self._space.weight(rows), 1 / np.maximum(excess, 1))

    def _scaled(self, outcomes: Array, weight: Array) -> Array:
        """The matrix from outcomes to a few targets, whose errors are those of the contrasts,
        each in its own sd. Where there are differences, they count for more than levels."""
        centred = (outcomes - np.average(outcomes, axis=0, weights=weight**2)) * weight[:, None]
        sd = np.sqrt(((centred @ self._contrasts.T) ** 2).sum(axis=0) / (weight**2).sum())
        rounding = 1e-11 * abs(self._contrasts) @ abs(outcomes).max(axis=0)
        importance = np.where(np.arange(len(sd)) < outcomes.shape[1], 0.3, 1)
        scaled = self._contrasts * (importance / np.where(sd > rounding, sd, np.inf))[:, None]
        scaled = scaled / (np.linalg.norm(importance[sd > rounding]) or 1)
        directions = linalg.svd(centred @ scaled.T, full_matrices=False)[2]
        return scaled.T @ directions[: outcomes.shape[1]].T

    def misfit(self, rows: Array, outcomes: Array, predicted: Array) -> Array:
        """By run, the size of the error in the outcomes' sds, less where little mass can lie."""
        errors = np.linalg.norm((outcomes - predicted) @ self._to_targets, axis=1)
        return errors * self._space.weight(rows) * self._weight(rows, outcomes)

    def fit(self, rows: Array, outcomes: Array, steps: int) -> Emulator:
        """A polynomial, or one on top of a network trained for `steps` more, whichever does
        better on a tenth of the runs that is set aside."""
        index = np.arange(len(rows))
        if len(rows) > _FITTED:
            index = np.sort(self._rng.choice(index, _FITTED, replace=False))
        rows, outcomes, aside = rows[index], outcomes[index], index % 11 == 10
        weight, x = self._weight(rows, outcomes), self._variables(rows)
        self._to_targets = self._scaled(outcomes, weight)
        targets = (
            (outcomes - np.average(outcomes, axis=0, weights=weight**2)) @ self._to_targets
        ).T
        some = self._rng.permutation(np.flatnonzero(~aside))[:_CHOSEN_FROM]

        def trial(*hidden: Hidden) -> tuple[float, Emulator]:
            given = np.vstack([x[:0, some], *(units(x[:, some]) for units in hidden)])
            polynomial = Polynomial(x[:, some], targets[:, some], weight[some], given)
            emulator = Emulator(self._variables, [polynomial, *hidden])
            emulator.fit(rows[~aside], outcomes[~aside], weight[~aside])
            errors = (emulator(rows[aside]) - outcomes[aside]) @ self._to_targets
            size = np.linalg.norm(errors.T * weight[aside]) / np.linalg.norm(weight[aside])
            return float(size), emulator

        error, best = trial()
        if error > _GOOD:
            self._network = self._network or Network(len(x), len(targets), self._rng)
            self._network.train(x[:, ~aside], targets[:, ~aside], weight[~aside], steps)
            other, emulator = trial(self._network.hidden())
            best = emulator if other < error else best
        return best.fit(rows, outcomes, weight)
