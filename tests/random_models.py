"""Seeded random models, and searches of their distributions that share no code with the package.

`python tests/random_models.py FIRST LAST [RUNS]` checks a run of seeds and prints the tally. With
RUNS, it checks the answers on that budget too.
"""

import itertools
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import optimize

import pba

KINDS = ("product", "ratio", "cap", "threshold", "cohort")


class Case(NamedTuple):
    """`data` has a (min, max, mean, sd or None) for each parameter. `gain` is the INMB at a
    willingness to pay of 1, from an array with a row for each parameter."""

    kind: str
    data: list
    gain: object

    @property
    def params(self):
        return {
            f"x{i}": pba.pbox(min=a, max=b, mean=mean, sd=sd)
            for i, (a, b, mean, sd) in enumerate(self.data)
        }

    def inmb(self, **x):
        return self.gain(np.array([x[f"x{i}"] for i in range(len(self.data))]))

    def strategies(self, **x):
        return {"Old": (100 + x["x0"], 5.0), "New": (101 + x["x0"] - self.inmb(**x), 6.0)}


def _cohort(u, weights):
    """Ten years of well, sick and dead. The parameters set the moves and rewards in turn."""
    fall, die, cure, cost = (u[i::4].mean(axis=0) if i < len(u) else 1.0 for i in range(4))
    well, sick, total = 1.0, 0.0, 0.0
    for year in range(10):
        ill, healed = well * (1 - np.exp(-0.2 * fall)), sick * (1 - np.exp(-0.3 * cure))
        well, sick = well - ill + healed, (sick - healed) * np.exp(-0.2 * die) + ill
        total = total + (well - weights[0] * cost * sick) / 1.035**year
    return total


def case(seed):
    rng = np.random.default_rng([seed, 2021])
    k, kind, data = 2 + seed // len(KINDS) % 7, KINDS[seed % len(KINDS)], []
    for _ in range(k):
        mean = 10 ** rng.uniform(-1, 3)
        a, b = mean * rng.uniform(0.1, 0.8), mean * rng.uniform(1.2, 4)
        sd = rng.uniform(0.2, 0.7) * np.sqrt((mean - a) * (b - mean))
        data.append((a, b, mean, sd if rng.random() < 0.5 else None))
    means = np.array([each[2] for each in data])
    weights, signs = rng.uniform(0.3, 1.5, k), rng.choice([-1, 1], k)
    level, split, summed = rng.uniform(0.7, 1.8), rng.integers(1, k), rng.random() < 0.5

    def shape(x):
        u = (x.T / means).T
        linear = np.tensordot(weights * signs, u, 1)
        load = np.tensordot(weights, u, 1) / weights.sum() if summed else u[:3].prod(axis=0)
        if kind == "product":
            return u[:split][:4].prod(axis=0) ** level - u[split - 1 :][:4].prod(axis=0) + linear
        if kind == "ratio":
            return np.tensordot(weights[:split], u[:split], 1) / u[split:].mean(axis=0) - load
        if kind == "cap":
            return 3 * signs[0] * np.minimum(load, level) + linear / 2
        if kind == "threshold":
            return 3 * signs[0] * (load > level) + linear / 2
        return _cohort(u, weights)

    # The base case leads by a random share of a PSA's sd, so that every verdict occurs.
    low, high = np.array([each[:2] for each in data]).T
    spread = shape(means[:, None] + (rng.uniform(low, high, (512, k)) - means).T / 2).std()
    offset = shape(means) - spread * 10 ** rng.uniform(-1.3, 0.3)
    return Case(kind, data, lambda x: 1000 * (shape(x) - offset))


def _marginal(data, shares, atoms):
    """Columns of values and masses that have the data, from columns of shares."""
    a, b, mean, sd = data
    if sd is None:
        down, up = (mean - a) * shares[0] + 1e-12, (b - mean) * shares[1] + 1e-12
    else:
        down = sd**2 / (b - mean) + shares[0] * (mean - a - sd**2 / (b - mean))
        up = sd**2 / down
    values, masses = np.array([mean - down, mean + up]), np.array([up, down]) / (up + down)
    if sd is None or atoms == 2:
        return values.clip(a, b), masses
    # A wider pair, mixed with the mean itself so that the variance is as stated.
    up = up + shares[1] * (b - mean - up)
    outside = np.array([up, down]) / (up + down) * sd**2 / (up * down)
    values = np.array([mean - down, mean + up, mean + 0 * up])
    return values.clip(a, b), np.vstack([outside, 1 - outside.sum(axis=0)])


