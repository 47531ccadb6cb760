"""What the methods that work with laws share. They subtract, so they need exact numbers."""

from functools import cached_property

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import Code, Lattice
from symmatch.numbers.mixtures import Mixtures
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.marginals import Laws
from symmatch.solve.queue import Queue


class ByLaws(ByClusters):
    """The metrics and the times from `Laws`, and all else from the clusters.

    A queue that is part of another takes that one's ``lattice``.
    """

    def __init__(self, queue: Queue, lattice: Lattice | None = None) -> None:
        super().__init__(queue)
        self.lattice = lattice or Lattice(queue.arrivals)

    @staticmethod
    def solves(queue: Queue) -> bool:
        return queue.is_open_matching

    @cached_property
    def rates(self) -> list[Code]:
        """The arrival rates."""
        codes = {rate: self.lattice.code(rate) for rate in {*self.queue.arrivals}}
        return [codes[rate] for rate in self.queue.arrivals]

    def effort(self, steps: float) -> float | None:
        """About how many terms of a plan take as long; None if so many steps do not tell."""
        raise NotImplementedError

    def solve(self, mixtures: Mixtures[V]) -> Laws[V]:
        """The laws, in these mixtures."""
        raise NotImplementedError

    def laws(self, numbers: Numbers[V]) -> Laws[V] | None:
        return self.solve(Mixtures(numbers, self.lattice)) if numbers.subtracts_well else None
