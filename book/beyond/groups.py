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
# # Parameters that move together
#
# Does a decision survive when a PSA's Dirichlet and correlated distributions lose their shapes?
#
# The probabilities in a row of a transition matrix sum to 1. A severe state is no better than a mild
# one. Two estimates from one regression are correlated. Entered as separate {term}`p-boxes <p-box>`,
# such parameters would lose these facts, and the model would be run where it makes no sense. So
# they go in as a group, under a tuple of names.
#
# :::{table} The three kinds of group.
#
# | You know | With no shape assumed | In a {term}`PSA` |
# |---|---|---|
# | They sum to 1 | `pba.shares`, with `mean`, `sd`, `min`, `max` or `counts` | `stats.dirichlet` |
# | They are in order | `pba.ordered` of p-boxes, smallest first | `pba.ordered` of distributions |
# | Their correlations | `pba.correlated` of p-boxes that have a mean and an sd | `stats.multivariate_normal`, or `pba.correlated` of distributions |
# :::
#
# A group of p-boxes stands for every joint distribution that has its data. Its members may depend on
# each other in any other way, even under `dependence="independent"`, which then refers to the group
# as a whole. The model is never called with shares that do not sum to 1, or values out of order.
#
# ## Three cases that can be done by hand
#
# Take the expected product of two parameters with means of 0.3 and 0.5.

# %% tags=["parameters"]
seed = 0
wtp = 30_000  # pounds per QALY

# %%
import pba


def product(x, y, **others):
    return x * y


means = [pba.pbox(min=0, max=1, mean=m) for m in (0.3, 0.5)]
with_sds = [pba.pbox(min=0, max=1, mean=m, sd=0.1) for m in (0.3, 0.5)]
cases = {
    "shares": {("x", "y", "rest"): pba.shares(mean=[0.3, 0.5, 0.2])},
    "ordered": {("x", "y"): pba.ordered(means)},
    "correlated": {("x", "y"): pba.correlated(with_sds, correlation=-0.4)},
}
options = {"rng": seed, "vectorized": True}
found = {}
for kind, params in cases.items():
    found[kind] = pba.expectation(product, params, **options)
    print(f"{kind}: attains {found[kind].lower:.4f} to {found[kind].upper:.4f}")

# %% [markdown]
# With means $u$ and $v$, two shares give from 0 to $uv/(u + v)$, and two values in order from
# $u^2/(1 + u - v)$ to $u$. A correlation $r$ with sds $s$ and $t$ gives exactly $uv + rst$.
# {numref}`fig-groups` shows where the first two may lie, and a {term}`witness` for each.

# %% mystnb={"figure": {"caption": "The values that each group allows (shaded), and a joint distribution that attains one end of the expected product. Each disc is a pair of values, labelled with its probability. Both distributions have means of 0.3 and 0.5.", "name": "fig-groups"}, "image": {"alt": "Two unit squares, each with a shaded triangle. On the left, for shares, one disc is at the origin and a larger one on the long side. On the right, for ordered values, one disc is at the top left corner and a larger one on the diagonal."}} tags=["hide-input"]
import matplotlib.pyplot as plt

