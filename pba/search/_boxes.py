"""Sets of boxes: a grid, or a list."""

import math
from collections.abc import Iterator

import numpy as np

from pba._checks import Array


class Grid:
    """Every combination of one interval from each axis. The first axis varies slowest."""

    def __init__(self, axes: list[tuple[Array, Array]]) -> None:
        self.axes = axes
        self.shape = tuple(len(low) for low, _ in axes)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def bounds(self, index: Array) -> tuple[Array, Array]:
        low, high = np.empty((2, len(self.axes), len(index)))
        for axis, (lows, highs) in reversed(list(enumerate(self.axes))):
            index, place = np.divmod(index, len(lows))
            low[axis], high[axis] = lows[place], highs[place]
        return low.T, high.T

    def domain(self) -> tuple[Array, Array]:
        return np.array([a.min() for a, _ in self.axes]), np.array([b.max() for _, b in self.axes])

    def parts(self, most: int) -> Iterator["Grid"]:
        """Grids of at most `most` boxes that make up this one, in its order."""
        if len(self) <= most:
            yield self
            return
        axis = next(i for i, size in enumerate(self.shape) if size > 1)
        low, high = self.axes[axis]
        step = max(1, most * len(low) // len(self))
        for start in range(0, len(low), step):
            piece = low[start : start + step], high[start : start + step]
            yield from Grid([*self.axes[:axis], piece, *self.axes[axis + 1 :]]).parts(most)


class Listed:
    """Boxes given one by one."""

    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high

    def __len__(self) -> int:
        return len(self._low)

    def bounds(self, index: Array) -> tuple[Array, Array]:
        return self._low[index], self._high[index]

    def domain(self) -> tuple[Array, Array]:
        return self._low.min(0), self._high.max(0)

    def parts(self, most: int) -> Iterator["Listed"]:
        for start in range(0, len(self), most):
            yield Listed(self._low[start : start + most], self._high[start : start + most])


Boxes = Grid | Listed
