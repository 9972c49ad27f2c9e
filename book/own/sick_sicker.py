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
# # Stress-testing a PSA: Sick-Sicker
#
# A published PSA has four strategies and 16 gamma, beta and lognormal distributions. Does its
# choice depend on those shapes, or on their independence?
#
# The model is the Sick-Sicker tutorial {cite:p}`alarid2023`. Treatment A improves the quality of
# life of the sick, treatment B slows their decline, and AB is both. It is written with
# `pba.markov`, [as the hip model is](hip.ipynb).

# %% tags=["parameters"]
runs = 10_000_000  # the budget: so many that no emulator is needed
seed = 0
wtp = 100_000  # dollars per QALY

# %% tags=["remove-cell"]
from functools import partial

import matplotlib.pyplot as plt

import pba
from pba import _pages
from pba._pages import record
from pba.cases import sick_sicker

pba.plot.use_style()
money = partial(_pages.money, symbol="$")

# %% mystnb={"figure": {"caption": "The Sick-Sicker model, in yearly cycles. Treatment B slows the highlighted move. The sick can recover, and the sicker cannot.", "name": "fig-sick-sicker"}, "image": {"alt": "Boxes for healthy, sick and sicker in a row, each with an arrow to dead below. Arrows run both ways between healthy and sick, and one way from sick to sicker."}} tags=["hide-input"]
pba.plot.diagram(
    sick_sicker.trace(),
    positions={"H": (0, 1), "S1": (1, 1), "S2": (2, 1), "D": (1, 0)},
    labels={"H": "Healthy", "S1": "Sick", "S2": "Sicker", "D": "Dead"},
    highlight=[("S1", "S2")],
)
plt.show()

# %% [markdown]
# ## Does it match the tutorial?

# %%
import matplotlib.pyplot as plt
import pandas as pd

import pba
from pba.cases import sick_sicker

icers = pba.icer_table(sick_sicker.model())

# %% tags=["hide-input"]
published = {
    "Standard of care": ["151,580", "20.711", "none"],
    "B": ["259,100", "22.184", "72,988"],
    "AB": ["378,875", "23.137", "125,764"],
    "A": ["284,805", "21.499", "dominated"],
}
ours = {}
for name, row in icers.iterrows():
    icer = "none" if pd.isna(row["icer"]) else f"{row['icer']:,.0f}"
    icer = icer if row["status"] == "frontier" else row["status"]
    ours[name] = [f"{row['cost']:,.0f}", f"{row['effect']:.3f}", icer]
table = pd.DataFrame(ours, ["Cost (USD)", "QALYs", "ICER (USD per QALY)"]).T.loc[list(published)]
table["As published"] = ["yes" if ours[name] == published[name] else "no" for name in published]
table.style.set_caption("The Sick-Sicker model at base values, checked digit for digit.")

# %% [markdown]
# ## The published PSA, as it is
#
# `pba example sick_sicker DIR` writes the model and `psa.csv`, which has the tutorial's
# distributions with their published parameters. With `--relax`, [`pba run`](run.md) keeps the mean
# and the sd of each, and drops its shape. A {term}`p-box` also needs limits, which the tutorial does
# not give. **The limits are our assumption**: each leaves out one value in a million.

# %% tags=["hide-input"]
import subprocess
import sys
import tempfile
from pathlib import Path

with tempfile.TemporaryDirectory() as folder:
    for command in [
        "example sick_sicker .",
        f"run model.py psa.csv --relax --wtp {wtp} --currency USD --effect QALY"
        f" --runs {runs} --seed {seed}",
    ]:
        print("$ pba", command)
        arguments = [sys.executable, "-m", "pba", *command.split()]
        subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
    typed = pd.read_csv(Path(folder, "psa.csv"), index_col="parameter").dropna(
        subset="distribution"
    )
    results = pba.read_results(Path(folder, "report"))

# %% tags=["hide-input"]
inputs = results.table("inputs").loc[typed.index, ["mean", "sd", "min", "max"]]
inputs = inputs.map(lambda x: f"{x:,.0f}" if x >= 1000 else f"{x:.4g}")
inputs["limits"] = inputs.pop("min") + " to " + inputs.pop("max")
inputs.columns = ["Mean", "Sd", "Limits (assumed)"]
shown = typed[["description", "distribution"]].set_axis(["Parameter", "As published"], axis=1)
shown["As published"] = shown["As published"].str.replace("=", " = ").str.replace("(", " (", n=1)
shown.join(inputs).style.hide().set_caption(
    "The tutorial's distributions, and the p-boxes that they become. Costs are in dollars."
)

# %% [markdown]
# These means differ a little from the tutorial's base values, most for the utility when healthy,
# whose base value is 1.
#
# ## The PSA, and the ladder
#
# The report first runs the PSA as the tutorial specifies it.

# %% tags=["hide-input"]
psa = results.table("psa_icers").join(results.table("psa_intervals"))
psa["p_best"] = results.table("psa")["p_best"]
rows = {
    name: [
        f"{money(row.cost)} ({money(row.cost_low)} to {money(row.cost_high)})",
        f"{row.effect:.2f} ({row.effect_low:.2f} to {row.effect_high:.2f})",
        {"dominated": "dominated", "extended": "extendedly dominated"}.get(row.status)
        or ("none" if pd.isna(row.icer) else money(row.icer)),
        f"{row.p_best:.0%}",
    ]
    for name, row in psa.iterrows()
}
pd.DataFrame(rows, ["Cost", "QALYs", "ICER", "Chance of being the best"]).T.style.set_caption(
    f"The published PSA, rerun: means with 95% intervals, and chances at {money(wtp)} per QALY."
)

