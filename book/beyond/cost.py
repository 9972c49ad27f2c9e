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
# # Cost and scale
#
# How many runs of my model does an analysis need, and which budget should I choose?
#
# A PSA runs the model once for each draw, typically 10,000 times. Searching every distribution
# that fits the data can take millions, and the paper names this cost as the method's
# main obstacle {cite:p}`iskandar2021`. With `runs=`, you set the number. Here is a partitioned
# survival model of twelve parameters, for the price of a PSA.

# %% tags=["parameters"]
runs = 10_000
seed = 0

# %%
import pba
from pba.cases import survival

params = survival.parameters()
options = {"runs": runs, "vectorized": True, "rng": seed}
result = pba.cea(survival.strategies, params, wtp=50_000, **options)
result.verdict(dependence="any")

# %% tags=["remove-cell"]
import json
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

from pba._pages import money, record, span
from pba.runs import DIRECT, MOST_PARAMETERS

pba.plot.use_style()
bench = json.loads(Path("benchmarks.json").read_text(encoding="utf-8"))
machine, fast, direct, peer = (bench[name] for name in ("machine", "fast", "direct", "peer"))
accuracy = bench["accuracy"]
TITLES = {
    "knee": "Dong and Buxton's knee model",
    "hip": "Hip replacement",
    "sick_sicker": "Sick-Sicker",
    "survival": "Partitioned survival",
}
DEPENDENCE = {"independent": "Independent", "any": "Any dependence"}


def table(caption, rows, columns):
    return pd.DataFrame(rows, columns=columns).style.hide(axis="index").set_caption(caption)


def seconds(value):
    return f"{value:,.0f}" if value >= 10 else f"{value:.2f}"


def miss(model, row, dependence):
    """How far a budget's end of the expected INMB lies from that without a budget, at most."""
    return abs(np.subtract(row[dependence]["ends"], model["unlimited"][dependence]["ends"])).max()


def psa_error(model, runs):
    return 1.96 * model["psa_sd"] / np.sqrt(runs)


free, capped = accuracy["survival"]["unlimited"], accuracy["survival"]["budgets"][-1]
speed_up, fewer = (direct[key] / fast[key] for key in ("seconds", "evaluations"))
record(
    status=result.verdict(dependence="any").status,
    evaluations=result.evaluations,
    survival_lead=money(-free["independent"]["outer"][1]),
    survival_widening=money(capped["independent"]["outer"][1] - free["independent"]["outer"][1]),
    survival_status=capped["independent"]["status"],
    direct_from=DIRECT,
    most_parameters=MOST_PARAMETERS,
    **{key: machine[key] for key in ("cpu", "cores", "system", "python", "numpy")},
    boxes=fast["boxes"],
    fast_seconds=fast["seconds"],
    direct_boxes=direct["sampled_boxes"],
    speed_up=float(f"{speed_up:.2g}"),
    fewer=fewer,
    batching=speed_up / fewer,
    direct_gap=f"{max(direct['most_beyond'], direct['most_short']):.0e}",
    engine_share=fast["engine_share"],
    microseconds=bench["markov"]["microseconds"],
    loop_microseconds=bench["markov"]["loop_microseconds"],
    peer_version=peer["versions"]["pyuncertainnumber"],
    peer_ratio=peer["knee"]["seconds"] / peer["ours"]["knee"]["seconds"],
)

# %% [markdown]
# The budget covers everything that you go on to ask of `result`: every strategy, willingness to
# pay and table. `propagate`, `expectation` and `pinch` take `runs=` too, and `pba run` takes
# `--runs`.
#
# ## What a budget does
#
# About three fifths of the runs teach an {term}`emulator`, a quick stand-in for each cost and
# effect. It is a sparse polynomial, with a small neural network for kinks and steps. Its runs go
# where the parameters usually lie, to the ends of their ranges, to the distributions that threaten
# the {term}`verdict`, and to wherever it is most wrong. It is then frozen, and searched in the
# model's place. The emulator only proposes, and the remaining runs attest:
#
# - **Each {term}`witness` is run through the model**, at all its values or at a sample of them. That
#   corrects the {term}`attained` value, and gives it a 95% error.
# - **Each {term}`outer bound` is widened** by the emulator's largest errors, times 2.5 to allow
#   for those not seen. They are sought out with fresh runs, and one counts for less only if
#   it lies so far from the means that no distribution can put much weight there.
#
# So every result is an estimate with an error. Where the emulator is poor, as on a large
# threshold, the outer bound is wide and the verdict is "open". A model with its own random
# numbers, such as a microsimulation, must fix its seed. Its noise from run to run then shows in
# the error, but luck that all runs share does not, so try a second seed.
#
# ## How accurate is it?
#
# The figures from here on come from `make bench` in a checkout, which saves them in
# `book/beyond/benchmarks.json`. They were measured on {glue:text}`cores` cores
# ({glue:text}`cpu`), under {glue:text}`system`, with Python {glue:text}`python` and NumPy
# {glue:text}`numpy`.

