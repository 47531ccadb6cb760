"""Capacities by class and one deadline for all, exactly, at the cost of the graph's parts."""

from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Generic, cast

from symmatch.budget import Refusals
from symmatch.errors import BudgetError, NotApplicableError
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.exponentials import Exponentials
from symmatch.numbers.functions import Functions
from symmatch.numbers.rationals import Rationals
from symmatch.recursion.age_values import AgeValues, AgeWeights, ExactWait, SetWeights, base_of
from symmatch.recursion.ages import AgeGraph, Ages, Marks
from symmatch.recursion.bits import Mask, members
from symmatch.recursion.counts import Counts
from symmatch.recursion.methods.base import Method, Wait, Weights
from symmatch.recursion.methods.by_counts import ByCounts
from symmatch.recursion.queue import Queue


class _Peeler:
    """A queue's `Ages`. At rational rates they are worked out once, for all number systems."""

    def __init__(self, queue: Queue, marks: Marks | None = None) -> None:
        self._queue = queue
        self._graph = AgeGraph(queue, marks)
        self._ages = cache(lambda numbers: Ages(self._graph, numbers))
        self._rationals = Rationals(queue.budget) if queue.has_rational_rates else None

    @property
    def size(self) -> int:
        return self._graph.peeled.merged.size

    def values(self, numbers: Numbers[V]) -> AgeValues[V]:
        return AgeValues(self._queue, self._ages(self._rationals or base_of(numbers)), numbers)


class _WithPeelers(Method):
    """What both methods read off the ages."""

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
        return values.by_mark_power(Ages.total, size)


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


class ByAges(_WithPeelers, ByCounts):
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
        """In rational numbers the ages are nearly always quicker. In symbols their sums swell."""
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


class ForWaits(_WithPeelers):
    """The exact law of any wait, with the weights that go with it, as sums of exponentials."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._exponentials = cache(Exponentials)

    @staticmethod
    def solves(queue: Queue) -> bool:
        has_exact_weights = ByCounts.solves(queue) or queue.deadline is not None
        return queue.is_matching and not queue.directed and has_exact_weights

    def own_numbers(self, base: Callable[[], Numbers[Number]]) -> Numbers[Number]:
        return cast(Numbers[Number], self._exponentials(base()))

    @property
    def size(self) -> int:
        return self._peeler.size

    def _values(self, numbers: Numbers[V]) -> AgeValues[V]:
        has_exponentials = isinstance(numbers, Exponentials)
        if not has_exponentials:
            raise NotApplicableError("With a deadline, the metrics are no rational functions.")
        return self._peeler.values(numbers)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        assert arrivals is None  # No series of states can diverge.
        return AgeWeights(self._values(numbers))

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        return ExactWait(self._values(numbers), i, matched)


class ByDeadline(ForWaits):
    """One deadline for all classes, which no recursion over states can hold."""

    @staticmethod
    def solves(queue: Queue) -> bool:
        return queue.splits_by_age and queue.deadline is not None

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        return self._marked_by_ages(numbers, marks)

    def taylor(self, numbers: Numbers[V], chosen: Collection[int], at: int, size: int) -> list[V]:
        return self._taylor_by_ages(numbers, chosen, at, size)

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> Weights[V] | None:
        if arrivals is not None:
            raise NotApplicableError("A class of rate 0 is never present, so nothing is given.")
        if not self.queue.path(list(members(present))):
            return None
        return cast(Weights[V], SetWeights(self._values(numbers), list(members(present))))

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        queue = self.queue
        present = [i for i, count in enumerate(counts) if count]
        most = [queue.most_items(i) for i in present]
        has_room = all(n is None or counts[i] <= n for i, n in zip(present, most))
        if not has_room or not queue.path(present):
            return numbers.zero
        return self._values(numbers).of(lambda ages: ages.of_counts(counts))

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        if not self.queue.path(state):
            return numbers.zero
        return self._values(numbers).of(lambda ages: ages.of_state(state))
