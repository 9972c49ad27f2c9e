"""The options that say how to call a model, and finding and loading it."""

import inspect
import numbers
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from pba._models import WORKBOOKS
from pba.bounds import Inputs
from pba.report import LoadError, UserModel, python_file
from pba.rscript import RModel, ScriptError
from pba.runs import keywords
from pba.workbook import WorkbookModel

#: Bash reads an exclamation mark in double quotes as history, and cmd.exe knows no single ones.
_QUOTE = '"' if os.name == "nt" else "'"
_EXAMPLES = {
    "strategy": f"--strategy {_QUOTE}Usual care=Results!F12,Results!G12{_QUOTE}",
    "outcome": f"--outcome {_QUOTE}Life years=Results!H12{_QUOTE}",
}
#: A cell or a defined name. A sheet's name may hold a comma or an equals sign if it is quoted.
_CELL = r"\s*((?:'(?:[^']|'')+'!)?[^,=]+?)\s*"


def output_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that name a workbook's outputs."""
    helps = {
        "outcome": "An outcome's cell in a workbook",
        "strategy": "A strategy's cost and effect in a workbook, the comparator first",
    }
    for name, text in helps.items():
        text += f", as in {_EXAMPLES[name].partition(' ')[2]}. Repeat it for each."
        command = click.option(f"--{name}", multiple=True, help=text)(command)
    return command


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the model's options to a command."""
    vectorized = click.option(
        "--vectorized/--no-vectorized",
        default=None,
        help="Whether the model takes arrays. By default this is found by trial.",
    )
    return output_options(vectorized(command))


def read_outputs(options: dict[str, Any]) -> dict[str, Any]:
    """A workbook's outputs, from --strategy or --outcome."""
    kinds = [kind for kind in _EXAMPLES if options[kind]]
    if len(kinds) != 1:
        raise ValueError(
            f"name the workbook's results: each strategy's cost and effect, as in "
            f"{_EXAMPLES['strategy']}, or else each outcome, as in {_EXAMPLES['outcome']}"
        )
    kind, outputs = kinds[0], {}
    cells = f"{_CELL},{_CELL}" if kind == "strategy" else _CELL
    for text in options[kind]:
        if not (match := re.fullmatch(rf"\s*([^=\s].*?)\s*={cells}", text)):
            raise ValueError(f"--{kind} must be written as in {_EXAMPLES[kind]}; got {text!r}")
        name, *found = match.groups()
        if name in outputs:
            raise ValueError(f"--{kind} names {name!r} twice")
        if found[1:] and "!" not in found[1] and re.fullmatch(r"\$?[A-Z]+\$?\d+", found[1]):
            found[1] = "".join(found[0].rpartition("!")[:2]) + found[1]  # On the same sheet.
        outputs[name] = tuple(found) if found[1:] else found[0]
    return outputs


@dataclass(frozen=True)
class _Loaded:
    """A loader for a model that is sent to workers as it is."""

    model: Callable[..., Any]

    def __call__(self) -> Callable[..., Any]:
        return self.model


@dataclass(frozen=True)
class _Workbook:
    """A workbook that is called with all the table's rows, though the fixed ones are built in."""

    model: WorkbookModel
    names: tuple[str, ...]

    @property
    def __signature__(self) -> inspect.Signature:
        return keywords(self.names)

    def __call__(self, /, **values: Any) -> Any:
        return self.model(**{name: values[name] for name in self.model.inputs})


def _workbook(path: Path, params: dict[Any, Any], options: dict[str, Any]) -> UserModel:
    """Each row of the table goes to its cell, or else to the cell that has its name."""
    given = getattr(params, "cells", {})
    cells = {name: given.get(name) or name for name in Inputs(params).params}
    fixed = {name: x for name, x in params.items() if isinstance(x, numbers.Real)}
    model = WorkbookModel(
        path, cells, read_outputs(options), fixed, named_only=set(cells) - set(given)
    )
    options["cells"] = {"inputs": model.cells, "outputs": model.outputs}
    options["model_warnings"] = [f"{path.name}: {warning}." for warning in model.warnings]
    for warning in options["model_warnings"]:  # Before the wait, as well as in the report.
        click.echo(f"Warning: {warning}", err=True)
    return UserModel(path, "", _Loaded(_Workbook(model, tuple(cells))))


def _script(path: Path, name: str, params: dict[Any, Any]) -> UserModel:
    try:
        model = RModel(path, name)
    except ScriptError as error:
        raise LoadError(str(error)) from None
    model.takes_list(
        list(Inputs(params).params)
    )  # A wrong name is bad input, not the model's fault.
    return UserModel(path, name, _Loaded(model), sources=model.sources)


def find_model(text: str, params: dict[Any, Any], options: dict[str, Any]) -> UserModel:
    """The model that the argument MODEL names, given the table's `params` and the `options`.

    For a workbook, its cells and warnings are added to `options`, from which the report lists them.
    """
    file, _, name = text.rpartition(":")
    if not file or not re.fullmatch(r"[\w.]+", name) or Path(text).is_file():  # As in C:\model.py.
        file, name = text, "model"
    path, suffix = Path(file).resolve(), Path(file).suffix.lower()
    if not path.is_file() or suffix not in (".py", ".r", *WORKBOOKS):
        raise ValueError(
            "MODEL must be a Python file, an R script or a workbook that exists, as in model.py, "
            f"model.py:name, model.R or model.xlsx; got {text}"
        )
    if suffix in WORKBOOKS:
        return _workbook(path, params, options)
    for kind in _EXAMPLES:
        if options.pop(kind):
            raise ValueError(f"--{kind} names cells of a workbook; {path.name} returns its results")
    return python_file(path, name) if suffix == ".py" else _script(path, name, params)
