"""How far an estimate from sampled boxes or draws may be off, by what it saw and did not see."""

import warnings
from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.bounds import SearchWarning, half_width, replicated_sobol, stretched
from pba.propagation._design import Design
from pba.propagation._draws import Draws
from pba.runs import Model, ModelError

#: The check of the tails: its draws, the least chance that it reaches, and the most sets of values
#: of the p-boxes at which it is made.
_CHECKS, _DEPTH, _PLACES = 1024, 1e-6, 5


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
        float(max(half_width(np.array(means)), unseen * beyond, missed)),
        max(half_width(np.array(shares)), unseen),
    )


def missed_by_draws(
    model: Model,
    derive: Callable[[Array], Array],
    table: Draws | None,
    points: Array,
    rng: np.random.Generator,
) -> Array:
    """By outcome, how far the draws misjudge its mean, where that is beyond their own error.

    With the p-boxes at their base values and at some of the extreme `points`, the mean over the
    draws is set against one over a sample that is rich in the tails. A wide gap is warned of.
    """
    missed = np.zeros(len(points) // 2)
    if table is None or table.replicate is None or not table.replicate.any():
        return missed
    inputs, alarming = model.inputs, False
    unit, replicate = replicated_sobol(_CHECKS, len(inputs.precise), rng)
    unit, weights = stretched(unit, _DEPTH)
    tails = Draws(inputs.draw(unit), weights, replicate)
    extremes = rng.permutation(np.unique(points[:, :-1], axis=0))[: _PLACES - 1]
    model.expect("Tails", _PLACES * (_CHECKS + len(table.masses)))
    for place in np.unique([[*map(inputs.base, inputs.boxes)], *extremes], axis=0):
        mean, error = _mean(model, derive, place, table)
        try:
            checked, noise = _mean(model, derive, place, tails)
        except ModelError as failure:
            _warn(f"rare events could not be checked: far in a distribution's tail, {failure}")
            return missed
        gap, allowed = abs(checked - mean), np.hypot(error, noise) + 1e-12 * abs(mean)
        missed = np.maximum(missed, np.where(gap > allowed, gap + noise, 0))
        alarming |= bool((gap > 2.5 * allowed).any())
    if alarming:
        _warn(
            "a rare event or a heavy tail of a precise distribution moves the mean by up to "
            f"{missed.max():.3g}, and the draws missed it. sampling_error now allows for that. "
            "To count it, use many more draws or samples, or give that parameter as a p-box"
        )
    return missed


def _mean(
    model: Model, derive: Callable[[Array], Array], place: Array, table: Draws
) -> tuple[Array, Array]:
    """By outcome, the mean over the table with the p-boxes at `place`, and its 95% error."""
    assert table.replicate is not None
    rows = np.hstack([np.tile(place, (len(table.masses), 1)), table.values])
    sums = np.zeros((table.replicate.max() + 1, (values := derive(model.on_rows(rows))).shape[1]))
    np.add.at(sums, table.replicate, table.masses[:, None] * values)
    means = sums / np.bincount(table.replicate, table.masses)[:, None]
    return sums.sum(axis=0) / table.masses.sum(), np.array([*map(half_width, means.T)])


def _warn(message: str) -> None:
    warnings.warn(message, SearchWarning, stacklevel=5)
