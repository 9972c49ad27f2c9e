"""What the page on workbooks and R scripts recorded."""

import pytest
from recorded import results

pytestmark = pytest.mark.book


def test_the_workbook_gives_the_report_that_the_python_model_does():
    page = results("own/excel_and_r")
    assert page["difference"] < 1e-12
    assert page["checked"] > 1000
    assert page["outer"] == pytest.approx(results("own/hip")["outer"], rel=1e-3)
    assert (page["choice"], page["verdict"]) == ("new", "holds")
