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
# # Errata
#
# What should you correct before implementing {cite:t}`iskandar2021` from the page?
#
# We worked from the preprint's source, and the journal's version may differ. "The script" is the
# author's R code, at
# [commit 4839387](https://github.com/rowaniskandar/PBA/tree/4839387dce7b7f746defc8fc814a327374b9650c).
# That it is public is what made these checks possible. None of these points undermines the method.
# Equations are in [our notation](../method/formulas.ipynb).
#
# ## An independent check
#
# A bound on a CDF can be found with no formula at all. Put unknown probabilities on a fine grid,
# require the stated statistics, and let a linear programme make P(X ≤ x) as small and as large as
# it can.

# %%
import numpy as np
from scipy.optimize import linprog

import pba

grid = np.arange(1001) / 1000


def programme(x, mean, sd=None, median=None):
    """The least and greatest P(X <= x) on [0, 1], given the statistics."""
    points = np.append(grid, [x, x + 1e-9])
    data = {"A_eq": [points**0, points], "b_eq": [1, mean]}
    if sd:
        data["A_eq"].append((points - mean) ** 2)
        data["b_eq"].append(sd**2)
    if median:
        data |= {"A_ub": [points < median, points > median], "b_ub": [0.5, 0.5]}
    below = 1.0 * (points <= x)
    return linprog(below, **data).fun, -linprog(-below, **data).fun


print("Programme: {:.4f} to {:.4f}".format(*programme(0.45, mean=0.4, sd=0.2)))
print("Formula: {:.4f} to {:.4f}".format(*pba.pbox(min=0, max=1, mean=0.4, sd=0.2).cdf(0.45)))

# %% [markdown]
# The two agree, and the formulas of the paper's section 3.2 [pass this check](scorecard.ipynb).
# We use it again for the appendix.
#
# ## 1. Two names are exchanged, twice
#
# The last equation of section 4.1 calls the CDF of the boxes' minima the lower one, and that of
# their maxima the upper. It is the other way round, as the prose of that section says.
#
# :::{table} Section 4.1. Box $k$ has probability $P_k$, and outcomes from $\underline y_k$ to $\overline y_k$.
# | Printed | Corrected |
# |---|---|
# | $\displaystyle \underline F(y) = \sum_{\underline y_k \le y} P_k$ | $\displaystyle \underline F(y) = \sum_{\overline y_k \le y} P_k$ |
# | $\displaystyle \overline F(y) = \sum_{\overline y_k \le y} P_k$ | $\displaystyle \overline F(y) = \sum_{\underline y_k \le y} P_k$ |
# :::
#
# Section 5.2 then takes the lower expected value from the CDF that it has called the lower. That is
# the same exchange again, because the true lower CDF lies to the right, and gives the *higher* mean.
#
# :::{table} Section 5.2. The ends of the expected value of a utility $U$ that rises with the outcome.
# | Printed | Corrected |
# |---|---|
# | $\underline \mu = \int U \, d\underline F$ | $\underline \mu = \int U \, d\overline F$ |
# | $\overline \mu = \int U \, d\overline F$ | $\overline \mu = \int U \, d\underline F$ |
# :::
#
# So this is one slip of notation, and **the two exchanges cancel: followed as printed, the method
# gives the right interval**. It misleads only a reader who corrects one section and not the other.
# Take a model that returns its input, of which we know a range of 0 to 1 and a median of 0.4:

# %%
box = pba.pbox(min=0, max=1, median=0.4)
minima, maxima, mass = box.slices(2)
x = (grid[1:] + grid[:-1]) / 2
cdfs = {
    "Both as printed": [(ends <= x[:, None]) @ mass for ends in (minima, maxima)],
    "Only 4.1 corrected": box.cdf(x),
    "Both corrected": box.cdf(x)[::-1],
}
means = {name: [(1 - cdf).mean() for cdf in pair] for name, pair in cdfs.items()}
for name, (lower, upper) in means.items():
    print(f"{name}: the mean is from {lower:g} to {upper:g}")

