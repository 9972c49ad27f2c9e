"""What the pages beyond the paper recorded, against closed forms and independent values.

The knee model's values come from a separate implementation of the model and of the bounds.
"""

import itertools

import numpy as np
import pytest
from recorded import results
from scipy import optimize

from pba.cases import knee

pytestmark = pytest.mark.book

PUBLISHED, EXTREME = [1030.51, 1043.73], [1029.07, 1057.06]


def pennies(expected):
    return pytest.approx(expected, abs=0.005)


def assert_two_sides(found, ends, slack):
    """The attained ends are the true ones, and the outer ones lie beyond them, within `slack`."""
    lower, upper, outer_lower, outer_upper = found
    assert [lower, upper] == pytest.approx(ends, abs=slack / 10)
    assert ends[0] - slack <= outer_lower <= min(lower, ends[0] + slack / 100)
    assert max(upper, ends[1] - slack / 100) <= outer_upper <= ends[1] + slack


def with_interval(outcome, means):
    """The range of E[outcome(p)] for p on [0, 1] with a 95% interval of 0.3 to 0.8, on a grid."""
    blocks = [np.linspace(*ends, 1001) for ends in itertools.pairwise([0, 0.3, 0.8, 1])]
    p = np.concatenate(blocks)
    data = {
        "A_eq": np.repeat(np.eye(3), 1001, axis=1),
        "b_eq": [0.025, 0.95, 0.025],
        "A_ub": [-p, p],
        "b_ub": [-means[0], means[1]],
    }
    return [sign * optimize.linprog(sign * outcome(p), **data).fun for sign in (1, -1)]


def two_courses(p):
    return -6000 + 23_000 * p - 10_000 * p**2


def threshold():
    """The relative risk at which the knee's base case changes its choice."""
    return optimize.brentq(lambda rr: knee.inmb(rr=rr), 0.3, 1)


def test_slices_tend_to_the_means_of_the_edges():
    page = results("beyond/sharp")
    # The integrals of the two bounds on the CDF, for a mean of 0.4 on [0, 1].
    edges = np.array([0.4 + 0.6 * np.log(0.6), 0.4 - 0.4 * np.log(0.4)])
    assert [page["left_mean"], page["right_mean"]] == pytest.approx(edges, abs=1e-4)
    limit = 10_000 * edges - 3000
    for count, (lower, upper) in page["sliced"].items():
        assert 0 <= limit[0] - lower <= 10_000 / count
        assert 0 <= upper - limit[1] <= 10_000 / count


def test_sharp_expectations_and_their_witnesses():
    page = results("beyond/sharp")
    assert page["straight"] == pennies([1000, 1000])
    # A concave model is least with all the mass at the ends, and greatest with it at the mean.
    ends = [0.6 * two_courses(0) + 0.4 * two_courses(1), two_courses(0.4)]
    assert_two_sides(page["curved"], ends, 0.5)
    assert page["checks"] == [pytest.approx([1, 0.4, end], rel=1e-5) for end in ends]
    assert page["finest"][0] < ends[0] < ends[1] < page["finest"][1]


def test_priced_lines_are_the_chord_and_the_tangent():
    page = results("beyond/sharp")
    chord = two_courses(1) - two_courses(0)
    assert page["floors"] == pennies({6000: two_courses(0) + 0.4 * 6000, chord: -800})
    assert page["ceiling"] == pennies([23_000 - 2 * 10_000 * 0.4, two_courses(0.4)])


def test_a_threshold_gives_each_of_the_three_verdicts():
    page = results("beyond/sharp")
    # Each hospital passes 3,000 by itself with a chance of a third. Markov's inequality for their
    # sum gives two thirds, whatever the dependence.
    chance = 1 - (2 / 3) ** 2
    assert page["overflow"] == pytest.approx(chance, abs=1e-3)
    for unit, (_, outer, attained) in page["verdicts"].items():
        assert attained == pytest.approx(200_000 - unit * chance, abs=unit / 1000)
        assert 200_000 - unit * (2 / 3 + 1e-3) <= outer <= 200_000 - unit * chance
    assert [status for status, _, _ in page["verdicts"].values()] == ["holds", "open", "fails"]


