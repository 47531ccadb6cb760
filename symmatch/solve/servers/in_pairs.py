"""Bipartite matching with arrivals in pairs: a pool at a load of 1, and `Pairs` for who waits."""

from collections.abc import Hashable, Sequence
from typing import NoReturn

from symmatch.errors import NotApplicableError
from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask, transposed
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.method import Totals, Weights
from symmatch.solve.servers.by_servers import ByServers, PoolWeights
from symmatch.solve.servers.pairs import Pairs


def _refuse(analysis: str) -> NoReturn:
    raise NotApplicableError(f"{analysis} is not available for a BipartiteModel.")


class PairWeights(PoolWeights[V]):
    """Its classes are the customers, and then the servers."""

    def _pairs(self, of_servers: bool) -> Pairs[V]:
        queue, numbers = self.method.queue, self.numbers
        alpha, beta = self.arrivals, [*map(numbers.convert, queue.service)]
        if of_servers:
            return Pairs(queue.servers, numbers, alpha, beta, queue.budget)
        return Pairs(transposed(queue.servers), numbers, beta, alpha, queue.budget)

    def _customers(self) -> Pairs[V]:
        return self._pairs(False)

    def _servers(self) -> Pairs[V]:
        return self._pairs(True)

    def _customer_times(self) -> list[V]:
        return self.once(self._customers).sojourns()

    def _server_times(self) -> list[V]:
        return self.once(self._servers).sojourns()

    @property
    def count(self) -> V:
        return self.numbers.sum([rate * self.sojourn(i) for i, rate in enumerate(self.arrivals)])

    def sojourn(self, i: int) -> V:
        k = i - len(self.arrivals)
        return self.once(self._customer_times)[i] if k < 0 else self.once(self._server_times)[k]

    def idle(self, j: int) -> V:
        """The weight of the states, and of the other arrival, with which an arrival has to wait."""
        k = j - len(self.arrivals)
        return (
            self.once(self._customers).waiting(j) if k < 0 else self.once(self._servers).waiting(k)
        )


class InPairs(ByServers):
    """The queue's arrivals are the customers' probabilities, and its service the servers'."""

    critical = True

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        return _refuse("A transform") if arrivals else PairWeights(self, numbers)

    def changed(
        self, numbers: Numbers[V], arrivals: Sequence[V], changes: Sequence[Hashable]
    ) -> Totals[V]:
        _refuse("A generating function, or the law of a number or a time,")

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> None:
        _refuse("The probability of a set")

    def count_weight(self, numbers: Numbers[V], counts: Counts) -> V:
        _refuse("The probability of given numbers of items")
