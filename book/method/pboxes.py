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
# # P-boxes
#
# What can you say about a parameter when you know a few of its statistics, but not its
# distribution?
#
# Suppose that a model needs the probability of responding to a treatment. It lies between 0 and 1,
# and a report gives a mean of 0.4 with a standard error of 0.1. For a probabilistic sensitivity
# analysis ({term}`PSA`) you would fit a beta distribution. But countless other distributions have
# the same four numbers, and the report does not favour the beta. A **probability box**, or p-box,
# keeps them all {cite:p}`ferson2003`.

# %%
import pba

response = pba.pbox(min=0, max=1, mean=0.4, sd=0.1)
response.cdf(0.25)

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()
low, high = response.cdf(0.25)
record(low=low, high=high, beta=pba.beta(mean=0.4, sd=0.1).cdf(0.25))

# %% [markdown]
# How likely is a response rate of 0.25 or less? The beta says {glue:text}`beta:.1%`. The data say
# only that the chance is between {glue:text}`low:.0%` and {glue:text}`high:.0%`. Asking this at
# every value gives a lower and an upper bound on the cumulative distribution function
# ({term}`CDF`), and the p-box is the band between them.

# %% tags=["parameters", "remove-cell"]
seed = 0

# %% mystnb={"figure": {"caption": "Distributions made up at random, each with a mean of 0.4 and a standard deviation of 0.1. A: three of them, beside the beta. B: the CDFs of 300 of them. They spread across the p-box, and none leaves it. Only the lumpiest come near its edges.", "name": "fig-filling"}, "image": {"alt": "Above, three lumpy densities, each behind the same bell-shaped one. Below, hundreds of thin grey cumulative curves fill a band, with the beta's curve running through the middle."}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

blue, orange, *_, grey = pba.plot.COLORS
rng, x = np.random.default_rng(seed), np.linspace(0, 1, 401)


def made_up(widest):
    """The masses and uniform distributions of three lumps, shifted and scaled to fit the data."""
    while True:
        mass, centre = rng.dirichlet([0.7] * 3), rng.normal(size=3)
        width = rng.uniform(widest / 4, widest, 3)
        centre -= mass @ centre
        scale = 0.1 / np.sqrt(mass @ (centre**2 + width**2 / 12))
        starts, widths = 0.4 + scale * (centre - width / 2), scale * width
        if starts.min() >= 0 and (starts + widths).max() <= 1:
            return mass, starts[:, None], widths[:, None]


beta = pba.beta(mean=0.4, sd=0.1)
figure, panels = plt.subplot_mosaic("abc;BBB", figsize=(6.4, 5.2), height_ratios=(1, 3))
for letter in "abc":
    mass, starts, widths = made_up(widest=1)
    panels[letter].fill_between(x, mass @ stats.uniform.pdf(x, starts, widths), color="0.7")
    panels[letter].plot(x, beta.pdf(x), color=orange)
    panels[letter].set(yticks=[], ylim=0)
panels["a"].set(title="A. Three shapes", ylabel="Density")
bottom = panels["B"]
lumps = [made_up(widest) for widest in np.geomspace(0.05, 2, 300)]
curves = np.array([mass @ stats.uniform.cdf(x, starts, widths) for mass, starts, widths in lumps])
bottom.plot(x, curves.T, color=grey, linewidth=0.4, alpha=0.35)
bottom.plot([], [], color=grey, linewidth=0.8, label="Other distributions")
response.plot(bottom, label="P-box", color=blue)
bottom.plot(x, beta.cdf(x), color=orange, linewidth=2, label="Beta")
bottom.set(title="B. Many more, as CDFs", xlabel="Probability of response")
figure.legend(loc="outside lower center", ncols=3)
plt.show()

# %% tags=["remove-cell"]
lower, upper = response.cdf(x)
filled = np.ptp(curves, axis=0).sum() / (upper - lower).sum()
record(outside=max((lower - curves).max(), (curves - upper).max()), filled=filled)

# %% [markdown]
# ## The more you know, the narrower the band

# %%
boxes = {
    "Range": pba.pbox(min=0, max=1),
    "Range and median": pba.pbox(min=0, max=1, median=0.4),
    "Range and mean": pba.pbox(min=0, max=1, mean=0.4),
    "Range, mean and sd": response,
}

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 1. Each band holds every distribution with the statistics in its title, and so holds the dashed normal (mean 0.4, sd 0.1, cut off four sds from the mean). Each added statistic rules more distributions out.", "name": "fig-pboxes"}, "image": {"alt": "Four p-boxes around the same normal CDF. The range alone fills the whole square, a median or a mean removes two corners, and a mean with an sd leaves a narrow band."}} tags=["hide-input"]
normal = stats.truncnorm(-4, 4, loc=0.4, scale=0.1)
figure, panels = plt.subplots(2, 2, figsize=(6.4, 5.2), sharex=True, sharey=True)
for ax, letter, (name, box) in zip(panels.flat, "ABCD", boxes.items(), strict=True):
    box.plot(ax, label="P-box")
    ax.plot(x, normal.cdf(x), "--", color=orange, label="Normal CDF")
    ax.set(title=f"{letter}. {name}", xlabel="Probability of response")
    ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()

# %% tags=["remove-cell"]
areas = {name: box.area() for name, box in boxes.items()}
record(areas=areas, widest=areas["Range"], narrowest=areas["Range, mean and sd"])