def test_five_slices_settle_the_knee_decision():
    sliced = results("beyond/sharp")["knee_sliced"]
    assert sliced[4] == pennies([-53.80, 2317.49])
    assert 0 < sliced[5][0] < PUBLISHED[0] < PUBLISHED[1] < sliced[5][1] < sliced[4][1]


def test_more_data_against_a_linear_programme():
    page = results("beyond/sharp")
    _, exact, vague, with_sd = page["ranges"].values()
    assert_two_sides(exact, with_interval(two_courses, (0.4, 0.4)), 0.5)
    assert_two_sides(vague, with_interval(two_courses, (0.35, 0.5)), 0.5)
    assert_two_sides(with_sd, [two_courses(0.4) - 10_000 * 0.1**2] * 2, 0.5)

    together, overlap, vague = page["cdfs"]
    for found, means in ((together, (0.4, 0.4)), (vague, (0.35, 0.5))):
        assert found == pytest.approx(with_interval(lambda p: 1.0 * (p < 0.6), means), abs=1e-3)
    assert overlap == pytest.approx([(0.6 - 0.4) / 0.6, 0.975])


def test_the_knee_decision_three_ways():
    page = results("beyond/decision")
    assert page["psa"] == pytest.approx(1032, abs=1)
    assert page["sliced"] == pennies([-53.80, 2317.49])
    assert page["extreme_sliced"] == pennies([-165.58, 4237.36])
    assert_two_sides([*page["sharp"], *page["outer"]], PUBLISHED, 1.5)
    assert page["extreme_sharp"] == pytest.approx(EXTREME, abs=0.1)
    # Dependent parameters attain 962.20 and 1,220.39, and independence must gain most of that.
    lower, upper = page["extreme_outer"]
    assert 1020 < lower <= EXTREME[0] and EXTREME[1] - 0.005 <= upper < 1070
    assert (page["sliced_low"], page["sliced_high"]) == ("−£54", "£2,317")
    assert (page["outer_low"], page["outer_high"]) == tuple(f"£{x:,.0f}" for x in page["outer"])


def test_the_knee_analysis_favours_assistance():
    page = results("beyond/decision")
    assert (page["choice"], page["verdict"]) == ("assisted", "holds")
    assert page["statuses"] == {"assisted": "frontier", "conventional": "dominated"}
    assert page["stretches"] == {"conventional": "nowhere", "assisted": "from £0 upwards"}
    assert list(page["decisions"]["assisted"].values()) == [True] * 7
    assert not any(page["decisions"]["conventional"].values())


def test_the_chance_that_assistance_is_better():
    chance = results("beyond/decision")["chance"]
    # With rr alone uncertain, the most chance of a loss is on its threshold and its minimum.
    alone = 1 - (0.66 - 0.3) / (threshold() - 0.3)
    assert alone - 0.05 <= chance["outer_lower"] <= chance["attained_lower"] <= alone + 0.005
    assert [chance["attained_upper"], chance["outer_upper"]] == pytest.approx([1, 1])


def test_the_worst_case_loss():
    page = results("beyond/decision")
    old, new = page["loss"]["conventional"], page["loss"]["assisted"]
    # One admissible distribution: rr at the ends of its range, and the others at their means.
    useless = (0.66 - 0.3) / (1 - 0.3)
    evpi = -useless * knee.inmb(rr=1.0)
    for loss, least in ((new, evpi), (old, (1 - useless) * knee.inmb(rr=0.3))):
        assert least - 0.005 <= loss["attained"] <= loss["outer_bound"] <= 1.1 * least
    assert evpi - 0.005 <= page["evpi"][0] <= page["evpi"][1] == new["outer_bound"]


