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
# # Sharp bounds
#
# Why is the paper's interval for an expected value so wide, and how narrow can the same data make
# it?
#
# Take an invented drug. A course costs £3,000, and a response is worth £10,000. The probability of
# response, `p`, lies between 0 and 1 and has a mean of 0.4. The incremental net monetary benefit
# ({term}`INMB`) is a straight line in `p`, so its mean is the INMB at 0.4, whatever the distribution. Yet
# slicing gives a wide interval, and more slices do not close it:

# %%
import pba


def one_course(p):
    return 10_000 * p - 3_000


p = pba.pbox(min=0, max=1, mean=0.4)
sliced = {}
for count in (4, 50, 1000):
    outcome = pba.propagate(one_course, {"p": p}, slices=count, vectorized=True)
    sliced[count] = outcome.mean()

# %% tags=["hide-input"]
import pandas as pd

from pba._pages import money, span

rows = {f"{count:,} slices": span(interval) for count, interval in sliced.items()}
rows["The right answer"] = money(one_course(0.4))
pd.DataFrame({"Expected INMB": rows}).style.set_caption("One course of the invented drug.")

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()
left, right, mass = p.slices(10_000)
record(sliced=sliced, left_mean=left @ mass, right_mean=right @ mass)

# %% [markdown]
# ## Slicing forgets the mean
#
# Every distribution with a mean of 0.4 lies inside the {term}`p-box`. The converse is false: the band also
# holds distributions with quite different means. [Slices](../method/slicing.ipynb) keep only the
# band, so the interval runs from its left edge, whose mean is {glue:text}`left_mean:.2f`, to its
# right edge, whose mean is {glue:text}`right_mean:.2f`. The interval is valid, but its ends come
# from distributions that the data rule out.

# %% mystnb={"figure": {"caption": "The p-box for the invented drug's probability of response, with a range of 0 to 1 and a mean of 0.4. A distribution with that mean, such as the dashed one, can touch the left edge at one point, but must then make up for it on the right. Slicing lets a distribution follow an edge all the way.", "name": "fig-forgets"}, "image": {"alt": "A wide band between two curves, each labelled with a mean far from 0.4. A dashed staircase with two steps touches the left curve once, then runs level to the far right."}} tags=["hide-input"]
import matplotlib.pyplot as plt

blue, orange, *_, grey = pba.plot.COLORS
figure, ax = plt.subplots()
p.plot(ax, label="P-box")
touch = p.cdf(0.2).upper
label = "A distribution with mean 0.4"
ax.step([0, 0.2, 1], [0, touch, 1], "--", where="post", color=orange, label=label)
ax.plot(0.2, touch, "o", color=orange)
ax.text(0, 0.87, f"Left edge:\nmean {left @ mass:.2f}", color=blue)
ax.text(0.68, 0.2, f"Right edge:\nmean {right @ mass:.2f}", color=blue)
ax.set_xlabel("Probability of response")
pba.plot.legend(ax)
plt.show()

# %% [markdown]
# ## Keeping the mean
#
# A bound is {term}`sharp` if nothing narrower follows from the data. `pba.expectation` looks only
# among the distributions that have the stated statistics, so for the straight line it finds one
# number:

# %%
straight = pba.expectation(one_course, {"p": p}, vectorized=True)
print(f"{straight.outer.lower:,.0f} to {straight.outer.upper:,.0f}")

# %% [markdown]
# Real models bend, and then the shape of the distribution matters. Give a second course to those
# who do not respond to the first, with the same chance of success. The result has two sides: a
# range that is {term}`attained`, and an {term}`outer bound`. The sharp range lies between them.


# %%
def two_courses(p):
    return one_course(p) + (1 - p) * one_course(p)


curved = pba.expectation(two_courses, {"p": p}, vectorized=True)
print(f"Attained:    {curved.lower:,.0f} to {curved.upper:,.0f}")
print(f"Outer bound: {curved.outer.lower:,.0f} to {curved.outer.upper:,.0f}")

# %% [markdown]
# ## From inside: a witness
#
# Each attained end comes with its {term}`witness`: a distribution that has the data and gives that
# value. You need not trust any search to check one.

# %%
checks = []
for witness in curved.witnesses:
    points, masses = witness.joint()
    mean, value = masses @ points["p"], masses @ two_courses(points["p"])
    checks.append((masses.sum(), mean, value))
    for x, mass in zip(points["p"], masses, strict=True):
        print(f"p = {x:.3f} with probability {mass:.3f}")
    print(f"  Mean of p {mean:.3f}, expected INMB {value:,.0f}")

