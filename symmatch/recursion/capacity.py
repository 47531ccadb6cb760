"""Weights under a capacity: those of the open queue, over the states that fit."""

from collections.abc import Callable, Sequence
from functools import cached_property

from symmatch.numbers.base import Numbers, Value
from symmatch.numbers.series import Series
from symmatch.recursion.bits import Mask, has
from symmatch.recursion.counts import Counts
from symmatch.recursion.plan import Plan
from symmatch.recursion.solution import Solution


class CutSeries:
    """Weights under a total capacity K, from the generating function.

    ``solution`` has the arrival rates z lambda, as series in z up to z^K. The coefficient of z^k
    in any of its weights is the part that comes from the states with k items.
    """

    def __init__(self, solution: Solution, series: Series) -> None:
        self._solution = solution
        self._series = series
        self._capacity = series.size - 1

    def _up_to(self, weight: Value, items: int) -> Value:
        return self._series.partial_sum(weight, items + 1)

    @cached_property
    def levels(self) -> list[Value]:
        """The weight of the states with 0, 1, ..., K items."""
        return self._series.coefficients(self._solution.total)

    @cached_property
    def total(self) -> Value:
        return self._up_to(self._solution.total, self._capacity)

    @cached_property
    def count(self) -> Value:
        numbers = self._series.base
        return numbers.sum([numbers.whole(k) * weight for k, weight in enumerate(self.levels)])

    # These two are per unit of z lambda_i, so their states hold one more item than their power.
    def sojourn(self, i: int) -> Value:
        return self._up_to(self._solution.sojourn(i), self._capacity - 1)

    def takes(self, j: int, i: int) -> Value:
        return self._up_to(self._solution.takes(j, i), self._capacity - 1)

    def idle(self, j: int) -> Value:
        return self._up_to(self._solution.idle(j), self._capacity)

    def lost(self, j: int) -> Value:
        return self._series.coefficients(self._solution.idle(j), self._capacity)[0]


class CountedSolution(Solution):
    """The weights of a plan over counts, which knows the states in which an arrival has no room."""

    def __init__(
        self,
        plan: Plan,
        numbers: Numbers,
        arrivals: Sequence[Value],
        departures: Sequence[Value],
        turned_away: Callable[[Counts, Mask, int], bool],
    ) -> None:
        super().__init__(plan, numbers, arrivals, departures)
        self._turned_away = turned_away

    def idle(self, j: int) -> Value:
        states = zip(self.plan.steps, self.psi)
        return self.numbers.sum(
            [self.numbers.one, *(w for s, w in states if not has(s.servers, j))]
        )

    def lost(self, j: int) -> Value:
        states = zip(self.plan.counts, self.plan.steps, self.psi)
        full = [w for counts, step, w in states if self._turned_away(counts, step.present, j)]
        if self._turned_away((0,) * len(self.rates), 0, j):
            full.append(self.numbers.one)
        return self.numbers.sum(full)
