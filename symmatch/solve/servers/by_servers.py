"""Server pools, by the recursion of Bonald, Comte and Mathieu (2017).

For a set K of servers, D(K) is their rate less that of the classes whose servers all lie in K, and

    Z(K) D(K) = sum over k in K of mu_k Z(K - k),

where Z is a product over the connected parts of K. See docs/mathematics.md.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Generic, Protocol, cast

from flint import fmpq

from symmatch.budget import Done, Refusals, T
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import ARITHMETIC, Rationals, cost_of
from symmatch.solve.bits import has, members
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.method import Totals, V_co, Weights
from symmatch.solve.queue import Queue
from symmatch.solve.recursion import TERMS, Product, count_in, hand_down, times
from symmatch.solve.servers.forecast import exact_pass
from symmatch.solve.servers.parts import Quotient, ServerParts, quotient_of

#: With no more classes, a pool is quick to set out class by class, as clusters and flows do.
FEW_CLASSES = 1_000
_MANY_TERMS = 30_000


def clusters_may_fit(queue: Queue) -> bool:
    """Whether a pool's clusters are worth counting, which takes a bit for each pair of classes.

    Among m connected classes there are at least m - s + 1 clusters of size s, of s terms each.
    """
    if len(queue.servers) <= FEW_CLASSES:
        return True
    most = max(component.shared for component in quotient_of(queue).components)
    return most**3 / 6 <= TERMS.most(queue.budget)


class Removal(Generic[V]):
    """The recursion over some parts. At a ``critical`` load, the last division is left out."""

    def __init__(
        self,
        parts: ServerParts,
        numbers: Numbers[V],
        arrivals: Sequence[V],
        service: Sequence[V],
        critical: bool = False,
    ) -> None:
        self.parts, self.numbers, quotient = parts, numbers, parts.quotient
        self.whole, self._done = parts.product(parts.whole), Done()
        self._rates = [numbers.sum([arrivals[i] for i in twins]) for _, twins in quotient.kinds]
        self._service = [service[group[0]] for group in quotient.groups]
        self.demands, self.slacks = list[V](), list[V]()
        #: For each part and each rest: the rate of the servers that leave that rest.
        self.terms: list[dict[Product, V]] = []
        for part in parts.places:
            by_rest: dict[Product, Counter[int]] = defaultdict(Counter)
            servers, classes = Counter[int](), Counter[int]()
            for (count, color), rest in zip(part.shape.groups, part.rests):
                by_rest[parts.product(rest)][color] += count
                servers[color] += count
            for count, _, style in parts.classes(part):
                classes[style.color] += count
            self.terms.append(
                {rest: self._total(row, self._service) for rest, row in by_rest.items()}
            )
            self.demands.append(self._total(classes, self._rates))
            self.slacks.append(self._total(servers, self._service) - self.demands[-1])
        if critical:
            self.slacks[-1] = numbers.one
        numbers.expect(sum(map(len, self.terms)))

    def _times(self, count: int, value: V) -> V:
        return value if count == 1 else self.numbers.whole(count) * value

    def _total(self, counts: Counter[int], rates: Sequence[V]) -> V:
        return self.numbers.sum(
            [self._times(count, rates[color]) for color, count in counts.items()]
        )

    def _once(self, compute: Callable[[], T]) -> T:
        return self.numbers.account.once(self._done, compute.__name__, compute)

    def record(self, name: str, position: int, value: V) -> V:
        """What later lines use for a value just computed. A derivation gives it a name here."""
        return value

    def _z(self) -> list[V]:
        z, numbers = list[V](), self.numbers
        for terms, slack in numbers.account.paced(
            zip(self.terms, self.slacks), [*map(len, self.terms)]
        ):
            above = numbers.sum([times(rate, rest, z) for rest, rate in terms.items()])
            z.append(self.record("Z", len(z), above / slack))
        return z

    @property
    def total(self) -> V:
        """Z."""
        return times(self.numbers.one, self.whole, self._once(self._z))

    def derivative(self, changes: Sequence[V]) -> V:
        """How Z grows as the arrival rate within each part grows by its entry."""
        z, found, numbers = self._once(self._z), list[V](), self.numbers
        for k, terms in numbers.account.paced(enumerate(self.terms), [*map(len, self.terms)]):
            earlier = [rate * count_in(rest, z, found) for rest, rate in terms.items() if rest]
            found.append(
                self.record("N", k, numbers.sum([changes[k] * z[k], *earlier]) / self.slacks[k])
            )
        return count_in(self.whole, z, found)

    def count(self) -> V:
        """L Z."""
        return self.derivative(self.demands)

    def _shares(self) -> list[V]:
        """For each part, the derivative of Z in its numerator: one backward pass."""
        z, numbers, shares = self._once(self._z), self.numbers, []
        incoming: list[list[V]] = [[] for _ in z]
        hand_down(numbers.one, self.whole, z, incoming)
        for terms, slack in zip(reversed(self.terms), reversed(self.slacks)):
            shares.append(numbers.sum(incoming.pop()) / slack)
            for rest, rate in terms.items():
                hand_down(shares[-1] * rate, rest, z, incoming)
        return shares[::-1]

    def _foresee_sums(self) -> None:
        """The sums by colour have a term for each of the recursion's, nearly as long as Z."""
        if isinstance(self.numbers, Rationals) and (z := self._once(self._z)):
            cost = cost_of(cast(fmpq, z[-1]).height_bits())
            self.numbers.account.foresee(ARITHMETIC, 0.65 * sum(map(len, self.terms)) * cost)

    def _sums(self, rows: dict[int, list[V]]) -> dict[int, V]:
        paced = self.numbers.account.paced(rows.items(), [*map(len, rows.values())])
        return {color: self.numbers.sum(row) for color, row in paced}

    def _sojourns(self) -> dict[int, V]:
        """The share of Z of the parts that hold a class, over their slacks; summed by colour."""
        self._foresee_sums()
        found: dict[int, list[V]] = defaultdict(list)
        for part, share, z in zip(self.parts.places, self._once(self._shares), self._once(self._z)):
            weight, counts = share * z, Counter[int]()
            for count, _, style in self.parts.classes(part):
                counts[style.color] += count
            for color, count in counts.items():
                found[color].append(self._times(count, weight))
        return self._sums(found)

    def _takes(self) -> dict[int, V]:
        """The share of Z of the terms that remove a server of a class; summed by colour."""
        self._foresee_sums()
        z, parts, found = self._once(self._z), self.parts, defaultdict[int, list[V]](list)
        for part, share in zip(parts.places, self._once(self._shares)):
            rests, counts = [*map(parts.product, part.rests)], Counter[tuple[Product, int]]()
            for count, mask, style in parts.classes(part):
                for g, (n, color) in zip(members(mask), style.links):
                    counts[rests[g], color] += count * n
            weights = {rest: times(share, rest, z) for rest in {*rests}}
            for (rest, color), count in counts.items():
                found[color].append(self._times(count, weights[rest]))
        return self._sums(found)

    @cached_property
    def _sizes(self) -> Counter[tuple[str, int]]:
        """How many sets of twins, and how many links, have each colour."""
        sizes = Counter[tuple[str, int]]()
        for count, _, style in (
            kind for part in self.parts.whole for kind in self.parts.classes(part)
        ):
            sizes["kind", style.color] += count
            for n, color in style.links:
                sizes["link", color] += count * n
        return sizes

    def sojourn(self, i: int) -> V:
        """E[T_i] Z, if the colours are orbits."""
        quotient = self.parts.quotient
        color = quotient.kind_colors[quotient.kind_of[i]]
        return self._once(self._sojourns)[color] / self.numbers.whole(self._sizes["kind", color])

    def takes(self, k: int, i: int) -> V:
        """Z times the rate at which server k completes class i, over both their rates."""
        quotient = self.parts.quotient
        color = quotient.link_colors[quotient.kind_of[i], quotient.group_of[k]]
        return self._once(self._takes)[color] / self.numbers.whole(self._sizes["link", color])


