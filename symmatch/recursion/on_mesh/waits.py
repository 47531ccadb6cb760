"""The law of the matching time, from its density on two meshes."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from flint import arb

from symmatch.errors import FloatRangeError, NotApplicableError
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.logs import Array, is_zero, log_add, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import NEVER
from symmatch.recursion.on_mesh.classes import MeshClass
from symmatch.recursion.on_mesh.core import Ages
from symmatch.recursion.on_mesh.meshes import FINENESS
from symmatch.recursion.on_mesh.solution import OnMesh

_LATEST = 1e100  # Of the times that a mesh reaches, in units of one over the largest rate.
_INTERPOLATION = 8
_LOG_UNSEEN = -32  # The share of an integral that changes none of its digits.


class _Law:
    """The wait of one class on one mesh, as logarithms of shares of its arrivals.

    It is that of the items that are ``matched``, or else of all. S, the chance that a patience
    lasts, may have corners and poles, so it is taken out before anything is interpolated.
    """

    def __init__(self, on: "_OnOneMesh", group: int, own: MeshClass, matched: bool) -> None:
        self.mesh = mesh = on.mesh
        self._patience = patience = own.patience
        self._is_of_all = not matched and patience is not NEVER
        staying = patience.log_survival(mesh.ages)
        #: At the ages of the mesh. That of a deadline's atom is spread over a panel.
        self.density = on.ages.waits[group]
        self._matching = self.density - staying
        if self._is_of_all:
            # So many items have each age: the oldest of the class, or one that came after it.
            oldest = on.ages.oldest[group]
            tail = log_add(oldest, staying + self._beyond(oldest + own.younger(mesh.ages)))
            self.density = log_add(self.density, patience.log_hazard(mesh) + tail)
            self._tail = tail - staying
        else:  # This tail is an integral, and so smooth enough with S left in it.
            self._tail = self._beyond(self.density)

    def _beyond(self, logs: Array) -> Array:
        tails, _ = self.mesh.beyond(logs[None], np.zeros(1))
        tail: Array = tails[0]
        return tail

    def survival_at(self, age: float) -> float:
        tail = self.mesh.at(self._tail, age)
        if not self._is_of_all:
            return tail
        return tail + float(self._patience.log_survival(np.array([age]))[0])

    def density_at(self, age: float) -> float:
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
        _, at_zero = self.mesh.beyond(self.density[None], np.array([decay]))
        return float(at_zero[0])


@dataclass(frozen=True)
class _OnOneMesh:
    """The steady state on one mesh, with the laws that have been asked for."""

    mesh: Mesh
    ages: Ages
    rounding: float
    laws: dict[tuple[int, bool], _Law] = field(default_factory=dict)


class Waits:
    """The waits of all groups. A later time, or a higher moment, takes a longer mesh."""

    def __init__(self, model: OnMesh) -> None:
        self.model = model
        self._known: dict[tuple[int, int, float], _OnOneMesh] = {}

    def _on_mesh(self, level: int, power: int, reach: float) -> _OnOneMesh:
        key = (level, power, reach)
        if key not in self._known:
            mesh = self.model.meshes.mesh(level, power, reach)
            ages = self.model.ages(mesh)
            rounding = self.model.rounding(self.model.means_of(ages, mesh))
            self._known[key] = _OnOneMesh(mesh, ages, rounding)
        return self._known[key]

    def on_three_meshes(self, level: int, power: int, age: float) -> list[_OnOneMesh]:
        """Those of this level and of the two before, which serve for a moment or for an age."""
        if age > _LATEST:
            raise FloatRangeError("This time is too late for floats.")
        reach = self.model.meshes.horizon(digits=10)
        while reach < age:
            reach *= 100
        power = 20 * math.ceil(power / 20)  # Few different meshes serve all moments.
        level = min(level, len(FINENESS) - 1)
        return [self._on_mesh(k, power, reach) for k in (level, level - 1, level - 2)]


class MeshWait:
    """The `Wait` of one group, in the model's own unit of time."""

    def __init__(
        self, waits: Waits, group: int, matched: bool, level: int, numbers: Balls, atom: arb
    ) -> None:
        self._waits = waits
        self._group = group
        self._class = waits.model.classes[group]
        self._matched = matched
        self._level = level
        self._rate = numbers.convert(waits.model.unit_rate)
        self._atom = atom

    def _law(self, on: _OnOneMesh) -> _Law:
        key = (self._group, self._matched)
        if key not in on.laws:
            on.laws[key] = _Law(on, self._group, self._class, self._matched)
        return on.laws[key]

    def _estimate(self, logarithm: Callable[[_Law], float], power: int = 0, age: float = 0) -> arb:
        """A value on the finest mesh, with the larger gap to the two before as its error.

        Between the points of a mesh its error changes sign, so one gap may be small by chance. The
        coarsest mesh has some two digits less than the next.
        """
        patience = self._class.patience
        if age > patience.end:
            return arb(0)
        meshes = self._waits.on_three_meshes(self._level, power, age)
        with np.errstate(all="ignore"):
            fine, coarse, coarsest = (logarithm(self._law(on)) for on in meshes)
        if is_zero(fine):
            return arb(0)
        gap = np.max([abs(fine - coarse), abs(fine - coarsest) / 100])
        steepness = age * self._waits.model.meshes.total_rate if patience is not NEVER else 0
        # Interpolation rounds a few times over, and the age is itself rounded.
        roundings = _INTERPOLATION * (10 + abs(fine)) + steepness
        rounding = meshes[0].rounding + sys.float_info.epsilon * roundings
        return from_logarithm(fine, gap + rounding + patience.error_at(age))

    def survival(self, t: arb) -> arb:
        """P(T > t)."""
        age, end = float(t * self._rate), self._class.patience.end
        tail = self._estimate(lambda law: law.survival_at(age), age=age)
        if not self._matched or not age <= end < math.inf:
            return tail
        # This tail is in proportion to the time that is left, of which rounding may leave little.
        return tail * (1 + arb(0, 2 * sys.float_info.epsilon * end) / (end - age))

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
