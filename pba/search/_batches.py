"""Book-keeping for searches that advance in step, a batch of points at a time."""

from collections.abc import Iterator

import numpy as np

from pba._checks import Array

#: About the most numbers in one batch of points.
_BATCH = 2**21


def chunks(index: Array, numbers_each: int) -> Iterator[Array]:
    """Parts of `index`, each of which makes a batch that is easily held in memory."""
    size = 1 + _BATCH // max(numbers_each, 1)
    for start in range(0, len(index), size):
        yield index[start : start + size]


def tasks(wanted: Array, numbers_each: int) -> Iterator[tuple[Array, Array]]:
    """The objectives and boxes that a mask of both marks, in chunks."""
    for part in chunks(np.flatnonzero(wanted), numbers_each):
        yield np.divmod(part, wanted.shape[1])


def fingerprints(rows: Array) -> Array:
    """A 64-bit hash of each row of floats, which is far quicker to sort than the rows."""
    key = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        key = (key ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    return key


def keep_best(point: Array, value: Array, owners: Array, points: Array, values: Array) -> None:
    """Update each owner's `point` and `value` with the best of its trials, if that is lower."""
    better = np.flatnonzero(values < value[owners])
    np.minimum.at(value, owners[better], values[better])
    best = better[values[better] == value[owners[better]]]
    point[owners[best]] = points[best]


def best_moves(gain: Array) -> tuple[Array, Array]:
    """Sets of moves to try together, given the gain of each alone: the best 1, 2, 4... of a row.

    Returns the row that each set belongs to, and which moves it holds.
    """
    rank, useful = (-gain).argsort(axis=1).argsort(axis=1), (gain > 0).sum(axis=1)
    sizes = 2 ** np.arange(gain.shape[1].bit_length() + 1)
    row, size = np.nonzero(sizes < 2 * useful[:, None])
    return row, rank[row] < np.minimum(sizes[size], useful[row])[:, None]
