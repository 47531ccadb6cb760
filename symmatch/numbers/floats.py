"""Approximate number systems, for results that say they are numeric."""

from collections.abc import Mapping
from typing import Any

import mpmath
from sympy import Expr, Float

from symmatch.numbers.base import Numbers, Value


class Floats(Numbers):
    """Machine floats, real or complex. A NumPy array of them runs many points at once."""

    subtracts_well = False

    def __init__(self, known: Mapping[Expr, Value] | None = None) -> None:
        self.zero, self.one = 0.0, 1.0
        self._known = known or {}

    def convert(self, expression: Expr) -> Value:
        return self._known[expression] if expression in self._known else float(expression)


class Multiprecision(Numbers):
    """mpmath floats that give ``digits`` digits and carry ``guard`` more.

    They have a context of their own, so the user's ``mpmath.mp`` is left alone.
    """

    subtracts_well = False

    def __init__(self, digits: int, guard: int) -> None:
        self.digits = digits
        self.context: Any = mpmath.MPContext()
        self.context.dps = digits + guard
        self.zero = self.context.zero
        self.one = self.context.one

    def convert(self, expression: Expr) -> Value:
        return self.context.mpf(Float(expression.evalf(self.context.dps), self.context.dps)._mpf_)

    def expression(self, value: Value) -> Expr:
        return Float(value, self.digits)
