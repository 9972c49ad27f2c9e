"""The lowest point of a function in each of many boxes."""

from pba.bounds import SearchWarning
from pba.search._boxes import Boxes, Grid, Listed
from pba.search._corners import from_directions
from pba.search._fast import solve
from pba.search._lowest import lowest
from pba.search._record import Record
from pba.search._search import Search

__all__ = [
    "Boxes",
    "Grid",
    "Listed",
    "Record",
    "Search",
    "SearchWarning",
    "from_directions",
    "lowest",
    "solve",
]
