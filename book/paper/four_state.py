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
# # Case study 1: a four-state model
#
# How much of a {term}`PSA`'s precision comes from the data, and how much from the distributions that were
# assumed?
#
# {cite:t}`iskandar2021` asks this of a small cohort model in continuous time. Its states are S1 to
# S4, which you may think of as well, ill, very ill and dead. Everyone starts in S1, and no one leaves
# S4. Six rates, which the paper calls c1 to c6, govern the moves. The outcome is the *residence time*: the
# chance of being outside S4, summed over times 0 to 50.

# %% tags=["parameters"]
slices = 50
n = 50  # support points in each PSA, as in the paper
seed = 0

# %%
import pba
from pba.cases import four_state

model = four_state.residence_time
for rate, (start, end) in four_state.TRANSITIONS.items():
    print(f"{rate}, from {start} to {end}: {four_state.RATES[rate]:g}")
print(f"Residence time at these rates: {model():.2f}")

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 3. Each arrow is a rate per time step. The two heavy orange ones, c1 and c6, are uncertain; the others stay at their base values.", "name": "fig-four-states"}, "image": {"alt": "Four states. S1 leads to S2, S3 and S4; S2 leads to S3 and S4; S3 leads to S4."}} tags=["hide-input"]
import matplotlib.pyplot as plt

pba.plot.diagram(
    four_state.trace(),
    positions={"S1": (0, 1), "S2": (1.4, 1), "S3": (0, 0), "S4": (1.4, 0)},
    labels={move: rate for rate, move in four_state.TRANSITIONS.items()},
    highlight=[four_state.TRANSITIONS[rate] for rate in ("c1", "c6")],
)
plt.show()

# %% [markdown]
# We follow the paper's text, in which c1 and c6 lie between 0 and 10, with sds of 0.00033 and
# 0.0167. Its script [makes other rates uncertain](errata.ipynb). The text gives no medians, so we
# take those of the gammas with the same means and sds.
#
# ## P-boxes against gamma distributions

# %%
known = {
    "Range": [],
    "Range and median": ["median"],
    "Range and mean": ["mean"],
    "Range, mean and sd": ["mean", "sd"],
}
options = {"rng": seed, "vectorized": True}
outcomes = {}
for name, data in known.items():
    params = four_state.parameters(data)
    outcomes[name] = pba.propagate(model, params, slices=slices, **options)

gammas = four_state.distributions()
gamma = pba.psa(model, gammas, n=n, sampler="support", **options)

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 4A, with a panel for each set of data about c1 and c6. The PSA is the same nearly vertical line in all four. Every p-box holds it, and more data narrow the p-box towards it.", "name": "fig-four-state-data"}, "image": {"alt": "Four p-boxes of residence time between about 7 and 50, from a full rectangle to a thin band round the PSA's line near 22."}} tags=["hide-input"]
XLABEL = "Residence time (time steps)"
blue, orange, *_ = pba.plot.COLORS
figure, panels = plt.subplots(2, 2, figsize=(6.4, 5.2), sharex=True, sharey=True)
for ax, (name, outcome) in zip(panels.flat, outcomes.items(), strict=True):
    outcome.plot(ax, label="P-box", color=blue)
    gamma.plot(ax, label="PSA with gammas", color=orange)
    ax.set(title=name, xlabel=XLABEL)
    ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()

# %% tags=["hide-input"]
import pandas as pd


def summary(results, heading, caption):
    rows = [(name, *result.mean(), result.area()) for name, result in results.items()]
    table = pd.DataFrame(rows, columns=[heading, "Lowest mean", "Highest mean", "Area"])
    return table.style.format(precision=2).hide().set_caption(caption)


summary(outcomes, "Known about the two rates", f"Residence time in time steps, with {slices} slices of each rate.")

# %% [markdown]
# The PSA has a mean of {glue:text}`gamma_mean:.2f` and an sd of {glue:text}`gamma_sd:.2f`. With the
# same means and sds, but no assumed shape, the mean is bounded by {glue:text}`mean_lower:.2f` and
# {glue:text}`mean_upper:.2f`. All four p-boxes run from {glue:text}`lowest:.2f` to
# {glue:text}`highest:.2f`: none of these statistics rules out the ends of the ranges.
#
# ## A p-box against uniform distributions
#
# When only a range is known, it is common to assume a uniform distribution.

