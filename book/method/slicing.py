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
# # Inverses and slices
#
# How do you draw a value from a p-box?
#
# A PSA picks a probability and reads the value off the inverse CDF. A {term}`p-box` has two CDFs, so
# the same step gives an interval. Here is the median of [the response rate](pboxes.ipynb):

# %%
import pba

response = pba.pbox(min=0, max=1, mean=0.4, sd=0.1)
response.quantile(0.5)

# %% [markdown]
# The upper CDF lies to the left, so it gives the *smaller* value.
#
# ## Slices
#
# Instead of picking probabilities at random, cut the probability axis into equal slices, and keep
# for each the smallest interval that covers the band. This is **outer discretisation**.

# %% tags=["parameters"]
slices = 4

# %%
import pandas as pd

lower, upper, mass = response.slices(slices)
table = pd.DataFrame({"From": lower, "To": upper, "Probability": mass})
caption = f"The response rate in {slices} slices."
table.style.format(precision=3).hide().set_caption(caption)

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()
record(median=response.quantile(0.5), lower=lower, upper=upper)

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 2. A: the slice from 0.6 to 0.7 takes its left end from the upper CDF at 0.6, and its right end from the lower CDF at 0.7. B and C: the slices always cover the p-box, and 50 follow it more closely than 10.", "name": "fig-slices"}, "image": {"alt": "Three panels of one p-box. In the first, one horizontal slice is projected down to an interval. In the others, stacks of 10 and of 50 rectangles cover the band."}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

blue, orange, *_, grey = pba.plot.COLORS
figure, panels = plt.subplot_mosaic("AA;BC", figsize=(6.4, 5.8))
look = {"align": "edge", "facecolor": (orange, 0.25), "edgecolor": orange, "linewidth": 0.6}
for letter, count, shown in [("A", 10, [6]), ("B", 10, range(10)), ("C", 50, range(50))]:
    ax, shown = panels[letter], np.array(shown)
    left, right, height = (part[shown] for part in response.slices(count))
    ax.barh(shown / count, right - left, height, left, label="Slices", **look)
    response.plot(ax, label="P-box", color=blue)
    title = "One slice" if letter == "A" else f"{count} slices"
    ax.set(title=f"{letter}. {title}", xlabel="Probability of response", xlim=(-0.02, 1.02))
ends = response.quantile(0.6).lower, response.quantile(0.7).upper
for end, level in zip(ends, (0.6, 0.7), strict=True):
    panels["A"].plot([-0.02, end, end], [level, level, 0], ":", color=grey)
panels["A"].plot(ends, [0, 0], color=orange, linewidth=4, solid_capstyle="butt")
panels["C"].set_ylabel("")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()

# %% [markdown]
# A slice from probability $c$ to $d$ becomes the interval from
# $\inf\{x : \overline F(x) > c\}$ to $\inf\{x : \underline F(x) \ge d\}$, with probability $d - c$.
#
# These are *quasi*-inverses: where a CDF is flat it has no single inverse, and one end of the flat
# part must be chosen. This choice adds no needless width. A p-box with a median of 0.4, cut in two,
# is exactly "half below 0.4 and half above":

# %%
halves = pba.pbox(min=0, max=1, median=0.4).slices(2)
for start, end, probability in zip(*halves, strict=True):
    print(f"{start:g} to {end:g}, with probability {probability:g}")

# %% [markdown]
# ## The inverses, written out
#
# Call the left edge at probability $p$ (the inverse of the upper CDF) $L(p)$, and the right edge
# $R(p)$. A slice from $c$ to $d$ is then $[L(c), R(d)]$. Solving
# [the formulas for the CDFs](formulas.ipynb) for $x$ gives the following, for a range from $a$ to $b$.
#
# **Range alone.** $L = a$ and $R = b$.
#
# **With a median** $m$. $L$ is $a$ below $p = ½$, and $m$ from there on. $R$ is $m$ up to and at
# $p = ½$, and $b$ above it.
#
# **With a mean** $\mu$.
#
# $$
# \begin{aligned}
# L(p) &= \max\left(a,\ b - \frac{b - \mu}{p}\right) \\[6pt]
# R(p) &= \min\left(b,\ a + \frac{\mu - a}{1 - p}\right)
# \end{aligned}
# $$
#
# **With a mean and an sd** $\sigma$. Let $v = (\mu - a)(b - \mu) - \sigma^2$, which is how far the
# variance falls short of the most that the range allows. Both edges change form at
#
# $$
# \begin{aligned}
# p_1 &= \frac{\sigma^2}{(\mu - a)^2 + \sigma^2} \\[6pt]
# p_2 &= \frac{(b - \mu)^2}{(b - \mu)^2 + \sigma^2}
# \end{aligned}
# $$ (eq-breaks)
#
# $$
# L(p) = \begin{cases}
# a & p \le p_1 \\[4pt]
# \mu - \sigma \sqrt{(1 - p)/p} & p_1 < p < p_2 \\[4pt]
# b - \dfrac{v}{p(b - a) - (b - \mu)} & p_2 \le p
# \end{cases}
# $$ (eq-left)
#
# $$
# R(p) = \begin{cases}
# a + \dfrac{v}{(b - \mu) - p(b - a)} & p \le p_1 \\[8pt]
# \mu + \sigma \sqrt{p/(1 - p)} & p_1 < p < p_2 \\[4pt]
# b & p_2 \le p
# \end{cases}
# $$ (eq-right)
#
# These last two differ from those printed in the paper's appendix, as the
# [errata](../paper/errata.ipynb) explain.
#
# ## What slicing costs
#
# The slices cover more than the p-box does. The excess shrinks as their number grows.

# %% tags=["hide-input"]
areas = {}
for count in (4, 10, 50, 200):
    left, right, height = response.slices(count)
    areas[count] = (right - left) @ height
excess = {count: area / response.area() - 1 for count, area in areas.items()}
table = pd.DataFrame({"Area": areas, "Excess over the p-box": excess}).reset_index(names="Slices")
caption = "The area that the slices of the response rate cover."
table.style.format({"Area": "{:.3f}", "Excess over the p-box": "{:.0%}"}).hide().set_caption(caption)

# %% tags=["remove-cell"]
record(areas=areas, exact=response.area(), excess_10=excess[10], excess_50=excess[50])

# %% [markdown]
# ## Exercise
#
# Cut the response rate (range 0 to 1, mean 0.4, sd 0.1) into ten slices. Work out by hand the
# interval for the slice from 0.1 to 0.2. Then say why the first slice starts at 0, however many
# slices there are.
#
# <details class="solution"><summary>Solution</summary>
#
# By {eq}`eq-breaks`, $p_1 = 1/17$ and $p_2 = 36/37$, so both probabilities fall in the middle lines
# of {eq}`eq-left` and {eq}`eq-right`. They give $L(0.1) = 0.4 - 0.1 \times 3$ and
# $R(0.2) = 0.4 + 0.1 \times ½$. The first slice starts at $L(0) = a$, because no mean or sd rules out
# a small chance of the minimum itself.

# %%
lower, upper, mass = response.slices(10)
print(f"{lower[1]:.2f} to {upper[1]:.2f}")

# %% [markdown]
# </details>
#
# ## The answer
#
# A draw from a p-box is an interval, and a p-box in slices is a short list of intervals with
# probabilities. Slicing errs only on the wide side: here by {glue:text}`excess_10:.0%` of the area
# with 10 slices, and by {glue:text}`excess_50:.0%` with 50. The next step is to
# [put those intervals through a model](propagation.ipynb).