# %% tags=["remove-cell"]
finest = pba.propagate(two_courses, {"p": p}, slices=1000, vectorized=True).mean()
record(straight=tuple(straight), curved=(*curved, *curved.outer), checks=checks, finest=finest)
record(curved_text=span(curved.outer), finest_text=span(finest))

# %% [markdown]
# The worst case is a drug that works either for everyone or for no one, so that the second course
# is always wasted. The best is a `p` that is certain. These two fit the data and disagree on the
# decision, so no method could settle it.
#
# Witnesses are simple for a reason. With $m$ statistics besides its range, the mean among them,
# a parameter needs at most $m + 1$ values to reach an extreme {cite:p}`owhadi2013`.
#
# A witness can refute a choice, but cannot confirm one, because a worse distribution may have been
# overlooked. That takes an argument about all distributions at once.
#
# ## From outside: a price on each statistic
#
# We know the expected value of any straight line in `p`: it is the line's height at the mean. So
# draw a line that lies nowhere above the model. Whatever the distribution, the model's expected
# value is at least the line's.
#
# The line's slope is called the *price* of the mean. Take any price $\lambda$, and raise the line
# until it touches the model $f$. With $\mu$ for the mean, that gives
#
# $$
# \operatorname{E} f(p) \;\ge\; \min_{0 \le x \le 1} \bigl[\, f(x) - \lambda\,(x - \mu) \,\bigr].
# $$ (eq-priced)

# %%
import numpy as np

x = np.linspace(0, 1, 1001)
floors = {price: min(two_courses(x) - price * (x - 0.4)) for price in (6_000, 13_000)}
for price, floor in floors.items():
    print(f"At a price of {price:,}, the expected INMB is at least {floor:,.0f}")

# %% mystnb={"figure": {"caption": "Two priced lines under the INMB of two courses of the invented drug. The height of each at the mean is a lower bound on the expected INMB. The better line touches the model at 0 and 1, just where the witness puts its probability, so the two sides meet.", "name": "fig-priced"}, "image": {"alt": "A rising, arched curve. A solid straight line joins its two ends, and a dashed line with a lower slope starts from its left end. A dot marks each line at the mean of 0.4."}} tags=["hide-input"]
figure, ax = plt.subplots()
ax.plot(x, two_courses(x), color="black", label="The model")
styles = [(orange, "--", "A poor price"), (blue, "-", "The best price")]
for (price, floor), (color, dashes, label) in zip(floors.items(), styles, strict=True):
    ax.plot(x, floor + price * (x - 0.4), dashes, color=color, label=label)
    ax.plot(0.4, floor, "o", color=color)
    ax.annotate(money(floor), (0.4, floor), (8, -12), textcoords="offset points")
ax.axvline(0.4, color=grey, linestyle=":", linewidth=1, label="The mean")
ax.set(xlabel="Probability of response", ylabel="INMB (£ per patient)")
pba.plot.separators(ax, "y")
pba.plot.legend(ax, 4)
plt.show()

# %% [markdown]
# A poor price gives a loose bound, but never a wrong one. Finding the best is a linear programme,
# the *dual* of the one that finds a witness's probabilities.
#
# Every statistic gets a price in the same way. An sd bends the line into a parabola, and a quantile
# puts a step in it. Independence adds more. If $X$ and $Y$ are independent, the product
# $(X - \mu_X)(Y - \mu_Y)$ has an expected value of zero, so it too can be priced, as can products of
# more parameters and of their squares.
#
# **The outer side rests on one thing: finding the minimum in {eq}`eq-priced`**, the least value of a
# function over the box of the parameters' ranges. The paper's method rests on the same task in each
# of its boxes. That minimum is searched for and not proved, so a narrow spike in the model
# [can hide from both](../reference/limits.md).
#
# ## When the two sides do not meet
#
# Those priced products capture only part of what independence implies, and at a cap or a threshold
# the difference shows. Take an invented programme that gains £100 for each patient at two hospitals. Each
# sees from 0 to 5,000 patients, with a mean of 1,000. If together they see more than 3,000, a new
# unit must be built. Here is the {term}`verdict` on the programme at three costs of that unit.


# %%
def strategies(north, south, unit):
    patients = north + south
    cost = unit * (patients > 3_000)
    qalys = patients * 100 / 30_000  # worth £100 a patient
    return {"No programme": (0, 0), "Programme": (cost, qalys)}


