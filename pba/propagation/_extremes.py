"""The smallest and the largest outcome in every box of a design."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pba._checks import Array
from pba.propagation import _direct
from pba.propagation._design import Design
from pba.propagation._errors import missed_by_draws
from pba.runs import Model
from pba.search import Boxes, Listed, Record, SearchWarning, solve

#: Evaluations that one local search may take.
BUDGET = 60_000
#: The most coordinates that one record holds. A larger design is solved in parts.
_HELD = 2**25
#: The precision that is enough on an emulator or a sample, whose own error is larger.
ESTIMATED = 1e-3
#: A stage of the search, with the rounds that it leads to, takes several times what it expects.
_OVERRUN = 3


class TooDear(Exception):
    """The search would take more runs than it is allowed."""


@dataclass
class Extremes:
    """By objective, as in `Record`: the least value in each box, and overall with its point."""

    value: Array
    least: Array
    point: Array
    searched: Array
    #: By outcome, how far the design's draws misjudge its mean by missing a tail.
    missed: Array = field(default_factory=lambda: np.zeros(0), kw_only=True)


def extremes(
    model: Model,
    design: Design,
    seed: int,
    *,
    method: str = "auto",
    budget: int = BUDGET,
    derive: Callable[[Array], Array] | None = None,
    precision: float = 0,
    allowance: float = np.inf,
) -> Extremes:
    """Solve the design for the model's outcomes, or on the fast path for the columns that
    `derive` makes of them. `precision`, as in `Record`, is for what is an estimate in any case.
    It raises `TooDear` before any stage that is likely to take it past `allowance` runs, and
    if an emulator takes over from a closer search."""
    if method == "direct":
        _direct.load_nlopt()
    model.learn()
    precision = max(precision, ESTIMATED * model.emulated)
    solver = _Solver(model, derive or np.asarray, method, budget, precision, allowance, seed)
    parts = design.boxes.parts(max(_HELD // solver.point.size, 1))
    values, searched = map(np.hstack, zip(*map(solver.solve, parts), strict=True))
    if design.samples and len(design.draws) > 1 and model.inputs.boxes:
        solver.widen_support(design)
    if solver.unfinished and not model.emulated:
        warnings.warn(
            f"the search ran out of budget in {solver.unfinished:,} boxes, so the bounds may be "
            f"too narrow. Check that the model is not random, or raise budget (now {budget:,})",
            SearchWarning,
            stacklevel=4,
        )
    missed = missed_by_draws(model, solver.derive, design.table, solver.point, solver.rng)
    return Extremes(values, solver.least, solver.point, searched, missed=missed)


class _Solver:
    """Solves sets of boxes, and keeps each objective's least value in any, with its point."""

    def __init__(
        self,
        model: Model,
        derive: Callable[[Array], Array],
        method: str,
        budget: int,
        precision: float,
        allowance: float,
        seed: int,
    ) -> None:
        self._model, self._method, self._budget, self._precision = model, method, budget, precision
        self._last_run = model.evaluations + allowance
        self.derive, self.rng, self.unfinished = derive, np.random.default_rng(seed), 0
        self._outcomes = derive(np.zeros((1, len(model.outcomes())))).shape[1]
        self.least = np.full(2 * self._outcomes, np.inf)
        self.point = np.zeros((2 * self._outcomes, len(model.inputs.boxes) + 1))

    def _function(self, points: Array) -> Array:
        if self._model.emulated and self._precision < ESTIMATED:
            raise TooDear  # It took over midway, and an exact search would follow every ripple.
        return self.derive(self._model(points))

    def _expect(self, stage: str, evaluations: float) -> None:
        if self._model.evaluations + _OVERRUN * evaluations > self._last_run:
            raise TooDear
        self._model.expect(stage, evaluations)

    def solve(self, boxes: Boxes) -> tuple[Array, Array]:
        """The least value by objective and box, and whether each box was searched."""
        record = Record(self._function, self._outcomes, boxes, self._precision)
        if self._method == "direct":
            unfinished = _direct.solve(record, self._model, self._budget)
            searched = np.ones(len(boxes), bool)
        else:
            search = solve(record, self._budget, self.rng, self._expect)
            unfinished, searched = search.unfinished, search.searched.max(axis=0)
        self.unfinished += unfinished.any(axis=0).sum()
        for objective, box in enumerate(record.value.argmin(axis=1)):
            if record.value[objective, box] < self.least[objective]:
                self.least[objective] = record.value[objective, box]
                self.point[objective] = record.point[objective, box]
        return record.value, searched

    def widen_support(self, design: Design) -> None:
        """A sample holds the whole domain under one draw only. So try every draw at each extreme,
        and search the domain anew under those that do best."""
        for _ in range(2):
            before, draws = self.point[:, :-1].copy(), set()
            for objective, start in enumerate(self.point):
                points = np.tile(start, (len(design.draws), 1))
                points[:, -1] = np.arange(len(points))
                draws.add(np.argmin(self._function(points)[:, objective // 2] * (-1) ** objective))
            low, high = (np.tile(end, (len(draws), 1)) for end in design.boxes.domain())
            low[:, -1] = high[:, -1] = sorted(draws)
            self.solve(Listed(low, high))
            if np.allclose(before, self.point[:, :-1], atol=0):
                break
