"""Floats that carry their own error, on FLINT's ball arithmetic."""

import math
import threading
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import flint
from flint import arb, fmpq, fmpz
from mpmath.libmp import dps_to_prec, from_man_exp, prec_to_dps, to_str
from sympy import Expr, Float, Symbol, exp

from symmatch.budget import Account, Task
from symmatch.numbers.base import Numbers, not_held
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.precision import approximate

#: A unit is an operation on a bit, or its share of a call from Python.
FLOAT_ARITHMETIC = Task("Arithmetic in floats", 1.9, "Take a smaller model")
#: A computation is tried so many times, each with four times the bits of the one before.
ATTEMPTS = 4
_CALL = 200  # What one call from Python costs, in operations on bits.
_LOCK = threading.RLock()  # FLINT has one precision for the whole process.


class Balls(Numbers[arb]):
    """A value is a midpoint and a radius. Whatever cancels shows in the radius.

    Compute only within `precision`. With each ``refinement``, a method on a mesh takes a finer one.
    """

    zero = arb(0)
    one = arb(1)
    is_exact = False

    def __init__(self, budget: float = 1, refinement: int = 0) -> None:
        self.account = Account(budget)
        self.refinement = refinement
        self.bits = 128 * 4**refinement
        self._cost = _CALL + self.bits * (1 + self.bits**0.5 / 100) / 2

    @contextmanager
    def precision(self) -> Iterator[None]:
        """A block in which FLINT works at this system's precision."""
        with _LOCK, flint.ctx.workprec(self.bits):
            yield

    def convert(self, expression: Expr) -> arb:
        if expression.is_Rational:
            return arb(fmpq(expression.p, expression.q))
        digits = self.bits // 3
        value = approximate(expression, digits, maxn=digits + 5000)
        if not value.is_Number or not value.is_finite:
            raise not_held(expression, "real numbers")
        sign, mantissa, exponent, _ = Float(value, digits)._mpf_
        middle = arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
        return middle * arb(1, (1, -self.bits))

    def at(self, formula: Expr, x: Symbol) -> Callable[[arb], arb]:
        """A formula as a function of x, which may stand in sums, products, powers and exp."""
        constants: dict[Expr, arb] = {}
        steps = []
        for part in parts([formula]):
            if part != x and all(argument in constants for argument in part.args):
                constants[part] = self._of_part(part, constants)
            elif part != x:
                steps.append(part)

        def function(value: arb) -> arb:
            known = ChainMap({x: value}, constants)
            for part in steps:
                known[part] = self._of_part(part, known)
            return known[formula]

        return function

    def _of_part(self, part: Expr, known: Mapping[Expr, arb]) -> arb:
        if part.is_Add:
            return sum((known[term] for term in part.args), self.zero)
        if part.is_Mul:
            return math.prod((known[factor] for factor in part.args), start=self.one)
        if isinstance(part, exp):
            return known[part.args[0]].exp()
        if part.is_Pow and part.exp.is_Integer:
            return known[part.base] ** int(part.exp)
        return self.convert(part)

    def whole(self, number: int) -> arb:
        return arb(int(number))

    def is_zero(self, value: arb) -> bool:
        return bool(value.is_zero())

    def agree(self, left: arb, right: arb) -> bool:
        return bool(left.overlaps(right))

    def count(self, operations: float, like: arb | fmpz) -> None:
        self.account.spend(FLOAT_ARITHMETIC, operations * self._cost)

    def sum(self, values: Sequence[arb]) -> arb:
        self.count(len(values), self.zero)
        return sum(values, self.zero)


def as_ball(number: Expr) -> arb:
    """An exact number with far more digits than a result shows, or a float with its own error."""
    numbers = Balls()
    with numbers.precision():
        ball = numbers.convert(number)
        if number.is_Float:  # It is right to a unit of its last digit.
            return ball * arb(1, arb(10) ** (1 - prec_to_dps(number._prec)))  # noqa: SLF001
        return ball


def from_logarithm(logarithm: float, error: float) -> arb:
    """The number with this logarithm, within a relative error."""
    if not math.isfinite(logarithm) or not error < 1:
        return arb.nan()
    return arb(float(logarithm)).exp() * arb(1, float(error))


def relative_error(ball: arb) -> float:
    """How far the true value can be from the midpoint, as a share of it. For an exact 0 it is 0."""
    if ball.is_zero():
        return 0.0
    if not ball.is_finite() or ball.contains(0):
        return math.inf
    return float((ball.rad() / abs(ball.mid())).mid())


def right_digits(error: float, most: int) -> int:
    """How many digits a relative error leaves right, to half a unit of the last."""
    if error == 0:
        return most
    if not error < 1:
        return 0
    return max(0, min(most, math.floor(-math.log10(2 * error))))


def rounding_error(digits: int) -> Expr:
    """The relative error that `to_float` adds."""
    return Float(2) ** (1 - dps_to_prec(digits))


def to_float(ball: arb, digits: int) -> Expr:
    """The midpoint as a float that prints as the midpoint itself would, to so many digits.

    The nearest binary float may lie across a decimal tie, and its neighbour is then taken.
    """
    if ball.is_zero():
        return Float(0, digits)
    mantissa, exponent = map(int, ball.mid().man_exp())
    wanted = to_str(from_man_exp(mantissa, exponent), digits)
    bits = dps_to_prec(digits)
    for direction in ("n", "f", "c"):  # The nearest, the floor and the ceiling.
        rounded = from_man_exp(mantissa, exponent, bits, direction)
        if to_str(rounded, digits) == wanted:
            break
    return Float(rounded, digits)
