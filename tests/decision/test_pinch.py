"""Pinching, against areas that are known in closed form."""

import numpy as np
import pytest
from scipy import stats

import pba

RANGE = pba.pbox(min=0, max=1)


def test_in_a_sum_each_share_is_that_of_the_parameters_own_area():
    """The area of a p-box on [0, 1] with mean m is the entropy of a coin with that bias."""
    params = {"x": pba.pbox(min=0, max=1, mean=0.3), "y": RANGE, "idle": RANGE, "c": 3}
    shares = pba.pinch(lambda x, y, idle, c: c * x - y, params, slices={"x": 1000}, vectorized=True)
    area = 3 * stats.bernoulli(0.3).entropy()
    assert list(shares.index) == ["x", "y", "idle"]
    np.testing.assert_allclose(shares, [area / (area + 1), 1 / (area + 1), 0], atol=1e-3)


@pytest.mark.parametrize("options", [{"slices": 2}, {"samples": 256}])
def test_a_median_is_the_base_value_where_there_is_no_mean(options):
    """xy has an upper mean of 0.6. That falls to 0.2 with x at 0.2, and 0.3 with y at 0.5."""
    params = {"x": pba.pbox(min=0, max=1, median=0.2), "y": RANGE}
    shares = pba.pinch(lambda x, y: x * y, params, vectorized=True, **options)
    # With y at 0.5 the lower mean rises too, from 0 to 0.05.
    assert shares.to_dict() == pytest.approx({"x": 1 - 0.2 / 0.6, "y": 1 - 0.25 / 0.6})


def test_a_share_is_negative_if_the_rest_matter_most_at_the_base_value():
    params = {"x": pba.pbox(min=0, max=1, mean=0.5, sd=0.5), "y": RANGE}
    shares = pba.pinch(lambda x, y: y * (1 + x * (1 - x)), params, slices=2)
    assert shares.to_dict() == pytest.approx({"y": 1, "x": -0.25})


def test_a_dict_of_outcomes_lists_only_the_p_boxes():
    def model(x, y, u):
        return {"sum": x + 3 * y + u, "precise": u}

    shares = pba.pinch(model, {"x": RANGE, "y": RANGE, "u": stats.norm()}, draws=5, vectorized=True)
    assert shares["sum"].to_dict() == pytest.approx({"y": 0.75, "x": 0.25})
    assert shares["precise"].to_dict() == {"x": 0, "y": 0}


def test_without_p_boxes_there_is_nothing_to_list():
    assert pba.pinch(lambda u: u, {"u": stats.norm()}, vectorized=True).empty


def test_the_tornado_has_a_bar_for_each_share_with_the_largest_on_top():
    ax = pba.plot.tornado(pba.pinch(lambda x, y: x + 3 * y, {"x": RANGE, "y": RANGE}))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["y", "x"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.75, 0.25])
    assert ax.yaxis_inverted()


def test_bad_input():
    with pytest.raises(ValueError, match="slices or samples, not both"):
        pba.pinch(lambda x: x, {"x": RANGE}, slices=2, samples=8)
    with pytest.raises(ValueError, match="no argument 'y'"):
        pba.pinch(lambda x: x, {"y": RANGE})


def test_a_group_is_fixed_as_a_whole():
    params = {("a", "b"): pba.shares(mean=[0.6, 0.4]), "c": pba.pbox(min=0, max=1)}
    found = pba.pinch(lambda a, b, c: a + 0 * c, params, slices=4, vectorized=True)
    assert found.to_dict() == {"a, b": 1, "c": 0}
