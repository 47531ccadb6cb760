"""The law of the matching time, from its density on two meshes."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb

from symmatch.errors import NotApplicableError
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.logs import Array
from symmatch.numbers.mesh import Mesh
from symmatch.recursion.on_mesh.meshes import FINENESS
from symmatch.recursion.on_mesh.solution import OnMesh

_LATEST = 1e100  # Of the times that a mesh reaches, in units of one over the largest rate.


@dataclass(frozen=True)
class _OnOneMesh:
    """The density and the tail of every group's wait on one mesh, as logarithms."""

    mesh: Mesh
    density: Array
    tail: Array
    rounding: float


class Waits:
    """The waits of all groups. A later time, or a higher moment, takes a longer mesh."""

    def __init__(self, model: OnMesh) -> None:
        self.model = model
        self._known: dict[tuple[int, int, float], _OnOneMesh] = {}

    def _densities(self, level: int, power: int, reach: float) -> _OnOneMesh:
        key = (level, power, reach)
        if key not in self._known:
            mesh = self.model.meshes.mesh(level, power, reach)
            ages = self.model.ages(mesh)
            with np.errstate(all="ignore"):
                tail, _ = mesh.beyond(ages.waits, np.zeros(len(ages.waits)))
            rounding = self.model.rounding(self.model.means_of(ages, mesh))
            self._known[key] = _OnOneMesh(mesh, ages.waits, tail, rounding)
        return self._known[key]

    def estimate(
        self, level: int, logarithm: Callable[[_OnOneMesh], float], power: int = 0, age: float = 0
    ) -> arb:
        """A value on the mesh of this level, with the larger gap to the two before as its error.

        Between the points of a mesh its error changes sign, so one gap may be small by chance.
        """
        if age > _LATEST:
            raise NotApplicableError("This time is too late for floats.")
        reach = self.model.meshes.horizon(digits=10)
        while reach < age:
            reach *= 100
        power = 20 * math.ceil(power / 20)  # Few different meshes serve all moments.
        level = min(level, len(FINENESS) - 1)
        meshes = [self._densities(k, power, reach) for k in (level, level - 1, level - 2)]
        fine, *coarser = map(logarithm, meshes)
        gap = max(abs(fine - coarser[0]), abs(fine - coarser[1]) / 100)
        rounding = meshes[0].rounding + 8 * sys.float_info.epsilon * (10 + abs(fine))
        return from_logarithm(fine, gap + rounding)


class MeshWait:
    """The law of one group's wait, in the model's own unit of time."""

    def __init__(self, waits: Waits, group: int, level: int, numbers: Balls, atom: arb) -> None:
        self._waits = waits
        self._group = group
        self._level = level
        self._rate = numbers.convert(waits.model.unit_rate)
        self._atom = atom

    def survival(self, t: arb) -> arb:
        """P(T > t)."""
        age = float(t * self._rate)
        return self._waits.estimate(
            self._level, lambda on: on.mesh.at(on.tail[self._group], age), age=age
        )

    def density(self, t: arb) -> arb:
        """Minus the slope of that."""
        age = float(t * self._rate)
        return self._rate * self._waits.estimate(
            self._level, lambda on: on.mesh.at(on.density[self._group], age), age=age
        )

    def moment(self, n: int) -> arb:
        """E[T^n]."""
        if n == 0:
            return arb(1)

        def logarithm(on: _OnOneMesh) -> float:
            return float(on.mesh.integral(on.density[self._group] + n * np.log(on.mesh.ages)))

        return self._waits.estimate(self._level, logarithm, power=n) / self._rate**n

    def transform(self, u: arb) -> arb:
        """E[exp(-u T)]."""
        decay = float(u / self._rate)
        if not 0 <= decay < _LATEST:
            raise NotApplicableError(
                "In floats, a transform needs a u between 0 and 1e100 times the largest rate."
            )

        def logarithm(on: _OnOneMesh) -> float:
            _, at_zero = on.mesh.beyond(on.density[[self._group]], np.array([decay]))
            return float(at_zero[0])

        return self._atom + self._waits.estimate(self._level, logarithm)
