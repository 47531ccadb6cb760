"""Power series cut after a fixed number of terms, over any other number system."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Generic, Protocol, cast

from flint import fmpq, fmpq_poly
from sympy import Expr

from symmatch.budget import BYTE, Task
from symmatch.errors import Work
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.rationals import Rationals, cost_of

#: A unit is one operation, beyond those that the coefficients count themselves.
PRODUCTS = Task(
    "The power series", 1, "Ask for fewer terms or a smaller capacity", work=Work.UNAVOIDABLE
)
_CALL = 3_000  # What one step on series costs, however short they are.
_COEFFICIENT = 150  # What it costs for each coefficient that it multiplies or divides.
_STEADY = 1_024  # After so many terms, the coefficients of an inverse lengthen at a steady pace.


class PowerSeries(Number, Protocol[V]):
    """A series whose coefficients are of another number system."""

    def coefficients(self, start: int = 0) -> list[V]:
        """The coefficients, from ``start`` to the last."""

    def partial_sum(self, terms: int) -> V:
        """The sum of the first ``terms`` coefficients."""


class Series(Numbers[PowerSeries[V]]):
    """Series with ``size`` coefficients in ``base``. Build one with `series_over`."""

    def __init__(self, base: Numbers[V], size: int) -> None:
        self.base = base
        self.size = size
        self.account = base.account
        self.subtracts_well = base.subtracts_well
        self.is_exact = base.is_exact
        self.zero = self.of([])
        self.one = self.of([base.one])

    def expect(self, terms: int) -> None:
        self.account.foresee(PRODUCTS, terms * (_CALL + self.size * _COEFFICIENT))
        self.base.expect(terms)

    def sum(self, values: Sequence[PowerSeries[V]]) -> PowerSeries[V]:
        rows = [value.values for value in cast(Sequence[_Coefficients[V]], values)]
        columns = zip_longest(*rows, fillvalue=self.base.zero)
        return _Coefficients(self, [*map(self.base.sum, columns)])

    def of(self, coefficients: Sequence[V]) -> PowerSeries[V]:
        """The series that starts with these coefficients."""
        return _Coefficients(self, list(coefficients[: self.size]))

    def convert(self, expression: Expr) -> PowerSeries[V]:
        return self.of([self.base.convert(expression)])


class _Coefficients(Generic[V]):
    """A series as the list of its coefficients, without the trailing zeros that it knows of."""

    def __init__(self, series: Series[V], values: list[V]) -> None:
        self.series = series
        self.values = values

    def coefficients(self, start: int = 0) -> list[V]:
        series = self.series
        return (self.values + [series.base.zero] * (series.size - len(self.values)))[start:]

    def partial_sum(self, terms: int) -> V:
        return self.series.base.sum(self.values[:terms])

    def __neg__(self) -> _Coefficients[V]:
        return _Coefficients(self.series, [-value for value in self.values])

    def __sub__(self, other: _Coefficients[V]) -> _Coefficients[V]:
        return self + -other

    def __add__(self, other: _Coefficients[V]) -> _Coefficients[V]:
        short, long = sorted((self.values, other.values), key=len)
        return _Coefficients(self.series, [a + b for a, b in zip(short, long)] + long[len(short) :])

    def _convolution(self, left: list[V], right: list[V], n: int) -> V:
        span = range(max(0, n - len(right) + 1), min(n + 1, len(left)))
        return self.series.base.sum([left[k] * right[n - k] for k in span])

    def _charge(self, products: float) -> None:
        self.series.account.spend(PRODUCTS, _CALL + products * _COEFFICIENT)

    def __mul__(self, other: _Coefficients[V]) -> _Coefficients[V]:
        short, long = sorted((self.values, other.values), key=len)
        self._charge(min(len(short) * len(long), self.series.size**2 / 2))
        if len(short) <= 1:
            return _Coefficients(self.series, [a * b for a in short for b in long])
        size = min(self.series.size, len(short) + len(long) - 1)
        return _Coefficients(self.series, [self._convolution(short, long, n) for n in range(size)])

    def __truediv__(self, other: _Coefficients[V]) -> _Coefficients[V]:
        if len(other.values) == 1:
            self._charge(len(self.values))
            return _Coefficients(self.series, [value / other.values[0] for value in self.values])
        self._charge(self.series.size * len(other.values))
        quotient: list[V] = []
        for n, top in enumerate(self.coefficients()):
            quotient.append((top - self._convolution(quotient, other.values, n)) / other.values[0])
        return _Coefficients(self.series, quotient)


def _bits(polynomial: fmpq_poly) -> int:
    return int(polynomial.denom().bit_length() + polynomial.numer().height_bits())


class _RationalSeries(Series[fmpq]):
    """Series of rational numbers, which FLINT multiplies in less than quadratic time."""

    def of(self, coefficients: Sequence[fmpq]) -> PowerSeries[fmpq]:
        return _Polynomial(self, fmpq_poly(list(coefficients[: self.size])))

    def sum(self, values: Sequence[PowerSeries[fmpq]]) -> PowerSeries[fmpq]:
        return Numbers.sum(self, values)

    def multiply(self, left: fmpq_poly, right: fmpq_poly, size: int) -> fmpq_poly:
        """A product, whose charge also covers the sum that it goes into."""
        bits = _bits(left) + _bits(right)
        length = min(size, len(left) + len(right))
        self.account.spend(PRODUCTS, _CALL + cost_of(bits) + length * bits)
        return left.mul_low(right, size)


class _Polynomial:
    def __init__(self, series: _RationalSeries, polynomial: fmpq_poly) -> None:
        self.series = series
        self.polynomial = polynomial

    def coefficients(self, start: int = 0) -> list[fmpq]:
        return [self.polynomial[n] for n in range(start, self.series.size)]

    def partial_sum(self, terms: int) -> fmpq:
        return self.polynomial.truncate(terms)(fmpq(1))  # One gcd, not one for each term.

    def __neg__(self) -> _Polynomial:
        return _Polynomial(self.series, -self.polynomial)

    def __sub__(self, other: _Polynomial) -> _Polynomial:
        return _Polynomial(self.series, self.polynomial - other.polynomial)

    def __add__(self, other: _Polynomial) -> _Polynomial:
        return _Polynomial(self.series, self.polynomial + other.polynomial)

    def __mul__(self, other: _Polynomial) -> _Polynomial:
        series = self.series
        return _Polynomial(series, series.multiply(self.polynomial, other.polynomial, series.size))

    def __truediv__(self, other: _Polynomial) -> _Polynomial:
        # Newton's iteration, because FLINT's own series stop at a global length.
        series, known = self.series, 1
        inverse = fmpq_poly([1 / other.polynomial[0]])
        while known < series.size and other.polynomial.degree() > 0:
            known, before = min(2 * known, series.size), _bits(inverse)
            correction = 2 - series.multiply(other.polynomial, inverse, known)
            inverse = series.multiply(inverse, correction, known)
            if known >= _STEADY:  # The last product needs a few bytes for each bit of the inverse.
                bits = _bits(inverse) + (_bits(inverse) - before) * 2 * (series.size / known - 1)
                series.account.require_room(PRODUCTS, 2.5 * BYTE * series.size * bits)
        return self * _Polynomial(series, inverse)


def series_over(base: Numbers[V], size: int) -> Series[V]:
    """The number system of series with ``size`` coefficients in ``base``."""
    base.account.foresee(PRODUCTS, size * _CALL)
    if isinstance(base, Rationals):
        return cast(Series[V], _RationalSeries(base, size))
    return Series(base, size)
