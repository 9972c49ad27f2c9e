"""The finest boxes whose search a budget can pay for.

Where extremes lie at corners, a box costs a few runs. At a cap or a threshold it costs thousands,
and which it is shows only once the corners have been checked. So a search is given up as soon as
it asks for too much, and begun again on coarser boxes. A coarser grid is as much an outer bound.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pba.propagation._design import Design, design
from pba.propagation._extremes import ESTIMATED, Extremes, TooDear, extremes
from pba.runs import Model

#: The most boxes in a grid, at each try. The last follows only if an emulator has taken over.
_BOXES = (20_000, 512, 64, 64)
#: A try may take this share of the runs that are left.
_SHARE = 0.4


def affordable(
    model: Model,
    resolution: tuple[Any, Any, Any],
    seed: int,
    *,
    repeats: int = 1,
    ceiling: float = math.inf,
    precision: Callable[[Design], float] = lambda plan: 0,
    **options: Any,
) -> tuple[Design, Extremes]:
    """A `design` for the slices, samples and draws in `resolution`, and its `extremes`, with these
    options. Only what the user left open is made coarser. With or without a budget, a try is
    given up at `ceiling` runs."""
    slices, samples, _ = resolution
    free = not model.emulated and slices is samples is None
    for turn, boxes in enumerate(_BOXES):
        plan = design(
            model.inputs, *resolution, seed, repeats=repeats, emulated=model.emulated, most=boxes
        )
        # A sample is an estimate in any case, so it is searched less closely and not made smaller.
        close = max(precision(plan), ESTIMATED if turn and plan.samples else 0)
        may_give_up = free and boxes > _BOXES[-1] and close < ESTIMATED
        left = (model.runs or math.inf) - model.evaluations
        runs = min(_SHARE * left, ceiling) if may_give_up else math.inf
        with suppress(TooDear):
            run = model.with_draws(plan.draws)
            found = extremes(run, plan, seed, precision=close, allowance=runs, **options)
            break
    return plan, found
