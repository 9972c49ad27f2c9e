"""From the parameters' p-boxes to the outcome's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pba._checks import Array, Seed, choice, count, seed
from pba.bounds import Atoms, Inputs, Interval, StepBox
from pba.propagation._affordable import affordable
from pba.propagation._design import Design
from pba.propagation._errors import sampling_errors
from pba.propagation._extremes import BUDGET, Extremes
from pba.runs import Model, runner


class Outcome(StepBox):
    """The :class:`PBox` of a model's outcome, and how it was made.

    Attributes:
        argmin: The inputs behind the smallest outcome, by name.
        argmax: The inputs behind the largest.
        evaluations: Runs of the model, shared by all its outcomes.
        boxes: The number of boxes: all combinations of slices and draws, or the samples.
        searched: How many of them were searched, rather than settled at their corners.
        method: ``"auto"`` or ``"direct"``.
        grid: The number of slices of each p-box, by name. None if the boxes were sampled.
        samples: The number of sampled boxes. None for a grid.
        estimated: False if the result is an outer bound. True if boxes or precise parameters
            were sampled, or an emulator was used, so that it is an estimate.
        sampling_error: Half the width of a 95% confidence interval for either end of ``mean()``.
            With support points it is that of as many random draws, which overstates it. It allows
            for what the draws may have missed, and a :class:`SearchWarning` tells of a rare event
            or a heavy tail that they did miss.
        cdf_error: The same for either CDF, where it is largest.
        emulator_error: Under a budget of ``runs``, how far each end of ``mean()`` has been moved
            outwards for the emulator's error. Otherwise 0.
    """

    argmin: dict[str, float]
    argmax: dict[str, float]
    evaluations: int
    boxes: int
    searched: int
    method: str
    grid: dict[str, int] | None
    samples: int | None
    estimated: bool
    sampling_error: float
    cdf_error: float
    emulator_error: float = 0.0

    def __init__(self, lows: Atoms, highs: Atoms, ends: Any, facts: dict[str, Any]) -> None:
        super().__init__(lows, highs)
        self._ends = Interval(*map(float, ends))
        vars(self).update(facts)

    def _left(self, p: Array, strict: bool = False) -> Array:
        return np.where(p > 0, super()._left(p, strict), self._ends.lower)

    def _right(self, p: Array) -> Array:
        return np.where(p < 1, super()._right(p), self._ends.upper)

    def __repr__(self) -> str:
        kind = f"estimate, mean ±{self.sampling_error:.2g}" if self.estimated else "outer bound"
        if self.emulator_error:
            kind += f", widened by {self.emulator_error:.2g} for the emulator,"
        source = "sampled boxes" if self.samples else "boxes"
        return (
            f"Outcome{super().__repr__()[4:-1]},\n        {kind} from {self.boxes:,} {source},"
            f"\n        {self.searched:,} searched, {self.evaluations:,} evaluations)"
        )


@dataclass(kw_only=True)
class _Widened(Extremes):
    """Extremes of an emulator, and by outcome how far the boxes' ends were moved on average."""

    error: Array


def widened(
    model: Model, plan: Design, found: Extremes, derive: Callable[[Array], Array] | None = None
) -> Extremes:
    """What :func:`extremes` found, moved outwards by the emulator's error if there was one."""
    if not model.emulated:
        return found
    parts = (part.bounds(np.arange(len(part))) for part in plan.boxes.parts(2**16))
    margins = np.hstack([model.margins(derive or np.asarray, *ends) for ends in parts])
    both = np.repeat(margins, 2, axis=0)
    moved = {"value": found.value - both, "least": found.least - both.max(axis=1)}
    return _Widened(**vars(found) | moved, error=margins @ plan.mass)


