"""The real roots of an irreducible polynomial, by Descartes' rule of signs and bisection.

FLINT's own search can take minutes where two roots are close, and cannot be counted or interrupted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import cast

import sympy
from flint import fmpq, fmpq_poly, fmpz_poly
from sympy import Expr, Poly, PurePoly, Symbol

from symmatch.budget import UNFORESEEN, Meter, Task
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.univariate import as_expression, sign_of

#: A unit is a bit of a polynomial whose interval is halved. Only the search shows how often.
ROOTS = Task("Isolating the real roots", UNFORESEEN * 1, "Take a smaller model, or sweep it")
_HALVING = 20_000  # What halving costs however short the polynomial is, in the same unit.


@dataclass(frozen=True, eq=False)
class Root:
    """A real root of an irreducible polynomial, which lies between ``low`` and ``high``."""

    polynomial: fmpq_poly
    index: int  #: among the real roots of that polynomial, from the least
    low: fmpq
    high: fmpq

    def is_root_of(self, other: fmpq_poly) -> bool:
        """Whether another polynomial is 0 here."""
        return bool((other % self.polynomial).is_zero())

    def narrowed(self, bits: int) -> "Root":
        """The same root, between bounds that agree in so many bits.

        The secant points to one of some equal cells. Each time that it is right, the number of
        cells is squared, and each time that it is wrong, the interval is only halved.
        """
        p, low, high, cells = self.polynomial, self.low, self.high, 4
        while (high - low) * 2**bits > max(-low, high):
            at_low, width = p(low), (high - low) / cells
            start = low + width * (cells * at_low / (at_low - p(high))).floor()
            if sign_of(p(start)) != sign_of(p(start + width)):
                low, high, cells = start, start + width, cells**2
                continue
            middle, cells = (low + high) / 2, max(4, math.isqrt(cells))
            low, high = (middle, high) if sign_of(p(middle)) == sign_of(at_low) else (low, middle)
        return replace(self, low=low, high=high)

    def expression(self, x: Symbol, higher_radicals: bool = False) -> Expr:
        """The exact number: a fraction, a square root, or a CRootOf.

        With ``higher_radicals``, a root of x^n - c is a radical too.
        """
        polynomial = Poly(as_expression(self.polynomial, x), x)
        radicals = higher_radicals or polynomial.degree() <= 2
        return ComplexRootOf(polynomial, self.index, radicals=radicals)


def _most_roots(polynomial: fmpz_poly) -> int:
    """A bound on the number of its roots between 0 and 1. If it is 0 or 1, it is that number."""
    moved = fmpz_poly(polynomial.coeffs()[::-1])(fmpz_poly([1, 1]))
    return sum(a != b for a, b in pairwise(c > 0 for c in moved.coeffs() if c))


def _positive_roots(polynomial: fmpz_poly, meter: Meter) -> Iterator[tuple[fmpq, fmpq]]:
    """An interval around each. No root may be a fraction."""
    degree = polynomial.degree()
    *lengths, leading = (c.bit_length() for c in polynomial.coeffs())
    # Fujiwara's bound: no root is as large as 2 to this power.
    power = 2 + max(0, *((bits - leading + 1) // (degree - k) for k, bits in enumerate(lengths)))
    # Each polynomial here has between 0 and 1 the roots that the given one has in the interval.
    waiting = [(polynomial(fmpz_poly([0, 2**power])), fmpq(0), fmpq(2**power))]
    while waiting:
        scaled, low, high = waiting.pop()
        meter.spend(_HALVING + degree * (degree + scaled.height_bits()))
        count = _most_roots(scaled)
        if count == 1:
            yield low, high
        elif count > 1:
            left = fmpz_poly([c << degree - k for k, c in enumerate(scaled.coeffs())])
            left //= left.content()
            middle = (low + high) / 2
            waiting += [(left, low, middle), (left(fmpz_poly([1, 1])), middle, high)]


def real_roots(polynomial: fmpq_poly, meter: Meter) -> list[Root]:
    """Those of an irreducible polynomial, in order."""
    if polynomial.degree() == 1:
        root = -polynomial[0] / polynomial[1]
        return [Root(polynomial, 0, root, root)]
    whole = polynomial.numer()
    bounds = [(-high, -low) for low, high in _positive_roots(whole(fmpz_poly([0, -1])), meter)]
    bounds += _positive_roots(whole, meter)
    return [Root(polynomial, k, low, high) for k, (low, high) in enumerate(sorted(bounds))]


@lru_cache(maxsize=100)
def _roots_of(polynomial: PurePoly) -> list[Root]:
    """A search that has fitted a budget once already."""
    coefficients = [to_flint(c) for c in reversed(polynomial.all_coeffs())]
    return real_roots(fmpq_poly(coefficients), Meter(ROOTS, math.inf))


@lru_cache(maxsize=1_000)
def _narrowed(polynomial: PurePoly, index: int, doublings: int) -> Root:
    """A root to 2 ** ``doublings`` bits. SymPy asks for the same digits again and again."""
    if doublings <= 6:
        return _roots_of(polynomial)[index].narrowed(64)
    return _narrowed(polynomial, index, doublings - 1).narrowed(2**doublings)


class ComplexRootOf(sympy.CRootOf):
    """SymPy's root, to which it is equal, but with digits that come quickly. It must be real.

    SymPy's own search stalls on a root that is very near a simple fraction. It hashes and prints by
    the name of a class, which is why this one has that of its parent.
    """

    __slots__ = ()
    __hash__ = sympy.CRootOf.__hash__

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """SymPy's `minimal_polynomial` takes no subclass."""
        return cast(type, sympy.CRootOf)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return type(self), self.args

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, sympy.CRootOf):
            return False
        return bool(self.index == other.index and self.poly == other.poly)

    def _eval_is_real(self) -> bool:
        return True

    def _eval_is_imaginary(self) -> bool:
        return False

    def eval_rational(self, dx: Expr | None = None, dy: Expr | None = None, n: int = 15) -> Expr:
        """A fraction with ``n`` of its digits, or within ``dx`` of it."""
        if dx is not None:
            return super().eval_rational(dx, dy, n)
        return to_sympy(_narrowed(self.poly, self.index, (4 * n + 8).bit_length()).low)
