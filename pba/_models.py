"""Models that were not written in Python."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from pba.rscript import RModel
from pba.workbook import WorkbookModel, WorkbookWarning

#: The older formats are let through to the reader, which says how to save them.
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb")


def read_model(
    path: str | os.PathLike[str],
    *,
    inputs: Mapping[str, str] | Iterable[str] | None = None,
    outputs: Mapping[str, Any] | str | None = None,
    fixed: Mapping[str, float | str] | None = None,
    function: str | None = None,
) -> Callable[..., Any]:
    """Read an Excel workbook or an R script as a model.

    A workbook's formulas are compiled to NumPy, and checked against the values that it was saved
    with. No macro is run. An R script is run by R, so read only scripts that you trust.

    Args:
        path: An .xlsx, .xlsm or .R file.
        inputs: For a workbook, each parameter's cell or defined name, as in `{"rr": "Inputs!B5"}`.
            A list will do for defined names. A formula in such a cell is replaced.
        outputs: For a workbook, `{strategy: (cost cell, effect cell)}` with the comparator first,
            or `{outcome: cell}`, or one cell.
        fixed: For a workbook, cells to set once, such as a switch or the time horizon, as in
            `{"Settings!B2": 0}`. Unlike inputs, they may size a range or turn `RAND()` off.
        function: For R, the function's name, if it is not `model`. It takes named arguments or one
            list. It returns a number, a named vector, a list of `c(cost, effect)`, or a data frame
            of Strategy, Cost and Effect.

    Returns:
        A function that takes the parameters by name, as numbers or as arrays of one length, and
        can be sent to workers. It raises `ModelError` where an output is an error.

    Raises:
        WorkbookError: If a cell cannot be calculated as Excel would, or is not as it was saved.
        ValueError: If R is not installed, or the script fails as it is loaded.
    """
    file = Path(path)
    if file.suffix.lower() == ".r":
        if any(option is not None for option in (inputs, outputs, fixed)):
            raise ValueError("inputs, outputs and fixed name a workbook's cells; R needs none")
        return RModel(file, function or "model")
    if file.suffix.lower() not in WORKBOOKS:
        raise ValueError(f"path must be an .xlsx, .xlsm or .R file; got {str(path)!r}")
    if function is not None:
        raise ValueError("function names an R function; a workbook takes inputs and outputs")
    if isinstance(inputs, str) or not isinstance(inputs, Iterable):
        raise ValueError(f'inputs must name cells, as in {{"rr": "Inputs!B5"}}; got {inputs!r}')
    if not isinstance(fixed, Mapping | None):
        raise ValueError(f'fixed must give cells values, as in {{"Inputs!B2": 0}}; got {fixed!r}')
    cells = inputs if isinstance(inputs, Mapping) else {name: name for name in inputs}
    settings = {cell: cell for cell in fixed or {}}
    model = WorkbookModel(file, settings | dict(cells), outputs, fixed or {})
    for message in model.warnings:
        warnings.warn(f"{file.name}: {message}", WorkbookWarning, stacklevel=2)
    return model
