"""What a page needs to be told about a model, with answers that suit any kind of model."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from typing import Any, ClassVar, Generic, TypeVar

import networkx as nx
from sympy import Expr

from symmatch.analysis.distributions.waits import matching_time_distribution
from symmatch.errors import NotApplicableError
from symmatch.labels import Edge, Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import Kind, kind_of
from symmatch.models.metric import Metric, Pooled, Quantity, Scope
from symmatch.models.shared_metrics import VARIANCE
from symmatch.models.stability.conditions import Point
from symmatch.numbers.symbols.expressions import size
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import by_size, sign
from symmatch.render.pages.blocks import Block, Math, Note, PageTable
from symmatch.render.pages.decimals import NumberFormat, given_in_prose, in_prose, rounded
from symmatch.render.pages.maths import class_set, edge_name, joined, label
from symmatch.render.pages.page import PageNames, Reference
from symmatch.render.pages.presenters.formulas import Formulas
from symmatch.render.pages.sentences import counted, let, listed, paragraph, plural, say
from symmatch.render.pages.tables import ColumnSpec, Side, column_of, side_table

M = TypeVar("M", bound=AnyModel)

ARRIVAL_RATE = ColumnSpec("Rate", "the arrival rate", is_input=True)

#: The letters of queueing theory, for rates of arrival and of service.
SERVICE_LETTERS = {Scope.CLASS: ("lambda", "alpha"), Scope.SERVER: ("mu", "sigma")}

SECTIONS = ("model", "stability", "formulas", "metrics", "plots", "conclusion")
MOST_NAMED_LABELS = 6
MOST_CURVES = 6  #: in a plot of laws
_MOST_NAMED_EDGES = 40
_LONGEST_RATE = 6  # Symbols and numbers, of one in a sentence.


@dataclass(frozen=True)
class Network:
    """What is drawn of a model. Its ``edges`` come in the order of the model's own."""

    rates: dict[Label, Expr]  #: of each node
    edges: tuple[Edge, ...]
    directed: bool = False
    graph: nx.Graph | None = None  #: to lay out; without one, the nodes stand in two rows


@dataclass(frozen=True)
class Server:
    """A server as a node of a `Network`, where a class may have its label too."""

    label: Label

    def __str__(self) -> str:
        return str(self.label)


@dataclass(frozen=True)
class Example:
    """Values of the parameters, with the ``reason`` for choosing them, to follow "because"."""

    point: Point
    reason: Note


@dataclass(frozen=True)
class LawFigure:
    """The laws of some waits by their legends, and the words around their figure."""

    laws: Mapping[str, Any]
    subject: str  #: what follows "Figure 2 shows"
    caption: str


@dataclass(frozen=True)
class Largest:
    """The largest of some values, and the classes or servers that have it."""

    value: Expr
    labels: list[Label]

    @classmethod
    def of(cls, values: Mapping[Label, Expr]) -> "Largest":
        """Ties count even where SymPy does not see them."""
        most = max(values.values(), key=by_size)
        return cls(most, [i for i, value in values.items() if by_size(value) == by_size(most)])

    def holders(self, one: str, many: str) -> Note:
        """The labels in a phrase, such as "classes 1 and 2"."""
        count = len(self.labels)
        if count > MOST_NAMED_LABELS:
            return say("$count $many, such as $i", count=count, many=many, i=label(self.labels[0]))
        names = listed([label(i) for i in self.labels])
        return say("$noun $names", noun=plural(count, one, many), names=names)


def _in_plural(noun: str) -> str:
    return f"{noun}es" if noun.endswith("s") else f"{noun}s"


