"""Peel off the oldest item, which splits the graph. docs/mathematics.md has the proof.

The weight f_A(s) of the states within a set A whose ages are at most s is a product over the
connected parts of A, and for each of those

    f_A(s) = 1 + sum over i in A of the integral from 0 to s of h_{A,i}(u),
    h_{A,i}(u) = alpha_i exp(-(alpha(E(i) in A) - alpha_i) u) f_{A - i - E(i)}(u).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Hashable, Iterator, Sequence
from functools import cache, cached_property, reduce
from operator import add, mul
from typing import Generic, NamedTuple

from symmatch.budget import Limit, Meter, T
from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code, span_of
from symmatch.numbers.mixtures import Factor, Mixture, Mixtures
from symmatch.recursion.bits import members
from symmatch.recursion.isomorphism import Colored
from symmatch.recursion.laws import Density, Laws, reflected
from symmatch.recursion.methods.by_laws import ByLaws
from symmatch.recursion.parts import STEPS, Parts
from symmatch.recursion.plan import Product

PEELINGS = Limit("Peeling this graph", 80_000, "terms", "Take a model with fewer classes")
EXPONENTIALS = Limit(
    "Peeling this graph at these rates",
    50_000_000,
    "exponentials",
    "Give the rates as small whole numbers or short fractions, and not as floats or symbols",
)


class _Oldest(NamedTuple):
    """A class of a part, as that of its oldest item."""

    rate: Code
    decay: Code  #: the exponent of h
    marks: tuple[int, ...]  #: the colours of the class and of its arcs within the part


#: For each part, smallest first: the classes that leave the same rest, by the parts of that rest.
Peeling = list[dict[Product, Counter[_Oldest]]]


def _peeling(parts: Parts, rates: Sequence[Code]) -> tuple[Peeling, Product]:
    """The recursion, and the parts of the whole graph."""
    graph, peeling = parts.graph, Peeling()
    place = {part: k for k, part in enumerate(parts.in_order())}
    for part in place:
        peeling.append(defaultdict(Counter))
        for i, rest in part.rests:
            partners = [*members(graph.neighbors[i] & part.classes)]
            arcs = graph.arcs and (graph.colors[i], *sorted(~graph.arcs[i, j] for j in partners))
            oldest = _Oldest(rates[i], sum(rates[j] for j in partners) - rates[i], arcs or ())
            peeling[-1][tuple(sorted(place[parts[piece]] for piece in rest))][oldest] += 1
    return peeling, tuple(place[parts[piece]] for piece in parts.whole)


class _Weights(Generic[V]):
    """The functions f of every part. Building it is the forward pass."""

    def __init__(self, mixtures: Mixtures[V], peeling: Peeling, whole: Product) -> None:
        self.mixtures, self.peeling, self.whole = mixtures, peeling, whole
        one, self._term = mixtures.numbers.one, cache(self._new_term)
        self._products = {Product(): mixtures.of({0: [one]}).packed()}
        self.limits: dict[int, V] = {}  #: f at infinity, for the parts of the whole graph
        for k, terms in self._paced():
            h = reduce(add, (self._lead(row) * self.f(rest) for rest, row in terms.items()))
            if k in whole:
                self.limits[k] = one + h.unpacked().integral
            if k < len(peeling) - 1:
                self._products[k,] = h.unpacked().so_far(one).packed()

    def _paced(self) -> Iterator[tuple[int, dict[Product, Counter[_Oldest]]]]:
        """The parts, smallest first. Their terms cost more and more."""
        return self.mixtures.numbers.account.paced(
            enumerate(self.peeling), [*map(len, self.peeling)]
        )

    def _lead(self, row: Counter[_Oldest], counted: bool = False) -> Factor[V]:
        """The sum of alpha_i exp(-decay u), if ``counted`` times the 1 + alpha_i u items of i."""
        return reduce(add, (self._term(n, i.decay, i.rate, counted) for i, n in row.items()))

    def _new_term(
        self, times: int, decay: Code = 0, rate: Code | None = None, counted: bool = False
    ) -> Factor[V]:
        weight, value = self.mixtures.numbers.whole(times), self.mixtures.value
        polynomial = [weight if rate is None else weight * value(rate)]
        polynomial += [polynomial[0] * value(rate or 0)] if counted else []
        return self.mixtures.of({decay: polynomial}).packed()

    def f(self, parts: Product) -> Factor[V]:
        """The product of f over some parts."""
        products = self._products
        for k in _missing(products, parts):
            products[parts[: k + 1]] = products[parts[:k]] * products[parts[k],]
        return products[parts]

    def mean_number(self) -> V:
        """A second function beside each f counts the items, and follows Leibniz's rule."""
        numbers, means = self.mixtures.numbers, {}
        counts = {Product(): self.mixtures.of({}).packed()}

        def count(parts: Product) -> Factor[V]:
            for k in _missing(counts, parts):
                head, last = parts[:k], parts[k : k + 1]
                counts[head + last] = counts[head] * self.f(last) + self.f(head) * counts[last]
            return counts[parts]

        for k, terms in self._paced():
            h = reduce(
                add,
                (
                    self._lead(row, counted=True) * self.f(rest) + self._lead(row) * count(rest)
                    for rest, row in terms.items()
                ),
            ).unpacked()
            if k in self.limits:
                means[k] = h.integral / self.limits[k]
            if k < len(self.peeling) - 1:
                counts[k,] = h.so_far(numbers.zero).packed()
        return numbers.sum([means[k] for k in self.whole])

    def ages(self) -> dict[int, Mixture[V]]:
        """The backward pass: for each mark, the sum of G_A h_{A,i} / (alpha_i Z) where i has it.

        G_A(u) is the weight of all that lies outside A, given that A is reached at an age above u.
        """
        mixtures, numbers, times = self.mixtures, self.mixtures.numbers, self._term
        by_marks: dict[tuple[int, ...], Factor[V]] = {}
        # What multiplies each product of parts, by the largest of them and by their number.
        shares: list[dict[int, dict[Product, Factor[V]]]] = [
            defaultdict(dict) for _ in self.peeling
        ]

        def hand_down(parts: Product, share: Factor[V]) -> None:
            if parts:
                _gather(shares[parts[-1]][len(parts)], parts, share)

        for k, terms in reversed([*enumerate(self.peeling)]):
            own = shares[k]
            for size in range(max(own, default=0), 1, -1):
                for parts, share in own.pop(size, {}).items():
                    hand_down(parts[:-1], share * self.f((k,)))
                    hand_down((k,), share * self.f(parts[:-1]))
            outside = own[1].pop((k,)).unpacked().beyond() if own[1] else mixtures.of({})
            if k in self.limits:
                outside += mixtures.of({0: [numbers.whole(self.whole.count(k)) / self.limits[k]]})
            g = outside.packed()
            for rest, row in terms.items():
                hand_down(rest, g * self._lead(row))
                inside = g * self.f(rest)
                for i, count in row.items():
                    _gather(by_marks, i.marks, inside * times(count, i.decay))
        by_mark: dict[int, Factor[V]] = {}
        for marks, density in by_marks.items():
            for mark, count in Counter(marks).items():
                _gather(by_mark, mark, density * times(count))
        return {mark: density.unpacked() for mark, density in by_mark.items()}


