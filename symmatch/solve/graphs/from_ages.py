"""What the methods that read exact weights off the ages share."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import Rationals
from symmatch.solve.graphs.age_values import AgeValues, AgeWeights, base_of
from symmatch.solve.graphs.ages import AgeGraph, ExactAges, Marks
from symmatch.solve.method import Method
from symmatch.solve.queue import Queue


class _Peeler:
    """A queue's `ExactAges`. At rational rates they are worked out once, for all number systems."""

    def __init__(self, queue: Queue, marks: Marks | None = None) -> None:
        self._queue = queue
        self._graph = AgeGraph(queue, marks)
        self._ages = cache(lambda numbers: ExactAges(self._graph, numbers))
        self._rationals = Rationals(queue.budget) if queue.has_rational_rates else None

    @property
    def size(self) -> int:
        return self._graph.peeled.merged.size

    def values(self, numbers: Numbers[V]) -> AgeValues[V]:
        return AgeValues(self._queue, self._ages(self._rationals or base_of(numbers)), numbers)


class FromAges(Method):
    """A method whose weights may come from `ExactAges`."""

    @cached_property
    def _peeler(self) -> _Peeler:
        return _Peeler(self.queue)

    def _marked_by_ages(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        """The marks scale the rates at which items join, and so they change the exponents."""
        rates = [a * numbers.expression(z) for a, z in zip(self.queue.arrivals, marks)]
        return AgeWeights(_Peeler(replace(self.queue, arrivals=rates)).values(numbers)).total

    def _taylor_by_ages(
        self, numbers: Numbers[V], chosen: Collection[int], at: int, size: int
    ) -> list[V]:
        values = _Peeler(self.queue, Marks(chosen, at, size - 1)).values(numbers)
        return values.by_mark_power(ExactAges.total, size)
