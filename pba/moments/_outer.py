"""The outer side: choose the constraints, split the cells, and solve the dual."""

from dataclasses import dataclass, replace

import numpy as np

from pba.bounds import Atoms
from pba.moments import _coupling
from pba.moments._dual import Dual
from pba.moments._parameters import Parameters
from pba.moments._products import (
    MOST_FACTORS,
    Products,
    Quadratics,
    Rules,
    envelopes,
    interactions,
    pairs,
)
from pba.moments._space import Objective, Space
from pba.moments._tuning import (
    FEW,
    FULL,
    LIGHT,
    PAIRS,
    ROUGH,
    ROUGH_GAP,
    SEVERAL,
    SPLITS,
    WORK,
    Effort,
    cell_gap,
)
from pba.runs import ModelError


@dataclass
class Bound:
    """A number that the least expectation cannot be below.

    Attributes:
        rows: The programme's atoms: where the objective is extreme.
        dual: The search behind it. None if there was nothing to search, or no bound.
        rough: Whether the objective has steps, kinks or many turns.
        complete: Whether the programme's constraints say all that is known.
        doubt: How far it was lowered for an emulator's error.
    """

    value: float
    rows: Atoms
    dual: Dual | None = None
    rough: bool = False
    complete: bool = False
    doubt: float = 0.0


@dataclass
class _Question:
    parameters: Parameters
    space: Space
    objective: Objective
    effort: Effort

    def constraints(self, dependence: str, movable: bool) -> tuple[Products, bool, bool]:
        """The products that `dependence` implies, whether they are all that it does, and whether
        the objective may be rough."""
        space, effort = self.space, self.effort
        alone, given = len(space.blocks) == 1, Products()
        if dependence == "any" and not alone:
            return given, True, True
        points, outcomes = self.parameters.pool(space)
        values = space.average(self.objective.values(outcomes))
        enveloped = envelopes(space, points, values)
        if dependence == "uncorrelated" and not (alone or movable):
            listed, complete = pairs(space)
            if len(listed.terms) <= PAIRS:
                return replace(listed, envelopes=enveloped), complete, True
        if self.objective.drivers is not None and dependence == "independent" and not alone:
            drivers = space.average(self.objective.drivers(outcomes))
            given = Products(quadratics=Quadratics(space, points, drivers))
            effort = replace(effort, terms=effort.terms * (space.dimensions <= SEVERAL))
        rules = Rules(space, MOST_FACTORS if dependence == "independent" else 2, movable)
        products, roughness = interactions(space, points, values, given, effort, rules)
        return replace(products, envelopes=enveloped), alone, roughness > ROUGH

    def dual(self, products: Products, splits: int) -> Dual:
        """The search for prices, once precise distributions are cut finely enough."""
        space, effort, rng = self.space, self.effort, self.parameters.generator()
        points, outcomes = self.parameters.pool(space)
        dual = Dual(space, self.objective, products, (points, outcomes), effort, rng)
        for _ in range(min(splits, 1 + SPLITS // len(space.cells)) if space.cells else 0):
            dual.improve(effort.rounds // 3, 10 * cell_gap(space.dimensions))
            if (finer := _coupling.finer(dual, self.objective)) is None:
                break
            used = np.vstack([dual.atoms.values[: 4 * len(dual.one_sided)], finer.landmarks(rng)])
            pool = np.vstack([points, used]), np.vstack([outcomes, space.outcomes(used)])
            dual = Dual(finer, self.objective, products, pool, effort, rng)
        return dual

    def gap(self, complete: bool, rough: bool) -> float:
        """A complete programme's solution is also the witness, so it is worth finding exactly. So
        is any in two dimensions, where that costs little."""
        d, effort = self.space.dimensions, self.effort
        if (complete and effort.sharp) or (d <= 2 and effort != LIGHT):
            return cell_gap(d) if self.space.cells else 0
        return effort.gap * (ROUGH_GAP if rough and d <= SEVERAL else 1)

    def solve(self, dependence: str, rough: bool | None, movable: bool) -> Bound:
        """The bound. One for any dependence serves the other kinds too, so it is kept."""
        key = self.objective, tuple(self.space.columns), self.effort, dependence, rough, movable
        if key not in self.parameters.solved:
            self.parameters.solved[key] = self._solve(dependence, rough, movable)
        return replace(self.parameters.solved[key])

    def _solve(self, dependence: str, rough: bool | None, movable: bool) -> Bound:
        products, complete, may_be_rough = self.constraints(dependence, movable)
        rough = may_be_rough if rough is None else rough
        # For a smooth objective and independent parameters, a mean and an sd say nearly all.
        dual = self.dual(products, self.effort.splits if rough or dependence == "any" else 0)
        dual.solve(self.gap(complete, rough), rough or self.parameters.count <= FEW)
        return Bound(dual.outer(), self.space.in_rows(dual.atoms), dual, rough, complete)


def outer(
    parameters: Parameters,
    objective: Objective,
    dependence: str,
    effort: Effort,
    rough: bool | None,
    movable: bool,
) -> Bound:
    """See `Problem.bound`."""
    space = parameters.space({})
    if dependence == "independent" and not movable:
        space = parameters.reduced(objective)
    if not space.blocks or not parameters.bounded:
        centre = Atoms(space.admit(space.centre[None]), np.ones(1))
        value = -np.inf if space.blocks else float(space.values(objective, centre.values)[0])
        return Bound(value - objective.noise / 4, space.in_rows(centre))
    if effort.rounds * space.dimensions > WORK:
        effort = replace(effort, rounds=WORK // space.dimensions, checks=1)
    question = _Question(parameters, space, objective, effort)
    try:
        found = question.solve(dependence, rough, movable)
        if effort == FULL and not found.complete and parameters.count <= SEVERAL:
            # Where products gain little, the smaller programme without them is solved better.
            found.value = max(found.value, question.solve("any", found.rough, False).value)
    except ModelError as failure:
        return outer(parameters.narrower(failure), objective, dependence, effort, rough, movable)
    return found
