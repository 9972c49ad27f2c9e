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
# # From bounds to a decision
#
# Should computer-assisted knee replacement be adopted, given only the ranges and means of its
# uncertain parameters?
#
# We take [Dong and Buxton's knee model](../paper/knee.ipynb). `pba.cea` analyses any function that
# returns each strategy's cost and effect, and takes the first strategy as the comparator.

# %% tags=["parameters"]
slices = 4  # of each of seven p-boxes
n = 16_384  # Sobol points in the PSA
seed = 0
wtp = 30_000  # pounds per QALY

# %%
import pba
from pba.cases import knee

options = {"rng": seed, "vectorized": True}
params = knee.parameters("published")
result = pba.cea(knee.strategies, params, wtp=wtp, slices=slices, **options)
verdict = result.verdict()
print(verdict)

# %% [markdown]
# ## The verdict
#
# A strategy's {term}`lead` is its expected net benefit less that of a rival. The {term}`verdict` looks
# at the least lead [from two sides](sharp.ipynb). It *holds* if the {term}`outer bound` on every lead
# is at least zero. It *fails* if a negative lead is {term}`attained`, and `verdict.witness` is then
# the distribution that does it. Otherwise it is *open*, and `verdict.gap` is the distance between
# the two sides.
#
# Here is the expected incremental net monetary benefit ({term}`INMB`) behind the verdict, beside a
# {term}`PSA` and the paper's slices. We repeat it with the wider, "extreme" ranges of the paper's script.

# %%
runs = pba.psa(knee.strategies, knee.distributions(), n=n, **options)
extra_cost, extra_qalys = (
    runs["assisted", part].values - runs["conventional", part].values
    for part in ("cost", "effect")
)
psa = wtp * extra_qalys - extra_cost
sliced = {"published": result.inmb["assisted"].mean()}
sharp = {"published": result.expected_inmb["assisted"]}

# The same without pba.cea, from a function that returns the INMB.
wider = knee.parameters("extreme") | {"wtp": wtp}
sliced["extreme"] = pba.propagate(knee.inmb, wider, slices=slices, **options).mean()
sharp["extreme"] = pba.expectation(knee.inmb, wider, **options)

# %% tags=["remove-cell"]
from pba._pages import money, record, span

pba.plot.use_style()
ways = {
    "sliced": sliced["published"],
    "sharp": sharp["published"],
    "outer": sharp["published"].outer,
}
for name, (low, high) in ways.items():
    record(**{name: (low, high), f"{name}_low": money(low), f"{name}_high": money(high)})
record(
    psa=psa.mean(),
    psa_mean=money(psa.mean()),
    extreme_sliced=sliced["extreme"],
    extreme_sharp=tuple(sharp["extreme"]),
    extreme_outer=sharp["extreme"].outer,
    extreme_text=span(sharp["extreme"].outer),
    wtp=money(wtp),
    slices=slices,
    verdict=verdict.status,
    choice=verdict.strategy,
)

# %% mystnb={"figure": {"caption": "The expected INMB of assistance in Dong and Buxton's knee model. Right of the dashed line, assistance is cost-effective. A: the paper's slices, and the outer bound that keeps each mean, from the same data. B: a close view. Each end of the true range lies between the attained value and the outer bound.", "name": "fig-three-ways"}, "image": {"alt": "Above, for both sets of ranges, a long bar from slices starts below zero, and a very short bar sits near 1,000 pounds, on the PSA's line. Below, the short bars are magnified, each a dark bar inside a pale one."}} tags=["hide-input"]
import matplotlib.pyplot as plt

