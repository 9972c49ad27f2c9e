"""The least expectation of an objective, from both sides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from pba._checks import Array, choice
from pba.bounds import Atoms
from pba.moments import _inner
from pba.moments._averages import Average
from pba.moments._outer import Bound, outer
from pba.moments._parameters import Parameters
from pba.moments._space import Block, Objective
from pba.moments._tuning import FULL, TYPICAL, Effort
from pba.runs import Model

DEPENDENCE = ("independent", "any", "uncorrelated")
SAMPLES = 2**14
#: By block, its distribution. None stands for a precise one.
Independent = dict[Block, Atoms | None]


@dataclass
class Attained:
    """An expectation under one distribution that has the data.

    Attributes:
        error: Half a 95% confidence interval for `value`.
        rows: The atoms that it was computed from.
        marginals: None if the blocks are not independent. The distribution is then `rows`.
    """

    value: float
    error: float
    estimated: bool
    rows: Atoms
    marginals: Independent | None


@dataclass
class Solution:
    """The least expectation is from `outer` to `attained.value`."""

    attained: Attained
    bound: Bound

    @property
    def outer(self) -> float:
        return min(self.bound.value, self.attained.value)

    def error(self, dependence: str) -> float:
        """How far the attained value may be from the true least. Under any dependence the two sides
        should meet, so what is left between them counts too."""
        left = max(self.attained.value - self.outer - self.bound.doubt, 0)
        emulated = TYPICAL * self.bound.doubt
        return self.attained.error + emulated + (left if dependence == "any" else 0)


class Problem:
    """Questions about one model and its data. No answer depends on what was asked before it, but
    for the runs that are left in a budget."""

    def __init__(self, model: Model, seed: int, samples: int = SAMPLES) -> None:
        self.model, self._seed, self._samples = model, seed, samples

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.model, self._seed)

    def average(
        self, marginals: Independent, function: Callable[[Array], Array], n: int
    ) -> Average:
        """The expectation of each column that `function` makes of the outcomes."""
        space, sampler = self.parameters.space({}), self.parameters.sampler
        found = sampler.average(space, [marginals[block] for block in space.blocks], function, n)
        return found._replace(atoms=space.in_rows(found.atoms))

    def bound(
        self,
        objective: Objective,
        dependence: str,
        effort: Effort = FULL,
        *,
        rough: bool | None = None,
        movable: bool = False,
        doubted: bool = True,
    ) -> Bound:
        """The outer side alone.

        Args:
            rough: Whether the objective is, if a bound on a like one has shown that.
            movable: Use only prices that hold for other means too.
            doubted: Widen it by an emulator's error.
        """
        choice("dependence", dependence, DEPENDENCE)
        self.model.expect("Outer bound", 100 * effort.rounds * self.parameters.count)
        found = outer(self.parameters, objective, dependence, effort, rough, movable)
        if doubted:
            found.doubt = self.model.doubt(objective.values, found.rows)
            found.value -= found.doubt
        return found

    def independent(
        self, objective: Objective, effort: Effort, bound: Bound | None = None
    ) -> Attained:
        """The inner side for independent blocks. An outer `bound` tells it where to look."""
        samples = self._samples if effort.sharp else min(self._samples, 16 * effort.others)
        self.model.expect("Witness", 10 * effort.others * self.parameters.count)
        found = _inner.independent(self.parameters, objective, effort, bound, samples)
        return self._attested(objective, *found)

    def _attested(
        self, objective: Objective, average: Average, marginals: Independent | None
    ) -> Attained:
        shift, doubt = self.model.attest(objective.values, average.atoms)
        value, error = float(average.mean[0] + shift), float(average.error[0] + doubt)
        precise = bool(self.parameters.space({}).cells)
        estimated = average.sampled or self.model.emulated or precise
        rounding = (objective.noise + 1e-11 * abs(value)) * estimated
        return Attained(value, error + rounding, estimated, average.atoms, marginals)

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
            independent = self._joined(objective, self.independent(objective, effort, bound), bound)
        if dependence == "independent" or len(self.parameters.space({}).blocks) < 2:
            return independent
        bound = self.bound(objective, dependence, effort, rough=independent.bound.rough)
        found = [independent.attained]
        if (joint := _inner.dependent(objective, dependence, bound)) is not None:
            found.append(self._attested(objective, joint, None))
        return self._joined(objective, min(found, key=lambda each: each.value), bound)

    def _joined(self, objective: Objective, attained: Attained, bound: Bound) -> Solution:
        """The runs that attested a witness may have shown an emulator to be worse than was known
        when the bound was widened."""
        if self.model.emulated:
            doubt = max(bound.doubt, self.model.doubt(objective.values, bound.rows, look=False))
            bound = replace(bound, value=bound.value - (doubt - bound.doubt), doubt=doubt)
        return Solution(attained, bound)
