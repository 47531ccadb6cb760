"""The description of a matching model: a graph with its rates and extensions, all checked."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import networkx as nx
from sympy import Add, Expr, Integer, S, Symbol

from symmatch.arguments import whole_number
from symmatch.budget import Meter, valid_budget
from symmatch.errors import (
    BudgetError,
    FormTooLongError,
    InputError,
    NotApplicableError,
    SymmatchError,
    concerning,
)
from symmatch.io.tables.in_memory import graph_of
from symmatch.io.tables.order import AS_GIVEN, IS_LISTED, OwnOrder
from symmatch.labels import Edge, Index, Label
from symmatch.models.derivations import by_clusters, printable_plan
from symmatch.models.description import Description
from symmatch.models.inputs import (
    arrival_rates,
    by_label,
    edges_of,
    own_symbols,
    shares_and_total,
    to_capacity,
    to_graph,
    to_laws,
    with_sign_of,
)
from symmatch.models.matching.building import require_buildable
from symmatch.models.memory import kept
from symmatch.models.metric import Metric, Quantity, Scope
from symmatch.models.shared_metrics import (
    EMPTY_PROBABILITY,
    MEAN_NUMBER,
    MEAN_TIME,
    WAITING_PROBABILITY,
)
from symmatch.models.stability.conditions import Bounds, Certificate, Condition, Point, imbalance
from symmatch.models.stability.flows import positive_flow
from symmatch.models.stability.graph_conditions import (
    CLASSES,
    CONDITIONS,
    GraphConditions,
    binding_conditions,
)
from symmatch.models.steps import Steps
from symmatch.models.tasks import VALUES
from symmatch.numbers.functions import Functions
from symmatch.numbers.symbols.decimal_input import note_rounded
from symmatch.numbers.symbols.expressions import is_symbol, symbols_in
from symmatch.numbers.symbols.signs import sign
from symmatch.patience.laws import Law, exponential_rate
from symmatch.solve.bits import has
from symmatch.solve.choice import FEW_TERMS
from symmatch.solve.graphs.clusters import Structure, cluster_sets, facet_classes, independent_sets
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan

CAPACITY, ABANDONMENT, LOOPS, DIRECTED = "a capacity", "abandonment", "loops", "one-way arcs"
PATIENCE = "a patience that is not exponential"
_FEW_CLUSTERS = 200  # Counted in terms of the recursion over clusters.
DERIVABLE = (EMPTY_PROBABILITY, MEAN_NUMBER, MEAN_TIME, WAITING_PROBABILITY)

_SEARCHED_CLASS = 0.08  # What one class of a search costs, in the unit of `CONDITIONS`.
_SYMBOLS_IN_A_VALUE = 50  # A formula in so many parameters costs as much again.


@dataclass(frozen=True)
class _ListedConditions:
    """Conditions that are every facet, or else only some conditions that imply the others."""

    conditions: Sequence[Condition]
    has_every_facet: bool


class Compatibility(Description):
    """The arguments are those of `MatchingModel`."""

    def __init__(
        self,
        graph: Any,
        rates: Any,
        capacity: Any,
        abandonment: Any,
        patience: Any,
        precision: int,
        budget: float,
    ) -> None:
        as_given = graph_of(graph, weighted=isinstance(rates, str) and rates == "weights")
        arcs = sum(len(row) for _, row in as_given.adjacency())
        require_buildable(len(as_given), arcs // 2, rates, budget)
        labels_as_given = as_given.graph.pop(AS_GIVEN, None)
        self.graph = to_graph(as_given) if labels_as_given is None else nx.freeze(as_given)
        index = Index(tuple(self.graph))
        order = OwnOrder(labels_as_given or as_given, is_listed=IS_LISTED in as_given.graph)
        rates = by_label(rates, index, "rate", order)
        capacity = by_label(capacity, index, "capacity", order)
        abandonment = by_label(abandonment, index, "abandonment rate", order)
        patience = by_label(patience, index, "patience", order)
        symbols = own_symbols(rates, abandonment, patience)
        with concerning("rates"):
            arrivals = arrival_rates(self.graph, rates, index, symbols)
            arrivals, self._total = shares_and_total(arrivals, valid_budget(budget))
        super().__init__(index, arrivals, budget)
        with concerning("capacity"):
            self.total_capacity, self.limits = to_capacity(capacity, index)
        laws = to_laws(patience, abandonment, index, symbols)
        #: The law of each class that abandons.
        self.patience = {i: law for i, law in zip(self.classes, laws) if law is not None}
        #: If all those are exponential, the abandonment rate of every class; otherwise nothing.
        self.gammas: tuple[Expr, ...] = ()
        #: If some are not, the law of every class; otherwise nothing.
        self._general_laws: tuple[Law | None, ...] = ()
        gammas = self.abandonment
        if len(gammas) < len(self.patience):
            self._general_laws = laws
            self._refuse_methods_without_ages()
        elif self.patience:
            self.gammas = tuple(gammas.get(i, S.Zero) for i in self.classes)
        with concerning("precision"):
            self.precision = whole_number(precision, "The precision", 1)
        if self.total_capacity is None:
            bounded = set(self._capacity_by_class)
        else:
            bounded = set(self.classes)
        self.sets = GraphConditions(self.graph, bounded, self.patience, self.budget)

    def _refuse_methods_without_ages(self) -> None:
        """Arcs and a total capacity are solved by methods whose states hold no ages."""
        if self.graph.is_directed():
            raise NotApplicableError(
                f"A model with {DIRECTED} cannot have {PATIENCE}: the product form fails with "
                "arcs, and their Markov chain knows no ages. Take exponential patience, or edges."
            )
        if self.total_capacity is not None:
            raise NotApplicableError(
                f"A model with a capacity on the total cannot have {PATIENCE}: that capacity ties "
                "all classes together. Take exponential patience, or a capacity for each class."
            )

    @property
    def _capacity_by_class(self) -> dict[Label, int]:
        return {i: limit for i, limit in zip(self.classes, self.limits) if limit is not None}

    @property
    def capacity(self) -> int | dict[Label, int] | None:
        """The total capacity, or that of each class which has one."""
        return self._capacity_by_class or self.total_capacity

    @property
    def abandonment(self) -> dict[Label, Expr]:
        """The abandonment rate of each class whose patience is exponential."""
        rates = {i: exponential_rate(law) for i, law in self.patience.items()}
        return {i: rate for i, rate in rates.items() if rate is not None}

    @property
    def _inputs_of_laws(self) -> tuple[Expr, ...]:
        return self.gammas or tuple(value for law in self.patience.values() for value in law.inputs)

    @property
    def identity(self) -> Hashable:
        shape = (self.classes, self.edges, self.graph.is_directed())
        room = (self.total_capacity, tuple(self.limits))
        return (*shape, *room, self.inputs, self.constraints, self._general_laws)

    @property
    def constraints(self) -> tuple[Expr, ...]:
        """If the rates are shares of a total, that total."""
        return () if self._total == 1 else (self._total,)

    @property
    def _written_rates(self) -> Sequence[Expr]:
        """The rates as arguments and files hold them, with the sign of their total written in."""
        return with_sign_of(self._total, self.rates)

    @property
    def inputs(self) -> tuple[Expr, ...]:
        return self.rates + self._inputs_of_laws

    @property
    def has_free_rates(self) -> bool:
        """Whether each rate is a symbol of its own."""
        return len({rate for rate in self.rates if is_symbol(rate)}) == len(self.classes)

    def _patience_arguments(self, change: Callable[[Law], Law]) -> dict[str, Any]:
        """The laws after some change, under the argument that holds them."""
        laws = [change(self.patience[i]) if i in self.patience else None for i in self.classes]
        if self._general_laws:
            return {"patience": laws}
        gammas = [exponential_rate(law) or S.Zero for law in laws]
        return {"abandonment": gammas if self.gammas else None}

    def normalized_arguments(self) -> dict[str, Any]:
        """The arguments in the unit of time in which the arrival rates sum to 1."""
        field = Functions(self.inputs, self.budget)
        total = field.sum([field.convert(rate) for rate in self.rates])
        if field.is_zero(total):
            raise InputError("The rates are all 0, so they cannot be made to sum to 1.")

        def scaled(rate: Expr) -> Expr:
            return field.expression(field.convert(rate) / total)

        if self._general_laws:
            laws = self._patience_arguments(lambda law: law.stretched(1 / scaled(S.One)))
        else:
            laws = {"abandonment": [scaled(gamma) for gamma in self.gammas] or None}
        shares = [scaled(rate) for rate in self.rates]
        note_rounded(share for share, rate in zip(shares, self.rates) if self.is_rounded(rate))
        return {"rates": with_sign_of(self._total * field.expression(total), shares), **laws}

    def arguments(self) -> dict[str, Any]:
        return {
            "graph": self.graph.copy(),
            "rates": self._written_rates,
            "capacity": self.capacity,
            **self._patience_arguments(lambda law: law),
            "precision": self.precision,
            "budget": self.budget,
        }

    def stored(self) -> dict[str, Any]:
        fields = {
            "classes": self.classes,
            "edges": self.edges,
            "directed": self.graph.is_directed(),
            "rates": dict(zip(self.classes, self._written_rates)),
        }
        if self.capacity is not None:
            fields["capacity"] = self.capacity
        if self._general_laws:
            fields["patience"] = {i: str(law) for i, law in self.patience.items()}
        elif self.gammas:
            fields["abandonment"] = self.abandonment
        if self.patience:
            fields["precision"] = self.precision
        return fields

    def arguments_at(self, point: Point) -> dict[str, Any]:
        return {
            "rates": [rate.xreplace(point) for rate in self._written_rates],
            **self._patience_arguments(lambda law: law.at(point)),
        }

    def arguments_with(self, rates: Sequence[Expr]) -> dict[str, Any]:
        return {"rates": rates}

    def rate_orbits(self) -> Sequence[Hashable]:
        queue = self.queue
        if queue.directed:
            return super().rate_orbits()
        colors: dict[Hashable, int] = {}
        coloring = []
        for i, (rate, law) in enumerate(zip(self.rates, queue.laws)):
            traits = rate, law, queue.most_items(i), has(queue.conflicts[i], i)
            coloring.append(colors.setdefault(traits, len(colors)))
        others = [mask & ~(1 << i) for i, mask in enumerate(queue.conflicts)]
        try:
            return Colored(others, coloring).by_orbits(Meter(STEPS, self.budget)).colors
        except BudgetError:
            return super().rate_orbits()

    @property
    def edges(self) -> tuple[Edge, ...]:
        return edges_of(self.graph)

    def quantities(self, metric: Metric) -> list[Quantity]:
        CLASSES.check(len(self.classes), self.budget, is_all=False)
        if Scope.EDGE in metric.scopes:
            length = 1 + len(self.parameters) / _SYMBOLS_IN_A_VALUE
            VALUES.check(self.graph.number_of_edges() * length, self.budget, is_all=False)
        return super().quantities(metric)

    @kept
    def queue(self) -> Queue:
        directed = self.graph.is_directed()
        neighbors = self.sets.neighbors
        return Queue(
            servers=self.sets.masks(self.graph.reverse()) if directed else neighbors,
            conflicts=neighbors,
            arrivals=self.rates,
            service=self.rates,
            budget=self.budget,
            abandonment=self.gammas,
            patience=self._general_laws,
            limits=self.limits,
            capacity=self.total_capacity,
            directed=directed,
            digits=self.precision,
        )

    def departure_rate(self, state: Sequence[Label]) -> Expr:
        """Proposition 2: the rate at which some item leaves a state."""
        matching = self.sets.condition(set(state), self.rate_of).supply
        if not self.gammas:
            return matching
        return Add(matching, *(self.gammas[self.index(i)] for i in state))

    # Stability.

    @kept
    def _listing(self) -> _ListedConditions:
        try:
            return _ListedConditions(self.sets.conditions(self.rate_of), has_every_facet=True)
        except BudgetError:
            if self._by_flows is None:
                raise
            return _ListedConditions(self._by_flows, has_every_facet=False)

    @kept
    def _by_flows(self) -> Sequence[Condition] | None:
        """The conditions that bind numbers, or rates that are affine in one parameter."""
        if self.extensions or len(self.parameters) > 1:
            return None
        if not self.parameters:
            return self._violated({})
        return binding_conditions(self.rates, self.parameters[0], self._violated, self.budget)

    @kept
    def binding_conditions(self) -> Sequence[Condition]:
        neighbors = self.sets.neighbors
        if Structure(neighbors, neighbors).fits(FEW_TERMS) or self._by_flows is None:
            return self.conditions
        return self._by_flows

    def _violated(self, point: Point) -> list[Condition]:
        """The condition of one cluster that is unstable at the point, or nothing."""
        violated = self.violation(point)
        if violated is None:
            return []
        rates = self.rate_of
        for cluster in self.sets.clusters_in(violated.classes):
            condition = self.sets.condition(cluster, rates)
            if sign(condition.slack.xreplace(point)) != 1:
                return [condition]
        raise AssertionError("The slack of a set is the sum of its clusters' slacks.")

    @property
    def conditions(self) -> Sequence[Condition]:
        return self._listing.conditions

    @property
    def exponents(self) -> Sequence[Condition]:
        """Under one deadline, the clusters' slacks stand in exponents. If few, they get names."""
        neighbors = self.sets.neighbors
        if self.queue.deadline is None or not Structure(neighbors, neighbors).fits(_FEW_CLUSTERS):
            return ()
        return self.sets.conditions_of(cluster_sets(neighbors, self.budget), self.rate_of)

    @property
    def lists_facets(self) -> bool:
        return self._listing.has_every_facet

    @property
    def conditions_cover_zeros(self) -> bool:
        # A class that needs no condition can still be left with nothing that removes its items.
        return not self.extensions

    def violation(self, point: Point) -> Condition | None:
        rates = [rate.xreplace(point) for rate in self.rates]
        if not self.extensions and self._follow_the_degrees(rates):
            return None
        sets = self.sets
        patient = {i for i, law in self.patience.items() if law.never_runs_out_at(point)}
        if patient:
            sets = sets.without_abandonment(patient)
        return sets.violation(dict(zip(self.classes, rates)))

    def _follow_the_degrees(self, rates: Sequence[Expr]) -> bool:
        """Whether one positive flow on all the edges carries these rates, which are then stable."""
        pairs = {(rate, degree) for rate, (_, degree) in zip(rates, self.graph.degree)}
        flows = {rate / degree for rate, degree in pairs}
        return len(flows) == 1 and sign(flows.pop()) == 1

    def bounds(self, full: bool) -> Bounds:
        sets = self.sets
        neighbors = sets.masks(sets.relaxed)
        if full:
            every_set = sets.conditions_of(independent_sets(neighbors, self.budget), self.rate_of)
            in_full = list(dict.fromkeys([*every_set, *sets.starved(self.rate_of)]))
            return Bounds(in_full, (*self._inputs_of_laws, *self.constraints), ())
        # Each class is taken out in turn, and the rest is searched for an odd cycle.
        CONDITIONS.check(len(neighbors) ** 2 * _SEARCHED_CLASS, self.budget, is_all=False)
        conditions = self.conditions
        positive = facet_classes(neighbors)
        rates = [self.rates[k] for k in sorted(positive)]
        rates += [*self._inputs_of_laws, *self.constraints]
        classes = [self.classes[k] for k in positive]
        return Bounds(conditions, rates, classes, are_minimal=self.has_free_rates)

    @property
    def unknowns_of_verdict(self) -> tuple[Symbol, ...]:
        """An abandonment rate that holds a parameter counts as positive."""
        return symbols_in(self.rates)

    def certificate(self) -> Certificate:
        sets, rates = self.sets, self.rate_of
        flows = None
        if not sets.starved(rates):
            flows = positive_flow(sets.relaxed, rates, self.budget)
        if flows is None:
            return Certificate(violated=sets.violation(rates))
        if self.graph.is_directed():
            return Certificate()  # Its Markov chain is finite.
        surplus = {i: 2 * flows[i, i] for i in sets.exempt if not self.graph.has_edge(i, i)}
        return Certificate(flows={edge: flows[edge] for edge in self.edges}, surplus=surplus)

    def failing_at(self, value_of: Callable[[Expr], Expr]) -> Condition | None:
        failing = self.sets.violation(dict(zip(self.classes, map(value_of, self.rates))))
        return None if failing is None else self.sets.condition(failing.classes, self.rate_of)

    def guesses(self) -> Iterator[Point]:
        """Rates in proportion to the degrees are stable, so they come first."""
        point = dict.fromkeys(self.parameters, S.Half)
        for rate, (_, degree) in zip(self.rates, self.graph.degree):
            if is_symbol(rate):
                point[rate] = Integer(degree)
        yield point
        yield from super().guesses()

    def imbalance(self, condition: Condition) -> str:
        return imbalance(condition, "partners", ", or set a capacity")

    # What applies.

    @kept
    def extensions(self) -> tuple[str, ...]:
        """The names of the ways in which the model goes beyond that of Comte (2021)."""
        present = {
            CAPACITY: self.capacity is not None,
            ABANDONMENT: bool(self.patience),
            PATIENCE: bool(self._general_laws),
            LOOPS: nx.number_of_selfloops(self.graph) > 0,
            DIRECTED: self.graph.is_directed(),
        }
        return tuple(name for name, there in present.items() if there)

    def refuse(self, analysis: str, reason: str, *extensions: str) -> None:
        """Refuse an analysis if the model has one of these extensions."""
        present = [name for name in extensions if name in self.extensions]
        if present:
            raise NotApplicableError(
                f"{analysis} does not apply to a model with {' and '.join(present)}: {reason}."
            )

    @property
    def is_numeric(self) -> bool:
        """Whether a law of patience has no formula, or only abandonment keeps a queue finite."""
        if self._general_laws:
            return self.queue.deadline is None
        return bool(self.patience) and any(i in self.patience for i in self.sets.unbounded)

    def require_exact(self, analysis: str) -> None:
        if self.is_numeric:
            reason = "only one deadline for all classes gives exact values"
            self.refuse(analysis, reason, PATIENCE)
            reason = "its series is infinite and has no exact sum. Set a capacity"
            self.refuse(analysis, reason, ABANDONMENT)

    def require_rational(self, analysis: str) -> None:
        self.require_exact(analysis)
        if self._general_laws:
            raise NotApplicableError(
                f"{analysis} does not apply to a model with a deadline: it needs rational "
                "functions, and these formulas hold exponentials. A sweep gives numbers."
            )

    def has_plain_wait(self, i: Label) -> bool:
        self.refuse("The law of the matching time", "it needs the product form", DIRECTED)
        own = self.classes[self.index(i)]
        return set(self.extensions) <= {LOOPS} and not self.graph.has_edge(own, own)

    def timed_class(self, i: Label) -> int:
        """The position of a class, provided that Proposition 10 covers it."""
        if not self.has_plain_wait(i):
            raise NotApplicableError(
                "This limit of a wait rests on Proposition 10, which does not apply to a model "
                "with a capacity or abandonment, nor to a self-matching class."
            )
        return self.index(i)

    def _derivation_plan(self) -> Plan:
        reason = "it shows the recursion of Comte (2021), whose model has no such feature"
        self.refuse("A derivation", reason, CAPACITY, ABANDONMENT, DIRECTED)
        return printable_plan(self.queue)

    def derivation(self, quantity: Quantity) -> Steps:
        return by_clusters(self, self._derivation_plan(), quantity)

    def budget_advice(self, metric: Metric, refusal: BudgetError) -> str:
        if metric in DERIVABLE and isinstance(refusal, FormTooLongError):
            with suppress(SymmatchError):
                self._derivation_plan()
                return "sm.derivation (--derivation) writes it in named lines."
        if not self.extensions and not self.parameters:
            return "sm.to_simulator hands the model to a simulator."
        return ""
