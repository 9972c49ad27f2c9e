"""The `pba` command."""

import io
import sys

import click

from pba.cli._book import book
from pba.cli._example import example
from pba.cli._inspect import inspect
from pba.cli._run import run

__all__ = ["main"]


@click.group(
    commands=[book, example, inspect, run], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="pba-cea")
def main() -> None:
    """Probability bounds analysis for health-economic models."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows cannot take every name.
        sys.stdout.reconfigure(errors="replace")
