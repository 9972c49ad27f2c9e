"""Independent parameters: improve one marginal at a time, from several starts at once."""

import warnings
from dataclasses import dataclass

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._constraints import Constraint, Optimum, Programme, Stated, minimise, reach
from pba.moments._problem import Candidate, Problem
from pba.search import SearchWarning

#: Rows that stand for the other parameters while all the starts are explored.
_ROUGH = 16
_SWEEPS = 200


@dataclass
class _Run:
    goal: int
    marginals: list[Atoms]
    moving: bool = True


class _Line:
    """One run's expected goal as a function of one parameter, known at more and more places."""

    def __init__(self, problem: Problem, run: _Run, axis: int, rule: Stated, rows: int) -> None:
        self.run, self._axis, self._rule, self._before = run, axis, rule, run.marginals[axis]
        others = run.marginals.copy()
        others[axis] = Atoms(np.zeros(1), np.ones(1))
        self.others, self.exact = problem.spread(others, rows), problem.is_exact(others, rows)
        self._precision = problem.precision if self.exact else max(problem.precision, 1e-4)
        self.x, self.y, self.wanted = np.empty(0), np.empty(0), self._before.values
        #: The size of the terms that were averaged. They may cancel, but their rounding does not.
        self._size = 0.0

    def rows(self) -> Array:
        rows = np.tile(self.others.values, (len(self.wanted), 1))
        rows[:, self._axis] = np.repeat(self.wanted, len(self.others.masses))
        return rows

    def learn(self, values: Array) -> Programme:
        terms = values[:, self.run.goal].reshape(len(self.wanted), -1)
        means = terms @ self.others.masses
        self._size = max(self._size, float((abs(terms) @ self.others.masses).max()))
        self.x, order = np.unique(np.append(self.x, self.wanted), return_index=True)
        self.y = np.append(self.y, means)[order]
        return Programme(self.y, self._rule.features(self.x), self._rule.limits)

    def adopt(self, best: Optimum) -> None:
        """Take the best masses, and choose where to look next."""
        x, y, rule = self.x, self.y, self._rule
        tolerance = self._precision * best.scale + 1e-13 * self._size
        gain = y[x.searchsorted(self._before.values)] @ self._before.masses - y @ best.masses
        if gain > 1e-3 * tolerance + 1e-14 * self._size:
            self.run.marginals[self._axis] = Atoms(x[best.masses > 0], best.masses[best.masses > 0])
            self.run.moving |= bool(gain > 3 * tolerance)
        # Carry the slope on either side of each gap across it, to see if an atom there could help.
        powers, inside = rule.powers(x), rule.features((x[1:] + x[:-1]) / 2)
        smooth = y - best.level - best.prices[: len(powers)] @ powers
        width = np.diff(x)
        slope = np.diff(smooth) / width
        from_left = smooth[:-1] + np.append(slope[:1], slope[:-1]) * width
        from_right = smooth[1:] - np.append(slope[1:], slope[-1:]) * width
        steps = best.prices[len(powers) :] @ inside[len(powers) :]
        hope = (np.minimum(from_left, from_right) - steps) / reach(inside)
        hope[width < 1e-10 * rule.unit + 1e-14 * abs(x[1:])] = 0
        gaps = np.argsort(hope)[: 2 * len(best.prices) + 4]
        gaps = gaps[hope[gaps] < -tolerance]
        shares = [0.5] if len(self.others.masses) > 8 else [0.25, 0.5, 0.75]
        self.wanted = (x[gaps] + np.outer(shares, width[gaps])).ravel()


