"""The stochastic matching model under first-come-first-matched, and its metrics."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import networkx as nx
from sympy import Expr, re

from symmatch.budget import valid_budget
from symmatch.errors import InputError, NotApplicableError
from symmatch.labels import Edge, Label, braces
from symmatch.models.base import Model, records_decimal_input, replace, solver_of, with_arithmetic
from symmatch.models.compatibility import DERIVABLE, DIRECTED, PATIENCE, Compatibility
from symmatch.models.forms import Form
from symmatch.models.inputs import PRESETS, to_graph, weighted_rates
from symmatch.models.kinds import Extra, Kind, Source
from symmatch.models.queue import OrderIndependentQueue
from symmatch.models.shared_metrics import (
    ABANDONMENT_PROBABILITY,
    EMPTY_PROBABILITY,
    LOSS_PROBABILITY,
    MATCHING_RATE,
    MEAN_NUMBER,
    MEAN_TIME,
    WAITING_PROBABILITY,
)
from symmatch.models.solver import Solver
from symmatch.models.steady_state import SteadyState
from symmatch.models.waits import WaitSolver
from symmatch.numbers.base import V
from symmatch.numbers.functions import Functions
from symmatch.numbers.signs import sign
from symmatch.patience.laws import Law
from symmatch.recursion.bits import mask_of
from symmatch.recursion.methods.base import Method
from symmatch.recursion.methods.chain import Chain
from symmatch.tables.in_memory import from_edges


class MatchingModel(Model[Compatibility]):
    """Items arrive at Poisson rates, and each takes the oldest compatible item that is waiting.

    ``graph`` is a networkx graph, a list of edges, an adjacency matrix or a DataFrame. A loop lets
    a class match itself; in a DiGraph, the arc (j, i) lets an arriving j take a waiting i.
    ``rates`` is None for one symbol a class, "degree", "uniform", "weights", a list in the order
    of `classes`, or a mapping. ``capacity`` is a total, or a mapping by class. ``abandonment`` is
    one rate for all, or a mapping by class; with no capacity, its results are floats of
    ``precision`` digits. ``patience`` takes any law in its place, for all or by class: one of
    `symmatch.patience`, a text such as "deadline(2)", a frozen distribution of scipy.stats, or None
    for a class that never abandons. ``budget`` multiplies every limit on work.

    >>> model = MatchingModel([(1, 2), (1, 3), (2, 3), (3, 4)], "degree")
    >>> model.empty_probability(), model.mean_unmatched()
    (1/6, 9/4)
    """

    _method: ClassVar[type[Method] | None] = None

    @records_decimal_input
    def __init__(
        self,
        graph: Any,
        rates: Any = None,
        *,
        capacity: Any = None,
        abandonment: Any = None,
        patience: Any = None,
        precision: int = 15,
        budget: float = 1,
    ) -> None:
        description = Compatibility(
            graph, rates, capacity, abandonment, patience, precision, budget
        )
        super().__init__(description, self._method)

    @classmethod
    def from_edge_weights(cls, weights: Mapping[Edge, Any], **options: Any) -> Self:
        """Lemma 12: the model whose edges are the keys, with rates in proportion to their weights.

        The rates sum to 1, and they are stable whenever the graph allows it.
        """
        if not isinstance(weights, Mapping):
            raise InputError(f"Expected a mapping from edges to weights, not {weights!r}.")
        graph = to_graph(from_edges(weights))
        return cls(graph, weighted_rates(graph, weights), **options)

    # The model as a value.

    @property
    def graph(self) -> nx.Graph:
        """The compatibility graph, frozen."""
        return self._description.graph

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The edges, or the arcs, in the order of `classes`."""
        return self._description.edges

    @property
    def capacity(self) -> int | dict[Label, int] | None:
        """The total capacity, or that of each class which has one."""
        return self._description.capacity

    @property
    def abandonment(self) -> dict[Label, Expr]:
        """The abandonment rate of each class whose patience is exponential."""
        return self._description.abandonment

    @property
    def patience(self) -> dict[Label, Law]:
        """The law of patience of each class that abandons.

        Examples
        --------
        >>> MatchingModel([(1, 2)], abandonment={1: 2}, patience={2: "deadline(3)"}).patience
        {1: exponential(2), 2: deadline(3)}
        """
        return dict(self._description.patience)

    @property
    def precision(self) -> int:
        """The digits of a numeric result."""
        return self._solver.arithmetic.digits or self._description.precision

    def __repr__(self) -> str:
        extras = "".join(f", {extension}" for extension in self._description.extensions)
        edges = self.graph.number_of_edges()
        return f"<MatchingModel: classes {braces(self.classes, 10)}, {edges} edges{extras}>"

    def normalized(self) -> Self:
        """The same model in the paper's unit of time, in which the arrival rates sum to 1.

        The laws of patience are scaled with them, so only times and matching rates change.
        """
        description = self._description
        field = Functions(description.inputs, self.budget)
        total = field.sum([field.convert(rate) for rate in description.rates])
        if field.is_zero(total):
            raise InputError("The rates are all 0, so they cannot be made to sum to 1.")

        def scaled(rate: Expr) -> Expr:
            return field.expression(field.convert(rate) / total)

        return replace(self, **description.arguments_in_unit(scaled))

    # Metrics.

    def truncation_error(self) -> Expr:
        """A proven bound on the error from cutting the series of a numeric model; 0 if exact.

        It bounds the absolute error of each probability, and the relative error of pi(empty), the
        mean numbers and the mean times.
        """
        if self._solver.has_only_estimates:
            raise NotApplicableError(
                "This model is solved in floats, with no proven bound. Ask for error_estimate()."
            )
        return self._solver.accuracy.error

    def load(self, classes: Iterable[Label]) -> Expr:
        """The rate of an independent set over that of its partners (Section 5), stable or not."""
        description = self._description
        description.refuse("The load", "a set has no single set of partners", DIRECTED)
        chosen = description.sets.independent(description.index.sequence(classes))
        condition = description.sets.condition(chosen, self.rates)
        field = Functions(description.rates, self.budget)
        supply = field.convert(condition.supply)
        if field.is_zero(supply):
            raise InputError(f"The load of {braces(chosen)} is undefined: its partners' rate is 0.")
        return field.expression(field.convert(condition.demand) / supply)

    def waiting_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """omega_i: the probability that a class-i arrival, or any arrival, joins the queue.

        An arrival is matched at once, or waits, or is lost for lack of room.
        """
        return self._of_class(WAITING_PROBABILITY, i, form)

    def mean_unmatched(
        self, i: Label | None = None, *, given: Iterable[Label] | None = None, form: Form = "auto"
    ) -> Expr:
        """L_i, or L: the mean number of waiting items (Propositions 7 and 8).

        With ``given``, the mean given that the classes present are exactly those.
        """
        if given is None:
            return self._of_class(MEAN_NUMBER, i, form)
        description = self._description
        k = description.position(i)
        present = mask_of(description.index.sequence(given))
        description.require_exact("A conditional mean")

        def formula(state: SteadyState[V]) -> V:
            mean = state.mean_number_given(present, k)
            if mean is None:
                classes = braces(description.labels(present))
                raise InputError(f"The classes {classes} are never present together.")
            return mean

        return self._solver.evaluate(("given", k, present), formula, form)

    def mean_matching_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """E[T_i], or E[T]: the mean wait, by Little's law, in the time unit of the rates.

        Lost items do not count. With abandonment, a wait ends in a match or in abandoning.
        """
        return self._of_class(MEAN_TIME, i, form)

    def matching_rate(self, i: Label, j: Label, *, form: Form = "auto") -> Expr:
        """The number of matches between classes i and j in a unit of time; 0 if there is no edge.

        In a directed model, those in which an arriving i takes a waiting j.
        """
        return self._value(MATCHING_RATE, i, j, form=form)

    def loss_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that a class-i arrival, or any arrival, finds no partner and no room."""
        return self._of_class(LOSS_PROBABILITY, i, form)

    def abandonment_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The probability that a class-i arrival, or any arrival, waits and then abandons."""
        return self._of_class(ABANDONMENT_PROBABILITY, i, form)

    def matching_time_transform(self, i: Label, u: Any, *, form: Form = "auto") -> Expr:
        """E[exp(-u T_i)], the Laplace-Stieltjes transform of the matching time (Proposition 10).

        Lost items do not count, and a wait ends in a match or in abandoning.
        """
        description = self._description
        u = description.expression(u)
        k = description.index(i)
        decay = re(u) if u.is_number else u
        if not description.has_plain_wait(i):
            wait = WaitSolver(self._solver, k, matched=False)
            if sign(decay) == -1 and wait.longest.is_infinite:
                raise NotApplicableError(
                    "At a negative u the expectation may be infinite, and for this wait it is not "
                    "known where. Give a u of at least 0."
                )
            return wait.transform(u)
        if sign(decay) not in (0, 1):
            rates = list(description.rates)
            rates[k] -= decay
            self._solver.require_convergence(rates, "u", k)
        return self._solver.evaluate(
            ("transform", k, u), lambda s: s.time_transform(k, s.numbers.convert(u)), form, [u]
        )

    # Proposition 2.

    def _departure_rate(self, state: Sequence[Label]) -> Expr:
        return self._description.departure_rate(state)

    def _is_feasible(self, state: Sequence[Label]) -> bool:
        return self._description.queue.path(self._description.index.sequence(state)) is not None

    def to_queue(self) -> OrderIndependentQueue:
        """Proposition 2: the order-independent loss queue with the same Markov chain."""
        reason = "its states are not closed under permutation"
        self._description.refuse("Proposition 2", reason, DIRECTED)
        self._description.refuse("Proposition 2", "the ages of the items matter too", PATIENCE)
        queue = OrderIndependentQueue(
            self.rates,
            self._departure_rate,
            self._is_feasible,
            by_set=not self.abandonment and self.capacity is None,
            budget=self.budget,
        )
        return with_arithmetic(queue, self._solver.arithmetic)


