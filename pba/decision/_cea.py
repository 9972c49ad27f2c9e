"""Cost-effectiveness analysis, with bounds in place of a PSA's points."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pba._checks import Array, Seed, choice, number, seed
from pba.bounds import Inputs
from pba.decision._bands import Bands
from pba.decision._comparison import Comparison
from pba.decision._icers import icer_table
from pba.decision._pinch import pinched_design, shares
from pba.decision._rules import PAIRED, SEPARATE, standing
from pba.decision._sharp import Sharp
from pba.moments import Expectation
from pba.propagation import Outcome, TooCostlyError, design, usual_samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TABLES = (
    "icers", "inmb", "expected_inmb", "acceptability", "plane", "wtp_ranges", "loss", "decisions",
    "pinch",
)  # fmt: skip
_PLANE_BOXES = 200
#: Single calls of the model that a grid may cost, unless the user asked for it.
_PATIENCE = 2_000_000


class CEA:
    """The result of :func:`cea`. Each part is computed when it is first asked for, and then kept.

    Parameters are independent unless a method's ``dependence`` says otherwise. Results from boxes
    (``inmb``, acceptability, the plane, ``evpi_bound``) are outer bounds, or estimates of them if
    boxes or precise distributions are sampled. Sharp results are attained and searched for, as in
    :class:`Expectation`.

    Attributes:
        strategies: Their names. The first is the comparator.
        wtp: The willingness to pay for a unit of effect.
        icers: The :func:`icer_table` at the parameters' base values.
    """

    def __init__(
        self, comparison: Comparison, wtp: float, resolution: tuple[Any, Any, Any]
    ) -> None:
        self._comparison, self._resolution = comparison, resolution
        self._pairs = math.comb(len(comparison.names), 2)
        self._plan = design(comparison.inputs, *resolution, comparison.seed, repeats=self._pairs)
        self._sharp, self._tables = Sharp(comparison, wtp), dict[str, pd.DataFrame]()
        self.strategies, self.wtp = comparison.names, wtp
        self.icers = icer_table(dict(zip(self.strategies, comparison.base.tolist(), strict=True)))
        self._benefit = comparison.base @ [-1, wtp]
        self._others = list(enumerate(self.strategies))[1:]
        last = np.nanmax([0, *self.icers["icer"]])
        self._top = max(2 * wtp, min(1.5 * last, 5 * wtp or np.inf)) or 1.0

    @cached_property
    def _bands(self) -> Bands:
        anchors = [self.wtp / 2, self.wtp, 2 * self.wtp, self._top]
        run, plan, n = self._comparison, self._plan, usual_samples(self._pairs)
        if run.vectorized or any(self._resolution) or plan.samples or len(plan.mass) <= n:
            return Bands(run, plan, anchors)
        try:
            return Bands(run, plan, anchors, _PATIENCE)
        except TooCostlyError:
            plan = design(run.inputs, None, n, self._resolution[2], run.seed)
        return Bands(run, plan, anchors)

    @property
    def evaluations(self) -> int:
        """Runs of the model so far."""
        return self._comparison.evaluations

    @cached_property
    def inmb(self) -> dict[Any, Outcome]:
        """By strategy, the p-box of its incremental net monetary benefit over the comparator."""
        return {name: self._bands.inmb(s, self.wtp) for s, name in self._others}

    @cached_property
    def expected_inmb(self) -> dict[Any, Expectation]:
        """By strategy, the sharp range of the expected INMB."""
        return {name: self._sharp.expected(s, "independent") for s, name in self._others}

    @cached_property
    def expected_inmb_any(self) -> dict[Any, Expectation]:
        """The same under any dependence between the parameters."""
        return {name: self._sharp.expected(s, "any") for s, name in self._others}

    @property
    def evpi_bound(self) -> float:
        """An outer bound on the expected value of perfect information, for every distribution of
        independent parameters. If anything is sampled, it is an estimate of that bound."""
        return float(self.table("loss")["outer_bound"].min())

    @property
    def evpi_searched(self) -> float:
        """A closer bound, from the worst-case losses found, provided the search missed nothing."""
        return float(self._sharp.loss[:, 0].min())

    def _frame(self, rows: Any, columns: list[str], names: Any = None) -> pd.DataFrame:
        names = self.strategies if names is None else list(names)
        index = pd.Index(names, name="strategy", tupleize_cols=False)
        return pd.DataFrame(np.reshape(rows, (len(index), len(columns))), index, columns)

    def advantage(self, strategy: Any, *, dependence: str = "independent") -> pd.DataFrame:
        """By rival, the ``least`` expected net benefit of ``strategy`` over it, and its ``error``.

        If none is negative, the strategy is the best under every distribution that was searched.
        """
        choice("strategy", strategy, self.strategies)
        s = self.strategies.index(strategy)
        rivals = {t: name for t, name in enumerate(self.strategies) if t != s}
        rows = [self._sharp.advantage(s, t, dependence) for t in rivals]
        return self._frame(rows, ["least", "error"], rivals.values())

    def acceptability(self, wtp: ArrayLike | None = None) -> pd.DataFrame:
        """By willingness to pay and strategy, bounds on the probability that nothing beats it.

        By default ``wtp`` sweeps from 0 to at least twice that of the analysis. The boxes are
        solved once, at up to six values. The bounds at all others follow from those without a run
        of the model, and are a little wider than a run would make them.
        """
        default = np.union1d(np.linspace(0, self._top, 101), self.wtp)
        values = [number("wtp", each, 0) for each in np.ravel(default if wtp is None else wtp)]
        index = pd.MultiIndex.from_product([values, self.strategies], names=["wtp", "strategy"])
        rows = np.reshape([self._bands.acceptability(each) for each in values], (-1, 2))
        return pd.DataFrame(rows, index, ["lower", "upper"])

    def wtp_ranges(self, *, dependence: str = "independent") -> pd.DataFrame:
        """The willingness to pay, from ``lower`` to ``upper``, at which each strategy is the best
        under every distribution that was searched. NaN if there is none."""
        return self._frame(self._sharp.ranges(dependence), ["lower", "upper"])

    def decide(
        self, rule: str = "maximality", *, alpha: float = 0.5, dependence: str = "independent"
    ) -> list[Any]:
        """The strategies that a rule leaves standing, on sharp expectations.

        Args:
            rule: ``"maximality"`` drops a strategy if another is better under every distribution,
                by more than the error. ``"minimax_regret"`` keeps those whose expected net benefit
                can fall least far behind another's. Any rule of :func:`pba.decide` is applied to
                the expected INMB, and so depends on the comparator, which these two do not.
            alpha: As in :func:`pba.decide`.
            dependence: As in :func:`expectation`.
        """
        choice("rule", rule, SEPARATE + PAIRED)
        number("alpha", alpha, 0, 1)
        n = len(self.strategies)
        lead = np.zeros((n, n))
        for s, t in np.ndindex(n, n):
            if rule in PAIRED or 0 in (s, t):
                least, error = self._sharp.advantage(s, t, dependence)
                lead[s, t] = least - error * (rule == "maximality")
        lower, upper = np.sort([lead[:, 0], -lead[0]], axis=0)
        size = abs(self._comparison.base).max(axis=0) @ [1, self.wtp]
        kept = standing(rule, lower, upper, alpha, lead, size)
        return [name for name, stands in zip(self.strategies, kept, strict=True) if stands]

    def _inmb(self) -> pd.DataFrame:
        rows = [[*box.support(), *box.mean(), *box.cdf(0)] for box in self.inmb.values()]
        ends = [f"{what}_{end}" for what in ("mean", "p_no_gain") for end in ("lower", "upper")]
        return self._frame(rows, ["min", "max", *ends], self.inmb)

    def _expected_inmb(self) -> pd.DataFrame:
        sharp = self.expected_inmb.values()
        gains = self._benefit[1:] - self._benefit[0]
        rows = [[base, *each, each.error] for base, each in zip(gains, sharp, strict=True)]
        return self._frame(rows, ["base", "lower", "upper", "error"], self.expected_inmb)

    def _plane(self) -> pd.DataFrame:
        rows = [self._bands.plane(s, _PLANE_BOXES) for s, _ in self._others]
        names = [name for _, name in self._others for _ in range(_PLANE_BOXES)]
        return self._frame(
            rows, ["cost_lower", "cost_upper", "effect_lower", "effect_upper"], names
        )

    def _loss(self) -> pd.DataFrame:
        sharp = self._sharp.loss
        outer = np.maximum(self._bands.loss(self.wtp), sharp.sum(axis=1))
        return self._frame(np.column_stack([sharp, outer]), ["attained", "error", "outer_bound"])

    def _decisions(self) -> pd.DataFrame:
        rules = [*SEPARATE, *PAIRED]
        kept = [self.decide(rule) for rule in rules]
        return self._frame([[name in each for each in kept] for name in self.strategies], rules)

    def _pinch(self) -> pd.DataFrame:
        order: Array = np.argsort(-self._benefit, kind="stable")
        run, best, second = self._comparison, order[0], order[:2][-1]
        gap = run.benefits([(best, second, self.wtp)])
        plan = pinched_design(run.inputs, self._resolution, run.seed)
        (found,) = shares(run.model(plan.draws), plan, run.seed, gap)
        return found.to_frame().assign(best=self.strategies[best], second=self.strategies[second])

    def table(self, kind: str) -> pd.DataFrame:
        """One part of the analysis as a DataFrame.

        Args:
            kind: One of these.

                - ``"icers"``, ``"acceptability"``, ``"wtp_ranges"``: as above.
                - ``"inmb"``: each p-box's support, mean, and P(INMB ≤ 0).
                - ``"expected_inmb"``: the INMB at base values, and the sharp range of its mean.
                - ``"plane"``: the incremental cost and effect in 200 equally likely boxes.
                - ``"loss"``: the worst-case expected loss from choosing each strategy rather than
                  the one that turns out best: the most ``attained``, and an ``outer_bound``.
                - ``"decisions"``: whether each rule keeps each strategy, with ``alpha=0.5``.
                - ``"pinch"``: :func:`pinch` of the gap between the two best at base values.
        """
        choice("kind", kind, TABLES)
        if kind not in self._tables:
            part = getattr(self, f"_{kind}", None) or getattr(self, kind)
            self._tables[kind] = part() if callable(part) else part
        return self._tables[kind].copy()

    def plot(
        self, kind: str, ax: "Axes | None" = None, *, currency: str = "", effect: str = ""
    ) -> "Axes":
        """Draw any ``kind`` of :meth:`table`. ``currency`` and ``effect`` name the units for the
        axes, as in ``currency="£", effect="QALY"``."""
        from pba.plot._decision import draw

        choice("kind", kind, TABLES)
        return draw(self, kind, ax, currency, effect)

    def __repr__(self) -> str:
        return f"CEA(strategies={self.strategies}, wtp={self.wtp:,.10g})"


def cea(
    strategies: Callable[..., Mapping[Any, Any]],
    params: Mapping[str, Any],
    *,
    wtp: float,
    slices: int | Mapping[str, int] | None = None,
    samples: int | None = None,
    draws: int | None = None,
    vectorized: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CEA:
    """Compare strategies by their differences at the same parameter values. Returns a :class:`CEA`.

    Args:
        strategies: A function, called by keyword, that returns ``{name: (cost, effect)}``. The
            first strategy is the comparator.
        params: As in :func:`propagate`, and so are the options not listed here. Those that set
            the boxes do not touch the sharp results. Every pair of strategies is compared, so the
            default sample is 1,024 boxes for two strategies, 512 for three, 256 for four and 128
            for more. A model that is not vectorised also gets this sample in place of the default
            grid, if searching the grid would take over two million runs. ``slices`` insists on a
            grid.
        wtp: The willingness to pay for a unit of effect.
    """
    wtp, inputs, start = number("wtp", wtp, 0), Inputs(params), seed(rng)
    options = {"vectorized": vectorized, "n_jobs": n_jobs, "progress": progress}
    return CEA(Comparison(strategies, inputs, start, options), wtp, (slices, samples, draws))
