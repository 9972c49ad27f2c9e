"""What `pba run` does: call a user's model, analyse it, save the results and report on them."""

from pba.report._analysis import analyse, strategies
from pba.report._answer import headline
from pba.report._html import NOTEBOOK, page
from pba.report._results import Results, kinds, read_results
from pba.report._user import LoadError, UserModel, examine, load

__all__ = [
    "NOTEBOOK",
    "LoadError",
    "Results",
    "UserModel",
    "analyse",
    "examine",
    "headline",
    "kinds",
    "load",
    "page",
    "read_results",
    "strategies",
]
