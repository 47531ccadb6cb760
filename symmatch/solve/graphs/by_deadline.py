"""The method of one deadline for all, and of the exact law of any wait."""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import cast

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.exponentials import Exponentials
from symmatch.solve.bits import Mask, members
from symmatch.solve.graphs.age_values import AgeValues, AgeWeights, SetWeights
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.graphs.exact_wait import ExactWait
from symmatch.solve.graphs.from_ages import FromAges
from symmatch.solve.method import Wait, Weights
from symmatch.solve.queue import Queue


class ByExponentials(FromAges):
    """The metrics and the waits as sums of exponentials. Exact waits take it in any model."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._exponentials = cache(Exponentials)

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


class ByDeadline(ByExponentials):
    """The same with the law of the state, which no recursion over states gives under a deadline."""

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
