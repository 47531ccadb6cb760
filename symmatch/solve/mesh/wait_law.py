"""The law of one class's wait on one mesh."""

import numpy as np

from symmatch.errors import FloatRangeError
from symmatch.numbers.logs import Array, is_zero, log_add, log_sum
from symmatch.numbers.mesh import Mesh
from symmatch.patience.curves import NEVER, Curve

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
