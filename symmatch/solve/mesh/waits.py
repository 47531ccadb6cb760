"""The law of one class's wait: on one mesh, and with its error from three."""

import math
import sys
from collections.abc import Callable

import numpy as np
from flint import arb

from symmatch.errors import FloatRangeError, NotApplicableError
from symmatch.numbers.balls import from_logarithm
from symmatch.numbers.logs import Array, is_zero, log_add, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import NEVER, Curve
from symmatch.solve.mesh.meshes import FINENESS, Extent, Meshes

_LOG_UNSEEN = -32  # The share of an integral that changes none of its digits.


def log_tail(density: Array, mesh: Mesh) -> Array:
    """The logarithm of the integral beyond each age, from that of the function."""
    tails, _ = mesh.beyond(density[None], np.zeros(1))
    tail: Array = tails[0]
    return tail


class MeshLaw:
    """A wait, as logarithms of shares of the class's arrivals.

    ``matched`` is the density of the waits that end in a match. With ``waiting``, the share that
    still waits at each age, the law also counts those who abandon. S, the chance that a patience
    lasts, may have corners and poles, so it is taken out before anything is interpolated.
    """

    def __init__(
        self, mesh: Mesh, patience: Curve, matched: Array, waiting: Array | None, rounding: float
    ) -> None:
        self.mesh = mesh
        #: The relative error from rounding, as in `Means`.
        self.rounding = rounding
        self._patience = patience
        self._is_of_all = False
        staying = patience.log_survival(mesh.ages)
        #: At the ages of the mesh. That of a deadline's atom is spread over a panel.
        self.density = matched
        self._matching = matched - staying
        if waiting is not None and patience is not NEVER:
            self._is_of_all = True
            self.density = log_add(matched, patience.log_hazard(mesh) + waiting)
            self._tail = waiting - staying
        else:  # This tail is an integral, and so smooth enough with S left in it.
            self._tail = log_tail(matched, mesh)

    def survival_at(self, age: float) -> float:
        """The share that waits longer than this."""
        tail = self.mesh.at(self._tail, age)
        if not self._is_of_all:
            return tail
        return tail + float(self._patience.log_survival(np.array([age]))[0])

    def up_to(self, age: float, atom: float) -> float:
        """The share that waits no longer than this, given the ``atom`` that does not wait."""
        so_far = self.mesh.so_far(self.density[None], np.zeros(1), np.array([atom]))
        return self.mesh.at(so_far[0], age)

    def density_at(self, age: float) -> float:
        """The density at any age."""
        ages = np.array([age])
        matches = self.mesh.at(self._matching, age) + self._patience.log_survival(ages)
        if not self._is_of_all:
            return float(matches[0])
        abandons = self.mesh.at(self._tail, age) + self._patience.log_density(ages)
        return float(log_add(matches, abandons)[0])

    def moment(self, n: int) -> float:
        """Under a heavy tail it may be infinite, which shows in the last panel."""
        logs = self.density + n * np.log(self.mesh.ages) + np.log(self.mesh.weights)
        total, last = log_sum(logs), log_sum(logs[-self.mesh.order :])
        is_cut = len(self._patience.pieces) and self.mesh.edges[-1] < self._patience.end
        if is_cut and not is_zero(total) and last > total + _LOG_UNSEEN:
            raise FloatRangeError(
                "The tail of this wait is so heavy that this moment is infinite, or out of the "
                "reach of floats."
            )
        return float(total)

    def transform(self, decay: float) -> float:
        """The integral of the density times exp(-decay u)."""
        _, at_zero = self.mesh.beyond(self.density[None], np.array([decay]))
        return float(at_zero[0])


_LATEST = 1e100  # Of the times that a mesh reaches, in units of one over the largest rate.
_INTERPOLATION = 8
_ALL_DIGITS = 20  # What comes after the horizon for so many changes no float.


