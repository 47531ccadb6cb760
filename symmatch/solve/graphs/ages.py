"""A graph with capacities, loops or one deadline, solved exactly by peeling off the oldest item.

A class has the weight phi = exp(x), or the terms of that series up to its capacity. Here x is alpha
times the integral of S, the chance of waiting so long without abandoning. With one deadline for
all, S is 1 and the ages end there. Every result is an `AgeMixtures` function.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations
from typing import Generic

from sympy import S

from symmatch.budget import Done, T, Task
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import Code, Lattice
from symmatch.numbers.mixtures import AgeMixtures, CodeDigits, Mixture
from symmatch.solve.bits import has, mask_of, members, union
from symmatch.solve.graphs.age_costs import foresee_peeling
from symmatch.solve.graphs.peeling import PEELINGS, ArcMark, Passes, PeeledGraph, Peeling
from symmatch.solve.queue import Queue

#: A unit is one term of a class's weight, with its share in the products of such weights.
SERIES = Task("The weight of one class", 300_000, "Take a smaller capacity")
#: A unit is one class as the oldest of one subset. Its arithmetic is counted besides.
ORDERS = Task("The law of these classes together", 40_000, "Take fewer classes")


@dataclass(frozen=True)
class Marks:
    """Each item of these ``classes`` has the weight ``at`` + z, up to the ``most`` power of z.

    With an ``arc`` (i, j), a state in which class j would take a class-i item has the weight 1 + z.
    """

    classes: Collection[int] = ()
    at: int = 1
    most: int = 0
    arc: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Traits:
    """All that tells one class from another, but for its place in the graph."""

    arrivals: Code
    service: Code
    abandonment: Code
    most: int | None  #: items at a time
    has_loop: bool
    is_marked: bool
    ends_of_arc: tuple[bool, ...]  #: whether it is each end of a marked arc


class AgeGraph:
    """A queue's shape, which serves any number system. A total capacity is a mark on every item."""

    def __init__(self, queue: Queue, marks: Marks | None = None) -> None:
        classes = range(len(queue.arrivals))
        if queue.capacity is not None:
            marks = Marks(classes, at=0, most=queue.capacity)
        self.queue = queue
        self.marks = marks or Marks()
        gammas = queue.abandonment or [S.Zero for _ in classes]
        most = [queue.most_items(i) for i in classes]
        # An exponent holds a class's abandonment rate once for each item.
        widest = [gamma * (n or 1) for gamma, n in zip(gammas, most)]
        self.lattice = Lattice([*queue.arrivals, *queue.service, *gammas, *widest, S.One])
        code = cache(self.lattice.code)
        places: dict[_Traits, int] = {}
        #: For each class, its place among the `kinds`.
        self.kind_of = []
        for i in classes:
            rates = code(queue.arrivals[i]), code(queue.service[i]), code(gammas[i])
            has_loop, is_marked = has(queue.conflicts[i], i), i in self.marks.classes
            ends = tuple(i == end for end in self.marks.arc)
            traits = _Traits(*rates, most[i], has_loop, is_marked, ends)
            self.kind_of.append(places.setdefault(traits, len(places)))
        #: The traits of each kind of class.
        self.kinds = list(places)
        self.service = [code(rate) for rate in queue.service]
        others = [mask & ~(1 << i) for i, mask in enumerate(queue.conflicts)]
        self.peeled = PeeledGraph(others, self.kind_of, self.service, queue.budget)


@dataclass(frozen=True)
class _ClassWeights(Generic[V]):
    """phi'/alpha, which is the weight of a class's items given the age of the oldest, and parts."""

    oldest: Mixture[V]
    counted: Mixture[V]  #: each state times its number of items
    full: Mixture[V]  #: only the state with the most items
    with_room: Mixture[V]  #: the other states, with the mark of one more item


