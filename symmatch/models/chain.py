"""The Markov chain of a matching model, built from the matching rule alone.

It shares no code with the recursion and assumes no product form. So it can check the recursion,
and it solves directed models, for which the product form fails.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic

from flint import fmpq_mat
from sympy import Expr

from symmatch.budget import Limit, Meter
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import Rationals
from symmatch.numbers.series import Series

STATES = Limit("The Markov chain", 1_500, "states", "Lower the capacity, take fewer classes")

#: The classes of the waiting items, by position, oldest first.
State = tuple[int, ...]


@dataclass
class Chain:
    """An arriving class-j item takes the oldest item whose class is in ``partners[j]``."""

    partners: Sequence[Collection[int]]
    arrivals: Sequence[Expr]
    budget: float
    abandonment: Sequence[Expr] = ()
    limits: Sequence[int | None] = ()
    capacity: int | None = None
    _solved: dict[Any, Any] = field(default_factory=dict)

    def taken(self, state: State, j: int) -> int | None:
        """The place of the item that a class-j arrival takes, if any."""
        return next((place for place, i in enumerate(state) if i in self.partners[j]), None)

    def has_room(self, state: State, j: int) -> bool:
        """Whether the capacity allows another class-j item."""
        limit = self.limits[j] if self.limits else None
        return state.count(j) != limit and len(state) != self.capacity

    def moves(self, state: State) -> Iterator[tuple[State, Expr]]:
        """Each transition out of a state, with its rate."""
        for j, rate in enumerate(self.arrivals):
            place = self.taken(state, j)
            if place is not None:
                yield state[:place] + state[place + 1 :], rate
            elif self.has_room(state, j):
                yield (*state, j), rate
        for place, i in enumerate(state if self.abandonment else ()):
            yield state[:place] + state[place + 1 :], self.abandonment[i]

    def reachable(self, meter: Meter, longest: int | None = None) -> list[State]:
        """The states that the empty one leads to, shortest first."""
        found: list[State] = [()]
        seen = set(found)
        for state in found:
            for target, _ in self.moves(state):
                if target not in seen and (longest is None or len(target) <= longest):
                    meter.spend(1)
                    seen.add(target)
                    found.append(target)
        return sorted(found, key=len)

    @cached_property
    def states(self) -> list[State]:
        """All the states."""
        return self.reachable(Meter(STATES, self.budget))

    def stationary(self, numbers: Numbers[Any]) -> dict[State, Any]:
        """The solution of the balance equations in which the empty state has weight 1."""
        if isinstance(numbers, Series):
            return {s: numbers.of([w]) for s, w in self.stationary(numbers.base).items()}
        if numbers not in self._solved:
            place = {state: k for k, state in enumerate(self.states)}
            rates: list[dict[int, Any]] = []
            for state in self.states:
                rates.append(defaultdict(lambda: numbers.zero))
                for target, rate in self.moves(state):
                    rates[-1][place[target]] += numbers.convert(rate)
            solve = _by_matrix if isinstance(numbers, Rationals) else _by_elimination
            self._solved[numbers] = dict(zip(self.states, solve(rates, numbers)))
        return self._solved[numbers]

    def weights(self, numbers: Numbers[V], marks: Sequence[V] | None = None) -> "_Sums":
        weights = dict(self.stationary(numbers))
        if marks:
            for state in weights:
                for i in state:
                    weights[state] = weights[state] * marks[i]
        return _Sums(self, numbers, weights)

    def set_weights(self, numbers: Numbers[V], present: int) -> "_Sums | None":
        weights = self.stationary(numbers)
        kept = {s: w for s, w in weights.items() if sum(2**i for i in set(s)) == present}
        return _Sums(self, numbers, kept) if kept else None

    def count_weight(self, numbers: Numbers[V], counts: Sequence[int]) -> V:
        wanted = Counter(dict(enumerate(counts)))
        return self.weights(numbers).over(lambda state: Counter(state) == wanted)

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        return self.stationary(numbers).get(tuple(state), numbers.zero)


def _by_matrix(rates: list[dict[int, Any]], numbers: Numbers[Any]) -> list[Any]:
    """Solve the balance equations with FLINT, that of the empty state giving way to its weight."""
    size = len(rates)
    balance, right = fmpq_mat(size, size), fmpq_mat(size, 1)
    for source, row in enumerate(rates):
        for target, rate in row.items():
            if target:
                balance[target, source] += rate
            if source:
                balance[source, source] -= rate
    balance[0, 0] = right[0, 0] = numbers.one
    return balance.solve(right).entries()


def _by_elimination(rates: list[dict[int, V]], numbers: Numbers[V]) -> list[V]:
    """Solve the balance equations by removing the states one at a time, the longest first."""
    entering = []
    for last in range(len(rates) - 1, 0, -1):
        onward = {target: rate for target, rate in rates.pop().items() if target < last}
        leaving = numbers.sum(list(onward.values()))
        shares = {k: row.pop(last) / leaving for k, row in enumerate(rates) if last in row}
        for source, share in shares.items():
            for target, rate in onward.items():
                if target != source:
                    rates[source][target] = numbers.sum([rates[source][target], share * rate])
        entering.append(shares)
    weights = [numbers.one]
    for shares in reversed(entering):
        weights.append(numbers.sum([weights[source] * share for source, share in shares.items()]))
    return weights


@dataclass
class _Sums(Generic[V]):
    """The weights that a model asks for, each summed over the states one by one."""

    chain: Chain
    numbers: Numbers[V]
    weights: dict[State, V]

    def over(self, times: Callable[[State], int]) -> V:
        counted = ((int(times(state)), weight) for state, weight in self.weights.items())
        return self.numbers.sum([self.numbers.whole(n) * weight for n, weight in counted if n])

    @cached_property
    def total(self) -> V:
        return self.over(lambda _: 1)

    @property
    def count(self) -> V:
        return self.over(len)

    def _per_arrival(self, i: int, times: Callable[[State], int]) -> V:
        return self.over(times) / self.numbers.convert(self.chain.arrivals[i])

    def sojourn(self, i: int) -> V:
        return self._per_arrival(i, lambda state: state.count(i))

    def takes(self, j: int, i: int) -> V:
        taken = self.chain.taken
        return self._per_arrival(i, lambda s: (place := taken(s, j)) is not None and s[place] == i)

    def idle(self, j: int) -> V:
        return self.over(lambda state: self.chain.taken(state, j) is None)

    def lost(self, j: int) -> V:
        chain = self.chain
        return self.over(lambda s: chain.taken(s, j) is None and not chain.has_room(s, j))
