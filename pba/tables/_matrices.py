"""Covariance and correlation matrices, with the parameters' names along both sides."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from pba.tables._cells import Cell, Row, as_name, as_text, is_empty, readings, rounding
from pba.tables._errors import TableError, letters, option, show
from pba.tables._facts import Numbers


@dataclass
class Dependence:
    """What matrices say of a table's parameters."""

    sds: dict[str, float] = field(default_factory=dict)
    #: The correlation matrix of each set of connected parameters, with NaN where none is stated.
    blocks: dict[tuple[str, ...], np.ndarray] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)

    def read(self, rows: list[Row], kind: str, known: Collection[str], decimal: str | None) -> None:
        """Add the matrices in `rows`, one under another. `kind` is the option that named them."""
        cells = [cell for row in rows for cell in row.cells.values()]
        marks = {min(found) for cell in cells if len(found := readings(cell)) == 1}
        number = Numbers(marks.pop() if len(marks) == 1 else decimal)
        if any(re.search("chole?sk", as_text(cell), re.IGNORECASE) for cell in cells):
            raise TableError(f"this holds a Cholesky factor; give only the {kind} matrix itself")
        starts = [i for i, row in enumerate(rows) if len(_heads(row, known)) > 1]
        if not starts:
            raise TableError(
                "no matrix was found. Put the names of its parameters, as the table has them, "
                "along its top and down its left side"
            )
        for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
            names, matrix = _entries(rows[start], rows[start + 1 : stop], known, number)
            if twice := self.names & set(names):
                raise TableError(f"{show(min(twice))} is in two matrices; join them into one")
            self.names |= set(names)
            self._add(names, self._scaled(names, matrix) if kind == "covariance" else matrix)

    def _scaled(self, names: list[str], covariance: np.ndarray) -> np.ndarray:
        for name, variance in zip(names, np.diag(covariance), strict=True):
            if not variance > 0:
                raise TableError(f"the variance of {show(name)} must be above 0; got {variance:g}")
            self.sds[name] = math.sqrt(variance)
        sds = np.sqrt(np.diag(covariance))
        return covariance / np.outer(sds, sds)

    def _add(self, names: list[str], matrix: np.ndarray) -> None:
        for name, own in zip(names, np.diag(matrix), strict=True):
            if abs(own - 1) > 1e-9:
                raise TableError(
                    f"the correlation of {show(name)} with itself must be 1; got {own:g}. For "
                    "variances and covariances, use the covariance option (--covariance)"
                )
        np.fill_diagonal(matrix, 1)
        count, labels = connected_components(np.nan_to_num(matrix) != 0, directed=False)
        for inside in (np.flatnonzero(labels == label) for label in range(count)):
            if len(inside) > 1:
                self.blocks[tuple(names[i] for i in inside)] = matrix[np.ix_(inside, inside)]


def _heads(row: Row, known: Collection[str]) -> dict[int, str]:
    """The names of parameters in a row, by column. Their letter case may differ."""
    texts = {i: as_name(cell) for i, cell in row.cells.items() if not readings(cell)}
    if all(text in known for text in texts.values()):
        return texts
    folded = {name.casefold(): name for name in known}
    if len(folded) == len(known):
        texts = {i: folded.get(text.casefold(), text) for i, text in texts.items()}
    return {i: text for i, text in texts.items() if text in known}


def _entries(
    header: Row, body: list[Row], known: Collection[str], number: Numbers
) -> tuple[list[str], np.ndarray]:
    """The names and the symmetric matrix under one header. Either triangle may be empty."""
    heads = _heads(header, known)
    names = list(heads.values())
    lines: dict[str, Row] = {}
    for row in body:
        if not any(readings(cell) for cell in row.cells.values()) and not _heads(row, known):
            continue  # A title or a note.
        name = next(iter(_heads(row, known).values()), as_name(next(iter(row.cells.values()))))
        if name not in names or name in lines:
            problem = (
                "is repeated" if name in lines else "is not both in the table and along the top"
            )
            raise TableError(f"row {row.number}: the name {show(name)} {problem}")
        lines[name] = row
    if missing := [name for name in names if name not in lines or names.count(name) > 1]:
        raise TableError(f"{show(missing[0])} needs one row and one column")
    matrix = np.full((len(names), len(names)), np.nan)
    for i, name in enumerate(names):
        for index, cell in lines[name].cells.items():
            where = f"row {lines[name].number}, column {letters(index)}"
            if index in heads and not is_empty(cell):
                matrix[i, names.index(heads[index])] = _entry(cell, number, where)
            elif readings(cell):
                heading = show(as_text(header.cells.get(index, "")))
                raise TableError(f"{where}: its heading, {heading}, is no parameter of the table")
    for i, j in combinations(range(len(names)), 2):
        one, other = matrix[i, j], matrix[j, i]
        if abs(one - other) > 0 and not (one and other and _alike(one, other)):
            raise TableError(
                f"the matrix must be symmetric, but has {one:g} and {other:g} for "
                f"{show(names[i])} with {show(names[j])}. One triangle may be left empty"
            )
        matrix[i, j] = matrix[j, i] = other if np.isnan(one) else one
    return names, matrix


def _alike(one: float, other: float) -> bool:
    return abs(one - other) <= min(max(rounding(one), rounding(other)), 0.01 * abs(one))


def _entry(cell: Cell, number: Numbers, where: str) -> float:
    try:
        return number(cell)
    except ValueError as error:
        raise TableError(f"{where}: {error}") from None


def unread_matrices(sheets: dict[str, list[Row]], known: Collection[str]) -> list[str]:
    """A sentence for each sheet that starts with a matrix of the parameters."""
    sentences = []
    for title, rows in sheets.items():
        for i, row in enumerate(rows[:-1]):
            if len(heads := _heads(row, known)) < 2:
                continue
            first, below = min(heads), rows[i + 1]
            if list(_heads(below, known).values()) == [heads[first]]:
                own = readings(below.cells.get(first, "1")).get(".")
                named = re.search("cov|var", title, re.IGNORECASE)
                kind = "correlation" if own == 1 and not named else "covariance"
                sentences.append(
                    f"the sheet {show(title)} looks like a {kind} matrix, and was not used. To "
                    f"use it, pass {option(kind, title)}"
                )
            break
    return sentences