class MeshWait:
    """The `Wait` of one class, from the `MeshLaw` that ``law_on`` gives for each of three meshes.

    The meshes count ``unit_rate`` as 1. The ``atom`` is the share that does not wait.
    """

    def __init__(
        self,
        law_on: Callable[[Extent], MeshLaw],
        meshes: Meshes,
        patience: Curve,
        matched: bool,
        level: int,
        unit_rate: arb,
        atom: arb,
    ) -> None:
        self._law_on = law_on
        self._meshes = meshes
        self._patience = patience
        self._matched = matched
        self._level = min(level, len(FINENESS) - 1)
        self._rate = unit_rate
        self._atom = atom
        self._laws: dict[Extent, MeshLaw] = {}

    def _on_three_meshes(self, power: int, age: float) -> list[MeshLaw]:
        """At its level and the two before. A later time or a higher moment takes longer meshes."""
        if age > _LATEST:
            raise FloatRangeError("This time is too late for floats.")
        reach = self._meshes.horizon(digits=10)
        while reach < age:
            reach *= 100
        power = 20 * math.ceil(power / 20)  # Few different meshes serve all moments.
        extents = [Extent(self._level - k, power, reach) for k in range(3)]
        for extent in extents:
            if extent not in self._laws:
                self._laws[extent] = self._law_on(extent)
        return [self._laws[extent] for extent in extents]

    def _estimate(
        self, logarithm: Callable[[MeshLaw], float], power: int = 0, age: float = 0
    ) -> arb:
        """A value on the finest mesh, with the larger gap to the two before as its error.

        Between the points of a mesh its error changes sign, so one gap may be small by chance. The
        coarsest mesh has some two digits less than the next.
        """
        patience = self._patience
        if age > patience.end:
            return arb(0)
        with np.errstate(all="ignore"):
            laws = self._on_three_meshes(power, age)
            fine, coarse, coarsest = map(logarithm, laws)
        if is_zero(fine):
            return arb(0)
        gap = np.max([abs(fine - coarse), abs(fine - coarsest) / 100])
        steepness = age * self._meshes.total_rate if patience is not NEVER else 0
        # Interpolation rounds a few times over, and the age is itself rounded.
        roundings = _INTERPOLATION * (10 + abs(fine)) + steepness
        rounding = laws[0].rounding + sys.float_info.epsilon * roundings
        return from_logarithm(fine, gap + rounding + patience.error_at(age))

    def survival(self, t: arb) -> arb:
        """P(T > t)."""
        age, end = float(t * self._rate), self._patience.end
        tail = self._estimate(lambda law: law.survival_at(age), age=age)
        if not self._matched or not age <= end < math.inf:
            return tail
        # This tail is in proportion to the time that is left, of which rounding may leave little.
        return tail * (1 + arb(0, 2 * sys.float_info.epsilon * end) / (end - age))

    def up_to(self, t: arb) -> arb:
        """P(T <= t). It is no difference, so a small one keeps its digits."""
        age = min(float(t * self._rate), self._patience.end, self._meshes.horizon(_ALL_DIGITS))
        if age == 0:
            return self._atom
        atom = float(self._atom.log())
        share = self._estimate(lambda law: law.up_to(age, atom), age=age)
        return share * (self._atom / self._atom.mid())

    def density(self, t: arb) -> arb:
        """Minus the slope of that."""
        age = float(t * self._rate)
        return self._rate * self._estimate(lambda law: law.density_at(age), age=age)

    def moment(self, n: int) -> arb:
        """E[T^n]."""
        if n == 0:
            return arb(1)
        return self._estimate(lambda law: law.moment(n), power=n) / self._rate**n

    def transform(self, u: arb) -> arb:
        """E[exp(-u T)]."""
        decay = float(u / self._rate)
        if not 0 <= decay < _LATEST:
            raise NotApplicableError(
                "In floats, a transform needs a u between 0 and 1e100 times the largest rate."
            )
        return self._atom + self._estimate(lambda law: law.transform(decay))
