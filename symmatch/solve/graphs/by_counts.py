"""The recursion over numbers of items, for capacities by class, abandonment and any other rule.

Where only abandonment bounds a number, `Truncation` cuts the series with a proven error.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from sympy import Expr, Float

from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.floats import Multiprecision, Wide
from symmatch.solve.bits import Mask, has, mask_of, members
from symmatch.solve.graphs.counts import (
    COUNTS,
    Counts,
    count_plan,
    plan_cost,
    plan_sizes,
    restricted,
)
from symmatch.solve.method import DirectWeights, Weights
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import Plan, Product, Solution

_SPARE_DIGITS = 4  # The bound can be a thousand times the share of the last level.


class ByCounts(ProductForm):
    """One step for each set of classes and vector of counts.

    A class that repeats freely is only absent or present. Classes that abandon at one rate, and
    have no capacity of their own, share one count.
    """

    @staticmethod
    def solves(queue: Queue) -> bool:
        return not (queue.directed or queue.thinned or queue.patience)

    @cached_property
    def _pooled(self) -> Mask:
        """The classes whose items are bounded only in their total."""
        queue = self.queue
        if queue.capacity is None:
            return queue.thinned
        return mask_of(i for i, conflicts in enumerate(queue.conflicts) if not has(conflicts, i))

    @property
    def _everything(self) -> Mask:
        return (1 << len(self.queue.arrivals)) - 1

    @cached_property
    def _tallies(self) -> list[int]:
        """For each class, the first one that shares its count."""
        queue, leaders = self.queue, dict[Expr, int]()
        tallies = list(range(len(queue.arrivals)))
        if queue.abandonment:
            for i in members(self._pooled):
                tallies[i] = leaders.setdefault(queue.abandonment[i], i)
        return tallies

    @property
    def _room(self) -> int:
        """The bound on that total."""
        return self.queue.capacity or 0

    def _admits(self, counts: Counts, present: Mask, i: int) -> bool:
        return self.queue.admits(counts, present, i)

    def _check(self, cost: float) -> None:
        COUNTS.check(cost, self.queue.budget, is_all=False)

    def _require_fit(self, among: Mask) -> None:
        """Refuse the plan on some classes before it is written."""
        queue, cost = self.queue, 0.0
        if not (queue.abandonment or queue.limits):
            return  # The rules may be the user's own, whose states show only as they are listed.
        classes = range(len(queue.arrivals))
        most = [1 if has(queue.repeating, i) else queue.most_items(i) for i in classes]
        most = [None if has(self._pooled, i) else n for i, n in enumerate(most)]
        for steps, terms in plan_sizes(queue.conflicts, among, most, self._tallies, self._room):
            cost += plan_cost(min(steps, 10**50), min(terms, 10**50), len(classes))
            self._check(cost)

    def _plan_among(self, among: Mask) -> Plan:
        queue = self.queue
        self._require_fit(among)

        def admits(counts: Counts, present: Mask, i: int) -> bool:
            return has(among, i) and self._admits(counts, present, i)

        rule = self._admits if among == self._everything else admits
        return count_plan(queue.servers, queue.repeating, rule, queue.budget, self._tallies)

    @cached_property
    def plan(self) -> Plan:
        return self._plan_among(self._everything)

    def set_plan(self, present: Mask) -> Plan:
        plan = self._plan_among(present)
        total: list[Product] = [
            (k,) for k, step in enumerate(plan.steps) if step.present == present
        ]
        return replace(plan, sums=[total if present else [()]])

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


def _cancelling_digits(rates: set[Expr]) -> int:
    """The most digits that a slack may cancel. All other steps only add and multiply.

    A slack of fractions is a multiple of their common unit. Any other rate is given 100 digits.
    """
    fractions = [rate for rate in rates if rate.is_Rational]
    units = sum(rate.p for rate in fractions) * math.lcm(*(rate.q for rate in fractions))
    return units.bit_length() // 3 + 100 * (len(rates) - len(fractions))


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
        guard = 20 + _cancelling_digits({*queue.arrivals, *queue.abandonment})
        self.floats = numbers = Multiprecision(queue.digits, guard, queue.budget)
        self._rates = self.arrivals(numbers)
        self._service = [*map(numbers.convert, queue.service)]
        gammas = {i: numbers.convert(queue.abandonment[i]) for i in members(queue.thinned)}
        self._gammas = gammas
        self._by_patience = sorted(gammas, key=lambda i: -(self._rates[i] / gammas[i]))
        self._inflow = numbers.sum([self._rates[i] for i in gammas])
        self._others = numbers.sum([a for i, a in enumerate(self._rates) if i not in gammas])
        self._gamma = min(gammas.values())
        self._level = self._likely_level()
        while True:
            self.plan = self._plan_among(self._everything)
            self._weights = self.run(self.plan, numbers, self._rates)
            bound = self._bound()
            missing = bound.log10() + queue.digits + 1
            if missing <= 0:
                break
            # The ratio keeps falling, so this many more levels are about enough.
            self._level += 2 + int(min(self._level, missing / -self._ratio(self._level).log10()))
        self.error_bound = Float(numbers.expression(bound, 10) * 1.01, 3)

    def own_numbers(self, base: Callable[[], Numbers[Number]]) -> Numbers[Number]:
        return cast(Numbers[Number], self.floats)

    @property
    def _room(self) -> int:
        return self._level

    def _level_of(self, counts: Counts) -> int:
        return sum(map(counts.__getitem__, self._places))

    @cached_property
    def _places(self) -> set[int]:
        """Those of the counts that make up the level."""
        return {self._tallies[i] for i in members(self._pooled)}

    def _admits(self, counts: Counts, present: Mask, i: int) -> bool:
        if not self.queue.admits(counts, present, i):
            return False
        return i not in self._gammas or self._level_of(counts) < self._level

    def _check(self, cost: float) -> None:
        super()._check(cost * self.floats.slowness)

    def _spare(self, level: int) -> Wide:
        return self.floats.whole(level + 1) * self._gamma - self._others

    def _ratio(self, level: int) -> Wide:
        return self._inflow / self._spare(level)

    def _likely_level(self) -> int:
        """A level with r < 1 that is nearly always enough, so that only one plan is written."""
        least = float((self._inflow + self._others) / self._gamma) + 2
        self._check(least)
        self._level = int(least)
        self._require_fit(self._everything)
        return max(self._level, *map(self._levels_with, members(self._pooled)))

    def _levels_with(self, i: int) -> int:
        """About how many levels matter among the states that hold class i.

        Most of their items are of the most patient classes that can wait together with it.
        """
        queue, numbers = self.queue, self.floats
        taking = numbers.sum([self._service[j] for j in members(queue.servers[i])])
        barred, company = 0, []
        for k in (i, *self._by_patience):
            if not has(barred, k):
                barred |= queue.conflicts[k] | 1 << k
                gamma = self._gammas[k]
                company.append((float(self._rates[k] / gamma), float(taking / gamma)))
        level, digits = 1, 0.0
        while digits < queue.digits + _SPARE_DIGITS:
            level += 1
            ratio = sum(joining / (leaving + level) for joining, leaving in company)
            digits -= math.log10(ratio) if ratio else -math.inf
        return level

    def _bound(self) -> Wide:
        """The largest share that the higher levels can add to Z, or to one of its derivatives."""
        numbers, weights, level = self.floats, self._weights, self._level
        top = restricted(self.plan, lambda counts: self._level_of(counts) == level)
        edge = self.run(top, numbers, self._rates)
        spare, ratio = self._spare(level), self._ratio(level)
        rest = numbers.one - ratio
        shares = [edge.total / weights.total * ratio / rest]
        for i in range(len(self._rates)):
            if weights.sojourn(i):
                tail = edge.sojourn(i) * ratio / rest + edge.total / spare / rest / rest
                shares.append(tail / weights.sojourn(i))
        return max(shares)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        if numbers is self.floats and arrivals is None:
            return cast(Weights[V], self._weights)
        return super().weights(numbers, arrivals)
