"""Figures under the user's own style, and in a publisher's hands."""

import io
import os
import shutil
import subprocess

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages

import symmatch as sm

LABELS = {1: "A&B", 2: "50%", 3: "é_α", 4: "O-"}
GRAPH = nx.relabel_nodes(sm.graphs.paw(), LABELS)


def figures():
    path = sm.MatchingModel(GRAPH, {"A&B": 2, "50%": 2, "é_α": 3, "O-": "3*rho"})
    model = path.subs({"rho": 0.25})
    notation = {"mean_matching_time": r"\mathbb{E}[W]", "rho": r"\varrho"}
    return [
        sm.plot(sm.sweep(path, 9), notation=notation),
        sm.plot(sm.sweep(path, 9), "matching_rate"),
        sm.plot(sm.MatchingModel(GRAPH)),
        sm.plot(model, annotate="matching_rates"),
        sm.plot(sm.matching_time_distribution(model, "50%")),
        sm.plot(sm.stability_slice(sm.MatchingModel(sm.graphs.paw(), ["a", "b", 3, 1]))),
    ]


def as_pdf(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf")
    return buffer.getvalue()


# A missing glyph is only a warning. An old matplotlib also warns of its own use of pyparsing.
@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")
@pytest.mark.parametrize("style", [{}, {"font.family": "serif", "mathtext.fontset": "cm"}])
def test_a_pdf_has_no_type_3_font(style):
    with matplotlib.rc_context(style):
        for pdf in map(as_pdf, figures()):
            assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert matplotlib.rcParams["pdf.fonttype"] == 3


def test_the_command_writes_no_type_3_font(run, tmp_path):
    assert run("sweep", "paw", "--rates", "2,2,3,x", "--points", 5, "-o", "a.pdf")[0] == 0
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()


def test_several_pages_follow_the_users_setting(tmp_path):
    with PdfPages(tmp_path / "pages.pdf") as pages:
        pages.savefig(sm.plot(sm.MatchingModel(GRAPH)))
    assert b"/Type3" in (tmp_path / "pages.pdf").read_bytes()


def test_tex_sets_every_label():
    files = ["type1cm.sty", "type1ec.sty"]
    has_tex = shutil.which("kpsewhich") and not subprocess.call(["kpsewhich", *files])
    if not has_tex and not os.environ.get("SYMMATCH_REQUIRE_TEX"):
        pytest.skip("matplotlib cannot run TeX here")
    with matplotlib.rc_context({"text.usetex": True}):
        for figure in figures()[:3]:
            assert b"/Type3" not in as_pdf(figure)


def brightness(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].mean(axis=2)


def test_on_a_dark_ground_lines_are_light_and_labels_stand_out():
    import matplotlib.style

    with matplotlib.style.context("dark_background"):
        chart, _, graph, *_ = figures()
        assert all(sum(matplotlib.colors.to_rgb(x.get_color())) > 1.5 for x in chart.axes[0].lines)
        labels = [text for text in graph.axes[0].texts if text.get_text() in LABELS.values()]
        assert len(labels) == 4 and {text.get_color() for text in labels} == {"black"}
        edges = [text.arrow_patch for text in graph.axes[0].texts if not text.get_text()]
        assert len(edges) == 4 and {edge.get_edgecolor() for edge in edges} == {(1, 1, 1, 1)}
        assert np.median(brightness(graph)) == 0


def test_in_grey_no_two_curves_look_alike():
    rates = {1: "x", **{i: f"1 + {i}/100" for i in range(2, 12)}}
    data = sm.sweep(sm.MatchingModel(sm.graphs.cycle(11), rates), 9, "mean_matching_time")
    lines = sm.plot(data).axes[0].lines
    assert len({(str(line._dash_pattern), line.get_marker()) for line in lines}) == len(lines) == 12
    options = [line for line in sm.tikz(data).splitlines() if r"\addplot" in line]
    assert len({line.rpartition("}, ")[2] for line in options}) == 12