# %% [markdown]
# ## 2. The average over draws lacks its 1/N
#
# Section 4.2 speaks of averaging the bounds over $N$ draws of the precise parameters, but its
# equation only sums them.
#
# :::{table} Section 4.2. Each of the two CDFs, from those of the $N$ draws.
# | Printed | Corrected |
# |---|---|
# | $\displaystyle F(y) = \sum_{l=1}^N F^l(y)$ | $\displaystyle F(y) = \frac{1}{N} \sum_{l=1}^N F^l(y)$ |
# :::
#
# Above the highest outcome every CDF must be 1:

# %%
draws = pba.support_points([pba.gamma(mean=1, sd=0.2)], 50)[:, 0]
printed_sum = sum(mass[draw * maxima <= 10].sum() for draw in draws)
print(f"As printed: {printed_sum:g}. Averaged: {printed_sum / len(draws):g}")

# %% [markdown]
# ## 3. The inverses for a mean and sd
#
# In appendix A.4 the inverse of the lower CDF changes form at the wrong probability, because a plus
# sign is missing. Also, neither inverse stops at the ends of the range.
# [The corrected inverses](../method/slicing.ipynb) are written out in full.
#
# :::{table} Appendix A.4. Here $r = \sigma^2/(\mu - a)$, and $L$ and $R$ are the inverses of the upper and the lower CDF.
# | Printed | Corrected |
# |---|---|
# | $R$ changes form at $\dfrac{\sigma^2 (b - \mu) r}{(b - a)(\mu - a + r)}$ | $R$ changes form at $\dfrac{\sigma^2 + (b - \mu) r}{(b - a)(\mu - a + r)}$, which is $p_1$ in {eq}`eq-breaks` |
# | $R(p) = b$ only at $p = 1$ | $R(p) = b$ from $p_2$ on |
# | $L(p) = a$ only at $p = 0$ | $L(p) = a$ up to $p_1$ |
# :::

# %% tags=["hide-input"]
import pandas as pd
from scipy.optimize import bisect

from pba.cases import _printed as printed

a, b, mean, sd = 0, 1, 0.4, 0.2
box = pba.pbox(min=a, max=b, mean=mean, sd=sd)


def bisected_inverse(side, p):
    def excess(x):
        return programme(x, mean, sd)[side == "upper"] - p

    inside = a, b - 1e-6
    if excess(inside[0]) >= 0:
        return a
    return b if excess(inside[1]) < 0 else bisect(excess, *inside, xtol=1e-5)


inverses = []
for side, p in [("lower", 0.02), ("lower", 0.1), ("lower", 0.95), ("upper", 0.1)]:
    as_printed = printed.inverses(p, a, b, mean, sd)[side == "upper"]
    ours = box.quantile(p)[side == "lower"]
    inverses.append((side, p, as_printed, ours, bisected_inverse(side, p)))
table = pd.DataFrame(inverses, columns=["CDF", "p", "Printed", "Corrected", "Programme"])
caption = "The inverses for a range of 0 to 1, a mean of 0.4 and an sd of 0.2. The last column is found from the linear programme, with no formula."
table.style.format({"p": "{:.2f}"}, precision=4).hide().set_caption(caption)

# %% [markdown]
# The printed break is at {glue:text}`printed_break:.4f`, and the right one at
# {glue:text}`true_break:.1f`. Here the errors only widen the slices, though they can hand a model a
# negative rate or a probability above 1. But the printed break depends on the units. For a cost with
# the same statistics times 1,000, the printed inverse of the lower CDF at 0.75 is {glue:text}`printed_cost`, where
# it should be {glue:text}`true_cost`. The misprint is in the text alone: the script for case study 1,
# at [commit e5fd860](https://github.com/rowaniskandar/PBA/tree/e5fd8608a0dd1bbbdfd8e309a81b5b942b5862cf),
# has the right breaks.
#
# ## 4. Two of the eleven cases for a mean with a median
#
# Appendix A.3 spells out the overlap of two p-boxes, one for the mean and one for the median $m$.
# We typed in each case as printed, and compared it with the overlap on an example.


# %% tags=["hide-input"]
def both_ways(mean, median):
    overlap = pba.pbox(min=0, max=1, mean=mean) & pba.pbox(min=0, max=1, median=median)
    return overlap, pba.pbox(min=0, max=1, mean=mean, median=median)


