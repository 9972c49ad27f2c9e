"""A finished report is not lost when it cannot replace the earlier one."""

import os
import stat

import pytest

from pba.cli._folder import publish
from pba.cli._tools import Failure

NAMES = ["report.html", "table_psa.csv"]


@pytest.fixture
def finish(tmp_path):
    def finish(text):
        made = tmp_path / text
        made.mkdir()
        for name in NAMES:
            (made / name).write_text(text)
        publish(made, tmp_path / "report", NAMES)

    return finish


def texts(folder):
    return {(folder / name).read_text() for name in NAMES}


def test_a_table_that_is_open_in_excel_sends_the_report_next_door(finish, tmp_path, monkeypatch):
    finish("old")
    (tmp_path / "report-2").write_text("mine")
    replace = os.replace

    def as_on_windows(source, target):
        if source == tmp_path / "report" / "table_psa.csv":
            raise PermissionError(13, "in use by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(Failure, match=r"table_psa.csv.*another program\?.*report-3 instead"):
        finish("new")
    assert (texts(tmp_path / "report"), texts(tmp_path / "report-3")) == ({"old"}, {"new"})
    assert (tmp_path / "report-2").read_text() == "mine"


def test_a_table_that_was_saved_during_the_run_is_kept_and_so_is_the_report(finish, tmp_path):
    finish("old")
    (tmp_path / "report" / "table_psa.csv").write_text("edited")
    with pytest.raises(Failure, match="report-2 instead"):
        finish("new")
    assert texts(tmp_path / "report") == {"old", "edited"}
    assert texts(tmp_path / "report-2") == {"new"}


def test_files_are_staged_in_a_folder_as_open_as_the_reports(finish, tmp_path, monkeypatch):
    # On Windows a file keeps the permissions of the folder in which it was made.
    modes, replace = set(), os.replace

    def watch(source, target):
        modes.add(stat.S_IMODE(source.parent.stat().st_mode))
        replace(source, target)

    monkeypatch.setattr(os, "replace", watch)
    finish("new")
    assert modes == {stat.S_IMODE((tmp_path / "report").stat().st_mode)}
