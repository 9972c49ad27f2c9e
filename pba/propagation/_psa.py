"""Probabilistic sensitivity analysis: one precise distribution for every uncertain parameter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pba._checks import Array, Seed, choice, count, seed
from pba.bounds import Inputs
from pba.propagation._sampling import SAMPLERS
from pba.runs import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Sample:
    """One outcome of a PSA.

    Attributes:
        values: The outcome in each run.
        inputs: A DataFrame with a row for each run and a column for each parameter.
    """

    values: Array
    inputs: pd.DataFrame

    def mean(self) -> float:
        """The mean outcome."""
        return float(self.values.mean())

    def cdf(self, x: ArrayLike) -> Any:
        """The share of runs with an outcome at or below ``x``, for a number or an array."""
        if np.isnan(x).any():
            raise ValueError("x must hold numbers; got NaN")
        share = np.searchsorted(np.sort(self.values), np.asarray(x), "right") / len(self.values)
        return share if np.ndim(share) else float(share)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the empirical CDF as a line. ``style`` goes to Matplotlib."""
        from pba.plot import curve

        return curve(self.values, ax, label, style)

    def __repr__(self) -> str:
        return f"Sample(n={len(self.values)}, mean={self.mean():.6g})"


def psa(
    model: Callable[..., Any],
    params: Mapping[str, Any],
    *,
    n: int = 1024,
    sampler: str = "sobol",
    vectorized: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Run a conventional PSA, and return a :class:`Sample`, or a dict of them.

    Args:
        model: As in :func:`propagate`, and so are the options not listed here.
        params: Fixed values and SciPy distributions, by name.
        n: The number of runs.
        sampler: ``"sobol"``, ``"random"``, or ``"support"`` for :func:`support_points`.
    """
    inputs = Inputs(params)
    if inputs.boxes:
        raise ValueError(
            f"psa needs one distribution for each parameter; {list(inputs.boxes)} are p-boxes. "
            "Use pba.propagate, or assume a distribution such as pba.beta(mean, sd)"
        )
    choice("sampler", sampler, SAMPLERS)
    generator = np.random.default_rng(seed(rng))
    draws = SAMPLERS[sampler](list(inputs.precise.values()), count("n", n), generator)
    run = Model(model, inputs, draws, vectorized=vectorized, n_jobs=n_jobs, progress=progress)
    with run.running():
        run.expect("PSA", n)
        values = run.on_rows(draws)
    columns = dict(zip(inputs.precise, draws.T, strict=True)) | inputs.fixed
    table = pd.DataFrame(columns, index=range(n), columns=list(params))
    return run.keyed([Sample(column, table) for column in values.T.copy()])
