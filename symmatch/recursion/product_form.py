"""A product-form queue by positions: it picks the plan that fits, and runs it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from sympy import Expr

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.series import series_over
from symmatch.recursion.bits import Mask, has, mask_of, members
from symmatch.recursion.capacity import CountedSolution, CutSeries
from symmatch.recursion.clusters import Structure, cluster_plan, set_plan
from symmatch.recursion.counts import Counts, count_plan, one_more, restricted
from symmatch.recursion.plan import Plan
from symmatch.recursion.solution import Solution, Weights, departure_rates


class Solver(Protocol):
    """What a model needs from the method that solves it. The empty state has weight 1."""

    def weights(self, numbers: Numbers[V], marks: Sequence[V] | None = None) -> Weights[V]:
        """The weights of all states, each class-i item multiplying its state's by ``marks[i]``."""

    def set_weights(self, numbers: Numbers[V], present: Mask) -> Weights[V] | None:
        """The weights of the states that hold exactly these classes, or None if there is none."""

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        """The weight of the states with these numbers of items."""

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        """The weight of one state, given from its oldest item to its newest."""


@dataclass
class ProductForm:
    """An order-independent loss queue whose departure rate is mu(E(I)) + sum of gamma_i x_i."""

    servers: Sequence[Mask]
    conflicts: Sequence[Mask]
    arrivals: Sequence[Expr]
    service: Sequence[Expr]
    budget: float
    abandonment: Sequence[Expr] = ()  #: gamma_i for every class, or nothing
    limits: Sequence[int | None] = ()  #: the capacity of every class, or nothing
    capacity: int | None = None  #: the total capacity
    cut: tuple[Mask, int] | None = None  #: leave out states with more items of these classes

    @property
    def by_counts(self) -> bool:
        """Whether the weight of a state depends on more than its classes and its length."""
        return bool(self.abandonment or self.limits)

    @cached_property
    def structure(self) -> Structure:
        """The classes, with twins merged."""
        return Structure(self.servers, self.conflicts)

    @cached_property
    def repeating(self) -> Mask:
        """The classes that nothing bounds or thins, whose counts sum as a geometric series."""
        return mask_of(
            i
            for i, conflicts in enumerate(self.conflicts)
            if self.capacity is None
            and not has(conflicts, i)
            and not (self.limits and self.limits[i] is not None)
            and not (self.abandonment and self.abandonment[i] != 0)
        )

    @cached_property
    def plan(self) -> Plan:
        """The plan for the total weight."""
        if self.by_counts:
            return count_plan(self.servers, self.repeating, self._within_cut, self.budget)
        return cluster_plan(self.structure, self.budget, self.capacity)

    def admits(self, counts: Counts, present: Mask, i: int) -> bool:
        """Whether a class-i item can join the state."""
        return not self.conflicts[i] & present and not self.turned_away(counts, present, i)

    def turned_away(self, counts: Counts, present: Mask, i: int) -> bool:
        """Whether a class-i arrival is lost: it meets no partner, and has no room."""
        limit = self.limits[i] if self.limits else None
        full = (limit is not None and counts[i] >= limit) or (
            self.capacity is not None and sum(counts) >= self.capacity
        )
        return full and not self.conflicts[i] & present

    def _within_cut(self, counts: Counts, present: Mask, i: int) -> bool:
        if self.cut and has(self.cut[0], i):
            classes, most = self.cut
            if sum(counts[k] for k in members(classes)) >= most:
                return False
        return self.admits(counts, present, i)

    def departures(self, plan: Plan, numbers: Numbers[V]) -> list[V]:
        """The departure rate of each step of a plan."""
        service = [numbers.convert(rate) for rate in self.service]
        return departure_rates(plan, numbers, service, [*map(numbers.convert, self.abandonment)])

    def run(
        self, plan: Plan, numbers: Numbers[V], arrivals: Sequence[V] | None = None
    ) -> Weights[V]:
        """The weights of a plan, at the queue's own arrival rates unless others are given."""
        arrivals = arrivals or [numbers.convert(rate) for rate in self.arrivals]
        if self.capacity is not None and not self.by_counts:
            series = series_over(numbers, self.capacity + 1)
            marked = [series.of([numbers.zero, rate]) for rate in arrivals]
            return CutSeries(Solution(plan, series, marked, self.departures(plan, series)), series)
        departures = self.departures(plan, numbers)
        if self.by_counts:
            return CountedSolution(plan, numbers, arrivals, departures, self.turned_away)
        return Solution(plan, numbers, arrivals, departures)

    def weights(self, numbers: Numbers[V], marks: Sequence[V] | None = None) -> Weights[V]:
        arrivals = marks and [numbers.convert(rate) * z for rate, z in zip(self.arrivals, marks)]
        return self.run(self.plan, numbers, arrivals)

    def set_weights(self, numbers: Numbers[V], present: Mask) -> Weights[V] | None:
        if not self.path(list(members(present))):
            return None
        if self.by_counts:
            plan = restricted(
                self.plan, lambda x: mask_of(i for i, n in enumerate(x) if n) == present
            )
        else:
            plan = set_plan(Structure(self.servers, self.conflicts, present, False), self.budget)
        return self.run(plan, numbers)

    def path(self, state: Sequence[int]) -> list[Counts] | None:
        """The counts after each item of the state, or None if it is not feasible."""
        path, present = [(0,) * len(self.servers)], 0
        for i in state:
            if not self.admits(path[-1], present, i):
                return None
            path.append(one_more(path[-1], i))
            present |= 1 << i
        return path

    def _last_weight(self, numbers: Numbers[V], plan: Plan, counts: Counts) -> V:
        plan = restricted(plan, lambda other: other == counts)
        arrivals = [numbers.convert(rate) for rate in self.arrivals]
        return Solution(plan, numbers, arrivals, self.departures(plan, numbers)).total

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        def admits(smaller: Counts, present: Mask, i: int) -> bool:
            return smaller[i] < counts[i] and self.admits(smaller, present, i)

        return self._last_weight(numbers, count_plan(self.servers, 0, admits, self.budget), counts)

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        """Theorem 3: the recursion with the items in one order only."""
        path = self.path(state)
        if path is None:
            return numbers.zero
        next_item = dict(zip(path, state))
        plan = count_plan(self.servers, 0, lambda x, _, i: next_item.get(x) == i, self.budget)
        return self._last_weight(numbers, plan, path[-1])
