"""What the two kinds of distribution share: formulas that come from partial fractions."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import sympy
from sympy import Expr

from symmatch.numbers.functions import Function, Functions

#: Poles, each with the coefficients that go with it.
Fractions = list[tuple[Function, list[Function]]]


def factors_of(values: Iterable[Function], side: int) -> set[int]:
    """The field's factors above the values' bars if ``side`` is 1, and below them if it is -1."""
    lowest = (value.cancelled() if side < 0 else value.factored() for value in values)
    return {k for value in lowest for k, power in value.powers.items() if power * side > 0}


def doubtful(field: Functions, factors: set[int], nonzero: Sequence[Function]) -> list[Expr]:
    """Those factors that may be zero, given that the values in ``nonzero`` are finite and not."""
    unsafe = factors and factors - factors_of(nonzero, 1) - factors_of(nonzero, -1)
    found = (field.expression(field.lift(field.factors[k])) for k in unsafe)
    return sorted((factor for factor in found if not factor.is_number), key=sympy.default_sort_key)


def gaps(fractions: Fractions, nonzero: Sequence[Function]) -> list[Expr]:
    """The gaps between poles that their coefficients divide by, and that may be zero."""
    dividing = factors_of((c for _, coefficients in fractions for c in coefficients), -1)
    if not dividing:
        return []
    poles = [pole for pole, _ in fractions]
    between = factors_of((a - b for a, b in combinations(poles, 2)), 1)
    return doubtful(poles[0].field, dividing & between, nonzero)


def distinctness(fractions: Fractions, nonzero: Sequence[Function]) -> tuple[Expr, ...]:
    """The relations that keep the poles apart."""
    return tuple(sympy.Ne(gap, 0, evaluate=False) for gap in gaps(fractions, nonzero))


def provided(formula: Expr, conditions: Sequence[Expr]) -> Expr:
    """The formula, as a Piecewise that has no value where a condition fails."""
    return sympy.Piecewise((formula, sympy.And(*conditions))) if conditions else formula
