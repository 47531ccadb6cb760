"""The recursion of Comte (2021), Propositions 5 to 8, over the sets of classes that are present.

    psi(I) = sum over i in I of lambda_i psi(I - i), over mu(E(I)) - lambda(I).

psi(I) is the probability of the set I times Z = 1 / pi(empty), E(I) is the set of its partners, and
the divisor is its slack. A `Plan` is this recursion written out for one graph, before any rate is
known. A `Solution` runs it at given rates.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple

from symmatch.budget import Done, T, Task
from symmatch.numbers.base import Numbers, V
from symmatch.solve.bits import Mask, has, members

#: A unit is a term: writing it, keeping it, and all the passes over it in short numbers.
TERMS = Task(
    "The recursion on this graph",
    7_500,
    "Take a model with fewer classes",
)

#: The positions, in a plan, of values to multiply. The empty product is 1.
Product = tuple[int, ...]


class Step(NamedTuple):
    """One use of the recursion: psi(I) = sum of lambda_i psi(I - i), over the slack of I."""

    present: Mask  #: the groups in I
    servers: Mask  #: E(I)
    parent: int  #: the step that I extends, or -1 for the empty set
    added: int  #: the group by which it extends it
    terms: list[tuple[int, Product]]  #: each group i of I, with the factors of psi(I - i)


@dataclass
class Plan:
    """Steps, then sums of products of earlier values. The last sum is the total weight Z."""

    groups: Sequence[tuple[int, ...]]  #: the classes that each group merges
    repeating: Mask  #: groups of which one step covers any positive number of items
    steps: list[Step]
    sums: list[list[Product]]
    regions: list[Mask] = field(default_factory=list)  #: with clusters, the groups of each sum
    counts: list[tuple[int, ...]] = field(default_factory=list)  #: with counts, those of each step

    @cached_property
    def size(self) -> int:
        """The number of terms."""
        return sum(len(step.terms) for step in self.steps) + sum(map(len, self.sums))


def departure_rates(
    plan: Plan, numbers: Numbers[V], service: Sequence[V], abandonment: Sequence[V] = ()
) -> list[V]:
    """mu(E(I)) for each step, plus the abandonment rate of each item present."""
    numbers.expect(plan.size)
    rates: list[V] = []
    known: dict[Mask, V] = {}  # In a dense graph, many steps have the same servers.
    for step in plan.steps:
        if abandonment or step.servers not in known:
            terms, servers = [abandonment[step.added]] if abandonment else [], step.servers
            if step.parent >= 0:
                terms.append(rates[step.parent])
                servers &= ~plan.steps[step.parent].servers
            known[step.servers] = numbers.sum(terms + [service[j] for j in members(servers)])
        rates.append(known[step.servers])
    return rates


def group_rates(plan: Plan, numbers: Numbers[V], arrivals: Sequence[V]) -> list[V]:
    """The arrival rate of each group."""
    return [numbers.sum([arrivals[i] for i in group]) for group in plan.groups]


def _slacks_of(
    plan: Plan, numbers: Numbers[V], arrivals: Sequence[V], departures: Sequence[V]
) -> list[V]:
    """mu(E(I)) - lambda(I) for each step, where only repeating groups count in lambda(I)."""
    rates = group_rates(plan, numbers, arrivals)
    demands: list[V] = []
    for step in plan.steps:
        demand = demands[step.parent] if step.parent >= 0 else numbers.zero
        demands.append(demand + rates[step.added] if has(plan.repeating, step.added) else demand)
    return [supply - demand for supply, demand in zip(departures, demands)]


class Solution(Generic[V]):
    """The weights of one plan. Each pass runs when it is first needed, and once."""

    def __init__(
        self,
        plan: Plan,
        numbers: Numbers[V],
        arrivals: Sequence[V],
        departures: Sequence[V],
    ) -> None:
        self.plan = plan
        self.numbers = numbers
        self.arrivals = arrivals
        self.rates = group_rates(plan, numbers, arrivals)
        self.departures = departures
        self.slacks = _slacks_of(plan, numbers, arrivals, departures)
        self.group_of = {i: g for g, group in enumerate(plan.groups) for i in group}
        self._done: Done = {}

    def _once(self, compute: Callable[[], T], *key: int) -> T:
        return self.numbers.account.once(self._done, (compute.__name__, *key), compute)

    def _paced(self, steps: Iterable[T]) -> Iterator[T]:
        sizes = [2 + len(step.terms) for step in self.plan.steps]  # A division costs two terms.
        return self.numbers.account.paced(steps, sizes)

    def record(self, name: str, position: int, value: V) -> V:
        """What later lines use for a value just computed. A derivation gives it a name here."""
        return value

    def _psi(self, avoiding: Mask = 0) -> list[V]:
        """Propositions 5 and 9: psi(I) = sum of lambda_i psi(I - i), over mu(E(I)) - lambda(I).

        Then the sums of the plan. Sets that have a server in ``avoiding`` are left out.
        """
        numbers, rates = self.numbers, self.rates
        psi: list[V] = []
        for step, slack in self._paced(zip(self.plan.steps, self.slacks)):
            if step.servers & avoiding:
                psi.append(numbers.zero)
                continue
            terms = [times(rates[i], rest, psi) for i, rest in step.terms]
            psi.append(self.record("psi", len(psi), numbers.sum(terms) / slack))
        for products in self.plan.sums:
            terms = [times(psi[p[0]], p[1:], psi) if p else numbers.one for p in products]
            psi.append(self.record("psi", len(psi), numbers.sum(terms)))
        return psi

    def _psi_before(self, passes: float) -> list[V]:
        """The forward pass, refused as soon as it shows that a later one cannot fit."""
        return self.numbers.account.first_of(passes, self._done, (self._psi.__name__,), self._psi)

    @property
    def psi(self) -> list[V]:
        """The weight of every step and sum."""
        return self._once(self._psi)

    @property
    def total(self) -> V:
        return self.psi[-1]

    def count_of(self, chosen: int | None = None) -> V:
        """Proposition 8, for l(I) = L(I) psi(I), or Proposition 7 for the class ``chosen``:

        l(I) = (mu(E(I)) psi(I) + sum of lambda_j l(I - j)) / slack,
        l_i(I) = (lambda_i psi(I) + lambda_i psi(I - i) + sum of lambda_j l_i(I - j)) / slack.
        """
        numbers, rates = self.numbers, self.rates
        psi = self._psi_before(numbers.passes_for_count)
        counts: list[V] = []
        for k, step in self._paced(enumerate(self.plan.steps)):
            if chosen is None:
                terms = [self.departures[k] * psi[k]]
            else:
                group, rate = self.group_of[chosen], self.arrivals[chosen]
                terms = [times(rate, rest, psi) for j, rest in step.terms if j == group]
                terms += [rate * psi[k]] if has(step.present & self.plan.repeating, group) else []
            terms += [rates[j] * count_in(rest, psi, counts) for j, rest in step.terms if rest]
            counts.append(self.record("count", k, numbers.sum(terms) / self.slacks[k]))
        for products in self.plan.sums:
            terms = [count_in(product, psi, counts) for product in products if product]
            counts.append(self.record("count", len(counts), numbers.sum(terms)))
        return counts[-1]

    @property
    def count(self) -> V:
        return self._once(self.count_of)

    def _shares(self) -> list[V]:
        """For each step, the derivative of Z in the step's numerator: one backward pass."""
        numbers, steps = self.numbers, self.plan.steps
        psi = self._psi_before(numbers.passes_by_class)
        incoming: list[list[V]] = [[] for _ in psi]
        incoming[-1].append(numbers.one)

        for products in reversed(self.plan.sums):
            share = numbers.sum(incoming.pop())
            for product in products:
                hand_down(share, product, psi, incoming)
        shares = []
        for step, slack in zip(reversed(steps), reversed(self.slacks)):
            shares.append(numbers.sum(incoming.pop()) / slack)
            for i, rest in step.terms:
                if rest:
                    hand_down(shares[-1] * self.rates[i], rest, psi, incoming)
        return shares[::-1]

    def _entries(self) -> list[dict[Mask, V]]:
        """For each group, the weight of its terms, by the servers that it brings into play."""
        steps, shares, psi = self.plan.steps, self._once(self._shares), self.psi
        terms: list[dict[Mask, list[V]]] = [defaultdict(list) for _ in self.rates]
        for step, share in zip(steps, shares):
            for i, rest in step.terms:
                new = step.servers
                for k in rest:
                    new &= ~steps[k].servers
                terms[i][new].append(times(share, rest, psi))
        return [{new: self.numbers.sum(found) for new, found in row.items()} for row in terms]

    def _sojourns(self) -> list[V]:
        """The derivative of Z in each group's arrival rate: through its terms and its slacks."""
        terms = [list(row.values()) for row in self._once(self._entries)]
        for step, share, psi in zip(self.plan.steps, self._once(self._shares), self.psi):
            through_slack = share * psi
            for g in members(step.present & self.plan.repeating):
                terms[g].append(through_slack)
        return [self.numbers.sum(row) for row in terms]

    def sojourn(self, i: int) -> V:
        if i not in self.group_of:
            return self.numbers.zero
        return self._once(self._sojourns)[self.group_of[i]]

    def takes(self, j: int, i: int) -> V:
        return self._takes(j, self.group_of[i])

    def _takes(self, j: int, group: int) -> V:
        entries = self._once(self._entries)[group]
        return self.numbers.sum([weight for new, weight in entries.items() if has(new, j)])

    def idle(self, j: int) -> V:
        def idle() -> V:
            if not self.numbers.subtracts_well:
                return self._psi(avoiding=1 << j)[-1]
            busy = [rate * self._takes(j, g) for g, rate in enumerate(self.rates)]
            return self.total - self.numbers.sum(busy)

        return self._once(idle, j)

    def lost(self, j: int) -> V:
        return self.numbers.zero


def times(value: V, product: Product, psi: list[V]) -> V:
    """A value times the weights at some places."""
    for k in product:
        value = value * psi[k]
    return value


def hand_down(share: V, product: Product, psi: list[V], incoming: list[list[V]]) -> None:
    """A step of a backward pass: each factor of a product gets the share times the others."""
    for position, k in enumerate(product):
        incoming[k].append(times(share, product[:position] + product[position + 1 :], psi))


def count_in(product: Product, psi: list[V], counts: list[V]) -> V:
    """Numbers of items add over the factors of a product: Leibniz's rule."""
    count = counts[product[0]]
    if len(product) > 1:
        weight = psi[product[0]]
        for k in product[1:-1]:
            count, weight = count * psi[k] + weight * counts[k], weight * psi[k]
        count = count * psi[product[-1]] + weight * counts[product[-1]]
    return count
