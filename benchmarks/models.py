"""Workbooks and R: speed against LibreOffice, growth with size, and the cost of calling R.

Run it as `python benchmarks/models.py`. It exits with 1 if a target is missed.
"""

import math
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook

import pba

FORMULAS, BATCH, RECALCULATIONS = 30_000, 4096, 20
INPUTS = {"hazard": 0.004, "shape": 1.1, "hr": 0.7, "death": 0.02, "cost": 900.0, "utility": 0.8}
CELLS = {name: f"Inputs!B{row}" for row, name in enumerate(INPUTS, 1)}
OUTPUTS = {"Old": ("Inputs!D1", "Inputs!E1"), "New": ("Inputs!D2", "Inputs!E2")}
#: A row of a cohort's trace: {r} is its number, {p} that of the row above.
ROW = [
    "=A{p}+1",
    "=50+A{r}/52",
    "=VLOOKUP(B{r},Inputs!$G$1:$H$12,2)",
    "=1-EXP(-Inputs!$B$1*IF(A{r}<=260,{hr},1)*(A{r}^Inputs!$B$2-A{p}^Inputs!$B$2)/{slowing})",
    "=E{p}*(1-C{r}-D{r})",
    "=F{p}*(1-MAX(C{r},Inputs!$B$4))+E{p}*D{r}",
    "=1-SUM(E{r}:F{r})",
    "=1/(1+Inputs!$B$7)^(A{r}/52)",
    "=(AVERAGE(F{p}:F{r})*Inputs!$B$5+E{r}*{price})*H{r}",
    "=(E{r}*Inputs!$B$6+F{r}*0.5)*H{r}/52",
]

#: Run inside LibreOffice: change every input, recalculate, and write the time and a result.
TIMER = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1"
 script:language="StarBasic">Sub Main
  book = StarDesktop.loadComponentFromURL("{book}", "_blank", 0, Array())
  book.enableAutomaticCalculation(False)
  sheet = book.Sheets(0)
  start = GetSystemTicks()
  For repeat = 1 To {repeats}
    For row = 0 To {last}
      cell = sheet.getCellByPosition(1, row)
      cell.Value = cell.Value * 0.99
    Next
    book.calculate()
  Next
  Open "{report}" For Output As #1
  Print #1, Str(GetSystemTicks() - start) + " " + Str(sheet.getCellByPosition(3, 1).Value)
  Close #1
  book.close(True)
End Sub</script:module>"""

R_MODEL = """
model <- function(a, b, c, d, e, f) list(Old = c(a, b), New = c(c + d, e + f))
"""


def write_workbook(path: Path, formulas: int) -> Path:
    """Two arms of a three-state model in weekly cycles, with about this many formulas."""
    book, cycles = Workbook(), formulas // (2 * len(ROW))
    inputs = book.active
    inputs.title = "Inputs"
    for row in [*INPUTS.items(), ("discount", 0.035)]:
        inputs.append(row)
    for band in range(12):
        inputs.cell(band + 1, 7, 50 + 5 * band)
        inputs.cell(band + 1, 8, 1e-4 * 1.4**band)
    for arm, (name, hr, price) in enumerate([("Old", "1", 5), ("New", "Inputs!$B$3", 40)], 1):
        sheet = book.create_sheet(name)
        sheet.append([0, 50, None, None, 1, 0, 0])
        for r in range(2, cycles + 2):
            sheet.append([x.format(r=r, p=r - 1, hr=hr, price=price, slowing=arm + 3) for x in ROW])
        inputs.cell(arm, 4, f"=SUM({name}!I2:I{cycles + 1})")
        inputs.cell(arm, 5, f"=SUM({name}!J2:J{cycles + 1})")
    book.save(path)
    return path


def best_time(task: Callable[[], Any], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return min(times)


def time_workbook(path: Path) -> tuple[Callable[..., Any], float, float]:
    """The model, and the seconds to load it and for one run in a batch."""
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # Without LibreOffice, it has no stored values.
        model = pba.read_model(path, inputs=CELLS, outputs=OUTPUTS)
    loading, rng = time.perf_counter() - start, np.random.default_rng(0)
    values = {name: value * rng.uniform(0.9, 1.1, BATCH) for name, value in INPUTS.items()}
    return model, loading, best_time(lambda: model(**values), 3) / BATCH


def time_libreoffice(office: list[str], folder: Path, path: Path) -> tuple[float, float]:
    """The seconds for one recalculation, and the new arm's cost after the last."""
    report = folder / "time.txt"
    places = {"book": path.as_uri(), "report": report.as_uri()}
    macro = TIMER.format(**places, repeats=RECALCULATIONS, last=len(INPUTS) - 1)
    (folder / "profile/user/basic/Standard/Module1.xba").write_text(macro, "utf-8")
    subprocess.run([*office, "macro:///Standard.Module1.Main"], capture_output=True, timeout=60)
    milliseconds, cost = map(float, report.read_text().split())
    return milliseconds / 1000 / RECALCULATIONS, cost


def workbooks(folder: Path) -> list[tuple[str, float, float, float]]:
    """Each figure's name and value, and the least and the most that it may be."""
    paths = [write_workbook(folder / f"{n}.xlsx", n) for n in (FORMULAS // 10, FORMULAS)]
    if soffice := shutil.which("soffice"):
        office = [soffice, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
        convert = ["--convert-to", "xlsx", "--outdir", folder / "saved", *paths]
        subprocess.run([*office, *map(str, convert)], check=True, capture_output=True)
        paths = [folder / "saved" / path.name for path in paths]
    (_, small_load, small_run), (model, load, run) = map(time_workbook, paths)
    figures = [
        (f"Seconds to load {FORMULAS:,} formulas", load, 0, 10),
        ("Microseconds a run, in a batch", 1e6 * run, 0, math.inf),
        ("Time to load, for ten times the formulas", load / small_load, 0, 15),
        ("Time to run, for ten times the formulas", run / small_run, 0, 15),
    ]
    if not soffice:
        print("LibreOffice is not installed, so it is not compared.")
        return figures
    theirs, cost = time_libreoffice(office, folder, paths[1])
    ours = model(**{name: value * 0.99**RECALCULATIONS for name, value in INPUTS.items()})
    return [
        *figures,
        ("Milliseconds for LibreOffice to recalculate", 1e3 * theirs, 0, math.inf),
        ("Times as fast as LibreOffice", theirs / run, 500, math.inf),
        ("Relative difference from LibreOffice", abs(ours["New"][0] / cost - 1), 0, 1e-9),
    ]


def scripts(folder: Path) -> list[tuple[str, float, float, float]]:
    """The time of a model that does next to nothing, so nearly all of it is ours."""
    if not shutil.which("Rscript"):
        print("R is not installed, so it is not timed.")
        return []
    (folder / "model.R").write_text(R_MODEL)
    model = pba.read_model(folder / "model.R")
    values = dict.fromkeys("abcdef", np.linspace(0, 1, BATCH))
    seconds = best_time(lambda: model(**values), 10)
    return [("Microseconds a run of an empty R model", 1e6 * seconds / BATCH, 0, 20)]


def main() -> int:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        figures = workbooks(Path(folder)) + scripts(Path(folder))
    for name, value, least, most in figures:
        target = f"at least {least}" if least else f"at most {most}" if most < math.inf else ""
        verdict = "" if least <= value <= most else "MISSED"
        print(f"{name:<46}{value:>10.3g}  {target:<15}{verdict}")
    return int(not all(least <= value <= most for _, value, least, most in figures))


if __name__ == "__main__":
    sys.exit(main())
