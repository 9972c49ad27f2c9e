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
# # What to study next
#
# Which parameter is worth learning, and how wrong could we be about it before the decision changed?
#
# ## When the choice is not settled
#
# An invented drug multiplies the risk of an event by a relative risk, and without it the event
# costs the average patient 0.4 QALYs. The relative risk is known only to lie between 0.6 and 0.9. The
# cost varies enormously, from nothing to £30,000, but its mean is known to be £3,000.

# %% tags=["parameters"]
seed = 0
wtp = 30_000  # pounds per QALY, in the knee model

# %%
import pba


def strategies(rr, cost):
    return {"Usual care": (0, 0), "Drug": (cost, 0.4 * (1 - rr))}


options = {"rng": seed, "vectorized": True}
known = {
    "rr": pba.pbox(min=0.6, max=0.9),
    "cost": pba.pbox(min=0, max=30_000, mean=3_000),
}
drug = pba.cea(strategies, known, wtp=30_000, **options)
study, pinched = drug.table("study"), drug.table("pinch")
print(f"The verdict {drug.verdict().status}")

# %% tags=["hide-input"]
import pandas as pd

from pba._pages import money, span

words = {"rr": "Relative risk", "cost": "Cost"}
pd.DataFrame(
    {
        "Range of the lead removed": study["share"].map("{:.0%}".format),
        "Range left": [span(ends) for ends in study[["lower", "upper"]].to_numpy()],
        "Area of the p-box removed": pinched["share"][study.index].map("{:.0%}".format),
    }
).rename(index=words).rename_axis(None).style.set_caption(
    "What knowing each parameter would do for the invented drug, at £30,000 per QALY."
)

# %% [markdown]
# There are two measures of what a study would gain. Both fix one parameter at its base value, as if
# a perfect study had confirmed it. That is its mean, or the middle of its range if it has none.
#
# `table("study")`
# : The share that this removes from the {term}`attained` range of the {term}`lead`, the expected net
#   benefit of the {term}`verdict`'s strategy less its closest rival's. The decision rests on this
#   range, so use it to choose a study.
#
# `table("pinch")`, or `pba.pinch` for any outcome
# : The share that it removes from the *area* of the outcome's {term}`p-box`. This is called
#   *pinching*. Use it to see what makes the outcome itself uncertain.
#
# Pinching puts the cost first. But the model is a straight line in the cost, whose mean is already
# known, so its spread does not move the expected lead. Only the relative risk can settle the choice.
#
# Shares need not sum to 100%, and neither kind is a value of information in pounds. For that, see
# the [bound on the value of perfect information](decision.ipynb).
#
# ## When the choice holds: margins
#
# The verdict for computer assistance [holds](decision.ipynb) in
# [Dong and Buxton's knee model](../paper/knee.ipynb), but it takes each mean as exactly known. A mean
# of 0.66 for the relative risk is itself an estimate, and if it is wrong, the whole interval is in
# the wrong place. A PSA's expected net benefit rests on the same means.
#
# `margins()` says how far each mean may move, one at a time, while the {term}`outer bound` still
# shows the verdict. Every parameter stays uncertain around its mean.

# %%
from pba.cases import knee

params = knee.parameters("published")
result = pba.cea(knee.strategies, params, wtp=wtp, **options)
margins = result.margins()

# %% tags=["hide-input"]
import numpy as np


def digits(x):
    return "none found" if np.isnan(x) else np.format_float_positional(x, 4, fractional=False, trim="-")


pd.DataFrame(
    {
        "Mean": margins["mean"].map(digits),
        "Holds for": [span(ends, digits) for ends in margins[["lower", "upper"]].values],
        "Fails at": margins["fails_at"].map(digits),
    }
).rename(index=knee.LABELS).rename_axis(None).style.set_caption(
    "How far each mean may move in Dong and Buxton's knee model, with the published ranges."
)

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()
rr, knee_study = margins.loc["rr"], result.table("study")
record(
    study=study[["share", "lower", "upper"]].to_dict("index"),
    pinched=pinched["share"].to_dict(),
    nearest=margins.index[0],
    margins={name: (row["lower"], row["upper"]) for name, row in margins.iterrows()},
    safe=rr["upper"],
    fails_at=margins["fails_at"].dropna().to_dict(),
    rr_share=knee_study.loc["rr", "share"],
    stated_cut=1 - rr["mean"],
    needed_cut=1 - rr["upper"],
    wtp=money(wtp),
)

