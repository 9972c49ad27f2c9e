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
# # Scorecard
#
# Which of the figures and claims of {cite:t}`iskandar2021` can be reproduced?
#
# We had the preprint's source without its images, so each figure is compared with its caption and
# with what the text says of it, not with the picture. The journal's version may differ. Sections
# and figures have the paper's numbers. Where it speaks in words, the criterion is ours. This page
# runs every check afresh, at the paper's £30,000 per QALY, and gives one of five verdicts:
#
# Reproduced
# : The criterion is met. In case study 2, it is met with the model of {cite:t}`dong2006`.
#
# Reproduced only as coded
# : It is met with the knee model as the paper's script has it, but not with Dong and Buxton's.
#
# Misprint
# : A formula fails as printed, and passes once it is corrected as the [errata](errata.ipynb) show.
#   The method is not at fault.
#
# Cannot be checked
# : What we have does not settle it either way.
#
# Not reproduced
# : The criterion is not met.
#
# A dagger (†) marks a check that tests only our own code. The claim follows from the method's
# definition, so the check could fail only through a fault of ours, and is no evidence for the paper.

# %% tags=["parameters"]
slices = 4  # of each of the knee model's seven p-boxes
samples = 1024  # sampled boxes, for the limit of many slices
seed = 0

# %% tags=["remove-cell"]
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import linprog

import pba
from pba._pages import money, record
from pba.cases import _printed as printed
from pba.cases import four_state, knee

# fmt: off
TINTS = {"Reproduced": "#009E7330", "Reproduced only as coded": "#E69F0040", "Misprint": "#56B4E940",
         "Cannot be checked": "#88888830", "Not reproduced": "#D55E0040"}
REPRODUCED, AS_CODED, MISPRINT, UNCHECKED, NOT = TINTS
verdicts, own_code, pending = {}, [], []


def score(key, where, claim, criterion, result, met, as_coded=False, mended=False, own=False):
    """`met` is None if the claim cannot be checked."""
    reasons = {UNCHECKED: met is None, REPRODUCED: met, AS_CODED: as_coded, MISPRINT: mended}
    verdicts[key] = next((verdict for verdict, applies in reasons.items() if applies), NOT)
    own_code.extend([key] * own)
    text = f"<b>{where}.</b> {claim}{' †' * own}<br><i>Criterion:</i> {criterion}"
    pending.append((text, result, verdicts[key]))


def show(caption):
    """The claims scored since the last table."""
    table = pd.DataFrame(pending, columns=["Claim", "Our result", "Verdict"])
    pending.clear()
    look = [{"selector": "th, td", "props": "text-align: left; vertical-align: top"},
            {"selector": ".col0", "props": "width: 52%"}, {"selector": ".col2", "props": "width: 15%"}]
    tinted = table.style.map(lambda verdict: f"background: {TINTS[verdict]}", subset="Verdict")
    return tinted.hide().set_table_styles(look).set_caption(caption)


def holds(box, x, cdf):
    lower, upper = box.cdf(x)
    return bool(np.all((lower - 1e-9 <= cdf) & (cdf <= upper + 1e-9)))


def inside(inner, outer):
    x = np.ravel(inner.quantile(np.linspace(0, 1, 401)))
    x = np.concatenate([x - 1e-7, x + 1e-7])
    return all(holds(outer, x, bound) for bound in inner.cdf(x)) and inner.area() < outer.area()


def listed(values, style=".2f"):
    return ", ".join(format(value, style) for value in values)


def span(interval):
    return "{:.2f} to {:.2f}".format(*interval)


# %% [markdown]
# ## P-boxes and slices

# %% tags=["hide-input"]
data = [{}, {"median": 0.4}, {"mean": 0.4}, {"mean": 0.4, "sd": 0.1}]
boxes = [pba.pbox(min=0, max=1, **each) for each in data]
pairs = [(1, 0), (2, 0), (3, 2)]  # Each has one statistic more than its partner.
x = np.linspace(0.0005, 0.9995, 1000)
normal = stats.truncnorm(-4, 4, loc=0.4, scale=0.1).cdf(x)
score("figure_1", "Figure 1",
    "P-boxes enclose a normal CDF, and tighten with more statistics.",
    "all four hold it, and each lies inside the one with a statistic fewer.",
    f"Areas {listed(box.area() for box in boxes)} for the range, median, mean, and mean with sd.",
    all(holds(box, x, normal) for box in boxes)
    and all(inside(boxes[i], boxes[j]) for i, j in pairs))

