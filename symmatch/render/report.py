"""A complete LaTeX document about one model, written as a short paper."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

from symmatch.analysis.closed_forms.shortening import REPEATED_PARTS
from symmatch.analysis.metrics.sweep import evenly_spaced, stable_span, sweep
from symmatch.analysis.metrics.table import by_quantity, table_of, within_budget
from symmatch.analysis.shapes.shape import shape
from symmatch.analysis.stability.region import stable_interval
from symmatch.analysis.stability.slices import stability_slice
from symmatch.errors import BudgetError, InputError, NotApplicableError, collection, one_of
from symmatch.labels import comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import quantities, require_model
from symmatch.models.stability.conditions import Point
from symmatch.numbers.printing import to_text
from symmatch.numbers.typed import noting_decimals
from symmatch.render.content.example_point import telling_point
from symmatch.render.content.metric_formulas import formulas_in_prose
from symmatch.render.content.metric_tables import (
    lone_values,
    metric_tables,
    notes_on,
)
from symmatch.render.content.shapes import shape_in_a_sentence
from symmatch.render.content.stability import describe_stability
from symmatch.render.figures.charts import Chart, chart
from symmatch.render.figures.tikz_figures import figure, legend, panel, tikz
from symmatch.render.latex.source import typeset
from symmatch.render.notation import escape
from symmatch.render.notation.choices import applied, current
from symmatch.render.notation.widths import ARTICLE, valid_width
from symmatch.render.page.blocks import Block, Equations, Note, Table
from symmatch.render.page.choosing import choosing
from symmatch.render.page.decimals import (
    PLAIN,
    Rounding,
    given_in_prose,
    in_prose,
    percent,
)
from symmatch.render.page.maths import as_math, equals, maths, words
from symmatch.render.page.page import Page, PageNames
from symmatch.render.page.sentences import listed, paragraph, say
from symmatch.render.presenters.base import SECTIONS, Presenter, presenter_of

TITLE = "A stochastic matching model"

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,booktabs,float,pgfplots}
\pgfplotsset{compat=1.16}
\renewcommand{\thefootnote}{$\ast$}
\raggedbottom \intextsep=9pt
\clubpenalty=9000 \widowpenalty=9000
\emergencystretch=2em"""
_LONGEST_IN_PROSE = 12  # Characters of a number.
_AT_A_POINT = Rounding(longest=5, rounds_inputs=True)  # The formulas give the exact values.
_LONGEST_WITHOUT_HEADING = 80
_SHARE_OF_ONE_PLOT = 0.7  # Of the width of the text.

# A generating function is shown for a model with no parameter, if both are small.
_MOST_CLASSES = 15
_LONGEST_GENERATING_FUNCTION = 200


def _panels(charts: list[Chart], width: float) -> str:
    """Charts side by side, with one legend if they have the same curves."""
    if width < 240 or len(charts) == 1:
        across = 1
    elif len(charts) == 3 and width >= 340:
        across = 3
    else:
        across = 2
    each = width / across - 3
    share_a_legend = len({tuple(scene.curves) for scene in charts}) == 1
    lines = []
    for scene in charts:
        body = panel(scene, each)
        if not share_a_legend:
            body += rf"\par\small {legend(scene)}"
        lines.append(rf"\begin{{minipage}}[t]{{{each:g}pt}}\centering {body}\end{{minipage}}")
    if share_a_legend:
        lines.append(rf"\par\small {legend(charts[0])}\par")
    return "\n".join(lines)


