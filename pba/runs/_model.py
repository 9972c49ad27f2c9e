"""The model as every analysis sees it: answered by the user's function, or by an emulator."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from pba._checks import Array, choice
from pba.bounds import Atoms, Inputs
from pba.runs._calls import Caller, check_signature
from pba.runs._workers import Workers

#: From the outcomes, a column each, to one value for each row.
Objective = Callable[[Array], Array]
#: From the number of a round, counted from 0, to the distributions that deserve runs.
Propose = Callable[[int], list[Atoms]]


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
        self.inputs, self.draws, self.runs = inputs, draws, runs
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
        """Whether an emulator answers `on_rows`."""
        return False

    def with_draws(self, draws: Array) -> "Model":
        """The same runner, with its count, pool and emulator, on another table of draws."""
        other = copy.copy(self)
        other.draws = draws
        return other

    def learn(self, propose: Propose | None = None) -> None:
        """Spend most of the budget, where `propose` points, and then freeze the emulator."""

    def attest(self, objective: Objective, atoms: Atoms) -> tuple[float, float]:
        """The model's expected objective less the emulator's, and a 95% error of that shift."""
        return 0.0, 0.0

    def doubt(self, objective: Objective, atoms: Atoms) -> float:
        """How far a bound found on the emulator, with these extreme atoms, must widen."""
        return 0.0

    def rows(self, points: Array) -> Array:
        """The values of the uncertain parameters at these points."""
        if not self.draws.shape[1]:
            return points[:, :-1]
        return np.hstack([points[:, :-1], self.draws[points[:, -1].astype(int)]])

    def named(self, point: Array) -> dict[str, Any]:
        """The model's arguments at one point, in the user's order."""
        values = self.caller.inputs(self.rows(point[None])[0])
        return {name: values[name] for name in self.inputs.params}

    def outcomes(self) -> list[Any]:
        """The outcomes' names. The first run, which finds them, is made in this process."""
        if self.caller.first is None:
            self.caller(self.rows(np.array([[*map(self.inputs.base, self.inputs.boxes), 0.0]])))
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
        return self._workers.run(rows)


def least_runs(inputs: Inputs) -> int:
    """The smallest budget that is accepted for these parameters."""
    return max(200, 50 * (len(inputs.boxes) + len(inputs.precise)))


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
    if draws is None:
        draws = np.array([[inputs.base(name) for name in inputs.precise]])
    if isinstance(runs, Model):
        return runs.with_draws(draws)
    return Model(function, inputs, draws, runs, **options)
