"""The figures of an analysis, drawn from plain tables."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from matplotlib.path import Path

from pba import plot
from pba.plot._usual import _outline


def result(names, **tables):
    return SimpleNamespace(strategies=names, wtp=1.0, table=tables.get)


def bands(names):
    index = pd.MultiIndex.from_product([[0.0, 1.0, 2.0], names], names=["wtp", "strategy"])
    return result(names, acceptability=pd.DataFrame({"lower": 0.1, "upper": 0.8}, index))


@pytest.mark.quick
@pytest.mark.parametrize(("names", "titles"), [("ab", "b"), ("abc", "abc")])
def test_no_band_of_acceptability_lies_on_another(names, titles):
    figure = plot.draw(bands(list(names)), "acceptability", None, "£", "QALY").figure
    figure.canvas.draw()
    assert [ax.get_title("left") for ax in figure.axes] == list(titles)
    assert all(len(ax.collections) == 1 for ax in figure.axes)


def test_given_axes_take_every_strategy():
    ax = plt.subplots()[1]
    assert plot.draw(bands(list("abc")), "acceptability", ax, "", "") is ax
    assert ax.get_legend_handles_labels()[1][:3] == list("abc")


@pytest.mark.parametrize("share", [0.5, 0.95])
def test_an_outline_on_the_plane_holds_its_share_of_whole_boxes(share):
    rng = np.random.default_rng(0)
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    corners = (rng.normal(size=(200, 1, 2)) + square * rng.random((200, 1, 2))) * [0.01, 1e4]
    outline = _outline(corners, share)
    grown = Path(outline + 1e-6 * (outline - outline.mean(axis=0)))
    held = np.mean([grown.contains_points(box).all() for box in corners])
    assert share <= held <= share + 0.01


def test_near_atoms_of_a_witness_are_merged_and_keep_their_mean():
    atoms = pd.DataFrame({"value": [0, 0.01, 1], "mass": [0.6, 0.2, 0.2]}, ["x"] * 3)
    points, masses = plot.clusters(atoms, "x")
    np.testing.assert_allclose([points[:, 0], masses], [[0.0025, 1], [0.8, 0.2]])


def test_many_parameters_are_cut_to_the_largest_and_labelled_in_words():
    shares = pd.Series(np.linspace(0, 1, 100), [f"x{i}" for i in range(100)])
    ax = plot.tornado(shares, labels={"x99": "Cost ($)"})
    assert [each.get_text() for each in ax.get_yticklabels()][:2] == [r"Cost (\$)", "x98"]
    assert len(ax.patches) == 20 and "20 of 100" in ax.get_title("left")


def test_an_outer_bound_that_is_infinite_is_drawn_as_an_arrow():
    leads = pd.DataFrame({"outer": [-np.inf], "attained": [5.0]}, ["a"])
    ax = plot.draw(result(["a", "b"], verdict=leads), "verdict", None, "", "")
    (arrow,) = (line for line in ax.lines if line.get_marker() == "<")
    assert ax.get_xlim()[0] < arrow.get_xdata()[0] < 0
