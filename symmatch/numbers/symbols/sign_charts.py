"""The real line, cut at the roots of some polynomials, so that none changes its sign in a piece."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, pairwise
from typing import cast

import sympy
from flint import acb, arb, fmpq, fmpq_poly
from sympy import Expr, Poly, S, Symbol

from symmatch.budget import Limit
from symmatch.numbers.balls import Balls
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.univariate import as_expression, factors_of

DEGREE = Limit(
    "Isolating the real roots", 400, "as a degree", "Take a smaller model, or draw it with sweep"
)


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

    def expression(self, x: Symbol) -> Expr:
        """The exact number: a fraction, a square root, or a CRootOf."""
        polynomial = Poly(as_expression(self.polynomial, x), x)
        return sympy.rootof(polynomial, self.index, radicals=polynomial.degree() <= 2)


def _as_fraction(exact: arb) -> fmpq:
    mantissa, exponent = exact.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _roots_of(polynomial: fmpq_poly) -> list[Root]:
    """At FLINT's present precision. Its enclosures are proven, and each holds one root."""
    if polynomial.degree() == 1:
        root = -polynomial[0] / polynomial[1]
        return [Root(polynomial, 0, root, root)]
    bounds = []
    for ball, _ in cast(list[tuple[acb, int]], polynomial.numer().complex_roots()):
        if ball.imag.is_zero():
            middle, radius = _as_fraction(ball.real.mid()), _as_fraction(ball.real.rad())
            bounds.append((middle - radius, middle + radius))
    return [Root(polynomial, k, low, high) for k, (low, high) in enumerate(sorted(bounds))]


def _isolated(polynomials: Iterable[fmpq_poly]) -> list[Root]:
    """The roots of different irreducible polynomials, in order, with no two enclosures touching."""
    polynomials = list(polynomials)
    for refinement in count():
        with Balls(refinement=refinement).precision():
            roots = [root for polynomial in polynomials for root in _roots_of(polynomial)]
        roots.sort(key=lambda root: root.low)
        if all(left.high < right.low for left, right in pairwise(roots)):
            break
    return roots


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction of least denominator strictly between two others, by continued fractions."""
    if low < 0 < high:
        return fmpq(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    wholes = []
    while low.floor() + 1 >= high and low != low.floor():
        wholes.append(low.floor())
        low, high = 1 / (high - wholes[-1]), 1 / (low - wholes[-1])
    simplest = fmpq(low.floor() + 1)
    if simplest >= high:  # Then low is whole.
        simplest = low + 1 / fmpq((1 / (high - low)).floor() + 1)
    for whole in reversed(wholes):
        simplest = whole + 1 / simplest
    return simplest


def pieces_of(values: sympy.Set) -> tuple[sympy.Set, ...]:
    """The intervals and the finite sets of which a set is the union."""
    if values.is_empty:
        return ()
    return tuple(values.args) if isinstance(values, sympy.Union) else (values,)


def ends_of(values: sympy.Set) -> dict[Expr, bool]:
    """The finite ends of a union of intervals and points, and whether it holds each."""
    ends = {}
    for piece in pieces_of(values):
        if isinstance(piece, sympy.Interval):
            ends.update({piece.start: not piece.left_open, piece.end: not piece.right_open})
        else:
            ends.update(dict.fromkeys(piece, True))
    return {end: is_in for end, is_in in ends.items() if not end.is_infinite}


def minimal_polynomial(number: Expr) -> fmpq_poly:
    """That of an algebraic number."""
    if isinstance(number, sympy.CRootOf):
        coefficients = number.poly.all_coeffs()
    else:
        coefficients = sympy.minimal_polynomial(number, sympy.Dummy(), polys=True).all_coeffs()
    return fmpq_poly([to_flint(c) for c in reversed(coefficients)])


def _is_before(left: Expr, right: Expr, strictly: bool) -> bool:
    if left.is_infinite or right.is_infinite:
        return True
    return sign(right - left) in ((1,) if strictly else (0, 1))


def is_within(point: Expr, values: sympy.Set) -> bool:
    """Whether a number lies in a union of intervals and points. SymPy's own test may not tell."""
    for piece in pieces_of(values):
        if isinstance(piece, sympy.Interval):
            is_above = _is_before(piece.start, point, piece.left_open)
            if is_above and _is_before(point, piece.end, piece.right_open):
                return True
        elif any(sign(point - other) == 0 for other in piece):
            return True
    return False


class SignChart:
    """The line of ``x``, cut at the roots of some polynomials and at the ends of a ``domain``.

    Cell k lies before root k, and after root k - 1. It holds the k-th of the `samples`.
    """

    def __init__(
        self, polynomials: Iterable[fmpq_poly], x: Symbol, domain: sympy.Set, budget: float
    ) -> None:
        self.x = x
        ends = ends_of(domain)
        irreducible = {}
        for polynomial in [*polynomials, *map(minimal_polynomial, ends)]:
            DEGREE.check(polynomial.degree(), budget)
            if polynomial.degree() > 0:
                irreducible.update({str(factor): factor for factor, _ in factors_of(polynomial)})
        self.roots = _isolated(irreducible.values())
        self.samples = self._samples()
        self.cell_is_inside = [is_within(to_sympy(sample), domain) for sample in self.samples]
        self.root_is_inside = self.cell_is_inside[1:]
        #: The ends of the domain, as it spells them, by their places among the roots.
        self.ends: dict[int, Expr] = {}
        for end, is_inside in ends.items():
            k = sum(sign(end - to_sympy(sample)) == 1 for sample in self.samples) - 1
            self.ends[k] = end
            self.root_is_inside[k] = is_inside

    def _samples(self) -> list[fmpq]:
        roots = self.roots
        if not roots:
            return [fmpq(1)]
        between = [simplest_between(left.high, right.low) for left, right in pairwise(roots)]
        return [fmpq(roots[0].low.ceil() - 1), *between, fmpq(roots[-1].high.floor() + 1)]

    def point(self, k: int) -> Expr:
        """Root k, as an exact number. Before the first and after the last there is infinity."""
        if k < 0:
            return S.NegativeInfinity
        if k == len(self.roots):
            return S.Infinity
        return self.ends[k] if k in self.ends else self.roots[k].expression(self.x)

    def is_interior(self, k: int) -> bool:
        """Whether the domain holds root k, and the cells on both its sides."""
        return self.root_is_inside[k] and self.cell_is_inside[k] and self.cell_is_inside[k + 1]

    @property
    def inner_sample(self) -> fmpq:
        """A point that is no root, and lies in the domain if that has an interval."""
        inside = [sample for sample, is_in in zip(self.samples, self.cell_is_inside) if is_in]
        return (inside or self.samples)[0]
