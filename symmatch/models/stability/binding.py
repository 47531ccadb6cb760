"""The few conditions that bind a path of rates, on a graph whose facets are too many to list."""

import math
from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import Expr, Rational, Symbol

from symmatch.models.stability.conditions import Condition, Point
from symmatch.numbers.regions import solve_signs


def _height(rates: Sequence[Expr], x: Symbol) -> int | None:
    """A bound on the numerator and the denominator of any x at which a slack or a rate is 0.

    It is None unless the rates are affine with rational coefficients, over a common denominator.
    """
    distinct = [*dict.fromkeys(rates)]
    if not all(rate.is_rational_function(x) for rate in distinct):
        return None
    below = sympy.lcm([rate.as_numer_denom()[1] for rate in distinct])
    rows = {rate: sympy.cancel(rate * below).as_poly(x) for rate in distinct}
    rows[below] = below.as_poly(x)
    if any(p.degree() > 1 or not all(c.is_Rational for c in p.coeffs()) for p in rows.values()):
        return None
    coefficients = [c for rate in (*rates, below) for c in rows[rate].coeffs()]
    return int(sum(map(abs, coefficients)) * math.lcm(*(c.q for c in coefficients)))


def _probes(values: sympy.Set, height: int) -> Iterator[Expr]:
    """Points so near the ends that no slack changes sign between them and the ends."""
    step = Rational(1, 3 * height**2)
    for piece in values.args if isinstance(values, sympy.Union) else [values]:
        if isinstance(piece, sympy.Interval):
            low, high = max(piece.start, -2 * height), min(piece.end, 2 * height)
            yield from (x for x in (low + step, high - step, low, high) if x in piece)
        else:
            yield from map(sympy.sympify, piece)


def binding_conditions(
    rates: Sequence[Expr], x: Symbol, violated: Callable[[Point], list[Condition]], budget: float
) -> list[Condition] | None:
    """Conditions that hold exactly where the model is stable; None if the path is not straight.

    The stable set is then convex, so it is enough to cut at its ends until they are stable.
    """
    if (height := _height(rates, x)) is None:
        return None
    conditions: list[Condition] = []
    while True:
        values = solve_signs([c.slack for c in conditions], rates, x, budget)[0]
        found = (violated({x: sympy.sympify(probe)}) for probe in _probes(values, height))
        if not (more := next(filter(None, found), None)):
            return conditions
        conditions += more
