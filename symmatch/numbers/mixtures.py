"""Sums of polynomials times exponentials in t, with coefficients in an exact number system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import zip_longest
from typing import Generic, NamedTuple, Protocol, Self, cast

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from symmatch.budget import BYTE, Task
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.lattice import Code, Lattice
from symmatch.numbers.rationals import Rationals


class Mixtures(Generic[V]):
    """The mixtures whose exponents are sums of some rates."""

    #: A product drops the terms whose codes are at least this.
    too_high: Code | None = None

    def __init__(self, numbers: Numbers[V], lattice: Lattice) -> None:
        self.numbers, self.lattice = numbers, lattice
        self._values: dict[Code, V] = {}
        self._inverses: dict[Code, V | None] = {}
        self._wholes = [numbers.zero]

    def value(self, code: Code) -> V:
        """The number that a code stands for."""
        if code not in self._values:
            self._values[code] = self.lattice.value(code, self.numbers)
        return self._values[code]

    def inverse(self, code: Code) -> V | None:
        """One over that number, or None if it is zero."""
        if code not in self._inverses:
            value, numbers = self.value(code), self.numbers
            self._inverses[code] = None if numbers.is_zero(value) else numbers.one / value
        return self._inverses[code]

    def ratio(self, above: Code, below: Code, power: int = 1) -> V:
        """A power of the quotient of two sums, neither of which is zero."""
        power_of = self.numbers.power
        return power_of(self.value(above), power) * power_of(self.value(below), -power)

    def wholes(self, last: int) -> list[V]:
        """At least the numbers from 0 to ``last``."""
        self._wholes += map(self.numbers.whole, range(len(self._wholes), last + 1))
        return self._wholes

    def of(self, terms: Mapping[Code, list[V]]) -> Mixture[V]:
        """The sum, over the items (r, c), of (c[0] + c[1] t + ...) exp(-r t)."""
        for polynomial in terms.values():
            while polynomial and not polynomial[-1]:
                polynomial.pop()
        return Mixture(self, {rate: polynomial for rate, polynomial in terms.items() if polynomial})

    def sum(self, terms: Iterable[tuple[Code, Sequence[V]]]) -> Mixture[V]:
        """The same for pairs (r, c) in which a rate may repeat."""
        rows, add, zero = defaultdict(list), self.numbers.sum, self.numbers.zero
        for rate, polynomial in terms:
            rows[rate].append(polynomial)
        return self.of(
            {
                rate: [*map(add, zip_longest(*row, fillvalue=zero))] if row[1:] else [*row[0]]
                for rate, row in rows.items()
            }
        )

    def expect_product(self, terms: int) -> None:
        """Refuse a product of so many pairs of terms, unless the work was sized up beforehand."""

    # The three integrals of the recursion, where the ages have no end.

    def up_to_age(self, function: Mixture[V], start: V) -> Mixture[V]:
        """``start`` plus the integral over the ages below t."""
        return function.so_far(start)

    def from_age(self, function: Mixture[V]) -> Mixture[V]:
        """The integral over the ages above t."""
        return function.beyond()

    def over_all_ages(self, function: Mixture[V]) -> Mixture[V]:
        """The integral over all ages, as a constant."""
        return self.of({0: [function.integral]})


class PackedMixture(Protocol[V]):
    """A mixture in the form that is quickest to add and multiply."""

    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def unpacked(self) -> Mixture[V]: ...


class Mixture(Generic[V]):
    """A function of t >= 0. Build one with `Mixtures.of`."""

    def __init__(self, space: Mixtures[V], terms: dict[Code, list[V]]) -> None:
        self.space, self.terms = space, terms

    def __add__(self, other: Mixture[V]) -> Mixture[V]:
        return self.space.sum([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: Mixture[V]) -> Mixture[V]:
        self.space.expect_product(len(self.terms) * len(other.terms))
        zero, too_high = self.space.numbers.zero, self.space.too_high
        return self.space.sum(
            (r + s, [zero] * power + [a * b if b else b for b in right])
            for r, left in self.terms.items()
            for power, a in enumerate(left)
            if a
            for s, right in other.terms.items()
            if too_high is None or r + s < too_high
        )

    def packed(self) -> PackedMixture[V]:
        """The same function, for a run of sums and products."""
        if isinstance(self.space.numbers, Rationals):
            return cast(PackedMixture[V], _Packed.of(cast(Mixture[fmpq], self)))
        return self

    def unpacked(self) -> Mixture[V]:
        return self

    def times(self, factor: V, rate: Code = 0) -> Mixture[V]:
        """The product with ``factor`` exp(-rate t)."""
        return self.space.of({r + rate: [factor * c for c in cs] for r, cs in self.terms.items()})

    def shifted(self, rate: Code) -> Mixture[V]:
        """The product with exp(-rate t)."""
        return Mixture(self.space, {r + rate: cs for r, cs in self.terms.items()})

    def at_zero(self) -> V:
        """The value at t = 0."""
        return self.space.numbers.sum([polynomial[0] for polynomial in self.terms.values()])

    def beyond(self) -> Mixture[V]:
        """The integral from t to infinity; where that diverges, minus a primitive."""
        space, terms = self.space, {}
        for rate, polynomial in self.terms.items():
            inverse, wholes = space.inverse(rate), space.wholes(len(polynomial))
            space.numbers.count(1 + 3 * len(polynomial), polynomial[0] or polynomial[-1])
            if inverse is None:
                terms[rate] = [wholes[0], *(-c / k for c, k in zip(polynomial, wholes[1:]))]
                continue
            found = [polynomial[-1] * inverse]
            for k in range(len(polynomial) - 1, 0, -1):
                found.append((polynomial[k - 1] + wholes[k] * found[-1]) * inverse)
            terms[rate] = found[::-1]
        return Mixture(space, terms)

    def so_far(self, start: V) -> Mixture[V]:
        """``start`` plus the integral from 0 to t."""
        rest = self.beyond()
        terms = [(rate, [-c for c in polynomial]) for rate, polynomial in rest.terms.items()]
        return self.space.sum([*terms, (0, [start + rest.at_zero()])])

    @cached_property
    def integral(self) -> V:
        """The integral from 0 to infinity, which must converge."""
        return self.beyond().at_zero()

    def falling(self) -> Mixture[V]:
        """Minus the derivative."""
        space, terms = self.space, self.terms.items()
        return space.of({rate: falling(space.value(rate), cs, space.numbers) for rate, cs in terms})


def falling(rate: V, polynomial: Sequence[V], numbers: Numbers[V]) -> list[V]:
    """The polynomial in minus the derivative of polynomial(t) exp(-rate t)."""
    pairs = zip(polynomial, [*polynomial[1:], numbers.zero])
    return [rate * c - numbers.whole(k) * higher for k, (c, higher) in enumerate(pairs, 1)]


_RING = fmpz_mpoly_ctx.get(("x", "t"), "lex")


@dataclass(slots=True)
class _Packed:
    """A rational mixture as a FLINT polynomial in t and x = exp(-t), times x^least / below."""

    space: Mixtures[fmpq]
    above: fmpz_mpoly
    below: fmpz
    least: Code

    @staticmethod
    def of(mixture: Mixture[fmpq]) -> _Packed:
        least = min(mixture.terms, default=0)
        rows = mixture.terms.items()
        terms = {(r - least, k): c for r, cs in rows for k, c in enumerate(cs) if c}
        below = reduce(fmpz.lcm, (c.q for c in terms.values()), fmpz(1))
        mixture.space.numbers.count(4 + 2 * len(terms), below)
        above = _RING.from_dict({key: c.p * (below // c.q) for key, c in terms.items()})
        return _Packed(mixture.space, above, below, least)

    def _over(self, below: fmpz, least: Code) -> fmpz_mpoly:
        if least != self.least:
            return self.above * _RING.term(below // self.below, (self.least - least, 0))
        return self.above if below == self.below else self.above * (below // self.below)

    def __add__(self, other: _Packed) -> _Packed:
        below, least = self.below.lcm(other.below), min(self.least, other.least)
        self.space.numbers.count(4 + (len(self.above) + len(other.above)) / 20, below)
        return _Packed(
            self.space, self._over(below, least) + other._over(below, least), below, least
        )

    def __mul__(self, other: _Packed) -> _Packed:
        below, above, least = self.below * other.below, self.above, self.least + other.least
        if not other.above.is_one():
            self.space.expect_product(len(above) * len(other.above))
            self.space.numbers.count(2 + len(above) * len(other.above) / 50, below)
            above = above * other.above
        if self.space.too_high is not None:
            above %= _RING.term(1, (max(0, self.space.too_high - least), 0))
        return _Packed(self.space, above, below, least)

    def unpacked(self) -> Mixture[fmpq]:
        self.space.numbers.count(4 + 4 * len(self.above), self.below)
        terms: dict[Code, list[fmpq]] = {}
        for (rate, power), c in self.above.terms():  # The highest power comes first.
            code = int(rate) + self.least
            if code not in terms:
                terms[code] = [fmpq(0)] * (int(power) + 1)
            terms[code][power] = fmpq(c, self.below)
        return Mixture(self.space, terms)


_WAY_OUT = "Give the rates as small whole numbers, take a smaller model or a smaller capacity"
#: A unit is a pair of terms under a deadline, beyond what its coefficients cost.
PRODUCTS = Task("Multiplying exponentials", 200, _WAY_OUT)
#: A unit is one exponential of a part. Z has at least as many, and each goes into every metric.
EXPONENTS = Task("A formula with this deadline", 30_000_000, _WAY_OUT)
_KEPT = 200 * BYTE / PRODUCTS.price  # What a pair costs if it gives a term that has to be kept.
_MOST_POWERS = 2**32  # Of D. It is far more than any budget allows.


class CodeDigits(NamedTuple):
    """All that a code says of a term."""

    age_rate: Code  #: r
    deadline_rate: Code = 0  #: s
    deadline_power: int = 0  #: m
    mark_power: int = 0  #: n


class AgeMixtures(Mixtures[V]):
    """The ages end at D if it ``has_deadline``. Powers of z above ``most_marks`` are dropped.

    A term is c t^k exp(-r t) D^m exp(-s D) z^n. Its code has r, s, m and n as its four digits.
    Adding two codes then multiplies the terms, so sums and products of mixtures need not know of D
    and z.
    """

    def __init__(
        self, numbers: Numbers[V], lattice: Lattice, has_deadline: bool, most_marks: int
    ) -> None:
        super().__init__(numbers, lattice)
        self._has_deadline = has_deadline
        self._most_marks = most_marks
        self._span = lattice.span
        if most_marks:
            self.too_high = self.code(CodeDigits(0, mark_power=most_marks + 1)) - self._span**2 // 2

    def code(self, digits: CodeDigits) -> Code:
        """The code with these digits."""
        powers = digits.deadline_power + _MOST_POWERS * digits.mark_power
        return digits.age_rate + self._span * (digits.deadline_rate + self._span * powers)

    def digits(self, code: Code) -> CodeDigits:
        """The digits of a code. The two rates may be negative."""
        half = self._span // 2
        code, age_rate = divmod(code + half, self._span)
        powers, deadline_rate = divmod(code + half, self._span)
        mark_power, deadline_power = divmod(powers, _MOST_POWERS)
        return CodeDigits(age_rate - half, deadline_rate - half, deadline_power, mark_power)

    def value(self, code: Code) -> V:
        return super().value(self.digits(code).age_rate)

    def inverse(self, code: Code) -> V | None:
        return super().inverse(self.digits(code).age_rate)

    def expect_product(self, terms: int) -> None:
        self.numbers.account.require_room(PRODUCTS, _KEPT * terms)
        if self._has_deadline:  # Their codes are long, and so slower than their count says.
            self.numbers.account.spend(PRODUCTS, terms)

    def product(self, left: Mixture[V], right: Mixture[V]) -> Mixture[V]:
        """The product of two functions."""
        return (left.packed() * right.packed()).unpacked()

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
                terms.append((self.code(CodeDigits(0, s + r, m + k, n)), [c]))
        return self.sum(terms)

    def _less(self, left: Mixture[V], right: Mixture[V]) -> Mixture[V]:
        return left + right.times(-self.numbers.one)

    def up_to_age(self, function: Mixture[V], start: V) -> Mixture[V]:
        if self._has_deadline:  # Z will have at least as many, so refuse it early.
            self.numbers.account.require_room(
                EXPONENTS, len(function.terms) / (1 + self._most_marks)
            )
        rest = function.beyond()
        return self._less(self.at_age_zero(rest) + self.of({0: [start]}), rest)

    def from_age(self, function: Mixture[V]) -> Mixture[V]:
        rest = function.beyond()
        return self._less(rest, self.at_deadline(rest)) if self._has_deadline else rest

    def over_all_ages(self, function: Mixture[V]) -> Mixture[V]:
        return self.at_age_zero(self.from_age(function))
