"""Probability bounds analysis for health-economic models."""

import importlib
import importlib.metadata
from typing import TYPE_CHECKING, Any

from pba import cases, markov
from pba.bounds import Interval, PBox, Statistics, beta, gamma, lognormal, pbox
from pba.decision import CEA, cea, decide, icer_table, pinch
from pba.moments import Expectation, Witness, expectation
from pba.propagation import Outcome, Sample, propagate, psa, support_points
from pba.report import Results, read_results
from pba.runs import ModelError
from pba.search import SearchWarning
from pba.tables import TableError, read_parameters

if TYPE_CHECKING:
    from pba import plot

__version__ = importlib.metadata.version("pba-cea")

__all__ = [
    "CEA",
    "Expectation",
    "Interval",
    "ModelError",
    "Outcome",
    "PBox",
    "Results",
    "Sample",
    "SearchWarning",
    "Statistics",
    "TableError",
    "Witness",
    "beta",
    "cases",
    "cea",
    "decide",
    "expectation",
    "gamma",
    "icer_table",
    "lognormal",
    "markov",
    "pbox",
    "pinch",
    "plot",
    "propagate",
    "psa",
    "read_parameters",
    "read_results",
    "support_points",
]


def __getattr__(name: str) -> Any:
    if name == "plot":  # Matplotlib is slow to load, so it waits until it is wanted.
        return importlib.import_module("pba.plot")
    raise AttributeError(f"module 'pba' has no attribute {name!r}")
