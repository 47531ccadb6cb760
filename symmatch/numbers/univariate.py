"""Rational functions of one variable, with rational coefficients, on FLINT."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq, fmpq_poly
from sympy import Add, Expr, Mul, Symbol

from symmatch.numbers.functions import Function, Polynomial
from symmatch.numbers.rationals import to_sympy


def sign_of(number: fmpq) -> int:
    """-1, 0 or 1."""
    return int(number > 0) - int(number < 0)


def factors_of(polynomial: fmpq_poly) -> list[tuple[fmpq_poly, int]]:
    """Its irreducible factors, each with coprime whole coefficients, and their powers."""
    _, factors = polynomial.numer().factor()
    return [(fmpq_poly(factor), int(power)) for factor, power in factors]


def as_univariate(polynomial: Polynomial) -> fmpq_poly:
    """A polynomial of a field that has one variable."""
    dense = fmpq_poly()
    for (degree,), coefficient in polynomial.terms():
        dense[int(degree)] = coefficient
    return dense


def as_expression(polynomial: fmpq_poly, x: Symbol) -> Expr:
    """A polynomial in SymPy."""
    return Add(*(to_sympy(c) * x**k for k, c in enumerate(polynomial.coeffs())))


@dataclass(frozen=True, eq=False)
class Ratio:
    """Two polynomials with no common factor. Build one with `reduced` or `of`."""

    above: fmpq_poly
    below: fmpq_poly

    @staticmethod
    def reduced(above: fmpq_poly, below: fmpq_poly) -> Ratio:
        """The quotient of any two polynomials."""
        common = above.gcd(below)
        return Ratio(above // common, below // common)

    @staticmethod
    def of(function: Function) -> Ratio:
        """A value of a field that has one variable at most."""
        above, below = fmpq_poly([1]), fmpq_poly([1])
        for piece, power in function.pieces():
            polynomial = as_univariate(piece)
            if power > 0:
                above *= polynomial**power
            else:
                below *= polynomial**-power
        return Ratio.reduced(above, below)

    @property
    def is_zero(self) -> bool:
        """Whether it is 0 everywhere."""
        return bool(self.above.is_zero())

    @property
    def degree(self) -> int:
        """The larger of its two degrees."""
        return max(self.above.degree(), self.below.degree())

    def derivative(self) -> Ratio:
        """Its derivative."""
        above = self.above.derivative() * self.below - self.above * self.below.derivative()
        return Ratio.reduced(above, self.below**2)

    def at(self, x: fmpq) -> fmpq:
        """Its value. At a pole, that is a ZeroDivisionError."""
        return self.above(x) / self.below(x)

    def expression(self, x: Symbol, positive_at: fmpq) -> Expr:
        """In SymPy, with its factors each made positive at a point where none is 0."""
        if self.is_zero:
            return to_sympy(fmpq(0))
        constant, factors = self.at(positive_at), []
        for polynomial, side in ((self.above, 1), (self.below, -1)):
            for factor, power in factors_of(polynomial):
                factor *= sign_of(factor(positive_at))
                constant /= factor(positive_at) ** (side * power)
                factors.append(as_expression(factor, x) ** (side * power))
        return Mul(to_sympy(constant), *factors)