covered, areas = [], []
for count in (10, 50):
    left, right, mass = boxes[3].slices(count)
    lower, upper = boxes[3].cdf(x)
    covered.append(np.all((right <= x[:, None]) @ mass <= lower + 1e-9))
    covered.append(np.all((left <= x[:, None]) @ mass >= upper - 1e-9))
    areas.append((right - left) @ mass)
score("figure_2", "Figure 2",
    "Slices approximate a p-box from outside, and 50 do better than 10.",
    "both cover it, and 50 have the smaller area.",
    f"Areas {areas[0]:.3f} and {areas[1]:.3f}, against the p-box's {boxes[3].area():.3f}.",
    all(covered) and areas[1] < areas[0])


def programme(x, mean=None, sd=None, median=None):
    points = np.append(np.arange(1001) / 1000, [x, x + 1e-9])
    equal = [(points**0, 1)] + ([(points, mean)] if mean else [])
    equal += [((points - mean) ** 2, sd**2)] if sd else []
    limits = ([points < median, points > median], [0.5, 0.5]) if median else (None, None)
    gains = [sign * (points <= x) for sign in (1.0, -1.0)]
    return np.abs([linprog(gain, *limits, *zip(*equal, strict=True)).fun for gain in gains])


places = [0.05, 0.2, 0.35, 0.39, 0.41, 0.45, 0.6, 0.9]
formula_gap = max(
    abs(programme(place, **each) - printed.cdfs(place, 0, 1, **each)).max()
    for each in data
    for place in places
)
score("tightest", "Section 3.2, A.1 and A.2",
    "The four formulas give the tightest bounds.",
    "as printed, they are within 0.0001 of a linear programme over distributions.",
    f"The largest gap, at {len(places)} points of each, is {formula_gap:.6f}.",
    formula_gap < 1e-4)

overlap = boxes[2] & pba.pbox(min=0, max=1, median=0.2)
best = np.array([programme(place, mean=0.4, median=0.2) for place in places]).T
slack = (best - overlap.cdf(places)) * [[1], [-1]]
score("overlap_valid", "Section 3.2",
    "Intersecting p-boxes gives bounds for further sets of statistics.",
    "for a mean with a median, no distribution that the programme finds lies outside.",
    f"Of {slack.size} extremes, {(slack < -1e-6).sum()} lie outside.",
    slack.min() > -1e-6)
between = np.arange(0.0025, 1, 0.005)  # Clear of the jumps.


def agreeing(mended):
    """How many of the cases give the intersection."""
    count = 0
    for case, (mean, median) in printed.EXAMPLES.items():
        both = pba.pbox(min=0, max=1, mean=mean) & pba.pbox(min=0, max=1, median=median)
        bounds = [printed.mean_and_median(case, at, 0, 1, mean, median, mended) for at in between]
        count += np.allclose(np.transpose(bounds), both.cdf(between))
    return count


score("eleven_cases", "Appendix A.3",
    "Eleven cases spell out that intersection.",
    f"each gives it, at {len(between)} points of an example.",
    f"As printed, {agreeing(False)} cases agree. Once corrected, {agreeing(True)} do.",
    agreeing(False) == 11, mended=agreeing(True) == 11)
score("overlap_tightest", "Appendix A.3",
    "That intersection is the p-box for a mean with a median, which by section 3.1 is the tightest bound.",
    "it is within 0.0001 of the programme.",
    f"It is valid, but wider by up to {slack.max():.2f}.",
    slack.max() < 1e-4)

p = np.arange(0.025, 1, 0.05)
simple = [  # The inverses of the upper and the lower CDF, for a range of 0 to 1.
    (0 * p, 0 * p + 1),
    (np.where(p < 0.5, 0, 0.4), np.where(p < 0.5, 0.4, 1)),
    (np.where(p <= 0.6, 0, 1 - 0.6 / p), np.where(p < 0.6, 0.4 / (1 - p), 1)),
]
gap = abs(np.subtract(simple, [box.quantile(p) for box in boxes[:3]])).max()
score("simple_inverses", "Appendix A.4",
    "The inverses for a range, a median and a mean.",
    "they are within 0.0001 of the quantiles of those p-boxes.",
    f"The largest gap is {gap:.6f}.",
    gap < 1e-4)
