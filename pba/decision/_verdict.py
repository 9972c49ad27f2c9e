"""Whether one strategy is the best for every distribution, how nearly, and what would settle it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pba.decision._comparison import Comparison
from pba.decision._leads import Leads
from pba.moments import MODERATE, Witness, once_known, reversing_mean, safe_means

#: From the worst for a strategy to the best.
_STATUSES = ("fails", "open", "holds")
#: The share of a verdict's lead that the bound behind its margins must show.
_NEARLY = 0.95


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether one strategy has the highest expected net benefit for every distribution that has
    the data. Its least expected lead over ``rival`` is from ``outer`` to ``attained``.

    Attributes:
        status: ``"holds"`` if the outer bound shows that no rival is ever better. ``"fails"`` if
            a rival is better under ``witness``, by more than ``error``. Otherwise ``"open"``.
        strategy: The strategy in question: the best under one distribution that has the data,
            which is the base case if that has them. If it fails, so does every other.
        dependence: As in :func:`expectation`.
        rival: The rival that comes closest. None if there is only one strategy.
        outer: The lead cannot be less than this.
        attained: The lead under ``witness``.
        error: Half a 95% confidence interval for ``attained``.
        witness: The :class:`Witness` that is worst for the strategy against the rival.
        estimated: Whether an emulator stood in for the model. ``outer`` is then widened by its
            measured error.
        leads: By rival, its ``outer``, ``attained``, ``error`` and ``status``.
    """

    status: str
    strategy: Any
    dependence: str
    rival: Any
    outer: float
    attained: float
    error: float
    witness: Witness | None
    estimated: bool
    leads: pd.DataFrame

    @property
    def gap(self) -> float:
        """How much is not known about the least lead, which is ``attained - outer``."""
        return 0.0 if self.attained == self.outer else self.attained - self.outer

    def __repr__(self) -> str:
        text = f"Verdict({self.status!r}, strategy={self.strategy!r}, {self.dependence!r}"
        if self.witness is not None:
            text += f",\n        least lead over {self.rival!r}: {self.outer:,.6g} from outside, "
            text += f"{self.attained:,.6g} attained" + f" ±{self.error:.2g}" * (self.error > 0)
        return text + ", estimated" * self.estimated + ")"


def verdict(comparison: Comparison, leads: Leads, dependence: str) -> Verdict:
    s, names, rows = leads.leader, comparison.names, {}
    for t in comparison.rivals(s):
        outer, found = leads.outer(s, t, dependence), leads.least(s, t, dependence).attained
        refuted = found.value + found.error < -2 * comparison.noise(comparison.wtp)
        status = "fails" if refuted else "holds" if outer >= 0 else "open"
        rows[t] = outer, max(found.value, outer), found.error, status
    index = pd.Index([names[t] for t in rows], name="rival", tupleize_cols=False)
    table = pd.DataFrame([*rows.values()], index, ["outer", "attained", "error", "status"])
    emulated = comparison.model.emulated
    if not rows:
        return Verdict(
            "holds", names[s], dependence, None, np.inf, np.inf, 0, None, emulated, table
        )

    def closeness(t: int) -> tuple[int, float]:
        outer, attained, _, status = rows[t]
        return _STATUSES.index(status), attained if status == "fails" else outer

    t = min(rows, key=closeness)
    outer, attained, error, status = rows[t]
    witness = Witness(attained, leads.least(s, t, dependence).attained, comparison.inputs)
    return Verdict(
        status, names[s], dependence, names[t], outer, attained, error, witness, emulated, table
    )


def margins(comparison: Comparison, leads: Leads, found: Verdict) -> pd.DataFrame:
    """How far each stated mean may move before a verdict that holds can no longer be shown."""
    s, dependence, safe = leads.leader, found.dependence, {}
    for t in comparison.rivals(s) if found.status == "holds" else ():
        objective = comparison.lead(s, t, comparison.wtp)
        bound = leads.least(s, t, dependence).bound
        # Without products, any prices hold for other means. But a lone block may have been held.
        if dependence != "any" or len(leads.problem.parameters.space({}).blocks) < 2:
            effort = replace(MODERATE, enough=_NEARLY * bound.value)
            bound = leads.problem.bound(
                objective, dependence, effort, rough=bound.rough, movable=True
            )
        safe[t] = safe_means(bound)
    rows, names = {}, list(comparison.inputs.boxes)
    for column, (marginal, _, _) in min(safe.values(), key=len, default={}).items():
        mean, sd = marginal.centre, marginal.data.sd or np.nan
        distances = {
            (t, side): abs(end - mean)
            for t, each in safe.items()
            for side, end in enumerate([each[column].lower, each[column].upper])
        }
        lower = max(marginal.min, *(each[column].lower for each in safe.values()))
        upper = min(marginal.max, *(each[column].upper for each in safe.values()))
        margin, fails_at = min(distances.values()), np.nan
        for t, side in sorted(distances, key=distances.__getitem__)[:2]:
            if np.isnan(fails_at) and distances[t, side] < np.inf:
                objective = comparison.lead(s, t, comparison.wtp)
                worst = leads.least(s, t, "independent").attained
                fails_at = reversing_mean(leads.problem, objective, worst, column, side)
        # Without an sd, a mean is compared with others by its room to the nearer limit.
        rows[names[column]] = (
            mean,
            sd,
            lower,
            upper,
            margin,
            margin / sd,
            fails_at,
            margin / marginal.unit,
        )
    columns = ["mean", "sd", "lower", "upper", "margin", "margin_sd", "fails_at", "rank"]
    table = pd.DataFrame([*rows.values()], pd.Index([*rows], name="parameter"), columns, float)
    return table.sort_values("rank", kind="stable").drop(columns="rank")


def study(comparison: Comparison, leads: Leads, found: Verdict) -> pd.DataFrame:
    """By p-box, how much of the range of the expected lead goes once it is known."""
    names, s = comparison.names, leads.leader
    t = s if found.witness is None else names.index(found.rival)
    before, after = [], []
    for pair in ((s, t), (t, s)):
        solution = leads.least(*pair, "independent")
        known = once_known(leads.problem, comparison.lead(*pair, comparison.wtp), solution)
        before.append(solution.attained.value)
        after.append([*known.values()])
    lower, upper = np.sort(np.array(after) * [[1], [-1]], axis=0) + 0.0
    noise = comparison.noise(comparison.wtp)
    lower, upper = (np.where(abs(end) > noise, end, 0) for end in (lower, upper))
    width = -sum(before)
    share = np.zeros(len(lower))
    if width > 8 * noise:
        share = (1 - (upper - lower) / width).clip(0, 1).round(9)
    index = pd.Index(list(comparison.inputs.boxes), name="parameter")
    table = pd.DataFrame({"share": share, "lower": lower, "upper": upper}, index)
    table = table.sort_values("share", ascending=False, kind="stable")
    return table.assign(best=[names[s]] * len(table), second=[names[t]] * len(table))
