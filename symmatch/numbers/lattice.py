"""Rates, and their sums and differences, as whole numbers, which add quickly and lose no digit.

A `Lattice` serves the exact methods, whose rates may hold symbols. `WholeRates` serves floats.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, repeat
from operator import mul

from sympy import Add, Expr, Rational

from symmatch.errors import FloatRangeError
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign

#: A sum of rates, each with a small coefficient. Adding codes adds the sums.
Code = int


class Lattice:
    """The codes for some rates. A code has one digit for each kind of term, such as 1 or rho.

    Equal codes have equal values. Unequal ones may have too, as for log 6 and log 2 + log 3.
    """

    def __init__(self, rates: Sequence[Expr]) -> None:
        rows = {rate: _terms(rate) for rate in rates}
        self.kinds = [*dict.fromkeys(kind for row in rows.values() for kind in row)]
        # Half a sum has a code too: the flows on a cycle are such halves.
        self._unit = 2 * math.lcm(*(c.q for row in rows.values() for c in row.values()))
        largest = max(abs(c.p) for row in rows.values() for c in row.values()) * self._unit
        self._base = 8 * largest * len(rates)
        self._places = dict(zip(self.kinds, accumulate(repeat(self._base), mul, initial=1)))

    @property
    def span(self) -> int:
        """A number that is more than twice the size of any code."""
        return int(self._base ** len(self.kinds))

    def code(self, rate: Expr) -> Code:
        """The code of a rate, or of a sum of rates."""
        return sum(c.p * self._unit // c.q * self._places[k] for k, c in _terms(rate).items() if c)

    def digits(self, code: Code) -> Iterator[int]:
        """A multiple of the coefficient of each kind of term."""
        half = self._base // 2
        for _ in self.kinds:
            code, digit = divmod(code + half, self._base)
            yield digit - half

    def expression(self, code: Code) -> Expr:
        """The sum that a code stands for."""
        return Add(*(Rational(d, self._unit) * k for d, k in zip(self.digits(code), self.kinds)))

    def value(self, code: Code, numbers: Numbers[V]) -> V:
        """The same in a number system."""
        terms = zip(self.digits(code), self.kinds)
        total = numbers.sum([numbers.whole(d) * numbers.convert(kind) for d, kind in terms if d])
        return total / numbers.whole(self._unit)


def span_of(rates: Iterable[Sequence[int]]) -> int:
    """At most how many values a sum has that adds, subtracts or skips each of these `digits`."""
    return math.prod(2 * sum(map(abs, c)) // (math.gcd(*c) or 1) + 1 for c in zip(*rates))


def _terms(rate: Expr) -> dict[Expr, Rational]:
    return {kind: c for c, kind in (t.as_coeff_Mul(rational=True) for t in Add.make_args(rate))}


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
