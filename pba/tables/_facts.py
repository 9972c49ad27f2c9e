"""What the cells of a row state, before it is known what parameter they make."""

import math
import re
from dataclasses import dataclass, field

from pba.tables import _phrases
from pba.tables._cells import Cell, Percentage, Unusable, as_text, readings
from pba.tables._columns import Column, Headings
from pba.tables._errors import option, show
from pba.tables._headings import MARGIN, Role, describe, meaning, spread_of, squash

#: Roles that are a distribution's own parameters, and no statistics of it.
NATIVE = (
    *("alpha", "beta", "scale", "rate", "meanlog", "sdlog", "mu", "sigma", "r", "n", "count"),
    *("failures", "par1", "par2", "par3", "par4"),
)
#: Ends of an interval that the `bounds` option has not explained.
OPEN_ENDS = ("low", "high", "low ci", "high ci")
MARK_OPTIONS = f"{option('decimal', '.')} or {option('decimal', ',')}"
_ARGUMENTS: dict[str, Role] = {"k": "alpha", "lambda": "rate", "prob": "par1"}


class Numbers:
    """Reads cells as numbers with one decimal mark, or with either if none is known."""

    def __init__(self, mark: str | None) -> None:
        self.mark = mark

    def __call__(self, cell: Cell) -> float:
        if isinstance(cell, Unusable):
            raise ValueError(f"the cell {cell.reason}")
        found = readings(cell)
        if not found:
            raise ValueError(f"{show(cell)} is not a finite number")
        if self.mark in found:
            return found[self.mark]
        if self.mark:
            raise ValueError(f"{show(cell)} is not a number with the decimal mark {self.mark!r}")
        if len(set(found.values())) > 1:
            raise ValueError(
                f"{show(cell)} is {found['.']:g} if the decimal mark is a point, and "
                f"{found[',']:g} if it is a comma. Pass {MARK_OPTIONS}"
            )
        return found.popitem()[1]

    def within(self, phrase: str) -> "Numbers":
        """For a phrase, which may have been pasted from a text with another decimal mark."""
        marks = {min(found) for p in _phrases.pieces(phrase) if len(found := readings(p)) == 1}
        return Numbers(marks.pop()) if len(marks) == 1 else self


