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
# # Decision rules
#
# How do you choose between strategies when each expected net benefit is an interval?
#
# After a PSA you take the strategy with the highest mean. After a probability bounds analysis each
# mean is an interval, and nothing says that one part of it is more likely than another. Here are
# four invented strategies, with expected net benefits in pounds per patient.

# %%
import pba

strategies = {
    "Usual care": (20_000, 21_000),
    "Drug": (18_500, 25_000),
    "Surgery": (14_000, 27_000),
    "Device": (17_000, 20_500),
}
rules = ("dominance", "pessimist", "optimist", "hurwicz", "interval_dominance")
chosen = {rule: pba.decide(strategies, rule=rule, alpha=0.5) for rule in rules}
for rule, names in chosen.items():
    print(f"{rule.replace('_', ' ').capitalize()}: {', '.join(names)}")

# %% [markdown]
# The first four rules are those of {cite:t}`iskandar2021`.
#
# Dominance
# : Drop a strategy if another has both a higher lower end and a higher upper end. Here the device
#   goes, and three strategies are left undecided. The device could still be the best, since its
#   interval overlaps theirs.
#
# Pessimist
# : Take the highest lower end.
#
# Optimist
# : Take the highest upper end.
#
# Hurwicz
# : Take the highest value of $\alpha \times \text{lower} + (1 - \alpha) \times \text{upper}$. So
#   $\alpha = 1$ is the pessimist, and $\alpha = 0$ the optimist.
#
# Interval dominance
# : Drop a strategy only if another's whole interval lies above its own. This asks more than the
#   paper's dominance does, and here drops nothing.
#
# :::{warning}
# This "dominance" is not the dominance of an {term}`ICER` table, where a dominated strategy costs more
# and does less. Here it compares only the ends of two intervals of net benefit. A strategy that it
# drops may be the cheapest, and may even be the best. In a submission, say which you mean.
# :::
#
# `pba.decide` returns every strategy still standing, so ties are never broken silently. It also
# takes the p-boxes that `pba.propagate` returns, and `maximize=False` for costs.
#
# ## How much does the attitude matter?
#
# No data can say what $\alpha$ should be, so show the choice for all of its values.

# %%
import numpy as np

alphas = np.linspace(0, 1, 1001)
best = [pba.decide(strategies, rule="hurwicz", alpha=alpha) for alpha in alphas]

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()
choices = np.array([names[0] for names in best])
changes = np.flatnonzero(choices[1:] != choices[:-1])
switches = (alphas[changes] + alphas[changes + 1]) / 2
record(chosen=chosen, order=[choices[0], *choices[changes + 1]])
record(first_switch=switches[0], second_switch=switches[1])

# %% mystnb={"figure": {"caption": "The Hurwicz choice against \u03b1. Each line runs from a strategy's upper end, on the left, to its lower end, on the right. The highest line wins, and is named above its stretch. The device is never chosen.", "name": "fig-hurwicz"}, "image": {"alt": "Four falling lines of weighted net benefit against alpha. Surgery is highest for small alpha, the drug in the middle, and usual care for large alpha."}} tags=["hide-input"]
import matplotlib.pyplot as plt

figure, ax = plt.subplots()
looks = zip(pba.plot.COLORS, ("-", "--", "-.", ":"), strict=False)
for (name, (lower, upper)), (color, dashes) in zip(strategies.items(), looks, strict=True):
    ax.plot([0, 1], [upper, lower], dashes, color=color, label=name)
    if (wins := alphas[choices == name]).size:
        ax.axvspan(wins[0], wins[-1], color=color, alpha=0.1, linewidth=0)
        ax.text(wins.mean(), 1.02, name, ha="center", transform=ax.get_xaxis_transform())
ax.set(
    xlabel="α, the weight on the lower end (0: optimist; 1: pessimist)",
    ylabel="Weighted net benefit (£ per patient)",
    xlim=(0, 1),
)
pba.plot.separators(ax, "y")
pba.plot.legend(ax, columns=4)
plt.show()

# %% [markdown]
# ## Exercise
#
# The paper's dominance drops the device. Find expected net benefits, one from each interval, at
# which the device is the best of the four. How low would its upper end have to be for interval
# dominance to drop it?
#
# <details class="solution"><summary>Solution</summary>
#
# Put the device at its upper end, £20,500, and every other strategy at its lower end. The best of
# those is usual care, at £20,000, so the device wins. Interval dominance drops it only once its
# upper end is below that £20,000.

# %%
for upper in (20_500, 19_900):
    kept = pba.decide(strategies | {"Device": (17_000, upper)}, rule="interval_dominance")
    print(f"Upper end £{upper:,}: {', '.join(kept)}")

# %% [markdown]
# </details>
#
# ## The answer
#
# Drop what is dominated, then report how the choice among the rest depends on caution. Here
# surgery wins up to $\alpha$ = {glue:text}`first_switch:.2f`, the drug from there to
# {glue:text}`second_switch:.2f`, and usual care beyond.
#
# These rules look at each interval alone, although strategies usually share their parameters.
# [Comparing them at the same parameter values](../beyond/decision.ipynb) can settle more.
