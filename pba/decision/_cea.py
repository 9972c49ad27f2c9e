"""Cost-effectiveness analysis, with bounds in place of a PSA's points."""

import functools
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pba._checks import Array, Seed, choice, number, seed
from pba.bounds import Inputs
from pba.decision import _verdict
from pba.decision._bands import Bands
from pba.decision._chances import Chances
from pba.decision._comparison import Comparison
from pba.decision._icers import icer_table
from pba.decision._leads import Leads
from pba.decision._pinch import pinched_design, shares
from pba.decision._rules import PAIRED, SEPARATE, standing
from pba.decision._verdict import Verdict
from pba.moments import DEPENDENCE, Expectation
from pba.propagation import Outcome, design

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TABLES = (
    "verdict", "icers", "inmb", "expected_inmb", "expected_outer", "acceptability", "chance",
    "plane", "wtp_ranges", "loss", "decisions", "margins", "study", "pinch",
)  # fmt: skip
_PLANE_BOXES = 200
_P = ParamSpec("_P")
_T = TypeVar("_T")


def _runs_the_model(
    method: Callable[Concatenate["CEA", _P], _T],
) -> Callable[Concatenate["CEA", _P], _T]:
    """Show progress while a method works, and end the workers if it is interrupted."""

    @functools.wraps(method)
    def running(self: "CEA", /, *args: _P.args, **options: _P.kwargs) -> _T:
        with self._comparison.model.running():
            return method(self, *args, **options)

    return running