demand = pba.pbox(min=0, max=5_000, mean=1_000)
verdicts = {}
for unit in (250_000, 350_000, 450_000):
    params = {"north": demand, "south": demand, "unit": unit}
    result = pba.cea(strategies, params, wtp=30_000, vectorized=True)
    verdicts[unit] = result.verdict()

# %% mystnb={"figure": {"caption": "The least expected INMB of the invented programme lies between the outer bound and the attained value. The verdict holds if both are right of zero, fails if the attained value is left of it, and is open if zero lies between them.", "name": "fig-two-sides"}, "image": {"alt": "Three short bars, each from a tick for the outer bound to a dot for the attained value. The first is right of zero, the second spans it, and the third is left of it."}} tags=["hide-input"]
outer, attained = np.transpose([(each.outer, each.attained) for each in verdicts.values()])
names = [f"Unit at {money(unit)}:\n{each.status}" for unit, each in verdicts.items()]
figure, ax = plt.subplots(figsize=(6.4, 3))
ax.hlines(names, outer, attained, color=blue, alpha=0.25, linewidth=11)
ax.plot(outer, names, "|", color="black", markersize=15, markeredgewidth=1.6, label="Outer bound")
ax.plot(attained, names, "o", color=blue, label="Attained")
ax.axvline(0, color=grey, linestyle="--", linewidth=1)
ax.set(xlabel="Least expected INMB of the programme (£)", ylim=(2.5, -0.5))
ax.tick_params(axis="y", length=0)
pba.plot.separators(ax)
pba.plot.legend(ax)
plt.show()

# %% tags=["remove-cell"]
points, masses = verdicts[450_000].witness.joint()
record(
    floors=floors,
    verdicts={unit: (each.status, each.outer, each.attained) for unit, each in verdicts.items()},
    overflow=masses @ (points["north"] + points["south"] > 3_000),
    middle_attained=money(verdicts[350_000].attained),
    middle_outer=money(verdicts[350_000].outer),
    middle_status=verdicts[350_000].status,
)

# %% [markdown]
# At the means no unit is needed, so the base case favours the programme at any cost. But if each
# hospital sees either nobody or just over 3,000, the unit is needed with a chance of
# {glue:text}`overflow:.0%`. That witness refutes the programme at the highest cost. At the middle
# cost it leaves a gain of {glue:text}`middle_attained`, while the outer bound is
# {glue:text}`middle_outer`. The programme may well be safe there, but nothing has shown it, and the
# verdict is "{glue:text}`middle_status`".
#
# ## Using all the data
#
# Only more data can narrow a sharp interval, so return to the drug. `pba.pbox` takes any mix of a mean, an sd, a median
# and quantiles, such as a reported 95% interval. Without an sd, the mean may itself be an interval.

# %%
limits = {"min": 0, "max": 1}
reported = {0.025: 0.3, 0.975: 0.8}
together = pba.pbox(**limits, mean=0.4, quantiles=reported)
overlap = pba.pbox(**limits, mean=0.4) & pba.pbox(**limits, quantiles=reported)
vague = pba.pbox(**limits, mean=(0.35, 0.5), quantiles=reported)

# %% mystnb={"figure": {"caption": "P-boxes for the probability of response, with a 95% interval of 0.3 to 0.8. A: the overlap allows much probability near 0.8. The sharp p-box does not, because with so little below 0.3 nothing could bring the mean back to 0.4. B: a mean known only roughly widens the sharp p-box again.", "name": "fig-sharp-boxes"}, "image": {"alt": "Two panels, each with a narrower blue band inside a wider orange one. In both, most of the difference is at the lower right."}} tags=["hide-input"]
levels = np.linspace(0, 1, 2001)
figure, panels = plt.subplots(2, figsize=(6.4, 7), gridspec_kw={"hspace": 0.08})
wider = {
    "A. The paper's overlap and the sharp p-box": (overlap, "Overlap, mean 0.4"),
    "B. A mean that is an interval": (vague, "Sharp, mean 0.35 to 0.5"),
}
for ax, (title, (box, label)) in zip(panels, wider.items(), strict=True):
    box.plot(ax, label=label, color=orange, linestyle="--")
    ax.fill_betweenx(levels, *together.quantile(levels), color="white", linewidth=0)
    together.plot(ax, label="Sharp, mean 0.4", color=blue)
    ax.set(title=title, xlabel="Probability of response")
    pba.plot.legend(ax)
plt.show()

# %% tags=["remove-cell"]
record(area_share=together.area() / overlap.area())
record(cdfs=[box.cdf(0.6) for box in (together, overlap, vague)])

