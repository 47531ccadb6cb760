"""The paper's method: the recursion of `recursion.py`, with one step for each cluster.

It solves the queues in which only the classes present set the rates.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.series import PowerSeries, Series, series_over
from symmatch.solve.bits import Mask
from symmatch.solve.graphs.clusters import Structure, cluster_plan, set_plan
from symmatch.solve.method import Weights
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan, Solution


class ByClusters(ProductForm):
    """Propositions 5 to 9, with one step for each cluster. A total capacity cuts a series."""

    @staticmethod
    def solves(queue: Queue) -> bool:
        return not queue.directed and not queue.by_counts

    @cached_property
    def structure(self) -> Structure:
        """The classes, with twins merged."""
        return Structure(self.queue.servers, self.queue.conflicts)

    @cached_property
    def plan(self) -> Plan:
        return self._plan(lambda _: None)

    def _plan(self, expect: Callable[[int], None]) -> Plan:
        return cluster_plan(self.structure, self.queue.budget, self.queue.capacity, expect)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        if "plan" not in vars(self):  # Writing it takes long, so let the numbers refuse it first.
            self.plan = self._plan(numbers.expect)
        return super().weights(numbers, arrivals)

    def set_plan(self, present: Mask) -> Plan:
        queue = self.queue
        return set_plan(Structure(queue.servers, queue.conflicts, present, False), queue.budget)

    def run(self, plan: Plan, numbers: Numbers[V], arrivals: Sequence[V]) -> Weights[V]:
        queue = self.queue
        if queue.capacity is None:
            return Solution(plan, numbers, arrivals, queue.departures(plan, numbers))
        series = series_over(numbers, queue.capacity + 1)
        marked = [series.of([numbers.zero, rate]) for rate in arrivals]
        return CutSeries(Solution(plan, series, marked, queue.departures(plan, series)), series)


class CutSeries(Generic[V]):
    """Weights under a total capacity K, from the generating function.

    ``solution`` has the arrival rates z lambda, as series in z up to z^K. The coefficient of z^k
    in any of its weights is the part that comes from the states with k items.
    """

    slacks = ()  # The states are finitely many.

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
