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
# # Propagation
#
# If the inputs of a model are {term}`p-boxes <p-box>`, what is known about its outcome?
#
# Take the expected cost of a complication: its risk times the cost of treating it. For each you
# know a range and a median.

# %%
import pba


def expected_cost(risk, cost):
    return risk * cost


params = {
    "risk": pba.pbox(min=0.1, max=0.4, median=0.2),
    "cost": pba.pbox(min=1_000, max=5_000, median=3_000),
}
outcome = pba.propagate(expected_cost, params, slices=2)
outcome.mean()

# %% [markdown]
# ## Step by step
#
# 1. Cut each p-box into [slices](slicing.ipynb).
# 2. Form every combination of one slice from each parameter. This is a **box**. The parameters are
#    taken as independent, so its probability is the product of the slices' probabilities.
# 3. Find the lowest and the highest outcome in each box.
# 4. Add up the probabilities. The lowest outcomes give the upper CDF, and the highest the lower.

# %% tags=["hide-input"]
import itertools

import pandas as pd

rows = []
for (*risk, p), (*cost, q) in itertools.product(
    *(zip(*box.slices(2), strict=True) for box in params.values())
):
    rows.append(
        {
            "Risk": "{:g} to {:g}".format(*risk),
            "Cost (£)": "{:,.0f} to {:,.0f}".format(*cost),
            "Probability": p * q,
            "Lowest (£)": expected_cost(risk[0], cost[0]),
            "Highest (£)": expected_cost(risk[1], cost[1]),
        }
    )
table = pd.DataFrame(rows)
caption = "The four boxes, and the lowest and highest expected cost in each."
table.style.format({"Probability": "{:.2f}"}, precision=0, thousands=",").hide().set_caption(caption)

# %% tags=["remove-cell"]
from pba._pages import money, record, span

pba.plot.use_style()
record(mean=outcome.mean(), lowest=list(table["Lowest (£)"]), highest=list(table["Highest (£)"]))
record(mean_lower=money(outcome.mean().lower), mean_upper=money(outcome.mean().upper))

# %% mystnb={"figure": {"caption": "From boxes to a p-box. A: the four boxes, over grey curves of equal expected cost. Each box has its lowest outcome at its lower left corner, and its highest at its upper right. B: the p-box's left edge steps up by a quarter at each lowest outcome, and its right edge at each highest.", "name": "fig-four-boxes"}, "image": {"alt": "Above, a rectangle of risk against cost cut into four boxes, each marked with its lowest and highest outcome. Below, a band between two staircases of four steps each, from 100 to 2,000 pounds."}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

blue, orange, *_, grey = pba.plot.COLORS
figure, (top, bottom) = plt.subplots(2, figsize=(6.4, 6.4), height_ratios=(3, 2))
risks, costs = np.meshgrid(np.linspace(0.08, 0.42), np.linspace(700, 5_300))
top.contour(risks, costs, expected_cost(risks, costs), 12, colors="0.85", linewidths=0.8, zorder=0)
sides = [zip(*box.slices(2)[:2], strict=True) for box in params.values()]
for (left, right), (low, high) in itertools.product(*sides):
    top.fill_between([left, right], low, high, facecolor=(blue, 0.12), edgecolor=blue)
    for corner, shift, ha, va in ((left, low), 5, "left", "bottom"), ((right, high), -5, "right", "top"):
        text = money(expected_cost(*corner))
        top.annotate(text, corner, (shift, shift), textcoords="offset points", ha=ha, va=va)
        top.plot(*corner, "o", color=blue, markersize=4)
top.set(title="A. The boxes", xlabel="Risk of the complication", ylabel="Cost of treating it (£)")
pba.plot.separators(top, "y")
outcome.plot(bottom)
bottom.set(title="B. The outcome", xlabel="Expected cost (£)")
plt.show()

