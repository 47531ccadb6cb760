"""The terms of a graph's recursion, in batches of sparse matrices. They hold no rate."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from symmatch.budget import Meter
from symmatch.numbers.logs import Array
from symmatch.solve.bits import Mask, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS
from symmatch.solve.mesh.parts import PartArrays, all_parts, merged_parts, ranges

_BATCH = 3_000  # Terms. The arrays of so many stay in the processor's cache.
_FEW_SYMMETRIES = 8  # Merging by no more than these takes longer than it saves.


def are_often_alike(colors: Sequence[int]) -> bool:
    """Whether so many classes share colours that a search for parts to merge is worth its time."""
    return len(set(colors)) <= len(colors) / 2


def _has_many_symmetries(orbits: Colored, meter: Meter) -> bool:
    """Their number is the size of an orbit, times the number that fix one class of it."""
    if not are_often_alike(orbits.colors):
        return False
    ((largest, size),) = Counter(orbits.colors).most_common(1)
    if size > _FEW_SYMMETRIES:
        return True
    colors = list(orbits.colors)
    colors[colors.index(largest)] = -1
    fixing_one = Colored(orbits.neighbors, colors).by_orbits(meter)
    return len(set(fixing_one.colors)) < len(colors)


@dataclass(frozen=True)
class TermBatch:
    """The terms of some parts of one size. Each matrix has a row for each term.

    First comes the first term of every part, then the second, and so on, since NumPy is quickest
    at adding up long blocks.
    """

    parts: slice
    size: int
    classes: Array  #: of each term
    factors: Array  #: the parts that are a factor of some term
    rests: csr_array  #: which of those multiply in each term
    oldest: csr_array  #: the orbit of its class
    arcs: csr_array  #: the orbits of the arcs to that class's partners within the part

    def by_part(self, values: Array) -> Array:
        """Values by term, with one more axis in front for the parts."""
        return values.reshape(self.size, -1, *values.shape[1:]).swapaxes(0, 1)


def _ones_at(counts: Array, columns: Array, width: int) -> csr_array:
    """The matrix whose rows have so many ones, in these columns. A column may come twice."""
    starts = np.append(0, np.cumsum(counts)).astype(np.int32)
    ones = np.ones(len(columns), np.int8)
    return csr_array((ones, columns.astype(np.int32), starts), shape=(len(counts), width))


class Terms:
    """All the terms of a graph, in batches, each of which needs only those before it.

    Only classes of the same colour may be exchanged. What is summed over a class or an arc is right
    only for its whole orbit, of which every member has the same share.
    """

    def __init__(self, neighbors: Sequence[Mask], colors: Sequence[int], budget: float) -> None:
        size = len(neighbors)
        arcs = [(i, j) for i, mask in enumerate(neighbors) for j in members(mask)]
        others = [mask & ~(1 << i) for i, mask in enumerate(neighbors)]
        graph = Colored(others, colors)
        meter = Meter(STEPS, budget)
        if are_often_alike(colors):
            graph = graph.by_orbits(meter)
        if _has_many_symmetries(graph, meter):
            listing = merged_parts(graph, budget)
            names = graph.arcs or {}
            orbits = list(graph.colors)
            arc_orbits = [names.get((i, j), -1 - orbits[i]) for i, j in arcs]
        else:
            orbits, arc_orbits = list(range(size)), list(range(len(arcs)))
            listing = all_parts(others, budget)

        #: The pairs of a class and a partner that takes its items.
        self.arcs = np.array(arcs, int).reshape(-1, 2)
        #: For each class, and for each arc, the number of its orbit.
        self.orbit: Array = np.unique(orbits, return_inverse=True)[1]
        self.arc_orbit: Array = np.unique(np.array(arc_orbits, int), return_inverse=True)[1]
        self._partner_orbit = np.zeros(self.arc_orbit.max(initial=0) + 1, np.int32)
        self._partner_orbit[self.arc_orbit] = self.orbit[self.arcs[:, 1]]
        self.part_count = len(listing.sizes)
        self.count = len(listing.classes)
        # From here on, parts go by their places in the order of their sizes.
        by_size = np.argsort(listing.sizes, kind="stable")
        place = np.argsort(by_size)
        self.whole: list[int] = place[listing.whole].tolist()
        self.batches = list(self._batches(listing, by_size, place))
        #: The most classes of one part that can be present together.
        self.most_present = self._most_present()

    def _most_present(self) -> int:
        most = np.zeros(self.part_count, np.int32)
        for batch in self.batches:
            most[batch.parts] = 1 + batch.by_part(batch.rests @ most[batch.factors]).max(axis=1)
        return int(most.max())

    def partners(self, batch: TermBatch) -> csr_array:
        """For each term, the orbits of its class's partners within the part."""
        arcs = batch.arcs
        columns = self._partner_orbit[arcs.indices]
        return csr_array((arcs.data, columns, arcs.indptr), shape=batch.oldest.shape)

    def _batches(self, listing: PartArrays, by_size: Array, place: Array) -> Iterator[TermBatch]:
        class_count = len(self.orbit)
        orbit_count, arc_count = self.orbit.max() + 1, self.arc_orbit.max(initial=0) + 1
        degrees = np.bincount(self.arcs[:, 0], minlength=class_count)
        first_arc = np.cumsum(degrees) - degrees
        partner = self.arcs[:, 1].copy()
        first_term = np.append(0, np.cumsum(listing.sizes))
        first_factor = np.append(0, np.cumsum(listing.factor_counts))
        sizes = listing.sizes[by_size]
        start = 0
        while start < self.part_count:
            size = int(sizes[start])
            stop = min(int(np.searchsorted(sizes, size, side="right")), start + 1 + _BATCH // size)
            own = (np.arange(size)[:, None] + first_term[by_size[start:stop]]).ravel()
            classes, factor_counts = listing.classes[own], listing.factor_counts[own]
            pieces = place[listing.factors[ranges(first_factor[own], factor_counts)]]
            factors, columns = np.unique(pieces, return_inverse=True)

            row = np.tile(np.arange(stop - start) * class_count, size)
            holds = np.zeros((stop - start) * class_count, bool)
            holds[row + classes] = True
            degree = degrees[classes]
            arcs = ranges(first_arc[classes], degree)
            is_inside = holds[np.repeat(row, degree) + partner[arcs]]
            so_far = np.append(0, np.cumsum(is_inside))
            arcs, counts = arcs[is_inside], np.diff(so_far[np.cumsum(degree)], prepend=0)
            yield TermBatch(
                parts=slice(start, stop),
                size=size,
                classes=classes,
                factors=factors,
                rests=_ones_at(factor_counts, columns, len(factors)),
                oldest=_ones_at(np.ones(len(classes), int), self.orbit[classes], orbit_count),
                arcs=_ones_at(counts, self.arc_orbit[arcs], arc_count),
            )
            start = stop


@lru_cache(maxsize=1)
def terms_of(neighbors: tuple[Mask, ...], colors: tuple[int, ...], budget: float) -> Terms:
    """The terms never change, so a sweep or a search can use them at one point after another.

    The last graph's terms thus stay in memory after its model has gone.
    """
    return Terms(neighbors, colors, budget)