# %% [markdown]
# The area of the band, `response.area()`, measures what is not known. Here it falls from
# {glue:text}`widest:.2f` with the range alone to {glue:text}`narrowest:.2f` with a mean and a
# standard deviation (sd).
#
# The edges of the band are limits, and need not have the statistics themselves. No one
# distribution with a mean of 0.4 follows the upper edge of panel C, but at each point some such
# distribution touches it. [Where the formulas come from](formulas.ipynb) shows which.
#
# Try it yourself. Each step of the first slider adds a statistic, taken from the beta distribution
# that a PSA would use.

# %% mystnb={"figure": {"caption": "A p-box as statistics are added. The beta distribution, whose sd is 0.1, is the same at every step: a PSA does not show how much was known.", "name": "fig-play-pbox"}} tags=["hide-input"]
from pba._play import Axis, Frame, Mark, Slider, band, play

steps = ["range", "range and mean", "range, mean and sd", "those and the median", "those and a 95% interval"]


def knowing(step, mean):
    beta = pba.beta(mean=mean, sd=0.1)
    interval = {p: beta.ppf(p) for p in (0.025, 0.975)}
    known = [("mean", mean), ("sd", 0.1), ("median", beta.median()), ("quantiles", interval)]
    box = pba.pbox(min=0, max=1, **dict(known[: steps.index(step)]))
    marks = [band(box, "P-box"), Mark(x, beta.cdf(x), "Beta", orange)]
    chance = "{:.0%} to {:.0%}".format(*box.cdf(0.25))
    return Frame(marks, f"The chance of 0.25 or less is {chance}. The beta says {beta.cdf(0.25):.0%}.")


play(
    knowing,
    [Slider("What is known", steps, steps[1]), Slider("Mean", [0.2, 0.3, 0.4, 0.5, 0.7], 0.4)],
    x=Axis("Probability of response", -0.02, 1.02),
    y=Axis("Cumulative probability", -0.02, 1.02),
    alt="A band round the CDF of a beta distribution, which narrows as statistics are added.",
)

# %% [markdown]
# ## Combining what you know
#
# If two p-boxes both hold the parameter, so does their overlap, written `&`. That is how the paper
# combines a mean with a median. Giving both statistics in one call can be tighter still, because
# one and the same distribution must then meet the two.

# %%
overlap = pba.pbox(min=0, max=1, mean=0.4) & pba.pbox(min=0, max=1, median=0.2)
together = pba.pbox(min=0, max=1, mean=0.4, median=0.2)
print(f"Areas: overlap {overlap.area():.3f}, together {together.area():.3f}")

# %% [markdown]
# Statistics that no distribution can have are refused, with the values that would do:

# %%
try:
    pba.pbox(min=0, max=1, mean=0.4, sd=0.6)
except ValueError as error:
    print(error)

# %% tags=["remove-cell"]
record(overlap=overlap.area(), together=together.area())

# %% [markdown]
# ## P-boxes among other methods
#
# Section 7.3 of {cite:t}`iskandar2021` names several relatives of the p-box, and section 7.1 its
# two parents.
#
# Interval analysis and PSA
# : With a range alone, a p-box says no more than an interval does. If its two edges meet, it is one
#   distribution, as in a PSA. Everything else lies between these two.
#
# Imprecise probability
# : This is the general theory of working with a set of distributions. A p-box is a set that is
#   easy to draw and to compute with.
#
# Dempster–Shafer theory
# : Evidence gives probabilities to intervals instead of to points. The lower CDF is then the
#   probability that *must* lie at or below a value (belief), and the upper CDF the probability that
#   *could* (plausibility). A p-box [in slices](slicing.ipynb) has exactly this form.
#
# Robust Bayesian analysis
# : It also carries a set of distributions, as priors or likelihoods, and updates each with data. A
#   p-box starts from published summaries, and updates nothing.
#
# Chebyshev's inequality
# : It bounds the tails from a mean and an sd. Its one-sided form gives the tails of the p-box in
#   panel D, but it can make no use of a range or a median.
#
# Kolmogorov–Smirnov bands
# : These also enclose a CDF, at a stated level of confidence. They need the sample itself, where a
#   p-box needs only summaries, and takes them as exact.
#
# ## Exercise
#
# A hospital stay costs between £0 and £20,000, and £2,000 on average. At most, what is the chance
# that it costs more than £10,000? What if you also learn that the sd is £1,500?
#
# <details class="solution"><summary>Solution</summary>
#
# The chance of exceeding a value is greatest where the CDF is lowest. With the mean alone, a fifth
# of stays could cost just over £10,000 if the rest were free. That distribution has an sd of £4,000,
# so an sd of £1,500 rules it out.

# %%
for sd in (None, 1_500):
    stay = pba.pbox(min=0, max=20_000, mean=2_000, sd=sd)
    print(f"{'With' if sd else 'Without'} the sd: at most {1 - stay.cdf(10_000).lower:.1%}")

# %% [markdown]
# </details>
#
# ## The answer
#
# A few statistics bound the CDF from both sides, with no assumption about its shape. The bounds
# are only as good as the statistics: the minimum and maximum are taken as hard limits, so a 95%
# confidence interval is not a range. The next page asks
# [when any of this changes a decision](when.ipynb).
