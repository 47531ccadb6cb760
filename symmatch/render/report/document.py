"""A complete LaTeX document about one model, written as a short paper."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from symmatch.arguments import collection, one_of
from symmatch.errors import InputError, quoted
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import require_model
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.render.notation import escape
from symmatch.render.notation.settings import applied, current
from symmatch.render.notation.widths import ARTICLE, valid_width
from symmatch.render.pages.options import page_options, refuse_options
from symmatch.render.pages.presenters.base import SECTIONS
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


def _require_use_for_options(writer: Sections, sections: list[str]) -> None:
    if "metrics" not in sections and "conclusion" not in sections:
        refuse_options("a report with no metrics and no conclusion", at=writer.given_point)
    if "model" not in sections or writer.presenter.network() is None:
        refuse_options("a report with no drawing of a graph", positions=writer.positions)


def _document(writer: Sections, title: str, sections: Iterable[str] | None) -> str:
    are_named = sections is not None
    if sections is None:
        sections = writer.presenter.headings
    elif isinstance(sections, str):
        sections = [sections]
    chosen = [one_of("section", name, SECTIONS) for name in collection(sections, "sections")]
    chosen = list(dict.fromkeys(chosen))
    _require_use_for_options(writer, chosen)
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
        # A region that the formulas have given already is not missing.
        if are_named and not paragraphs and name != "stability":
            raise InputError(
                f"The report on this model has no section {quoted(name)}. Leave it out."
            )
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
    r"""Write a whole LaTeX document about a model, in the form of a short article.

    It describes the model, and gives its stability, formulas, metrics and plots, a conclusion and
    the references. Writing it needs no TeX. Compiling it needs amsmath, amssymb, booktabs, float
    and pgfplots.

    Parameters
    ----------
    model : model of any kind
        Its rates may be symbols, formulas or numbers.
    title : str, optional
        The title, as plain text. By default, one that suits the kind of model.
    sections : str or collection of str, optional
        Some of "model", "stability", "formulas", "metrics", "plots" and "conclusion", in the order
        to print. By default, all that suit the model.
    at : mapping, optional
        Values of the parameters for the table of metrics. By default the report chooses its own,
        and says why.
    width : float, default 345
        The width of the text, in points.
    positions : mapping, optional
        The (x, y) of each class in the drawing of a graph. By default, the layout is automatic.
    digits : int, optional
        The significant digits of a decimal, from 1 to 30, as for `latex`.
    notation : mapping, optional
        Your own LaTeX symbols, by the name of a metric or of a parameter, as for `latex`.
    headings : mapping, optional
        Your own words, by the name of a metric, as for `latex`. They head its column in a table and
        label its axis in a plot.

    Returns
    -------
    str
        The source of the document, with its preamble. No file is written.

    Raises
    ------
    InputError
        If a section or a parameter is unknown, or if an option or a section is not valid or does
        not apply.
    UnstableError
        If the model has no steady state.
    BudgetError
        If the model is too large for its budget.

    References
    ----------
    Comte (2021). The document ends with the sources that it uses for its kind of model.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw())
    >>> source = sm.report(paw, notation={"mean_matching_time": "W"})
    >>> print(source.splitlines()[0])
    \documentclass{article}
    >>> "$W$ for the mean matching time" in source
    True
    """
    require_model(model, "report")
    solver_of(model).stable_point()
    with noting_decimals() as typed:
        point = None if at is None else solver_of(model).description.point(at)
        if point and typed.rounded:  # The exact point no longer shows which values were rounded.
            solver_of(model.subs(point)).stable_point()
    with (
        applied(replace(current(), in_decimals=current().in_decimals or typed.has_decimals)),
        page_options(model, digits, notation, headings),
    ):
        return _document(Sections(model, point, valid_width(width), positions), title, sections)
