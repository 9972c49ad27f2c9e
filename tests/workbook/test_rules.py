"""Excel's own rules, where LibreOffice differs or lacks the function, or is not installed.

The values follow Microsoft's help pages on operators and on each function. Each formula is tried
with its numbers as constants, as single inputs and in a batch, as those take different paths.
"""

import numpy as np
import pytest
from openpyxl.worksheet.table import Table
from workbooks import build, edit, read, write

import pba

#: A1 is 2 and A2 is 0. A3 is blank.
CELLS = {
    "A1": 2, "A2": 0, "A4": "3", "A5": "text", "A6": True, "A7": '=IF(A1>1,"",1)',
    "B1": 10, "B2": 20, "B3": 30, "C1": "=A1*1", "C2": "=A1*2", "C3": "=A1*3",
    "D1": "=A1/4-0.4-0.1", "E1": "Ann", "E2": "bob", "E3": "a*c",
}  # fmt: skip
RULES = {
    "-A1^2": 4, "0-A1^2": -4, "A1^3^2": 64, "A1^-1": 0.5, "50%^A1": 0.25, "A1^200%": 4,
    "--A1": 2, "1+A1&3": "33", "(A1&1=\"21\")*1": 1, "(1<A1<3)*1": 0, "(-4*A1)^(1/3)": -2,
    "A2^A2": "#NUM!", "A2^-1": "#DIV/0!", "(-A1)^0.5": "#NUM!", "1/(1/A2)": "#DIV/0!",
    "1/EXP(A1*1000)": "#NUM!", "(1/A2)^0": "#DIV/0!", "0*(1/A2)": "#DIV/0!", "LN(A2)": "#NUM!",
    "MAX(1,1/A2)": "#DIV/0!", "IF(1/A2>0,1,2)": "#DIV/0!", "OR(TRUE,1/A2)": "#DIV/0!",
    "IF(A2=0,7,1/A2)": 7, "CHOOSE(A1,1/A2,5)": 5, "CHOOSE(A1+1,1,2)": "#VALUE!",
    "IFERROR(1/A2,A3)": 0, "_xlfn.IFNA(1/A2,1)": "#DIV/0!", "IF(A1>5,1)": 0, "IF(A1>1,,1)": 0,
    # Blanks, text and logical values.
    "A3+A1": 2, "(A3=A2)+(A3=\"\")": 2, "(A7=A2)*1": 0, "A4+A1": 5, "A5+A1": "#VALUE!",
    "A7+A1": "#VALUE!", "\"50%\"*A1": 1, "(A4=3+A2)*1": 0, "(A5>A1*1E9)*1": 1, "(A6>A5)*A1": 2,
    "((A1>1)=1)*1": 0, "(A1>1)+(A1>1)": 2, "(\"a\"=\"A\")*A1": 2, "IF(\"FALSE\",1,A1)": 2,
    "IF(A5,1,A1)": "#VALUE!", "SUM(A1:A7)": 2, "SUM(A1,\"3\",TRUE)": 6, "SUM(A1,A4,A6)": 2,
    "SUM(A1,\"x\")": "#VALUE!", "AVERAGE(A1:A7)": 1, "AVERAGE(A3,A7)": "#DIV/0!", "MAX(A3,A7)": 0,
    "MIN(A1,A3)": 2, "COUNT(A1:A7)": 2, "COUNTA(A1:A7)": 6, "COUNTBLANK(A1:A9)": 4,
    "COUNTIF(A:A,\"<>2\")": 1_048_575, "COUNTIF(A1:A7,A1+1)": 1, "COUNTIF(E1:E3,\"a~*?\")*A1": 2,
    "SUMPRODUCT(C1:C3>2)": 0, "SUMPRODUCT(A1:A3,B1:B2)": "#VALUE!", "AND(A3,A7)": "#VALUE!",
    "SUM(IF(A1>1,A4,1))": 0, "SUM(IF(A1>5,B1:B3,1)+1)": 2, "GEOMEAN(A1:A2)": "#NUM!",
    # Fifteen digits.
    "ROUND(A1+0.5,0)": 3, "ROUND(-A1-0.5,0)": -3, "ROUND(A2+2.675,2)": 2.68, "ROUND(A1*75,-2)": 200,
    "ROUNDUP(A2+0.1+0.2,1)": 0.3, "INT((A2+0.7+0.1)*10)": 8, "INT(-A1/3)": -1, "MOD(-3,A1)": 1,
    "(A2+0.1+0.2=0.3)*1": 1, "(A2+0.1+0.2>0.3)*1": 0, "(D1<0)*1": 0, "SQRT(D1)": 0,
    "1/D1": "#DIV/0!", "A1/3&\"\"": "0.666666666666667", "CEILING(-2.5,A1)": -2,
    "FLOOR(-2.5,-A1)": -2,
    # Lookups, names and arrays.
    "VLOOKUP(A1*10+5,B1:C3,2)": 4, "VLOOKUP(A1,B1:C3,2)": "#N/A", "VLOOKUP(20,B1:C3,A1+1)": "#REF!",
    "VLOOKUP(A1*10+5,B1:C3,2,)": "#N/A", "MATCH(A1+1,A1:A7,0)": "#N/A",
    "MATCH(\"B*\",E1:E3,0)*A1": 4,
    "INDEX(B1:B3,A1+0.9)": 20, "INDEX(B1:B3,A1*2)": "#REF!", "INDEX(B:B,A1*500)": 0,
    "INDEX(2:2,1,A1)": 20, "LOOKUP(2,1/(C1:C3<5),B1:B3)": 20, "SUM(B1:C3 C2:D9)": 10,
    "_xlfn.XLOOKUP(A1*2,C1:C3,B1:B3)": 20, "_xlfn.XLOOKUP(A1,B1:B3,C1:C3,-1)": -1,
    "_xlfn.XLOOKUP(A1*11,B1:B3,C1:C3,,1)": 6, "_xlfn.XLOOKUP(A1*11,B1:B3,C1:C3,,-1)": 4,
    "SUM(_xlfn.XLOOKUP(A1*10,B1:B3,B1:C3))": 24, "_xlfn.XMATCH(A1,{2,5,2},0,-1)": 3,
    "_xlfn.LET(_xlpm.x,A1*2,_xlpm.y,_xlpm.x+1,_xlpm.x*_xlpm.y)": 20,
    "SUM(_xlfn.SEQUENCE(3,1,A1,A1))": 12, "B1:B3*A1": "#VALUE!",
    "NORMINV(A2,0,1)": "#NUM!", "_xlfn.LOGNORM.DIST(A2,0,1,TRUE)": "#NUM!",
}  # fmt: skip


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """For each way of running, whether each rule held."""
    codes = ["#NUM!", "#DIV/0!", "#VALUE!", "#N/A", "#REF!"]
    cells = dict(CELLS)
    for row, (formula, wanted) in enumerate(RULES.items(), 10):
        cells[f"H{row}"] = f"={formula}"
        if wanted in codes:
            cells[f"I{row}"] = f'=COUNTIF(H{row},"{wanted}")-1'
        elif isinstance(wanted, str):
            cells[f"I{row}"] = f'=IFERROR(EXACT(H{row},"{wanted}")-1,99)'
        else:
            cells[f"I{row}"] = f"=IFERROR(H{row}-{wanted},99)"
    path = write(tmp_path_factory.mktemp("rules") / "rules.xlsx", {"S": cells})
    outputs = {formula: f"I{row}" for row, formula in enumerate(RULES, 10)}
    model = read(path, {"a": "A1", "b": "A2"}, outputs)
    batch = model(a=np.array([1.0, 2, 7]), b=np.array([3.0, 0, -1]))
    return {
        "constants": read(path, {}, outputs)(),
        "single": model(a=2, b=0),
        "batch": {formula: values[1] for formula, values in batch.items()},
    }


