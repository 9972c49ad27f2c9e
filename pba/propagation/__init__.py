"""From a model and its parameters to what is known about its outcomes."""

from pba.propagation._design import Design, design, usual_samples
from pba.propagation._extremes import BUDGET, TooCostlyError, extremes
from pba.propagation._propagate import Outcome, outcome, propagate, widened
from pba.propagation._psa import Sample, psa, psa_on
from pba.propagation._sampling import support_points

__all__ = [
    "BUDGET",
    "Design",
    "Outcome",
    "Sample",
    "TooCostlyError",
    "design",
    "extremes",
    "outcome",
    "propagate",
    "psa",
    "psa_on",
    "support_points",
    "usual_samples",
    "widened",
]