true = np.transpose(pba.pbox(min=0, max=1, mean=0.4, sd=0.2).quantile(p))[:, ::-1]
gap, mended_gap = (
    abs([printed.inverses(level, 0, 1, 0.4, 0.2, mended) for level in p] - true).max()
    for mended in (False, True)
)
score("sd_inverses", "Appendix A.4",
    "The inverses for a mean with an sd.",
    "they are within 0.0001 of the quantiles, for a mean of 0.4 and an sd of 0.2 on 0 to 1.",
    f"The largest gap is {gap:.2f} as printed, and {mended_gap:.6f} once corrected.",
    gap < 1e-4, mended=mended_gap < 1e-4)
show("The claims about a parameter's p-box.")

# %% [markdown]
# ## Propagation and decisions

# %% tags=["hide-input"]
minima, maxima, mass = boxes[1].slices(2)
lower, upper = mass[minima <= 0.2].sum(), mass[maxima <= 0.2].sum()
score("outcome_equation", "Sections 4.1 and 5.2",
    "The equations that name the lower and the upper CDF of the outcome.",
    "for a model that returns its input, they give back the input's p-box.",
    f"As printed, the lower is {lower:g} where the upper is {upper:g}. Both sections exchange the names.",
    (lower, upper) == boxes[1].cdf(0.2), mended=(upper, lower) == boxes[1].cdf(0.2))

# Section 5.2 integrates over the two CDFs as section 4.1 prints them.
means = [(1 - (ends <= x[:, None]) @ mass).mean() for ends in (minima, maxima)]
score("mean_equation", "Sections 4.1 and 5.2",
    "Together, those equations give the interval of expected values.",
    "as printed, they give 0.2 to 0.7 for a range of 0 to 1 and a median of 0.4.",
    f"They give {span(means)}: the two exchanges cancel.",
    np.allclose(means, [0.2, 0.7]))

factor = pba.gamma(mean=1, sd=0.2)
total = sum(mass[draw * maxima <= 10].sum() for draw in pba.support_points([factor], 50)[:, 0])
score("mixed_equation", "Section 4.2",
    "The equation for mixing p-boxes with distributions.",
    "its CDFs end at 1.",
    f"As printed, they end at {total:g} with 50 draws: 1/N is missing.",
    np.isclose(total, 1), mended=np.isclose(total / 50, 1))

linear = {"box": boxes[3], "precise": factor}
averaged, fixed = (
    pba.propagate(lambda box, precise: box + precise, linear, slices=10, draws=N, vectorized=True)
    for N in (50, 0)
)
score("at_means", "Section 4.2",
    "In a linear model, precise parameters can be fixed at their means.",
    "the interval of means moves by under 1%.",
    f"Fixed, {span(fixed.mean())}; averaged, {span(averaged.mean())}.",
    np.allclose(fixed.mean(), averaged.mean(), rtol=0.01), own=True)

model = four_state.residence_time
known = [[], ["median"], ["mean"], ["mean", "sd"]]
inputs = [four_state.parameters(each) for each in known]
outcomes = [pba.propagate(model, params, slices=50, vectorized=True) for params in inputs]
gamma = pba.psa(model, four_state.distributions(), n=2**14, rng=seed, vectorized=True)
score("mean_enclosed", "Section 5.2",
    "The interval of expected values holds that of any enclosed distribution.",
    "in case study 1, all four intervals hold the mean of the PSA with gammas.",
    f"The narrowest, {span(outcomes[3].mean())}, against {gamma.mean():.2f}.",
    all(each.mean().lower <= gamma.mean() <= each.mean().upper for each in outcomes))

c1, c6 = np.meshgrid(*[np.linspace(0, 10, 101)] * 2)
scan = model(c1=c1.ravel(), c6=c6.ravel())
ends = scan.min(), scan.max()
score("interval_analysis", "Section 7.1",
    "With ranges alone, the method is interval analysis.",
    "in case study 1 the p-box is the whole rectangle between the extremes on a fine grid.",
    f"{span(outcomes[0].mean())} against {span(ends)}.",
    np.allclose([outcomes[0].support(), outcomes[0].mean()], ends), own=True)

