"""The parameters that a search moves, and the model as a function of them."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._marginals import Cells, Marginal

#: Searches step evenly within this many units of a centre, and in proportion beyond.
_LINEAR = 5
#: Landmarks for each special value.
_REPEATS = 2


@dataclass(frozen=True)
class Objective:
    """A function of the model's outcomes (a row for each run), whose expectation is to be least.

    Attributes:
        noise: Changes this small are rounding.
        drivers: If it is a function of a few others, as a loss is of some leads, then those, a
            column each. They show which products of parameters matter.
    """

    values: Callable[[Array], Array]
    noise: float = 0.0
    drivers: Callable[[Array], Array] | None = None


def product(marginals: list[Atoms]) -> Atoms:
    """Every combination of the marginals' atoms, side by side. Values are rows."""
    masses = reduce(np.kron, [np.ones(1), *(m.masses for m in marginals if len(m.masses) > 1)])
    index, columns = np.arange(len(masses)), [np.empty((len(masses), 0))]
    for marginal in reversed(marginals):
        index, place = np.divmod(index, len(marginal.masses))
        columns.insert(0, marginal.values[place])
    return Atoms(np.hstack(columns), masses)


def size(marginals: list[Atoms]) -> int:
    return math.prod(len(each.masses) for each in marginals)


class Block:
    """One parameter, or a group of them. Only blocks can be independent of each other."""

    def __init__(self, columns: list[int], marginals: list[Marginal], group: Any = None) -> None:
        self.columns, self.marginals, self.group = columns, marginals, group
        stated = getattr(group, "correlation", None)
        pairs = zip(*np.triu_indices(len(columns), 1), strict=True)
        self._correlations = [
            (i, j, stated[i, j])
            for i, j in pairs
            if stated is not None
            and np.isfinite(stated[i, j])
            and marginals[i].moments == marginals[j].moments == 2
        ]
        sides = [each.one_sided for each in marginals]
        self.one_sided = np.concatenate([*sides, np.zeros(len(self._correlations), bool)])

    def features(self, x: Array) -> Array:
        if self.group is None:
            return self.marginals[0].features(x[:, 0])
        rows = [each.features(values) for each, values in zip(self.marginals, x.T, strict=True)]
        for i, j, correlation in self._correlations:
            first, second = (self.marginals[k].standard(x[:, k]) for k in (i, j))
            rows.append(first * second - correlation)
        return np.vstack(rows)

    def admit(self, x: Array) -> Array:
        x = np.column_stack([m.admit(v) for m, v in zip(self.marginals, x.T, strict=True)])
        return x if self.group is None else self.group.admit(x)

    def scatter(self, n: int, rng: np.random.Generator, special: Any = 0.3) -> Array:
        """Random values, of which this share (or a share for each row) are ends and the like."""
        columns = []
        for each in self.marginals:
            marks = np.where(rng.random(n) < 0.5, each.min, each.max)
            marks = np.where(rng.random(n) < 0.8, marks, rng.choice(each.special, n))
            columns.append(np.where(rng.random(n) < special, marks, each.scatter(n, rng)))
        return self.admit(np.column_stack(columns))

    def plain(self) -> Atoms | None:
        """Its `start`, or None if it is precise, and so is drawn."""
        return None if isinstance(self.marginals[0], Cells) else self.start()

    def start(self) -> Atoms:
        """One distribution that has the data, with few atoms."""
        if self.group is not None:
            return self.group.example()
        values, masses = self.marginals[0].start  # type: ignore[attr-defined]
        return Atoms(values[:, None], masses)


