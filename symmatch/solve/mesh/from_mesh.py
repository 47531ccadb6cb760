"""What the methods that read their weights off a mesh share."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

from flint import arb

from symmatch.budget import Refusals
from symmatch.numbers.balls import Balls, from_logarithm
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.logs import Array, is_zero
from symmatch.solve.mesh.estimates import Estimate, MeshModel
from symmatch.solve.mesh.waits import MeshWait
from symmatch.solve.method import DirectWeights, FloatMethod, Wait, Weights, WeightsByAge
from symmatch.solve.queue import Queue


def _ball(logs: Array, errors: Array, k: int) -> arb:
    if is_zero(logs[k]):
        return arb(0)
    return from_logarithm(logs[k], errors[k])


class MeshWeights(DirectWeights[arb], WeightsByAge[arb]):
    """The means of an `Estimate`, as balls."""

    slacks = ()  # Stability was settled before any mesh was laid.

    def __init__(self, queue: Queue, model: MeshModel, estimate: Estimate, numbers: Balls) -> None:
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
        row = self._model.row(i)
        return self._total_time * _ball(self._means.sojourn, self._errors.sojourn, row)

    def takes(self, j: int, i: int) -> arb:
        arc = self._model.arc(j, i)
        if arc is None:
            return arb(0)
        return self._total_time * _ball(self._means.takes, self._errors.takes, arc)

    def joins(self, j: int) -> arb:
        return self.total * _ball(self._means.joins, self._errors.joins, self._model.row(j))

    def lost(self, j: int) -> arb:
        return self.total * _ball(self._means.lost, self._errors.lost, self._model.row(j))

    def abandons(self, j: int) -> arb:
        return self.total * _ball(self._means.abandons, self._errors.abandons, self._model.row(j))

    def at_once(self, j: int) -> arb:
        return self.total * _ball(self._means.at_once, self._errors.at_once, self._model.row(j))

    def idle(self, j: int) -> arb:
        return self.joins(j) + self.lost(j)


class FromMesh(FloatMethod):
    """The metrics and the waits of a `MeshModel`, in `Balls`."""

    def __init__(self, queue: Queue, digits: int) -> None:
        super().__init__(queue)
        self._digits = digits
        self._refusals = Refusals()

    def model_of(self, queue: Queue) -> MeshModel:
        """The queue on a mesh."""
        raise NotImplementedError

    @cached_property
    def _model(self) -> MeshModel:
        return self._refusals.attempt(MeshModel, lambda: self.model_of(self.queue))

    @property
    def size(self) -> int:
        """Its cost, in terms."""
        return self._model.cost

    def require_fit(self) -> None:
        self._model.require_fit()

    def effort_in_floats(self) -> float:
        return self.size

    def error_estimate(self) -> float:
        """A metric is a quotient of weights, each of which has the error of Z too."""
        errors = self._model.estimate(self._digits).errors
        return float(2 * errors.total[0] + 2 * max(e.max(initial=0) for e in errors.arrays()))

    def _weights_of(self, queue: Queue, model: MeshModel, numbers: Balls) -> MeshWeights:
        return MeshWeights(queue, model, model.estimate(self._digits, numbers.refinement), numbers)

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        assert arrivals is None and isinstance(numbers, Balls)
        return cast(Weights[V], self._weights_of(self.queue, self._model, numbers))

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        assert isinstance(numbers, Balls)
        model = self._model
        estimate = model.estimate(self._digits)
        weights = MeshWeights(self.queue, model, estimate, numbers)
        # Between its points a mesh is less accurate than its integrals are, so go two finer.
        level = estimate.level + 2 + numbers.refinement
        atom = weights.at_once(i) / weights.total
        return cast(Wait[V], MeshWait(model, model.row(i), matched, level, numbers, atom))