class Presenter(Generic[M]):
    """The words for one model on one page. A kind of model overrides whatever is special to it."""

    #: What the model is called at the start of a sentence.
    noun: ClassVar[str] = "Model"
    #: What collects its closed forms.
    formulas: ClassVar[type[Formulas]] = Formulas
    slack_meaning: ClassVar[str] = (
        "The slack of a set of classes is the rate at which they depart less that at which they "
        "arrive."
    )
    #: The letters for the rates of the classes and of the servers, from the most usual.
    rate_letters: ClassVar[Mapping[Scope, tuple[str, ...]]] = {
        Scope.CLASS: ("alpha", "lambda", "a"),
        Scope.SERVER: ("beta", "b"),
    }
    rate_noun: ClassVar[str] = "rate"  #: what the user gives for each class and each server
    scales_rates: ClassVar[bool] = False  #: whether its tables show other rates than were given
    edges_caption: ClassVar[str] = "The matches in a unit of time."
    #: Whether a table of all the edges has a row for each server, and a column for each class.
    has_grid_of_edges: ClassVar[bool] = False

    # For a report.
    title: ClassVar[str] = "A stochastic model"
    empty_event: ClassVar[str] = "the system is empty"
    figure_caption: ClassVar[str] = "The compatibility graph."
    draws_region: ClassVar[bool] = False
    stable_sentence: ClassVar[str] = "The model is stable at its rates."
    #: Whether its readers want long exact values and generating functions, beside the decimals.
    shows_long_values: ClassVar[bool] = True
    class_noun: ClassVar[str] = "class"
    in_steady_state: ClassVar[str] = "In the steady state"
    #: What a reader must know before anything else.
    preface: ClassVar[str] = ""
    #: The usual order of the sections, and the heading of each.
    headings: ClassVar[Mapping[str, str]] = {name: name.title() for name in SECTIONS}

    def __init__(self, model: M, names: PageNames) -> None:
        self.model = model
        self.names = names
        self.kind = kind_of(model)
        self.solver = solver_of(model)
        self.description = self.solver.description

    # The model and its tables.

    #: Whether the page is about other sizes of the model too, such as other numbers of agents.
    sizes_vary = False

    def sides(self) -> list[Side]:
        """The classes, and any servers, with what is given for each."""
        return [
            Side("class", Scope.CLASS, self.model.classes, {ARRIVAL_RATE: self.description.rates})
        ]

    def shape(self) -> list[Note]:
        """A sentence or two on the model, without its rates."""
        classes = counted(len(self.model.classes), "class", "classes")
        return [say("$noun with $classes.", noun=self.noun, classes=classes)]

    def sentence_on_rates(
        self, subject: str, verb: str, scope: Scope, rates: Mapping[Label, Expr]
    ) -> Note | None:
        """A sentence like "Class i arrives at rate alpha_i.", if the rates are such symbols."""
        family = self.names.family(rates, *self.rate_letters[scope])
        if not family.is_all_itself:
            return None
        i = self.names.index_of(scope)
        return say(
            "$subject $i $verb at rate $rate.", subject=subject, verb=verb, i=i, rate=family.of(i)
        )

    def rates_in_sentences(self) -> list[Note]:
        """The sentences on rates that are symbols such as alpha_i, and so need no table."""
        return [side.in_one_sentence for side in self.sides() if side.in_one_sentence]

    def input_tables(self) -> list[Block]:
        """The other rates, and whatever else is given by class. Equal rates take a sentence."""
        sentences: list[Block] = []
        tables: list[PageTable] = []
        for side in self.sides():
            if len(side.inputs) == 1 and len(side.labels) > 1 and len(set(side.rates)) == 1:
                (column,) = side.inputs
                sentences.append(
                    say(
                        "For each $noun, $meaning is $rate.",
                        noun=side.noun,
                        meaning=column.meaning,
                        rate=given_in_prose(side.rates[0]),
                    )
                )
            elif side.in_one_sentence is None:
                tables.append(side_table(side))
        return [*sentences, *tables]

    def _words(self, metric: Metric) -> str:
        """The variance is that of whatever the mean number of this kind counts."""
        if metric is not VARIANCE:
            return column_of(metric).meaning
        counted_things = column_of(self.kind.mean_number).meaning.removeprefix("the mean ")
        return f"the variance of the {counted_things}"

    def meaning(self, quantity: Quantity) -> Note:
        """A basic term in words, such as "the probability of waiting for class 2". See `let`."""
        if quantity.metric is self.kind.empty_probability:
            return say("the probability that $event", event=self.empty_event)
        definition = quantity.metric.definition
        if isinstance(definition, Pooled):
            return say(
                "$words of the $nouns $classes together",
                words=self._words(definition.of),
                nouns=_in_plural(self.sides()[0].noun),
                classes=class_set(definition.classes),
            )
        if definition is not None:
            return say("the quantity $name", name=self.names.quantity(quantity))
        words = self._words(quantity.metric)
        if quantity.is_overall:
            return Note(words)
        if quantity.scope is Scope.EDGE:
            edge = self.edge_name(quantity.labels)
            return say("$words on the $noun $edge", words=words, noun=self.edge_noun, edge=edge)
        return self.meaning_for(quantity.metric, quantity.scope, label(quantity.labels[0]))

    def meaning_for(self, metric: Metric, scope: Scope, i: Math) -> Note:
        """A metric of one class or server in words. The calls that it counts are of a type."""
        (noun,) = (side.noun for side in self.sides() if side.scope is scope)
        words = self._words(metric)
        link = "of" if scope is Scope.CLASS and words.endswith("calls") else "for"
        return say("$words $link $noun $i", words=words, link=link, noun=noun, i=i)

    def let(self, *quantities: Quantity) -> list[Note]:
        """The sentence "Let L_4 be ... and L_3 ...", on the basic terms of some quantities."""
        terms = dict.fromkeys(term for quantity in quantities for term in quantity.basic_terms)
        return let([(self.names.quantity(term), self.meaning(term)) for term in terms])

    # Its edges.

    @property
    def has_arrows(self) -> bool:
        """Whether the name of an edge shows a direction."""
        return False

    @property
    def edge_noun(self) -> str:
        """What an edge is called."""
        return "edge"

    def edge_name(self, edge: Sequence[Label]) -> Math:
        """One edge."""
        return edge_name(edge, self.has_arrows)

    def edge_list(self) -> Note:
        """The words "the edges 1-2, 1-3 and 2-3"."""
        edges = self.description.edges
        names = [self.edge_name(edge) for edge in edges[:_MOST_NAMED_EDGES]]
        if not edges:
            return Note("no edge")
        if len(edges) > len(names):
            more = len(edges) - len(names)
            return say("the edges $names and $more more", names=joined(names), more=more)
        noun = plural(len(edges), self.edge_noun, f"{self.edge_noun}s")
        return say("the $noun $names", noun=noun, names=listed(names))

    def network(self) -> Network | None:
        """What there is to draw, if anything."""
        return None

    # The prose of a report.

    def sources(self) -> Note:
        """What the results follow from."""
        return say("the recursions of Comte$comte", comte=self.names.cite(Reference.COMTE))

    def _entry(self, metric: Metric) -> Note:
        """The symbol of a metric, and what it stands for."""
        names, words = self.names, column_of(metric).meaning
        if Scope.OVERALL in metric.scopes:
            meaning = self.meaning(self.description.quantity(metric))
            return say("$symbol for $meaning", symbol=names.metric(metric), meaning=meaning)
        sides = self.sides()
        indexes = [names.class_index, names.server_index if sides[1:] else names.second_index]
        ends = [say("$noun $i", noun=side.noun, i=i) for side, i in zip(cycle(sides), indexes)]
        if Scope.EDGE in metric.scopes:
            symbol, which = names.metric(metric, *indexes), listed(ends)
        else:
            symbol, which = names.metric(metric, indexes[1]), ends[1]
        return say("$symbol for $words of $which", symbol=symbol, words=words, which=which)

    def glossary(self, metrics: Sequence[Metric]) -> Note:
        """The sentences that define the symbols of some metrics."""
        sentences = [say("We write $entries.", entries=listed([*map(self._entry, metrics)]))]
        if any(metric.scopes[:2] == (Scope.OVERALL, Scope.CLASS) for metric in metrics):
            sentences.append(
                say(
                    "A subscript $i restricts a metric to $noun $i.",
                    i=self.names.class_index,
                    noun=self.sides()[0].noun,
                )
            )
        return paragraph(sentences)

    def rules(self, picture: str) -> Note:
        """How the model works, for a reader who has only this page and the ``picture``."""
        return self.shape()[0]

    def rates_in_prose(self) -> list[Block]:
        """The rates of a model with parameters, as far as the `rules` do not give them."""
        sides = self.sides()
        are_few = all(len(s.inputs) == 1 and len(s.labels) <= MOST_NAMED_LABELS for s in sides)
        if not are_few and not self.model.parameters:  # The table of the metrics is enough.
            return []
        if not are_few or any(size(rate) > _LONGEST_RATE for rate in self.description.given_rates):
            return self.input_tables()
        rates = iter(self.description.given_rates)
        sentences = [self._rates_of(side, [next(rates) for _ in side.labels]) for side in sides]
        return [sentence for side, sentence in zip(sides, sentences) if not side.in_one_sentence]

    def _rates_of(self, side: Side, rates: Sequence[Expr]) -> Note:
        """A few rates, as they were given."""
        values = [given_in_prose(rate) for rate in rates]
        if len(set(rates)) == 1:
            what = self.rate_noun
            return say("Each $noun has the $what $x.", noun=side.noun, what=what, x=values[0])
        pairs = [say("$x for $i", x=x, i=label(i)) for i, x in zip(side.labels, values)]
        return say(
            "By $noun, the $what is $pairs.",
            noun=side.noun,
            what=self.rate_noun,
            pairs=listed(pairs),
        )

    def natural_points(self) -> Iterator[Example]:
        """Values of the parameters that would make a good example, before any others are tried."""
        return iter(())

    def has_unlike_classes(self) -> bool:
        """Whether some classes differ in this model, which makes it a better example."""
        return True

    @property
    def point_is_in_table(self) -> bool:
        """Whether the column of rates in a table tells the values of all the parameters."""
        return False

    def rounding(self, usual: NumberFormat) -> NumberFormat:
        """How a report shows the numbers in its tables."""
        return usual

    def further_tables(self) -> list[Block]:
        """What a report adds to the metrics of this model, which has no parameter."""
        return []

    def plotted_laws(self) -> LawFigure | None:
        """The laws of times that a report with no parameter draws."""
        return None

    def longest_waits(self, model: Any) -> dict[str, Any]:
        """The laws of the longest waits, by their legends. Classes that wait alike share one.

        The ``model`` is this one, or its copy in floats.
        """
        means = self.mean_times()
        classes_with: dict[Hashable, list[Label]] = {}
        for i in sorted(means, key=lambda i: -approximate(means[i])):
            waiting, mean = rounded(model.waiting_probability(i), 7), rounded(means[i], 7)
            classes_with.setdefault((model.patience.get(i), waiting, mean), []).append(i)
        laws = {}
        for classes in list(classes_with.values())[:MOST_CURVES]:
            names = [str(i) for i in classes[:MOST_NAMED_LABELS]]
            legend = ", ".join(names if len(names) == len(classes) else [*names, "..."])
            laws[legend] = matching_time_distribution(model, classes[0])
        return laws

    def plotted(self) -> list[Metric]:
        """The metrics that a report plots against a parameter."""
        return [self.kind.mean_number, self.kind.mean_time]

    def mean_times(self) -> dict[Label, Expr]:
        """The mean time of each class that arrives and is admitted."""
        times = {}
        for i, rate in self.model.rates.items():
            if sign(rate) != 0:
                with suppress(NotApplicableError):  # Every arrival of the class may be lost.
                    times[i] = self.solver.value(self.description.quantity(self.kind.mean_time, i))
        return times

    def conclusion(self, opening: Note) -> Note:
        """What a model with no parameter shows. The ``opening`` words say at which rates."""
        times = self.mean_times()
        if not times:
            return say("$opening, no job arrives.", opening=opening)
        slowest = Largest.of(times)
        return say(
            "$opening, the longest $metric is $time, that of $classes.",
            opening=opening,
            metric=self.kind.mean_time.title.lower(),
            time=in_prose(slowest.value),
            classes=slowest.holders("class", "classes"),
        )


PRESENTERS: dict[Kind, type[Presenter[Any]]] = {}


def presenter_of(model: AnyModel, names: PageNames) -> Presenter[AnyModel]:
    """The presenter of a model, for the page that has these names."""
    return PRESENTERS[kind_of(model)](model, names)
