"""The p-box: two bounds on a cumulative distribution function, and what follows from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pba._checks import Array, count
from pba.bounds._statistics import Statistics, mean_range, merged

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Interval(NamedTuple):
    """A pair ``(lower, upper)``: the smaller and the larger value, as numbers or arrays."""

    lower: Any
    upper: Any

    def __repr__(self) -> str:
        lower, upper = (f"{end:.7g}" if isinstance(end, float) else repr(end) for end in self)
        return f"Interval(lower={lower}, upper={upper})"


def _elementwise(name: str, values: ArrayLike, pair: Callable[[Array], Any]) -> Interval:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or an array of them; got {values!r}") from None
    if np.isnan(array).any():
        raise ValueError(f"{name} must hold numbers; got NaN")
    lower, upper = np.sort(pair(array.ravel()), axis=0)
    if array.ndim == 0:
        return Interval(lower.item(), upper.item())
    return Interval(lower.reshape(array.shape), upper.reshape(array.shape))


def _integral(rising: Callable[[Array], Array], levels: Array) -> float:
    """Integrate a monotone function over [0, 1] by Simpson's rule, refined where it bends."""
    left, right = levels[:-1], levels[1:]
    total, tolerance = 0.0, 0.0
    while left.size:
        values = rising(np.linspace(left, right, 5).ravel()).reshape(5, -1) * (right - left)
        fine, coarse = np.array([[1, 4, 2, 4, 1], [2, 0, 8, 0, 2]]) @ values / 12
        tolerance = tolerance or 1e-11 * abs(fine).sum()
        rough = (abs(fine - coarse) > tolerance) & (right - left > 1e-15 * right)
        total += fine[~rough].sum()
        edges = np.linspace(left[rough], right[rough], 9)
        left, right = edges[:-1].ravel(), edges[1:].ravel()
    return total


class PBox(ABC):
    """Every distribution whose CDF lies between a lower and an upper bound.

    Make one with :func:`pba.pbox`, or get one from :func:`pba.propagate`. ``first & second`` is
    the intersection of two: the higher of the lower bounds and the lower of the upper ones.

    Attributes:
        data: The :class:`~pba.Statistics` that it was made from. None for a model's outcome, and
            for an intersection of p-boxes whose data disagree.
    """

    data: Statistics | None = None

    @abstractmethod
    def _cdf(self, x: Array) -> tuple[Array, Array]:
        """The lower and the upper CDF."""

    @abstractmethod
    def _left(self, p: Array, strict: bool = False) -> Array:
        """inf{x: upper CDF >= p}, or > p if `strict`. At 0, the start of the support."""

    @abstractmethod
    def _right(self, p: Array) -> Array:
        """inf{x: lower CDF >= p}. At 0, the limit from above."""

    def _levels(self) -> Array:
        """Probabilities that trace both bounds well, tails and jumps included."""
        tail = np.geomspace(1e-15, 1e-2, 40)
        return np.unique(np.concatenate([np.linspace(0, 1, 201), tail, 1 - tail]))

    def _means(self) -> tuple[float, float]:
        """The means of the two bounding distributions."""
        origin = self._left(np.array([0.5]))[0]
        return (
            float(origin + _integral(lambda p: self._left(p) - origin, self._levels())),
            float(origin + _integral(lambda p: self._right(p) - origin, self._levels())),
        )

    def cdf(self, x: ArrayLike) -> Interval:
        """Bounds on P(X ≤ x), for a number or an array."""
        return _elementwise("x", x, self._cdf)

    def quantile(self, p: ArrayLike) -> Interval:
        """Bounds on the smallest x at which P(X ≤ x) reaches p, for a number or an array."""

        def pair(levels: Array) -> tuple[Array, Array]:
            if (wrong := levels[(levels < 0) | (levels > 1)]).size:
                raise ValueError(f"p must be from 0 to 1; got {wrong[0]:g}")
            return self._left(levels), self._right(levels)

        return _elementwise("p", p, pair)

    def support(self) -> Interval:
        """The smallest and the largest possible value."""
        return Interval(self._left(np.zeros(1)).item(), self._right(np.ones(1)).item())

    def mean(self) -> Interval:
        """Bounds on the mean. For a parameter with a stated mean, both are that mean."""
        return Interval(*(self._means() if self.data is None else mean_range(self.data)))

    def area(self) -> float:
        """The area between the two CDFs, in the quantity's units: how much is not known."""
        lower, upper = self._means()
        return max(upper - lower, 0.0)

    def slices(self, n: int) -> tuple[Array, Array, Array]:
        """The outer discretisation into ``n`` intervals of equal mass: ``(lower, upper, mass)``."""
        edges = np.arange(count("n", n) + 1) / n
        lower, upper = self._left(edges[:-1], strict=True), self._right(edges[1:])
        return np.minimum(lower, upper), np.maximum(lower, upper), np.full(n, 1 / n)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw a shaded band between the two CDFs. ``style`` goes to Matplotlib's lines."""
        from pba.plot import band

        return band(self, ax, label, style)

    def __and__(self, other: "PBox") -> "PBox":
        return _Intersection(self, other) if isinstance(other, PBox) else NotImplemented

    def __repr__(self) -> str:
        if self.data is not None:
            return f"PBox({self.data})"
        return "PBox(support=[{:.6g}, {:.6g}], mean=[{:.6g}, {:.6g}])".format(
            *self.support(), *self.mean()
        )


class _Intersection(PBox):
    def __init__(self, first: PBox, second: PBox) -> None:
        self._parts = first, second
        self.data = merged(first.data, second.data)
        if self.data is not None:
            return
        levels = self._levels()
        levels = np.union1d(levels[1:], np.linspace(levels[:-1], levels[1:], 5)[1:-1])
        left, right = self._left(levels), self._right(levels)
        worst = np.argmax(left - right)
        if left[worst] - right[worst] > 1e-12 * abs(right[worst]):
            raise ValueError(
                f"the intersection of {first} and {second} is empty: one puts the "
                f"{levels[worst]:.4g} quantile at {left[worst]:.6g} or above, the other at "
                f"{right[worst]:.6g} or below. The two must overlap at every probability"
            )

    def _cdf(self, x: Array) -> tuple[Array, Array]:
        lowers, uppers = zip(*(part._cdf(x) for part in self._parts), strict=True)
        return np.maximum(*lowers), np.minimum(*uppers)

    def _left(self, p: Array, strict: bool = False) -> Array:
        return np.maximum(*(part._left(p, strict) for part in self._parts))

    def _right(self, p: Array) -> Array:
        return np.minimum(*(part._right(p) for part in self._parts))

    def _levels(self) -> Array:
        return np.union1d(*(part._levels() for part in self._parts))

    def __repr__(self) -> str:
        return "{} & {}".format(*self._parts)
