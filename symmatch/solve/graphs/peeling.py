"""Peel off the oldest item, in exact numbers. docs/mathematics.md has the proof.

The weight f_A(s) of the states within a set A whose ages are at most s is a product over the
connected parts of A, and for each of those

    f_A(s) = 1 + sum over i in A of the integral from 0 to s of h_{A,i}(u),
    h_{A,i}(u) = phi_i'(u) exp(-r(E(i) in A) u) f_{A - i - E(i)}(u).

Here phi_i(u) is the weight of class i's items if none is older than u, and r is the rate at which
a class takes its partners' items.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import add
from typing import Generic, NamedTuple, Protocol

from symmatch.budget import Meter, T, Task
from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import Mixture, Mixtures, PackedMixture
from symmatch.solve.bits import Mask, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS, Part, Parts
from symmatch.solve.recursion import Product

#: A unit is a term, in all the passes together, at rates that are small whole numbers.
PEELINGS = Task("Peeling this graph", 190_000, "Take a model with fewer classes")

_FIRST_LOOK = 10_000  # Steps, which take a few milliseconds.
_SAMPLE = 20  # Parts.


class Oldest(NamedTuple):
    """A class of a part, as that of its oldest item."""

    kind: int  #: which classes share, if they have the same phi
    partners: Code  #: the rate of its partners within the part
    orbits: tuple[int, ...]  #: those of the class and of its arcs within the part


#: The classes of a part that leave the same rest, by the parts of that rest.
Terms = dict[Product, Counter[Oldest]]


@dataclass(frozen=True)
class Peeling:
    """The recursion of one graph."""

    parts: Parts
    terms: list[Terms]  #: of each part, smallest first
    whole: Product  #: the parts of the whole graph, in the order of its components

    @property
    def size(self) -> int:
        """The number of terms."""
        return sum(map(len, self.terms))


def _of_arc(color: int) -> int:
    """The orbits of arcs are numbered below 0, to keep them apart from those of classes."""
    return -1 - color


class _PartsToPeel(Parts):
    """Parts are found long before they are expanded, so too many terms show early in the search."""

    def __init__(
        self, graph: Colored, budget: float, check: Callable[[Sequence[Part]], None] | None = None
    ) -> None:
        self._check = check
        super().__init__(graph, budget)

    def _begin(self) -> None:
        self._next_look: float = _FIRST_LOOK
        super()._begin()

    def _foresee(self) -> None:
        if self.meter.spent < self._next_look or not self._expanded:
            return
        if self._check is not None:
            self._check(self.found)
        sample = self.found[: self._expanded : 1 + self._expanded // _SAMPLE]
        terms = sum(len({self._term(rest) for _, rest in part.rests}) for part in sample)
        terms_per_class = terms / sum(map(self._size, sample))
        likely = terms_per_class * sum(map(self._size, self.found))
        PEELINGS.check(likely / 1.25, self._budget, is_all=False)  # The sample may be off.
        self._next_look = 1.25 * self.meter.spent

    def _term(self, rest: Sequence[Mask]) -> tuple[Mask, ...]:
        """What the rests that make up one term have in common."""
        return tuple(sorted(self[piece].classes for piece in rest))


class PeeledGraph:
    """A graph with no loop, whose classes are of some ``kinds`` and take at ``service`` rates.

    Now and then ``check`` is shown the parts that have been found so far, and may refuse them.
    """

    def __init__(
        self,
        neighbors: Sequence[Mask],
        kinds: Sequence[int],
        service: Sequence[Code],
        budget: float,
        check: Callable[[Sequence[Part]], None] | None = None,
    ) -> None:
        self._kinds = kinds
        self._service = service
        self._budget = budget
        #: Parts are merged where they are isomorphic, kinds included.
        self.parts: Parts = _PartsToPeel(Colored(neighbors, kinds), budget, check)

    @cached_property
    def merged(self) -> Peeling:
        """The recursion over the `parts`."""
        return self._peeling(self.parts)

    @cached_property
    def by_orbits(self) -> Peeling:
        """What is asked by class or by edge may be merged only within the graph's orbits."""
        orbits = self.parts.graph.by_orbits(Meter(STEPS, self._budget))
        return self._peeling(_PartsToPeel(orbits, self._budget))

    def _peeling(self, parts: Parts) -> Peeling:
        graph = parts.graph
        place = parts.places
        terms: list[Terms] = []
        for part in place:
            terms.append(defaultdict(Counter))
            for i, rest in part.rests:
                partners = [*members(graph.neighbors[i] & part.classes)]
                orbits: tuple[int, ...] = ()
                if graph.arcs is not None:
                    orbits = (graph.colors[i], *sorted(_of_arc(graph.arcs[i, j]) for j in partners))
                oldest = Oldest(self._kinds[i], sum(self._service[j] for j in partners), orbits)
                terms[-1][parts.product(parts[piece] for piece in rest)][oldest] += 1
        return Peeling(parts, terms, tuple(place[parts[piece]] for piece in parts.whole))


