"""A queue by positions: all that a method needs to know of a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.symbols.signs import is_zero
from symmatch.patience.laws import Deadline, Law, exponential
from symmatch.solve.bits import Mask, has, mask_of
from symmatch.solve.graphs.counts import Counts, one_more
from symmatch.solve.recursion import Plan, departure_rates

_FEW_COUNTS = 3_000


@dataclass(frozen=True, eq=False)
class Queue:
    """Items leave at the rate mu(E(I)) + sum of gamma_i x_i, where I is the set of classes present.

    ``servers[i]`` is the set that removes class-i items, and ``conflicts[i]`` the set of classes
    whose items keep a class-i arrival from joining.
    """

    servers: Sequence[Mask]
    conflicts: Sequence[Mask]
    arrivals: Sequence[Expr]
    service: Sequence[Expr]
    budget: float
    abandonment: Sequence[Expr] = ()  #: gamma_i for every class, or nothing
    #: Each class's law of patience, in place of ``abandonment`` if some law is not exponential.
    patience: Sequence[Law | None] = ()
    limits: Sequence[int | None] = ()  #: the capacity of every class, or nothing
    capacity: int | None = None  #: the total capacity
    directed: bool = False  #: whether some conflict is one-way, which breaks the product form
    digits: int = 15  #: of a numeric result

    @property
    def by_counts(self) -> bool:
        """Whether the weight of a state depends on more than its classes and its length."""
        return self.abandons or bool(self.limits)

    @property
    def abandons(self) -> bool:
        """Whether the patience of some class can run out."""
        return bool(self.abandonment or self.patience)

    @cached_property
    def laws(self) -> Sequence[Law | None]:
        """Each class's law of patience, exponential or not. None never runs out."""
        if self.abandonment:
            return [exponential(gamma) if gamma != 0 else None for gamma in self.abandonment]
        return self.patience or [None] * len(self.arrivals)

    @cached_property
    def deadline(self) -> Expr | None:
        """The deadline of all the classes, if they have the same one."""
        laws = list(dict.fromkeys(self.laws))
        times = [law.time for law in laws if isinstance(law, Deadline)]
        if len(times) == len(laws) and all(is_zero(time - times[0]) for time in times):
            return times[0]
        return None

    @property
    def has_no_arrivals(self) -> bool:
        """Whether every arrival rate is 0."""
        return all(rate == 0 for rate in self.arrivals)

    @property
    def loses_items(self) -> bool:
        """Whether an arrival can find no room."""
        return self.capacity is not None or bool(self.limits)

    @cached_property
    def unbounded(self) -> Mask:
        """The classes that can pile up."""
        return mask_of(
            i
            for i, conflicts in enumerate(self.conflicts)
            if self.capacity is None
            and not has(conflicts, i)
            and not (self.limits and self.limits[i] is not None)
        )

    @cached_property
    def thinned(self) -> Mask:
        """The classes whose number of items only abandonment keeps down."""
        return self.unbounded & mask_of(i for i, law in enumerate(self.laws) if law is not None)

    @cached_property
    def repeating(self) -> Mask:
        """The classes that nothing bounds or thins, whose counts sum as a geometric series."""
        return self.unbounded & ~self.thinned

    @property
    def is_matching(self) -> bool:
        """Whether the servers are the classes' own arrivals, on a graph with no one-way arc."""
        return self.servers == self.conflicts and self.arrivals == self.service

    @property
    def splits_by_age(self) -> bool:
        """Whether it is a graph that falls into independent parts without its oldest item."""
        return self.is_matching and not self.directed and self.capacity is None

    @cached_property
    def is_open_matching(self) -> bool:
        """Whether it is the paper's matching model, with no extension."""
        is_open = self.repeating.bit_count() == len(self.arrivals)
        return self.is_matching and is_open and not self.directed and not self.by_counts

    @property
    def has_rational_rates(self) -> bool:
        """Whether no rate holds a symbol or an irrational number. A deadline may."""
        return all(rate.is_Rational for rate in (*self.arrivals, *self.service, *self.abandonment))

    @property
    def has_few_counts(self) -> bool:
        """Whether the capacities alone leave so few vectors of counts that a list takes no time."""
        limits = self.limits or [None] * len(self.arrivals)
        vectors = math.prod(2 if limit is None else limit + 1 for limit in limits)
        return vectors * len(limits) <= _FEW_COUNTS

    def most_items(self, i: int) -> int | None:
        """How many class-i items can be present, or None if there is no bound."""
        limit = self.limits[i] if self.limits else self.capacity
        if has(self.conflicts[i], i) and limit != 0:
            return 1
        return limit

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

    def path(self, state: Sequence[int]) -> list[Counts] | None:
        """The counts after each item of the state, or None if it is not feasible."""
        path, present = [(0,) * len(self.servers)], 0
        for i in state:
            if not self.admits(path[-1], present, i):
                return None
            path.append(one_more(path[-1], i))
            present |= 1 << i
        return path

    def departures(self, plan: Plan, numbers: Numbers[V]) -> list[V]:
        """The departure rate of each step of a plan."""
        service = [numbers.convert(rate) for rate in self.service]
        return departure_rates(plan, numbers, service, [*map(numbers.convert, self.abandonment)])
