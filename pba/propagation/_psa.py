"""Probabilistic sensitivity analysis: one precise distribution for every uncertain parameter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pba._checks import Array, Seed, choice, count, seed
from pba.bounds import Group, Inputs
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

    def quantile(self, p: ArrayLike) -> Any:
        """The outcome below which a share ``p`` of the runs lie, for a number or an array. It is
        interpolated between runs, as NumPy, R and Excel do by default."""
        levels = np.asarray(p, dtype=float)
        if (wrong := levels[~((levels >= 0) & (levels <= 1))]).size:
            raise ValueError(f"p must be from 0 to 1; got {wrong[0]:g}")
        values = np.quantile(self.values, levels)
        return values if levels.ndim else float(values)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the empirical CDF as a line. ``style`` goes to Matplotlib."""
        from pba.plot import curve

        return curve(self.values, ax, label, style)

    def __repr__(self) -> str:
        return f"Sample(n={len(self.values)}, mean={self.mean():.6g})"


def psa(
    model: Callable[..., Any],
    params: Mapping[Any, Any],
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
        model: As in :func:`propagate`, and so are the options not listed here. The model
            of :func:`cea` gives a dict by ``(strategy, "cost")`` and ``(strategy, "effect")``.
        params: Fixed values and SciPy distributions, by name. A tuple of names takes a Dirichlet,
            a multivariate normal, :func:`shares` from counts, or :func:`correlated` or
            :func:`ordered` distributions.
        n: The number of runs.
        sampler: ``"sobol"``, ``"random"``, or ``"support"`` for :func:`support_points`.
    """
    inputs = _precise(params)
    medians = inputs.draw(np.full((1, len(inputs.precise)), 0.5))
    run = Model(model, inputs, medians, vectorized=vectorized, n_jobs=n_jobs, progress=progress)
    return psa_on(run, params, n=n, sampler=sampler, rng=rng)


def psa_on(
    run: Model, params: Mapping[Any, Any], *, n: int, sampler: str = "sobol", rng: Seed = 0
) -> Any:
    """As :func:`psa`, on a runner of the same parameters. Those may be p-boxes in the runner."""
    choice("sampler", sampler, SAMPLERS)
    inputs, known = _precise(params), run.inputs
    if inputs.params.keys() != known.params.keys():
        raise ValueError(f"params must name {list(known.params)}; got {list(inputs.params)}")
    for name, value in known.fixed.items():
        if inputs.fixed.get(name) != value:
            raise ValueError(
                f"params[{name!r}] must be {value!r}, at which the analysis fixed it; got "
                f"{inputs.params[name]!r}. Use pba.psa to change it"
            )
    generator = np.random.default_rng(seed(rng))
    draws = SAMPLERS[sampler](inputs.draw, len(inputs.precise), count("n", n), generator)
    columns = dict(zip(inputs.precise, inputs.admit(draws).T, strict=True)) | inputs.fixed
    table = pd.DataFrame(columns, index=range(n), columns=list(inputs.params))
    order = [*known.boxes, *known.precise]
    rows = known.admit(table[order].to_numpy(float))
    table[order] = rows
    with run.running():
        run.expect("PSA", n)
        values = run.on_rows(rows)
    return run.keyed([Sample(column, table) for column in values.T.copy()])


def _precise(params: Mapping[Any, Any]) -> Inputs:
    """The parameters, with the Dirichlet in place of shares from counts, and no other p-box."""
    inputs = Inputs(params)
    dirichlets = {
        names: group.conventional([])
        for names, group in inputs.groups.items()
        if isinstance(group, Group) and group.counts is not None
    }
    inputs = Inputs(inputs.given | dirichlets)
    if inputs.boxes:
        raise ValueError(
            f"psa needs one distribution for each parameter; {list(inputs.boxes)} are p-boxes. "
            "Use pba.propagate, or assume a distribution such as pba.beta(mean, sd)"
            + ", stats.dirichlet for shares, or a group of distributions"
            * bool(inputs.groups)
        )
    return inputs
