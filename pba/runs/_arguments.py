"""The arguments of a model that is no Python function, such as a workbook."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pba._checks import Array


def keywords(
    names: Iterable[str] | None, defaults: Mapping[str, Any] | None = None
) -> inspect.Signature:
    """A signature with these names. It takes any, if they are None or Python cannot spell them."""
    parameter, defaults = inspect.Parameter, defaults or {}
    anything = inspect.Signature([parameter("inputs", parameter.VAR_KEYWORD)])
    if names is None:
        return anything
    try:
        return inspect.Signature(
            [
                parameter(name, parameter.KEYWORD_ONLY, default=defaults.get(name, parameter.empty))
                for name in names
            ]
        )
    except ValueError:
        return anything


def batch(values: Mapping[str, Any]) -> tuple[tuple[int, ...], list[float | Array]]:
    """The shape that numbers and arrays have together, and each as a float or a flat array."""
    arrays = {name: np.asarray(value) for name, value in values.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
            raise ValueError(f"the input {name!r} must be finite numbers; got {values[name]!r:.80}")
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise ValueError(f"the inputs must be of one length; got the shapes {shapes}") from None
    return shape, [
        np.broadcast_to(x, shape).astype(float).ravel() if x.ndim else float(x)
        for x in arrays.values()
    ]