def independent_extremes(model, data, evaluations=400_000, seed=0):
    """The least and the greatest expectation that random climbs attain with two or three atoms for
    each of the independent parameters."""
    rng, k = np.random.default_rng(seed), len(data)
    atoms = 3 if k <= 4 else 2

    def expected(shares):
        parts = [_marginal(each, shares[2 * i : 2 * i + 2], atoms) for i, each in enumerate(data)]
        index = np.array([*itertools.product(*(range(len(values)) for values, _ in parts))]).T
        x = np.array([values[i] for (values, _), i in zip(parts, index, strict=True)])
        masses = np.prod([masses[i] for (_, masses), i in zip(parts, index, strict=True)], axis=0)
        return (model(x.reshape(k, -1)).reshape(masses.shape) * masses).sum(axis=0)

    ends, climbers = [], 24
    for sign in (1, -1):
        shares = rng.uniform(-0.3, 1.3, (2 * k, climbers)).clip(0, 1)
        values = sign * expected(shares)
        for _ in range(min(evaluations // (2 * climbers * atoms**k), 300)):
            step = 10 ** rng.uniform(-3, 0, climbers) * rng.normal(size=shares.shape)
            trial = (shares + step * (rng.random(shares.shape) < 0.4)).clip(0, 1)
            better = (found := sign * expected(trial)) < values
            shares[:, better], values[better] = trial[:, better], found[better]
            worst, best = values.argmax(), values.argmin()
            shares[:, worst], values[worst] = shares[:, best], values[best]
        ends.append(sign * values.min())
    return ends


def dependent_extremes(model, data, uncorrelated=False, rounds=6, seed=0):
    """The same over joint distributions: a linear programme on a grid and on random points, which
    are drawn anew around the atoms that it uses."""
    rng, k = np.random.default_rng(seed), len(data)
    low, high, mean = np.array([each[:3] for each in data]).T
    grid = np.array([*itertools.product(*zip(low, mean, high, strict=True))])
    grid = grid[rng.permutation(len(grid))[:1500]]
    ends = []
    for sign in (1, -1):
        points = np.vstack([grid, rng.uniform(1.3 * low - 0.3 * high, high * 1.3, (600, k))])
        for _ in range(rounds):
            points = points.clip(low, high)
            z = (points - mean) / (high - low)
            rows = [np.ones(len(z)), *z.T]
            rows += [
                z[:, i] ** 2 - (sd / (b - a)) ** 2 for i, (a, b, _, sd) in enumerate(data) if sd
            ]
            rows += [z[:, i] * z[:, j] for i in range(k * uncorrelated) for j in range(i)]
            fit = optimize.linprog(sign * model(points.T), A_eq=rows, b_eq=np.eye(len(rows))[0])
            used = points[fit.x > 0]
            near = used[rng.integers(len(used), size=500)]
            step = 10 ** rng.uniform(-3, 0, (500, 1)) * rng.normal(size=near.shape) * (high - low)
            points = np.vstack([used, near + step * (rng.random(near.shape) < 0.4)])
        ends.append(sign * fit.fun)
    return ends


def brute_force(each, dependence):
    if dependence == "independent":
        return independent_extremes(each.gain, each.data)
    return dependent_extremes(each.gain, each.data, dependence == "uncorrelated")


def refutations(outer, verdict, attained):
    """What the attained range shows to be wrong with an outer range and a verdict."""
    slack = 1e-7 * (attained[1] - attained[0]) + 1e-6  # The linear programme's own tolerance.
    lead = attained[0] if verdict.strategy == "New" else -attained[1]
    checks = {
        "outside": attained[0] < outer.lower - slack or attained[1] > outer.upper + slack,
        "refuted": verdict.status == "holds" and lead < -slack,
    }
    return [name for name, wrong in checks.items() if wrong]


def answers(each, runs=None):
    """By dependence, the expected INMB and the verdict."""
    result = pba.cea(each.strategies, each.params, wtp=1, runs=runs, vectorized=True)
    for dependence, part in (("independent", "expected_inmb"), ("any", "expected_inmb_any")):
        yield dependence, getattr(result, part)["New"], result.verdict(dependence=dependence)


def budget_marks(found, verdict, ends):
    """How an answer on a budget compares with the widest `ends` that the model itself attained."""
    covered = abs(np.subtract([*found], ends)).max() <= found.error + 1e-6 * np.ptp(ends) + 1e-6
    return [
        verdict.status,
        *refutations(found.outer, verdict, ends),
        *["not covered"] * (not covered),
    ]


def main(first, last, runs=None):
    tally = Counter()
    for seed in range(first, last):
        each = case(seed)
        budgeted = answers(each, runs)
        for dependence, found, verdict in answers(each):
            attained = brute_force(each, dependence)
            width = max(found.upper - found.lower, 1e-6)
            short = max(found.lower - attained[0], attained[1] - found.upper) / width
            marks = [verdict.status, *refutations(found.outer, verdict, attained)]
            marks += ["attained ends beaten by over 0.25% of the width"] * bool(short > 0.0025)
            if runs:
                ends = min(found.lower, attained[0]), max(found.upper, attained[1])
                marks += [f"on a budget: {m}" for m in budget_marks(*next(budgeted)[1:], ends)]
            tally.update((dependence, mark) for mark in marks)
            loose = (found.outer.upper - found.outer.lower) / width
            figures = f"{short:+.4f} {loose:.4f}"
            print(
                seed, each.kind, len(each.data), dependence, figures, ", ".join(marks), flush=True
            )
    for (dependence, mark), count in sorted(tally.items()):
        print(f"{dependence}: {mark}: {count} of {last - first}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
