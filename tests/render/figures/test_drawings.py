"""Where the classes, edges and curves of a figure go."""

import re
from itertools import combinations

import networkx as nx
import pytest
from matplotlib.figure import Figure
from sympy import Point, Rational, Segment

import symmatch as sm
from tests.helpers import only_in_full, paw

BOW_TIE = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)])


def boxes(graph, **options):
    """The centre and the size of each class in its TikZ picture: x, y, width and height."""
    source = sm.tikz(sm.MatchingModel(graph), annotate="none", **options)
    found = re.findall(r"width=(\d+)pt, minimum height=(\d+)pt\] at \((.+)pt,(.+)pt\)", source)
    assert len(found) == len(graph)
    return [tuple(map(Rational, (x, y, width, height))) for width, height, x, y in found]


def segments(graph):
    points = {i: Point(x, y) for i, (x, y, _, _) in zip(graph, boxes(graph))}
    return points, {edge: Segment(*map(points.get, edge)) for edge in graph.edges}


@pytest.mark.parametrize("graph", [BOW_TIE, nx.diamond_graph(), nx.complete_graph(4)])
def test_a_small_planar_graph_is_drawn_without_crossings(graph):
    _, lines = segments(graph)
    apart = [(e, f) for e, f in combinations(lines, 2) if not {*e} & {*f}]
    assert apart and not any(lines[e].intersection(lines[f]) for e, f in apart)


@pytest.mark.parametrize("graph", [BOW_TIE, nx.petersen_graph()])
def test_no_edge_passes_through_a_class(graph):
    points, lines = segments(graph)
    assert all(lines[e].distance(points[i]) > 8 for e in lines for i in graph if i not in e)


def test_sweeps_overlay_on_given_axes():
    axes = Figure().subplots()
    sweeps = {name: sm.sweep(sm.section_six(name), 5) for name in ("cycle", "racket")}
    figure = sm.plot(sweeps, "mean_unmatched", ax=axes, xlabel="Load")
    assert figure is axes.figure and axes.get_xlabel() == "Load" and len(axes.lines) == 2


def test_a_loop_meets_its_class_on_large_axes():
    axes = Figure(figsize=(12, 9)).subplots()
    sm.plot(sm.MatchingModel([(1, 1)], [1]), ax=axes)
    loop, box = (patch.get_window_extent() for patch in axes.patches)
    assert loop.overlaps(box)


def test_a_graph_on_small_axes_keeps_its_labels_in_their_boxes():
    figure = Figure(figsize=(1.2, 1))
    model = sm.MatchingModel([("kidney", "liver"), ("liver", "heart"), ("heart", "kidney")])
    axes = sm.plot(model, annotate="none", ax=figure.subplots()).axes[0]
    figure.draw_without_rendering()
    labels = [text for text in axes.texts if text.get_text()]
    assert len(labels) == 3
    for label, box in zip(labels, axes.patches):
        assert label.get_window_extent().width < box.get_window_extent().width


def test_positions_that_hide_an_edge_are_refused():
    with pytest.raises(sm.InputError, match="from 1 to 3 runs through class 2"):
        sm.tikz(paw(), positions={i: (i, 0) for i in range(1, 5)})


@pytest.mark.parametrize(
    "graph", [nx.wheel_graph(30), *only_in_full(nx.karate_club_graph())], ids=str
)
def test_no_class_covers_another_in_a_column(graph):
    for (x, y, width, height), (u, v, other_width, _) in combinations(boxes(graph, width=252), 2):
        assert abs(x - u) > (width + other_width) / 2 or abs(y - v) > height
