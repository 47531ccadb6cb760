"""Every part of a graph with its terms, found many at a time or merged by symmetry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from symmatch.budget import Limit, Meter
from symmatch.numbers.logs import Array
from symmatch.solve.bits import Mask, components
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import STEPS, Parts

TERMS = Limit(
    "Peeling this graph in floats",
    4_000_000,
    "terms and factors",
    "Take a model with fewer classes",
)
_MORE_STEPS = replace(STEPS, size=6_000_000)
WORD = 64  # A set of so many classes is one machine integer.
_WAVE = 5_000  # Parts that are split at once.


@dataclass(frozen=True)
class Listing:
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


def ranges(starts: Array, lengths: Array) -> Array:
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
        return counts[which], by_owner[ranges(starts[which], counts[which])]


def listed_in_words(neighbors: Sequence[Mask], budget: float) -> Listing:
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
    terms = ranges((np.cumsum(sizes) - sizes)[order], sizes[order])
    pieces = np.concatenate(factors)[ranges((np.cumsum(count) - count)[terms], count[terms])]
    by_value = np.argsort(found[order])
    ascending = found[order][by_value]
    return Listing(
        sizes=sizes[order],
        classes=np.concatenate(classes)[terms],
        factor_counts=count[terms],
        factors=by_value[np.searchsorted(ascending, pieces)],
        whole=by_value[np.searchsorted(ascending, whole)].tolist(),
    )


def listed_by_orbits(graph: Colored, budget: float) -> Listing:
    """The parts of any graph, one at a time. Those that a symmetry makes alike are merged."""
    parts = Parts(graph, budget, _MORE_STEPS)
    place = {part: k for k, part in enumerate(parts.in_order())}
    rests = [rest for part in place for _, rest in part.rests]
    TERMS.check(len(rests) + sum(map(len, rests)), budget)
    return Listing(
        sizes=np.array([len(part.rests) for part in place]),
        classes=np.array([i for part in place for i, _ in part.rests]),
        factor_counts=np.array([len(rest) for rest in rests]),
        factors=np.array([place[parts[piece]] for rest in rests for piece in rest], int),
        whole=[place[parts[piece]] for piece in parts.whole],
    )
