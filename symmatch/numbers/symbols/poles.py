"""The conditions under which a formula from partial fractions holds.

The laws of counts and of times are sums over poles. Their coefficients divide by the gaps between
the poles, so the formulas have no value at parameters that make two poles meet.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

import sympy
from sympy import Expr

from symmatch.numbers.functions import Function, Functions

#: Poles, each with the coefficients that go with it.
Fractions = list[tuple[Function, list[Function]]]

#: The two sides of a fraction's bar, as the signs of the powers that stand there.
NUMERATOR, DENOMINATOR = 1, -1


def factors_of(values: Iterable[Function], side: int) -> set[int]:
    """The irreducible factors in the `NUMERATOR` or the `DENOMINATOR` of any of the values.

    Each is given by its position in the field's list of factors.
    """
    positions: set[int] = set()
    for value in values:
        if side == NUMERATOR:
            powers = value.factored().powers
            positions.update(k for k, power in powers.items() if power > 0)
        else:
            powers = value.cancelled().powers
            positions.update(k for k, power in powers.items() if power < 0)
    return positions


def doubtful(field: Functions, factors: set[int], nonzero: Sequence[Function]) -> list[Expr]:
    """The ``factors`` that may be 0, given that the values in ``nonzero`` are finite and not 0."""
    if not factors:
        return []
    unsafe = factors - factors_of(nonzero, NUMERATOR) - factors_of(nonzero, DENOMINATOR)
    expressions = [field.expression(field.lift(field.factors[k])) for k in unsafe]
    symbolic = [expression for expression in expressions if not expression.is_number]
    return sorted(symbolic, key=sympy.default_sort_key)


def gaps(fractions: Fractions, nonzero: Sequence[Function]) -> list[Expr]:
    """The gaps between poles that their coefficients divide by, and that may be zero."""
    divisors: set[int] = set()
    for _, coefficients in fractions:
        divisors |= factors_of(coefficients, DENOMINATOR)
    if not divisors:
        return []
    poles = [pole for pole, _ in fractions]
    differences = (first - second for first, second in combinations(poles, 2))
    dividing_gaps = divisors & factors_of(differences, NUMERATOR)
    return doubtful(poles[0].field, dividing_gaps, nonzero)


def distinctness(fractions: Fractions, nonzero: Sequence[Function]) -> tuple[Expr, ...]:
    """The relations that keep the poles apart: each of the `gaps` is not 0."""
    return tuple(sympy.Ne(gap, 0, evaluate=False) for gap in gaps(fractions, nonzero))


def provided(formula: Expr, conditions: Sequence[Expr]) -> Expr:
    """The formula, as a Piecewise that has no value where a condition fails."""
    if not conditions:
        return formula
    return sympy.Piecewise((formula, sympy.And(*conditions)))


def without_conditions(value: Expr) -> tuple[Expr, tuple[Expr, ...]]:
    """The formula and the conditions that `provided` has joined."""
    if not value.is_Piecewise:
        return value, ()
    formula, conditions = value.args[0].args
    return formula, tuple(sympy.ordered(sympy.And.make_args(conditions)))
