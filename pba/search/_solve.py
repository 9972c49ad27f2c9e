"""The fast path: take the best corners, look for evidence against them, search where in doubt."""

from collections.abc import Callable

import numpy as np

from pba._checks import Array
from pba.search._boxes import Grid
from pba.search._corners import best_corners, lattice_size
from pba.search._evidence import hollows, probe, sloping
from pba.search._local import cost
from pba.search._multistart import Search
from pba.search._record import Record
from pba.search._tuning import TUNING

#: Hears the name of each stage, and about how many evaluations it will take.
Expect = Callable[[str, float], None]


def solve(record: Record, budget: int, rng: np.random.Generator, expect: Expect) -> Search:
    """Fill the record with every box's extremes. A local search stops at `budget` evaluations."""
    search, order = Search(record, budget, rng), _widest_first(record, rng)
    pilot = _pilot(record, order)
    expect("Corners", lattice_size(record.boxes) or _one_step_each(record, pilot))
    best_corners(record, pilot, rng)
    if record.axes.size:
        expect("Checks", _probes(record) + 3 * TUNING.scan)
        doubtful, polished = _follow_slopes(search, pilot)
        doubtful |= _evidence_against(search, order, doubtful, polished)
        _search_until_settled(search, doubtful, expect)
    return search


def _widest_first(record: Record, rng: np.random.Generator) -> Array:
    """The boxes in random order after a wide one: the widest of the last and some 4,000 others."""
    order = rng.permutation(len(record.boxes))
    tried = np.append(order.argmax(), np.arange(min(len(order), 4096)))
    (low, high), (start, end) = record.boxes.bounds(order[tried]), record.boxes.domain()
    widest = tried[np.argmax(((high - low) / np.where(end > start, end - start, 1)).sum(axis=1))]
    order[[0, widest]] = order[[widest, 0]]
    return order


def _pilot(record: Record, order: Array) -> Array:
    """The boxes in which every axis is checked: all of them, unless they are a many-sided list."""
    if isinstance(record.boxes, Grid) or len(record.axes) <= TUNING.many_axes:
        return order
    if record.precision:
        return order[: TUNING.pilot]
    return order[: max(len(order) // 8, TUNING.checks // len(record.axes), 2)]


def _one_step_each(record: Record, pilot: Array) -> int:
    return len(record.value) * (len(record.boxes) + len(record.axes) * len(pilot))


def _probes(record: Record) -> int:
    wanted = np.clip(3 * len(record.axes) * len(record.boxes), *TUNING.probes)
    return int(max(wanted, len(record.boxes) // 4))


def _effort(record: Record, per_axis: int) -> int:
    return per_axis * min(len(record.axes), TUNING.many_axes)


def _whole_outcomes(marked: Array) -> Array:
    """Both ends of an outcome in every box, wherever either is marked in any."""
    outcomes = marked.reshape(len(marked) // 2, -1).any(axis=1)
    return np.broadcast_to(np.repeat(outcomes, 2)[:, None], marked.shape)


def _follow_slopes(search: Search, pilot: Array) -> tuple[Array, Array]:
    """Step inwards from the best corners. Returns, by objective and box, where a full search is
    called for, and where a polish along the sloping axes was enough."""
    record = search.record
    slopes, nowhere = sloping(record, pilot), np.zeros(record.value.shape, bool)
    axes = np.zeros(record.point.shape[::2], bool)
    axes[:, record.axes] = True
    if record.precision:  # The other boxes follow the pilot, along the axes on which it moved.
        before, corners = record.value.copy(), record.point[:, pilot]
        polished = search.polish(slopes, axes)
        paying = record.pays(record.significance(before)[:, pilot])
        moved = (record.point[:, pilot] != corners).any(axis=1)
        return nowhere, polished | search.polish(paying[:, None] & ~record.among(pilot), moved)

    if slopes.any() and len(pilot) < len(record.boxes):
        slopes = sloping(record, np.arange(len(record.boxes)))
    if record.value.size // 2 * len(record.axes) ** 2 <= TUNING.small:
        return _whole_outcomes(slopes).copy(), nowhere
    if isinstance(record.boxes, Grid):
        return slopes, nowhere
    polished = search.polish(slopes, axes)
    return slopes & ~polished, polished


def _evidence_against(search: Search, order: Array, doubtful: Array, polished: Array) -> Array:
    """Try to beat the extremes at random, and by a full search of a few boxes (the audit). A gain
    where there was no doubt was luck, so it puts every box of that outcome in doubt."""
    record, before = search.record, search.record.value.copy()
    probe(record, _probes(record), search.rng)
    search.interior = hollows(record, search.rng)
    search.revisit(_holding(record, order[: 2 * TUNING.scan], search.interior))

    effort = _effort(record, TUNING.audit) * (4 if len(order) <= TUNING.few else 1)
    affordable = effort // len(record.value) // (2 * cost(len(record.axes)))
    audited = len(order) if len(order) <= TUNING.few else np.clip(affordable, 1, TUNING.trial)
    first_polished = np.zeros_like(polished)
    first_polished[:, order] = polished[:, order] & (polished[:, order].cumsum(axis=1) <= 2)
    search.explore(record.among(order[:audited]) | first_polished, effort)

    suspect = _whole_outcomes((record.significance(before) > 1) & ~doubtful)
    if not record.precision or len(order) <= TUNING.trial:
        return suspect
    # Only the average matters, so a trial in some ordinary boxes must show that it would move.
    trial = order[: 1 + TUNING.trial]
    search.explore(suspect & record.among(trial[1:]), 0)
    gains = record.significance(before)
    return suspect & (record.pays(gains[:, trial]) | record.pays(gains))[:, None]


def _holding(record: Record, boxes: Array, points: list[Array]) -> Array:
    """For each objective's points, the first of `boxes` that holds each, or else the first."""
    low, high = record.boxes.bounds(boxes)
    holding = np.zeros(record.value.shape, bool)
    for row, each in zip(holding, points, strict=True):
        inside = ((low <= each[:, None]) & (each[:, None] <= high)).all(axis=2)
        row[boxes[inside.argmax(axis=1)]] = True
    return holding


def _search_until_settled(search: Search, doubtful: Array, expect: Expect) -> None:
    """Search each doubtful box from random starts, and then from what the others found, again
    and again while that gains."""
    record, effort = search.record, _effort(search.record, TUNING.search)
    effort //= 16 if record.precision else 1
    fresh, stale = doubtful.copy(), np.zeros_like(doubtful)
    for _ in range(TUNING.rounds):
        if not (fresh.any() or stale.any()):
            return
        expect("Search", 2 * effort + 2 * (fresh.sum() + stale.sum()) * cost(len(record.axes)))
        before = record.value.copy()
        search.revisit(stale & ~search.unfinished)
        search.survey(_whole_outcomes(fresh), effort)
        search.explore(fresh, effort)
        gains = record.significance(before)
        changed = (gains > 1) & record.pays(gains)[:, None]
        stale = doubtful & (_whole_outcomes(changed) | fresh)
        fresh = _whole_outcomes(changed & ~doubtful) & ~doubtful
        doubtful = doubtful | fresh
    search.unfinished |= changed
