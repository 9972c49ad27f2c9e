"""`pba book`: jupytext makes the notebooks, papermill runs them, Jupyter Book renders them."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import click
import joblib

from pba._checks import nearest
from pba.cli import _about, _download
from pba.cli._tools import BAD_INPUT, Failure, execute, require

_SOURCES = ("_config.yml", "_toc.yml", "book")
_NOT_SOURCES = shutil.ignore_patterns("*.ipynb", ".ipynb_checkpoints", "__pycache__")


def _copy(source: Path, target: Path) -> None:
    shutil.copytree(source / "book", target / "book", ignore=_NOT_SOURCES)
    for name in _SOURCES[:2]:
        shutil.copyfile(source / name, target / name)


def _provide(folder: Path) -> None:
    """Write the book's sources to a folder that has none."""
    there = [name for name in _SOURCES if (folder / name).exists()]
    if there and len(there) < len(_SOURCES):
        raise Failure(f"{folder / there[0]} is in the way. Name a new folder", BAD_INPUT)
    if not there:
        package = Path(__file__).parents[1]
        _copy(package / "_book" if (package / "_book").exists() else package.parent, folder)


def _number(name: str, text: str) -> float:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise Failure(f"-p {name} must be a number; got {text!r}", BAD_INPUT)


def _run_page(page: Path, parameters: dict[str, float]) -> tuple[Path, float, str | None]:
    start = time.perf_counter()
    try:
        execute(page, page, parameters, page.parent)
    except Failure as failure:
        return page, 0, failure.message
    return page, time.perf_counter() - start, None


def _run_pages(stage: Path, given: dict[str, float]) -> dict[Path, float]:
    """Turn every script into an executed notebook, and return the seconds that each took."""
    import jupytext

    pages = {}
    for script in sorted(stage.glob("book/**/*.py")):
        notebook = jupytext.read(script)
        jupytext.write(notebook, script.with_suffix(".ipynb"))
        pages[script.with_suffix(".ipynb")] = set(_about.parameters(notebook))
    known = sorted(set().union(*pages.values()))
    for name in given.keys() - known:
        raise Failure(
            f"no page has the parameter {name!r}{nearest(name, known)}. They have: "
            + ", ".join(known),
            BAD_INPUT,
        )
    click.echo(f"Running {len(pages)} notebooks. The whole book takes a few minutes")
    failures, times = [], {}
    for page, seconds, error in joblib.Parallel(-1, return_as="generator_unordered")(
        joblib.delayed(_run_page)(page, {name: given[name] for name in given.keys() & names})
        for page, names in pages.items()
    ):
        name = page.relative_to(stage).with_suffix(".py").as_posix()
        click.echo(f"{name}: {'FAILED' if error else f'{seconds:.0f} s'}")
        failures += [f"a cell of {name} failed:\n{error}"] if error else []
        times[page] = seconds
    if failures:
        raise Failure("\n".join(failures))
    return times


def _render(stage: Path, output: Path) -> None:
    """Have Jupyter Book write `output`/_build/html. A warning counts as a failure."""
    start = "from jupyter_book.cli.main import main; main()"
    options = ["-nW", "--keep-going", "-q", "--path-output", str(output)]
    sphinx = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", start, "build", *options, str(stage)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if sphinx.returncode:
        raise Failure(
            f"Sphinx found faults:\n{sphinx.stderr.split('Traceback')[0] or sphinx.stderr}"
        )


@click.command()
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "-p",
    "--parameter",
    "parameters",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter on every page that has it, as in -p wtp 20000.",
)
def book(folder: Path | None, parameters: tuple[tuple[str, str], ...]) -> None:
    """Run every notebook of the book, and render it in FOLDER/_build/html.

    The book's sources are first written to FOLDER, unless they are there already. In a checkout,
    FOLDER may be left out.
    """
    require("book")
    given = {name: _number(name, text) for name, text in parameters}
    if folder is None and not Path("_toc.yml").exists():
        raise Failure(
            "there is no book here. Name a folder to write it to: pba book DIR", BAD_INPUT
        )
    folder = (folder or Path()).resolve()
    _provide(folder)
    # The work is done in a copy, so that a failed build leaves the last good one whole.
    work = folder / "_build" / "unfinished"
    shutil.rmtree(work, ignore_errors=True)
    stage, html = work / "notebooks", work / "_build" / "html"
    origin = _about.origin(folder)
    _copy(folder, stage)
    times = _run_pages(stage, given)
    click.echo("Rendering the pages")
    summary = _about.describe(stage, origin, times)
    _about.add_to_book(stage, origin, summary)
    for page in times:
        _download.mark_cells(page)
    _render(stage, work)
    for page in times:
        _download.write(page.relative_to(stage), stage, html)
    for made in (stage, html):
        shutil.rmtree(work.parent / made.name, ignore_errors=True)
        made.rename(work.parent / made.name)
    (work.parent / "summary.md").write_text(f"# This build\n\n{summary}", "utf-8")
    shutil.rmtree(work)
    click.echo(f"The book is at {work.parent / 'html' / 'index.html'}")
