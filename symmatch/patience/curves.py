"""A law of patience in floats, at the ages of a mesh.

S(u) is the chance that the patience exceeds u, and H(u) is the integral of S from 0 to u.
"""

import math
import sys
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from sympy import Expr

from symmatch.errors import FloatRangeError
from symmatch.numbers.logs import LOG_ZERO, Array, log_of, log_sum
from symmatch.numbers.mesh import Mesh, gauss
from symmatch.numbers.symbols.precision import approximate
from symmatch.patience.laws import Deadline, Erlang, Law
from symmatch.patience.pieces import Pieces, floored, pieces_of

_AT_ONCE = 1e30  # A hazard rate so high that every item abandons at once.
_WIDEST = 1e100
_SMALL = 0.01  # A chance of which an error of 1e-16 may begin to show.
_STEPS = 8
_BESIDE = 0.2  # In widths of a panel. No polynomial fits the density so near a pole.
_LEAST_SURVIVAL = 1e-260  # Well above the chances that a mesh treats as 0.


@dataclass(frozen=True)
class Curve:
    """The curve of a class that never abandons. The other laws override what differs."""

    @property
    def pace(self) -> float:
        """One over the shortest time on which the law acts."""
        return 0

    @property
    def middle(self) -> float:
        """An age that a mesh must pass if it is to see the abandonments, however rare they are."""
        return 0

    @property
    def end(self) -> float:
        """The longest patience."""
        return math.inf

    @property
    def breaks(self) -> Array:
        """The ages at which the law is not smooth."""
        return np.zeros(0)

    @property
    def pieces(self) -> Array:
        """Ages between which the law changes little. There are none if any mesh follows it."""
        return np.zeros(0)

    def log_survival(self, ages: Array) -> Array:
        """The logarithm of S."""
        return np.zeros(len(ages))

    def log_gone(self, ages: Array) -> Array:
        """The logarithm of 1 - S."""
        return np.full(len(ages), LOG_ZERO)

    def log_density(self, ages: Array) -> Array:
        """The logarithm of minus the slope of S."""
        return np.full(len(ages), LOG_ZERO)

    def exposure(self, ages: Array) -> Array:
        """H, which is the mean of the lesser of the patience and each age."""
        return ages

    def log_hazard(self, mesh: Mesh) -> Array:
        """The logarithm of the rate of abandoning at each age, for integrals on this mesh."""
        raise NotImplementedError  # Nobody asks this of a class that never abandons.

    def least_hazard(self, ages: Array) -> Array:
        """A rate at which S falls from each age on."""
        return np.zeros(len(ages))

    def error_at(self, age: float) -> float:
        """The relative error of S at one age, beyond that of rounding its logarithm."""
        return 0


NEVER = Curve()


@dataclass(frozen=True)
class _Exponential(Curve):
    rate: float

    @property
    def pace(self) -> float:
        return self.rate

    def log_survival(self, ages: Array) -> Array:
        return -self.rate * ages

    def log_gone(self, ages: Array) -> Array:
        return log_of(-np.expm1(-self.rate * ages))

    def log_density(self, ages: Array) -> Array:
        return math.log(self.rate) - self.rate * ages

    def exposure(self, ages: Array) -> Array:
        exposure: Array = -np.expm1(-self.rate * ages) / self.rate
        return exposure

    def log_hazard(self, mesh: Mesh) -> Array:
        return np.full(len(mesh.ages), math.log(self.rate))

    def least_hazard(self, ages: Array) -> Array:
        return np.full(len(ages), self.rate)


@dataclass(frozen=True)
class _Deadline(Curve):
    """Its atom is spread over a panel of its own, between the deadline and the float before it."""

    time: float

    @property
    def middle(self) -> float:
        return self.time

    @property
    def end(self) -> float:
        return self.time

    @property
    def breaks(self) -> Array:
        return np.array([np.nextafter(self.time, 0), self.time])

    def log_survival(self, ages: Array) -> Array:
        return np.where(ages <= self.time, 0, LOG_ZERO)

    def log_gone(self, ages: Array) -> Array:
        return np.where(ages <= self.time, LOG_ZERO, 0)

    def exposure(self, ages: Array) -> Array:
        exposure: Array = np.minimum(ages, self.time)
        return exposure

    def log_hazard(self, mesh: Mesh) -> Array:
        before, time = self.breaks
        is_in_its_panel = (before < mesh.ages) & (mesh.ages <= time)
        return np.where(is_in_its_panel, -log_of(time - before), LOG_ZERO)

    def least_hazard(self, ages: Array) -> Array:
        return np.where(ages <= self.time, 0, _AT_ONCE)


@lru_cache(maxsize=64)  # A sweep meets the same laws at every point.
def _shape_of(law: Any) -> Pieces:
    with np.errstate(all="ignore"):
        return pieces_of(law.frozen, str(law))


