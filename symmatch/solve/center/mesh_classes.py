"""What a type of call, or a team, brings to a side of a call centre on a mesh.

Each has a weight phi(u), that of its items if none is older than u. Its *bend* is what is left of
log phi without the exact growth of a plain class, and its *rise* is the slope of log phi.
"""

from dataclasses import dataclass

import numpy as np

from symmatch.numbers.logs import Array, log_of
from symmatch.solve.mesh.classes import MeshClass


@dataclass(frozen=True)
class SideClass(MeshClass):
    """Waiting calls: log phi is the arrival rate times H."""

    def bend(self, ages: Array) -> Array:
        """The bend at each age."""
        if self.is_plain:
            return np.zeros(len(ages))
        return self.rate * self.patience.exposure(ages)

    def log_rise(self, ages: Array) -> Array:
        """The logarithm of the rise."""
        logs: Array = log_of(self.rate) + self.patience.log_survival(ages)
        return logs

    def slope(self, ages: Array) -> Array:
        """The slope of the bend."""
        if self.is_plain:
            return np.zeros(len(ages))
        slopes: Array = np.exp(self.log_rise(ages))
        return slopes


@dataclass(frozen=True)
class TeamClass(SideClass):
    """Idle agents: phi is the product of 1 + mu u. They arrive at the sum of their ``speeds``."""

    speeds: tuple[float, ...] = ()
    counts: tuple[int, ...] = ()  #: of the agents of each speed

    @property
    def is_plain(self) -> bool:
        return False

    def log_each(self, ages: Array) -> Array:
        """The logarithm of 1 + mu u, in a row for each speed."""
        logs: Array = np.log1p(np.outer(self.speeds, ages))
        return logs

    def _rises(self, ages: Array) -> Array:
        speeds = np.array(self.speeds)[:, None]
        rises: Array = speeds / (1 + speeds * ages)
        return rises

    def _over_agents(self, by_speed: Array) -> Array:
        sums: Array = np.array(self.counts, float) @ by_speed
        return sums

    def bend(self, ages: Array) -> Array:
        return self._over_agents(self.log_each(ages))

    def log_rise(self, ages: Array) -> Array:
        return log_of(self._over_agents(self._rises(ages)))

    def curvature(self, ages: Array, fastest: float) -> Array:
        return self._over_agents(self._rises(ages) ** 2)
