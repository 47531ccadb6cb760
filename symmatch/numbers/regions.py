"""The values of one parameter at which rational functions have given signs."""

from collections.abc import Iterable, Sequence

import sympy
from sympy import Expr, Poly, Rational, S, Symbol

from symmatch.budget import Limit
from symmatch.errors import NotApplicableError
from symmatch.numbers.functions import Function, Functions
from symmatch.numbers.printing import to_text
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.signs import Factored, sign, where_positive

ROOTS = Limit("Finding the exact interval", 200, "as a degree", "Give a number for the parameter")


def _on_lines(strict: Sequence[Expr], weak: Sequence[Expr], x: Symbol) -> sympy.Set:
    """The same for affine functions with any real coefficients, whose ties only `sign` sees."""
    ends = {1: (-sympy.oo, True), -1: (sympy.oo, True)}  # By the sign of the slope; True if open.
    for line, is_open in [*((e, True) for e in strict), *((e, False) for e in weak)]:
        constant, slope = line.xreplace({x: S.Zero}), line.diff(x)
        if not (side := sign(slope)):
            if sign(constant) not in ((1,) if is_open else (0, 1)):
                return sympy.EmptySet
            continue
        root, (end, _) = sympy.expand(-constant / slope) if sign(constant) else S.Zero, ends[side]
        gain = 1 if end.is_infinite else sign(side * (root - end))
        if gain == 1 or (gain == 0 and is_open):
            ends[side] = root, is_open
    (start, left_open), (stop, right_open) = ends[1], ends[-1]
    length = sign(stop - start) if start.is_finite and stop.is_finite else 1
    if length == 1:
        return sympy.Interval(start, stop, left_open, right_open)
    return sympy.EmptySet if length or left_open or right_open else sympy.FiniteSet(start)


def _assumed(x: Symbol) -> tuple[list[Expr], list[Expr]]:
    """What the symbol's declaration makes positive, and what it makes non-negative."""
    return [y for y in (x, -x) if y.is_positive], [y for y in (x, -x) if y.is_nonnegative]


def where_signs(
    strict: Sequence[Function], weak: Sequence[Function], x: Symbol
) -> tuple[sympy.Set, list[Rational]]:
    """The real ``x`` that make ``strict`` positive and ``weak`` non-negative, and samples.

    A symbol declared positive or negative is held to that.
    """
    field = [*strict, *weak][0].field
    if others := [variable for variable in field.variables if variable != x]:
        raise NotApplicableError(
            f"Exact intervals need rational functions of {x} alone, but the rates hold "
            f"{', '.join(map(to_text, others))}. Write a fraction in place of each such number."
        )

    def factored(value: Function) -> Factored:
        (constant, _), *pieces = value.factored().pieces()
        degree = max((int(piece.total_degree()) for piece, _ in pieces), default=0)
        ROOTS.check(degree, field.account.budget)
        factors = [
            (Poly({(int(n),): to_sympy(c) for (n,), c in piece.terms()}, x), power)
            for piece, power in pieces
        ]
        return to_sympy(constant.leading_coefficient()), factors

    above, others = (
        [factored(value) for value in (*side, *map(field.convert, more))]
        for side, more in zip((strict, weak), _assumed(x))
    )
    return where_positive(above, others, x)


def solve_signs(
    strict: Iterable[Expr], weak: Iterable[Expr], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Rational]]:
    """`where_signs`, for expressions. Affine ones may have irrational coefficients."""
    strict, weak = [*dict.fromkeys(strict)], [*dict.fromkeys([*weak, S.One])]
    field = Functions([x, *strict, *weak], budget)
    if len(field.variables) > 1 and all(e.diff(x).is_number for e in (*strict, *weak)):
        more_strict, more_weak = _assumed(x)
        return _on_lines(strict + more_strict, weak + more_weak, x), []
    return where_signs([*map(field.convert, strict)], [*map(field.convert, weak)], x)
