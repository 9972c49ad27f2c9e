"""What the pages on the paper recorded, against an independent implementation's values."""

import pytest
from recorded import results

pytestmark = pytest.mark.book


def near(expected, decimals):
    """Equal to the printed digits."""
    return pytest.approx(expected, abs=0.5 * 10**-decimals)


def test_four_state_p_boxes():
    page = results("paper/four_state")
    assert page["base"] == near(21.8415419242, 10)
    assert list(page["supports"].values()) == [near([7.3264, 49.9316], 4)] * 4
    assert page["means"]["Range"] == near([7.3264, 49.9316], 4)
    assert page["means"]["Range, mean and sd"] == near([21.45580, 22.70522], 5)
    assert page["refined"] == {
        4: near([18.15555, 30.87272], 5),
        10: near([20.31278, 25.66514], 5),
        50: near([21.45580, 22.70522], 5),
        200: near([21.66658, 22.13995], 5),
    }
    # Two medians make four boxes, whose corners are near the base case or on the edges.
    assert page["means"]["Range and median"][0] > 7.3264 + (21.84 - 7.3264) / 4
    assert page["means"]["Range and median"][1] < 49.9316 - (49.9316 - 21.85) / 4


def test_four_state_psas():
    page = results("paper/four_state")
    assert (page["gamma_mean"], page["gamma_sd"]) == pytest.approx((21.842, 0.061), abs=0.003)
    assert (page["uniform_mean"], page["uniform_median"]) == near((8.18, 7.57), 2)


def test_table_4():
    page = results("paper/knee")
    old, new = page["table_4"].values()
    assert (old["cost"], new["cost"]) == near((7_791_469, 7_206_051), 0)
    assert (old["qalys"], new["qalys"]) == near((5_526.42, 5_541.26), 2)
    assert page["gap"] == pytest.approx(1 - 7_206_051 / 7_208_671.4, rel=1e-3)


@pytest.mark.parametrize(
    ("case", "support", "mean", "loss"),
    [
        ("Dong and Buxton, published", [-255.86, 2_731.62], [-53.80, 2_317.49], 0.75),
        ("Dong and Buxton, extreme", [-378.70, 12_284.58], [-165.58, 4_237.36], 0.75),
        ("As coded, published", [-17_033.09, 290_677.41], [9_778.22, 260_284.16], 0.5),
        ("As coded, extreme", [-10_509_313.38, 383_276.54], [-1_442_326.29, 329_186.31], 0.75),
    ],
)
def test_figure_6(case, support, mean, loss):
    assert results("paper/knee")["outcomes"][case] == {
        "support": near(support, 2),
        "mean": near(mean, 2),
        "loss": near(loss, 9),
    }


def test_knee_psas():
    (mean, sd, loss), (coded_mean, _, coded_loss) = results("paper/knee")["psas"].values()
    assert (mean, sd) == pytest.approx((1_032, 501), abs=1)
    assert loss == pytest.approx(0.029, abs=0.001)
    assert coded_mean == pytest.approx(112_169, rel=1e-4)
    assert coded_loss < 1e-4


def test_knee_decisions():
    page = results("paper/knee")
    assert page["limits"] == {
        "published": pytest.approx([114, 2_089], abs=3),
        "extreme": pytest.approx([-22, 2_866], abs=10),
    }
    new, old = ["assisted"], ["conventional"]
    clear, split = [new] * 4, [new + old, old, new, new]
    assert page["choices"] == {
        "Dong and Buxton, published": split,
        "Dong and Buxton, extreme": split,
        "As coded, published": clear,
        "As coded, extreme": [new + old, old, new, old],
        "Dong and Buxton, limit, published": clear,
        "Dong and Buxton, limit, extreme": split,
    }


def test_from_the_published_model_to_the_coded_one():
    page = results("paper/knee")
    names, steps = list(page["steps"]), list(page["steps"].values())
    assert steps[0] == near([1_030.593, -378.70], 2)
    assert steps[-1] == near([111_388.869, -10_509_313.38], 2)
    large = [
        names[i] for i in range(1, len(names)) if abs(steps[i][0] / steps[i - 1][0] - 1) > 0.05
    ]
    assert large == ["serious_stays", "multiplier", "utilities"]
    assert next(name for name in names if page["steps"][name][1] < -1_000) == "serious_fixed"
    assert page["row_sum"] == near(1.186, 3)
    assert page["growth"] > 20
    assert page["repaired"] == near(-469, 0)


def test_the_scorecard():
    page = results("paper/scorecard")
    verdicts = page["verdicts"]

    def scored(verdict):
        return {claim for claim in verdicts if verdicts[claim] == verdict}

    assert scored("Reproduced only as coded") == {"figure_6_psa", "figure_6_tail"}
    assert scored("Misprint") == {
        "eleven_cases",
        "sd_inverses",
        "outcome_equation",
        "mixed_equation",
    }
    assert scored("Cannot be checked") == {"ten_times"}
    assert scored("Not reproduced") == {"overlap_tightest", "replicates"}
    assert (page["claims"], *page["tally"].values()) == (29, 20, 2, 4, 1, 2)
    assert len(page["own_code"]) == 6 and set(page["own_code"]) < scored("Reproduced")
    assert {claim[7] for claim in verdicts if claim.startswith("figure_")} == set("123456")


def test_the_errata_in_the_equations():
    page = results("paper/errata")
    assert page["printed_sum"] == pytest.approx(50)
    assert page["means"] == {
        "Both as printed": pytest.approx([0.2, 0.7]),
        "Only 4.1 corrected": pytest.approx([0.7, 0.2]),
        "Both corrected": pytest.approx([0.2, 0.7]),
    }


def test_the_errata_in_the_appendix():
    page = results("paper/errata")
    assert (page["printed_break"], page["true_break"]) == pytest.approx((0.0048, 0.2))
    _, _, printed, ours, programme = zip(*page["inverses"], strict=True)
    assert printed == near((0.4286, 0.4667, 1.2718, -0.2), 4)
    assert ours == near((0.3448, 0.4, 1, 0), 4)
    assert programme == pytest.approx(ours, abs=1e-4)

    sharp = [[0.5, 0.7857], [0.5, 0.8636], [0.5, 1]]
    for (_, overlap, ours, programme), expected in zip(page["bounds"], sharp, strict=True):
        assert ours == near(expected, 4)
        assert programme == near(expected, 4)
        assert overlap[0] <= expected[0] and overlap[1] >= expected[1]
    assert page["area_share"] == near(0.59, 2)
    assert (page["printed_cost"], page["true_cost"]) == ("−£1,333", "£746")  # 400 + 200 √3
    wrong = {case: gap for case, _, _, gap, _ in page["cases"] if gap > 1e-12}
    assert wrong == pytest.approx({5: 0.5, 9: 0.4 / 0.7 - 0.5}, abs=1e-3)
    assert [mended for *_, mended in page["cases"]] == pytest.approx([0] * 11, abs=1e-12)


def test_the_errata_in_the_case_studies():
    page = results("paper/errata")
    for row, expected in zip(page["coinciding"], [13.99522157, 25.37351592], strict=True):
        assert row[2:] == near([expected, expected], 4)
    assert list(page["inmbs"].values()) == near([1_026.6175, 1_030.593, 111_388.869], 3)
    assert page["ratios"]["rr"] == pytest.approx(1 / 0.7)
    assert page["ratios"]["other_to_simple"] == pytest.approx(0.19999 / 0.01354)
