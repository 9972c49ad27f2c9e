"""Conventional PSA and support points."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import pba
from pba.bounds import Inputs
from pba.cases import four_state, knee
from pba.propagation import psa_on
from pba.runs import runner

SCALES = {
    "rate": stats.gamma(9, scale=1e-9),
    "share": stats.beta(2, 5),
    "cost": stats.lognorm(0.5, scale=1e9),
}


def points(sampler, seed=0, n=40):
    return pba.psa(lambda **_: 0, SCALES, n=n, sampler=sampler, rng=seed).inputs.to_numpy()


def test_support_points_have_the_least_energy_distance():
    target = points("sobol", 99, 4096)
    spread = target.std(axis=0)
    target = target / spread
    within = cdist(target, target).mean()

    def energy(sample):
        sample = sample / spread
        return 2 * cdist(sample, target).mean() - cdist(sample, sample).mean() - within

    support = energy(points("support"))
    assert 0 < support < 0.85 * min(energy(points("sobol", seed)) for seed in range(10))
    assert support < 0.5 * min(energy(points("random", seed)) for seed in range(10))


def test_support_points_cover_parameters_of_very_different_scales():
    found = pba.support_points(list(SCALES.values()), 50)
    assert found.shape == (50, 3)
    for column, each in zip(found.T, SCALES.values(), strict=True):
        # Closer than nine in ten random samples of this size.
        assert stats.kstest(column, each.cdf).pvalue > 0.9
        assert column.mean() == pytest.approx(each.mean(), abs=0.02 * each.std())


def test_support_points_on_a_line_and_of_a_discrete_distribution():
    assert pba.support_points([stats.uniform()], 4)[:, 0] == pytest.approx(np.arange(1, 8, 2) / 8)
    coins = pba.support_points([stats.bernoulli(0.3), stats.norm()], 20)[:, 0]
    assert sorted(coins) == [0] * 14 + [1] * 6


@pytest.mark.parametrize("sampler", ["support", "sobol", "random"])
def test_a_sample_pairs_inputs_with_outcomes_and_is_seeded(sampler):
    def run(**options):
        params = {"k": 2, "x": stats.norm(), "y": stats.uniform()}
        return pba.psa(
            lambda x, y, k: {"a": k * x + y, "b": y}, params, n=10, sampler=sampler, **options
        )

    sample = run()["a"]
    assert list(sample.inputs) == ["k", "x", "y"]
    assert sample.values == pytest.approx(sample.inputs.eval("k * x + y").to_numpy())
    assert sample.cdf(np.sort(sample.values)) == pytest.approx(np.arange(1, 11) / 10)
    assert np.array_equal(sample.values, run(vectorized=True)["a"].values)
    assert not np.array_equal(sample.values, run(rng=1)["a"].values)


def test_the_papers_two_analyses():
    """Against large samples from an independent implementation."""
    sample = pba.psa(knee.inmb, knee.distributions(), n=2**14, vectorized=True)
    assert (sample.mean(), sample.values.std()) == pytest.approx((1032, 501), abs=2)
    assert sample.cdf(0) == pytest.approx(0.029, abs=0.002)
    rates = {"c1": pba.gamma(0.05, 0.00033), "c6": pba.gamma(1, 0.0167)}
    sample = pba.psa(four_state.residence_time, rates, n=50, sampler="support")
    assert (sample.mean(), sample.values.std()) == pytest.approx((21.842, 0.061), abs=0.002)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pba.psa(lambda x: x, {"x": pba.pbox(min=0, max=1)}), r"\['x'\] are p-boxes"),
        (lambda: pba.psa(lambda x: x, {"x": 1}, sampler="lhs"), "sampler must be one of"),
        (lambda: pba.psa(lambda x: x, {"x": 1}, n=0), "n must be a whole number"),
        (lambda: pba.support_points(stats.norm(), 5), "distributions must be a list"),
        (lambda: pba.support_points([stats.norm(), 3], 5), r"distributions\[1\] must be one"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_quantiles_of_a_sample():
    sample = pba.psa(lambda x: x, {"x": stats.norm()})
    assert sample.quantile([0.025, 0.975]) == pytest.approx([-1.96, 1.96], abs=0.02)
    assert sample.quantile(1) == sample.values.max()
    with pytest.raises(ValueError, match=r"p must be from 0 to 1; got 97\.5"):
        sample.quantile(97.5)


def test_the_model_of_cea_gives_each_cost_and_effect():
    def strategies(x):
        return {"old": (1, x), "new": (3 * x, 2 * x)}

    found = pba.psa(strategies, {"x": stats.uniform()})
    assert list(found) == [(name, part) for name in ("old", "new") for part in ("cost", "effect")]
    assert [each.mean() for each in found.values()] == pytest.approx([1, 0.5, 1.5, 1], abs=1e-3)
    assert pba.propagate(strategies, {"x": pba.pbox(min=0, max=1)})["new", "cost"].mean() == (0, 3)


def test_a_psa_on_the_runner_of_p_boxes():
    box = pba.pbox(min=0, max=1)
    run = runner(
        lambda x, y, z, k: x - y + z * k, Inputs({"x": stats.norm(), "y": box, "z": box, "k": 2})
    )
    params = {"z": 0.25, "k": 2, "y": stats.uniform(), "x": stats.norm(3)}
    assert psa_on(run, params, n=256).mean() == pytest.approx(3, abs=0.01)
    assert run.evaluations == 257
    with pytest.raises(ValueError, match=r"params\['k'\] must be 2"):
        psa_on(run, params | {"k": stats.norm()}, n=8)