def outcome(model: Model, plan: Design, found: Extremes, index: int, method: str) -> Outcome:
    """Outcome number `index` of a solved design."""
    pair = slice(2 * index, 2 * index + 2)
    ends = found.value[pair] * [[1], [-1]] + 0.0
    support = found.least[pair] * [1, -1] + 0.0
    sampling_error, cdf_error = sampling_errors(plan, ends, support, found.missed[index])
    facts = {
        "argmin": model.named(found.point[pair][0]),
        "argmax": model.named(found.point[pair][1]),
        "evaluations": model.evaluations,
        "boxes": plan.size,
        "searched": round(plan.size * plan.mass[found.searched].sum()),
        "method": method,
        "grid": plan.slices,
        "samples": plan.samples,
        "estimated": plan.replicates is not None or isinstance(found, _Widened),
        "emulator_error": float(found.error[index]) if isinstance(found, _Widened) else 0.0,
        "sampling_error": sampling_error,
        "cdf_error": cdf_error,
    }
    return Outcome(Atoms(ends[0], plan.mass), Atoms(ends[1], plan.mass), support, facts)


def propagate(
    model: Callable[..., Any],
    params: Mapping[Any, Any],
    *,
    slices: int | Mapping[str, int] | None = None,
    samples: int | None = None,
    draws: int | None = None,
    method: str = "auto",
    budget: int = BUDGET,
    runs: int | Model | None = None,
    vectorized: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Push parameters through a model, and return the :class:`Outcome`.

    Each box's extremes are searched for, not proved: a model can hide a narrow spike from any
    search. With neither ``slices`` nor ``samples``, a grid of up to 20,000 boxes is used if it has
    at least 4 slices a side, and otherwise 1,024 samples. With ``runs``, the grid may be coarser.

    Args:
        model: A function, called by keyword, that returns a number. If it returns a dict of
            numbers, the result is a dict with the same keys.
        params: By name, each a fixed value, a SciPy distribution or a :class:`PBox`. A tuple of
            names takes a group, such as :func:`shares`. Its members may depend on each other in
            any way, and all else is independent.
        slices: Slices of each p-box, or a dict of them by name. Their grid gives an outer bound.
            A group is cut into this many nested boxes.
        samples: Draw this many boxes instead, with the distributions drawn alongside. The result
            is an estimate, but its support is that of the p-boxes' whole ranges.
        draws: With ``slices``, how many support points stand for the SciPy distributions (50 by
            default). 0 fixes them at their means. A discrete distribution of few values has them
            all listed instead.
        method: ``"auto"`` for the fast path, or ``"direct"`` for the paper's algorithm: DIRECT-L
            in every box, here followed by a local polish.
        budget: Evaluations that one local search may take before it stops with a
            :class:`SearchWarning`.
        runs: The most runs of the model to make; 10,000 is usual. An emulator that is fitted to
            them is then searched in the model's place, and the result is an estimate, widened by
            the emulator's error. From 500,000 up the model itself is searched while runs last.
        vectorized: The model takes equal-length 1-D arrays, for fixed values too, and returns one.
        rng: A seed or a NumPy generator.
        n_jobs: Workers, as in joblib. The result does not depend on it.
        progress: Show a progress bar. By default one appears after two seconds in a terminal or
            a notebook, unless the environment variable ``PBA_PROGRESS`` is ``0``.

    Raises:
        ModelError: If the model raises, or returns anything but finite numbers.
    """
    choice("method", method, ("auto", "direct"))
    count("budget", budget)
    if method == "direct" and runs is not None:
        raise ValueError("method='direct' runs the model in every box, so it cannot keep to runs")
    inputs, start = Inputs(params), seed(rng)
    options = {"vectorized": vectorized, "n_jobs": n_jobs, "progress": progress}
    run = runner(model, inputs, None, runs, seed=start, **options)
    with run.running():
        plan, found = affordable(run, (slices, samples, draws), start, method=method, budget=budget)
        run = run.with_draws(plan.draws)
        found = widened(run, plan, found)
    return run.keyed([outcome(run, plan, found, i, method) for i in range(len(run.outcomes()))])
