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
# # Dependence
#
# Does the decision survive if the parameters are not independent?
#
# Most PSAs draw each parameter on its own, and the paper's slices do the same. That is often for
# want of data, and not from belief: a hospital with many minor complications may have many serious
# ones too. An [expectation](sharp.ipynb) or a [verdict](decision.ipynb) takes one of three
# assumptions about {term}`dependence`. Each allows more distributions than the one before.
#
# `"independent"`
# : Learning one parameter tells you nothing about the others. This is the default.
#
# `"uncorrelated"`
# : Every correlation is zero. Parameters may still be linked in other ways, such as by being far
#   from their means at the same time.
#
# `"any"`
# : Every joint distribution is allowed in which each parameter has its stated data.
#
# If you do know how some parameters move together, because they sum to 1, keep an order or have a
# reported correlation, make them a [group](groups.ipynb). The assumption then applies between
# groups.
#
# ## Two probabilities
#
# A patient is cured if they complete a treatment and it works. Both probabilities lie between 0
# and 1, with invented means of 0.7 and 0.6.

# %% tags=["parameters"]
seed = 0
wtp = 30_000  # pounds per QALY

# %%
import pba


def cured(completes, works):
    return completes * works


options = {"rng": seed, "vectorized": True}
known = {
    "completes": pba.pbox(min=0, max=1, mean=0.7),
    "works": pba.pbox(min=0, max=1, mean=0.6),
}
cure = {}
for dependence in ("independent", "uncorrelated", "any"):
    found = pba.expectation(cured, known, dependence=dependence, **options)
    print(f"{dependence}: {found.outer.lower:.3f} to {found.outer.upper:.3f}")
    cure[dependence] = found

# %% [markdown]
# This case can be done by hand. With means $u$ and $v$, zero correlation gives $uv$, whatever the
# two shapes, and so does independence. Otherwise the expected product can be anywhere from
# $\max(0, u + v - 1)$ to $\min(u, v)$. Many distributions reach each end, and the plainest use only
# 0 and 1.

# %% mystnb={"figure": {"caption": "Two joint distributions that attain the ends for the invented cure. Each disc is a possible pair of values, labelled with its probability. Both have means of 0.7 and 0.6. In A, the two are high together as seldom as they can be, and in B as often.", "name": "fig-dependence"}, "image": {"alt": "Two unit squares with discs at three corners each. The left square has no disc where both probabilities are 0. The right has its largest disc where both are 1."}} tags=["hide-input"]
import matplotlib.pyplot as plt

