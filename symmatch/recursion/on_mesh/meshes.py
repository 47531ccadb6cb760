"""Ever finer meshes for one model, and the work that each takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symmatch.budget import Limit, Meter
from symmatch.errors import FloatRangeError
from symmatch.numbers.logs import Array
from symmatch.numbers.mesh import Mesh
from symmatch.recursion.on_mesh.classes import MeshClass
from symmatch.recursion.on_mesh.core import ARRAYS_PER_CLASS, Solvable

_WAY_OUT = "Take a model with fewer classes, a lower precision or a smaller capacity"
WORK = Limit("Solving this model on a mesh", 1_000_000_000, "values of terms", _WAY_OUT)
MEMORY = Limit("The mesh for this model", 80_000_000, "floats at once", _WAY_OUT)

_OLDEST_AGE = 1e100  # In units of one over the largest rate.


@dataclass(frozen=True)
class Fineness:
    """Each panel has ``order`` points, and ends at ``ratio`` times the age at which it starts."""

    order: int
    ratio: float
    digits: int  #: that it aims at, which also says where the mesh ends


#: No two neighbours share an edge or a point, so their errors have little in common.
FINENESS = (
    Fineness(6, 3.0, 4),
    Fineness(8, 2.9, 7),
    Fineness(10, 2.8, 9),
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


class Meshes:
    """A mesh starts at the fastest rate's scale, and ends where the slowest has left nothing."""

    def __init__(self, graph: Solvable, classes: Sequence[MeshClass], budget: float) -> None:
        self._classes = classes
        self._graph = graph
        self._budget = budget
        self._shortest = 1 / graph.needs.fastest
        self._is_plain = all(c.is_plain for c in classes)
        #: Ages in a geometric row, and by how much the logarithm of any density has fallen at each.
        self._ages, self._fallen = np.array([self._shortest]), np.zeros(1)

    def horizon(self, digits: float, power: int = 0) -> float:
        """An age beyond which there is less than 10^-digits of any density times age^power."""
        degree, nats = self._graph.needs.degree + 1 + power, digits * math.log(10)
        # The tail of a gamma law of this degree is below exp(-nats) from about here on.
        needed = degree + nats + math.sqrt(2 * degree * nats)
        while self._fallen[-1] < needed:
            if self._ages[-1] > _OLDEST_AGE:
                raise FloatRangeError("These rates are too near the boundary for floats.")
            if self._is_plain:  # Its rate of decay is the same at all ages.
                ages = np.array([self._ages[-1], 2 * _OLDEST_AGE])
            else:
                ages = self._ages[-1] * 1.3 ** np.arange(13)
            falls = np.maximum(self._graph.decay(ages[:-1]), 0) * np.diff(ages)
            self._ages = np.append(self._ages, ages[1:])
            self._fallen = np.append(self._fallen, self._fallen[-1] + np.cumsum(falls))
        k = int(np.searchsorted(self._fallen, needed))
        share = (needed - self._fallen[k - 1]) / (self._fallen[k] - self._fallen[k - 1])
        return float(self._ages[k - 1] + share * (self._ages[k] - self._ages[k - 1]))

    def _lengths(self, end: float) -> tuple[Array, Array]:
        """Ages up to ``end``, and at each the length of the way there, which panels divide evenly.

        It counts the logarithm of the age, and the number of widths of the narrowest peak.
        """
        start = 2 * self._shortest
        logarithms = np.linspace(0, math.log1p(end / start), 2000)
        ages = start * np.expm1(logarithms)
        if self._is_plain:
            return ages, logarithms
        classes = self._classes
        fastest = sum(c.service / c.unit + c.impatience for c in classes)
        curvature = sum(c.curvature(ages[:-1], fastest) for c in classes)
        widths = np.append(0, np.cumsum(np.sqrt(curvature) * np.diff(ages)))
        return ages, logarithms + widths / 4

    def mesh(self, level: int, power: int = 0, age: float = 0) -> Mesh:
        """The mesh of one fineness, which also serves for a moment, or for values at an age."""
        fineness = FINENESS[level]
        end = self.horizon(fineness.digits + 1, power)
        if age:  # The last panels feel where the mesh is cut.
            end = (end + age) * fineness.ratio**2
        ages, lengths = self._lengths(end)
        panels = math.ceil(lengths[-1] / math.log(fineness.ratio))
        self._require_room(panels * fineness.order)
        edges = np.interp(np.linspace(0, lengths[-1], panels + 1), lengths, ages)
        return Mesh(edges, fineness.order)

    def _require_room(self, points: int) -> None:
        needs = self._graph.needs
        WORK.check(needs.terms * points, self._budget)
        MEMORY.check((needs.floats + ARRAYS_PER_CLASS * len(self._classes)) * points, self._budget)

    def meter(self) -> Meter:
        """A count of the work on one mesh, which shows its progress."""
        return Meter(WORK, self._budget)
