"""Weights whose derivatives are known, as nodes of a `Tape`, so that any metric can use them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Generic, Protocol, cast, runtime_checkable

from sympy import Add, Expr, S

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.exponentials import Exponentials
from symmatch.numbers.tape import Node, Tape
from symmatch.solve.bits import has, members
from symmatch.solve.method import DirectWeights, Method, Weights, WeightsByAge
from symmatch.solve.queue import Queue


@dataclass(frozen=True)
class Sloped(Generic[V]):
    """A value, and its derivatives in the rates at which each class joins, and takes others."""

    value: V
    joining: Sequence[V]
    taking: Sequence[V]


class SlopeSource(Protocol[V]):
    """Three kinds of value, from which all the metrics follow."""

    def total(self, queue: Queue) -> Sloped[V]:
        """Z, with the derivatives of its logarithm."""

    def items(self, queue: Queue, classes: Collection[int]) -> Sloped[V]:
        """The mean number of items of some classes, each of which comes with those `alike`."""

    def taken(self, queue: Queue, j: int, i: int) -> Sloped[V]:
        """The chance that a class-j arrival would take an item of class i, or of those `alike`."""

    def alike(self, queue: Queue, i: int) -> Sequence[int]:
        """The classes that it does not tell from class i, and i itself."""


@runtime_checkable
class DeadlineSource(Protocol[V]):
    """A source that has a fourth, under one deadline for all."""

    def reaching_deadline(self, queue: Queue) -> Sloped[V]:
        """The rate at which items reach it."""


class SlopeWeights(DirectWeights[Node[V]], WeightsByAge[Node[V]]):
    """Each weight takes a pass of its own over the graph."""

    slacks = ()  # Stability was settled before.

    def __init__(
        self, queue: Queue, source: SlopeSource[V], tape: Tape[V], rates: list[Node[V]]
    ) -> None:
        self._queue = queue
        self._source = source
        self._tape = tape
        self._rates = rates
        self._sojourn = cache(self._new_sojourn)
        self._takes = cache(self._new_takes)
        self._idle = cache(self._new_idle)

    def _node(
        self, sloped: Sloped[V], absent: Collection[int] = (), passive: Collection[int] = ()
    ) -> Node[V]:
        """Whatever their rates, ``absent`` classes never join and ``passive`` ones never take."""
        sources: list[tuple[Node[V], V | None]] = []
        for j, rate in enumerate(self._rates):
            if j not in passive:
                sources.append((rate, sloped.taking[j]))
            if j not in absent:
                sources.append((rate, sloped.joining[j]))
        return self._tape.made(sloped.value, sources)

    def _total_of(
        self, queue: Queue, absent: Collection[int] = (), passive: Collection[int] = ()
    ) -> Node[V]:
        total = self._source.total(queue)
        logarithm = self._node(replace(total, value=self._tape.base.zero), absent, passive)
        return self._tape.made(total.value, [(logarithm, total.value)])

    def _per_unit_of_rate(self, sloped: Sloped[V], classes: Sequence[int]) -> Node[V]:
        rate = self._tape.sum([self._rates[i] for i in classes])
        return self.total * self._node(sloped) / rate

    def _with_a_rate(self, i: int) -> Sequence[int]:
        classes = self._source.alike(self._queue, i)
        if all(self._queue.arrivals[k] == 0 for k in classes):
            raise NotApplicableError("Peeling gives no slopes for a class whose rate is 0.")
        return classes

    @cached_property
    def total(self) -> Node[V]:
        return self._total_of(self._queue)

    @cached_property
    def count(self) -> Node[V]:
        mean = self._node(self._source.items(self._queue, range(len(self._rates))))
        return mean * self.total

    def _new_sojourn(self, i: int) -> Node[V]:
        classes = self._with_a_rate(i)
        return self._per_unit_of_rate(self._source.items(self._queue, classes), classes)

    def sojourn(self, i: int) -> Node[V]:
        return self._sojourn(i)

    def _new_takes(self, j: int, i: int) -> Node[V]:
        if not has(self._queue.conflicts[i], j):
            return self._tape.zero
        classes = self._with_a_rate(i)
        return self._per_unit_of_rate(self._source.taken(self._queue, j, i), classes)

    def takes(self, j: int, i: int) -> Node[V]:
        return self._takes(j, i)

    def _new_idle(self, j: int) -> Node[V]:
        """Those are all the states, if no partner of j ever joins."""
        partners = set(members(self._queue.conflicts[j]))
        arrivals = [S.Zero if i in partners else a for i, a in enumerate(self._queue.arrivals)]
        return self._total_of(replace(self._queue, arrivals=arrivals), absent=partners)

    def idle(self, j: int) -> Node[V]:
        return self._idle(j)

    def lost(self, j: int) -> Node[V]:
        """Those are the states that one place less for the class would take away."""
        queue = self._queue
        limit = queue.limits[j] if queue.limits else None
        if limit == 0:
            return self.idle(j)
        if limit is None or has(queue.conflicts[j], j):
            return self._tape.zero
        limits = [limit - 1 if i == j else other for i, other in enumerate(queue.limits)]
        return self.total - self._total_of(replace(queue, limits=limits))

    def joins(self, j: int) -> Node[V]:
        return self.idle(j) - self.lost(j)

    def at_once(self, j: int) -> Node[V]:
        return self.total - self.idle(j)

    def abandons(self, j: int) -> Node[V]:
        queue, tape = self._queue, self._tape
        if queue.laws[j] is None:
            return tape.zero
        if queue.abandonment:
            return tape.convert(queue.abandonment[j]) * self.sojourn(j)
        if queue.deadline is not None and isinstance(tape.base, Exponentials):
            return self._at_deadline(j, queue.deadline, tape.base)
        matched = [self._rates[k] * self.takes(k, j) for k in members(queue.conflicts[j])]
        return self.joins(j) - tape.sum(matched)

    def _at_deadline(self, j: int, deadline: Expr, numbers: Exponentials[Number]) -> Node[V]:
        """An item that reaches it is the oldest of all, so the rest of the graph is on its own."""
        queue, tape = self._queue, self._tape
        time, partners = tape.convert(deadline), list(members(queue.conflicts[j]))

        def decay(classes: Sequence[int]) -> Node[V]:
            value = cast(V, numbers.decay(deadline, Add(*(queue.arrivals[k] for k in classes))))
            return tape.made(value, [(self._rates[k], -time.value * value) for k in classes])

        most = queue.most_items(j)
        if most is None:
            younger = tape.one / decay([j])
        else:
            younger = tape.zero
            for k in range(most, 0, -1):
                younger = tape.one + younger * self._rates[j] * time / tape.whole(k)
        gone = {j, *partners}
        rates = [S.Zero if i in gone else rate for i, rate in enumerate(queue.arrivals)]
        rest = self._total_of(replace(queue, arrivals=rates, service=rates), gone, gone)
        return younger * decay(partners) * rest

    @cached_property
    def abandonment_rate(self) -> Node[V]:
        """That of all classes together, in as few passes as the patience allows."""
        queue, tape, source = self._queue, self._tape, self._source
        if queue.deadline is not None and isinstance(source, DeadlineSource):
            return self._node(source.reaching_deadline(queue))
        if queue.abandonment:
            terms = []
            for gamma in dict.fromkeys(gamma for gamma in queue.abandonment if gamma != 0):
                classes = [i for i, other in enumerate(queue.abandonment) if other == gamma]
                terms.append(tape.convert(gamma) * self._node(source.items(queue, classes)))
            return tape.sum(terms)
        # An item that joins either abandons, or is taken by an arrival that finds it.
        terms = [rate * (self.joins(j) - self.at_once(j)) for j, rate in enumerate(self._rates)]
        return tape.sum(terms) / self.total


class WithSlopes(Method):
    """It runs on a `Tape`. Its own queue has that tape's inputs in place of the ``given`` rates."""

    def __init__(self, queue: Queue, given: Queue, source: SlopeSource[Number]) -> None:
        super().__init__(queue)
        self._given = given
        self._source = source

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        assert isinstance(numbers, Tape) and arrivals is None
        rates = [numbers.convert(rate) for rate in self.queue.arrivals]
        return cast(Weights[V], SlopeWeights(self._given, self._source, numbers, rates))
