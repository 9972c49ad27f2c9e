"""What the stated data say about strategies: the least expected advantage of one over another."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from pba._checks import Array, choice
from pba.decision._comparison import Comparison, Contrast
from pba.moments import DEPENDENCE, SAMPLES, Candidate, Expectation, Problem, interval, least

#: An end of a range of willingness to pay is settled once a search there moves it by less.
_SETTLED = 1e-3


class Sharp:
    def __init__(self, comparison: Comparison, wtp: float) -> None:
        self._comparison, self._wtp, self._n = comparison, wtp, len(comparison.names)
        self._model = comparison.model()
        self._pairs = list(itertools.permutations(range(self._n), 2))
        self._found: dict[tuple[int, int, str], tuple[Candidate, int]] = {}

    def _solve(
        self, goals: Callable[[Array], Array], dependence: str, *known: Candidate
    ) -> list[Candidate]:
        problem = Problem(self._model, goals, SAMPLES, self._comparison.seed)
        with self._model.running():
            return least(problem, dependence, *known)

    def _worst(self, s: int, t: int, dependence: str) -> tuple[Candidate, int]:
        """The distribution that is worst for s against t, and the number of that goal."""
        choice("dependence", dependence, DEPENDENCE)
        if (s, t, dependence) not in self._found:
            # Independent searches share their work. The others do not, so they wait to be asked.
            pairs = self._pairs if dependence == "independent" else [(s, t)]
            goals = self._comparison.benefits([(*pair, self._wtp) for pair in pairs])
            known = [] if dependence == "independent" else [self._worst(s, t, "independent")[0]]
            solved = self._solve(goals, dependence, *known)
            for goal, (pair, found) in enumerate(zip(pairs, solved, strict=True)):
                self._found[*pair, dependence] = found, goal
        return self._found[s, t, dependence]

    def advantage(self, s: int, t: int, dependence: str) -> tuple[float, float]:
        """The least expected net benefit of s less that of t, and its error."""
        if s == t:
            return 0.0, 0.0
        found, goal = self._worst(s, t, dependence)
        return float(found.means[goal]), found.error(goal)

    def expected(self, s: int, dependence: str) -> Expectation:
        ends = [self._worst(s, 0, dependence), self._worst(0, s, dependence)]
        return interval(self._model, ends, dependence)

    @cached_property
    def loss(self) -> Array:
        """By strategy, the greatest expected loss found, and its error."""
        n = self._n
        benefits = self._comparison.benefits([(s, 0, self._wtp) for s in range(n)])

        def gains(outcomes: Array) -> Array:
            each = benefits(outcomes)
            return each - each.max(axis=1, keepdims=True)

        found = self._solve(gains, "independent")
        return np.array([(max(0, -each.means[s]), each.error(s)) for s, each in enumerate(found)])

    def _allowed(self, s: int, outcomes: Array) -> tuple[float, float]:
        """Where s is unbeaten under every one of these rows of expected outcomes."""
        cost, effect = self._comparison.differences(outcomes, [s] * self._n, range(self._n))
        effect[abs(effect) * (self._wtp or 1) < 1e-12 * abs(cost)] = 0  # What rounding left of 0.
        low = np.max(cost[effect > 0] / effect[effect > 0], initial=0)
        high = np.min(cost[effect < 0] / effect[effect < 0], initial=np.inf)
        never = low > high or (cost[effect == 0] > 0).any()
        return (np.nan, np.nan) if never else (low + 0.0, high + 0.0)

    def ranges(self, dependence: str) -> Array:
        """By strategy, the willingness to pay from and to which it is always the best.

        Each distribution allows an interval, so together they do. The ends of the interval that
        the known witnesses allow are searched for a witness that narrows it (Dinkelbach's method).
        """
        choice("dependence", dependence, DEPENDENCE)
        n, searched = self._n, set[Contrast]()
        found = [self._worst(*pair, "independent")[0] for pair in self._pairs]
        while n > 1:
            outcomes = np.array([each.means[-2 * n :] for each in found])
            ranges = np.array([self._allowed(s, outcomes) for s in range(n)])
            asked = [
                (s, t, float(end))
                for s, t in self._pairs
                for end in ranges[s][~np.isnan(ranges[s])]
                if not any(c[:2] == (s, t) and np.isclose(c[2], end, _SETTLED, 0) for c in searched)
            ]
            if not asked:
                return ranges
            searched.update(asked)
            found += self._solve(self._comparison.benefits(asked), dependence)
        return np.array([[0, np.inf]])