MATCHING = Kind(
    name="matching",
    constructor=MatchingModel,
    metrics=(
        EMPTY_PROBABILITY,
        MEAN_NUMBER,
        MEAN_TIME,
        WAITING_PROBABILITY,
        LOSS_PROBABILITY,
        ABANDONMENT_PROBABILITY,
        MATCHING_RATE,
    ),
    source=Source.GRAPH,
    arguments={
        name: name
        for name in ("rates", "capacity", "abandonment", "patience", "precision", "budget")
    },
    presets=PRESETS,
    format_version=1,
    derivable=DERIVABLE,
    extras=(Extra.LOADS, Extra.WAITS, Extra.NORMALIZE, Extra.SATURATED),
)


class SolvedByChain(MatchingModel):
    """A matching model whose every metric comes from its Markov chain."""

    _method = Chain


def as_matching_model(graph: Any, budget: float) -> MatchingModel:
    """The model on a graph, with symbols for rates. A model stays, unless a budget is given."""
    if not isinstance(graph, MatchingModel):
        return MatchingModel(graph, budget=budget)
    if valid_budget(budget) != 1:
        return replace(graph, budget=budget)
    return graph


def matching_solver(model: object, analysis: str = "This") -> Solver[Compatibility]:
    """The solver of ``model``, provided that it is a matching model."""
    if not isinstance(model, MatchingModel):
        raise InputError(f"{analysis} takes a MatchingModel, not {type(model).__name__}.")
    return solver_of(model)
