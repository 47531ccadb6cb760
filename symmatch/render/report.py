"""A complete LaTeX document about one model."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from symmatch.analysis.metrics.sweep import evenly_spaced, stable_span, sweep
from symmatch.analysis.metrics.table import (
    Key,
    metric_keys,
    metric_value,
    metrics,
)
from symmatch.analysis.stability.region import stability_region
from symmatch.analysis.stability.slices import stability_slice
from symmatch.analysis.stability.verdict import stability_verdict
from symmatch.errors import BudgetError, FormTooLongError, NotApplicableError
from symmatch.models.base import replace
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.numbers.printing import to_text
from symmatch.render.content.blocks import Block, Equations, Math, Note, as_math, notation
from symmatch.render.content.closed_forms import describe_metrics, describe_slacks
from symmatch.render.content.results import describe
from symmatch.render.figures.tikz_figures import tikz
from symmatch.render.latex.environments import ARTICLE, typeset
from symmatch.render.latex.line_breaks import Piece, pack

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,booktabs,pgfplots}
\pgfplotsset{compat=1.16}
\newsavebox{\picturebox}
\newcommand{\showpicture}{\begin{center}%
  \ifdim\wd\picturebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\picturebox}}%
  \else\usebox{\picturebox}\fi\end{center}}
\raggedbottom
\title{A stochastic matching model}
\author{}
\date{}
\begin{document}
\maketitle
\noindent Items are matched first-come-first-matched. The notation and the recursions are those of
C.~Comte, \emph{Stochastic non-bipartite matching models and order-independent loss queues} (2021),
doi:\allowbreak 10.1080/\allowbreak 15326349.\allowbreak 2021.\allowbreak 1962352.
Times are in the unit of the rates."""

_OVERALL: list[Key] = [("empty_probability",), ("mean_unmatched",), ("mean_matching_time",)]
_LONGEST = 700  # Symbols and numbers in one formula: about a page.


def _picture(source: str) -> str:
    return f"\\begin{{lrbox}}{{\\picturebox}}\n{source}\n\\end{{lrbox}}\n\\showpicture"


def _attempt(write: Callable[[], list[str]]) -> list[str]:
    """Some paragraphs, or a line that says why they are missing."""
    try:
        return write()
    except (BudgetError, NotApplicableError) as refusal:
        return [typeset([Note(f"Left out. {refusal}")])]


def _section(title: str, write: Callable[[], list[str]]) -> list[str]:
    body = _attempt(write)
    return [rf"\section{{{title}}}", *body] if body else []


def _stability(model: MatchingModel) -> list[str]:
    pictures = [_picture(tikz(stability_slice(model)))] if len(model.parameters) == 2 else []
    if slacks := describe_slacks(model):
        return [typeset(slacks, budget=model.budget), *pictures]
    general = model if model.parameters else replace(model, rates=None)
    region = stability_region(general)
    if not region.sets:
        return ["The model is stable whenever all its rates are positive."]
    if not region.inequalities:
        return ["The model is stable at all values of its parameters."]
    claim = "exactly when" if region.complete else "when"
    blocks = [Note(f"The model is stable {claim}:"), *describe(region)]
    if not region.complete:
        blocks.append(Note("Where no rate is zero, these conditions are also necessary."))
    if not model.parameters:
        blocks += describe(stability_verdict(model))
    return [typeset(blocks, budget=model.budget), *pictures]


def _formulas(model: MatchingModel) -> list[str]:
    matching_solver(model).description.require_exact("A formula")
    if model.parameters:
        return [typeset(describe_metrics(model, metric_keys(model), _LONGEST), budget=model.budget)]
    rows: list[tuple[Math | None, Any]] = [(notation(k), metric_value(model, k)) for k in _OVERALL]
    with suppress(FormTooLongError):
        if (
            len(model.classes) <= 15
            and len(to_text(formula := model.generating_function("z"))) < 600
        ):
            rows.insert(0, (Math("", r"\mathbb{E}[z^X]"), formula))
    blocks: list[Block] = [Note("With X the number of unmatched items:"), Equations(rows)]
    return [typeset(blocks, budget=model.budget)]


def _table(model: MatchingModel) -> list[str]:
    """The metrics, at one stable point if the rates have parameters."""
    blocks: list[Block] = []
    if model.parameters:
        point = matching_solver(model).stable_point()
        if matching_solver(model).description.has_free_rates and model.edges:
            point = point | dict(
                zip(model.rates.values(), replace(model, rates="degree").rates.values())
            )
        if set(point) != set(model.parameters):
            raise NotApplicableError("The rates hold a function that has no value.")
        values = (
            Piece(f"{as_math(x).latex} = {as_math(point[x]).latex}", r", \quad ")
            for x in model.parameters
        )
        lines = pack(values, ARTICLE - 30)
        blocks += [Note("At these values:"), Equations([(None, Math("", line)) for line in lines])]
        model = model.subs(point)
    return [typeset([*blocks, *describe(metrics(model))], budget=model.budget)]


def _plots(model: MatchingModel) -> list[str]:
    if len(model.parameters) != 1:
        return []
    if stability_region(model).interval is None:
        raise NotApplicableError("The stable interval of these rates is not known.")
    names = ["waiting_probability", "mean_matching_time"]
    names += ["loss_probability"] * (model.capacity is not None)
    names += ["abandonment_probability"] * bool(model.abandonment)
    data = sweep(
        model,
        evenly_spaced(
            *stable_span(model), 41 if matching_solver(model).description.extensions else 101
        ),
        names,
    )
    return [_picture(tikz(data, name)) for name in names]


def report(model: MatchingModel) -> str:
    """A LaTeX document: graph, stability region, formulas, table of metrics, and plots.

    Writing it needs no TeX. Compiling it needs amsmath, amssymb, booktabs and pgfplots.
    """
    matching_solver(model, "report").stable_point()
    blocks = describe(model)
    annotate = "none"
    if (
        matching_solver(model).description.has_free_rates
        and not matching_solver(model).description.extensions
        and all(len(str(r)) < 9 for r in model.rates.values())
    ):
        blocks, annotate = blocks[:-1], "rates"  # The picture takes the place of the table.
    sections = [
        *_section("Model", lambda: [typeset(blocks, budget=model.budget)]),
        *_attempt(lambda: [_picture(tikz(model, annotate=annotate))]),
        *_section("Stability", lambda: _stability(model)),
        *_section("Formulas", lambda: _formulas(model)),
        *_section("Metrics", lambda: _table(model)),
        *_section("Plots", lambda: _plots(model)),
    ]
    return "\n\n".join([_PREAMBLE, *sections, r"\end{document}"])
