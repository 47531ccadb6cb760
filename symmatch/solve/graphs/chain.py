"""The Markov chain of a matching model, built from the matching rule alone.

It shares no arithmetic with the recursion and assumes no product form. So it can check the
recursion, and it solves directed models, for which the product form fails.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Generic, cast

from flint import fmpq, fmpq_mat

from symmatch.budget import Done, Meter, Task
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.rationals import Rationals
from symmatch.numbers.series import Series, series_over
from symmatch.solve.bits import Mask, has, mask_of
from symmatch.solve.method import Method
from symmatch.solve.queue import Queue

#: A unit is one state that is listed, with its transitions.
STATES = Task("The Markov chain", 300_000, "Lower the capacity, take fewer classes")
_EQUATIONS = 1 / 430_000  # Times n**3 is what the equations of n states cost, in the same unit.

#: The classes of the waiting items, by position, oldest first.
State = tuple[int, ...]
_Exact = list[dict[int, fmpq]]


class Chain(Method):
    """An arriving class-j item takes the oldest item that has j among its servers."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._solved: Done = {}

    @staticmethod
    def solves(queue: Queue) -> bool:
        is_graph = queue.directed or queue.servers == queue.conflicts
        is_finite = not (queue.unbounded or queue.patience)
        return is_graph and queue.arrivals == queue.service and is_finite

    @property
    def size(self) -> int:
        return len(self.states) ** 2

    def taken(self, state: State, j: int) -> int | None:
        """The place of the item that a class-j arrival takes, if any."""
        return next((place for place, i in enumerate(state) if has(self.queue.servers[i], j)), None)

    def has_room(self, state: State, j: int) -> bool:
        """Whether the capacity allows another class-j item."""
        limit = self.queue.limits[j] if self.queue.limits else None
        return state.count(j) != limit and len(state) != self.queue.capacity

    def moves(self, state: State) -> Iterator[tuple[State, str, int]]:
        """Each transition out of a state, with what an item of which class does in it."""
        for j in range(len(self.queue.arrivals)):
            place = self.taken(state, j)
            if place is not None:
                yield state[:place] + state[place + 1 :], "takes", j
            elif self.has_room(state, j):
                yield (*state, j), "joins", j
        for place, i in enumerate(state if self.queue.abandonment else ()):
            yield state[:place] + state[place + 1 :], "abandons", i

    def reachable(self, meter: Meter, longest: int | None = None) -> list[State]:
        """The states that the empty one leads to, shortest first."""
        found: list[State] = [()]
        seen = set(found)
        for state in found:
            for target, _, _ in self.moves(state):
                if target not in seen and (longest is None or len(target) <= longest):
                    meter.spend(1)
                    seen.add(target)
                    found.append(target)
        return sorted(found, key=len)

    @cached_property
    def states(self) -> list[State]:
        """All the states."""
        meter = Meter(STATES, self.queue.budget)
        states = self.reachable(meter)
        meter.spend(_EQUATIONS * len(states) ** 3)
        return states

    def stationary(
        self, numbers: Numbers[V], arrivals: Sequence[V] | None = None
    ) -> dict[State, V]:
        """The solution of the balance equations in which the empty state has weight 1."""
        if arrivals is not None:
            return self._solve(numbers, arrivals)
        if isinstance(numbers, Series):
            return {s: cast(V, numbers.of([w])) for s, w in self.stationary(numbers.base).items()}
        own = [numbers.convert(rate) for rate in self.queue.arrivals]
        return numbers.account.once(self._solved, numbers, lambda: self._solve(numbers, own))

    def _solve(self, numbers: Numbers[V], arrivals: Sequence[V]) -> dict[State, V]:
        rate_of = {
            "joins": arrivals,
            "takes": [numbers.convert(rate) for rate in self.queue.service],
            "abandons": [numbers.convert(rate) for rate in self.queue.abandonment],
        }
        place = {state: k for k, state in enumerate(self.states)}
        rates: list[dict[int, V]] = []
        for state in self.states:
            rates.append(defaultdict(lambda: numbers.zero))
            for target, action, i in self.moves(state):
                rates[-1][place[target]] += rate_of[action][i]
        if isinstance(numbers, Rationals):
            return dict(zip(self.states, cast(list[V], _by_matrix(cast(_Exact, rates)))))
        return dict(zip(self.states, _by_elimination(rates, numbers)))

    def weights(self, numbers: Numbers[V], arrivals: Sequence[V] | None = None) -> "_Sums[V]":
        return _Sums(self, numbers, arrivals, lambda _: True)

    def marked_total(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        weights = dict(self.stationary(numbers))
        for state in weights:
            for i in state:
                weights[state] = weights[state] * marks[i]
        return numbers.sum(list(weights.values()))

    def set_weights(
        self, numbers: Numbers[V], present: Mask, arrivals: Sequence[V] | None = None
    ) -> "_Sums[V] | None":
        if not any(mask_of(state) == present for state in self.states):
            return None
        return _Sums(self, numbers, arrivals, lambda state: mask_of(state) == present)

    def count_weight(self, numbers: Numbers[V], counts: Sequence[int]) -> V:
        wanted = Counter(dict(enumerate(counts)))
        return self.weights(numbers).over(lambda state: Counter(state) == wanted)

    def state_weight(self, numbers: Numbers[V], state: Sequence[int]) -> V:
        return self.stationary(numbers).get(tuple(state), numbers.zero)


def _by_matrix(rates: _Exact) -> list[fmpq]:
    """Solve the balance equations with FLINT, that of the empty state giving way to its weight."""
    size = len(rates)
    balance, right = fmpq_mat(size, size), fmpq_mat(size, 1)
    for source, row in enumerate(rates):
        for target, rate in row.items():
            if target:
                balance[target, source] += rate
            if source:
                balance[source, source] -= rate
    balance[0, 0] = right[0, 0] = 1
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


class _Sums(Generic[V]):
    """The weights that a model asks for, each summed one by one over the ``kept`` states."""

    slacks = ()  # The states are finitely many.

    def __init__(
        self,
        chain: Chain,
        numbers: Numbers[V],
        arrivals: Sequence[V] | None,
        kept: Callable[[State], bool],
    ) -> None:
        self.chain, self.numbers, self.kept = chain, numbers, kept
        self.arrivals = arrivals or [numbers.convert(rate) for rate in chain.queue.arrivals]
        self.weights = {s: w for s, w in chain.stationary(numbers, arrivals).items() if kept(s)}

    def over(self, times: Callable[[State], int]) -> V:
        counted = ((int(times(state)), weight) for state, weight in self.weights.items())
        return self.numbers.sum([self.numbers.whole(n) * weight for n, weight in counted if n])

    @property
    def total(self) -> V:
        return self.numbers.sum(list(self.weights.values()))

    @property
    def count(self) -> V:
        return self.over(len)

    def _per_arrival(self, i: int, times: Callable[[State], int]) -> V:
        """A sum over the rate of class i. At rate 0 that is its derivative, from a series."""
        numbers = self.numbers
        if self.chain.queue.arrivals[i] != 0:
            return self.over(times) / self.arrivals[i]
        series = series_over(numbers, 2)
        rates = [series.of([a, numbers.whole(int(k == i))]) for k, a in enumerate(self.arrivals)]
        return _Sums(self.chain, series, rates, self.kept).over(times).coefficients()[1]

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
