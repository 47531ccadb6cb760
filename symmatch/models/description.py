"""What a kind of model tells the solver about itself."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
from sympy import Expr, Rational, S, Symbol

from symmatch.budget import valid_budget
from symmatch.errors import BudgetError, InputError, quoted, unknown
from symmatch.labels import Edge, Index, Label
from symmatch.models.inputs import for_each, own_symbols, per_label
from symmatch.models.memory import Memory, kept
from symmatch.models.metric import Metric, Quantity, Scope, pooled
from symmatch.models.stability.conditions import Bounds, Certificate, Condition, Point, imbalance
from symmatch.models.stability.rounding import Factors, decided_by_rounding
from symmatch.models.steps import Steps
from symmatch.numbers.symbols.assumptions import require_allowed
from symmatch.numbers.symbols.decimal_input import rounded_so_far
from symmatch.numbers.symbols.expressions import is_symbol, symbols_in
from symmatch.numbers.symbols.names import Names
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import Mask, members
from symmatch.solve.choice import Way, choose, float_methods
from symmatch.solve.method import Method
from symmatch.solve.queue import Queue


def _scope(metric: Metric, count: int) -> Scope:
    """What a value of the metric is about, if it has so many labels."""
    by_count = {0: (Scope.OVERALL,), 1: (Scope.CLASS, Scope.SERVER), 2: (Scope.EDGE,)}
    for scope in by_count.get(count, ()):
        if scope in metric.scopes:
            return scope
    if metric.scopes == (Scope.OVERALL,):
        raise InputError(f"The {metric.title.lower()} has no class.")
    raise InputError(f"The {metric.title.lower()} is by {metric.scopes[-1].value}. Name one.")


class Description:
    """A model's checked inputs, and what they mean: a `queue`, and its stability `conditions`."""

    #: The graph in which classes match one another, if they do.
    graph: nx.Graph = None
    #: Whether no item is lost, and items leave at rates that the arrival rates do not affect.
    has_fixed_service = False
    #: Whether its exact `method`, run in floats, is about as quick as its `float_methods`.
    method_suits_floats = True

    def __init__(self, index: Index, rates: Sequence[Expr], budget: float) -> None:
        self.index = index
        self.classes = index.labels
        self.rates = tuple(rates)
        self.budget = valid_budget(budget)
        self.memory = Memory()
        #: The values that were given with a rounded decimal in them.
        self.rounded = rounded_so_far()

    # What each kind of model must provide.

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build an equal model."""
        raise NotImplementedError

    def arguments_at(self, point: Point) -> dict[str, Any]:
        """Those of the arguments that hold parameters, with values in their place."""
        raise NotImplementedError

    @kept
    def queue(self) -> Queue:
        """The model by positions."""
        raise NotImplementedError

    @kept
    def conditions(self) -> Sequence[Condition]:
        """Conditions that hold together exactly when the model is stable."""
        raise NotImplementedError

    def failing_at(self, value_of: Callable[[Expr], Expr]) -> Condition | None:
        """A condition, in the model's own rates, that fails if each rate is given this number."""
        raise NotImplementedError

    # What it may change.

    def stored(self) -> dict[str, Any]:
        """What a model file or a JSON result says of it, in labels and expressions."""
        return {"classes": self.classes, "rates": self.rate_of}

    @property
    def identity(self) -> Hashable:
        """What equal models share. By default, a model is equal only to itself."""
        return self

    @property
    def inputs(self) -> tuple[Expr, ...]:
        """Every rate in the model."""
        return (*self.rates, *self.queue.service)

    @property
    def constraints(self) -> tuple[Expr, ...]:
        """Formulas in the parameters that, like the rates, must not be negative."""
        return ()

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The pairs that can be matched."""
        return ()

    @property
    def has_free_rates(self) -> bool:
        """Whether each rate is a symbol of its own."""
        return len({rate for rate in self.inputs if is_symbol(rate)}) == len(self.inputs)

    @property
    def every_label(self) -> tuple[Label, ...]:
        """The labels of the classes, and of anything else that has one."""
        return self.classes

    @property
    def given_rates(self) -> tuple[Expr, ...]:
        """The rates that a user can vary: those of the classes, and then of any servers."""
        return self.rates

    def arguments_with(self, rates: Sequence[Expr]) -> dict[str, Any]:
        """The arguments that put other values in the place of the `given_rates`."""
        return {"arrival_rates": dict(zip(self.classes, rates))}

    def rate_orbits(self) -> Sequence[Hashable]:
        """For each of the `given_rates`, a name that two share only if a symmetry swaps them."""
        return range(len(self.given_rates))

    def indexes(self, scope: Scope) -> tuple[Index, ...]:
        """Where to look up each label of a class, a server or an edge."""
        if scope is Scope.EDGE:
            return self.index, self.index
        return (self.index,)

    def symmetry_key(self, quantity: Quantity) -> Hashable:
        """A name that two quantities share only if the model's shape makes their values equal."""
        return quantity

    @property
    def conditions_cover_zeros(self) -> bool:
        """Whether the conditions are exact also at parameters that make some rate 0."""
        return True

    @property
    def extensions(self) -> tuple[str, ...]:
        """The names of the ways in which it goes beyond the plain model of its kind."""
        return ()

    @property
    def binding_conditions(self) -> Sequence[Condition]:
        """Conditions that say as much as all of them, and may be far quicker to find."""
        return self.conditions

    @property
    def exponents(self) -> Sequence[Condition]:
        """Sets whose slacks its formulas hold in exponents. Those may have either sign."""
        return ()

    @property
    def lists_facets(self) -> bool:
        """Whether the `conditions` are all the facets, and not only some that imply the others."""
        return True

    def require_law_of_counts(self) -> None:
        """Refuse the law of the number of items, if it is not known for this model."""
        self.require_exact("The law of the number of items")

    def has_plain_wait(self, i: Label) -> bool:
        """Whether Proposition 10 gives the law of a class's wait. Otherwise the ages do."""
        return not self.queue.abandons

    def timed_class(self, i: Label) -> int:
        """The position of a class, provided that its time has a known law."""
        return self.index(i)

    def is_valid_at(self, point: Point) -> bool:
        """Whether these rational values of the parameters give a model, stable or not."""
        rates = (rate.xreplace(point) for rate in self.not_negative)
        return all(rate.is_Rational and rate >= 0 for rate in rates)

    def violation(self, point: Point) -> Condition | None:
        """A condition that fails at values for all the parameters."""
        for condition in self.conditions:
            if sign(condition.slack.xreplace(point)) != 1:
                return condition
        return None

    def bounds(self, full: bool) -> Bounds:
        """The walls of the stability region; if ``full``, with the conditions that are no facet."""
        return Bounds(self.conditions, self.not_negative, self.classes)

    @property
    def unknowns_of_verdict(self) -> tuple[Symbol, ...]:
        """The parameters that must have values before there is a `certificate`."""
        return self.parameters

    def certificate(self) -> Certificate:
        """The proof that the model's rates are stable, or that they are not."""
        raise InputError(
            "The verdict shows flows along edges, and this model has none. Ask is_stable instead."
        )

    def guesses(self) -> Iterator[Point]:
        """Points that are often stable, to try before a search."""
        for value in (S.Half, S.One, Rational(1, 100), Rational(99, 100)):
            yield dict.fromkeys(self.parameters, value)

    def imbalance(self, condition: Condition) -> str:
        """Why a condition fails and what to do, in the model's own words."""
        return imbalance(condition, "servers", "")

    @property
    def is_numeric(self) -> bool:
        """Whether it has no exact results. Then `require_exact` must refuse, and say why."""
        return False

    def float_methods(self, digits: int) -> Iterator[Way]:
        """The methods that solve it in floats, in the order in which to try them."""
        return float_methods(self.queue, digits)

    def require_exact(self, analysis: str) -> None:
        """Refuse an analysis if the model has only numeric results."""

    def require_rational(self, analysis: str) -> None:
        """Refuse an analysis unless the metrics are rational functions of the rates."""
        self.require_exact(analysis)

    def derivation(self, quantity: Quantity) -> Steps:
        """The recursion written out, down to a metric that its kind calls derivable."""
        raise NotImplementedError

    def budget_advice(self, metric: Metric, refusal: BudgetError) -> str:
        """A sentence on what works for this model when a metric is past the budget, if anything."""
        return ""

    # What follows.

    @property
    def rate_of(self) -> dict[Label, Expr]:
        """The arrival rate of each class, by its label."""
        return dict(zip(self.classes, self.rates))

    @property
    def not_negative(self) -> tuple[Expr, ...]:
        """The `inputs` and the `constraints`, each once."""
        return tuple(dict.fromkeys([*self.inputs, *self.constraints]))

    def names(self) -> Names:
        """A source of new names, which keeps clear of the model's symbols and labels."""
        return Names(self.parameters, self.every_label)

    def is_rounded(self, rate: Expr) -> bool:
        """Whether it was given with a rounded decimal. A table may give a rate as a mean time."""
        return bool(self.rounded) and (rate in self.rounded or 1 / rate in self.rounded)

    def rounded_at(self, point: Point) -> list[Expr]:
        """The rates at a point that are rounded, or hold a value that was just read as rounded."""
        values = rounded_so_far()
        parameters = {x for x, value in point.items() if value in values}
        if not parameters and not self.rounded:
            return []
        return [
            rate.xreplace(point)
            for rate in (*self.inputs, *self.given_rates)
            if self.is_rounded(rate) or parameters.intersection(symbols_in([rate]))
        ]

    def rounding_decides(self, point: Point) -> Condition | None:
        """A condition on which rounded decimals decide the verdict at these parameters."""
        rates = list(filter(self.is_rounded, dict.fromkeys([*self.inputs, *self.given_rates])))
        if not rates:
            return None

        def failing_with(factors: Factors) -> Condition | None:
            return self.failing_at(lambda rate: rate.xreplace(point) * factors.get(rate, 1))

        return decided_by_rounding(rates, failing_with)

    @kept
    def method(self) -> Method:
        """The method that suits the queue. It caches its work, so hold the model's lock."""
        return choose(self.queue)

    @kept
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols in the rates, in the natural order of their names."""
        return symbols_in(self.inputs)

    def position(self, label: Label | None) -> int | None:
        """The position of a class. None stands for all of them."""
        if label is None:
            return None
        return self.index(label)

    def quantity(self, metric: Metric, *labels: Any) -> Quantity:
        """One value of a metric: overall, of a class or a set of them, a server or an edge."""
        scope = _scope(metric, len(labels))
        if metric.needs_law_of_counts:
            self.require_law_of_counts()
        if scope is Scope.CLASS and self.index.is_several(labels[0]):
            return self._pooled(metric, labels[0])
        indexes = self.indexes(scope)
        positions = tuple(index(label) for index, label in zip(indexes, labels))
        as_spelt_here = tuple(index.labels[k] for index, k in zip(indexes, positions))
        return Quantity(metric, scope, as_spelt_here, positions)

    def _pooled(self, metric: Metric, labels: Collection[Label]) -> Quantity:
        classes = {i: self.classes[i] for i in self.index.positions(labels)}
        if len(classes) == 1:
            return self.quantity(metric, *classes.values())
        return self.memory.keep((metric, frozenset(classes)), lambda: pooled(metric, classes))

    def quantities(self, metric: Metric) -> list[Quantity]:
        """Every value of a metric."""
        places: list[tuple[Label, ...]] = []
        for scope in metric.scopes:
            if scope is Scope.OVERALL:
                places.append(())
            elif scope is Scope.EDGE:
                places.extend(self.edges)
            else:
                (index,) = self.indexes(scope)
                places.extend((label,) for label in index.labels)
        return [self.quantity(metric, *labels) for labels in places]

    def shown_beside(self, shown: Sequence[Quantity]) -> list[Quantity]:
        """Values that a table adds to these, since they help to read them."""
        return []

    def labels(self, mask: Mask) -> tuple[Label, ...]:
        """The classes at these positions."""
        return tuple(self.classes[i] for i in members(mask))

    def expression(self, value: Any) -> Expr:
        """A user's number or formula, in which a parameter's name means that parameter."""
        return to_expression(value, {symbol.name: symbol for symbol in self.parameters})

    def marks(self, spec: Any) -> tuple[Expr, ...]:
        """One expression for each class, from one for all, a list, or a mapping with default 1."""
        given = per_label(for_each(spec, self.index), self.index, "value", 1)
        return tuple(map(self.expression, given))

    def point(self, values: Mapping[Any, Any]) -> Point:
        """Values for parameters, which may be given by name, keyed by the model's own symbols."""
        if not isinstance(values, Mapping):
            raise InputError(f"Expected a mapping from parameters to values, not {quoted(values)}.")
        known = {symbol.name: symbol for symbol in self.parameters}
        symbols = {**known, **own_symbols(values)}
        point = {}
        for key, value in values.items():
            name = getattr(key, "name", key)
            if name not in known:
                raise unknown("parameter", name, known)
            point[known[name]] = to_expression(value, symbols)
            require_allowed(known[name], point[known[name]])
        return point
