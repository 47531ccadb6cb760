"""A complete LaTeX document about one model, written as a short paper."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from symmatch.errors import collection, one_of
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import require_model
from symmatch.numbers.decimal_input import noting_decimals
from symmatch.render.notation import escape
from symmatch.render.notation.settings import applied, current
from symmatch.render.notation.widths import ARTICLE, valid_width
from symmatch.render.page.options import page_options
from symmatch.render.presenters.base import SECTIONS
from symmatch.render.report.sections import Sections

TITLE = "A stochastic matching model"

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,booktabs,float,pgfplots}
\pgfplotsset{compat=1.16}
\textheight=630pt \topmargin=-28pt
\raggedbottom \intextsep=9pt \belowcaptionskip=2pt
\clubpenalty=9000 \widowpenalty=9000
\emergencystretch=12em"""
_MOST_LINES_KEPT_TOGETHER = 26  # Of a table or a display that must share a page with the end.


def _references(writer: Sections) -> str:
    entries = [rf"\bibitem{{{r.name.lower()}}} {r.value}" for r in writer.names.references or ()]
    opening = r"\begin{thebibliography}{9}\small\raggedright\itemsep=0pt"
    return "\n".join([opening, *entries, r"\end{thebibliography}"])


def _leads_on(paragraph: str) -> bool:
    return paragraph.startswith(r"\section") or paragraph.endswith(r"\nopagebreak")


def _with_the_end_together(body: list[str], end: list[str]) -> list[str]:
    """The last figure or table shares a page with the ``end``, which is never alone on one."""
    start = len(body)
    if body and body[-1].count(r"\\") <= _MOST_LINES_KEPT_TOGETHER:
        start -= 1
    while start > 0 and _leads_on(body[start - 1]):
        start -= 1
    opening = r"\bigskip\noindent\begin{minipage}{\textwidth}"
    return [*body[:start], opening, *body[start:], *end, r"\end{minipage}"]


def _document(writer: Sections, title: str, sections: Iterable[str] | None) -> str:
    if sections is None:
        sections = writer.presenter.headings
    elif isinstance(sections, str):
        sections = [sections]
    chosen = [one_of("section", name, SECTIONS) for name in collection(sections, "sections")]
    chosen = list(dict.fromkeys(chosen))
    if title is TITLE:  # The default itself, and not the same words as a user typed them.
        title = writer.presenter.title

    preamble = _PREAMBLE
    if writer.width != ARTICLE:
        preamble += f"\n\\textwidth={writer.width:g}pt"
    heading = rf"\begin{{center}}\Large {escape.text(title)}\end{{center}}"
    opening = [preamble, r"\begin{document}", heading, writer.credit()]
    body: list[str] = []
    end: list[str] = []
    for previous, name in pairwise(["", *chosen]):
        paragraphs = writer.section(name, follows_model=previous == "model")
        if name == chosen[-1] == "conclusion":
            end = paragraphs
        else:
            body += paragraphs
    rest = _with_the_end_together(body, [*end, _references(writer)])
    return "\n\n".join([*opening, *rest, r"\end{document}"])


def report(
    model: AnyModel,
    *,
    title: str = TITLE,
    sections: Iterable[str] | None = None,
    at: Mapping[Any, Any] | None = None,
    width: float = ARTICLE,
    positions: Any = None,
    digits: int | None = None,
    notation: Mapping[Any, str] | None = None,
    headings: Mapping[str, str] | None = None,
) -> str:
    """A LaTeX document: the model, its stability, formulas, metrics and plots, and a conclusion.

    Writing it needs no TeX. Compiling it needs amsmath, amssymb, booktabs, float and pgfplots.

    Parameters
    ----------
    model : model of any kind
    title : str
        By default, one that suits the kind of model.
    sections : collection of str, optional
        Some of "model", "stability", "formulas", "metrics", "plots" and "conclusion".
    at : mapping, optional
        Values of the parameters for the table of metrics. Otherwise the report says why it chose
        its own.
    width : float
        That of the text, in points.
    positions : mapping, optional
        The (x, y) of each class in the drawing of the graph.
    digits, notation, headings : optional
        As for `latex`.

    Examples
    --------
    >>> from symmatch import MatchingModel, graphs
    >>> source = report(MatchingModel(graphs.paw()), notation={"mean_matching_time": "W"})
    >>> "$W$ for the mean matching time" in source
    True
    """
    require_model(model, "report")
    solver_of(model).stable_point()
    with noting_decimals() as typed:
        point = None if at is None else solver_of(model).description.point(at)
    with (
        applied(replace(current(), in_decimals=current().in_decimals or typed.has_decimals)),
        page_options(model, digits, notation, headings),
    ):
        return _document(Sections(model, point, valid_width(width), positions), title, sections)
