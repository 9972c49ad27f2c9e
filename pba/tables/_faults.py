"""A table's faults, collected into one error."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pba.tables._columns import Column, Headings
from pba.tables._errors import TableError, letters, option, show, spans
from pba.tables._facts import OPEN_ENDS, Facts
from pba.tables._fitting import BOUNDED, is_determined
from pba.tables._headings import describe

#: More rows than this with one fault share a line.
_FEW = 3
#: In a table this long, rows that cannot be read may well be rows that the model does not need.
_LONG = 10


class _Fault(NamedTuple):
    number: int
    where: str
    problem: str
    empty: bool


@dataclass
class Faults:
    """The faults of the header and of the rows."""

    #: Whether each parameter has a column, so that our rows are the file's columns.
    wide: bool
    skipped: set[int]
    header: list[str] = field(default_factory=list)
    rows: list[_Fault] = field(default_factory=list)

    def place(self, number: int, name: str = "") -> str:
        """A row as the spreadsheet shows it."""
        where = f"column {letters(number - 1)}" if self.wide else f"row {number}"
        return f"{where} ({show(name)})" if name else where

    def reporter(self, number: int, name: str) -> Callable[..., None]:
        """A function that records a fault of one row."""

        def report(problem: object, column: object = None, *, empty: bool = False) -> None:
            where = self.place(number, name) + (f", {column}" if column and not self.wide else "")
            self.rows.append(_Fault(number, where, str(problem), empty))

        return report

    def check(self, size: int) -> None:
        """Raise one error for all the faults of a table of `size` rows."""
        faults = sorted(self.rows, key=lambda fault: fault.number)
        alike: dict[str, list[_Fault]] = {}
        for fault in faults:
            alike.setdefault(fault.problem, []).append(fault)
        lines = list(self.header)
        for fault in faults:
            same = alike[fault.problem]
            if len(same) <= _FEW or self.wide:
                lines.append(f"{fault.where}: {fault.problem}")
            elif fault is same[0]:
                others = spans(other.number for other in same[1:])
                lines.append(f"{fault.where}, and rows {others}: {fault.problem}")
        if not lines:
            return
        message = "\n- ".join([f"{len(lines)} faults", *lines]) if lines[1:] else lines[0]
        # Leaving rows out comes last: only for faults that name no option and nothing to write.
        hopeless = [
            f for f in faults if size >= _LONG and not re.search(r"\(--|\. Write ", f.problem)
        ]
        stuck = {f.number for f in faults if f.empty} | {f.number for f in hopeless}
        if stuck and len(stuck) < size and not (self.header or self.wide):
            message += (
                "\nIf these rows are not parameters of the model, leave them out with "
                + option("skip", spans(stuck | self.skipped))
            )
        raise TableError(message)


def open_ends(rows: list[Facts], headings: Headings) -> str:
    """The fault of intervals that the `bounds` option has not explained, with what would do."""
    ends = {facts.origin[r]: r for facts in rows for r in OPEN_ENDS if r in facts.origin}
    columns = sorted(ends, key=lambda column: column.index)
    named = " and ".join(map(str, columns))
    pairs = [f for f in rows if f.kind and f.stats.keys() >= {"mean", "low", "high"}]
    outside = [f for f in pairs if not f.stats["low"] <= f.stats["mean"] <= f.stats["high"]]
    if len(columns) == 2 and len(outside) > 1 and not any(facts.spelt for facts in outside):
        remedy = headings.offer({columns[0]: "par1", columns[1]: "par2"})
        return (
            f"{named} do not hold the mean between them in rows that name a distribution. If they "
            f"are its parameters, pass {remedy}"
        )
    kinds = {facts.kind for facts in rows}
    choices = []
    if {*ends.values()} <= {"low", "high"} and kinds <= {None, "pbox", "fixed", *BOUNDED}:
        choices.append(f"{option('bounds', 'range')} if no value outside is possible")
    if not kinds <= set(BOUNDED) or not choices:
        choices.append(f"{option('bounds', 'ci95')} if they are a 95% interval")
    own = any(f.kind and (len(f.native) > 1 or is_determined(f.kind, f.stats)) for f in rows)
    if own and not any(column.role in ("mean", 0.5) for column in columns):
        ignore = headings.offer(dict.fromkeys(columns, "ignore"))
        place = 0 if all(facts.native for facts in rows) else len(choices)
        choices.insert(place, f"{ignore} if they serve only a one-way analysis")
    return f"{named} may be a hard range or an interval. Pass {', or '.join(choices)}"


def first_mentioned(columns: list[Column], message: str) -> Column | None:
    """The column that a message's first sentence is about."""
    sentence = message.partition(". ")[0]
    mentions = {
        match.start(): column
        for column in columns
        if (match := re.search(rf"\b{re.escape(describe(column.role))}\b", sentence))
    }
    return mentions[min(mentions)] if mentions else None
