"""A call centre in floats, at a cost that hardly depends on the number of its agents."""

from collections.abc import Sequence
from typing import Generic, NoReturn

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask
from symmatch.solve.center.on_mesh import CenterOnMesh
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.mesh.from_mesh import FromMesh
from symmatch.solve.method import Wait
from symmatch.solve.queue import Queue


class _NoWait(Generic[V]):
    """The `Wait` of a type that always finds an idle agent."""

    def __init__(self, numbers: Numbers[V]) -> None:
        self._numbers = numbers

    def survival(self, t: V) -> V:
        return self._numbers.zero

    def up_to(self, t: V) -> V:
        return self._numbers.one

    def density(self, t: V) -> V:
        return self._numbers.zero

    def moment(self, n: int) -> V:
        return self._numbers.whole(int(n == 0))

    def transform(self, u: V) -> V:
        return self._numbers.one


def _refuse() -> NoReturn:
    raise NotApplicableError(
        "With patience, a call centre gives its metrics and the laws of its waits, but no law of "
        "the calls that wait."
    )


class ByStagesOnMesh(FromMesh):
    """The metrics and the waits. The law of the state is left to exact numbers."""

    def model_of(self, queue: Queue) -> CenterOnMesh:
        return CenterOnMesh(queue)

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        assert isinstance(self._model, CenterOnMesh)
        if i not in self._model.staffing.type_places:
            return _NoWait(numbers)
        return super().wait(numbers, i, matched)

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        _refuse()

    def set_weight(self, numbers: Numbers[V], present: Mask) -> V:
        if present:
            _refuse()
        return numbers.one  # On a mesh, that is the weight of no waiting call.

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        _refuse()

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        _refuse()
