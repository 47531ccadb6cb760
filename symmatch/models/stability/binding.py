"""The few conditions that bind a path of rates, on a graph whose facets are too many to list."""

import math
from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import Expr, Rational, Symbol

from symmatch.models.stability.conditions import Condition, Point
from symmatch.numbers.symbols.sign_charts import is_rational_in, solve_signs


def _is_affine(polynomial: sympy.Poly) -> bool:
    return polynomial.degree() <= 1 and all(c.is_Rational for c in polynomial.coeffs())


def _height(rates: Sequence[Expr], x: Symbol) -> int | None:
    """A bound on the numerator and the denominator of any x at which a slack or a rate is 0.

    It is None unless the rates are affine with rational coefficients, over a common denominator.
    """
    distinct = list(dict.fromkeys(rates))
    if not is_rational_in(distinct, x):
        return None
    denominator = sympy.lcm([rate.as_numer_denom()[1] for rate in distinct])
    numerators = {rate: sympy.cancel(rate * denominator).as_poly(x) for rate in distinct}
    below = denominator.as_poly(x)
    if not all(map(_is_affine, [below, *numerators.values()])):
        return None
    coefficients = below.coeffs()
    for rate in rates:
        coefficients += numerators[rate].coeffs()
    return int(sum(map(abs, coefficients)) * math.lcm(*(c.q for c in coefficients)))


def _probes(values: sympy.Set, height: int) -> Iterator[Expr]:
    """Points of a set, so near its ends that no slack changes sign between them and the ends."""
    step = Rational(1, 3 * height**2)
    pieces = values.args if isinstance(values, sympy.Union) else [values]
    for piece in pieces:
        if not isinstance(piece, sympy.Interval):
            yield from piece
            continue
        low = max(piece.start, sympy.Integer(-2 * height))
        high = min(piece.end, sympy.Integer(2 * height))
        for probe in (low + step, high - step, low, high):
            if probe in piece:
                yield probe


def binding_conditions(
    rates: Sequence[Expr], x: Symbol, violated: Callable[[Point], list[Condition]], budget: float
) -> list[Condition] | None:
    """Conditions that hold exactly where the model is stable; None if the path is not straight.

    The stable set is then convex, so it is enough to cut at its ends until they are stable.
    ``violated`` gives some conditions that fail at a point, or none if the point is stable.
    """
    height = _height(rates, x)
    if height is None:
        return None
    conditions: list[Condition] = []
    while True:
        values, _ = solve_signs([c.slack for c in conditions], rates, x, budget)
        for probe in _probes(values, height):
            failing = violated({x: probe})
            if failing:
                conditions += failing
                break
        else:
            return conditions
