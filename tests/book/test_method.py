"""What the pages on the method recorded, against values worked out by hand or by quadrature."""

import itertools

import numpy as np
import pytest
from recorded import results
from scipy import integrate, optimize, special

from pba.cases import knee
from pba.cases.four_state import residence_time

pytestmark = pytest.mark.book


def ends(p):
    """The inverses of the upper and lower CDF for a range of 0 to 1, mean 0.4 and sd 0.1."""
    first, second = 1 / 17, 36 / 37
    if p <= first:
        return 0, 0.23 / (0.6 - p)
    if p >= second:
        return 1 - 0.23 / (p - 0.6), 1
    return 0.4 - 0.1 * np.sqrt((1 - p) / p), 0.4 + 0.1 * np.sqrt(p / (1 - p))


AREA = integrate.quad(lambda p: np.ptp(ends(p)), 0, 1, points=[1 / 17, 36 / 37])[0]


def gamma_nodes(count, *means):
    """A Gauss rule for independent gammas with sds of a third of their means."""
    nodes, weights = special.roots_genlaguerre(count, 8)
    points = np.meshgrid(*(mean / 9 * nodes for mean in means))
    weight = np.prod(np.meshgrid(*[weights / weights.sum()] * len(means)), axis=0)
    return [each.ravel() for each in points], weight.ravel()


def test_pboxes():
    page = results("method/pboxes")
    assert (page["low"], page["high"]) == pytest.approx((0, 1 / (1 + 1.5**2)))  # By Cantelli.
    assert page["beta"] == pytest.approx(special.betainc(9.2, 13.8, 0.25))
    with_mean = -0.4 * np.log(0.4) - 0.6 * np.log(0.6)
    assert list(page["areas"].values()) == pytest.approx([1, 0.5, with_mean, AREA])
    assert page["together"] < page["overlap"] < 0.5
    assert page["outside"] < 1e-12 and page["filled"] > 0.7


def test_when_the_answer_changes():
    page = results("method/when")

    def two_values(end):
        """The expected INMB of the curved model, with as much as possible at one limit."""
        mass = 0.15**2 / (0.15**2 + (end - 0.75) ** 2)
        return 60_000 * (mass / end + (1 - mass) / (0.75 - 0.15**2 / (end - 0.75)) - 1) - 22_000

    masses, edges = np.diff([0, 0.025, 0.5, 0.975, 1]), [0.3, 0.55, 0.75, 1.02, 2]
    exact = {
        "straight": [600, 600],
        "no_mean": [-1_200, 2_400],
        "median": [9_600 - 12_000 * masses @ ends for ends in (edges[1:], edges[:-1])],
        "curved": [two_values(2), two_values(0.3)],
    }
    for case, ends in exact.items():
        psa, attained, outer, status = page["found"][case]
        assert attained == pytest.approx(ends, abs=0.1) and outer == pytest.approx(ends, abs=0.5)
        assert psa > 0 and status == ("holds" if case == "straight" else "fails")
    assert page["exercise"] == ["Drug", "holds", pytest.approx(two_values(1.1), abs=0.5)]

    psa, attained, outer, status = page["found"]["cancer"]
    assert psa == pytest.approx(-1_667, abs=15) and status == "holds"
    assert outer[0] <= attained[0] < -2_170 and -1_130 < attained[1] <= outer[1] < 0
    _, attained, outer, status = page["found"]["dependent"]
    assert outer[0] < -7_381 and 8_300 < attained[1] <= outer[1] and status == "fails"


def test_no_distribution_on_the_corners_refutes_the_knee_slider():
    boxes = knee.parameters()
    corners = np.array([*itertools.product(*(box.support() for box in boxes.values()))]).T
    cells = results("method/when")["knee"]
    for mean, wtp, lower, upper, status in cells:
        values = knee.inmb(**dict(zip(boxes, corners, strict=True)), wtp=wtp)
        data = {
            "A_eq": [corners[0] ** 0, *corners],
            "b_eq": [1, *(knee.MEANS | {"rr": mean}).values()],
        }
        least, most = optimize.linprog(values, **data).fun, -optimize.linprog(-values, **data).fun
        assert least - 30 < lower <= least + 1e-6 and most - 1e-6 <= upper < most + 30
        assert status == ("fails" if least < 0 < most else "holds")
    assert {status for *_, status in cells} == {"holds", "fails"}


def test_the_see_saws_reach_the_edge():
    weights, edges, variances = zip(*results("method/formulas")["reached"], strict=True)
    assert weights == pytest.approx([0.75, 0.5, 14 / 15])
    assert edges == pytest.approx(weights)
    assert variances[1:] == pytest.approx([0.04, 0.04])


