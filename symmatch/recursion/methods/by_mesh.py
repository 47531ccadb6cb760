"""Peel off the oldest item in floats, at a cost that does not depend on the rates' digits."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from flint import arb
from sympy import Rational

from symmatch.budget import Refusals
from symmatch.errors import NotApplicableError
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.logs import Array, is_zero
from symmatch.recursion.bits import Mask
from symmatch.recursion.methods.base import (
    DirectWeights,
    FloatMethod,
    Totals,
    Wait,
    Weights,
    WeightsByAge,
)
from symmatch.recursion.methods.by_clusters import ByClusters
from symmatch.recursion.methods.by_counts import ByCounts
from symmatch.recursion.methods.product_form import ProductForm
from symmatch.recursion.on_mesh.meshes import USUAL_LEVEL
from symmatch.recursion.on_mesh.solution import Estimate, OnMesh
from symmatch.recursion.on_mesh.waits import MeshWait, Waits
from symmatch.recursion.queue import Queue


def _ball(logs: Array, errors: Array, k: int) -> arb:
    if is_zero(logs[k]):
        return arb(0)
    return from_logarithm(logs[k], errors[k])


class _MeshWeights(DirectWeights[arb], WeightsByAge[arb]):
    """The means of an `Estimate`, as balls."""

    slacks = ()  # Stability was settled before any mesh was laid.

    def __init__(self, queue: Queue, model: OnMesh, estimate: Estimate, numbers: Balls) -> None:
        self._queue = queue
        self._model = model
        self._numbers = numbers
        self._means, self._errors = estimate.means, estimate.errors
        self.total = _ball(self._means.total, self._errors.total, 0)
        self._total_time = self.total / numbers.convert(model.unit_rate)

    @property
    def count(self) -> arb:
        rates = map(self._numbers.convert, self._queue.arrivals)
        return self._numbers.sum([rate * self.sojourn(i) for i, rate in enumerate(rates)])

    def sojourn(self, i: int) -> arb:
        group = self._model.group_of[i]
        return self._total_time * _ball(self._means.sojourn, self._errors.sojourn, group)

    def takes(self, j: int, i: int) -> arb:
        model = self._model
        arc = model.arc_of.get((model.group_of[i], model.group_of[j]))
        if arc is None:
            return arb(0)
        return self._total_time * _ball(self._means.takes, self._errors.takes, arc)

    def joins(self, j: int) -> arb:
        return self.total * _ball(self._means.joins, self._errors.joins, self._model.group_of[j])

    def lost(self, j: int) -> arb:
        return self.total * _ball(self._means.lost, self._errors.lost, self._model.group_of[j])

    def abandons(self, j: int) -> arb:
        group = self._model.group_of[j]
        return self.total * _ball(self._means.abandons, self._errors.abandons, group)

    def at_once(self, j: int) -> arb:
        group = self._model.group_of[j]
        return self.total * _ball(self._means.at_once, self._errors.at_once, group)

    def idle(self, j: int) -> arb:
        return self.joins(j) + self.lost(j)


class ByMesh(ProductForm, FloatMethod):
    """The metrics and the times from a mesh, in `Balls`. The law of the state is left to a plan."""

    def __init__(self, queue: Queue, digits: int) -> None:
        super().__init__(queue)
        self._digits = digits
        self._refusals = Refusals()

    @staticmethod
    def solves(queue: Queue) -> bool:
        return queue.splits_by_age

    @cached_property
    def _model(self) -> OnMesh:
        return self._refusals.attempt(OnMesh, lambda: OnMesh(self.queue))

    @cached_property
    def _waits(self) -> Waits:
        return Waits(self._model)

    @cached_property
    def _by_plan(self) -> ProductForm:
        for method in (ByClusters, ByCounts):
            if method.solves(self.queue):
                return method(self.queue)
        raise NotApplicableError(
            "With this patience, floats give only the metrics, the laws of the waits, and "
            "generating functions at numbers from 0 to 1."
        )

    @property
    def size(self) -> int:
        """Its cost, in terms."""
        return self._model.cost

    def require_fit(self) -> None:
        self._model.meshes.mesh(USUAL_LEVEL)

    def effort_in_floats(self) -> float:
        return self.size

    def error_estimate(self) -> float:
        """A metric is a quotient of weights, each of which has the error of Z too."""
        errors = self._model.estimate(self._digits).errors
        return float(2 * errors.total[0] + 2 * max(e.max(initial=0) for e in errors.arrays()))

    def _weights_of(self, queue: Queue, model: OnMesh, numbers: Balls) -> _MeshWeights:
        return _MeshWeights(queue, model, model.estimate(self._digits, numbers.refinement), numbers)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        if arrivals is not None or not isinstance(numbers, Balls):
            return self._by_plan.weights(numbers, arrivals)
        return cast(Weights[V], self._weights_of(self.queue, self._model, numbers))

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        assert isinstance(numbers, Balls)
        estimate = self._model.estimate(self._digits)
        weights = _MeshWeights(self.queue, self._model, estimate, numbers)
        # Between its points a mesh is less accurate than its integrals are, so go two finer.
        level = estimate.level + 2 + numbers.refinement
        atom = weights.at_once(i) / weights.total
        group = self._model.group_of[i]
        return cast(Wait[V], MeshWait(self._waits, group, matched, level, numbers, atom))

    def changed(
        self, numbers: Numbers[V], arrivals: Sequence[V], changes: Sequence[Hashable]
    ) -> Totals[V]:
        return self._by_plan.changed(numbers, arrivals, changes)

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
