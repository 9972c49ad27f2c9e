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
# # Case study 2: knee replacement
#
# Is computer-assisted knee replacement still cost-effective if no distribution is assumed for its
# least certain parameters?
#
# {cite:t}`dong2006` compared it with conventional surgery, in a Markov model with monthly cycles
# over ten years. Assistance adds £235 to each operation, and multiplies the risk of a serious
# complication by a relative risk, `rr` in the code, whose mean is 0.66. {cite:t}`iskandar2021` gave
# {term}`p-boxes <p-box>` to this and to six transition probabilities for which there were no data.
#
# The paper's PSA finds assistance always cost-effective. Its p-box of the net benefit crosses zero,
# and with wider ranges reaches −&NoBreak;£600,000. [The script that accompanies the paper](https://github.com/rowaniskandar/PBA/tree/4839387dce7b7f746defc8fc814a327374b9650c)
# differs from Dong and Buxton's model, so we run both: **Dong and Buxton's**, and the model **as coded**.

# %% tags=["parameters"]
slices = 4  # of each of seven p-boxes, so there are slices**7 boxes
samples = 1024  # sampled boxes, for the limit of many slices
n = 32_768  # Sobol points in each PSA
seed = 0
wtp = 30_000  # pounds per QALY

# %% tags=["remove-cell"]
import pba
from pba._pages import money, record, span
from pba.cases import knee

pba.plot.use_style()

# %% mystnb={"figure": {"caption": "Dong and Buxton's model. The six heavy orange arrows are the probabilities that become p-boxes. Assistance acts on every arrow into a serious complication.", "name": "fig-knee-states"}, "image": {"alt": "Nine states: the operation, normal health, minor and serious complications, other treatment, simple and complex revision, normal health after revision, and death."}} tags=["hide-input"]
import matplotlib.pyplot as plt

states = {
    "operation": ("Knee replacement", (0, 2)),
    "normal": ("Normal health", (0, 1.3)),
    "serious": ("Serious complication", (1.3, 0.8)),
    "minor": ("Minor complication", (-1.3, 0.8)),
    "other": ("Other treatment", (0, 0.25)),
    "simple": ("Simple revision", (0, -0.6)),
    "complex": ("Complex revision", (1.3, -0.6)),
    "revised": ("Normal after revision", (0.65, -1.25)),
    "dead": ("Death", (0, -2.05)),
}
pba.plot.diagram(
    knee.traces()["conventional"],
    labels={state: label for state, (label, _) in states.items()},
    positions={state: place for state, (_, place) in states.items()},
    highlight=knee.TRANSITIONS.values(),
)
plt.show()

# %% [markdown]
# ## Does our model match theirs?
#
# Dong and Buxton's Table 4 gives results for 1,000 patients over ten years. Its percentages are
# cumulative, so can pass 100. We have not seen the article: its inputs and this table are as the R
# package rdecision reports them {cite:p}`rdecision2025`. That the first year is not discounted is our inference,
# being the convention that meets the table.

# %% tags=["hide-input"]
import pandas as pd

entries = {
    "cost": ("Cost (£)", ",.0f"),
    "qalys": ("QALYs", ",.1f"),
    "serious": ("Serious complications (%)", ".2f"),
    "minor": ("Minor complications (%)", ".2f"),
    "complex": ("Complex revisions (%)", ".2f"),
    "simple": ("Simple revisions (%)", ".2f"),
    "dead": ("Deaths (%)", ".2f"),
}
theirs, ours = pd.DataFrame(knee.TABLE_4), pd.DataFrame(knee.table_4())
gaps = ours / theirs - 1
pd.DataFrame(
    {
        (arm.capitalize(), label): {
            "Table 4": format(theirs.loc[row, arm], digits),
            "Ours": format(ours.loc[row, arm], digits),
            "Gap": f"{abs(gaps.loc[row, arm]):.2%}",
        }
        for arm in ours
        for row, (label, digits) in entries.items()
    }
).T.style.set_caption("Dong and Buxton's results for 1,000 patients, and ours.")

# %% tags=["remove-cell"]
record(
    table_4=ours.to_dict(),
    gap=gaps.loc[["cost", "qalys"]].abs().max(axis=None),
    serious=ours.loc["serious", "assisted"],
    complex=ours.loc["complex", "assisted"],
)

