"""What the methods that work with `Marginals` share. They subtract, so they need exact numbers."""

from functools import cached_property

from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import Code, Lattice
from symmatch.numbers.mixtures import Mixtures
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.marginals import Marginals
from symmatch.solve.queue import Queue


class ByMarginals(ByClusters):
    """The metrics and the times from `Marginals`, and all else from the clusters.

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

    def solve(self, mixtures: Mixtures[V]) -> Marginals[V]:
        """The marginals, in these mixtures."""
        raise NotImplementedError

    def marginals(self, numbers: Numbers[V]) -> Marginals[V] | None:
        return self.solve(Mixtures(numbers, self.lattice)) if numbers.subtracts_well else None