@pytest.mark.quick
@pytest.mark.parametrize("way", ["constants", "single", "batch"])
def test_excels_rules(results, way):
    assert {formula: miss for formula, miss in results[way].items() if abs(miss) > 1e-13} == {}


def test_a_range_given_for_one_value_is_read_in_the_formulas_row(tmp_path):
    cells = {"A1": 1, "A2": 2, "A3": 3, "B1": 5, "C2": "=cycle*B1", "C3": "=SUM(cycle*B1)"}
    cells |= {"{D3}": "=SUM(cycle*B1)", "{E3}": "=SUM(_xlfn.SINGLE(cycle)*B1)"}
    path = write(tmp_path / "m.xlsx", {"S": cells}, {"cycle": "S!$A$1:$A$3"})
    model = read(path, {"x": "B1"}, {cell: cell for cell in ("C2", "C3", "D3", "E3")})
    assert model(x=10) == {"C2": 20, "C3": 30, "D3": 60, "E3": 30}


def test_names_by_sheet_by_formula_relative_and_like_an_address(tmp_path):
    sheets = {
        "One": {"A1": 1, "B1": "=rate+'It''s two'!B1+cNP1+twice", "C1": 7, "C2": "=above"},
        "It's two": {"A1": 100, "B1": "=rate+SUM(One:Three!A1)"},
        "Three": {"A1": 1000},
    }
    names = {"rate": "One!$A$1", "It's two!rate": "'It''s two'!$A$1", "cNP1": "Three!$A$1"}
    names |= {"twice": "2*One!$A$1", "above": "One!A1048576"}
    path = write(tmp_path / "m.xlsx", sheets, names)
    model = read(path, {"x": "rate", "y": "It's two!rate"}, {"b": "One!B1", "c": "one!$c$2"})
    assert model(x=3, y=50) == {"b": 3 + (50 + 1053) + 1000 + 6, "c": 7}


