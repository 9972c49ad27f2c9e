"""From a model and its parameters to what is known about its outcomes."""

from pba.propagation._affordable import affordable
from pba.propagation._design import Design, design
from pba.propagation._extremes import extremes
from pba.propagation._propagate import Outcome, outcome, propagate, widened
from pba.propagation._psa import Sample, psa, psa_on
from pba.propagation._sampling import support_points

__all__ = [
    "Design",
    "Outcome",
    "Sample",
    "affordable",
    "design",
    "extremes",
    "outcome",
    "propagate",
    "psa",
    "psa_on",
    "support_points",
    "widened",
]