class _Report:
    """One method for each section, which gives its paragraphs or none."""

    def __init__(self, subject: AnyModel, at: Point | None, width: float, positions: Any) -> None:
        self.subject = subject
        self.width = width
        self.positions = positions
        self.names = PageNames(subject)
        self.names.letter_of_parts(REPEATED_PARTS)  # The closed forms get the first free letter.
        self.presenter = presenter_of(subject, self.names)
        self.description = solver_of(subject).description
        self.given_point = at
        self.has_region = False  # Whether a section has given it, and defined the slacks.
        self.figures = count(1)
        self.tables_so_far = 0
        self.metrics_table: int | None = None  # Its number, once it is written.

    def _set(self, *blocks: Block) -> str:
        self.tables_so_far += len([block for block in blocks if isinstance(block, Table)])
        page = Page([*blocks, *self.names.notes()], self.names)
        return typeset(page, self.width, self.subject.budget, is_prose=True)

    @cached_property
    def _point(self) -> Point:
        """The values of the parameters at which the metrics are tabulated."""
        if not self.subject.parameters:
            return {}
        if self.given_point is not None:
            return self.given_point
        return telling_point(self.presenter)

    @cached_property
    def _at_point(self) -> Presenter[AnyModel]:
        """The presenter of the model at that point."""
        model = self.subject.subs(self._point) if self._point else self.subject
        if model.parameters:
            missing = comma_list(model.parameters)
            raise InputError(f"The point of a report needs a value for {missing} too.")
        return presenter_of(model, self.names)

    def model(self) -> list[str]:
        presenter = self.presenter
        # Rates that are numbers stand in the table of the metrics.
        has_parameters = bool(self.subject.parameters)
        rates = presenter.rates_in_prose() if has_parameters else []
        if presenter.network() is None:
            return [self._set(presenter.rules("the graph"), *rates)]
        try:
            picture = tikz(
                self.subject, annotate="none", width=self.width, positions=self.positions
            )
        except BudgetError:
            edges = say("The graph has $edges.", edges=presenter.edge_list())
            tables = presenter.input_tables() if has_parameters else []
            return [self._set(presenter.rules("the graph"), edges, *tables)]
        rules = presenter.rules(f"Figure {next(self.figures)}")
        return [self._set(rules, *rates), figure(picture, presenter.figure_caption, place="[H]")]

    def _region(self) -> list[Block]:
        """The stability region, unless an earlier section has given it."""
        if self.has_region:
            return []
        blocks = describe_stability(self.subject, self.names)
        self.has_region = True
        return blocks

    def stability(self) -> list[str]:
        subject = self.subject
        if not subject.parameters:  # The conclusion gives the largest load.
            return [self._set(Note(self.presenter.stable_sentence))]
        blocks = self._region()
        paragraphs = [self._set(*blocks)] if blocks else []
        if len(subject.parameters) == 2 and self.presenter.draws_region:
            with suppress(BudgetError, NotApplicableError):  # The inequalities say it all.
                picture = tikz(stability_slice(subject), width=self.width)
                next(self.figures)
                paragraphs.append(figure(picture, "The stability region.", place="[H]"))
        return paragraphs

    def _generating_function(self) -> list[Block]:
        if len(self.subject.classes) > _MOST_CLASSES or not self.presenter.shows_long_values:
            return []
        if current().in_decimals:
            return []
        z = self.names.variable("z")
        function = self.subject.generating_function(z)
        if len(to_text(function)) >= _LONGEST_GENERATING_FUNCTION:
            return []
        x = self.names.count()
        name = maths("E[$z**$x]", r"\mathbb{E}[$z^$x]", z=as_math(z), x=x)
        lead = say("The number $x of items present has the generating function", x=x)
        return [lead, Equations([(name, function)])]

    def formulas(self) -> list[str]:
        subject = self.subject
        if subject.parameters:
            self.description.require_exact("A formula")
            formulas = formulas_in_prose(subject, quantities(subject), self.names)
            return [self._set(*self._region(), *formulas)]
        with suppress(BudgetError, NotApplicableError):
            blocks = self._generating_function()
            if blocks:
                return [self._set(*blocks)]
        return []

    @property
    def _point_is_in_table(self) -> bool:
        return self.metrics_table is not None and self.presenter.point_is_in_table

    def _opening(self) -> Note:
        """The words that open a sentence on the numbers."""
        if self._point_is_in_table:
            return Note(f"At the rates of Table {self.metrics_table}")
        if not self._point:
            return Note(self.presenter.in_steady_state)
        values = [equals(as_math(x), given_in_prose(value)) for x, value in self._point.items()]
        return say("At $values", values=listed(values))

    def _empty_probability(self, rounding: Rounding) -> list[Block]:
        presenter = self._at_point
        value = presenter.model.empty_probability()
        opening = self._opening()
        if not self._point_is_in_table:
            opening = say("$opening (Table $n)", opening=opening, n=str(self.metrics_table))
        lead = say(
            "$opening, the probability that $event is", opening=opening, event=presenter.empty_event
        )
        if rounding.in_percent:
            return [say("$lead $share.", lead=lead, share=percent(value))]
        return [say("$lead $value.", lead=lead, value=in_prose(value, _LONGEST_IN_PROSE))]

    def metrics(self) -> list[str]:
        presenter = self._at_point
        model = presenter.model
        fitting = within_budget(quantities(model), lambda chosen: table_of(model, chosen))
        self.metrics_table = self.tables_so_far + 1
        values = by_quantity(model, fitting.result.values)
        rounding = presenter.rounding(_AT_A_POINT if self._point else PLAIN)

        blocks = self._empty_probability(rounding)
        for quantity, value in lone_values(values).items():
            if quantity.metric is not presenter.kind.empty_probability:
                metric = quantity.metric.title.lower()
                blocks.append(say("The $metric is $value.", metric=metric, value=in_prose(value)))
        tables = metric_tables(presenter, values, rounding)
        body = [*tables[:1], *presenter.further_tables(), *tables[1:]]
        body += notes_on(values, fitting.result.accuracy)
        blocks += [block for block in body if not isinstance(block, Table)]
        blocks += [block for block in body if isinstance(block, Table)]
        if fitting.left_out:
            blocks.append(Note(f"Left out: {', '.join(fitting.left_out)}. {fitting.reason}"))
        return [self._set(*blocks)]

    def _plot_of_laws(self) -> list[str]:
        shown = self.presenter.plotted_laws()
        if shown is None or not shown.laws:
            return []
        scene = chart(shown.laws, None, None)
        if shown.axes is not None:
            x_label, y_label = map(words, shown.axes)
            scene = replace(scene, x_label=x_label, y_label=y_label)
        picture = _panels([scene], _SHARE_OF_ONE_PLOT * self.width)
        lead = say("Figure $n shows $subject.", n=next(self.figures), subject=shown.subject)
        return [self._set(lead) + r"\par\nopagebreak", figure(picture, shown.caption, place="[H]")]

    def _shape(self) -> list[Note]:
        """What is proved of the mean number in the one parameter, if that takes little work."""
        with suppress(BudgetError, NotApplicableError):
            found = shape(self.subject, self.presenter.kind.mean_number.name)
            sentence = shape_in_a_sentence(found, self.names)
            return [sentence] if sentence else []
        return []

    def plots(self) -> list[str]:
        subject = self.subject
        if not subject.parameters:
            return self._plot_of_laws()
        if len(subject.parameters) != 1:
            return []
        if stable_interval(self.description) is None:
            raise NotApplicableError("The stable interval of these rates is not known.")
        metrics = [metric.name for metric in self.presenter.plotted()]
        point_count = 41 if self.description.extensions else 101  # Those are solved one by one.
        data = sweep(subject, evenly_spaced(*stable_span(subject), point_count), metrics)
        panels = _panels([chart(data, metric, None) for metric in metrics], self.width)
        x = as_math(subject.parameters[0])
        lead = say("Figure $n shows how the metrics depend on $x.", n=next(self.figures), x=x)
        lead = paragraph([lead, *self._shape()])
        caption = f"Performance against ${x.latex}$, overall and by {self.presenter.class_noun}."
        return [self._set(lead) + r"\par\nopagebreak", figure(panels, caption, place="[H]")]

    def conclusion(self) -> list[str]:
        return [self._set(self._at_point.conclusion(self._opening()))]

    def section(self, name: str, follows_model: bool) -> list[str]:
        """A section with its heading. One that is refused says why."""
        write: Callable[[], list[str]] = getattr(self, name)
        try:
            body = write()
        except (BudgetError, NotApplicableError) as refusal:
            body = [typeset(Page([Note(f"Left out. {refusal}")], self.names))]
        if not body:
            return []
        if follows_model and len(body) == 1 and len(body[0]) < _LONGEST_WITHOUT_HEADING:
            return [rf"\noindent {body[0]}"]
        return [rf"\section{{{self.presenter.headings[name]}}}", *body]

    def heading(self, title: str) -> str:
        """The title, with a footnote that says where the results come from."""
        footnote = (
            r"\footnote{\raggedright The results are exact unless they say otherwise. "
            f"They follow from {self.presenter.sources()}.}}"
        )
        return rf"\begin{{center}}\Large {escape.text(title)}{footnote}\end{{center}}"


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

    ``sections`` picks among those, and ``at`` gives the parameters' values for the table of
    metrics. ``width`` is that of the text, in points, and ``positions`` places the classes.
    Writing it needs no TeX. Compiling it needs amsmath, amssymb, booktabs, float and pgfplots.
    """
    require_model(model, "report")
    solver_of(model).stable_point()
    with noting_decimals() as typed:
        point = None if at is None else solver_of(model).description.point(at)
    with (
        applied(replace(current(), in_decimals=typed.has_decimals)),
        choosing(model, digits, notation, headings),
    ):
        return _document(_Report(model, point, valid_width(width), positions), title, sections)


def _document(writer: _Report, title: str, sections: Iterable[str] | None) -> str:
    if sections is None:
        sections = writer.presenter.headings
    elif isinstance(sections, str):
        sections = [sections]
    chosen = [one_of("section", name, SECTIONS) for name in collection(sections, "sections")]
    if title is TITLE:  # The default itself, and not the same words as a user typed them.
        title = writer.presenter.title

    preamble = _PREAMBLE
    if writer.width != ARTICLE:
        preamble += f"\n\\textwidth={writer.width:g}pt"
    paragraphs = [preamble, r"\begin{document}", writer.heading(title)]
    if writer.presenter.preface:
        paragraphs.append(rf"\noindent {escape.text(writer.presenter.preface)}")
    previous = None
    for name in dict.fromkeys(chosen):
        paragraphs += writer.section(name, follows_model=previous == "model")
        previous = name
    return "\n\n".join([*paragraphs, r"\end{document}"])
