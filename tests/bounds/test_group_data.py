"""Groups of parameters and `relax`: what they accept, what they refuse, and what they draw."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pba
from pba.bounds import Inputs, sobol, stated, with_assumed


def box(low=0, high=1, mean=None, sd=None, **more):
    return pba.pbox(min=low, max=high, mean=mean, sd=sd, **more)


def moments(values, masses):
    mean = masses @ values
    covariance = (values - mean).T * masses @ (values - mean)
    return mean, np.sqrt(covariance.diagonal()), covariance


def draws(joint, k, n=2**12):
    inputs = Inputs({tuple(f"x{i}" for i in range(k)): joint})
    return inputs.draw(sobol(n, k, np.random.default_rng(0)))


@settings(max_examples=30)
@given(st.sampled_from(["shares", "ordered", "correlated"]), st.integers(2, 5), st.integers(0, 999))
def test_the_data_of_any_joint_distribution_are_accepted_and_met(kind, k, seed):
    rng = np.random.default_rng(seed)
    values = rng.dirichlet(np.full(k, 0.7), k + rng.integers(2, 6))
    values = {"shares": values, "ordered": np.sort(values), "correlated": values**2}[kind]
    mean, sd, covariance = moments(values, rng.dirichlet(np.full(len(values), 2)))
    members = [box(0, 1, *each) for each in zip(mean, sd, strict=True)]
    if kind == "shares":
        group = pba.shares(mean=mean, sd=sd)
    elif kind == "ordered":
        group = pba.ordered(members)
    else:
        group = pba.correlated(members, correlation=covariance / np.outer(sd, sd))

    atoms = group.example()
    found = moments(*atoms)
    assert np.allclose(found[:2], (mean, sd), atol=1e-6)
    assert kind != "correlated" or np.allclose(found[2], covariance, atol=1e-6)
    assert np.allclose(group.admit(atoms.values), atoms.values, rtol=0, atol=1e-15)
    assert atoms.values.min() >= 0 and atoms.values.max() <= 1


@pytest.mark.quick
def test_admit_is_a_continuous_map_onto_the_allowed_set():
    low, high = np.array([0.5, 0.1, 0, 0]), np.array([0.9, 0.3, 0.1, 0])
    x = low + np.random.default_rng(0).random((2000, 4)) * (high - low)
    group = pba.shares(min=low, max=high)
    moved = group.admit(x)
    assert abs(moved.sum(axis=1) - 1).max() < 1e-14 and ((low <= moved) & (moved <= high)).all()
    assert np.array_equal(group.admit(moved), moved)
    assert abs(group.admit(x * (1 - 1e-6)) - moved).max() < 1e-5

    group = pba.ordered([box(0.2, 1), box(0, 1), box(0, 0.8)])
    x = np.random.default_rng(0).uniform([0.2, 0, 0], [1, 1, 0.8], (2000, 3))
    moved, kept = group.admit(x), (np.diff(x) >= 0).all(axis=1)
    assert (np.diff(moved) >= 0).all() and (moved.min(), moved.max()) == (0.2, 0.8)
    assert kept.any() and np.array_equal(moved[kept], x[kept])


def test_counts_give_the_means_and_sds_of_their_dirichlet():
    found = [member.data for member in pba.shares(counts=[160, 32, 8, 0]).members]
    dirichlet = stats.dirichlet([160, 32, 8])
    assert [each.mean for each in found] == pytest.approx([*dirichlet.mean(), 0])
    assert [each.sd**2 for each in found] == pytest.approx([*dirichlet.var(), 0])


RARE, HALF = box(0, 1, 0.1, 0.25), box(0, 1, 0.5, 0.1)
CLASH = [[1, 0, 0, 0], [0, 1, 0.9, 0.9], [0, 0.9, 1, -0.9], [0, 0.9, -0.9, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pba.shares(mean=[0.8, 0.16]), "must sum to 1; got 0.96"),
        (lambda: pba.shares(mean=[0.8, 0.3, None]), "means they sum to at least 1.1"),
        (lambda: pba.shares(max=[0.5, 0.4]), "limits they sum to at most 0.9"),
        (lambda: pba.shares(mean=[1.2, -0.2]), r"mean\[0\] must be from 0 to 1"),
        (lambda: pba.shares(mean=[0.5, 0.5], sd=[0.1] * 3), "lists of one length"),
        (lambda: pba.shares(), "lists of one length"),
        (lambda: pba.shares(mean=[0.5, 0.5], sd=[0.2, 0.1]), r"sd\[0\] must be at most 0.1,"),
        (lambda: pba.shares(mean=[0.9, 0.1], sd=[0.4, 0.4]), r"share at \[0\], sd must be from"),
        (lambda: pba.shares(mean=[0.8, 0.16, 0.04], sd=[0.39, 0.36, 0.05]), "conflict lies in"),
        (lambda: pba.shares(counts=[3, -1]), r"counts\[1\] must be at least 0"),
        (lambda: pba.shares(counts=[0, 0]), "must not all be 0"),
        (lambda: pba.shares(counts=[1, 1], mean=[0.5, 0.5]), "not both"),
        (lambda: pba.ordered([HALF]), "two or more"),
        (lambda: pba.ordered([HALF, RARE]), "mean is at least 0.5.*smallest first"),
        (lambda: pba.ordered([box(0, 1, 0.49, 0.4), HALF]), r"in order.*sd of members\[0\]"),
        (lambda: pba.ordered([HALF, stats.norm()]), "all p-boxes or all SciPy"),
        (lambda: pba.ordered([stats.norm(1), stats.norm()]), "100% of its quantiles"),
        (lambda: pba.correlated([HALF, box(mean=0.5)], correlation=0.2), "needs a mean and an sd"),
        (lambda: pba.correlated([HALF] * 2, correlation=1.2), "from -1 to 1"),
        (lambda: pba.correlated([HALF] * 3, correlation=np.eye(2)), "3 rows of 3"),
        (lambda: pba.correlated([HALF] * 2, correlation=[[1, 0.2], [0.3, 1]]), "symmetric"),
        (lambda: pba.correlated([HALF] * 2, correlation=np.eye(2) / 100), "covariance matrix"),
        (lambda: pba.correlated([HALF] * 4, correlation=CLASH), r"\[1, 2, 3\].*from 0.62 to 1;"),
        # E[xy] is at least 0, so the covariance is at least -0.01.
        (lambda: pba.correlated([RARE] * 2, correlation=-0.2), "from -0.16 to 1,"),
        # For standard lognormals the least correlation is -1/e.
        (lambda: pba.correlated([stats.lognorm(1)] * 2, correlation=-0.5), "from -0.3679 to 1,"),
        (lambda: Inputs({"a": pba.ordered([RARE, HALF])}), "key must be a tuple"),
        (lambda: Inputs({("a", "b"): stats.dirichlet([1, 2, 3])}), "2 names for a group of 3"),
        (lambda: Inputs({("a", "b"): HALF}), "must be a group"),
        (lambda: Inputs({("a", "b"): stats.dirichlet([1, 2]), "a": 1}), "names 'a' twice"),
        (lambda: pba.relax({"a": stats.t(2)}), r"params\['a'\].*too heavy"),
        (lambda: pba.relax({}, tail=0), "tail must be above 0"),
    ],
)
def test_impossible_data_are_refused_with_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_correlations_that_are_stated_only_in_part_can_still_conflict():
    def ring(last):
        matrix = np.full((4, 4), np.nan)
        matrix[[0, 1, 2, 3], [1, 2, 3, 0]] = 0.9, 0.9, 0.9, last
        matrix = np.fmax(matrix, matrix.T)
        np.fill_diagonal(matrix, 1)
        return pba.correlated([box(-9, 9, 0, 1)] * 4, correlation=matrix)

    # Correlations are cosines, so the last is at least cos(3 arccos 0.9) = 0.216.
    assert moments(*ring(0.25).example())[2][0, 3] == pytest.approx(0.25)
    with pytest.raises(ValueError, match=r"conflict lies in.*correlation\["):
        ring(0.18)


@pytest.mark.quick
def test_joint_distributions_are_drawn_with_their_moments():
    dirichlet = stats.dirichlet([5, 3, 2, 0.05])
    x = draws(dirichlet, 4)
    assert abs(x.sum(axis=1) - 1).max() < 1e-14 and x.min() >= 0
    assert np.cov(x.T) == pytest.approx(dirichlet.cov(), abs=1e-4)
    covariance = np.array([[4, -1.2, 0], [-1.2, 1, 0], [0, 0, 0]])
    x = draws(stats.multivariate_normal([1, 2, 3], covariance, allow_singular=True), 3)
    assert x.mean(axis=0) == pytest.approx([1, 2, 3], abs=0.01)
    assert np.cov(x.T) == pytest.approx(covariance, abs=0.02)


def test_correlated_distributions_have_the_pearson_correlation_that_was_asked_for():
    x = draws(pba.correlated([stats.lognorm(0.8), stats.lognorm(0.8)], correlation=-0.4), 2, 2**15)
    # For lognormals, the correlation of the logs has a closed form.
    assert np.corrcoef(np.log(x.T))[0, 1] == pytest.approx(
        np.log1p(-0.4 * np.expm1(0.64)) / 0.64, abs=1e-3
    )


def test_ordered_distributions_keep_their_shapes_and_their_order():
    members = [pba.beta(0.6, 0.05), pba.beta(0.7, 0.04)]
    x = draws(pba.ordered(members), 2)
    assert (x[:, 0] <= x[:, 1]).all() and np.corrcoef(x.T)[0, 1] < 0.9
    assert max(stats.kstest(x[:, i], members[i].cdf).statistic for i in (0, 1)) < 0.01


def test_a_group_has_a_conventional_psa():
    group = pba.shares(mean=[0.5, 0.3, 0.2], sd=np.sqrt(stats.dirichlet([5, 3, 2]).var()))
    betas = [pba.beta(each.data.mean, each.data.sd) for each in group.members]
    assert group.conventional(betas).alpha == pytest.approx([5, 3, 2], rel=1e-6)
    joint = pba.correlated([HALF, RARE], correlation=0.3).conventional(betas[:2])
    assert np.corrcoef(draws(joint, 2).T)[0, 1] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("distribution", "assumed"),
    [
        (stats.norm(3, 2), ("min", "max")),
        (stats.beta(200, 3), ("min", "max")),
        (stats.lognorm(4), ("min", "max")),
        (stats.poisson(3), ("max",)),
        (stats.uniform(2, 5), ()),
        (stats.bernoulli(1e-8), ()),
    ],
)
def test_relax_keeps_the_moments_and_marks_the_limits_that_it_supplied(distribution, assumed):
    relaxed = pba.relax({"x": distribution, "k": 2, "b": HALF})
    data = relaxed["x"].data
    assert (relaxed["k"], relaxed["b"]) == (2, HALF)
    assert (data.mean, data.sd) == pytest.approx((distribution.mean(), distribution.std()))
    assert data.assumed == assumed and str(data).count("assumed") == len(assumed)
    assert data.min <= distribution.ppf(1e-6) and data.max >= distribution.isf(1e-6)
    x = distribution.ppf(np.linspace(0.01, 0.99, 30))
    lower, upper = relaxed["x"].cdf(x)
    assert (lower <= distribution.cdf(x) + 1e-9).all() and (
        distribution.cdf(x) <= upper + 1e-9
    ).all()


def test_a_smaller_tail_gives_wider_limits():
    box = pba.relax({"x": stats.Normal()}, tail=stats.norm.sf(7))["x"]
    assert box.support() == pytest.approx((-7, 7))


@pytest.mark.parametrize(
    "joint",
    [stats.dirichlet([160, 32, 8, 3]), stats.multivariate_normal([1, 2], [[4, -1.2], [-1.2, 1]])],
    ids=["dirichlet", "normal"],
)
def test_relax_keeps_the_covariances_of_a_joint_distribution(joint):
    covariance = joint.cov() if callable(joint.cov) else joint.cov
    names = tuple("abcd"[: len(covariance)])
    group = pba.relax({names: joint})[names]
    assert group.kind == ("shares" if len(names) == 4 else "correlated")
    assert moments(*group.example())[2] == pytest.approx(covariance, rel=1e-6)


def test_an_assumed_limit_is_marked_on_a_copy_and_is_no_datum():
    marked = with_assumed(HALF, "max")
    assert (marked.data.assumed, HALF.data.assumed) == (("max",), ())
    assert marked.data == HALF.data and stated(marked.data) == stated(HALF.data)
    assert (marked & box(0.1, 2)).data.assumed == ("max",)
    assert (marked & box(0, 0.9)).data.assumed == ()
