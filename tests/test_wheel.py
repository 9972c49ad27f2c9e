"""The package, installed from a wheel or a git URL in a new environment, with no network."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*arguments, cwd, code=0):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        arguments, cwd=cwd, env=environment, capture_output=True, errors="replace", timeout=900
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout


def install(wheel_or_url, folder):
    """Make an environment in `folder`, and return its folder of commands."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", dict.fromkeys(("base", "platbase"), folder))
    # The dependencies are borrowed. Python does not read the .pth files of a folder that is added
    # this way, so an editable install of the checkout stays out of reach.
    borrowed = {sysconfig.get_path(name) for name in ("purelib", "platlib")}
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(borrowed))
    python = Path(paths["scripts"], Path(sys.executable).name)
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed")
    call(python, "-m", "pip", "install", *offline, "--no-compile", wheel_or_url, cwd=folder)
    return python.parent


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT, cwd=folder)
    return install(*folder.glob("*.whl"), folder / "env")


def test_the_installed_package_is_imported_and_is_typed(scripts, tmp_path):
    code = "import pba, sys; print(pba.__file__, *sys.path, sep='\\n')"
    file, *path = map(Path, call(scripts / "python", "-c", code, cwd=tmp_path).splitlines())
    assert file.is_relative_to(scripts.parent)
    assert ROOT not in path
    assert file.with_name("py.typed").exists()
    assert not list(file.parent.rglob("*.ipynb"))


def test_an_example_is_written_and_run(scripts, tmp_path):
    call(scripts / "pba", "example", "hip", ".", cwd=tmp_path)
    # One uncertain parameter keeps the run short. The others stay at the model's defaults.
    table = tmp_path / "inputs.csv"
    table.write_text("\n".join(table.read_text("utf-8").splitlines()[:2]), "utf-8")
    printed = call(scripts / "pba", "run", "model.py", table, "--wtp", "30000", cwd=tmp_path)
    assert "New is the best strategy" in printed
    # The published ICER of this model is 2,198 per QALY.
    assert ">2,198<" in (tmp_path / "report" / "report.html").read_text("utf-8")


def test_the_books_sources_are_written(scripts, tmp_path):
    # A parameter that no page has stops the command once it has written the sources.
    call(scripts / "pba", "book", "mine", "-p", "no_such_name", "1", cwd=tmp_path, code=2)
    book = tmp_path / "mine" / "book"
    listed = re.findall(r"book/\S+", (book.parent / "_toc.yml").read_text("utf-8"))
    sources = [
        file for page in listed for file in ROOT.glob(f"{page}.*") if file.suffix != ".ipynb"
    ]
    assert len(sources) > 10
    for file in [*sources, ROOT / "book/references.bib", ROOT / "book/_static/book.css"]:
        assert (book.parent / file.relative_to(ROOT)).read_bytes() == file.read_bytes()


@pytest.mark.needs("git")
def test_an_install_from_git_builds_a_book_that_names_its_commit(tmp_path):
    source = tmp_path / "source"
    for name in ("pba", "book"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "_config.yml"):
        shutil.copy(ROOT / name, source)
    # A real page would need all those that it links to, so one page is cut down to its code.
    page = source / "book" / "method" / "pboxes.py"
    header, *cells = page.read_text("utf-8").split("\n# %%")
    code = [cell for cell in cells if not cell.startswith(" [markdown]")]
    for other in source.glob("book/**/*.py"):
        other.unlink()
    page.write_text("\n# %%".join([header, " [markdown]\n# # One page\n", *code]), "utf-8")
    (source / "_toc.yml").write_text("format: jb-book\nroot: book/method/pboxes\n")
    settings = ("user.name=test", "user.email=test@example.org", "commit.gpgsign=false")
    git = ("git", *(word for each in settings for word in ("-c", each)))
    for step in (["init"], ["add", "."], ["commit", "-m", "Start"]):
        call(*git, *step, cwd=source)

    scripts = install(f"git+{source.as_uri()}", tmp_path / "env")
    call(scripts / "pba", "book", "mine", cwd=tmp_path)
    built = tmp_path / "mine" / "_build"
    assert list(built.glob("html/_images/*.png"))
    summary = (built / "summary.md").read_text("utf-8")
    assert call("git", "rev-parse", "--short=12", "HEAD", cwd=source).strip() in summary
    # The repository is on no website, so no address is claimed.
    page = (built / "html/book/method/pboxes.html").read_text("utf-8")
    assert not re.search(r'href="https://(github\.com|mybinder)', page)
    assert "https://" not in summary