# %% mystnb={"figure": {"caption": "How far an end of the expected INMB on a budget lies from the end found without one, at most. The dashed line is the 95% Monte Carlo error of a PSA with as many runs, which estimates one expectation under one distribution. Each point is one analysis, with the default seed.", "name": "fig-cost-error"}, "image": {"alt": "Two log-log plots of error against the budget of runs, for Sick-Sicker and for the partitioned survival model. Each has a line for independent parameters, a line for any dependence, and a dashed line for a PSA."}} tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(7, 3.4))
for ax, name, unit in zip(panels, ["sick_sicker", "survival"], "$£", strict=True):
    model = accuracy[name]
    budgets = [row["runs"] for row in model["budgets"]]
    for (dependence, label), style in zip(DEPENDENCE.items(), ["o-", "s-"], strict=True):
        misses = [miss(model, row, dependence) for row in model["budgets"]]
        ax.loglog(budgets, misses, style, label=label)
    ax.loglog(budgets, psa_error(model, budgets), "--", color=pba.plot.COLORS[-1], label="PSA")
    ax.set(title=TITLES[name], xlabel="Budget (runs)", ylabel=f"Error in expected INMB ({unit})")
    ax.set_xticks(budgets)
    ax.set_ylim(
        10 ** np.floor(np.log10(ax.get_ylim()[0])), 10 ** np.ceil(np.log10(ax.get_ylim()[1]))
    )
    ax.tick_params(which="minor", labelleft=False, labelbottom=False)
    pba.plot.separators(ax, "xy")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
plt.show()

# %% tags=["remove-input"]
rows = []
for name, model in accuracy.items():
    row, unit = model["budgets"][-1], "$" if name == "sick_sicker" else "£"
    for dependence, label in DEPENDENCE.items():
        amounts = (
            miss(model, row, dependence),
            row[dependence]["error"],
            psa_error(model, row["runs"]),
        )
        verdicts = f"{row[dependence]['status']} / {model['unlimited'][dependence]['status']}"
        rows.append((TITLES[name], label, verdicts, *(money(each, unit) for each in amounts)))
table(
    f"A budget of {row['runs']:,} runs beside no budget. Errors are in the ends of the expected "
    "INMB: of strategy B for Sick-Sicker, and otherwise of the new treatment.",
    rows,
    ["Model", "Assuming", "Verdict with / without", "Actual error", "Stated error", "PSA's error"],
)

# %% [markdown]
# The stated error is cautious, because it must also allow for a more extreme distribution that the
# emulator hid. Smooth models are the easy ones. The survival model has a kink, where
# progression-free survival meets overall survival, and is the hardest of the four. Its outer bound
# for independent parameters shows a lead of {glue:text}`survival_lead` without a budget. On this
# one the bound is {glue:text}`survival_widening` wider, so the verdict is
# {glue:text}`survival_status`.
#
# ## Which budget?
#
# - **Let `pba run` choose.** It times the model and picks one of a few fixed budgets, to finish in
#   about two minutes where it can, and never fewer than 10,000 runs. It prints its choice, and
#   `--runs` with that number repeats the result exactly.
# - **Start with 10,000** for a model that takes a millisecond or more. For a smooth model of two or
#   three parameters, 2,000 are enough. The least accepted is 50 for each parameter, and 200 in all,
#   beside the trial runs of `pba run`.
# - **Raise it, up to 100,000, if the verdict is open** and the error is what keeps it so. An
#   emulator is never given more runs than that.
# - **From {glue:text}`direct_from:,` up, the model itself is searched**, and an emulator takes over
#   only if the runs are about to give out. Choose this, or no budget, for a model that takes arrays
#   or that has a large threshold.
#
# An analysis takes at most {glue:text}`most_parameters` uncertain parameters, and refuses more at
# once.

