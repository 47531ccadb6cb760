"""Power series cut after a fixed number of terms, over any other number system."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, Protocol, cast

from flint import fmpq, fmpq_poly
from sympy import Expr

from symmatch.budget import UNFORESEEN, Task
from symmatch.errors import Work
from symmatch.numbers.base import Number, Numbers, V
from symmatch.numbers.rationals import Rationals

#: A unit is a product of two short coefficients, or a thousand bits of a product in FLINT.
PRODUCTS = Task(
    "The power series",
    1_250 * UNFORESEEN,
    "Ask for fewer terms or a smaller capacity",
    work=Work.UNAVOIDABLE,
)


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
        self.base.expect(terms)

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
        self.series.account.spend(PRODUCTS, len(span) + 1)
        return self.series.base.sum([left[k] * right[n - k] for k in span])

    def __mul__(self, other: _Coefficients[V]) -> _Coefficients[V]:
        size = min(self.series.size, len(self.values) + len(other.values) - 1)
        products = [self._convolution(self.values, other.values, n) for n in range(size)]
        return _Coefficients(self.series, products)

    def __truediv__(self, other: _Coefficients[V]) -> _Coefficients[V]:
        quotient: list[V] = []
        for n in range(self.series.size if len(other.values) > 1 else len(self.values)):
            top = self.values[n] if n < len(self.values) else self.series.base.zero
            quotient.append((top - self._convolution(quotient, other.values, n)) / other.values[0])
        return _Coefficients(self.series, quotient)


class _RationalSeries(Series[fmpq]):
    """Series of rational numbers, which FLINT multiplies in less than quadratic time."""

    def of(self, coefficients: Sequence[fmpq]) -> PowerSeries[fmpq]:
        return _Polynomial(self, fmpq_poly(list(coefficients[: self.size])))

    def multiply(self, left: fmpq_poly, right: fmpq_poly, size: int) -> fmpq_poly:
        bits = sum(p.denom().bit_length() + p.numer().height_bits() for p in (left, right))
        self.account.spend(PRODUCTS, 5 + min(size, len(left) + len(right)) * bits / 1000)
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
            known = min(2 * known, series.size)
            correction = 2 - series.multiply(other.polynomial, inverse, known)
            inverse = series.multiply(inverse, correction, known)
        return self * _Polynomial(series, inverse)


def series_over(base: Numbers[V], size: int) -> Series[V]:
    """The number system of series with ``size`` coefficients in ``base``."""
    base.account.foresee(PRODUCTS, size)
    if isinstance(base, Rationals):
        return cast(Series[V], _RationalSeries(base, size))
    return Series(base, size)
