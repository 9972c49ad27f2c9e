"""Addresses of cells, the limits on a workbook's size, and the errors that cite both."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

#: The size of one of Excel's sheets.
ROWS, COLUMNS = 1_048_576, 16_384

# Our limits. Sheets that no output depends on are never opened, and do not count.
MAX_BYTES = 200_000_000  # Unpacked.
MAX_CELLS = 2_000_000  # Filled cells.
MAX_RANGE = 1_000_000  # Cells in one range or array, once its empty end is cut off.
MAX_STEPS = 2_000_000  # Operations in one run of the model.
MAX_WORK = 10_000_000  # Cells visited in ranges and arrays while compiling.
MAX_FORMULA = 8_192  # Characters, as in Excel.
MAX_NESTING = 100  # Brackets within brackets. Excel allows 64 functions.

LIMITS = {
    "Megabytes, unpacked": MAX_BYTES // 10**6,
    "Filled cells": MAX_CELLS,
    "Cells in one range or array": MAX_RANGE,
    "Cells in all the formulas' ranges and arrays": MAX_WORK,
    "Arithmetic steps in one run": MAX_STEPS,
    "Characters in a formula": MAX_FORMULA,
    "Brackets within brackets": MAX_NESTING,
}


class WorkbookError(ValueError):
    """A workbook that cannot be read, or calculated as Excel would. The message names the cell."""


class WorkbookWarning(UserWarning):
    """A workbook that runs, but perhaps not as you meant."""


class Refusal(Exception):
    """Why a formula cannot be calculated. Whoever knows its cell makes a `WorkbookError` of it."""


class Cell(NamedTuple):
    """A cell's place. Rows and columns count from 1."""

    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        plain = re.fullmatch(r"[^\W\d]\w*", self.sheet)
        sheet = self.sheet if plain else "'" + self.sheet.replace("'", "''") + "'"
        return f"{sheet}!{letters(self.column)}{self.row}"


class Area(NamedTuple):
    """A rectangle of cells, with both ends included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        end = "" if self.size == 1 else f":{letters(self.right)}{self.bottom}"
        return f"{self.corner}{end}"

    @property
    def corner(self) -> Cell:
        return Cell(self.sheet, self.top, self.left)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def cells(self) -> Iterator[Cell]:
        """Row by row."""
        columns = range(self.left, self.right + 1)
        for row in range(self.top, self.bottom + 1):
            for column in columns:
                yield Cell(self.sheet, row, column)

    def part(self, down: int, across: int, height: int, width: int) -> "Area":
        """The area of this size that starts so far from our corner."""
        top, left = self.top + down, self.left + across
        return Area(self.sheet, top, left, top + height - 1, left + width - 1)


def letters(column: int) -> str:
    """A column's letters: 28 is AB."""
    before, last = divmod(column - 1, 26)
    return (letters(before) if before else "") + chr(ord("A") + last)


@functools.lru_cache(COLUMNS)
def column_number(text: str) -> int:
    """A column's number: AB is 28."""
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - 64, text.upper(), 0)


def position(address: str) -> tuple[int, int]:
    """The row and column of a plain address, such as B5."""
    column = address.rstrip("0123456789")
    return int(address[len(column) :]), column_number(column[:4])


def area_of(sheet: str, address: str) -> Area:
    """The area of a plain address, such as B5 or B5:C9."""
    first, _, last = address.partition(":")
    return Area(sheet, *position(first), *position(last or first))
