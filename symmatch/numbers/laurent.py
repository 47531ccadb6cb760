"""Laurent expansions and partial fractions at known poles, and the conditions for them to hold.

The laws of counts and of times are sums over poles. Their coefficients divide by the gaps between
the poles, so the formulas have no value at parameters that make two poles meet.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import combinations, dropwhile, islice
from operator import mul

import sympy
from flint import fmpq_poly
from sympy import Expr, Symbol

from symmatch.errors import NotApplicableError
from symmatch.numbers.functions import Function, Functions, Polynomial
from symmatch.numbers.series import series_over


def _position(field: Functions, x: Symbol) -> int:
    if hidden := [v for v in field.variables if v != x and v.has(x)]:
        raise NotApplicableError(
            f"Expansions need a rational function of {x}, but this one holds {hidden[0]}. "
            "Write the rates in a parameter that stands for it."
        )
    return field.variables.index(x)


def _coefficients(field: Functions, polynomial: Polynomial, position: int) -> list[Function]:
    """The coefficients of a polynomial in one of its variables, the highest power first."""
    found = []
    for k in range(1, polynomial.degrees()[position] + 2):
        field.charge(len(polynomial), polynomial)
        found.append(field.lift(polynomial.subs({position: 0})))
        polynomial = polynomial.derivative(position) / k
    return found[::-1]


def _taylor(coefficients: list[Function], point: Function) -> Iterator[Function]:
    """The Taylor coefficients at a point, by repeated synthetic division."""
    while coefficients:
        for k in range(1, len(coefficients)):
            coefficients[k] = coefficients[k] + point * coefficients[k - 1]
        yield coefficients.pop()


def laurent(
    value: Function, x: Symbol, point: Function | None, terms: int
) -> tuple[int, list[Function]]:
    """The least power of x - point in a function, and the first ``terms`` coefficients from it.

    The point None is infinity, with powers of 1/x. The zero function has order 0 and no
    coefficient.
    """
    field = value.field
    position = _position(field, x)
    if field.is_zero(value):
        return 0, []
    series = series_over(field, terms)
    order, above, below = 0, series.one, series.one
    for polynomial, power in value.pieces():
        coefficients = _coefficients(field, polynomial, position)
        size = len(coefficients)
        numbered = (
            enumerate(coefficients, 1 - size)
            if point is None
            else enumerate(_taylor(coefficients, point))
        )
        taylor = dropwhile(lambda pair: field.is_zero(pair[1]), numbered)
        places, leading = zip(*islice(taylor, terms))
        order += places[0] * power
        if size == 1 or terms == 1:
            # A power comes back factored, so that a product of slacks is not multiplied out.
            whole = power == 1 and polynomial is value.polynomial
            above = above * series.of([leading[0] if whole else leading[0] ** power])
            continue
        for _ in range(power):
            above = above * series.of(leading)
        for _ in range(-power):
            below = below * series.of([leading[0].factored(), *leading[1:]])
    return order, (above / below).coefficients()


def degree(value: Function, x: Symbol) -> int:
    """The degree in x of the numerator, less that of the denominator."""
    position = _position(value.field, x)
    return sum(int(piece.degrees()[position]) * power for piece, power in value.pieces())


def principal_part(value: Function, x: Symbol, pole: Function) -> list[Function]:
    """The coefficients of 1/(x - pole), 1/(x - pole)^2, and so on; none if it is no pole."""
    order, first = laurent(value, x, pole, 1)
    return laurent(value, x, pole, -order)[1][::-1] if order < -1 else first[: max(0, -order)]


def partial_fractions(value: Function, x: Symbol) -> list[tuple[Function, list[Function]]]:
    """Each pole, with its `principal_part`.

    Every factor of the denominator must be at most linear in x, as slacks are.
    """
    field = value.field
    position = _position(field, x)
    value = value.cancelled()
    poles: list[Function] = []
    for polynomial, power in value.pieces():
        if power < 0 and polynomial.degrees()[position] > 0:
            slope, constant = _coefficients(field, polynomial, position)
            pole = -constant / slope
            if not any(field.is_zero(pole - other) for other in poles):
                poles.append(pole)
    return [(pole, part) for pole in poles if (part := principal_part(value, x, pole))]


def apart(value: Function) -> list[Function]:
    """A function of one variable as a polynomial, then fractions over powers of its factors."""
    field, value = value.field, value.cancelled()

    def dense(polynomial: Polynomial) -> fmpq_poly:
        rows = reversed(_coefficients(field, polynomial, 0))
        return fmpq_poly([row.polynomial.leading_coefficient() for row in rows])

    def sparse(polynomial: fmpq_poly) -> Function:
        return field.lift(
            field.ring.from_dict({(n,): c for n, c in enumerate(polynomial.coeffs())})
        )

    pieces = [(dense(piece), power) for piece, power in value.pieces()]
    top, bottom = (
        reduce(mul, (p ** abs(n) for p, n in pieces if n * side > 0), fmpq_poly([1]))
        for side in (1, -1)
    )
    found = [sparse(top // bottom)]
    for factor, order in ((piece, -power) for piece, power in pieces if power < 0):
        inverse = (bottom // factor**order).xgcd(factor**order)[1]
        rest = top * inverse % factor**order
        for power in range(order, 0, -1):
            rest, digit = divmod(rest, factor)
            found.append(sparse(digit) / sparse(factor) ** power)
    return found


def by_powers(value: Function, x: Expr) -> list[Function] | None:
    """The coefficients of a polynomial in x, from the lowest power; None if it is no polynomial."""
    field = value.field
    if x not in field.variables:
        return None
    position = field.variables.index(x)
    value = value.cancelled()
    polynomial, rest = value.polynomial, field.one
    for factor, power in value.pieces()[1:]:
        if not factor.degrees()[position]:
            rest = rest * field.lift(factor) ** power
        elif power < 0:
            return None
        else:
            polynomial = field.multiply(polynomial, factor**power)
    return [c * rest for c in reversed(_coefficients(field, polynomial, position))]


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
