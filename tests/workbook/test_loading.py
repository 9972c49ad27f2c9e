"""What is checked, refused and warned of, and the model as a function."""

import pickle
import zipfile

import numpy as np
import pytest
from workbooks import edit, read, write

import pba
from pba.workbook import _compiler, _file, _program

X = {"x": "S!A1"}


@pytest.fixture
def book(tmp_path):
    """A workbook whose sheet S has 2 in A1, and these cells."""
    return lambda cells, **more: write(tmp_path / "m.xlsx", {"S": {"A1": 2} | cells}, **more)


def test_every_formula_is_checked_and_the_first_to_differ_is_named(book):
    cells = {"B1": "=A1*3", "B2": "=10/4", "B3": "=B1+B2"}
    right = {"B1": 6, "B2": 2.5, "B3": 8.5}
    assert pba.read_model(book(cells, stored=right), inputs=X, outputs="B3").checked == 3
    for wrong in ({"B1": 6.0000001}, {"B2": 3}, {"B3": 9}, {"B1": 7, "B3": 9.5}):
        first = next(iter(wrong))
        with pytest.raises(
            pba.WorkbookError, match=f"m.xlsx: S!{first} was saved as {wrong[first]},"
        ):
            pba.read_model(book(cells, stored=right | wrong), inputs=X, outputs="B3")


@pytest.mark.parametrize("stored", [{}, {"B1": 0}])
def test_a_workbook_that_was_never_calculated_runs_with_a_warning(book, stored):
    with pytest.warns(pba.WorkbookWarning, match="no stored value to check against in S!B1"):
        assert (
            pba.read_model(book({"B1": "=A1*3"}, stored=stored), inputs=X, outputs="B1")(x=1) == 3
        )


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("=MyMacro(A1)", "uses MYMACRO, a function that pba does not know"),
        ("=IFERROR(MyMacro(1),0)", "uses MYMACRO"),
        ("=TODAY()", "uses TODAY"),
        ("=IRR(A1:A2)", "uses IRR, which pba does not calculate"),
        ("=IF(A1>5,RAND(),1)", r"draws a random number with RAND\(\)"),
        ("=C1+1", "circular reference: S!B1 needs S!C1 needs S!B1"),
        ("=SUM(B1:B2)", "circular"),
        ("=loop", "circular"),
        ("=SUM(OFFSET(D1,0,0,A1))", "an input would move or resize"),
        ("=SUM(D1:INDEX(D1:D9,A1))", "an input would resize"),
        ("=SUM(D1:IF(A1>1,D2,D3))", "an input would resize"),
        ('=INDIRECT("D"&A1)', "an input would move"),
        ("=SUM(INDEX(D1:D9,A1-2))", "an input resizes"),
        ("=[1]Prices!A1", "links to another workbook"),
        ("='C:\\x\\[b.xlsx]Prices'!A1", "links to another workbook"),
        ("=[1]!price", "links to another workbook"),
        ("=Nowhere!A1", "no sheet"),
        ("=undefined*2", "does not define"),
        ('="1,5"*A1', "regional settings"),
        ("=EXP(1,2)", "gives EXP 2 arguments"),
        ("=1+", "cannot be read"),
        ("=__import__('os').getcwd()", "cannot be read"),
        ("=" + "(" * 101 + "1" + ")" * 101, "more than 100 deep"),
        ("=" + "1+" * 5000 + "1", "over 8,192 characters"),
        ("=SUMPRODUCT(E:F*1)", "the limit is 1,000,000"),
    ],
    ids=lambda text: text[:25],
)
def test_a_refusal_names_the_cell_and_the_cause(book, formula, cause):
    path = book({"B1": formula, "C1": "=B1*A1", "D1": 1, "D2": 2}, names={"loop": "loop+1"})
    with pytest.raises(pba.WorkbookError, match=f"^m.xlsx: S!B1 .*{cause}"):
        read(path, X, "C1")


def test_a_data_table_and_rounding_as_shown_are_refused(book):
    path = book({"B1": "=TABLE", "B2": 5, "C1": "=B2*A1"})
    edit(path, "<f>TABLE</f>", '<f t="dataTable" ref="B1:B2" dt2D="0" dtr="0" r1="A1"/>')
    with pytest.raises(pba.WorkbookError, match="S!B2 is part of a data table"):
        read(path, X, "C1")
    edit(path, "<calcPr", '<calcPr fullPrecision="0"', "xl/workbook.xml")
    with pytest.raises(pba.WorkbookError, match="precision as displayed"):
        read(path, X, "A1")


