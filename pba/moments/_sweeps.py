"""The least expectation that independent parameters attain: block coordinate descent.

With the other blocks held, the expectation is linear in one block's distribution, so a linear
programme gives its best one. Sweeps over the blocks, from several starts, end at a local optimum.
"""

from dataclasses import dataclass

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._averages import Marginals, Sampler, is_summed
from pba.moments._marginals import Stated
from pba.moments._programme import Optimum, Programme, reach, solve
from pba.moments._space import Block, Objective, Space
from pba.moments._tuning import SEVERAL, Effort

#: Points that stand for the other blocks while the starts are explored, and then ranked.
_EXPLORED, _RANKED = 16, 512
#: Against a sample of the other blocks, smaller relative gains only fit its noise.
_NOISY = 1e-3
#: With three parameters or more, placing an atom closer than this is not worth the time.
_FINEST = 1e-5
#: Up to this many parameters, a search can afford more starts and finer places.
_FEW = 4
#: How many times as many starts and points a rough objective gets, with a few parameters more.
_CARE = 4


@dataclass
class Start:
    marginals: Marginals
    moving: bool = True


def is_free(block: Block) -> bool:
    """Whether the block's distribution can be chosen."""
    return isinstance(block.marginals[0], Stated)


def _used(places: Array, best: Optimum) -> Atoms:
    return Atoms(places[best.masses > 0], best.masses[best.masses > 0])


def _choices(block: Block, now: Atoms, rng: np.random.Generator) -> list[Block]:
    """The block's constraints. An sd is linear only once the mean is chosen, so where that is
    open, a few means are tried: the present one, the ends, and some at random distances."""
    marginal = block.marginals[0]
    if marginal.exact or not isinstance(marginal, Stated):
        return [block]
    mean, (low, high) = now.masses @ now.values[:, 0], marginal.means
    steps = (high - low) * 10 ** rng.uniform([-1, -2.5, -5], [0, -1, -2.5])
    means = np.clip([low, high, *(mean + steps), *(mean - steps), mean], low, high)
    return [Block(block.columns, [marginal.with_mean(each)]) for each in np.unique(means)]


