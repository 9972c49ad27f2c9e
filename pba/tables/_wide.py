"""Tables with a column for each parameter, turned so that each has a row."""

import re

from pba.tables._cells import Cell, Row, Unusable, as_text, is_empty, readings
from pba.tables._headings import is_note, meaning, squash
from pba.tables._phrases import estimate, family

#: Headings, and first cells, of a column that labels the one row of values.
_LABELS = "scenario|strategy|analysis|set|case|base(case|line)?|deterministic|default"


def turned(rows: list[Row]) -> tuple[list[Row], list[Row], list[int]] | None:
    """A wide table's header and rows, numbered by their columns; its titles; and the columns left.

    None unless names stand above one row of values, or above rows headed mean, sd and so on.
    """
    first = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0)
    titles, body = rows[:first], rows[first + 1 :]
    if not body or any(
        "(" in as_text(c) and family(as_text(c)) for c in rows[first].cells.values()
    ):
        return None
    names = rows[first].cells
    corner = min(body[0].cells)
    if any(readings(cell) or isinstance(cell, Unusable) for cell in names.values()):
        return None
    roles = [
        found.role for cell in names.values() if (found := meaning(as_text(cell))) and found.basic
    ]
    if {*roles} <= {"name"} and _are_statistics(body, corner):
        headings, left = [as_text(row.cells[corner]) for row in body], []
    elif len(body) == 1 and "name" not in roles and len(roles) < min(2, len(names)):
        cells, headings = body[0].cells, ["value"]
        left = [i for i in cells if _is_label(as_text(names.get(i, "")), cells[i])]
        left += [
            i
            for i in cells
            if i > corner and is_note(as_text(names.get(i, ""))) and not _is_value(cells[i])
        ]
        corner = -1
        if left and roles:  # One parameter's name and value.
            return None
        if not all(_is_value(cell) for i, cell in cells.items() if i not in left):
            return None
        if any(row.width > rows[first].width for row in body):  # A comma within a number.
            return None
    else:
        return None
    indices = sorted({*names, *(i for row in body for i in row.cells)} - {corner, *left})
    lines: list[tuple[int, list[Cell]]] = [(0, ["parameter", *headings])]
    lines += [(i + 1, [names.get(i, ""), *(row.cells.get(i, "") for row in body)]) for i in indices]
    made = [Row(n, {i: cell for i, cell in enumerate(line) if cell != ""}, 0) for n, line in lines]
    return made, titles, left


def _are_statistics(body: list[Row], corner: int) -> bool:
    """Whether the rows have different known headings, and one is a statistic with its values."""
    known = [meaning(as_text(row.cells.get(corner, ""))) for row in body]
    roles = {found.role for found in known if found} - {"name"}
    return len(roles) == len(body) and any(
        found
        and found.basic
        and isinstance(found.role, str)
        and all(_is_value(cell) for index, cell in row.cells.items() if index != corner)
        for found, row in zip(known, body, strict=True)
    )


def _is_label(heading: str, cell: Cell) -> bool:
    """Whether a cell only labels the row: "base case", or the row number that R and pandas save."""
    if squash(heading) in ("", "unnamed0") and readings(cell).get(".") in (0, 1):
        return True
    words = squash(heading), squash(as_text(cell))
    return not _is_value(cell) and any(re.fullmatch(_LABELS, word) for word in words)


def _is_value(cell: Cell) -> bool:
    text = as_text(cell)
    spelt = "(" in text and family(text)
    return not isinstance(cell, str) or bool(
        is_empty(cell) or readings(cell) or spelt or estimate(text)
    )
