"""The rendered book as a manual: its API page, its links, and the README's figures."""

import re
import subprocess
import sys
from urllib.parse import unquote

import pytest
from recorded import BUILD, results

import pba

pytestmark = pytest.mark.book

HTML = BUILD / "html"
README = (BUILD.parent / "README.md").read_text(encoding="utf-8")


def test_every_public_name_is_in_the_api_reference():
    page = (HTML / "book/reference/api.html").read_text(encoding="utf-8")
    shown = set(re.findall(r'id="(?:module-)?(pba[\w.]*)"', page))

    def public(owner, prefix):
        is_module = isinstance(owner, type(pba))
        for name in owner.__all__ if is_module else vars(owner):
            value = getattr(owner, name, None)
            if not name.startswith("_") and (is_module or callable(value)):
                yield f"{prefix}.{name}"
                if isinstance(value, type | type(pba)):
                    yield from public(value, f"{prefix}.{name}")

    assert set(public(pba, "pba")) - shown == set()


def test_every_link_between_pages_leads_somewhere():
    links = [
        (page, page.parent / unquote(link))
        for page in HTML.glob("book/**/*.html")
        for link in re.findall(r'(?:href|src)="([^"#:?]+)["#?]', page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 100
    assert [(page.name, target) for page, target in links if not target.exists()] == []


def test_every_anchor_exists():
    pages = {page: page.read_text(encoding="utf-8") for page in HTML.glob("book/**/*.html")}
    ids = {page.resolve(): set(re.findall(r' id="([^"]+)"', text)) for page, text in pages.items()}
    links = [
        ((page.parent / (link or page.name)).resolve(), anchor)
        for page, text in pages.items()
        for link, anchor in re.findall(r'href="([^"#:]*)#([^"]+)"', text)
    ]
    assert len(links) > 100
    assert [(page.name, anchor) for page, anchor in links if anchor not in ids[page]] == []


def test_the_readme_repeats_the_books_figures():
    decision, dependence = results("beyond/decision"), results("beyond/dependence")
    for page, name in ((decision, "sliced"), (decision, "outer"), (dependence, "any_outer")):
        assert f"{page[f'{name}_low']} to {page[f'{name}_high']}" in README
    card = results("paper/scorecard")
    tally = (
        "{reproduced} of {claims} checks of the paper are reproduced, {own} of which test only our "
        "code. Of the rest, {as_coded} need the knee model as the paper's script has it, "
        "{misprint} find a misprint, {unchecked} cannot be checked, and {failed} are not"
    )
    assert tally.format(**card) in " ".join(README.split())
    assert results("paper/knee")["coded_mean"] in README


def test_the_readmes_commands_can_be_pasted_into_bash():
    """Inside double quotes, bash takes the ! of a cell's address for a command in its history."""
    commands = "".join(re.findall(r"```bash\n(.*?)```", README, re.DOTALL))
    assert "!" in commands and "!" not in re.sub(r"'.*?'", "", commands)


def test_the_readme_example_prints_what_it_says(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    said = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    code = f"import matplotlib; matplotlib.use('Agg')\n{code}"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert said and run.stdout.splitlines() == said, run.stderr
