"""The least and the greatest expected outcome, each with its witness."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy import optimize, special

from pba._checks import Seed, choice, count, seed
from pba.bounds import Atoms, Inputs, Interval, Statistics, inverse_cdf, mean_range
from pba.moments import _dependent, _independent
from pba.moments._constraints import Known, constraint
from pba.moments._problem import Candidate, Problem
from pba.moments._witness import Witness
from pba.runs import Model

DEPENDENCE = ("independent", "any")
SAMPLES = 2**14


@dataclass(frozen=True, eq=False)
class Expectation:
    """The range of an expected outcome. It unpacks as ``lower, upper``.

    Both ends are attained, so the true range is at least this wide. That it is no wider was
    searched for, not proved. For independent parameters, ``propagate(...).mean()`` encloses it.

    Attributes:
        lower: The least expectation found.
        upper: The greatest.
        witnesses: An :class:`Interval` of the two :class:`Witness` distributions.
        dependence: ``"independent"`` or ``"any"``.
        evaluations: Runs of the model.
        estimated: False if the ends are exact sums over their witnesses. True if atoms were
            sampled, or precise distributions were sampled or discretised.
        error: How far either end may be off: half a 95% confidence interval for sampling, plus,
            for any dependence, the effect of discretising and the gain that still seemed possible
            when the search stopped. It cannot count what the search never saw, nor events too rare
            to be sampled, so an error of 0 does not say that the true range is no wider.
    """

    lower: float
    upper: float
    witnesses: Interval
    dependence: str
    evaluations: int
    estimated: bool
    error: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        how = "estimates of attained values" if self.estimated else "attained"
        return (
            f"Expectation(lower={self.lower:.7g}, upper={self.upper:.7g}, error={self.error:.2g}, "
            f"dependence={self.dependence!r},\n            {how}; the extremes of a search, not "
            f"outer bounds; {self.evaluations:,} evaluations)"
        )


def interval(model: Model, ends: list[tuple[Candidate, int]], dependence: str) -> Expectation:
    """The result, from the best distribution for a goal and that for the goal's negative."""
    values = [
        float(s * end.means[goal]) + 0.0 for s, (end, goal) in zip((1, -1), ends, strict=True)
    ]
    found = sorted(zip(values, ends, strict=True), key=lambda pair: pair[0])
    witnesses = Interval(*(Witness(value, end.atoms, model.inputs) for value, (end, _) in found))
    estimated = bool(model.inputs.precise) or any(len(end.estimates) > 1 for end, _ in ends)
    worst = max(end.error(goal) for end, goal in ends)
    return Expectation(*sorted(values), witnesses, dependence, model.evaluations, estimated, worst)  # type: ignore[arg-type, call-arg]


def _cells(distribution: Any, n: int) -> Known:
    """A precise distribution as n atoms, each the mean of its cell.

    Dependence does most in the tails, so cells there have less mass, as suits a normal best.
    """
    edges = special.ndtr(np.sqrt(3) * special.ndtri(np.linspace(0, 1, 256 * n + 1)))
    fine, mass = inverse_cdf(distribution)((edges[1:] + edges[:-1]) / 2), np.diff(edges)
    if len(np.unique(fine)) <= 2 * n:
        return Known(Atoms(fine, mass))
    cells, masses = fine.reshape(n, -1), mass.reshape(n, -1)
    means = np.average(cells, axis=1, weights=masses)
    if np.all(fine == np.round(fine)):  # A discrete distribution keeps to its own values.
        means = cells[np.arange(n), abs(cells - means[:, None]).argmin(axis=1)]
    return Known(Atoms(means, masses.sum(axis=1)))