def test_what_no_output_needs_does_no_harm(book):
    cells = {"B1": "=IF(D1=1,RAND(),A1)+INDEX(1:1,1,1)", "C1": "=MyMacro(C1)", "D1": 0}
    assert read(book(cells), X, "B1")(x=4) == 8


def test_a_function_that_we_lack_keeps_its_value_only_while_nothing_can_change_it(book):
    path = book({"D1": 45000, "B1": "=YEAR(D1)", "C1": "=B1*A1"}, stored={"B1": 2023, "C1": 4046})
    with pytest.warns(pba.WorkbookWarning, match="stored values of S!B1 are used unchecked"):
        assert read(path, X, "C1")(x=1) == 2023
    for options in ({"inputs": {"day": "D1"}}, {"inputs": X, "fixed": {"D1": 46000}}):
        with pytest.raises(pba.WorkbookError, match="S!B1 uses YEAR"):
            pba.read_model(path, outputs="C1", **options)


def test_a_live_cell_is_replaced_and_a_saved_draw_is_warned_of(book):
    cells = {"B1": "=CHOOSE(A1,0.5,NORMINV(RAND(),0.5,0.1))", "C1": "=B1*D1", "D1": 10}
    path = book(cells, stored={"B1": 0.61, "C1": 6.1})
    with pytest.warns(pba.WorkbookWarning, match=r"saved on a random draw \(in S!B1\)"):
        assert read(path, {"p": "B1"}, "C1")(p=0.2) == 2
    assert read(path, {"cost": "D1"}, "C1", fixed={"A1": 1})(cost=4) == 2  # The PSA is off.
    path = book(cells | {"A1": 1}, stored={"B1": 0.5, "C1": 5})
    assert read(path, {"p": "B1"}, "C1")(p=0.2) == 2


def test_a_fixed_cell_may_size_a_range_and_the_saved_values_are_still_checked(book):
    cells = {"D1": 1, "D2": "=D1*2", "D3": "=D2*2", "B1": "=SUM(OFFSET(D1,0,0,A1))"}
    stored = {"D2": 2, "D3": 4, "B1": 3}
    assert read(book(cells, stored=stored), {"x": "D1"}, "B1", fixed={"A1": 3})(x=10) == 70
    with pytest.raises(pba.WorkbookError, match="S!D3 was saved as 5"):
        read(book(cells, stored=stored | {"D3": 5}), {"x": "D1"}, "B1", fixed={"A1": 3})


def test_an_input_that_reaches_no_output_is_warned_of(book):
    path = book({"A2": 1, "B1": "=IF(FALSE,A2,A1)"})
    with pytest.warns(pba.WorkbookWarning, match=r"No output depends on y \(S!A2\)\."):
        read(path, X | {"y": "A2"}, "B1")


def test_a_fixed_value_over_a_formula_of_an_input_is_warned_of(book):
    path = book({"A2": "=2*A1", "A3": "=A2+1", "A4": "=3+4", "B1": "=A1+A3+A4"})
    with pytest.warns(pba.WorkbookWarning, match="formulas in S!A3, which lead back to x"):
        assert read(path, X, "B1", fixed={"A3": 5, "A4": 7})(x=10) == 22
    assert read(path, X, "B1", fixed={"A4": 7})(x=10) == 38


def test_an_error_at_an_output_names_where_it_began_and_the_run(book):
    cells = {"B1": "=IF(A1=0,0,1/A1)", "B2": "=1/A1", "B3": "=SUM(B1:B2)", "B4": '=IF(A1>9,"x",1)'}
    model = read(book(cells), X, {"total": "B3", "flag": "B4"})
    with pytest.raises(pba.ModelError, match="S!B3 is #DIV/0!, which began in S!B2") as caught:
        model(x=np.array([1, 2, 0, 3]))
    assert caught.value.inputs == {"x": 0}
    with pytest.raises(pba.ModelError, match="S!B4 is the text 'x'"):
        model(x=np.array([1, 10]))
    with pytest.raises(pba.ModelError, match="is #N/A, which began in S!D1"):
        read(book({"D1": "=NA()", "B1": "=IF(A1>2,D1,1)"}), X, "B1")(x=3)


