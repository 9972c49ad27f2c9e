"""The least expectation of an objective, from both sides."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pba._checks import Array, choice
from pba.bounds import Atoms, Joint, SearchWarning
from pba.moments import _coupling
from pba.moments._averages import Average, Marginals, is_summed
from pba.moments._inner import Search, Start, is_free
from pba.moments._marginals import Cells
from pba.moments._outer import Dual
from pba.moments._parameters import Parameters
from pba.moments._products import MOST_FACTORS, Products, Quadratics, Rules, interactions, pairs
from pba.moments._space import Block, Objective, Space
from pba.moments._together import together
from pba.moments._tuning import FEW, FULL, LIGHT, PAIRS, ROUGH, SMOOTH_OTHERS, Effort, precision
from pba.runs import Model

DEPENDENCE = ("independent", "any", "uncorrelated")
SAMPLES = 2**14
#: Atoms are moved together unless the two sides are within this share of the objective's spread.
_CLOSED = 1e-3
#: Cells cost more accuracy than this gap, as a share of the same.
_CELL_GAP = 1e-4
#: An emulator's doubt is a worst case. This share of it covers what it hides from a witness.
_TYPICAL = 0.25
#: The share of the spread below which a gain on an emulator does not count.
_EMULATED = 3e-4


@dataclass
class Bound:
    """A number that the least expectation cannot be below.

    Attributes:
        rows: The outer programme's atoms: where the objective is extreme.
        dual: The search behind it. None if there was nothing to search, or no bound.
        complete: Whether the programme's constraints say all that is known.
        doubt: How far it was lowered for an emulator's error.
    """

    value: float
    rows: Atoms
    dual: Dual | None = None
    roughness: float = 0.0
    complete: bool = False
    doubt: float = 0.0


@dataclass
class Attained:
    """An expectation under one distribution that has the data.

    Attributes:
        error: Half a 95% confidence interval for `value`.
        rows: The atoms that it was computed from.
        marginals: By block, its distribution, if the blocks are independent. Otherwise None, and
            the distribution is `rows`.
    """

    value: float
    error: float
    estimated: bool
    rows: Atoms
    marginals: dict[Block, Atoms | None] | None


@dataclass
class Solution:
    """The least expectation is from `outer` to `attained.value`."""

    outer: float
    attained: Attained
    bound: Bound

    def error(self, dependence: str) -> float:
        """How far the attained value may be from the true least. Under any dependence the two sides
        should meet, so what is left between them counts too."""
        left = max(self.attained.value - self.outer - self.bound.doubt, 0)
        emulated = _TYPICAL * self.bound.doubt
        return self.attained.error + emulated + (left if dependence == "any" else 0)


def _plain(block: Block) -> Atoms | None:
    return None if isinstance(block.marginals[0], Cells) else block.start()


class Problem:
    """Questions about one model and its data. No answer depends on what was asked before it."""

    def __init__(self, model: Model, seed: int, samples: int = SAMPLES) -> None:
        self.model, self._seed, self._samples = model, seed, samples

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.model, self._seed)

    def plain(self) -> dict[Block, Atoms | None]:
        """One independent distribution that has the data: the base values, if they will do."""
        return {block: _plain(block) for block in self.parameters.blocks}

    def average(
        self, marginals: dict[Block, Atoms | None], function: Callable[[Array], Array], n: int
    ) -> Average:
        """The expectation of each column that `function` makes of the outcomes."""
        space = self.parameters.space({})
        found = self.parameters.sampler.average(
            space, [*map(marginals.get, space.blocks)], function, n
        )
        return found._replace(atoms=space.in_rows(found.atoms))

    def bound(
        self,
        objective: Objective,
        dependence: str,
        effort: Effort = FULL,
        *,
        like: Bound | None = None,
        movable: bool = False,
        doubted: bool = True,
    ) -> Bound:
        """The outer side alone. If `movable`, its prices hold for other means too. The objective
        is taken to be as smooth as that of the bound that it is `like`."""
        choice("dependence", dependence, DEPENDENCE)
        space = self.parameters.space({})
        if dependence == "independent" and not movable:
            space = self.parameters.reduced(objective)
        if not space.blocks or not self.parameters.bounded:
            centre = Atoms(space.admit(space.centre[None]), np.ones(1))
            value = -np.inf if space.blocks else float(space.values(objective, centre.values)[0])
            found = Bound(value - objective.noise / 4, space.in_rows(centre))
        else:
            self.model.expect("Outer bound", 8 * effort.check * min(space.dimensions, 8))
            found = self._searched(space, objective, dependence, effort, like, movable)
            if effort == FULL and not found.complete and len(self.model.inputs.uncertain) <= 8:
                # Where products gain little, the smaller programme without them is solved better.
                simpler = self._searched(space, objective, "any", effort, found, False)
                found.value = max(found.value, simpler.value)
        if doubted:
            found.doubt = self.model.doubt(objective.values, found.rows)
            found.value -= found.doubt
        return found

    def _searched(
        self,
        space: Space,
        objective: Objective,
        dependence: str,
        effort: Effort,
        like: Bound | None,
        movable: bool,
    ) -> Bound:
        points, outcomes = self.parameters.pool(space)
        values = space.average(objective.values(outcomes))
        products, roughness = Products(), 1.0
        complete = dependence == "any" or len(space.blocks) == 1
        if not complete and dependence == "uncorrelated" and not movable:
            products, complete = pairs(space)
        if (
            len(products.terms) > PAIRS
            or not (complete or products.terms)
            or len(space.blocks) == 1
        ):
            products = Products()
            if objective.drivers is not None and len(space.blocks) > 1:
                drivers = space.average(objective.drivers(outcomes))
                products = Products(quadratics=Quadratics(space, points, drivers))
                effort = replace(effort, terms=effort.terms * (space.dimensions <= 8))
            rules = Rules(space, MOST_FACTORS if dependence == "independent" else 2, movable)
            products, roughness = interactions(space, points, values, products, effort, rules)
            complete = len(space.blocks) == 1
        roughness = roughness if like is None else like.roughness
        rough, rng = roughness > ROUGH, np.random.default_rng(self._seed)
        dual = Dual(space, objective, products, (points, outcomes), effort, rng)
        # For a smooth objective and independent parameters, a mean and an sd say nearly all.
        cut = any(isinstance(each, Cells) for each in space.marginals)
        for _ in range(effort.splits if cut and (rough or dependence == "any") else 0):
            dual.improve(effort.rounds // 3, effort.gap / 30)
            if (finer := _coupling.finer(dual, objective)) is None:
                break
            used = np.vstack([dual.atoms.values[: 4 * len(dual.one_sided)], finer.landmarks(rng)])
            pool = np.vstack([points, used]), np.vstack([outcomes, space.outcomes(used)])
            dual = Dual(finer, objective, products, pool, effort, rng)
        # A step's spread is large beside the range of its expectation, so its gap must be smaller.
        gap = effort.gap / (10 if rough and space.dimensions <= 8 else 1)
        # The programme's own solution may be the witness, and is then worth finding exactly.
        if (complete and effort == FULL) or (space.dimensions <= 2 and effort != LIGHT):
            gap = _CELL_GAP if cut else 0
        dual.solve(gap, rough or len(self.model.inputs.uncertain) <= FEW)
        return Bound(dual.outer(), space.in_rows(dual.atoms), dual, roughness, complete)

    def independent(
        self, objective: Objective, effort: Effort, bound: Bound | None = None
    ) -> Attained:
        """The inner side for independent blocks. An outer `bound` tells it where to look."""
        space = self.parameters.reduced(objective)
        candidates = [[*map(_plain, space.blocks)]]
        if any(map(is_free, space.blocks)):
            self.model.expect("Witness", 3000 * space.dimensions)
            found = self._search(space, objective, effort, bound)
            # A sample cannot tell the plain marginals from ones with rare, far atoms.
            candidates = found + candidates * is_summed(candidates[0], effort.others)
        samples = self._samples if effort is FULL else min(self._samples, 16 * effort.others)
        sampler = self.parameters.sampler
        averages = [sampler.average(space, each, objective.values, samples) for each in candidates]
        best = int(np.argmin([each.mean[0] for each in averages]))
        marginals = self.plain() | dict(zip(space.blocks, candidates[best], strict=True))
        average = averages[best]._replace(atoms=space.in_rows(averages[best].atoms))
        if average.sampled and not average.error[0]:  # No draw met what the search did.
            values = (
                objective.values(self.parameters.pool(space)[1]) if self.parameters.bounded else 0
            )
            average = average._replace(error=np.atleast_1d(3 * np.ptp(values) / samples))
        if average.unsteady and effort is FULL and self.parameters.cells:
            warnings.warn(
                "a rare event or a heavy tail defeats sampling: one draw dominates an expectation, "
                "so its error may be too small. Rely on the outer bound, or raise samples",
                SearchWarning,
                stacklevel=2,
            )
        return self._attested(objective, average, marginals)

    def _search(
        self, space: Space, objective: Objective, effort: Effort, bound: Bound | None
    ) -> list[Marginals]:
        hints, scale = space.centre[None], objective.noise + 1e-300
        if bound is not None and bound.dual is not None:
            hints, scale = bound.dual.atoms.values, bound.dual.scale
        elif self.parameters.bounded:
            points, outcomes = self.parameters.pool(space)
            values = space.average(objective.values(outcomes))
            hints, scale = points[np.argsort(values)[:1]], scale + values.std()
        rng = np.random.default_rng(self._seed)
        # Gains far below an emulator's error would only polish its ripples.
        least_gain = max(precision(space.dimensions), _EMULATED * self.model.emulated)
        search = Search(space, objective, self.parameters.sampler, scale, hints, rng, least_gain)
        rough = bound is None or bound.roughness > ROUGH
        # A smooth objective is nearly a sum, in which the other blocks hardly matter.
        others = effort.others if rough or space.dimensions <= FEW else SMOOTH_OTHERS
        starts = search.explore([*map(_plain, space.blocks)], effort)
        if len(space.blocks) == 1 and bound is not None and (atoms := self._vertex(bound)):
            starts = [Start([atoms])]
        search.polish(starts, others, effort.sweeps)
        if rough and effort.together:
            best = min(starts, key=lambda start: search.value(start.marginals))
            if bound is None or search.value(best.marginals) - bound.value > _CLOSED * scale:
                moved = [*map(Start, together(search, best.marginals, effort.together))]
                search.polish(moved, others, effort.sweeps * bool(moved))
                starts = [best, *moved]
        return [start.marginals for start in starts]

    def _attested(
        self, objective: Objective, average: Average, marginals: dict[Block, Atoms | None] | None
    ) -> Attained:
        shift, doubt = self.model.attest(objective.values, average.atoms)
        value, error = float(average.mean[0] + shift), float(average.error[0] + doubt)
        estimated = average.sampled or self.model.emulated or bool(self.parameters.cells)
        rounding = (objective.noise + 1e-11 * abs(value)) * estimated
        return Attained(value, error + rounding, estimated, average.atoms, marginals)

    def _vertex(self, bound: Bound) -> Atoms | None:
        """The outer programme's solution, if it has the data but for the shapes within cells."""
        if bound.dual is None or not bound.complete:
            return None
        exact = all(each.exact or isinstance(each, Cells) for each in bound.dual.space.marginals)
        return _coupling.vertex(bound.dual) if exact else None

    def _dependent(self, objective: Objective, dependence: str, bound: Bound) -> Attained | None:
        """The inner side for dependent blocks, where the outer programme gives one."""
        if bound.dual is None:
            return None
        space = bound.dual.space
        # Filling in a cell keeps a distribution's shape, but not its correlations.
        precise_group = any(isinstance(block.group, Joint) for block in space.blocks)
        if self.parameters.cells and (dependence != "any" or precise_group):
            return None
        if (atoms := self._vertex(bound)) is None:
            return None
        average = _coupling.joint(space, objective, atoms)
        return self._attested(objective, average._replace(atoms=space.in_rows(average.atoms)), None)

    def least(
        self,
        objective: Objective,
        dependence: str,
        independent: Solution | None = None,
        effort: Effort = FULL,
    ) -> Solution:
        """Both sides. `independent` is the solution for independent blocks, if that is known."""
        choice("dependence", dependence, DEPENDENCE)
        if independent is None:
            bound = self.bound(objective, "independent", effort)
            attained = self.independent(objective, effort, bound)
            independent = Solution(min(bound.value, attained.value), attained, bound)
        if dependence == "independent" or len(self.parameters.space({}).blocks) < 2:
            return independent
        bound = self.bound(objective, dependence, effort, like=independent.bound)
        found = [independent.attained, self._dependent(objective, dependence, bound)]
        attained = min(filter(None, found), key=lambda each: each.value)
        return Solution(min(bound.value, attained.value), attained, bound)