blue, orange, green, *_, grey = pba.plot.COLORS
figure, (whole, close) = plt.subplots(2, figsize=(6.4, 5.8), height_ratios=(3, 2), gridspec_kw={"hspace": 0.1})
for y, ranges in enumerate(sharp):
    found, first = sharp[ranges], "_" * y  # A legend skips labels that start with an underscore.
    bars = [
        (whole, y - 0.17, 0.26, sliced[ranges], green, 1, f"{slices} slices"),
        (whole, y + 0.17, 0.26, found.outer, blue, 0.25, "Outer bound that keeps the means"),
        (close, y, 0.6, found.outer, blue, 0.25, "Outer bound"),
        (close, y, 0.3, found, blue, 1, "Attained"),
    ]
    for ax, place, height, (low, high), color, alpha, label in bars:
        style = {"color": (color, alpha), "label": first + label}
        ax.barh(place, high - low, height, low, edgecolor=color, **style)
whole.axvline(0, color=grey, linestyle="--", linewidth=1)
whole.axvline(psa.mean(), color=orange, linewidth=1, zorder=0, label="PSA")
close.axvline(psa.mean(), color=orange, linewidth=1, label="PSA")
for ax, title in ((whole, "A. Slices and the outer bound"), (close, "B. The two sides")):
    ax.use_sticky_edges = False
    ax.margins(x=0.05)
    ax.set_yticks([0, 1], ["Published\nranges", "Extreme\nranges"])
    ax.set(title=title, xlabel="Expected INMB (£ per patient)", ylim=(1.55, -0.55))
    ax.tick_params(axis="y", length=0)
    pba.plot.separators(ax)
    pba.plot.legend(ax, 3)
plt.show()

# %% [markdown]
# At {glue:text}`wtp` per QALY the PSA gives {glue:text}`psa_mean`, but has to assume seven
# distributions. The paper's method assumes no shapes, and with the published ranges and
# {glue:text}`slices` slices gives {glue:text}`sliced_low` to {glue:text}`sliced_high`. Finer slices
# [lift its lower end above zero](sharp.ipynb), but leave it wide. The outer bound that keeps each
# mean assumes no shapes either, and is {glue:text}`outer_low` to {glue:text}`outer_high`. It is so
# narrow because the INMB is nearly a straight line in each parameter, so the means almost fix its
# expectation. All three take the parameters as independent.
#
# The next sections show what else `pba.cea` gives for this model, with the published ranges. Each
# part has a table, `result.table(kind)`, and a figure, `result.plot(kind)`.
#
# ## The ICER table and the plane
#
# `result.icers` is the usual deterministic analysis, with every parameter at its mean. Assistance
# costs less and gives more, so there is no {term}`ICER` to report.

# %% tags=["hide-input"]
import pandas as pd

icers = result.icers.rename(index=str.capitalize).rename_axis(None)
pd.DataFrame(
    {
        "Cost": icers["cost"].map(money),
        "QALYs": icers["effect"].map("{:.4f}".format),
        "Status": icers["status"].replace("frontier", "on the frontier"),
    }
).style.set_caption("The base case of Dong and Buxton's knee model, per patient.")

# %% [markdown]
# Where a PSA has a cloud of points, a bounds analysis has a cloud of rectangles. Each spans the
# incremental costs and effects that one {term}`box` of parameter values can give. The PSA's runs lie
# along a line, because the cost and the effect both follow the relative risk. A rectangle does not
# show that link, so the model need not reach its corners.

# %% mystnb={"figure": {"caption": "The cost-effectiveness plane in Dong and Buxton's knee model, for assisted against conventional surgery. The outlines enclose 95% and 50% of the rectangles, and the large dot is the base case. Below the dotted line, assistance is cost-effective. A few of the PSA's runs fall outside, because its distributions ignore the ranges.", "name": "fig-knee-plane"}, "image": {"alt": "Two nested outlines, mostly in the quadrant of lower cost and more QALYs. Their top left corner lies above the line of willingness to pay. The points of the PSA run diagonally across them."}}
units = {"currency": "£", "effect": "QALY"}
ax = result.plot("plane", **units)
ax.plot(extra_qalys[:256], extra_cost[:256], ".", color="C1", ms=3, label="PSA")
pba.plot.legend(ax)
plt.show()

