"""The notebooks that readers download, and the page "This build"."""

import json
import re

import pytest
from recorded import BUILD, results

pytestmark = pytest.mark.book

PAGES = sorted(
    page.relative_to(BUILD.parent).with_suffix("").as_posix()
    for page in BUILD.parent.glob("book/**/*.py")
    if ".ipynb_checkpoints" not in page.parts
)
#: A role, a directive, a target or a link to another page: only the book can show these.
MARKUP = re.compile(r"\{[a-z:]+\}`|^(```|:::)+\{|^\(.*\)=$|\.(ipynb|md)[#)]|<!--", re.MULTILINE)
NOT_PROSE = re.compile(
    r"""\{[\w:-]+\}(`[^`]*`)?  # a role or a directive
    | \]\(.*?\) | <[a-z/!][^>$]*> | &\w+; | ```\w+  # an address, a tag, an entity, a language
    | ^(\(.*\)= | :[\w-]+:.* | .*\$\$\ \(.*\))$  # a target, an option, an equation's label""",
    re.MULTILINE | re.VERBOSE,
)


def sources(folder, page, kind):
    cells = json.loads((BUILD / folder / f"{page}.ipynb").read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


def words(texts):
    return set(re.findall(r"[A-Za-z]{4,}", " ".join(texts)))


@pytest.mark.parametrize("page", PAGES)
def test_a_download_has_all_the_code_and_all_the_prose_but_no_markup(page):
    code = [each for each in sources("notebooks", page, "code") if each]
    assert sources("html/_sources", page, "code")[-len(code) :] == code

    written, plain = (sources(each, page, "markdown") for each in ("notebooks", "html/_sources"))
    assert [found[0] for text in plain for found in MARKUP.finditer(text)] == []
    assert words(NOT_PROSE.sub(" ", text) for text in written) - words(plain) == set()


def test_this_build_lists_every_notebook_and_the_scorecards_tally():
    summary = (BUILD / "summary.md").read_text("utf-8")
    shown = (BUILD / "html/book/reference/build.html").read_text("utf-8")
    for page in PAGES:
        name = page.removeprefix("book/")
        assert re.search(rf"^\| {name} \| .+ \| \d+ \|$", summary, re.MULTILINE)
        assert f">{name}<" in shown
    card = results("paper/scorecard")
    assert f"| Reproduced | {card['reproduced']} |" in summary
    assert f"| All | {card['claims']} |" in summary