# %%
from scipy import stats

uniforms = {"c1": stats.uniform(0, 10), "c6": stats.uniform(0, 10)}
uniform = pba.psa(model, uniforms, n=n, sampler="support", **options)
large = pba.psa(model, uniforms, n=2**16, **options)

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 4B. Given the ranges alone, the p-box allows any distribution between the lowest and highest outcomes. Uniform distributions put nearly all the probability at the left end. The large PSA shows a thin tail that the small one misses.", "name": "fig-four-state-uniform"}, "image": {"alt": "A rectangular p-box from about 7 to 50, and two CDFs that rise almost to 1 close to its left edge."}} tags=["hide-input"]
ax = outcomes["Range"].plot(label="P-box", color=blue)
uniform.plot(ax, label=f"Uniforms, {n} runs", color=orange)
large.plot(ax, label=f"Uniforms, {len(large.values):,} runs", color="0.2", linestyle=":")
ax.set_xlabel(XLABEL)
pba.plot.legend(ax, columns=3)
plt.show()

# %% [markdown]
# The uniforms give a mean of {glue:text}`uniform_mean:.2f` and a median of
# {glue:text}`uniform_median:.2f`, and put {glue:text}`leftmost:.0%` of the probability in the
# lowest tenth of the possible outcomes. The reason is that a uniform on 0 to 10 claims that a rate
# is probably above 1, which empties its state almost at once. The small PSA misses the tail, and
# its mean is {glue:text}`uniform_small_mean:.2f`.
#
# ## How many slices?

# %%
params = four_state.parameters(["mean", "sd"])
refined = {}
for count in (4, 10, 50, 200):
    refined[count] = pba.propagate(model, params, slices=count, **options)

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 5: the p-box from the ranges, means and sds, with more and more slices of each rate. The tails thin out, while the middle settles on a band round the PSA that no slicing removes.", "name": "fig-four-state-slices"}, "image": {"alt": "P-boxes for 4, 10, 50 and 200 slices, which close in on a narrow band near a residence time of 22."}} tags=["hide-input"]
figure, panels = plt.subplots(4, 2, figsize=(6.4, 7), sharex="col", sharey=True)
for row, (count, outcome) in zip(panels, refined.items(), strict=True):
    for ax, title in zip(row, (f"{count} slices", "The middle, enlarged"), strict=True):
        outcome.plot(ax, label="P-box", color=blue)
        gamma.plot(ax, label="PSA with gammas", color=orange)
        ax.set(title=title, xlabel=XLABEL, ylabel="")
        ax.label_outer()
ax.set_xlim(model() - 0.7, model() + 0.7)
figure.supylabel("Cumulative probability", fontsize="medium")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()

# %% tags=["hide-input"]
summary(refined, "Slices", "Residence time in time steps, from ranges, means and sds.")

# %% tags=["remove-cell"]
import numpy as np

full = outcomes["Range, mean and sd"]
lowest, highest = full.support()
record(
    base=model(),
    lowest=lowest,
    highest=highest,
    supports={name: outcome.support() for name, outcome in outcomes.items()},
    means={name: outcome.mean() for name, outcome in outcomes.items()},
    refined={count: outcome.mean() for count, outcome in refined.items()},
    mean_lower=full.mean().lower,
    mean_upper=full.mean().upper,
    gamma_mean=gamma.mean(),
    gamma_sd=gamma.values.std(),
    uniform_mean=large.mean(),
    uniform_median=np.median(large.values),
    uniform_small_mean=uniform.mean(),
    leftmost=large.cdf(lowest + (highest - lowest) / 10),
    coarse_area=refined[4].area(),
    fine_area=refined[200].area(),
)

# %% [markdown]
# The area falls from {glue:text}`coarse_area:.1f` with 4 slices to {glue:text}`fine_area:.2f` with
# 200. It falls slowly because the outermost slices always reach the ends of the ranges, which lie
# many sds away. So a wide p-box may reflect coarse slicing as well as missing data: refine
# it before drawing conclusions.
#
# ## The answer
#
# How much the assumption contributes depends on what is known. With a mean and a small sd, the shape of the distribution matters
# little, and the p-box closes in on the PSA. With a range alone, the data allow any mean from
# {glue:text}`lowest:.1f` to {glue:text}`highest:.1f`, and the PSA's
# {glue:text}`uniform_mean:.1f` comes from the assumption.
