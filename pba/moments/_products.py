"""The constraints that independence adds: a centred parameter times any function of the other
blocks has an expectation of 0."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import linalg

from pba._checks import Array
from pba.moments._marginals import Stated
from pba.moments._space import Space
from pba.moments._tuning import PAIRS, Effort

#: A product, as the numbers of its factors. With d parameters, factor i is parameter i,
#: standardised, and factor d + i is its square, less 1.
Term = tuple[int, ...]
MOST_FACTORS = 6
#: Two parameters, each with a limit of its standardised mean, and the sign of their product.
Envelope = tuple[int, float, int, float, int]
#: The most pairs that get envelopes.
_ENVELOPED = 10


def _factors(space: Space, points: Array) -> Array:
    z = space.standard(points).T
    return np.vstack([z, z**2 - 1, np.ones(len(points))])


def _multiplied(factors: Array, terms: list[Term]) -> Array:
    rows = np.ones((len(terms), factors.shape[1]))
    for column in itertools.zip_longest(*terms, fillvalue=-1):
        rows *= factors[list(column)]
    return rows


class Quadratics:
    """A quadratic fit to each driver, and the features that these give.

    The covariance of two fits is known but for the higher moments of single parameters. So their
    product, less those, is one feature that does the work of hundreds of products.
    """

    def __init__(self, space: Space, points: Array, drivers: Array) -> None:
        d, z = space.dimensions, space.standard(points).T
        alone = np.concatenate([[len(b.columns) == 1] * len(b.columns) for b in space.blocks])
        centred, spread = alone & (space.moments >= 1), alone & (space.moments == 2)
        first, second = np.triu_indices(d, 1)
        kept = spread[first] & spread[second] & (spread.sum() ** 2 <= 2 * PAIRS)
        first, second = first[kept], second[kept]
        design, weights = np.vstack([z, z**2, z[first] * z[second]]), 1 / space.rarity(points)
        fits = np.array([regression(design, each, weights)[0][1:] for each in drivers.T])
        fits /= np.linalg.norm(fits, axis=1, keepdims=True) + 1e-300
        self._slopes, self._bends = fits[:, :d] * centred, fits[:, d : 2 * d] * spread
        self._mixed = np.zeros((len(fits), d, d))
        self._mixed[:, first, second] = fits[:, 2 * d :]
        self._pairs, self._spread = np.triu_indices(len(fits)), spread
        self._sizes = np.ones((1, 1))
        # A feature that is only rounding must not be scaled up, as it need not average 0.
        sizes = np.sqrt(np.average(self.features(z) ** 2, 1, weights**2))
        self._sizes = np.where(sizes > 1e-6, sizes, np.inf)[:, None]

    def features(self, z: Array) -> Array:
        single = self._slopes[..., None] * z + self._bends[..., None] * (z**2 - 1)
        mixed = np.einsum("kij,ij->kj", self._mixed @ z, z)
        fit, (s, t) = single.sum(axis=1) + mixed, self._pairs
        known = (self._mixed[s] * self._mixed[t]).sum(axis=(1, 2))[:, None]
        covariances = fit[s] * fit[t] - np.einsum("kij,kij->kj", single[s], single[t]) - known
        # The third and fourth powers of each plane, less the terms whose expectation is not known.
        terms = self._slopes[..., None] * z
        squares = terms * terms
        plane, square = terms.sum(axis=1), squares.sum(axis=1)
        third = plane**2 * plane - np.einsum("kij,kij->kj", squares, terms)
        fourth = (plane**2) ** 2 - 3 * square**2 + 2 * np.einsum("kij,kij->kj", squares, squares)
        excess = (squares - self._slopes[..., None] ** 2)[:, self._spread]
        paired = excess.sum(axis=1) ** 2 - np.einsum("kij,kij->kj", excess, excess)
        return np.vstack([mixed, covariances, third, fourth, paired]) / self._sizes


@dataclass
class Products:
    """Features that are sums of products.

    Attributes:
        weights: A row for each of some features, and a column for each of the `terms`.
        envelopes: The last features, which average at most 0. All the others average 0.
    """

    terms: list[Term] = field(default_factory=list)
    weights: Array = field(default_factory=lambda: np.empty((0, 0)))
    quadratics: Quadratics | None = None
    envelopes: list[Envelope] = field(default_factory=list)

    def features(self, space: Space, points: Array) -> Array:
        factors = _factors(space, points)
        rows = [self.weights @ _multiplied(factors, self.terms)]
        if self.quadratics is not None:
            rows.append(self.quadratics.features(factors[: space.dimensions]))
        for i, first, j, second, sign in self.envelopes:
            rows.append(sign * (factors[i] - first) * (factors[j] - second))
        return np.vstack(rows)


class Rules:
    """Which products of at most `most` factors are known to average 0. If `movable`, only those
    that still do when any one mean is not as stated."""

    def __init__(self, space: Space, most: int = MOST_FACTORS, movable: bool = False) -> None:
        blocks = [i for i, block in enumerate(space.blocks) for _ in block.columns]
        self._block, self._d, self.most = blocks * 2, space.dimensions, most
        self._centred, self._needed = [*(space.moments >= 1), *(space.moments == 2)], 1 + movable

    def allow(self, term: Term) -> bool:
        blocks = [self._block[factor] for factor in term]
        alone = [self._centred[f] and blocks.count(self._block[f]) == 1 for f in term]
        distinct = len({factor % self._d for factor in term}) == len(term)
        return distinct and 1 < len(term) <= self.most and sum(alone) >= self._needed


def pairs(space: Space) -> tuple[Products, bool]:
    """The products that say that no two blocks are correlated, and whether they say all of it."""
    rules, blocks = Rules(space), space.parts
    wanted = [
        (i, j)
        for first, second in itertools.combinations(blocks, 2)
        for i in range(first.start, first.stop)
        for j in range(second.start, second.stop)
    ]
    terms: list[Term] = [term for term in wanted if rules.allow(term)]
    return Products(terms, np.eye(len(terms))), len(terms) == len(wanted)


def _fit(design: Array, values: Array) -> tuple[Array, Array]:
    """The coefficients of a least-squares fit of `values` by the rows of `design`, and the rest."""
    scale = np.sqrt(np.einsum("ij,ij->i", design, design)) + 1e-300
    normal = (design / scale[:, None]) @ (design / scale[:, None]).T
    factor = linalg.cho_factor(normal + 1e-11 * np.eye(len(normal)))
    coefficients, rest = np.zeros(len(design)), values
    for _ in range(2):  # The second pass wins back the digits that the normal equations lose.
        coefficients += linalg.cho_solve(factor, design @ rest / scale) / scale
        rest = values - coefficients @ design
    return coefficients, rest


def regression(features: Array, values: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted fit of `values` by a constant and the features, and its weighted residuals."""
    return _fit(np.vstack([weights, features * weights]), values * weights)


