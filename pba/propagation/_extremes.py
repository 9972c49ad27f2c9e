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
from pba.search import Boxes, Listed, Record, SearchWarning
from pba.search import solve as solve_boxes

#: Evaluations that one local search may take.
BUDGET = 60_000
#: The most coordinates that one record holds. A larger design is solved in parts.
_HELD = 2**25


class TooCostlyError(Exception):
    """The next stage would take more evaluations than the caller allowed."""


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
    thrift: float = 0,
    most: float = np.inf,
) -> Extremes:
    """Solve the design for the model's outcomes, or on the fast path for the columns that
    `derive` makes of them. `precision`, as in `Record`, is for results that are estimates in any
    case.
    The fast path gives up before a stage that it expects to take over `most` evaluations."""
    if method == "direct":
        _direct.load_nlopt()
    rng = np.random.default_rng(seed)
    outcomes = len(model.outcomes())
    outcomes = outcomes if derive is None else derive(np.zeros((1, outcomes))).shape[1]
    function: Callable[[Array], Array] = (
        model if derive is None else lambda points: derive(model(points))
    )
    width, objectives = len(model.inputs.boxes) + 1, np.arange(2 * outcomes)
    least, point = np.full(len(objectives), np.inf), np.zeros((len(objectives), width))
    unfinished = 0

    def expect(stage: str, evaluations: float) -> None:
        if evaluations > most:
            raise TooCostlyError
        model.expect(stage, evaluations)

    def solve(boxes: Boxes) -> tuple[Array, Array]:
        nonlocal unfinished
        record = Record(function, outcomes, boxes, precision or 1e-3 * bool(thrift))
        if method == "direct":
            short, searched = _direct.solve(record, model, budget), np.ones(len(boxes), bool)
        else:
            search = solve_boxes(record, budget, rng, expect)
            short, searched = search.unfinished, search.searched.max(axis=0)
        unfinished += short.any(axis=0).sum()
        best = record.value.argmin(axis=1)
        better = record.value[objectives, best] < least
        least[better] = record.value[objectives, best][better]
        point[better] = record.point[objectives, best][better]
        return record.value, searched

    values, searched = zip(
        *map(solve, design.boxes.parts(max(_HELD // (len(objectives) * width), 1))), strict=True
    )
    if design.samples and len(design.draws) > 1 and width > 1:
        # The support of a sample: try every draw at each extreme, and search the domain anew
        # under the draws that do best.
        for _ in range(2):
            draws = set()
            for objective, start in enumerate(point):
                points = np.tile(start, (len(design.draws), 1))
                points[:, -1] = np.arange(len(points))
                draws.add(
                    np.argmin(function(points)[:, objective // 2] * (1 - 2 * (objective % 2)))
                )
            low, high = (np.tile(end, (len(draws), 1)) for end in design.boxes.domain())
            low[:, -1] = high[:, -1] = sorted(draws)
            before = point[:, :-1].copy()
            solve(Listed(low, high))
            if np.allclose(before, point[:, :-1], atol=0):
                break
    if unfinished:
        warnings.warn(
            f"the search ran out of budget in {unfinished:,} boxes, so the bounds may be too "
            f"narrow. Check that the model is not random, or raise budget (now {budget:,})",
            SearchWarning,
            stacklevel=3,
        )
    missed = missed_by_draws(model, derive or np.asarray, design.table, point, rng)
    return Extremes(np.hstack(values), least, point, np.concatenate(searched), missed=missed)
