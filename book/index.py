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
# # Probability bounds analysis for health-economic models
#
# You know a parameter's range and its mean. Does your decision hold whatever its distribution is?
#
# A probabilistic sensitivity analysis ({term}`PSA`) makes you pick one distribution, usually a beta or a
# gamma. Probability bounds analysis (PBA) keeps every distribution that fits what you know, as a
# {term}`p-box`, and pushes them all through the model. This book teaches the method with the Python
# package `pba`, reproduces the paper that brought it to health economics {cite:p}`iskandar2021`,
# and then goes further.

# %% tags=["parameters", "remove-cell"]
samples = 1024
seed = 0

# %% mystnb={"figure": {"caption": "Left: a relative risk with a known range and mean. A PSA assumes one curve, here a beta, and the p-box holds all that fit. Right: the net benefit of computer assistance in Dong and Buxton's knee replacement model, estimated from seven such parameters. The PSA's curve is one of many that the data allow.", "name": "fig-front"}, "image": {"alt": "Two panels of cumulative probability. In each, a wide shaded band, the p-box, surrounds a single S-shaped curve, the PSA."}} tags=["hide-input"]
import matplotlib.pyplot as plt
from scipy import stats

import pba
from pba.cases import knee

pba.plot.use_style()
options = {"vectorized": True, "rng": seed}
params, assumed = knee.parameters(), {}
for name, box in params.items():  # A beta distribution with the range and the mean.
    low, width = box.data.min, box.data.max - box.data.min
    place = (box.data.mean - low) / width
    assumed[name] = stats.beta(6 * place, 6 * (1 - place), low, width)
figure, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.3), sharey=True)
params["rr"].plot(left)
pba.psa(lambda rr: rr, {"rr": assumed["rr"]}, **options).plot(left, color=pba.plot.COLORS[1])
pba.propagate(knee.inmb, params, samples=samples, **options).plot(right, label="PBA")
pba.psa(knee.inmb, assumed, **options).plot(right, color=pba.plot.COLORS[1], label="PSA")
left.set(title="What goes in", xlabel="Relative risk of a serious complication")
right.set(title="What comes out", xlabel="Incremental net benefit (£)", ylabel="")
right.xaxis.set_major_locator(plt.MaxNLocator(4, steps=[1, 2, 5, 10]))
figure.legend(loc="outside lower center", ncols=2)
plt.show()

# %% [markdown]
# ## What we found
#
# - **The paper's method works, and most of its claims are reproduced.** Of
#   {glue:text}`paper/scorecard.ipynb::claims:d` [checks](paper/scorecard.ipynb),
#   {glue:text}`paper/scorecard.ipynb::reproduced:d` are reproduced
#   ({glue:text}`paper/scorecard.ipynb::own:d` of them test only our code), and
#   {glue:text}`paper/scorecard.ipynb::as_coded:d` more with the knee replacement model as the author
#   coded it. Of the rest, {glue:text}`paper/scorecard.ipynb::misprint:d` find a
#   [misprint](paper/errata.ipynb), {glue:text}`paper/scorecard.ipynb::unchecked:d` cannot be checked,
#   and {glue:text}`paper/scorecard.ipynb::failed:d` are not reproduced.
# - **The paper's tail of losses beyond −&NoBreak;£600,000 comes from one row of transition
#   probabilities that does not sum to 1.** With [that row alone repaired](paper/knee.ipynb), the
#   lowest net benefit in the knee model as coded is {glue:text}`paper/knee.ipynb::repaired_lowest:s`. The
#   p-box still crosses zero, as the paper found.
# - **The knee model as coded differs from the one that it follows** {cite:p}`dong2006`. With
#   {glue:text}`beyond/decision.ipynb::slices:d` [slices](method/slicing.ipynb), the paper's method puts
#   the expected net benefit of computer assistance at {glue:text}`paper/knee.ipynb::coded_mean:s` as
#   coded, and at {glue:text}`beyond/decision.ipynb::sliced_low:s` to
#   {glue:text}`beyond/decision.ipynb::sliced_high:s` in Dong and Buxton's model. With
#   [five slices](beyond/sharp.ipynb), the second interval is just above zero too.
# - **The same data allow a much narrower answer.** In Dong and Buxton's model, an {term}`outer bound`
#   that [keeps each mean](beyond/decision.ipynb) is
#   {glue:text}`beyond/decision.ipynb::outer_low:s` to {glue:text}`beyond/decision.ipynb::outer_high:s`,
#   so the choice of assistance {glue:text}`beyond/decision.ipynb::verdict:s`. Under
#   [any dependence](beyond/dependence.ipynb) it is
#   {glue:text}`beyond/dependence.ipynb::any_outer_low:s` to
#   {glue:text}`beyond/dependence.ipynb::any_outer_high:s`, and the choice
#   {glue:text}`beyond/dependence.ipynb::any_verdict:s`.
# - **PBA often agrees with the PSA, but not always.** A choice
#   [can fail](method/when.ipynb) when a mean is unknown, the model curves, or parameters move together.
#
# Every {term}`verdict` is one of three words. A choice *holds* if an outer bound shows it for every
# distribution, *fails* if some distribution that fits reverses it, and is otherwise *open*. An outer
# bound rests on a search for the model's extremes, and takes the stated means as exact. Read
# [the limits](reference/limits.md) before you rely on one.
#
# ## Rerun it
#
# Every page with results is a notebook, and [This build](reference/build.md) records how this copy
# was made. In a checkout, with Python 3.11 or later (on Windows, write `py` for `python`):
#
# ```bash
# python make.py book   # installs into .venv, and runs and renders every page
# python make.py test   # the same, then checks the code and the pages' results
# python make.py lab    # opens the pages in JupyterLab
# ```
#
# `make book` and `make test` do the same. With conda, run `conda env create`, `conda activate pba`
# and `pba book`.
#
# Without a checkout, `pba book DIR` writes the book's sources to `DIR` and builds them there.
# `pba book -p seed 1` sets a parameter on every page that has it. The parameters are `slices`, `n`
# (the size of a PSA), `samples` (sampled boxes), `runs` (a budget of runs), `seed` and `wtp` (willingness to pay).
#
# ## Where to start
#
# If p-boxes are new to you, start with [the method](method/pboxes.ipynb), which has figures to play
# with, exercises and a [glossary](reference/glossary.md). To judge whether you need it, read
# [When does PBA change the answer?](method/when.ipynb) To try your own model today, in Python, Excel
# or R, go to [From a model to a report](own/run.md).