# %% [markdown]
# Costs and QALYs agree within {glue:text}`gap:.2%`. The other entries agree within 0.05% or within
# the table's rounding, with two exceptions, both in the assisted arm: serious complications are
# {glue:text}`serious:.2f` against 58.14, and complex revisions {glue:text}`complex:.3f` against
# 3.56. The cause is unknown.
#
# ## The p-box of the net benefit
#
# Each parameter has a mean and two ranges, which we call "published" and "extreme". Both are from the
# script, and we know of no other source for the range of the relative risk. As in the paper, the PSA
# takes a gamma for the relative risk, and betas for the rest, each with an sd of 20% of its mean.

# %% tags=["hide-input"]
import numpy as np

table = pd.DataFrame({"Mean": {name: f"{mean:g}" for name, mean in knee.MEANS.items()}})
for ranges in ("published", "extreme"):
    table[f"{ranges.capitalize()} range"] = [
        " to ".join(np.format_float_positional(end, trim="-") for end in box.support())
        for box in knee.parameters(ranges).values()
    ]
caption = "The uncertain parameters. All but the first are monthly probabilities."
table.rename(knee.LABELS).style.set_caption(caption)

# %% [markdown]
# The outcome is the incremental net monetary benefit ({term}`INMB`) of assistance per patient, at
# {glue:text}`wtp` per QALY. Above zero, assistance is cost-effective. We cut each p-box into
# {glue:text}`slices` slices. The paper does not say how many it used, and
# [five](../beyond/sharp.ipynb) take nearly five times the work of four.

# %%
import pba
from pba.cases import knee

models = {"Dong and Buxton": knee.inmb, "As coded": knee.inmb_as_coded}
fixed, options = {"wtp": wtp}, {"rng": seed, "vectorized": True}
boxes = {
    "published": knee.parameters("published") | fixed,
    "extreme": knee.parameters("extreme") | fixed,
}
outcomes, psas = {}, {}
for name, model in models.items():
    psas[name] = pba.psa(model, knee.distributions() | fixed, n=n, **options)
    for ranges, params in boxes.items():
        outcome = pba.propagate(model, params, slices=slices, **options)
        outcomes[name, ranges] = outcome

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 6, with the model as coded. A: the p-boxes cross the dashed line at zero, and with the extreme ranges the band runs off to the left, past the paper's \u2212\u2060\u00a3600,000. B: the whole of that tail.", "name": "fig-knee-coded"}, "image": {"alt": "Two p-boxes and a PSA curve of net benefit in hundreds of thousands of pounds. Below, the same on a scale of millions, where the wider p-box has a long tail to the left."}} tags=["hide-input"]
blue, orange, green, *_, grey = pba.plot.COLORS


