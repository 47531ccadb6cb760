"""Approximate number systems, for results that say they are numeric."""

from collections.abc import Mapping

from mpmath import MPContext, mpf
from sympy import Expr, Float

from symmatch.budget import Account
from symmatch.numbers.base import Numbers


class Floats(Numbers[complex]):
    """Machine floats, real or complex. A NumPy array of them runs many points at once."""

    subtracts_well = False

    def __init__(self, known: Mapping[Expr, complex] | None = None) -> None:
        self.zero, self.one = 0.0, 1.0
        self._known = known or {}
        self.account = Account()

    def convert(self, expression: Expr) -> complex:
        return self._known[expression] if expression in self._known else float(expression)


class Multiprecision(Numbers[mpf]):
    """mpmath floats that give ``digits`` digits and carry ``guard`` more.

    They have a context of their own, so the user's ``mpmath.mp`` is left alone.
    """

    subtracts_well = False

    def __init__(self, digits: int, guard: int) -> None:
        self.digits = digits
        self.context = MPContext()
        self.account = Account()
        self.context.dps = digits + guard
        self.zero = self.context.zero
        self.one = self.context.one

    def convert(self, expression: Expr) -> mpf:
        return self.context.mpf(Float(expression.evalf(self.context.dps), self.context.dps)._mpf_)

    def expression(self, value: mpf) -> Expr:
        return Float(value, self.digits)
