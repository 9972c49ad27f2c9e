"""A rare event or a heavy tail is counted or warned of, and no error is 0 by accident."""

import warnings

import numpy as np
import pytest
from scipy import stats

import pba

GAIN = pba.pbox(min=200, max=800, mean=500, sd=50)


def net(gain, harm):
    return gain - 100_000 * harm


def run(model, params, **options):
    return pba.propagate(model, params, vectorized=True, **options)


@pytest.mark.parametrize(
    ("gain", "options"),
    [
        (GAIN, {}),
        (GAIN, {"draws": 5}),
        (GAIN, {"samples": 64}),
        (stats.norm(500, 50), {}),
        (500, {}),
    ],
)
def test_a_rare_value_of_a_discrete_distribution_is_counted(gain, options):
    out = run(net, {"gain": gain, "harm": stats.bernoulli(0.009)}, **options)
    assert out.cdf(0) == pytest.approx((0.009, 0.009))
    assert np.mean(out.mean()) == pytest.approx(-400, abs=out.sampling_error + 1e-9)
    assert (
        out.estimated == (out.sampling_error > 0) == ("samples" in options or hasattr(gain, "ppf"))
    )


@pytest.mark.quick
def test_discrete_distributions_alone_are_listed_exactly():
    dose = stats.rv_discrete(values=([0, 0.5, 2.25], [0.9, 0.0999, 0.0001]))
    out = run(lambda x, n: x * n, {"x": dose(loc=1), "n": stats.binom(20, 0.1)})
    assert out.mean() == pytest.approx([(1 + 0.04995 + 0.000225) * 2] * 2, rel=1e-12)
    assert out.support() == (0, 65) and not out.estimated


def test_listed_values_are_crossed_with_the_draws_of_the_rest():
    params = {"z": stats.uniform(), "gain": GAIN, "harm": stats.bernoulli(0.009)}
    out = run(lambda z, gain, harm: net(gain, harm * z), params, slices=1, draws=10)
    assert out.mean() == pytest.approx((200 - 450, 800 - 450))
    assert out.boxes == 20 and 0 < out.sampling_error < 450


@pytest.mark.parametrize("options", [{"slices": 2}, {"samples": 32}], ids=str)
@pytest.mark.parametrize("harm", [stats.norm(), stats.poisson(0.0015)], ids=["tail", "count"])
def test_a_rare_event_that_the_draws_miss_is_warned_of_and_in_the_error(harm, options):
    limit, chance = (3, harm.sf(3)) if harm.mean() == 0 else (0, harm.sf(0))
    params = {"gain": pba.pbox(min=499, max=501), "harm": harm}
    with pytest.warns(pba.SearchWarning, match="rare event") as caught:
        out = run(lambda gain, harm: net(gain, harm > limit), params, rng=2, **options)
    assert caught[0].filename == __file__
    assert out.mean() == pytest.approx((499, 501))
    assert 0.9 < out.sampling_error / (100_000 * chance) < 2 and out.cdf_error > chance


def test_a_listed_rare_value_does_not_hide_another_rare_event():
    params = {"z": stats.norm(), "harm": stats.bernoulli(0.009)}
    with pytest.warns(pba.SearchWarning, match="rare event"):
        out = run(lambda z, harm: net(500, harm + (z > 3)), params, draws=50)
    assert out.mean().lower - out.sampling_error < -400 - 100_000 * stats.norm.sf(3)


def test_a_heavy_tail_is_covered_or_warned_of():
    params, honest = dict.fromkeys("abd", stats.lognorm(2)) | {"p": 0.2}, 0
    for seed in range(20):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            out = run(lambda a, b, d, p: a * b * d * p, params, rng=seed)
        honest += bool(caught) or abs(out.mean().lower - 0.2 * np.exp(6)) <= out.sampling_error
    assert honest >= 18


def test_light_tails_raise_no_alarm():
    params = {"a": pba.gamma(1, 0.5), "b": pba.beta(0.2, 0.1), "c": pba.lognormal(1, 0.4)}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        outs = [run(lambda a, b, c: a * b * c, params, rng=seed) for seed in range(20)]
    assert max(out.sampling_error for out in outs) < 0.003


def test_a_rare_extreme_of_sampled_p_boxes_is_in_the_error():
    """Cantelli's inequality lets the event have a chance of 1/901, and the sample misses it."""
    params = {"x": pba.pbox(min=0, max=100, mean=1, sd=1)}
    out = run(lambda x: 1.0 * (x > 31), params, samples=64)
    assert out.mean() == (0, 0) and min(out.sampling_error, out.cdf_error) > 1 / 901


def test_a_model_that_fails_far_in_a_tail_still_gets_its_result():
    def model(p):
        return np.where(p > 0, p, np.nan)

    with pytest.warns(pba.SearchWarning, match="could not be checked"):
        out = run(model, {"p": stats.norm(4, 1)}, draws=20)
    assert out.mean() == pytest.approx((4, 4))
