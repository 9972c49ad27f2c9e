"""What the page on groups recorded, against closed forms."""

import pytest
from recorded import results

pytestmark = pytest.mark.book


def test_the_expected_products_meet_their_closed_forms():
    page, u, v = results("beyond/groups"), 0.3, 0.5
    assert page["products"] == {
        "shares": pytest.approx([0, u * v / (u + v)], abs=5e-5),
        "ordered": pytest.approx([u**2 / (1 + u - v), u], abs=5e-5),
        "correlated": pytest.approx([u * v - 0.4 * 0.1 * 0.1] * 2, abs=5e-5),
    }
    assert page["sliced"][0] < u * v - 0.01 and page["sliced"][1] > u * v + 0.01


def test_each_wider_set_of_distributions_allows_a_smaller_lead():
    page = results("beyond/groups")
    assert 0 < page["leads"]["any"][0] < page["leads"]["independent"][0] < page["psa_mean"]
    assert page["status"] == page["status_any"] == "holds"