# %% [markdown]
# If box $k$ has probability $P_k$ and outcomes from $\underline y_k$ to $\overline y_k$, then
#
# $$
# \begin{aligned}
# \overline F(y) &= \sum_{k:\ \underline y_k \le y} P_k \\
# \underline F(y) &= \sum_{k:\ \overline y_k \le y} P_k
# \end{aligned}
# $$
#
# The mean is an interval too, from $\sum P_k \underline y_k$ to $\sum P_k \overline y_k$: here
# {glue:text}`mean_lower` to {glue:text}`mean_upper`.
#
# ## How many slices?
#
# Two slices describe a median exactly. A mean gives curved edges, which slices can only approach.
# Suppose that 0.2 and £3,000 are means instead, and see what more slices buy.

# %% mystnb={"figure": {"caption": "Slices against the bound, for the expected cost from ranges and means. Coarse slices err on the wide side. Finer ones close in on the dashed band, which is about as narrow as slices can make it.", "name": "fig-play-slices"}} tags=["hide-input"]
from pba._play import Axis, Frame, Slider, band, play

with_means = {
    "risk": pba.pbox(min=0.1, max=0.4, mean=0.2),
    "cost": pba.pbox(min=1_000, max=5_000, mean=3_000),
}
counts = [1, 2, 3, 4, 6, 8, 12, 16, 25, 50, 100]
sliced = {
    count: pba.propagate(expected_cost, with_means, slices=count, vectorized=True)
    for count in [*counts, 200]
}


def cut_into(count):
    marks = [band(sliced[count], "P-box"), band(sliced[200], "With 200 slices", orange, "dashes")]
    mean, fine = span(sliced[count].mean()), span(sliced[200].mean())
    return Frame(marks, f"Boxes: {count**2:,}. The mean is {mean}, against {fine} with 200 slices.")


play(
    cut_into,
    [Slider("Slices of each parameter", counts, 3)],
    x=Axis("Expected cost (£)", 0, 2_100),
    y=Axis("Cumulative probability", -0.02, 1.02),
    alt="A band with stepped edges, which closes in on a smooth dashed one as slices are added.",
)

# %% tags=["remove-cell"]
record(sliced={count: each.mean() for count, each in sliced.items()})

# %% [markdown]
# ## Finding the extremes
#
# A product is lowest and highest at the corners of a box. Other models need not be. The paper
# {cite:p}`iskandar2021` therefore runs a global optimiser, DIRECT-L, twice in every box; that is
# `method="direct"`. The default, the **fast path**, starts from the corners, which neighbouring
# boxes share, and searches wherever it finds a sign that they are not the extremes. The model below has
# its minimum, $e^{-1/e}$, at no corner. `support()` gives the lowest and highest outcome:


# %%
def curved(a, b):
    return (a + b) ** a


ranges = {"a": pba.pbox(min=0.1, max=1), "b": pba.pbox(min=0, max=1)}
found = {}
for method, name in {"auto": "Fast path", "direct": "DIRECT-L"}.items():
    found[method] = pba.propagate(curved, ranges, slices=1, method=method)
    print("{}: {:.6f} to {:.6f}".format(name, *found[method].support()))

# %% [markdown]
# If the extremes are right, the outcome's p-box is an {term}`outer bound`: it may be too wide, but
# not too narrow. They are searched for and not proved, so see [the limits](../reference/limits.md).
#
# All the boxes together form the **grid**. Where that is too large, `samples=`
# [draws boxes at random](../beyond/cost.ipynb), and the result is an estimate.
#
# ## P-boxes and distributions together
#
# Often some parameters are known well enough for a distribution, and are then called **precise**.
#
# The paper's [first case study](../paper/four_state.ipynb) is a cohort that moves through four
# states, S1 to S4. Think of them as well, ill, very ill and dead. Six rates, called `c1` to `c6`,
# govern the moves, and the outcome is the *residence time*: how long people spend outside S4. The
# script that accompanies the paper makes two of the rates p-boxes and three of them gammas, each
# with an sd of a third of its mean.

# %%
from pba.cases.four_state import residence_time

