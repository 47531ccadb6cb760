"""Sums and differences of rates as whole numbers, which add quickly and serve as keys."""

import math
from collections.abc import Iterable, Iterator, Sequence

from sympy import Add, Expr, Rational

from symmatch.numbers.base import Numbers, V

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
        self._places = {kind: self._base**k for k, kind in enumerate(self.kinds)}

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
