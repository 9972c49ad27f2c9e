"""Any dependence: one linear programme over joint atoms, grown by column generation."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._constraints import Constraint, Optimum, Programme, minimise, reach
from pba.moments._problem import Candidate, Problem, lowest, pick

#: The most rounds, and the most in a row without a gain.
_ROUNDS, _PATIENCE = 150, 25
#: About how many atoms stay in the programme from one round to the next, and join it at random.
_KEPT, _OTHERS = 300, 60


def _aligned(marginals: list[Atoms], rng: np.random.Generator) -> Array:
    """The atoms of a joint distribution in which each marginal rises or falls with the others."""
    turned = [Atoms(v[::-1], m[::-1]) if rng.random() < 0.5 else Atoms(v, m) for v, m in marginals]
    edges = np.unique(np.concatenate([[0], *(np.cumsum(m.masses) for m in turned)]))
    return np.column_stack([m.values[pick(m, (edges[1:] + edges[:-1]) / 2)] for m in turned])


class _Master:
    """The programme for one goal: its atoms so far, and the search for more."""

    def __init__(self, problem: Problem, rules: list[Constraint], goal: int, rows: Array) -> None:
        self._problem, self._rules, self._goal = problem, rules, goal
        self._rng = np.random.default_rng([problem.seed, goal])
        self._ends = np.array([[rule.min for rule in rules], [rule.max for rule in rules]])
        self._limits = np.hstack([rule.limits for rule in rules])
        self._rows, self._values, self._value = rows, problem(rows), 0.0
        self._found: list[tuple[Array, Array]] = []

    def _features(self, rows: Array) -> Array:
        return np.vstack([rule.features(x) for rule, x in zip(self._rules, rows.T, strict=True)])

    def _margins(self, prices: Array, rows: Array, values: Array) -> tuple[Array, Array]:
        """At these prices, how much more than the value so far each row costs, and the same over
        its reach. If no row cost less, no distribution could do better."""
        features = self._features(rows)
        level = self._value - (prices * self._limits).min(axis=0).sum()
        margin = values[:, self._goal] - level - prices @ features
        return margin, margin / reach(features)

    def _floor(self, prices: Array) -> float:
        """The bound on the goal that these prices give, unless a row not yet seen lowers it."""
        margin, scaled = self._margins(prices, self._rows, self._values)
        return self._value + min(max(margin.min(), scaled.min() * (1 + 2 * len(self._rules))), 0)

    def _try(self, prices: Array, rows: Array) -> Array:
        """The margin of new rows, as a column. Those that might help are set aside."""
        rows = np.column_stack([rule.admit(x) for rule, x in zip(self._rules, rows.T, strict=True)])
        values = self._problem(rows)
        margin = self._margins(prices, rows, values)[0]
        self._found.append((rows[margin < 0], values[margin < 0]))
        return margin[:, None]

    def _descend(self, prices: Array, used: Array) -> None:
        """From the atoms in use and some new ones, go downhill along each axis, then all."""
        rng, rules = self._rng, self._rules
        fresh = np.column_stack([rng.choice(rule.candidates(4, rng), 8) for rule in rules])
        points = np.vstack([rng.permutation(used)[:48], fresh])
        n, width = len(points), self._ends[1] - self._ends[0]
        finest = 0.6 * np.log10(self._problem.precision) - 1
        for axes in [*rng.permutation(np.flatnonzero(width))[:, None], np.arange(len(rules))]:
            places = rules[axes[0]].candidates(max(32 // len(rules), 4), rng)
            places = places if len(axes) == 1 else places[:0]
            trials = np.repeat(points[:, None], len(places) + 7, axis=1)
            trials[:, : len(places), axes[0]] = places
            size = 10 ** rng.uniform(finest, -0.5, (n, 3, 1)) * width[axes]
            steps = size * rng.normal(size=size.shape)
            trials[:, -6:, axes] += np.hstack([steps, -steps])
            trials = np.clip(trials, *self._ends)
            heights = self._try(prices, trials.reshape(-1, len(rules))).reshape(n, -1)
            points = trials[np.arange(n), heights.argmin(axis=1)]
        self._try(prices, points)

    def _grow(self, prices: Array, best: Optimum) -> None:
        """Drop the dearest rows. Add where the descents ended, the cheapest, and some others."""
        rows, values = map(np.vstack, zip(*self._found, strict=True))
        joining = [len(rows) - 1 - np.arange(len(self._found[-1][0]))]
        joining += [np.argsort(each)[:4] for each in self._margins(prices, rows, values)]
        joining += [np.argsort(self._margins(best.prices, rows, values)[1])[:4]]
        new = np.unique(np.concatenate([*joining, self._rng.permutation(len(rows))[:_OTHERS]]))
        rank = np.minimum(
            *(self._margins(each, self._rows, self._values)[1] for each in (prices, best.prices))
        )
        kept = np.argsort(np.where(best.masses > 0, -np.inf, rank))[: _KEPT + 10 * len(prices)]
        self._rows = np.vstack([self._rows[kept], rows[new]])
        self._values, self._found = np.vstack([self._values[kept], values[new]]), []

    def solve(self) -> Candidate:
        """The programme's own prices swing wildly, so the search mixes them with those that
        gave the best floor so far (Wentges smoothing), starting from a regression."""
        problem, found, floor, quiet = self._problem, None, -np.inf, 0
        features, cost = self._features(self._rows), self._values[:, self._goal]
        design = np.vstack([np.ones(len(cost)), features]) / reach(features)
        steady = np.linalg.lstsq(design.T, cost / reach(features))[0][1:]
        for turn in range(_ROUNDS):
            cost = self._values[:, self._goal]
            (best,) = minimise([Programme(cost, self._features(self._rows), self._limits)])
            if best is None:  # A numerical accident, which another order of the rows avoids.
                order = self._rng.permutation(len(cost))
                self._rows, self._values = self._rows[order], self._values[order]
                continue
            tolerance = 10 * problem.precision * best.scale + 1e-12 * abs(cost).max()
            if found is None or cost @ best.masses < self._value - tolerance / 100:
                gained = turn
            used, self._value = best.masses > 0, float(cost @ best.masses)
            atoms = Atoms(self._rows[used], best.masses[used])
            found = Candidate(atoms, (atoms.masses @ self._values[used])[None])
            pull = (1, 0.5, 0.2)[turn % 3] if turn and not quiet else 0
            prices = steady + pull * (best.prices - steady)
            problem.model.expect("Dependence", 600 * len(self._rules))
            if quiet == 2 or turn == gained + _PATIENCE:  # The thorough search has a turn.
                effort, seed = 1500 * min(len(self._rules), 8), int(self._rng.integers(2**32))
                lowest(problem, partial(self._try, prices), self._rows, self._ends, effort, seed)
            self._descend(prices, atoms.values)
            self._grow(prices, best)
            floor = min(floor, self._floor(steady))
            if (new := self._floor(prices)) > floor and (pull or not turn):
                floor, steady = new, prices
            found.slack = self._value - floor
            quiet = (quiet + 1) * (found.slack <= tolerance)
            if quiet == 3 or turn == gained + _PATIENCE + 1:
                break
        if found is None:
            raise RuntimeError("the linear programme for any dependence failed on its first atoms")
        return found


def solve(
    problem: Problem, rules: list[Constraint], independent: list[Candidate]
) -> list[Candidate]:
    """For each goal the best joint distribution found: the independent one, unless beaten."""
    rng, results = np.random.default_rng(problem.seed), []
    # Where a model is convex the atoms belong at corners, and a descent can miss one.
    corners = [*itertools.product(*((r.min, r.max) for r in rules))] if len(rules) <= 10 else []
    for goal, first in enumerate(independent):
        plain = [rule.start for rule in rules]
        marginals = [*first.atoms, *plain[len(first.atoms) :]]
        rows = np.vstack([_aligned(each, rng) for each in (plain, *[marginals] * 8)])
        found = _Master(problem, rules, goal, np.unique([*rows, *corners], axis=0)).solve()
        if first.means[goal] < found.means[goal]:
            found = replace(first, slack=found.slack)
        results.append(found)
    return results
