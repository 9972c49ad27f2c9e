"""Finding the header, and what each column holds."""

import re
from dataclasses import dataclass, field
from itertools import combinations, pairwise

from pba.tables import _headings
from pba.tables._cells import Cell, Row, as_text, is_empty, is_numeric, readings
from pba.tables._errors import TableError, letters, option, show
from pba.tables._headings import INTERVAL, Meaning, Role, describe, meaning, squash
from pba.tables._phrases import ends, family, margin
from pba.tables._sources import TOP

#: What each value of the `bounds` option makes of the ends that need it.
BOUNDS: dict[str, dict[Role, Role]] = {
    "range": {"low": "min", "high": "max"},
    "ci95": {"low": 0.025, "high": 0.975, "low ci": 0.025, "high ci": 0.975},
}
#: Columns that say something about a parameter other than its value.
ABOUT = ("name", "label", "type", "group", "cell", "varied")
#: Columns that are not read. One whose heading is at fault is "unsettled".
UNREAD = ("unknown", "ignore", "unsettled")
_UNKNOWN = Meaning("unknown")


@dataclass(eq=False)
class Column:
    """A column of the table."""

    index: int
    heading: str
    meaning: Meaning
    role: Role
    #: Whether the `columns` option gave its meaning.
    chosen: bool = False
    #: Whether it is used only by a row that is not complete without it, as alpha and n are.
    optional: bool = False
    #: The filled cells, by row number.
    cells: dict[int, Cell] = field(default_factory=dict)
    #: Where it is, as in "column B".
    place: str = ""

    def __str__(self) -> str:
        return f"{self.place} ({show(self.heading)})" if self.heading else self.place


