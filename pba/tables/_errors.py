"""The package's table error and warning, and the wording that their messages share."""

import json
import re
import shlex
from collections.abc import Iterable


class TableError(ValueError):
    """A parameter table that cannot be read. The message lists every fault found."""


class TableWarning(UserWarning):
    """A parameter table that was read as it is written, which may not be what was meant."""


def option(name: str, value: str | int) -> str:
    """An option as it is written in Python and on the command line, ready to paste into either."""
    text = str(value)
    if not text.replace("-", "").isalnum():
        text = shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
    return f"{name}={json.dumps(value, ensure_ascii=False)} (--{name} {text})"


def show(cell: object) -> str:
    """A cell in quotes, cut short, with its control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def letters(index: int) -> str:
    """A column's letters in a spreadsheet, counting from 0."""
    text, rest = "", index + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        text = chr(ord("A") + letter) + text
    return text


def rows_named(numbers: Iterable[int]) -> str:
    """Row numbers as in "row 2" or "rows 2, 5-7"."""
    text = spans(numbers)
    return f"row {text}" if text.isdigit() else f"rows {text}"


def spans(numbers: Iterable[int]) -> str:
    """Row numbers in short, as in "2, 5-7"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