def _missing(known: Container[Product], parts: Product) -> range:
    """The places in a product after its longest beginning that is known."""
    return range(next(k for k in range(len(parts), -1, -1) if parts[:k] in known), len(parts))


def _gather(sums: dict[T, Factor[V]], key: T, term: Factor[V]) -> None:
    sums[key] = sums[key] + term if key in sums else term


class ByOldestItem(ByLaws):
    """For hubs, and for graphs with many isomorphic parts."""

    @cached_property
    def group_rates(self) -> list[Code]:
        """The rate of each group of twins."""
        return [sum(self.rates[i] for i in group) for group in self.structure.groups]

    @cached_property
    def parts(self) -> Parts:
        """Parts are merged where they are isomorphic, rates included."""
        return Parts(Colored(self.structure.conflicts, self.group_rates), self.queue.budget)

    @cached_property
    def orbits(self) -> Parts:
        """What is asked by class or by edge may be merged only within the graph's orbits."""
        budget = self.queue.budget
        return Parts(self.parts.graph.by_orbits(Meter(STEPS, budget)), budget)

    @cached_property
    def peeling(self) -> tuple[Peeling, Product]:
        """The recursion over the `parts`."""
        return _peeling(self.parts, self.group_rates)

    @cached_property
    def exponentials(self) -> float:
        """At most how many the recursion handles. One with a symbol counts as fifty."""
        widths, total = list[float](), 0.0
        digits = [[*self.lattice.digits(rate)] for rate in self.group_rates]
        for part, terms in zip(self.parts.in_order(), self.peeling[0]):
            span = min(1e30, span_of([digits[i] for i in members(part.classes)]))
            own = sum(
                len(row) * min(span, math.prod(widths[k] for k in rest))
                for rest, row in terms.items()
            )
            widths.append(min(span, 1 + own) if part.classes.bit_count() > 1 else 1)
            total += own
        return total * (1 if self.lattice.kinds == [1] else 50)

    def effort(self, steps: float) -> float | None:
        if not self.parts.grow(steps):
            return None
        terms = sum(map(len, self.peeling[0]))
        PEELINGS.check(terms, self.queue.budget)
        return 20 * terms + self.exponentials / 5

    def solve(self, mixtures: Mixtures[V]) -> Laws[V]:
        return _Laws(self, mixtures)


