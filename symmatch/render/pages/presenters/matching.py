"""The words for a matching model."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sympy import Expr, Integer

from symmatch.analysis.stability.verdict import bottlenecks
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import Label
from symmatch.models.base import replace
from symmatch.models.inputs import weighted_rates
from symmatch.models.matching.model import MatchingModel
from symmatch.models.metric import Metric, Scope
from symmatch.models.shared_metrics import (
    ABANDONMENT_PROBABILITY,
    LOSS_PROBABILITY,
    MEAN_TIME,
    WAITING_PROBABILITY,
)
from symmatch.numbers.symbols.expressions import size, symbols_in
from symmatch.patience.laws import Law
from symmatch.render.pages.blocks import Block, Math, Note
from symmatch.render.pages.decimals import given_in_prose, in_prose
from symmatch.render.pages.maths import class_set, joined, label
from symmatch.render.pages.page import IndexedLetter, Reference
from symmatch.render.pages.presenters.base import (
    ARRIVAL_RATE,
    MOST_CURVES,
    MOST_NAMED_LABELS,
    Example,
    Largest,
    LawFigure,
    Network,
    Presenter,
)
from symmatch.render.pages.presenters.graph_formulas import GraphFormulas, rate_family
from symmatch.render.pages.presenters.patience import law_in_table, law_of_all
from symmatch.render.pages.sentences import counted, listed, paragraph, plural, say
from symmatch.render.pages.tables import ColumnSpec, Side

_CAPACITY = ColumnSpec("Capacity", "the capacity", is_input=True)
_IMPATIENCE = ColumnSpec(
    "Impatience", "the rate at which each waiting item abandons", is_input=True
)
_PATIENCE = ColumnSpec(
    "Patience", "the law of the time after which an item abandons", is_input=True
)

# What fits a sentence on the rates.
_MOST_VALUES = 4
_LONGEST_VALUE = 12
_MOST_WITH_ONE_VALUE = 3

_MOST_BOTTLENECKS = 5


class MatchingPresenter(Presenter[MatchingModel]):
    """Items wait for a partner in a compatibility graph."""

    formulas = GraphFormulas
    slack_meaning = "The slack of a set of classes is its partners' rate less its own."
    title = "A stochastic matching model"
    empty_event = "no item waits"
    draws_region = True

    @property
    def _rates(self) -> IndexedLetter:
        return rate_family(self.model, self.names)

    @property
    def _law_of_all(self) -> Law | None:
        """The law of patience, if every class has the same one. A sentence then gives it."""
        first, *others = self.description.queue.laws
        return first if all(law == first for law in others) else None

    def _patience_column(self) -> dict[ColumnSpec, Any]:
        queue = self.description.queue
        if not queue.abandons or self._law_of_all is not None:
            return {}
        if queue.abandonment:
            return {_IMPATIENCE: queue.abandonment}
        return {_PATIENCE: [law_in_table(law) for law in queue.laws]}

    def sides(self) -> list[Side]:
        model = self.model
        inputs: dict[ColumnSpec, Any] = {ARRIVAL_RATE: self.description.rates}
        limits = model.capacity
        if isinstance(limits, dict):
            inputs[_CAPACITY] = [
                Integer(limits[i]) if i in limits else "none" for i in model.classes
            ]
        inputs |= self._patience_column()
        sentence = None
        if len(inputs) == 1:
            sentence = self.sentence_on_rates("Class", "arrives", Scope.CLASS, model.rates)
        return [Side("class", Scope.CLASS, model.classes, inputs, sentence)]

    def shape(self) -> list[Note]:
        classes = counted(len(self.model.classes), "class", "classes")
        sentences = [
            say("Matching model with $classes and $edges.", classes=classes, edges=self.edge_list())
        ]
        if isinstance(self.model.capacity, int):
            items = counted(self.model.capacity, "item", "items")
            sentences.append(say("At most $items can wait.", items=items))
        if self._law_of_all is not None:
            sentences.append(law_of_all(self._law_of_all))
        return sentences

    @property
    def has_arrows(self) -> bool:
        return bool(self.model.graph.is_directed())

    @property
    def edge_noun(self) -> str:
        return "arc" if self.has_arrows else "edge"

    def network(self) -> Network:
        return Network(self.model.rates, self.model.edges, self.has_arrows, self.model.graph)

    # The prose of a report.

    def sources(self) -> Note:
        if self.model.graph.is_directed():
            what = "the Markov chain of the model"
        elif self.description.queue.patience:
            what = "a product form in the ages of the items"
        else:
            return super().sources()
        comte = self.names.cite(Reference.COMTE)
        return say("$what, which extends that of Comte$comte", what=what, comte=comte)

    def _arrivals(self) -> Note:
        count = len(self.model.classes)
        if count == 1:
            process = "one class arrive in a Poisson process"
        else:
            process = f"{count} classes arrive in independent Poisson processes"
        i = self.names.class_index
        return say(
            "Items of $process, those of class $i at rate $rate.",
            process=process,
            i=i,
            rate=self._rates.of(i),
        )

    def _matches(self, picture: str) -> Note:
        if self.has_arrows:
            item = f"to whose class an arc of {picture} leads from its own"
        else:
            item = f"whose class is joined to its own in {picture}"
        return Note(f"An arrival is matched with the oldest waiting item {item}, and both leave.")

    def _waits(self) -> Note:
        capacity = self.model.capacity
        if capacity is None:
            return Note("If there is none, it waits.")
        if isinstance(capacity, dict):
            is_full = "its class is at its capacity"
        elif capacity == 1:
            is_full = "one item waits already"
        else:
            is_full = f"{capacity} items wait already"
        return say(
            "If there is none, it waits, unless $full, in which case it is lost.", full=is_full
        )

    def rules(self, picture: str) -> Note:
        sentences = [self._arrivals(), self._matches(picture), self._waits()]
        if self._law_of_all is not None:
            sentences.append(law_of_all(self._law_of_all))
        elif self.description.queue.abandonment:
            sentences.append(
                Note("A waiting item may abandon, at the rate of impatience of its class.")
            )
        elif self.model.patience:
            sentences.append(
                Note("An item abandons when its patience runs out, whose law depends on its class.")
            )
        return paragraph(sentences)

    def _rate_equation(self, rate: Expr, classes: list[Label]) -> Math | None:
        """The words alpha_2 = ... = alpha_9 = 1, unless the classes are many and not in a row."""
        names = [self._rates.of(label(i)) for i in classes]
        if len(classes) > _MOST_WITH_ONE_VALUE:
            places = self.description.index.sequence(classes)
            if places[-1] - places[0] + 1 != len(places):
                return None
            names = [names[0], Math("...", r"\dots"), names[-1]]
        return joined([*names, given_in_prose(rate)], " = ")

    def rates_in_prose(self) -> list[Block]:
        """A sentence, if the rates take few values and nothing else is given by class."""
        (side,) = self.sides()
        classes_with: dict[Expr, list[Label]] = {}
        for i, rate in self.model.rates.items():
            if not self._rates.is_itself(i):
                classes_with.setdefault(rate, []).append(i)
        are_few = len(side.inputs) == 1 and len(classes_with) <= _MOST_VALUES
        if not are_few or any(size(rate) > _LONGEST_VALUE for rate in classes_with):
            return self.input_tables()
        equations = []
        for rate, classes in classes_with.items():
            equation = self._rate_equation(rate, classes)
            if equation is None:
                return self.input_tables()
            equations.append(equation)
        if not equations:
            return []
        return [say("The rates are $equations.", equations=listed(equations))]

    def natural_points(self) -> Iterator[Example]:
        """Equal flows on all edges, and then with one of them doubled."""
        model = self.model
        if not self.description.has_free_rates or not model.edges:
            return
        reasons = {
            1: Note("they are stable, in proportion to the numbers of partners"),
            2: say(
                "they are stable, and differ: they are the sums of equal flows on the edges, with "
                "that on $edge doubled",
                edge=self.edge_name(model.edges[0]),
            ),
        }
        for first_flow, reason in reasons.items():
            flows = dict.fromkeys(model.edges, 1) | {model.edges[0]: first_flow}
            rates = weighted_rates(model.graph, flows)
            point = self.solver.stable_point() | dict(zip(model.rates.values(), rates))
            yield Example(point, reason)

    def has_unlike_classes(self) -> bool:
        degrees = Counter(i for edge in self.model.edges for i in edge)
        return len({(rate, degrees[i]) for i, rate in self.model.rates.items()}) > 1

    @property
    def point_is_in_table(self) -> bool:
        law = self._law_of_all
        has_symbols_elsewhere = law is not None and bool(symbols_in(law.inputs))
        return self.description.has_free_rates and not has_symbols_elsewhere

    def plotted_laws(self) -> LawFigure | None:
        """Under abandonment, the longest waits."""
        model = self.model
        if not model.patience or model.graph.is_directed():
            return None
        laws = self.longest_waits(model)
        caption = "The share of the items that wait longer than a given time, by class."
        if len(laws) == MOST_CURVES:
            caption += " The classes that wait longest are shown."
        return LawFigure(
            laws, "the law of the wait, which ends in a match or in abandoning", caption
        )

    def plotted(self) -> list[Metric]:
        metrics = [WAITING_PROBABILITY, MEAN_TIME, LOSS_PROBABILITY, ABANDONMENT_PROBABILITY]
        return [metric for metric in metrics if metric.is_usual(self.description.queue)]

    def _longest_wait(self, opening: Note, slowest: Largest) -> Note:
        count = len(slowest.labels)
        if count == len(self.model.classes):
            who = Note("all classes wait equally long")
        elif count > MOST_NAMED_LABELS:
            first = label(slowest.labels[0])
            who = say("$count classes, such as class $i, wait longest", count=count, i=first)
        else:
            classes = slowest.holders("class", "classes")
            who = say(
                "$classes $wait longest", classes=classes, wait=plural(count, "waits", "wait")
            )
        return say(
            "$opening, $who, for $time units of time on average.",
            opening=opening,
            who=who,
            time=in_prose(slowest.value),
        )

    def _bottlenecks(self) -> list[Note]:
        model = self.model
        try:
            loads = bottlenecks(replace(model, budget=model.budget / 10))
            article = "The"
        except BudgetError:
            loads = bottlenecks(model, ties=False)
            article = "One"
        if not loads:
            return []
        sets = [class_set(classes) for classes in loads]
        if len(sets) == 1:
            subject = say(
                "$article bottleneck is the set $set, which", article=article, set=sets[0]
            )
        elif len(sets) <= _MOST_BOTTLENECKS:
            subject = say("The bottlenecks are the sets $sets. Each", sets=listed(sets))
        else:
            subject = say(
                "There are $count bottlenecks, such as the set $set. Each",
                count=len(sets),
                set=sets[0],
            )
        sentence = say(
            "$subject arrives at $load times the rate of its partners, and the model would be "
            "unstable if that load reached one.",
            subject=subject,
            load=in_prose(next(iter(loads.values()))),
        )
        return [sentence]

    def _abandonments(self) -> list[Note]:
        model = self.model
        share = in_prose(model.abandonment_probability())
        sentences = [say("The share of arrivals that abandon is $share.", share=share)]
        worst = Largest.of({i: model.abandonment_probability(i) for i in model.classes})
        if len(worst.labels) <= MOST_NAMED_LABELS and len(worst.labels) < len(model.classes):
            sentences.append(
                say(
                    "It is largest in $classes, at $share.",
                    classes=worst.holders("class", "classes"),
                    share=in_prose(worst.value),
                )
            )
        return sentences

    def conclusion(self, opening: Note) -> Note:
        """The longest wait, the bottleneck, the losses and the abandonments."""
        sentences = []
        times = self.mean_times()
        if times:
            sentences.append(self._longest_wait(opening, Largest.of(times)))
        with suppress(BudgetError, NotApplicableError):
            sentences += self._bottlenecks()
        if self.model.capacity is not None:
            share = in_prose(self.model.loss_probability())
            sentences.append(say("The share of arrivals that are lost is $share.", share=share))
        if self.model.patience:
            sentences += self._abandonments()
        return paragraph(sentences)
