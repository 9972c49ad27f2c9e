"""Reading what the user wrote: numbers, batches and the names of states."""

import difflib
import enum
import reprlib
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

Value = float | np.ndarray


class _Rest(enum.Enum):
    REST = enum.auto()

    def __repr__(self) -> str:
        return "REST"


#: In a row of probabilities, whatever the others leave of 1.
REST = _Rest.REST


class Batch:
    """Reads numbers and 1-D arrays, and holds all the arrays to one length."""

    def __init__(self, size: int | None = None, cycles: int = 0) -> None:
        self.size, self.cycles = size, cycles

    @property
    def width(self) -> int:
        """The length of the batch axis, which is 1 while there are only numbers."""
        return 1 if self.size is None else self.size

    def read(self, value: Any, name: str) -> Value:
        if isinstance(value, (float, int)):
            return float(value)
        array = numbers(value)
        if array is None or array.ndim > 1:
            raise ValueError(f"{name} must be a number or a 1-D array, got {describe(value)}")
        if array.ndim == 0:
            return float(array)
        if self.size not in (None, len(array)):
            raise ValueError(
                f"{name} has {len(array)} values, but an earlier array has {self.size}. An array "
                "holds one value for each set of parameters; for change over time, give a "
                "function of the cycle."
            )
        by_cycle = self.cycles > 2 and len(array) - self.cycles in (0, 1)
        if by_cycle and self.size is None and isinstance(value, list | tuple):
            warnings.warn(
                f"{name} is read as a batch: one value for each of {len(array)} sets of "
                "parameters. For change over time give a function of the cycle, and for a batch "
                "a NumPy array.",
                stacklevel=2,
            )
        self.size = len(array)
        return array

    def finite(self, value: Any, name: str) -> Value:
        value = self.read(value, name)
        require(value, abs(value) < np.inf, f"{name} must be finite")
        return value


def numbers(value: Any) -> np.ndarray | None:
    """``value`` as an array of floats, or None if it holds anything but numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    return array.astype(float, copy=False) if array.dtype.kind in "fiub" else None


def require(value: Value, valid: Any, rule: str) -> None:
    """Raise with the first element of ``value`` that is not ``valid``."""
    if valid is not True and not np.asarray(valid).all():
        raise ValueError(f"{rule}, got {np.ravel(value)[np.argmin(valid)]:g}")


def describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "a function" if callable(value) else reprlib.repr(value)


def by_state(values: Any, index: Mapping[str, int], name: str) -> Mapping[str, Any]:
    """``values``, once it is known to be a dict whose keys are states."""
    if not isinstance(values, Mapping):
        raise ValueError(f"{name} must be a dict by state, got {describe(values)}")
    for state in values:
        if state not in index:
            known = {str(other).lower(): other for other in index}
            nearest = difflib.get_close_matches(str(state).lower(), known, n=1)
            hint = f" Did you mean {known[nearest[0]]!r}?" if nearest else ""
            raise ValueError(
                f"{name} names the unknown state {state!r}.{hint} The states are those with a "
                f"row in transitions: {', '.join(map(repr, index))}."
            )
    return values
