"""The uncertain parameters as blocks, and which of them a search need not move."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms, Inputs, SearchWarning
from pba.moments._averages import Sampler
from pba.moments._marginals import Cells, Discrete, Marginal, Stated, of_data, of_distribution
from pba.moments._products import regression
from pba.moments._space import Block, Objective, Space
from pba.moments._straight import Straightness
from pba.moments._tuning import ABSURD, FEW, LEANING, POOL, POOL_EACH, SUMMED, TAILS
from pba.runs import Model, ModelError

#: Points at which results are compared with the base case.
_LOOKED_AT = 256


def _marginal(inputs: Inputs, name: str, grouped: bool, tail: float) -> Marginal:
    if name in inputs.precise:
        return (Cells if grouped else of_distribution)(inputs.precise[name], tail)
    if (data := inputs.boxes[name].data) is None:
        raise ValueError(
            f"params[{name!r}] must have statistics that one call of pba.pbox accepts, because "
            f"a sharp expectation is over the distributions that have them; got "
            f"{inputs.boxes[name]!r}. pba.propagate takes any p-box"
        )
    return Stated(data) if grouped else of_data(data)


def _blocks(inputs: Inputs, tail: float) -> list[Block]:
    order = [*inputs.boxes, *inputs.precise]
    grouped = {name for names in inputs.groups for name in names}
    members = [((name,), None) for name in order if name not in grouped] + [*inputs.groups.items()]
    return [
        Block(
            [order.index(name) for name in names],
            [_marginal(inputs, name, group is not None, tail) for name in names],
            group,
        )
        for names, group in members
    ]


class Parameters:
    """The blocks of one model, with the runs that every question about it shares.

    Attributes:
        bounded: False if the model fails within the tails of its precise distributions, so that
            nothing can be bounded from outside.
    """

    def __init__(
        self,
        model: Model,
        seed: int,
        tails: tuple[float, ...] = TAILS,
        failure: ModelError | None = None,
    ) -> None:
        self.model, self._seed, self.bounded = model, seed, True
        self.count = len(model.inputs.uncertain)
        #: Outer bounds, by question.
        self.solved: dict[tuple[Any, ...], Any] = {}
        self._pools: dict[tuple[int, ...], tuple[Array, Array]] = {}
        self._reduced: dict[Objective, Space] = {}
        self._narrower: Parameters | None = None
        tail = None
        if not tails:
            self.blocks = _blocks(model.inputs, TAILS[-1])
        for each in tails:
            self.blocks = _blocks(model.inputs, each)
            try:
                if self.space({}).cells:
                    self.pool(self.space({}))
            except ModelError as error:
                failure = error
            else:
                tail = each
                break
        self.sampler, self.bounded = Sampler(model.inputs, tail, seed), tail is not None
        self._further = tuple(each for each in tails if tail and each > tail)
        if failure is not None:
            outcome = f"tails beyond {tail:g} are left out" if tail else "there is no outer bound"
            warnings.warn(
                f"{outcome}, because far in the tails of the precise distributions {failure}\n"
                "Use distributions that keep to valid values, or pba.shares or pba.ordered",
                SearchWarning,
                stacklevel=2,
            )
        self._warn_if_absurd()
        order = [*model.inputs.boxes, *model.inputs.precise]
        if heavy := [
            order[column]
            for block in self.blocks
            for column, each in zip(block.columns, block.marginals, strict=True)
            if isinstance(each, Cells) and each.heavy
        ]:
            warnings.warn(
                f"the tail of {', '.join(heavy)} is so heavy that much of its mean lies beyond a "
                f"probability of {tail or TAILS[-1]:g}, which is left out. Give it a min and a max",
                SearchWarning,
                stacklevel=2,
            )

    def narrower(self, failure: ModelError) -> "Parameters":
        """The same with more of the tails left out, after a search has met this failure, which the
        pool did not: a pole, say. Without such tails, it is the model's own and is raised."""
        if not (self.bounded and self.space({}).cells):
            raise failure
        if self._narrower is None:
            self._narrower = Parameters(self.model, self._seed, self._further, failure)
        return self._narrower

    def _warn_if_absurd(self) -> None:
        """Ranges that let a model run where it means nothing, as with a negative share of a cohort,
        give results that neither the base case nor the slopes around it come near."""
        space, boxes = self.space({}), len(self.model.inputs.boxes)
        if not space.blocks or not boxes:
            return
        base = space.rows(space.admit(space.centre[None]))
        rows = space.rows(space.scatter(_LOOKED_AT, self.generator()))
        rows[:, boxes:] = base[:, boxes:]
        ends = np.array([rows.min(axis=0), rows.max(axis=0)])[:, None]
        near = (base + np.eye(base.size) * (ends - base) / 10).reshape(-1, base.size)
        at_base, nearby, far = (self.model.on_rows(each) for each in (base, near, rows))
        usual = abs(at_base) + 10 * abs(nearby - at_base).sum(axis=0)
        times = np.divide(abs(far), usual, out=np.zeros(far.shape), where=usual > 0)
        if times.max() > ABSURD:
            row, outcome = np.unravel_index(times.argmax(), times.shape)
            named = zip(self.model.inputs.boxes, rows[row], strict=False)
            warnings.warn(
                f"some results are absurdly far from the base case: one that is "
                f"{at_base[0, outcome]:.4g} there reaches {far[row, outcome]:.4g} at "
                f"{', '.join(f'{name}={value:.4g}' for name, value in named)}. If such inputs "
                "cannot occur together, the bounds mean nothing. Probabilities that must sum to 1 "
                "belong in one pba.shares group; otherwise narrow the ranges",
                SearchWarning,
                stacklevel=2,
            )

    def generator(self) -> np.random.Generator:
        """Each search starts from the same random numbers, so none depends on another."""
        return np.random.default_rng(self._seed)

    def plain(self) -> dict[Block, Atoms | None]:
        """One independent distribution that has the data: the base values, if they will do."""
        return {block: block.plain() for block in self.blocks}

    def space(self, held: dict[Block, Atoms]) -> Space:
        """The space with these blocks held, and any that have only one value."""
        for block in self.blocks:
            if all(each.min == each.max for each in block.marginals):
                held = held | {
                    block: Atoms(np.array([[m.min for m in block.marginals]]), np.ones(1))
                }
        return Space(self.model.on_rows, [b for b in self.blocks if b not in held], held)

    def reduced(self, objective: Objective) -> Space:
        """The space for independent parameters, without those whose shape cannot matter.

        Where the objective is a straight line in a parameter, whatever the others are, only its
        mean counts. A parameter of a few known values is summed over.
        """
        if objective not in self._reduced:
            self._reduced[objective] = self.space(self._held(objective))
        return self._reduced[objective]

    def _held(self, objective: Objective) -> dict[Block, Atoms]:
        held, combinations, blocks = {}, 1, self.space({}).blocks
        straight = self._straightness.blocks(objective) if blocks and self.bounded else []
        for block in blocks:
            marginal = block.marginals[0]
            values = len(marginal.special)
            if isinstance(marginal, Discrete) and combinations * values <= SUMMED:
                held[block], combinations = block.start(), combinations * values
            elif block in straight:
                held[block] = Atoms(marginal.admit(np.array([[marginal.centre]])), np.ones(1))
        return held

    @cached_property
    def _straightness(self) -> Straightness:
        return Straightness(self.space({}), self.pool(self.space({})), self._seed)

    def pool(self, space: Space) -> tuple[Array, Array]:
        """Points all over a space, every corner among them if they are few, and the outcomes."""
        key = tuple(block.columns[0] for block in space.blocks)
        if key not in self._pools:
            d, rng = space.dimensions, self.generator()
            points = [space.centre[None], space.scatter(POOL + POOL_EACH * min(d, 32), rng)]
            points.append(space.landmarks(rng))
            if d <= 10:
                upper = np.arange(2**d)[:, None] >> np.arange(d) & 1
                points.append(np.where(upper, space.high, space.low))
            distinct = np.unique(space.admit(np.vstack(points)), axis=0)
            outcomes = space.outcomes(distinct)
            if d > FEW:
                more = _leaning(space, distinct, space.average(outcomes), rng)
                distinct = np.vstack([distinct, more])
                outcomes = np.vstack([outcomes, space.outcomes(more)])
            self._pools[key] = distinct, outcomes
        return self._pools[key]


def _leaning(space: Space, points: Array, outcomes: Array, rng: np.random.Generator) -> Array:
    """Points at which some, most or all parameters push one way: all up or down, or each as it
    raises or lowers an outcome. Among many parameters, chance alone never comes near such places,
    and they are where a cap on a total or a joint threshold lies."""
    z, weights = space.standard(points).T, 1 / space.rarity(points)
    slopes = [regression(z, each, weights)[0][1:] for each in outcomes.T]
    ways = np.unique(np.vstack([np.ones(len(z)), *slopes]) >= 0, axis=0)
    n = int(LEANING * len(points))
    upwards = np.resize(np.vstack([ways, ~ways]), (n, len(z)))
    pushed = rng.random(upwards.shape) < rng.uniform(0, 1.1, (n, 1))
    ends = np.where(upwards, space.high, space.low)
    return np.unique(space.admit(np.where(pushed, ends, rng.choice(points, n))), axis=0)
