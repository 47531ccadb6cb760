"""Mixtures in an age t that also hold a deadline D and a mark z, as symbols.

A term is c t^k exp(-r t) D^m exp(-s D) z^n. Its code has r, s, m and n as its four digits. Adding
two codes then multiplies the terms, so sums and products of mixtures need not know of D and z.
"""

from typing import NamedTuple

from symmatch.budget import Limit
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import Code, Lattice
from symmatch.numbers.mixtures import Mixture, Mixtures

_WAY_OUT = "Give the rates as small whole numbers, take a smaller model or a smaller capacity"
PRODUCT = Limit("One product of exponentials", 5_000_000, "pairs of terms", _WAY_OUT)
PRODUCTS = Limit("Multiplying exponentials", 20_000_000, "pairs of terms", _WAY_OUT)
EXPONENTS = Limit("A formula with this deadline", 500, "exponentials", _WAY_OUT)
_MOST_POWERS = 2**32  # Of D. It is far more than any budget allows.


class Digits(NamedTuple):
    """All that a code says of a term."""

    age_rate: Code  #: r
    deadline_rate: Code = 0  #: s
    deadline_power: int = 0  #: m
    mark_power: int = 0  #: n


class AgeMixtures(Mixtures[V]):
    """The ages end at D if it ``has_deadline``. Powers of z above ``most_marks`` are dropped."""

    def __init__(
        self, numbers: Numbers[V], lattice: Lattice, has_deadline: bool, most_marks: int
    ) -> None:
        super().__init__(numbers, lattice)
        self._has_deadline = has_deadline
        self._most_marks = most_marks
        self._span = lattice.span

    def code(self, digits: Digits) -> Code:
        """The code with these digits."""
        powers = digits.deadline_power + _MOST_POWERS * digits.mark_power
        return digits.age_rate + self._span * (digits.deadline_rate + self._span * powers)

    def digits(self, code: Code) -> Digits:
        """The digits of a code. The two rates may be negative."""
        half = self._span // 2
        code, age_rate = divmod(code + half, self._span)
        powers, deadline_rate = divmod(code + half, self._span)
        mark_power, deadline_power = divmod(powers, _MOST_POWERS)
        return Digits(age_rate - half, deadline_rate - half, deadline_power, mark_power)

    def value(self, code: Code) -> V:
        return super().value(self.digits(code).age_rate)

    def inverse(self, code: Code) -> V | None:
        return super().inverse(self.digits(code).age_rate)

    def expect_product(self, terms: int) -> None:
        self.numbers.account.require(PRODUCT, terms)
        if self._has_deadline:  # Their codes are long, and so slower than their count says.
            self.numbers.account.spend(PRODUCTS, terms)

    def cut(self, function: Mixture[V]) -> Mixture[V]:
        """The function without the powers of z that are too high."""
        if not self._most_marks:
            return function
        too_high = self.code(Digits(0, mark_power=self._most_marks + 1)) - self._span**2 // 2
        return Mixture(self, {code: cs for code, cs in function.terms.items() if code < too_high})

    def product(self, left: Mixture[V], right: Mixture[V]) -> Mixture[V]:
        """The product of two functions, which is then `cut`."""
        return self.cut((left.packed() * right.packed()).unpacked())

    def at_age_zero(self, function: Mixture[V]) -> Mixture[V]:
        """The value at t = 0."""
        terms = function.terms.items()
        return self.sum((code - self.digits(code).age_rate, cs[:1]) for code, cs in terms)

    def at_deadline(self, function: Mixture[V]) -> Mixture[V]:
        """The value at t = D."""
        terms = []
        for code, polynomial in function.terms.items():
            r, s, m, n = self.digits(code)
            for k, c in enumerate(polynomial):
                terms.append((self.code(Digits(0, s + r, m + k, n)), [c]))
        return self.sum(terms)

    def _less(self, left: Mixture[V], right: Mixture[V]) -> Mixture[V]:
        return left + right.times(-self.numbers.one)

    def up_to_age(self, function: Mixture[V], start: V) -> Mixture[V]:
        if self._has_deadline:  # Z will have at least as many, so refuse it early.
            self.numbers.account.require(EXPONENTS, len(function.terms) / (1 + self._most_marks))
        rest = self.cut(function).beyond()
        return self._less(self.at_age_zero(rest) + self.of({0: [start]}), rest)

    def from_age(self, function: Mixture[V]) -> Mixture[V]:
        rest = self.cut(function).beyond()
        return self._less(rest, self.at_deadline(rest)) if self._has_deadline else rest

    def over_all_ages(self, function: Mixture[V]) -> Mixture[V]:
        return self.at_age_zero(self.from_age(function))
