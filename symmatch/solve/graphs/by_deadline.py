"""Sums of exponentials: `ByExponentials` for any exact wait, `ByDeadline` under one deadline."""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Generic, cast

from sympy import Expr

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.exponentials import Exponentials
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import falling
from symmatch.solve.bits import Mask, members
from symmatch.solve.graphs.age_values import AgeValues, AgeWeights, FromAges, SetWeights
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.method import Wait, Weights
from symmatch.solve.queue import Queue


class _ExactWait(Generic[V]):
    """A `Wait` whose tail is a sum of polynomials times exponentials, up to any deadline."""

    def __init__(self, values: AgeValues[V], i: int, matched: bool) -> None:
        self._values = values
        self._numbers = values.numbers
        self._tail = values.by_age(lambda a: a.matched_later(i) if matched else a.still_waiting(i))
        self._total = values.own_total(i)
        self._class = i

    def _at(self, t: V, terms: Sequence[tuple[Code, list[V]]]) -> V:
        numbers, time = self._numbers, self._numbers.expression(t)
        summands = []
        for rate, polynomial in terms:
            power = self._values.decay(time, self._values.rate(rate))
            for c in polynomial:
                summands.append(c * power)
                power = power * t
        return numbers.sum(summands) / self._total

    def survival(self, t: V) -> V:
        """P(T > t)."""
        return self._at(t, self._tail)

    def density(self, t: V) -> V:
        """Minus the slope of that."""
        value, numbers = self._values.rate_value, self._numbers
        terms = [(rate, falling(value(rate), cs, numbers)) for rate, cs in self._tail]
        return self._at(t, terms)

    def _powers(self, rate: V, as_expression: Expr, count: int) -> list[V]:
        """The integrals of t^k exp(-rate t) over all ages, for the first few k."""
        numbers, deadline = self._numbers, self._values.queue.deadline
        end, at_end = numbers.zero, numbers.zero
        if deadline is not None:
            end, at_end = numbers.convert(deadline), self._values.decay(deadline, as_expression)
        integrals: list[V] = []
        for k in range(count):
            if numbers.is_zero(rate):
                integrals.append(at_end * end / numbers.whole(k + 1))
            else:
                at_start = numbers.whole(k) * integrals[-1] if k else numbers.one
                integrals.append((at_start - at_end) / rate)
            at_end = at_end * end
        return integrals

    def _integral(self, power: int, u: V) -> V:
        """The integral of t^power exp(-u t) P(T > t)."""
        values, summands = self._values, []
        for rate, polynomial in self._tail:
            as_expression = values.rate(rate) + self._numbers.expression(u)
            powers = self._powers(
                values.rate_value(rate) + u, as_expression, power + len(polynomial)
            )
            summands += [c * integral for c, integral in zip(polynomial, powers[power:])]
        return self._numbers.sum(summands) / self._total

    def moment(self, n: int) -> V:
        """E[T^n], for an n of at least 1."""
        return self._numbers.whole(n) * self._integral(n - 1, self._numbers.zero)

    def transform(self, u: V) -> V:
        """E[exp(-u T)]."""
        idle = self._values.of(lambda ages: ages.idle(self._class))
        at_once = self._numbers.one - idle / self._total
        return at_once + self.survival(self._numbers.zero) - u * self._integral(0, u)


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
        return _ExactWait(self._values(numbers), i, matched)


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
