"""The total weight Z as a sum over a triangulation of the cone that the edges span.

Z is the product of the rates times the sum, over simplices, of 1 / (2^c times the product of the
simplex's edge flows); see docs/mathematics.md. A graph with few cycles has few simplices, however
many independent sets it has. The terms have poles inside the stability region that cancel only in
the total, so the sum is taken in exact numbers only.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add

from flint import fmpq, fmpq_mat

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import to_sympy
from symmatch.solve.bits import members
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.queue import Queue

_MOST_ENTRIES = 400_000  # In all the simplex tables together: about half a second.

Edge = tuple[int, int]


def _incidence(size: int, edges: Sequence[Edge]) -> fmpq_mat:
    return fmpq_mat([[int(i in edge) for edge in edges] for i in range(size)])


def _triangulation(size: int, edges: Sequence[Edge], most: int) -> list[list[Edge]] | None:
    """The edges of the simplices, each next to an earlier one; None if over ``most``.

    Lift edge number e to height 16^e. The simplices are the lower faces, that is, the bases with
    positive reduced costs, and a dual simplex pivot leads from each one to its neighbours.
    """
    incidence = _incidence(size, edges)
    heights = [16**e for e in range(len(edges))]
    echelon = incidence.rref()[0].tolist()
    bases = [tuple(next(e for e, entry in enumerate(row) if entry) for row in echelon)]
    for basis in bases:
        if len(bases) > most:
            return None
        table = _incidence(size, [edges[e] for e in basis]).solve(incidence)
        lifted = (fmpq_mat([[heights[e] for e in basis]]) * table).entries()
        for leaving, row in zip(basis, table.tolist()):
            ratios = [((lifted[e] - heights[e]) / x, e) for e, x in enumerate(row) if x < 0]
            neighbor = ratios and tuple(sorted({*basis, min(ratios)[1]} - {leaving}))
            if neighbor and neighbor not in bases:
                bases.append(neighbor)
    return [[edges[e] for e in basis] for basis in bases]


class BySimplices(ByClusters):
    """Z from the simplices, and all else from the clusters."""

    @staticmethod
    def solves(queue: Queue) -> bool:
        return queue.is_open_matching

    @cached_property
    def edges(self) -> list[Edge]:
        """The edges between groups of twins."""
        rows = enumerate(self.structure.conflicts)
        return [(g, h) for g, conflicts in rows for h in members(conflicts) if g < h]

    @property
    def are_few(self) -> bool:
        """Whether the simplices are likely to be fewer than the clusters.

        Each independent cycle about doubles them, while edges thin out the clusters. And one
        simplex has as many terms as the square of the number of classes.
        """
        size = len(self.structure.groups)
        return size <= 150 * self.queue.budget and len(self.edges) - size <= max(1, size // 2)

    @cached_property
    def _simplices(self) -> list[list[Edge]] | None:
        size = len(self.structure.groups)
        most = int(_MOST_ENTRIES * self.queue.budget) // (size * len(self.edges))
        return _triangulation(size, self.edges, most)

    def terms(self, numbers: Numbers[V]) -> list[V] | None:
        """Each simplex's term of Z, or None if the simplices do not give Z."""
        if not numbers.subtracts_well or self._simplices is None:
            return None
        arrivals = self.arrivals(numbers)
        rates = [numbers.sum([arrivals[i] for i in group]) for group in self.structure.groups]

        def constant(number: fmpq) -> V:
            return numbers.convert(to_sympy(number))

        found = []
        try:
            for edges in self._simplices:
                matrix = _incidence(len(rates), edges)
                flows = [
                    numbers.sum([constant(x) * rate for x, rate in zip(row, rates) if x])
                    for row in matrix.inv().tolist()
                ]
                term = constant(1 / abs(matrix.det()))
                for flow, rate in zip(flows, rates):
                    term = term / flow / (numbers.one / rate)  # Divisors are kept factored.
                found.append(term)
        except ZeroDivisionError:
            return None  # The rates lie on a wall between two simplices, or one of them is 0.
        return found

    def total(self, numbers: Numbers[V]) -> V | None:
        terms = self.terms(numbers)
        return reduce(add, terms) if terms else None
