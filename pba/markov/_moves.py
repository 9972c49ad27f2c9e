"""The transitions of every cycle, kept so that moves can be counted afterwards."""

from dataclasses import dataclass, field

import numpy as np

from pba.markov._algebra import step, time_spent


@dataclass
class Moves:
    """Probabilities, or yearly rates, by origin, destination and member of the batch."""

    fixed: np.ndarray
    rates: bool
    #: The origin and destination of each entry in the rows that change with time.
    changing: list[tuple[int, int]] = field(default_factory=list)
    #: The values of those entries by cycle, entry and member, in runs of cycles.
    runs: list[np.ndarray] = field(default_factory=list)

    def entry(self, origin: int, destination: int) -> np.ndarray:
        """One entry, by cycle (if it changes) and member."""
        if (origin, destination) not in self.changing:
            return self.fixed[origin, destination][None]
        k, width = self.changing.index((origin, destination)), self.runs[-1].shape[2]
        return np.concatenate([np.broadcast_to(run[:, k], (len(run), width)) for run in self.runs])

    def at_risk(self, shares: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """What the entries multiply in each cycle: the shares at its start, or for rates the
        years lived in each state during it."""
        if not self.rates:
            return shares[:-1]
        matrix = np.broadcast_to(self.fixed, (*self.fixed.shape[:2], shares.shape[2])).copy()
        changes = (values for run in self.runs for values in run)
        years = np.empty_like(shares[:-1])
        for cycle, length in enumerate(lengths):
            if self.changing:
                matrix[tuple(zip(*self.changing, strict=True))] = next(changes)
            if self.changing or not cycle or length != lengths[cycle - 1]:
                spent = length * time_spent(matrix * length)
            years[cycle] = step(shares[cycle], spent)
        return years
