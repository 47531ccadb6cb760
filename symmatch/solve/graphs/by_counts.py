"""The recursion over numbers of items, for capacities by class, abandonment and any other rule."""

from collections.abc import Sequence
from functools import cached_property

from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask, has, mask_of
from symmatch.solve.graphs.counts import count_plan, restricted
from symmatch.solve.method import DirectWeights, Weights
from symmatch.solve.plan import Plan
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue
from symmatch.solve.solution import Solution


class ByCounts(ProductForm):
    """One step for each vector of counts, a class that repeats freely being absent or present."""

    @staticmethod
    def solves(queue: Queue) -> bool:
        return not (queue.directed or queue.thinned or queue.patience)

    @cached_property
    def plan(self) -> Plan:
        queue = self.queue
        return count_plan(queue.servers, queue.repeating, queue.admits, queue.budget)

    def set_plan(self, present: Mask) -> Plan:
        return restricted(self.plan, lambda x: mask_of(i for i, n in enumerate(x) if n) == present)

    def run(self, plan: Plan, numbers: Numbers[V], arrivals: Sequence[V]) -> Weights[V]:
        if numbers.is_exact:
            return _Counted(self.queue, plan, numbers, arrivals)
        return _CountedInFloats(self.queue, plan, numbers, arrivals)


class _Counted(Solution[V]):
    """The weights of a plan over counts, which knows the states in which an arrival has no room."""

    def __init__(self, queue: Queue, plan: Plan, numbers: Numbers[V], arrivals: Sequence[V]):
        super().__init__(plan, numbers, arrivals, queue.departures(plan, numbers))
        self._turned_away = queue.turned_away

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


class _CountedInFloats(_Counted[V], DirectWeights[V]):
    """The same where a difference that should be 0 would come out as noise."""

    def joins(self, j: int) -> V:
        weights = []
        if not self._turned_away((0,) * len(self.rates), 0, j):
            weights.append(self.numbers.one)
        for counts, step, weight in zip(self.plan.counts, self.plan.steps, self.psi):
            if not has(step.servers, j) and not self._turned_away(counts, step.present, j):
                weights.append(weight)
        return self.numbers.sum(weights)

    def at_once(self, j: int) -> V:
        states = zip(self.plan.steps, self.psi)
        return self.numbers.sum([weight for step, weight in states if has(step.servers, j)])