pba.plot.use_style()
blue = pba.plot.COLORS[0]
figure, panels = plt.subplots(1, 2, figsize=(6.4, 3.4), sharey=True)
shown = [
    ("A. Shares, greatest", found["shares"].witnesses.upper, ([0, 1, 0], [0, 0, 1])),
    ("B. In order, least", found["ordered"].witnesses.lower, ([0, 1, 0], [0, 1, 1])),
]
for ax, (title, witness, triangle) in zip(panels, shown, strict=True):
    ax.fill(*triangle, color="0.92", linewidth=0)
    points, masses = witness.joint()
    # Points that all but coincide are drawn as one.
    atoms = points[["x", "y"]].mul(masses, axis=0).assign(mass=masses)
    for x, y, mass in atoms.groupby((points["x"] > 0.1).to_numpy()).sum().to_numpy():
        ax.scatter(x / mass, y / mass, s=3400 * mass, color=blue, alpha=0.4, linewidth=0)
        ax.text(x / mass, y / mass, f"{mass:.2f}", ha="center", va="center")
    ax.set(title=f"{title}: {witness.value:.4f}", xlabel="First parameter")
    ax.set(xlim=(-0.15, 1.15), ylim=(-0.15, 1.15), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
panels[0].set_ylabel("Second parameter")
plt.show()

# %% [markdown]
# Data that no joint distribution can have are refused, with the cause.

# %%
try:
    pba.shares(mean=[0.8, 0.16, 0.04], sd=[0.05, 0.02, 0.01])
except ValueError as error:
    print(error)

# %% [markdown]
# ## From a PSA to a verdict
#
# Here is an invented model. Of 200 patients with mild disease, 160 stayed mild for a year, 32 became
# severe and 8 died. A drug cuts the chance of becoming severe. Its relative risk and its yearly cost
# come from one trial, in which those who took more of it did better.

# %%
from scipy import stats

from pba import markov


def strategies(stay, worsen, die, u_severe, u_mild, rr, cost):
    def arm(rr, cost):
        spared = (1 - rr) * worsen
        rows = {
            "mild": {"mild": stay + spared, "severe": worsen - spared, "dead": die},
            "severe": {"severe": 0.7, "dead": 0.3},
            "dead": {"dead": 1},
        }
        trace = markov.cohort(rows, start="mild", cycles=10)
        return (
            trace.total({"mild": cost, "severe": 4_000}, discount=0.035),
            trace.total({"mild": u_mild, "severe": u_severe}, discount=0.035),
        )

    return {"Usual care": arm(1, 0), "Drug": arm(rr, cost)}


trial = [pba.beta(mean=0.6, sd=0.08), pba.gamma(mean=2_500, sd=250)]
utilities = [pba.beta(mean=0.55, sd=0.06), pba.beta(mean=0.75, sd=0.04)]
assumed = {
    ("stay", "worsen", "die"): stats.dirichlet([160, 32, 8]),
    ("u_severe", "u_mild"): pba.ordered(utilities),
    ("rr", "cost"): pba.correlated(trial, correlation=-0.4),
}


def inmb(**values):
    (cost, effect), (new_cost, new_effect) = strategies(**values).values()
    return wtp * (new_effect - effect) - (new_cost - cost)


sample = pba.psa(inmb, assumed, **options)
print(f"PSA: the expected INMB is {sample.mean():,.0f}")

# %% [markdown]
# `pba.relax` keeps the means, sds, correlations and order of those distributions, and drops their
# shapes. A p-box needs limits, so it puts them where a distribution leaves a chance of one in a
# million on each side. They are assumptions, and are marked as such; a smaller `tail` widens them.

# %%
relaxed = pba.relax(assumed)
print(relaxed["rr", "cost"].members[1])

result = pba.cea(strategies, relaxed, wtp=wtp, **options)
verdicts = {each: result.verdict(dependence=each) for each in ("independent", "any")}
for verdict in verdicts.values():
    print(verdict)

# %% [markdown]
# ## Groups in `propagate`
#
# Slices take their parameters to be independent, so `propagate` does not slice the members of a
# group. It cuts the group into nested boxes, each sized so that the members leave it with no more
# than a stated chance, however they depend on each other (Bonferroni's and Chebyshev's
# inequalities). The result is still an {term}`outer bound`, but a wide one, and it makes no use of a
# correlation. For a mean or a decision, use `expectation` or `cea`.

# %%
sliced = pba.propagate(product, cases["correlated"], **options)
print(f"The correlated pair's product: {sliced.mean().lower:.3f} to {sliced.mean().upper:.3f}")

# %% tags=["remove-cell"]
from pba._pages import money, record

apart, linked = verdicts.values()
record(
    products={kind: tuple(each) for kind, each in found.items()},
    sliced=tuple(sliced.mean()),
    psa_mean=sample.mean(),
    leads={name: (each.outer, each.attained) for name, each in verdicts.items()},
    psa=money(sample.mean()),
    best=apart.strategy,
    status=apart.status,
    status_any=linked.status,
    least=money(apart.outer // 1),
    least_any=money(linked.outer // 1),
)

# %% [markdown]
# ## Exercise
#
# Two shares make up a whole, with means of 0.3 and 0.7 and an sd of 0.1. How wide is the range of
# their expected product?
#
# <details class="solution"><summary>Solution</summary>
#
# It is one value. The second share is 1 less the first, so their correlation is −1, and
# $uv + rst$ is $0.21 - 0.01$.

# %%
pair = {("x", "y"): pba.shares(mean=[0.3, 0.7], sd=0.1)}
one = pba.expectation(product, pair, **options)
print(f"Outer bound: {one.outer.lower:.4f} to {one.outer.upper:.4f}")

# %% [markdown]
# </details>
#
# ## The answer
#
# In the invented model the PSA gives the drug an expected {term}`INMB` of {glue:text}`psa`. With the
# shapes dropped, the {term}`verdict` on "{glue:text}`best`" is "{glue:text}`status`": its
# expected lead is at least {glue:text}`least`. If the three groups may also depend on each other, it is
# "{glue:text}`status_any`", with a lead of at least {glue:text}`least_any`. Both figures are
# outer bounds, which rest on a search for a function's least value within the assumed limits.
