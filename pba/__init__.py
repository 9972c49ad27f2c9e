"""Probability bounds analysis for health-economic models."""

import importlib
import importlib.metadata
from typing import TYPE_CHECKING, Any

from pba import cases, markov
from pba._models import read_model
from pba.bounds import (
    Group,
    Interval,
    Joint,
    PBox,
    Statistics,
    beta,
    correlated,
    gamma,
    lognormal,
    ordered,
    pbox,
    relax,
    shares,
)
from pba.decision import CEA, Verdict, cea, decide, icer_table, pinch
from pba.moments import Expectation, Witness, expectation
from pba.propagation import Outcome, Sample, propagate, psa, support_points
from pba.report import Results, read_results
from pba.runs import ModelError
from pba.search import SearchWarning
from pba.tables import TableError, TableWarning, read_parameters
from pba.workbook import WorkbookError, WorkbookWarning

if TYPE_CHECKING:
    from pba import plot

__version__ = importlib.metadata.version("pba-cea")

__all__ = [
    "CEA",
    "Expectation",
    "Group",
    "Interval",
    "Joint",
    "ModelError",
    "Outcome",
    "PBox",
    "Results",
    "Sample",
    "SearchWarning",
    "Statistics",
    "TableError",
    "TableWarning",
    "Verdict",
    "Witness",
    "WorkbookError",
    "WorkbookWarning",
    "beta",
    "cases",
    "cea",
    "correlated",
    "decide",
    "expectation",
    "gamma",
    "icer_table",
    "lognormal",
    "markov",
    "ordered",
    "pbox",
    "pinch",
    "plot",
    "propagate",
    "psa",
    "read_model",
    "read_parameters",
    "read_results",
    "relax",
    "shares",
    "support_points",
]


def __getattr__(name: str) -> Any:
    if name == "plot":  # Matplotlib is slow to load, so it waits until it is wanted.
        return importlib.import_module("pba.plot")
    raise AttributeError(f"module 'pba' has no attribute {name!r}")