def envelopes(space: Space, points: Array, values: Array) -> list[Envelope]:
    """For two uncorrelated parameters whose means are only bounded, the expected product is the
    product of the means, and so lies within McCormick's (1976) envelope of their limits. The pairs
    along which the objective interacts most get one."""
    means = {
        part.start: marginal.standard(np.array(marginal.means))
        for block, part in zip(space.blocks, space.parts, strict=True)
        if block.group is None and isinstance(marginal := block.marginals[0], Stated)
        if not marginal.moments
    }
    bounded = {i for i in means if space.marginals[i].one_sided.size}
    wanted = [pair for pair in itertools.combinations(means, 2) if bounded & set(pair)]
    if len(wanted) > _ENVELOPED:
        z = space.standard(points).T
        rest = regression(np.vstack([z, z**2]), values, np.ones(len(values)))[1]
        z = (z - z.mean(axis=1, keepdims=True)) / z.std(axis=1, keepdims=True)
        wanted = sorted(wanted, key=lambda pair: -abs(z[pair[0]] * z[pair[1]] @ rest))[:_ENVELOPED]
    return [
        (i, means[i][first], j, means[j][second], -1 if first == second else 1)
        for i, j in wanted
        for first, second in itertools.product((0, 1), repeat=2)
    ]


def _strongest(
    scores: Array, stems: list[Term], allow: Callable[[Term], bool], least: float, count: int
) -> list[Term]:
    """New terms, each a stem (row) times a factor (column), with the highest scores."""
    known, new = set(stems), dict[Term, None]()
    for place in np.argsort(-scores, axis=None)[: min((scores > least).sum(), 20 * count)]:
        stem, factor = divmod(int(place), scores.shape[1])
        term = tuple(sorted((*stems[stem], factor)))
        if len(new) < count and term not in known and allow(term):
            new[term] = None
    return list(new)


def interactions(
    space: Space, points: Array, values: Array, given: Products, effort: Effort, rules: Rules
) -> tuple[Products, float]:
    """The products along which the objective really interacts, beyond those `given`.

    They are picked by forward selection: each step tries every chosen term times one more factor.
    The strongest get a feature each, and the others share one, in the proportions of the fit.
    Also returns how rough the objective is: the share of its greatest departure from a plane that
    even this polynomial leaves unexplained.
    """
    d, weights = space.dimensions, 1 / space.rarity(points)
    factors, z = _factors(space, points), space.standard(points).T
    curved = regression(z, values, weights)[1]
    negligible = 1e-4 * np.linalg.norm(curved) + 1e-12 * np.linalg.norm(values * weights)
    powers = [z, z**2, z**2 * z, (z**2) ** 2][: 4 if d <= 32 else 2]
    fixed = np.vstack([*powers, given.features(space, points)])
    usable = factors[: d if rules.most == 2 else 2 * d]
    terms: list[Term] = []
    chosen, limit = np.empty((0, len(points))), min(effort.terms, len(points) // 8)
    while True:
        coefficients, rest = regression(np.vstack([fixed, chosen]), values, weights)
        if len(terms) >= limit or np.linalg.norm(rest) <= negligible:
            break
        stems = [(i,) for i in range(len(usable))] + terms
        weighted = np.vstack([usable, chosen]) * weights
        lengths = np.sqrt(weighted**2 @ (usable**2).T) + 1e-300
        scores = abs((weighted * rest) @ usable.T) / lengths
        # A score of three standard errors is no accident, and one far below the best can wait.
        least = max(3 * rest.std(), scores.max() / 30)
        count = min(max(len(terms), 2 * d), limit - len(terms))
        if not (new := _strongest(scores, stems, rules.allow, least, count)):
            break
        terms, chosen = terms + new, np.vstack([chosen, _multiplied(factors, new)])
    fitted, own = coefficients[1 + len(fixed) :], effort.products
    strength = abs(fitted) * np.linalg.norm(chosen * weights, axis=1)
    order = np.argsort(-strength)[: (strength > 1e-3 * negligible).sum()]
    matrix = np.eye(len(order))[:own]
    if len(order) > own:
        shared = np.append(np.zeros(own), fitted[order[own:]])
        matrix = np.vstack([matrix, shared / np.linalg.norm(shared)])
    roughness = (
        float(abs(rest).max() / abs(curved).max()) if np.linalg.norm(rest) > negligible else 0.0
    )
    return Products([terms[i] for i in order], matrix, given.quadratics), roughness
