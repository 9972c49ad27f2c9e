"""What is known about parameters: intervals, p-boxes, precise distributions and groups."""

from pba.bounds._blocks import Atoms
from pba.bounds._distributions import beta, gamma, lognormal
from pba.bounds._draws import (
    check_distribution,
    few_values,
    half_width,
    inverse_cdf,
    replicated_sobol,
    sobol,
    stretched,
    transform,
)
from pba.bounds._formulas import pbox
from pba.bounds._groups import Group, correlated, ordered, shares
from pba.bounds._inputs import Inputs
from pba.bounds._joint import Joint
from pba.bounds._pbox import Interval, PBox
from pba.bounds._relax import TAIL, relax, with_assumed
from pba.bounds._statistics import Statistics, blocks, example, levels, mean_range, stated
from pba.bounds._steps import StepBox, tidy
from pba.bounds._warning import SearchWarning

__all__ = [
    "TAIL",
    "Atoms",
    "Group",
    "Inputs",
    "Interval",
    "Joint",
    "PBox",
    "SearchWarning",
    "Statistics",
    "StepBox",
    "beta",
    "blocks",
    "check_distribution",
    "correlated",
    "example",
    "few_values",
    "gamma",
    "half_width",
    "inverse_cdf",
    "levels",
    "lognormal",
    "mean_range",
    "ordered",
    "pbox",
    "relax",
    "replicated_sobol",
    "shares",
    "sobol",
    "stated",
    "stretched",
    "tidy",
    "transform",
    "with_assumed",
]
