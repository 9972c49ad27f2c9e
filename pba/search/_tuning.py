"""Every number that steers the searches, and why it has its value."""

from dataclasses import dataclass


@dataclass
class Tuning:
    """Efforts are counted in evaluations. Larger efforts and counts miss less and cost more."""

    #: A gain counts if it passes this share of the outcome's range...
    gain: float = 1e-9
    #: ...plus this share of its size, which is rounding.
    rounding: float = 1e-13
    #: Steps inwards from a corner, as shares of the box. The short one sees a turn just inside the
    #: corner, and the long one a slope too gentle to show over the short one.
    steps: tuple[float, float] = (5e-7, 2e-3)

    #: Sampled boxes with more axes than this are checked through a pilot, not one by one.
    many_axes: int = 8
    #: The boxes in a pilot, where only their average must be precise. Otherwise an eighth of
    #: them all, or enough for `checks` axes in total.
    pilot: int = 32
    checks: int = 1000
    #: Every corner of a grid is visited if they are at most 64 a box, within these limits.
    lattice: tuple[int, int] = (2**14, 2**24)
    #: The effort, for each objective, of finding out whether crossing two axes at once gains.
    pairs: int = 2**12
    #: Climbs from a random corner: the most in each box, and the most in a row without a gain.
    restarts: int = 24
    patience: int = 5

    #: Random moves of best corners: three for each axis of each box, but within these limits.
    probes: tuple[int, int] = (2**11, 2**15)
    #: Points in the space-filling sample of the domain.
    scan: int = 1024
    #: How many of its points, for each objective, are followed downhill.
    hollows: int = 6
    #: Up to `few` boxes are all audited. Of more, at most `trial`.
    few: int = 4
    trial: int = 8
    #: Efforts for each axis, up to `many_axes`: of the audit, and of a round of the search.
    audit: int = 1000
    search: int = 20_000
    #: Up to this size (outcomes × boxes × axes²), one sloping corner has every box searched.
    small: int = 2**18
    #: Rounds of searching and sharing, after which boxes that still gain are called unfinished.
    rounds: int = 6

    #: Evenly spread points in a line search: the fewest, and the most that effort can buy.
    line: tuple[int, int] = (12, 96)
    #: The same for the starts in each box.
    starts: tuple[int, int] = (2, 96)
    #: Each start is the best of this many random points, or of this many minima of other boxes.
    tournament: int = 8
    candidates: int = 20
    #: Local minima that are kept for other boxes to start from, for each objective.
    archive: int = 4096

    #: How `lowest` divides its effort: a sample, line searches, evolution and the finish.
    stages: tuple[float, float, float, float] = (0.1, 0.25, 0.45, 0.2)
    #: The smallest and the largest population that it evolves.
    population: tuple[int, int] = (30, 150)


TUNING = Tuning()
