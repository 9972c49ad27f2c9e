"""The linear programme: masses on given atoms that meet the constraints at the least cost."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse

from pba._checks import Array


class Programme(NamedTuple):
    """Minimise the expected `cost` of some atoms. Each row of `features` must have an expectation
    of 0, or of at most 0 where it is `one_sided`."""

    cost: Array
    features: Array
    one_sided: Array


class Optimum(NamedTuple):
    """The best masses and the dual prices. An atom's reduced cost is its cost less
    `level + prices @ features`, and one whose reduced cost is negative would help."""

    masses: Array
    level: float
    prices: Array


def reach(features: Array) -> Array:
    """By atom, roughly the inverse of the most mass that the constraints can let it have."""
    return abs(features).max(axis=0, initial=1)


def _mended(shares: Array, features: Array, one_sided: Array) -> Array | None:
    """Masses that meet the constraints to rounding, from the solver's, which only come close."""
    used, masses = np.flatnonzero(shares > 1e-13), np.zeros(len(shares))
    size = reach(features[:, used])
    matrix = np.vstack([np.ones(len(used)), features[:, used]]) / size
    target, one_sided = np.eye(len(matrix))[0], np.append(False, one_sided)

    def excess(shares: Array) -> Array:
        return np.maximum(matrix @ shares - target, np.where(one_sided, 0, -np.inf))

    tight = ~one_sided | (matrix @ shares[used] > -1e-8)
    change = np.linalg.lstsq(matrix[tight], excess(shares[used])[tight], rcond=1e-7)[0]
    mended = np.maximum(shares[used] - change, 0)
    masses[used] = mended / size
    return masses / masses.sum() if abs(excess(mended)).max() < 1e-9 else None


def solve(programmes: list[Programme], tolerance: float = 1e-10) -> list[Optimum | None]:
    """Exact solutions, each on few atoms. SciPy's overhead far exceeds a small programme's work,
    so all are solved as one. One that fails is tried alone and more leniently, and then is None."""
    if not programmes:
        return []
    blocks, costs, targets, scalings = [], [], [], []
    for cost, features, one_sided in programmes:
        size = reach(features)
        origin = cost[size.argmin()]
        scale = abs((cost - origin) / size).max() or 1.0
        slacks = np.eye(len(features) + 1)[:, 1:][:, one_sided]
        blocks.append(np.hstack([np.vstack([np.ones(len(cost)), features]) / size, slacks]))
        costs += [(cost - origin) / size / scale, np.zeros(one_sided.sum())]
        targets.append(np.eye(len(features) + 1)[0])
        scalings.append((size, origin, scale))
    joined = sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csc")
    options = {f"{side}_feasibility_tolerance": tolerance for side in ("primal", "dual")}
    options |= {"presolve": tolerance > 1e-10, "maxiter": 200 * joined.shape[0]}
    fit = optimize.linprog(
        np.concatenate(costs), A_eq=joined, b_eq=np.concatenate(targets), options=options
    )
    rows, columns = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0).T
    optima: list[Optimum | None] = []
    for i, (each, (size, origin, scale)) in enumerate(zip(programmes, scalings, strict=True)):
        masses = _mended(fit.x[columns[i] :][: len(size)], *each[1:]) if fit.success else None
        if masses is None:
            optima += solve([each], 10 * tolerance) if tolerance < 5e-9 else [None]
        else:
            duals = scale * fit.eqlin.marginals[rows[i] : rows[i + 1]]
            optima.append(Optimum(masses, origin + duals[0], duals[1:]))
    return optima


def _longest(values: Array, step: Array) -> float:
    """The share of a step that leaves the values positive, with a little to spare."""
    return 0.995 / max(np.max(-step / values), 0.995)


def _interior_point(matrix: Array, target: Array, cost: Array, gap: float) -> tuple[Array, Array]:
    """Mehrotra's (1992) predictor and corrector for min cost @ x with matrix @ x = target, x ≥ 0.
    Returns x and the duals, once the duality gap is below `gap`."""
    n = len(cost)
    x, duals, slack = np.full(n, 10 / n), np.zeros(len(target)), np.maximum(cost, 0) + 1
    for _ in range(60):
        primal_excess, dual_excess = target - matrix @ x, cost - duals @ matrix - slack
        if max(x @ slack, abs(primal_excess).max(), 100 * abs(dual_excess).max()) < gap:
            break
        ratio = x / slack
        rooted = matrix * np.sqrt(ratio)
        normal = rooted @ rooted.T
        normal[np.diag_indices_from(normal)] *= 1 + 1e-13
        factor, failed = linalg.lapack.dpotrf(normal)
        if failed:
            break
        wanted = -x * slack
        for correcting in (False, True):
            right = primal_excess + matrix @ (ratio * dual_excess - wanted / slack)
            d_duals = linalg.lapack.dpotrs(factor, right)[0]
            d_slack = dual_excess - d_duals @ matrix
            d_x = (wanted - x * d_slack) / slack
            primal, dual = _longest(x, d_x), _longest(slack, d_slack)
            if not correcting:
                progress = (x + primal * d_x) @ (slack + dual * d_slack) / (x @ slack)
                wanted = progress**3 * (x @ slack) / n - x * slack - d_x * d_slack
        x, duals, slack = x + primal * d_x, duals + dual * d_duals, slack + dual * d_slack
    return x, duals


def central(programme: Programme, near: Optimum, radius: float, gap: float) -> tuple[Optimum, bool]:
    """A solution to within `gap`, with each price within `radius` of that in `near`, and whether
    that limit held it back. Artificial slack then stands in for atoms that are still missing.

    A simplex solver returns a vertex of the optimal prices, and those swing from round to round.
    An interior point that stops early lies in their middle, and a search then needs far fewer
    rounds (Gondzio et al. 2013). SciPy offers no such solver for dense programmes.
    """
    cost, features, one_sided = programme
    size, slacks = reach(features), np.eye(len(features) + 1)[:, 1:]
    matrix = np.hstack([np.vstack([np.ones(len(cost)), features]) / size, slacks, -slacks])
    reduced = (cost - near.level - near.prices @ features) / size / radius
    upwards = np.where(one_sided, np.minimum(-near.prices / radius, 1), 1)
    costs = np.concatenate([reduced, upwards, np.ones(len(features))])
    x, duals = _interior_point(matrix, np.eye(len(matrix))[0], costs, max(gap / radius, 1e-11))
    prices = near.prices + radius * duals[1:]
    prices[one_sided] = np.minimum(prices[one_sided], 0)
    best = Optimum(x[: len(cost)] / size, near.level + radius * duals[0], prices)
    artificial = x[len(cost) :][costs[len(cost) :] == 1]
    return best, bool(artificial.max(initial=0) > max(gap / radius, 1e-9))
