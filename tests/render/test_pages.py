"""Drawings, reports and source for the web."""

import json
import os
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest
from matplotlib.figure import Figure
from sympy import Point, Rational, Segment

import symmatch as sm
from symmatch.render.figures.drawings import drawing
from symmatch.render.figures.layout import layout
from tests.helpers import only_in_full, paw

KATEX = Path("/usr/share/javascript/katex/katex.js")
REQUIRED = os.environ.get("SYMMATCH_REQUIRE_TEX")
BOW_TIE = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)])


def segments(graph):
    places = (Point(round(1000 * z.real), round(1000 * z.imag)) for z in layout(graph))
    points = dict(zip(graph, places))
    return points, {edge: Segment(*map(points.get, edge)) for edge in graph.edges}


@pytest.mark.parametrize("graph", [BOW_TIE, nx.diamond_graph(), nx.complete_graph(4)])
def test_a_small_planar_graph_is_drawn_without_crossings(graph):
    _, lines = segments(graph)
    apart = [(e, f) for e, f in combinations(lines, 2) if not {*e} & {*f}]
    assert apart and not any(lines[e].intersection(lines[f]) for e, f in apart)


@pytest.mark.parametrize("graph", [BOW_TIE, nx.petersen_graph()])
def test_no_edge_passes_through_a_class(graph):
    points, lines = segments(graph)
    assert all(lines[e].distance(points[i]) > 150 for e in lines for i in graph if i not in e)


def test_sweeps_overlay_on_given_axes():
    axes = Figure().subplots()
    sweeps = {name: sm.sweep(sm.section_six(name), 5) for name in ("cycle", "racket")}
    figure = sm.plot(sweeps, "mean_unmatched", ax=axes, xlabel="Load")
    assert figure is axes.figure and axes.get_xlabel() == "Load" and len(axes.lines) == 2


def test_a_report_has_the_users_title_sections_and_point():
    model = sm.section_six("cycle")
    source = sm.report(model, title="R&D", sections=["metrics"], at={"rho": Rational(3, 4)})
    assert r"R\&D" in source and "tikzpicture" not in source
    assert "3/4" in source
    assert source != sm.report(model, title="R&D", sections=["metrics"], at={"rho": 0.25})


@pytest.mark.skipif(not REQUIRED and not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_report_compiles_to_a_pdf(run, tmp_path):
    assert run("report", "paw", "-o", "paw.pdf")[0] == 0
    assert (tmp_path / "paw.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not REQUIRED and not KATEX.exists(), reason="needs KaTeX")
def test_katex_accepts_its_dialect():
    labelled = sm.MatchingModel([("A+", "O-"), ("O-", "R&D"), ("R&D", "A+")], [2, 3, 4])
    things = [
        sm.derivation(paw(), "mean_unmatched"),
        sm.MatchingModel(sm.graphs.cycle(7)).mean_unmatched(),
        sm.metrics(paw()),
        sm.metrics(labelled),
        sm.stability_region(paw()),
    ]
    script = f"""for (const source of JSON.parse(require("fs").readFileSync(0)))
        require("{KATEX}").renderToString(source, {{displayMode: true}})"""

    def errors(dialect):
        sources = json.dumps([sm.latex(thing, dialect=dialect) for thing in things])
        done = subprocess.run(["node", "-e", script], input=sources, text=True, capture_output=True)
        return done.stderr

    assert not errors("katex") and "ParseError" in errors("latex")


def test_a_loop_meets_its_class_on_large_axes():
    axes = Figure(figsize=(12, 9)).subplots()
    sm.plot(sm.MatchingModel([(1, 1)], [1]), ax=axes)
    loop, box = (patch.get_window_extent() for patch in axes.patches)
    assert loop.overlaps(box)


def test_a_report_does_not_equate_a_rate_with_itself():
    source = sm.report(paw(["alpha_1", "alpha_2", 3, 1]), sections=["model"])
    assert r"\alpha_{3} = 3" in source and r"\alpha_{1} = \alpha_{1}" not in source


def test_a_report_says_which_section_it_leaves_out():
    source = sm.report(paw(["x", 2, 3, 1], abandonment=1), sections=["formulas"])
    assert "Left out" in source and "Set a capacity" in source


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


def test_a_conclusion_prints_no_false_digit():
    near = sm.report(paw([1, 1, 1, "0.9993"]), sections=["conclusion"])
    assert r"\text{about }2857$" in near
    assert "0.99996" in sm.report(paw([1, 1, 1, "0.99993"]), sections=["conclusion"])


def test_a_class_that_never_arrives_does_not_wait_longest():
    assert "$4$" not in sm.report(paw([1, 1, 1, 0]), sections=["conclusion"])


def test_escapes_stand_outside_text_for_mathjax():
    source = sm.latex(sm.MatchingModel([("R&D", "R&D")], [1]), dialect="katex")
    assert r"\text{R}\&\text{D}" in source


@pytest.mark.parametrize(
    "graph", [nx.wheel_graph(30), *only_in_full(nx.karate_club_graph())], ids=str
)
def test_no_class_covers_another_in_a_column(graph):
    boxes = drawing(sm.MatchingModel(graph), "none", 252, None).boxes.values()
    assert all(one.gap(other) > 0 for one, other in combinations(boxes, 2))


def test_a_report_states_the_region_truly():
    assert r"\alpha_{4} &\geq 0" in sm.latex(sm.stability_region(paw()))
    assert r"\alpha_{4} &> 0" not in sm.report(paw())
    assert "exactly when" not in sm.report(paw(capacity={4: 1}))
