"""Reading one row: which of its cells count, and the parameter that they give."""

import re
from dataclasses import dataclass, field
from typing import Any

from pba.bounds import PBox
from pba.tables._cells import Cell, Unusable, as_text, is_numeric
from pba.tables._columns import ABOUT, UNREAD, Column, Headings
from pba.tables._facts import Facts, Numbers
from pba.tables._fitting import BOUNDED, distribution, is_determined
from pba.tables._groups import JOINT
from pba.tables._native import from_parameters, implied_family, is_near
from pba.tables._phrases import family
from pba.tables._values import fixed_value

Fault = tuple[Column, ValueError]


@dataclass
class Reading:
    """A row's facts without its optional cells, and with them.

    A row that is complete without such cells as alpha, n or psa does not change for having them.
    """

    cells: dict[Column, Cell]
    main: Facts
    full: Facts
    main_faults: list[Fault] = field(default_factory=list)
    full_faults: list[Fault] = field(default_factory=list)

    @property
    def optional(self) -> list[Column]:
        return [column for column in self.cells if column.optional]

    @property
    def complete(self) -> bool:
        """Whether the main cells give a p-box, a distribution or a value called fixed."""
        facts = self.main
        if facts.kind in (None, "pbox"):
            return facts.stats.keys() >= {"min", "max"}
        return (
            (facts.kind == "fixed" and bool(facts.stats))
            or facts.spelt
            or (is_determined(facts.kind, facts.stats) and facts.kind != "pert")
        )

    @property
    def needs_optional(self) -> bool:
        """Whether the row is of no use without its optional cells, or they plainly hold numbers."""
        if self.complete or not self.optional:
            return False
        has_numbers = any(is_numeric(self.cells[column]) for column in self.optional)
        return has_numbers or fixed_value(self.main) is None


def read_cells(
    cells: dict[Column, Cell], headings: Headings, number: Numbers, gamma: str | None
) -> Reading:
    """Gather the facts of a row's cells."""
    cells = {c: cell for c, cell in cells.items() if c.role not in (*ABOUT, *UNREAD)}
    main, full = (Facts(headings, number, second=gamma) for _ in range(2))
    reading = Reading(cells, main, full)
    # The main cells come first, so that they win.
    first = {column: cell for column, cell in cells.items() if not column.optional}
    reading.main_faults = main.gather(first)
    if len(first) < len(cells):
        reading.full_faults = full.gather(first | cells)
    return reading


def hold(facts: Facts, cells: dict[Column, Cell]) -> str:
    """Fix a row that its table leaves out of the PSA, if the `columns` option says to.

    Otherwise returns the words that offer that option, for a row that would vary without it.
    """
    for column, cell in cells.items():
        text = cell.reason.split()[-1] if isinstance(cell, Unusable) else as_text(cell)
        if column.role != "varied" or not re.fullmatch("no?|false|off|0", text, re.IGNORECASE):
            continue
        if facts.estimate is None or not (facts.kind or facts.native or len(facts.stats) > 1):
            continue
        if not column.chosen:
            return (
                f"{column} leaves the row out of the PSA, but it was read as uncertain. To fix "
                f"such rows at their values, pass {facts.headings.offer({column: 'varied'})}"
            )
        facts.kind, facts.stats, facts.native = "fixed", {"mean": facts.estimate}, {}
        facts.spelt, facts.ordered, facts.reading = False, False, "left out of the PSA"
    return ""


def beside(reading: Reading, value: Any) -> Any:
    """Use the optional cells of a complete row. Returns the PSA's distribution for a p-box."""
    main, full = reading.main, reading.full
    unused = set(reading.optional)
    own = None
    try:
        if isinstance(value, PBox) and not reading.full_faults:
            own = _own_psa(full, value)
        elif hasattr(value, "dist") and not reading.full_faults and not main.spelt:
            own = _check_native(full, value)
    except (ValueError, ArithmeticError) as error:
        full.warnings = [f"its distribution was not used: {error}"]
    if (
        hasattr(value, "dist")
        and full.live is not None
        and abs(full.live - value.mean()) > 6 * value.std()
    ):
        full.warnings.append(
            f"its live value, {full.live:g}, is far outside its distribution. One of them may be "
            "on the log scale"
        )
    if own is not None:
        unused &= full.spare
    main.spare |= unused
    main.warnings += [warning for warning in full.warnings if warning not in main.warnings]
    texts = [
        column for column in unused if family(str(reading.cells[column])) not in (None, "fixed")
    ]
    if isinstance(value, int | float) and texts and main.kind != "fixed":
        main.warnings.append(
            "it was read as fixed, though it names a distribution. To use that, pass "
            + main.headings.offer(dict.fromkeys(texts[:1], "distribution"))
        )
    if isinstance(value, PBox) and own is None and {"r", "n"} <= {column.role for column in unused}:
        counts = {
            column: str(column.role) for column in reading.optional if column.role in ("r", "n")
        }
        if not main.stats.keys() & {"sd"}:
            main.warnings.append(
                "its counts were not used. To take a mean and an sd from them, pass "
                + main.headings.offer(counts)
            )
    return own if isinstance(value, PBox) else None


def _own_psa(facts: Facts, box: Any) -> Any:
    kind = facts.kind if facts.kind not in (None, "pbox") else implied_family(facts)
    if kind in (None, "fixed", *JOINT):
        return None
    if facts.spelt or kind not in (*BOUNDED, "truncated normal"):  # The limits are the p-box's.
        facts.stats = {role: x for role, x in facts.stats.items() if role not in ("min", "max")}
    found = distribution(str(kind), facts)
    mean = box.data.mean
    if isinstance(mean, float) and not is_near(mean, found) and kind not in BOUNDED:
        raise ValueError(f"it has a mean of {found.mean():g}, and the p-box one of {mean:g}")
    if not box.data.min <= found.mean() <= box.data.max:
        raise ValueError(f"its mean of {found.mean():g} is outside the row's min and max")
    return found


def _check_native(facts: Facts, fitted: Any) -> Any:
    """Warn if a distribution's own parameters are not those of the one fitted to its statistics."""
    found = from_parameters(str(facts.kind), facts) if facts.native else None
    if found is None or facts.kind in BOUNDED:
        return None
    if is_near(fitted.mean(), found) and abs(found.std() / fitted.std() - 1) < 0.1:
        return found
    facts.warnings.append(
        f"its mean and sd were used, but its other parameters give a mean of {found.mean():g} and "
        f"an sd of {found.std():g}. To use those, pass {facts.offer('ignore', 'sd')}"
    )
    return None
