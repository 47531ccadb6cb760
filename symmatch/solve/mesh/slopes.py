"""Slopes in floats, from two meshes whose difference estimates their error."""

from collections.abc import Collection, Sequence

import numpy as np
from flint import arb

from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.logs import Array
from symmatch.solve.mesh.choice import terms_for
from symmatch.solve.mesh.estimates import EPSILON
from symmatch.solve.mesh.graph import MeshGraph, twins
from symmatch.solve.mesh.meshes import FINENESS, Meshes
from symmatch.solve.mesh.tangents import Counted, MeshSlopes, Tangents
from symmatch.solve.queue import Queue
from symmatch.solve.slope_weights import Sloped

_MORE_DIGITS = 2  # A slope is a difference, in which about so many cancel.
_MOMENT = 2  # A slope of a mean weighs the ages like their second moment.


class MeshGradients:
    """One mean of one queue, on any mesh. No tree is folded: a slope needs every class's terms."""

    def __init__(
        self, queue: Queue, classes: Collection[int] = (), arc: tuple[int, int] | None = None
    ) -> None:
        graph = MeshGraph(queue)
        group_of = graph.group_of
        self.unit_rate = graph.unit_rate
        self._columns = [group_of[i] for i in range(len(queue.arrivals))]
        ends = None if arc is None else (group_of[arc[0]], group_of[arc[1]])
        self._counted = Counted({group_of[i] for i in classes}, ends)
        traits = [
            (own, g in self._counted.classes, *(g == end for end in ends or ()))
            for g, own in enumerate(graph.classes)
        ]
        self._passes = Tangents(terms_for(graph.neighbors, traits, queue.budget), graph.classes)
        self._meshes = Meshes(self._passes, graph.classes, queue.budget)
        #: The work at one point of a mesh, in terms.
        self.cost = 2 * self._passes.needs.terms

    def at_level(self, level: int) -> MeshSlopes:
        """The slopes in the queue's own rates, with a column for each of its classes."""
        mesh = self._meshes.mesh(level, _MOMENT)
        with np.errstate(all="ignore"):  # A mesh that is far too coarse may give anything.
            found = self._passes.slopes(mesh, self._meshes.meter(), self._counted)

        def by_class(slopes: Array) -> Array:
            return slopes[:, self._columns] / float(self.unit_rate)

        of_total, of_mean, sizes = map(by_class, (found.of_log_total, found.of_mean, found.sizes))
        return MeshSlopes(found.log_total, of_total, found.mean, of_mean, sizes)


def _balls(fine: Array, coarse: Array, sizes: Array, rounding: float) -> list[list[arb]]:
    """Two meshes may agree on one value by chance, so each value answers for the worst."""
    gaps = np.abs(fine - coarse) / np.where(sizes > 0, sizes, 1)
    errors = sizes * (rounding + gaps.max())
    return [[arb(float(x), float(e)) for x, e in zip(*rows)] for rows in zip(fine, errors)]


class SlopesOnMesh:
    """A `Source` in `Balls`. Each of their refinements takes finer meshes."""

    def __init__(self, numbers: Balls, digits: int) -> None:
        wanted = min(digits + _MORE_DIGITS, FINENESS[4].digits)
        enough = next(k for k, fineness in enumerate(FINENESS) if fineness.digits >= wanted)
        self._level = 1 + enough + 2 * numbers.refinement
        self._totals: dict[Queue, Sloped[arb]] = {}

    def _mean(self, queue: Queue, gradients: MeshGradients) -> Sloped[arb]:
        """The same passes give Z, which is kept."""
        coarse, fine = (gradients.at_level(level) for level in (self._level - 1, self._level))
        rounding = EPSILON * (40 + 4 * abs(fine.log_total) + 4 * fine.mean)
        total = from_logarithm(fine.log_total, rounding + abs(fine.log_total - coarse.log_total))
        sizes = np.abs(fine.of_log_total)
        joining, taking = _balls(fine.of_log_total, coarse.of_log_total, sizes, rounding)
        self._totals.setdefault(queue, Sloped(total, joining, taking))

        mean = arb(fine.mean, abs(fine.mean - coarse.mean) + rounding * (1 + fine.mean))
        joining, taking = _balls(fine.of_mean, coarse.of_mean, fine.sizes, rounding)
        return Sloped(mean, joining, taking)

    def total(self, queue: Queue) -> Sloped[arb]:
        if queue not in self._totals:
            self._mean(queue, MeshGradients(queue))
        return self._totals[queue]

    def items(self, queue: Queue, classes: Collection[int]) -> Sloped[arb]:
        return self._mean(queue, MeshGradients(queue, classes))

    def taken(self, queue: Queue, j: int, i: int) -> Sloped[arb]:
        return self._mean(queue, MeshGradients(queue, arc=(i, j)))

    def alike(self, queue: Queue, i: int) -> Sequence[int]:
        return next(group for group in twins(queue) if i in group)
