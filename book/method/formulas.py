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
# # Where the formulas come from
#
# Why are the edges of a {term}`p-box` where they are, and could they be any closer?
#
# Think of a distribution as weights on a see-saw, which must balance at the mean. To find the upper
# edge at a value $x$, pile as much weight as you can at or below $x$. Put it exactly at $x$, where
# it tips the see-saw least, and balance it with as little weight as possible, as far away as the
# data allow. For a response rate from 0 to 1 with a mean of 0.4, that is 75% at 0.2 and 25% at 1:

# %%
import pba

print(f"Mean: {0.75 * 0.2 + 0.25 * 1:.2f}")
print(f"Upper CDF at 0.2: {pba.pbox(min=0, max=1, mean=0.4).cdf(0.2).upper:.2f}")

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()

# %% mystnb={"figure": {"caption": "Distributions that reach the upper edge, all with a mean of 0.4 (the triangle). The blue weights lie at or below x. A: with a mean alone, the counterweight goes to the maximum. B: an sd of 0.2 holds it closer in, so it must be heavier. C: for x near the mean, the counterweight can go no further than the maximum, and some weight goes to the minimum to make up the sd.", "name": "fig-seesaw"}, "image": {"alt": "Three see-saws from 0 to 1, balanced at 0.4. The first has 75% at 0.2 and 25% at 1. The second has 50% at 0.2 and 50% at 0.6. The third has weights at 0, 0.4 and 1."}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

blue, orange, *_, grey = pba.plot.COLORS
cases = {  # x, the sd, and where the weights go
    "A. A mean, and x = 0.2": (0.2, None, [0.2, 1]),
    "B. A mean and an sd, and x = 0.2": (0.2, 0.2, [0.2, 0.4 + 0.2**2 / (0.4 - 0.2)]),
    "C. A mean and an sd, and x = 0.4": (0.4, 0.2, [0, 0.4, 1]),
}
reached = []
figure, panels = plt.subplots(3, figsize=(6.4, 5.2), sharex=True)
for ax, (title, (x, sd, points)) in zip(panels, cases.items(), strict=True):
    points, count = np.array(points), len(points)
    powers = np.vander(points - 0.4, count, increasing=True).T
    mass = np.linalg.solve(powers, [1, 0, 0.2**2][:count])
    bars = ax.bar(points, mass, 0.025, color=[blue if at <= x else orange for at in points])
    ax.bar_label(bars, fmt="{:.0%}", padding=2)
    ax.plot([0, 1], [0, 0], color=grey, linewidth=2)
    ax.plot(0.4, -0.13, "^", color=grey, markersize=12)
    ax.set(title=title, ylim=(-0.25, 1.1), yticks=[])
    ax.spines["left"].set_visible(False)
    edge = pba.pbox(min=0, max=1, mean=0.4, sd=sd).cdf(x).upper
    reached.append((mass[points <= x].sum(), edge, mass @ (points - 0.4) ** 2))
ax.set_xlabel("Probability of response")
plt.show()

# %% tags=["remove-cell"]
record(reached=reached)