cases = []
for case, (mu, m) in printed.EXAMPLES.items():
    overlap = np.transpose(both_ways(mu, m)[0].cdf(x))
    gaps = [
        np.nanmax(abs([printed.mean_and_median(case, at, 0, 1, mu, m, mended) for at in x] - overlap))
        for mended in (False, True)
    ]
    cases.append((case, mu, m, *gaps))
table = pd.DataFrame(cases, columns=["Case", "Mean", "Median", "Printed", "Corrected"])
caption = "The largest gap between each case and the overlap, on a range of 0 to 1."
table.style.format(precision=2).hide().set_caption(caption)

# %% [markdown]
# The formulas of nine cases are right. In the fifth and the ninth, the probability $\phi = (b - \mu)/(b - a)$ stands
# where the value $\gamma = 2\mu - a$ belongs. The fifth also starts its ½ at $\psi = 2\mu - b$, below
# the median, and has no line for values between $m$ and $\phi$. Two of the conditions that choose a
# case have $\psi$ for $\gamma$, and can never be met as printed.
#
# :::{table} Appendix A.3. The lower CDF in two cases, and the notation that chooses among them.
# | Where | Printed | Corrected |
# |---|---|---|
# | Case 5 | ½ for $\psi < x \le m$ | ½ for $m \le x < \gamma$, and 0 below |
# | Case 9 | ½ for $m \le x < \phi$ | ½ for $m \le x < \gamma$ |
# | Cases 5, 9 | $\dfrac{x - \mu}{x - a}$ for $x \ge \phi$ | $\dfrac{x - \mu}{x - a}$ for $x \ge \gamma$ |
# | Case 8 | if $m = \psi$ | if $m = \gamma$ |
# | Case 9 | if $m < \psi$ | if $m < \gamma$ |
# | Notation | $\mu_{\min} = \dfrac{m + b}{2}$ | $\mu_{\max} = \dfrac{m + b}{2}$ |
# :::
#
# ## 5. The overlap is valid, but not the tightest
#
# The paper defines a p-box as the tightest bound. For a mean with a median, the overlap is wider
# than that, because it lets one distribution meet the mean and another the median.

# %% tags=["hide-input"]
overlap, sharp = both_ways(mean=0.4, median=0.2)
bounds = [
    (x, overlap.cdf(x), sharp.cdf(x), programme(x, mean=0.4, median=0.2)) for x in (0.3, 0.45, 0.7)
]
table = pd.DataFrame(bounds, columns=["Value", "Overlap (A.3)", "Ours", "Programme"])
caption = "Bounds on the CDF for a range of 0 to 1, a median of 0.2 and a mean of 0.4."
table.style.format(precision=2).format(
    lambda pair: "{:.3f} to {:.3f}".format(*pair), subset=table.columns[1:]
).hide().set_caption(caption)

# %% [markdown]
# With a mean of 0.55, the tightest p-box has only {glue:text}`area_share:.0%` of the overlap's area.
# A result that uses the overlap errs on the safe side.
#
# ## 6. Case study 1: the text and the script differ
#
# Of the [four-state model](four_state.ipynb)'s six rates, the text makes c1 and c6 the p-boxes, with
# sds of 0.00033 and 0.0167. The script makes c3 and c5 the p-boxes, with sds of a third of their means, and those are the same two numbers:

# %%
from pba.cases import four_state

thirds = {rate: four_state.RATES[rate] / 3 for rate in ("c3", "c5")}
print(", ".join(f"{rate}: {third:.3g}" for rate, third in thirds.items()))

# %% [markdown]
# We [reproduce the text](four_state.ipynb), and use the script's set-up as
# [the example of mixing](../method/propagation.ipynb) p-boxes with distributions.
#
# ## 7. Case study 1: the script's closed form has gaps
#
# The script solves the model with a formula that divides by the differences between the states'
# total exit rates. Where two of those coincide, it returns nothing or loses its accuracy: NaN at
# (c1, c6) = (0.139, 1), and 25.178 at (0.05, 0.15). Those are the script's outputs, not
# computed here. Both points lie inside the ranges in the text, but we have no evidence that the
# paper's figures were affected. The model itself is smooth there, as solving its differential
# equations shows:

# %% tags=["hide-input"]
from scipy.integrate import solve_ivp


