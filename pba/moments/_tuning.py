"""How hard the searches of this folder work. The few constants of one algorithm stand beside it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """The work that one question may take. Less gives looser bounds, and wrong ones no sooner
    than the last global search misses."""

    #: The dual's gap, as a share of the objective's spread, at which the outer search stops. In
    #: few dimensions it goes on to `precision`, as that costs little.
    gap: float = 5e-2
    #: A bound that is good enough, at which it stops too.
    enough: float = math.inf
    #: Whether to find the range exactly where the two sides can meet.
    sharp: bool = False
    #: Rounds of the outer search.
    rounds: int = 60
    #: Local searches in each round, and steps of each.
    searches: int = 24
    steps: int = 3
    #: Evaluations, for each of up to eight parameters, in the thorough search of a rough objective.
    check: int = 5000
    #: The most times that the closing search may find something new and send the rounds on.
    checks: int = 3
    #: Products of parameters that get a price of their own. Further ones share one.
    products: int = 40
    #: Products that are looked for, in all.
    terms: int = 150
    #: Times that the cells of precise distributions may be split.
    splits: int = 6
    #: Starts of the inner search, times the number of parameters.
    starts: int = 32
    #: Sweeps of the inner search over all parameters.
    sweeps: int = 30
    #: The most rows that stand for the other parameters while one is improved.
    others: int = 256
    #: Evaluations for moving all atoms together, where the objective is rough.
    together: int = 1_500_000


#: For a range that is reported: an expectation, or a lead.
FULL = Effort(sharp=True)
#: For one of many questions that only feed a cruder bound, or steer an emulator.
LIGHT = Effort(
    gap=0.3, rounds=4, searches=12, steps=2, check=2500, checks=1, products=12, terms=64, splits=1,
    starts=0, sweeps=1, others=32, together=0,
)  # fmt: skip
#: For a result that is reported, but has a wide gap whatever is done, or matters less.
MODERATE = Effort(
    gap=0.1, rounds=20, searches=16, steps=2, check=2500, splits=2, starts=16, together=100_000
)

#: Up to this many parameters, every result that is reported can afford `FULL`.
FEW = 5
#: Up to this many, the extra care that rough objectives get is affordable.
SEVERAL = 8
#: The most rounds times parameters in one outer search. A wider bound is the price of stopping.
WORK = 1200

#: The probability in each tail of a precise distribution that an outer bound leaves out. The
#: later ones are for a model that fails so far out.
TAILS = (1e-9, 1e-6, 1e-4)
#: A discrete distribution of at most this many values has a constraint for each.
FEW_VALUES = 32
#: Discrete parameters with at most this many combinations are summed inside the objective.
SUMMED = 16
#: The most cells of all precise distributions together.
CELLS = 64
#: The rounds of splitting them, beyond one, times the number of precise distributions.
SPLITS = 8
#: Lines on which parameters are tested for straightness: in all, and at least for each.
PROBES, PROBES_EACH = 2048, 96
#: Points in the sample that starts every search: a base, and more for each parameter.
POOL, POOL_EACH = 512, 96
#: With more than `FEW` parameters, points at which they push one way, for each of the others.
LEANING = 0.2
#: The most pairs that `dependence="uncorrelated"` lists. Beyond, it picks those that matter.
PAIRS = 190
#: An objective is rough if a polynomial leaves this share of what a plane leaves unexplained.
ROUGH = 0.1
#: Its spread is large beside the range of its expectation, so `Effort.gap` shrinks by this.
ROUGH_GAP = 0.1
#: What takes the place of `Effort.others` if it is not.
SMOOTH_OTHERS = 32
#: Atoms are moved together unless the two sides are within this share of the spread.
CLOSED = 1e-3
#: The most atoms in a distribution whose atoms are all moved together.
MOVED = 256


#: An emulator's doubt is a worst case. This share of it covers what it hides from a witness.
TYPICAL = 0.25
#: A gain on an emulator below this share of the spread would only polish its ripples.
EMULATED = 3e-4
#: Results this many times as far from the base case as its slopes explain are warned of.
ABSURD = 3000


def precision(dimensions: int) -> float:
    """The relative gain below which a search stops. It eases as searching gets dearer."""
    return 10 ** (min(max(dimensions, 2), 15) / 2 - 9.5)


def cell_gap(dimensions: int) -> float:
    """Cells cost more accuracy than a gap of this share of the spread."""
    return 1e-4 if dimensions <= 2 else 5e-3