class CEA:
    """The result of :func:`cea`. Each part is computed when it is first asked for, and then kept.

    Start with :meth:`verdict`. Parameters are independent unless a method's ``dependence`` says
    otherwise. Whatever claims something of every distribution rests on outer bounds. Results from
    boxes (``inmb`` and the plane) are estimates of outer bounds if anything is sampled.

    Attributes:
        strategies: Their names. The first is the comparator.
        wtp: The willingness to pay for a unit of effect.
        icers: The :func:`icer_table` at the parameters' base values.
    """

    def __init__(self, comparison: Comparison, resolution: tuple[Any, Any, Any]) -> None:
        self._comparison, self._resolution = comparison, resolution
        self.strategies, self.wtp = comparison.names, (wtp := comparison.wtp)
        # Bad options are refused now, not when boxes are first wanted.
        design(comparison.inputs, *resolution, comparison.seed, emulated=True)
        self._leads = Leads(comparison)
        self._chances, self._tables = Chances(comparison, self._leads), dict[str, pd.DataFrame]()
        self.icers = icer_table(dict(zip(self.strategies, comparison.base.tolist(), strict=True)))
        self._benefit = comparison.base @ [-1, wtp]
        self._others = list(enumerate(self.strategies))[1:]
        last = np.nanmax([0, *self.icers["icer"]])
        self._top = max(2 * wtp, min(1.5 * last, 5 * wtp or np.inf)) or 1.0

    @cached_property
    def _bands(self) -> Bands:
        self._leads.learn()
        return Bands(self._comparison, self._resolution)

    @property
    def evaluations(self) -> int:
        """Runs of the model so far."""
        return self._comparison.model.evaluations

    @_runs_the_model
    def verdict(self, *, dependence: str = "independent") -> Verdict:
        """Whether one strategy is the best for every distribution: a :class:`Verdict`."""
        choice("dependence", dependence, DEPENDENCE)
        return _verdict.verdict(self._comparison, self._leads, dependence)

    @_runs_the_model
    def margins(self, *, dependence: str = "independent") -> pd.DataFrame:
        """How near a verdict that holds is to failing, by stated mean, the nearest first.

        A ``mean`` may lie anywhere from ``lower`` to ``upper``, with all other data as stated, and
        the outer bound still shows the verdict. ``margin`` is the distance to the nearer end, or
        infinite if no possible mean upsets it, and ``margin_sd`` is that over the ``sd``. At
        ``fails_at`` a witness reverses the choice; it is NaN if none was found. There are no rows
        unless the verdict holds, and none for shares or precise distributions.
        """
        return _verdict.margins(self._comparison, self._leads, self.verdict(dependence=dependence))

    @cached_property
    @_runs_the_model
    def inmb(self) -> dict[Any, Outcome]:
        """By strategy, the p-box of its incremental net monetary benefit over the comparator."""
        return {name: self._bands.inmb(s, self.wtp) for s, name in self._others}

    @cached_property
    @_runs_the_model
    def expected_inmb(self) -> dict[Any, Expectation]:
        """By strategy, the range of the expected INMB, attained and from outside."""
        return {name: self._leads.expected(s, "independent") for s, name in self._others}

    @cached_property
    @_runs_the_model
    def expected_inmb_any(self) -> dict[Any, Expectation]:
        """The same under any dependence between the parameters."""
        return {name: self._leads.expected(s, "any") for s, name in self._others}

    @property
    def evpi_bound(self) -> float:
        """An outer bound on the expected value of perfect information (EVPI), for every
        distribution of independent parameters. Without any p-box it is a PSA's estimate."""
        return float(self.table("loss")["outer_bound"].min())

    @property
    @_runs_the_model
    def evpi_attained(self) -> float:
        """The greatest EVPI found under one distribution that has the data. It is an estimate if
        that was sampled or emulated."""
        return self._chances.attained_evpi

    @property
    @_runs_the_model
    def evpi_searched(self) -> float:
        """The least of the strategies' worst-case losses, as attained. It is no outer bound."""
        return float(self._chances.attained_loss[:, 0].min())

    def _frame(self, rows: Any, columns: list[str], names: Any = None) -> pd.DataFrame:
        names = self.strategies if names is None else list(names)
        index = pd.Index(names, name="strategy", tupleize_cols=False)
        return pd.DataFrame(np.reshape(rows, (len(index), len(columns))), index, columns)

    @_runs_the_model
    def advantage(self, strategy: Any, *, dependence: str = "independent") -> pd.DataFrame:
        """By rival, the ``least`` expected net benefit of ``strategy`` over it that was attained,
        and its ``error``. A negative one refutes the choice, but only :meth:`verdict` confirms."""
        choice("strategy", strategy, self.strategies)
        s = self.strategies.index(strategy)
        found = {t: self._leads.least(s, t, dependence) for t in self._comparison.rivals(s)}
        rows = [(each.attained.value, each.error(dependence)) for each in found.values()]
        return self._frame(rows, ["least", "error"], [self.strategies[t] for t in found])

    def _from_boxes(self) -> tuple[float, float]:
        """How far the boxes' chances and losses must widen before they narrow another bound."""
        errors = [(box.cdf_error, box.sampling_error) for box in self.inmb.values()]
        return tuple(np.sum([(0, 0), *errors], axis=0))

    def _acceptable(self, wtp: float) -> Array:
        boxes = self._bands.acceptability(wtp)
        if not self._comparison.inputs.boxes:
            return boxes
        lower, upper = (boxes + np.array([-1, 1]) * self._from_boxes()[0]).T
        moments = self._chances.acceptability(wtp).T
        return np.sort([np.maximum(lower, moments[0]), np.minimum(upper, moments[1])], axis=0).T

    @_runs_the_model
    def acceptability(self, wtp: ArrayLike | None = None) -> pd.DataFrame:
        """By willingness to pay and strategy, outer bounds on the chance that nothing beats it.

        They are the closer of those from the boxes and those from the stated moments. Without any
        p-box they are a PSA's estimate. By default ``wtp`` sweeps from 0 to at least twice that of
        the analysis, where the bounds are closest. After one call, others need no more runs.
        """
        default = np.union1d(np.linspace(0, self._top, 101), self.wtp)
        values = [number("wtp", each, 0) for each in np.ravel(default if wtp is None else wtp)]
        index = pd.MultiIndex.from_product([values, self.strategies], names=["wtp", "strategy"])
        rows = np.reshape([self._acceptable(each) for each in values], (-1, 2))
        return pd.DataFrame(rows, index, ["lower", "upper"])

    @_runs_the_model
    def wtp_ranges(self, *, dependence: str = "independent") -> pd.DataFrame:
        """The willingness to pay, from ``lower`` to ``upper``, at which the outer bound shows each
        strategy to be the best for every distribution. NaN if there is none."""
        rows = [self._leads.always_best(s, dependence) for s in range(len(self.strategies))]
        return self._frame(rows, ["lower", "upper"])

    @_runs_the_model
    def decide(
        self, rule: str = "maximality", *, alpha: float = 0.5, dependence: str = "independent"
    ) -> list[Any]:
        """The strategies that a rule leaves standing. One is dropped only if the outer
        bounds show that the rule drops it, so several may stand where the two sides are apart.

        Args:
            rule: ``"maximality"`` drops a strategy if another is better under every distribution.
                ``"minimax_regret"`` keeps those whose expected net benefit
                can fall least far behind another's. Any rule of :func:`pba.decide` is applied to
                the expected INMB, and so depends on the comparator, which these two do not.
            alpha: As in :func:`pba.decide`.
            dependence: As in :func:`expectation`.
        """
        choice("rule", rule, SEPARATE + PAIRED)
        number("alpha", alpha, 0, 1)
        choice("dependence", dependence, DEPENDENCE)
        n = len(self.strategies)
        worst, best = np.zeros((2, n, n))
        for s, t in np.ndindex(n, n):
            if s != t and (rule in PAIRED or 0 in (s, t)):
                found = self._leads.least(s, t, dependence).attained
                worst[s, t], best[s, t] = (
                    self._leads.outer(s, t, dependence),
                    found.value + found.error,
                )
        if rule in SEPARATE:  # An upper end is minus the least lead of the comparator.
            worst, best = np.array([worst[:, 0], -best[0]]), np.array([best[:, 0], -worst[0]])
        size = abs(self._comparison.base).max(axis=0) @ [1, self.wtp]
        kept = standing(rule, worst, best, alpha, size)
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
        attained, outer = self._chances.attained_loss, self._bands.loss(self.wtp)
        if self._comparison.inputs.boxes:
            outer = np.minimum(outer + self._from_boxes()[1], self._chances.outer_loss)
        outer = np.maximum(outer, attained.sum(axis=1))
        return self._frame(np.column_stack([attained, outer]), ["attained", "error", "outer_bound"])

    def _verdict(self) -> pd.DataFrame:
        return self.verdict().leads

    def _expected_outer(self) -> pd.DataFrame:
        rows = [each.outer for each in self.expected_inmb.values()]
        return self._frame(rows, ["lower", "upper"], self.expected_inmb)

    def _chance(self) -> pd.DataFrame:
        (lower, upper), (least, most) = (
            self._acceptable(self.wtp).T,
            self._chances.attained_chance.T,
        )
        rows = np.column_stack([np.minimum(lower, least), least, most, np.maximum(upper, most)])
        return self._frame(rows, ["outer_lower", "attained_lower", "attained_upper", "outer_upper"])

    def _study(self) -> pd.DataFrame:
        return _verdict.study(self._comparison, self._leads, self.verdict())

    def _decisions(self) -> pd.DataFrame:
        rules = [*SEPARATE, *PAIRED]
        kept = [self.decide(rule) for rule in rules]
        return self._frame([[name in each for each in kept] for name in self.strategies], rules)

    def _pinch(self) -> pd.DataFrame:
        order: Array = np.argsort(-self._benefit, kind="stable")
        run, best, second = self._comparison, order[0], order[:2][-1]
        gap = run.benefits([(best, second, self.wtp)])
        plan = pinched_design(run.inputs, self._resolution, run.seed, emulated=run.model.emulated)
        self._leads.learn()
        (found,) = shares(run.model.with_draws(plan.draws), plan, run.seed, gap)
        return found.to_frame().assign(best=self.strategies[best], second=self.strategies[second])

    @_runs_the_model
    def table(self, kind: str) -> pd.DataFrame:
        """One part of the analysis as a DataFrame.

        Args:
            kind: One of these.

                - ``"icers"``, ``"acceptability"``, ``"wtp_ranges"``, ``"margins"``: as above.
                - ``"verdict"``: the ``leads`` of :meth:`verdict`.
                - ``"inmb"``: each p-box's support, mean, and P(INMB ≤ 0).
                - ``"expected_inmb"``: the INMB at base values, and the attained range of its mean.
                - ``"expected_outer"``: the outer range of that mean.
                - ``"chance"``: each strategy's chance of being the best, from both sides.
                - ``"plane"``: the incremental cost and effect in 200 equally likely boxes.
                - ``"loss"``: the worst-case expected loss from choosing each strategy rather than
                  the one that turns out best: the most ``attained``, and an ``outer_bound``.
                - ``"decisions"``: whether each rule keeps each strategy, with ``alpha=0.5``.
                - ``"study"``: by p-box, the ``share`` of the attained range of the verdict's lead
                  that goes once it (or its group) is known to be at its base value, and the range,
                  ``lower`` to ``upper``, that is then left.
                - ``"pinch"``: :func:`pinch` of the gap between the two best at base values.
        """
        choice("kind", kind, TABLES)
        if kind not in self._tables:
            part = getattr(self, f"_{kind}", None) or getattr(self, kind)
            self._tables[kind] = part() if callable(part) else part
        return self._tables[kind].copy()

    def plot(
        self,
        kind: str,
        ax: "Axes | None" = None,
        *,
        currency: str = "",
        effect: str = "",
        labels: Mapping[str, str] | None = None,
    ) -> "Axes":
        """Draw any ``kind`` of :meth:`table`. ``currency`` and ``effect`` name the units for the
        axes, as in ``currency="£", effect="QALY"``, and ``labels`` gives words for parameters."""
        from pba.plot import draw

        choice("kind", kind, TABLES)
        return draw(self, kind, ax, currency, effect, labels)

    def __repr__(self) -> str:
        return f"CEA(strategies={self.strategies}, wtp={self.wtp:,.10g})"


def cea(
    strategies: Callable[..., Mapping[Any, Any]],
    params: Mapping[Any, Any],
    *,
    wtp: float,
    slices: int | Mapping[str, int] | None = None,
    samples: int | None = None,
    draws: int | None = None,
    runs: int | None = None,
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
            the boxes do not touch the expectations. Every pair of strategies is compared, so the
            default sample is 1,024 boxes for two strategies, 512 for three, 256 for four and 128
            for more. A default grid is made coarser if its search would take millions of runs.
            ``runs`` caps the runs for everything that is asked of the result.
        wtp: The willingness to pay for a unit of effect.
    """
    wtp, inputs, start = number("wtp", wtp, 0), Inputs(params), seed(rng)
    options = {"vectorized": vectorized, "n_jobs": n_jobs, "progress": progress}
    comparison = Comparison(strategies, inputs, wtp, start, runs=runs, **options)
    return CEA(comparison, (slices, samples, draws))
