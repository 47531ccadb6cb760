"""The tail of a time whose transform is a rational function: polynomials times exponentials."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Dummy, Expr

from symmatch.numbers import polynomials
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.laurent import Fractions, distinctness, partial_fractions
from symmatch.numbers.mixtures import falling

#: The variable of the transforms that laws are built from.
U = Dummy("u")


@dataclass(frozen=True)
class Term:
    """(c[0] + c[1] t + c[2] t^2 + ...) exp(-rate t), for the ``coefficients`` c."""

    rate: Expr
    coefficients: tuple[Expr, ...]

    def at(self, t: Expr) -> Expr:
        """Its value at a time."""
        polynomial = sympy.Add(*(c * t**n for n, c in enumerate(self.coefficients)))
        return polynomial * sympy.exp(-(self.rate * t))


@dataclass(frozen=True)
class TermSum:
    """A sum of terms, which holds under ``conditions`` that keep their rates apart."""

    terms: tuple[Term, ...]
    conditions: tuple[Expr, ...]

    def at(self, t: Expr) -> Expr:
        """Its value where the conditions hold."""
        return sympy.Add(*(term.at(t) for term in self.terms))


@dataclass(frozen=True)
class Tail:
    """P(T > t) as rates with their polynomials in a ``field``, and what is known to be positive."""

    field: Functions
    terms: Fractions
    positive: Sequence[Function] = ()

    def _in_sympy(self, pairs: Fractions) -> TermSum:
        expression = self.field.expression
        terms = [Term(expression(rate), tuple(map(expression, cs))) for rate, cs in pairs]
        positive = [*self.positive, *(rate for rate, _ in pairs)]
        return TermSum(tuple(terms), distinctness(pairs, positive))

    def survival(self) -> TermSum:
        """The tail itself, as expressions."""
        return self._in_sympy(self.terms)

    def density(self) -> TermSum:
        """Minus its slope."""
        return self._in_sympy([(rate, falling(rate, cs, self.field)) for rate, cs in self.terms])


def as_mixture(fractions: Fractions, sign: int) -> Fractions:
    """The rates and polynomials whose transform in ``sign`` * u has these principal parts."""
    mixture = []
    for pole, part in fractions:
        whole = pole.field.whole
        rate = -pole if sign > 0 else pole
        polynomial = [c / whole(sign ** (n + 1) * math.factorial(n)) for n, c in enumerate(part)]
        mixture.append((rate, polynomial))
    return mixture


def tail_of(transform: Function) -> Fractions:
    """The rates and polynomials of P(T > t), from E[exp(-U T)]."""
    field = transform.field
    return as_mixture(partial_fractions((field.one - transform) / field.convert(U), U), 1)


def mixed(field: Functions, parts: Iterable[tuple[Function, Tail]]) -> Tail:
    """The tail of a time that has each of these tails with the chance that stands beside it."""
    rates: dict[Expr, Function] = {}
    rows = defaultdict(list)
    for chance, tail in parts:
        for rate, polynomial in tail.terms:
            name = field.expression(rate)
            rates[name] = rate
            rows[name].append([chance * c for c in polynomial])
    terms = [(rates[name], polynomials.total(rows[name], field)) for name in rates]
    return Tail(field, [(rate, polynomial) for rate, polynomial in terms if any(polynomial)])
