"""A complete LaTeX document about one model, written as a short paper."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count, pairwise
from typing import Any

from sympy import Symbol

from symmatch.analysis.metrics.sweep import evenly_spaced, stable_span, sweep
from symmatch.analysis.metrics.table import table_of, within_budget
from symmatch.analysis.stability.region import stability_region
from symmatch.analysis.stability.slices import stability_slice
from symmatch.errors import (
    BudgetError,
    InputError,
    NotApplicableError,
    collection,
    one_of,
)
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import kind_of, quantities
from symmatch.models.matching import MatchingModel
from symmatch.models.pool import ServerPool
from symmatch.models.two_sided import two_sided
from symmatch.numbers.expressions import free_letter
from symmatch.numbers.printing import to_text
from symmatch.render.content import narrative
from symmatch.render.content import two_sided as two_sided_prose
from symmatch.render.content.blocks import (
    Block,
    Equations,
    Math,
    Note,
    Table,
    as_math,
    listed,
    notation,
    sentence,
)
from symmatch.render.content.closed_forms import describe_metrics
from symmatch.render.content.results import describe_stability
from symmatch.render.content.tables import (
    Rounding,
    edge_list,
    exact_values,
    input_table,
    metric_tables,
)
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
\renewcommand{\thefootnote}{$\ast$}
\raggedbottom \intextsep=9pt
\clubpenalty=9000 \widowpenalty=9000
\emergencystretch=2em"""
_COMTE = r"""C.~Comte, \emph{Stochastic non-bipartite matching models and order-independent loss
queues} (2021), doi:\allowbreak 10.1080/\allowbreak 15326349.\allowbreak 2021.\allowbreak 1962352"""
_POOLS = r"""T.~Bonald, C.~Comte and F.~Mathieu, \emph{Performance of balanced fairness in resource
pools: a recursive approach} (2017)"""
_PAIRS = r"""C.~Comte and J.-P.~Dorsman, \emph{Performance evaluation of stochastic bipartite
matching models} (2021). The matching rates are those of I.~Adan and G.~Weiss (2012)"""
_LONGEST = 700  # Symbols and numbers in one formula: about a page.


