"""Saved runs: what is recalled, and what is not trusted."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pba
from pba.runs import SavedRuns, Session

OUTCOMES = np.random.default_rng(0).random((12, 2))


def saved_in(file, command="a command", sources=()):
    saved = SavedRuns(file, command, sources)
    return saved, saved.digest(np.arange(12.0), "labels")


def fill(file, **options):
    saved, digest = saved_in(file, **options)
    for start in range(saved.count, 12, 4):
        saved.keep(digest, start, OUTCOMES[start : start + 4], 1.0)
    assert saved.close(keep=True)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(1, 400), st.booleans())
def test_a_damaged_file_gives_only_right_runs_and_can_be_added_to(tmp_path_factory, back, cut):
    file = tmp_path_factory.mktemp("saved") / "runs"
    fill(file)
    data = bytearray(file.read_bytes())
    data[-back] ^= 0xFF
    file.write_bytes(data[:-back] if cut else data)
    saved, digest = saved_in(file)
    assert saved.count < 12
    assert (np.vstack([OUTCOMES[:0], *saved.recall(digest)]) == OUTCOMES[: saved.count]).all()
    fill(file)
    assert (np.vstack(saved_in(file)[0].recall(digest)) == OUTCOMES).all()


def test_runs_belong_to_one_command_and_one_content_of_its_files(tmp_path):
    file, source = tmp_path / "runs", tmp_path / "model.R"
    source.write_text("a")
    fill(file, sources=[source])
    assert saved_in(file, "another")[0].outdated
    source.write_text("b")
    assert saved_in(file)[0].count == 0
    source.write_text("a")
    assert saved_in(file)[0].count == 12


def test_a_file_of_the_users_is_never_replaced(tmp_path):
    (tmp_path / "runs").write_text("mine")
    with pytest.raises(ValueError, match="pba did not write it"):
        saved_in(tmp_path / "runs")


def test_runs_that_cannot_be_saved_do_not_stop_the_analysis(tmp_path):
    (tmp_path / "folder").write_text("a file")
    saved, digest = saved_in(tmp_path / "folder" / "runs")
    saved.keep(digest, 0, OUTCOMES, 1.0)
    assert not saved.close(keep=True) and saved.problem


@pytest.mark.parametrize("runs", [None, 1000])
def test_an_analysis_goes_on_to_the_same_result(tmp_path, monkeypatch, runs):
    monkeypatch.setattr("pba.runs._session._GAPS", (0, 0))
    lines, box = [], pba.pbox(min=0, max=1, mean=0.4)

    def analyse(stop):
        calls, saved = itertools.count(), SavedRuns(tmp_path / "runs", "", [])

        def model(x, y):
            if next(calls) == stop:
                raise KeyboardInterrupt
            return x * y + y**2

        try:
            with Session(saved, runs, lines.append).open():
                out = pba.propagate(model, {"x": box, "y": box}, slices=30, runs=runs)
        finally:
            saved.close(keep=stop is not None)
        return (tuple(out.mean()), out.evaluations), next(calls)

    whole, calls = analyse(None)
    with pytest.raises(KeyboardInterrupt):
        analyse(calls - 10)
    resumed, again = analyse(None)
    assert resumed == whole and again < calls / 2
    assert "runs done" in lines[-1] and "left" in lines[-1]
    assert not [*tmp_path.iterdir()]
