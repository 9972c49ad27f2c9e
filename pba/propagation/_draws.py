"""The rows of values that stand for the precise parameters in a design."""

from typing import NamedTuple

import numpy as np

from pba._checks import Array
from pba.bounds import Atoms, Inputs, few_values
from pba.propagation._sampling import SAMPLERS

#: The most combinations of discrete values that are listed: if that leaves nothing to be drawn,
#: and if each must be crossed with draws.
_ALONE, _CROSSED = 256, 16


class Draws(NamedTuple):
    """Rows of values with their masses. If any was drawn, each row has a numbered replicate."""

    values: Array
    masses: Array
    replicate: Array | None = None


class Precise:
    """The precise parameters, as those whose values are all listed and those that are drawn.

    A rare event is then never missed, which it usually would be by a few dozen draws.

    Attributes:
        listed: Every combination of the values of discrete parameters, with its mass.
        drawn: The columns of the others.
    """

    def __init__(self, inputs: Inputs, *, sampled: bool) -> None:
        self._inputs, grouped = inputs, {name for names in inputs.groups for name in names}
        discrete = {
            column: atoms
            for column, (name, each) in enumerate(inputs.precise.items())
            if name not in grouped and (atoms := few_values(each, _ALONE))
        }
        self._list(discrete, _ALONE)
        if self.drawn or sampled:
            self._list(discrete, _CROSSED)

    def _list(self, discrete: dict[int, Atoms], most: int) -> None:
        """List as many parameters as `most` combinations allow, the one with the rarest first."""
        values: Array = np.zeros((1, len(self._inputs.precise)))
        masses: Array = np.ones(1)
        self.drawn = [*range(values.shape[1])]
        for column, atoms in sorted(discrete.items(), key=lambda item: item[1].masses.min()):
            if len(masses) * len(atoms.masses) <= most:
                values = np.repeat(values, len(atoms.masses), axis=0)
                values[:, column] = np.tile(atoms.values, len(masses))
                masses = np.kron(masses, atoms.masses)
                self.drawn.remove(column)
        self.listed = Atoms(values, masses)

    def _draw(self, unit: Array) -> Array:
        whole = np.full((len(unit), len(self._inputs.precise)), 0.5)
        whole[:, self.drawn] = unit
        return self._inputs.draw(whole)[:, self.drawn]

    def _crossed(self, draws: Array, replicate: Array) -> Draws:
        """Each listed combination with each draw. The draws vary fastest."""
        if not self.drawn:
            return Draws(*self.listed)
        combinations, n = len(self.listed.masses), len(draws)
        values = np.repeat(self.listed.values, n, axis=0)
        values[:, self.drawn] = np.tile(draws, (combinations, 1))
        return Draws(values, np.repeat(self.listed.masses / n, n), np.tile(replicate, combinations))

    def support(self, n: int, rng: np.random.Generator) -> Draws:
        """With n support points for those that are drawn."""
        points = SAMPLERS["support"](self._draw, len(self.drawn), n, rng)
        return self._crossed(points, np.arange(n))

    def sample(self, unit: Array, replicate: Array) -> Draws:
        """With a draw for each row of uniform numbers, which has a column for each `drawn`."""
        return self._crossed(self._draw(unit), replicate)


def at_means(inputs: Inputs) -> Draws:
    return Draws(np.array([[inputs.base(name) for name in inputs.precise]]), np.ones(1))
