"""How far an estimate from sampled boxes or draws may be off, by what it saw and did not see."""

import warnings
from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.bounds import SearchWarning, half_width, sobol, stretched
from pba.propagation._design import Design
from pba.propagation._draws import Draws, Precise
from pba.runs import Model, ModelError

#: The check of the tails: its draws, the least chance that it reaches, and the most sets of values
#: of the p-boxes at which it is made.
_CHECKS, _DEPTH, _PLACES = 1024, 1e-6, 5
#: What that check finds is an estimate too, so this multiple of it goes into the error.
_MARGIN = 1.5


def sampling_errors(
    plan: Design, ends: Array, support: Array, missed: float
) -> tuple[float, float]:
    """Half the 95% intervals of the mean and of the CDFs, given each box's two `ends`.

    Replicates that all miss an event agree, and so show no error. An event that n draws miss may
    have a chance of 3/n, and may lie at either end of the `support`.
    """
    if plan.replicates is None:
        return 0.0, 0.0
    places = np.quantile(ends, np.linspace(0.02, 0.98, 25), axis=1).T
    means, shares = [], []
    for members, weights in zip(plan.replicates, plan.weights, strict=True):
        values = ends[:, members]
        means.append(np.average(values, axis=1, weights=weights))
        shares.append(np.average(values[:, None] <= places[..., None], axis=2, weights=weights))
    unseen, seen = min(3 / (plan.samples or len(means)), 1), ends[:, plan.mass > 0]
    beyond = max(seen.min() - support[0], support[1] - seen.max())
    return (
        float(max(half_width(np.array(means)) + _MARGIN * missed, unseen * beyond)),
        max(half_width(np.array(shares)), unseen),
    )


def missed_by_draws(
    model: Model,
    derive: Callable[[Array], Array],
    table: Draws | None,
    points: Array,
    rng: np.random.Generator,
) -> Array:
    """By outcome, how far its mean is moved by values beyond any that the draws gave.

    A sample that is rich in the tails measures this, with the p-boxes at their base values and at
    some of the extreme `points`. If it is more than the draws' own error, that is warned of.
    """
    missed, alarming = np.zeros(len(points) // 2), False
    if table is None or table.replicate is None or not table.replicate.any():
        return missed
    inputs, precise = model.inputs, Precise(model.inputs, sampled=True)
    unit, weights = stretched(sobol(_CHECKS, len(precise.drawn), rng), _DEPTH)
    tails = precise.sample(unit, np.zeros(_CHECKS, int))

    def outcomes(place: Array, draws: Draws) -> Array:
        """By combination of listed values, by draw and by outcome."""
        rows = np.hstack([np.tile(place, (len(draws.values), 1)), draws.values])
        return derive(model.on_rows(rows)).reshape(len(precise.listed.masses), -1, len(missed))

    extremes = rng.permutation(np.unique(points[:, :-1], axis=0))[: _PLACES - 1]
    model.expect("Tails", _PLACES * (len(tails.values) + len(table.values)))
    for place in np.unique([[*map(inputs.base, inputs.boxes)], *extremes], axis=0):
        try:
            seen, rare = outcomes(place, table), outcomes(place, tails)
        except ModelError as failure:
            _warn(f"rare events could not be checked: far in a distribution's tail, {failure}")
            return missed
        beyond = rare - rare.clip(seen.min(axis=1, keepdims=True), seen.max(axis=1, keepdims=True))
        shift = abs(precise.listed.masses @ (weights @ beyond)) / _CHECKS
        by_draw = np.tensordot(precise.listed.masses, seen, 1)
        own = _own_error(by_draw, table.replicate[: len(by_draw)])
        trifle = 0.002 * by_draw.std(axis=0) + 1e-9 * abs(by_draw).max(axis=0)
        missed, alarming = np.maximum(missed, shift), alarming or (shift > own + trifle).any()
    if alarming:
        _warn(
            "a rare event or a heavy tail of a precise distribution moves the mean by about "
            f"{missed.max():.3g}, and the draws missed it. sampling_error allows for that. To "
            "count it, use many more draws or samples, or give that parameter as a p-box"
        )
    return missed


def _own_error(values: Array, replicate: Array) -> Array:
    """For each column, the 95% error of its mean."""
    sizes = np.bincount(replicate)
    return np.array([half_width(np.bincount(replicate, column) / sizes) for column in values.T])


def _warn(message: str) -> None:
    warnings.warn(message, SearchWarning, stacklevel=6)