class _Line:
    """One start's expectation as a function of one block, known at more and more places."""

    def __init__(self, search: "Search", start: Start, i: int, n: int, places: Array) -> None:
        self._search, self._start, self._i, self._block = search, start, i, search.space.blocks[i]
        before = start.marginals[i]
        assert before is not None
        self.choices = _choices(self._block, before, search.rng)
        others = start.marginals.copy()
        others[i] = Atoms(before.values[:1], np.ones(1))
        self._others = search.sampler.spread(search.space, others, n)
        self._precision = max(search.precision, 0 if is_summed(others, n) else _NOISY)
        self._masses, self._reached = before.masses, np.inf
        self.places, self._means = before.values[:0], np.empty(0)
        feasible = [each.start().values for each in self.choices if each is not self._block]
        self.wanted = np.vstack([before.values, places, *feasible])

    def points(self) -> Array:
        points = np.tile(self._others.values, (len(self.wanted), 1))
        part = self._search.space.parts[self._i]
        points[:, part] = np.repeat(self.wanted, len(self._others.masses), axis=0)
        return points

    def learn(self, values: Array) -> list[Programme]:
        terms = values.reshape(len(self.wanted), -1)
        means = terms @ self._others.masses
        if not len(self.places):
            self._reached = means[: len(self._masses)] @ self._masses
            # Terms may cancel, but their rounding does not.
            sizes = abs(terms[: len(self._masses)]) @ self._others.masses
            self._noise = self._search.objective.noise + 1e-13 * sizes @ self._masses
        self.places, first = np.unique([*self.places, *self.wanted], axis=0, return_index=True)
        self._means = np.append(self._means, means)[first]
        return [Programme(self._means, c.features(self.places), c.one_sided) for c in self.choices]

    def adopt(self, optima: list[Optimum | None]) -> None:
        """Take the best distribution if it gains, and choose the places to look at next."""
        values = [float(self._means @ each.masses) if each else np.inf for each in optima]
        block, best = self.choices[np.argmin(values)], optima[np.argmin(values)]
        self.choices, self.wanted = [block], self.places[:0]
        if best is None:
            return
        tolerance = self._precision * self._search.scale + self._noise
        gain = self._reached - min(values)
        if gain > tolerance / 1000 + self._noise:
            self._start.marginals[self._i], self._reached = _used(self.places, best), min(values)
            self._start.moving |= bool(
                gain > 3 * max(tolerance, self._search.finest * self._search.scale / 10)
            )
        if block.group is None:
            self.wanted = self._promising_gaps(block, best, tolerance)
        else:
            self.wanted = self._neighbours(block, _used(self.places, best).values)

    def _promising_gaps(self, block: Block, best: Optimum, tolerance: float) -> Array:
        """Carry the slope on each side of a gap across it, to see if an atom there could help."""
        x, (marginal,) = self.places[:, 0], block.marginals
        assert isinstance(marginal, Stated)
        smooth, inside = (
            slice(len(best.prices) - 2 * len(marginal.cuts)),
            marginal.features((x[1:] + x[:-1]) / 2),
        )
        reduced = self._means - best.level - best.prices[smooth] @ marginal.features(x)[smooth]
        steps = best.prices[smooth.stop :] @ inside[smooth.stop :]
        width = np.diff(x)
        slope = np.diff(reduced) / width
        from_left = reduced[:-1] + np.append(slope[:1], slope[:-1]) * width
        from_right = reduced[1:] - np.append(slope[1:], slope[-1:]) * width
        least = (np.minimum(from_left, from_right) - steps) / reach(inside)
        # At a step there always seems to be a gain, so gaps are only cut down to a width.
        least[width < self._search.finest * marginal.unit + 1e-14 * abs(x[1:])] = 0
        gaps = np.argsort(least)[: len(best.prices) + 3]
        gaps = gaps[least[gaps] < -tolerance]
        shares = [0.5] if len(self._others.masses) > 64 else [0.25, 0.5, 0.75]
        return (x[gaps] + np.outer(shares, width[gaps])).reshape(-1, 1)

    def _neighbours(self, block: Block, used: Array) -> Array:
        """A group's atoms in use, each with some members moved a random way towards new values."""
        rng = self._search.rng
        shares = 10 ** rng.uniform(-2.5, 0.5, (len(used), 1)) * (rng.random(used.shape) < 0.6)
        return block.admit(used + shares.clip(max=1) * (block.scatter(len(used), rng, 0.7) - used))


