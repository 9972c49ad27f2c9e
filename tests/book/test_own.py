"""What the pages on the two published example models recorded."""

import numpy as np
import pytest
from recorded import results
from scipy import stats

from pba.cases import hip, sick_sicker

pytestmark = pytest.mark.book


def test_hip_meets_the_textbook():
    """Briggs, Claxton and Sculpher 2006, section 3.5, as heemod 1.0.2 reproduces it."""
    page = results("own/hip")
    assert page["ours"] == pytest.approx([512.4347, 14.65319, 610.3118, 14.69771, 2198.49], 2e-6)
    assert page["matched"] == page["rows"] == 5


def test_the_hip_intervals_nest_round_the_base_case():
    page, ((old_cost, old), (cost, new)) = results("own/hip"), hip.model().values()
    base = 30_000 * (new - old) - (cost - old_cost)
    ends = [page[name] for name in ("support", "sliced", "outer", "sharp")]
    chain = [0, *(low for low, _ in ends), base, *(high for _, high in reversed(ends))]
    assert chain == sorted(chain)
    assert page["switch"][0] < 2198.49 < page["switch"][1] < 2300
    assert page["kept"] == ["New"]
    assert (page["choice"], page["verdict"]) == ("new", "holds")


def test_the_hip_page_shows_an_invalid_row_with_its_state_and_inputs():
    message = "\n".join(results("own/hip")["message"])
    assert "'revised'" in message and "rerevision=0." in message


def test_sick_sicker_meets_the_tutorial():
    """Alarid-Escudero et al., Medical Decision Making 2023."""
    assert results("own/sick_sicker")["ours"] == {
        "Standard of care": ["151,580", "20.711", "none"],
        "B": ["259,100", "22.184", "72,988"],
        "AB": ["378,875", "23.137", "125,764"],
        "A": ["284,805", "21.499", "dominated"],
    }


def test_the_tutorials_own_psa_is_the_first_rung_and_lies_within_the_others():
    gammas = {
        "rate_death": (20, 1 / 10000),
        "rate_sick": (30, 1 / 200),
        "rate_recovery": (60, 1 / 120),
        "rate_sicker": (84, 1 / 800),
        "cost_healthy": (100, 20),
        "cost_sick": (177.8, 22.5),
        "cost_sicker": (225, 66.7),
        "cost_a": (73.5, 163.3),
        "cost_b": (86.2, 150.8),
    }
    psa = {name: stats.gamma(shape, scale=scale) for name, (shape, scale) in gammas.items()} | {
        "hr_death_sick": stats.lognorm(0.01, scale=3),
        "hr_death_sicker": stats.lognorm(0.02, scale=10),
        "hr_sicker_b": stats.lognorm(0.02, scale=0.6),
        "utility_healthy": stats.beta(200, 3),
        "utility_sick": stats.beta(130, 45),
        "utility_sicker": stats.beta(230, 230),
        "utility_sick_a": stats.beta(300, 15),
    }
    unit = stats.qmc.Sobol(16, rng=0).random(2**14).T
    runs = sick_sicker.model(**{k: d.ppf(u) for (k, d), u in zip(psa.items(), unit, strict=True)})
    benefit = {name: np.mean(100_000 * qalys - cost) for name, (cost, qalys) in runs.items()}
    page = results("own/sick_sicker")
    for name, row in page["expected_inmb"].items():
        outer, usual = page["expected_outer"][name], benefit[name] - benefit["Standard of care"]
        assert outer["lower"] <= row["lower"] < usual < row["upper"] <= outer["upper"]
        assert page["psa"][name]["inmb"] == pytest.approx(usual, abs=150)
    ladder = page["ladder"]
    assert list(ladder) == ["psa", "independent", "any", "wider_any"]
    assert {(row["status"], row["strategy"]) for row in ladder.values()} == {("holds", "B")}
    outer = [ladder[rung]["outer"] for rung in ("wider_any", "any", "independent")]
    assert 0 < outer[0] < outer[1] < outer[2] < benefit["B"] - benefit["AB"]


def test_costs_and_utilities_do_not_widen_the_expected_lead():
    """The model is linear in each, so their means say all that matters."""
    shares = results("own/sick_sicker")["shares"]
    assert all(shares[name] < 0.01 for name in shares if name.startswith(("cost", "utility")))
    assert next(iter(shares)).startswith("rate")