class _Laws(Laws[V]):
    def __init__(self, method: ByOldestItem, mixtures: Mixtures[V]) -> None:
        super().__init__(mixtures, method.rates)
        self._method = method
        self._group = {i: g for g, group in enumerate(method.structure.groups) for i in group}

    def _weights(self, peeling: Peeling, whole: Product, passes: int = 1) -> _Weights[V]:
        budget = self._method.queue.budget
        PEELINGS.check(sum(map(len, peeling)), budget)
        EXPONENTIALS.check(passes * self._method.exponentials, budget)
        return _Weights(self.mixtures, peeling, whole)

    def _forward(self) -> _Weights[V]:
        return self._weights(*self._method.peeling)

    def total(self) -> V:
        weights = self.once(self._forward)
        return reduce(mul, (weights.limits[k] for k in weights.whole))

    def mean_number(self) -> V:
        return self.once(self._forward).mean_number()

    def _by_orbits(self) -> _Weights[V]:
        """The forward pass that the backward one needs. Both cost as much as five others."""
        return self._weights(*_peeling(self._method.orbits, self._method.group_rates), 5)

    def _ages(self) -> dict[Hashable, Mixture[V]]:
        """The density of the age of the oldest item of a group, per unit of its rate.

        For an arc (g, h), it counts only the states in which h has no older partner.
        """
        graph, numbers = self._method.orbits.graph, self.numbers
        marks: dict[Hashable, int] = {arc: ~color for arc, color in (graph.arcs or {}).items()}
        marks.update(enumerate(graph.colors))
        sums, sizes = self.once(self._by_orbits).ages(), Counter(marks.values())
        each = {mark: sums[mark].times(numbers.one / numbers.whole(n)) for mark, n in sizes.items()}
        return {key: each[mark] for key, mark in marks.items()}

    def tails(self) -> list[Mixture[V]]:
        ages, rates = self.once(self._ages), self._method.group_rates
        distinct = {ages[g]: rate for g, rate in enumerate(rates)}
        tails = {q: q + q.beyond().times(self.mixtures.value(r)) for q, r in distinct.items()}
        return [tails[ages[self._group[i]]] for i in range(len(self.rates))]

    def coordinates(self, classes: Sequence[int]) -> list[Density[V]]:
        ages, rates, value = self.once(self._ages), self._method.group_rates, self.mixtures.value
        laws = []
        for i in classes:
            partners = members(self._method.structure.conflicts[g := self._group[i]])
            below = reduce(add, (ages[h, g].times(value(rates[h])) for h in partners))
            laws.append(reflected(Density(self.tail(i).falling(), below), self.rates[i]))
        return laws

    def matching_rate(self, i: int, j: int) -> V:
        g, h, ages, value = (
            self._group[i],
            self._group[j],
            self.once(self._ages),
            self.mixtures.value,
        )
        return (
            value(self.rates[i])
            * value(self.rates[j])
            * (ages[g, h].integral + ages[h, g].integral)
        )