class PoolSums(Totals[V_co], Protocol[V_co]):
    """What a recursion over the servers gives, as `Removal` does."""

    def count(self) -> V_co:
        """L Z."""

    def sojourn(self, i: int) -> V_co:
        """E[T_i] Z."""

    def takes(self, k: int, i: int) -> V_co:
        """Z times the rate at which server k completes class i, over both their rates."""


class PoolWeights(Generic[V]):
    """`Weights`. What is asked by class or by server needs parts that are merged less."""

    def __init__(self, method: "ByServers", numbers: Numbers[V]) -> None:
        self.method, self.numbers, self._done = method, numbers, Done()
        self.arrivals = method.arrivals(numbers)

    def once(self, compute: Callable[[], T]) -> T:
        """The result of a pass."""
        return self.numbers.account.once(self._done, compute.__name__, compute)

    def _overall(self) -> PoolSums[V]:
        return self.method.overall(self.numbers)

    def _in_detail(self) -> PoolSums[V]:
        return self.method.in_detail(self.numbers, self.once(self._overall))

    @property
    def slacks(self) -> Sequence[V]:
        return self.once(self._overall).slacks

    @property
    def total(self) -> V:
        return self.once(self._overall).total

    @property
    def count(self) -> V:
        return self.once(self.once(self._overall).count)

    def sojourn(self, i: int) -> V:
        return self.once(self._in_detail).sojourn(i)

    def takes(self, j: int, i: int) -> V:
        serves = has(self.method.queue.servers[i], j)
        return self.once(self._in_detail).takes(j, i) if serves else self.numbers.zero

    def idle(self, j: int) -> V:
        busy = [rate * self.takes(j, i) for i, rate in enumerate(self.arrivals)]
        return self.total - self.numbers.sum(busy)

    def lost(self, j: int) -> V:
        return self.numbers.zero