@dataclass
class Facts:
    """All that one row says of its parameter."""

    headings: Headings
    number: Numbers
    #: The family of distributions, or "fixed", "pbox" or "shares".
    kind: str | None = None
    #: Whether it is one of a group whose values stay in order.
    ordered: bool = False
    type: str | None = None
    #: Statistics, such as "mean" or the 0.025 quantile.
    stats: dict[Role, float] = field(default_factory=dict)
    #: A distribution's own parameters, by name or as "par1", "par2" and so on.
    native: dict[Role, float] = field(default_factory=dict)
    #: Whether those were written out as in "beta(20, 80)", and so outrank all else.
    spelt: bool = False
    #: What a gamma's second number is: "scale" or "rate".
    second: str | None = None
    #: Whether "mean" was called so, and not just the value or the base case.
    literal: bool = False
    #: The column that gave each statistic and parameter.
    origin: dict[Role, Column] = field(default_factory=dict)
    #: Columns whose cells were understood, but not needed.
    spare: set[Column] = field(default_factory=set)
    #: The value in a workbook's live cell: the estimate, or one random draw.
    live: float | None = None
    reading: str | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def estimate(self) -> float | None:
        return self.stats.get("mean", self.stats.get(0.5, self.stats.get("mode")))

    @property
    def levels(self) -> list[float]:
        """The probabilities of the stated quantiles, but for the median."""
        return sorted(role for role in self.stats if isinstance(role, float) and role != 0.5)

    def offer(self, meaning: str, *roles: Role) -> str:
        """The option that gives the columns of these roles another meaning."""
        columns = (self.origin[role] for role in roles if role in self.origin)
        return self.headings.offer(dict.fromkeys(columns, meaning))

    def leave(self, *roles: Role) -> None:
        """Note that these were not used."""
        self.spare |= {self.origin[role] for role in roles if role in self.origin}

    def gather(self, cells: dict[Column, Cell]) -> list[tuple[Column, ValueError]]:
        """Take in a row's cells, the estimate first. Returns what is wrong with each."""
        faults = []
        names = _parameter_names(cells)
        for column in sorted(cells, key=lambda column: column.role not in ("mean", 0.5)):
            try:
                role = _role(names[column.role]) if column.role in names else column.role
                self._take(column, role, cells[column])
                self.literal |= squash(names.get(column.role, "")) == "mean"
            except ValueError as error:
                faults.append((column, error))
        self._scale_changes()
        if self.native.keys() >= {"r", "failures"} and "n" not in self.native:
            self.native["n"] = self.native["r"] + self.native.pop("failures")
        if self.kind == "fixed" and not self.stats and "par1" in self.native:
            self.stats["mean"] = self.native.pop("par1")
        return faults

    def _take(self, column: Column, role: Role, cell: Cell) -> None:
        text, spread = as_text(cell), column.meaning.spread
        if isinstance(cell, Unusable):
            raise ValueError(f"the cell {cell.reason}")
        if str(role).endswith((" name", " names")):
            return
        if role in ("distribution", "psa") or (
            role == "mean" and "(" in text and _phrases.family(text)
        ):
            self._distribution(column, cell)
        elif role == "interval":
            if readings(cell) and re.search(MARGIN, column.heading):
                text = f"±{text}{'%' * ('%' in column.heading and '%' not in text)}"
            self._spread(column, spread, text, self.number.within(text))
        elif role in ("mean", 0.5):
            self._estimate(column, role, cell)
        elif role == "live":
            if self.estimate is None:
                self._set(column, "mean", self.number(cell))
            else:
                self.live = self.number(cell)
                self.spare.add(column)
        elif role in ("r/n", "count", "r") and text.count("/") == 1:
            for key, part in zip("rn", text.split("/"), strict=True):
                self._set(column, key, self.number(part.strip()))
        elif role in ("sd", "variance", "cv", "relative sd"):
            self._set(column, "sd", self._sd(column, role, cell))
        elif role in ("min", "max", *OPEN_ENDS, 0.025, 0.975):
            self._set(column, role, self._end(role, cell))
        else:
            self._set(column, role, self.number(cell))

    def _set(self, column: Column, role: Role, value: float) -> None:
        if self.spelt and role in NATIVE:
            self.spare.add(column)
            return
        target = self.native if role in NATIVE else self.stats
        if role in target and not math.isclose(target[role], value, rel_tol=1e-9):
            raise ValueError(
                f"this gives the {describe(role)} as {value:g}, but {self.origin[role]} gives "
                f"{target[role]:g}. Leave one out, as in {self.headings.offer({column: 'ignore'})}"
            )
        target.setdefault(role, value)
        self.origin.setdefault(role, column)

    def _distribution(self, column: Column, cell: Cell) -> None:
        if column.role == "psa" and self.kind:
            self.spare.add(column)
        elif readings(cell):
            self._set(column, "mean", self.number(cell))
            self.kind = "fixed"
        else:
            text, count = re.subn(r"[\s,;]*\bordered\b[\s,;:]*", "", as_text(cell), flags=re.I)
            self.ordered = bool(count)
            self._call(column, text or "pbox")

    def _call(self, column: Column, text: str) -> None:
        kind, arguments, second = _phrases.call(text)
        if self.kind not in (None, kind):
            raise ValueError(f"this is a {kind} distribution, but the row also says {self.kind}")
        self.kind, self.origin["kind"], self.second = kind, column, second or self.second
        number = self.number.within(text)
        if number.mark is None and ";" not in text and not re.search(r"\d,\d.*, |, .*\d,\d", text):
            number = Numbers(".")  # Its commas separate the arguments.
        places = (f"par{i}" for i in range(1, len(arguments) + 1))
        for name, value in arguments:
            role = _role(name) if name and kind != "dirichlet" else next(places)
            found = _phrases.argument(value, number)
            if kind == "fixed":
                self._set(column, "mean", found)
                continue
            if not self.spelt:
                self.leave(*self.native)
                self.native, self.spelt = {}, True
            if role in self.native:
                raise ValueError(f"{show(text)} gives {show(name)} twice")
            self.native[role] = found

    def _estimate(self, column: Column, role: Role, cell: Cell) -> None:
        text = as_text(cell)
        self.literal |= role == "mean" and column.meaning.literal
        self.type = self.type or ("ratio" if column.meaning.ratio else None)
        number = self.number.within(text)
        if readings(cell):
            self._set(column, role, self.number(cell))
        elif role == "mean" and (pair := _phrases.ends(text)):
            self._set(column, "mean low", number(pair[0]))
            self._set(column, "mean high", number(pair[1]))
        elif parts := _phrases.estimate(text):
            first, label, rest = parts
            self._set(column, role, number(first))
            self._spread(column, spread_of(label) or column.meaning.spread, rest, number)
        else:
            raise ValueError(f"{show(cell)} is not a finite number")

    def _spread(self, column: Column, spread: Role | None, text: str, number: Numbers) -> None:
        """An interval, a margin or an sd, as `spread` says, if it does."""
        margin, pair = _phrases.margin(text), _phrases.ends(text)
        if spread == "sd":
            self._set(column, "sd", number(margin or text))
            return
        if pair:
            low, high = map(number, pair)
            if isinstance(self.estimate, Percentage) and "%" not in text and high > 1:
                low, high = (number(end + "%") for end in pair)
        elif margin and (spread or margin.endswith("%")):
            low, high = (self._moved(sign * number(margin), margin) for sign in (-1, 1))
        elif spread is None and readings(margin or text):
            word = "mean" if column.role == "mean" else "median"
            offers = (self.headings.offer({column: f"{word} ({s})"}) for s in ("se", "95% CI"))
            raise ValueError(
                f"{show(text)} may be a standard error or half an interval. Pass "
                + " or ".join(list(offers)[: 2 if margin else 1])
            )
        else:
            raise ValueError(f"{show(text)} is not an interval, such as '0.5 to 0.98' or '±20%'")
        if low > high:
            raise ValueError(f"the interval {show(text)} must start with its lower end")
        roles: tuple[Role, ...] = OPEN_ENDS[2:] if spread == "ci" else OPEN_ENDS[:2]
        if isinstance(spread, float):
            roles = round((1 - spread) / 2, 6), round((1 + spread) / 2, 6)
        for role, value in zip(roles, (low, high), strict=True):
            self._set(column, self.headings.bounds.get(role, role), value)

    def _moved(self, change: float, text: str) -> float:
        """The estimate, moved by an amount or by a percentage of itself."""
        if self.estimate is None:
            raise ValueError(f"a margin of {show(text)} needs a value to lie around")
        if not text.endswith("%"):
            return self.estimate + change
        if isinstance(self.estimate, Percentage):
            raise ValueError(
                f"{show(text)} of a percentage may be a share of it or percentage points; "
                "write the two ends"
            )
        return self.estimate + abs(self.estimate) * change

    def _scale_changes(self) -> None:
        """Ends of -20% and +20% are changes, if the mean is too large to lie between them."""
        mean = self.stats.get("mean")
        for pair in (("min", "max"), ("low", "high"), (0.025, 0.975)):
            low, high = (self.stats.get(role) for role in pair)
            shares = isinstance(low, Percentage) and isinstance(high, Percentage)
            if shares and type(mean) is float and low and high and low < 0 < high < mean:
                self.stats |= {pair[0]: mean * (1 + low), pair[1]: mean * (1 + high)}

    def _end(self, role: Role, cell: Cell) -> float:
        text = as_text(cell)
        if margin := _phrases.margin(text):
            sign = -1 if role in ("min", "low", "low ci", 0.025) else 1
            return self._moved(sign * self.number(margin), margin)
        return self.number(cell)

    def _sd(self, column: Column, role: Role, cell: Cell) -> float:
        text = as_text(cell)
        share = re.fullmatch(r"(.+%) ?of (?:the )?(?:mean|base.*|value)", text, re.IGNORECASE)
        if role == "sd" and _phrases.ends(text):
            raise ValueError(
                f"{show(text)} is not a finite number, but an interval. Move it, or if the rows "
                f"have enough without this column, pass {self.headings.offer({column: 'ignore'})}"
            )
        value = self.number(share[1] if share else _phrases.margin(text) or cell)
        if role == "variance":
            if value < 0:
                raise ValueError(f"a variance must be 0 or more; got {value:g}")
            return math.sqrt(value)
        mixed = isinstance(value, Percentage) and not isinstance(self.estimate, Percentage)
        if not (share or role == "cv" or (role == "relative sd" and mixed)):
            return value
        if self.estimate is None:
            raise ValueError(f"{show(text)} is a share of the mean, but the row has none")
        return float(value) * abs(self.estimate)


def _parameter_names(cells: dict[Column, Cell]) -> dict[Role, str]:
    """What par1, par2 and so on are in this row, if its other cells say."""
    names: dict[Role, str] = {}
    for column, cell in cells.items():
        if column.role == "par names":
            listed = re.split(r"\s*[,;]\s*", as_text(cell))
            names |= {f"par{i}": name for i, name in enumerate(listed, 1)}
        elif str(column.role).endswith(" name"):
            names[str(column.role).removesuffix(" name")] = as_text(cell)
    return names


def _role(name: str) -> Role:
    """The role of a distribution's named argument."""
    found = meaning(name)
    role = _ARGUMENTS.get(squash(name)) or (found.role if found else None)
    if role is None or role not in (
        *NATIVE,
        "mean",
        "sd",
        "min",
        "max",
        "low",
        "high",
        "mode",
        0.5,
    ):
        raise ValueError(f"{show(name)} is not a known parameter of a distribution")
    return {"low": "min", "high": "max"}.get(str(role), role)