class Classes(Protocol[V]):
    """What each kind of class brings to the recursion."""

    @property
    def mixtures(self) -> Mixtures[V]:
        """The functions of an age, which know where the ages end."""

    def weight(self, kind: int, counted: bool) -> Mixture[V]:
        """phi', if ``counted`` times the mean number of the class's items."""


@dataclass(frozen=True)
class ArcMark(Generic[V]):
    """A ``factor`` on the states in which class j would take an item of class i.

    No symmetry may move either class.
    """

    i: int
    j: int
    factor: PackedMixture[V]

    def orbit(self, graph: Colored) -> int:
        """That of the terms which it marks. With a loop, they are all the terms of the class."""
        assert graph.arcs is not None
        return graph.colors[self.i] if self.i == self.j else _of_arc(graph.arcs[self.i, self.j])


class Passes(Generic[V]):
    """The functions f of every part. Building it is the forward pass.

    What no longer depends on the age is a constant mixture. A peeling by orbits may have an
    ``arc_mark``.
    """

    def __init__(
        self, classes: Classes[V], peeling: Peeling, arc_mark: ArcMark[V] | None = None
    ) -> None:
        self.peeling = peeling
        self._arc_mark = arc_mark
        self._classes = classes
        self._mixtures = mixtures = classes.mixtures
        self._term = cache(self._new_term)
        one = mixtures.numbers.one
        self._products = {Product(): mixtures.of({0: [one]}).packed()}
        uses = Counter(rest for terms in peeling.terms for rest in terms if len(rest) > 1)
        self._used_once = {rest for rest, count in uses.items() if count == 1}
        #: f at the last age, for the parts of the whole graph.
        self.limits: dict[int, Mixture[V]] = {}
        for k, terms in self._paced():
            h = reduce(add, (self._lead(row) * self._f(rest) for rest, row in terms.items()))
            self._forget(terms, self._products)
            if k in peeling.whole:
                self.limits[k] = mixtures.of({0: [one]}) + mixtures.over_all_ages(h.unpacked())
            if k < len(peeling.terms) - 1:
                self._products[k,] = mixtures.up_to_age(h.unpacked(), one).packed()

    def _paced(self) -> Iterator[tuple[int, Terms]]:
        """The parts, smallest first. Their terms cost more and more."""
        terms = self.peeling.terms
        return self._mixtures.numbers.account.paced(enumerate(terms), [*map(len, terms)])

    def _lead(self, row: Counter[Oldest], counted: bool = False) -> PackedMixture[V]:
        """The sum of h over these classes, without the f of their rest."""
        terms = (
            self._marked(i, self._term(n, i.partners, i.kind, counted)) for i, n in row.items()
        )
        return reduce(add, terms)

    def _marked(self, oldest: Oldest, term: PackedMixture[V]) -> PackedMixture[V]:
        mark = self._arc_mark
        if mark is None or mark.orbit(self.peeling.parts.graph) not in oldest.orbits:
            return term
        return term * mark.factor

    def _new_term(
        self, times: int, partners: Code = 0, kind: int | None = None, counted: bool = False
    ) -> PackedMixture[V]:
        """A whole multiple of exp(-partners u), and of the weight of a kind if one is given."""
        factor = self._mixtures.numbers.whole(times)
        if kind is None:
            return self._mixtures.of({partners: [factor]}).packed()
        return self._classes.weight(kind, counted).times(factor, partners).packed()

    def _f(self, parts: Product) -> PackedMixture[V]:
        """The product of f over some parts."""
        products = self._products
        for k in _missing(products, parts):
            products[parts[: k + 1]] = products[parts[:k]] * products[parts[k],]
        return products[parts]

    def _forget(self, terms: Terms, *caches: dict[Product, PackedMixture[V]]) -> None:
        """Drop the products that no other part needs, which would take most of the memory."""
        for rest in self._used_once.intersection(terms):
            for products in caches:
                del products[rest]

    def counts(self) -> dict[int, Mixture[V]]:
        """The `limits`, with each state's weight times its number of items.

        A second function beside each f counts the items, and follows Leibniz's rule.
        """
        mixtures, f = self._mixtures, self._f
        of_whole = {}
        counts = {Product(): mixtures.of({}).packed()}

        def count(parts: Product) -> PackedMixture[V]:
            for k in _missing(counts, parts):
                head, last = parts[:k], parts[k : k + 1]
                counts[head + last] = counts[head] * f(last) + f(head) * counts[last]
            return counts[parts]

        for k, terms in self._paced():
            summands = (
                self._lead(row, counted=True) * f(rest) + self._lead(row) * count(rest)
                for rest, row in terms.items()
            )
            h = reduce(add, summands).unpacked()
            self._forget(terms, self._products, counts)
            if k in self.limits:
                of_whole[k] = mixtures.over_all_ages(h)
            if k < len(self.peeling.terms) - 1:
                counts[k,] = mixtures.up_to_age(h, mixtures.numbers.zero).packed()
        return of_whole

    def surroundings(self, outside: Mapping[int, Mixture[V]]) -> dict[Hashable, Mixture[V]]:
        """The backward pass, by orbits: for each class i, the sum of G_A h_{A,i} / phi_i'.

        For an arc (i, j), the sum runs only over the A that hold j. G_A(u) is the weight of all
        that lies outside A, given that A is reached at an age above u. For each part of the whole
        graph, ``outside`` gives it. The members of an orbit share one mixture.
        """
        by_orbit: dict[int, PackedMixture[V]] = {}
        for orbits, density in self._backward(outside).items():
            for orbit, count in Counter(orbits).items():
                _gather(by_orbit, orbit, density * self._term(count))
        graph, numbers = self.peeling.parts.graph, self._mixtures.numbers
        orbit_of: dict[Hashable, int] = {
            arc: _of_arc(color) for arc, color in (graph.arcs or {}).items()
        }
        orbit_of.update(enumerate(graph.colors))
        each = {
            orbit: by_orbit[orbit].unpacked().times(numbers.one / numbers.whole(size))
            for orbit, size in Counter(orbit_of.values()).items()
        }
        return {key: each[orbit] for key, orbit in orbit_of.items()}

    def _backward(
        self, outside: Mapping[int, Mixture[V]]
    ) -> dict[tuple[int, ...], PackedMixture[V]]:
        """Those sums, for each collection of orbits that a term has."""
        mixtures, f, peeling = self._mixtures, self._f, self.peeling
        by_orbits: dict[tuple[int, ...], PackedMixture[V]] = {}
        # What multiplies each product of parts, by the largest of them and by their number.
        shares: list[dict[int, dict[Product, PackedMixture[V]]]] = [
            defaultdict(dict) for _ in peeling.terms
        ]

        def hand_down(parts: Product, share: PackedMixture[V]) -> None:
            if parts:
                _gather(shares[parts[-1]][len(parts)], parts, share)

        for k, terms in reversed([*enumerate(peeling.terms)]):
            own = shares[k]
            for size in range(max(own, default=0), 1, -1):
                for parts, share in own.pop(size, {}).items():
                    hand_down(parts[:-1], share * f((k,)))
                    hand_down((k,), share * f(parts[:-1]))
            beyond = mixtures.of({})
            if own[1]:
                beyond = mixtures.from_age(own[1].pop((k,)).unpacked())
            if k in outside:
                beyond += outside[k].times(mixtures.numbers.whole(peeling.whole.count(k)))
            g = beyond.packed()
            for rest, row in terms.items():
                hand_down(rest, g * self._lead(row))
                inside = g * f(rest)
                for i, count in row.items():
                    _gather(
                        by_orbits, i.orbits, inside * self._marked(i, self._term(count, i.partners))
                    )
            self._forget(terms, self._products)
        return by_orbits


def _missing(known: Container[Product], parts: Product) -> range:
    """The places in a product after its longest beginning that is known."""
    return range(next(k for k in range(len(parts), -1, -1) if parts[:k] in known), len(parts))


def _gather(sums: dict[T, PackedMixture[V]], key: T, term: PackedMixture[V]) -> None:
    sums[key] = sums[key] + term if key in sums else term
