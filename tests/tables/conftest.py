import json
import re
import shlex
import warnings

import click
import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from pba import PBox, TableError, read_parameters
from pba.cli._table import read_table, table_options
from pba.tables import TableWarning


def summarise(value):
    """A fixed value or a distribution as it is, and a p-box as the data that it was made from."""
    if not isinstance(value, PBox):
        return value
    fields = {name: getattr(value.data, name) for name in ("min", "max", "mean", "sd", "median")}
    return {k: v for k, v in fields.items() if v is not None} | dict(value.data.quantiles or {})


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as a file, and leave anything else as it is."""

    def saved(source, name="inputs.csv"):
        if isinstance(source, str | bytes):
            content, source = source, tmp_path / name
            source.write_bytes(content.encode() if isinstance(content, str) else content)
        return source

    return saved


@pytest.fixture
def read(saved):
    """A table's parameters in short. A warning is an error."""

    def read(source, **options):
        return {name: summarise(v) for name, v in read_parameters(saved(source), **options).items()}

    return read


@pytest.fixture
def whole(saved):
    """A table's parameters as they are returned, with any warnings only among their attributes."""

    def whole(source, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TableWarning)
            return read_parameters(saved(source), **options)

    return whole


@pytest.fixture
def paste(saved, whole):
    """Paste the options that a table's errors or warnings offer, into Python and into a command.

    Each number picks an offer of the latest message. Returns the parameters from both.
    """

    def paste(source, *picks):
        path, options, flags = saved(source), {}, {}
        for pick in picks:
            try:
                message = " ".join(whole(path, **options).warnings)
            except TableError as error:
                message = str(error)
            offer = r"""(\w+)=("(?:[^"\\]|\\.)*"|\d+) \((--\1 (?:"[^"]*"|'[^']*'|[^ )])+)\)"""
            name, value, flag = re.findall(offer, message)[pick]
            options[name], flags[name] = json.loads(value), flag
        found = [whole(path, **options)]
        command = click.command()(table_options(lambda **o: found.append(read_table(path, o))))
        CliRunner().invoke(command, shlex.split(" ".join(flags.values())), catch_exceptions=False)
        assert len(found) == 2
        return found

    return paste


@pytest.fixture
def refusal(read):
    """The message with which a table is refused."""

    def refusal(source, **options):
        with pytest.raises(TableError) as caught:
            read(source, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def workbook(tmp_path):
    """Save sheets of rows as a workbook, after an optional edit of the first sheet."""

    def workbook(edit=None, **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book.worksheets[0])
        book.save(tmp_path / "inputs.xlsx")
        return tmp_path / "inputs.xlsx"

    return workbook
