"""Points that stand for precise distributions: support points, Sobol points, random draws."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, spatial

from pba._checks import Array, Seed, count, seed
from pba.bounds import check_distribution, sobol, transform

#: From rows of independent uniform numbers to rows of draws.
Draw = Callable[[Array], Array]


def _mean_distance(points: Array, others: Array) -> tuple[float, Array]:
    """The mean distance between two sets, and its gradient in `points`."""
    total, gradient = 0.0, np.empty_like(points)
    step, columns = max(1, 2**16 // len(others)), others.T.copy()
    for start in range(0, len(points), step):
        part = points[start : start + step]
        distance = spatial.distance.cdist(part, others)
        total += distance.sum()
        pull = np.reciprocal(distance, out=distance, where=distance > 0)
        # Not `@`: on products this thin BLAS's threads cost more than they save.
        pulled = np.einsum("ij,kj->ik", pull, columns)
        gradient[start : start + step] = part * pull.sum(1, keepdims=True) - pulled
    pairs = len(points) * len(others)
    return total / pairs, gradient / pairs


def support_points(distributions: Sequence[Any], n: int, *, rng: Seed = 0) -> Array:
    """The ``n`` points that best stand for independent distributions: an array, a column each.

    They minimise the energy distance to a large Sobol sample (Mak and Joseph 2018), with every
    column standardised so that no parameter's units matter. The minimum is a local one. The work
    grows with the square of ``n``: beyond about a thousand points the minimisation is cut short,
    and Sobol points serve as well.
    """
    count("n", n)
    if not isinstance(distributions, Sequence):
        raise ValueError(f"distributions must be a list; got {distributions!r}")
    for i, each in enumerate(distributions):
        check_distribution(f"distributions[{i}]", each)
    generator = np.random.default_rng(seed(rng))
    return _support(partial(transform, distributions), len(distributions), n, generator)


def _support(draw: Draw, k: int, n: int, generator: np.random.Generator) -> Array:
    if k <= 1:  # On a line the minimum is known: evenly spaced quantiles.
        return draw(np.repeat((np.arange(n)[:, None] + 0.5) / n, k, axis=1))
    size = max(8192, 1 << (8 * n - 1).bit_length())
    sample = draw(sobol(size, k, generator))
    centre, spread = sample.mean(0), sample.std(0)
    spread[spread == 0] = 1
    target = (sample - centre) / spread

    def energy(flat: Array) -> tuple[float, Array]:
        points = flat.reshape(n, k)
        (to_target, inwards), (apart, outwards) = (
            _mean_distance(points, other) for other in (target, points)
        )
        return n * (2 * to_target - apart), 2 * n * (inwards - outwards).ravel()

    start = (draw(sobol(n, k, generator)) - centre) / spread
    limits = optimize.Bounds(np.tile(target.min(0), n), np.tile(target.max(0), n))
    options = {"maxiter": int(np.clip(5e8 / (n * size), 2, 120)), "ftol": 1e-8}
    fit = optimize.minimize(
        energy, start.ravel(), jac=True, method="L-BFGS-B", bounds=limits, options=options
    )
    points = np.clip(fit.x.reshape(n, k) * spread + centre, sample.min(0), sample.max(0))
    for column, drawn in zip(points.T, sample.T, strict=True):
        values = np.unique(drawn)
        if len(values) < size / 2:  # A discrete distribution keeps to its own values.
            column[:] = values[np.searchsorted((values[1:] + values[:-1]) / 2, column)]
    return points


#: By name, functions of a `Draw`, its number of columns, the number of points and a generator.
SAMPLERS: dict[str, Callable[[Draw, int, int, np.random.Generator], Array]] = {
    "support": lambda draw, k, n, rng: _support(draw, k, n, np.random.default_rng(seed(rng))),
    "sobol": lambda draw, k, n, rng: draw(sobol(n, k, rng)),
    "random": lambda draw, k, n, rng: draw(rng.random((n, k))),
}