class Headings:
    """Reads headings in the light of the `columns` and `bounds` options."""

    def __init__(self, columns: str | None, bounds: str | None) -> None:
        self.bounds = BOUNDS[bounds] if bounds else {}
        self.given: dict[str, Meaning] = {}
        self._typed: dict[str, str] = {}
        pair = r"([^=]+)=([^,;=]+)(?:[,;]|$)"
        if columns and not re.fullmatch(f"(?:{pair})+", columns):
            raise TableError("write the option as heading=meaning, as in 'From=min, N=ignore'")
        for heading, text in re.findall(pair, columns or ""):
            found = Meaning("ignore") if squash(text) == "ignore" else meaning(text.strip())
            if found is None:
                raise TableError(
                    f"the columns option cannot make a column {show(text)}; use ignore or any "
                    "known heading, such as name, min, max, low, high, mean, sd, median, 2.5%, "
                    "distribution, alpha or beta"
                )
            key = squash(heading) or heading.strip()
            self.given[key], self._typed[key] = found, f"{heading.strip()}={text.strip()}"
        self._taken: list[str] = []

    def offer(self, meanings: dict[Column, str]) -> str:
        """The option that gives columns these meanings, and keeps those already given."""
        typed = dict(self._typed)
        for column, text in meanings.items():
            place, heading = self._keys(column.index, column.heading)
            simple = re.fullmatch(r"\w[\w .%()-]*", column.heading)
            if simple and self._taken.count(heading) == 1 and place not in typed:
                typed[heading] = f"{column.heading}={text}"
            else:
                typed[place] = f"column {letters(column.index)}={text}"
        return option("columns", ", ".join(typed.values()))

    def _keys(self, index: int, heading: str) -> tuple[str, str]:
        return f"column{letters(index).lower()}", squash(heading) or heading

    def _given(self, index: int, heading: str) -> Meaning | None:
        keys = self._keys(index, heading) if self.given else ()
        return next((self.given[key] for key in keys if key in self.given), None)

    def rate_row(self, row: Row) -> float:
        """How much a row looks like a header: its basic headings up to two, or a bit for others."""
        basic: dict[Role, bool] = {}
        further = set()
        for index, cell in row.cells.items():
            if not (text := as_text(cell)):
                continue
            given = self._given(index, text)
            found = given or meaning(text) or _UNKNOWN
            if found.role not in UNREAD and (given or found.basic):
                basic[self.bounds.get(found.role, found.role)] = _has_letters(text)
            elif found.role not in UNREAD and len(text) > 1:
                further.add(found.role)
        # A row of data can hold "5%", so only words count unless the row also heads the names.
        count = sum(worded or basic.get("name", False) for worded in basic.values())
        return min(2, count + 0.3 * min(len(further), 2) * (count > 0 or "code" in further))

    def _ratings(self, rows: list[Row]) -> list[float]:
        """Numbers under a row of words are data, even beside a word such as "basecase"."""
        ratings = [self.rate_row(row) for row in rows]
        for i, (above, row) in enumerate(pairwise(rows), 1):
            texts = [as_text(cell) for cell in row.cells.values()]
            if (
                ratings[i]
                and any(readings(text) and (ratings[i] < 2 or not meaning(text)) for text in texts)
                and not any((meaning(text) or _UNKNOWN).role == "name" for text in texts)
                and len(above.cells) >= len(row.cells) - (0 not in above.cells)
                and (not ratings[i - 1] or len(above.cells) > 1)
            ):
                ratings[i] = 0
        return ratings

    def rate(self, rows: list[Row]) -> float:
        """How much the likeliest header looks like one."""
        return max(self._ratings(rows), default=0)

    def find(self, rows: list[Row]) -> Row:
        """The header. With no known heading, the first full row of words, to ask about."""
        if not rows:
            raise TableError("the table is empty")
        ratings = self._ratings(rows[:TOP])
        if max(ratings):
            return rows[ratings.index(max(ratings))]
        widest = max(len(row.cells) for row in rows[:TOP])
        for row in rows[:-1][:TOP]:
            if len(row.cells) >= max(widest - 1, 2) and not any(map(readings, row.cells.values())):
                return row
        raise TableError(
            "no header was found. Separate the columns by commas, semicolons or tabs and head "
            "them parameter, min, max, mean, sd and so on"
        )

    def columns(
        self, header: Row, body: list[Row], labelled: bool
    ) -> tuple[list[Column], list[str]]:
        """The columns, and the header's faults."""
        columns = {}
        for index in sorted({index for row in (header, *body) for index in row.cells}):
            text = as_text(header.cells.get(index, ""))
            given = self._given(index, text)
            found = given or meaning(text) or _UNKNOWN
            role = self.bounds.get(found.role, found.role)
            place = f"column {letters(index)}"
            columns[index] = Column(index, text, found, role, chosen=bool(given), place=place)
        for row in body:
            for index, cell in row.cells.items():
                if not is_empty(cell):
                    columns[index].cells[row.number] = cell
        every = list(columns.values())
        self._taken = [key for c in every for key in self._keys(c.index, c.heading)]
        faults = [
            f"the columns option names {show(key)}, but no column has that heading"
            for key in self.given
            if key not in self._taken
        ]
        self._find_names(header, every, labelled)
        used = [column for column in every if column.cells]
        if {"n", "N"} <= {column.heading for column in used if not column.chosen}:
            next(column for column in used if column.heading == "n").role = "r"
        doubtful = [column for column in used if not _settle(column)]
        faults += [self.ask(doubtful, "what may be a statistic")] if doubtful else []
        return every, faults + self._clashes(used)

    def _find_names(self, header: Row, columns: list[Column], labelled: bool) -> None:
        if any(column.role == "name" for column in columns):
            return
        first = columns[0]
        # pandas and R save a table's row labels in a first column with no real heading.
        labelled = labelled or squash(first.heading) in ("", "unnamed0")
        named = [first] if labelled and not (first.meaning.basic or first.chosen) else []
        coded = [column for column in columns if column.role == "code"]
        # Row labels that are only numbers give way to a column such as parameter_id.
        if choices := sorted(named + coded, key=lambda column: not _is_worded(column)):
            choices[0].role = "name"
            return
        words = {
            column: texts
            for column in columns
            if (column.role in ("unknown", "label") or column is first)
            and not column.meaning.basic
            and (texts := {cell for cell in column.cells.values() if not is_numeric(cell)})
        }
        # Names differ from each other, and those of a model have no spaces.
        scores = {c: sum(2 - (" " in as_text(text)) for text in words[c]) for c in words}
        best = max(words, key=lambda c: ("name" in c.heading.casefold(), scores[c]), default=None)
        remedy = f", or pass {self.offer({best: 'name'})}" if best else ""
        raise TableError(
            f"row {header.number}: no column of names was found. Give each parameter a row, with "
            f"its name under the heading 'parameter'{remedy}"
        )

    def ask(self, columns: list[Column], problem: str) -> str:
        """The fault of columns whose headings are not known, with the options that are safe."""
        guesses = {column: _guess(column) for column in columns}
        known = {column: text for column, text in guesses.items() if text}
        rest = [column for column in columns if column not in known]
        parts = [f"{' and '.join(map(str, columns))}: no known heading, over {problem}"]
        if known:
            listed = " and ".join(f"{c.place} is {show(text)}" for c, text in known.items())
            parts.append(f"If {listed}, pass {self.offer(known)}")
        if rest:
            parts.append(
                f"Rename {' and '.join(c.place for c in rest)}, or give heading=meaning in the "
                "columns option (--columns). What is no part of the uncertainty can be left out: "
                + self.offer(known | dict.fromkeys(rest, "ignore"))
            )
        return ". ".join(parts)

    def banner_faults(self, above: Row, columns: list[Column]) -> list[str]:
        """Refuse a min or max under a heading such as "95% CI", unless an option explains it."""
        faults = []
        limits = [column for column in columns if column.role in ("min", "max")]
        for column in limits:
            banner = as_text(above.cells.get(column.index, ""))
            if not column.chosen and re.search(INTERVAL, banner, re.IGNORECASE):
                level = _headings.spread_of(banner)
                tail = 50 - 50 * level if isinstance(level, float) else None
                quantiles = {"min": "low ci", "max": "high ci"}
                if tail:
                    quantiles = {"min": f"{tail:g}%", "max": f"{100 - tail:g}%"}
                faults.append(
                    f"{column} is under {show(banner)}, so it may not be a hard limit. For an "
                    f"interval pass {self.offer({c: quantiles[str(c.role)] for c in limits})}, "
                    f"and for limits {self.offer({c: str(c.role) for c in limits})}"
                )
        return faults

    def _clashes(self, columns: list[Column]) -> list[str]:
        """Refuse two columns that give different values for one statistic of a row."""
        faults = []
        read = [c for c in columns if c.role not in (*UNREAD, "interval") and not c.optional]
        for one, other in combinations(read, 2):
            both = one.cells.keys() & other.cells.keys()
            if one.role != other.role or one.role in UNREAD or not both:
                continue
            if any(one.cells[number] != other.cells[number] for number in both):
                what = describe(one.role)
                # Of an sd and an se, the se is the uncertainty of an estimated mean.
                is_error = re.search("se|err", squash(other.heading)) and what == "sd"
                hint = " (an estimated mean's is its standard error)" if what == "sd" else ""
                spare = one if is_error or other.chosen else other
                faults.append(
                    f"{one} and {other} both give the {what}{hint}. Leave one out, as in "
                    f"{self.offer({spare: 'ignore'})}"
                )
                spare.role = "ignore" if one.role == "name" else "unsettled"
        return faults


