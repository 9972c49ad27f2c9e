"""From outcomes to a choice."""

from pba.decision._cea import CEA, TABLES, cea
from pba.decision._icers import icer_table, split
from pba.decision._pinch import pinch
from pba.decision._rules import decide
from pba.decision._verdict import Verdict

__all__ = [
    "CEA",
    "TABLES",
    "Verdict",
    "cea",
    "decide",
    "icer_table",
    "pinch",
    "split",
]
