"""The exact law of a wait, from the ages of the items."""

from collections.abc import Sequence
from typing import Generic

from sympy import Expr

from symmatch.numbers.base import V
from symmatch.numbers.lattice import Code
from symmatch.numbers.mixtures import falling
from symmatch.solve.graphs.age_values import AgeValues


class ExactWait(Generic[V]):
    """A `Wait` whose tail is a sum of polynomials times exponentials, up to any deadline."""

    def __init__(self, values: AgeValues[V], i: int, matched: bool) -> None:
        self._values = values
        self._numbers = values.numbers
        self._tail = values.by_age(lambda a: a.matched_later(i) if matched else a.still_waiting(i))
        self._total = values.own_total(i)
        self._class = i

    def _at(self, t: V, terms: Sequence[tuple[Code, list[V]]]) -> V:
        numbers, time = self._numbers, self._numbers.expression(t)
        summands = []
        for rate, polynomial in terms:
            power = self._values.decay(time, self._values.rate(rate))
            for c in polynomial:
                summands.append(c * power)
                power = power * t
        return numbers.sum(summands) / self._total

    def survival(self, t: V) -> V:
        """P(T > t)."""
        return self._at(t, self._tail)

    def density(self, t: V) -> V:
        """Minus the slope of that."""
        value, numbers = self._values.rate_value, self._numbers
        terms = [(rate, falling(value(rate), cs, numbers)) for rate, cs in self._tail]
        return self._at(t, terms)

    def _powers(self, rate: V, as_expression: Expr, count: int) -> list[V]:
        """The integrals of t^k exp(-rate t) over all ages, for the first few k."""
        numbers, deadline = self._numbers, self._values.queue.deadline
        end, at_end = numbers.zero, numbers.zero
        if deadline is not None:
            end, at_end = numbers.convert(deadline), self._values.decay(deadline, as_expression)
        integrals: list[V] = []
        for k in range(count):
            if numbers.is_zero(rate):
                integrals.append(at_end * end / numbers.whole(k + 1))
            else:
                at_start = numbers.whole(k) * integrals[-1] if k else numbers.one
                integrals.append((at_start - at_end) / rate)
            at_end = at_end * end
        return integrals

    def _integral(self, power: int, u: V) -> V:
        """The integral of t^power exp(-u t) P(T > t)."""
        values, summands = self._values, []
        for rate, polynomial in self._tail:
            as_expression = values.rate(rate) + self._numbers.expression(u)
            powers = self._powers(
                values.rate_value(rate) + u, as_expression, power + len(polynomial)
            )
            summands += [c * integral for c, integral in zip(polynomial, powers[power:])]
        return self._numbers.sum(summands) / self._total

    def moment(self, n: int) -> V:
        """E[T^n], for an n of at least 1."""
        return self._numbers.whole(n) * self._integral(n - 1, self._numbers.zero)

    def transform(self, u: V) -> V:
        """E[exp(-u T)]."""
        idle = self._values.of(lambda ages: ages.idle(self._class))
        at_once = self._numbers.one - idle / self._total
        return at_once + self.survival(self._numbers.zero) - u * self._integral(0, u)