def test_slicing():
    page = results("method/slicing")
    assert page["median"] == pytest.approx([0.3, 0.5])
    assert page["lower"] == pytest.approx([ends(p)[0] for p in (0, 0.25, 0.5, 0.75)])
    assert page["upper"] == pytest.approx([ends(p)[1] for p in (0.25, 0.5, 0.75, 1)])
    assert page["exact"] == pytest.approx(AREA)
    assert list(page["areas"]) == [4, 10, 50, 200]
    for n, area in page["areas"].items():
        widths = [ends((i + 1) / n)[1] - ends(i / n)[0] for i in range(n)]
        assert area == pytest.approx(np.mean(widths))


def test_propagation_by_hand():
    page = results("method/propagation")
    assert page["lowest"] == pytest.approx([100, 300, 200, 600])
    assert page["highest"] == pytest.approx([600, 1_000, 1_200, 2_000])
    assert page["mean"] == pytest.approx([300, 1_200])
    for method in ("auto", "direct"):
        assert page["supports"][method] == pytest.approx([np.exp(-1 / np.e), 2])


def test_slices_against_the_bound():
    # The product rises with both, so its ends are the products of the slices' mean ends.
    def means(a, b, mean, n):
        p = np.arange(1, n) / n
        left, right = np.maximum(a, b - (b - mean) / p), np.minimum(b, a + (mean - a) / (1 - p))
        return np.array([a + left.sum(), right.sum() + b]) / n

    for n, found in results("method/propagation")["sliced"].items():
        assert found == pytest.approx(means(0.1, 0.4, 0.2, n) * means(1_000, 5_000, 3_000, n))


def test_both_routes_for_precise_parameters():
    # Residence time falls with c3 and c5, so each box's extremes are at two corners. With 20
    # slices, all but the outer ends of a p-box with a small sd are Cantelli's bounds.
    p = np.arange(1, 20) / 20
    smallest = np.append(0, np.maximum(1 - np.sqrt((1 - p) / p) / 3, 0))

    def largest(mean):
        variance = (mean / 3) ** 2
        near = (mean * (10 - mean) - variance) / (10 - mean - 10 * p)
        return np.append(np.where(p < 0.1, near, mean * (1 + np.sqrt(p / (1 - p)) / 3)), 10)

    def means(precise, weight):
        corners = [(largest(0.001), largest(0.05)), (0.001 * smallest, 0.05 * smallest)]
        for c3, c5 in corners:
            i, j, k = np.indices((20, 20, len(weight))).reshape(3, -1)
            c2, c4, c6 = (np.asarray(each)[k] for each in precise)
            yield residence_time(0.05, c2, c3[i], c4, c5[j], c6) @ weight[k] / 400

    page = results("method/propagation")
    assert page["boxes"] == [20_000, 400]
    assert page["at_means"] == pytest.approx([*means([[0.01], [0.1], [1]], np.ones(1))])
    assert page["averaged"] == pytest.approx([*means(*gamma_nodes(5, 0.01, 0.1, 1))], rel=2e-3)
    assert page["tail_at_means"] < page["tail_averaged"] - 1


def test_psa():
    page = results("method/psa")
    (c1, c6), weight = gamma_nodes(30, 0.05, 1)
    values = residence_time(c1=c1, c6=c6)
    mean = values @ weight
    sd = np.sqrt((values - mean) ** 2 @ weight)
    assert (page["truth"], page["sd"]) == pytest.approx((mean, sd), abs=2e-3)
    assert list(page["errors"]["random"]["mean"]) == [8, 16, 32, 64]
    for n, error in page["errors"]["random"]["mean"].items():
        assert 0.4 < error / (sd / np.sqrt(n)) < 1.7  # The 99% range for eight repeats.
        assert page["errors"]["support"]["mean"][n] < sd / np.sqrt(n) / 3
        for sampler in ("sobol", "support"):
            for measure, errors in page["errors"][sampler].items():
                assert errors[n] < page["errors"]["random"][measure][n]


def test_rules():
    page = results("method/rules")
    assert page["chosen"] == {
        "dominance": ["Usual care", "Drug", "Surgery"],
        "pessimist": ["Usual care"],
        "optimist": ["Surgery"],
        "hurwicz": ["Drug"],
        "interval_dominance": ["Usual care", "Drug", "Surgery", "Device"],
    }
    assert page["order"] == ["Surgery", "Drug", "Usual care"]
    switches = page["first_switch"], page["second_switch"]
    assert switches == pytest.approx((2 / 6.5, 4 / 5.5), abs=5e-4)
