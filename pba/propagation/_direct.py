"""The paper's algorithm: nlopt's DIRECT-L, twice in every box, with nothing shared."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from pba._checks import Array
from pba.runs import Caller, Model
from pba.search import Record


def load_nlopt() -> Any:
    """nlopt, which nothing else needs, and which cannot be installed everywhere."""
    try:
        import nlopt
    except ImportError as error:
        raise ImportError(
            'method="direct" needs nlopt, which is not installed: it has no wheel for some Pythons '
            "and machines. Use the default method, or conda install -c conda-forge nlopt"
        ) from error
    return nlopt


def _minimise(height: Callable[[Array], float], n: int, budget: int) -> bool:
    """Search the unit cube, for the sake of the calls. Returns whether the budget ran out.

    DIRECT-L samples the centres of cells and so never reaches a face, where most extremes lie.
    Two local methods finish from its best point: one for smooth models, one for creased ones.
    """
    nlopt = load_nlopt()
    best, start, spent = np.inf, np.full(n, 0.5), 0
    errors: list[BaseException] = []

    def objective(shares: Array, _: Array) -> float:
        nonlocal best, start, spent
        try:
            value = best if errors else height(shares)
        except BaseException as error:  # An exception cannot pass through nlopt's C code intact.
            errors.append(error)
            optimiser.force_stop()
            return 0.0
        spent += 1
        if value < best:
            best, start = value, np.clip(shares, 0, 1)
        return value

    for algorithm in (nlopt.GN_DIRECT_L, nlopt.LN_BOBYQA, nlopt.LN_NELDERMEAD):
        optimiser = nlopt.opt(algorithm, n)
        optimiser.set_lower_bounds(0.0)
        optimiser.set_upper_bounds(1.0)
        optimiser.set_min_objective(objective)
        if algorithm == nlopt.GN_DIRECT_L:
            optimiser.set_maxeval(min(max(200, 50 * n), budget))
        else:
            optimiser.set_maxeval(max(budget - spent, 1))
            optimiser.set_initial_step(0.02)
            optimiser.set_xtol_abs(1e-8)
        with suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
            optimiser.optimize(start)
        if errors:
            raise errors[0]
    return spent >= budget


def _search_box(
    caller: Caller, admit: Callable[[Array], Array], budget: int, box: tuple[Array, Array]
) -> tuple[Array, Array, Array, int]:
    """By objective: the least value, its row, and whether the budget ran out. Then the calls."""
    low, high = box
    free, objectives = np.flatnonzero(low < high), 2 * len(caller.first or ())
    least, rows, calls = np.full(objectives, np.inf), np.tile(low, (objectives, 1)), 0

    def height(objective: int, shares: Array) -> float:
        nonlocal calls
        row = low.copy()
        row[free] = (1 - shares) * low[free] + shares * high[free]
        row = row.clip(low, high)
        values = np.outer(caller(admit(row[None])), [1, -1]).ravel()
        better = values < least
        least[better], rows[better], calls = values[better], row, calls + 1
        return float(values[objective])

    if not free.size:
        height(0, np.empty(0))
    short = [
        free.size and _minimise(partial(height, g), free.size, budget) for g in range(objectives)
    ]
    return least, rows, np.array(short, bool), calls


def solve(record: Record, model: Model, budget: int) -> Array:
    """Fill the record. Returns, by objective and box, whether the budget ran out."""
    boxes, unfinished = len(record.boxes), np.zeros(record.value.shape, bool)
    each = (record.boxes.bounds(np.array([box])) for box in range(boxes))
    pieces = ((model.rows(low)[0], model.rows(high)[0]) for low, high in each)
    task = partial(_search_box, model.caller, model.inputs.admit, budget)
    for box, (least, rows, short, calls) in enumerate(model.spread(task, pieces)):
        record.value[:, box], unfinished[:, box] = least, short
        record.point[:, box] = record.boxes.bounds(np.array([box]))[0]
        record.point[:, box, :-1] = rows[:, : len(model.inputs.boxes)]
        model.spent(calls)
        model.expect("DIRECT-L", calls * (boxes - box - 1))
    return unfinished
