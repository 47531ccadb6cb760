"""All the derivatives of a metric at once, by running its formula on a `Tape`."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, cast

from sympy import Symbol

from symmatch.errors import BudgetError, NotApplicableError
from symmatch.models.base import AnyModel, replace, solver_of
from symmatch.models.description import Description
from symmatch.models.metric import Quantity
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.exponentials import Exponentials
from symmatch.numbers.tape import Node, Tape
from symmatch.solve.choice import FEW_TERMS
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.graphs.slopes import ExactSlopes
from symmatch.solve.method import Method
from symmatch.solve.slope_weights import SlopeSource, SlopeWeights, WithSlopes


def orbits_for(description: Description, quantity: Quantity) -> Sequence[Hashable]:
    """For each rate, a name that two share only if the quantity has the same slope in both."""
    if all(term.is_overall and not term.labels for term in quantity.basic_terms):
        return description.rate_orbits()
    return range(len(description.given_rates))


def _in_few_passes(quantity: Quantity, state: SteadyState[Node[V]]) -> Node[V]:
    """Its value. Two means over all arrivals need only the rate of abandonment, not each class."""
    queue, tape, formula = state.queue, state.numbers, quantity.metric.formula
    may_save = quantity.is_overall and queue.abandons and not queue.has_no_arrivals
    if may_save and isinstance(weights := state.weights, SlopeWeights):
        if formula is SteadyState.abandonment_probability:
            return weights.abandonment_rate / tape.sum(state.rates)
        if formula is SteadyState.waiting_probability and not queue.loses_items:
            # Of the items that do not abandon, one in each pair waits.
            return (tape.one + weights.abandonment_rate / tape.sum(state.rates)) / tape.whole(2)
    return quantity.formula()(state)


class Differentiator:
    """One quantity of one model. Use it only while holding the model's lock."""

    def __init__(self, model: AnyModel, quantity: Quantity) -> None:
        self._model = model
        self._quantity = quantity
        self._description = solver_of(model).description
        self._queue = self._description.queue

    @cached_property
    def _inputs(self) -> list[Symbol]:
        """A symbol for each rate. The rates of an orbit may share one, which keeps the symmetry."""
        names, rates = self._description.names(), self._description.given_rates
        orbits: Sequence[Hashable] = range(len(rates))
        if not self._queue.is_matching:
            orbits = orbits_for(self._description, self._quantity)
        symbols = {orbit: names.new_symbol(f"rate_{k}") for k, orbit in enumerate(orbits)}
        return [symbols[orbit] for orbit in orbits]

    @cached_property
    def _free(self) -> Description:
        """The model with those symbols for its rates."""
        free = replace(self._model, **self._description.arguments_with(self._inputs))
        return solver_of(free).description

    @property
    def other_parameters(self) -> set[Symbol]:
        """Those that the model holds outside its rates, as in a deadline."""
        return set(self._free.parameters) - set(self._inputs)

    def _slopes(self, method: Method, numbers: Numbers[V]) -> list[V]:
        rates = map(numbers.convert, self._description.given_rates)
        tape = Tape(numbers, dict(zip(self._inputs, rates)))
        slopes = tape.slopes(_in_few_passes(self._quantity, SteadyState(method, tape)))
        sharing = Counter(self._inputs)
        return [slopes[symbol] / numbers.whole(sharing[symbol]) for symbol in self._inputs]

    def by_plan(self, numbers: Numbers[V]) -> list[V]:
        """From a recursion that divides by nothing but slacks, so that ties do it no harm."""
        queue = self._free.queue
        if queue.is_matching and ByClusters.solves(queue):
            return self._slopes(ByClusters(queue), numbers)
        if queue.splits_by_age and ByCounts.solves(queue):
            return self._slopes(ByCounts(queue), numbers)
        return self._slopes(self._free.method, numbers)

    def by_peeling(self, source: SlopeSource[Any], numbers: Numbers[V]) -> list[V]:
        """From weights whose slopes the backward pass has given."""
        return self._slopes(WithSlopes(self._free.queue, self._queue, source), numbers)

    @cached_property
    def has_plan(self) -> bool:
        """Whether `by_plan` applies."""
        return not self._description.is_numeric and self._queue.deadline is None

    @property
    def needs_counts(self) -> bool:
        """Whether the quantity needs the law of the numbers of items, which only a plan gives."""
        return any(term.metric.needs_law_of_counts for term in self._quantity.basic_terms)

    @cached_property
    def has_short_plan(self) -> bool:
        """Whether that is also the quickest way."""
        queue = self._queue
        if not queue.splits_by_age or not self.has_plan or self.needs_counts:
            return self.has_plan
        if queue.by_counts:
            return queue.has_few_counts
        return ByClusters(queue).structure.fits(FEW_TERMS)

    def exactly(self, numbers: Numbers[V]) -> list[V]:
        """The slopes in an exact number system, by the first way that fits."""
        if self.has_short_plan or not numbers.subtracts_well:
            return self.by_plan(numbers)
        if isinstance(numbers, Exponentials):
            numbers = cast(Numbers[V], Exponentials(numbers.base, keeps_products=True))
        try:
            return self.by_peeling(ExactSlopes(numbers), numbers)
        except (BudgetError, NotApplicableError):
            if not self.has_plan:
                raise
        numbers.account.open()
        return self.by_plan(numbers)