def test_four_strategies_worked_by_hand():
    page = results("beyond/decision")
    # The INMBs are 1800 q - 4000, 3000 q - 6000 and 1500 q + 30000 gain - 26000.
    assert (page["low_dose"], page["full_dose"]) == ("£3,200 to £10,400", "£6,000 to £18,000")
    assert (page["lead"], page["four_verdict"]) == ("£2,800", "fails")
    assert page["four"] == {
        "dominance": ["Full dose", "Surgery"],
        "pessimist": ["Full dose"],
        "optimist": ["Surgery"],
        "hurwicz": ["Full dose"],
        "interval_dominance": ["Low dose", "Full dose", "Surgery"],
        "maximality": ["Full dose", "Surgery"],
        "minimax_regret": ["Full dose"],
    }
    assert page["four_stretches"] == {
        "Usual care": f"from £0 to £{6000 / 0.8:,.0f}",
        "Low dose": "nowhere",
        "Full dose": f"from £{6000 / 0.4:,.0f} to £{20_000 / (1.1 - 0.2):,.0f}",
        "Surgery": f"from £{20_000 / (0.7 - 0.4):,.0f} upwards",
    }


def test_dependence():
    page = results("beyond/dependence")
    for dependence in ("independent", "uncorrelated"):
        assert_two_sides(page["cure"][dependence], [0.7 * 0.6] * 2, 1e-4)
    assert_two_sides(page["cure"]["any"], [0.7 + 0.6 - 1, 0.6], 1e-4)
    assert_two_sides(page["knee"], [990.13, 1096.65], 0.5)
    assert (page["any_outer_low"], page["any_outer_high"]) == ("£990", "£1,097")
    assert page["any_verdict"] == "holds"
    least = {"independent": PUBLISHED[0], "uncorrelated": PUBLISHED[0], "any": 990.13}
    for dependence, (status, outer, attained) in page["verdicts"].items():
        assert status == "holds"
        assert least[dependence] - 1.5 <= outer <= attained <= least[dependence] + 0.15


def test_the_dependent_witness_has_the_data_and_attains_its_end():
    page = results("beyond/dependence")
    masses = np.array(page["masses"])
    points = {name: np.array(values) for name, values in page["points"].items()}
    assert masses.min() >= 0
    assert masses.sum() == pytest.approx(1)
    for name, box in knee.parameters("published").items():
        low, high = box.support()
        assert low <= points[name].min() <= points[name].max() <= high
        assert masses @ points[name] == pytest.approx(knee.MEANS[name])
    assert masses @ knee.inmb(**points) == pytest.approx(page["knee"][0])
    # The page says that assistance does nothing where serious complications are most likely.
    busiest = points["minor_to_serious"] > knee.MEANS["minor_to_serious"]
    assert np.average(points["rr"][busiest], weights=masses[busiest]) > 0.99


def test_the_study_and_pinching_disagree():
    page = results("beyond/next_study")
    # The INMB is 12,000 (1 - rr) - cost, so only the cost's mean counts.
    assert page["study"]["rr"] == pennies({"share": 1, "lower": 0, "upper": 0})
    assert page["study"]["cost"] == pennies({"share": 0, "lower": -1800, "upper": 1800})
    assert page["pinched"]["cost"] > page["pinched"]["rr"]
    assert page["hair"] == pytest.approx((12_000 * 0.05 - 590) / 12_000 / 0.15, rel=1e-3)


def test_how_far_the_knees_means_may_move():
    page = results("beyond/next_study")
    assert page["nearest"] == "rr"
    assert page["rr_share"] > 0.9
    # Parameters fixed at their means are admissible, so no margin may pass their threshold.
    assert 0.9 < page["safe"] <= page["fails_at"]["rr"] <= threshold() + 1e-4
    for name, box in knee.parameters("published").items():
        if name != "rr":
            assert page["margins"][name] == pytest.approx(tuple(box.support()))


def test_one_mean_carries_the_knee_decision():
    page = results("beyond/next_study")
    every, only_rr, rough, none = page["found"]
    assert_two_sides(every, PUBLISHED, 1.5)
    assert_two_sides(none, [-255.86, 2731.62], 3)  # With no means, the whole support.
    for inner, outer in itertools.pairwise([every, only_rr, rough, none]):
        assert outer[2] <= outer[0] < inner[0] < inner[1] < outer[1] <= outer[3]
    assert page["statuses"] == ["holds"] * 3 + ["fails"]
