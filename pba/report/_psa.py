"""The report's PSA, on the runner that serves the bounds, and so inside their budget."""

from typing import Any

import numpy as np
import pandas as pd

from pba._checks import Array
from pba.bounds import Atoms, Inputs, half_width, replicated_sobol
from pba.report._conventional import psa_parameters
from pba.runs import Model
from pba.tables import Parameters

_RUNS = 4096


class PSA:
    """A PSA of the table as the user gave it.

    Attributes:
        choices: By uncertain parameter, its family and what of it was invented.
        distributions: By the same names, what it was drawn from.
        inputs: A row for each run, and a column for each of those names.
        values: A row for each run, and a column for each of the model's outcomes.
    """

    def __init__(self, run: Model, table: Parameters, seed: int) -> None:
        params, self.choices = psa_parameters(table)
        drawn, self._run = Inputs(params), run
        self.distributions = drawn.precise
        n, generator = _RUNS if drawn.precise else 1, np.random.default_rng(seed)
        unit, self._replicates = replicated_sobol(n, len(drawn.precise), generator)
        self.inputs = pd.DataFrame(drawn.draw(unit), columns=list(drawn.precise))
        order = [*run.inputs.boxes, *run.inputs.precise]
        self._rows = run.inputs.admit(self.inputs[order].to_numpy(float))
        with run.running():
            run.expect("PSA", n)
            self.values = run.on_rows(self._rows)

    def error(self, runs: Array) -> float:
        """The 95% Monte Carlo error of the mean of a number that each run gives."""
        if len(runs) == 1:
            return 0.0
        return half_width(np.bincount(self._replicates, runs) / np.bincount(self._replicates))

    def rung(self, names: list[str], wtp: float) -> dict[str, Any]:
        """The PSA's own verdict: it holds if the best mean leads every other beyond its error."""
        benefit = self.benefits(wtp)
        best = int(benefit.mean(axis=1).argmax())
        rivals = [s for s in range(len(names)) if s != best]
        leads = {s: benefit[best] - benefit[s] for s in rivals}
        rival = min(rivals, key=lambda s: leads[s].mean() - self.error(leads[s]))

        def objective(outcomes: Array) -> Array:
            each = wtp * outcomes[:, 1::2] - outcomes[:, ::2]
            return each[:, best] - each[:, rival]

        n = len(self._rows)
        shift, doubt = self._run.attest(objective, Atoms(self._rows, np.full(n, 1 / n)))
        lead, error = leads[rival].mean() + shift, self.error(leads[rival]) + doubt
        rounding = 1e-12 * abs(benefit).mean()
        return {
            "status": "holds" if lead > error + rounding else "open",
            "strategy": names[best],
            "rival": names[rival],
            "attained": lead,
            "error": error,
            "estimated": self._run.emulated,
        }

    def benefits(self, wtp: float) -> Array:
        """For a model of strategies, the net benefit of each (rows) in each run."""
        return (wtp * self.values[:, 1::2] - self.values[:, ::2]).T
