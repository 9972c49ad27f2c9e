"""From the text of a formula, as an xlsx file stores it, to a tree."""

import itertools
import math
import re
from typing import Any, NamedTuple

from pba.workbook._areas import COLUMNS, MAX_FORMULA, MAX_NESTING, ROWS, Refusal, column_number
from pba.workbook._values import Error


class Constant(NamedTuple):
    """A number, text, logical value or error. None is an argument that was left out."""

    value: Any


class Reference(NamedTuple):
    """Cells by address: their top, left, bottom and right, and which of those lack a $."""

    sheet: str | None
    edges: tuple[int, ...]
    relative: tuple[bool, ...]
    text: str


class Name(NamedTuple):
    sheet: str | None
    text: str


class Columns(NamedTuple):
    """Part of an Excel table, as in Costs[[#This Row],[Price]]."""

    table: str
    parts: tuple[str, ...]


class Matrix(NamedTuple):
    rows: tuple[tuple[Any, ...], ...]


class Call(NamedTuple):
    """A function, or an operator that has one operand."""

    name: str
    arguments: tuple["Tree", ...]


class Chain(NamedTuple):
    """Operators applied from left to right. A long sum is one chain, so the tree stays shallow."""

    first: "Tree"
    rest: tuple[tuple[str, "Tree"], ...]


Tree = Constant | Reference | Name | Columns | Matrix | Call | Chain

#: How tightly each operator binds. A sign binds more tightly than ^, so -2^2 is 4.
_BINDING = dict.fromkeys(("=", "<>", "<", ">", "<=", ">="), 1) | {
    "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, " ": 7, ":": 8
}  # fmt: skip
_SIGN = 6