# %% [markdown]
# ## The chance of being the best
#
# A PSA gives one chance that a strategy is the best. Here each distribution that fits gives its
# own, and their range has two sides, like that of the expected INMB.

# %% mystnb={"figure": {"caption": "The chance that each kind of surgery is the better one, in Dong and Buxton's knee model. Distributions that fit the data reach both ends of the dark bar, and none passes the ends of the pale one.", "name": "fig-knee-chance"}, "image": {"alt": "Two wide bars. That for assisted surgery runs from under a half to 100%, and that for conventional surgery from 0 to over a half."}}
result.plot("chance")
plt.show()

# %% tags=["remove-cell"]
chance = result.table("chance").loc["assisted"]
record(statuses=result.icers["status"].to_dict(), chance=chance.to_dict())
record(least_chance=chance["outer_lower"], attained_chance=chance["attained_lower"])

# %% [markdown]
# A witness makes the chance that assistance is better as low as {glue:text}`attained_chance:.1%`,
# and the outer bound is {glue:text}`least_chance:.1%`. That does not contradict the verdict: frequent
# small losses can be outweighed by large gains. Ranges and means say much about the expected INMB,
# on which the decision rests, and little about the chance of a loss.
#
# Across values of {term}`willingness to pay`, the acceptability curve becomes a band.

# %% mystnb={"figure": {"caption": "The chance that assistance is the better choice, in Dong and Buxton's knee model: the PSA's curve, and outer bounds for any distributions. The notch is not a feature of the model. Most of the work goes to the willingness to pay of the analysis. Elsewhere the bounds are valid but wider, and come from the slices, or from bounds on the mean and sd of the INMB.", "name": "fig-knee-acceptability"}, "image": {"alt": "A wide band against willingness to pay, from about a third up to 100%. The curve of the PSA runs near its top."}}
ax = result.plot("acceptability", **units)
wtps = range(0, round(ax.get_xlim()[1]) + 1, 1_000)
ax.plot(wtps, [(w * extra_qalys > extra_cost).mean() for w in wtps], "C1", label="PSA")
pba.plot.legend(ax, 3)
plt.show()

# %% [markdown]
# ## What could perfect information be worth?
#
# A strategy's *loss* is the net benefit that it gives up against whichever turns out to be the
# best. The expected value of perfect information ({term}`EVPI`) is the expected loss of the
# strategy that you would choose now. So no distribution has an EVPI above any one strategy's worst
# expected loss.

# %% mystnb={"figure": {"caption": "The worst expected loss per patient from choosing each kind of surgery, in Dong and Buxton's knee model. The true worst case lies between the attained value and the outer bound, which here nearly coincide.", "name": "fig-knee-loss"}, "image": {"alt": "Two horizontal bars. The bar for conventional surgery is about nine times as long as that for assisted surgery."}}
result.plot("loss", **units)
plt.show()

# %%
print(f"Greatest EVPI attained: £{result.evpi_attained:,.2f}")
print(f"Outer bound:            £{result.evpi_bound:,.2f}")

# %% tags=["remove-cell"]
import numpy as np


def stretch(low, high):
    if np.isnan(low):
        return "nowhere"
    return f"from {money(low)} " + ("upwards" if np.isinf(high) else f"to {money(high)}")


def stretches(analysis):
    return {name: stretch(*ends) for name, ends in analysis.wtp_ranges().iterrows()}


record(
    loss=result.table("loss").to_dict("index"),
    evpi=[result.evpi_attained, result.evpi_bound],
    evpi_bound=money(np.ceil(result.evpi_bound)),
    stretches=stretches(result),
    assisted_stretch=stretches(result)["assisted"],
    decisions=result.table("decisions").to_dict("index"),
)

