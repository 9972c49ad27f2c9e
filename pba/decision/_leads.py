"""The least expected lead of one strategy over another, from both sides."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from pba._checks import choice
from pba.bounds import Atoms
from pba.decision._comparison import Comparison, chord
from pba.moments import (
    DEPENDENCE,
    FEW,
    FULL,
    LIGHT,
    MODERATE,
    Bound,
    Effort,
    Expectation,
    Problem,
    Solution,
    extreme_atoms,
    interval,
    precision,
)

#: Runs that pick the leader, where its expectation cannot be summed.
_SAMPLES = 4096
#: The most rounds of searches at the ends of a range of willingness to pay.
_ROUNDS = 8
#: The share of an end of such a range that is not worth another search, however many parameters.
_CLOSE = 1e-2


def _leader(comparison: Comparison, problem: Problem, attested: bool) -> int:
    means, _, atoms, *_ = problem.average(problem.parameters.plain(), comparison.leads(0), _SAMPLES)
    for t in comparison.rivals(0) if attested else ():
        means[t] += comparison.model.attest(comparison.lead(0, t, comparison.wtp).values, atoms)[0]
    return int(np.argmax(means <= means.min() + comparison.noise(comparison.wtp)))


def _at_least_zero(known: dict[float, float]) -> tuple[float, float]:
    """The first stretch of willingness to pay on which the chords are at or above 0, or NaNs."""
    finite = sorted(known)[:-1]
    crossings = [
        low + (high - low) * known[low] / (known[low] - known[high])
        for low, high in pairwise(finite)
        if known[low] * known[high] < 0
    ]
    if known[finite[-1]] * known[np.inf] < 0:
        crossings.append(finite[-1] - known[finite[-1]] / known[np.inf])
    # The true least lead is concave, so it is at least 0 between any two places where it is.
    safe = [wtp for wtp in finite if known[wtp] >= 0] + [w for w in crossings if np.isfinite(w)]
    if not safe:
        return np.nan, np.nan
    return min(safe), np.inf if known[np.inf] >= 0 else max(safe)


class Leads:
    """Answers are kept. None depends on what was asked before it, unless runs are budgeted."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._wtp = comparison, comparison.wtp
        self._solved: dict[tuple[int, int, str], Solution] = {}
        self._bounds: dict[tuple[int, int, float, str], Bound] = {}

    def learn(self) -> None:
        """Spend a budget of runs on the verdict, whatever is asked first."""
        self._comparison.model.learn(self._propose)

    @cached_property
    def problem(self) -> Problem:
        self.learn()
        return Problem(self._comparison.model, self._comparison.seed)

    def _propose(self, turn: int) -> list[Atoms]:
        """Where the verdict is decided, and then the ends of the expected INMB."""
        comparison = self._comparison
        problem = Problem(comparison.model, comparison.seed + turn)
        s = _leader(comparison, problem, attested=False)
        pairs = [(s, t) for t in comparison.rivals(s)]
        pairs += [pair for t in comparison.rivals(0) for pair in ((t, 0), (0, t))]
        objectives = [comparison.lead(*pair, self._wtp) for pair in dict.fromkeys(pairs)]
        return extreme_atoms(problem, objectives, "any")

    @cached_property
    def leader(self) -> int:
        """The best strategy under one distribution that has the data. No other can be the best
        under all of them."""
        return _leader(self._comparison, self.problem, attested=True)

    def _effort(self, s: int, t: int) -> Effort:
        """With many parameters, most goes to the expected INMB, and then to the verdict."""
        if 0 in (s, t) or len(self._comparison.inputs.uncertain) <= FEW:
            return FULL
        return MODERATE if s == self.leader else LIGHT

    def least(self, s: int, t: int, dependence: str) -> Solution:
        """The least expected net benefit of s less that of t."""
        choice("dependence", dependence, DEPENDENCE)
        if (s, t, dependence) not in self._solved:
            known = None if dependence == "independent" else self.least(s, t, "independent")
            objective = self._comparison.lead(s, t, self._wtp)
            self._solved[s, t, dependence] = self.problem.least(
                objective, dependence, known, self._effort(s, t)
            )
        return self._solved[s, t, dependence]

    def expected(self, s: int, dependence: str) -> Expectation:
        low, high = self.least(s, 0, dependence), self.least(0, s, dependence)
        return interval(self._comparison.model, low, high, dependence)

    def outer(self, s: int, t: int, dependence: str) -> float:
        """The outer side of `least`. A bound that is only rounding below 0 is 0."""
        return self._snapped(self.least(s, t, dependence).outer, self._wtp)

    def _snapped(self, value: float, wtp: float) -> float:
        return 0.0 if abs(value) <= 2 * self._comparison.noise(wtp) else float(value)

    def _bound(self, s: int, t: int, wtp: float, dependence: str, effort: Effort) -> Bound:
        rough = self.least(s, t, "independent").bound.rough
        return self.problem.bound(self._comparison.lead(s, t, wtp), dependence, effort, rough=rough)

    def _anchored(self, s: int, t: int, dependence: str) -> dict[float, Bound]:
        for wtp in self._comparison.anchors:
            if wtp != self._wtp and (s, t, wtp, dependence) not in self._bounds:
                self._bounds[s, t, wtp, dependence] = self._bound(s, t, wtp, dependence, LIGHT)
        self._bounds[s, t, self._wtp, dependence] = self.least(s, t, dependence).bound
        return {wtp: self._bounds[s, t, wtp, dependence] for wtp in self._comparison.anchors}

    def _floors(self, bounds: dict[float, Bound]) -> dict[float, float]:
        return {wtp: self._snapped(bound.value, wtp) for wtp, bound in bounds.items()}

    def floor(self, s: int, t: int, wtp: float) -> float:
        """The outer side at any willingness to pay, for independent parameters."""
        if wtp == self._wtp:
            return self.outer(s, t, "independent")
        return chord(self._floors(self._anchored(s, t, "independent")), wtp)

    def _possible(self, s: int, bounds: list[tuple[int, Bound]]) -> tuple[float, float]:
        """Where s is unbeaten by each rival under its bound's atoms. No search can claim more."""
        comparison, means = self._comparison, []
        for t, bound in bounds:
            outcomes = comparison.model.on_rows(bound.rows.values)
            means.append(np.array(comparison.differences(outcomes, s, t)) @ bound.rows.masses)
        cost, effect = np.transpose(means)
        effect[abs(effect) <= comparison.noise(np.inf)] = 0
        low = np.max(cost[effect > 0] / effect[effect > 0], initial=0)
        high = np.min(cost[effect < 0] / effect[effect < 0], initial=np.inf)
        never = low > high or (cost[effect == 0] > comparison.noise(0)).any()
        return (np.nan, np.nan) if never else (float(low), float(high))

    def always_best(self, s: int, dependence: str) -> tuple[float, float]:
        """The willingness to pay from and to which the outer bounds show s to be the best.

        Bounds are solved anew where the extreme atoms so far say that the range ends, until the
        claim has caught up with them (Dinkelbach's method).
        """
        choice("dependence", dependence, DEPENDENCE)
        comparison = self._comparison
        bounds = {t: self._anchored(s, t, dependence) for t in comparison.rivals(s)}
        guides = [(t, known[self._wtp]) for t, known in bounds.items()]
        close = min(10 * precision(len(comparison.inputs.uncertain)), _CLOSE)
        effort = FULL if len(comparison.inputs.uncertain) <= 2 else MODERATE
        tried: dict[int, list[float]] = {t: [] for t in bounds}
        for _ in range(_ROUNDS * bool(bounds)):
            (low, high), before = self._possible(s, guides), len(guides)
            for t, known in bounds.items() if low <= high else ():
                start, end = _at_least_zero(self._floors(known))
                short = {low: not start <= low * (1 + close), high: not end >= high * (1 - close)}
                for wtp, wanted in [*short.items(), ((low + high) / 2, np.isnan(start))]:
                    if wanted and not np.isclose(wtp, tried[t], close, 0).any():
                        bound = self._bound(s, t, wtp, dependence, effort)
                        known[wtp] = max(bound, known.get(wtp, bound), key=lambda each: each.value)
                        tried[t].append(wtp)
                        guides.append((t, bound))
            if len(guides) == before:
                break
        claims = [(0.0, np.inf), *(_at_least_zero(self._floors(each)) for each in bounds.values())]
        low, high = np.max(claims, axis=0)[0], np.min(claims, axis=0)[1]
        return (low + 0.0, high) if low <= high else (np.nan, np.nan)
