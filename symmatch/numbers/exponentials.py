"""Quotients of sums of exponentials, such as 1/(6 - (5 + 2D) exp(-2D)), as a number system.

The coefficients belong to another number system. A value is a product of powers of sums, and a sum
is known by its identity. So Z cancels wherever it stands on both sides, and no gcd is ever taken.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Generic, cast

import sympy
from sympy import Add, Expr, Mul, Rational, S

from symmatch.budget import Task
from symmatch.errors import FormTooLongError, Work
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import Function
from symmatch.numbers.laurent import by_powers
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.precision import safe_to_evaluate
from symmatch.numbers.symbols.signs import sign

#: Pairs of a time and a rate. They stand for exp(-sum of time * rate).
Exponent = frozenset[tuple[Expr, Expr]]


_WAY_OUT = "Give the rates as small whole numbers, take a smaller model"
#: A unit is one term that is multiplied by a number and collected.
PRODUCTS = Task("Collecting the exponentials", 4_000, _WAY_OUT, work=Work.ARITHMETIC)
#: A unit is one exponential, which SymPy builds and then evaluates several times for a page.
LENGTH = Task("This formula", 3_000_000, _WAY_OUT, FormTooLongError, Work.ARITHMETIC)

_CONSTANT = Exponent()
_MOST_TERMS = 200  # A product with more is long.
_PAIRS_PER_TERM = 15  # A product with more pairs of terms than that is not looked at.


def exponent_of(time: Expr, rate: Expr) -> Exponent:
    """That of exp(-time rate). Rational times join the rate, so that equal terms are collected."""
    if time.is_Rational:
        time, rate = S.One, time * rate
    return _CONSTANT if rate == 0 else frozenset([(time, rate)])


@lru_cache(maxsize=10_000)
def _product(left: Exponent, right: Exponent) -> Exponent:
    if not left or not right:
        return left or right
    rates = dict(left)
    for time, rate in right:
        rates[time] = rates.get(time, S.Zero) + rate
    return frozenset((time, rate) for time, rate in rates.items() if rate != 0)


class _Sum(Generic[V]):
    """A coefficient for each exponent. None of them is zero."""

    def __init__(self, terms: dict[Exponent, V]) -> None:
        self.terms = terms
        self.length = len(terms)


class _LongSum(Generic[V]):
    """A sum of products that are too long to multiply out. It is taken not to be zero."""

    def __init__(self, summands: list[SumProduct[V]]) -> None:
        self.summands = summands
        factors = {factor for summand in summands for factor in summand.powers}
        #: The exponentials in its different factors.
        self.length: int = sum(factor.length for factor in factors)


Powers = Mapping[_Sum[V] | _LongSum[V], int]


class SumProduct(Generic[V]):
    """A ``scalar`` of the base system, times each of some sums to a power."""

    def __init__(self, scalar: V, powers: Powers[V], system: Exponentials[V]) -> None:
        self.scalar = scalar
        self.powers = {factor: n for factor, n in powers.items() if n and scalar}
        self.system = system

    def __bool__(self) -> bool:
        return bool(self.scalar)

    def __neg__(self) -> SumProduct[V]:
        return SumProduct(-self.scalar, self.powers, self.system)

    def __add__(self, other: SumProduct[V]) -> SumProduct[V]:
        return self.system.sum([self, other])

    def __sub__(self, other: SumProduct[V]) -> SumProduct[V]:
        return self + -other

    def _powers_with(self, other: SumProduct[V], power: int) -> Powers[V]:
        powers = dict(self.powers)
        for factor, n in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power * n
        return powers

    def __mul__(self, other: SumProduct[V]) -> SumProduct[V]:
        return SumProduct(self.scalar * other.scalar, self._powers_with(other, 1), self.system)

    def __truediv__(self, other: SumProduct[V]) -> SumProduct[V]:
        return SumProduct(self.scalar / other.scalar, self._powers_with(other, -1), self.system)


class Exponentials(Numbers[SumProduct[V]]):
    """The number system of a model with one deadline, and of the exact law of any wait.

    A sum multiplies out its terms. If the system ``keeps_products``, long ones stay as they are,
    which is far shorter but may hide that the sum is 0.
    """

    def __init__(self, base: Numbers[V], keeps_products: bool = False) -> None:
        self.base = base
        self._keeps_products = keeps_products
        self.account = base.account
        self.zero = self.lift(base.zero)
        self.one = self.lift(base.one)
        self._printed = cache(self._content_and_rest)

    def lift(self, scalar: V) -> SumProduct[V]:
        """A value of the base system."""
        return SumProduct(scalar, {}, self)

    def convert(self, expression: Expr) -> SumProduct[V]:
        return self.lift(self.base.convert(expression))

    def decay(self, time: Expr, rate: Expr) -> SumProduct[V]:
        """exp(-time rate)."""
        return self.of([(exponent_of(time, rate), self.base.one)])

    def of(self, terms: Iterable[tuple[Exponent, V]]) -> SumProduct[V]:
        """A sum of exponentials with their coefficients. An exponent may repeat."""
        collected = self._collected(terms)
        if set(collected) <= {_CONSTANT}:
            return self.lift(collected.get(_CONSTANT, self.base.zero))
        return SumProduct(self.base.one, {_Sum(collected): 1}, self)

    def _collected(self, terms: Iterable[tuple[Exponent, V]]) -> dict[Exponent, V]:
        rows = defaultdict(list)
        for exponent, coefficient in terms:
            rows[exponent].append(coefficient)
        sums = {exponent: self.base.sum(row) for exponent, row in rows.items()}
        return {exponent: c for exponent, c in sums.items() if not self.base.is_zero(c)}

    def _expanded(self, scalar: V, factors: Sequence[_Sum[V]]) -> dict[Exponent, V]:
        """The terms of a product."""
        terms = {_CONSTANT: scalar}
        for factor in factors:
            pairs = len(terms) * factor.length
            # SymPy adds up two exponents, which takes many times as long as a coefficient.
            self.account.spend(PRODUCTS, pairs if set(terms) == {_CONSTANT} else 6 * pairs)
            terms = self._collected(
                (_product(left, right), a * b)
                for left, a in terms.items()
                for right, b in factor.terms.items()
            )
        return terms

    def sum(self, values: Sequence[SumProduct[V]]) -> SumProduct[V]:
        values = [value for value in values if value]
        if len(values) <= 1:
            return values[0] if values else self.zero
        factors = dict.fromkeys(factor for value in values for factor in value.powers)
        least = {f: min(value.powers.get(f, 0) for value in values) for f in factors}
        common = SumProduct(self.base.one, least, self)
        terms: list[tuple[Exponent, V]] = []
        long_ones = defaultdict(list)
        for value in values:
            powers = (value / common).powers
            own = [factor for factor, n in powers.items() for _ in range(n)]
            sums = [factor for factor in own if isinstance(factor, _Sum)]
            if len(sums) < len(own) or (self._keeps_products and _is_long(sums)):
                long_ones[frozenset(powers.items())].append(value.scalar)
            else:
                terms += self._expanded(value.scalar, sums).items()
        summands = [SumProduct(self.base.sum(cs), dict(k), self) for k, cs in long_ones.items()]
        summands = [s for s in (*summands, self.of(terms)) if not self.is_zero(s)]
        if len(summands) <= 1:
            return summands[0] * common if summands else self.zero
        return SumProduct(self.base.one, {_LongSum(summands): 1}, self) * common

    def is_zero(self, value: SumProduct[V]) -> bool:
        return self.base.is_zero(value.scalar)

    def _ratio(self, above: _Sum[V] | _LongSum[V], below: _Sum[V] | _LongSum[V]) -> V | None:
        """The quotient of two sums, if it is seen to be free of exponentials."""
        if isinstance(above, _LongSum) or isinstance(below, _LongSum):
            return None
        if above.terms.keys() != below.terms.keys():
            return None
        first = next(iter(above.terms))
        a, b = above.terms[first], below.terms[first]
        for exponent, c in above.terms.items():
            if not self.base.is_zero(c * b - below.terms[exponent] * a):
                return None
        return a / b

    def _cancelled(self, value: SumProduct[V]) -> SumProduct[V]:
        """The same value, without any sum that is a multiple of one across the bar."""
        for above, up in value.powers.items():
            for below, down in value.powers.items():
                ratio = self._ratio(above, below) if up > 0 > down else None
                if ratio is not None:
                    return self._cancelled(value * SumProduct(ratio, {above: -1, below: 1}, self))
        return value

    def expression(self, value: SumProduct[V]) -> Expr:
        value = self._cancelled(value)
        self.account.require_room(LENGTH, sum(factor.length for factor in value.powers))
        constant, scalar = self.base.expression(value.scalar).as_content_primitive()
        factors = []
        for factor, power in value.powers.items():
            content, rest = self._printed(factor)
            constant *= content**power
            factors.append(rest**power)
        return Mul(constant, scalar, *factors)

    def _content_and_rest(self, factor: _Sum[V] | _LongSum[V]) -> tuple[Rational, Expr]:
        if isinstance(factor, _Sum):
            return _content_and_rest(self.base, factor.terms)
        return S.One, safe_to_evaluate(Add(*map(self.expression, factor.summands)))


def _is_long(factors: Sequence[_Sum[V]]) -> bool:
    """Whether their product has many terms, and more than any one of them."""
    room = max([_MOST_TERMS, *(factor.length for factor in factors)])
    exponents = {_CONSTANT}
    for factor in factors:
        if len(exponents) * factor.length > _PAIRS_PER_TERM * room:
            return True
        exponents = {_product(left, right) for left in exponents for right in factor.terms}
    return len(exponents) > room


# From a sum to its formula.

_LONGEST_CLEARED = 10**6  # A larger common denominator would lengthen every coefficient.


def _in_powers(base: Numbers[V], coefficient: V, times: Sequence[Expr]) -> Expr:
    """A coefficient. With symbols in the rates, it is shortest as a polynomial in the times."""
    if isinstance(coefficient, Function) and times:
        has_other_symbols = not set(coefficient.field.variables) <= set(times)
        powers = by_powers(coefficient, times[0]) if has_other_symbols else None
        if powers is not None:
            inner = [_in_powers(base, cast(V, c), times[1:]) for c in powers]
            return Add(*(c * times[0] ** k for k, c in enumerate(inner)))
    return base.expression(coefficient)


def _content_and_rest(
    base: Numbers[V], coefficients: Mapping[Exponent, V]
) -> tuple[Rational, Expr]:
    """A sum as a rational number times one whose coefficients are whole, if that is short."""
    times = {time for exponent in coefficients for time, _ in exponent if time.is_Symbol}
    in_order = sorted(times, key=sympy.default_sort_key)
    terms = []
    for exponent, coefficient in coefficients.items():
        content, rest = _in_powers(base, coefficient, in_order).as_content_primitive()
        power = sympy.exp(Add(*(_minus_product(time, rate) for time, rate in exponent)))
        terms.append((content, rest, power))
    contents = [content for content, _, _ in terms]
    common = Rational(math.gcd(*(c.p for c in contents)), math.lcm(*(c.q for c in contents)))
    if common.q > _LONGEST_CLEARED:
        common = S.One
    total = Add(*(_term(c / common, rest, power) for c, rest, power in terms))
    return common, safe_to_evaluate(total)


def _minus_product(time: Expr, rate: Expr) -> Expr:
    """-time rate, in which a sum of rates keeps its brackets."""
    return Mul(-1, time, rate) if time != 1 else -rate


def _term(constant: Rational, rest: Expr, power: Expr) -> Expr:
    """A product, in which the minus signs of a sum such as -5 - 2D come out in front."""
    if rest.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in rest.args):
        constant, rest = -constant, -rest
    return Mul(constant, rest, power)


def doubtful_divisors(formula: Expr) -> list[Expr]:
    """The divisors in a formula from `Exponentials` that may be 0 at positive symbols.

    Those are exponents. Where one vanishes the formula has no value, but its limit is right.
    """
    divisors = []
    for part in parts([formula]):
        if part.is_Pow and part.exp.is_negative:
            base = part.base
            if not base.is_number and not base.has(sympy.exp, S.Exp1):
                positive, _ = sympy.posify(base)
                if sign(positive) is None and -base not in divisors:
                    divisors.append(base)
    return sorted(set(divisors), key=sympy.default_sort_key)
