"""Excel workbooks as models: the formulas between inputs and outputs, compiled to NumPy.

`_file` reads the cells and `_syntax` parses their formulas. `_compiler` works back from the
outputs, with `_scope` for each formula: what no input reaches becomes a constant, and the rest
steps of a `_program`. `_model` checks the result against the values that were saved. To add a
function of single values, add a line to `_functions` or `_distributions`; for one of ranges, see
`_calls`.
"""

from pba.workbook._areas import LIMITS, WorkbookError, WorkbookWarning
from pba.workbook._calls import FUNCTIONS, STORED_FUNCTIONS
from pba.workbook._constants import Constant, constants
from pba.workbook._model import WorkbookModel

__all__ = [
    "FUNCTIONS",
    "LIMITS",
    "STORED_FUNCTIONS",
    "Constant",
    "WorkbookError",
    "WorkbookModel",
    "WorkbookWarning",
    "constants",
]
