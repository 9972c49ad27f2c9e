"""Build the book or run the tests, with nothing but Python: ``python make.py book``.

Each task first installs what it needs, into an environment of its own inside the checkout.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PINS = ("-c", "constraints.txt")
#: Without a wheel of one of these, pip is to say so at once, and not to start a compiler.
WHEELS = ("--only-binary", "matplotlib,nlopt,numpy,pandas,scipy")
#: What the quick tests need.
QUICK = ("--no-compile", "-e", ".[book]", "hypothesis", "pytest")


def call(*command: object) -> None:
    subprocess.run([str(each) for each in command], cwd=ROOT, check=True)


def python_of(name: str) -> Path:
    return ROOT / name / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def environment(name: str, *wanted: str, fresh: bool = False) -> Path:
    """The Python of the environment `name`, in which pip has installed what is `wanted`."""
    python = python_of(name)
    if fresh or not any(python.parent.glob("pip*")):  # Making it may have failed half-way.
        call(sys.executable, "-m", "venv", "--clear", name)
    call(python, "-m", "pip", "install", "-q", "--disable-pip-version-check", *wanted)
    return python


def pinned(extra: str) -> Path:
    """The Python of .venv, with the package and an extra at the versions in constraints.txt."""
    ready = ROOT / ".venv" / f"ready-{extra}"
    lists = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    if ready.exists() and ready.read_bytes() == lists:
        return python_of(".venv")
    print("Installing into .venv", flush=True)
    try:
        python = environment(".venv", *WHEELS, *PINS, "-e", f".[{extra}]")
    except subprocess.CalledProcessError:
        if os.environ.get("CI"):
            raise
        print("The pinned versions did not install here. Trying the newest that do", flush=True)
        python = environment(".venv", *WHEELS, "-e", f".[{extra}]")
    ready.write_bytes(lists)
    return python


def book(*options: str) -> None:
    """Run every notebook, and write _build/html/index.html. Options go to `pba book`."""
    call(pinned("test"), "-m", "pba", "book", *options)


def test(*options: str) -> None:
    """Check the code, build the book and run the tests. Options go to pytest."""
    python = pinned("test")
    call(python, "-m", "ruff", "check", ".")
    call(python, "-m", "mypy")
    call(python.with_name("lint-imports"), "--no-logo", "--no-cache")
    book()
    call(python, "-m", "pytest", "-q", "-n", "auto", *options)


def lab(*options: str) -> None:
    """Open the book's pages in JupyterLab."""
    python = pinned("lab")
    # A double click opens a page as a notebook. The kernel is named as in the pages' headers, so
    # that saving does not change them. Both settings live in .venv.
    settings = ("--settings-file", ".venv/etc/jupyter/labconfig/default_setting_overrides.json")
    call(python.with_name("jupytext-config"), *settings, "set-default-viewer", "python")
    call(python, "-m", "ipykernel", "install", "--sys-prefix", "--display-name", "Python 3")
    call(python, "-m", "jupyterlab", "book", *options)


def lowest_versions() -> list[str]:
    """Each lower bound that pyproject.toml sets for users, as an exact version."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    listed = [*project["dependencies"], *extras["report"], *extras["book"]]
    return [each.replace(">=", "==", 1) for each in listed if ">=" in each]


def quick_tests(python: Path, *options: str) -> None:
    # The other files are not even collected, since they may import what is not installed here.
    files = [f for f in sorted(ROOT.glob("tests/**/test_*.py")) if b"mark.quick" in f.read_bytes()]
    call(python, "-m", "pytest", "-q", "-m", "quick", *files, *options)


def lowest(*options: str) -> None:
    """Run the quick tests on the lowest versions that we allow. Use Python 3.11."""
    python = environment(".venv-lowest", *WHEELS, *QUICK, *lowest_versions(), fresh=True)
    # Old libraries use what the new ones under them have deprecated, which we cannot mend.
    quick_tests(python, "-W", "ignore::DeprecationWarning", *options)


def newest(*options: str) -> None:
    """Run the quick tests on the newest versions that this Python can have."""
    quick_tests(environment(".venv-newest", *WHEELS, *QUICK, fresh=True), *options)


def bench(*options: str) -> None:
    """Time the package beside a peer, for the book's page on cost. Use Python 3.11 or 3.12."""
    # The peer is no dependency, and it pins NumPy 1.26.
    peer = environment(".venv-peer", "pyuncertainnumber==0.1.15")
    call(pinned("test"), "benchmarks/run.py", peer, *options)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before anything is installed)
        sys.exit(f"pba needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    tasks = {task.__name__: task for task in (book, test, lab, lowest, newest, bench)}
    name, *options = sys.argv[1:] or [""]
    if name not in tasks:
        lines = [f"  {task.__name__:8}{task.__doc__}" for task in tasks.values()]
        print("Usage: python make.py TASK [OPTIONS]", *lines, sep="\n")
        sys.exit(0 if name in ("-h", "--help") else 2)
    try:
        tasks[name](*options)
    except subprocess.CalledProcessError as error:  # The command has said what went wrong.
        sys.exit(error.returncode)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
