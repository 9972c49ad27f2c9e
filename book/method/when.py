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
# # When does PBA change the answer?
#
# Your {term}`PSA` favours a strategy. When could other distributions, which fit the same evidence,
# favour another?
#
# A choice rests on the *expected* incremental net monetary benefit ({term}`INMB`). A PSA gives one
# value for it, and probability bounds analysis (PBA) the range over every distribution that fits.
# The {term}`verdict` on a choice is one of three words:
#
# Holds
# : An {term}`outer bound` shows that the strategy is the best under every distribution that fits.
#
# Fails
# : Another strategy is better under some distribution that fits, which is called a {term}`witness`.
#   This does not make the choice wrong. It shows that the evidence alone does not settle it.
#
# Open
# : Neither has been shown.
#
# This page goes through one case in which the choice holds, and four in which it fails. Their
# models are invented. The later pages explain how the bounds are found.
#
# ## When a PSA is enough
#
# An event costs the average patient 0.4 QALYs, each worth £30,000. A drug costs £2,400, and
# multiplies the risk of the event by a relative risk. A trial puts the relative risk at a mean of 0.75, with
# a standard error of 0.12. We take it that no value outside 0.3 to 2 is possible.

# %% tags=["parameters"]
seed = 0

# %%
import pba


def prevention(rr):  # Each strategy's cost and QALYs
    return {"Usual care": (0, -0.4), "Drug": (2_400, -0.4 * rr)}


options = {"wtp": 30_000, "vectorized": True, "rng": seed}
with_mean = pba.pbox(min=0.3, max=2, mean=0.75, sd=0.12)
straight = pba.cea(prevention, {"rr": with_mean}, **options)
straight.verdict().status

# %% [markdown]
# The INMB is a straight line in the relative risk, so its expected value depends on the mean alone.
# Any distribution with that mean gives {glue:text}`straight`, and so does the base case. The same
# goes for sums and products of independent parameters, and nearly so for many cohort models. That is
# why the choice holds in [the knee](../beyond/decision.ipynb), [the hip](../own/hip.ipynb) and
# [Sick-Sicker](../own/sick_sicker.ipynb) examples, whatever the shapes.
#
# **A PSA is enough for the choice if the means are known, and the model is close to a straight line
# over the values that the parameters can take.** The shapes still matter for the *chance* of being
# cost-effective, and for the value of information.
#
# ## No mean
#
# Before the trial, clinicians would say only that the relative risk lies between 0.6 and 0.9. A PSA
# takes a uniform distribution, and so supplies a mean of 0.75 that nobody stated.

# %%
no_mean = pba.cea(prevention, {"rr": pba.pbox(min=0.6, max=0.9)}, **options)
no_mean.verdict().status

# %% [markdown]
# The PSA reports a gain of {glue:text}`no_mean_psa`. The evidence allows anything from
# {glue:text}`no_mean`.
#
# ## A median with an interval
#
# Trials usually report a ratio as "0.75 (95% interval 0.55 to 1.02)". That 0.75 is a median, and a
# PSA gets its mean by assuming a lognormal distribution.

# %%
reported = pba.pbox(min=0.3, max=2, median=0.75, quantiles={0.025: 0.55, 0.975: 1.02})
median = pba.cea(prevention, {"rr": reported}, **options)
median.verdict().status

# %% [markdown]
# The PSA reports {glue:text}`median_psa`, and those three numbers, within our limits, allow {glue:text}`median`. The
# witness puts nearly half of its probability at 1.02, the end of the interval. If the estimate comes
# from a large trial, theory says that its logarithm is close to normal, and you may fairly reject
# that witness. You then know the mean and the standard error, as in the first case, where the choice
# held. Say which reading you used, because it decides the verdict.
#
# ## A model that curves
#
# Now let the drug multiply the hazard of death by a hazard ratio, and cost £22,000. Patients live
# two QALYs without it, and two divided by the hazard ratio with it. A low ratio gains more than a
# high one loses, so the whole distribution matters, and not only its mean and sd.


