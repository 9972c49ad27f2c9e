"""From rows of transitions to a trace."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from pba.markov._algebra import exponential, step
from pba.markov._inputs import REST, Batch, Value, by_state, describe, require
from pba.markov._moves import Moves
from pba.markov._trace import Trace

_ROUNDING = 1e-9


def probability(rate: Value, time: Value = 1.0) -> Value:
    """The probability of an event within ``time`` at a constant rate: 1 - exp(-rate * time)."""
    batch = Batch()
    rate, time = batch.read(rate, "rate"), batch.read(time, "time")
    require(rate, rate >= 0, "rate must be 0 or more")
    require(time, time >= 0, "time must be 0 or more")
    result = -np.expm1(-rate * time)
    return float(result) if batch.size is None else result


def cohort(
    transitions: Mapping[str, Mapping[str, Any]],
    *,
    start: str | Mapping[str, Any],
    cycles: int,
    cycle_length: float | Callable[[int], float] = 1.0,
    rates: bool = False,
    check: bool = True,
) -> Trace:
    """Follow a cohort from cycle 0 to cycle ``cycles``.

    Args:
        transitions: For each state, the probability in one cycle of each destination, itself
            included. One in a row may be ``REST``. A function is called with the cycle that the
            move leads to, from 1 to ``cycles``.
        start: The state that everyone starts in, or a dict of shares that sum to 1.
        cycles: The number of moves.
        cycle_length: In years: ``1 / 12`` for monthly cycles. It scales discounting and rates only.
            For cycles of varying length, a function of the cycle, from 1 to ``cycles``.
        rates: If true, time is continuous and the rows hold yearly rates of moving to *other*
            states; an absorbing state's row is ``{}``. The cohort is still counted once a cycle.
        check: If false, rows are used as they are, even if the cohort then grows or shrinks.

    Raises:
        ValueError: If a row has a negative or NaN entry, or its probabilities do not sum to 1.
    """
    if not isinstance(transitions, Mapping) or not transitions:
        raise ValueError(
            "transitions must be a dict with a row for each state, such as {'well': {'dead': 0.1, "
            f"'well': REST}}, 'dead': {{'dead': 1}}}}, got {describe(transitions)}. For change "
            "over time, make single entries functions of the cycle."
        )
    if not isinstance(cycles, Integral) or cycles < 1:
        raise ValueError(f"cycles must be an integer of 1 or more, got {describe(cycles)}")
    if callable(cycle_length):
        lengths = [_length(cycle_length(t), f" at cycle {t}") for t in range(1, cycles + 1)]
    else:
        lengths = [_length(cycle_length, ", or a function of the cycle")]

    index = {state: i for i, state in enumerate(transitions)}
    rows = {
        state: dict(by_state(row, index, f"transitions[{state!r}]"))
        for state, row in transitions.items()
    }
    varying = [state for state, row in rows.items() if any(map(callable, row.values()))]
    if rates:
        _require_only_exits(rows)
    batch = Batch(cycles=cycles)

    def read(states: list[str], span: Sequence[int | None]) -> np.ndarray:
        named = [(f"transitions[{state!r}]", rows[state]) for state in states]
        array = _read_rows(named, span, index, batch, rates=rates, check=check)
        return array.reshape(len(span), len(states), *array.shape[1:])

    fixed = [state for state in rows if state not in varying]
    fixed_rows = read(fixed, [None])[0]
    shares = _read_start(start, index, batch, check)
    if not varying and not (rates and len(set(lengths)) > 1):
        matrix = exponential(fixed_rows * lengths[0]) if rates else fixed_rows
        moves = Moves(fixed_rows, rates)
        return Trace(rows, cycles, cycle_length, lengths, batch.size, shares[None], moves, matrix)

    # Functions are called now, not on demand: by then their variables may have other values.
    positions = [index[state] for state in varying]
    matrix = np.zeros((len(index), *fixed_rows.shape[1:]))
    matrix[[index[state] for state in fixed]] = fixed_rows
    history = np.zeros((cycles + 1, *shares.shape))
    history[0] = shares
    entries = [(k, index[to]) for k, state in enumerate(varying) for to in rows[state]]
    moves = Moves(matrix.copy(), rates, [(positions[k], j) for k, j in entries])
    origins, destinations = np.array(entries, dtype=int).reshape(-1, 2).T
    span = range(1, 2)
    while span:
        changes = read(varying, span)
        moves.runs.append(changes[:, origins, destinations])
        matrix, history = _widen(matrix, batch.width), _widen(history, batch.width)
        for cycle, changed in zip(span, changes, strict=True):
            matrix[positions] = changed
            length = lengths[(cycle - 1) % len(lengths)]
            chances = exponential(matrix * length) if rates else matrix
            history[cycle] = step(history[cycle - 1], chances)
        # Reading many cycles together is quicker, as far as the batch leaves room for them.
        span = range(span.stop, cycles + 1)[: 1 + 1000 // (1 + batch.width)]
    return Trace(rows, cycles, cycle_length, lengths, batch.size, history, moves, None)


def _length(value: Any, where: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(
            f"cycle_length must be a positive number of years{where}, got {describe(value)}"
        )
    return float(value)


def _widen(array: np.ndarray, width: int) -> np.ndarray:
    return array if array.shape[-1] == width else np.repeat(array, width, axis=-1)


def _require_only_exits(rows: Mapping[str, Mapping[str, Any]]) -> None:
    for state, row in rows.items():
        if state in row or any(value is REST for value in row.values()):
            raise ValueError(
                f"transitions[{state!r}] has REST or an entry for {state!r} itself. With "
                "rates=True, give only the rates of moving to other states, or {} for none."
            )


def _read_start(start: Any, index: Mapping[str, int], batch: Batch, check: bool) -> np.ndarray:
    row = by_state({start: 1.0} if isinstance(start, Hashable) else start, index, "start")
    if row is start:
        return _read_rows([("start", row)], [None], index, batch, rates=False, check=check)[0]
    shares = np.zeros((len(index), batch.width))
    shares[index[start]] = 1
    return shares


def _read_rows(
    named: Sequence[tuple[str, Mapping[str, Any]]],
    span: Sequence[int | None],
    index: Mapping[str, int],
    batch: Batch,
    *,
    rates: bool,
    check: bool,
) -> np.ndarray:
    """Each named row at each cycle of ``span``, by row, destination and member of the batch.

    The cycle is None for rows that do not change.
    """
    rows = [
        (name, row, cycle, "" if cycle is None else f" at cycle {cycle}")
        for cycle in span
        for name, row in named
    ]
    entries, rests = [], {}
    for i, (name, row, cycle, when) in enumerate(rows):
        for state, value in row.items():
            if value is REST:
                if i in rests:
                    raise ValueError(f"{name} has REST more than once; one entry can be the rest")
                rests[i] = index[state]
                continue
            if cycle is not None and callable(value):
                value = value(cycle)
            if not isinstance(value, float):
                value = batch.read(value, f"{name}[{state!r}]{when}")
            entries.append((i, index[state], value))

    array = np.zeros((len(rows), len(index), batch.width))
    for i, j, value in entries:
        array[i, j] = value
    with np.errstate(invalid="ignore"):
        sums = array.sum(axis=1)
        resting = np.fromiter(rests, int)
        array[resting, np.fromiter(rests.values(), int)] = 1 - sums[resting]
        sums[resting] = 1
    if check:
        valid = np.isfinite(sums) if rates else np.abs(sums - 1) <= _ROUNDING
        valid &= array.min(axis=1) >= (0 if rates else -_ROUNDING)
        if not valid.all():
            member, i = np.argwhere(~valid.T)[0]
            name, row, _, when = rows[i]
            where = when if array.shape[2] == 1 else f"{when} (member {member} of the batch)"
            values = {state: float(array[i, index[state], member]) for state in row}
            raise ValueError(f"{name}{where} {_fault(row, values, rates)}")
    return array


def _fault(row: Mapping[str, Any], values: Mapping[str, float], rates: bool) -> str:
    """What is wrong with a row whose entries came to ``values``."""
    given = [value for state, value in values.items() if row[state] is not REST]
    if not np.isfinite(given).all():
        fault = "has a NaN or infinite entry"
    elif min(given, default=0) < (0 if rates else -_ROUNDING):
        fault = "has a negative entry"
    elif len(given) < len(row):
        fault = f"sums to {sum(given):.12g} before REST, which is then negative"
    else:
        fault = f"sums to {sum(given):.12g}"
    listed = ", ".join(f"{state!r}: {value:.10g}" for state, value in values.items())
    rule = "be finite" if rates else "sum to 1 (REST stands for what the others leave)"
    return f"{fault}: {{{listed}}}. The entries must be 0 or more and {rule}."