@pytest.mark.parametrize(
    ("inputs", "outputs", "cause"),
    [
        ({"x": "S!A1:A2"}, "B1", "must be one cell"),
        ({"x": "rat"}, "B1", "did you mean 'rate'"),
        ({"x": "half"}, "B1", "defined as a formula or a value"),
        ({"x": "T!A1"}, "B1", "no sheet"),
        ({"x": "A1", "y": "rate"}, "B1", "the same cell"),
        ({"x": "A2"}, "B1", "holds the text 'Label'"),
        (X, "Z9", "empty cell"),
        (X, "A2", "is the text 'Label'"),
        (X, {"a": ("B1", "B1"), "b": "B1"}, "all be pairs"),
        (X, None, "outputs must be"),
        (None, "B1", "inputs must name cells"),
    ],
)
def test_cells_that_cannot_be_meant(book, inputs, outputs, cause):
    path = book({"A2": "Label", "B1": "=A1"}, names={"rate": "S!$A$1", "half": "0.5"})
    with pytest.raises(ValueError, match=cause):
        read(path, inputs, outputs)


def test_the_model_is_an_ordinary_function_that_workers_can_run(book):
    path = book({"A2": 1, "B1": "=A1*A2", "B2": 5})
    model = read(path, X | {"y": "A2"}, {"Old": ("B2", "B2"), "New": ("B1", "A1")})
    path.unlink()
    assert pickle.loads(pickle.dumps(model))(x=3, y=2) == {"Old": (5, 5), "New": (6, 3)}
    x = np.arange(5000.0)
    results = model(x=x, y=2)
    np.testing.assert_array_equal(
        [*results["Old"], *results["New"]], [0 * x + 5, 0 * x + 5, 2 * x, x]
    )
    with pytest.raises(TypeError, match=r"no input 'z'.*needs 'y'"):
        model(x=1, z=2)
    with pytest.raises(ValueError, match="finite"):
        model(x=np.nan, y=2)
    with pytest.raises(ValueError, match="one length"):
        model(x=[1, 2], y=[1, 2, 3])


def test_long_chains_long_sums_and_deep_nesting_overflow_no_stack(book):
    cells = {f"A{row}": f"=A{row - 1}+1" for row in range(2, 10_002)}
    cells["B1"] = "=" + "+".join(["A1"] * 2500)
    cells["B2"] = "=" + "IF(A1>0,1+1*-" * 64 + "A1" + ",0)" * 64
    model = read(book(cells), X, {"chain": "A10001", "sum": "B1", "deep": "B2"})
    assert model(x=3) == {"chain": 10_003, "sum": 7500, "deep": 3}
    assert model._program.width < 200


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (_file, "MAX_CELLS", "over 40 filled cells"),
        (_program, "MAX_STEPS", "over 40 steps"),
        (_compiler, "MAX_WORK", "over 40 cells"),
    ],
)
def test_limits_on_size(book, monkeypatch, module, limit, cause):
    path = book({f"B{row}": f"=A1*{row}" for row in range(1, 61)} | {"C1": "=SUM(B1:B60)"})
    monkeypatch.setattr(module, limit, 40)
    with pytest.raises(pba.WorkbookError, match=cause):
        read(path, X, "C1")


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        ("<worksheet", '<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet', "declares XML entities"),
        ("<sheetData>", "<sheetData>" + "<a>" * 100, "nested past the limit"),
        ("<v>2", "<v>" + "2" * 3_000_000, "far longer than Excel's limit"),
        ("<v>2", "<v>NaN</v><v>", "damaged"),
        ("<f>", '<f t="array" ref="B1:XFD1048576">', "2,000,000 filled cells"),
        ("</sheetData>", "", "damaged"),
    ],
    ids=range(6),
)
def test_a_damaged_or_swollen_sheet(book, pattern, replacement, cause):
    path = book({"B1": "=A1"})
    edit(path, pattern, replacement)
    with pytest.raises(pba.WorkbookError, match=cause):
        read(path, X, "B1")


def test_a_file_that_would_unpack_past_the_limit_is_not_unpacked(book, monkeypatch):
    path = book({"B1": "=A1"})
    edit(path, "<sheetData>", "<sheetData>" + "<row/>" * 100_000)
    monkeypatch.setattr(_file, "MAX_BYTES", 500_000)
    with pytest.raises(pba.WorkbookError, match="MB unpacked, which is the limit"):
        read(path, X, "B1")


def test_files_that_are_no_workbook(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "text.xlsx").write_text("a,b")
    zipfile.ZipFile(tmp_path / "empty.xlsx", "w").close()
    causes = {"old.xls": "save it as", "text.xlsx": "not an xlsx", "empty.xlsx": "not an xlsx"}
    for name, cause in (causes | {"none.xlsx": "cannot be opened", "m.ods": ".xlsm or .R"}).items():
        with pytest.raises(ValueError, match=cause):
            read(tmp_path / name, X, "B1")
