"""The values of one parameter at which rational functions have given signs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Poly, Rational, S, Symbol

from symmatch.budget import Limit
from symmatch.errors import NotApplicableError
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.rationals import to_sympy
from symmatch.numbers.symbols.assumptions import declared_signs
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import Factored, sign, where_positive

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
        for side, more in zip((strict, weak), declared_signs(x))
    )
    return where_positive(above, others, x)


def is_rational_in(expressions: Iterable[Expr], x: Symbol) -> bool:
    """Whether the expressions are rational functions of ``x``, with any numbers as coefficients.

    It goes by their form. A derivative cannot tell, since that of a step is 0 wherever it exists.
    """
    return all(variable == x or variable.is_number for variable in variables_of(expressions))


def _are_affine(expressions: Sequence[Expr], x: Symbol) -> bool:
    return is_rational_in(expressions, x) and all(e.diff(x).is_number for e in expressions)


def _where_rational(
    strict: Sequence[Expr], weak: Sequence[Expr], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Rational]]:
    field = Functions([x, *strict, *weak], budget)
    return where_signs([*map(field.convert, strict)], [*map(field.convert, weak)], x)


class _Case(NamedTuple):
    """Where the polynomials ``strict`` are positive, and none of ``weak`` is negative."""

    strict: tuple[Expr, ...] = ()
    weak: tuple[Expr, ...] = (S.One,)

    def with_sign(self, polynomial: Expr, side: int) -> "_Case":
        """The part of the case in which one more polynomial has the sign -1, 0 or 1."""
        if side == 0:
            return _Case(self.strict, (*self.weak, polynomial, -polynomial))
        return _Case((*self.strict, side * polynomial), self.weak)


def _comparisons(expressions: Iterable[Expr], x: Symbol) -> list[Expr]:
    """The comparisons of polynomials in ``x`` on which a `Piecewise` chooses its branch."""
    relations = (part for part in parts(expressions) if part.is_Relational)
    return [
        relation
        for relation in relations
        if variables_of(relation.args) == (x,) and (relation.lhs - relation.rhs).is_polynomial(x)
    ]


def _branches(
    expressions: Sequence[Expr], case: _Case, x: Symbol, budget: float
) -> Iterator[tuple[_Case, Sequence[Expr]]]:
    """Each case that settles the comparisons, with what the expressions are in it."""
    comparisons = _comparisons(expressions, x)
    if not comparisons:
        yield case, expressions
        return
    comparison = comparisons[0]
    for side in (-1, 0, 1):
        narrower = case.with_sign(comparison.lhs - comparison.rhs, side)
        values, _ = _where_rational(narrower.strict, narrower.weak, x, budget)
        if not values.is_empty:
            outcome = {comparison: comparison.func(side, 0)}
            yield from _branches([e.xreplace(outcome) for e in expressions], narrower, x, budget)


def _by_branches(
    strict: Sequence[Expr], weak: Sequence[Expr], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Rational]]:
    """`solve_signs` for expressions that are rational in each branch of a `Piecewise`."""
    cells, samples = [], []
    for case, expressions in _branches([*strict, *weak], _Case(), x, budget):
        if any(e.has(S.NaN, S.ComplexInfinity) for e in expressions):
            continue  # No branch applies here, or the one that does divides by zero.
        strict_here, weak_here = expressions[: len(strict)], expressions[len(strict) :]
        field = Functions(weak_here, budget)
        for whole, branch in zip(weak, weak_here):
            if not whole.is_number and field.is_zero(field.convert(branch)):
                raise NotApplicableError(
                    f"Exact intervals need rates that are 0 only at single values of {x}, but "
                    f"{to_text(whole)} is 0 on a whole branch. Give each branch a model of its own."
                )
        cell, points = _where_rational(
            [*strict_here, *case.strict], [*weak_here, *case.weak], x, budget
        )
        cells.append(cell)
        samples += points
    return sympy.Union(*cells), samples


def _tightest(positive: Iterable[Expr], x: Symbol) -> list[Expr]:
    """The same conditions, less each rational line that a parallel one lies below."""
    lowest: dict[Expr, Expr] = {}
    others = []
    for expression in dict.fromkeys(positive):
        constant, rest = expression.as_coeff_Add(rational=True)
        slope, variable = rest.as_coeff_Mul(rational=True)
        if rest == 0:
            lowest[rest] = min(constant, lowest.get(rest, constant))
        elif variable == x:
            direction, height = x * sympy.sign(slope), constant / abs(slope)
            lowest[direction] = min(height, lowest.get(direction, height))
        else:
            others.append(expression)
    return [*(direction + height for direction, height in lowest.items()), *others]


def solve_signs(
    strict: Iterable[Expr], weak: Iterable[Expr], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Rational]]:
    """`where_signs`, for expressions.

    Affine ones may have irrational coefficients, and rational ones may be the branches of a
    `Piecewise`. Any other function of ``x``, such as Abs or floor, is refused.
    """
    strict, weak = _tightest(strict, x), [*dict.fromkeys([*weak, S.One])]
    expressions = [*strict, *weak]
    if _comparisons(expressions, x):
        return _by_branches(strict, weak, x, budget)
    is_irrational = any(variable.is_number for variable in variables_of(expressions))
    if is_irrational and _are_affine(expressions, x):
        more_strict, more_weak = declared_signs(x)
        return _on_lines(strict + more_strict, weak + more_weak, x), []
    return _where_rational(strict, weak, x, budget)
