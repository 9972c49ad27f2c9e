"""The options that say how to call a model, and finding and loading it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pba.report._user import UserModel, python_file


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the model's options to a command."""
    return click.option(
        "--vectorized/--no-vectorized",
        default=None,
        help="Whether the model takes arrays. By default this is found by trial.",
    )(command)


def find_model(text: str, params: dict[Any, Any], options: dict[str, Any]) -> UserModel:
    """The model that the argument MODEL names, given the table's `params` and the `options`."""
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():  # The colon of C:\model.py names no function.
        file, name = text, "model"
    if not Path(file).is_file() or Path(file).suffix.lower() != ".py":
        raise ValueError(
            f"MODEL must be a Python file that exists, as in model.py or model.py:name; got {text}"
        )
    return python_file(Path(file).resolve(), name)