# %% [markdown]
# The paper combines statistics by the overlap of their p-boxes, `&`. Asking one distribution to
# meet them all leaves {glue:text}`area_share:.0%` of that area here. The same data carry through to
# the expected INMB of two courses:

# %%
knowledge = {
    "Mean 0.4 and the 95% interval": together,
    "Mean 0.35 to 0.5 and the 95% interval": vague,
    "Mean 0.4 and sd 0.1": pba.pbox(**limits, mean=0.4, sd=0.1),
}
ranges = {"Mean 0.4": curved}
for name, box in knowledge.items():
    ranges[name] = pba.expectation(two_courses, {"p": box}, vectorized=True)

# %% tags=["hide-input"]
pd.DataFrame(
    [(span(each), span(each.outer)) for each in ranges.values()],
    index=list(ranges),
    columns=["Attained", "Outer bound"],
).style.set_caption("The expected INMB of two courses of the invented drug, by what is known.")

# %% tags=["remove-cell"]
record(ranges={name: (*each, *each.outer) for name, each in ranges.items()})

# %% [markdown]
# The last row is a single number because this model is a quadratic, whose expectation depends on
# the mean and the sd alone.
#
# ## How the two sides are found
#
# The code calls a set of parameter values an *atom*, and its probability a *mass*. For each end of
# the range it takes these steps.
#
# 1. **Set aside what cannot matter.** If the model is a straight line in a parameter along every
#    line that is probed, and the parameters are independent, it is held at its mean.
# 2. **Choose the products.** A regression on a sample of runs shows which ones the model contains,
#    and gives the first prices.
# 3. **Generate columns.** Solve the linear programme on the atoms known so far, which gives prices.
#    Look for atoms at which the model falls below the priced function (a negative *reduced cost*),
#    add them, and repeat.
# 4. **Check.** Search the whole box again at the best prices, and lower the priced function to the
#    least value found. That is the outer bound.
# 5. **Find a witness.** Give one parameter at a time its best distribution, with the others held,
#    from several starts (*block coordinate descent*). At a cap or a threshold no parameter may gain
#    by moving alone, so differential evolution then moves all the atoms together.
#
# ## What this adds to the paper's method
#
# Slices are not always too wide to decide. In [Dong and Buxton's knee model](../paper/knee.ipynb),
# with the published ranges, the paper's method settles the choice by itself once the grid is fine
# enough.

# %%
from pba.cases import knee

boxes = knee.parameters("published") | {"wtp": 30_000}
knee_sliced = {}
for count in (4, 5):
    outcome = pba.propagate(knee.inmb, boxes, slices=count, vectorized=True)
    knee_sliced[count] = outcome.mean()

# %% tags=["hide-input"]
pd.DataFrame(
    [(f"{count**7:,}", span(each)) for count, each in knee_sliced.items()],
    index=[f"{count} slices" for count in knee_sliced],
    columns=["Boxes", "Expected INMB"],
).style.set_caption("Assistance in Dong and Buxton's knee model, at £30,000 per QALY.")

# %% tags=["remove-cell"]
record(knee_sliced=knee_sliced)

# %% [markdown]
# At five slices the whole interval is just above zero. This book uses four to keep its build short:
# five make nearly five times as many boxes, and the paper does not say how many it used. What
# keeping the means adds here is not the choice but [the size of the gain](decision.ipynb), and an
# answer [without independence](dependence.ipynb).
#
# ## Exercise
#
# Bound the expected INMB of two courses from *above* with a priced line. Which price is best?
#
# <details class="solution"><summary>Solution</summary>
#
# The line must now lie nowhere below the model, so take the maximum in {eq}`eq-priced`. The model
# is arched, so the lowest such line at the mean is the tangent there. It touches only at 0.4, which
# is why the best case is a `p` that is certain.

# %%
prices = range(10_000, 20_001, 1_000)
ceilings = {price: max(two_courses(x) - price * (x - 0.4)) for price in prices}
best = min(ceilings, key=ceilings.get)
print(f"At a price of {best:,}, the expected INMB is at most {ceilings[best]:,.0f}")

# %% tags=["remove-cell"]
record(ceiling=(best, ceilings[best]))

# %% [markdown]
# </details>
#
# ## The answer
#
# Slicing keeps the band and forgets the statistics that drew it. For two courses, 1,000 slices give
# an expected INMB of {glue:text}`finest_text`, and keeping the mean gives {glue:text}`curved_text`.
# Report both sides of such a result. A witness shows that the range is at least so wide, and can
# refute a choice. Only the outer bound shows that it is no wider, and can confirm one.
