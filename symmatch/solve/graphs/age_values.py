"""What `ByAges` and `ByDeadline` share: the way from `ExactAges` to weights in a number system."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property, reduce
from operator import mul
from typing import Generic, cast

from sympy import Expr, S

from symmatch.budget import T
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.exponentials import Exponentials, exponent_of
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import Mixture
from symmatch.numbers.rationals import Rationals
from symmatch.solve.graphs.ages import AgeGraph, ExactAges, Marks
from symmatch.solve.method import Method, WeightsByAge
from symmatch.solve.queue import Queue

Question = Callable[[ExactAges[Number]], Mixture[Number]]


def base_of(numbers: Numbers[V]) -> Numbers[Number]:
    """The number system of the rates, below any exponentials."""
    return cast(Numbers[Number], numbers.base if isinstance(numbers, Exponentials) else numbers)


class AgeValues(Generic[V]):
    """Puts the deadline in place of D, and 1 in place of z. Only `Exponentials` hold a deadline."""

    def __init__(self, queue: Queue, ages: ExactAges[Number], numbers: Numbers[V]) -> None:
        self.queue = queue
        self.numbers = numbers
        self._ages = ages
        self._mixtures = ages.mixtures
        self._base = base_of(numbers)
        self._deadline = queue.deadline or S.Zero
        #: The same mixture gives the very same value, which is how Z comes to cancel.
        self.constant = cache(self._constant)
        self.rate = cache(self._mixtures.lattice.expression)

    def ask(self, question: Callable[[ExactAges[Number]], T]) -> T:
        """An answer of the ages.

        At rational rates they have a number system of their own, and so an account of their own.
        Each pass has that whole allowance, as it would have the caller's.
        """
        if self._mixtures.numbers is not self._base:
            self._mixtures.numbers.account.open()
        return question(self._ages)

    def of(self, question: Question) -> V:
        """The value of an answer that does not depend on the age."""
        return self.constant(self.ask(question))

    def _coefficient(self, c: Number) -> Number:
        inner = self._mixtures.numbers
        return c if inner is self._base else self._base.convert(inner.expression(c))

    def _constant(self, function: Mixture[Number]) -> V:
        base, deadline = self._base, self._base.convert(self._deadline)
        powers = [base.one]
        terms = []
        for code, (c,) in function.terms.items():
            digits = self._mixtures.digits(code)
            while len(powers) <= digits.deadline_power:
                powers.append(powers[-1] * deadline)
            exponent = exponent_of(self._deadline, self.rate(digits.deadline_rate))
            terms.append((exponent, self._coefficient(c) * powers[digits.deadline_power]))
        if isinstance(self.numbers, Exponentials):
            return cast(V, self.numbers.of(terms))
        return cast(V, base.sum([c for _, c in terms]))

    def _constants(self, rows: Sequence[list[tuple[Code, list[Number]]]]) -> list[V]:
        return [self._constant(self._mixtures.sum(row)) for row in rows]

    def by_mark_power(self, question: Question, size: int) -> list[V]:
        """The coefficients of the powers of z in an answer."""
        rows: list[list[tuple[Code, list[Number]]]] = [[] for _ in range(size)]
        for code, polynomial in self.ask(question).terms.items():
            rows[self._mixtures.digits(code).mark_power].append((code, polynomial))
        return self._constants(rows)

    def by_age(self, question: Question) -> list[tuple[Code, list[V]]]:
        """An answer as pairs (r, c) that stand for (c[0] + c[1] t + ...) exp(-r t)."""
        rows: dict[Code, list[list[tuple[Code, list[Number]]]]] = defaultdict(list)
        for code, polynomial in self.ask(question).terms.items():
            rate = self._mixtures.digits(code).age_rate
            for k, c in enumerate(polynomial):
                if k == len(rows[rate]):
                    rows[rate].append([])
                rows[rate][k].append((code - rate, [c]))
        return [(rate, self._constants(row)) for rate, row in rows.items()]

    def rate_value(self, rate: Code) -> V:
        """The number that a code stands for."""
        return self._mixtures.lattice.value(rate, self.numbers)

    def decay(self, time: Expr, rate: Expr) -> V:
        """exp(-time rate)."""
        assert isinstance(self.numbers, Exponentials)
        return cast(V, self.numbers.decay(time, rate))

    def own_total(self, i: int) -> V:
        """The factor of Z that holds class i."""
        return self.of(lambda ages: ages.totals()[ages.component(i)])


class AgeWeights(WeightsByAge[V]):
    """`Weights` from the ages."""

    slacks = ()  # Stability was settled before.

    def __init__(self, values: AgeValues[V]) -> None:
        self._values = values

    def _totals(self) -> list[V]:
        return [self._values.constant(z) for z in self._values.ask(ExactAges.totals)]

    @cached_property
    def total(self) -> V:
        return reduce(mul, self._totals())

    @property
    def count(self) -> V:
        values = self._values
        counts = map(values.constant, values.ask(ExactAges.counts))
        return self.total * values.numbers.sum(
            [n / z for n, z in zip(counts, self._totals(), strict=True)]
        )

    def _about(self, i: int, question: Question) -> V:
        """An answer about class i, with the other components put back."""
        others = self.total / self._values.own_total(i)  # If Z was refused, so is this, at once.
        return self._values.of(question) * others

    def sojourn(self, i: int) -> V:
        return self._about(i, lambda ages: ages.sojourn(i))

    def takes(self, j: int, i: int) -> V:
        return self._about(i, lambda ages: ages.takes(j, i))

    def idle(self, j: int) -> V:
        return self._about(j, lambda ages: ages.idle(j))

    def lost(self, j: int) -> V:
        return self._about(j, lambda ages: ages.lost(j))

    def abandons(self, j: int) -> V:
        queue = self._values.queue
        if queue.deadline is None:
            return self._values.numbers.convert(queue.abandonment[j]) * self.sojourn(j)
        return self._about(j, lambda ages: ages.at_deadline(j))


class SetWeights(Generic[V]):
    """The weight and the numbers of items of the states that hold exactly some classes."""

    def __init__(self, values: AgeValues[V], classes: Sequence[int]) -> None:
        self._values = values
        self._classes = classes
        self.total = values.of(lambda ages: ages.of_set(classes))

    @property
    def count(self) -> V:
        numbers, rates = self._values.numbers, self._values.queue.arrivals
        return numbers.sum([numbers.convert(rates[i]) * self.sojourn(i) for i in self._classes])

    def sojourn(self, i: int) -> V:
        """L_i, over the rate of class i."""
        return self._values.of(lambda ages: ages.of_set(self._classes, counted=i))


class _Peeler:
    """A queue's `ExactAges`. At rational rates they are worked out once, for all number systems."""

    def __init__(self, queue: Queue, marks: Marks | None = None) -> None:
        self._queue = queue
        self._graph = AgeGraph(queue, marks)
        self._ages = cache(lambda numbers: ExactAges(self._graph, numbers))
        self._rationals = Rationals(queue.budget) if queue.has_rational_rates else None

    @property
    def size(self) -> int:
        return self._graph.peeled.merged.size

    def values(self, numbers: Numbers[V]) -> AgeValues[V]:
        return AgeValues(self._queue, self._ages(self._rationals or base_of(numbers)), numbers)


class FromAges(Method):
    """A method whose weights may come from `ExactAges`."""

    @cached_property
    def _peeler(self) -> _Peeler:
        return _Peeler(self.queue)

    def _marked_by_ages(self, numbers: Numbers[V], marks: Sequence[V]) -> V:
        """The marks scale the rates at which items join, and so they change the exponents."""
        rates = [a * numbers.expression(z) for a, z in zip(self.queue.arrivals, marks)]
        return AgeWeights(_Peeler(replace(self.queue, arrivals=rates)).values(numbers)).total

    def _taylor_by_ages(
        self, numbers: Numbers[V], chosen: Collection[int], at: int, size: int
    ) -> list[V]:
        values = _Peeler(self.queue, Marks(chosen, at, size - 1)).values(numbers)
        return values.by_mark_power(ExactAges.total, size)