def _has_letters(text: str) -> bool:
    return bool(re.search(r"[^\W\d]", text))


def _is_worded(column: Column) -> bool:
    return any(_has_letters(as_text(cell)) for cell in column.cells.values())


def _settle(column: Column) -> bool:
    """Decide how far a column counts. False if it looks like a statistic, but is not known."""
    if column.meaning.basic or column.chosen or column.role == "name":
        column.optional = column.role in (*ABOUT[1:], "psa")
        return True
    cells = list(column.cells.values())
    texts = [as_text(cell) for cell in cells]
    note = _headings.is_note(column.heading)
    digits = not note and any(re.search(r"\d", text) for text in texts)
    statistic = _headings.is_statistical(column.heading) and (digits or any(map(is_numeric, cells)))
    column.optional = not statistic or column.role in ("psa", "live")
    if column.role == "code":
        column.role = "unknown"
    if not note and all(map(margin, texts)):
        column.role, column.meaning = "interval", Meaning("interval", "range")
    elif column.role in ("unknown", "type") and not note and all(map(family, texts)):
        column.role, column.optional = "psa", True
    if column.role != "unknown":
        return True
    numbers = [readings(cell).get(".") for cell in cells]
    counts = column.index == 0 and any(numbers == list(range(n, n + len(cells))) for n in (0, 1))
    column.role = "unsettled" if statistic else "ignore" if counts or note else "unknown"
    return not statistic


def _guess(column: Column) -> str | None:
    if all(ends(as_text(cell)) for cell in column.cells.values()):
        return "ci" if re.search(INTERVAL, column.heading, re.IGNORECASE) else "range"
    return _headings.guess(column.heading)