# %%
def extension(hr):
    return {"Usual care": (0, 2), "Drug": (22_000, 2 / hr)}


hr = pba.pbox(min=0.3, max=2, mean=0.75, sd=0.15)
curved = pba.cea(extension, {"hr": hr}, **options)
curved.verdict().status

# %% [markdown]
# A lognormal with this mean and sd gives {glue:text}`curved_psa`. Other shapes give
# {glue:text}`curved`. The lowest comes from a {glue:text}`harm:.1%` chance that the drug doubles the
# hazard, with the rest of the probability at {glue:text}`usual:.2f`. Caps on spending, thresholds
# and discounts by volume bend a model more sharply still.
#
# ## Parameters that move together
#
# A PSA usually draws each parameter independently, because no correlations were published. Take a
# partitioned survival model of a cancer drug, with two Weibull curves, two hazard ratios, and six
# costs and utilities. Each of its twelve parameters has a range and a mean, and all but one an sd. A
# QALY is worth £50,000 here.

# %%
from pba.cases import survival

params = survival.parameters()
cancer = pba.cea(survival.strategies, params, **options | {"wtp": 50_000})
for dependence in ("independent", "any"):
    verdict = cancer.verdict(dependence=dependence)
    print(f"{dependence}: the choice of {verdict.strategy.lower()} {verdict.status}")

# %% tags=["remove-cell"]
import numpy as np
from scipy import stats

from pba._pages import money, record, span

pba.plot.use_style()


def psa_mean(model, assumed, wtp):
    """The drug's expected INMB in a PSA."""

    def inmb(**values):
        (old_cost, old_effect), (cost, effect) = model(**values).values()
        return wtp * (effect - old_effect) - (cost - old_cost)

    return pba.psa(inmb, assumed, n=2**14, vectorized=True, rng=seed).mean()


lognormal = stats.lognorm(np.log(1.02 / 0.55) / (2 * 1.96), scale=0.75)
cases = {  # The label, the analysis, and the model and distributions of the PSA
    "straight": ("A mean, and a straight line", straight, prevention, {"rr": pba.lognormal(mean=0.75, sd=0.12)}),
    "no_mean": ("No mean", no_mean, prevention, {"rr": stats.uniform(0.6, 0.3)}),
    "median": ("A median with an interval", median, prevention, {"rr": lognormal}),
    "curved": ("A model that curves", curved, extension, {"hr": pba.lognormal(mean=0.75, sd=0.15)}),
    "cancer": ("Independent", cancer, survival.strategies, survival.distributions()),
    "dependent": ("Any dependence", cancer, survival.strategies, survival.distributions()),
}
found = {}
for key, (_, result, model, assumed) in cases.items():
    dependence = "any" if key == "dependent" else "independent"
    expected = (result.expected_inmb_any if dependence == "any" else result.expected_inmb)["Drug"]
    status = result.verdict(dependence=dependence).status
    found[key] = psa_mean(model, assumed, result.wtp), tuple(expected), tuple(expected.outer), status
    record(**{key: span(expected), f"{key}_psa": money(found[key][0]), f"{key}_status": status})
worst = curved.expected_inmb["Drug"].witnesses[0].marginals["hr"]
record(found=found, harm=worst.iloc[-1], usual=worst.idxmax(), cancer_outer=span(found["cancer"][2]))

points, masses = cancer.verdict(dependence="any").witness.joint()
covariance = np.cov(points[list(survival.MEANS)].T, aweights=masses, ddof=0)
correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
record(dependent_best=money(found["dependent"][1][1]), correlation=np.median(abs(correlation[np.triu_indices(12, 1)])))

# %% [markdown]
# The PSA puts the drug's expected INMB at {glue:text}`cancer_psa`, and so favours usual care. For
# independent parameters of any shape, the outer bound is {glue:text}`cancer_outer`, and the verdict
# is "{glue:text}`cancer_status`". But under some dependence the drug gains
# {glue:text}`dependent_best`. The model multiplies its parameters together, and the mean of a
# product depends on how its factors vary together.
#
# That witness is extreme: the median size of its correlations is {glue:text}`correlation:.2f`. Still,
# survival curves fitted to one trial are far from independent. Report their covariance matrix, and
# [give it to the analysis](../beyond/groups.ipynb).