# %% [markdown]
# Every formula in section 3.2 of {cite:t}`iskandar2021` comes about in this way, and each needs two
# arguments: that no distribution passes the edge, and that some distribution reaches it. Write $a$
# and $b$ for the minimum and maximum, and $\underline F$ and $\overline F$ for the lower and upper
# CDF. Both are 0 below $a$, and 1 from $b$ on. The formulas below are for the values between.
#
# ## A range, and a median
#
# With a range alone, all the weight could be at $a$, or all at $b$. So $\overline F = 1$ and
# $\underline F = 0$.
#
# A median $m$ keeps half of the weight on each side of it. At $m$, then, $\underline F$ steps from 0
# to ½, and $\overline F$ from ½ to 1. No tighter bound is possible. Half at $a$ and half at $m$
# follows the upper edge all the way, and half at $m$ and half at $b$ follows the lower edge. The
# paper's appendix A.2 reaches the same conclusion by contradiction: for any tighter edge, it builds
# a distribution with that median which crosses it.
#
# ## A mean
#
# Suppose that a share $p$ of the weight lies at or below some $x$ that is less than the mean $\mu$.
# The rest lies at or below $b$, so $\mu \le p x + (1 - p) b$. That caps $p$, and panel A reaches the
# cap. The lower edge is the mirror image, with the counterweight at $a$:
#
# $$
# \begin{aligned}
# \overline F(x) &= \frac{b - \mu}{b - x} && \text{for } x < \mu \\[6pt]
# \underline F(x) &= \frac{x - \mu}{x - a} && \text{for } x \ge \mu
# \end{aligned}
# $$ (eq-mean)
#
# Elsewhere $\overline F = 1$ and $\underline F = 0$, because all the weight could be at $\mu$.
#
# ## A mean and a standard deviation
#
# A mean and an sd $\sigma$ fix the average of every parabola $q(X)$, whatever the distribution. So
# take a parabola that is at least 1 from $a$ to $x$, and at least 0 from $x$ to $b$. Its average is at
# least $\mathrm P(X \le x)$. The upper edge has three parts.
#
# **Well below the mean** (panel B), take $q(t) = (t - c)^2/(x - c)^2$ with
# $c = \mu + \sigma^2/(\mu - x)$. Its average is $\sigma^2/((x - \mu)^2 + \sigma^2)$, which is
# Cantelli's inequality. Weights at $x$ and $c$ reach it. That needs $c \le b$, which is so until $x$
# comes to $\xi_1 = \mu - \sigma^2/(b - \mu)$.
#
# **Near the mean** (panel C), the counterweight has run out of room and stays at $b$. Take the
# parabola that is 1 at $a$ and at $x$, and 0 at $b$. Weights at those three points reach its average.
#
# **From** $\xi_2 = \mu + \sigma^2/(\mu - a)$ **on**, weights at $a$ and $\xi_2$ have the mean and
# the sd, so everything can lie at or below $x$.
#
# $$
# \overline F(x) = \begin{cases}
# \dfrac{\sigma^2}{(x - \mu)^2 + \sigma^2} & x < \xi_1 \\[8pt]
# 1 - \dfrac{\sigma^2 + (\mu - a)(\mu - x)}{(b - a)(b - x)} & \xi_1 \le x < \xi_2 \\[8pt]
# 1 & \xi_2 \le x
# \end{cases}
# $$ (eq-upper)
#
# The mirror image gives the lower edge. In the middle, it is panel C's weight at $a$.
#
# $$
# \underline F(x) = \begin{cases}
# 0 & x < \xi_1 \\[4pt]
# \dfrac{\sigma^2 + (b - \mu)(x - \mu)}{(b - a)(x - a)} & \xi_1 \le x < \xi_2 \\[8pt]
# \dfrac{(x - \mu)^2}{(x - \mu)^2 + \sigma^2} & \xi_2 \le x
# \end{cases}
# $$ (eq-lower)
#
# The paper's appendix A.1 arrives at {eq}`eq-lower` by areas. The mean fixes the area under the CDF,
# and the sd fixes the area under the CDF's running integral. The lowest CDF at $x$ that keeps both
# areas is a staircase of two or three steps, and those steps are the weights on our see-saw.
#
# ## Exercise
#
# A utility lies between 0 and 1, with a mean of 0.8. Which distribution gives the greatest chance
# of a utility of 0.5 or less, and what is that chance? Does it survive the news that the sd is 0.1?
#
# <details class="solution"><summary>Solution</summary>
#
# Put the weight at 0.5 and the counterweight at 1. By {eq}`eq-mean` the chance is 0.2/0.5. That
# distribution is too spread out for an sd of 0.1. The counterweight moves in to
# $0.8 + 0.01/0.3$, and the first line of {eq}`eq-upper` gives 0.01/(0.09 + 0.01).

# %%
for sd in (None, 0.1):
    utility = pba.pbox(min=0, max=1, mean=0.8, sd=sd)
    print(f"{'With' if sd else 'Without'} the sd: at most {utility.cdf(0.5).upper:.0%}")

# %% [markdown]
# </details>
#
# ## The answer
#
# A distribution on two or three values comes as near as you like to each point of an edge, and a line
# or a parabola shows that none can go further. So the edges cannot be closer. The same two arguments, a
# {term}`witness` from inside and a simple function from outside, later
# [bound the expected value of a whole model](../beyond/sharp.ipynb).
