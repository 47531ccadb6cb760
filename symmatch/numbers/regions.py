"""The values of one parameter at which rational functions have given signs."""

from collections.abc import Iterable

import sympy
from sympy import Expr, Poly, Rational, Symbol

from symmatch.budget import Limit
from symmatch.errors import NotApplicableError
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.signs import Factored, sign, where_positive

ROOTS = Limit("Finding the exact interval", 200, "as a degree", "Give a number for the parameter")


def _half_line(line: Expr, x: Symbol, strict: bool) -> sympy.Set:
    """Where an affine function with any real coefficients is positive, or non-negative."""
    constant, slope = line.xreplace({x: sympy.S.Zero}), line.diff(x)
    if sign(slope) == 0:
        return sympy.Reals if sign(constant) in ((1,) if strict else (0, 1)) else sympy.EmptySet
    root = sympy.expand(-constant / slope)
    if sign(slope) == 1:
        return sympy.Interval(root, sympy.oo, left_open=strict)
    return sympy.Interval(-sympy.oo, root, right_open=strict)


def solve_signs(
    strict: Iterable[Expr], weak: Iterable[Expr], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Rational]]:
    """The real ``x`` that make ``strict`` positive and ``weak`` non-negative, and samples.

    A symbol declared positive or negative is held to that.
    """
    strict = [*dict.fromkeys(strict), *(y for y in (x, -x) if y.is_positive)]
    weak = [*dict.fromkeys(weak), *(y for y in (x, -x) if y.is_nonnegative)]
    if others := set(variables_of([*strict, *weak])) - {x}:
        if all(e.diff(x).is_number for e in (*strict, *weak)):
            lines = [_half_line(e, x, e in strict) for e in (*strict, *weak)]
            return sympy.Intersection(sympy.Reals, *lines), []
        raise NotApplicableError(
            f"Exact intervals need rational functions of {x} alone, "
            f"but the rates hold {', '.join(sorted(map(str, others)))}."
        )
    field = Functions([x], budget)

    def factored(expression: Expr) -> Factored:
        (constant, _), *pieces = field.convert(expression).factored().pieces()
        ROOTS.check(max((int(piece.total_degree()) for piece, _ in pieces), default=0), budget)
        factors = [
            (Poly({(int(n),): to_sympy(c) for (n,), c in piece.terms()}, x), power)
            for piece, power in pieces
        ]
        return to_sympy(constant.leading_coefficient()), factors

    return where_positive([factored(e) for e in strict], [factored(e) for e in weak], x)
