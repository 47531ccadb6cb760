"""The cost that `optimize_rates` minimises, with its gradient, for graphs that need a mesh.

Let Z(z) be the total weight when every item joins at z times its rate, and takes others at its rate
as before. Then L is the derivative of log Z in z, at 1. One solution gives the gradient of log Z,
so a backward difference over three values of z gives that of L. No tree is folded, since the
gradient needs the `partner_ages` of every class.
"""

from dataclasses import dataclass, replace

import numpy as np
from sympy import Rational

from symmatch.numbers.logs import Array
from symmatch.numbers.mesh import Mesh
from symmatch.recursion.on_mesh.meshes import USUAL_LEVEL
from symmatch.recursion.on_mesh.solution import OnMesh
from symmatch.recursion.queue import Queue

_STEP = 1e-4  # In z, for each item that waits on average.


@dataclass(frozen=True)
class _Solved:
    """log Z at one z, its gradient in the rates, and L."""

    log_total: float
    gradient: Array
    mean_number: float


class MeshCosts:
    """The costs of a graph at these rates, which must be positive and stable."""

    def __init__(self, queue: Queue, rates: list[Rational]) -> None:
        self._queue = replace(queue, arrivals=rates, service=rates)
        self._model = OnMesh(self._queue, may_fold=False)
        self._mesh = self._model.meshes.mesh(USUAL_LEVEL)
        #: About how many terms of a plan one solution takes as long as.
        self.effort = self._model.cost

    def _solve(self, model: OnMesh, z: float, mesh: Mesh) -> _Solved:
        """A rate adds to the weight through its own items, and takes from it as a partner."""
        ages = model.ages(mesh, in_logarithms=False)
        sojourns = np.exp(model.means_of(ages, mesh).sojourn)
        partner_ages = np.exp(mesh.integral(ages.partner_ages + np.log(mesh.ages)))
        by_group = (z * sojourns - partner_ages) / float(model.unit_rate)
        gradient = by_group[[model.group_of[i] for i in range(len(self._queue.arrivals))]]
        rates = np.array([c.rate for c in model.classes])
        return _Solved(ages.total, gradient, float(rates @ sojourns))

    def log_total(self) -> tuple[float, Array]:
        """log Z, and its gradient."""
        solved = self._solve(self._model, 1, self._mesh)
        return solved.log_total, solved.gradient

    def log_mean_number(self) -> tuple[float, Array]:
        """log L, and its gradient. Every z below 1 is stable, so the difference looks that way."""
        here = self._solve(self._model, 1, self._mesh)
        step = 2.0 ** np.floor(np.log2(_STEP / (1 + here.mean_number)))
        below = []
        for z in (1 - step, 1 - 2 * step):
            arrivals = [Rational(z) * rate for rate in self._queue.arrivals]
            model = OnMesh(replace(self._queue, arrivals=arrivals), may_fold=False)
            below.append(self._solve(model, z, self._mesh).gradient)
        gradient = (3 * here.gradient - 4 * below[0] + below[1]) / (2 * step)
        return float(np.log(here.mean_number)), gradient / here.mean_number
