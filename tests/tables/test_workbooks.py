"""Workbooks: sheets, stored values, and cells that are not numbers."""

import datetime
import zipfile

import pytest

HEADER = ["Parameter", "Min", "Max", "Mean"]
ROWS = [["Inputs"], [], HEADER, ["p", 0.01, "20%", 0.05], [7, None, None, 20]]
EXPECTED = {"p": {"min": 0.01, "max": 0.2, "mean": 0.05}, "7": 20}


def rewrite(path, old, new):
    """Edit a workbook's XML, to store what openpyxl does not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_the_only_table_is_found_among_the_sheets(read, workbook):
    assert read(workbook(Cover=[["Mean"], ["A model"]], Empty=[], Inputs=ROWS)) == EXPECTED


def test_several_tables_need_the_sheet_option(read, refusal, workbook):
    path = workbook(Old=[HEADER, ["p", 0, 1]], New=ROWS)
    assert "'Old', 'New' each look like" in refusal(path) and "--sheet" in refusal(path)
    assert read(path, sheet="new") == EXPECTED
    assert "the sheets are 'Old', 'New'" in refusal(path, sheet="Newest")


@pytest.mark.parametrize("size", [b'<dimension ref="A1:B4" />', b""])
def test_a_wrong_or_missing_size_loses_no_rows(read, workbook, size):
    assert read(rewrite(workbook(Inputs=ROWS), b'<dimension ref="A1:D5" />', size)) == EXPECTED


def test_formulas_are_read_by_their_stored_values(read, refusal, workbook):
    def saved(cell):
        path = workbook(Inputs=[HEADER, ["p", -1, 9, "=1+1"]])
        return rewrite(path, b'<c r="D2"><f>1+1</f><v /></c>', cell)

    assert read(saved(b'<c r="D2"><f>1+1</f><v>3</v></c>'))["p"]["mean"] == 3
    assert "mean" not in read(saved(b'<c r="D2" t="str"><f>""</f><v></v></c>'))["p"]
    placeholder = saved(b'<c r="D2"><f>1+1</f><v>0</v></c>')
    assert "no stored value" in refusal(placeholder)
    assert read(rewrite(placeholder, b'fullCalcOnLoad="1"', b""))["p"]["mean"] == 0


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=1+1", "a formula with no stored value"),
        ("#DIV/0!", "the spreadsheet error #DIV/0!"),
        (datetime.date(2024, 1, 2), "the date or time 2024-01-02"),
        (True, "the logical value TRUE"),
    ],
)
def test_cells_that_are_not_numbers(refusal, workbook, value, cause):
    message = refusal(workbook(Inputs=[[], HEADER, ["p", 0, 9, value]]))
    assert f"sheet 'Inputs': row 3 ('p'), column D ('Mean'): the cell holds {cause}" in message


def test_a_range_merged_over_two_rows_does_not_leave_a_fixed_value(refusal, workbook):
    def merge(sheet):
        sheet.merge_cells("B2:B3")
        sheet.merge_cells("C2:C3")

    path = workbook(merge, Inputs=[HEADER, ["a", 0, 9, 1], ["b", None, None, 2]])
    assert refusal(path).count("merged with the cell above") == 2


def test_an_sd_shown_as_a_percentage_may_be_relative(refusal, workbook):
    def percent(sheet):
        sheet["E2"].number_format = "0%"

    path = workbook(percent, Inputs=[[*HEADER, "SE"], ["c", 800, 2500, 1200, 0.1]])
    assert "share of the mean" in refusal(path)


def test_the_limits_apply_to_the_table_and_not_to_the_model_around_it(
    read, refusal, workbook, monkeypatch
):
    monkeypatch.setattr("pba.tables._xlsx.MAX_BYTES", 100_000)
    path = workbook(Inputs=ROWS, Trace=[[i, i, i] for i in range(2000)])
    assert read(path) == EXPECTED
    assert "unpacked, which is the limit" in refusal(path, sheet="Trace")


def test_formatted_empty_cells_cost_nothing(read, workbook):
    def paint(sheet):
        for row in range(1, 400):
            sheet.cell(row, 16_000).number_format = "0.0"

    assert read(workbook(paint, Notes=[], Inputs=ROWS)) == EXPECTED


def test_a_hidden_sheet_is_read_only_on_request(read, refusal, whole, workbook):
    def hide(sheet):
        sheet.sheet_state = "hidden"
        sheet.parent.active = 1

    path = workbook(hide, Old=[HEADER, ["p", 0, 1]], New=[["Item", "Amount"], ["p", 0.5]])
    assert "'Old', is hidden" in refusal(path) and 'sheet="New"' in refusal(path)
    assert whole(path, sheet="Old").sheet == "Old"
    assert read(workbook(hide, Old=[HEADER, ["p", 0, 1]], New=ROWS)) == EXPECTED


@pytest.mark.parametrize(
    ("code", "value"),
    [('0.0"%"', 0.035), ("0.0\\%", 0.035), ('0.0" %"', 0.035), ("0.0%", 3.5), ("0.0_%", 3.5)],
)
def test_a_number_is_read_as_its_format_shows_it(whole, workbook, code, value):
    def style(sheet):
        sheet["B2"].number_format = code

    found = whole(workbook(style, Inputs=[["name", "value"], ["d", 3.5]]))
    assert found == {"d": value}
    assert len(found.warnings) == (value != 3.5)


def test_strict_open_xml(read, workbook):
    path = workbook(Inputs=ROWS)
    for kind in (b"spreadsheetml/2006/main", b"officeDocument/2006/relationships"):
        strict = b"purl.oclc.org/ooxml/" + kind.replace(b"/2006", b"")
        rewrite(path, b"schemas.openxmlformats.org/" + kind, strict)
    assert read(path) == EXPECTED


def test_the_cell_column_holds_text_or_a_link(whole, workbook):
    cells = ["Model!B5", "=Model!$B$6", "=B9", "=price"]
    rows = [[f"x{i}", 1, cell] for i, cell in enumerate(cells)]
    found = whole(workbook(**{"My inputs": [["name", "value", "Cell"], *rows]}))
    assert list(found.cells.values()) == ["Model!B5", "Model!$B$6", "'My inputs'!B9", "price"]
    assert not found.unused_columns


def test_the_live_value_counts_only_where_a_row_has_no_other(whole, workbook):
    header = ["Name", "Live value", "Deterministic", "SE", "Distribution"]
    rows = [["age", 60], ["c", 5100, 5000, 200, "Gamma"], ["k", 1.45, 0.37, 0.05, "Lognormal"]]
    found = whole(workbook(Inputs=[header, *rows]))
    assert (found["age"], found["c"].mean()) == pytest.approx((60, 5000))
    assert [warning[:11] for warning in found.warnings] == ["row 4 ('k')"]


def test_xml_entities_are_refused(refusal, workbook):
    bomb = b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet'
    assert "entities" in refusal(rewrite(workbook(Inputs=ROWS), b"<worksheet", bomb))