class _Report:
    """One method for each section, which gives its paragraphs or none."""

    def __init__(self, subject: AnyModel, at: Any, width: float, positions: Any) -> None:
        self.subject, self.width, self.positions = subject, width, positions
        self.description = solver_of(subject).description
        self.given = None if at is None else self.description.point(at)
        self.has_region = False  # Whether a section has given it, and defined the slacks.
        self.figures, self.tables = count(1), 0
        self.metrics_table = 0  # Its number, once it is written.
        # Closed forms take the first free letter for their own names.
        self.fresh = fresh_names([*subject.parameters, Symbol(free_letter(subject.parameters))])

    def _set(self, *blocks: Block) -> str:
        self.tables += sum(isinstance(block, Table) for block in blocks)
        return typeset(list(blocks), self.width, self.subject.budget, article=self.fresh)

    @cached_property
    def _point(self) -> dict[Any, Any]:
        if not self.subject.parameters:
            return {}
        return narrative.telling_point(self.subject) if self.given is None else self.given

    @cached_property
    def _numbers(self) -> AnyModel:
        special = self.subject.subs(self._point) if self._point else self.subject
        if names := ", ".join(map(str, special.parameters)):
            raise InputError(f"The point of a report needs a value for {names} too.")
        return special

    def _statement(self, picture: str) -> Note:
        if isinstance(self.subject, MatchingModel):
            return narrative.model_statement(self.subject, picture)
        return two_sided_prose.model_statement(self.subject, picture)

    def model(self) -> list[str]:
        subject, table = self.subject, input_table(self.subject)
        try:
            picture = tikz(subject, annotate="none", width=self.width, positions=self.positions)
        except BudgetError:
            graph = sentence("The graph has ", *edge_list(subject), ".")
            return [
                self._set(self._statement("the graph"), graph, *table * bool(subject.parameters))
            ]
        statement = self._statement(f"Figure {next(self.figures)}")
        rows = ", with the servers in the lower row" * bool(two_sided(subject))
        drawn = figure(picture, f"The compatibility graph{rows}.", place="[H]")
        rates = narrative.rates_statement(subject) if isinstance(subject, MatchingModel) else None
        # Numbers stand in the table of the metrics.
        given = [] if not subject.parameters or not table else [rates] if rates else table
        return [self._set(statement, *given), drawn]

    def _region(self) -> list[Block]:
        blocks = [] if self.has_region else describe_stability(self.subject)
        self.has_region = True
        return blocks

    def stability(self) -> list[str]:
        subject = self.subject
        if not subject.parameters:  # The conclusion gives the largest load.
            return [self._set(Note("The model is stable at its rates."))]
        blocks = self._region()
        if len(subject.parameters) != 2 or two_sided(subject):
            return [self._set(*blocks)] if blocks else []
        next(self.figures)
        picture = tikz(stability_slice(subject), width=self.width)
        return [self._set(*blocks), figure(picture, "The stability region.", place="[H]")]

    def formulas(self) -> list[str]:
        subject = self.subject
        if subject.parameters:
            self.description.require_exact("A formula")
            formulas = describe_metrics(
                subject, [q.key for q in quantities(subject)], _LONGEST, prose=True
            )
            return [self._set(*self._region(), *formulas)]
        with suppress(BudgetError, NotApplicableError):
            if (
                len(subject.classes) <= 15
                and len(to_text(g := subject.generating_function("z"))) < 200
            ):
                intro = sentence(
                    "The number ", Math("X", "X"), " of items present has the generating function"
                )
                return [self._set(intro, Equations([(Math("", r"\mathbb{E}[z^X]"), g)]))]
        return []

    @property
    def _names_the_table(self) -> bool:
        """Whether the point is told by the table's column of rates."""
        is_free = self.description.has_free_rates and not two_sided(self.subject)
        return is_free and self.metrics_table > 0

    def _at_the_point(self) -> list[str | Math]:
        """The words that open a sentence on the numbers."""
        if self._names_the_table:
            return [f"At the rates of Table {self.metrics_table}"]
        pairs = ((as_math(x), narrative.number(v, 12)) for x, v in self._point.items())
        values = [as_math(v, f"{x.text} = {{}}", f"{x.latex} = {{}}") for x, v in pairs]
        return ["At ", *listed(values)] if values else ["In the steady state"]

    def metrics(self) -> list[str]:
        model, self.metrics_table = self._numbers, self.tables + 1
        fitting = within_budget(quantities(model), lambda chosen: table_of(model, chosen))
        values, left_out, why = fitting.result.values, fitting.left_out, fitting.reason
        empty = model.empty_probability()
        table = [f" (Table {self.metrics_table})"] * (not self._names_the_table)
        event = "the pool is empty" if isinstance(model, ServerPool) else "no item waits"
        lead = [*self._at_the_point(), *table, f", the probability that {event} is"]
        start: list[Block] = [sentence(*lead, " ", narrative.number(empty, 12), ".")]
        if not (self._point or empty.is_Float or len(to_text(empty)) <= 12):
            start = [sentence(*lead), Equations([(notation(("empty_probability",)), empty)])]
        # With parameters, the formulas give the long values exactly.
        rounding = Rounding(4, 5 if self._point else 11, 600, rounds_floats=True)
        tables = metric_tables(self._numbers, values, rounding)
        tables.sort(key=lambda block: isinstance(block, Table))
        rest = [] if self._point else exact_values(values, rounding)
        rest += [Note(f"Left out: {', '.join(left_out)}. {why}")] * bool(left_out)
        return [self._set(*start, *tables, *rest)]

    def plots(self) -> list[str]:
        subject = self.subject
        if len(subject.parameters) != 1:
            return []
        if stability_region(subject).interval is None:
            raise NotApplicableError("The stable interval of these rates is not known.")
        names = ["waiting_probability", "mean_matching_time"]
        if isinstance(subject, MatchingModel):
            names += ["loss_probability"] * (subject.capacity is not None)
            names += ["abandonment_probability"] * bool(subject.abandonment)
        elif isinstance(subject, ServerPool):
            names = ["mean_number", "mean_sojourn_time"]
        points = evenly_spaced(*stable_span(subject), 41 if self.description.extensions else 101)
        data = sweep(subject, points, names)
        scenes = [chart(data, name, None) for name in names]
        across = 1 if self.width < 240 else 3 if len(names) == 3 and self.width >= 340 else 2
        each = self.width / across - 3
        shared = len({tuple(scene.curves) for scene in scenes}) == 1
        keys = [""] * len(scenes) if shared else [rf"\par\small {legend(s)}" for s in scenes]
        body = "\n".join(
            rf"\begin{{minipage}}[t]{{{each:g}pt}}\centering {panel(s, each)}{key}\end{{minipage}}"
            for s, key in zip(scenes, keys)
        )
        body += f"\n\\par\\small {legend(scenes[0])}\\par" if shared else ""
        x = as_math(subject.parameters[0])
        lead = sentence(f"Figure {next(self.figures)} shows how the metrics depend on ", x, ".")
        caption = f"Performance against ${x.latex}$, overall and by class."
        return [self._set(lead) + r"\par\nopagebreak", figure(body, caption, place="[H]")]

    def conclusion(self) -> list[str]:
        model, opening = self._numbers, self._at_the_point()
        if isinstance(model, MatchingModel):
            return [self._set(narrative.conclusion(model, opening))]
        return [self._set(two_sided_prose.conclusion(model, opening))]


def _source(model: AnyModel) -> str:
    """The footnote that says where the results come from."""
    if not isinstance(model, MatchingModel):
        work = f"the recursions of {_POOLS}" + f", and of {_PAIRS}" * (
            not isinstance(model, ServerPool)
        )
    elif model.graph.is_directed():
        work = f"the Markov chain of the model, which extends that of {_COMTE}"
    else:
        work = f"the recursions of {_COMTE}"
    exact = "The results are exact unless they say otherwise."
    return rf"\footnote{{\raggedright {exact} They follow from {work}.}}"


def _section(name: str, write: Callable[[], list[str]], follows_model: bool) -> list[str]:
    try:
        body = write()
    except (BudgetError, NotApplicableError) as refusal:
        body = [typeset([Note(f"Left out. {refusal}")])]
    if follows_model and len(body) == 1 and len(body[0]) < 80:
        return [rf"\noindent {body[0]}"]  # One line needs no heading.
    return [rf"\section{{{name.title()}}}", *body] if body else []


def report(
    model: AnyModel,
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
    kind_of(model, "report")
    solver_of(model).stable_point()
    chosen = SECTIONS if sections is None else [sections] if isinstance(sections, str) else sections
    names = [one_of("section", name, SECTIONS) for name in collection(chosen, "sections")]
    title = "A server pool" if title is TITLE and isinstance(model, ServerPool) else title
    writer = _Report(model, at, valid_width(width), positions)
    return "\n\n".join(
        [
            _PREAMBLE + (f"\n\\textwidth={writer.width:g}pt" if writer.width != ARTICLE else ""),
            r"\begin{document}",
            rf"\begin{{center}}\Large {escape.text(title)}{_source(model)}\end{{center}}",
            *(
                part
                for before, name in pairwise(["", *dict.fromkeys(names)])
                for part in _section(name, getattr(writer, name), before == "model")
            ),
            r"\end{document}",
        ]
    )
