"""A matching model as a value: its inputs, its extensions, and the method that solves it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import networkx as nx
import sympy
from sympy import Expr, S

from symmatch.errors import InputError, NotApplicableError, whole_number
from symmatch.labels import Edge, Index, Label, braces
from symmatch.models.base import Model
from symmatch.models.chain import Chain
from symmatch.models.compatibility import Compatibility
from symmatch.models.conditions import Condition, Point
from symmatch.models.forms import Form, Formula
from symmatch.models.inputs import (
    arrival_rates,
    edges_of,
    own_symbols,
    to_capacity,
    to_graph,
    to_rates,
    weighted_rates,
)
from symmatch.models.truncation import Truncation, truncate
from symmatch.numbers.base import Numbers
from symmatch.numbers.functions import Functions
from symmatch.recursion.bits import mask_of
from symmatch.recursion.product_form import ProductForm, Solver
from symmatch.recursion.simplices import total_by_simplices

CAPACITY, ABANDONMENT, LOOPS, DIRECTED = "a capacity", "abandonment", "loops", "one-way arcs"


class Definition(Model):
    """Everything in a `MatchingModel` but its metrics."""

    _partner_word = "partners"
    _way_out = ", or set a capacity"

    def __init__(
        self,
        graph: Any,
        rates: Any = None,
        *,
        capacity: Any = None,
        abandonment: Any = None,
        precision: int = 15,
        budget: float = 1,
    ) -> None:
        graph = to_graph(graph)
        index = Index(tuple(graph))
        rates = list(rates) if isinstance(rates, Iterator) else rates
        symbols = own_symbols(rates, abandonment)
        super().__init__(index, arrival_rates(graph, rates, index, symbols), budget)
        self._capacity, self._limits = to_capacity(capacity, index)
        if isinstance(abandonment, str) or not isinstance(abandonment, Iterable):
            abandonment = [0 if abandonment is None else abandonment] * len(graph)
        gammas = to_rates(abandonment, index, "abandonment rate", symbols, 0)
        self._gammas = tuple(gammas) if any(gammas) else ()
        self._precision = whole_number(precision, "The precision", 1)
        self._compatibility = Compatibility(
            graph, self._bounded, frozenset(self.abandonment), self.budget
        )

    @classmethod
    def from_edge_weights(cls, weights: Mapping[Edge, Any], **options: Any) -> Self:
        """Lemma 12: the model whose edges are the keys, with rates in proportion to their weights.

        The rates sum to 1, and they are stable whenever the graph allows it.
        """
        if not isinstance(weights, Mapping):
            raise InputError(f"Expected a mapping from edges to weights, not {weights!r}.")
        graph = to_graph(list(weights))
        return cls(graph, weighted_rates(graph, weights), **options)

    # The model as a value.

    @property
    def graph(self) -> nx.Graph:
        """The compatibility graph, frozen."""
        return self._compatibility.graph

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The edges, or the arcs, in the order of `classes`."""
        return edges_of(self.graph)

    @property
    def capacity(self) -> int | dict[Label, int] | None:
        """The total capacity, or that of each class which has one."""
        by_class = {i: limit for i, limit in zip(self.classes, self._limits) if limit is not None}
        return by_class or self._capacity

    @property
    def abandonment(self) -> dict[Label, Expr]:
        """The abandonment rate of each class that abandons."""
        return {i: gamma for i, gamma in zip(self.classes, self._gammas) if gamma != 0}

    @property
    def precision(self) -> int:
        """The digits of a numeric result."""
        return self._precision

    def _arguments(self) -> dict[str, Any]:
        return {
            "graph": self.graph.copy(),
            "rates": self._rates,
            "capacity": self.capacity,
            "abandonment": self._gammas or None,
            "precision": self.precision,
            "budget": self.budget,
        }

    def _identity(self) -> tuple[Any, ...]:
        shape = (self.classes, self.edges, self.graph.is_directed())
        return (*shape, self._rates, self._capacity, tuple(self._limits), self._gammas)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        extras = "".join(f", {extension}" for extension in self._extensions)
        edges = self.graph.number_of_edges()
        return f"<MatchingModel: classes {braces(self.classes, 10)}, {edges} edges{extras}>"

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """A new model, with values for parameters given by name or by symbol."""
        point = self._named(values)
        return self._replace(
            rates=[rate.xreplace(point) for rate in self._rates],
            abandonment=[gamma.xreplace(point) for gamma in self._gammas] or None,
        )

    # Extensions.

    @property
    def _bounded(self) -> frozenset[Label]:
        """The classes whose number of items a capacity bounds."""
        capacity = self.capacity
        return frozenset(self.classes if isinstance(capacity, int) else capacity or ())

    @cached_property
    def _extensions(self) -> tuple[str, ...]:
        present = {
            CAPACITY: self.capacity is not None,
            ABANDONMENT: bool(self._gammas),
            LOOPS: nx.number_of_selfloops(self.graph) > 0,
            DIRECTED: self.graph.is_directed(),
        }
        return tuple(name for name, there in present.items() if there)

    def _refuse(self, analysis: str, reason: str, *extensions: str) -> None:
        """Refuse an analysis if the model has one of these extensions."""
        if found := [name for name in extensions if name in self._extensions]:
            raise NotApplicableError(
                f"{analysis} does not apply to a model with {' and '.join(found)}: {reason}."
            )

    @property
    def _loses_items(self) -> bool:
        return self.capacity is not None

    @cached_property
    def _thinned(self) -> list[Label]:
        """The classes whose number of items only abandonment keeps down."""
        compatibility = self._compatibility
        return [i for i in compatibility.unbounded if i in compatibility.abandoning]

    @property
    def is_numeric(self) -> bool:
        """Whether results are floats, which is so for abandonment with no capacity."""
        return bool(self._thinned)

    def _require_exact(self, analysis: str) -> None:
        if self.is_numeric:
            reason = "its series is infinite and has no exact sum. Set a capacity"
            self._refuse(analysis, reason, ABANDONMENT)

    @cached_property
    def _truncation(self) -> Truncation:
        self._require_stable()
        if self.parameters:
            self._require_exact("A formula in " + ", ".join(map(str, self.parameters)))
        thinned = mask_of(self._index.sequence(self._thinned))
        return truncate(self._product_form, thinned, self.precision)

    def truncation_error(self) -> Expr:
        """A proven bound on the error from cutting the series of a numeric model; 0 if exact.

        It bounds the absolute error of each probability, and the relative error of pi(empty), the
        mean numbers and the mean times.
        """
        return self._truncation.bound if self.is_numeric else S.Zero

    # Solving.

    @property
    def _inputs(self) -> tuple[Expr, ...]:
        return self._rates + self._gammas

    @cached_property
    def _product_form(self) -> ProductForm:
        neighbors, rates = self._compatibility.neighbors, self._rates
        return ProductForm(
            neighbors,
            neighbors,
            rates,
            rates,
            self.budget,
            self._gammas,
            self._limits,
            self._capacity,
        )

    @cached_property
    def _chain(self) -> Chain:
        partners = [set(self._index.sequence(self.graph[j])) for j in self.classes]
        return Chain(partners, self._rates, self.budget, self._gammas, self._limits, self._capacity)

    @cached_property
    def _solver(self) -> Solver:
        if self.graph.is_directed():
            return self._chain
        if not self.is_numeric:
            return self._product_form
        self._solutions[self._truncation.numbers] = self._truncation.weights
        return self._truncation.solver

    def _compute(
        self, name: str, formula: Formula, form: Form, extra: Sequence[Expr], short: int
    ) -> Expr:
        evaluator = self._evaluator
        if not self.is_numeric:
            return evaluator.evaluate(name, formula, form, extra, short)
        if not all(value.is_number and value.is_real and abs(value) <= 1 for value in extra):
            self._require_exact("A generating function other than at numbers in [-1, 1]")
        self._solver  # noqa: B018
        return evaluator.run(formula, self._truncation.numbers)

    @cached_property
    def _conditions(self) -> Sequence[Condition]:
        return self._compatibility.conditions(self.rates)

    def _violation(self, point: Point) -> Condition | None:
        return self._compatibility.violation({i: r.xreplace(point) for i, r in self.rates.items()})

    def _guesses(self) -> Iterator[Point]:
        own = {r: sympy.Integer(self.graph.degree[i]) for i, r in self.rates.items() if r.is_Symbol}
        yield dict.fromkeys(self.parameters, S.Half) | own
        yield from super()._guesses()

    def _total(self, numbers: Numbers) -> Any:
        if isinstance(numbers, Functions) and len(numbers.variables) > 2 and not self._extensions:
            rates = [numbers.convert(rate) for rate in self._rates]
            structure = self._product_form.structure
            key = ("simplices", numbers)
            if total := self._once(
                key, lambda: total_by_simplices(structure, numbers, rates, self.budget)
            ):
                return total
        return super()._total(numbers)