# %% tags=["remove-input"]
REPORTS = {
    "slow_report": f"A cohort in plain loops, {bench['slow_report']['milliseconds']:.1f} ms a run",
    "sick_sicker_report": "Sick-Sicker, on arrays",
    "wide_report": "A sum over 33 events, on arrays",
}
table(
    "Whole reports by pba run with its default options, on one worker.",
    [
        (
            title,
            *(
                f"{bench[name][key]:,.0f}"
                for key in ("parameters", "budget", "evaluations", "seconds", "megabytes")
            ),
        )
        for name, title in REPORTS.items()
    ],
    ["Model", "P-boxes", "Budget chosen", "Runs made", "Seconds", "Memory (MB)"],
)

# %% [markdown]
# If a slow model is still too slow, make it take arrays, or share its runs among processes with
# `n_jobs=` or `--jobs`. The results are identical. For a cluster, install the `dask` extra and wrap
# the same call. Every worker needs `pba` and whatever your model imports.
#
# ```python
# import joblib
# from dask.distributed import Client
#
# with Client(scheduler_address), joblib.parallel_config(backend="dask"):
#     result = pba.propagate(model, params, runs=10_000, n_jobs=-1)
# ```
#
# If a worker dies, Dask gives its work to another. We test that on two worker processes on one
# machine, and have not tried a cluster of several machines.
#
# ## Slices or samples?
#
# The outcome's p-box has a second setting, the number of {term}`boxes <box>`. A grid has
# (slices)<sup>parameters</sup> of them, and one of over 50 million is refused.
#
# - **`slices=`** rounds every p-box outwards, so a grid errs on the wide side, and doubling the
#   slices never widens it. Use it for a few p-boxes, and spend it where it matters:
#   `slices={"rr": 32}` cuts one parameter finely and leaves the others at their default.
# - **`samples=`** draws boxes as a PSA draws points, and estimates what infinitely many slices
#   would give. Use it for more than about seven p-boxes. `sampling_error` is half the width of a
#   95% confidence interval for each end of the mean.
# - **With neither**, you get a grid of up to 20,000 boxes if that allows 4 slices a side, and
#   otherwise 1,024 samples. At a cap or a threshold each box can take thousands of runs. Under a
#   budget, and in `cea`, a grid that proves too dear is then made coarser. The result says which.
#
# ## Beside the paper's algorithm
#
# The paper runs the optimiser DIRECT-L twice in every box, one run of the model at a time.
# `method="direct"` does that, with a local polish, without which it stops short of the corners.

# %% tags=["remove-input"]
table(
    "The p-box of the INMB in Dong and Buxton's knee model, at 4 slices, with no budget.",
    [
        (name, f"{row['evaluations']:,}", seconds(row["seconds"]))
        for name, row in [
            ("The paper's algorithm, scaled up", direct),
            ("The default search", fast),
        ]
    ],
    ["Method", "Runs", "Seconds"],
)

# %% [markdown]
# On Dong and Buxton's knee model the default search is about {glue:text}`speed_up:,.0f` times as
# fast, for two separate reasons.
#
# - **It makes {glue:text}`fewer:,.0f` times fewer runs**, because neighbouring boxes share their
#   corners and only doubtful boxes are searched. A model in plain loops gets this gain alone.
# - **Batches make each run {glue:text}`batching:,.0f` times cheaper**, for a model that takes
#   arrays (`vectorized=True`). Built on `pba.markov`, this one takes
#   {glue:text}`microseconds:.1f` microseconds a run, against {glue:text}`loop_microseconds:.1f` for
#   a plain loop over the cycles on the same arrays.
#
# The paper's algorithm was timed on {glue:text}`direct_boxes` of the {glue:text}`boxes:,` boxes,
# chosen at random. There the two methods differ by at most {glue:text}`direct_gap` of the outcome's
# range. The default search is the quickest of five runs, and spends
# {glue:text}`engine_share:.0%` of its time outside the model.
#
# (beside-the-peer)=
# ## Beside pyuncertainnumber
#
# The nearest Python package is `pyuncertainnumber`, a much broader library for computing with
# uncertain numbers. `python make.py bench peer` gives version {glue:text}`peer_version` the same
# vectorised models and data, and times one call of its `slicing` function. Our own times are the
# quickest of up to five.


