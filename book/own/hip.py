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
# # A cohort model: hip replacement
#
# How do I write a cohort model so that `pba` can run it thousands of times at once?
#
# Any Python function will do as a model, but `pba.markov` makes cohort models short and fast. The
# example is a textbook one {cite:p}`briggs2006`: a woman of 60 gets a standard hip prosthesis, or
# a dearer one that fails less often. `pba example hip DIR` writes the model and its table.
#
# ## States and transitions
#
# A model is a dict with a row for each state. `markov.REST` is whatever the rest of its row
# leaves. A probability that changes with time is a function of the cycle: here both the risk that
# the prosthesis fails and the risk of death grow with the years.

# %% tags=["parameters"]
slices = 4  # of each of seven p-boxes
seed = 0
wtp = 30_000  # pounds per QALY

# %%
import matplotlib.pyplot as plt

import pba
from pba import markov
from pba.cases import hip


def failure(cycle):  # A Weibull hazard over one year, as a probability.
    return markov.probability(0.000456 * (cycle**1.454 - (cycle - 1) ** 1.454))


def death(cycle):
    age = 60 + cycle
    return 0.0067 if age < 65 else 0.0193 if age < 75 else 0.0535 if age < 85 else 0.1548


trace = markov.cohort(
    {
        "primary": {"dead": 0.02, "success": markov.REST},
        "success": {"revision": failure, "dead": death, "success": markov.REST},
        "revision": {"dead": lambda cycle: 0.02 + death(cycle), "revised": markov.REST},
        "revised": {"revision": 0.04, "dead": death, "revised": markov.REST},
        "dead": {"dead": 1},
    },
    start="primary",
    cycles=60,
)
first = trace.table().head(4)

# %% tags=["remove-input"]
first = first.rename(columns=str.capitalize).rename_axis(index=None, columns="Cycle")
first.style.format("{:.5f}").set_caption("The share of the cohort in each state.")

# %% tags=["remove-cell"]
import pandas as pd

from pba._pages import money, record, span

pba.plot.use_style()

# %% mystnb={"figure": {"caption": "The cohort with the standard prosthesis. After the first year nearly everyone has a working prosthesis (success) or has died. Revisions are too rare to stand out, yet avoiding them is the new prosthesis's only benefit.", "name": "fig-hip-trace"}, "image": {"alt": "The share of the cohort in five states over 60 years. Success falls from 0.98 to nothing as dead rises to 1. The other states stay near zero."}}
trace.plot()
plt.show()

# %% [markdown]
# ## Costs and effects
#
# `trace.total` adds up what each cycle in each state brings. Each call has its own discount rate.

# %%
cost = trace.total({"revision": 5_294}, discount=0.06, one_off=394)
qalys = trace.total({"success": 0.85, "revision": 0.30, "revised": 0.75}, discount=0.015)
print(f"£{cost:.0f} and {qalys:.2f} QALYs")

# %% [markdown]
# :::{table} Other things that a cohort model can say.
# | For | Write |
# |---|---|
# | A reward that changes with time | `{"success": lambda cycle: ...}` |
# | A half-cycle correction, or other weights | `weights="half-cycle"`, or a weight for each cycle |
# | A one-off amount | `one_off=394`, or `one_off={cycle: amount}` |
# | An amount on entering a state | `on_entry={"dead": 2_000}` |
# | An amount on one move alone | `on_entry={("success", "revision"): 1_000}` |
# | A discount rate that steps down | `discount=lambda cycle: 0.035 if cycle <= 30 else 0.03` |
# | Monthly cycles | `markov.cohort(..., cycle_length=1 / 12)` |
# | Monthly cycles, then yearly ones | `cycle_length=lambda cycle: 1 / 12 if cycle <= 12 else 1`, with yearly rewards and `weights="years"` |
# | Rates in continuous time | `markov.cohort(..., rates=True)`; `on_entry` then also counts those who leave again within the cycle |
# :::
#
# A probability or a reward may also be an array with one value for each set of parameters. So a function that
# wraps these calls, and has no `if` on a parameter, runs on single values and on batches alike.
# `hip.model` is that function, with the Weibull's parameters unrounded.
#
# ## Does it match the textbook?

# %%
icers = pba.icer_table(hip.model())

