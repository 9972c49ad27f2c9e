"""The distribution that attains one end of a sharp expectation."""

import numpy as np
import pandas as pd

from pba._checks import Array
from pba.bounds import Atoms, Inputs, tidy
from pba.moments._problem import Attained
from pba.moments._space import product, size

_MOST_ATOMS = 2**22


class Witness:
    """A distribution that has the stated data and attains one end of an :class:`Expectation`.

    Attributes:
        value: The expected outcome under it.
        independent: Whether it makes the parameters independent, but for those within a group.
        marginals: By parameter, a Series of masses indexed by value. Fixed values are left out.
            An independent witness leaves out the precise distributions too, as it does not change
            them. A dependent one approximates each by many values.
    """

    def __init__(self, value: float, found: Attained, inputs: Inputs) -> None:
        self.value, self.independent = value, found.marginals is not None
        self._fixed, order = inputs.fixed, [*inputs.boxes, *inputs.precise]
        #: By tuple of names, distributions that are independent of each other.
        self._parts: dict[tuple[str, ...], Atoms] = {tuple(order): found.rows}
        if found.marginals is not None:
            self._parts = {
                tuple(order[column] for column in block.columns): atoms
                for block, atoms in found.marginals.items()
                if atoms is not None and order[block.columns[0]] in inputs.boxes
            }
        single = {
            name: tidy(values, atoms.masses)
            for names, atoms in self._parts.items()
            for name, values in zip(names, atoms.values.T, strict=True)
        }
        self.marginals = {
            name: pd.Series(
                single[name].masses, pd.Index(single[name].values, name=name), name="mass"
            )
            for name in order
            if name in single
        }

    def joint(self) -> tuple[pd.DataFrame, Array]:
        """``(points, masses)``: a row of parameter values for each atom, and its probability."""
        parts = list(self._parts.values())
        if size(parts) > _MOST_ATOMS:
            raise ValueError(
                f"this witness has {size(parts):,} atoms, too many to list. Its parameters are "
                "independent, so draw each from its entry in marginals"
            )
        atoms, names = product(parts), [name for names in self._parts for name in names]
        points = pd.DataFrame(atoms.values, columns=names)[list(self.marginals)]
        return points.assign(**self._fixed), np.array(atoms.masses)

    def __repr__(self) -> str:
        kind = "independent" if self.independent else "dependent"
        return f"Witness(value={self.value:.7g}, {len(self.marginals)} {kind} marginals)"
