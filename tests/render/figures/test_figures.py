"""Plots and drawings."""

import math

import pytest
from matplotlib.path import Path

import symmatch as sm
from tests.helpers import paw


def test_a_plot_merges_equal_curves_and_leaves_gaps():
    figure = sm.plot(sm.sweep(sm.section_six("cycle"), 11))
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Overall",
        "1",
        "2, 9",
        "3, 8",
        "4, 7",
        "5, 6",
    ]
    overall = figure.axes[0].lines[0].get_ydata()
    assert (
        math.isnan(overall[0]) and math.isnan(overall[-1]) and overall[5] == pytest.approx(315 / 32)
    )


def test_a_slice_outlines_the_stable_points():
    model = paw(["a", "b**2", 3, 1])
    (outline,) = sm.stability_slice(model, (0, 4), (0, 2)).outlines
    for a in (0.3, 1.1, 2.2, 3.7):
        for b in (0.2, 0.8, 1.3, 1.9):
            assert Path(outline).contains_point((a, b)) == sm.is_stable(
                model.subs({"a": a, "b": b})
            )


def test_pictures_compile(pdflatex):
    near = sm.sweep(sm.section_six("chord"), ["1e-12", 0.2, 0.5, 0.7, "1 - 1e-12", 1])
    graph = sm.tikz(paw("degree"), annotate="matching_rates")
    assert graph.count("$1/8$") == 4
    pictures = [sm.tikz(near), sm.tikz(near, "matching_rate"), graph, sm.tikz(paw())]
    assert pdflatex("\n\n".join(rf"\noindent {p}" for p in pictures), "amsmath,pgfplots") == []
