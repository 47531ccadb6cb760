"""Approximate number systems, for results that say they are numeric."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from functools import cached_property, reduce
from typing import TYPE_CHECKING

from flint import fmpq
from mpmath.libmp import dps_to_prec, from_rational
from sympy import Expr, Float, Rational, Symbol

from symmatch.budget import Account
from symmatch.numbers.base import Numbers, not_held
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.rationals import to_flint
from symmatch.numbers.symbols.precision import approximate

if TYPE_CHECKING:
    from numpy import ndarray


def _real(expression: Expr, digits: int) -> Float:
    value = approximate(expression, digits, maxn=digits + 5000)
    if not value.is_Number or not value.is_finite:
        raise not_held(expression, "real numbers")
    return Float(value, digits)


class Floats(Numbers[complex]):
    """Machine floats, real or complex. A NumPy array of them runs many points at once."""

    subtracts_well = False
    is_exact = False

    def __init__(self) -> None:
        self.zero, self.one, self.account = 0.0, 1.0, Account()

    def convert(self, expression: Expr) -> complex:
        return float(_real(expression, 17))


class Samples:
    """A value at each point: exact while it is only added and subtracted, and then in floats."""

    def __init__(self, system: AtPoints, values: ndarray) -> None:
        self.system = system
        self.values = values
        self.exact = values.dtype == object

    @cached_property
    def floats(self) -> ndarray:
        """The values as floats. It is an `ArithmeticError` if one is out of their range."""
        if not self.exact:
            return self.values
        import numpy as np

        floats = np.array([int(x.p) / int(x.q) for x in self.values])
        if any(self.values[abs(floats) < sys.float_info.min]):
            raise FloatingPointError("underflow")
        return np.where(self.system.kept, floats, np.nan)

    def __neg__(self) -> Samples:
        return Samples(self.system, -self.values)

    def __add__(self, other: Samples) -> Samples:
        alike = self.exact == other.exact
        return Samples(
            self.system, self.values + other.values if alike else self.floats + other.floats
        )

    def __sub__(self, other: Samples) -> Samples:
        return self + -other

    def __mul__(self, other: Samples) -> Samples:
        return Samples(self.system, self.floats * other.floats)

    def __truediv__(self, other: Samples) -> Samples:
        return Samples(self.system, self.floats / other.floats)


class AtPoints(Numbers[Samples]):
    """Rational functions of ``x`` at many rational points, of which only the `kept` ones count.

    Slacks are exact until they are rounded, and the recursion then only adds, multiplies and
    divides positive numbers. So no digit cancels, however near the boundary a point is.
    """

    subtracts_well = False
    is_exact = False

    def __init__(self, x: Symbol, points: Sequence[Rational], budget: float) -> None:
        import numpy as np

        self._field, self._points = Functions([x], budget), [*map(to_flint, points)]
        self._known: dict[Expr, Samples] = {}
        self.kept = np.full(len(points), True)
        self.zero, self.one, self.account = self.whole(0), self.whole(1), Account(budget)

    def convert(self, expression: Expr) -> Samples:
        import numpy as np

        if expression not in self._known:
            function = self._field.convert(expression).cancelled()
            values = [self._at(function, k) for k in range(len(self._points))]
            self._known[expression] = Samples(self, np.array(values, dtype=object))
        return self._known[expression]

    def _at(self, function: Function, k: int) -> fmpq:
        try:
            return function.at([self._points[k]])
        except ZeroDivisionError:
            self.kept[k] = False
            return fmpq(0)


class Wide:
    """A decimal float that brings its own precision, so no thread's setting is read or changed."""

    __slots__ = ("value", "context")

    def __init__(self, value: Decimal, context: Context) -> None:
        self.value = value
        self.context = context

    def __bool__(self) -> bool:
        return bool(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __lt__(self, other: Wide) -> bool:
        return self.value < other.value

    def __neg__(self) -> Wide:
        return Wide(self.value.copy_negate(), self.context)

    def __add__(self, other: Wide) -> Wide:
        return Wide(self.context.add(self.value, other.value), self.context)

    def __sub__(self, other: Wide) -> Wide:
        return Wide(self.context.subtract(self.value, other.value), self.context)

    def __mul__(self, other: Wide) -> Wide:
        return Wide(self.context.multiply(self.value, other.value), self.context)

    def __truediv__(self, other: Wide) -> Wide:
        if not other.value:  # For 0/0, `decimal` raises an error of its own.
            raise ZeroDivisionError
        return Wide(self.context.divide(self.value, other.value), self.context)

    def log10(self) -> float:
        """The logarithm, which is in a float's range even if the number is not."""
        return float(_context(17).log10(self.value))


def _context(digits: int) -> Context:
    return Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, clamp=0, flags=[], traps=[])


class Multiprecision(Numbers[Wide]):
    """Floats that give ``digits`` digits and carry ``guard`` more."""

    subtracts_well = False
    is_exact = False

    def __init__(self, digits: int, guard: int, budget: float = 1) -> None:
        self.digits = digits
        self.account = Account(budget)
        self._context = _context(digits + guard)
        self.zero, self.one = self.whole(0), self.whole(1)
        #: How many times as long a term of a plan takes as with few digits.
        self.slowness = 1 + (digits + guard) / 1000 + ((digits + guard) / 600) ** 2

    def whole(self, number: int) -> Wide:
        return Wide(Decimal(int(number)), self._context)

    def convert(self, expression: Expr) -> Wide:
        if expression.is_Rational:
            return self.whole(expression.p) / self.whole(expression.q)
        sign, mantissa, exponent, _ = _real(expression, self._context.prec)._mpf_
        power = Wide(self._context.power(2, int(exponent)), self._context)
        return self.whole(-mantissa if sign else mantissa) * power

    def sum(self, values: Sequence[Wide]) -> Wide:
        if len(values) <= 1:
            return values[0] if values else self.zero
        return Wide(reduce(self._context.add, [x.value for x in values]), self._context)

    def expression(self, value: Wide, digits: int | None = None) -> Expr:
        above, below = value.value.as_integer_ratio()
        digits = digits or self.digits
        return Float(from_rational(above, below, dps_to_prec(digits), "n"), digits)
