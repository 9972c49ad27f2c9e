"""The least and the greatest expected outcome, each from both sides."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pba._checks import Seed, choice, count, seed
from pba.bounds import Atoms, Inputs, Interval
from pba.moments._problem import DEPENDENCE, SAMPLES, Problem, Solution
from pba.moments._space import Objective
from pba.moments._tuning import LIGHT
from pba.moments._witness import Witness
from pba.runs import Model, runner


@dataclass(frozen=True, eq=False)
class Expectation:
    """The range of an expected outcome, from inside and from outside. It unpacks as
    ``lower, upper``.

    The true range is at least ``lower`` to ``upper``, and at most ``outer``. So an attained end can
    refute a claim about every distribution, and only ``outer`` can confirm one.

    Attributes:
        lower: The least expectation attained.
        upper: The greatest.
        outer: An :class:`Interval` that contains the true range. It rests on a search for a
            function's least value within the ranges, as :func:`propagate` does.
        witnesses: An :class:`Interval` of the two :class:`Witness` distributions.
        dependence: As in :func:`expectation`.
        evaluations: Runs of the model.
        estimated: False if the ends are exact sums over their witnesses. True if atoms were
            sampled, or there is a continuous precise distribution, or an emulator was used.
        error: How far either attained end may be off: half a 95% confidence interval for sampling
            and the emulator. For any dependence it includes the distance to ``outer``.
    """

    lower: float
    upper: float
    witnesses: Interval
    dependence: str
    evaluations: int
    estimated: bool
    error: float
    outer: Interval = field(default=Interval(-math.inf, math.inf))

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        how = "estimates of attained values" if self.estimated else "attained"
        return (
            f"Expectation(lower={self.lower:.7g}, upper={self.upper:.7g}, error={self.error:.2g}, "
            f"dependence={self.dependence!r},\n            {how}, not outer bounds; "
            f"outer=[{self.outer.lower:.7g}, {self.outer.upper:.7g}]; "
            f"{self.evaluations:,} evaluations)"
        )


def interval(model: Model, low: Solution, high: Solution, dependence: str) -> Expectation:
    """The result, from the least expectation of an outcome and that of its negative."""
    ends = [(low.attained.value + 0.0, low.attained), (0.0 - high.attained.value, high.attained)]
    (lower, first), (upper, second) = sorted(ends, key=lambda end: end[0])
    witnesses = Interval(Witness(lower, first, model.inputs), Witness(upper, second, model.inputs))
    errors = [end.error(dependence) for end in (low, high)]
    outer = Interval(float(min(low.outer, lower)) + 0.0, float(max(0.0 - high.outer, upper)))
    estimated = first.estimated or second.estimated
    return Expectation(
        lower, upper, witnesses, dependence, model.evaluations, estimated, float(max(errors)), outer
    )


def extreme_atoms(problem: Problem, objectives: list[Objective], dependence: str) -> list[Atoms]:
    """Where quick outer bounds are decided, so that an emulator can learn the model there."""
    return [
        problem.bound(objective, each, LIGHT, doubted=False).rows
        for objective in objectives
        for each in dict.fromkeys(["independent", dependence])
    ]


def expectation(
    model: Callable[..., Any],
    params: Mapping[Any, Any],
    *,
    dependence: str = "independent",
    samples: int = SAMPLES,
    runs: int | None = None,
    vectorized: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The least and the greatest expected outcome over all distributions that have the stated
    data. Returns an :class:`Expectation`, or a dict of them.

    Args:
        model: As in :func:`propagate`, and so are the options not listed here.
        params: By name, each a fixed value, a SciPy distribution or a p-box from :func:`pbox`.
            A tuple of names takes a group, which keeps its own constraints.
        dependence: What is assumed between parameters, or groups: ``"independent"``,
            ``"uncorrelated"``, or ``"any"`` to allow every joint distribution.
        samples: An independent witness with more atoms than this, or with a precise distribution,
            is not summed but estimated from this many runs.
    """
    choice("dependence", dependence, DEPENDENCE)
    count("samples", samples, 64)
    inputs, start = Inputs(params), seed(rng)
    options: dict[str, Any] = {"vectorized": vectorized, "n_jobs": n_jobs, "progress": progress}
    run = runner(model, inputs, runs=runs, seed=start, **options)
    with run.running():
        objectives = [
            Objective(lambda outcomes, i=i, sign=sign: sign * outcomes[:, i])  # type: ignore[misc]
            for i in range(len(run.outcomes()))
            for sign in (1, -1)
        ]
        run.learn(lambda turn: extreme_atoms(Problem(run, start + turn), objectives, dependence))
        problem = Problem(run, start, samples)
        found = [problem.least(each, dependence) for each in objectives]
    ends = zip(found[::2], found[1::2], strict=True)
    return run.keyed([interval(run, low, high, dependence) for low, high in ends])
