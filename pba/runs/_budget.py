"""Spending a budget of runs: an emulator proposes, and the model attests."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from pba._checks import Array
from pba.bounds import Atoms, Inputs
from pba.runs._emulator import Fitter, contrasts
from pba.runs._space import Space
from pba.runs._workers import Workers

#: From the outcomes, a column each, to one value for each row.
Objective = Callable[[Array], Array]
#: From the number of a round, counted from 0, to the distributions that deserve runs.
Propose = Callable[[int], list[Atoms]]


@dataclass(frozen=True)
class _Tuning:
    #: Shares of the budget for the first fit: scattered rows, and at most this for corners.
    scattered: float = 0.3
    corners: float = 0.11
    #: The most for the corners that the slopes point to, which come after those.
    steepest: float = 0.02
    #: Rounds of runs and a new fit, and the share of the budget for each.
    rounds: int = 2
    each_round: float = 0.12
    #: The share that only checks the frozen emulator. What is then left attests results.
    check: float = 0.15
    #: Searches for the emulator's worst errors go on for this many generations.
    generations: int = 4
    #: Each result may take this share of the runs that are left.
    each_result: float = 1 / 16
    #: Steps of the network's training in the first fit and in each round, for 10,000 runs.
    steps: tuple[int, ...] = (4_000, 4_000, 14_000)
    #: Rows in one call of a vectorised model: few, so that a slow one is shared out and saved.
    batch: int = 256
    #: Errors below this share of the outcomes' sds leave nothing to learn.
    exact: float = 1e-5
    #: The largest error that was seen understates the largest that there is. On random models,
    #: a search for the distribution that is worst for the emulator found up to 2.1 times as much.
    safety: float = 2.5


_TUNING = _Tuning()


class Budget:
    """One pool of runs, and the emulator that is fitted to it.

    Attributes:
        left: The runs that may still be made.
    """

    def __init__(self, workers: Workers, inputs: Inputs, runs: int, seed: int) -> None:
        self._workers, self._runs, self.left = workers, runs, runs
        self._space, self._rng = Space(inputs), np.random.default_rng([seed, 1])
        self._names = list(workers.caller.first or ())
        self._rows = np.empty((0, len(self._space.centre)))
        self._outcomes = self._predicted = np.empty((0, len(self._names)))
        self._places: dict[bytes, int] = {}
        self._remoteness = np.empty(0)
        self.emulator: Callable[[Array], Array] = lambda rows: np.zeros(
            (len(rows), len(self._names))
        )

    def _run(self, rows: Array) -> Array:
        """Run the model on those rows that are new. Returns each row's place in the pool."""
        keys = [row.tobytes() for row in rows]
        new = {key: row for key, row in zip(keys, rows, strict=True) if key not in self._places}
        if new:
            fresh = np.array([*new.values()])
            outcomes = self._workers.run(fresh, _TUNING.batch)
            self.left -= len(fresh)
            self._places |= {key: len(self._rows) + i for i, key in enumerate(new)}
            self._rows = np.vstack([self._rows, fresh])
            self._outcomes = np.vstack([self._outcomes, outcomes])
            self._predicted = np.vstack([self._predicted, self.emulator(fresh)])
            self._remoteness = np.append(self._remoteness, self._space.remoteness(fresh))
        return np.array([self._places[key] for key in keys], int)

    def _share(self, share: float) -> int:
        return int(share * self._runs)

    def learn(self, propose: Propose | None) -> None:
        """Fit, improve the fit where it matters and where it is worst, and check it."""
        self._workers.expect("Learning the model", self.left)
        self._run(self._space.corners(self._share(_TUNING.corners), self._rng))
        first = self._share(_TUNING.corners + _TUNING.scattered) - len(self._rows)
        self._run(self._space.scatter(first, self._rng))
        differences_first = self._outcomes @ contrasts(self._names)[::-1].T
        steepest = self._space.steepest(self._rows, differences_first)
        self._run(steepest[: self._share(_TUNING.steepest)])
        self._fitter = Fitter(self._space, self._names, self._rows, self._rng)
        self._fit(_TUNING.steps[0])
        for number in range(_TUNING.rounds):
            n = self._share(_TUNING.each_round)
            if propose is not None and not self._is_exact():
                n -= self._follow(propose(number), n // 2)
            self._probe(n)
            if not self._is_exact():
                self._fit(_TUNING.steps[number + 1])
        self._probe(self._share(_TUNING.check))

    def _fit(self, steps: int) -> None:
        steps = int(steps * np.sqrt(self._runs / 10_000))
        self.emulator = self._fitter.fit(self._rows, self._outcomes, steps)
        self._predicted = self.emulator(self._rows)

    def _misfit(self) -> Array:
        return self._fitter.misfit(self._rows, self._outcomes, self._predicted)

    def _is_exact(self) -> bool:
        return bool(self._misfit().max() < _TUNING.exact)

    def _follow(self, proposed: list[Atoms], n: int) -> int:
        """Make up to n runs at and near these distributions, the earlier ones most. Returns how
        many were made."""
        if not proposed:
            return 0
        rows = np.vstack([atoms.values for atoms in proposed])
        chance = np.hstack([atoms.masses.clip(0) / rank for rank, atoms in enumerate(proposed, 1)])
        drawn, before = rows[self._rng.choice(len(rows), n, p=chance / chance.sum())], self.left
        self._run(self._space.admit(drawn[: n // 2]))
        self._run(self._space.near(drawn[before - self.left :], self._rng))
        return before - self.left

    def _probe(self, n: int) -> None:
        """Make up to n runs that look for the emulator's errors: half of them anywhere, and half
        in generations near the worst so far."""
        self._run(self._space.scatter(n // 2, self._rng))
        size = n // 2 // _TUNING.generations
        for _ in range(_TUNING.generations):
            worst = np.argsort(-self._misfit(), kind="stable")[: size // 4 + 1]
            self._run(self._space.near(self._rows[np.resize(worst, size)], self._rng))

    def _residuals(self, objective: Objective, places: Array | slice = slice(None)) -> Array:
        true, predicted = objective(self._outcomes[places]), objective(self._predicted[places])
        return np.asarray(true, float) - predicted

    def _allowance(self) -> int:
        return int(self.left * _TUNING.each_result)

    def attest(self, objective: Objective, atoms: Atoms) -> tuple[float, float]:
        """The mean residual under the atoms, and its error. The heaviest are run, and the others
        are sampled by their masses."""
        order = np.argsort(-atoms.masses, kind="stable")[: np.count_nonzero(atoms.masses > 0)]
        rows, masses, n = (
            self._space.admit(atoms.values[order]),
            atoms.masses[order],
            self._allowance(),
        )
        if len(rows) > n and n < 8:
            return 0.0, self._typical(objective, atoms)
        heavy = len(rows) if len(rows) <= n else min(int((masses > 1 / n).sum()), n // 2)
        terms = masses[:heavy] * self._residuals(objective, self._run(rows[:heavy]))
        # A residual may be the model's own noise, which a sum over few atoms does not average out.
        shift, error = terms.sum(), 2 * np.linalg.norm(terms)
        if heavy < len(rows):
            rest, n = masses[heavy:].sum(), n - heavy
            drawn = heavy + self._rng.choice(len(rows) - heavy, n, p=masses[heavy:] / rest)
            sample = rest * self._residuals(objective, self._run(rows[drawn]))
            shift += sample.mean()
            error += stats.t.ppf(0.975, n - 1) * sample.std(ddof=1) / np.sqrt(n)
            # A part of the mass below 3/n may well go unsampled, whatever its residuals.
            error += 3 / n * rest * self._typical(objective, atoms)
        return float(shift), float(error)

    def doubt(self, objective: Objective, atoms: Atoms, look: bool = True) -> float:
        """A bound on the mean size of the residual under any distribution that fits the data.
        If `look`, it first makes some runs at the atoms."""
        if look and (n := self._allowance() // 2) > 1:
            self._follow([atoms], n)
        return self._typical(objective, atoms)

    def _typical(self, objective: Objective, atoms: Atoms) -> float:
        remoteness = max(1.0, atoms.masses @ self._space.remoteness(atoms.values))
        return float(self._envelope(self._residuals(objective), np.array([remoteness]))[0])

    def margins(self, objectives: Objective, low: Array, high: Array) -> Array:
        """By objective and by box of rows, a bound on the size of the residual in it."""
        farthest = np.where(
            abs(low - self._space.centre) > abs(high - self._space.centre), low, high
        )
        remoteness = self._space.remoteness(farthest)
        return np.array([self._envelope(r, remoteness) for r in self._residuals(objectives).T])

    def _envelope(self, residuals: Array, remoteness: Array) -> Array:
        """The least rising, concave function of remoteness that lies above the size of every
        residual seen. By Jensen's inequality, its value at a distribution's mean remoteness bounds
        the mean size."""
        order = np.argsort(self._remoteness, kind="stable")
        x, y = self._remoteness[order], np.maximum.accumulate(abs(residuals[order]))
        rises = np.append(True, np.diff(y) > 0)
        x, y = x[rises], y[rises]
        slopes = np.append(0, (y / (1 + x)).max() * np.geomspace(0.01, 2, 30))
        heights = (y - slopes[:, None] * x).max(axis=1)
        return _TUNING.safety * (heights + remoteness.clip(x[0])[:, None] * slopes).min(axis=1)
