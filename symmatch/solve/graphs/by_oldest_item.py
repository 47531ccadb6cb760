"""The open matching model, by peeling off the oldest item."""

import math
from collections.abc import Hashable, Sequence
from functools import cache, cached_property, reduce
from operator import add, mul
from random import Random
from statistics import median
from typing import Generic

from symmatch.budget import Task
from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code, span_of
from symmatch.numbers.mixtures import Mixture, Mixtures
from symmatch.solve.bits import Mask, components, members
from symmatch.solve.graphs.by_marginals import ByMarginals
from symmatch.solve.graphs.marginals import Density, Marginals, reflected
from symmatch.solve.graphs.parts import Part
from symmatch.solve.graphs.peeling import PEELINGS, Passes, PeeledGraph, Peeling

#: A unit is an exponential of the forward pass, with what it then costs in the pass for L.
EXPONENTIALS = Task(
    "Peeling this graph at these rates",
    300,
    "Give the rates as small whole numbers or short fractions, and not as floats or symbols",
)

_PROBES = 9  # Random descents, each from one part.
_DEEPEST = 12  # The levels of a descent. Each multiplies the exponentials by the size of its part.


class _PlainClasses(Generic[V]):
    """Each has phi = exp(alpha u), and its kind is its rate."""

    def __init__(self, mixtures: Mixtures[V]) -> None:
        self.mixtures = mixtures

    def weight(self, kind: Code, counted: bool) -> Mixture[V]:
        """If the oldest item has the age u, the class holds 1 + alpha u items on average."""
        rate = self.mixtures.value(kind)
        return self.mixtures.of({-kind: [rate, rate * rate] if counted else [rate]})


class ByOldestItem(ByMarginals):
    """For hubs, and for graphs with many isomorphic parts."""

    @cached_property
    def group_rates(self) -> list[Code]:
        """The rate of each group of twins."""
        return [sum(self.rates[i] for i in group) for group in self.structure.groups]

    @cached_property
    def graph(self) -> PeeledGraph:
        """The graph of those groups."""
        rates = self.group_rates
        neighbors = self.structure.conflicts
        return PeeledGraph(neighbors, rates, rates, self.queue.budget, self._foresee_exponentials)

    @cached_property
    def _digits(self) -> list[list[int]]:
        return [[*self.lattice.digits(rate)] for rate in self.group_rates]

    def _span(self, part: Mask) -> float:
        """At most how many different exponents the function of a part has."""
        return min(1e30, span_of([self._digits[i] for i in members(part)]))

    @property
    def _weight(self) -> int:
        """An exponential with a symbol counts as fifty."""
        return 1 if self.lattice.kinds == [1] else 50

    def _probe(self, part: Mask, random: Random, levels: int) -> float:
        """About how many exponentials the function of a part has, from one descent."""
        if part.bit_count() == 1 or not levels:
            return 1
        neighbors, classes = self.structure.conflicts, [*members(part)]
        i = random.choice(classes)
        pieces = components(part & ~neighbors[i] ^ 1 << i, neighbors)
        below = math.prod(self._probe(piece, random, levels - 1) for piece in pieces)
        return min(self._span(part), 1 + len(classes) * below)

    def _foresee_exponentials(self, found: Sequence[Part]) -> None:
        """At least half of the parts have as many as the median of a sample, or nearly so."""
        random = Random(0)
        sample = random.choices(found, k=_PROBES)
        # A part handles about that many for each class, unless symmetries merge its terms.
        typical = median(
            self._probe(part.classes, random, _DEEPEST) * max(1, part.classes.bit_count() / 4)
            for part in sample
        )
        EXPONENTIALS.check(self._weight * typical * len(found) / 2, self.queue.budget, is_all=False)

    @cached_property
    def exponentials(self) -> float:
        """At most how many the recursion handles."""
        widths, total = list[float](), 0.0
        for part, terms in zip(self.graph.parts.places, self.graph.merged.terms):
            span = self._span(part.classes)
            own = sum(
                len(row) * min(span, math.prod(widths[k] for k in rest))
                for rest, row in terms.items()
            )
            widths.append(min(span, 1 + own) if part.classes.bit_count() > 1 else 1)
            total += own
        return total * self._weight

    def effort(self, steps: float) -> float | None:
        if not self.graph.parts.grow(steps):
            return None
        terms = self.graph.merged.size
        PEELINGS.check(terms, self.queue.budget, is_all=False)
        return 20 * terms + self.exponentials / 5

    def solve(self, mixtures: Mixtures[V]) -> Marginals[V]:
        return _PeeledMarginals(self, mixtures)


class _PeeledMarginals(Marginals[V]):
    def __init__(self, method: ByOldestItem, mixtures: Mixtures[V]) -> None:
        super().__init__(mixtures, method.rates)
        self._method = method
        self._group = {i: g for g, group in enumerate(method.structure.groups) for i in group}

    def _require_room(self, passes: int) -> None:
        method = self._method
        EXPONENTIALS.check(passes * method.exponentials, method.queue.budget, is_all=False)

    def _passes(self, peeling: Peeling) -> Passes[V]:
        PEELINGS.check(peeling.size, self._method.queue.budget, is_all=False)
        return Passes(_PlainClasses(self.mixtures), peeling)

    def _forward(self) -> Passes[V]:
        self._require_room(1)
        return self._passes(self._method.graph.merged)

    def total(self) -> V:
        passes = self.once(self._forward)
        return reduce(mul, (passes.limits[k].at_zero() for k in passes.peeling.whole))

    def mean_number(self) -> V:
        passes = self.once(self._forward)
        means = {k: n.at_zero() / passes.limits[k].at_zero() for k, n in passes.counts().items()}
        return self.numbers.sum([means[k] for k in passes.peeling.whole])

    def _by_orbits(self) -> Passes[V]:
        """The forward pass that the backward one needs. Both cost as much as five others."""
        self._require_room(5)
        return self._passes(self._method.graph.by_orbits)

    def _ages(self) -> dict[Hashable, Mixture[V]]:
        """The density of the age of the oldest item of a group, per unit of its rate.

        For an arc (g, h), it counts only the states in which h has no older partner.
        """
        passes, one = self.once(self._by_orbits), self.numbers.one
        outside = {k: self.mixtures.of({0: [one / z.at_zero()]}) for k, z in passes.limits.items()}
        surroundings = passes.surroundings(outside)
        shifted = cache(Mixture.shifted)  # The members of an orbit go on sharing one mixture.
        ages: dict[Hashable, Mixture[V]] = {}
        for g, rate in enumerate(self._method.group_rates):
            arcs = [(g, h) for h in members(self._method.structure.conflicts[g])]
            for key in (g, *arcs):
                ages[key] = shifted(surroundings[key], -rate)
        return ages

    def tails(self) -> list[Mixture[V]]:
        ages, rates = self.once(self._ages), self._method.group_rates
        distinct = {ages[g]: rate for g, rate in enumerate(rates)}
        tails = {q: q + q.beyond().times(self.mixtures.value(r)) for q, r in distinct.items()}
        return [tails[ages[self._group[i]]] for i in range(len(self.rates))]

    def coordinates(self, classes: Sequence[int]) -> list[Density[V]]:
        ages, rates, value = self.once(self._ages), self._method.group_rates, self.mixtures.value
        densities = []
        for i in classes:
            partners = members(self._method.structure.conflicts[g := self._group[i]])
            below = reduce(add, (ages[h, g].times(value(rates[h])) for h in partners))
            densities.append(reflected(Density(self.tail(i).falling(), below), self.rates[i]))
        return densities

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
