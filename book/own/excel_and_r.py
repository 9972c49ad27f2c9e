# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A model in Excel or R
#
# My model is a workbook, or an R script. How do I get a report without rewriting it?
#
# `pba run` takes either file as it is. This page follows the [hip model](hip.ipynb) in both forms,
# and then lists what `pba` can read and what it refuses. A line that starts with `$` is typed in
# a terminal.
#
# ## A workbook
#
# You need neither Excel nor Python code. `pba` reads the formulas that lead from your inputs to your
# results, and turns them into a function that runs thousands of sets of inputs at once. It never
# runs a macro, opens a linked file or changes the workbook.

# %% tags=["remove-cell"]
import contextlib
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)


def terminal(command, *, lines=2):
    """Run a command in a scratch folder, and show it with the last lines that it printed."""
    arguments = [sys.executable, "-X", "utf8", "-m", *shlex.split(command)]
    done = subprocess.run(arguments, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise RuntimeError(done.stderr)
    print(
        "$", command.replace(" --strategy", " \\\n    --strategy").replace("' --", "' \\\n    --")
    )
    for line in done.stdout.splitlines()[::-1][:lines][::-1]:
        print(line.replace(str(folder.resolve()), "."))


# %% tags=["remove-input"]
terminal("pba example hip . --format xlsx", lines=0)

# %% [markdown]
# That writes our example, `model.xlsx`. It has a sheet of inputs, a life table, a trace for each
# prosthesis and a sheet of results.
#
# ### 1. Name the results
#
# A flag such as `--strategy 'Standard=Results!B5,Results!C5'` gives a strategy's
# name, and then the cells of its cost and its effect.
# The comparator comes first. Defined names will do in place of cells. For results that are not
# strategies, use `--outcome 'Life years=Results!D5'`. In Windows' Command Prompt, write double
# quotes for the single ones, and each command on one line.

# %% tags=["remove-cell"]
strategies = "--strategy 'Standard=Results!B5,Results!C5' --strategy 'New=Results!B6,Results!C6'"

# %% [markdown]
# ### 2. List the inputs
#
# `pba inspect` follows the formulas back from those cells, and writes a table of the constants that
# it finds, with the labels beside them. It leaves out columns that only count cycles.

# %% tags=["remove-input"]
terminal(f"pba inspect model.xlsx {strategies} --out starter.csv")

# %% tags=["remove-input"]
import pandas as pd

starter = pd.read_csv(folder / "starter.csv", dtype=str, keep_default_na=False)
starter.head(4).style.hide().set_caption(
    "The first rows of the starter table for the hip workbook."
)

# %% [markdown]
# Give each uncertain row a `min` and a `max`, and an `sd` if you know it. Its `value` is then its
# mean. The other rows may stay or go. Any [parameter table](tables.md) will do if each row has a
# `cell`, or is called by one of the workbook's defined names, as in the example's `inputs.csv`. The
# table may be a sheet of the workbook itself: name the file twice, and add `--sheet`.
#
# ### 3. Run it

# %% tags=["remove-input"]
terminal(f"pba run model.xlsx inputs.csv {strategies} --wtp 30000 --currency £ --effect QALY")

# %% [markdown]
# The report lists the cell of each input and result. In Python, `pba.read_model` gives the same
# model as an ordinary function.

# %%
import pba

params = pba.read_parameters(folder / "inputs.csv")
workbook = pba.read_model(
    folder / "model.xlsx",
    inputs=list(params),  # Defined names, or {"hr_new": "Inputs!B5", ...}
    outputs={
        "Standard": ("Results!B5", "Results!C5"),
        "New": ("Results!B6", "Results!C6"),
    },
)

# %% tags=["remove-cell"]
import numpy as np

from pba._pages import record, span
from pba.cases import hip

rng, sets = np.random.default_rng(0), 1000
values = {
    name: rng.uniform(*x.support(), sets) if isinstance(x, pba.PBox) else x
    for name, x in params.items()
}
ratios = np.divide([*workbook(**values).values()], [*hip.model(**values).values()])
difference = abs(ratios - 1).max()
results = pba.read_results(folder / "report")
inmb = results.table("expected_outer").loc["New", ["lower", "upper"]]
rung = results.table("ladder").loc["independent"]
record(difference=difference, digits=int(-np.log10(difference)), sets=f"{sets:,}")
record(checked=workbook.checked, checked_text=f"{workbook.checked:,}")
record(outer=list(inmb), outer_text=span(inmb), choice=rung["strategy"].lower(), verdict=rung["status"])

# %% [markdown]
# On {glue:text}`sets` random sets of inputs, it agrees with the model written in Python to
# {glue:text}`digits` digits.
#
# ### What is checked
#
# A workbook stores the value that each formula had when it was saved. On loading, `pba` calculates
# each formula that your results need, here {glue:text}`checked_text` of them, and stops at the first that
# differs from its stored value in the ninth digit. A branch that was not taken when the workbook
# was saved has no stored value, so it rests on our tests against LibreOffice.
#
# :::{table} What `pba` refuses in a workbook. Each message names the cell.
# | A result depends on | What to do |
# |---|---|
# | `RAND()` | Switch the PSA off, in the workbook or by a fixed row for its switch. Or make each live cell an input: your value replaces its formula |
# | A range that an input would move or resize, by `OFFSET`, `INDIRECT` or `A1:INDEX(...)` | Give that input, usually the time horizon, one fixed value |
# | A VBA function, a `LAMBDA`, or a function that is not listed below | Write it with other functions, or make the cell an input |
# | A circular reference, a data table, or a link to another workbook | Make the cell an input, or name the cells that the data table reads |
# | Text such as `1,5` or `3/4` used as a number | Store it as a number, as its meaning depends on regional settings |
# | A nearest match for an input in a list that is not sorted | Sort the list, or ask for an exact match |
# :::
#
# A row of the table with one fixed value is set once, before the formulas are compiled. In Python, that is
# `fixed={"Settings!B2": 0}`. An error such as `#DIV/0!` does no harm in a branch that `IF` does not
# take. If one reaches a result, the run stops, and names the cell where it began and the inputs.
#
# `pba` warns of an input on which no result depends, of a fixed row that replaces a formula of other
# inputs, of a workbook that was saved on a random draw, and of one with no stored values. A number
# that a macro pasted is a constant to `pba`: it will not
# follow the inputs, so name the live results and not a pasted copy.
#
# ### What can be read
#
# Files are `.xlsx` or `.xlsm`; save an `.xls` or `.xlsb` file as one of those. Formulas may use
# defined names, Excel tables, array formulas, spilled ranges, whole columns and several sheets at
# once. They follow Excel's rules for precedence, blanks, numbers stored as text, rounding, and
# ranges given in place of one value. These functions are calculated:

# %% mystnb={"code_prompt_show": "Show the functions", "code_prompt_hide": "Hide the functions"} tags=["remove-input", "hide-output"]
from pba.workbook import FUNCTIONS, LIMITS, STORED_FUNCTIONS

print(", ".join(FUNCTIONS))

# %% [markdown]
# The next functions are not calculated. Where no input reaches one, its stored value is used, with
# a warning.

# %% mystnb={"code_prompt_show": "Show the functions", "code_prompt_hide": "Hide the functions"} tags=["remove-input", "hide-output"]
print(", ".join(STORED_FUNCTIONS))

# %% tags=["remove-input"]
limits = pd.DataFrame(LIMITS.items(), columns=["What is counted", "At most"])
caption = "Limits on a workbook. Sheets that no result needs, such as saved PSA runs, do not count."
limits.style.hide().format({"At most": "{:,}"}).set_caption(caption)

# %% [markdown]
# ## An R script
#
# The script defines a function called `model`. For another name, write `model.R:name`.
#
# ```bash
# pba example hip hip_r --format r
# cd hip_r
# pba run model.R inputs.csv --wtp 30000 --currency £ --effect QALY
# ```
#
# This book is built without R, so that command is not run here. The package's tests check that the
# script gives the same results as the other two forms.

# %% mystnb={"code_prompt_show": "Show its function", "code_prompt_hide": "Hide its function"} tags=["remove-input", "hide-output"]
script = Path(hip.__file__).with_suffix(".R").read_text("utf-8")
with contextlib.suppress(OSError):
    scratch.cleanup()
print(script[script.index("model <- ") :])

# %% [markdown]
# The function takes the table's parameters as named arguments, or as one list, as dampack's models
# do. It is called with one value of each at a time.
#
# :::{table} What an R model may return.
# | Result | Meaning |
# |---|---|
# | `list(Old = c(cost, effect), New = c(cost, effect))` | Strategies, with the comparator first |
# | A data frame with the columns `Strategy`, `Cost` and `Effect` | The same. Other columns are left out |
# | A named vector | Outcomes |
# | A number | One outcome |
# :::
#
# To use a model that is spread over other files, write a short `model.R` beside them.
#
# ```r
# source("R/functions.R")
# model <- function(p) calculate_results(modifyList(base_case, p))
# ```
#
# - R runs in the script's folder, once for each worker, and may load packages and read files. Run
#   only scripts that you trust. What the model prints is dropped.
# - The whole script is run first, so keep a PSA or a plot out of it. The function must give the same
#   results for the same inputs, so it must not draw its own parameters.
# - R is slower than a compiled workbook. `pba run` times the model and sets a
#   [budget of runs](run.md) to match; `--runs` sets your own.
# - An R error stops the run, with R's message and the inputs. R ends when `pba` does.
# - `pba` looks for `Rscript` on the PATH, under `R_HOME`, and where R's installers for Windows and
#   macOS put it. In Python, write `pba.read_model("model.R")`.
#
# ## The answer
#
# For a workbook, name the cells of the results, let `pba inspect` list the inputs, and give them
# ranges. For R, name one function `model`. The report is the same as for a model in Python. For the
# hip workbook at £30,000 per QALY, the {term}`verdict` on the {glue:text}`choice` prosthesis is
# "{glue:text}`verdict`": for independent parameters, the {term}`outer bound` on its expected
# {term}`INMB` is {glue:text}`outer_text`.