# %% mystnb={"figure": {"caption": "The drug's expected INMB in each case. The PSA gives one value. Where the range that witnesses attain crosses zero, the choice fails. Where the outer bound stays on one side, it holds. The two coincide in the models with one parameter.", "name": "fig-when"}, "image": {"alt": "Six horizontal ranges, each with a dot for the PSA. The first is a single point above zero, and the fifth lies below zero. The other four cross zero."}} tags=["hide-input"]
import matplotlib.pyplot as plt

blue, orange, *_, grey = pba.plot.COLORS
figure, panels = plt.subplots(2, figsize=(6.4, 5.2), height_ratios=(2, 1))
groups = {"A. Models with one parameter": list(cases)[:4], "B. The survival model": list(cases)[4:]}
for ax, (title, keys) in zip(panels, groups.items(), strict=True):
    ax.use_sticky_edges = False
    labels = [f"{cases[key][0]}:\n{found[key][3]}" for key in keys]
    psa, attained, outer = (np.array([found[key][part] for key in keys]) for part in range(3))
    ax.barh(labels, np.ptp(outer, axis=1), 0.5, outer[:, 0], color=(blue, 0.25), label="Outer bound")
    ax.barh(labels, np.ptp(attained, axis=1), 0.2, attained[:, 0], color=blue, label="Attained")
    ax.plot(psa, labels, "o", color=orange, markeredgecolor="white", markersize=8, label="PSA")
    ax.axvline(0, color=grey, linestyle="--", linewidth=1)
    ax.set(title=title, ylim=(len(keys) - 0.5, -0.5))
    pba.plot.separators(ax)
ax.set_xlabel("Expected INMB of the drug (£ per patient)")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
plt.show()

# %% [markdown]
# ## A verdict is only as good as its means
#
# A stated mean is taken as exact. In [Dong and Buxton's knee model](../paper/knee.ipynb), the mean
# relative risk of a serious complication with computer assistance is 0.66. See how far it must move
# before the verdict changes, and how narrow the stretch is in which neither kind of surgery holds.

# %% mystnb={"figure": {"caption": "The verdict in Dong and Buxton's knee model, for any distributions with the published ranges and any dependence between them. Each bar is the outer bound at one mean of the relative risk. The choice holds where a bar is wholly on one side of zero. These bounds come from a shorter search than those later in the book, and so can be a little wider.", "name": "fig-play-knee"}} tags=["hide-input"]
from pba._play import Axis, Frame, Mark, Slider, play, quick_verdict
from pba.cases import knee

means, wtps = [0.66, 0.75, 0.85, 0.9, 0.92, 0.94, 0.96], [0, 15_000, 30_000, 50_000]
verdicts = {}
for mean in means:
    params = knee.parameters() | {"rr": pba.pbox(min=0.3, max=1, mean=mean)}
    for wtp in wtps:
        verdicts[mean, wtp] = quick_verdict(knee.inmb, params | {"wtp": wtp}, seed)


def knee_at(mean, wtp):
    marks = [Mark([0, 1], [0, 0], color=grey), Mark([mean] * 2, [-250, 1_500], "The chosen mean", orange, "dashes")]
    for at in means:
        low, high = verdicts[at, wtp][1]
        x, y = at + 0.005 * np.array([-1, 1, 1, -1, -1]), [low, low, high, high, low]
        marks.append(Mark(x, y, "Outer bound" * (at == mean), blue, "area"))
    status, outer = verdicts[mean, wtp]
    reason = {
        "holds": f"{'Assisted' if outer.lower >= 0 else 'Conventional'} surgery is the best for every distribution.",
        "fails": "Each kind of surgery is the best for some distribution.",
        "open": "Neither is shown to be the best for every distribution, and one is not refuted.",
    }[status]
    return Frame(marks, f"Verdict: {status}. {reason} The outer bound is {span(outer)}.")


