"""Every quantity of a model's steady state, in one number system. Classes go by position.

Results are cited by their numbers in Comte (2021).
"""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Generic, Protocol, TypeVar

from flint import fmpq
from sympy import Expr

from symmatch.budget import Done, T
from symmatch.errors import NotApplicableError, UndefinedError
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.series import series_over
from symmatch.solve.bits import Mask, has, members
from symmatch.solve.choice import choose
from symmatch.solve.graphs.by_clusters import CutSeries
from symmatch.solve.graphs.counts import Counts
from symmatch.solve.graphs.marginals import Marginals
from symmatch.solve.method import DirectWeights, Method, RisingWait, Wait, Weights, WeightsByAge

W = TypeVar("W", bound=Number)


class SteadyState(Generic[V]):
    """A method's weights, as probabilities and means. The class None stands for all classes."""

    def __init__(
        self, method: Method, numbers: Numbers[V], rational: "SteadyState[fmpq] | None" = None
    ) -> None:
        """If all rates are rational, the laws of times may be read from a ``rational`` state."""
        self._rational = rational
        self.method = method
        self.queue = method.queue
        self.numbers = numbers
        self._done: Done = {}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Work that several formulas share."""
        return self.numbers.account.once(self._done, key, compute)

    @property
    def rates(self) -> list[V]:
        """The arrival rates."""
        return self.once("rates", lambda: [*map(cache(self.numbers.convert), self.queue.arrivals)])

    @property
    def weights(self) -> Weights[V]:
        """The weights of all states."""
        return self.once("weights", lambda: self.method.weights(self.numbers))

    @cached_property
    def marginals(self) -> Marginals[V] | None:
        """A quicker way than `weights` to the metrics and the times, if the method has one."""
        return self.method.marginals(self.numbers)

    @property
    def total(self) -> V:
        """Z."""
        quick = self.once(
            "total",
            self.marginals.total if self.marginals else partial(self.method.total, self.numbers),
        )
        return self.weights.total if quick is None else quick

    def total_at(self, rates: Sequence[Expr]) -> V:
        """Z for a matching model with the same graph and other rates."""
        queue = replace(self.queue, arrivals=tuple(rates), service=tuple(rates))
        return SteadyState(choose(queue), self.numbers).total

    def _of_class(self, i: int | None, value: Callable[[int], V]) -> V:
        """A class's value, or its mean over all arrivals."""
        if i is not None:
            return value(i)
        return self.mean_over(range(len(self.rates)), value)

    def mean_over(
        self, classes: Sequence[int], value: Callable[[int], V], admitted: bool = False
    ) -> V:
        """The mean of a value over the arrivals of some classes, or over those ``admitted``."""
        if all(self.queue.arrivals[i] == 0 for i in classes):
            return self._common_value([value(i) for i in classes])
        rates, add = self.rates, self.numbers.sum
        weights = {i: rates[i] for i in classes}
        if admitted and self.queue.loses_items:
            shares = {i: self.admitted(i) for i in classes}
            weights = {i: rates[i] * x for i, x in shares.items() if not self.numbers.is_zero(x)}
            if all(self.queue.arrivals[i] == 0 for i in weights):
                raise UndefinedError("every such arrival is lost", "the mean time")
        return add([weight * value(i) for i, weight in weights.items()]) / add([*weights.values()])

    def _common_value(self, by_class: Sequence[V]) -> V:
        """The limit of a mean over the arrivals as all their rates fall to 0.

        If the classes differ, it depends on how the rates fall, and so there is none.
        """
        first, *others = by_class
        if not all(self.numbers.agree(first, other) for other in others):
            raise UndefinedError("nothing arrives, and it differs by class. Ask for one class")
        return first

    def _set_weights(self, present: Mask) -> Weights[V] | None:
        return self.once(("set", present), lambda: self.method.set_weights(self.numbers, present))

    # The law of the state.

    def empty_probability(self) -> V:
        """Proposition 5."""
        return self.numbers.one / self.total

    def set_probability(self, present: Mask) -> V:
        """Proposition 5."""
        return self.method.set_weight(self.numbers, present) / self.total

    def state_probability(self, state: Sequence[int]) -> V:
        """Theorem 3."""
        return self.method.state_weight(self.numbers, state) / self.total

    def count_probability(self, counts: Counts) -> V:
        """Theorem 3, summed over the orders of the items."""
        return self.method.count_weight(self.numbers, counts) / self.total

    def generating_function(self, marks: Sequence[V]) -> V:
        """Proposition 9."""
        return self.method.marked_total(self.numbers, marks) / self.total

    def taylor(self, chosen: Collection[int], at: int, size: int) -> list[V]:
        """Taylor coefficients, at z = 0 or 1, of the generating function of some classes' total."""
        found = self.method.taylor(self.numbers, chosen, at, size)
        if found is None:
            found = self._taylor_by_series(chosen, at, size)
        total = self.total
        return [weight / total for weight in found]

    def _taylor_by_series(self, chosen: Collection[int], at: int, size: int) -> list[V]:
        numbers, classes = self.numbers, range(len(self.queue.arrivals))
        series, weights = series_over(numbers, size), self.weights
        if isinstance(weights, CutSeries) and len(chosen) == len(classes):
            levels = list(enumerate(weights.levels))
            return [
                numbers.sum([numbers.whole(math.comb(k, n)) * w for k, w in levels if k == n or at])
                for n in range(size)
            ]
        z = series.of([numbers.whole(at), numbers.one])
        marks = [z if i in chosen else series.one for i in classes]
        return self.method.marked_total(series, marks).coefficients()

    # Numbers of items.

    def mean_number(self, i: int | None = None) -> V:
        """Propositions 7 and 8."""
        if i is not None and self.queue.arrivals[i] == 0:
            return self.numbers.zero
        if marginals := self.marginals:
            return (
                self.once("L", marginals.mean_number)
                if i is None
                else self.rates[i] * self.mean_time(i)
            )
        return _count(self.weights, self.rates, i) / self.total

    def variance(self, classes: Collection[int]) -> V:
        """Of the total number of items of some classes."""
        chosen = frozenset(classes)
        _, mean, pairs = self.once(("moments", chosen, 2), lambda: self.taylor(chosen, 1, 3))
        return pairs + pairs + mean - mean * mean

    def mean_number_given(self, present: Mask, i: int | None) -> V | None:
        """The same, given the classes present; None if they never are."""
        numbers, weights = self.numbers, self._set_weights(present)
        if weights is None:
            return None
        if i is not None and not has(present, i):
            return numbers.zero
        rare = [k for k in members(present) if self.queue.arrivals[k] == 0]
        if not rare:
            return _count(weights, self.rates, i) / weights.total
        # Both sums vanish. With those rates at epsilon, the limit is that of their first terms.
        series = series_over(numbers, len(rare) + 1)
        rates = [series.of([a, numbers.whole(int(k in rare))]) for k, a in enumerate(self.rates)]
        near = self.method.set_weights(series, present, rates)
        assert near is not None
        return _count(near, rates, i).coefficients()[-1] / near.total.coefficients()[-1]

    # What becomes of an arrival.

    def waiting_probability(self, i: int | None = None) -> V:
        """Proposition 6: on average 1/2, if every item leaves in a match."""
        if i is None and not (self.queue.loses_items or self.queue.abandons):
            return self.numbers.one / self.numbers.whole(2)
        return self.joining_probability(i)

    def joining_probability(self, i: int | None = None) -> V:
        """The waiting probability, always worked out from the weights."""
        if marginals := self.marginals:
            return self._of_class(i, lambda j: marginals.tail(j).at_zero())
        weights = self.weights
        if isinstance(weights, DirectWeights):
            return self._of_class(i, weights.joins) / self.total
        if not self.numbers.is_exact and self.queue.is_open_matching:
            return self._of_class(i, self.matched_later) / self.total
        return self._of_class(i, lambda j: weights.idle(j) - weights.lost(j)) / self.total

    def matched_later(self, i: int) -> V:
        """The weight with which a class-i arrival waits and is matched. It needs no difference."""
        partners = members(self.queue.conflicts[i])
        return self.numbers.sum([self.rates[j] * self.weights.takes(j, i) for j in partners])

    def matched(self, i: int) -> V:
        """The weight with which a class-i arrival is matched, at once or later."""
        if not self.method.takes_counts_every_match:
            return self.matched_at_once(i) + self.matched_later(i)
        convert, service = self.numbers.convert, self.queue.service
        servers = members(self.queue.servers[i])
        return self.numbers.sum([convert(service[k]) * self.weights.takes(k, i) for k in servers])

    def matched_at_once(self, i: int) -> V:
        """The weight of the states in which a class-i arrival finds a partner."""
        weights = self.weights
        if isinstance(weights, DirectWeights):
            return weights.at_once(i)
        return self.total - weights.idle(i)

    def prompt_probability(self, i: int) -> V:
        """P(T_i = 0), in a model that loses no item."""
        if not self.marginals and isinstance(weights := self.weights, DirectWeights):
            return weights.at_once(i) / self.total
        return self.numbers.one - self.waiting_probability(i)

    def loss_probability(self, i: int | None = None) -> V:
        """An arrival finds no partner and no room."""
        if self.marginals:
            return self.numbers.zero
        return self._of_class(i, self.weights.lost) / self.total

    def abandonment_probability(self, i: int | None = None) -> V:
        """With exponential patience, items abandon at the rate gamma_i L_i."""
        if not self.queue.abandons:
            return self.numbers.zero
        weights = self.weights
        if isinstance(weights, WeightsByAge):
            return self._of_class(i, weights.abandons) / self.total
        gammas, convert = self.queue.abandonment, self.numbers.convert
        return self._of_class(i, lambda k: convert(gammas[k]) * weights.sojourn(k)) / self.total

    def matching_rate(self, i: int, j: int) -> V:
        """An arriving i takes a waiting j or, unless the queue is directed, the other way round."""
        if 0 in (self.queue.arrivals[i], self.queue.arrivals[j]):
            return self.numbers.zero
        if self.marginals:
            is_edge = has(self.queue.conflicts[i], j)
            return self.marginals.matching_rate(i, j) if is_edge else self.numbers.zero
        arcs = [(i, j)] if self.queue.directed else sorted({(i, j), (j, i)})
        takes = self.numbers.sum([self.weights.takes(*arc) for arc in arcs])
        return self.rates[i] * self.rates[j] * takes / self.total

    def completion_rate(self, i: int, k: int) -> V:
        """Where servers are no classes: the rate at which server k takes class-i items."""
        service = self.numbers.convert(self.queue.service[k])
        return self.rates[i] * service * self.weights.takes(k, i) / self.total

    def occupancy(self, k: int) -> V:
        """Where servers are no classes: the share of the time at which server k has work."""
        served = [i for i, servers in enumerate(self.queue.servers) if has(servers, k)]
        at_work = [self.rates[i] * self.weights.takes(k, i) for i in served]
        return self.numbers.sum(at_work) / self.total

    # Times.

    def admitted(self, i: int | None) -> V:
        """The weight of the states in which an arrival is not lost."""
        weights = self.weights
        if isinstance(weights, DirectWeights):
            return self._of_class(i, weights.joins) + self._of_class(i, weights.at_once)
        return self.total - self._of_class(i, weights.lost)

    def mean_time(self, i: int | None = None) -> V:
        """Little's law, on the items that are not lost."""
        if i is None and self.queue.has_no_arrivals:
            return self._of_class(None, self.mean_time)
        if self.marginals and i is None:
            return self.mean_number() / self.numbers.sum(self.rates)
        if self.marginals and i is not None:
            return self.marginals.tail(i).integral
        weights, admitted = self.weights, self.total
        if self.queue.loses_items:
            admitted = self.admitted(i)
            if self.numbers.is_zero(admitted):
                raise UndefinedError("every such arrival is lost", "the mean time")
        if i is not None:
            return weights.sojourn(i) / admitted
        return weights.count / admitted / self.numbers.sum(self.rates)

    def wait(self, i: int, matched: bool = False) -> Wait[V] | None:
        """The law of T_i, or of its ``matched`` items, if the method has its own way to it."""
        return self.once(("wait", i, matched), lambda: self.method.wait(self.numbers, i, matched))

    def matched_within(self, t: V, i: int | None = None) -> V:
        """The share of all arrivals that are matched within a time. Only floats hold it."""

        def of_class(k: int) -> V:
            wait = self.wait(k, matched=True)
            if not isinstance(wait, RisingWait):
                raise NotApplicableError("A service level is no rational function of the rates.")
            share: V = wait.up_to(t)
            return share

        return self._of_class(i, of_class)

    def time_tail(self, i: int) -> list[tuple[V, list[V]]] | None:
        """The rates and polynomials of P(T_i > t), if the method has `marginals`."""
        numbers = self.numbers
        if not self.marginals:
            return None
        if self._rational and (exact := self._rational.time_tail(i)):
            return [(_lifted(r, numbers), [_lifted(c, numbers) for c in cs]) for r, cs in exact]
        value, terms = self.marginals.mixtures.value, self.marginals.tail(i).terms.items()
        return [(value(r), cs) for r, cs in terms if not all(map(numbers.is_zero, cs))]

    def _tail_integral(self, tail: list[tuple[V, list[V]]], n: int, u: V) -> V:
        """The integral of t^n exp(-u t) P(T > t)."""
        numbers, terms = self.numbers, []
        for rate, polynomial in tail:
            inverse, term = numbers.one / (rate + u), numbers.zero
            for k, c in [*enumerate([numbers.zero] * n + polynomial)][::-1]:
                term = (term * numbers.whole(k + 1) + c) * inverse
            terms.append(term)
        return numbers.sum(terms)

    def _total_with(self, numbers: Numbers[W], rates: Sequence[W], i: int) -> W:
        """Z at rates of which only that of class i is not its own."""
        return self.method.changed(numbers, rates, [k == i for k in range(len(rates))]).total

    def time_transform(self, i: int, u: V) -> V:
        """Proposition 10 sets z_i = 1 - u / alpha_i. That is the arrival rate alpha_i - u."""
        if wait := self.wait(i):
            return wait.transform(u)
        if tail := self.time_tail(i):
            return self.numbers.one - u * self._tail_integral(tail, 0, u)
        rates = [rate - u if k == i else rate for k, rate in enumerate(self.rates)]
        return self._total_with(self.numbers, rates, i) / self.total

    def time_moment(self, i: int, n: int) -> V:
        """E[T_i^n], from the transform as a series in -u."""
        if wait := self.wait(i):
            return self.mean_time(i) if n == 1 else wait.moment(n)
        if tail := self.time_tail(i):
            whole, zero = self.numbers.whole, self.numbers.zero
            return whole(n) * self._tail_integral(tail, n - 1, zero) if n else whole(1)
        numbers, series = self.numbers, series_over(self.numbers, n + 1)
        rates = [series.of([a, numbers.one] if k == i else [a]) for k, a in enumerate(self.rates)]
        coefficient = self._total_with(series, rates, i).coefficients()[n]
        return numbers.whole(math.factorial(n)) * coefficient / self.total


def _lifted(number: fmpq, numbers: Numbers[V]) -> V:
    return numbers.convert(to_sympy(number))


def _count(weights: Weights[V], rates: Sequence[V], i: int | None) -> V:
    return weights.count if i is None else rates[i] * weights.sojourn(i)


class Formula(Protocol):
    """A quantity, as the way to compute it in any number system."""

    def __call__(self, state: SteadyState[V], /) -> V: ...