precise = {"c1": four_state.distributions()["c1"]}
collapsed = pba.propagate(model, precise, draws=200, vectorized=True)
sample = pba.psa(model, precise, n=2**14, sampler="random", rng=seed, vectorized=True)
gap = abs(np.array(collapsed.cdf(sample.values)) - sample.cdf(sample.values)).max()
score("monte_carlo", "Section 7.1",
    "With precise distributions alone, it is Monte Carlo simulation.",
    "both bounds are within 0.02 of the CDF from a large random sample.",
    f"The largest gap is {gap:.3f}.",
    gap < 0.02, own=True)
score("cost", "Section 7.2",
    "N draws of the precise parameters multiply the optimisations by N.",
    "50 draws make 50 times the boxes.",
    f"{averaged.boxes} boxes against {fixed.boxes}.",
    averaged.boxes == 50 * fixed.boxes, own=True)
show("The claims about the method.")

# %% [markdown]
# ## Case study 1
#
# The figures are on [its own page](four_state.ipynb).

# %% tags=["hide-input"]
named = {"c1": "S1 S2", "c2": "S1 S3", "c4": "S2 S3", "c5": "S2 S4", "c6": "S3 S4"}
rows = four_state.trace().transitions
moves = {f"{start} {end}": rate for start, row in rows.items() for end, rate in row.items()}
score("figure_3", "Figure 3",
    "A model of four states, with S4 absorbing.",
    "ours has them, with the five rates that the text places.",
    f"{len(rows)} states and {len(moves)} rates. The script places the sixth, c3.",
    len(rows) == 4
    and not rows["S4"]
    and all(moves.get(move) == four_state.RATES[rate] for rate, move in named.items()), own=True)

middle = np.quantile(gamma.values, np.linspace(0.001, 0.999, 999))
held = [holds(each, middle, gamma.cdf(middle)) for each in outcomes]
score("figure_4a_encloses", "Figure 4A",
    "The p-boxes enclose the CDF from gamma distributions.",
    "all four hold it, at 999 quantiles.",
    f"It lies inside {sum(held)} of the {len(held)} p-boxes.",
    all(held))
score("figure_4a_tightens", "Figure 4A",
    "More information tightens the p-box.",
    "each lies inside the one with a statistic fewer.",
    f"Areas {listed((each.area() for each in outcomes), '.1f')}, in the order of Figure 1.",
    all(inside(outcomes[i], outcomes[j]) for i, j in pairs))

uniforms = dict.fromkeys(["c1", "c6"], stats.uniform(0, 10))
uniform = pba.psa(model, uniforms, n=2**14, rng=seed, vectorized=True)
tenth = ends[0] + np.ptp(ends) / 10
score("figure_4b_uniform", "Figure 4B",
    "Uniform distributions concentrate the outcome at the far left.",
    "over 90% of the probability is in the lowest tenth of the possible outcomes.",
    f"That tenth holds {uniform.cdf(tenth):.0%} of the probability.",
    uniform.cdf(tenth) > 0.9)
lower, upper = outcomes[0].cdf(tenth)
score("figure_4b_pbox", "Figure 4B",
    "The p-box preserves ignorance.",
    "it allows that tenth any probability.",
    f"From {lower:.0%} to {upper:.0%}.",
    np.allclose([lower, upper], [0, 1]), own=True)

refined = [pba.propagate(model, inputs[3], slices=count, vectorized=True) for count in (5, 10, 50)]
score("figure_5", "Figure 5",
    "Accuracy grows with the number of slices.",
    "each finer p-box lies inside the last.",
    f"Areas {listed((each.area() for each in refined), '.1f')} for 5, 10 and 50 slices.",
    inside(refined[1], refined[0]) and inside(refined[2], refined[1]))
show("The claims about the four-state model.")

# %% [markdown]
# ## Case study 2
#
# The outcome is the incremental net monetary benefit (INMB), and the figures are on
# [its own page](knee.ipynb). The p-boxes have {glue:text}`slices` slices for each parameter. The
# paper's wide ranges are taken to be the script's "extreme" ones, which is
# [not certain](errata.ipynb).

# %% tags=["hide-input"]
models = knee.inmb, knee.inmb_as_coded
narrow, wide = (
    [pba.propagate(each, params, slices=slices, vectorized=True) for each in models]
    for params in (knee.parameters("published"), knee.parameters("extreme"))
)


def both(results):
    return "Dong and Buxton: {}.<br>As coded: {}.".format(*results).replace("−", "−&NoBreak;")