def _sweep(
    problem: Problem,
    rules: list[Constraint],
    runs: list[_Run],
    rows: int,
    refinements: int,
    rng: np.random.Generator,
) -> None:
    """Give each parameter in turn its best distribution, with the others held."""
    for run in runs:
        run.moving = False
    for axis in rng.permutation(len(rules)).tolist():
        if not isinstance(rule := rules[axis], Stated):
            continue
        lines = [_Line(problem, run, axis, rule, rows) for run in runs]
        for line in lines:
            places = max(1024 // (len(rules) ** 2 * len(line.others.masses)), 8)
            line.wanted = np.union1d(line.wanted, rule.candidates(places, rng))
        for _ in range(1 + refinements):
            asked = [line.rows() for line in lines]
            answers = np.split(problem(np.vstack(asked)), np.cumsum([len(each) for each in asked]))
            optima = minimise(
                [line.learn(part) for line, part in zip(lines, answers, strict=False)]
            )
            for line, best in zip(lines, optima, strict=True):
                line.wanted = np.empty(0)
                if best:
                    line.adopt(best)
            if not (lines := [line for line in lines if line.wanted.size]):
                break


def _starts(problem: Problem, rules: list[Constraint], rng: np.random.Generator) -> list[_Run]:
    """For each goal: the narrowest marginals, the widest, those piled up where the goal is
    lowest, and some piled up at random."""
    if sum(isinstance(rule, Stated) for rule in rules) == 1:  # Then there is no local optimum.
        return [_Run(goal, [rule.start for rule in rules]) for goal in range(problem.count)]
    ends = np.array([[rule.min for rule in rules], [rule.max for rule in rules]])
    roaming = any(isinstance(rule, Stated) and not rule.pinned for rule in rules)
    deepest = problem.deepest(ends, (8000 if roaming else 1000) * min(len(rules), 8), rng)
    random = rng.uniform(ends[0], ends[1], (max(32 // len(rules), 1), len(rules)))
    columns = []
    for axis, rule in enumerate(rules):
        targets = np.append(deepest[:, axis], random[:, axis])
        column = [rule.start] * (len(targets) + 1)
        if isinstance(rule, Stated):
            x = np.union1d(rule.candidates(16, rng), targets)
            costs = [np.sqrt(abs(x - target)) for target in targets] + [
                -(abs(x - rule.centre) ** 3)
            ]
            optima = minimise([Programme(cost, rule.features(x), rule.limits) for cost in costs])
            column = [
                Atoms(x[best.masses > 0], best.masses[best.masses > 0]) if best else rule.start
                for best in optima
            ]
        columns.append([*column, rule.start])
    starts = list(zip(*columns, strict=True))
    return [
        _Run(goal, list(start))
        for goal in range(problem.count)
        for start in (starts[goal], *starts[problem.count :])
    ]


def solve(problem: Problem, rules: list[Constraint]) -> list[Candidate]:
    """For each goal, the best independent marginals that can be found."""
    plain = [rule.start for rule in rules]
    if not any(isinstance(rule, Stated) for rule in rules):
        return [problem.expect(plain, problem.samples)] * problem.count
    rng = np.random.default_rng(problem.seed)
    runs, few = _starts(problem, rules, rng), len(rules) <= 4
    for _ in range(6 if few else 2):
        if moving := [run for run in runs if run.moving]:
            problem.model.expect("Exploring", 12 * _ROUGH * len(rules) * len(moving))
            _sweep(problem, rules, moving, _ROUGH, 2 * few, rng)
    # Each goal's best go on, with more rows for the others and finer places for the atoms.
    values = np.array([problem.expect(run.marginals, 512).means[run.goal] for run in runs])
    finalists = []
    for goal, row in enumerate(values.reshape(problem.count, -1)):
        distinct = np.unique(np.round((row - row.min()) / (np.ptp(row) or 1), 6), return_index=True)
        finalists += [runs[goal * len(row) + i] for i in distinct[1][: 3 if few else 1]]
    rows, moving = max(1024 // problem.count, 64), finalists
    for sweep in range(_SWEEPS):
        problem.model.expect("Refining", 16 * 64 * len(rules) * len(moving))
        _sweep(problem, rules, moving, rows, 30 if len(rules) <= 12 else 2, rng)
        # Against a sample of the others, later sweeps would only fit its noise.
        moving = [
            run
            for run in moving
            if run.moving and (sweep < 1 or problem.is_exact(run.marginals, 2 * rows))
        ]
        if not moving:
            break
    else:
        warnings.warn(
            f"the search for the extreme expectation was still gaining after {_SWEEPS} sweeps, so "
            "the interval may be too narrow. Check that the model is not random",
            SearchWarning,
            stacklevel=2,
        )
    problem.model.expect("Summing", problem.samples * len(finalists))
    found = [problem.expect(run.marginals, problem.samples) for run in finalists]
    if problem.is_exact(plain, 512):  # A sample cannot tell it from one with rare, far atoms.
        found.append(problem.expect(plain, 512))
    return [min(found, key=lambda each: each.means[goal]) for goal in range(problem.count)]
