"""The parts of a graph and the terms of its recursion, as arrays. They hold no rate.

A term is a part A with a class i of it. Its factors are the parts of A less i and its neighbours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from symmatch.budget import Meter, Task
from symmatch.numbers.logs import Array
from symmatch.solve.bits import Mask, components, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS, Parts

#: Counted in terms and factors.
TERMS = Task(
    "Peeling this graph in floats",
    3_800,
    "Take a model with fewer classes",
)
_MORE_STEPS = replace(STEPS, price=2_500)
_WORD = 64  # A set of so many classes is one machine integer.
_WAVE = 5_000  # Parts that are split at once.
_BATCH = 3_000  # Terms. The arrays of so many stay in the processor's cache.


@dataclass(frozen=True)
class PartArrays:
    """Every part, smallest first. Each has one term for each of its classes."""

    sizes: Array  #: of each part
    classes: Array  #: of each term
    factor_counts: Array  #: of each term
    factors: Array  #: the parts that multiply, term after term
    whole: list[int]  #: the parts of the whole graph


def _bits(sets: Array) -> Array:
    """For each set, a row that says which classes it holds."""
    as_bytes = sets.astype("<u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(as_bytes, axis=1, bitorder="little")


def _ranges(starts: Array, lengths: Array) -> Array:
    """The numbers from each start on, for its length, one range after another."""
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    numbers: Array = np.arange(len(offsets)) + offsets
    return numbers


class _Splitter:
    """Splits many sets at once into their connected parts. Each set is one machine integer."""

    def __init__(self, neighbors: Sequence[Mask]) -> None:
        #: Each class with its neighbours.
        self.closed = np.array([mask | 1 << i for i, mask in enumerate(neighbors)], np.uint64)
        #: For each two bytes of a set, the union of those sets over the classes that they hold.
        self._unions = []
        for start in range(0, len(neighbors), 16):
            table = np.zeros(1, np.uint64)
            for mask in self.closed[start : start + 16]:
                table = np.concatenate([table, table | mask])
            self._unions.append(table)

    def _with_neighbors(self, sets: Array) -> Array:
        quarters = sets.astype("<u8").view("<u2").reshape(-1, 4)
        union = np.zeros(len(sets), np.uint64)
        for k, table in enumerate(self._unions):
            union |= table.take(quarters[:, k])
        return union

    def _first_parts(self, sets: Array) -> Array:
        """The connected part of each set's lowest class."""
        parts: Array = sets & (~sets + np.uint64(1))
        growing = np.arange(len(sets))
        while len(growing):
            before = parts[growing]
            parts[growing] = after = self._with_neighbors(before) & sets[growing]
            growing = growing[after != before]
        return parts

    def split(self, sets: Array) -> tuple[Array, Array]:
        """The number of connected parts in each set, and those parts, set after set."""
        left, which = np.unique(sets, return_inverse=True)
        owners, parts = [np.zeros(0, int)], [np.zeros(0, np.uint64)]
        unfinished = np.flatnonzero(left)
        while len(unfinished):
            owners.append(unfinished)
            parts.append(self._first_parts(left[unfinished]))
            left[unfinished] ^= parts[-1]
            unfinished = unfinished[left[unfinished] != 0]
        owner = np.concatenate(owners)
        by_owner = np.concatenate(parts)[np.argsort(owner, kind="stable")]
        counts = np.bincount(owner, minlength=len(left))
        starts = np.cumsum(counts) - counts
        return counts[which], by_owner[_ranges(starts[which], counts[which])]


def _listed_in_words(neighbors: Sequence[Mask], budget: float) -> PartArrays:
    """The parts of a graph of at most 64 classes, many at a time. None are merged."""
    splitter, meter = _Splitter(neighbors), Meter(TERMS, budget)
    whole = np.array(components((1 << len(neighbors)) - 1, neighbors), np.uint64)
    known, waiting = set(whole.tolist()), whole.tolist()
    sets, classes, counts, factors = [], [], [], []
    meter.spend(len(neighbors))
    while waiting:
        wave, waiting = np.array(waiting[:_WAVE], np.uint64), waiting[_WAVE:]
        rows, oldest = np.nonzero(_bits(wave))
        count, pieces = splitter.split(wave[rows] & ~splitter.closed[oldest])
        new = sorted(set(pieces.tolist()) - known)
        # The terms of a part count as soon as it is found, so that an explosion is refused early.
        meter.spend(len(pieces) + sum(part.bit_count() for part in new))
        known.update(new)
        waiting += new
        sets.append(wave)
        classes.append(oldest)
        counts.append(count)
        factors.append(pieces)

    found, count = np.concatenate(sets), np.concatenate(counts)
    sizes = _bits(found).sum(axis=1, dtype=int)
    order = np.argsort(sizes, kind="stable")
    terms = _ranges((np.cumsum(sizes) - sizes)[order], sizes[order])
    pieces = np.concatenate(factors)[_ranges((np.cumsum(count) - count)[terms], count[terms])]
    by_value = np.argsort(found[order])
    ascending = found[order][by_value]
    return PartArrays(
        sizes=sizes[order],
        classes=np.concatenate(classes)[terms],
        factor_counts=count[terms],
        factors=by_value[np.searchsorted(ascending, pieces)],
        whole=by_value[np.searchsorted(ascending, whole)].tolist(),
    )


