"""A model of costs and effects, seen as differences between strategies."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pba._checks import Array
from pba.bounds import Inputs
from pba.decision._icers import split
from pba.moments import Objective
from pba.runs import runner

#: The net benefit of one strategy less that of another, at a willingness to pay. At infinity it
#: is the difference in effect.
Contrast = tuple[int, int, float]


def _flattened(strategies: Callable[..., Any]) -> Callable[..., dict[Any, Any]]:
    if not callable(strategies):
        raise ValueError(f"strategies must be a function; got {strategies!r}")

    @functools.wraps(strategies, updated=())
    def outcomes(**values: Any) -> dict[Any, Any]:
        result = strategies(**values)
        if not isinstance(result, Mapping):
            raise ValueError(f"cea needs a dict {{strategy: (cost, effect)}}; got {result!r:.80}")
        return split(result)

    return outcomes


def chord(known: Mapping[float, Any], wtp: float) -> Any:
    """At any willingness to pay, the straight line between the nearest two at which something is
    `known`. Those include 0 and infinity, where what is known is the slope.

    Net benefit is linear in willingness to pay, so its least value, or least expectation, is
    concave, and the chord lies below it. A norm of it is convex, and the chord lies above.
    """
    if wtp in known:
        return known[wtp]
    below, above = max(w for w in known if w < wtp), min(w for w in known if w > wtp)
    slope = known[above] if above == np.inf else (known[above] - known[below]) / (above - below)
    return known[below] + (wtp - below) * slope


class Comparison:
    """The model, its parameters, and the willingness to pay.

    Attributes:
        names: The strategies, in the model's order.
        base: By strategy, the cost and the effect at base values.
        anchors: The values of willingness to pay at which bounds are solved.
    """

    def __init__(
        self, strategies: Callable[..., Any], inputs: Inputs, wtp: float, seed: int, **options: Any
    ) -> None:
        self.inputs, self.wtp, self.seed = inputs, wtp, seed
        self.model = runner(_flattened(strategies), inputs, seed=seed, **options)
        self.names = [name for name, _ in self.model.outcomes()[::2]]
        self.base = np.reshape([*(self.model.caller.first or {}).values()], (-1, 2))
        self.anchors = sorted({0.0, wtp, np.inf})
        self._leads: dict[Contrast, Objective] = {}
        self._grain = np.ldexp(1.0, np.frexp(abs(self.base).max(axis=0))[1] - 44)
        self._grain[~self.base.any(axis=0)] = 2.0**-200

    def rivals(self, s: int) -> list[int]:
        return [t for t in range(len(self.names)) if t != s]

    def differences(self, outcomes: Array, first: Any, second: Any) -> tuple[Array, Array]:
        """The costs and the effects of some strategies less those of others, by row.

        What two strategies share cancels and leaves rounding noise, which a search would chase.
        So differences are rounded, at about the thirteenth digit of the costs and effects.
        """
        cost, effect = (
            np.rint((part[:, first] - part[:, second]) / grain) * grain
            for part, grain in zip((outcomes[:, ::2], outcomes[:, 1::2]), self._grain, strict=True)
        )
        return cost, effect

    def noise(self, wtp: float) -> float:
        """The most that rounding can do to a sum of a few differences in net benefit."""
        return 4 * float(self._grain[1] if wtp == np.inf else self._grain @ [1, wtp])

    def benefits(self, contrasts: Sequence[Contrast]) -> Callable[[Array], Array]:
        """The function from the model's outcomes to these contrasts, a column each."""
        first, second, wtp = map(np.array, zip(*contrasts, strict=True))
        pairs, place = np.unique([first, second], axis=1, return_inverse=True)
        finite = np.isfinite(wtp)

        def benefits(outcomes: Array) -> Array:
            cost, effect = self.differences(outcomes, *pairs)
            return np.where(finite, wtp, 1) * effect[:, place] - finite * cost[:, place]

        return benefits

    def leads(self, s: int) -> Callable[[Array], Array]:
        """The function from the outcomes to the net benefit of s less that of each strategy."""
        return self.benefits([(s, t, self.wtp) for t in range(len(self.names))])

    def lead(self, s: int, t: int, wtp: float) -> Objective:
        """The net benefit of s less that of t."""
        if (s, t, wtp) not in self._leads:
            benefits = self.benefits([(s, t, wtp)])
            self._leads[s, t, wtp] = Objective(lambda y: benefits(y)[:, 0], self.noise(wtp))
        return self._leads[s, t, wtp]
