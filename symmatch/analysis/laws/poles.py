"""What the two kinds of distribution share: formulas that come from partial fractions."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import sympy
from sympy import Expr

from symmatch.numbers.functions import Function


def distinctness(
    poles: Sequence[Function], coefficients: Iterable[Function], nonzero: Iterable[Function] = ()
) -> tuple[Expr, ...]:
    """The relations that keep the poles apart, where the coefficients divide by their gaps.

    The factors of ``nonzero`` need no relation.
    """
    dividing = {k for value in coefficients for k, n in value.cancelled().powers.items() if n < 0}
    if not dividing:
        return ()
    field = poles[0].field
    gaps = {
        k for a, b in combinations(poles, 2) for k, n in (a - b).factored().powers.items() if n > 0
    }
    safe = {k for value in nonzero for k in value.factored().powers}
    found = (field.expression(field.lift(field.factors[k])) for k in dividing & gaps - safe)
    factors = sorted(found, key=sympy.default_sort_key)
    return tuple(sympy.Ne(f, 0, evaluate=False) for f in factors if not f.is_number)


def provided(formula: Expr, conditions: Sequence[Expr]) -> Expr:
    """The formula, as a Piecewise that has no value where a condition fails."""
    return sympy.Piecewise((formula, sympy.And(*conditions))) if conditions else formula
