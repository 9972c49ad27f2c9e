"""Calling a model: batches, workers, the budget, the emulator and saved runs."""

from pba.runs._arguments import batch, keywords
from pba.runs._calls import Caller, ModelError, check_signature, describe
from pba.runs._model import (
    DIRECT,
    MOST_PARAMETERS,
    Model,
    check_budget,
    check_size,
    least_runs,
    runner,
)
from pba.runs._saved import SavedRuns
from pba.runs._session import Session, duration
from pba.runs._workers import BATCH

__all__ = [
    "BATCH",
    "DIRECT",
    "MOST_PARAMETERS",
    "Caller",
    "Model",
    "ModelError",
    "SavedRuns",
    "Session",
    "batch",
    "check_budget",
    "check_signature",
    "check_size",
    "describe",
    "duration",
    "keywords",
    "least_runs",
    "runner",
]
