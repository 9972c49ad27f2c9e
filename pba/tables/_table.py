"""Reading the rows under a header into parameters, with an account of all that is not used."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pba.tables import _groups
from pba.tables._cells import (
    Cell,
    Row,
    Suffixed,
    Unusable,
    as_name,
    as_text,
    is_empty,
    is_numeric,
    readings,
)
from pba.tables._columns import ABOUT, UNREAD, Column, Headings
from pba.tables._errors import TableError, letters, option, rows_named, show
from pba.tables._facts import MARK_OPTIONS, OPEN_ENDS, Facts, Numbers
from pba.tables._faults import Faults, first_mentioned, open_ends
from pba.tables._fitting import NATURAL, is_logged, scales
from pba.tables._groups import Entry
from pba.tables._matrices import Dependence, unread_matrices
from pba.tables._parameters import Parameters
from pba.tables._phrases import pieces
from pba.tables._rows import Reading, beside, hold, read_cells
from pba.tables._sources import MAX_ROWS, TOO_LONG, TOP, Grid
from pba.tables._values import known_type, parameter
from pba.tables._wide import turned


@dataclass(frozen=True)
class Options:
    """The options of `read_parameters` that bear on the rows."""

    decimal: str | None
    limits: float | None
    gamma: str | None
    skip: set[int]


class Table:
    """A grid with its header found and its decimal mark settled."""

    def __init__(self, grid: Grid, headings: Headings, options: Options) -> None:
        self.grid, self.headings, self.options = grid, headings, options
        self.found = Parameters()
        self.found.sheet = grid.sheet
        rows = [row for row in grid.rows if row.number not in options.skip]
        if skipped := [row.number for row in grid.rows if row.number in options.skip]:
            self.found.unused_rows.append(f"{rows_named(skipped)}: left out by the skip option")
        wide = None if headings.given or headings.rate(rows[:TOP]) == 2 else turned(rows)
        self.faults = Faults(bool(wide), options.skip)
        if wide:
            rows, above, left = wide
            self.found.unused_columns += [f"column {letters(index)}" for index in left]
        self.header = header = headings.find(rows)
        if not wide:
            above = rows[: rows.index(header)]
        self.found.unused_rows += [_words(row, "above the header") for row in above]
        self.body = [r for r in rows if r.number > header.number and r.cells != header.cells]
        if len(self.body) > MAX_ROWS:
            raise TableError(TOO_LONG)
        columns, faults = headings.columns(header, self.body, grid.labelled)
        for row in [] if wide else above[-1:]:
            faults += headings.banner_faults(row, columns)
        self.columns = {column.index: column for column in columns}
        self.faults.header += [f"row {header.number}: {fault}" for fault in faults]
        chosen = [header.cells.get(column.index, "") for column in columns if column.chosen]
        if any(readings(cell) and "%" not in as_text(cell) for cell in chosen):
            self.found.warnings.append(f"row {header.number} has numbers, but is the header")
        self.number = Numbers(options.decimal or self._find_decimal())
        self.names = {self._name(row) for row in self.body} - {""}
        self.dependence = Dependence()
        self._first_rows: dict[str, int] = {}
        self._spare: dict[Column, list[int]] = {column: [] for column in columns}
        self._asked: dict[Column, None] = {}
        self._open: list[Facts] = []
        self._logged: list[int] = []

    def parameters(self) -> Parameters:
        """The parameters by name. Raises one error for all of the table's faults."""
        pairs = [(row, self._gather(row)) for row in self.body]
        # A row that is left out still shows what its table means by "lognormal".
        left = [r for r in self.grid.rows if r.number in self.options.skip and not self.faults.wide]
        every = pairs + [(row, self._gather(row)) for row in left]
        self._logged = [row.number for row, each in every if is_logged(each.main)]
        # Optional columns are in force once a named row needs them.
        needed = any(each.needs_optional for row, each in pairs if self._name(row)[:1] not in "#")
        entries = [entry for row, each in pairs if (entry := self._read(row, each, needed))]
        at = f"row {self.header.number}: "
        if self._open:
            self.faults.header.append(at + open_ends(self._open, self.headings))
        if self._asked:
            problem = "numbers that their rows may need"
            self.faults.header.append(at + self.headings.ask(list(self._asked), problem))
        self._assemble(entries)
        self.faults.check(len(self.body))
        if not self.found:
            raise TableError("no parameters are under the header")
        self._account(entries)
        return self.found

    def _filled(self, row: Row) -> dict[Column, Cell]:
        cells = sorted(row.cells.items())
        return {
            self.columns[i]: cell for i, cell in cells if i in self.columns and not is_empty(cell)
        }

    def _gather(self, row: Row) -> Reading:
        return read_cells(self._filled(row), self.headings, self.number, self.options.gamma)

    def _name(self, row: Row) -> str:
        """A row's name, which may well be "NA"."""
        cells = (cell for i, cell in sorted(row.cells.items()) if self.columns[i].role == "name")
        return as_name(next(cells, ""))

    def _find_decimal(self) -> str | None:
        """The decimal mark, if some numbers allow only that one and none only the other."""
        evidence: dict[str, str] = {}
        hints = set()  # From phrases and optional cells, which count only if nothing else does.
        for row in self.body:
            for column, cell in self._filled(row).items():
                if column.role in (*ABOUT, "unknown", "ignore"):
                    continue
                if len(marks := readings(cell)) == 1 and not column.optional:
                    evidence.setdefault(min(marks), f"row {row.number}, {column} has {show(cell)}")
                elif isinstance(cell, str) and not evidence:
                    parts = [marks] if marks else map(readings, pieces(cell))
                    hints |= {min(marks) for marks in parts if len(marks) == 1}
        if len(evidence) > 1:
            self.faults.header.append(
                f"{' but '.join(evidence.values())}: the decimal marks differ. Use one throughout; "
                f"{MARK_OPTIONS} lists the cells that do not"
            )
        found = set(evidence) or hints
        return found.pop() if len(found) == 1 else None

    def _read(self, row: Row, reading: Reading, needed: bool) -> Entry | None:
        """A row with its value, or nothing if it is a note or has faults."""
        name, cells = self._name(row), self._filled(row)
        unsettled = any(column.role == "unsettled" for column in cells)
        merged = needed and bool(reading.optional) and not reading.complete
        stated = [column for column in reading.cells if merged or not column.optional]
        if not (stated or unsettled) and (not name or name.startswith(("#", "```"))):
            self.found.unused_rows += [_words(row, "a note")] * bool(cells)
            return None
        fault = self.faults.reporter(row.number, name)
        if self._overflows(row):
            fault(
                f"there are {row.width} cells under a header of {self.header.width}. Put quotation "
                f"marks around any number or text that contains {self.grid.separator!r}"
            )
            return None
        facts, problems = reading.main, reading.main_faults
        if merged:
            # A word such as "no" under psa states nothing.
            loose = [c for c, _ in reading.full_faults if c.optional and _is_word(cells[c])]
            facts = reading.full
            problems = [pair for pair in reading.full_faults if pair[0] not in loose]
            facts.spare |= set(loose)
        if problems and self.headings.rate_row(row) == 2 and not any(map(readings, cells.values())):
            self.faults.header.append(
                f"row {row.number} is a second header, with other columns. Give the tables the "
                "same columns, or copy them to a sheet each"
            )
            return None
        if bad_name := self._check_name(name, row):
            fault(bad_name, next(c for c in self.columns.values() if c.role == "name"))
        for column, problem in sorted(problems, key=lambda pair: pair[0].index):
            fault(problem, column)
        if facts.stats.keys() & set(OPEN_ENDS):
            self._open.append(facts)
        elif not (problems or unsettled):
            entry = Entry(row.number, name, facts)
            self._describe(entry, row, cells, fault)
            if self._value(entry, reading, cells, fault) and not bad_name:
                return entry
        return None

    def _describe(
        self, entry: Entry, row: Row, cells: dict[Column, Cell], fault: Callable[..., None]
    ) -> None:
        """Take in a row's label, type, group and cell."""
        facts = entry.facts
        for column, cell in cells.items():
            text = as_text(cell.above if isinstance(cell, Unusable) else cell)
            link = (row.links or {}).get(column.index)
            if column.role == "label" and text and entry.name not in self.found.labels:
                self.found.labels[entry.name] = " ".join(text.split())
            elif column.role == "type" and known_type(text):
                facts.type = known_type(text)
            elif column.role == "group":
                entry.group = text
            elif column.role == "cell" and link and not re.search(r"!|[A-Z]\$?\d+$", text):
                self.found.cells[entry.name] = _on_sheet(link, str(self.grid.sheet))
            elif column.role == "cell" and isinstance(cell, str):
                self.found.cells[entry.name] = text.removeprefix("=").strip()
            elif column.role in ABOUT[1:] and not (column.role == "varied" and column.chosen):
                facts.spare.add(column)
        for column, cell in cells.items():
            if isinstance(cell, Suffixed) and column in facts.origin.values():
                problem = f"a cell holds {100 * cell:g} and its format only adds a percent sign"
                if entry.name in self.found.cells:
                    fault(f"{problem}. Type the number that the model takes", column)
                facts.warnings.append(f"{problem}. It was read as it shows, as {cell:g}")

    def _value(
        self, entry: Entry, reading: Reading, cells: dict[Column, Cell], fault: Callable[..., None]
    ) -> bool:
        """Give a row its value, unless that has to wait for its group. False if it has none."""
        facts, name = entry.facts, entry.name
        if facts.estimate is not None:
            self.found.estimates[name] = float(facts.estimate)
        held = hold(facts, cells)
        if _groups.is_joint(facts):
            facts.warnings += [held] * bool(held)
            return True
        if facts.kind == "multivariate normal":
            facts.kind = "normal"
            if name not in self.dependence.names:
                hint = unread_matrices(self.grid.other_sheets, self.names)
                fault(
                    "a multivariate normal needs its matrix: "
                    + (
                        hint[0]
                        if hint
                        else "name its sheet or file with covariance= (--covariance)"
                    )
                )
                return False
        if name in self.dependence.sds and not (facts.native or facts.levels):
            facts.stats.setdefault("sd", self.dependence.sds[name])
        unknown = [c for c, cell in cells.items() if c.role == "unknown" and is_numeric(cell)]
        if not (facts.stats or facts.native or facts.kind):
            self._asked |= dict.fromkeys(unknown)
            if not unknown:
                fault(
                    "there are no values. If the row is a title or a note, start it with #",
                    empty=True,
                )
            return False
        try:
            with np.errstate(all="ignore"):
                entry.value = parameter(facts, self.options.limits)
                if self._logged and facts.reading == NATURAL:
                    raise ValueError(
                        f"the lognormal of {self.faults.place(self._logged[0])} is on the log "
                        f"scale, so this mean and sd may be too. {scales(facts.stats)}"
                    )
                if facts is reading.main and reading.optional:
                    reading.full.type = facts.type
                    if (own := beside(reading, entry.value)) is not None:
                        self.found.psa[name] = own
        except (ValueError, ArithmeticError) as error:
            if unknown and re.search("there is no m|distribution needs", str(error)):
                self._asked |= dict.fromkeys(unknown)
            column = first_mentioned(list(reading.cells), str(error))
            fault(f"{error}. Also, {held}" if held else error, column, empty=_is_bare(facts))
            return False
        facts.warnings += [held] * bool(held and not isinstance(entry.value, int | float))
        if facts.kind is None and isinstance(entry.value, int | float):
            self._asked |= dict.fromkeys(unknown)
            idle = [c for c in reading.cells if c in facts.spare and c.role != "live"]
            if not reading.complete and (idle := [c for c in idle if is_numeric(cells[c])]):
                fault(
                    f"the row would be fixed, since {' and '.join(map(str, idle))} cannot be used "
                    "as it stands. Name a distribution, or if that is no part of the uncertainty, "
                    f"pass {self.headings.offer(dict.fromkeys(idle, 'ignore'))}"
                )
        return True

    def _assemble(self, entries: list[Entry]) -> None:
        """Put the parameters in the table's order, with each group where its first row is."""
        placed: dict[int, tuple[Any, Any]] = {e.number: (e.name, e.value) for e in entries}
        by_name = {entry.name: entry for entry in entries}

        def join(members: list[Entry], make: Callable[..., tuple[Any, Any]], *more: Any) -> None:
            try:
                if not all(placed.pop(member.number, None) for member in members):
                    raise ValueError("a parameter cannot be in two groups")
                placed[min(member.number for member in members)] = make(members, *more)
            except ValueError as error:
                for member in members:
                    self.faults.reporter(member.number, member.name)(error)

        # A group that lacks a row at fault would only add a misleading fault.
        whole = not (self.faults.header or any(not fault.empty for fault in self.faults.rows))
        for members in _groups.gathered(entries):
            if whole or len(members) == 1:
                join(members, _groups.grouped)
        for names, matrix in self.dependence.blocks.items():
            if by_name.keys() >= set(names):
                join(
                    [by_name[name] for name in names],
                    _groups.correlated_rows,
                    matrix,
                    self.dependence.sds,
                )
        seen: set[str] = set()
        for number, (key, value) in sorted(placed.items()):
            for name in key if isinstance(key, tuple) else [key]:
                if name in seen:
                    self.faults.reporter(number, name)("the name is repeated")
                seen.add(name)
            self.found[key] = value

    def _account(self, entries: list[Entry]) -> None:
        """Record how each row was read, and what was not used."""
        found = self.found
        grouped = {name for key in found if isinstance(key, tuple) for name in key}
        for entry in entries:
            facts, where = entry.facts, self.faults.place(entry.number, entry.name)
            found.warnings += [f"{where}: {text}" for text in dict.fromkeys(facts.warnings)]
            if facts.reading:
                found.readings[entry.name] = facts.reading
            if facts.type:
                found.types[entry.name] = facts.type
            for column in self.columns.values():
                idle = column.role == "group" and entry.name not in grouped
                if entry.number in column.cells and (idle or column in facts.spare):
                    self._spare[column].append(entry.number)
        numbers = {entry.number for entry in entries}
        for column, rows in self._spare.items():
            if column.cells and (column.role in UNREAD or {*rows} >= numbers & column.cells.keys()):
                found.unused_columns.append(str(column))
            elif rows:
                places = map(self.faults.place, rows) if self.faults.wide else [rows_named(rows)]
                found.unused_rows.append(f"{', '.join(places)}: only {column}")
        if not (self.grid.encoding_known or "".join(found.labels.values()).isascii()):
            found.warnings.append(
                "the file is not UTF-8, and its descriptions were read as Western European. If "
                "they look wrong, save it as UTF-8 or use the encoding option (--encoding)"
            )
        if not self.dependence.names:
            found.warnings += unread_matrices(self.grid.other_sheets, self.names)

    def _overflows(self, row: Row) -> bool:
        """Whether an unquoted separator may have pushed cells into the wrong columns."""
        separator = self.grid.separator
        if separator is None or row.width <= self.header.width:
            return False
        fields = [row.cells.get(index, "") for index in range(row.width)]
        return any(fields[self.header.width :]) or any(
            left and right and readings(f"{left}{separator}{right}")
            for left, right in pairwise(fields)
        )

    def _check_name(self, name: str, row: Row) -> str | None:
        if not name:
            return "the row has values but no name in text"
        if not (name.isascii() or self.grid.encoding_known):
            return (
                "the file is not UTF-8, so the letters of this name are uncertain. Save it as "
                f"UTF-8, or give its encoding: {option('encoding', 'cp1252')} is Western European"
            )
        if (first := self._first_rows.setdefault(name, row.number)) != row.number:
            return f"the name is repeated from {self.faults.place(first)}"
        if row is self.body[-1] and re.fullmatch("(grand )?totals?:?|sum:?", name, re.IGNORECASE):
            return "this looks like a row of totals. Delete it, or move it up if it is a parameter"
        return None


def _words(row: Row, why: str) -> str:
    return f"row {row.number} ({show(as_text(next(iter(row.cells.values()))))}): {why}"


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d", cell)


def _is_bare(facts: Facts) -> bool:
    return not (facts.stats or facts.native)


def _on_sheet(reference: str, sheet: str) -> str:
    """A formula's reference, with the formula's own sheet if it is an address that names none."""
    if not re.fullmatch(r"\$?[A-Z]{1,3}\$?\d+", reference):
        return reference
    return "'{}'!{}".format(sheet.replace("'", "''"), reference)
