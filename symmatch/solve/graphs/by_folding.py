"""Fold the hanging trees into the core, and carry the core's marginals back down them.

A class with a single neighbour disappears from the integral for Z, and that neighbour's rate drops
by its own. At the folded rates, x_child = -x_parent + Exp(beta_child); see docs/mathematics.md.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from functools import cache, cached_property, reduce
from operator import mul

from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import Mixture, Mixtures
from symmatch.solve.graphs.by_marginals import ByMarginals
from symmatch.solve.graphs.by_oldest_item import ByOldestItem
from symmatch.solve.graphs.by_one_cycle import ByOneCycle
from symmatch.solve.graphs.marginals import Density, Marginals, reflected, tail_from
from symmatch.solve.graphs.trees import Trees, hanging_trees, induced


class ByFolding(ByMarginals):
    """For graphs with trees or several components. Each core has a method of its own."""

    @cached_property
    def trees(self) -> Trees:
        """The trees and the cores."""
        return hanging_trees(self.queue.conflicts)

    @cached_property
    def folded(self) -> list[Code]:
        """The rates beta. That of a class in a tree is the flow to its parent."""
        rates = list(self.rates)
        for child, parent in self.trees.parent.items():
            rates[parent] -= rates[child]
        return rates

    @cached_property
    def cores(self) -> list[ByMarginals]:
        """The method of each core, at the folded rates."""
        methods: list[ByMarginals] = []
        expression = cache(self.lattice.expression)
        for core in self.trees.cores:
            graph, rates = (
                induced(self.queue.conflicts, core),
                [expression(self.folded[i]) for i in core],
            )
            queue = replace(
                self.queue, servers=graph, conflicts=graph, arrivals=rates, service=rates
            )
            kind = ByOneCycle if ByOneCycle.solves(queue) else ByOldestItem
            methods.append(kind(queue, self.lattice))
        return methods

    def effort(self, steps: float) -> float | None:
        total: float = 30 * len(self.trees.parent)
        for core in self.cores:
            if (own := core.effort(steps)) is None:
                return None
            total += own
        return total

    def solve(self, mixtures: Mixtures[V]) -> Marginals[V]:
        return _FoldedMarginals(self, mixtures)


class _FoldedMarginals(Marginals[V]):
    def __init__(self, method: ByFolding, mixtures: Mixtures[V]) -> None:
        super().__init__(mixtures, method.rates)
        self._parent, self._folded = method.trees.parent, method.folded
        self._cores = [
            (c.solve(mixtures), core) for c, core in zip(method.cores, method.trees.cores)
        ]
        self._place = {i: (own, k) for own, core in self._cores for k, i in enumerate(core)}

    def total(self) -> V:
        pairs = Counter((a, b) for a, b in zip(self.rates, self._folded) if a != b)
        ratios = [self.mixtures.ratio(a, b, n) for (a, b), n in pairs.items()]
        return reduce(mul, [*(own.total() for own, _ in self._cores), *ratios])

    def mean_number(self) -> V:
        if self._parent:
            return super().mean_number()
        return self.numbers.sum([own.mean_number() for own, _ in self._cores])

    def _sizes(self, inner: list[int], roots: dict[int, Density[V]]) -> list[int]:
        """How the work grows down the trees: each step adds a coefficient, and lengthens all."""
        lengths = {
            i: sum(len(cs) for side in density for cs in side.terms.values())
            for i, density in roots.items()
        }
        paths: dict[int, Hashable] = {**roots}
        known: dict[Hashable, int] = {}
        sizes = []
        for child in inner:
            parent = self._parent[child]
            path = paths[parent], self._folded[child]
            lengths[child] = lengths[parent] + 1
            sizes.append(0 if path in known else round(lengths[child] ** 1.5))
            paths[child] = known.setdefault(path, child)
        return sizes

    def tails(self) -> list[Mixture[V]]:
        """Classes whose paths to the core look alike share their marginals."""
        parents, densities = {*self._parent.values()}, dict[int, Density[V]]()
        for own, core in self._cores:
            if roots := [k for k, i in enumerate(core) if i in parents]:
                densities.update(zip((core[k] for k in roots), own.coordinates(roots)))
        step, from_age, beyond = cache(reflected), cache(tail_from), cache(Mixture.beyond)
        inner = [child for child in reversed(self._parent) if child in parents]
        for child in self.numbers.account.paced(inner, self._sizes(inner, densities)):
            densities[child] = step(densities[self._parent[child]], self._folded[child])
            # The tail and its mean are kept. Working them out here lets the pace include them.
            _ = from_age(densities[child].below, self.rates[child]).integral

        def tail(i: int) -> Mixture[V]:
            if i in parents:
                return from_age(densities[i].below, self.rates[i])
            if i in self._parent:  # A leaf waits for as long as its parent's coordinate says.
                return beyond(densities[self._parent[i]].above)
            return self._place[i][0].tail(self._place[i][1])

        return [*map(tail, range(len(self.rates)))]

    def matching_rate(self, i: int, j: int) -> V:
        if i in self._place and j in self._place:
            return self._place[i][0].matching_rate(self._place[i][1], self._place[j][1])
        return self.mixtures.value(self._folded[i if self._parent.get(i) == j else j])