play(
    knee_at,
    [Slider("Mean relative risk", means, 0.66), Slider("Willingness to pay for a QALY", wtps, 30_000, money)],
    x=Axis("Mean relative risk", 0.64, 0.98),
    y=Axis("Expected INMB of assistance (£)", -250, 1_500),
    alt="Short bars of expected net benefit, which fall in a straight line as the mean relative risk rises, and cross zero above 0.9.",
)

# %% tags=["remove-cell"]
record(knee=[(*key, *outer, status) for key, (status, outer) in verdicts.items()])

# %% [markdown]
# If a mean is itself in doubt, give it as an interval, `mean=(low, high)`.
# [What to study next](../beyond/next_study.ipynb) shows how far each mean may move.
#
# ## How to come by limits
#
# Every p-box needs a minimum and a maximum, and few sources give them. In order of preference:
#
# 1. **Use limits that nothing can pass.** A probability lies between 0 and 1. A drug costs no more
#    than its list price, and a stay is no longer than the follow-up.
# 2. **Ask for the impossible, not the unlikely.** Ask an expert which values would make them doubt
#    the study before they believed the result. Never use a 95% interval as a range: one true value
#    in twenty lies outside it.
# 3. **Go far into the tails of your PSA.** `pba.relax` does this, and `pba run --relax` does it
#    [for a whole table](../own/run.md). Such limits are marked as assumptions.
#
# Then widen the limits, and run the analysis again. Wider limits only add distributions, so a
# choice that holds with wide limits holds with narrower ones. Limits matter most for a parameter
# that has no sd.
#
# ## What to write in a submission
#
# Keep your PSA, and report PBA beside it, as a test of the PSA's assumptions. Give:
#
# - the statistics that you took as known, with their sources, and which limits are assumptions;
# - the verdict, for independent parameters and under any dependence, with the outer bound;
# - if it holds, how far the nearest mean may move, and if it fails, the witness, so that the
#   committee can judge whether it is plausible;
# - that the model's extremes were searched for and not proved ([the limits](../reference/limits.md)).
#
# For the survival model, that might read:
#
# > We tested whether the result depends on the distributions assumed in the PSA, by probability
# > bounds analysis. We kept each parameter's range, mean and any standard error, and allowed every
# > distribution consistent with them. The drug's expected INMB was {glue:text}`cancer_psa` in the
# > PSA. With independent parameters its outer bound, found by numerical search, was
# > {glue:text}`cancer_outer`.
# > When any dependence was allowed, we found a joint distribution under which it was
# > {glue:text}`dependent_best`. The preference for usual care therefore rests on the assumption of
# > independence, and not on the shapes of the distributions.
#
# ## Exercise
#
# In the model that curves, the witness had a small chance that the drug doubles the hazard of death.
# Suppose that earlier trials rule out a hazard ratio above 1.1. Does the choice now hold?
#
# <details class="solution"><summary>Solution</summary>
#
# Yes. The witness got nearly all of its variance from a rare high ratio, where the curve is flat.
# With a lower maximum, some must come from low ratios too, and those gain many QALYs. Here
# the limit decides the verdict, so it needs a source.

# %%
hr = pba.pbox(min=0.3, max=1.1, mean=0.75, sd=0.15)
verdict = pba.cea(extension, {"hr": hr}, **options).verdict()
print(f"{verdict.strategy}: {verdict.status}, by at least £{verdict.outer // 1:,.0f}")

# %% tags=["remove-cell"]
record(exercise=(verdict.strategy, verdict.status, verdict.outer))

# %% [markdown]
# </details>
#
# ## The answer
#
# PBA changes the answer when the PSA has supplied something that matters: a mean that nobody
# reported, a shape in a model that curves, or independence in a model that multiplies. When the
# means are known and the model is nearly straight, PBA agrees with the PSA, and you have shown that
# the choice does not rest on the distributions that you picked.
