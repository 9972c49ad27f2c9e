"""The one distribution that a conventional PSA assumes in place of a p-box."""

import numpy as np
from scipy import stats

from pba._checks import Array
from pba.bounds import Statistics, blocks, example, mean_range

#: A variance as a share of the most that its mean allows: a uniform's, and that of the PERT rule.
_UNIFORM, _PERT = 1 / 3, 1 / 7
_EDGE = 1e-9


class Assumed:
    """A distribution that has the data: a beta on the range, or one between each two quantiles.

    Attributes:
        family: What it is, in words.
        invented: What had to be chosen, because the data do not give it.
    """

    def __init__(self, data: Statistics) -> None:
        self._mass, self._low, high = cut = blocks(data)
        self._width, k = high - self._low, len(cut.mass)
        mean, (least, most) = sum(mean_range(data)) / 2, cut.means()
        flat = data.mean is None and data.sd is None
        # Each beta has its mean at `place` along its block, and `spread` of its greatest variance.
        if data.sd is None:
            place = np.full(k, (mean - least) / (most - least) if most > least else 0)
            spread = np.full(k, _UNIFORM if flat else _PERT)
        else:
            values, masses = (part.reshape(-1, k) for part in example(data, mean)[0])
            unit = (values - self._low) / np.where(self._width > 0, self._width, 1)
            place = np.average(unit, 0, masses)
            room = np.maximum(place * (1 - place), np.finfo(float).tiny)
            spread = np.minimum(np.average((unit - place) ** 2, 0, masses), room) / room
        self._place, self._spread = np.clip(place, 0, 1), spread
        self.family = "uniform" if flat else "beta"
        self.family += " on the range" if k == 1 else " between each two stated values"
        if k == 1 and (not self.std() or spread[0] > 1 - _EDGE):
            self.family = "two values, the min and max" if self.std() else "one value"
        missing = [name for name in ("mean", "sd") if getattr(data, name) is None]
        self.invented = ", ".join([*missing, "shape"])

    def mean(self) -> float:
        return float(self._mass @ (self._low + self._place * self._width))

    def std(self) -> float:
        within = self._spread * self._place * (1 - self._place) * self._width**2
        between = (self._low + self._place * self._width - self.mean()) ** 2
        return float(np.sqrt(self._mass @ (within + between)))

    def ppf(self, p: Array) -> Array:
        starts = np.cumsum(self._mass) - self._mass
        block = np.maximum(np.searchsorted(starts, p) - 1, 0)
        level = np.clip((p - starts[block]) / self._mass[block], 0, 1)
        place, spread = self._place[block], self._spread[block]
        point, ends = (spread < 1e-15) | (place * (1 - place) == 0), spread > 1 - _EDGE
        size = 1 / np.where(point | ends, 0.5, spread) - 1
        share = np.where(point, 0.5, place)
        unit = stats.beta.ppf(level, size * share, size * (1 - share))
        unit = np.where(point, place, np.where(ends, level > 1 - place, unit))
        return self._low[block] + unit * self._width[block]