class Space:
    """Some blocks that a search moves, and others that are held at a few values and summed over.

    A *point* has a value for each moving parameter, and a *row* one for every uncertain parameter.
    """

    def __init__(
        self, run: Callable[[Array], Array], blocks: list[Block], held: dict[Block, Atoms]
    ) -> None:
        self._run, self.held, self._fill = run, held, product(list(held.values()))
        self._held_columns = [column for block in held for column in block.columns]
        self.columns = [column for block in blocks for column in block.columns]
        self._arrange(blocks)

    def _arrange(self, blocks: list[Block]) -> None:
        self.blocks, self.marginals = blocks, [m for block in blocks for m in block.marginals]
        ends = np.cumsum([0, *(len(block.columns) for block in blocks)])
        #: By block, its place in a point.
        self.parts = [slice(*ends[i : i + 2]) for i in range(len(blocks))]
        self.dimensions = len(self.marginals)
        #: By axis, the precise distributions that are cut into cells.
        self.cells = {i: each for i, each in enumerate(self.marginals) if isinstance(each, Cells)}
        self.low, self.high, self.centre, self.unit, self.moments = (
            np.array([getattr(each, name) for each in self.marginals])
            for name in ("min", "max", "centre", "unit", "moments")
        )

    def with_marginals(self, marginals: list[Marginal]) -> "Space":
        changed = copy.copy(self)
        pairs = zip(self.blocks, self.parts, strict=True)
        changed._arrange([Block(b.columns, marginals[part], b.group) for b, part in pairs])
        return changed

    def rows(self, points: Array) -> Array:
        """Each point with each combination of the held values."""
        width = len(self.columns) + len(self._held_columns)
        rows = np.empty((len(points), len(self._fill.masses), width))
        rows[:, :, self.columns] = points[:, None]
        rows[:, :, self._held_columns] = self._fill.values
        return rows.reshape(len(points) * len(self._fill.masses), width)

    def in_rows(self, atoms: Atoms) -> Atoms:
        return Atoms(self.rows(atoms.values), np.kron(atoms.masses, self._fill.masses))

    def outcomes(self, points: Array) -> Array:
        """The model's outcomes at `rows(points)`."""
        return self._run(self.rows(points))

    def average(self, values: Array) -> Array:
        """By point, the mean over the held values of something that is known by row."""
        masses = self._fill.masses
        if len(masses) == 1:
            return values
        return np.moveaxis(values.reshape(-1, len(masses), *values.shape[1:]), 1, -1) @ masses

    def values(self, objective: Objective, points: Array) -> Array:
        return self.average(objective.values(self.outcomes(points)))

    def admit(self, points: Array) -> Array:
        points = np.clip(points, self.low, self.high)
        for block, part in zip(self.blocks, self.parts, strict=True):
            if block.group is not None or not block.marginals[0].continuous:
                points[:, part] = block.admit(points[:, part])
        return points

    def scatter(self, n: int, rng: np.random.Generator) -> Array:
        """Random points, from the inside of the ranges out to their corners."""
        special = np.clip(rng.uniform(-0.2, 1.3, n), 0, 1)
        points = np.hstack([np.empty((n, 0)), *(b.scatter(n, rng, special) for b in self.blocks)])
        inwards = np.where(np.arange(n) % 4 == 0, rng.random(n), 1)[:, None]
        nearer = self.centre + inwards * (points - self.centre)
        return self.admit(np.where(inwards < 1, nearer, points))

    def landmarks(self, rng: np.random.Generator) -> Array:
        """Random points, each with one special value, so that no constraint lacks atoms."""
        marks = [(axis, x) for axis, each in enumerate(self.marginals) for x in each.special]
        axes, values = np.repeat(marks, _REPEATS, axis=0).T
        points = self.scatter(len(axes), rng)
        points[np.arange(len(axes)), axes.astype(int)] = values
        return self.admit(points)

    def rarity(self, points: Array) -> Array:
        """At least a half, with an expectation of at most 1. See `Marginal.rarity`."""
        each = [m.rarity(x) for m, x in zip(self.marginals, points.T, strict=True)]
        return (1 + np.mean(each, axis=0)) / 2

    def standard(self, points: Array) -> Array:
        return (points - self.centre) / self.unit

    def squeezed(self, points: Array) -> Array:
        """Coordinates in which a range of thousands of sds does not hide the few that matter."""
        return np.arcsinh(self.standard(points) / _LINEAR)

    def restored(self, squeezed: Array) -> Array:
        """The points at these coordinates. One that was at an end is there again, exactly."""
        points = self.centre + self.unit * _LINEAR * np.sinh(squeezed)
        points = np.where(squeezed <= self.squeezed(self.low), self.low, points)
        return self.admit(np.where(squeezed >= self.squeezed(self.high), self.high, points))
