"""The distribution that attains one end of a sharp expectation."""

import math

import numpy as np
import pandas as pd

from pba._checks import Array
from pba.bounds import Atoms, Inputs, tidy
from pba.moments._problem import product

_MOST_ATOMS = 2**22


class Witness:
    """A distribution that has the stated data and attains one end of an :class:`Expectation`.

    Attributes:
        value: The expected outcome under it.
        independent: Whether it makes the parameters independent.
        marginals: By parameter, a Series of masses indexed by value. Fixed values are left out.
            An independent witness leaves out the precise distributions too, as it does not change
            them. A dependent one approximates each by at most 128 values.
    """

    def __init__(self, value: float, atoms: list[Atoms] | Atoms, inputs: Inputs) -> None:
        self.value, self.independent = value, isinstance(atoms, list)
        self._atoms, self._fixed = atoms, inputs.fixed
        if isinstance(atoms, Atoms):
            atoms = [tidy(column, atoms.masses) for column in atoms.values.T]
        self.marginals = {
            name: pd.Series(masses, pd.Index(values, name=name), name="mass")
            for name, (values, masses) in zip([*inputs.boxes, *inputs.precise], atoms, strict=False)
        }

    def joint(self) -> tuple[pd.DataFrame, Array]:
        """``(points, masses)``: a row of parameter values for each atom, and its probability."""
        atoms = self._atoms
        if isinstance(atoms, list):
            if (size := math.prod(len(each.values) for each in atoms)) > _MOST_ATOMS:
                raise ValueError(
                    f"this witness has {size:,} atoms, too many to list. Its parameters are "
                    "independent, so draw each from its entry in marginals"
                )
            atoms = product(atoms)
        points = pd.DataFrame(atoms.values, columns=list(self.marginals))
        for name, value in self._fixed.items():
            points[name] = value
        return points, np.array(atoms.masses)

    def __repr__(self) -> str:
        kind = "independent" if self.independent else "dependent"
        return f"Witness(value={self.value:.7g}, {len(self.marginals)} {kind} marginals)"