_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}", r"\$?[A-Z]{1,3}", r"\$?[0-9]{1,7}"
_WORD = r"(?:[^\W\d]|\\)[\w.\\?]*+"
_TOKEN = re.compile(
    rf"""(?P<space>\s*+)(?:
        (?P<symbol><=|>=|<>|[-+*/^&=<>%(),;:{{}}@~])
      | (?P<text>"(?:[^"]|"")*+")
      | (?:(?P<sheet>'(?:[^']|'')++'|(?:\[[^\]]*+\])?[\w.]*+|(?!{_CELL}:)[\w.]++:[\w.]++)!)?(?:
            (?P<address>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(!\[\\?])
          | (?P<error>\#(?:NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A|SPILL!|CALC!))
            (?:{_CELL}(?::{_CELL})?)?
          | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]+)?)
          | (?P<function>{_WORD})\(
          | (?P<table>{_WORD})\[(?P<columns>(?:'.|[^'\[\]]|\[(?:'.|[^'\[\]])*+\])*+)\]
          | (?P<name>{_WORD})
        )(?P<spill>\#)?
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_ROW_NUMBER = re.compile(r"(?<=[A-Z])([0-9]{1,7})(?![\w(!'\"])", re.ASCII)
_PREFIXES = re.compile(r"^(?:_XLFN\.|_XLWS\.)+")


class _Token(NamedTuple):
    kind: str  # "operand", "function", "end", or the symbol itself.
    value: Any
    start: int
    spaced: bool


def parse(formula: str) -> Tree:
    """The tree of a formula, with or without its =. Any other text raises a `Refusal`."""
    if len(formula) > MAX_FORMULA:
        raise Refusal(f"has a formula of over {MAX_FORMULA:,} characters, which is the limit")
    parser = _Parser(formula.strip().removeprefix("="))
    tree = parser.expression()
    parser.expect("end")
    return tree


def row_pattern(formula: str, row: int) -> tuple[Any, ...]:
    """What stays the same as a formula is filled down, if `fills_down` holds for it."""
    parts: list[Any] = _ROW_NUMBER.split(formula)
    parts[1::2] = [int(number) - row for number in parts[1::2]]
    return tuple(parts)


def fills_down(formula: str) -> bool:
    """Whether the numbers that `row_pattern` shifts are just the rows that have no $."""
    rows: list[int] = []
    for token in _TOKEN.finditer(formula):
        if (text := token["address"]) and isinstance(tree := _reference(None, text), Reference):
            ends = slice(0, 4 if ":" in text else 2, 2)
            rows += itertools.compress(tree.edges[ends], tree.relative[ends])
    return rows == [int(number) for number in _ROW_NUMBER.findall(formula)]


def _reference(sheet: str | None, text: str) -> Tree:
    ends = re.findall(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?(?::|$)", text)[:-1]
    edges: list[int] = []
    relative: list[bool] = []
    for (fixed_column, column, fixed_row, row), whole in zip(
        (ends[0], ends[-1]), ((1, 1), (ROWS, COLUMNS)), strict=True
    ):
        edges += int(row) if row else whole[0], column_number(column) if column else whole[1]
        relative += bool(row) and not fixed_row, bool(column) and not fixed_column
    if min(edges) < 1 or max(edges[::2]) > ROWS or max(edges[1::2]) > COLUMNS:
        names = [Name(sheet, part) for part in text.split(":")]  # Such as YTD1, past column XFD.
        return Chain(names[0], ((":", names[1]),)) if names[1:] else names[0]
    return Reference(sheet, tuple(edges), tuple(relative), text)


def _operand(match: re.Match[str]) -> Tree:
    sheet = match["sheet"]
    if sheet and sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    if match["address"]:
        return _reference(sheet, match["address"])
    if match["number"]:
        if not math.isfinite(number := float(match["number"])):
            raise Refusal(f"has the number {match['number'][:40]}, which is too large")
        return Constant(number)
    if match["text"]:
        return Constant(match["text"][1:-1].replace('""', '"'))
    if match["error"]:
        return Constant(Error(match["error"].upper()))
    if match["table"]:
        parts = re.findall(r"\[((?:'.|[^'\[\]])*)\]", match["columns"]) or [match["columns"]]
        table = f"{sheet}!{match['table']}" if sheet else match["table"]
        return Columns(table, tuple(re.sub(r"'(.)", r"\1", part) for part in parts if part))
    if match["name"].upper() in ("TRUE", "FALSE"):
        return Constant(match["name"].upper() == "TRUE")
    return Name(sheet, match["name"])


class _Parser:
    """Precedence climbing."""

    def __init__(self, text: str) -> None:
        self.text, self.depth, self.end = text, 0, 0
        self.token = self._read()

    def _read(self) -> _Token:
        start = self.end
        if start == len(self.text):
            return _Token("end", None, start, False)
        if not (match := _TOKEN.match(self.text, start)):
            raise self._stuck(start)
        self.end, spaced = match.end(), bool(match["space"])
        if match["symbol"]:
            return _Token(match["symbol"], None, start, spaced)
        if match["function"]:
            owner = f"{match['sheet']}!" if match["sheet"] else ""
            name = owner + _PREFIXES.sub("", match["function"].upper())
            return _Token("function", name, start, spaced)
        tree = _operand(match)
        if match["spill"]:
            tree = Call("ANCHORARRAY", (tree,))
        return _Token("operand", tree, start, spaced)

    def _stuck(self, start: int) -> Refusal:
        rest = self.text[start:].strip()
        where = f"from {rest[:30]!r} on" if rest else "as it ends too soon"
        return Refusal(f"has a formula that cannot be read {where}")

    def take(self) -> _Token:
        token, self.token = self.token, self._read()
        return token

    def accept(self, kind: str) -> bool:
        found = self.token.kind == kind
        if found:
            self.take()
        return found

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self._stuck(self.token.start)

    def expression(self, above: int = 0) -> Tree:
        """An operand, and all that follows it by operators that bind more tightly than `above`."""
        first = self.signed() if above < _SIGN else self.primary()
        rest: list[tuple[str, Tree]] = []
        while True:
            # A space between two references is their intersection.
            spaced = self.token.spaced and self.token.kind in ("operand", "function")
            operator = " " if spaced else self.token.kind
            if _BINDING.get(operator, 0) <= above:
                return Chain(first, tuple(rest)) if rest else first
            if not spaced:
                self.take()
            rest.append((operator, self.expression(_BINDING[operator])))

    def signed(self) -> Tree:
        signs = []
        while self.token.kind in ("-", "+", "@"):
            signs.append(self.take().kind)
        tree = self.expression(_SIGN)
        if "@" in signs:
            tree = Call("SINGLE", (tree,))
        if minuses := signs.count("-"):  # Two minuses make a number of their operand.
            for _ in range(2 - minuses % 2):
                tree = Call("negate", (tree,))
        percents = []
        while self.accept("%"):
            percents.append(("/", Constant(100.0)))
        return Chain(tree, tuple(percents)) if percents else tree

    def primary(self) -> Tree:
        token = self.take()
        if token.kind == "operand":
            return token.value
        if token.kind == "{":
            return self.matrix()
        if token.kind not in ("function", "("):
            raise self._stuck(token.start)
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Refusal(f"nests brackets more than {MAX_NESTING} deep, which is the limit")
        items: list[Tree] = []
        if token.kind == "(" or self.token.kind != ")":
            # LibreOffice saves the comma of a union as ~.
            while not items or self.accept(",") or (token.kind == "(" and self.accept("~")):
                left_out = token.kind == "function" and self.token.kind in (",", ")")
                items.append(Constant(None) if left_out else self.expression())
        self.expect(")")
        self.depth -= 1
        if token.kind == "function":
            return Call(token.value, tuple(items))
        return Call("union", tuple(items)) if items[1:] else items[0]

    def matrix(self) -> Matrix:
        rows: list[list[Any]] = [[]]
        while True:
            negative = self.accept("-")
            token = self.take()
            if not isinstance(token.value, Constant):
                raise self._stuck(token.start)
            value = token.value.value
            if negative and not isinstance(value, float):
                raise self._stuck(token.start)
            rows[-1].append(-value if negative else value)
            if self.accept(";"):
                rows.append([])
            elif not self.accept(","):
                break
        self.expect("}")
        if len({len(row) for row in rows}) > 1:
            raise Refusal("has an array whose rows differ in length")
        return Matrix(tuple(map(tuple, rows)))
