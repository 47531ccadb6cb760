"""Each option of what renders a result acts or is refused, and the user's text compiles."""

import inspect
import re
from contextlib import suppress
from functools import cache

import pytest

import symmatch as sm
from tests.helpers import paw, sample, triangle

DECIMALS = paw([2.1, 2.2, 3.3, 1.1])
LINE = paw([2, 2, 3, "x"])


@cache
def subject(name):
    return {
        "graph": lambda: paw(["12347/6007", 2, 3, 1]),
        "sweep": lambda: sm.sweep(LINE, 5),
        "sweeps": lambda: {"one": subject("sweep"), "two": subject("sweep")},
        "slice": lambda: sm.stability_slice(triangle(["a", "b", 1])),
        "law": lambda: sm.unmatched_distribution(DECIMALS),
        "table": lambda: sm.metrics(DECIMALS),
        "formula": lambda: LINE.mean_unmatched(),
        "proof in words": lambda: sm.prove(DECIMALS, "L > 1"),
        "proof": lambda: sm.prove(LINE, "L > 1"),
        "refutation": lambda: sm.prove(LINE, "L > 3"),
    }[name]()


def dropped(render, options):
    """The options that neither change the result nor are refused."""
    usual = render()
    ignored = []
    for name, value in options.items():
        with suppress(sm.InputError):
            if render(**{name: value}) == usual:
                ignored.append(name)
    return ignored


OF_FIGURES = {
    "metric": "mean_unmatched",
    "top": 7,
    "annotate": "none",
    "width": 100,
    "positions": {1: (0, 0), 2: (0, 2), 3: (1, 1), 4: (3, 1)},
    "xlabel": "Across",
    "ylabel": "Up",
    "digits": 1,
    "headings": {"mean_matching_time": "Wait"},
}
OF_FLOATS = {"label": "a:b", "caption": "Mine"}
FIGURES = ["graph", "sweep", "sweeps", "slice", "law"]


@pytest.mark.parametrize("name", FIGURES)
def test_tikz(name):
    options = OF_FIGURES | OF_FLOATS
    assert {*inspect.signature(sm.tikz).parameters} - {*options} == {"thing", "notation"}
    assert dropped(lambda **given: sm.tikz(subject(name), **given), options) == []


@pytest.mark.parametrize("name", sample(FIGURES, 3))
def test_plot(name):
    def look(**given):
        figure = sm.plot(subject(name), **given)
        (axes,) = figure.axes
        texts = [(text.get_text(), text.get_position()) for text in axes.texts]
        labels = (axes.get_xlabel(), axes.get_ylabel()) if axes.axison else ()
        return texts, labels, axes.get_ylim(), figure.get_figwidth()

    assert dropped(look, OF_FIGURES) == []


@pytest.mark.parametrize("name", ["table", "formula", "proof in words", "proof", "refutation"])
@pytest.mark.parametrize("mode", [{}, {"dialect": "katex"}], ids=str)
def test_latex(name, mode):
    options = OF_FLOATS | {"bare": True, "lhs": "Y", "headings": {"Class": "Type"}}
    assert dropped(lambda **given: sm.latex(subject(name), **mode, **given), options) == []


def test_options_that_bare_mathematics_or_katex_cannot_follow():
    for options in (OF_FLOATS, {"width": 200}, {"height": 200}, {"headings": {"Class": "Type"}}):
        with pytest.raises(sm.InputError, match="does not apply to bare mathematics"):
            sm.latex("x", bare=True, **options)
    with pytest.raises(sm.InputError, match="height does not apply to KaTeX"):
        sm.latex("x", dialect="katex", height=200)


def test_a_width_is_not_for_the_users_axes():
    axes = sm.plot(subject("sweep")).axes[0]
    with pytest.raises(sm.InputError, match="width does not apply"):
        sm.plot(subject("sweep"), ax=axes, width=200)


def test_report():
    options = {"at": {"x": 1}, "positions": OF_FIGURES["positions"], "title": "Mine", "width": 300}
    assert dropped(lambda **given: sm.report(LINE, sections="stability", **given), options) == []
    with pytest.raises(sm.InputError, match="no section 'plots'"):
        sm.report(triangle(["a", "b", 1]), sections="plots")


def test_rows_of_an_empty_table():
    with pytest.raises(sm.InputError, match="Unknown kind of row"):
        sm.metrics(DECIMALS, []).to_frame("server")


TEXTS = {
    "Load of 50%": r"Load of 50\%",
    "R&D #1, a_b": r"R\&D \#1, a\_b",
    "Classes {1, 4} }": r"Classes \{1, 4\} \}",
    "Cost in $": r"Cost in \$",
    "From $5 to $6": r"From \$5 to \$6",
    "ρ ≥ 1\n\nx<y": r"\ensuremath{\rho} \ensuremath{\ge} 1  x\ensuremath{<}y",
    "It ends in \\": r"It ends in \ensuremath{\backslash}",
    r"$\rho_1 = 50%$ of \emph{R&D}": r"$\rho_1 = 50\%$ of \emph{R\&D}",
}
LATEX = [
    r"Mean $\mathbb{E}[T_{1}]$ at 50\%, $2$ or \(x^2\)",
    r"As in Table~\ref{tab:a_b}, classes 1--4 and ``{\em others}''",
    r"\textcolor[rgb]{0,0,1}{blue}\ \$1",
]


def caption(text):
    return re.search(r"\\caption\{(.*)\}\n", sm.latex({"a": 1}, caption=text))[1]


def test_text_is_escaped_and_latex_is_kept():
    assert {text: caption(text) for text in TEXTS} == TEXTS
    assert [caption(text) for text in [*LATEX, "Нагрузка"]] == [*LATEX, "Нагрузка"]
    with pytest.raises(sm.InputError, match=r"write \\\$ for a dollar sign"):
        caption(r"$5 for $\rho$")


def test_the_users_text_compiles(run, pdflatex):
    options = "--rates", "degree", "--format", "latex", "--caption", "Load of 50%"
    sources = [run("analyze", "paw", *options)[1], sm.latex("x", lhs="L_{50%}")]
    text = " ".join(text for text in TEXTS if "$" not in text)
    sources.append(sm.tikz(subject("sweep"), xlabel=text, ylabel="5%, [a]", caption=text))
    sources += [sm.latex({"a": 1}, caption=text) + r"\clearpage" for text in [*TEXTS, *LATEX]]
    sources.append(sm.latex(subject("table"), headings={"Class": "50% of R&D"}))
    pdflatex("\n".join(sources), "amsmath,amssymb,booktabs,pgfplots")
    assert r"\caption{Load of 50\%}" in sources[0]


def test_the_label_of_an_axis_in_matplotlib():
    axes = sm.plot(subject("sweep"), xlabel="$5 or $6", ylabel=r"50% of $\rho$").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"\$5 or \$6", r"50% of $\rho$")
    with pytest.raises(sm.InputError, match="matplotlib cannot set"):
        sm.plot(subject("sweep"), xlabel=r"$\nothing$")
