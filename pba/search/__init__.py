"""The lowest point of a function in one box, or in each of many."""

from pba.bounds import SearchWarning
from pba.search._boxes import Boxes, Grid, Listed
from pba.search._lowest import lowest
from pba.search._record import Record
from pba.search._solve import solve

__all__ = [
    "Boxes",
    "Grid",
    "Listed",
    "Record",
    "SearchWarning",
    "lowest",
    "solve",
]
