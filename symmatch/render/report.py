"""A complete LaTeX document about one model, written as a short paper."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any

from sympy import Symbol

from symmatch.analysis.metrics.sweep import evenly_spaced, stable_span, sweep
from symmatch.analysis.metrics.table import TITLES, metric_keys, metrics
from symmatch.analysis.stability.region import stability_region
from symmatch.analysis.stability.slices import stability_slice
from symmatch.errors import (
    BudgetError,
    FormTooLongError,
    InputError,
    NotApplicableError,
    collection,
    one_of,
)
from symmatch.models.matching import MatchingModel, matching_solver
from symmatch.numbers.expressions import free_letter
from symmatch.numbers.printing import to_text
from symmatch.render.content import narrative
from symmatch.render.content.blocks import (
    Block,
    Equations,
    Math,
    Note,
    Table,
    as_math,
    listed,
    sentence,
)
from symmatch.render.content.closed_forms import describe_metrics, describe_slacks
from symmatch.render.content.results import describe
from symmatch.render.content.tables import edge_list, input_table
from symmatch.render.figures.charts import chart
from symmatch.render.figures.tikz_figures import figure, legend, panel, tikz
from symmatch.render.latex.line_breaks import fresh_names
from symmatch.render.latex.source import typeset
from symmatch.render.notation import escape
from symmatch.render.notation.widths import ARTICLE, valid_width

SECTIONS = ("model", "stability", "formulas", "metrics", "plots", "conclusion")
TITLE = "A stochastic matching model"

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,booktabs,float,pgfplots}
\pgfplotsset{compat=1.16}
\raggedbottom
\emergencystretch=2em"""
_SOURCE = r"""\medskip\noindent{\raggedright The results are exact unless they say otherwise. They
follow from the recursions of C.~Comte, \emph{Stochastic non-bipartite matching models and
order-independent loss queues} (2021), doi:\allowbreak 10.1080/\allowbreak 15326349.\allowbreak
2021.\allowbreak 1962352.\par}"""
_LONGEST = 700  # Symbols and numbers in one formula: about a page.


