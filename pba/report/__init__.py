"""What `pba run` does: call a user's model, analyse it, save the results and report on them."""

from pba.report._analysis import analyse, strategies
from pba.report._answer import headline
from pba.report._html import NOTEBOOK, page
from pba.report._results import Results, kinds, read_results
from pba.report._user import (
    TRIAL_RUNS,
    LoadError,
    UserModel,
    examine,
    files_of,
    load,
    python_file,
    seconds_per_run,
)

__all__ = [
    "NOTEBOOK",
    "TRIAL_RUNS",
    "LoadError",
    "Results",
    "UserModel",
    "analyse",
    "examine",
    "files_of",
    "headline",
    "kinds",
    "load",
    "page",
    "python_file",
    "read_results",
    "seconds_per_run",
    "strategies",
]
