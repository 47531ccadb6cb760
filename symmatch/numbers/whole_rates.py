"""Rates as whole numbers. A slack then loses no digit, however near the load is to 1."""

import math
from collections.abc import Iterable

from sympy import Expr, Rational

from symmatch.errors import FloatRangeError
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign

_WIDEST = 10**100  # The largest rate over the smallest, if their products are to stay in range.
_RESOLUTION = 10**150  # What the largest rate becomes, if the rates have to be rounded.
#: Over the largest rate. A smaller sum of rates could feel that rounding.
LEAST_SLACK = 1e-130


class WholeRates:
    """Each rate is ``whole[rate] / unit`` times ``largest``: exactly, or else to 50 digits."""

    def __init__(self, rates: Iterable[Expr]) -> None:
        close: dict[Expr, Rational] = {}
        for rate in set(rates):
            if rate.is_Rational:
                close[rate] = rate
            elif sign(rate) == 0:
                close[rate] = Rational(0)
            else:
                close[rate] = Rational(approximate(rate, 160, maxn=5000))
        self.largest: Rational = max(close.values()) or Rational(1)
        if any(0 < value * _WIDEST < self.largest for value in close.values()):
            raise FloatRangeError("Floats cannot hold rates that differ by a factor of 1e100.")
        denominator = math.lcm(*(value.q for value in close.values()))
        self.unit: int = min(_RESOLUTION, self.largest.p * (denominator // self.largest.q))
        top, bottom = self.unit * self.largest.q, self.largest.p
        self.whole = {rate: value.p * top // (value.q * bottom) for rate, value in close.items()}
