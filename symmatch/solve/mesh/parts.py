"""The parts of a graph, listed many at a time, as arrays.

A term is a part A with a class i of it. Its factors are the parts of A less i and its neighbours.
A set of classes is a row of bytes here, with one bit for each class.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from symmatch.budget import Meter, Task
from symmatch.numbers.logs import Array
from symmatch.solve.bits import Mask, components, members
from symmatch.solve.graphs.isomorphism import Colored
from symmatch.solve.graphs.parts import Parts

#: A unit is a term or a factor in a small, sparse graph. Listing one takes a quarter of its price,
#: and the rest is the least that solving it takes. So a graph with too many is refused soon.
TERMS = Task("Peeling this graph in floats", 1_000, "Take a model with fewer classes")
_WAVE = 150_000  # Terms that are split at once.


@dataclass(frozen=True)
class PartArrays:
    """Every part, in any order. Each has one term for each of its classes."""

    sizes: Array  #: of each part
    classes: Array  #: of each term
    factor_counts: Array  #: of each term
    factors: Array  #: the parts that multiply, term after term
    whole: list[int]  #: the parts of the whole graph


def ranges(starts: Array, lengths: Array) -> Array:
    """The numbers from each start on, for its length, one range after another."""
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    numbers: Array = np.arange(len(offsets)) + offsets
    return numbers


def as_bytes(masks: Sequence[int], width: int) -> Array:
    """Whole numbers as rows of so many bytes."""
    joined = b"".join([mask.to_bytes(width, "little") for mask in masks])
    return np.frombuffer(joined, np.uint8).reshape(-1, width)


def _transposed(rows: Array) -> Array:
    """The transpose of a matrix of bits, after zeros have filled it up to a multiple of 8 rows."""
    width = rows.shape[1]
    rows = np.concatenate([rows, np.zeros((-len(rows) % 8, width), np.uint8)])
    # Each square of 8 by 8 bits becomes one word, whose bits are swapped in three steps.
    squares = rows.reshape(-1, 8, width).transpose(2, 0, 1).copy().view("<u8")
    for shift, mask in ((7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0xF0F0F0F0)):
        swapped = (squares ^ squares >> np.uint64(shift)) & np.uint64(mask)
        squares ^= swapped ^ swapped << np.uint64(shift)
    return squares.view(np.uint8).transpose(0, 2, 1).reshape(8 * width, -1)


def _without_repeats(sets: Array) -> tuple[Array, Array]:
    """The sets with few repeats left, and the place among those of each set that was given."""
    words = sets.view("<u8")
    order = np.argsort(words @ np.arange(1, 2 * words.shape[1], 2, dtype=np.uint64))
    in_order = words.take(order, axis=0)
    is_first = np.ones(len(sets), bool)
    is_first[1:] = (in_order[1:] != in_order[:-1]).any(axis=1)
    places = np.empty(len(sets), np.int32)
    places[order] = np.cumsum(is_first) - 1
    return in_order[is_first].view(np.uint8), places


def _breadth_first(rows: Sequence[Sequence[int]]) -> list[int]:
    """All the classes, in the order in which a search of each component meets them."""
    seen: dict[int, None] = {}
    for start in range(len(rows)):
        met = [start]
        for i in met:
            if i not in seen:
                seen[i] = None
                met += rows[i]
    return list(seen)


class _Splitter:
    """Splits many sets at once into their connected parts."""

    def __init__(self, neighbors: Sequence[Mask], meter: Meter, weight: float) -> None:
        self._meter, self._weight = meter, weight
        self._rows = [[*members(mask)] for mask in neighbors]
        self._order = _breadth_first(self._rows)

    def _first_parts(self, sets: Array) -> Array:
        """The connected part of each set's first class.

        Each class gets one long integer, with a bit for each set. So a step along an edge is taken
        in all the sets at once, and a sweep in the order of a search crosses the whole graph.
        """
        columns = _transposed(sets)
        unreached = [int.from_bytes(column.tobytes(), "little") for column in columns]
        just_reached = [0] * len(unreached)
        unstarted = (1 << len(sets)) - 1
        for i in self._order:
            just_reached[i] = unreached[i] & unstarted
            unreached[i] ^= just_reached[i]
            unstarted ^= just_reached[i]
        order = self._order
        while any(just_reached):
            for i in order:
                if front := just_reached[i]:
                    just_reached[i] = 0
                    for j in self._rows[i]:
                        if new := front & unreached[j]:
                            unreached[j] ^= new
                            just_reached[j] |= new
            order = order[::-1]
        parts: Array = sets ^ _transposed(as_bytes(unreached, columns.shape[1]))[: len(sets)]
        return parts

    def split(self, sets: Array) -> tuple[Array, Array]:
        """The number of connected parts in each set, and those parts, set after set."""
        owners, parts = [np.zeros(0, int)], [sets[:0]]
        unfinished, left = np.arange(len(sets)), sets
        while (has_more := left.view("<u8").any(axis=1)).any():
            unfinished, left = unfinished[has_more], left.compress(has_more, axis=0)
            self._meter.spend(self._weight * len(left) + 2 * len(self._rows))
            owners.append(unfinished)
            parts.append(self._first_parts(left))
            left = left ^ parts[-1]
        owner = np.concatenate(owners)
        by_owner = np.concatenate(parts).take(np.argsort(owner, kind="stable"), axis=0)
        return np.bincount(owner, minlength=len(sets)), by_owner


class _Numbering:
    """Gives each new part the next number, and keeps its classes."""

    def __init__(self, width: int) -> None:
        self._numbers: dict[bytes, int] = defaultdict(count().__next__)
        self.sets = np.zeros((0, width), np.uint8)
        self.sizes = np.zeros(0, int)

    def numbers(self, sets: Array) -> Array:
        """The number of each of these parts."""
        sets, which = _without_repeats(sets)
        keys = sets.view(f"V{sets.shape[1]}").ravel().tolist()
        numbers = np.fromiter(map(self._numbers.__getitem__, keys), np.int32, len(keys))
        is_new = numbers >= len(self.sets)
        new = np.empty((len(self._numbers) - len(self.sets), sets.shape[1]), np.uint8)
        new[numbers[is_new] - len(self.sets)] = sets[is_new]
        self.sets = np.concatenate([self.sets, new])
        self.sizes = np.append(self.sizes, np.unpackbits(new, axis=1).sum(axis=1, dtype=int))
        return numbers[which]


def all_parts(neighbors: Sequence[Mask], budget: float) -> PartArrays:
    """The parts of a graph with no loop. None are merged."""
    size, meter = len(neighbors), Meter(TERMS, budget)
    # Each set has a bit for every class, and each term a number for every partner of its class.
    weight = 1 + size / 500 + sum(mask.bit_count() for mask in neighbors) / size / 50
    meter.spend(weight * size)
    width = 8 * math.ceil(size / 64)
    splitter, parts = _Splitter(neighbors, meter, weight), _Numbering(width)
    far_from = ~as_bytes([mask | 1 << i for i, mask in enumerate(neighbors)], width)
    whole = parts.numbers(as_bytes(components((1 << size) - 1, neighbors), width))
    classes, counts, factors = [], [], []
    done = 0
    while done < len(parts.sets):
        known = len(parts.sets)
        stop = done + 1 + int(np.searchsorted(np.cumsum(parts.sizes[done:]), _WAVE))
        wave = parts.sets[done:stop]
        owner, oldest = np.nonzero(np.unpackbits(wave, axis=1, bitorder="little"))
        rests, which = _without_repeats(wave.take(owner, axis=0) & far_from.take(oldest, axis=0))
        piece_counts, pieces = splitter.split(rests)
        starts = np.cumsum(piece_counts) - piece_counts
        classes.append(oldest.astype(np.int32))
        counts.append(piece_counts[which].astype(np.int32))
        meter.spend(weight * (counts[-1].sum() - len(pieces)))  # The others are counted already.
        factors.append(parts.numbers(pieces)[ranges(starts[which], counts[-1])])
        # The terms of a part count as soon as it is found, so that an explosion is refused early.
        meter.spend(weight * parts.sizes[known:].sum())
        done += len(wave)
    return PartArrays(
        sizes=parts.sizes,
        classes=np.concatenate(classes),
        factor_counts=np.concatenate(counts),
        factors=np.concatenate(factors),
        whole=whole.tolist(),
    )


def merged_parts(graph: Colored, budget: float) -> PartArrays:
    """One of each kind of part that the symmetries make alike. They are found one at a time."""
    parts = Parts(graph, budget)
    place = parts.places
    rests = [rest for part in place for _, rest in part.rests]
    return PartArrays(
        sizes=np.array([len(part.rests) for part in place]),
        classes=np.array([i for part in place for i, _ in part.rests]),
        factor_counts=np.array([len(rest) for rest in rests]),
        factors=np.array([place[parts[piece]] for rest in rests for piece in rest], int),
        whole=[place[parts[piece]] for piece in parts.whole],
    )