# %% [markdown]
# It then climbs a ladder, assuming less on each rung, and gives a {term}`verdict` on each. What decides
# is the least lead in expected net benefit of one strategy over its closest rival. An {term}`attained` lead below
# zero would refute the choice, and only an {term}`outer bound` above zero confirms it.

# %% tags=["hide-input"]
ladder = results.table("ladder")
rungs = {
    "psa": "The published PSA",
    "independent": "Any shape",
    "any": "Any shape and any dependence",
    "wider_any": "The same, with wider limits",
    "wider_independent": "Any shape, with wider limits",
}
columns = {"status": "Verdict", "strategy": "For", "rival": "Closest rival"}
amounts = {"attained": "Lead, attained", "outer": "Lead, outer bound"}
table = ladder[[*columns, *amounts]].rename(index=rungs, columns=columns | amounts)
table.rename_axis(None).style.format(money, list(amounts.values()), na_rep="").set_caption(
    f"The ladder for Sick-Sicker at {money(wtp)} per QALY. The wider limits leave out one value in 10¹²."
)

# %% mystnb={"figure": {"caption": "The least lead of the best strategy over each rival in Sick-Sicker, from both sides. The outer bounds all but meet the attained values, and dependence takes far more from a lead than any shape does.", "name": "fig-sick-verdict"}, "image": {"alt": "Six rows on an axis of dollars, each with a tick and a dot that nearly coincide. At the default willingness to pay all are right of zero, and the least is that over AB under any dependence."}}
results.plot("verdict")
plt.show()

# %% [markdown]
# ## What the shapes do decide
#
# Means and sds nearly fix the expected net benefits. They say much less about the chance that a
# strategy turns out to be the best, which is what an acceptability curve shows.

# %% mystnb={"figure": {"caption": "The published Sick-Sicker PSA's acceptability curves, inside estimated outer bounds for any shape with independent parameters. The dark bar is the range that distributions were found to attain, so the true range lies between it and the band. The notch in B's band is not a feature of the model: most of the work goes to the willingness to pay of the analysis, and elsewhere the bounds are wider.", "name": "fig-sick-acceptability"}, "image": {"alt": "Four panels, each with a curve inside a band. Standard of care falls from 100%, A stays near zero, B peaks in the middle, and AB rises."}}
results.plot("acceptability")
plt.show()

# %% [markdown]
# ## How near is it to failing?
#
# Every rung takes the means as known. Each may move some way before the verdict is in doubt.

# %% mystnb={"figure": {"caption": "How far each mean in Sick-Sicker may move, one at a time and with independent parameters, while the verdict holds. A cross is a mean at which it was found to fail. A bar with no cross mostly ends at a limit of the parameter.", "name": "fig-sick-margins"}, "image": {"alt": "Sixteen horizontal bars around zero, in standard deviations. Those for the utility when sick and the cost of A end soonest, at little more than one."}}
results.plot("margins")
plt.show()

# %% tags=["remove-cell"]
best, nearest = ladder.loc["independent", "strategy"], results.table("margins").head(1)
chance, evpi = results.table("chance").loc[best], results.table("evpi")["evpi"]
record(ours=ours, ladder=ladder.drop(columns="note").fillna(0).to_dict("index"))
record(psa=results.table("psa").to_dict("index"), shares=results.table("study")["share"].to_dict())
for kind in ("expected_inmb", "expected_outer"):
    record(**{kind: results.table(kind).to_dict("index")})
words = ladder["status"].replace("open", "is open")
percent = "{:.0%}".format
record(
    wtp=money(wtp),
    best=best,
    shapes=words["independent"],
    dependence=words.get("any", "fails"),
    lead=money(ladder.loc["psa", "attained"]),
    least=money(ladder["outer"].min()),
    chance=percent(psa.loc[best, "p_best"]),
    attained=_pages.span(chance[["attained_lower", "attained_upper"]], percent),
    outer=_pages.span(chance[["outer_lower", "outer_upper"]], percent),
    evpi=money(results.table("psa")["loss"].min()),
    evpi_attained=money(evpi["attained"]),
    evpi_outer=money(evpi["outer"]),
    margin="".join(f"{sds:.1f}" for sds in nearest["margin_sd"]) or "no",
)

# %% [markdown]
# ## The answer
#
# In Sick-Sicker at {glue:text}`wtp` per QALY, the choice of {glue:text}`best`
# {glue:text}`shapes` for any shape, and {glue:text}`dependence` under any dependence. Its lead is
# {glue:text}`lead` in the published PSA, and the lowest outer bound on any rung is {glue:text}`least`.
# The mean with the least room, at the top of {numref}`fig-sick-margins`, may move by
# {glue:text}`margin` standard deviations.
#
# The shapes matter more to the chance of being the best, and to the value of information. The PSA
# gives {glue:text}`best` a chance of {glue:text}`chance`. Other shapes attain {glue:text}`attained`,
# and the outer bound is {glue:text}`outer`. The PSA's {term}`EVPI` is {glue:text}`evpi` per person.
# Other shapes attain as much as {glue:text}`evpi_attained`, and the outer bound is {glue:text}`evpi_outer`.