@dataclass
class Search:
    """The search for one objective.

    Attributes:
        scale: The size of the differences between distributions.
        hints: Points at which the objective is extreme, the most telling first.
        precision: The share of `scale` below which a gain does not count.
    """

    space: Space
    objective: Objective
    sampler: Sampler
    scale: float
    hints: Array
    rng: np.random.Generator
    precision: float

    @property
    def finest(self) -> float:
        """How closely an atom is placed at a step, in its parameter's units."""
        return self.precision / 10 if self.space.dimensions <= 2 else max(self.precision, _FINEST)

    def value(self, marginals: Marginals, n: int = _RANKED) -> float:
        return float(self.sampler.average(self.space, marginals, self.objective.values, n).mean[0])

    def _places(self, i: int, n: int) -> Array:
        block = self.space.blocks[i]
        places = [block.scatter(n, self.rng, 0 if block.group is None else 0.6)]
        places.append(self.hints[: n // 2 * len(block.columns), self.space.parts[i]])
        if block.group is None:
            places.append(block.marginals[0].special[:, None])
        return np.unique(np.vstack(places), axis=0)

    def starts(self, plain: Marginals, count: int) -> list[Start]:
        """The plain marginals, the widest, and others piled up at a hint or at random."""
        space, targets = self.space, self.hints[: (count + 1) // 2]
        targets = np.vstack([targets, space.scatter(count // 2, self.rng)])
        starts = [Start(plain.copy()) for _ in range(len(targets) + 2)]
        asked, programmes = [], []
        for i, (block, part) in enumerate(zip(space.blocks, space.parts, strict=True)):
            if not is_free(block):
                continue
            for start, target in zip(starts[1:], [None, *targets[:, part]], strict=True):
                chosen, places = block, [self._places(i, 8)]
                if target is not None:
                    chosen = _at_mean(block, target)
                    places.append(target[None])
                elif not block.marginals[0].exact:
                    continue
                x = np.vstack([*places, chosen.start().values])
                away = (
                    abs(x - (space.centre[part] if target is None else target)) / space.unit[part]
                )
                cost = -(away**3) if target is None else np.sqrt(away)
                programmes.append(Programme(cost.sum(axis=1), chosen.features(x), chosen.one_sided))
                asked.append((start, i, x))
        for (start, i, x), best in zip(asked, solve(programmes), strict=True):
            if best is not None:
                start.marginals[i] = _used(x, best)
        return starts

    def sweep(self, starts: list[Start], others: int, refinements: int) -> None:
        """Give each block in turn its best distribution. All starts share each call."""
        space = self.space
        for start in starts:
            start.moving = False
        for i in self.rng.permutation(len(space.blocks)).tolist():
            if not starts or not is_free(space.blocks[i]):
                continue
            count = int(np.clip(256 // space.dimensions**2, 3, 256))
            lines = [_Line(self, each, i, others, self._places(i, count)) for each in starts]
            for _ in range(1 + min(refinements, 6 if space.blocks[i].group else refinements)):
                asked = [line.points() for line in lines]
                values = space.values(self.objective, np.vstack(asked))
                answers = np.split(values, np.cumsum([len(each) for each in asked]))
                programmes = [line.learn(each) for line, each in zip(lines, answers, strict=False)]
                optima = iter(solve([each for some in programmes for each in some]))
                for line, some in zip(lines, programmes, strict=True):
                    line.adopt([next(optima) for _ in some])
                if not (lines := [line for line in lines if len(line.wanted)]):
                    break

    def explore(self, plain: Marginals, effort: Effort, rough: bool) -> list[Start]:
        """Quick sweeps from all the starts, and then the best of them. A step is seen by few of
        the points that stand for the other blocks, so a rough objective gets more of everything."""
        d = self.space.dimensions
        care = _CARE if rough and effort.sharp and _FEW < d <= SEVERAL else 1
        starts = self.starts(plain, max(care * effort.starts // d, 1))
        sweeps = 4 if d <= _FEW else min(care, 2)
        for _ in range(min(sweeps, effort.sweeps) * (effort.starts >= 2 * d)):
            moving = [start for start in starts if start.moving]
            self.sweep(moving, care * _EXPLORED, 2 * (d <= _FEW))
        values = np.array([self.value(start.marginals) for start in starts])
        _, distinct = np.unique(np.round((values - values.min()) / self.scale, 5), True)
        return [starts[i] for i in distinct[: 3 if d <= _FEW or care > 1 else 1]]

    def polish(self, starts: list[Start], others: int, sweeps: int) -> None:
        """Sweep until nothing gains. Against a sample, later sweeps would only fit its noise."""
        for sweep in range(sweeps):
            summed = all(is_summed(start.marginals, 3 * others) for start in starts)
            self.sweep(starts, others, 30 if summed else int(self.space.dimensions <= 12))
            unsettled = summed or (sweep == 0 and self.space.dimensions <= 12)
            if not (starts := [start for start in starts if start.moving and unsettled]):
                break


def _at_mean(block: Block, target: Array) -> Block:
    """The block, with its mean as near to `target` as it can be if the mean must be chosen."""
    marginal = block.marginals[0]
    if marginal.exact or not isinstance(marginal, Stated):
        return block
    return Block(block.columns, [marginal.with_mean(np.clip(target[0], *marginal.means))])
