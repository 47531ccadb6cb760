"""The paper's method: the recursion of `recursion.py`, with one step for each cluster.

It solves the queues in which only the classes present set the rates.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import ARITHMETIC, Rationals
from symmatch.numbers.series import PowerSeries, Series, series_over
from symmatch.solve.bits import Mask, mask_of
from symmatch.solve.graphs.clusters import Structure, cluster_plan, set_plan
from symmatch.solve.method import Weights
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan, Solution

_WORTH_A_TRIAL = 100_000  # Terms.
_SHORT = 5_000  # If the rates sum to fewer units, all weights have short denominators.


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

    def _trial(self, terms: float) -> tuple[int, float]:
        """The terms of a forward pass on the first few classes, and the cost of each term."""
        queue, classes = self.queue, len(self.queue.servers)
        for count in range(1, classes + 1, 1 + classes // 100):
            structure = Structure(queue.servers, queue.conflicts, mask_of(range(count)))
            if not structure.fits(terms):
                break
        plan, numbers = (
            cluster_plan(structure, queue.budget, None, lambda _: None),
            Rationals(queue.budget),
        )
        weights, before = self.run(plan, numbers, self.arrivals(numbers)), numbers.counted
        assert weights.total
        return plan.size, (numbers.counted - before) / plan.size

    @cached_property
    def _forward_cost(self) -> float:
        """About what Z costs in rational numbers, if the terms are many.

        Ties and cancellations decide how long the numbers get, so two small trials measure it.
        The cost of a term grows like a power of the number of terms.
        """
        rates = [*self.queue.arrivals, *self.queue.service]
        if (
            self.structure.fits(_WORTH_A_TRIAL)
            or sum(rates) * math.lcm(*(r.q for r in rates)) < _SHORT
        ):
            return 0
        self.structure.require_fit(self.queue.budget)
        terms = self.structure.count()
        few, cheap = self._trial(terms / 1000)
        more, dear = self._trial(terms / 60)
        power = math.log(dear / cheap) / math.log(more / few) if more > few else 0
        return terms * dear * math.pow(terms / more, min(max(power, 0), 0.4))

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        if isinstance(numbers, Rationals) and arrivals is None and self.queue.is_open_matching:
            # Z is worth its seconds only if L can follow.
            numbers.account.require_room(ARITHMETIC, numbers.passes_for_count * self._forward_cost)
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
