"""Exact slopes. The backward pass gives those of log Z, and a mark z carries them to any mean."""

from collections.abc import Callable, Collection, Sequence
from functools import cache, partial, reduce
from operator import mul
from typing import Generic

from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.mixtures import Mixture
from symmatch.numbers.rationals import Rationals
from symmatch.solve.graphs.age_values import AgeValues, Question, base_of
from symmatch.solve.graphs.ages import AgeGraph, ExactAges, Marks
from symmatch.solve.queue import Queue
from symmatch.solve.slope_weights import Sloped


def _of_component(k: int, ages: ExactAges[Number]) -> Mixture[Number]:
    return ages.totals_by_orbits()[k]


class ExactSlopes(Generic[V]):
    """A `SlopeSource` in an exact number system, with exponentials if there is a deadline."""

    def __init__(self, numbers: Numbers[V]) -> None:
        self._numbers = numbers
        self._plain = cache(partial(self._values, marks=Marks()))
        self._totals = cache(self._new_totals)
        self._known_totals: list[V] = []

    def _values(self, queue: Queue, marks: Marks) -> AgeValues[V]:
        inner = base_of(self._numbers)
        if queue.has_rational_rates and not isinstance(inner, Rationals):
            inner = base_of(Rationals(queue.budget))
        return AgeValues(queue, ExactAges(AgeGraph(queue, marks), inner), self._numbers)

    def _new_totals(self, queue: Queue) -> list[V]:
        """The factors of Z. Sums of exponentials cancel only if they are the very same value."""
        values = self._plain(queue)
        totals = [values.constant(z) for z in values.ask(ExactAges.totals_by_orbits)]
        if queue.deadline is None:
            return totals
        agree, known = self._numbers.agree, self._known_totals
        known += totals
        return [next(other for other in known if agree(z, other)) for z in totals]

    def total(self, queue: Queue) -> Sloped[V]:
        values, totals = self._plain(queue), self._totals(queue)
        joining, taking = [], []
        for j in range(len(queue.arrivals)):
            total = totals[values.ask(partial(ExactAges.component, i=j))]
            joining.append(values.of(partial(ExactAges.sojourn, i=j)) / total)
            taking.append(-values.of(partial(ExactAges.partner_age, j=j)) / total)
        return Sloped(reduce(mul, totals), joining, taking)

    def _of_log_total(self, queue: Queue, expand: Callable[[Question], list[V]]) -> Sloped[V]:
        """A derivative of log Z, and its slopes. ``expand`` gives a weight with that derivative."""
        values, totals = self._plain(queue), self._totals(queue)
        means = [expand(partial(_of_component, k))[1] / z for k, z in enumerate(totals)]

        def slope(question: Question, k: int) -> V:
            weight, derivative = expand(question)
            return (derivative - weight * means[k]) / totals[k]

        joining, taking = [], []
        for j in range(len(queue.arrivals)):
            k = values.ask(partial(ExactAges.component, i=j))
            joining.append(slope(partial(ExactAges.sojourn, i=j), k))
            taking.append(-slope(partial(ExactAges.partner_age, j=j), k))
        return Sloped(self._numbers.sum(means), joining, taking)

    def _mean(self, queue: Queue, marks: Marks) -> Sloped[V]:
        """The mean of what z marks is the derivative of log Z in z."""
        marked = self._values(queue, marks)
        return self._of_log_total(queue, lambda question: marked.by_mark_power(question, 2))

    def reaching_deadline(self, queue: Queue) -> Sloped[V]:
        """The rate at which items reach the deadline D is the derivative of log Z in D."""
        values = self._plain(queue)

        def expand(question: Question) -> list[V]:
            return [values.of(question), values.of(lambda ages: ages.per_deadline(question(ages)))]

        return self._of_log_total(queue, expand)

    def items(self, queue: Queue, classes: Collection[int]) -> Sloped[V]:
        return self._mean(queue, Marks(classes, most=1))

    def taken(self, queue: Queue, j: int, i: int) -> Sloped[V]:
        return self._mean(queue, Marks(most=1, arc=(i, j)))

    def alike(self, queue: Queue, i: int) -> Sequence[int]:
        return [i]
