"""The uncertain parameters as blocks, and which of them a search need not move."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms, Inputs, SearchWarning
from pba.moments._averages import Sampler
from pba.moments._marginals import Cells, Discrete, Marginal, Stated, of_data, of_distribution
from pba.moments._space import Block, Objective, Space
from pba.moments._tuning import ABSURD, POOL, POOL_EACH, PROBES, PROBES_EACH, SUMMED, TAILS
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

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self._seed, self.bounded = model, seed, True
        self.count = len(model.inputs.uncertain)
        #: Outer bounds, by question.
        self.solved: dict[tuple[Any, ...], Any] = {}
        self._pools: dict[tuple[int, ...], tuple[Array, Array]] = {}
        tail, failure = None, None
        for each in TAILS:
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
        if failure is not None:
            outcome = f"tails beyond {tail:g} are left out" if tail else "there is no outer bound"
            warnings.warn(
                f"{outcome}, because far in the tails of the precise distributions {failure}\n"
                "Use distributions that keep to valid values, or pba.shares or pba.ordered",
                SearchWarning,
                stacklevel=2,
            )
        self._warn_if_absurd()
        order, space = [*model.inputs.boxes, *model.inputs.precise], self.space({})
        if heavy := [order[space.columns[i]] for i, cells in space.cells.items() if cells.heavy]:
            warnings.warn(
                f"the tail of {', '.join(heavy)} is so heavy that much of its mean lies beyond a "
                f"probability of {tail or TAILS[-1]:g}, which is left out. Give it a min and a max",
                SearchWarning,
                stacklevel=2,
            )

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
        held, combinations = {}, 1
        for block in self.space({}).blocks:
            marginal = block.marginals[0]
            if block.group is not None:
                continue
            values = len(marginal.special)
            if isinstance(marginal, Discrete) and combinations * values <= SUMMED:
                held[block], combinations = block.start(), combinations * values
            elif self.bounded and self._only_mean_counts(block, objective):
                held[block] = Atoms(marginal.admit(np.array([[marginal.centre]])), np.ones(1))
        return self.space(held)

    @cached_property
    def _lines(self) -> dict[Block, tuple[Array, Array]]:
        """By block, lines along it through random points: how far along a third point lies, and
        the outcomes at both ends and there."""
        space, rng, lines = self.space({}), self.generator(), {}
        n = max(PROBES // space.dimensions, PROBES_EACH)
        for block, part in zip(space.blocks, space.parts, strict=True):
            if block.group is None and (marginal := block.marginals[0]).continuous:
                points = np.tile(space.scatter(n, rng), (3, 1, 1))
                x = marginal.scatter(n, rng)
                points[:, :, part.start] = np.full(n, marginal.min), np.full(n, marginal.max), x
                share = (x - marginal.min) / (marginal.max - marginal.min)
                lines[block] = share, space.outcomes(points.reshape(3 * n, -1))
        return lines

    def _only_mean_counts(self, block: Block, objective: Objective) -> bool:
        """Whether the objective is straight in a block whose mean is known, or flat in it."""
        if block not in self._lines:
            return False
        share, outcomes = self._lines[block]
        low, high, inside = objective.values(outcomes).reshape(3, -1)
        rounding = objective.noise + 1e-12 * ((1 - share) * abs(low) + share * abs(high))
        rounding += 1e-14 * np.median(abs(inside))
        straight = np.all(abs((1 - share) * low + share * high - inside) <= rounding)
        flat = np.all(abs(high - low) <= rounding)
        return bool(straight and (block.marginals[0].moments or flat))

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
            self._pools[key] = distinct, space.outcomes(distinct)
        return self._pools[key]