# %% [markdown]
# Research that costs more than {glue:text}`evpi_bound` for each patient who stands to gain cannot
# pay, under any distribution that fits. Cheaper research may or may not, because the EVPI is that
# high only for some of those distributions.
#
# ## At what willingness to pay?
#
# `result.wtp_ranges()` gives, for each strategy, the willingness to pay at which the outer bound
# shows it to be the best. For assistance that is {glue:text}`assisted_stretch`. To see a harder
# choice, take four invented strategies. All depend on the QALYs under usual care, which are known
# only to lie between 4 and 8.


# %%
def strategies(qalys, gain):
    return {
        "Usual care": (0, qalys),
        "Low dose": (4_000, 1.06 * qalys),
        "Full dose": (6_000, 1.10 * qalys),
        "Surgery": (26_000, 1.05 * qalys + gain),
    }


known = {"qalys": pba.pbox(min=4, max=8), "gain": pba.pbox(min=0.7, max=1.1)}
four = pba.cea(strategies, known, wtp=30_000, **options)
print(four.verdict())

# %% mystnb={"figure": {"caption": "The willingness to pay at which the outer bound shows each of the four invented strategies to be the best. No choice holds in the gaps between the bars, and the dotted line falls in one of them.", "name": "fig-four-ranges"}, "image": {"alt": "Bars for usual care at low willingness to pay, the full dose at middling values and surgery at high ones, with gaps between. The low dose has no bar."}}
four.plot("wtp_ranges", **units)
plt.show()

# %% [markdown]
# ## Choosing when no verdict holds
#
# A choice must still be made. `four.decide(rule)` applies any of
# [the five rules](../method/rules.ipynb) to the intervals of expected INMB. It adds two that compare
# each pair of strategies under one and the same distribution, and so do not depend on the comparator.
#
# Maximality
# : Drop a strategy if another has a higher expected net benefit under every distribution. This is
#   the default. If one strategy is left, no attitude to uncertainty is needed.
#
# Minimax regret
# : Take the strategy whose expected net benefit can fall least far behind another's.
#
# A strategy is dropped only if the outer bounds show that the rule drops it. Where the two sides are
# apart, even a rule that should pick one strategy may leave several.
#
# The paper's "{term}`dominance`", in the first column below, is not that of the ICER table above.

# %% mystnb={"figure": {"caption": "What each rule leaves standing among the four invented strategies, with Hurwicz's \u03b1 at 0.5. Interval dominance keeps the low dose, and maximality drops it.", "name": "fig-four-rules"}, "image": {"alt": "A grid of four strategies by seven rules. Every rule drops usual care. The full dose stands under all but the optimist, who takes surgery."}}
four.plot("decisions")
plt.show()

# %% tags=["remove-cell"]
record(
    four={rule: list(kept.index[kept]) for rule, kept in four.table("decisions").items()},
    four_verdict=four.verdict().status,
    four_stretches=stretches(four),
    low_dose=span(four.expected_inmb["Low dose"].outer),
    full_dose=span(four.expected_inmb["Full dose"].outer),
    lead=money(four.verdict().leads.loc["Low dose", "outer"]),
)

# %% [markdown]
# The outer bound on the expected INMB is {glue:text}`low_dose` for the low dose and {glue:text}`full_dose` for the
# full dose. The intervals overlap, but the two move together: at the same parameter values the
# full dose is always ahead, by at least {glue:text}`lead`. Separate intervals throw that away.
# Between the full dose and surgery the data cannot choose, which is why the verdict
# {glue:text}`four_verdict`.
#
# ## The answer
#
# In Dong and Buxton's knee model, the verdict for {glue:text}`choice` surgery is
# "{glue:text}`verdict`". For any distributions with the published ranges and means, the expected
# INMB of assistance lies within {glue:text}`outer_low` to {glue:text}`outer_high` per patient. With
# the extreme ranges it lies within {glue:text}`extreme_text`.
#
# That rests on [a search](../reference/limits.md), and on two assumptions that the next pages relax:
# that the parameters are [independent](dependence.ipynb), and that their
# [means are known](next_study.ipynb).
