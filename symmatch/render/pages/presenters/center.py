"""The words for a call centre. Its report is for a reader who plans one, and wants no fraction."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

from sympy import Expr, Integer, Rational, Symbol

from symmatch.analysis.stability.region import stable_interval
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.labels import Label
from symmatch.models.base import replace as replace_arguments
from symmatch.models.base import solver_of
from symmatch.models.center import metrics as center_metrics
from symmatch.models.center.model import CallCenter
from symmatch.models.metric import Metric, Scope
from symmatch.render.pages.blocks import Block, Digits, Note, PageTable
from symmatch.render.pages.decimals import (
    NumberFormat,
    as_decimal,
    digits_or,
    given_in_prose,
    percent,
    rounded,
)
from symmatch.render.pages.maths import label
from symmatch.render.pages.page import Reference
from symmatch.render.pages.presenters.base import MOST_CURVES, SERVICE_LETTERS, Largest, LawFigure
from symmatch.render.pages.presenters.patience import law_in_table
from symmatch.render.pages.presenters.two_sided import TwoSidedPresenter
from symmatch.render.pages.sentences import counted, paragraph, plural, say
from symmatch.render.pages.tables import ColumnSpec, Side

_CALLS = ColumnSpec("Calls", "the arrival rate", is_input=True)
_PATIENCE = ColumnSpec("Patience", "the law of a caller's patience", is_input=True)
_AGENTS = ColumnSpec("Agents", "the number of agents", is_input=True)
_SPEED = ColumnSpec("Speed", "the service rate of an agent", is_input=True)
_HANDLING = ColumnSpec("Handling time", "the mean handling time", is_input=True, is_derived=True)

_ROUND_DIGITS = (1, 2, 5)


def _round_times(typical: float) -> list[Expr]:
    """Four times such as 0.5, 1, 2 and 5, of which the second is near a typical wait."""
    second = round(len(_ROUND_DIGITS) * math.log10(typical))
    places = (divmod(n, len(_ROUND_DIGITS)) for n in range(second - 1, second + 3))
    return [_ROUND_DIGITS[digit] * Rational(10) ** power for power, digit in places]


def _is_short(time: Expr) -> bool:
    """Whether it has at most three decimals."""
    return bool((1000 * time).is_Integer)


class CenterPresenter(TwoSidedPresenter[CallCenter]):
    """Calls wait for agents, and each agent answers one call at a time."""

    slack_meaning = (
        "The slack of some types of call is the rate at which their agents can finish calls, less "
        "that at which they arrive."
    )
    edges_caption = "The calls of each type that each group answers in a unit of time."
    title = "A call centre"
    empty_event = "no call waits"
    rate_letters = SERVICE_LETTERS
    figure_caption = "The types of call (above), and who can answer them (below)."
    stable_sentence = "The agents can keep up with the calls."
    shows_long_values = False
    has_grid_of_edges = True
    class_noun = "type"
    in_steady_state = "In the long run"
    preface = (
        "This report assumes that handling times are exponential, and that they depend on the "
        "agent but not on the type of call. No call has priority, and the rates hold for long "
        "enough that the centre settles. Every time and rate is in the same unit of time."
    )
    headings = MappingProxyType(
        {
            "conclusion": "Summary",
            "model": "The centre",
            "stability": "Stability",
            "formulas": "Formulas",
            "metrics": "Waits and workload",
            "plots": "Plots",
        }
    )

    def _types(self) -> Side:
        model = self.model
        inputs: dict[ColumnSpec, list[Any]] = {_CALLS: list(model.rates.values())}
        sentence = self.sentence_on_rates("Calls of type", "arrive", Scope.CLASS, model.rates)
        if model.patience:
            inputs[_PATIENCE] = [law_in_table(model.patience.get(i)) for i in model.classes]
            sentence = None
        return Side("type", Scope.CLASS, model.classes, inputs, sentence)

    def _groups(self) -> Side:
        """A planner knows handling times, and a formula holds service rates."""
        model = self.model
        speeds = list(model.service_rates.values())
        inputs: dict[ColumnSpec, list[Any]] = {}
        sentence = self.sentence_on_rates("Agent", "works", Scope.SERVER, model.service_rates)
        if not self._has_single_agents:
            inputs[_AGENTS] = [*map(Integer, model.agents.values())]
            sentence = None
        if not model.parameters and all(_is_short(1 / speed) for speed in speeds):
            inputs[_HANDLING] = [1 / speed for speed in speeds]
        else:
            inputs[_SPEED] = speeds
        return Side(self._group_noun, Scope.SERVER, model.servers, inputs, sentence)

    @property
    def _has_single_agents(self) -> bool:
        return set(self.model.agents.values()) == {1}

    @property
    def _group_noun(self) -> str:
        return "agent" if self._has_single_agents and not self.sizes_vary else "group"

    def sides(self) -> list[Side]:
        return [self._types(), self._groups()]

    @property
    def edge_noun(self) -> str:
        return "route"

    @property
    def _staff(self) -> str:
        """Such as "37 agents in 3 groups"."""
        agents = counted(sum(self.model.agents.values()), "agent", "agents")
        if self._has_single_agents:
            return agents
        return f"{agents} in {counted(len(self.model.servers), 'group', 'groups')}"

    def shape(self) -> list[Note]:
        sentence = say(
            "Call centre with $types of call, $staff, and $routes.",
            types=counted(len(self.model.classes), "type", "types"),
            staff=self._staff,
            routes=self.edge_list(),
        )
        return [sentence, *self._target()]

    def _target(self) -> list[Note]:
        if self.model.target_wait is None:
            return []
        return [say("The target wait is $time.", time=given_in_prose(self.model.target_wait))]

    # The report.

    def sources(self) -> Note:
        centres = self.names.cite(Reference.CENTRES)
        return say("the product form of Adan and Weiss$centres", centres=centres)

    def rules(self, picture: str) -> Note:
        routing = say(
            "Calls of $types arrive at random, in Poisson processes, for $staff, whose skills are "
            "in $picture. A call goes to the agent who has been idle longest among those with its "
            "skill, or else it waits. An agent who finishes takes the oldest call that they can "
            "answer.",
            types=counted(len(self.model.classes), "type", "types"),
            staff=self._staff,
            picture=picture,
        )
        if self.model.patience:
            callers = Note("Callers hang up when their patience runs out, and do not call again.")
        else:
            callers = Note("No caller hangs up.")
        return paragraph([routing, callers, *self._target(), *self.rates_in_sentences()])

    def rounding(self, usual: NumberFormat) -> NumberFormat:
        return replace(usual, usual_digits=3, longest=0, in_percent=True)

    @cached_property
    def _in_floats(self) -> CallCenter:
        """An exact wait is a sum of exponentials, which takes far longer to round."""
        return self.model if self.model.is_numeric else self.model.numeric()

    @cached_property
    def _times(self) -> list[Expr]:
        """Those at which the report gives service levels; none if hardly any call waits."""
        model = self._in_floats
        if not self.mean_times() or model.mean_waiting_time() < 1e-100:
            return []
        mean_of_those_who_wait = float(model.mean_waiting_time() / model.waiting_probability())
        return _round_times(math.log(2) * mean_of_those_who_wait)  # About their median.

    def further_tables(self) -> list[Block]:
        """The service levels."""
        model = self._in_floats
        if not self._times:
            return []

        def levels(i: Label | None) -> list[Digits]:
            return [Digits(percent(model.service_level(t, i))) for t in (0, *self._times)]

        rows: list[list[Any]] = [[label(i), *levels(i)] for i in model.classes]
        if len(rows) > 1:
            rows.append(["All types" if "All" in model.classes else "All", *levels(None)])
        header = ["Type", "At once", *(f"Within {rounded(t, 3)}" for t in self._times)]
        caption = "Service levels: the share of all calls that are answered within a given time."
        return [PageTable(header, rows, Note(caption))]

    def plotted_laws(self) -> LawFigure | None:
        if not self._times:
            return None
        laws = self.longest_waits(self._in_floats)
        caption = "The share of the calls of each type that are still waiting after a given time."
        if len(laws) == MOST_CURVES:
            caption += " The types that wait longest are shown."
        return LawFigure(laws, "how long callers wait", caption)

    def plotted(self) -> list[Metric]:
        metrics = [
            center_metrics.WAITING_PROBABILITY,
            center_metrics.MEAN_WAIT,
            center_metrics.SERVICE_LEVEL,
            center_metrics.ABANDONMENT_PROBABILITY,
        ]
        return [metric for metric in metrics if metric.is_usual(self.description.queue)]

    def _waits(self, opening: Note) -> list[Note]:
        model = self.model
        sentences = [
            say(
                "$opening, $share of the calls have to wait, and the mean wait of all calls is "
                "$time units of time.",
                opening=opening,
                share=percent(model.waiting_probability()),
                time=as_decimal(rounded(model.mean_waiting_time(), digits_or(3))),
            )
        ]
        slowest = Largest.of(self.mean_times())
        if len(slowest.labels) < len(self.mean_times()):
            sentences.append(
                say(
                    "The longest mean wait is $time, for $types.",
                    types=slowest.holders("type", "types"),
                    time=as_decimal(rounded(slowest.value, digits_or(3))),
                )
            )
        if model.target_wait is not None:
            share = percent(self._in_floats.service_level(model.target_wait))
            sentences.append(
                say(
                    "Of all calls, $share are answered within $time.",
                    share=share,
                    time=given_in_prose(model.target_wait),
                )
            )
        if model.patience:
            share = percent(model.abandonment_probability())
            sentences.append(say("Of all callers, $share hang up before an answer.", share=share))
        return sentences

    def _busiest(self) -> Note:
        groups = self.description.quantities(center_metrics.OCCUPANCY)
        busiest = Largest.of({group.labels[0]: self.solver.value(group) for group in groups})
        if len(busiest.labels) == len(groups):
            return say(
                "The agents spend $share of their time on calls.", share=percent(busiest.value)
            )
        return say(
            "The busiest $are $groups, on calls for $share of the time.",
            are=plural(len(busiest.labels), "is", "are"),
            groups=busiest.holders(self._group_noun, f"{self._group_noun}s"),
            share=percent(busiest.value),
        )

    def _headroom(self) -> list[Note]:
        """By how much all the arrival rates could grow."""
        model, growth = self.model, Symbol("growth")
        rates = [growth * rate for rate in model.rates.values()]
        grown = replace_arguments(model, arrival_rates=rates)
        interval = stable_interval(solver_of(grown).description)
        if interval is None or interval.sup.is_infinite:
            return []
        return [
            say(
                "If the calls of all types grew by $share%, the queue would grow without end.",
                share=rounded(100 * (interval.sup - 1), digits_or(3)),
            )
        ]

    def conclusion(self, opening: Note) -> Note:
        """The waits, who works most, and the room that is left."""
        if not self.mean_times():
            return say("$opening, no call arrives.", opening=opening)
        sentences = [*self._waits(opening), self._busiest()]
        with suppress(BudgetError, NotApplicableError):
            sentences += self._headroom()
        return paragraph(sentences)