def figure_6(name, titles):
    figure, panels = plt.subplots(len(titles), figsize=(6.4, 1 + 2.7 * len(titles)), squeeze=False)
    for ax, title in zip(panels.flat, titles, strict=True):
        outcomes[name, "extreme"].plot(ax, label="Extreme ranges", color=green)
        outcomes[name, "published"].plot(ax, label="Published ranges", color=blue)
        psas[name].plot(ax, label="PSA", color=orange)
        ax.axvline(0, color=grey, linestyle="--", linewidth=1)
        ax.set(title=title, xlabel="INMB (£ per patient)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return panels.flat[0]


ax = figure_6("As coded", ["A. As coded", "B. As coded, the whole range"])
ax.set_xlim(-700_000, 1.1 * outcomes["As coded", "extreme"].support().upper)
plt.show()

# %% mystnb={"figure": {"caption": "Our version of the paper's Figure 6, with Dong and Buxton's model. Note the much smaller scale. The p-boxes still cross zero, and so does the PSA. The extreme ranges stretch the band to the right, and hardly at all to the left.", "name": "fig-knee-published"}, "image": {"alt": "Two p-boxes and a PSA curve of net benefit in thousands of pounds. Both p-boxes start a little below zero."}} tags=["hide-input"]
figure_6("Dong and Buxton", ["Dong and Buxton's model"])
plt.show()


# %% tags=["hide-input"]
pd.DataFrame(
    {
        f"{name}, {ranges} ranges": {
            "Possible INMB": span(outcome.support()),
            "Mean INMB": span(outcome.mean()),
            "Chance of a loss": "{:.0%} to {:.0%}".format(*outcome.cdf(0)),
        }
        for (name, ranges), outcome in outcomes.items()
    }
).T.style.set_caption(f"The INMB per patient in both versions of the knee model, with {slices} slices.")

# %% tags=["remove-cell"]
record(
    wtp=money(wtp),
    slices=slices,
    runs=n,
    outcomes={
        f"{name}, {ranges}": {
            "support": outcome.support(),
            "mean": outcome.mean(),
            "loss": outcome.cdf(0).upper,
        }
        for (name, ranges), outcome in outcomes.items()
    },
    psas={name: [psa.mean(), psa.values.std(), psa.cdf(0)] for name, psa in psas.items()},
    psa_mean=money(psas["Dong and Buxton"].mean()),
    psa_loss=psas["Dong and Buxton"].cdf(0),
    coded_mean=span(outcomes["As coded", "published"].mean()),
    coded_psa_mean=money(psas["As coded"].mean()),
    coded_psa_losses=(psas["As coded"].values <= 0).sum(),
    harmful=knee.distributions()["rr"].sf(1),
)

# %% [markdown]
# As coded, the PSA has a mean of {glue:text}`coded_psa_mean`, and the INMB is at or below zero in
# {glue:text}`coded_psa_losses` of {glue:text}`runs:,.0f` runs. With Dong and Buxton's model the
# mean is {glue:text}`psa_mean`, and {glue:text}`psa_loss:.1%` of runs are at or below zero.
#
# A PSA can stray outside these p-boxes, because its distributions ignore the ranges. The gamma
# puts {glue:text}`harmful:.1%` of its probability on a relative risk above 1, which both ranges rule out.
#
# ## What the rules choose
#
# We apply the paper's [four rules](../method/rules.ipynb) to the mean INMB, against zero for
# conventional surgery, with Hurwicz's α at 0.5. A coarse grid makes the intervals wider than they
# need be, so for Dong and Buxton's model we also estimate the limit of many slices, by sampling
# boxes.

# %%
limits = {
    ranges: pba.propagate(knee.inmb, params, samples=samples, **options)
    for ranges, params in boxes.items()
}
strategies = {"assisted": limits["published"], "conventional": 0}
pba.decide(strategies, rule="pessimist")

# %% tags=["hide-input"]
rules = {
    "dominance": "Dominance",
    "pessimist": "Pessimist",
    "optimist": "Optimist",
    "hurwicz": "Hurwicz",
}
cases = outcomes | {("Dong and Buxton, limit", ranges): limit for ranges, limit in limits.items()}
choices = {
    f"{name}, {ranges}": [
        pba.decide({"assisted": outcome, "conventional": 0}, rule=rule) for rule in rules
    ]
    for (name, ranges), outcome in cases.items()
}
pd.DataFrame(
    [[kept[0] if len(kept) == 1 else "undecided" for kept in row] for row in choices.values()],
    index=[f"{name.replace('limit', 'many slices')}, {ranges} ranges" for name, ranges in cases],
    columns=list(rules.values()),
).style.set_caption(f"The surgery that each rule chooses, with {slices} slices unless the row says many.")

# %% tags=["remove-cell"]
record(choices=choices, limits={ranges: limit.mean() for ranges, limit in limits.items()})
for ranges, limit in limits.items():
    record(**{f"{ranges}_limit": span(limit.mean())})
record(limit_error=money(np.ceil(max(limit.sampling_error for limit in limits.values()))))

# %% [markdown]
# In that limit, Dong and Buxton's model has a mean INMB of {glue:text}`published_limit` with the published ranges, and
# {glue:text}`extreme_limit` with the extreme ones, give or take {glue:text}`limit_error`. Where the
# limit and the grid of {glue:text}`slices` slices choose differently, the grid's doubt comes from
# the slicing and not from the data.
#
# ## From one model to the other
#
# `knee.variant` builds the model with any of the script's differences. Here they are added one at a
# time, so each row includes all those above it. The size of a step depends on this order. The
# lowest INMB is over the extreme ranges, and needs only one slice.

# %%
names = list(knee.DIFFERENCES)
steps = {}
for count, name in enumerate(["none", *names]):
    model = knee.variant(names[:count])
    whole = pba.propagate(model, boxes["extreme"], slices=1, vectorized=True)
    steps[name] = model(wtp=wtp), whole.support().lower

# %% tags=["hide-input"]
words = {"none": "None: Dong and Buxton's model."} | knee.DIFFERENCES
table = pd.DataFrame(
    [(words[name], *step) for name, step in steps.items()],
    columns=["Difference added", "INMB at the means", "Lowest INMB"],
)
unbroken = [{"selector": "td.col1, td.col2", "props": "white-space: nowrap"}]
table.style.format(money, subset=table.columns[1:]).hide().set_table_styles(unbroken).set_caption(
    "From Dong and Buxton's model, in the first row, to the model as coded, in the last."
)

# %% [markdown]
# Three differences account for nearly all of the change at the means: serious complications that
# persist, the reversed multiplier, and a year's utility in every month. The long tail comes from a
# fourth, which changes nothing at the means.
#
# ## Where the long tail comes from
#
# The probabilities of leaving or staying in a state must sum to 1. In the script,
# [those for a serious complication](https://github.com/rowaniskandar/PBA/blob/4839387dce7b7f746defc8fc814a327374b9650c/2021_pba_sim_casestudy2_model.R#L377-L382)
# do so only at the means, because none of them takes up the remainder when
# the chance of passing to a minor complication moves. Follow the cohort at the inputs behind the lowest INMB:

# %%
worst = outcomes["As coded", "extreme"].argmin
inputs = {name: worst[name] for name in knee.MEANS}
traces = knee.traces(knee.DIFFERENCES, **inputs)
row_sum = sum(traces["conventional"].transitions["serious"].values())
sizes = {arm: trace.table().sum(axis=1) for arm, trace in traces.items()}

repaired = knee.variant(knee.DIFFERENCES.keys() - {"serious_fixed"})
after = pba.propagate(repaired, boxes["extreme"], slices=1, vectorized=True)

# %% mystnb={"figure": {"caption": "The size of the cohort, the dead included, in the model as coded at the inputs behind its lowest INMB. It should stay at 1. The conventional arm gains patients, whose QALYs count against assistance. The assisted arm does not, because at these inputs it has no serious complications.", "name": "fig-knee-growth"}, "image": {"alt": "Two curves of cohort size over ten years. The assisted arm stays at 1, and the conventional arm rises far above it."}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(6.4, 3.4))
for (arm, size), dashes in zip(sizes.items(), ("-", "-."), strict=True):
    ax.plot(size.index / 12, size, dashes, label=arm.capitalize())
ax.set(xlabel="Years since the operation", ylabel="People per patient who started", xlim=(0, 10))
pba.plot.legend(ax)
plt.show()

# %% tags=["remove-cell"]
record(
    steps=steps,
    row_sum=row_sum,
    growth=max(size.iloc[-1] for size in sizes.values()),
    repaired=after.support().lower,
    repaired_lowest=money(after.support().lower),
    coded_lowest=money(outcomes["As coded", "extreme"].support().lower),
    lowest=money(outcomes["Dong and Buxton", "extreme"].support().lower),
    base=money(knee.inmb(wtp=wtp)),
    coded_base=money(knee.inmb_as_coded(wtp=wtp)),
)

# %% [markdown]
# The row sums to {glue:text}`row_sum:.3f`, so patients are created every month, and one arm ends
# {glue:text}`growth:.0f` times as large as it began. Repair this row alone, leaving every other
# difference in place, and the lowest INMB goes from {glue:text}`coded_lowest` to
# {glue:text}`repaired_lowest`.
#
# A bounds analysis seeks out the corners of a model, which a PSA rarely visits. That is why
# `pba.markov` refuses a row that does not sum to 1, unless told not to check.
#
# ## The answer
#
# Assistance is not certain to be cost-effective: in both versions the p-box crosses zero, as the
# paper found. The losses beyond −&NoBreak;£600,000 come from one row of transition
# probabilities that does not sum to 1. In Dong and Buxton's model the INMB at the means is {glue:text}`base`, against
# {glue:text}`coded_base` as coded, and the lowest found in the extreme ranges
# is {glue:text}`lowest`.
#
# The intervals for the mean are also wider than the data require, because slicing forgets each
# parameter's mean. [Sharp expectations](../beyond/sharp.ipynb) put that right.
