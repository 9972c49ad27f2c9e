"""Calling a model: batches, workers and progress."""

from pba.runs._calls import Caller, ModelError, check_signature, describe
from pba.runs._model import BATCH, Model

__all__ = [
    "BATCH",
    "Caller",
    "Model",
    "ModelError",
    "check_signature",
    "describe",
]
