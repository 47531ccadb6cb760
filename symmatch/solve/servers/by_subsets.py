"""Pools and bipartite models with few servers and no structure, in floats."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import cast

from flint import arb

from symmatch.budget import Meter
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import WholeRates
from symmatch.solve.bits import Mask, components, first, has, mask_of, members, transposed, union
from symmatch.solve.method import FloatMethod, Wait
from symmatch.solve.servers.by_servers import ByServers, PoolSums
from symmatch.solve.servers.in_pairs import InPairs
from symmatch.solve.servers.subsets import SUBSETS, Sojourn, Subsets, subset_work

_TERMS_IN_ONE = 300  # NumPy adds up so many terms while Python does one.


class _Piece:
    """Servers that their classes connect, numbered anew."""

    def __init__(self, servers: Mask, masks: Sequence[Mask]) -> None:
        self.place = {k: n for n, k in enumerate(members(servers))}
        #: The servers of each class that has these, by the class's position.
        self.masks = {
            i: mask_of(self.place[k] for k in members(mask))
            for i, mask in enumerate(masks)
            if has(servers, first(mask))
        }
        self.work = subset_work(len(self.place), self.masks.values())


class _SubsetSums:
    """`PoolSums` as balls. Z is a product over the pieces."""

    slacks = ()  # Stability was settled before.

    def __init__(self, method: "BySubsets", numbers: Numbers[arb]) -> None:
        self._method = method
        self._numbers = numbers
        self._solved = {i: (piece, sums) for piece, sums in method.solved for i in piece.masks}
        self._error = arb(1, method.error_of_sums)
        self.total = self._error
        for _, sums in method.solved:
            self.total *= sums.total
        self._total_time = self.total * self._error / numbers.convert(method.rates.largest)

    def count(self) -> arb:
        rates = self._method.arrivals(self._numbers)
        return self._numbers.sum([rate * self.sojourn(i) for i, rate in enumerate(rates)])

    def sojourn(self, i: int) -> arb:
        piece, sums = self._solved[i]
        return self._total_time * sums.sojourn[piece.masks[i]]

    def takes(self, k: int, i: int) -> arb:
        piece, sums = self._solved[i]
        return self._total_time * sums.takes[piece.masks[i], piece.place[k]]


class BySubsets(ByServers, FloatMethod):
    """The metrics from every set of servers, in `Balls`, and all else from the parts."""

    @cached_property
    def _pieces(self) -> list[_Piece]:
        masks = self.queue.servers
        linked = [union(masks, classes) for classes in transposed(masks)]
        used = union(masks, (1 << len(masks)) - 1)
        return [_Piece(servers, masks) for servers in components(used, linked)]

    @property
    def _work(self) -> float:
        return sum(piece.work for piece in self._pieces)

    @property
    def fits(self) -> bool:
        """Whether the sets of servers are within the budget."""
        return self._work <= SUBSETS.most(self.queue.budget)

    def effort_in_floats(self) -> float:
        return self._work / _TERMS_IN_ONE

    @cached_property
    def rates(self) -> WholeRates:
        """The rates of the classes and of the servers."""
        return WholeRates([*self.queue.arrivals, *self.queue.service])

    def require_fit(self) -> None:
        SUBSETS.check(self._work, self.queue.budget)

    @cached_property
    def solved(self) -> list[tuple[_Piece, Subsets]]:
        """Each piece with its sums."""
        self.require_fit()
        queue, rates = self.queue, self.rates
        meter = Meter(SUBSETS, queue.budget)
        last_slack = float(1 / rates.largest) if self.critical else None
        solved = []
        for piece in self._pieces:
            demand: Counter[Mask] = Counter()
            for i, mask in piece.masks.items():
                demand[mask] += rates.whole[queue.arrivals[i]]
            service = [rates.whole[queue.service[k]] for k in piece.place]
            solved.append((piece, Subsets(demand, service, rates.unit, last_slack, meter)))
        return solved

    @property
    def error_of_sums(self) -> float:
        """The relative error of Z, and of any value over Z."""
        return sum(sums.error for _, sums in self.solved)

    def error_estimate(self) -> float:
        """A metric is made of up to four of those."""
        return 4 * self.error_of_sums

    def overall(self, numbers: Numbers[V]) -> PoolSums[V]:
        return cast(PoolSums[V], _SubsetSums(self, cast(Numbers[arb], numbers)))

    def in_detail(self, numbers: Numbers[V], overall: PoolSums[V]) -> PoolSums[V]:
        return overall

    def wait(self, numbers: Numbers[V], i: int, matched: bool = False) -> Wait[V]:
        piece, sums = next((piece, sums) for piece, sums in self.solved if i in piece.masks)
        unit_rate = cast(arb, numbers.convert(self.rates.largest))
        return cast(Wait[V], Sojourn(sums, piece.masks[i], unit_rate, self.queue.budget))


class PairsBySubsets(BySubsets, InPairs):
    """The same for bipartite matching."""
