"""What a build of the book says about itself: where it came from, and how its notebooks ran."""

import ast
import datetime
import importlib.metadata
import json
import os
import platform
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib

from pba._pages import recorded

_PAGE, _SCORECARD = "book/reference/build.md", "book/paper/scorecard.ipynb"
_PACKAGES = (
    *("pba-cea", "numpy", "scipy", "pandas", "matplotlib", "nlopt"),
    *("jupytext", "papermill", "jupyter-book"),
)
_BINDER = "https://mybinder.org"
#: An address as git takes it. Only the owner and the name are kept, since it may hold a password.
_GITHUB = re.compile(r"(?:\w+://)?(?:[^/@]+@)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?")


@dataclass(frozen=True)
class Origin:
    """Where the book's sources came from. What is not known is empty."""

    commit: str = ""
    changed: bool = False
    repository: str = ""  # On GitHub, as owner/name.

    @property
    def url(self) -> str:
        return f"https://github.com/{self.repository}"

    def links(self) -> dict[str, str]:
        if not self.repository:
            return {}
        run = os.environ.get("GITHUB_RUN_ID", "")
        ours = run.isdigit() and os.environ.get("GITHUB_REPOSITORY") == self.repository
        return {
            "Repository": self.url,
            "CI": f"{self.url}/actions/runs/{run}" if ours else f"{self.url}/actions",
            "Binder": f"{_BINDER}/v2/gh/{self.repository}/{self.commit or 'HEAD'}",
        }


def _git(folder: Path, *arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return done.stdout.decode(errors="replace").strip()


def _on_github(address: str) -> str:
    match = _GITHUB.fullmatch(address)
    return match[1] if match else ""


def _installed_from() -> dict[str, Any]:
    """Pip's record of the address that it installed the package from."""
    return json.loads(
        importlib.metadata.distribution("pba-cea").read_text("direct_url.json") or "{}"
    )


def _package() -> Origin:
    source = _installed_from()
    if "vcs_info" not in source:
        return Origin()
    return Origin(source["vcs_info"]["commit_id"], repository=_on_github(source["url"]))


def origin(folder: Path) -> Origin:
    """The checkout that `folder` is, or else the commit that the package was installed from."""
    if not (folder / ".git").exists():  # A repository further up is someone else's.
        return _package()
    return Origin(
        commit=_git(folder, "rev-parse", "HEAD"),
        changed=bool(_git(folder, "status", "--porcelain")),
        repository=_on_github(_git(folder, "config", "--get", "remote.origin.url")),
    )


def parameters(notebook: dict[str, Any]) -> dict[str, str]:
    """By papermill parameter, the code of its value: the injected one, or else the default."""
    tagged = [
        "".join(cell["source"])
        for cell in notebook["cells"]
        if {"parameters", "injected-parameters"} & set(cell["metadata"].get("tags", ()))
    ]
    values: dict[str, str] = {}
    for node in ast.parse("\n".join(tagged)).body:
        if isinstance(node, ast.Assign):
            values |= {ast.unparse(name): ast.unparse(node.value) for name in node.targets}
        elif isinstance(node, ast.AnnAssign) and node.value:
            values[ast.unparse(node.target)] = ast.unparse(node.value)
    return values


def _read(notebook: Path) -> dict[str, Any]:
    return json.loads(notebook.read_text("utf-8"))


def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def _table(caption: str, headings: dict[str, str], rows: list[tuple[Any, ...]]) -> str:
    """A Markdown table. Each heading comes with its rule, which says how it is aligned."""
    lines = [headings, headings.values(), *rows]
    cells = [[str(cell).replace("|", r"\|") for cell in line] for line in lines]
    return "\n".join([f"*{caption}*\n", *(f"| {' | '.join(line)} |" for line in cells)])


def _source(origin: Origin) -> str:
    now = datetime.datetime.now(datetime.UTC)
    text = f"Built on {now.day} {now:%B %Y at %H:%M} UTC"
    if not origin.commit:
        return f"{text}. The commit is not known."
    commit = f"`{origin.commit[:12]}`"
    if origin.repository:
        commit = f"[{commit}]({origin.url}/commit/{origin.commit})"
    changes = ", with changes that were not committed" if origin.changed else ""
    links = " · ".join(f"[{name}]({url})" for name, url in origin.links().items())
    return f"{text}, from commit {commit}{changes}.\n\n{links}".strip()


def describe(stage: Path, origin: Origin, times: dict[Path, float]) -> str:
    """The facts of a build, in Markdown that both the book and GitHub can show."""
    parts = [_source(origin)]
    if stage / _SCORECARD in times and (tally := recorded(_read(stage / _SCORECARD)).get("tally")):
        rows = [*tally.items(), ("All", sum(tally.values()))]
        caption = "The checks of the paper in this build, by verdict."
        parts += [
            "## The paper's scorecard",
            _table(caption, {"Verdict": ":--", "Checks": "--:"}, rows),
        ]

    runs: list[tuple[Any, ...]] = []
    for page, seconds in sorted(times.items()):
        values = [f"`{name}={value}`" for name, value in parameters(_read(page)).items()]
        name = page.relative_to(stage / "book").with_suffix("").as_posix()
        runs.append((name, ", ".join(values) or "none", f"{seconds:.0f}"))
    runs.append(("All", "", f"{sum(times.values()):.0f}"))
    parts += [
        "## Notebooks",
        f"They ran side by side on {platform.system()} ({platform.machine()}), with "
        f"{joblib.cpu_count()} cores.",
        _table(
            "Each notebook's parameters and run time.",
            {"Notebook": ":--", "Papermill parameters": ":--", "Seconds": "--:"},
            runs,
        ),
    ]

    versions = [("Python", platform.python_version()), *((p, _version(p)) for p in _PACKAGES)]
    caption = "The software that made this build."
    parts += ["## Versions", _table(caption, {"Software": ":--", "Version": ":--"}, versions)]
    return "\n\n".join(parts) + "\n"


def add_to_book(stage: Path, origin: Origin, summary: str) -> None:
    """Finish the page "This build", and have every page link to the repository if it is known."""
    import yaml

    if (page := stage / _PAGE).exists():
        page.write_text(f"{page.read_text('utf-8')}\n{summary}", "utf-8")
    if not origin.repository:
        return
    file = stage / "_config.yml"
    config = yaml.safe_load(file.read_text("utf-8"))
    links = " · ".join(f'<a href="{url}">{name}</a>' for name, url in origin.links().items())
    settings = {
        "repository": {
            "url": origin.url,
            "branch": origin.commit or "HEAD",
            "path_to_book": "_build/html/_sources",  # Where .binder/postBuild leaves the notebooks.
        },
        "html": {"use_repository_button": True, "extra_footer": f"<p>{links}</p>"},
        "launch_buttons": {"binderhub_url": _BINDER},
    }
    for section, values in settings.items():
        config[section] = config.get(section, {}) | values
    file.write_text(yaml.safe_dump(config), "utf-8")