@dataclass(frozen=True)
class _Continuous(Curve):
    """A law from SciPy, in which the time 1 is the age ``unit``."""

    law: Any
    unit: float

    @property
    def pace(self) -> float:
        return 1 / (_shape_of(self.law).spread * self.unit)

    @property
    def middle(self) -> float:
        return _shape_of(self.law).median * self.unit

    @property
    def end(self) -> float:
        return _shape_of(self.law).end * self.unit

    @property
    def breaks(self) -> Array:
        return _shape_of(self.law).breaks * self.unit

    @property
    def pieces(self) -> Array:
        return _shape_of(self.law).edges * self.unit

    def _values(self, function: str, ages: Array) -> Array:
        """One of SciPy's functions of the law. Its formulas may overflow far out, to no harm."""
        with np.errstate(all="ignore"):
            values: Array = getattr(self.law.frozen, function)(ages / self.unit)
        return values

    def _logs(self, function: str, ages: Array) -> Array:
        """The logarithms of a chance. SciPy's own may search for the median at every age."""
        return log_of(np.clip(np.nan_to_num(self._values(function, ages)), 0, 1))

    def log_survival(self, ages: Array) -> Array:
        return np.where(ages <= self.end, floored(self._logs("sf", ages)), LOG_ZERO)

    def log_gone(self, ages: Array) -> Array:
        return self._logs("cdf", ages)

    def log_density(self, ages: Array) -> Array:
        logs = self._values("logpdf", ages) - math.log(self.unit)
        return np.nan_to_num(logs, nan=LOG_ZERO, neginf=LOG_ZERO, posinf=-LOG_ZERO)

    def exposure(self, ages: Array) -> Array:
        return _shape_of(self.law).exposure(ages / self.unit) * self.unit

    def _log_mass(self, start: float, stop: float) -> Array:
        """The chance of a patience between two ages, from the nearer end of the law."""
        ends = np.array([start, stop])
        chances = self._values("cdf", ends) if stop < self.middle else -self._values("sf", ends)
        return log_of(max(0, chances[1] - chances[0]))

    def log_hazard(self, mesh: Mesh) -> Array:
        """At 0 or at a break the density may have a pole, so a panel there gets its true mass."""
        logs = self.log_density(mesh.ages).reshape(-1, mesh.order)
        weights = np.log(mesh.weights).reshape(logs.shape)
        distances = np.abs(mesh.edges[:, None] - np.append(0, self.breaks)).min(axis=1)
        is_beside = np.minimum(distances[:-1], distances[1:]) < _BESIDE * np.diff(mesh.edges)
        for k in np.flatnonzero(is_beside):
            logs[k] = floored(logs[k])
            logs[k] += self._log_mass(*mesh.edges[k : k + 2]) - log_sum(logs[k] + weights[k])
        hazards = logs.ravel() - floored(self.log_survival(mesh.ages))
        return np.where(mesh.ages <= self.end, hazards, LOG_ZERO)

    def least_hazard(self, ages: Array) -> Array:
        return np.where(ages <= self.pieces[-1], 0, _AT_ONCE)

    def error_at(self, age: float) -> float:
        """The age is itself rounded, and SciPy may find a small S by taking a chance from 1."""
        epsilon = sys.float_info.epsilon
        survival, before, after = self._values("sf", age * (1 + epsilon * np.array([0, -2, 2])))
        if not survival > _LEAST_SURVIVAL:
            return math.inf
        noise = self._noise_in_tail(age, survival) if survival < _SMALL else epsilon
        return float((abs(before - after) + noise) / survival)

    def _noise_in_tail(self, age: float, survival: float) -> float:
        """How far the fall of S over a few short steps is from the integral of the density."""
        next_break = self.breaks[self.breaks > age].min(initial=math.inf)
        density = float(np.exp(self.log_density(np.array([age])))[0])
        scale = survival / density if density else math.inf
        step = min(scale, age, next_break - age) / (2 * _STEPS)
        starts = age + step * np.arange(_STEPS + 1)
        points, weights = gauss(8)
        densities = np.exp(self.log_density(starts[:-1, None] + np.diff(starts)[:, None] * points))
        falls = np.cumsum(densities @ weights * np.diff(starts))
        return 4 * float(np.abs(survival - self._values("sf", starts[1:]) - falls).max())


def _in_range(value: Expr) -> float:
    number = float(approximate(value, 30, maxn=5000))
    if not value.is_zero and not 1 / _WIDEST < number < _WIDEST:
        raise FloatRangeError(
            "Floats cannot hold rates and times that differ by a factor of 1e100."
        )
    return number


def curve_of(law: Law | None, unit_rate: Expr) -> Curve:
    """A law with no symbol, in the unit of time in which ``unit_rate`` is 1."""
    if law is None:
        return NEVER
    if isinstance(law, Deadline):
        return _Deadline(_in_range(law.time * unit_rate))
    if not isinstance(law, Erlang):
        return _Continuous(law, _in_range(unit_rate))
    if law.stages == 1:
        return _Exponential(_in_range(law.rate / unit_rate))

    from symmatch.patience.from_scipy import Continuous

    return _Continuous(Continuous("gamma", (law.stages,)), _in_range(unit_rate / law.rate))
