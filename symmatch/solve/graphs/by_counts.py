"""The recursion over numbers of items, for capacities by class, abandonment and any other rule.

Where only abandonment bounds a number, `Truncation` cuts the series with a proven error.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import cast

from sympy import Float

from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.floats import Multiprecision
from symmatch.solve.bits import Mask, has, mask_of, members
from symmatch.solve.graphs.counts import COUNTS, Counts, count_plan, restricted
from symmatch.solve.method import DirectWeights, Weights
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan, Solution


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
            return _CountWeights(self.queue, plan, numbers, arrivals)
        return _CountWeightsInFloats(self.queue, plan, numbers, arrivals)


class _CountWeights(Solution[V]):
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


class _CountWeightsInFloats(_CountWeights[V], DirectWeights[V]):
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


class Truncation(ByCounts):
    """The recursion over counts, cut at the level where the queue's ``digits`` are certain.

    Let A be the classes that abandon and are not otherwise bounded, and level n the states with n
    items of A. Past level N, each level weighs at most
    r = lambda(A) / ((N + 1) gamma - lambda(rest)) times the one before, where gamma is the least
    abandonment rate in A. docs/mathematics.md proves this and the bounds below.
    """

    @staticmethod
    def solves(queue: Queue) -> bool:
        return bool(queue.thinned) and not (queue.directed or queue.patience)

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        # A slack may cancel as many digits as the rates have. All else only adds and multiplies.
        rates, thinned = {*queue.arrivals, *queue.abandonment}, queue.thinned
        bits = sum(r.p.bit_length() + r.q.bit_length() if r.is_Rational else 300 for r in rates)
        self.floats = numbers = Multiprecision(queue.digits, 20 + bits // 3)
        arrivals = self.arrivals(numbers)
        inflow = numbers.sum([arrivals[i] for i in members(thinned)])
        others = numbers.sum([rate for i, rate in enumerate(arrivals) if not has(thinned, i)])
        gamma = min(numbers.convert(queue.abandonment[i]) for i in members(thinned))
        target = numbers.context.mpf(10) ** -(queue.digits + 1)
        COUNTS.check((inflow + others) / gamma + queue.digits**2 / 100, queue.budget)
        level = int((inflow + others) / gamma) + 2
        while True:
            self.plan, top = self._plans(level)
            self._weights = weights = self.run(self.plan, numbers, arrivals)
            edge = self.run(top, numbers, arrivals)
            spare = (level + 1) * gamma - others
            ratio = inflow / spare
            shares = [edge.total / weights.total * ratio / (1 - ratio)]
            for i in range(len(arrivals)):
                tail = edge.sojourn(i) * ratio / (1 - ratio) + edge.total / spare / (1 - ratio) ** 2
                shares.append(tail / weights.sojourn(i) if weights.sojourn(i) else numbers.zero)
            bound = max(shares)
            if bound <= target:
                break
            # The ratio keeps falling, so this many more levels are about enough.
            missing = float(numbers.context.log(bound / target))
            needed = missing / -float(numbers.context.log(ratio)) if ratio else 1
            level += max(2, math.ceil(min(level, needed)))
        self.error_bound = Float(bound * 1.01, 3)

    def own_numbers(self, base: Callable[[], Numbers[Number]]) -> Numbers[Number]:
        return self.floats

    def _plans(self, level: int) -> tuple[Plan, Plan]:
        """The plans for the states up to a level, and for those on it."""
        queue, thinned = self.queue, list(members(self.queue.thinned))

        def on_top(counts: Counts) -> bool:
            return sum(counts[i] for i in thinned) == level

        def admits(counts: Counts, present: Mask, i: int) -> bool:
            return not (i in thinned and on_top(counts)) and queue.admits(counts, present, i)

        plan = count_plan(queue.servers, queue.repeating, admits, queue.budget)
        return plan, restricted(plan, on_top)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        if numbers is self.floats and arrivals is None:
            return cast(Weights[V], self._weights)
        return super().weights(numbers, arrivals)
