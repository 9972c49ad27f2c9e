"""One joint distribution that has all of a group's data, if there is one.

Each datum is a linear condition on the masses of a set of atoms. Non-negative least squares finds
the masses that come nearest, and its residual shows which new atoms would help (column
generation). The data are possible if the residual falls to nothing.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from pba._checks import Array
from pba.bounds._allowed import Allowed
from pba.bounds._blocks import Atoms
from pba.bounds._correlation import square_root
from pba.bounds._statistics import Statistics, levels, mean_range

#: Misfits, in standard deviations: one at which to stop, and the most that is put down to rounding.
_EXACT, _NEAR = 1e-11, 1e-6
#: The search ends when this many rounds have not taken a tenth off the misfit.
_PATIENCE = 25
#: New atoms tried in a round.
_TRIALS = 2000


class _Condition(NamedTuple):
    """The mean of `feature` is 0, or at least 0 if `one_sided`."""

    label: str
    feature: Callable[[Array], Array]
    one_sided: bool = False


def _conditions_on(i: int, data: Statistics, scale: float) -> list[_Condition]:
    found, (least, most) = [], mean_range(data)
    label = f"the mean of members[{i}]"
    if isinstance(data.mean, float):
        found.append(_Condition(label, lambda x: (x[:, i] - least) / scale))
    elif data.mean is not None:
        found.append(_Condition(label, lambda x: (x[:, i] - least) / scale, True))
        found.append(_Condition(label, lambda x: (most - x[:, i]) / scale, True))
    if data.sd:
        label = f"the sd of members[{i}]"
        found.append(_Condition(label, lambda x: ((x[:, i] - least) / scale) ** 2 - 1))
    for p, value in levels(data).items():
        found += _quantile(i, p, value)
    return found


def _quantile(i: int, p: float, value: float) -> list[_Condition]:
    label = f"the {p:g} quantile of members[{i}]"
    return [
        _Condition(label, lambda x: (x[:, i] <= value) - p, True),
        _Condition(label, lambda x: p - (x[:, i] < value), True),
    ]


def _product(i: int, j: int, wanted: float, centre: Array, scale: Array) -> _Condition:
    def feature(x: Array) -> Array:
        return (x[:, i] - centre[i]) * (x[:, j] - centre[j]) / (scale[i] * scale[j]) - wanted

    return _Condition(f"correlation[{i}][{j}]", feature)


class _Search:
    def __init__(self, data: Sequence[Statistics], correlation: Array, allowed: Allowed) -> None:
        self.allowed, self.rng = allowed, np.random.default_rng(0)
        self.low, self.high = allowed.low, allowed.high
        self.centre = np.array([np.mean(mean_range(each)) for each in data])
        self.scale = np.sqrt(np.where(allowed.variance > 0, allowed.variance, 1))
        self.conditions = [
            condition
            for i, each in enumerate(data)
            for condition in _conditions_on(i, each, self.scale[i])
        ] + [
            _product(i, j, correlation[i, j], self.centre, self.scale)
            for i, j in combinations(range(len(data)), 2)
            if data[i].sd and data[j].sd and not np.isnan(correlation[i, j])
        ]
        self.root = square_root(np.nan_to_num(correlation)) * np.sqrt(allowed.variance)
        quantiles = [value for each in data for value in levels(each).values()]
        self.landmarks = np.unique([*self.low, *self.high, *self.centre, *quantiles])
        one_sided = [False, *(each.one_sided for each in self.conditions)]
        self.slacks = -np.eye(len(one_sided))[:, one_sided]

    def admit(self, x: Array) -> Array:
        return self.allowed.admit(x.clip(self.low, self.high))

    def columns(self, x: Array) -> tuple[Array, Array]:
        """A column of unit length for each atom, and the length that it had."""
        features = np.array([np.ones(len(x)), *(each.feature(x) for each in self.conditions)])
        lengths = np.linalg.norm(features, axis=0)
        return features / lengths, lengths

    def first_atoms(self) -> Array:
        """The means, and the two ends of lines through them that add up to the covariance."""
        turn = stats.ortho_group.rvs(len(self.root), random_state=self.rng)
        lines = np.vstack([self.root, turn @ self.root])
        lines = np.vstack([lines, -lines])
        room = np.where(lines > 0, self.high, self.low) - self.centre
        reach = np.divide(room, lines, out=np.full(lines.shape, 1e3), where=lines != 0).min(axis=1)
        reach = np.minimum(reach, 2 * len(self.root))
        return self.admit(np.vstack([self.centre, self.centre + reach[:, None] * lines]))

    def neighbours(self, atoms: Array) -> Array:
        """Atoms with some values moved by steps of any size, or set to a limit or a quantile."""
        x = atoms[self.rng.integers(len(atoms), size=_TRIALS)]
        chosen = self.rng.random(x.shape) < self.rng.random((_TRIALS, 1))
        steps = self.rng.normal(size=x.shape) * 10 ** self.rng.uniform(-5, 1.5, (_TRIALS, 1))
        jumps = self.rng.random(x.shape) < 0.25
        moved = np.where(jumps, self.rng.choice(self.landmarks, x.shape), x + steps * self.scale)
        return self.admit(np.where(chosen, moved, x))

    def fit(self, x: Array) -> tuple[Atoms, Array]:
        """The distribution on these atoms that comes nearest, and what it leaves undone."""
        columns, lengths = self.columns(x)
        matrix, target = np.hstack([columns, self.slacks]), np.eye(len(columns))[0]
        weights = optimize.nnls(matrix, target, maxiter=50 * matrix.shape[1])[0]
        masses = weights[: len(x)] / lengths
        return Atoms(x[masses > 0], masses[masses > 0] / masses.sum()), target - matrix @ weights

    def improved(self, atoms: Atoms, residual: Array) -> Array:
        """The atoms, and new ones whose columns point most nearly along the residual."""
        new = atoms.values
        for _ in range(2):
            trials = np.unique(np.vstack([new, self.neighbours(new)]), axis=0)
            gain = residual @ self.columns(trials)[0]
            new = trials[np.argsort(-gain)[: 20 + 2 * len(residual)]]
        return np.unique(np.vstack([atoms.values, new]), axis=0)


def joint_example(data: Sequence[Statistics], correlation: Array | None, allowed: Allowed) -> Atoms:
    """Atoms, a row each, that have the data. Raises ValueError with those that conflict."""
    unstated = np.where(np.eye(len(data)), 1, np.nan)
    search = _Search(data, unstated if correlation is None else correlation, allowed)
    atoms, residual = search.fit(search.first_atoms())
    misfits = [np.linalg.norm(residual)]
    while misfits[-1] > _EXACT:
        if len(misfits) > _PATIENCE and misfits[-1] > 0.9 * misfits[-_PATIENCE]:
            break
        atoms, residual = search.fit(search.improved(atoms, residual))
        misfits.append(np.linalg.norm(residual))
    if misfits[-1] <= _NEAR:
        return atoms
    unmet = abs(residual[1:])
    worst = [i for i in np.argsort(-unmet) if unmet[i] > 0.05 * unmet.max()]
    labels = [*dict.fromkeys(search.conditions[i].label for i in worst)][:6]
    rule = {"shares": " and sums to 1", "ordered": " and is in order"}.get(allowed.kind, "")
    raise ValueError(
        f"found no joint distribution that has all these data, keeps within the limits{rule}. "
        f"The conflict lies in {', '.join(labels)}. Check those, or leave one out"
    )
