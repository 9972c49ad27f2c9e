"""Calling a model: batches, workers, the budget, the emulator and saved runs."""

from pba.runs._calls import Caller, ModelError, check_signature, describe
from pba.runs._model import Model, least_runs, runner
from pba.runs._workers import BATCH

__all__ = [
    "BATCH",
    "Caller",
    "Model",
    "ModelError",
    "check_signature",
    "describe",
    "least_runs",
    "runner",
]
