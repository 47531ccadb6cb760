"""Every kind of model in a two-column paper and on a slide, in another notation."""

import re
import warnings

import pytest

import symmatch as sm
from tests.helpers import paw

N, W = sm.skills.n_model(), sm.skills.w_model()

#: Each kind in symbols, and in one parameter.
KINDS = {
    "matching": lambda: (paw(), paw(["0.17", "0.16", "0.3", "0.2*rho"])),
    "deadline": lambda: (
        paw([2, 2, 3, 1], patience="deadline(rho)"),
        paw([2, 2, 3, "rho"], capacity=2),
    ),
    "pool": lambda: (sm.ServerPool(W), sm.ServerPool(W, ["rho", 0.213457, 0.35], 1)),
    "bipartite": lambda: (sm.BipartiteModel(N), sm.BipartiteModel(N, ["rho", 1], [1, 0.7])),
    "centre": lambda: (sm.CallCenter(N), sm.CallCenter(N, ["rho", 1.3], 0.45, 3)),
    "queue": lambda: (
        sm.OrderIndependentQueue({1: "alpha_1", 2: "alpha_2"}, len, lambda c: len(c) < 3),
        sm.OrderIndependentQueue({1: "rho", 2: 0.3}, len, lambda c: len(c) < 3),
    ),
}
NOTATION = {
    "empty_probability": "p_0",
    "mean_matching_time": "W",
    "mean_unmatched": r"\bar{N}",
    "waiting_probability": r"P^{\mathrm{w}}",
    "matching_rate": r"\theta",
    "slack": r"\delta",
    "rho": r"\varrho",
    "alpha": r"\nu",
    "lambda": r"\eta",
}
REPLACED = re.compile(
    r"\\(pi|varnothing|Delta|omega|rho|alpha|lambda|mathbb)\b|(?<![A-Za-z\\])(L(?![a-z])|m_)"
)


def pieces(kind, width):
    """Tables, formulas and figures."""
    in_symbols, on_a_line = KINDS[kind]()
    in_numbers = on_a_line.subs({"rho": "0.5"})
    options = {"width": width, "notation": NOTATION}
    results = [
        on_a_line,
        sm.metrics(in_symbols),
        sm.metrics(on_a_line, "empty_probability"),
        sm.metrics(in_numbers),
        sm.closed_form(in_symbols, "mean_matching_time", 1),
        sm.sensitivity(in_numbers, "mean_matching_time"),
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sources = [sm.latex(result, **options) for result in results]
    assert len(caught) == sum(source.startswith("% This does not fit") for source in sources)
    sources.append(sm.tikz(sm.sweep(on_a_line, 9), **options))
    if kind != "queue":
        sources.append(sm.tikz(in_symbols, **options))
    assert not REPLACED.search("".join(sources)) and "W_{1}" in "".join(sources)
    return sources


PACKAGES = r"\usepackage{amsmath,amssymb,booktabs,pgfplots}\pgfplotsset{compat=1.16}"


@pytest.mark.parametrize("kind", KINDS)
def test_in_a_two_column_paper(pdflatex, kind):
    preamble = rf"\documentclass[twocolumn]{{article}}{PACKAGES}\textwidth=516pt \columnsep=12pt"
    body = "\n\n\\noindent\n".join(pieces(kind, 252))
    assert pdflatex(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}") == []


@pytest.mark.parametrize("kind", KINDS)
def test_on_slides(pdflatex, kind):
    frames = []
    for source in pieces(kind, 307):
        option = "[allowframebreaks]" if source.startswith("% This does not fit") else ""
        frames.append(f"\\begin{{frame}}{option}{{A title}}\n{source}\n\\end{{frame}}")
    body = "\n".join(frames)
    preamble = rf"\documentclass{{beamer}}{PACKAGES}"
    assert pdflatex(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}") == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_holds_no_symbol_that_was_replaced(kind):
    for model in KINDS[kind]():
        body = sm.report(model, notation=NOTATION).partition(r"\begin{thebibliography}")[0]
        assert not REPLACED.search(body.replace(r"\Large", ""))


def test_a_tall_table_is_cut_for_slides_and_says_so(pdflatex, run):
    rates = [1 + k / 1000 for k in range(31)]
    with pytest.warns(UserWarning, match="does not fit one slide"):
        source = sm.latex(sm.metrics(sm.MatchingModel(sm.graphs.cycle(31), rates)), width=307)
    frame = f"\\begin{{frame}}[allowframebreaks]{{A title}}\n{source}\n\\end{{frame}}"
    preamble = rf"\documentclass{{beamer}}{PACKAGES}"
    assert pdflatex(f"{preamble}\n\\begin{{document}}\n{frame}\n\\end{{document}}") == []
    assert "does not fit" in run("analyze", "paw", "--format", "latex", "--height", 100)[2]


def test_wide_results_fit_too(pdflatex):
    path = paw(["0.213457", "0.254321", "0.601235*rho", "0.133457"])
    with warnings.catch_warnings(action="ignore"):
        results = (sm.edge_effects(path), sm.heavy_traffic(path.graph, {1, 4}))
        sources = [sm.latex(result, width=307) for result in results]
    body = "\n".join(
        f"\\begin{{frame}}[allowframebreaks]{{A}}\n{x}\n\\end{{frame}}" for x in sources
    )
    preamble = rf"\documentclass{{beamer}}{PACKAGES}"
    assert pdflatex(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}") == []
    assert pdflatex(sm.report(sm.CallCenter(N))) == []
