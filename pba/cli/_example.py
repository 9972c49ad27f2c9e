"""`pba example`: a working model and table to start from."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import click

from pba import cases
from pba._checks import nearest
from pba.cli._tools import BAD_INPUT, Failure

_OPTIONS = {
    "hip": "--wtp 30000 --currency £ --effect QALY",
    "sick_sicker": "--wtp 100000 --currency USD --effect QALY",
}
_SUFFIXES = {"py": ".py", "xlsx": ".xlsx", "r": ".R"}
#: By defined names, as an interactive shell takes the ! of Results!B4 for its own.
_STRATEGIES = (
    '--strategy "Standard=total_cost_standard,total_qalys_standard" '
    '--strategy "New=total_cost_new,total_qalys_new"'
)


def _quote(path: Path) -> str:
    """A path as this system's shell reads it. cmd.exe and PowerShell share only double quotes."""
    text = re.sub("^-", "./-", path.as_posix())
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w./:-]+", text) else f'"{text}"'


@click.command()
@click.argument("name")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_SUFFIXES), case_sensitive=False),
    default="py",
    show_default=True,
    help="The model in Python, as an Excel workbook or in R. Only hip has all three.",
)
def example(name: str, folder: Path, form: str) -> None:
    """Write the example NAME to FOLDER, as a model and inputs.csv. No file is replaced.

    NAME is hip (two strategies) or sick_sicker (four).
    """
    key, here = name.lower().replace("-", "_"), Path(cases.__file__).parent
    if key not in _OPTIONS:
        raise Failure(
            f"there is no example {name!r}{nearest(name, _OPTIONS)}. Choose from "
            + ", ".join(_OPTIONS),
            BAD_INPUT,
        )
    suffix = _SUFFIXES[form]
    if not (here / (key + suffix)).exists():
        raise Failure(f"{key} comes in Python only; hip has --format {form}", BAD_INPUT)
    model, table, psa = (folder / each for each in (f"model{suffix}", "inputs.csv", "psa.csv"))
    files = {model: key + suffix, table: f"{key}.csv", psa: f"{key}_psa.csv"}
    files = {file: source for file, source in files.items() if (here / source).exists()}
    if there := [str(file) for file in files if os.path.lexists(file)]:
        raise Failure(f"{' and '.join(there)} would be replaced. Name another folder", BAD_INPUT)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file, source in files.items():
            shutil.copyfile(here / source, file)
    except OSError as error:
        raise Failure(f"cannot write to {folder}: {error.strerror}", BAD_INPUT) from None
    options = f"{_STRATEGIES} " * (form == "xlsx") + _OPTIONS[key]
    click.echo(f"Wrote {_quote(model)} and {_quote(table)}. Next:")
    click.echo(
        f"  pba run {_quote(model)} {_quote(table)} {options} --out {_quote(folder / 'report')}"
    )
    if psa in files:
        out = _quote(folder / "report_psa")
        click.echo("Or start from the distributions of its published PSA:")
        click.echo(f"  pba run {_quote(model)} {_quote(psa)} --relax {options} --out {out}")
