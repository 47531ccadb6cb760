"""The signs of rational functions of one parameter, piece by piece between their real roots.

A `SignChart` cuts the line at those roots, and `solve_signs` gives the set on which some
inequalities hold.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import fmpq, fmpq_poly
from sympy import Expr, Rational, S, Symbol

from symmatch.budget import Meter
from symmatch.errors import NotApplicableError
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.rationals import to_flint, to_sympy
from symmatch.numbers.symbols.assumptions import declared_signs
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.roots import ROOTS, Root, real_roots
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.univariate import as_univariate, factors_of, sign_of

_FACTORING = 57  # Times the cube of its degree is what a polynomial costs, in the unit of `ROOTS`.
_BITS = 128  # To which roots are narrowed at first.
_CLOSEST = fmpq(1, 10**80)  # SymPy compares numbers by about a hundred digits, and then guesses.


def _isolated(polynomials: Iterable[fmpq_poly], budget: float) -> list[Root]:
    """The roots of different irreducible polynomials, in order, with no two enclosures touching."""
    meter = Meter(ROOTS, budget)
    roots = [root for polynomial in polynomials for root in real_roots(polynomial, meter)]
    bits = _BITS
    while True:
        roots = sorted((root.narrowed(bits) for root in roots), key=lambda root: root.low)
        if all(left.high < right.low for left, right in pairwise(roots)):
            return roots
        bits *= 2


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
            ROOTS.check(_FACTORING * polynomial.degree() ** 3, budget, is_all=False)
            if polynomial.degree() > 0:
                irreducible.update({str(factor): factor for factor, _ in factors_of(polynomial)})
        self.roots = _isolated(irreducible.values(), budget)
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

    def point(self, k: int, higher_radicals: bool = False) -> Expr:
        """Root k, as an exact number. Before the first and after the last there is infinity."""
        if k < 0:
            return S.NegativeInfinity
        if k == len(self.roots):
            return S.Infinity
        if k in self.ends:
            return self.ends[k]
        root = self.roots[k]
        for other in self.roots[max(k - 1, 0) : k] + self.roots[k + 1 : k + 2]:
            if root.low != root.high and abs(other.low - root.low) < _CLOSEST * abs(root.low):
                raise NotApplicableError(
                    f"Two values of {self.x} at which a sign changes agree in 80 digits, and SymPy "
                    f"cannot keep them apart. Give a number for {self.x}, or shorter rates."
                )
        return root.expression(self.x, higher_radicals)

    def is_interior(self, k: int) -> bool:
        """Whether the domain holds root k, and the cells on both its sides."""
        return self.root_is_inside[k] and self.cell_is_inside[k] and self.cell_is_inside[k + 1]

    @property
    def inner_sample(self) -> fmpq:
        """A point that is no root, and lies in the domain if that has an interval."""
        inside = [sample for sample, is_in in zip(self.samples, self.cell_is_inside) if is_in]
        return (inside or self.samples)[0]


class _Inequality:
    """A function of one variable is positive or, unless it ``is_strict``, may be 0."""

    def __init__(self, value: Function, is_strict: bool) -> None:
        self._is_strict = is_strict
        (constant, _), *pieces = value.factored().pieces()
        self._constant_sign = sign_of(constant.leading_coefficient())
        #: Each irreducible factor, with its power.
        self.factors = [(as_univariate(piece), power) for piece, power in pieces]

    def _allows(self, its_sign: int) -> bool:
        return its_sign > 0 or (its_sign == 0 and not self._is_strict)

    def holds_at(self, sample: fmpq) -> bool:
        """Whether it holds at a point that is neither a root nor a pole."""
        signs = (sign_of(factor(sample)) for factor, power in self.factors if power % 2)
        return self._allows(math.prod(signs, start=self._constant_sign))

    def holds_at_root(self, root: Root, beside: fmpq) -> bool:
        """The same at a root of a chart, given the sample of a cell ``beside`` it."""
        order = sum(power for factor, power in self.factors if root.is_root_of(factor))
        if order == 0:
            return self.holds_at(beside)
        return order > 0 and self._allows(0)


def _middle(chart: SignChart, k: int) -> fmpq:
    """The middle of cell k, or 1 beyond its only end. Between irrational ends, its sample."""
    ends = chart.roots[max(k - 1, 0) : k + 1]
    if not ends or any(root.low != root.high for root in ends):
        return chart.samples[k]
    if len(ends) == 2:
        return (ends[0].low + ends[1].low) / 2
    return ends[0].low - 1 if k == 0 else ends[0].low + 1


def _where_all_hold(
    inequalities: Sequence[_Inequality], x: Symbol, budget: float
) -> tuple[sympy.Set, list[Expr]]:
    """That set, and a point in each of its pieces, rational where it can be."""
    factors = {str(factor): factor for each in inequalities for factor, _ in each.factors}
    chart = SignChart(factors.values(), x, S.Reals, budget)
    in_cells = [all(each.holds_at(sample) for each in inequalities) for sample in chart.samples]
    at_roots = {
        k
        for k, (root, beside) in enumerate(zip(chart.roots, chart.samples))
        if all(each.holds_at_root(root, beside) for each in inequalities)
    }

    def end(k: int) -> Expr:
        return chart.point(k, higher_radicals=True)

    pieces, points = [], []
    for k, is_in in enumerate(in_cells):
        if is_in:
            left_open, right_open = k - 1 not in at_roots, k not in at_roots
            pieces.append(sympy.Interval(end(k - 1), end(k), left_open, right_open))
            points.append(to_sympy(_middle(chart, k)))
    for k in sorted(at_roots):
        if not in_cells[k] and not in_cells[k + 1]:
            pieces.append(sympy.FiniteSet(end(k)))
            points.append(end(k))
    return sympy.Union(*pieces), points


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
    more_strict, more_weak = declared_signs(x)
    strict = [*strict, *map(field.convert, more_strict)]
    weak = [*weak, *map(field.convert, more_weak)]
    inequalities = [_Inequality(value, is_strict=True) for value in strict]
    inequalities += [_Inequality(value, is_strict=False) for value in weak]
    return _where_all_hold(inequalities, x, field.account.budget)


def is_rational_in(expressions: Iterable[Expr], x: Symbol) -> bool:
    """Whether the expressions are rational functions of ``x``, with any numbers as coefficients.

    It goes by their form. A derivative cannot tell, since that of a step is 0 wherever it exists.
    """
    return all(variable == x or variable.is_number for variable in variables_of(expressions))


def _are_affine(expressions: Sequence[Expr], x: Symbol) -> bool:
    return is_rational_in(expressions, x) and all(e.diff(x).is_number for e in expressions)


def _on_lines(strict: Sequence[Expr], weak: Sequence[Expr], x: Symbol) -> sympy.Set:
    """`solve_signs` for affine functions with any real coefficients."""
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
