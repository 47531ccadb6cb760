"""Bipartite matching with arrivals in pairs, by the recursion of Comte and Dorsman (2021).

For classes A of customers and K of servers with no edge between them, psi(A, K) is the weight of
the states with just those. With U = sum of alpha_i psi(A - i, K) and W = alpha(A) psi + U,

    (beta(E(A)) alpha(E(K)) - alpha(A) beta(K)) psi(A, K)
        = beta(K) U(A, K) + sum of beta_k W(A, K - k).
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import Generic, NoReturn, cast

from flint import fmpq

from symmatch.budget import Meter, Task
from symmatch.errors import NotApplicableError, Work
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import ARITHMETIC, Rationals, cost_of
from symmatch.solve.bits import Mask, members, transposed, union
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.method import Totals, Weights
from symmatch.solve.servers.by_servers import ByServers, PoolWeights
from symmatch.solve.servers.forecast import bits_of_lcm

#: A unit is a term, in all the passes in floats on both sides.
PAIRS = Task(
    "Counting the items that wait",
    7_000,
    "Ask only for the empty probability and the matching rates, take fewer classes",
    work=Work.UNAVOIDABLE,
)

State = tuple[Mask, Mask]


def _subsets(mask: Mask) -> Iterator[Mask]:
    """Those that are not empty, each after its own subsets."""
    subset = 0
    while subset := (subset - mask) & mask:
        yield subset


def states(servers: Sequence[Mask], budget: float) -> list[State]:
    """Every pair of sets that can wait together, each after those within it."""
    everyone, meter = union(servers, (1 << len(servers)) - 1), Meter(PAIRS, budget)
    sides = [(0, everyone)]
    for waiting, free in sides:
        for i in range(waiting.bit_length(), len(servers)):
            if left := free & ~servers[i]:
                meter.spend(
                    (waiting.bit_count() + 1 + left.bit_count() / 2)
                    * 2 ** min(left.bit_count(), 99)
                )
                sides.append((waiting | 1 << i, left))
    return [(waiting, others) for waiting, free in sides[1:] for others in _subsets(free)]


def _exact_work(every: Sequence[State], rates: Sequence[fmpq]) -> float:
    """About the operations of both passes. Each state within another brings a divisor to it."""
    divisor_bits = 2 * max(rate.p.bit_length() for rate in rates)
    sizes = Counter(a.bit_count() + b.bit_count() for a, b in every)
    return sum(
        3.5 * count * size * cost_of(bits_of_lcm(2**size, divisor_bits))
        for size, count in sizes.items()
    )


class Pairs(Generic[V]):
    """The weights, and from them the metrics of the servers. Exchange the sides for the others."""

    def __init__(
        self,
        servers: Sequence[Mask],
        numbers: Numbers[V],
        alpha: Sequence[V],
        beta: Sequence[V],
        budget: float,
    ) -> None:
        self.numbers, self.alpha, self.beta = numbers, alpha, beta
        self.servers, self.customers = servers, transposed(servers)
        self.alpha_of = cache(lambda mask: numbers.sum([alpha[i] for i in members(mask)]))
        self.beta_of = cache(lambda mask: numbers.sum([beta[k] for k in members(mask)]))
        self.served = cache(lambda mask: union(self.customers, mask))
        serving = cache(lambda mask: self.beta_of(union(servers, mask)))
        self.psi: dict[State, V] = {}
        self._w = {(1 << i, 0): rate for i, rate in enumerate(alpha)}
        self._divisors: dict[State, V] = {}
        every = states(servers, budget)
        numbers.expect(3 * len(every))
        if isinstance(numbers, Rationals):
            numbers.account.foresee(ARITHMETIC, _exact_work(every, cast(Sequence[fmpq], alpha)))
        for a, b in numbers.account.paced(every, [1] * len(every)):
            u = numbers.sum([alpha[i] * self.psi[a ^ 1 << i, b] for i in members(a) if a != 1 << i])
            fewer = ((k, self._w.get((a, b ^ 1 << k))) for k in members(b))
            terms = [self.beta_of(b) * u, *(beta[k] * w for k, w in fewer if w is not None)]
            q = serving(a) * self.alpha_of(self.served(b))
            divisor = q - self.alpha_of(a) * self.beta_of(b)
            self._divisors[a, b], self.psi[a, b] = divisor, numbers.sum(terms) / divisor
            self._w[a, b] = self.alpha_of(a) * self.psi[a, b] + u

    def total(self) -> V:
        """Z."""
        return self.numbers.sum([self.numbers.one, *self.psi.values()])

    def sojourns(self) -> list[V]:
        """Z times each server's mean wait: the derivative in its rate, where it joins the queue."""
        numbers, found = self.numbers, [list[V]() for _ in self.beta]
        of_psi, of_w = defaultdict[State, list[V]](list), defaultdict[State, list[V]](list)
        for a, b in reversed(self.psi):
            w = numbers.sum(of_w.pop((a, b), []))
            share = (
                numbers.sum([numbers.one, self.alpha_of(a) * w, *of_psi.pop((a, b), [])])
                / self._divisors[a, b]
            )
            u = w + share * self.beta_of(b)
            for i in members(a) if a.bit_count() > 1 else ():
                of_psi[a ^ 1 << i, b].append(u * self.alpha[i])
            for k in members(b):
                fewer = self._w.get((a, b ^ 1 << k), numbers.zero)
                found[k].append(share * (self._w[a, b] + fewer))
                of_w[a, b ^ 1 << k].append(share * self.beta[k])
        return [*map(numbers.sum, found)]

    def waiting(self, k: int) -> V:
        """Z times the probability that a class-k server waits.

        It finds no customer, and the one that arrives with it does not suit it or is taken.
        """
        everyone, own = (1 << len(self.alpha)) - 1, self.customers[k]
        by_others: dict[Mask, list[V]] = defaultdict(list)
        for (a, b), psi in (((0, 0), self.numbers.one), *self.psi.items()):
            if not a & own:
                by_others[everyone & ~own | self.served(b)].append(psi)
        return self.numbers.sum(
            [self.alpha_of(mask) * self.numbers.sum(row) for mask, row in by_others.items()]
        )


def _refuse(analysis: str) -> NoReturn:
    raise NotApplicableError(
        f"{analysis} is not known for a BipartiteModel, whose items arrive in pairs."
    )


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
