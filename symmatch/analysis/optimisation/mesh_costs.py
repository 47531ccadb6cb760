"""The cost that `optimize_rates` minimises, with its gradient, for graphs that need a mesh."""

from dataclasses import replace

import numpy as np
from sympy import Rational

from symmatch.numbers.logs import Array
from symmatch.solve.mesh.meshes import USUAL_LEVEL
from symmatch.solve.mesh.slopes import MeshGradients
from symmatch.solve.queue import Queue


class MeshCosts:
    """The costs of a graph at these rates, which must be positive and stable."""

    def __init__(self, queue: Queue, rates: list[Rational]) -> None:
        queue = replace(queue, arrivals=rates, service=rates)
        self._gradients = MeshGradients(queue, classes=range(len(rates)))
        #: About how many terms of a plan one pair of passes takes as long as.
        self.effort = self._gradients.cost / 3.5

    def log_total(self) -> tuple[float, Array]:
        """log Z, and its gradient."""
        slopes = self._gradients.at_level(USUAL_LEVEL)
        return slopes.log_total, slopes.of_log_total.sum(axis=0)

    def log_mean_number(self) -> tuple[float, Array]:
        """log L, and its gradient."""
        slopes = self._gradients.at_level(USUAL_LEVEL)
        return float(np.log(slopes.mean)), slopes.of_mean.sum(axis=0) / slopes.mean
