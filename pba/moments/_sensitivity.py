"""How a least expectation responds if a stated mean moves, or if a parameter becomes known."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from pba.bounds import Atoms
from pba.moments._marginals import Stated
from pba.moments._outer import Bound
from pba.moments._problem import Attained, Problem, Solution
from pba.moments._space import Block, Objective
from pba.moments._sweeps import Search, Start
from pba.moments._tuning import LIGHT, MOVED

#: Runs for one expectation here. All share their random numbers, so differences are steady.
_SAMPLES = 1024


class SafeMeans(NamedTuple):
    """The means from `lower` to `upper` at which a bound stays at or above 0. An infinite end says
    that it does so as far as the parameter's other data let its mean go."""

    marginal: Stated
    lower: float
    upper: float


def possible_means(marginal: Stated) -> tuple[float, float]:
    """The least and the greatest mean that the parameter's other data allow."""
    return marginal.with_mean(None).means


def safe_means(bound: Bound) -> dict[int, SafeMeans]:
    """By column, how far each stated mean may move alone. The bound must be a `movable` one.

    Prices give a bound whatever the data are. Moving a mean by `shift` units moves the expectation
    of the first feature by `shift`, and that of the second by its square, and of no other.
    """
    if (dual := bound.dual) is None:
        return {}
    space, prices, found = dual.space, iter(dual.best.prices), {}
    # The price of rarity, which grows as a mean moves, for a unit of one parameter's own.
    rare = dual.best.prices[-1] / (2 * space.dimensions)
    for block in space.blocks:
        own = [next(prices) for _ in block.one_sided]
        for column, marginal in zip(block.columns, block.marginals, strict=True):
            first, second, *_ = [*own[: marginal.moments], 0, 0]
            own = own[len(marginal.one_sided) :]
            alone = getattr(block.group, "kind", None) != "shares"  # No share can move alone.
            if not (alone and isinstance(marginal, Stated) and marginal.moments):
                continue
            ends = np.array([marginal.min, marginal.max])
            if marginal.moments == 2:
                second += rare
            else:
                slope = np.diff(marginal.rarity(ends))[0] / np.ptp(ends) * marginal.unit
                first += rare * slope
            roots = np.roots([second, first, max(bound.value, 0)])
            means = marginal.centre + marginal.unit * roots[np.isreal(roots)].real
            least, most = possible_means(marginal)
            lower = means[(least < means) & (means <= marginal.centre)].max(initial=-np.inf)
            upper = means[(marginal.centre <= means) & (means < most)].min(initial=np.inf)
            if bound.value <= 0:
                lower = upper = marginal.centre
            found[column] = SafeMeans(marginal, float(lower), float(upper))
    return found


def reversing_mean(
    problem: Problem, objective: Objective, worst: Attained, column: int, side: int
) -> float:
    """A mean, below (side 0) or above (side 1) the stated one, at which the expectation is 0 with
    the other parameters distributed as in `worst`. NaN if there is none."""
    (block,) = [each for each in problem.parameters.blocks if column in each.columns]
    marginal, marginals = block.marginals[0], worst.marginals
    if block.group is not None or marginals is None or not isinstance(marginal, Stated):
        return np.nan

    def expected(mean: float) -> float:
        values, masses = marginal.with_mean(mean).start
        return _with(problem, objective, worst, block, Atoms(values[:, None], masses), 0)

    # The far end itself can leave no room for the sd, to rounding.
    far = marginal.centre + (possible_means(marginal)[side] - marginal.centre) * (1 - 1e-9)
    if not expected(far) < 0 < expected(marginal.centre):
        return np.nan
    return float(
        optimize.brentq(expected, marginal.centre, far, rtol=1e-12, xtol=1e-9 * marginal.unit)
    )


def _with(
    problem: Problem, objective: Objective, found: Attained, block: Block, atoms: Atoms, sweeps: int
) -> float:
    """The expectation with one block's distribution replaced, after some sweeps of the others."""
    assert found.marginals is not None
    parameters = problem.parameters
    space = parameters.space(parameters.reduced(objective).held | {block: atoms})
    start = Start([found.marginals[each] for each in space.blocks])
    hints, rng = space.centre[None], np.random.default_rng(0)
    search = Search(space, objective, parameters.sampler, objective.noise + 1e-300, hints, rng, 0)
    for _ in range(sweeps):
        search.sweep([start], LIGHT.others, 0)
    return search.value(start.marginals, _SAMPLES)


def once_known(problem: Problem, objective: Objective, solution: Solution) -> dict[int, float]:
    """By the column of each p-box, the least expectation attained once it is known to be at its
    base value. A member of a group is known only with the whole group."""
    inputs, found = problem.model.inputs, solution.attained
    base, moving = [*map(inputs.base, inputs.boxes)], problem.parameters.reduced(objective)
    values = dict.fromkeys(range(len(base)), found.value)
    sweeps = int(2**moving.dimensions <= MOVED)
    for block in moving.blocks:
        if block.columns[0] < len(base):
            point = Atoms(np.array([[base[column] for column in block.columns]]), np.ones(1))
            values |= dict.fromkeys(
                block.columns, _with(problem, objective, found, block, point, sweeps)
            )
    return values
