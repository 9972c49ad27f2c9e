"""The boxes that stand for the parameters: a full grid of slices, or a sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from pba._checks import Array, count, nearest
from pba.bounds import Inputs, PBox, replicated_sobol, stated, transform
from pba.propagation._sampling import SAMPLERS
from pba.search import Boxes, Grid, Listed

_MOST_BOXES = 50_000_000
_DEFAULT_BOXES = 20_000
_DEFAULT_SLICES = (200, 100, 50, 32, 20, 16, 10, 8, 6, 4)
_DEFAULT_DRAWS = 50
_DEFAULT_SAMPLES = (1024, 512, 256, 128)
#: Sobol points for precise distributions where no box has to be searched.
PRECISE_SAMPLES = 4096


@dataclass
class Design:
    """The boxes of one run, with identical ones merged, and what was chosen to get them."""

    boxes: Boxes
    mass: Array
    draws: Array
    size: int
    slices: dict[str, int] | None = None
    samples: int | None = None
    #: For an estimate, the boxes of each independent replicate. They are equally likely in a
    #: sample, whose last box, of no mass, is the whole domain.
    replicates: list[Any] | None = None


def design(
    inputs: Inputs, slices: Any, samples: Any, draws: Any, seed: int, *, repeats: int = 1
) -> Design:
    """The boxes that the options ask for. Without `slices` and `samples`, a sensible choice, in
    which a sample is smaller if the work on it `repeats` many times."""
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
    if inputs.precise and not inputs.boxes and draws is None:
        return _sample(inputs, PRECISE_SAMPLES, False, rng)
    rows = max(_DEFAULT_DRAWS if draws is None else draws, 1) if inputs.precise else 1
    sliced = [name for name, box in inputs.boxes.items() if not _is_range(box)]
    usual = next((n for n in _DEFAULT_SLICES if n ** len(sliced) * rows <= _DEFAULT_BOXES), None)
    if slices is None and usual is None and sliced:
        return _sample(inputs, usual_samples(repeats), draws == 0, rng)
    counts = {name: usual or _DEFAULT_SLICES[-1] if name in sliced else 1 for name in inputs.boxes}
    counts |= _asked(slices, list(counts))
    size = math.prod(counts.values()) * rows
    if size > _MOST_BOXES:
        raise ValueError(
            f"slices={slices} makes {size:,} boxes{f' with {rows} draws' * (rows > 1)}, and the "
            f"most is {_MOST_BOXES:,}. Use fewer slices, or draw boxes with samples=1024"
        )
    plan = _grid(inputs, counts, draw_table(inputs, rows if draws != 0 else 0, rng), size)
    if inputs.precise and draws != 0:
        plan.replicates = [slice(row, None, rows) for row in range(rows)]
    return plan


def usual_samples(repeats: int) -> int:
    return next((n for n in _DEFAULT_SAMPLES if n * repeats <= 2048), _DEFAULT_SAMPLES[-1])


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


def draw_table(inputs: Inputs, n: int, rng: np.random.Generator) -> Array:
    """Support points for the precise parameters, or for n = 0 one row of their means."""
    if n and inputs.precise:
        return SAMPLERS["support"](list(inputs.precise.values()), n, rng)
    return np.array([[inputs.base(name) for name in inputs.precise]])


def _grid(inputs: Inputs, counts: dict[str, int], draws: Array, size: int) -> Design:
    axes, masses = [], []
    for name, box in inputs.boxes.items():
        low, high, _ = box.slices(counts[name])
        first = np.flatnonzero(np.append(True, (np.diff(low) != 0) | (np.diff(high) != 0)))
        axes.append((low[first], high[first]))
        masses.append(np.diff(first, append=len(low)) / len(low))
    rows = len(draws)
    grid = Grid([*axes, (np.arange(rows, dtype=float),) * 2])
    mass = reduce(np.kron, [*masses, np.full(rows, 1 / rows)])
    return Design(grid, mass, draws, size, slices=counts)


def _sample(inputs: Inputs, n: int, at_means: bool, rng: np.random.Generator) -> Design:
    if n > _MOST_BOXES:
        raise ValueError(f"samples must be at most {_MOST_BOXES:,}; got {n:,}")
    unit, groups = replicated_sobol(n, len(inputs.uncertain), rng)
    column = inputs.uncertain.index
    low, high = ends = np.zeros((2, n + 1, len(inputs.boxes) + 1))
    for axis, (name, box) in enumerate(inputs.boxes.items()):
        ends[:, :n, axis], ends[:, n, axis] = box.quantile(unit[:, column(name)]), box.support()
    draws = draw_table(inputs, 0, rng) if at_means or not inputs.precise else None
    if draws is None:
        draws = transform([*inputs.precise.values()], unit[:, [*map(column, inputs.precise)]])
        ends[:, :n, -1] = np.arange(n)
    _, first, index = np.unique(
        np.hstack([low[:n], high[:n]]), axis=0, return_index=True, return_inverse=True
    )
    kept = np.append(first, n)
    mass = np.bincount(index, minlength=len(kept)) / n
    replicates = [index[groups == group] for group in range(groups[-1] + 1)]
    return Design(Listed(low[kept], high[kept]), mass, draws, n, samples=n, replicates=replicates)