pba.plot.use_style()
blue = pba.plot.COLORS[0]
figure, panels = plt.subplots(1, 2, figsize=(6.4, 3.4), sharey=True)
titles = ("A. Fewest cured", "B. Most cured")
for ax, title, witness in zip(panels, titles, cure["any"].witnesses, strict=True):
    points, masses = witness.joint()
    # Sharing each point among the corners keeps both means and the expected product.
    for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):
        shares = (1 - abs(points[list(known)].to_numpy() - corner)).prod(axis=1)
        if (mass := masses @ shares) > 0.005:
            ax.scatter(*corner, s=4500 * mass, color=blue, alpha=0.3, linewidth=0)
            ax.text(*corner, f"{mass:.2g}", ha="center", va="center")
    ax.set(title=f"{title}: {witness.value:.2f}", xlabel="Probability of completing")
    ax.set(xlim=(-0.3, 1.3), ylim=(-0.3, 1.3), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
panels[0].set_ylabel("Probability that it works")
plt.show()

# %% [markdown]
# ## The knee model
#
# In [Dong and Buxton's knee model](../paper/knee.ipynb), the lead of computer assistance over
# conventional surgery is its expected incremental net monetary benefit ({term}`INMB`). Here is the
# least that it can be under each assumption.

# %%
from pba.cases import knee

boxes = knee.parameters("published")
result = pba.cea(knee.strategies, boxes, wtp=wtp, **options)
verdicts = {dependence: result.verdict(dependence=dependence) for dependence in cure}

# %% tags=["hide-input"]
import pandas as pd

from pba._pages import money

words = {"independent": "Independent", "uncorrelated": "Uncorrelated", "any": "Any dependence"}
pd.DataFrame(
    [(money(each.outer), money(each.attained), each.status) for each in verdicts.values()],
    index=[words[name] for name in verdicts],
    columns=["Outer bound", "Attained", "Verdict"],
).style.set_caption(
    "The least expected lead of the better surgery, per patient, in Dong and Buxton's knee model "
    "with the published ranges."
)

# %% [markdown]
# Dependence lowers the lead, but not as far as zero. In a model that multiplies more of its
# parameters together it can [reverse the choice](../method/when.ipynb), so ask for
# `dependence="any"` whenever a verdict holds. `decide`, `wtp_ranges` and `margins` take it too.
#
# ## The worst case
#
# Here is the {term}`witness` for the least expected INMB under any dependence. It is a short list of
# parameter sets, each with a probability. Run the model on them, and the weighted means should be
# the stated means and the reported INMB.

# %%
expected = result.expected_inmb_any["assisted"]
worst = expected.witnesses.lower
points, masses = worst.joint()
inmbs = knee.inmb(**{name: points[name].to_numpy() for name in points})
means = masses @ points

for name, stated in knee.MEANS.items():
    print(f"{knee.LABELS[name]}: {means[name]:.5f}, stated {stated:.5f}")
print(f"INMB: {masses @ inmbs:,.2f}, reported {worst.value:,.2f}")

# %% mystnb={"figure": {"caption": "The joint distribution with the lowest expected INMB in Dong and Buxton's knee model. Each column is one set of parameter values, shaded by where each lies in its range. The six transition probabilities are nearly always at an end of their ranges. On the left, assistance does nothing (a relative risk of 1) and the routes into a serious complication are busiest.", "name": "fig-knee-witness"}, "image": {"alt": "A grid with a row for each of seven parameters and a column for each parameter set, labelled with its probability and its INMB. Cells are dark at a parameter's maximum and pale at its minimum."}} tags=["hide-input"]
import textwrap

import numpy as np

order = np.argsort(inmbs)
values = points[list(boxes)].iloc[order].to_numpy().T
places = np.array(
    [np.interp(row, box.support(), (0, 1)) for row, box in zip(values, boxes.values(), strict=True)]
)
figure, ax = plt.subplots(figsize=(6.4, 4.2))
ax.pcolormesh(places, edgecolor="white", linewidth=2, cmap="Blues", vmin=-0.15, vmax=1.15)
for (row, column), place in np.ndenumerate(places):
    text = {0: "min", 1: "max"}.get(round(place, 2), f"{values[row, column]:.2g}")
    color = "white" if place > 0.55 else "black"
    ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=color, fontsize=8.5)
columns = np.arange(len(order)) + 0.5
names = [textwrap.fill(knee.LABELS[name], 22) for name in boxes]
ax.set_yticks(np.arange(len(boxes)) + 0.5, names, fontsize=9)
ax.set_xticks(columns, [f"{100 * mass:.2g}%" for mass in masses[order]], fontsize=8.5)
ax.set(xlabel="Probability", ylim=(len(boxes), 0))
top = ax.secondary_xaxis("top", xlabel="INMB per patient")
top.set_xticks(columns, map(money, inmbs[order]), fontsize=8.5)
for each in (ax, top):
    each.spines[:].set_visible(False)
    each.tick_params(length=0)
plt.show()

# %% tags=["remove-cell"]
from pba._pages import record

record(
    cure={name: (*each, *each.outer) for name, each in cure.items()},
    knee=(*expected, *expected.outer),
    verdicts={name: (each.status, each.outer, each.attained) for name, each in verdicts.items()},
    points=points.to_dict("list"),
    masses=masses,
    any_low=money(expected.lower),
    any_high=money(expected.upper),
    any_outer_low=money(expected.outer.lower),
    any_outer_high=money(expected.outer.upper),
    any_verdict=verdicts["any"].status,
)

# %% [markdown]
# Assistance prevents serious complications, so it is worth most when they are common and costly.
# The witness makes it work best when there is least to prevent, and not at all when there is most.
# Few people would believe in so perverse a link, but the ranges and means do not rule it out.
#
# ## Why the two sides meet
#
# Under any dependence, each parameter's own statistics are all that is known, and the
# {term}`outer bound` puts a [price](sharp.ipynb) on every one. Nothing is left out, so as a rule the
# best prices also yield a witness that reaches the bound. Independence says more than any
# short list of prices can use, and so it can leave a gap.
#
# Slices take the parameters as independent, so their interval, though wide, need not cover a
# dependent case.
#
# ## The answer
#
# In Dong and Buxton's knee model, the verdict under any dependence is "{glue:text}`any_verdict`".
# The expected INMB of assistance lies within {glue:text}`any_outer_low` to
# {glue:text}`any_outer_high`, however the parameters move together. What matters far more is
# [whether the means are right](next_study.ipynb).
