"""The values of one parameter at which rational functions have given signs."""

from collections.abc import Iterable

import sympy
from sympy import Expr, Poly, Rational, Symbol

from symmatch.budget import Limit
from symmatch.errors import NotApplicableError
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.signs import Factored, where_positive

ROOTS = Limit("Finding the exact interval", 200, "as a degree", "Give a number for the parameter")


def solve_signs(
    strict: Iterable[Expr], weak: Iterable[Expr], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Rational]]:
    """The real ``x`` that make ``strict`` positive and ``weak`` non-negative, and samples.

    A symbol declared positive or negative is held to that.
    """
    strict = [*dict.fromkeys(strict), *(y for y in (x, -x) if y.is_positive)]
    weak = [*dict.fromkeys(weak), *(y for y in (x, -x) if y.is_nonnegative)]
    if others := set(variables_of([*strict, *weak])) - {x}:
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