def by_integration(c1, c6):
    _, c2, c3, c4, c5, _ = four_state.RATES.values()
    flow = np.array([[-c1 - c2 - c3, c1, c2], [0, -c4 - c5, c4], [0, 0, -c6]])
    path = solve_ivp(lambda t, alive: alive @ flow, (0, 50), [1, 0, 0], t_eval=range(51), rtol=1e-9)
    return path.y.sum()


coinciding = [
    (c1, c6, four_state.residence_time(c1=c1, c6=c6), by_integration(c1, c6))
    for c1, c6 in [(0.139, 1.0), (0.05, 0.15)]
]
table = pd.DataFrame(coinciding, columns=["S1 to S2 (c1)", "S3 to S4 (c6)", "Ours", "By integration"])
caption = "Residence time where two total exit rates coincide."
table.style.format("{:g}", subset=table.columns[:2]).format(precision=4, subset=table.columns[2:]).hide().set_caption(caption)

# %% [markdown]
# ## 8. Case study 2: the script is not Dong and Buxton's model
#
# Their Table 4 {cite:p}`dong2006`, which we have at second hand {cite:p}`rdecision2025`, implies an
# incremental net monetary benefit (INMB) at £30,000 per QALY. Our version of their model comes
# close to it, and the model as coded does not:

# %%
from pba.cases import knee

old, new = knee.TABLE_4.values()
qalys, cost = new["qalys"] - old["qalys"], new["cost"] - old["cost"]
inmbs = {
    "Table 4": (30_000 * qalys - cost) / 1000,
    "Our version": knee.inmb(),
    "As coded": knee.inmb_as_coded(),
}
for source, inmb in inmbs.items():
    print(f"{source}: £{inmb:,.0f} per patient")

# %% [markdown]
# The paper says that it makes assumptions where the article gives no data, and that it could not
# match the published results exactly, for want of the variances. No variance enters this
# comparison. [The case study](knee.ipynb) goes through the differences
# one by one, and traces the tail beyond −&NoBreak;£600,000 to a row of probabilities that does not sum to 1.
#
# By "as coded" we mean
# [`TKR_model`](https://github.com/rowaniskandar/PBA/blob/4839387dce7b7f746defc8fc814a327374b9650c/2021_pba_sim_casestudy2_model.R#L281),
# the function that the script's bounds analysis optimises. Our
# version of it is tested against that function's output.
#
# ## 9. Case study 2: the wide ranges cannot be checked
#
# The text describes the wide ranges as ten times the published ones. The script's "extreme"
# ranges are 0 to 1 for the relative risk, and from nearly 0 to 0.2 for every probability.

# %% tags=["hide-input"]
widths = {
    ranges: {name: np.ptp(box.support()) for name, box in knee.parameters(ranges).items()}
    for ranges in ("published", "extreme")
}
ratios = {name: widths["extreme"][name] / widths["published"][name] for name in knee.MEANS}
table = pd.DataFrame({"Times as wide": ratios}).rename(knee.LABELS)
table.style.format(precision=1).set_caption("The script's extreme ranges against its published ones.")

# %% tags=["remove-cell"]
from pba._pages import money, record

overlap, sharp = both_ways(mean=0.55, median=0.2)
record(
    means=means,
    printed_sum=printed_sum,
    printed_break=printed.first_break(a, b, mean, sd),
    true_break=printed.first_break(a, b, mean, sd, mended=True),
    printed_cost=money(printed.inverses(0.75, 0, 1000, 400, 200)[0]),
    true_cost=money(pba.pbox(min=0, max=1000, mean=400, sd=200).quantile(0.75).upper),
    cases=cases,
    inverses=inverses,
    bounds=bounds,
    area_share=sharp.area() / overlap.area(),
    coinciding=coinciding,
    inmbs=inmbs,
    ratios=ratios,
)

# %% [markdown]
# The script has several settings for the ranges and the slices, and we cannot tell which made the
# published figure, so this is not counted against the paper. Our "published" and "extreme" are its settings `PSA` and `extreme`.
#
# ## The answer
#
# Exchange the names in both of sections 4.1 and 5.2, or in neither. Divide by $N$ in section 4.2.
# Take the inverses for a mean and an sd from [this book](../method/slicing.ipynb), and form an overlap
# directly instead of by cases. The sums of money in case study 2 belong to the model as coded, and
# not to Dong and Buxton's.
