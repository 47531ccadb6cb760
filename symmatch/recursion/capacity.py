"""Weights under a capacity: those of the open queue, over the states that fit."""

from collections.abc import Callable, Sequence
from typing import Generic

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.series import PowerSeries, Series
from symmatch.recursion.bits import Mask, has
from symmatch.recursion.counts import Counts
from symmatch.recursion.plan import Plan
from symmatch.recursion.solution import Solution


class CutSeries(Generic[V]):
    """Weights under a total capacity K, from the generating function.

    ``solution`` has the arrival rates z lambda, as series in z up to z^K. The coefficient of z^k
    in any of its weights is the part that comes from the states with k items.
    """

    def __init__(self, solution: Solution[PowerSeries[V]], series: Series[V]) -> None:
        self._solution = solution
        self._numbers = series.base
        self._capacity = series.size - 1

    @property
    def levels(self) -> list[V]:
        """The weight of the states with 0, 1, ..., K items."""
        return self._solution.total.coefficients()

    @property
    def total(self) -> V:
        return self._solution.total.partial_sum(self._capacity + 1)

    @property
    def count(self) -> V:
        numbers = self._numbers
        return numbers.sum([numbers.whole(k) * weight for k, weight in enumerate(self.levels)])

    # These two are per unit of z lambda_i, so their states hold one more item than their power.
    def sojourn(self, i: int) -> V:
        return self._solution.sojourn(i).partial_sum(self._capacity)

    def takes(self, j: int, i: int) -> V:
        return self._solution.takes(j, i).partial_sum(self._capacity)

    def idle(self, j: int) -> V:
        return self._solution.idle(j).partial_sum(self._capacity + 1)

    def lost(self, j: int) -> V:
        return self._solution.idle(j).coefficients(self._capacity)[0]


class CountedSolution(Solution[V]):
    """The weights of a plan over counts, which knows the states in which an arrival has no room."""

    def __init__(
        self,
        plan: Plan,
        numbers: Numbers[V],
        arrivals: Sequence[V],
        departures: Sequence[V],
        turned_away: Callable[[Counts, Mask, int], bool],
    ) -> None:
        super().__init__(plan, numbers, arrivals, departures)
        self._turned_away = turned_away

    def idle(self, j: int) -> V:
        states = zip(self.plan.steps, self.psi)
        return self.numbers.sum(
            [self.numbers.one, *(w for s, w in states if not has(s.servers, j))]
        )

    def lost(self, j: int) -> V:
        states = zip(self.plan.counts, self.plan.steps, self.psi)
        full = [w for counts, step, w in states if self._turned_away(counts, step.present, j)]
        if self._turned_away((0,) * len(self.rates), 0, j):
            full.append(self.numbers.one)
        return self.numbers.sum(full)
