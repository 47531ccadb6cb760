"""Peel off the oldest item in floats, at a cost that does not depend on the rates' digits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from flint import arb
from sympy import Rational

from symmatch.errors import NotApplicableError
from symmatch.numbers.balls import Balls
from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.mesh.from_mesh import FromMesh
from symmatch.solve.mesh.solution import OnMesh
from symmatch.solve.method import Weights
from symmatch.solve.product_form import ProductForm
from symmatch.solve.queue import Queue


class ByMesh(FromMesh, ProductForm):
    """A graph on a mesh. The law of the state is left to a plan."""

    def model_of(self, queue: Queue) -> OnMesh:
        return OnMesh(queue)

    @cached_property
    def _by_plan(self) -> ProductForm:
        for method in (ByClusters, ByCounts):
            if method.solves(self.queue):
                return method(self.queue)
        raise NotApplicableError(
            "With this patience, floats give only the metrics, the laws of the waits, and "
            "generating functions at numbers from 0 to 1."
        )

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        is_in_floats = isinstance(numbers, Balls)
        if arrivals is not None or not is_in_floats:
            return self._by_plan.weights(numbers, arrivals)
        return super().weights(numbers)

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        """The marks scale the arrival rates, which a mesh needs to be positive or zero."""
        balls = cast(Sequence[arb], marks)
        if not isinstance(numbers, Balls) or not all(z >= 0 for z in balls):
            return self._by_plan.marked_total(numbers, marks)
        arrivals = []
        for rate, z in zip(self.queue.arrivals, balls):
            mantissa, exponent = map(int, z.mid().man_exp())
            arrivals.append(rate * mantissa * Rational(2) ** exponent)
        marked = replace(self.queue, arrivals=arrivals)
        return cast(V, self._weights_of(marked, OnMesh(marked), numbers).total)

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> Weights[V] | None:
        return self._by_plan.set_weights(numbers, present, arrivals)