# %% tags=["remove-input"]
def compared(caption, runs, show):
    rows = [
        (name, seconds(run["seconds"]), span(run["support"], show), span(run["mean"], show))
        for name, run in runs.items()
    ]
    return table(caption, rows, ["Method", "Seconds", "Range", "Mean"])


compared(
    "The INMB in Dong and Buxton's knee model.",
    {
        "pba, 4 slices": peer["ours"]["knee"],
        "pba, sampled": peer["ours"]["knee_sampled"],
        "Peer, 4 slices, endpoints": peer["knee"],
    },
    money,
)

# %% tags=["remove-input"]
compared(
    "(x − 0.3)² + sin 5y, with x and y from 0 to 1 and means of 0.4. Its true range is −1 to 1.49.",
    {
        "pba, 10 slices": peer["ours"]["sliced"],
        "pba, sampled": peer["ours"]["sampled"],
        "Peer, 10 slices, endpoints": peer["wave_endpoints"],
        "Peer, 10 slices, 10 subintervals": peer["wave_subintervals"],
    },
    lambda value: f"{value:.3f}".replace("-", "−"),
)

# %% [markdown]
# On Dong and Buxton's knee model `pba` is {glue:text}`peer_ratio:,.0f` times as fast. The bounds
# differ for two reasons. This version of `slicing` does not round outwards, so its mean is an
# approximation to set beside our sampled one. And its `endpoints` strategy is meant for monotone
# models; for others it offers subintervals, shown here, and optimisers, which we did not time. It
# can also do interval arithmetic on a model written for that, which encloses each box's extremes
# with no search. `pba` cannot.
#
# (what-a-search-can-miss)=
# ## What a search can miss
#
# `pba` sees your model only through the runs that it makes. A feature that no run touches leaves
# no trace, and then **the bound is too narrow and nothing warns you**. Suppose that a rebate is
# paid only when uptake and adherence both fall in a narrow window.


# %%
def benefit(uptake, adherence, window):
    rebate = abs(uptake - 0.62) < window / 2
    rebate &= abs(adherence - 0.37) < window / 2
    return 1000 * (uptake + adherence) + 3000 * rebate


share = pba.pbox(min=0, max=1, mean=0.5)
largest = {}
for window in (0.1, 0.03, 0.01, 0.001):
    inputs = {"uptake": share, "adherence": share, "window": window}
    result = pba.propagate(benefit, inputs, slices=2, vectorized=True, rng=seed)
    largest[window] = result.support().upper

# %% tags=["remove-input"]
true = {window: 1000 * (0.62 + 0.37 + window) + 3000 for window in largest}
missed = [window for window in largest if largest[window] < true[window] - 1]
table(
    "The largest benefit that the search finds, as the window for the rebate narrows.",
    [
        (
            f"{window:g}",
            money(true[window]),
            money(largest[window]),
            "missed" if window in missed else "found",
        )
        for window in largest
    ],
    ["Window", "True largest benefit", "Reported", "Rebate"],
)

# %% tags=["remove-cell"]
record(largest=largest, missed=len(missed), windows=len(largest))

# %% [markdown]
# The search missed the rebate in {glue:text}`missed` of these {glue:text}`windows` models. The
# narrowest window covers a millionth of the domain, and the model outside it gives no hint. No
# method that only runs the model, DIRECT-L included, can rule such a thing out, and with more
# parameters a wider feature can hide. So "outer bound" here always means: provided that the search
# found each box's extremes. A budget has fewer runs with which to see, so it can miss a wider one.
#
# The tests hold the search to a millionth of the outcome's range on models with interior optima,
# several optima, kinks, steps, plateaus and ripples, in one to six dimensions. For your own model:
#
# - Run it at any threshold that you know of, and check that the result lies inside `support()`.
# - Repeat the analysis with another `rng=`. On a grid with no distributions, the bounds should not
#   move.
# - Read `argmin` and `argmax`, the inputs behind the two extremes, and ask if they make sense.
# - Heed a `SearchWarning`.
#
# ## The answer
#
# About as many runs as a PSA. With 10,000 runs, the expected INMB of each model here is found about as
# accurately as a PSA finds its mean, and the result states its error. Give more only if the budget
# leaves the verdict open, or if the model is so quick that it can be searched itself.
