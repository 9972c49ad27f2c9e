"""The survival model, against plain loops and an independent implementation's values."""

import math

import numpy as np
import pytest

import pba
from pba.cases import survival


def by_loops(p, hr_p, hr_o, price):
    cost, qalys, before = 0, 0, 1
    for month in range(240):
        t = (month + 0.5) / 12
        alive = math.exp(-hr_o * (t / p["scale_o"]) ** p["shape_o"])
        free = min(alive, math.exp(-hr_p * (t / p["scale_p"]) ** p["shape_p"]))
        yearly = free * (p["c_pf"] + price * (t < 2)) + (alive - free) * p["c_pd"]
        cost += (yearly / 12 + (before - alive) * p["c_eol"]) / 1.035**t
        qalys += (free * p["u_pf"] + (alive - free) * p["u_pd"]) / 12 / 1.035**t
        before = alive
    return cost, qalys


def test_a_batch_agrees_with_plain_loops():
    rng = np.random.default_rng(0)
    batch = {name: rng.uniform(*box.support(), 300) for name, box in survival.parameters().items()}
    results = survival.strategies(**batch)
    for row in range(0, 300, 23):
        p = {name: column[row] for name, column in batch.items()}
        expected = [by_loops(p, 1, 1, 0), by_loops(p, p["hr_p"], p["hr_o"], p["c_drug"])]
        assert np.array([*results.values()])[..., row] == pytest.approx(np.array(expected))


def test_numbers_and_arrays_mix():
    assert survival.inmb() == pytest.approx(-2_956.64, abs=0.005)
    assert isinstance(survival.inmb(), float)
    for name, mean in survival.MEANS.items():
        assert survival.inmb(**{name: np.full(2, mean)}) == pytest.approx([survival.inmb()] * 2)


def test_the_psa_has_the_data_and_the_reference_moments():
    assumed = survival.distributions()
    for name, box in survival.parameters().items():
        if box.data.sd:
            found = *assumed[name].support(), assumed[name].mean(), assumed[name].std()
            assert found == pytest.approx((*box.support(), box.data.mean, box.data.sd))
    sample = pba.psa(survival.inmb, assumed, n=2**14, vectorized=True)
    assert (sample.mean(), sample.values.std()) == pytest.approx((-1_667, 6_608), abs=15)
