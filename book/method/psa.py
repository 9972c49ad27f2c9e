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
# # PSA and support points
#
# The paper's first case study uses a PSA of 50 runs {cite:p}`iskandar2021`. Can so few be enough?
#
# They can go a long way if they are chosen well. **Support points** {cite:p}`mak2018` are placed
# to resemble the distribution as closely as that many points can. **Sobol points** are a cheaper
# way to spread the runs evenly.
#
# We try both on the [four-state model](../paper/four_state.ipynb), whose outcome is the time that a
# cohort spends outside its last state, S4. Two rates are uncertain: `c1`, from the first state to
# the second, and `c6`, from the third to the last. Each is a gamma with an sd of a third of its mean.

# %% tags=["parameters"]
n = 50
seed = 0

# %%
import pba
from pba.cases.four_state import residence_time

params = {
    "c1": pba.gamma(mean=0.05, sd=0.05 / 3),
    "c6": pba.gamma(mean=1, sd=1 / 3),
}
options = {"n": n, "rng": seed, "vectorized": True}
runs = {
    sampler: pba.psa(residence_time, params, sampler=sampler, **options)
    for sampler in ("random", "sobol", "support")
}
runs["support"]

# %% tags=["remove-cell"]
from pba._pages import record

pba.plot.use_style()

# %% mystnb={"figure": {"caption": "The same number of runs, chosen in three ways, over contours of the density. Random draws leave clumps and gaps. Support points are evenly spaced, and closer together where the density is high.", "name": "fig-samplers"}, "image": {"alt": "Three scatter plots of the two rates: random draws, Sobol points and support points, the last the most regular."}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

names = {"random": "Random", "sobol": "Sobol", "support": "Support points"}
colors = dict(zip(names, pba.plot.COLORS[2::-1], strict=True))
c1, c6 = (np.linspace(*each.ppf([1e-5, 0.999]), 80) for each in params.values())
density = np.outer(params["c6"].pdf(c6), params["c1"].pdf(c1))
figure, panels = plt.subplots(1, 3, figsize=(6.8, 2.8), sharex=True, sharey=True)
for ax, (sampler, run) in zip(panels, runs.items(), strict=True):
    ax.contour(c1, c6, density, levels=5, colors="0.8", linewidths=0.7, zorder=0)
    ax.scatter(run.inputs["c1"], run.inputs["c6"], s=12, color=colors[sampler])
    ax.set(title=names[sampler], ylabel="Rate from S3 to S4")
    ax.label_outer()
figure.supxlabel("Rate from S1 to S2 (both rates are per time step)", fontsize="medium")
plt.show()

# %% [markdown]
# Support points $x_1, \dots, x_n$ minimise the *energy distance* to the distribution of $X$. Apart
# from a constant, that is
#
# $$
# \frac{2}{n} \sum_i \mathrm E \lVert x_i - X \rVert
# - \frac{1}{n^2} \sum_{i,j} \lVert x_i - x_j \rVert .
# $$
#
# The first term draws the points towards the distribution, and the second pushes them apart. Each
# parameter is first divided by its sd, so that a cost in thousands does not crowd out a
# probability. `pba.support_points` returns the points alone.
#
# ## How large is the error?
#
# We repeat each PSA with several seeds and compare it with a very large one, in its mean and in
# the largest gap between the two CDFs.

# %% mystnb={"figure": {"caption": "The root-mean-square error of a PSA of the four-state model over eight seeds, on logarithmic axes. Lower is better. Support points and Sobol points both beat random draws, and are close to each other.", "name": "fig-psa-error"}, "image": {"alt": "Two charts of error against the number of runs, for the mean and for the CDF. The line for random draws lies above those for Sobol points and support points."}} tags=["hide-input"]
import pandas as pd
from matplotlib.ticker import LogLocator
from scipy import stats

sizes, repeats = [8, 16, 32, 64], 8
truth = pba.psa(residence_time, params, n=2**16, rng=seed, vectorized=True)
generator = np.random.default_rng(seed)
rows = []
for sampler in names:
    for size in sizes * repeats:
        run = pba.psa(
            residence_time, params, n=size, sampler=sampler, rng=generator, vectorized=True
        )
        gap = stats.ks_1samp(run.values, truth.cdf).statistic
        rows.append((sampler, size, run.mean() - truth.mean(), gap))
errors = pd.DataFrame(rows, columns=["sampler", "size", "mean", "cdf"])
errors = (errors.set_index(["sampler", "size"]) ** 2).groupby(["sampler", "size"]).mean() ** 0.5

figure, panels = plt.subplots(1, 2, figsize=(6.8, 3.4))
labels = {"mean": ("A. The mean", "Error (time steps)"), "cdf": ("B. The CDF", "Largest gap")}
for ax, (measure, (title, label)) in zip(panels, labels.items(), strict=True):
    for sampler, marker in zip(names, "^so", strict=True):
        error = errors.loc[sampler, measure]
        ax.loglog(error, marker=marker, color=colors[sampler], label=names[sampler])
    ax.set(title=title, xlabel="Runs of the model", ylabel=label, xticks=sizes)
    ax.minorticks_off()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    pba.plot.separators(ax, "xy")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
plt.show()

# %% tags=["remove-cell"]
largest = errors.xs(sizes[-1], level="size")
record(
    truth=truth.mean(),
    sd=truth.values.std(),
    size=sizes[-1],
    errors={sampler: errors.loc[sampler].to_dict() for sampler in names},
    **{f"{sampler}_error": largest.loc[sampler, "mean"] for sampler in names},
    support_gap=largest.loc["support", "cdf"],
    random_gap=largest.loc["random", "cdf"],
    gain=largest.loc["random", "mean"] / largest.loc["support", "mean"],
)

# %% [markdown]
# ## Exercise
#
# Suppose that a complication occurs only when the first rate is above its 99.9th percentile. How
# many of 50 support points would see it? How many of 4,096 Sobol points?
#
# <details class="solution"><summary>Solution</summary>
#
# Each of 50 points stands for 2% of the probability, so none need lie in a tail of 0.1%. The PSA
# then reports a chance of zero, and gives no sign that it is wrong. Sobol points share out each
# axis evenly, so about one in a thousand of them falls in the tail.

# %%
threshold = params["c1"].ppf(0.999)
for sampler, size in {"support": 50, "sobol": 4_096}.items():
    run = pba.psa(residence_time, params, n=size, sampler=sampler, vectorized=True)
    print(f"{np.sum(run.inputs['c1'] > threshold)} of {size:,}")

# %% [markdown]
# </details>
#
# ## The answer
#
# Fifty runs can be enough for the mean of a smooth model with few parameters. With
# {glue:text}`size` runs of the four-state model, the error in a mean of {glue:text}`truth:.2f` is
# {glue:text}`support_error:.4f` for support points, {glue:text}`sobol_error:.4f` for Sobol points
# and {glue:text}`random_error:.3f` for random draws. Random draws thus err about
# {glue:text}`gain:.0f` times as much as support points, a ratio that eight seeds measure only roughly.
#
# The gain is smaller for the CDF, where the largest gap is {glue:text}`support_gap:.2f` against
# {glue:text}`random_gap:.2f`, and so few points cannot show a rare event. For tails, and whenever
# the model is quick, use many Sobol points, which is the default.
