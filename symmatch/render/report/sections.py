"""The sections of a report, each as paragraphs of LaTeX."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

from symmatch.analysis.closed_forms.shortening import REPEATED_PARTS
from symmatch.analysis.metrics.sweep import sweep
from symmatch.analysis.metrics.table import by_quantity, table_of, within_budget
from symmatch.analysis.shape import shape
from symmatch.analysis.stability.region import stable_interval
from symmatch.analysis.stability.slices import stability_slice
from symmatch.errors import BudgetError, InputError, NotApplicableError
from symmatch.labels import comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.metric import Metric
from symmatch.models.quantities import quantities
from symmatch.models.stability.conditions import Point
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.figures.charts import Chart, chart
from symmatch.render.figures.tikz_figures import figure, legend, panel, tikz
from symmatch.render.latex.source import typeset
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Block, Equations, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, NumberFormat, given_in_prose, in_prose, percent
from symmatch.render.pages.maths import as_math, equals, maths, words
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.presenters.base import Example, Presenter, presenter_of
from symmatch.render.pages.results.metrics import (
    formulas_in_prose,
    lone_values,
    metric_tables,
    notes_on,
    where_to_find,
)
from symmatch.render.pages.results.shapes import shape_in_a_sentence
from symmatch.render.pages.results.stability import describe_stability
from symmatch.render.pages.sentences import let, listed, paragraph, say
from symmatch.render.report.example_point import choose_example

_AT_A_POINT = NumberFormat(longest=5, rounds_inputs=True)  # The formulas give the exact values.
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


class Sections:
    """One method for each section, which gives its paragraphs or none."""

    def __init__(self, subject: AnyModel, at: Point | None, width: float, positions: Any) -> None:
        self.subject = subject
        self.width = width
        self.positions = positions
        self.names = PageNames(subject)
        self.names.letter_of_parts(REPEATED_PARTS)  # The closed forms get the first free letter.
        self.names.references = []
        self.presenter = presenter_of(subject, self.names)
        self.description = solver_of(subject).description
        self.given_point = at
        self.has_region = False  # Whether a section has given it, and defined the slacks.
        self.defined: list[Metric] = []  # Those whose symbols it has explained.
        self.figures = count(1)
        self.tables_so_far = 0
        self.metrics_table: int | None = None  # Its number, once it is written.

    def _typeset(self, *blocks: Block) -> str:
        self.tables_so_far += len([block for block in blocks if isinstance(block, PageTable)])
        page = Page([*blocks, *self.names.notes()], self.names)
        return typeset(page, self.width, self.subject.budget, is_prose=True)

    def _lead(self, *blocks: Block) -> str:
        """A paragraph that stays on the page of the table or figure after it."""
        return self._typeset(*blocks) + r"\par\nopagebreak"

    @cached_property
    def _example(self) -> Example | None:
        """Our own choice of values for the parameters, if the model has any and the user none."""
        if not self.subject.parameters or self.given_point is not None:
            return None
        return choose_example(self.presenter)

    @property
    def _point(self) -> Point:
        """The values of the parameters at which the metrics are tabulated."""
        if self._example is not None:
            return self._example.point
        return self.given_point or {}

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
        rates = presenter.rates_in_prose() if has_parameters or presenter.scales_rates else []
        if presenter.network() is None:
            return [self._typeset(presenter.rules("the graph"), *rates)]
        try:
            picture = tikz(
                self.subject, annotate="none", width=self.width, positions=self.positions
            )
        except BudgetError:
            edges = say("The graph has $edges.", edges=presenter.edge_list())
            tables = presenter.input_tables() if has_parameters else []
            return [self._typeset(presenter.rules("the graph"), edges, *tables)]
        rules = presenter.rules(f"Figure {next(self.figures)}")
        return [
            self._typeset(rules, *rates),
            figure(picture, presenter.figure_caption, place="[H]"),
        ]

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
            return [self._typeset(Note(self.presenter.stable_sentence))]
        blocks = self._region()
        paragraphs = [self._typeset(*blocks)] if blocks else []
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

    def _definitions(self, metrics: list[Metric]) -> list[Note]:
        """What the symbols of these metrics mean, as far as that has not been said."""
        new = [metric for metric in metrics if metric not in self.defined]
        self.defined += new
        # The sentence that leads to its formula says what this one is.
        new = [metric for metric in new if metric is not self.presenter.kind.empty_probability]
        return [self.presenter.glossary(new)] if new else []

    def formulas(self) -> list[str]:
        subject = self.subject
        if subject.parameters and self.description.is_numeric:
            return [self._typeset(Note("The metrics of this model have no exact formulas."))]
        if subject.parameters:
            wanted = quantities(subject)
            formulas = formulas_in_prose(subject, wanted, self.names)
            blocks = [*self._region(), *self._definitions(formulas.shown_metrics(wanted))]
            blocks += formulas.as_table()
            if formulas.left_out:
                blocks.append(where_to_find(formulas.left_out))
            return [self._typeset(*blocks)]
        with suppress(BudgetError, NotApplicableError):
            blocks = self._generating_function()
            if blocks:
                return [self._typeset(*blocks)]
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
        return say("At $values", values=self._values())

    def _values(self) -> Note:
        return listed([equals(as_math(x), given_in_prose(y)) for x, y in self._point.items()])

    def _lead_to_table(self) -> Note:
        """The words before "the probability": at which point the table is, and why there."""
        table = self.metrics_table or ""
        if self._example is None and self._point_is_in_table:
            return say("$opening,", opening=self._opening())
        if self._example is None:
            return say("$opening (Table $n),", opening=self._opening(), n=table)
        if self._point_is_in_table:
            point = say("the rates of Table $n as an example", n=table)
        else:
            point = say("$values as an example for Table $n", values=self._values(), n=table)
        return say("We take $point, because $why. Then", point=point, why=self._example.reason)

    def _empty_probability(self, rounding: NumberFormat) -> list[Block]:
        presenter = self._at_point
        value = presenter.model.empty_probability()
        sentence = say(
            "$lead the probability that $event is $value.",
            lead=self._lead_to_table(),
            event=presenter.empty_event,
            value=percent(value) if rounding.in_percent else in_prose(value),
        )
        return [sentence]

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
        blocks += [block for block in body if not isinstance(block, PageTable)]
        if fitting.left_out:
            blocks.append(Note(f"Left out: {', '.join(fitting.left_out)}. {fitting.reason}"))
        return [
            self._lead(*blocks),
            *(self._typeset(table) for table in body if isinstance(table, PageTable)),
        ]

    def _plot_of_laws(self) -> list[str]:
        shown = self.presenter.plotted_laws()
        if shown is None or not shown.laws:
            return []
        scene = replace(
            chart(shown.laws, None, None),
            x_label=words("Time"),
            y_label=words("Share still waiting"),
        )
        picture = _panels([scene], _SHARE_OF_ONE_PLOT * self.width)
        lead = say("Figure $n shows $subject.", n=next(self.figures), subject=shown.subject)
        return [self._lead(lead), figure(picture, shown.caption, place="[H]")]

    def _shape(self) -> list[Note]:
        """What is proved of the mean number in the one parameter, if that takes little work."""
        with suppress(BudgetError, NotApplicableError):
            mean = self.presenter.kind.mean_number
            sentence = shape_in_a_sentence(shape(self.subject, mean.name), self.names)
            if sentence is None:
                return []
            if mean in self.defined:
                return [sentence]
            meaning = self.presenter.meaning(self.description.quantity(mean))
            return [*let([(self.names.metric(mean), meaning)]), sentence]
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
        data = sweep(subject, point_count, metrics)
        panels = _panels([chart(data, metric, None) for metric in metrics], self.width)
        x = as_math(subject.parameters[0])
        lead = say("Figure $n shows how the metrics depend on $x.", n=next(self.figures), x=x)
        lead = paragraph([lead, *self._shape()])
        caption = f"Performance against ${x.latex}$, overall and by {self.presenter.class_noun}."
        return [self._lead(lead), figure(panels, caption, place="[H]")]

    def conclusion(self) -> list[str]:
        return [self._typeset(self._at_point.conclusion(self._opening()))]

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

    def credit(self) -> str:
        """The first paragraph: what a reader must know, and where the results come from."""
        sources = say(
            "The results follow from $sources. They are exact unless they say otherwise.",
            sources=self.presenter.sources(),
        )
        preface = [self.presenter.preface] if self.presenter.preface else []
        return rf"\noindent {self._typeset(paragraph([*preface, sources]))}"