class ExactAges(Generic[V]):
    """The weights of an `AgeGraph` in one number system.

    Z is the product of its `totals`, one for each of the `components`. A weight that is about one
    class leaves out the other components, and is to be divided by the total of its own.
    """

    def __init__(self, graph: AgeGraph, numbers: Numbers[V]) -> None:
        self._graph = graph
        self._queue = queue = graph.queue
        self._numbers = numbers
        has_deadline = queue.deadline is not None
        self.mixtures = AgeMixtures(numbers, graph.lattice, has_deadline, graph.marks.most)
        self._one = self.mixtures.of({0: [numbers.one]})
        self._nothing = self.mixtures.of({})
        self._done: Done = {}

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        return self._numbers.account.once(self._done, key, compute)

    # One class.

    def _staying(self, traits: _Traits) -> Mixture[V]:
        """S."""
        return self._one.shifted(traits.abandonment)

    def _series(self, traits: _Traits, mark: Mixture[V], count: int) -> list[Mixture[V]]:
        """The first terms of exp(x), with a mark on each item."""
        mixtures, numbers = self.mixtures, self._numbers
        # Term k has k exponentials, or with no abandonment k coefficients that are mostly 0.
        numbers.account.require_room(SERIES, count * count / (1 if traits.abandonment else 10))
        exposure = mixtures.up_to_age(self._staying(traits), numbers.zero)
        x = mixtures.product(mark, exposure).times(mixtures.value(traits.arrivals))
        terms = [self._one]
        for k in range(1, count):
            terms.append(mixtures.product(terms[-1], x).times(numbers.one / numbers.whole(k)))
        return terms[:count]

    def _sum(self, functions: Sequence[Mixture[V]]) -> Mixture[V]:
        return self.mixtures.sum(term for function in functions for term in function.terms.items())

    def _new_class_weights(self, traits: _Traits) -> _ClassWeights[V]:
        mixtures, numbers, marks = self.mixtures, self._numbers, self._graph.marks
        at = marks.at if traits.is_marked else 1
        z = self._nothing
        if traits.is_marked and marks.most:
            z = self._one.shifted(mixtures.code(CodeDigits(0, mark_power=1)))
        mark = self._one.times(numbers.whole(at)) + z
        # The oldest item itself. With a loop its own class is a partner in every part, so that
        # factor of h is counted here.
        alone = mixtures.product(mark, self._staying(traits))
        if traits.has_loop:
            alone = alone.shifted(traits.service)

        def with_oldest(younger: Mixture[V]) -> Mixture[V]:
            return mixtures.product(alone, younger)

        if traits.most is None:
            # With S = 1 and the mark at + z, the younger items weigh exp(at x) exp(z x). On average
            # there are (at + z) x of them.
            assert not traits.abandonment
            younger = self._sum(self._series(traits, z, 1 + marks.most)).shifted(
                -at * traits.arrivals
            )
            oldest = with_oldest(younger)
            items = self._sum(self._series(traits, mark, 2))
            with_room = mixtures.product(oldest, mark)
            return _ClassWeights(oldest, mixtures.product(oldest, items), self._nothing, with_room)
        terms = self._series(traits, mark, traits.most)
        counted = [term.times(numbers.whole(k)) for k, term in enumerate(terms, 1)]
        return _ClassWeights(
            oldest=with_oldest(self._sum(terms)),
            counted=with_oldest(self._sum(counted)),
            full=with_oldest(self._sum(terms[-1:])),
            with_room=mixtures.product(with_oldest(self._sum(terms[:-1])), mark),
        )

    def _class_weights(self, kind: int) -> _ClassWeights[V]:
        return self._once(("kind", kind), lambda: self._new_class_weights(self._graph.kinds[kind]))

    def _of_class(self, i: int) -> _ClassWeights[V]:
        return self._class_weights(self._graph.kind_of[i])

    def _traits(self, i: int) -> _Traits:
        return self._graph.kinds[self._graph.kind_of[i]]

    def weight(self, kind: int, counted: bool) -> Mixture[V]:
        """phi', if ``counted`` times the mean number of the class's items."""
        weights, rate = self._class_weights(kind), self._graph.kinds[kind].arrivals
        return (weights.counted if counted else weights.oldest).times(self.mixtures.value(rate))

    # The whole graph.

    def _foresee(self) -> None:
        """Refuse what the exponents alone show not to fit, before any part is listed."""
        graph, queue = self._graph, self._queue
        if queue.capacity is None and graph.marks.at:
            arrivals = [graph.kinds[kind].arrivals for kind in graph.kind_of]
            foresee_peeling(queue, arrivals, graph.service, self._numbers)

    def _passes(self, by_orbits: bool) -> Passes[V]:
        def forward() -> Passes[V]:
            self._foresee()
            peeling: Peeling = (
                self._graph.peeled.by_orbits if by_orbits else self._graph.peeled.merged
            )
            PEELINGS.check(peeling.size, self._queue.budget)
            if not self._graph.marks.arc:
                return Passes(self, peeling)
            i, j = self._graph.marks.arc
            z = self._one.shifted(self.mixtures.code(CodeDigits(0, mark_power=1)))
            return Passes(self, peeling, ArcMark(i, j, (self._one + z).packed()))

        # What the pass keeps is worth twice its time, and a later pass costs as much again.
        return self._numbers.account.first_of(2, self._done, ("forward", by_orbits), forward)

    def _joint(self, passes: Passes[V], without: int | None = None) -> Mixture[V]:
        """The product of the totals of all components, or of all but one."""
        parts = list(passes.peeling.whole)
        if without is not None:
            parts.remove(without)
        return reduce(self.mixtures.product, (passes.limits[k] for k in parts), self._one)

    def total(self) -> Mixture[V]:
        """Z, multiplied out."""
        return self._once("Z", lambda: self._joint(self._passes(by_orbits=False)))

    def totals(self) -> list[Mixture[V]]:
        """The factors of Z. A total capacity ties all components into one."""
        if self._queue.capacity is not None:
            return [self.total()]
        passes = self._passes(by_orbits=False)
        return [passes.limits[k] for k in passes.peeling.whole]

    def counts(self) -> list[Mixture[V]]:
        """The same factors, with each state's weight times its number of items."""
        if self._queue.capacity is not None:  # The power of z is the number of items.
            whole, digits = self._numbers.whole, self.mixtures.digits
            terms = self.total().terms.items()
            return [self.mixtures.sum((k, [whole(digits(k).mark_power) * c]) for k, (c,) in terms)]
        passes = self._passes(by_orbits=False)
        counts = self._once("counts", passes.counts)
        return [counts[k] for k in passes.peeling.whole]

    def component(self, i: int) -> int:
        """The place among the `totals` of the factor that holds a class."""
        if self._queue.capacity is not None:
            return 0
        return next(k for k, part in enumerate(self._graph.peeled.parts.whole) if has(part, i))

    def _surroundings(self, key: Hashable) -> Mixture[V]:
        """The weight of all else, given the age of a class's oldest item. The key may be an arc."""
        passes = self._passes(by_orbits=True)

        def backward() -> Mapping[Hashable, Mixture[V]]:
            if self._queue.capacity is None:
                return passes.surroundings(dict.fromkeys(passes.limits, self._one))
            return passes.surroundings({k: self._joint(passes, k) for k in passes.limits})

        return self._once("backward", backward)[key]

    def _integral(self, surroundings: Mixture[V], weight: Mixture[V]) -> Mixture[V]:
        """Classes of one orbit have the very same two functions, and so share the result."""
        mixtures = self.mixtures
        return self._once(
            (surroundings, weight),
            lambda: mixtures.over_all_ages(mixtures.product(surroundings, weight)),
        )

    def _taken(self, j: int, i: int) -> Mixture[V]:
        return self._surroundings(i if i == j else (i, j))

    # As in `Weights`.

    def sojourn(self, i: int) -> Mixture[V]:
        """The number of class-i items, over their rate."""
        return self._integral(self._surroundings(i), self._of_class(i).counted)

    def takes(self, j: int, i: int) -> Mixture[V]:
        """The states in which a class-j arrival would take a class-i item, over that one's rate."""
        if not has(self._queue.conflicts[i], j):
            return self._nothing
        return self._integral(self._taken(j, i), self._of_class(i).oldest)

    def idle(self, j: int) -> Mixture[V]:
        """The states that hold no partner of class j."""
        busy = [
            self.takes(j, i).times(-self.mixtures.value(self._traits(i).arrivals))
            for i in members(self._queue.conflicts[j])
        ]
        return self._sum([self.totals()[self.component(j)], *busy])

    def lost(self, j: int) -> Mixture[V]:
        """Those among them that have no room for a class-j item."""
        mixtures, traits, capacity = self.mixtures, self._traits(j), self._queue.capacity
        if capacity is not None:
            terms = self.idle(j).terms.items()
            return mixtures.sum(t for t in terms if mixtures.digits(t[0]).mark_power == capacity)
        if traits.most == 0:
            return self.idle(j)
        if traits.most is None or traits.has_loop:
            return self._nothing
        full = self._integral(self._surroundings(j), self._of_class(j).full)
        return full.times(mixtures.value(traits.arrivals))

    # Derivatives of Z. That in the rate at which class j joins is its `sojourn`.

    def totals_by_orbits(self) -> list[Mixture[V]]:
        """The `totals` with no total capacity, from the pass that the derivatives need."""
        passes = self._passes(by_orbits=True)
        return [passes.limits[k] for k in passes.peeling.whole]

    def partner_age(self, j: int) -> Mixture[V]:
        """Minus the derivative in the rate at which j takes: the age of its oldest partner."""
        mixtures, numbers = self.mixtures, self._numbers

        def compute() -> Mixture[V]:
            densities = [
                mixtures.product(self._taken(j, i), self.weight(self._graph.kind_of[i], False))
                for i in members(self._queue.conflicts[j])
            ]
            age = mixtures.of({0: [numbers.zero, numbers.one]})
            return mixtures.over_all_ages(mixtures.product(self._sum(densities), age))

        return self._once(("partner age", self._surroundings(j)), compute)

    def per_deadline(self, weight: Mixture[V]) -> Mixture[V]:
        """The derivative of a weight in the deadline."""
        mixtures, terms = self.mixtures, []
        one_power = mixtures.code(CodeDigits(0, deadline_power=1))
        for code, (c,) in weight.terms.items():
            _, rate, power, _ = mixtures.digits(code)
            terms.append((code, [-c * mixtures.value(rate)]))
            if power:
                terms.append((code - one_power, [c * self._numbers.whole(power)]))
        return mixtures.sum(terms)

    # The wait of a class-i arrival, at the times before any deadline.

    def matched_later(self, i: int) -> Mixture[V]:
        """The chance that it is matched, after more than a given time."""
        mixtures = self.mixtures
        partners = [
            self._taken(j, i).times(mixtures.value(self._graph.service[j]))
            for j in members(self._queue.conflicts[i])
        ]
        return mixtures.from_age(mixtures.product(self._sum(partners), self._of_class(i).oldest))

    def still_waiting(self, i: int) -> Mixture[V]:
        """The chance that it waits more than a given time: the density of the items of that age."""
        mixtures, traits, weights = self.mixtures, self._traits(i), self._of_class(i)
        as_oldest = mixtures.product(self._surroundings(i), weights.oldest)
        older = mixtures.from_age(mixtures.product(self._surroundings(i), weights.with_room))
        return as_oldest + older.times(mixtures.value(traits.arrivals), traits.abandonment)

    def at_deadline(self, i: int) -> Mixture[V]:
        """The chance that it reaches the deadline, at which it must be its class's oldest item."""
        at_deadline = self.mixtures.at_deadline
        surroundings, oldest = self._surroundings(i), self._of_class(i).oldest
        return self.mixtures.product(at_deadline(surroundings), at_deadline(oldest))

    # The law of the state. These weights are of the whole graph.

    def _item(self, i: int, present: Collection[int], inner: Mixture[V]) -> Mixture[V]:
        """What is below the age of a class-i item, times that item's hold on its partners.

        It holds those that no older item holds, where the classes in ``present`` have older ones.
        """
        conflicts = self._queue.conflicts
        held = conflicts[i] & ~union(conflicts, mask_of(present)) & ~(1 << i)
        return inner.shifted(sum(self._graph.service[j] for j in members(held)))

    def _in_any_order(self, weights: Mapping[int, Mixture[V]]) -> Mixture[V]:
        """The states with exactly these classes, given the phi' of each."""
        mixtures, classes = self.mixtures, frozenset(weights)
        terms_in_all = len(classes) * 2 ** min(len(classes), 100)
        self._numbers.account.foresee(ORDERS, terms_in_all)
        below = {frozenset[int](): self._one}
        for size in range(1, len(classes) + 1):
            for younger in map(frozenset, combinations(classes, size)):
                terms = [
                    self._item(
                        i, classes - younger, mixtures.product(weights[i], below[younger - {i}])
                    )
                    for i in younger
                ]
                below[younger] = mixtures.up_to_age(self._sum(terms), self._numbers.zero)
        return mixtures.at_deadline(below[classes])

    def _exactly(self, i: int, count: int) -> Mixture[V]:
        """phi' for the states with just so many items of a class."""
        traits = self._traits(i)
        younger = self._series(traits, self._one, count)[-1]
        own_partner = traits.service if traits.has_loop else 0
        return younger.times(self.mixtures.value(traits.arrivals), own_partner)

    def of_set(self, classes: Collection[int], counted: int | None = None) -> Mixture[V]:
        """The states with exactly these classes, perhaps times one's items over its rate."""
        weights = {i: self.weight(self._graph.kind_of[i], counted=False) for i in classes}
        if counted is not None:
            weights[counted] = self._of_class(counted).counted
        return self._in_any_order(weights)

    def of_counts(self, counts: Sequence[int]) -> Mixture[V]:
        """The states with these numbers of items."""
        return self._in_any_order({i: self._exactly(i, n) for i, n in enumerate(counts) if n})

    def of_state(self, state: Sequence[int]) -> Mixture[V]:
        """One state, from its oldest item to its newest."""
        mixtures, below = self.mixtures, self._one
        for place, i in reversed(list(enumerate(state))):
            item = self._item(i, state[:place], mixtures.product(self._exactly(i, 1), below))
            below = mixtures.up_to_age(item, self._numbers.zero)
        return mixtures.at_deadline(below)
