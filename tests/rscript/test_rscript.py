"""R scripts as models: what they take and return, how they fail, and that R always ends."""

import os
import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import pba
from pba.rscript import _process

needs_r = pytest.mark.needs("R")
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

#: One R serves many tests: `form` picks what the function does.
FORMS = """
rm(list = ls())
source("beside.R")
library(splines)
model <- function(form, x = 2) {
  print("chatter")
  message("more chatter")
  closeAllConnections()
  switch(form,
    double_it(x),
    c(a = x, b = 1),
    list(a = c(inherited = x), b = 1L),
    list(Old = c(1, x), "Caf\\u00e9" = c(qalys = 3, cost = x)),
    list(c(1, x), list(cost = x, effect = 3)),
    data.frame(Strategy = factor(c("Z", "A")), Cost = c(3, x), Effect = 1:2)[order(c(3, x)), ],
    rbind(Old = c(Effect = 1, Cost = x), New = c(2, 3)),
    c(1, 2),
    "text",
    list(cost = c(1, 2), effect = c(3, 4)),
    data.frame(Strategy = "A", Cost = "1", Effect = 1),
    NULL,
    c(a = 1, a = 2),
    if (x > 2) c(a = 1) else c(b = 1),
    if (x > 2) stop("too large") else x,
    if (x > 2) quit(status = 7) else x,
    Sys.getpid()
  )
}
"""


def script(folder, text, name="model.R", encoding="utf-8"):
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r") / "it's é $(x) `stop()`"
    folder.mkdir()
    script(folder, "double_it <- function(x) 2 * x", "beside.R")
    model = pba.read_model(script(folder, FORMS, "-e 'q()'.R", "utf-8-sig"))
    yield model
    model.close()


def ended(pid, seconds=10):
    """Whether a process goes. One that only awaits its parent's notice has gone."""
    for _ in range(20 * seconds):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
        if not state.strip() or state.strip().startswith(b"Z"):
            return True
        time.sleep(0.05)
    return False


@needs_r
@pytest.mark.parametrize(
    ("form", "expected"),
    [
        (1, lambda x: 2 * x),
        (2, lambda x: {"a": x, "b": 1}),
        (3, lambda x: {"a": x, "b": 1}),
        (4, lambda x: {"Old": (1, x), "Café": (x, 3)}),
        (5, lambda x: {"Strategy 1": (1, x), "Strategy 2": (x, 3)}),
        (6, lambda x: {"Z": (3, 1), "A": (x, 2)}),
        (7, lambda x: {"Old": (x, 1), "New": (3, 2)}),
    ],
)
def test_each_form_of_result_alone_and_in_a_batch(forms, form, expected):
    model = pickle.loads(pickle.dumps(forms))  # Each copy learns its own outcomes.
    assert model(form=form, x=5) == expected(5)
    x = np.array([5, 0.1, 7])
    np.testing.assert_equal(model(form=form, x=x), expected(x))


@needs_r
@pytest.mark.parametrize(
    ("form", "problem"),
    [
        *((form, r"returned .*\. Return a number") for form in range(8, 13)),
        (13, "the same name twice"),
        (14, "other outcomes"),
        (15, r"error in R: too large\n  at .*R, line \d+\n  with inputs form=15.0, x=3.0"),
        (16, r"(?s)stopped R, with exit code 7.*with inputs form=16.0, x=3.0"),
    ],
)
def test_a_failure_gives_its_cause_and_the_model_goes_on(forms, form, problem):
    model = pickle.loads(pickle.dumps(forms))
    with pytest.raises(pba.ModelError, match=problem):
        model(form=form, x=np.array([1, 3]))
    assert model(form=1) == 4


@needs_r
def test_copies_share_one_lasting_r_and_know_what_it_has_read(forms):
    copies = [pickle.loads(pickle.dumps(forms)) for _ in range(3)]
    assert len({copy(form=17) for copy in copies}) == 1
    assert "beside.R" in [file.name for file in copies[0].sources]


@needs_r
def test_names_must_match_whole(forms):
    with pytest.raises(ValueError, match="no argument 'for'"):
        forms(form=1, **{"for": 2})


@needs_r
def test_one_list_with_any_names(tmp_path):
    path = script(
        tmp_path, "run <- function(p, wtp = 10) p[['a b\")']] * p$p.HD * wtp + isTRUE(p$on)"
    )
    model = pba.read_model(path, function="run")
    assert model(**{'a b")': 2, "p.HD": 3, "on": True}) == 61
    assert model(**{'a b")': 2, "p.HD": 3, "wtp": 1}) == 6
    with pytest.raises(ValueError, match=r"no function 'model'.*It has run"):
        pba.read_model(path)
    model.close()
    script(tmp_path, "run <- function(p) 0")
    with pytest.raises(ValueError, match="has changed since it was read"):
        model(a=1)


@needs_r
def test_a_script_that_cannot_be_loaded(tmp_path):
    with pytest.raises(ValueError, match=r"model.R could not be loaded.*absent"):
        pba.read_model(script(tmp_path, "library(absent)"))


@needs_r
@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_no_process_outlives_python(tmp_path, stop):
    """R is in an endless run, and has a child of its own."""
    text = """model <- function(x) {
      system("sleep 600 & echo $! > child")
      writeLines(c(Sys.getpid(), readLines("child")), "new")
      file.rename("new", "ids")
      repeat Sys.sleep(1)
    }"""
    code = "import pba, signal; signal.signal(2, signal.default_int_handler); "
    code += "pba.read_model('model.R')(x=1)"
    script(tmp_path, text)
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.DEVNULL
    ) as python:
        while not (tmp_path / "ids").exists():
            assert python.poll() is None
            time.sleep(0.05)
        python.send_signal(getattr(signal, stop))
    r, child = (tmp_path / "ids").read_text().splitlines()
    assert ended(r)
    assert ended(child)


def test_r_is_found_where_its_windows_installer_puts_it_or_the_error_says_how_to_get_it(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("ProgramFiles", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    for version in ("4.9.1", "4.10.0"):
        (tmp_path / f"R/R-{version}/bin").mkdir(parents=True)
        (tmp_path / f"R/R-{version}/bin/Rscript.exe").touch()
    assert _process.find_rscript() == os.fspath(tmp_path / "R/R-4.10.0/bin/Rscript.exe")
    monkeypatch.setattr(_process, "_installations", list)
    with pytest.raises(ValueError, match=r"Install R from www\.r-project\.org"):
        pba.read_model(script(tmp_path, "model <- function(x) x"))
