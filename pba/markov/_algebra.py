"""Linear algebra on many small matrices.

The batch is the last axis of every array, with length 1 where all members agree, so that NumPy's
inner loops run along it and not along a handful of states.
"""

import math

import numpy as np

_BLOCK = 60_000  # matrix entries to work on at a time, so that they stay in the processor's cache


def step(shares: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The shares one cycle later."""
    if matrix.shape[2] == 1:
        return np.dot(matrix[:, :, 0].T, shares)
    return np.einsum("ib,ijb->jb", shares, matrix)


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if left.shape[2] == 1:
        return np.dot(left[:, :, 0], right[:, :, 0])[:, :, None]
    return np.einsum("ikb,kjb->ijb", left, right)


def powers(start: np.ndarray, matrix: np.ndarray, terms: int) -> np.ndarray:
    """``start @ matrix**t`` for each t below ``terms``."""
    history = np.empty((terms, *start.shape))
    history[0] = start
    if start.shape[1] == 1:
        rows, power, known = history[:, :, 0], matrix[:, :, 0], 1
        while known < terms:
            rows[known : 2 * known] = rows[: min(known, terms - known)].dot(power)
            power, known = power.dot(power), 2 * known
    else:
        for cycle in range(1, terms):
            history[cycle] = step(history[cycle - 1], matrix)
    return history


def weighted_powers(start: np.ndarray, matrix: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The sum over t of ``weights[t] * start @ matrix**t``, for any weights.

    This is Paterson and Stockmeyer's way with a matrix polynomial. Take the first m steps, reach
    ``matrix**m`` by doubling, and cover the rest in strides of m by Horner's rule.
    """
    states, terms = len(matrix), len(weights)
    doublings = min(range(8), key=lambda k: k * states + 2**k + terms / 2**k)
    stride = 2**doublings
    strides = math.ceil(terms / stride)
    padded = np.zeros((strides * stride, weights.shape[1]))
    padded[:terms] = weights
    padded = padded.reshape(strides, stride, weights.shape[1])

    width = start.shape[1]
    block = max(_BLOCK // states**2, 64)
    total = np.empty((states, width))
    for first in range(0, width, block):
        part = slice(first, first + block)
        shares, power, factors = (
            array if array.shape[-1] == 1 else np.ascontiguousarray(array[..., part])
            for array in (start, matrix, padded)
        )
        early = powers(shares, power, stride)
        for _ in range(doublings):
            power = _product(power, power)
        if factors.shape[2] == 1:
            groups = (factors[:, :, 0] @ early.swapaxes(0, 1)).swapaxes(0, 1)
        else:
            groups = np.einsum("gtb,tib->gib", factors, early)
        running = groups[-1]
        for group in groups[-2::-1]:
            running = step(running, power)
            running += group
        total[:, part] = running
    return total


def exponential(rates: np.ndarray) -> np.ndarray:
    """The transition matrix over one unit of time, from rates with a zero diagonal.

    Scaling and squaring divides by no difference of rates, so equal rates are no special case.
    It works on exp(Q) - I, so that small rates are not rounded away beside large ones.
    """
    identity = np.eye(len(rates))[:, :, None]
    change, _, squarings = _short_step(rates, identity)
    for _ in range(squarings):
        change = _balance(_product(change, 2 * identity + change))
    return identity + change


def time_spent(rates: np.ndarray) -> np.ndarray:
    """The share of one unit of time spent in each state, by the state at its start.

    This is the mean of exp(Qt) over t from 0 to 1, by the same scaling and squaring.
    """
    identity = np.eye(len(rates))[:, :, None]
    change, mean, squarings = _short_step(rates, identity)
    for _ in range(squarings):
        mean = _product(mean, identity + change / 2)
        change = _balance(_product(change, 2 * identity + change))
    return mean


def _short_step(rates: np.ndarray, identity: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """exp(Qh) - I, the mean of exp(Qt) up to a short time h, and how often h doubles to reach 1."""
    exits = np.abs(rates).sum(axis=1)
    fastest = exits.max(initial=0, where=np.isfinite(exits))
    squarings = max(math.frexp(fastest)[1] + 5, 0)
    generator = _balance(rates * 0.5**squarings)
    # The generator's norm is now below 1/16, where nine terms of the series are exact to rounding.
    change = generator / 9
    for order in range(8, 0, -1):
        mean = identity + change
        change = _product(generator, mean)
        change /= order
    return change, mean, squarings


def _balance(matrix: np.ndarray) -> np.ndarray:
    """Change the diagonal in place so that every row sums to zero."""
    diagonal = np.einsum("iib->ib", matrix)
    diagonal -= matrix.sum(axis=1)
    return matrix
