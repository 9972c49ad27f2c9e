"""Any text gives a tree or a clear error, and any tree a value or a clear error."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbooks import write

from pba.workbook._areas import Cell, Refusal, WorkbookError
from pba.workbook._calls import FORMS
from pba.workbook._compiler import Compiler, agree
from pba.workbook._file import Book, Formula
from pba.workbook._program import OPERATIONS, Node, Program
from pba.workbook._syntax import Tree, parse
from pba.workbook._values import Error, cases

NAMES = sorted(name for name in {*FORMS, *OPERATIONS} if name.isupper())
OPERANDS = [
    "A1", "A2", "A3", "A4", "A9", "B1", "B2", "A1:A4", "B1:B3", "A1:B3", "C1:C3", "0", "1", "2",
    "-1", "0.5", "1E300", '"3"', '"a"', '">1"', '""', "TRUE", "#N/A", "{1,2;3,4}", "(A1,B1:B2)",
]  # fmt: skip
OPERATORS = ["+", "-", "*", "/", "^", "&", "=", "<", ":"]
PIECES = [*OPERANDS, *OPERATORS, *"(){},;%@#!'\"[]$ .", "SUM(", "IF(", "S!", "T[", "é", "1:1", "x"]

#: Where an error in an input's choice among ranges is the result, though Excel would go on.
TOLERANT = re.compile(r"(COUNT|IFERROR|IFNA|IS[A-Z]|[A-Z]IFS?\().*(IF|CHOOSE|INDEX|SWITCH|XLOOKUP)")

formulas = st.recursive(
    st.sampled_from(OPERANDS),
    lambda inner: st.one_of(
        st.builds("({}{}{})".format, inner, st.sampled_from(OPERATORS), inner),
        st.builds(
            lambda name, arguments: f"{name}({','.join(arguments)})",
            st.sampled_from(NAMES) | st.sampled_from(sorted(set(NAMES) & set(FORMS))),
            st.lists(inner, min_size=1, max_size=4),
        ),
    ),
    max_leaves=8,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_tree_or_a_clear_error(text):
    try:
        assert isinstance(parse(text), Tree)
    except Refusal as refusal:
        assert str(refusal).startswith(("has ", "nests "))


@pytest.mark.parametrize("piece", ["-", "%", "'", '"', "a", "a[", "1", "a:", "{1,", " ", "A1 "])
def test_a_long_run_of_one_piece(piece):
    with contextlib.suppress(Refusal):
        assert isinstance(parse("1" * (piece == "%") + piece * (8000 // len(piece)) + "1"), Tree)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    cells = {"A1": 2, "A2": "=1/(A1-1)", "A3": '=IF(A1>2,"",A1)', "A4": "=A1>1"}
    cells |= {"B1": "=A1*2", "B2": "text", "B3": 5, "C1": 0, "C2": 1, "C3": 2.5}
    return Book(write(tmp_path_factory.mktemp("fuzz") / "m.xlsx", {"S": cells}))


def check(book, text):
    """A batch must give what the formula gives with each of its values typed in."""
    cell, source, values = Cell("S", 2, 5), Cell("S", 1, 1), [0.0, 1.0, 2.0, 3.0, 0.5]
    book.sheet("S").formulas[cell[1:]] = Formula(text, *cell[1:])

    def compiled(value):
        compiler = Compiler(book, {source: value})
        compiler.compile([cell])
        return compiler.snapped(compiler.values[cell])

    node = Node("input", (), source, numeric=True)
    try:
        (batch,) = Program([node], [compiled(node)], {})([np.array(values)])
        singly = [compiled(value) for value in values]
    except WorkbookError as error:
        assert str(error).startswith(("S!E2 ", "the ranges"))
        return
    for mask, value in cases(batch):
        for at in np.flatnonzero(np.broadcast_to(mask, len(values))):
            ours = float(value[at]) if isinstance(value, np.ndarray) else value
            if TOLERANT.search(text) and Error in (type(ours), type(singly[at])):
                continue
            assert agree(ours, singly[at], 1e-12), (text, values[at], ours, singly[at])


@settings(max_examples=400, derandomize=True, deadline=None)
@given(text=formulas)
def test_any_formula_gives_the_same_in_a_batch_as_alone_or_is_refused(book, text):
    check(book, text)