class _Report:
    """One method for each section, which gives its paragraphs or none."""

    def __init__(self, subject: MatchingModel, at: Any, width: float, positions: Any) -> None:
        self.subject, self.width, self.positions = subject, width, positions
        self.description = matching_solver(subject).description
        self.given = None if at is None else self.description.point(at)
        self.has_slacks = False  # Whether a section has defined them.
        self.figures = count(1)
        # Closed forms take the first free letter for their own names.
        self.fresh = fresh_names([*subject.parameters, Symbol(free_letter(subject.parameters))])

    def _set(self, *blocks: Block) -> str:
        return typeset(list(blocks), self.width, self.subject.budget, article=self.fresh)

    @cached_property
    def _point(self) -> dict[Any, Any]:
        if not self.subject.parameters:
            return {}
        return narrative.telling_point(self.subject) if self.given is None else self.given

    @cached_property
    def _numbers(self) -> MatchingModel:
        special = self.subject.subs(self._point) if self._point else self.subject
        if names := ", ".join(map(str, special.parameters)):
            raise InputError(f"The point of a report needs a value for {names} too.")
        return special

    def model(self) -> list[str]:
        subject, table = self.subject, input_table(self.subject)
        try:
            picture = tikz(subject, annotate="none", width=self.width, positions=self.positions)
        except BudgetError:
            graph = sentence("The graph has ", *edge_list(subject), ".")
            return [self._set(narrative.model_statement(subject, "the graph"), graph)]
        statement = narrative.model_statement(subject, f"Figure {next(self.figures)}")
        drawn = figure(picture, "The compatibility graph.", place="[H]")
        rates = narrative.rates_statement(subject)
        # Numbers stand in the table of the metrics.
        given = [] if not subject.parameters or not table else [rates] if rates else table
        return [self._set(statement, *given), drawn]

    def _slacks(self) -> list[Block]:
        blocks = [] if self.has_slacks else describe_slacks(self.subject)
        self.has_slacks = True
        return blocks

    def stability(self) -> list[str]:
        subject = self.subject
        if not subject.parameters:
            return []  # The conclusion gives the largest load.
        if not (blocks := self._slacks()):
            region = stability_region(subject)
            if not region.sets:
                blocks = [Note("The model is stable whenever all its rates are positive.")]
            elif not region.inequalities:
                blocks = [Note("The model is stable at all values of its parameters.")]
            else:
                claim = "exactly when" if region.complete else "at positive rates exactly when"
                blocks = [Note(f"The model is stable {claim}"), *describe(region)]
        if len(subject.parameters) != 2:
            return [self._set(*blocks)]
        next(self.figures)
        picture = tikz(stability_slice(subject), width=self.width)
        return [self._set(*blocks), figure(picture, "The stability region.", place="[H]")]

    def formulas(self) -> list[str]:
        subject = self.subject
        if subject.parameters:
            self.description.require_exact("A formula")
            formulas = describe_metrics(subject, metric_keys(subject), _LONGEST, prose=True)
            return [self._set(*self._slacks(), *formulas)]
        with suppress(FormTooLongError, NotApplicableError):
            if (
                len(subject.classes) <= 15
                and len(to_text(g := subject.generating_function("z"))) < 200
            ):
                intro = sentence(
                    "The number ", Math("X", "X"), " of waiting items has the generating function"
                )
                return [self._set(intro, Equations([(Math("", r"\mathbb{E}[z^X]"), g)]))]
        return []

    def metrics(self) -> list[str]:
        empty, *rest = describe(metrics(self._numbers))
        assert isinstance(empty, Equations)
        value, start = empty.rows[0][1], list[str | Math](["In the steady state"])
        if (
            self._point
            and self.description.has_free_rates
            and len(self._point) == len(self.subject.classes)
        ):
            start = ["At the rates of the table below"]
        elif self._point:
            pairs = ((as_math(x), narrative.number(v)) for x, v in self._point.items())
            start = [
                "At ",
                *listed([as_math(v, f"{x.text} = {{}}", f"{x.latex} = {{}}") for x, v in pairs]),
            ]
        lead = sentence(
            *start, ", the probability that no item waits is ", narrative.number(value), "."
        )
        if self.subject.parameters:  # The formulas give the long values exactly.
            rest = [block for block in rest if isinstance(block, Table)]
        elif len(to_text(value)) > 12 and not value.is_Float:
            lead = sentence(*start, ", the probability that no item waits is")
            rest.insert(0, empty)
        return [self._set(lead, *rest)]

    def plots(self) -> list[str]:
        subject = self.subject
        if len(subject.parameters) != 1:
            return []
        if stability_region(subject).interval is None:
            raise NotApplicableError("The stable interval of these rates is not known.")
        names = ["waiting_probability", "mean_matching_time"]
        names += ["loss_probability"] * (subject.capacity is not None)
        names += ["abandonment_probability"] * bool(subject.abandonment)
        points = evenly_spaced(*stable_span(subject), 41 if self.description.extensions else 101)
        data = sweep(subject, points, names)
        scenes = [chart(data, name, None) for name in names]
        half = self.width / 2 - 2 if self.width >= 320 else self.width
        shared = len({tuple(scene.curves) for scene in scenes}) == 1
        keys = [""] * len(scenes) if shared else [rf"\par\small {legend(s)}" for s in scenes]
        panels = [
            rf"\begin{{minipage}}[t]{{{half:g}pt}}\centering {panel(s, half)}{key}\end{{minipage}}"
            for s, key in zip(scenes, keys)
        ]
        # A figure cannot break across pages, and a column has room for two plots.
        above = panels[:-2] if half == self.width else []
        body = "\n".join(panels[len(above) :])
        body += f"\n\\par\\small {legend(scenes[0])}\\par" if shared else ""
        *titles, last = (f"the {TITLES[name].lower()}" for name in names)
        x = as_math(subject.parameters[0])
        lead = sentence(
            f"Figure {next(self.figures)} shows {', '.join(titles)} and {last} against ", x, "."
        )
        caption = f"Performance against ${x.latex}$, overall and by class."
        centred = (rf"\begin{{center}}{plot}\end{{center}}" for plot in above)
        return [self._set(lead), *centred, figure(body, caption, place="[H]")]

    def conclusion(self) -> list[str]:
        prefix = "At the rates of the table," if self._point else "At these rates,"
        return [self._set(narrative.conclusion(self._numbers, prefix))]


def _section(name: str, write: Callable[[], list[str]]) -> list[str]:
    try:
        body = write()
    except (BudgetError, NotApplicableError) as refusal:
        body = [typeset([Note(f"Left out. {refusal}")])]
    return [rf"\section{{{name.title()}}}", *body] if body else []


def report(
    model: MatchingModel,
    *,
    title: str = TITLE,
    sections: Iterable[str] | None = None,
    at: Mapping[Any, Any] | None = None,
    width: float = ARTICLE,
    positions: Any = None,
) -> str:
    """A LaTeX document: the model, its stability, formulas, metrics and plots, and a conclusion.

    ``sections`` picks among those, and ``at`` gives the parameters' values for the table of
    metrics. ``width`` is that of the text, in points, and ``positions`` places the classes.
    Writing it needs no TeX. Compiling it needs amsmath, amssymb, booktabs, float and pgfplots.
    """
    matching_solver(model, "report").stable_point()
    chosen = SECTIONS if sections is None else [sections] if isinstance(sections, str) else sections
    names = [one_of("section", name, SECTIONS) for name in collection(chosen, "sections")]
    writer = _Report(model, at, valid_width(width), positions)
    return "\n\n".join(
        [
            _PREAMBLE + (f"\n\\textwidth={writer.width:g}pt" if writer.width != ARTICLE else ""),
            rf"\begin{{document}}\begin{{center}}\Large {escape.text(title)}\end{{center}}",
            *(
                part
                for name in dict.fromkeys(names)
                for part in _section(name, getattr(writer, name))
            ),
            _SOURCE,
            r"\end{document}",
        ]
    )
