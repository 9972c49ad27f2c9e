"""What is known about one quantity: intervals, p-boxes and precise distributions."""

from pba.bounds._blocks import Atoms
from pba.bounds._distributions import beta, gamma, lognormal
from pba.bounds._draws import (
    check_distribution,
    half_width,
    inverse_cdf,
    replicated_sobol,
    sobol,
    transform,
)
from pba.bounds._formulas import pbox
from pba.bounds._inputs import Inputs
from pba.bounds._pbox import Interval, PBox
from pba.bounds._statistics import Statistics, blocks, example, levels, mean_range, stated
from pba.bounds._steps import StepBox, tidy

__all__ = [
    "Atoms",
    "Inputs",
    "Interval",
    "PBox",
    "Statistics",
    "StepBox",
    "beta",
    "blocks",
    "check_distribution",
    "example",
    "gamma",
    "half_width",
    "inverse_cdf",
    "levels",
    "lognormal",
    "mean_range",
    "pbox",
    "replicated_sobol",
    "sobol",
    "stated",
    "tidy",
    "transform",
]
