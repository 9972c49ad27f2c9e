"""The boxes that stand for the parameters: a full grid of slices, or a sample.

A grid takes its factors to be independent. So a factor is a p-box by itself, cut into slices, or
a whole group, cut into nested boxes that hold whatever the dependence among its members.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from pba._checks import Array, count, nearest
from pba.bounds import Group, Inputs, PBox, replicated_sobol, stated
from pba.propagation._draws import Draws, Precise, at_means
from pba.search import Boxes, Grid, Listed

#: The most boxes, and the most by default. With a group each box is held and searched by itself.
_MOST_BOXES, _DEFAULT_BOXES = 50_000_000, 20_000
_MOST_GROUPED, _DEFAULT_GROUPED = 1_000_000, 256
#: An emulator has ripples for which every box is searched, and errors that hide a finer grid.
_DEFAULT_EMULATED = 512
_DEFAULT_SLICES = (200, 100, 50, 32, 20, 16, 10, 8, 6, 4)
_DEFAULT_DRAWS = 50
_DEFAULT_SAMPLES = (1024, 512, 256)
#: Sobol points for precise distributions where no box has to be searched.
PRECISE_SAMPLES = 4096

_Factors = dict[tuple[str, ...], PBox | Group]


@dataclass
class Design:
    """The boxes of one run, with identical ones merged, and what was chosen to get them.

    The last box of a sample has no mass, and is the whole domain.
    """

    boxes: Boxes
    mass: Array
    draws: Array
    size: int
    slices: dict[str, int] | None = None
    samples: int | None = None
    #: For an estimate, the boxes of each independent replicate, and their weights in it.
    replicates: list[Any] | None = None
    weights: Sequence[Array] = ()
    #: `draws` with their masses and replicates.
    table: Draws | None = None


def design(
    inputs: Inputs,
    slices: Any,
    samples: Any,
    draws: Any,
    seed: int,
    *,
    repeats: int = 1,
    emulated: bool = False,
    most: int = _DEFAULT_BOXES,
) -> Design:
    """The boxes that the options ask for. Without `slices` and `samples`, a sensible choice, in
    which a grid has at `most` so many, and a sample is smaller if the work on it `repeats`."""
    if samples is not None and slices is not None:
        raise ValueError(f"give slices or samples, not both; got {slices=} and {samples=}")
    if draws is not None and count("draws", draws, 0) and samples is not None:
        raise ValueError(
            f"with samples, each box has a draw of its own, so draws must be 0 or left out; got "
            f"{draws}"
        )
    rng = np.random.default_rng(seed)
    if samples is not None:
        return _sample(inputs, count("samples", samples, 2), draws == 0, rng)
    precise, factors = Precise(inputs, sampled=False), _factors(inputs)
    if precise.drawn and not inputs.boxes and draws is None:
        return _sample(inputs, PRECISE_SAMPLES, False, rng)
    points = (draws or _DEFAULT_DRAWS) if precise.drawn else 1
    rows = 1 if draws == 0 else points * len(precise.listed.masses)

    grouped = len(factors) < len(inputs.boxes)
    limit, default = (_MOST_GROUPED, _DEFAULT_GROUPED) if grouped else (_MOST_BOXES, _DEFAULT_BOXES)
    default = min(_DEFAULT_EMULATED if emulated else default, most)
    sliced = [names for names in factors if not all(_is_range(inputs.boxes[n]) for n in names)]
    usual = next((n for n in _DEFAULT_SLICES if n ** len(sliced) * rows <= default), None)
    if slices is None and usual is None and sliced:
        return _sample(inputs, _usual_samples(repeats), draws == 0, rng)
    asked, counts = _asked(slices, list(inputs.boxes)), {}
    for names in factors:
        unasked = (usual or _DEFAULT_SLICES[-1]) if names in sliced else 1
        counts[names] = max((asked[name] for name in names if name in asked), default=unasked)
    size = math.prod(counts.values()) * rows
    if size > limit:
        raise ValueError(
            f"slices={slices} makes {size:,} boxes{f' with {rows} draws' * (rows > 1)}, and the "
            f"most is {limit:,}. Use fewer slices, or draw boxes with samples=1024"
        )
    return _grid(factors, counts, precise.support(points, rng) if draws != 0 else at_means(inputs))


def _usual_samples(repeats: int) -> int:
    least = 128 if repeats <= 64 else 64
    return next((n for n in _DEFAULT_SAMPLES if n * repeats <= 2048), least)


def _factors(inputs: Inputs) -> _Factors:
    """The p-boxes and the groups of them, in the order of `inputs.boxes`."""
    given = {key if isinstance(key, tuple) else (key,): each for key, each in inputs.given.items()}
    return {names: each for names, each in given.items() if isinstance(each, PBox | Group)}


def _is_range(box: PBox) -> bool:
    return box.data is not None and len(stated(box.data)) == 2


def _asked(slices: Any, names: list[str]) -> dict[str, int]:
    if slices is None:
        return {}
    if not isinstance(slices, Mapping):
        return dict.fromkeys(names, count("slices", slices))
    for name in slices:
        if name not in names:
            raise ValueError(
                f"slices names {name!r}{nearest(name, names)}, but the p-boxes are {names}"
            )
    return {name: count(f"slices[{name!r}]", n) for name, n in slices.items()}


def _cut(factor: PBox | Group, n: int) -> tuple[Array, Array, Array]:
    """The distinct ones among n equally likely pieces: low ends, high ends (a column for each
    parameter) and masses."""
    if isinstance(factor, Group):
        low, high = factor.nested(np.arange(n) / n)
    else:
        low, high = (end[:, None] for end in factor.slices(n)[:2])
    changes = np.diff(np.hstack([low, high]), axis=0).any(axis=1)
    first = np.flatnonzero(np.append(True, changes))
    return low[first], high[first], np.diff(first, append=n) / n


def _grid(factors: _Factors, counts: dict[tuple[str, ...], int], table: Draws) -> Design:
    numbers = np.arange(len(table.masses), dtype=float)[:, None]
    pieces = [_cut(factor, counts[names]) for names, factor in factors.items()]
    lows, highs, masses = zip(*pieces, (numbers, numbers, table.masses), strict=True)
    boxes: Boxes
    if all(low.shape[1] == 1 for low in lows):
        boxes = Grid([(low[:, 0], high[:, 0]) for low, high in zip(lows, highs, strict=True)])
    else:
        boxes = Listed(reduce(_combinations, lows), reduce(_combinations, highs))
    mass, size = reduce(np.kron, masses), math.prod(counts.values()) * len(numbers)
    slices = {name: n for names, n in counts.items() for name in names}
    plan = Design(boxes, mass, table.values, size, slices=slices, table=table)
    if table.replicate is not None:
        n = table.replicate.max() + 1
        plan.replicates = [slice(i, None, n) for i in range(n)]
        plan.weights = [mass[members] for members in plan.replicates]
    return plan


def _combinations(first: Array, second: Array) -> Array:
    return np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])


def _sample(inputs: Inputs, n: int, fixed_at_means: bool, rng: np.random.Generator) -> Design:
    if n > _MOST_BOXES:
        raise ValueError(f"samples must be at most {_MOST_BOXES:,}; got {n:,}")
    unit, replicate = replicated_sobol(n, len(inputs.uncertain), rng)
    column = inputs.uncertain.index
    precise = Precise(inputs, sampled=True)
    own = unit[:, [*map(column, inputs.precise)]][:, precise.drawn]
    table = at_means(inputs) if fixed_at_means else precise.sample(own, replicate)
    # Each sampled box goes with its own draw, under each listed combination of discrete values.
    rows = np.arange(len(table.masses))
    rows = rows.reshape(-1, n) if table.replicate is not None else np.tile(rows[:, None], n)
    low, high = ends = np.zeros((2, rows.size + 1, len(inputs.boxes) + 1))
    ends[:, :-1, -1] = rows.ravel()
    for names, factor in _factors(inputs).items():
        level, axes = unit[:, column(names[0])], [*map([*inputs.boxes].index, names)]
        drawn = factor.nested(level) if isinstance(factor, Group) else factor.quantile(level)
        ends[:, :-1, axes] = np.tile(np.reshape(drawn, (2, n, -1)), (len(rows), 1))
        ends[:, -1, axes] = np.transpose([inputs.boxes[name].support() for name in names])

    _, first, index = np.unique(
        np.hstack([low[:-1], high[:-1]]), axis=0, return_index=True, return_inverse=True
    )
    kept, weights = np.append(first, -1), table.masses[rows.ravel()]
    mass = np.bincount(index, weights / weights.sum(), len(kept))
    plan = Design(Listed(low[kept], high[kept]), mass, table.values, rows.size, table=table)
    members = [np.tile(replicate == i, len(rows)) for i in range(replicate[-1] + 1)]
    plan.samples, plan.replicates = n, [index[each] for each in members]
    plan.weights = [weights[each] for each in members]
    return plan
