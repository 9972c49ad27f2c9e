"""A model's parameters, sorted into fixed values, precise distributions and p-boxes."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from pba._checks import number
from pba.bounds._draws import check_distribution, inverse_cdf
from pba.bounds._pbox import PBox


class Inputs:
    def __init__(self, params: Mapping[str, Any]) -> None:
        if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
            raise ValueError(f"params must be a dict by parameter name; got {params!r}")
        self.params = dict(params)
        self.fixed: dict[str, Any] = {}
        self.precise: dict[str, Any] = {}
        self.boxes: dict[str, PBox] = {}
        for name, value in params.items():
            label = f"params[{name!r}]"
            if isinstance(value, PBox):
                self.boxes[name] = value
            elif isinstance(value, numbers.Real | np.bool_):
                number(label, float(value))
                self.fixed[name] = value
            elif inverse_cdf(value):
                check_distribution(label, value)
                self.precise[name] = value
            else:
                raise ValueError(
                    f"{label} must be a number, a SciPy distribution or a pba.pbox(...); got "
                    f"{value!r}. Bind any other argument to the model with functools.partial"
                )

    @property
    def uncertain(self) -> list[str]:
        return [name for name in self.params if name not in self.fixed]

    def base(self, name: str) -> float:
        """A parameter's base value: its mean, else its median, else the middle of its means."""
        value = self.params[name]
        if name in self.fixed:
            return value
        if name in self.precise:
            return number(f"the mean of params[{name!r}]", value.mean())
        if value.data and value.data.mean is None and value.data.median is not None:
            return value.data.median
        return sum(value.mean()) / 2
