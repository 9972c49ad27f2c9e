"""What the page on cost recorded. Its times come from `make bench`, and no test judges them."""

import json
from pathlib import Path

import numpy as np
import pytest
from recorded import results

pytestmark = pytest.mark.book

# Dong and Buxton's knee model's INMB, from an independent implementation with exact box extremes.
SUPPORT, MEAN, UNSLICED_MEAN = (-255.86, 2731.62), (-53.80, 2317.49), (114, 2089)
SAVED = json.loads((Path(__file__).parents[2] / "book/beyond/benchmarks.json").read_text())


def test_dependence_reverses_the_survival_models_choice_within_the_budget():
    page = results("beyond/cost")
    assert page["status"] == "fails" and page["evaluations"] <= 10_000


def test_the_example_finds_a_wide_rebate_and_misses_a_narrow_one():
    largest = results("beyond/cost")["largest"]
    assert largest[0.1] == pytest.approx(670 + 420 + 3000, abs=0.01)
    assert largest[0.001] == 2000


def test_the_saved_benchmarks_timed_the_right_answers():
    assert SAVED["fast"]["mean"] == pytest.approx(MEAN, abs=0.01)
    assert SAVED["peer"]["ours"]["knee_sampled"]["mean"] == pytest.approx(UNSLICED_MEAN, abs=2)
    assert SAVED["peer"]["knee"]["support"] == pytest.approx(SUPPORT, abs=1)
    assert max(SAVED["direct"]["most_beyond"], SAVED["direct"]["most_short"]) < 1e-6
    assert results("beyond/cost")["fast_seconds"] == SAVED["fast"]["seconds"]


@pytest.mark.parametrize("dependence", ["independent", "any"])
@pytest.mark.parametrize("name", ["knee", "hip", "sick_sicker", "survival"])
def test_the_pages_answer_is_what_the_benchmark_found(name, dependence):
    """10,000 runs give the ends to 2% of their range, or as well as a PSA gives its mean."""
    model = SAVED["accuracy"][name]
    right, row = model["unlimited"][dependence], model["budgets"][-1]
    miss = abs(np.subtract(row[dependence]["ends"], right["ends"])).max()
    assert row["evaluations"] <= row["runs"] == 10_000
    assert miss <= max(0.02 * np.ptp(right["ends"]), 1.96 * model["psa_sd"] / 100)
    assert row[dependence]["status"] in (right["status"], "open")
