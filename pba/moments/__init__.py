"""Sharp expectations: the extremes of E f(X) over the distributions that have the stated data.

The expectation and the data are both linear in a distribution, so on given atoms the best masses
solve a linear programme, and with m constraints m + 1 atoms are enough (Owhadi et al. 2013). What
remains is a search for the atoms. Whatever it finds is attained; that nothing is better is not
proved.
"""

from pba.moments._expectation import DEPENDENCE, SAMPLES, Expectation, expectation, interval, least
from pba.moments._problem import Candidate, Problem
from pba.moments._witness import Witness

__all__ = [
    "DEPENDENCE",
    "SAMPLES",
    "Candidate",
    "Expectation",
    "Problem",
    "Witness",
    "expectation",
    "interval",
    "least",
]
