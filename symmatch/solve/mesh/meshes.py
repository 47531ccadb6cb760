"""Ever finer meshes for one model, and the work that each takes."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from symmatch.budget import BYTE, Meter, Task
from symmatch.errors import FloatRangeError
from symmatch.numbers.logs import Array
from symmatch.numbers.mesh import Mesh
from symmatch.solve.mesh.classes import MeshClass
from symmatch.solve.mesh.graph import ARRAYS_PER_CLASS, NeedsMesh

_WAY_OUT = "Take a model with fewer classes, a lower precision or a smaller capacity"
#: A unit is one term at one point of a mesh, in one pass.
WORK = Task("Solving this model on a mesh", 5, _WAY_OUT)
#: A unit is a float that is kept.
MEMORY = Task("The mesh for this model", 12 * BYTE, _WAY_OUT)

_OLDEST_AGE = 1e100  # In units of one over the largest rate.
_MOST_EVENTS = 1e12  # Before a break. With more, floats cannot tell the ages beside it apart.
_SAMPLES = 2000  # Of the ages between two breaks, from each end.
_PEAK = 4  # So many standard deviations of a peak have the length 1.
_PIECE = 0.7  # The length of one piece of a law of patience, as that of doubling the age.


@dataclass(frozen=True)
class Fineness:
    """Each panel has ``order`` points, and ends at ``ratio`` times the age at which it starts."""

    order: int
    ratio: float
    digits: int  #: that it aims at, which also says where the mesh ends


#: No two neighbours share an edge or a point, so their errors have little in common.
FINENESS = (
    Fineness(6, 3.0, 4),
    Fineness(9, 3.2, 7),
    Fineness(11, 3.0, 9),
    Fineness(12, 2.7, 11),
    Fineness(14, 2.5, 13),
    Fineness(16, 2.3, 15),
    Fineness(16, 1.8, 16),
    Fineness(16, 1.5, 17),
    Fineness(16, 1.3, 18),
    Fineness(16, 1.17, 19),
    Fineness(16, 1.09, 20),
    Fineness(16, 1.045, 21),
)
#: A place in `FINENESS` is a level. This one gives about ten digits.
USUAL_LEVEL = 3


def first_level(digits: int) -> int:
    """The coarsest that is likely to give more than so many digits."""
    return next(k for k, fineness in enumerate(FINENESS) if fineness.digits > digits)


class Extent(NamedTuple):
    """Which mesh a law needs: its fineness, and the moment and the age that it must serve."""

    level: int
    power: int
    reach: float


class Meshes:
    """A mesh starts at the fastest rate's scale, and ends where the slowest has left nothing."""

    def __init__(self, graph: NeedsMesh, classes: Sequence[MeshClass], budget: float) -> None:
        self._classes = classes
        self._graph = graph
        self._budget = budget
        self._shortest = 1 / graph.needs.fastest
        self._is_plain = all(c.is_plain for c in classes)
        self._curves = {c.patience for c in classes}
        breaks = np.unique(np.concatenate([curve.breaks for curve in self._curves]))
        self._breaks = breaks[breaks > 0]
        #: No weight rises or falls faster than this.
        self.total_rate = sum(max(c.arrivals, c.service) / c.unit for c in classes) or 1
        self.latest_break = float(breaks.max(initial=0))
        #: Ages in a geometric row, and by how much the logarithm of any density has fallen at each.
        self._ages, self._fallen = np.array([self._shortest]), np.zeros(1)

    def horizon(self, digits: float, power: int = 0) -> float:
        """An age beyond which there is less than 10^-digits of any density times age^power."""
        degree, nats = self._graph.needs.degree + 1 + power, digits * math.log(10)
        # The tail of a gamma law of this degree is below exp(-nats) from about here on.
        needed = degree + nats + math.sqrt(2 * degree * nats)
        while self._fallen[-1] < needed:
            if self._ages[-1] > _OLDEST_AGE:
                raise FloatRangeError(
                    "Some items wait too long for floats: the rates are too near the boundary, or "
                    "a patience has too heavy a tail."
                )
            if self._is_plain:  # Its rate of decay is the same at all ages.
                ages = np.array([self._ages[-1], 2 * _OLDEST_AGE])
            else:
                ages = self._ages[-1] * 1.4 ** np.arange(17)
            falls = np.maximum(self._graph.decay(ages[:-1]), 0) * np.diff(ages)
            self._ages = np.append(self._ages, ages[1:])
            self._fallen = np.append(self._fallen, self._fallen[-1] + np.cumsum(falls))
        k = int(np.searchsorted(self._fallen, needed))
        share = (needed - self._fallen[k - 1]) / (self._fallen[k] - self._fallen[k - 1])
        return float(self._ages[k - 1] + share * (self._ages[k] - self._ages[k - 1]))

    def _samples(self, start: float, stop: float) -> tuple[Array, Array]:
        """Ages from 0 or a break to the next, each with the logarithms of its distances to both.

        Weights change fastest beside a break, so the panels shrink towards it from either side.
        """
        # About the widths of the first and of the last panel.
        first = 2 / self.total_rate if start else 2 * self._shortest
        ages = start + first * np.expm1(
            np.linspace(0, math.log1p((stop - start) / first), _SAMPLES)
        )
        all_ages = [ages, np.array([stop]), *(curve.pieces for curve in self._curves)]
        last = 1 / (2 * self.total_rate) if stop in self._breaks else math.inf
        if last < math.inf:
            steps = np.linspace(0, math.log1p((stop - start) / last), _SAMPLES)
            all_ages.append(stop - last * np.expm1(steps))
        ages = np.unique(np.clip(np.concatenate(all_ages), start, stop))
        return ages, np.log1p((ages - start) / first) - np.log1p((stop - ages) / last)

    def _lengths(self, start: float, stop: float, digits: int) -> tuple[Array, Array]:
        """Ages between two breaks, on a scale of length that the panels will divide evenly.

        That length counts the logarithms of the distances, and the number of widths of the
        narrowest peak. Where a law of patience has shorter pieces than that, it counts those.
        """
        ages, logarithms = self._samples(start, stop)
        steps = np.diff(logarithms)
        if not self._is_plain:
            widths = np.diff(ages)
            middles = ages[:-1] + widths / 2
            fastest = sum(c.service / c.unit + c.patience.pace for c in self._classes) or 1
            counts = Counter(self._classes)
            curvature = sum(n * c.curvature(middles, fastest) for c, n in counts.items())
            steps += np.sqrt(curvature) * widths / _PEAK
            # The error on a panel beside a pole is about the 1.4th power of its width.
            finest = self._shortest * 10 ** (-digits / 1.4)
            for pieces in (curve.pieces for curve in self._curves if len(curve.pieces)):
                sizes = np.concatenate([[np.inf], np.diff(pieces), [np.inf]])
                size = np.maximum(sizes[np.searchsorted(pieces, middles)], finest)
                steps = np.maximum(steps, _PIECE * widths / size)
        return ages, np.append(0, np.cumsum(steps))

    def _end(self, fineness: Fineness, power: int, age: float) -> float:
        latest_middle = max(curve.middle for curve in self._curves)
        end = latest_middle + self.horizon(fineness.digits + 1, power)
        if age:  # The last panels feel where the mesh is cut.
            end = (end + age) * fineness.ratio**2
        return min(end, max(curve.end for curve in self._curves)) or self._shortest

    def mesh(self, level: int, power: int = 0, age: float = 0, cost: float = 1) -> Mesh:
        """The mesh of one fineness, which also serves for a moment, or for values at an age.

        The work on it will ``cost`` so many times that of the means.
        """
        fineness = FINENESS[level]
        end = self._end(fineness, power, age)
        breaks = self._breaks[self._breaks <= end]
        if breaks.max(initial=0) * self.total_rate > _MOST_EVENTS:
            raise FloatRangeError(
                "Floats cannot follow a patience that lasts for over 1e12 arrivals. If it never "
                "runs out in practice, give None in its place."
            )
        edges = [0.0]
        for start, stop in pairwise(np.union1d(breaks, [0, end])):
            ages, lengths = self._lengths(start, stop, fineness.digits)
            panels = max(1, math.ceil(lengths[-1] / math.log(fineness.ratio)))
            self._require_room((len(edges) - 1 + panels) * fineness.order, cost)
            inner = np.interp(np.linspace(0, lengths[-1], panels + 1)[1:-1], lengths, ages)
            edges += [*inner, stop]
        return Mesh(np.unique(edges), fineness.order, breaks.tolist())

    def work(self, levels: Iterable[int]) -> int:
        """That of the means at all these levels, in the unit of `WORK`."""
        return self._graph.needs.terms * sum(len(self.mesh(level).ages) for level in levels)

    def require_time(self, levels: Iterable[int]) -> None:
        """Refuse if the meshes at these levels are past the budget together."""
        WORK.check(self.work(levels), self._budget)

    def _require_room(self, points: int, cost: float) -> None:
        """Every mesh is compared with another, so there must be time for two."""
        needs = self._graph.needs
        WORK.check(2 * cost * needs.terms * points, self._budget)
        MEMORY.check((needs.floats + ARRAYS_PER_CLASS * len(self._classes)) * points, self._budget)

    def meter(self) -> Meter:
        """A count of the work on one mesh, which shows its progress."""
        return Meter(WORK, self._budget)
