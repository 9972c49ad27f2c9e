"""What the boxes say about strategies: p-boxes, acceptability, the plane and a bound on loss."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from pba._checks import Array
from pba.bounds import Group, Inputs
from pba.decision._comparison import Comparison, chord
from pba.propagation import Design, Outcome, affordable, design, outcome, widened

#: The extremes of sampled or nested boxes may fall short by this share on average, which is far
#: below the error of sampling, or the slack of nesting.
_PRECISION = 1e-3
#: The same for sampled boxes of up to this many p-boxes, which are cheap to search closely.
_FINE, _FEW = 3e-7, 8
#: No verdict rests on the boxes, so a default grid that needs more runs than this is made coarser.
_CEILING = 10_000_000


def _precision(inputs: Inputs, plan: Design) -> float:
    if any(isinstance(each, Group) for each in inputs.groups.values()):
        return _PRECISION
    return 0 if not plan.samples else _FINE if len(inputs.boxes) <= _FEW else _PRECISION


class Bands:
    """Every box's extreme differences in net benefit, at a few anchors of willingness to pay.
    Their `chord` bounds them at any other, without another run of the model."""

    def __init__(self, comparison: Comparison, resolution: tuple[Any, Any, Any]) -> None:
        self._anchors, self._n = comparison.anchors, len(comparison.names)
        inputs, model, seed = comparison.inputs, comparison.model, comparison.seed
        pairs = list(itertools.combinations(range(self._n), 2))
        usual = design(inputs, *resolution, seed, repeats=len(pairs), emulated=model.emulated)
        if not usual.samples:  # A grid's boxes are small enough for closer chords to show.
            self._anchors = sorted({*self._anchors, comparison.wtp / 2, 2 * comparison.wtp})
        self._contrasts = [(t, s, a) for s, t in pairs for a in self._anchors] or [(0, 0, 0.0)]
        derive, precision = comparison.benefits(self._contrasts), partial(_precision, inputs)
        self._plan, found = affordable(
            model,
            resolution,
            seed,
            repeats=len(pairs),
            ceiling=_CEILING,
            precision=precision,
            derive=derive,
        )
        self._model = model.with_draws(self._plan.draws)
        self._found = widened(self._model, self._plan, found, derive)

    def _least(self, s: int, t: int, wtp: float) -> Array:
        """By box, a floor on the net benefit of s less that of t."""
        if s == t:
            return np.zeros(len(self._plan.mass))
        start = self._contrasts.index((max(s, t), min(s, t), 0))
        values = self._found.value[2 * start + (s < t) :: 2]
        return chord(dict(zip(self._anchors, values, strict=False)), wtp)

    def _all(self, wtp: float) -> Array:
        strategies = range(self._n)
        return np.array([[self._least(s, t, wtp) for t in strategies] for s in strategies])

    def inmb(self, s: int, wtp: float) -> Outcome:
        index = self._contrasts.index((s, 0, wtp))
        return outcome(self._model, self._plan, self._found, index, "auto")

    def acceptability(self, wtp: float) -> Array:
        """By strategy, the mass of the boxes where it is surely unbeaten, and where it may be."""
        least = self._all(wtp)
        sure, possible = (least >= 0).all(axis=1), (least <= 0).all(axis=0)
        return np.minimum(np.array([sure, possible]) @ self._plan.mass, 1).T

    def loss(self, wtp: float) -> Array:
        """By strategy, the mean over the boxes of its greatest loss in each."""
        return -self._all(wtp).min(axis=1) @ self._plan.mass + 0.0

    def plane(self, s: int, n: int) -> Array:
        """The ranges of incremental cost and effect in n equally likely boxes."""
        mass = self._plan.mass
        box = np.random.default_rng(0).choice(len(mass), n, p=mass / mass.sum())
        ends = [self._least(0, s, 0), -self._least(s, 0, 0)]
        ends += [self._least(s, 0, np.inf), -self._least(0, s, np.inf)]
        return np.array(ends)[:, box].T + 0.0