def _listed_by_orbits(graph: Colored, budget: float) -> PartArrays:
    """The parts of any graph, one at a time. Those that a symmetry makes alike are merged."""
    parts = Parts(graph, budget, _MORE_STEPS)
    place = parts.places
    rests = [rest for part in place for _, rest in part.rests]
    TERMS.check(len(rests) + sum(map(len, rests)), budget)
    return PartArrays(
        sizes=np.array([len(part.rests) for part in place]),
        classes=np.array([i for part in place for i, _ in part.rests]),
        factor_counts=np.array([len(rest) for rest in rests]),
        factors=np.array([place[parts[piece]] for rest in rests for piece in rest], int),
        whole=[place[parts[piece]] for piece in parts.whole],
    )


def are_often_alike(colors: Sequence[int]) -> bool:
    """Whether so many classes share colours that a search for parts to merge is worth its time."""
    return len(set(colors)) <= len(colors) / 2


@dataclass(frozen=True)
class TermBatch:
    """The terms of some parts of one size, part after part. Each matrix has a row for each term."""

    parts: slice
    size: int
    classes: Array  #: of each term
    factors: Array  #: the parts that are a factor of some term
    rests: csr_array  #: which of those multiply in each term
    oldest: csr_array  #: the orbit of its class
    partners: csr_array  #: the orbits of that class's partners within the part
    arcs: csr_array  #: the orbits of the arcs to those partners

    def by_part(self, values: Array) -> Array:
        """Values by term, with one more axis in front for the parts."""
        return values.reshape(-1, self.size, *values.shape[1:])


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
        if are_often_alike(colors):
            graph = graph.by_orbits(Meter(STEPS, budget))
        if are_often_alike(graph.colors):
            listing = _listed_by_orbits(graph, budget)
            names = graph.arcs or {}
            orbits = list(graph.colors)
            arc_orbits = [names.get((i, j), -1 - orbits[i]) for i, j in arcs]
        else:
            orbits, arc_orbits = list(range(size)), list(range(len(arcs)))
            if size <= _WORD:
                listing = _listed_in_words(others, budget)
            else:
                listing = _listed_by_orbits(Colored(others, orbits), budget)

        #: The pairs of a class and a partner that takes its items.
        self.arcs = np.array(arcs, int).reshape(-1, 2)
        #: For each class, and for each arc, the number of its orbit.
        self.orbit: Array = np.unique(orbits, return_inverse=True)[1]
        self.arc_orbit: Array = np.unique(np.array(arc_orbits, int), return_inverse=True)[1]
        self.part_count = len(listing.sizes)
        self.largest_part = int(listing.sizes[-1])
        self.count = len(listing.classes)
        self.whole = listing.whole
        self.batches = list(self._batches(listing))

    def _batches(self, listing: PartArrays) -> Iterator[TermBatch]:
        class_count = len(self.orbit)
        orbit_count, arc_count = self.orbit.max() + 1, self.arc_orbit.max(initial=0) + 1
        degrees = np.bincount(self.arcs[:, 0], minlength=class_count)
        first_arc = np.cumsum(degrees) - degrees
        first_term = np.append(0, np.cumsum(listing.sizes))
        first_factor = np.append(0, np.cumsum(listing.factor_counts))
        start = 0
        while start < self.part_count:
            size = int(listing.sizes[start])
            last_of_size = int(np.searchsorted(listing.sizes, size, side="right"))
            stop = min(last_of_size, start + 1 + _BATCH // size)
            low, high = first_term[start], first_term[stop]
            classes = listing.classes[low:high]
            pieces = listing.factors[first_factor[low] : first_factor[high]]
            factors, columns = np.unique(pieces, return_inverse=True)

            part = np.arange(len(classes)) // size
            holds = np.zeros((stop - start, class_count), bool)
            holds[part, classes] = True
            arcs = _ranges(first_arc[classes], degrees[classes])
            terms = np.repeat(np.arange(len(classes)), degrees[classes])
            inside = holds[part[terms], self.arcs[arcs, 1]]
            arcs, counts = arcs[inside], np.bincount(terms[inside], minlength=len(classes))
            yield TermBatch(
                parts=slice(start, stop),
                size=size,
                classes=classes,
                factors=factors,
                rests=_ones_at(listing.factor_counts[low:high], columns, len(factors)),
                oldest=_ones_at(np.ones(len(classes), int), self.orbit[classes], orbit_count),
                partners=_ones_at(counts, self.orbit[self.arcs[arcs, 1]], orbit_count),
                arcs=_ones_at(counts, self.arc_orbit[arcs], arc_count),
            )
            start = stop


@lru_cache(maxsize=1)
def terms_of(neighbors: tuple[Mask, ...], colors: tuple[int, ...], budget: float) -> Terms:
    """The terms never change, so a sweep or a search can use them at one point after another.

    The last graph's terms thus stay in memory after its model has gone.
    """
    return Terms(neighbors, colors, budget)