mixed = {
    "c1": 0.05,  # S1 to S2
    "c2": pba.gamma(mean=0.01, sd=0.01 / 3),  # S1 to S3
    "c3": pba.pbox(min=0, max=10, mean=0.001, sd=0.001 / 3),  # S1 to S4
    "c4": pba.gamma(mean=0.1, sd=0.1 / 3),  # S2 to S3
    "c5": pba.pbox(min=0, max=10, mean=0.05, sd=0.05 / 3),  # S2 to S4
    "c6": pba.gamma(mean=1, sd=1 / 3),  # S3 to S4
}

# %% [markdown]
# The paper offers two routes. Either draw the precise parameters, make a p-box for each draw, and
# average the bounds; or save that work and fix them at their means. (`vectorized` says that the
# model takes arrays, which is much faster.)

# %% tags=["parameters"]
slices = 20  # of each p-box
n = 50  # draws of the precise parameters
seed = 0

# %%
options = {"slices": slices, "rng": seed, "vectorized": True}
averaged = pba.propagate(residence_time, mixed, draws=n, **options)
at_means = pba.propagate(residence_time, mixed, draws=0, **options)

# %% mystnb={"figure": {"caption": "The two routes for precise parameters, in the four-state model. Fixing them at their means drops their spread, so the band is steeper and does not contain the averaged one.", "name": "fig-mixed"}, "image": {"alt": "Two overlapping p-boxes of residence time. The averaged one leans more and reaches further to the right."}} tags=["hide-input"]
ax = averaged.plot(label=f"Averaged over {n} draws")
at_means.plot(ax, label="Fixed at the means", linestyle="--")
ax.set_xlabel("Residence time outside S4 (time steps)")
pba.plot.legend(ax)
plt.show()

# %% tags=["hide-input"]
routes = {"Averaged": averaged, "At the means": at_means}
pd.DataFrame(
    {
        name: {
            "Mean": "{:.2f} to {:.2f}".format(*route.mean()),
            "90th percentile": "{:.2f} to {:.2f}".format(*route.quantile(0.9)),
            "Boxes": f"{route.boxes:,}",
        }
        for name, route in routes.items()
    }
).style.set_caption("Residence time in the four-state model, in time steps, by each route.")

# %% tags=["remove-cell"]
record(
    supports={method: result.support() for method, result in found.items()},
    averaged=averaged.mean(),
    at_means=at_means.mean(),
    boxes=[averaged.boxes, at_means.boxes],
    shift=max(abs(a / b - 1) for a, b in zip(at_means.mean(), averaged.mean(), strict=True)),
    tail_averaged=averaged.quantile(0.9).upper,
    tail_at_means=at_means.quantile(0.9).upper,
)

# %% [markdown]
# The shortcut moves the ends of the mean by at most {glue:text}`shift:.1%`. It does worse in the
# tails: it caps the 90th percentile at {glue:text}`tail_at_means:.1f`, where the full route allows
# {glue:text}`tail_averaged:.1f`. The full route rests on a sample, so it is an estimate, as any
# PSA is.
#
# ## Exercise
#
# Go back to the risk and the cost with known means of 0.2 and £3,000. If the two are independent,
# what is the mean of their product? Does the sliced interval close in on it?
#
# <details class="solution"><summary>Solution</summary>
#
# The mean of a product of independent quantities is the product of their means, so it is £600
# whatever their distributions. The sliced interval holds that value, but stays wide. Slices keep
# the band and forget the mean that drew it, which [sharp bounds](../beyond/sharp.ipynb) put right.

# %%
many = pba.propagate(expected_cost, with_means, slices=200, vectorized=True)
sharp = pba.expectation(expected_cost, with_means, vectorized=True)
print("200 slices: £{:,.0f} to £{:,.0f}".format(*many.mean()))
print("Keeping the means: £{:,.0f} to £{:,.0f}".format(*sharp.outer))

# %% [markdown]
# </details>
#
# ## The answer
#
# The outcome is a p-box too, built from the extremes of the model over each box of slices. Precise
# parameters can be mixed in. Fix them at their means only if the model is nearly linear in them
# and you need no more than the mean outcome.
