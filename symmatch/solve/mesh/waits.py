"""The law of the matching time, from its density on three meshes."""

import math
import sys
from collections.abc import Callable

import numpy as np
from flint import arb

from symmatch.errors import FloatRangeError, NotApplicableError
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.logs import is_zero
from symmatch.patience.curves import NEVER
from symmatch.solve.mesh.estimates import Extent, MeshModel
from symmatch.solve.mesh.meshes import FINENESS
from symmatch.solve.mesh.wait_law import MeshLaw

_LATEST = 1e100  # Of the times that a mesh reaches, in units of one over the largest rate.
_INTERPOLATION = 8
_ALL_DIGITS = 20  # What comes after the horizon for so many changes no float.


class MeshWait:
    """The `Wait` of one row, in the model's own unit of time. The ``atom`` does not wait."""

    def __init__(
        self, model: MeshModel, row: int, matched: bool, level: int, numbers: Balls, atom: arb
    ) -> None:
        self._model = model
        self._row = row
        self._patience = model.patience(row)
        self._meshes = model.meshes_of(row)
        self._matched = matched
        self._level = min(level, len(FINENESS) - 1)
        self._rate = numbers.convert(model.unit_rate)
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
                self._laws[extent] = self._model.law(self._row, self._matched, extent)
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
