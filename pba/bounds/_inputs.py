"""A model's parameters, sorted into fixed values, precise distributions and p-boxes."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from pba._checks import Array, number
from pba.bounds._draws import check_distribution, inverse_cdf, transform
from pba.bounds._groups import Group
from pba.bounds._joint import Joint, from_scipy
from pba.bounds._pbox import PBox


class Inputs:
    """The parameters by single name, members of groups included.

    A *row* holds a value for each of `boxes`, and then one for each of `precise`.
    """

    def __init__(self, params: Mapping[Any, Any]) -> None:
        if not isinstance(params, Mapping) or not all(map(_is_key, params)):
            raise ValueError(
                f"params must be a dict by parameter name, or by a tuple of names for a group; "
                f"got {params!r}"
            )
        self.given = dict(params)
        self.params: dict[str, Any] = {}
        self.fixed: dict[str, Any] = {}
        self.precise: dict[str, Any] = {}
        self.boxes: dict[str, PBox] = {}
        self.groups: dict[tuple[str, ...], Group | Joint] = {}
        for key, value in params.items():
            if isinstance(key, str):
                self._add(key, value)
            else:
                self.groups[key] = group = _group(key, value)
                for name, member in zip(key, group.members, strict=True):
                    self._add(name, member)

    def _add(self, name: str, value: Any) -> None:
        label = f"params[{name!r}]"
        if name in self.params:
            raise ValueError(f"params names {name!r} twice; give it once, alone or in one group")
        self.params[name] = value
        if isinstance(value, PBox):
            self.boxes[name] = value
        elif isinstance(value, numbers.Real | np.bool_):
            number(label, float(value))
            self.fixed[name] = value
        elif inverse_cdf(value):
            check_distribution(label, value)
            self.precise[name] = value
        elif isinstance(value, Group | Joint) or from_scipy(value):
            raise ValueError(
                f"{label} is a group, so its key must be a tuple with a name for each member, "
                "such as ('stay', 'worsen', 'die')"
            )
        else:
            raise ValueError(
                f"{label} must be a number, a SciPy distribution or a pba.pbox(...); got "
                f"{value!r}. Bind any other argument to the model with functools.partial"
            )

    @property
    def uncertain(self) -> list[str]:
        return [name for name in self.params if name not in self.fixed]

    def base(self, name: str) -> float:
        """A parameter's base value: its mean, else its median, else the middle of its means.
        Those of a group are moved, if need be, to sum to 1 or be in order."""
        for names, group in self.groups.items():
            if name in names:
                row = group.admit(np.array([[self._centre(each) for each in names]]))[0]
                return float(row[names.index(name)])
        return self._centre(name)

    def _centre(self, name: str) -> float:
        value = self.params[name]
        if name in self.fixed:
            return value
        if name in self.precise:
            return number(f"the mean of params[{name!r}]", value.mean())
        if value.data and value.data.mean is None and value.data.median is not None:
            return value.data.median
        return sum(value.mean()) / 2

    def admit(self, rows: Array) -> Array:
        """The rows, with shares that sum to 1 and ordered values in order. Rows that have these
        already are unchanged."""
        if not self.groups:
            return rows
        rows, order = np.array(rows, dtype=float), [*self.boxes, *self.precise]
        for names, group in self.groups.items():
            columns = [order.index(name) for name in names]
            rows[:, columns] = group.admit(rows[:, columns])
        return rows

    def draw(self, unit: Array) -> Array:
        """Values of the precise parameters, from a column of independent uniforms for each."""
        draws, order = np.empty(unit.shape), list(self.precise)
        alone = dict(enumerate(self.precise.values()))
        for names, group in self.groups.items():
            if isinstance(group, Joint):
                columns = [order.index(name) for name in names]
                draws[:, columns] = group.transform(unit[:, columns])
                alone = {i: each for i, each in alone.items() if i not in columns}
        draws[:, [*alone]] = transform([*alone.values()], unit[:, [*alone]])
        return draws


def _is_key(key: Any) -> bool:
    names = key if isinstance(key, tuple) else (key,)
    return all(isinstance(name, str) for name in names)


def _group(names: tuple[str, ...], value: Any) -> Group | Joint:
    group = value if isinstance(value, Group | Joint) else from_scipy(value)
    if group is None:
        raise ValueError(
            f"params[{names!r}] must be a group: pba.shares, pba.correlated, pba.ordered, or "
            f"SciPy's dirichlet or multivariate_normal with its parameters; got {value!r}"
        )
    if len(group.members) != len(names):
        raise ValueError(
            f"params[{names!r}] has {len(names)} names for a group of {len(group.members)}; give "
            "one name for each member"
        )
    return group