old, new = knee.TABLE_4.values()
implied = (30_000 * (new["qalys"] - old["qalys"]) - (new["cost"] - old["cost"])) / 1000
score("replicates", "Section 6.2",
    "The paper's model replicates Dong and Buxton's, though not exactly.",
    f"as coded, its INMB at the means is within 5% of the {money(implied)} that their Table 4 implies.",
    both(money(each()) for each in models),
    np.isclose(knee.inmb_as_coded(), implied, rtol=0.05))

ratios = [
    np.ptp(box.support()) / np.ptp(knee.parameters("published")[name].support())
    for name, box in knee.parameters("extreme").items()
]
score("ten_times", "Section 6.2",
    "The wide ranges are ten times the published ones.",
    "the ranges behind Figure 6 are ten times as wide.",
    "We cannot tell which ranges made the figure. The script's extreme ones are "
    f"{min(ratios):.1f} to {max(ratios):.1f} times as wide, but it has other settings too.",
    None)

assumed = knee.distributions()
losses = [pba.psa(each, assumed, n=2**14, rng=seed, vectorized=True).cdf(0) for each in models]
score("figure_6_psa", "Figure 6",
    "The PSA lies wholly above zero.",
    "under 0.1% of runs, too few to see in a figure, are at or below zero.",
    both(f"{loss:.2%} of runs" for loss in losses),
    *(loss < 0.001 for loss in losses))

shares = []
for outcome in narrow:
    left, right = outcome.quantile(x)
    shares.append((np.minimum(right, 0) - np.minimum(left, 0)).mean() / outcome.area())
score("figure_6_crosses", "Figure 6",
    "With the published ranges, a marginal part of the p-box is below zero.",
    "some of its area is, but under a tenth.",
    both(f"{share:.1%} of the area" for share in shares),
    *(0 < share < 0.1 for share in shares))
score("figure_6_tail", "Figure 6",
    "With the wide ranges, the p-box reaches −&NoBreak;£600,000.",
    "its lowest INMB is that or less.",
    both(money(outcome.support().lower) for outcome in wide),
    *(outcome.support().lower <= -600_000 for outcome in wide))

growth = [after.area() / before.area() for before, after in zip(narrow, wide, strict=True)]
score("wider", "Section 6.2",
    "The uncertainty in the INMB is sensitive to the ranges.",
    "the wide ranges add over 25% to the area.",
    both(f"{ratio - 1:.0%} more" for ratio in growth),
    *(ratio > 1.25 for ratio in growth))

limits = [
    pba.propagate(knee.inmb, knee.parameters(ranges), samples=samples, rng=seed, vectorized=True)
    for ranges in ("published", "extreme")
]
compared = [limits, [narrow[1], wide[1]]]
score("conclusion", "Section 7.1",
    "Whether assistance is cost-effective is sensitive to the ranges.",
    "the lowest mean INMB is positive with the published ranges and negative with the wide. For "
    "Dong and Buxton's model it is close to zero, so we estimate the limit of many slices.",
    both(" and ".join(money(each.mean().lower) for each in pair) for pair in compared),
    *(before.mean().lower > 0 > after.mean().lower for before, after in compared))
show("The claims about the knee model, in both its versions.")

# %% tags=["remove-cell"]
tally = {verdict: list(verdicts.values()).count(verdict) for verdict in TINTS}
record(verdicts=verdicts, slices=slices, formula_gap=formula_gap, claims=len(verdicts), tally=tally)
record(reproduced=tally[REPRODUCED], as_coded=tally[AS_CODED], misprint=tally[MISPRINT])
record(unchecked=tally[UNCHECKED], failed=tally[NOT], own_code=own_code, own=len(own_code))

# %% [markdown]
# The last check uses the paper's own intervals, from slices. Outer bounds that
# [keep each parameter's mean](../beyond/decision.ipynb) are much narrower with both sets of ranges.
#
# We have not scored the paper's definitions, its advice, or what it cites from other work.
#
# ## The answer
#
# The method works as the paper describes it. Of {glue:text}`claims` checks,
# {glue:text}`reproduced` are reproduced, though {glue:text}`own` of those test only our code. Another
# {glue:text}`as_coded` are reproduced only with the knee model as coded, {glue:text}`misprint` find
# a misprint, {glue:text}`unchecked` cannot be checked, and {glue:text}`failed` are not reproduced.
# The [errata](errata.ipynb) and [the second case study](knee.ipynb) give the evidence.
