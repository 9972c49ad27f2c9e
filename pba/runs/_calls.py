"""Calling the user's function on a batch of inputs, and naming the inputs if it fails."""

import inspect
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pba._checks import Array, nearest

_LIBRARIES = (
    str(Path(__file__).parents[1] / "_")[:-1],
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


class ModelError(ValueError):
    """The model raised an error, or returned something other than finite numbers.

    Attributes:
        inputs: The parameter values that did it, by name.
    """

    def __init__(self, problem: str, inputs: dict[str, Any]) -> None:
        super().__init__(problem, inputs)
        self.inputs = inputs

    def __str__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.inputs.items())
        return f"the model {self.args[0]}\n  with inputs {values}"


def is_library(file: str) -> bool:
    """Whether a file belongs to Python or to an installed package, rather than to the user."""
    return file.startswith((*_LIBRARIES, "<frozen"))


def describe(error: BaseException) -> str:
    """An error and the user's own lines that led to it, without the lines of libraries."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if not is_library(f.filename)]
    places = "".join(f"\n  at {f.filename}, line {f.lineno}: {f.line}" for f in own[-5:])
    return f"{type(error).__name__}: {error}{places}"


def check_signature(model: Callable[..., Any], names: list[str]) -> None:
    """Refuse a mismatch between the parameters and the model's arguments, all at once."""
    if not callable(model):
        raise ValueError(f"model must be a function; got {model!r}")
    try:
        arguments = list(inspect.signature(model).parameters.values())
    except (TypeError, ValueError):
        return
    named = {a.name: a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}
    takes_any = any(a.kind is a.VAR_KEYWORD for a in arguments)
    extra = [name for name in names if name not in named]
    unused = [name for name in named if name not in names]
    faults = [
        f"the model has no argument {name!r}{nearest(name, unused)}"
        for name in extra
        if not takes_any
    ] + [
        f"the model needs {name!r}, which is not among the parameters{nearest(name, extra)}"
        for name in unused
        if named[name].default is inspect.Parameter.empty
    ]
    if faults:
        raise ValueError("the parameters do not match the model:\n  " + "\n  ".join(faults))


def _named(result: Any) -> Mapping[Any, Any]:
    """The outcomes by name. A strategy's pair becomes its cost and its effect."""
    if not isinstance(result, Mapping):
        return {None: result}
    if all(isinstance(value, tuple) and len(value) == 2 for value in result.values()):
        parts = [*enumerate(("cost", "effect"))]
        return {(name, part): pair[i] for name, pair in result.items() for i, part in parts}
    return result


def declares(function: Callable[..., Any], quality: str) -> bool:
    """Whether a model, or the one that it wraps, has this attribute set to True."""
    inner = inspect.unwrap(function)
    return getattr(getattr(inner, "__self__", inner), quality, False) is True


@dataclass
class Caller:
    """The model as a function from rows of uncertain values to rows of outcomes."""

    function: Callable[..., Any]
    names: list[str]
    fixed: dict[str, Any]
    vectorized: bool
    #: The outcomes of the first call. A model with one unnamed outcome has the key None.
    first: dict[Any, float] | None = None

    def inputs(self, row: Array) -> dict[str, Any]:
        return dict(zip(self.names, row.tolist(), strict=True)) | self.fixed

    def __call__(self, rows: Array) -> Array:
        try:
            return self._batch(rows)
        except ModelError as error:
            if len(rows) == 1:
                raise
            failure = error
        for half in np.array_split(rows, 2):  # The half that holds the culprit raises.
            self(half)
        problem = f"{failure.args[0]}\n  on {len(rows)} sets of inputs at once, but not on fewer"
        hint = ". With vectorized=True it must take and return arrays" * self.vectorized
        raise ModelError(problem + hint, failure.inputs) from failure.__cause__

    def _batch(self, rows: Array) -> Array:
        """Any failure is laid on the first row, and `__call__` narrows it down."""
        if self.vectorized:
            arrays = dict(zip(self.names, rows.T.copy(), strict=True))
            for name, value in self.fixed.items():  # NumPy's integers overflow without a word.
                kind = bool if isinstance(value, bool | np.bool_) else float
                arrays[name] = np.full(len(rows), value, kind)
            calls = [arrays]
        else:
            calls = [dict(zip(self.names, row, strict=True)) | self.fixed for row in rows.tolist()]
        try:
            results = [self.function(**arguments) for arguments in calls]
        except ModelError as error:  # A model from a workbook or from R names its own culprit.
            inputs = self.inputs(rows[0]) | error.inputs
            raise ModelError(error.args[0], inputs) from error.__cause__
        except Exception as error:
            raise ModelError(f"raised {describe(error)}", self.inputs(rows[0])) from error
        try:
            return self._table(results, len(rows))
        except ValueError as error:
            raise ModelError(f"returned {error}", self.inputs(rows[0])) from None

    def _table(self, results: list[Any], n: int) -> Array:
        named = [_named(each) for each in results]
        keys = (self.first or named[0]).keys()
        if not keys:
            raise ValueError("an empty dict; it must hold at least one outcome")
        for each in named:
            if each.keys() != keys:
                raise ValueError(f"the outcomes {list(each)} where it first gave {list(keys)}")
        table = np.empty((n, len(keys)))
        for i, key in enumerate(keys):
            values = named[0][key] if self.vectorized else [each[key] for each in named]
            table[:, i] = self._column(key, values, n)
        self.first = self.first or dict(zip(keys, table[0], strict=True))
        return table

    def _column(self, key: Any, values: Any, n: int) -> Array:
        label = "" if key is None else f" for {key!r}"
        try:
            column = np.asarray(values)
        except ValueError:
            column = np.array(None)
        # In a dict of outcomes, one that never changes may be a plain number.
        constant = key is not None and not column.ndim and column.dtype.kind in "biuf"
        constant = constant and (self.first is None or column == self.first[key])
        if column.dtype.kind not in "biuf" or (column.shape != (n,) and not constant):
            shown = values if self.vectorized else values[0]
            found = f"shape {shown.shape}" if isinstance(shown, np.ndarray) else repr(shown)[:80]
            wanted = f"an array of shape ({n},)" if self.vectorized else "one number"
            raise ValueError(f"{found}{label}; each outcome must be {wanted}")
        if not (finite := np.isfinite(column)).all():
            found = str(column[~finite][0]).replace("nan", "NaN")
            raise ValueError(f"{found}{label}; each outcome must be a finite number")
        return column
