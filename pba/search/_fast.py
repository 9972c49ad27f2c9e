"""The fast path: take the best corners, look for evidence against them, search where in doubt."""

from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.search import _corners, _doubt
from pba.search._boxes import Grid
from pba.search._record import SURPRISE, Record
from pba.search._search import Search, cost

#: Evaluations, for each axis, that buy extra starts: in the audit, and in a search of boxes.
_AUDIT, _THOROUGH = 1000, 20_000
#: Up to this many boxes are all searched, whatever the evidence.
_FEW = 4
#: Up to this size (outcomes times boxes times axes squared), one failed corner has all searched.
_AFFORDABLE = 2**18
_ROUNDS = 6


def solve(
    record: Record,
    budget: int,
    rng: np.random.Generator,
    expect: Callable[[str, float], None],
    thrift: float,
) -> Search:
    """Fill the record with every box's extremes. `expect` hears of each stage and its size.

    With some `thrift`, a corner that fails has only its own box polished, however few the boxes
    are. A full search then needs a gain of that share of the outcome's range.
    """
    (goals, boxes), axes = record.value.shape, len(record.axes)
    search, everything = Search(record, budget, rng), np.arange(boxes)
    order = _by_priority(record, rng)
    # A sample of many-sided boxes shares its directions, and only a pilot of them is checked.
    share = axes > 8 and not isinstance(record.boxes, Grid)
    pilot = order[: max(boxes // 8, 1000 // axes, 2)] if share else order

    lattice, turning = _corners.lattice_size(record.boxes), False
    expect("Corners", lattice or goals * (boxes + axes * len(pilot)))
    if lattice and isinstance(record.boxes, Grid):
        _corners.from_lattice(record, record.boxes)
    else:
        turning = _corners.from_directions(record, pilot, rng)
    if not axes:
        return search

    corners = _doubt.winners(record, pilot)
    probes = int(np.clip(3 * axes * boxes, 2048, max(2**15, boxes // 4)) * max(goals / 8, 1) ** 0.5)
    expect("Checks", len(corners[0]) * (axes * len(_doubt.STEPS) + 2) + probes + 2 * _doubt.SCAN)
    doubt = _doubt.sloping(record, pilot, corners)
    if doubt.any() and len(pilot) < boxes:
        doubt = _doubt.sloping(record, everything, _doubt.winners(record, everything))
    # Usually only a few axes turn. If polishing those missed anything, the checks below gain.
    affordable = goals // 2 * boxes * axes**2 <= _AFFORDABLE and not thrift
    light = bool(thrift) or (share and not affordable)
    polished = search.polish(doubt) if light else np.zeros_like(doubt)
    doubt &= ~polished
    before = record.value.copy()
    # Half of the probes go evenly to the distinct corners, and half to the boxes.
    chosen, by_corner = rng.integers(len(corners[0]), size=probes), rng.random(probes) < 0.5
    goal = np.where(by_corner, corners[0][chosen], rng.integers(goals, size=probes))
    box = np.where(by_corner, corners[1][chosen], rng.integers(boxes, size=probes))
    _doubt.probe(record, goal, box, rng)
    search.dips = _doubt.scan(record, order[: _doubt.SCAN], rng)

    # The audit searches a few boxes, the widest first, even where nothing speaks against them.
    effort = _AUDIT * min(axes, 8) * (4 if boxes <= _FEW or turning else 1)
    audit = np.zeros_like(doubt)
    audit[:, order[: boxes if boxes <= _FEW else np.clip(effort // goals // cost(axes), 1, 8)]] = 1
    rank = polished[:, order].cumsum(axis=1)
    audit[:, order] |= polished[:, order] & (rank <= np.maximum(rank[:, -1:] // 32, 2))
    expect("Audit", max(effort, audit.sum() * cost(axes)))
    # It also follows each dip, in a box that holds it or failing that in the widest.
    dipping, (low, high) = np.zeros_like(doubt), record.boxes.bounds(order[: _doubt.SCAN])
    for each, dips in zip(dipping, search.dips, strict=True):
        each[order[((low <= dips[:, None]) & (dips[:, None] <= high)).all(2).argmax(1)]] = True
    search.revisit(dipping)
    search.explore(audit, effort)

    def whole_outcomes(found: Array) -> Array:
        return np.repeat(found.reshape(goals // 2, -1).any(axis=1), 2)[:, None]

    def gained() -> Array:
        # Along many axes, slopes too gentle to count one by one add up to a little more.
        least = max(SURPRISE * (10 if light else 1), thrift / record.gain)
        return before - record.value > least * record.tolerance()[:, None]

    # A failed slope points to its own boxes. Any other gain was luck, so it indicts them all.
    doubt |= whole_outcomes((gained() & ~doubt) | (doubt & affordable))
    fresh, stale = doubt.copy(), np.zeros_like(doubt)
    for _ in range(_ROUNDS):
        if not (fresh.any() or stale.any()):
            break
        effort = _THOROUGH * min(axes, 8)
        expect("Search", 2 * effort + (fresh.sum() + stale.sum()) * cost(axes))
        before = record.value.copy()
        search.revisit(stale & ~search.unfinished)
        search.survey(whole_outcomes(fresh), effort)
        search.explore(fresh, effort)
        search.share()
        changed = gained()
        stale = doubt & (whole_outcomes(changed) | fresh)
        fresh = whole_outcomes(changed & ~doubt) & ~doubt
        doubt |= fresh
    else:
        search.unfinished |= changed
    return search


def _by_priority(record: Record, rng: np.random.Generator) -> Array:
    """The boxes in random order after a wide one: the widest of the last and some 4,000 others."""
    order = rng.permutation(len(record.boxes))
    tried = np.append(np.flatnonzero(order == len(order) - 1), np.arange(min(len(order), 4096)))
    (low, high), (start, end) = record.boxes.bounds(order[tried]), record.boxes.domain()
    widest = tried[np.argmax(((high - low) / np.where(end > start, end - start, 1)).sum(axis=1))]
    order[[0, widest]] = order[[widest, 0]]
    return order
