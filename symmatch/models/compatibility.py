"""The description of a matching model: a graph with its rates and extensions, all checked."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import networkx as nx
from sympy import Add, Expr, Integer, S

from symmatch.errors import (
    BudgetError,
    FormTooLongError,
    NotApplicableError,
    SymmatchError,
    whole_number,
)
from symmatch.labels import Edge, Index, Label
from symmatch.models.derivations import by_clusters, printable_plan
from symmatch.models.description import Description
from symmatch.models.inputs import (
    arrival_rates,
    edges_of,
    own_symbols,
    to_capacity,
    to_graph,
    to_rates,
)
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, Quantity
from symmatch.models.stability.binding import binding_conditions
from symmatch.models.stability.conditions import Condition, Point, imbalance
from symmatch.models.stability.graph_conditions import GraphConditions
from symmatch.models.stability.rounding import nudged
from symmatch.models.steps import Steps
from symmatch.numbers.expressions import is_symbol
from symmatch.numbers.signs import sign
from symmatch.recursion.plan import Plan
from symmatch.recursion.queue import Queue

CAPACITY, ABANDONMENT, LOOPS, DIRECTED = "a capacity", "abandonment", "loops", "one-way arcs"


class Compatibility(Description):
    """The arguments are those of `MatchingModel`."""

    def __init__(
        self, graph: Any, rates: Any, capacity: Any, abandonment: Any, precision: int, budget: float
    ) -> None:
        self.graph = graph = to_graph(graph)
        index = Index(tuple(graph))
        rates, abandonment = (
            list(spec) if isinstance(spec, Iterator) else spec for spec in (rates, abandonment)
        )
        symbols = own_symbols(rates, abandonment)
        super().__init__(index, arrival_rates(graph, rates, index, symbols), budget)
        self.total_capacity, self.limits = to_capacity(capacity, index)
        if isinstance(abandonment, str) or not isinstance(abandonment, Iterable):
            abandonment = [0 if abandonment is None else abandonment] * len(graph)
        gammas = to_rates(abandonment, index, "abandonment rate", symbols, 0)
        self.gammas = tuple(gammas) if any(gammas) else ()
        self.precision = whole_number(precision, "The precision", 1)
        bounded = self.classes if isinstance(self.capacity, int) else self.capacity or ()
        self.sets = GraphConditions(graph, {*bounded}, {*self.abandonment}, self.budget)

    @property
    def capacity(self) -> int | dict[Label, int] | None:
        """The total capacity, or that of each class which has one."""
        by_class = {i: limit for i, limit in zip(self.classes, self.limits) if limit is not None}
        return by_class or self.total_capacity

    @property
    def abandonment(self) -> dict[Label, Expr]:
        """The abandonment rate of each class that abandons."""
        return {i: gamma for i, gamma in zip(self.classes, self.gammas) if gamma != 0}

    @property
    def inputs(self) -> tuple[Expr, ...]:
        return self.rates + self.gammas

    @property
    def has_free_rates(self) -> bool:
        """Whether each rate is a symbol of its own."""
        return len({rate for rate in self.rates if is_symbol(rate)}) == len(self.classes)

    def arguments(self) -> dict[str, Any]:
        return {
            "graph": self.graph.copy(),
            "rates": self.rates,
            "capacity": self.capacity,
            "abandonment": self.gammas or None,
            "precision": self.precision,
            "budget": self.budget,
        }

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "rates": [rate.xreplace(point) for rate in self.rates],
            "abandonment": [gamma.xreplace(point) for gamma in self.gammas] or None,
        }

    @property
    def edges(self) -> tuple[Edge, ...]:
        return edges_of(self.graph)

    @kept
    def queue(self) -> Queue:
        directed, neighbors = self.graph.is_directed(), self.sets.neighbors
        return Queue(
            self.sets.masks(self.graph.reverse()) if directed else neighbors,
            neighbors,
            self.rates,
            self.rates,
            self.budget,
            self.gammas,
            self.limits,
            self.total_capacity,
            directed,
            self.precision,
        )

    def departure_rate(self, state: Sequence[Label]) -> Expr:
        """Proposition 2: the rate at which some item leaves a state."""
        supply = self.sets.condition(set(state), dict(zip(self.classes, self.rates))).supply
        return Add(supply, *(self.gammas[self.index(i)] for i in state if self.gammas))

    # Stability.

    @kept
    def _conditions(self) -> tuple[Sequence[Condition], bool]:
        rates = dict(zip(self.classes, self.rates))
        try:
            return self.sets.conditions(rates), True
        except BudgetError:
            if self.extensions or len(self.parameters) > 1:
                raise
            if not self.parameters:
                return self._violated({}), False
            binding = binding_conditions(
                self.rates, self.parameters[0], self._violated, self.budget
            )
            if binding is None:
                raise
            return binding, False

    def _violated(self, point: Point) -> list[Condition]:
        """A cluster that is unstable at the point, if there is one."""
        if (found := self.violation(point)) is None:
            return []
        rates, sets = dict(zip(self.classes, self.rates)), self.sets
        conditions = (sets.condition(cluster, rates) for cluster in sets.clusters_in(found.classes))
        return [next(c for c in conditions if sign(c.slack.xreplace(point)) != 1)]

    @property
    def conditions(self) -> Sequence[Condition]:
        return self._conditions[0]

    @property
    def lists_facets(self) -> bool:
        return self._conditions[1]

    @property
    def conditions_cover_zeros(self) -> bool:
        # A class that needs no condition can still be left with nothing that removes its items.
        return not self.extensions

    def violation(self, point: Point) -> Condition | None:
        sets = self.sets
        patient = {i for i, gamma in self.abandonment.items() if sign(gamma.xreplace(point)) == 0}
        if patient:
            sets = sets.without_abandonment(patient)
        return sets.violation({i: r.xreplace(point) for i, r in zip(self.classes, self.rates)})

    def on_the_boundary(self) -> bool:
        moved = (dict(zip(self.classes, nudged(self.rates, side))) for side in (1, -1))
        return len({self.sets.violation(rates) is None for rates in moved}) == 2

    def guesses(self) -> Iterator[Point]:
        degrees = (Integer(degree) for _, degree in self.graph.degree)
        own = {rate: degree for rate, degree in zip(self.rates, degrees) if is_symbol(rate)}
        yield dict.fromkeys(self.parameters, S.Half) | own
        yield from super().guesses()

    def imbalance(self, condition: Condition) -> str:
        return imbalance(condition, "partners", ", or set a capacity")

    # What applies.

    @kept
    def extensions(self) -> tuple[str, ...]:
        """The names of the ways in which the model goes beyond the paper's."""
        present = {
            CAPACITY: self.capacity is not None,
            ABANDONMENT: bool(self.gammas),
            LOOPS: nx.number_of_selfloops(self.graph) > 0,
            DIRECTED: self.graph.is_directed(),
        }
        return tuple(name for name, there in present.items() if there)

    def refuse(self, analysis: str, reason: str, *extensions: str) -> None:
        """Refuse an analysis if the model has one of these extensions."""
        if found := [name for name in extensions if name in self.extensions]:
            raise NotApplicableError(
                f"{analysis} does not apply to a model with {' and '.join(found)}: {reason}."
            )

    @property
    def is_numeric(self) -> bool:
        """Whether abandonment alone keeps some class down, so that results are floats."""
        return any(i in self.sets.abandoning for i in self.sets.unbounded)

    def require_exact(self, analysis: str) -> None:
        if self.is_numeric:
            reason = "its series is infinite and has no exact sum. Set a capacity"
            self.refuse(analysis, reason, ABANDONMENT)

    def timed_class(self, i: Label) -> int:
        """The position of a class, provided that Proposition 10 covers it."""
        position, analysis = self.index(i), "The law of the matching time"
        self.refuse(
            analysis,
            "Proposition 10 assumes that no item is lost or abandons",
            CAPACITY,
            ABANDONMENT,
        )
        self.refuse(analysis, "Proposition 10 needs the product form", DIRECTED)
        if self.graph.has_edge(self.classes[position], self.classes[position]):
            raise NotApplicableError(
                f"{analysis} does not apply to the self-matching class {i}: its wait depends on "
                "later arrivals of its own class, which Proposition 10 rules out."
            )
        return position

    def _derivation_plan(self) -> Plan:
        reason = "it shows the recursion over the clusters of the open model"
        self.refuse("A derivation", reason, CAPACITY, ABANDONMENT, DIRECTED)
        return printable_plan(self.queue)

    def derivation(self, quantity: Quantity) -> Steps:
        return by_clusters(self, self._derivation_plan(), quantity)

    def way_out(self, metric: Metric, refusal: BudgetError) -> str:
        if metric.is_derivable and isinstance(refusal, FormTooLongError):
            with suppress(SymmatchError):
                self._derivation_plan()
                return "sm.derivation (--derivation) writes it in named lines."
        if not self.extensions and not self.parameters:
            return "sm.to_simulator hands the model to a simulator."
        return ""
