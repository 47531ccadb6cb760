"""Approximate number systems, for results that say they are numeric."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq
from mpmath import MPContext, mpf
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


class Multiprecision(Numbers[mpf]):
    """mpmath floats that give ``digits`` digits and carry ``guard`` more.

    They have a context of their own, so the user's ``mpmath.mp`` is left alone.
    """

    subtracts_well = False
    is_exact = False

    def __init__(self, digits: int, guard: int) -> None:
        self.digits = digits
        self.context = MPContext()
        self.account = Account()
        self.context.dps = digits + guard
        self.zero = self.context.zero
        self.one = self.context.one

    def convert(self, expression: Expr) -> mpf:
        return self.context.mpf(_real(expression, self.context.dps)._mpf_)

    def expression(self, value: mpf) -> Expr:
        return Float(value, self.digits)
