"""What one class brings to the recursion: phi(u), the weight of its items if none is older than u.

With H(u) the integral of the chance S(u) of waiting u without abandoning, and x = alpha H(u), phi
is exp(x), or its terms up to the class's capacity. See docs/mathematics.md.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from symmatch.numbers.logs import LOG_ZERO, Array, is_zero, log_add, log_of
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import NEVER, Curve

_FEW_TERMS = 30  # Of the exponential. So many are simply added up.
_LONG_SUM = 10_000


@dataclass(frozen=True)
class MeshClass:
    """A class whose rates are whole numbers over ``unit``, so that their sums are exact."""

    arrivals: int  #: the rate at which its items join
    service: int  #: the rate at which it takes the items of its partners
    unit: int
    patience: Curve = NEVER
    capacity: int | None = None
    has_loop: bool = False

    @property
    def rate(self) -> float:
        """alpha."""
        return self.arrivals / self.unit

    @property
    def most(self) -> int | None:
        """The most items that can be present."""
        if self.patience.end == 0:
            return 0
        if self.has_loop and self.capacity != 0:
            return 1
        return self.capacity

    @property
    def is_plain(self) -> bool:
        """Whether phi is exp(alpha u)."""
        return self.most is None and self.patience is NEVER

    @property
    def exact_growth(self) -> int:
        """The rate of the exponential that `oldest` leaves out."""
        return self.arrivals if self.is_plain else 0

    @property
    def loses_items(self) -> bool:
        """Whether an arrival can find its class full of items that wait."""
        if not self.most:
            return False
        return not self.has_loop and (self.most == 1 or self.arrivals > 0)

    def _x(self, ages: Array) -> Array:
        return self.rate * self.patience.exposure(ages)

    def oldest(self, ages: Array) -> Array:
        """The logarithm of phi'/alpha: the weight of its items, if the oldest has this age."""
        if self.is_plain:
            return np.zeros(len(ages))
        if self.most == 0:
            return np.full(len(ages), LOG_ZERO)
        x = self._x(ages)
        younger = x if self.most is None else _log_first_terms(x, self.most)
        logs: Array = younger + self.patience.log_survival(ages)
        return logs

    def younger(self, ages: Array) -> Array:
        """The logarithm of alpha times the chance of room for one more item, given the oldest age.

        The ages of the younger items have that density, times S.
        """
        if self.most is None:
            return np.full(len(ages), log_of(self.rate))
        if self.most <= 1:
            return np.full(len(ages), LOG_ZERO)
        x = self._x(ages)
        room = _log_first_terms(x, self.most - 1) - _log_first_terms(x, self.most)
        logs: Array = log_of(self.rate) + room
        return logs

    def items(self, ages: Array) -> Array:
        """The logarithm of its mean number of items, given the age of the oldest."""
        return np.log1p(np.exp(self.younger(ages)) * self.patience.exposure(ages))

    def variance(self, ages: Array) -> Array:
        """The variance of its number of items, given the age of the oldest. It is no logarithm."""
        younger: Array = np.expm1(self.items(ages))
        if self.most is None or self.most <= 1:
            return younger
        with_a_place_less = np.expm1(replace(self, capacity=self.most - 1).items(ages))
        variances: Array = younger * (1 + with_a_place_less - younger)
        return variances

    def abandoning(self, mesh: Mesh) -> Array:
        """The logarithm of the rate at which its items abandon, given the age of the oldest."""
        others = self.younger(mesh.ages) + self.patience.log_gone(mesh.ages)
        return log_add(self.patience.log_hazard(mesh), others)

    def full(self, ages: Array) -> Array:
        """The logarithm of the chance that it is at its capacity, given the age of the oldest."""
        assert self.most
        x = self._x(ages)
        logs: Array = _log_term(x, self.most - 1) - _log_first_terms(x, self.most)
        return logs

    # What the mesh must follow.

    def slope(self, ages: Array) -> Array:
        """A bound on the slope of `oldest`, and of any one of its terms. It falls with the age."""
        if self.is_plain:
            return np.zeros(len(ages))
        staying = np.exp(self.patience.log_survival(ages))
        if self.most is None:
            rise = self.rate * staying
        elif self.most > 1:
            rise = (self.most - 1) * staying / self.patience.exposure(ages)
        else:
            rise = np.zeros(len(ages))
        slopes: Array = rise - self.patience.least_hazard(ages)
        return slopes

    def curvature(self, ages: Array, fastest: float) -> Array:
        """About how fast the rise in that slope falls. No item leaves faster than ``fastest``."""
        logs = self.patience.log_density(ages)
        density = np.exp(np.where(is_zero(-logs), LOG_ZERO, logs))  # A pole itself has no width.
        if self.most is None:
            curvatures: Array = self.rate * density
            return curvatures
        if self.most <= 1:
            return np.zeros(len(ages))
        staying = np.exp(self.patience.log_survival(ages))
        # A full class has no peak of weight before H has reached this.
        exposure = np.maximum(self.patience.exposure(ages), staying * self.most / fastest)
        curvatures = (self.most - 1) * ((staying / exposure) ** 2 + density / exposure)
        return curvatures


def _log_term(x: Array, k: int) -> Array:
    """The logarithm of x^k / k!."""
    if k == 0:
        return np.zeros(len(x))
    return k * log_of(x) - math.lgamma(k + 1)


def _log_first_terms(x: Array, count: int) -> Array:
    """The logarithm of the sum of x^k / k! over k < count."""
    logs = np.empty(len(x))
    if count <= _FEW_TERMS:
        is_small = x <= count
        total = np.ones(np.count_nonzero(is_small))
        for k in range(count - 1, 0, -1):
            total = 1 + total * x[is_small] / k
        logs[is_small] = np.log(total)
    else:
        from scipy.special import gammaincc

        share = gammaincc(count, x)
        # Far out, SciPy's share loses a few digits; but the sum below would take long there.
        is_small = share > (1e-3 if count < _LONG_SUM else 1e-250)
        logs[is_small] = x[is_small] + np.log(share[is_small])

    # For a large x the last term is the largest, and the others fall away from it.
    large = x[~is_small]
    total = np.ones(len(large))
    unfinished, terms = np.arange(len(large)), np.ones(len(large))
    for k in range(count - 1, 0, -1):
        terms *= k / large[unfinished]
        total[unfinished] += terms
        matters = terms > 1e-18
        unfinished, terms = unfinished[matters], terms[matters]
        if len(unfinished) == 0:
            break
    logs[~is_small] = _log_term(large, count - 1) + np.log(total)
    return logs
