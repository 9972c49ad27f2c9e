"""Grids of values, and ranges among which an input chooses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pba._checks import Array
from pba.workbook._values import NA

#: What to do about a range whose size or place an input would change.
MOVES = (
    "Give that input one fixed value, or pick the cells with INDEX, SUMIF or SUMPRODUCT from a "
    "range that stays the same"
)


@dataclass(slots=True)
class Choice:
    """One of several ranges or grids. `pick` is given a value for each, and makes the node."""

    pick: Callable[..., Any]
    options: list[Any]


def distribute(function: Callable[..., Any], values: Sequence[Any]) -> Choice:
    """A function of values, of which one is a choice, as the same choice among its results."""
    at = next(at for at, value in enumerate(values) if isinstance(value, Choice))
    results = [function(*values[:at], each, *values[at + 1 :]) for each in values[at].options]
    return Choice(values[at].pick, results)


def as_grid(value: Any) -> Array:
    if isinstance(value, np.ndarray):
        return value
    grid = np.empty((1, 1), object)
    grid[0, 0] = value
    return grid


def stretch(grid: Array, shape: tuple[int, int]) -> Array:
    """A grid in another shape, as Excel fits it: one row or column repeats; the rest is #N/A."""
    if grid.shape == shape:
        return grid
    rows, columns = (
        to if size == 1 else min(size, to) for size, to in zip(grid.shape, shape, strict=True)
    )
    fitted = np.full(shape, NA, object)
    fitted[:rows, :columns] = grid[:rows, :columns]
    return fitted
