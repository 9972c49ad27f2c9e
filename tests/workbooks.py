"""Making workbooks for tests, and having LibreOffice calculate them."""

import re
import subprocess
import warnings
import zipfile

from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from programs import find

import pba


def build(sheets, names=None):
    """A workbook from {sheet: {address: content}}. An address such as "{A1:B2}" takes an array."""
    book = Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for address, content in cells.items():
            area = address.strip("{}")
            sheet[area.split(":")[0]] = content if area == address else ArrayFormula(area, content)
    for name, text in (names or {}).items():
        sheet, _, name = name.rpartition("!")
        (book[sheet] if sheet else book).defined_names[name] = DefinedName(name, attr_text=text)
    return book


def write(path, sheets, names=None, stored=None):
    """Save a workbook, with `stored` as the values of formulas on its first sheet."""
    build(sheets, names).save(path)
    for address, value in (stored or {}).items():
        edit(path, rf'(<c r="{address}".*?)<v ?(/>|></v>)', rf"\1<v>{value}</v>")
    return path


def edit(path, pattern, replacement, part="xl/worksheets/sheet1.xml"):
    """Change the XML of a saved workbook."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    text, count = re.subn(pattern, replacement, parts[part].decode(), count=1)
    assert count, pattern
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (parts | {part: text}).items():
            archive.writestr(name, data)


def read(path, inputs, outputs, **options):
    """`read_model`, for a workbook that no program has calculated."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no stored value", pba.WorkbookWarning)
        return pba.read_model(path, inputs=inputs, outputs=outputs, **options)


def calculate(folder, *paths):
    """Copies of workbooks as LibreOffice saves them, once it has calculated them."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [find("LibreOffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir"]
    subprocess.run([*command, folder / "calculated", *paths], check=True, capture_output=True)
    return [folder / "calculated" / path.name for path in paths]
