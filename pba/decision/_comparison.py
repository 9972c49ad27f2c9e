"""A model of costs and effects, seen as differences between strategies."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pba._checks import Array
from pba.bounds import Inputs
from pba.decision._icers import split
from pba.runs import Model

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


class Comparison:
    """The model, its parameters, and the options for running it.

    Attributes:
        names: The strategies, in the model's order.
        base: By strategy, the cost and the effect at base values.
    """

    def __init__(
        self, strategies: Callable[..., Any], inputs: Inputs, seed: int, options: dict[str, Any]
    ) -> None:
        self._function, self.inputs, self.seed = _flattened(strategies), inputs, seed
        self._options, self._models = options, list[Model]()
        first = self.model()
        self.vectorized = first.caller.vectorized
        self.names = [name for name, _ in first.outcomes()[::2]]
        self.base = np.reshape([*(first.caller.first or {}).values()], (-1, 2))
        self._grain = np.ldexp(1.0, np.frexp(abs(self.base).max(axis=0))[1] - 44)
        self._grain[~self.base.any(axis=0)] = 2.0**-200

    @property
    def evaluations(self) -> int:
        return sum(model.evaluations for model in self._models)

    def model(self, draws: Array | None = None) -> Model:
        """A runner of the model. Without `draws`, the precise parameters are at their means."""
        inputs = self.inputs
        if draws is None:
            draws = np.array([[inputs.base(name) for name in inputs.precise]])
        model = Model(self._function, inputs, draws, **self._options)
        if self._models:  # Every runner must number the strategies in the same order.
            model.caller.first = self._models[0].caller.first
        self._models.append(model)
        return model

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

    def benefits(self, contrasts: Sequence[Contrast]) -> Callable[[Array], Array]:
        """The function from the model's outcomes to these contrasts, a column each."""
        first, second, wtp = map(np.array, zip(*contrasts, strict=True))
        pairs, place = np.unique([first, second], axis=1, return_inverse=True)
        finite = np.isfinite(wtp)

        def benefits(outcomes: Array) -> Array:
            cost, effect = self.differences(outcomes, *pairs)
            return np.where(finite, wtp, 1) * effect[:, place] - finite * cost[:, place]

        return benefits