class ByServers(ByClusters):
    """The metrics and the transforms by removing servers, and the law of the state from classes."""

    critical = False

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._refusals = Refusals()

    @staticmethod
    def solves(queue: Queue) -> bool:
        return ByClusters.solves(queue) and queue.capacity is None and not any(queue.conflicts)

    def parts_for(self, colors: Sequence[Hashable]) -> ServerParts:
        """The parts, where two classes count as alike only if they have the same colour."""
        queue = self.queue
        quotient = Quotient(queue.servers, [*zip(queue.arrivals, colors)], queue.service)
        return ServerParts(quotient, queue.budget)

    @cached_property
    def parts(self) -> ServerParts:
        """Parts are merged where they are isomorphic, rates included."""
        quotient, budget = quotient_of(self.queue), self.queue.budget
        return self._refusals.attempt(ServerParts, lambda: ServerParts(quotient, budget))

    @cached_property
    def orbits(self) -> ServerParts:
        """These are merged only within the orbits of the pool's symmetries."""
        # If the parts are past the budget from their size alone, no symmetry is looked for.
        quotient, budget = self.parts.quotient, self.queue.budget
        return (
            self.parts if quotient.has_no_ties else ServerParts(quotient.by_orbits(budget), budget)
        )

    @property
    def size(self) -> int:
        return sum(len(part.rests) for part in self.parts.places)

    def effort(self, steps: float) -> float | None:
        """About how many terms of the clusters take as long; None if so many steps do not tell."""
        if self.parts.grow(10 * steps):
            return 3 * self.size
        # A sample misses most parts of a sparse pool, and so tells only where it finds many.
        terms = sum(layer.parts * layer.groups for layer in self.parts.layers or ())
        return 3 * terms if terms > _MANY_TERMS else None

    def removal(self, parts: ServerParts, numbers: Numbers[V], arrivals: Sequence[V]) -> Removal[V]:
        """The recursion over these parts."""
        service = [*map(numbers.convert, self.queue.service)]
        return Removal(parts, numbers, arrivals, service, self.critical)

    def overall(self, numbers: Numbers[V]) -> PoolSums[V]:
        """The sums that give Z and L."""
        if isinstance(numbers, Rationals) and (layers := self.parts.forecast()):
            rates = (*self.queue.arrivals, *self.queue.service)
            slack_bits = math.log2(max(rate.p for rate in rates) * layers[0].groups / 4)
            numbers.account.foresee(ARITHMETIC, exact_pass(layers, slack_bits))
        return self.removal(self.parts, numbers, self.arrivals(numbers))

    def in_detail(self, numbers: Numbers[V], overall: PoolSums[V]) -> PoolSums[V]:
        """The sums that give the metrics by class and by server."""
        if self.orbits is self.parts:
            return overall
        return self.removal(self.orbits, numbers, self.arrivals(numbers))

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> Weights[V]:
        return super().weights(numbers, arrivals) if arrivals else PoolWeights(self, numbers)

    def changed(
        self, numbers: Numbers[V], arrivals: Sequence[V], changes: Sequence[Hashable]
    ) -> Totals[V]:
        return self.removal(self.parts_for(changes), numbers, arrivals)
