"""Capacities by class, exactly, at the cost of the graph's parts."""

from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from functools import cache
from typing import Generic

from symmatch.budget import Refusals
from symmatch.errors import BudgetError
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import Functions
from symmatch.numbers.rationals import Rationals
from symmatch.solve.graphs.age_values import AgeWeights, FromAges
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.method import Weights
from symmatch.solve.queue import Queue


class _FirstThatFits(Generic[V]):
    """Weights from the ages, or from the counts if the ages are past the budget."""

    slacks = ()  # Only a plan at other rates is asked for those.

    def __init__(self, by_ages: Weights[V], by_counts: Callable[[], Weights[V]]) -> None:
        self._by_ages = by_ages
        self._by_counts = cache(by_counts)
        self._refusals = Refusals()

    def _ask(self, question: Callable[[Weights[V]], V], family: Hashable) -> V:
        with suppress(BudgetError):
            return self._refusals.attempt(family, lambda: question(self._by_ages))
        return question(self._by_counts())

    @property
    def total(self) -> V:
        return self._ask(lambda weights: weights.total, "total")

    @property
    def count(self) -> V:
        return self._ask(lambda weights: weights.count, "count")

    def sojourn(self, i: int) -> V:
        return self._ask(lambda weights: weights.sojourn(i), "by class")

    def takes(self, j: int, i: int) -> V:
        return self._ask(lambda weights: weights.takes(j, i), "by class")

    def idle(self, j: int) -> V:
        return self._ask(lambda weights: weights.idle(j), "by class")

    def lost(self, j: int) -> V:
        return self._ask(lambda weights: weights.lost(j), "by class")


class ByAges(FromAges, ByCounts):
    """Capacities by class. The recursion over counts remains for whatever it does better."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._refusals = Refusals()

    @staticmethod
    def solves(queue: Queue) -> bool:
        return queue.splits_by_age and bool(queue.limits) and ByCounts.solves(queue)

    def _needs_ages(self, numbers: Numbers[V]) -> bool:
        """Whether the counts are too many. The ages subtract, so only some numbers suit them."""
        if not isinstance(numbers, Rationals | Functions):
            return False
        try:
            self._refusals.attempt("plan", lambda: self.plan)
        except BudgetError:
            return True
        return False

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        """Rational rates try the ages first. In symbols their sums swell, so the counts do."""
        by_counts = super().weights
        is_rational = isinstance(numbers, Rationals)
        if arrivals is None and is_rational and not self.queue.has_few_counts:
            by_ages = AgeWeights(self._peeler.values(numbers))
            return _FirstThatFits(by_ages, lambda: by_counts(numbers))
        if arrivals is None and self._needs_ages(numbers):
            return AgeWeights(self._peeler.values(numbers))
        return by_counts(numbers, arrivals)

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        if self._needs_ages(numbers):
            return self._marked_by_ages(numbers, marks)
        return super().marked_total(numbers, marks)

    def taylor(
        self, numbers: Numbers[V], chosen: Collection[int], at: int, size: int
    ) -> list[V] | None:
        if self._needs_ages(numbers):
            return self._taylor_by_ages(numbers, chosen, at, size)
        return None