# %% tags=["hide-input"]
published = [512.4347, 14.65319, 610.3118, 14.69771, 2198.49]
ours = [*icers[["cost", "effect"]].to_numpy().ravel(), icers.loc["New", "icer"]]
rows = ["Standard: cost (£)", "Standard: QALYs", "New: cost (£)", "New: QALYs", "ICER (£ per QALY)"]
shown = {
    column: [f"{x:,.{digits}f}" for x, digits in zip(values, [4, 5, 4, 5, 2], strict=True)]
    for column, values in {"heemod": published, "Ours": ours}.items()
}
pd.DataFrame(shown, rows).style.set_caption("The hip model's base case, per patient.")

# %% tags=["remove-cell"]
record(ours=ours, matched=sum(a == b for a, b in zip(*shown.values(), strict=True)), rows=len(rows))

# %% [markdown]
# We compare with the textbook's model as the R package heemod 1.0.2 reproduces it. Of these
# {glue:text}`rows` values, {glue:text}`matched` agree to the last digit.
#
# ## Bounds on the decision
#
# The example's [parameter table](tables.md) gives seven parameters a range around the textbook's
# value, which we take as the mean. **The ranges are our assumptions**, chosen to show the method.

# %%
from pathlib import Path

params = pba.read_parameters(Path(hip.__file__).with_suffix(".csv"))
result = pba.cea(hip.model, params, wtp=wtp, slices=slices, vectorized=True, rng=seed)
sharp, inmb = result.expected_inmb["New"], result.inmb["New"]
verdict = result.verdict()
print(f"{verdict.strategy}: {verdict.status}")

# %% tags=["hide-input"]
data = {name: box.data for name, box in params.items() if isinstance(box, pba.PBox)}
table = {params.labels[name]: [f"{x:,.4g}" for x in (d.min, d.mean, d.max)] for name, d in data.items()}
pd.DataFrame(table, ["Min (ours)", "Mean", "Max (ours)"]).T.style.set_caption(
    "The hip model's seven uncertain parameters."
)

# %% mystnb={"figure": {"caption": "The p-box of the new prosthesis's incremental net monetary benefit (INMB) in the hip model. It is wide, since only ranges and means are given, but at the default willingness to pay all of it lies right of zero.", "name": "fig-hip-inmb"}, "image": {"alt": "A wide band between two step curves, from just above zero to about 3,700 pounds."}}
result.plot("inmb", currency="£", effect="QALY")
plt.show()

# %% tags=["remove-cell"]
ranges = result.wtp_ranges()
record(sharp=tuple(sharp), sliced=inmb.mean(), support=inmb.support(), kept=result.decide())
record(switch=[ranges.loc["Standard", "upper"], ranges.loc["New", "lower"]])
record(
    wtp=money(wtp),
    outer=sharp.outer,
    outer_text=span(sharp.outer),
    choice=verdict.strategy.lower(),
    verdict=verdict.status,
    least=money(inmb.support().lower),
    standard_to=money(ranges.loc["Standard", "upper"] // 1),
    new_from=money(-(-ranges.loc["New", "lower"] // 1)),
)

# %% [markdown]
# ## When a range goes too far
#
# A {term}`PSA` seldom draws the corners of the ranges, but a bounds analysis visits them. If any value makes
# a row invalid, the run stops with the state and the values that did it.

# %%
too_wide = {"rerevision": pba.pbox(min=0.01, max=0.9, mean=0.04)}
try:
    pba.cea(hip.model, too_wide, wtp=wtp, vectorized=True).inmb
except pba.ModelError as error:
    message = str(error)

# %% tags=["remove-input"]
lines = [line for line in message.splitlines() if not line.startswith("  at ")]
print("\n".join(lines))

# %% tags=["remove-cell"]
record(message=lines)

# %% [markdown]
# ## The answer
#
# Write the rows once, with numbers or functions of the cycle, and the model runs in batches.
#
# In the hip model with our ranges, at {glue:text}`wtp` per QALY, the {term}`verdict` on the
# {glue:text}`choice` prosthesis is "{glue:text}`verdict`". For independent parameters, the
# {term}`outer bound` on the new one's expected {term}`INMB` is {glue:text}`outer_text`, and the least
# INMB found anywhere in the ranges is {glue:text}`least`. The choice of the standard prosthesis holds
# up to {glue:text}`standard_to` per QALY, and that of the new one from {glue:text}`new_from`.