# %% [markdown]
# Any one of the six transition probabilities may have its mean anywhere in its range. The mean of
# the relative risk may rise to {glue:text}`safe:.4f`. Just beyond the value under "Fails at", a
# {term}`witness` reverses the choice. Between the two, neither is shown.
# `result.table("study")` points the same way: knowing the relative risk removes
# {glue:text}`rr_share:.0%` of the range of the expected lead.

# %% mystnb={"figure": {"caption": "The share of the range of the expected lead that knowing one parameter removes, in Dong and Buxton's knee model. Nearly all of it comes from the relative risk.", "name": "fig-knee-study"}, "image": {"alt": "Horizontal bars. The bar for the relative risk is over 90%, and the others are a few per cent or less."}}
import matplotlib.pyplot as plt

result.plot("study", labels=knee.LABELS)
plt.show()

# %% [markdown]
# A verdict can hold by a hair. Let a trial put the invented drug's relative risk at 0.95, with a
# standard error of 0.15, and let its mean cost be £590. Where a parameter has an sd, its margin is
# also given in those units.

# %%
trial = {
    "rr": pba.pbox(min=0.3, max=2, mean=0.95, sd=0.15),
    "cost": pba.pbox(min=0, max=2_000, mean=590),
}
close = pba.cea(strategies, trial, wtp=30_000, **options)
hair = close.margins().loc["rr", "margin_sd"]
print(f"The verdict {close.verdict().status}, by {hair:.3f} standard errors")

# %% [markdown]
# That is true of every distribution with these means, and of little comfort. Report the nearest
# margin with every verdict that holds.
#
# ## Several means at once
#
# Margins move one mean at a time. To doubt several together, give each as an interval, or leave it
# out. Here is the expected incremental net monetary benefit ({term}`INMB`) of assistance as the
# knee model's means are given up.

# %%
rough = pba.pbox(min=0.3, max=1, mean=(0.5, 0.8))
ends = {name: box.support() for name, box in params.items()}
bare = {name: pba.pbox(min=low, max=high) for name, (low, high) in ends.items()}
knowledge = {
    "Only the mean of the relative risk": bare | {"rr": params["rr"]},
    "Only that this mean is from 0.5 to 0.8": bare | {"rr": rough},
    "No means": bare,
}
found = {"All seven means": result}
for name, each in knowledge.items():
    found[name] = pba.cea(knee.strategies, each, wtp=wtp, **options)

# %% tags=["hide-input"]
bounds = {name: each.expected_inmb["assisted"] for name, each in found.items()}
statuses = [each.verdict().status for each in found.values()]
pd.DataFrame(
    {
        "Known, besides the ranges": list(found),
        "Outer bound": [span(each.outer) for each in bounds.values()],
        "Verdict": statuses,
    }
).style.hide().set_caption(
    "The expected INMB of assistance per patient in Dong and Buxton's knee model, by what is known."
)

# %% tags=["remove-cell"]
record(found=[(*each, *each.outer) for each in bounds.values()], statuses=statuses, hair=hair)

# %% [markdown]
# One mean carries the decision, and it need only be known roughly.
#
# ## The answer
#
# If a verdict fails or is open, study the parameter at the top of `table("study")`. If it holds,
# check the mean at the top of `margins()`.
#
# In Dong and Buxton's knee model that is the relative risk of a serious complication, and the study
# need not be very precise. At {glue:text}`wtp` per QALY, it is enough that assistance cuts that risk by
# {glue:text}`needed_cut:.1%` on average, where the model assumes {glue:text}`stated_cut:.0%`. The
# range still takes for granted that it never raises the risk.
