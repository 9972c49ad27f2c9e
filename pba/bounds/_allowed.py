"""Moving the values of a group onto the set where they are allowed to lie."""

from dataclasses import dataclass

import numpy as np

from pba._checks import Array

#: Shares whose sum is this near to 1 are left as they are.
_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Allowed:
    """The values from `low` to `high` that sum to 1, or are in order, or any: by `kind`.

    Shares that do not sum to 1 give way in proportion to their `variance`, so that a share that
    is small or well known hardly moves.
    """

    kind: str
    low: Array
    high: Array
    variance: Array

    def admit(self, x: Array) -> Array:
        """A continuous map of rows onto the set, which leaves those in it unchanged."""
        x = np.asarray(x, dtype=float)
        if self.kind == "shares":
            return self._summing_to_one(x.clip(self.low, self.high))
        return self._in_order(x) if self.kind == "ordered" else x

    def _summing_to_one(self, x: Array) -> Array:
        for _ in range(len(self.low) + 1):  # Each pass ends the job, or takes a share to a limit.
            excess = x.sum(axis=1, keepdims=True) - 1
            excess[abs(excess) <= _ROUNDING] = 0
            if not excess.any():
                break
            weights = np.where(excess > 0, x > self.low, x < self.high) * self.variance
            total = weights.sum(axis=1, keepdims=True)
            x = (x - excess * weights / np.where(total > 0, total, 1)).clip(self.low, self.high)
        return x

    def _in_order(self, x: Array) -> Array:
        """Values that are out of order meet half way."""
        middle = (_running_max(x) + _running_min(x)) / 2
        return middle.clip(_running_max(self.low), _running_min(self.high))


def _running_max(x: Array) -> Array:
    return np.maximum.accumulate(x, axis=-1)


def _running_min(x: Array) -> Array:
    """The least of each value and those after it."""
    return np.minimum.accumulate(x[..., ::-1], axis=-1)[..., ::-1]