def test_arrays_fill_their_cells_and_spills_are_referred_to_whole(tmp_path):
    cells = {"A1": 0.8, "B1": "=1-A1", "A2": 0, "B2": 1, "A4": 1, "B4": 0}
    cells |= {"{A5:B5}": "=MMULT(A4:B4,A1:B2)", "{A6:C6}": "=MMULT(_xlfn.ANCHORARRAY(A5),A1:B2)"}
    path = write(tmp_path / "m.xlsx", {"S": cells | {"E1": "=IFERROR(C6,B6)"}})
    edit(path, '<c r="A5"', '<c r="A5" cm="1"')
    np.testing.assert_allclose(read(path, {"p": "A1"}, "E1")(p=np.array([0.5, 0.9])), [0.75, 0.19])


def test_shared_formulas_move_with_their_cell(tmp_path):
    cells = {"A1": 2, "B1": 1, "B2": "=B1*$A$1", "B3": "=FILLED", "B4": "=FILLED"}
    path = write(tmp_path / "m.xlsx", {"S": cells})
    edit(path, "<f>B1", '<f t="shared" ref="B2:B4" si="0">B1')
    for _ in range(2):
        edit(path, "<f>FILLED</f>", '<f t="shared" si="0"/>')
    assert read(path, {"x": "A1"}, "B4")(x=3) == 27


def test_columns_of_an_excel_table(tmp_path):
    row = "=Costs[[#This Row],[Unit price]]*Costs[[#This Row],[Units]]"
    cells = {"A1": "Unit price", "B1": "Units", "C1": "Total", "A2": 5, "B2": 2, "A3": 7, "B3": 3}
    book = build({"S": cells | {"C2": row, "C3": row, "E1": "=SUM(Costs[Total])+ROWS(Costs[])"}})
    book["S"].add_table(Table(displayName="Costs", ref="A1:C3"))
    book.save(tmp_path / "m.xlsx")
    assert read(tmp_path / "m.xlsx", {"price": "A2"}, "E1")(price=10) == 43


def test_an_input_in_a_logical_cell_is_logical(tmp_path):
    path = write(tmp_path / "m.xlsx", {"S": {"A1": True, "B1": "=IF(A1=TRUE,5,7)"}})
    assert read(path, {"on": "A1"}, "B1")(on=np.array([1, 0])).tolist() == [5, 7]
    assert read(path, {}, "B1", fixed={"A1": 1})() == 5


def test_running_totals_in_both_directions_take_a_step_a_row(tmp_path):
    n, cells = 300, {"D1": 1.0}
    for r in range(1, n + 1):
        cells |= {f"A{r}": f"=$D$1*{r}", f"B{r}": f"=SUM(A$1:A{r})", f"C{r}": f"=SUM(A{r}:A${n})"}
    cells["E1"] = f"=SUMPRODUCT(B1:B{n},C1:C{n})"
    model = read(write(tmp_path / "m.xlsx", {"S": cells}), {"x": "D1"}, "E1")
    a = 2.0 * np.arange(1, n + 1)
    assert model(x=2) == pytest.approx(a.cumsum() @ a[::-1].cumsum()[::-1], rel=1e-12)
    assert len(model._program._steps) < 8 * n


def test_an_unsorted_list_is_searched_as_excel_does_or_not_at_all(tmp_path):
    cells = {"A1": 4, "B1": "=MATCH(A1,{1,9,2,8,3},1)"}  # By halves: 2 is not past 4, and 8 is.
    path = write(tmp_path / "m.xlsx", {"S": cells})
    assert read(path, {}, "B1")() == 3
    with pytest.raises(pba.WorkbookError, match=r"S!B1 .* not in rising order"):
        read(path, {"x": "A1"}, "B1")
