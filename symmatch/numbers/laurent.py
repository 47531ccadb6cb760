"""Laurent expansions and partial fractions, from polynomial coefficients and known poles."""

from collections.abc import Iterator
from itertools import dropwhile, islice

from flint import fmpq
from sympy import Symbol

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
    rows: list[dict[tuple[int, ...], fmpq]] = [
        {} for _ in range(polynomial.degrees()[position] + 1)
    ]
    for exponents, coefficient in polynomial.terms():
        rows[exponents[position]][(*exponents[:position], 0, *exponents[position + 1 :])] = (
            coefficient
        )
    return [field.lift(field.ring.from_dict(row)) for row in reversed(rows)]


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
            above = above * series.of([leading[0] ** power if power != 1 else leading[0]])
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


def partial_fractions(value: Function, x: Symbol) -> list[tuple[Function, list[Function]]]:
    """Each pole p, with the coefficients of 1/(x - p), 1/(x - p)^2, and so on.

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
    found = []
    for pole in poles:
        order, _ = laurent(value, x, pole, 1)
        if order < 0:
            found.append((pole, laurent(value, x, pole, -order)[1][::-1]))
    return found