def _with_means(
    problem: Problem,
    data: list[Statistics],
    means: dict[int, float],
    dependence: str,
    known: tuple[Candidate, ...],
) -> list[Candidate]:
    rules = [constraint(each, means.get(axis)) for axis, each in enumerate(data)]
    if known and not means:
        found = [problem.expect(cast(list[Atoms], each.atoms), problem.samples) for each in known]
    else:
        found = _independent.solve(problem, rules)
    if dependence == "independent" or len(rules) + len(problem.precise) < 2:
        return found
    if not problem.precise:
        return _dependent.solve(problem, rules, found)
    cells = int(np.clip(64 // len(problem.precise), 4, 32))
    coarse, fine = (
        _dependent.solve(problem, rules + [_cells(each, n) for each in problem.precise], found)
        for n in (cells, 2 * cells)
    )
    for goal, (rough, each) in enumerate(zip(coarse, fine, strict=True)):
        each.slack += abs(rough.means[goal] - each.means[goal])
    return fine


def least(problem: Problem, dependence: str, *known: Candidate) -> list[Candidate]:
    """For each goal, the distribution of least expectation that can be found.

    `known` are the goals' best independent distributions, if those have been found already.
    """
    choice("dependence", dependence, DEPENDENCE)
    data = []
    for name, box in problem.model.inputs.boxes.items():
        if box.data is None:
            raise ValueError(
                f"params[{name!r}] must have statistics that one call of pba.pbox accepts, because "
                f"a sharp expectation is over the distributions that have them; got {box!r}. "
                "pba.propagate takes any p-box"
            )
        data.append(box.data)
    # An sd without a mean is no linear constraint, so such means are searched one at a time.
    ranges = {i: mean_range(d) for i, d in enumerate(data) if d.mean is None and d.sd is not None}
    tried: dict[tuple[float, ...], list[Candidate]] = {}

    def value(mean: float, axis: int, means: tuple[float, ...], goal: int) -> float:
        means = (*means[:axis], mean, *means[axis + 1 :])[: len(ranges)]
        if means not in tried:
            tried[means] = _with_means(
                problem, data, dict(zip(ranges, means, strict=True)), dependence, known
            )
        return tried[means][goal].means[goal]

    def best(goal: int) -> tuple[float, ...]:
        return min(tried, key=lambda means: tried[means][goal].means[goal])

    value(0, len(ranges), tuple(sum(ends) / 2 for ends in ranges.values()), 0)
    if ranges:  # With a small sd the best mean is near the lowest point, which a grid may miss.
        domain = np.transpose([ranges.get(i, (d.min, d.max)) for i, d in enumerate(data)])
        rng = np.random.default_rng(problem.seed)
        for goal, row in enumerate(problem.deepest(domain, 4000 * min(len(data), 8), rng)):
            value(0, len(ranges), tuple(row[list(ranges)]), goal)
    for goal in range(problem.count):
        for axis, (i, ends) in [*enumerate(ranges.items())] * min(len(ranges), 2):
            fixed = (axis, best(goal), goal)
            around = np.clip(fixed[1][axis] + np.array([-1, 0, 1]) * data[i].sd, *ends)
            grid = np.union1d(np.linspace(*ends, 9), around)
            j, last = int(np.argmin([value(mean, *fixed) for mean in grid])), len(grid) - 1
            near = grid[max(j - 1, 0)], grid[min(j + 1, last)]
            inwards = grid[j] + 1e-4 * (grid.mean() - grid[j])
            if 0 < j < last or value(inwards, *fixed) < value(grid[j], *fixed):
                limits = {"xatol": 1e-7 * np.ptp(grid), "maxiter": 25}
                optimize.minimize_scalar(value, bounds=near, args=fixed, options=limits)
    return [tried[best(goal)][goal] for goal in range(problem.count)]


def expectation(
    model: Callable[..., Any],
    params: Mapping[str, Any],
    *,
    dependence: str = "independent",
    samples: int = SAMPLES,
    vectorized: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Search all distributions that have the stated data for the least and the greatest expected
    outcome. Returns an :class:`Expectation`, or a dict of them.

    Args:
        model: As in :func:`propagate`, and so are the options not listed here.
        params: By name, each a fixed value, a SciPy distribution or a p-box from :func:`pbox`.
        dependence: ``"independent"``, or ``"any"`` to allow every joint distribution of the
            uncertain parameters, the precise ones included.
        samples: An independent witness with more atoms than this, or with a precise distribution,
            is not summed but estimated from this many runs.
    """
    inputs, start = Inputs(params), seed(rng)
    base = np.array([[inputs.base(name) for name in inputs.precise]])
    run = Model(model, inputs, base, vectorized=vectorized, n_jobs=n_jobs, progress=progress)
    count("samples", samples, 64)
    with run.running():
        found = least(Problem(run, lambda y: np.hstack([y, -y]), samples, start), dependence)
    n = len(run.outcomes())
    return run.keyed(
        [interval(run, [(found[i], i), (found[n + i], n + i)], dependence) for i in range(n)]
    )
