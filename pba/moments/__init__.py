"""The moment problem: the extremes of E f(X) over the distributions that have the stated data.

The expectation and the data are both linear in a distribution, so on given atoms the best masses
solve a linear programme, and with m constraints m + 1 atoms are enough (Owhadi et al. 2013). A
search for the atoms *attains* values, so the true range is at least as wide: `_inner`, by way of
`_sweeps`, `_together` and `_coupling`. The programme's dual bounds it from *outside*: `_outer`, by
way of `_dual`, `_pricing` and the constraints of `_marginals` and `_products`. `_problem` joins the
two sides.
"""

from pba.moments._expectation import Expectation, expectation, extreme_atoms, interval
from pba.moments._outer import Bound
from pba.moments._problem import DEPENDENCE, Attained, Problem, Solution
from pba.moments._sensitivity import once_known, reversing_mean, safe_means
from pba.moments._space import Objective
from pba.moments._tuning import FEW, FULL, LIGHT, MODERATE, Effort, precision
from pba.moments._witness import Witness

__all__ = [
    "DEPENDENCE",
    "FEW",
    "FULL",
    "LIGHT",
    "MODERATE",
    "Attained",
    "Bound",
    "Effort",
    "Expectation",
    "Objective",
    "Problem",
    "Solution",
    "Witness",
    "expectation",
    "extreme_atoms",
    "interval",
    "once_known",
    "precision",
    "reversing_mean",
    "safe_means",
]
