"""Where a cohort is in each cycle, and the costs and effects that it gathers."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from pba.markov._algebra import powers, weighted_powers
from pba.markov._inputs import Batch, Value, by_state, describe, numbers, require
from pba.markov._moves import Moves

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Trace:
    """The share of a cohort in each state at each cycle. Made by ``cohort``.

    Attributes:
        transitions: The rows as they were given; their keys are the states.
        cycles: The last cycle.
        cycle_length: In years, or the function of the cycle that was given.
    """

    def __init__(
        self,
        transitions: Mapping[str, Mapping[str, Any]],
        cycles: int,
        cycle_length: float | Callable[[int], float],
        _lengths: list[float],
        _size: int | None,
        _history: np.ndarray,
        _moves: Moves,
        _matrix: np.ndarray | None,
    ) -> None:
        self.transitions = transitions
        self.cycles = cycles
        self.cycle_length = cycle_length
        self._index = {state: i for i, state in enumerate(transitions)}
        self._lengths = _lengths  # One for all cycles, or one for each.
        self._size = _size
        # By cycle, state and member. With a constant matrix the history is only cycle 0
        # until more is asked for, since most totals can do without it.
        self._history = _history
        self._moves = _moves
        self._matrix = _matrix
        self._latest: tuple[np.ndarray, np.ndarray] | None = None
        self._risk: np.ndarray | None = None

    @property
    def years(self) -> np.ndarray:
        """The time of each cycle, from 0 to ``cycles``, in years."""
        if len(self._lengths) == 1:
            return np.arange(self.cycles + 1) * self._lengths[0]
        return np.cumsum([0.0, *self._lengths])

    def __repr__(self) -> str:
        batch = "" if self._size is None else f", a batch of {self._size}"
        return f"<Trace of {', '.join(map(str, self._index))}: cycles 0 to {self.cycles}{batch}>"

    def total(
        self,
        rewards: Mapping[str, Any],
        *,
        discount: Value | Callable[[int], Value] = 0.0,
        weights: str | Sequence[float] | np.ndarray | None = None,
        one_off: Value | Mapping[int, Value] = 0.0,
        on_entry: Mapping[Any, Any] | None = None,
    ) -> Value:
        """The discounted sum of a cost or an effect, per person.

        Args:
            rewards: What *one cycle* in each state brings; states left out bring nothing. A
                function is called with each cycle from 0 to ``cycles``.
            discount: The yearly rate, such as 0.035. Cycle 0 is not discounted. A function gives
                the rate during each cycle from 1 to ``cycles``, and the factors compound.
            weights: How much each cycle's rewards count. By default all of 0 to ``cycles`` count in
                full, which is ``cycles + 1`` counts. ``"half-cycle"`` halves the first and the
                last. ``"years"`` does so too, but takes the rewards as *yearly*, whatever the
                lengths of the cycles. Or give ``cycles + 1`` numbers.
            one_off: An amount for the whole cohort at cycle 0, or ``{cycle: amount}``. It is
                discounted but not weighted.
            on_entry: By state, an amount for each entry from another state; or by a pair
                ``(origin, destination)``, for that move alone. With rates, those who leave again
                within the cycle count too. It is discounted from the cycle's end, and not
                weighted. Starting in a state is not entering it.

        Returns:
            A float, or an array if any input is a batch.
        """
        batch = Batch(self._size, self.cycles)
        present = self._present(discount, batch)
        counted = present if weights is None else present * self._weights(weights)[:, None]

        terms: list[Value] = []
        steady = {}
        for state, reward in by_state(rewards, self._index, "rewards").items():
            name = f"rewards[{state!r}]"
            if callable(reward):
                people = counted * self._shares()[:, self._index[state]]
                terms.append(_accrue(reward, people, 0, batch, name))
            else:
                steady[state] = batch.finite(reward, name)
        if steady:
            occupancy = self._occupancy(counted, steady)
            # With no batch, the sum below is several times quicker on plain floats.
            times = occupancy[:, 0].tolist() if batch.size is None else occupancy
            terms.append(sum(value * times[self._index[state]] for state, value in steady.items()))

        if on_entry is not None:
            if not isinstance(on_entry, Mapping):
                raise ValueError(f"on_entry must be a dict by state, got {describe(on_entry)}")
            for key, reward in on_entry.items():
                is_move = isinstance(key, tuple) and len(key) == 2 and key not in self._index
                by_state(dict.fromkeys(key if is_move else [key]), self._index, "on_entry")
                entering = self._moving(*key) if is_move else self._entering(key)
                name = f"on_entry[{key!r}]"
                terms.append(_accrue(reward, present[1:] * entering, 1, batch, name))

        for cycle, amount in one_off.items() if isinstance(one_off, Mapping) else [(0, one_off)]:
            if not isinstance(cycle, Integral) or not 0 <= cycle <= self.cycles:
                raise ValueError(
                    f"one_off's keys must be cycles from 0 to {self.cycles}, got {cycle!r}. For "
                    "an amount on entering a state, use on_entry."
                )
            terms.append(batch.finite(amount, "one_off") * present[cycle])

        total = np.zeros(batch.width) + sum(terms)
        return float(total[0]) if batch.size is None else total

    def table(self) -> pd.DataFrame:
        """The shares, with a column for each state, by cycle (by member and cycle for a batch)."""
        import pandas as pd

        index: pd.Index = pd.RangeIndex(self.cycles + 1, name="cycle")
        if self._size is not None:
            index = pd.MultiIndex.from_product([pd.RangeIndex(self._size, name="member"), index])
        shares = self._shares().transpose(2, 0, 1).reshape(-1, len(self._index))
        return pd.DataFrame(shares, index=index, columns=list(self._index), copy=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each state's share against time; for a batch, its mean and its range."""
        from pba.plot import trace

        return trace(self, ax=ax)

    def _present(self, discount: Any, batch: Batch) -> np.ndarray:
        """The discount factors, by cycle and member."""
        if not callable(discount):
            rate = _rate(discount, "discount", batch)
            if np.size(rate) > 1 and not np.ptp(rate):  # One rate needs one set of factors.
                rate = np.ravel(rate)[0]
            return np.exp(-np.log1p(rate) * self.years[:, None])
        cycles = range(1, self.cycles + 1)
        rates = [_rate(discount(t), f"discount at cycle {t}", batch) for t in cycles]
        by_cycle = np.reshape(np.broadcast_arrays(0.0, *rates), (self.cycles + 1, -1))
        lengths = np.diff(self.years, prepend=0)[:, None]
        return np.exp(-np.cumsum(np.log1p(by_cycle) * lengths, axis=0))

    def _moving(self, origin: str, destination: str) -> np.ndarray:
        """How many make one move in each cycle, by cycle and member."""
        if destination not in self.transitions[origin]:
            raise ValueError(
                f"on_entry names the move from {origin!r} to {destination!r}, but "
                f"transitions[{origin!r}] has no entry for {destination!r}"
            )
        if self._risk is None:
            lengths = np.resize(self._lengths, self.cycles)
            self._risk = self._moves.at_risk(self._shares(), lengths)
        i, j = self._index[origin], self._index[destination]
        return self._risk[:, i] * self._moves.entry(i, j)

    def _entering(self, state: str) -> np.ndarray:
        """How many enter a state in each cycle, by cycle and member."""
        i = self._index[state]
        shares = self._shares()[:, i]
        if not self._moves.rates:
            return shares[1:] - shares[:-1] * self._moves.entry(i, i)
        leaving = sum(self._moving(state, other) for other in self.transitions[state])
        return shares[1:] - shares[:-1] + leaving

    def _weights(self, weights: Any) -> np.ndarray:
        if isinstance(weights, str) and weights == "years":
            return np.convolve(np.resize(self._lengths, self.cycles), [0.5, 0.5])
        if isinstance(weights, str) and weights == "half-cycle":
            if len(set(self._lengths)) > 1:
                raise ValueError(
                    "the cycles differ in length, so for a half-cycle correction give yearly "
                    "rewards and weights='years'"
                )
            return np.array([0.5, *[1.0] * (self.cycles - 1), 0.5])
        array = numbers(weights)
        if array is None or array.shape != (self.cycles + 1,):
            raise ValueError(
                f"weights must be 'years', 'half-cycle' or {self.cycles + 1} numbers, one for "
                f"each of the cycles 0 to {self.cycles}, "
                f"got {describe(weights if array is None else array)}"
            )
        require(array, np.isfinite(array), "weights must be finite")
        return array

    def _shares(self) -> np.ndarray:
        """The whole history, by cycle, state and member."""
        if self._matrix is not None and len(self._history) == 1:
            self._history = powers(self._history[0], self._matrix, self.cycles + 1)
        return self._history

    def _occupancy(self, weights: np.ndarray, wanted: Container[str]) -> np.ndarray:
        """The weighted time in each state, as far as the last that is wanted."""
        if self._matrix is None or self._history.shape[2] == 1:
            return np.einsum("tb,tib->ib", weights, self._shares())
        # Absorbing states at the end affect no other, and the work grows as the cube of the rest.
        count = max(
            i + 1
            for i, (state, row) in enumerate(self.transitions.items())
            if state in wanted or row.keys() - {state}
        )
        # Costs and effects often have the same weights, so the latest result is kept.
        latest = self._latest
        if latest is None or len(latest[1]) < count or not np.array_equal(latest[0], weights):
            start, matrix = self._history[0, :count], self._matrix[:count, :count]
            latest = self._latest = weights, weighted_powers(start, matrix, weights)
        return latest[1]


def _rate(value: Any, name: str, batch: Batch) -> Value:
    rate = batch.read(value, name)
    rule = f"{name} must be a yearly rate between -1 and 1, such as 0.035 for 3.5%"
    require(rate, (rate > -1) & (rate < 1), rule)
    return rate


def _accrue(reward: Any, people: np.ndarray, first: int, batch: Batch, name: str) -> np.ndarray:
    """The sum of ``reward`` times ``people``, whose rows are the cycles from ``first`` on."""
    if not callable(reward):
        return batch.finite(reward, name) * people.sum(axis=0)
    total = np.zeros(1)
    for cycle, share in enumerate(people, first):
        total = total + batch.finite(reward(cycle), f"{name} at cycle {cycle}") * share
    return total
