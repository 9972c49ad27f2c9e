"""How `pba book` builds and fails, on a book of one page."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import joblib
import pytest

from pba.cli import _about
from pba.cli._tools import execute

ROOT = Path(__file__).parents[2]

PAGE = """\
# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A page

# %% tags=["parameters"]
wtp = 1

# %%
"""


@pytest.fixture
def book(cli):
    def book(cell, *options):
        shutil.rmtree("book", ignore_errors=True)
        Path("book").mkdir()
        Path("book/only.py").write_text(PAGE + cell)
        Path("_toc.yml").write_text("format: jb-book\nroot: book/only\n")
        Path("_config.yml").write_text(
            "only_build_toc_files: true\nexecute: {execute_notebooks: 'off', stderr_output: error}"
        )
        with joblib.parallel_config("sequential"):
            return cli("book", *options)

    return book


def test_parameters_reach_the_page_and_a_failed_build_keeps_the_last_one(book):
    built, page = book("print(2 * wtp)", "-p", "wtp", "12345"), Path("_build/html/book/only.html")
    assert built.exit_code == 0, built.output
    assert built.stdout.rstrip().endswith("index.html")
    before = page.read_text("utf-8")
    assert "24690" in before

    failed = book("1 / 0")
    assert failed.exit_code == 1
    assert "a cell of book/only.py failed" in failed.stderr
    assert "ZeroDivisionError" in failed.stderr
    assert page.read_text("utf-8") == before
    assert "The commit is not known" in Path("_build/summary.md").read_text("utf-8")


def test_a_sphinx_warning_fails_the_build_and_names_the_page(book):
    result = book("wtp\n\n# %% [markdown]\n# See {doc}`nowhere`.\n")
    assert result.exit_code == 1
    assert "only.ipynb" in result.stderr
    assert "nowhere" in result.stderr
    assert not Path("_build/html").exists()


def test_a_kernel_that_dies_names_the_page(book):
    result = book("import os; os._exit(1)")
    assert (result.exit_code, "a cell of book/only.py failed" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("wpt", "1", "(did you mean 'wtp'?)"), ("wtp", "a lot", "-p wtp must be a number")],
)
def test_a_bad_parameter_is_refused_before_any_page_runs(book, name, value, message):
    result = book("1 / 0", "-p", name, value)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_outside_a_checkout_a_folder_is_needed_and_nothing_in_it_is_replaced(cli, contents):
    assert "pba book DIR" in cli("book").stderr
    Path("_config.yml").write_text("mine")
    assert cli("book", ".").exit_code == 2
    assert contents(".") == {"_config.yml": b"mine"}


RICH = r"""
from pathlib import Path

from pba._pages import record

record(double=2 * wtp, price="$5 to $7", tally={"Reproduced": 3, "Misprint": 1})
print(Path("data.json").read_text(), 3 * wtp)

# %% [markdown]
# It is {glue:text}`double:,d`, or {glue:text}`price` {cite:p}`iskandar2021`, with $a_1 < b_1$ in
# {eq}`sum`. See [the build](../reference/build.md) and [the web](https://example.org/a).
#
# $$
# x_1 + x_2
# $$ (sum)
#
# ```{note}
# Mind the `gap`.
# ```
#
# <details class="solution"><summary>Solution</summary>
#
# Think.

# %%
print("solved")

# %% [markdown]
# </details>
#
# ```{bibliography}
# ```
"""


def git(folder, *arguments):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    command = ["git", *identity, "-c", "commit.gpgsign=false", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def commit(folder, remote):
    git(folder, "init")
    git(folder, "remote", "add", "origin", remote)
    git(folder, "add", ".")
    git(folder, "commit", "--allow-empty", "-m", "Start")
    return git(folder, "rev-parse", "HEAD").strip()


@pytest.mark.quick
@pytest.mark.needs("git")
def test_a_build_describes_itself_and_its_download_stands_alone(cli):
    folder = Path("Book {draft} é")
    for name in ("_config.yml", "book/references.bib", "book/reference/build.md"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = (ROOT / name).read_text("utf-8").replace("../index", "../paper/scorecard")
        (folder / name).write_text(text, "utf-8")
    (folder / "book/_static").mkdir()
    (folder / "book/paper").mkdir()
    (folder / "book/paper/scorecard.py").write_text(PAGE + RICH)
    (folder / "book/paper/data.json").write_text("[17]")
    toc = "format: jb-book\nroot: book/paper/scorecard\nchapters:\n- file: book/reference/build\n"
    (folder / "_toc.yml").write_text(toc)
    head = commit(folder, "https://me:secret@github.com/owner/name.git")
    with joblib.parallel_config("sequential"):
        built = cli("book", str(folder), "-p", "wtp", "1000")
    assert built.exit_code == 0, built.output

    html = folder / "_build/html"
    summary = (folder / "_build/summary.md").read_text("utf-8")
    about = (html / "book/reference/build.html").read_text("utf-8")
    for fact in (f"owner/name/commit/{head}", "wtp=1000", "Misprint", "papermill"):
        assert fact in summary and fact in about
    assert "| All | 4 |" in summary
    assert "not committed" not in summary
    page = (html / "book/paper/scorecard.html").read_text("utf-8")
    assert "secret" not in page + about + summary
    assert 'href="https://github.com/owner/name/actions' in page
    (opened,) = re.findall(rf"mybinder.org/v2/gh/owner/name/{head}\?urlpath=lab/tree/(.*?)\"", page)

    Path("elsewhere").mkdir()
    download = Path(shutil.copy(folder / opened, "elsewhere")).resolve()
    cells = json.loads(download.read_text("utf-8"))["cells"]
    prose = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    assert r"It is 2,000, or \$5 to \$7 [Iskandar, 2021], with $a_1 < b_1$ in" in prose
    assert "(1). See the build and [the web](https://example.org/a)." in prose
    assert "$$\nx_1 + x_2 \\tag{1}\n$$" in prose
    assert "> Mind the `gap`." in prose
    assert "<details><summary>Solution</summary>\n\nThink.\n\n</details>" in prose
    assert "## References\n\n- Rowan Iskandar." in prose
    hidden = [c for c in cells if c["metadata"].get("jupyter", {}).get("outputs_hidden")]
    assert [cell["source"] for cell in hidden] == [['print("solved")']]
    execute(download, download, {"wtp": 5}, download.parent)
    assert "[17] 15" in download.read_text("utf-8")


@pytest.mark.needs("git")
@pytest.mark.parametrize(
    ("remote", "repository"),
    [
        ("https://github.com/owner/na.me", "owner/na.me"),
        ("git@github.com:owner/name.git", "owner/name"),
        ("ssh://git@github.com/owner/name.git/", "owner/name"),
        ("https://notgithub.com/owner/name", ""),
        ('https://github.com/owner/"><b>', ""),
        ("../github.com/owner/name", ""),
    ],
)
def test_only_a_repository_on_github_is_linked(tmp_path, remote, repository):
    head = commit(tmp_path, remote)
    (tmp_path / "new.txt").touch()
    origin = _about.origin(tmp_path)
    assert origin == _about.Origin(head, True, repository)
    assert bool(origin.links()) == bool(repository)


@pytest.mark.needs("git")
def test_a_book_inside_another_repository_does_not_claim_it(tmp_path):
    commit(tmp_path, "https://github.com/owner/thesis")
    (tmp_path / "book").mkdir()
    assert _about.origin(tmp_path / "book") == _about.Origin()
