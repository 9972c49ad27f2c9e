"""The model as every analysis sees it: answered by the user's function, or by an emulator."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pba._checks import Array, choice, count
from pba.bounds import Atoms, Inputs
from pba.runs._budget import Budget, Objective, Propose
from pba.runs._calls import Caller, check_signature, declares
from pba.runs._workers import Workers

#: A budget of this many runs or more is answered by the model itself, until it is nearly spent.
DIRECT = 500_000
#: The most runs that go into an emulator and its checks. More would not make it better.
_POOL = 100_000
#: The most uncertain parameters that an analysis takes.
MOST_PARAMETERS = 150


@dataclass
class _Shared:
    """What the runners of one analysis have in common, beside their workers."""

    budget: Budget | None = None


class Model:
    """The user's function on rows and on points.

    A row holds a value for each p-box and then for each precise parameter. A point holds a value
    for each p-box and then the number of a row of `draws`, the table of values for the precise
    parameters. So a draw is one more axis, on which every box is flat.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Inputs,
        draws: Array,
        runs: int | None = None,
        *,
        seed: int = 0,
        vectorized: bool = False,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        check_signature(function, list(inputs.params))
        choice("vectorized", vectorized, (False, True))
        vectorized = vectorized or declares(function, "vectorized")
        if runs is not None:
            check_budget("runs", runs, inputs)
        self.inputs, self.draws, self.runs = inputs, draws, runs
        self._seed, self._shared = seed, _Shared()
        self.caller = Caller(function, [*inputs.boxes, *inputs.precise], inputs.fixed, vectorized)
        self._workers = workers = Workers(self.caller, n_jobs, progress)
        self.running, self.expect = workers.running, workers.expect
        self.spent, self.spread = workers.spent, workers.spread

    @property
    def evaluations(self) -> int:
        """Runs of the user's function so far. The emulator's answers are not counted."""
        return self._workers.evaluations

    @property
    def emulated(self) -> bool:
        """Whether an emulator answers `on_rows`. Under a large budget it may take over late."""
        if self.runs is None or not self.inputs.uncertain:
            return False
        return self.runs < DIRECT or self._shared.budget is not None

    def with_draws(self, draws: Array) -> "Model":
        """The same runner, with its count, pool and emulator, on another table of draws."""
        other = copy.copy(self)
        other.draws = draws
        return other

    def _budget(self, propose: Propose | None = None) -> Budget:
        """The budget, which learns when it is first needed."""
        if self._shared.budget is None:
            self.outcomes()
            left = min((self.runs or 0) - self.evaluations, _POOL)
            if left < least_runs(self.inputs) // 2:
                raise ValueError(f"only {left} runs are left after an interruption. Start again")
            self._shared.budget = Budget(self._workers, self.inputs, left, self._seed)
            try:
                with self.running():
                    self._shared.budget.learn(propose)
            except BaseException:  # An emulator that was never checked must not answer.
                self._shared.budget = None
                raise
        return self._shared.budget

    def learn(self, propose: Propose | None = None) -> None:
        """Spend most of the budget, where `propose` points, and then freeze the emulator."""
        if self.emulated:
            self._budget(propose)

    def attest(self, objective: Objective, atoms: Atoms) -> tuple[float, float]:
        """The model's expected objective less the emulator's, and a 95% error of that shift."""
        if not self.emulated:
            return 0.0, 0.0
        with self.running():
            shift, error = self._budget().attest(objective, atoms)
        # If the emulator took over late, the value to be shifted may be the model's own.
        return shift, error + abs(shift) * ((self.runs or 0) >= DIRECT)

    def doubt(self, objective: Objective, atoms: Atoms, *, look: bool = True) -> float:
        """How far a bound found on the emulator, with these extreme atoms, must widen. Without
        `look`, that is by the runs made so far."""
        if not self.emulated:
            return 0.0
        with self.running():
            return self._budget().doubt(objective, atoms, look)

    def margins(self, objectives: Objective, low: Array, high: Array) -> Array:
        """By column of `objectives` and by box, how far an extreme found on the emulator must
        widen. The boxes lie between the points `low` and `high`."""
        return self._budget().margins(objectives, self.rows(low), self.rows(high))

    def rows(self, points: Array) -> Array:
        """The values of the uncertain parameters at these points."""
        if not self.draws.shape[1]:
            return points[:, :-1]
        return np.hstack([points[:, :-1], self.draws[points[:, -1].astype(int)]])

    def named(self, point: Array) -> dict[str, Any]:
        """The model's arguments at one point, in the user's order."""
        values = self.caller.inputs(self.inputs.admit(self.rows(point[None]))[0])
        return {name: values[name] for name in self.inputs.params}

    def outcomes(self) -> list[Any]:
        """The outcomes' names. The first run, which finds them, is made in this process."""
        if self.caller.first is None:
            base = np.array([[*map(self.inputs.base, self.inputs.boxes), 0.0]])
            self.caller(self.inputs.admit(self.rows(base)))
            self.spent(1)
        return list(self.caller.first or ())

    def keyed(self, results: list[Any]) -> Any:
        """One result for each outcome, shaped as the model returns its outcomes."""
        names = self.outcomes()
        return results[0] if names == [None] else dict(zip(names, results, strict=True))

    def __call__(self, points: Array) -> Array:
        return self.on_rows(self.rows(points))

    def on_rows(self, rows: Array) -> Array:
        """The outcomes, a column each."""
        self.outcomes()
        rows = self.inputs.admit(rows)
        if not self.inputs.uncertain:
            return np.tile([*(self.caller.first or {}).values()], (len(rows), 1))
        spare = np.inf if self.runs is None else self.runs - _POOL - self.evaluations
        if self.emulated or len(rows) > spare:
            return self._budget().emulator(rows)
        return self._workers.run(rows)


def least_runs(inputs: Inputs) -> int:
    """The smallest budget that is accepted for these parameters."""
    return max(200, 50 * (len(inputs.boxes) + len(inputs.precise)))


def check_budget(label: str, runs: Any, inputs: Inputs, spent: int = 0) -> None:
    """Refuse a budget that is too small, once `spent` runs are taken from it."""
    if count(label, runs) < (least := least_runs(inputs) + spent):
        n = len(inputs.uncertain)
        raise ValueError(
            f"{label} is {runs:,}, which is too few for {n} uncertain parameter{'s' * (n != 1)}. "
            f"The least that would do is {least}, and 10000 is usual"
        )


def check_size(inputs: Inputs) -> None:
    """Refuse more uncertain parameters than can be analysed in reasonable time."""
    if len(inputs.uncertain) > MOST_PARAMETERS:
        raise ValueError(
            f"there are {len(inputs.uncertain)} uncertain parameters, and the limit is "
            f"{MOST_PARAMETERS}. Fix those that matter least at their base values"
        )


def runner(
    function: Callable[..., Any],
    inputs: Inputs,
    draws: Array | None = None,
    runs: "int | Model | None" = None,
    **options: Any,
) -> Model:
    """The runner of a user's function, with the `options` of `Model`.

    Without `draws`, precise parameters are at their means. If `runs` is a runner of the same
    function, it is shared, so that several analyses draw on one budget.
    """
    check_size(inputs)
    if draws is None:
        draws = np.array([[inputs.base(name) for name in inputs.precise]])
    if isinstance(runs, Model):
        return runs.with_draws(draws)
    return Model(function, inputs, draws, runs, **options)
