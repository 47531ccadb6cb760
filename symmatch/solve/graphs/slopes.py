"""Exact slopes. The backward pass gives those of log Z, and a mark z carries them to any mean."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Generic

from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.mixtures import Mixture
from symmatch.numbers.rationals import Rationals
from symmatch.solve.graphs.age_values import AgeValues, base_of
from symmatch.solve.graphs.ages import AgeGraph, ExactAges, Marks
from symmatch.solve.queue import Queue
from symmatch.solve.slope_weights import Sloped

Question = Callable[[ExactAges[Number]], Mixture[Number]]


def _of_component(k: int, ages: ExactAges[Number]) -> Mixture[Number]:
    return ages.totals_by_orbits()[k]


class ExactSlopes(Generic[V]):
    """A `SlopeSource` in an exact number system, with exponentials if there is a deadline."""

    def __init__(self, numbers: Numbers[V]) -> None:
        self._numbers = numbers

    def _values(self, queue: Queue, marks: Marks) -> AgeValues[V]:
        inner = (
            base_of(Rationals(queue.budget)) if queue.has_rational_rates else base_of(self._numbers)
        )
        return AgeValues(queue, ExactAges(AgeGraph(queue, marks), inner), self._numbers)

    def total(self, queue: Queue) -> Sloped[V]:
        values = self._values(queue, Marks())
        totals = [values.constant(z) for z in values.ask(ExactAges.totals_by_orbits)]
        product = self._numbers.one
        for total in totals:
            product = product * total
        joining, taking = [], []
        for j in range(len(queue.arrivals)):
            total = totals[values.ask(partial(ExactAges.component, i=j))]
            joining.append(values.of(partial(ExactAges.sojourn, i=j)) / total)
            taking.append(-values.of(partial(ExactAges.partner_age, j=j)) / total)
        return Sloped(product, joining, taking)

    def _mean(self, queue: Queue, marks: Marks) -> Sloped[V]:
        """The mean of what z marks is the derivative of log Z in z, and so are its slopes."""
        values = self._values(queue, marks)
        count = len(values.ask(ExactAges.totals_by_orbits))
        totals = [values.by_mark_power(partial(_of_component, k), 2) for k in range(count)]
        means = [marked / plain for plain, marked in totals]

        def slope(question: Question, k: int) -> V:
            plain, marked = values.by_mark_power(question, 2)
            return (marked - plain * means[k]) / totals[k][0]

        joining, taking = [], []
        for j in range(len(queue.arrivals)):
            k = values.ask(partial(ExactAges.component, i=j))
            joining.append(slope(partial(ExactAges.sojourn, i=j), k))
            taking.append(-slope(partial(ExactAges.partner_age, j=j), k))
        return Sloped(self._numbers.sum(means), joining, taking)

    def items(self, queue: Queue, classes: Collection[int]) -> Sloped[V]:
        return self._mean(queue, Marks(classes, most=1))

    def taken(self, queue: Queue, j: int, i: int) -> Sloped[V]:
        return self._mean(queue, Marks(most=1, arc=(i, j)))

    def alike(self, queue: Queue, i: int) -> Sequence[int]:
        return [i]
