"""Stable points at which a claim fails."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress

from flint import fmpq_poly
from sympy import CRootOf, Expr, Rational, S, ceiling, denom, floor

from symmatch.analysis.claims import Claim, Sense
from symmatch.analysis.stability.region import is_stable, stable_interval
from symmatch.errors import InputError, NotApplicableError, UnstableError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.stability.conditions import Point
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.symbols.assumptions import is_allowed
from symmatch.numbers.symbols.expressions import parts, substitute
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.sign_charts import is_within, minimal_polynomial
from symmatch.numbers.symbols.signs import sign
from symmatch.numbers.univariate import Ratio, as_expression

_FEWEST_TRIALS = 5
_MOST_TRIALS = 200
_FARTHEST = 50  # Times the start. Beyond that, exponentials take long to tell from 0.
_PARTS_IN_ALL = 400_000  # Of the formula, over all the trials.
_FACTORS = [
    Rational(*pair)
    for pair in ((2, 1), (3, 2), (10, 1), (11, 10), (1, 2), (1, 10), (9, 10), (0, 1))
]


def _is_a_root(point: Point) -> bool:
    """Whether it is one value that only a polynomial defines, with which SymPy is slow."""
    return len(point) == 1 and all(isinstance(value, CRootOf) for value in point.values())


def divisors_of(claim: Claim, x: Expr) -> fmpq_poly:
    """A polynomial whose roots are the x at which a claim about rational formulas has no value."""
    field, product = Functions([x], math.inf), fmpq_poly([1])
    for formula in claim.divisors:
        divisor = Ratio.of(field.convert(formula)).above
        product *= divisor // divisor.gcd(product)
    return product


def _value_at_root(formula: Expr, x: Expr, root: CRootOf) -> Expr | None:
    """A rational function, modulo the root's polynomial. So a value of 0 is plainly 0."""
    function = Ratio.of(Functions([x], math.inf).convert(formula))
    modulus = minimal_polynomial(root)
    if (function.below % modulus).is_zero():
        return None
    _, inverse, _ = function.below.xgcd(modulus)
    return as_expression(function.above * inverse % modulus, root)


def value_at(difference: Expr, point: Point) -> Expr | None:
    """A formula at values of its symbols, or None if it is no real number there."""
    if _is_a_root(point) and set(variables_of([difference])) <= set(point):
        ((x, root),) = point.items()
        return _value_at_root(difference, x, root)
    with suppress(ZeroDivisionError, TypeError):
        value = substitute(difference, dict(point))
        if value.is_Rational or (value.is_number and approximate(value).is_Float):
            return value
    return None


def _is_stable_at(model: AnyModel, point: Point) -> bool:
    """Whether these values of all the parameters are allowed, and give a stable model."""
    if set(point) != set(model.parameters) or not is_allowed(point):
        return False
    if _is_a_root(point):
        stable = stable_interval(solver_of(model).description)
        return stable is not None and is_within(point[model.parameters[0]], stable)
    with suppress(InputError, UnstableError, NotApplicableError):
        return is_stable(model.subs(point))
    return False


def _truth_at(claim: Claim, point: Point) -> bool | None:
    """Whether a claim holds at a point; None if it has no value there, or no known sign."""
    value = value_at(claim.difference, point)
    if value is None:
        return None
    divisors = (value_at(divisor, point) for divisor in claim.divisors)
    if any(divisor is None or sign(divisor) == 0 for divisor in divisors):
        return None
    value_sign = sign(value)
    return None if value_sign is None else claim.sense.allows(value_sign)


def meets(model: AnyModel, assumptions: Sequence[Claim], point: Point) -> bool:
    """Whether a point is stable, and all the assumptions are known to hold there."""
    with suppress(NotApplicableError):  # A sign may be past deciding.
        return _is_stable_at(model, point) and all(_truth_at(x, point) for x in assumptions)
    return False


def fails_at(model: AnyModel, claim: Claim, point: Point) -> bool:
    """Whether a point is stable and meets the assumptions, and the claim is false there."""
    return meets(model, claim.assuming, point) and _truth_at(claim, point) is False


def search(
    model: AnyModel, claim: Claim, starts: Sequence[Point] = (), is_brief: bool = False
) -> Point | None:
    """A point at which the claim fails: one of the ``starts``, or the end of a walk downhill."""
    rng = random.Random(0)
    size = sum(1 for _ in parts([claim.difference]))
    start = starts[0] if starts else solver_of(model).stable_point()
    for simple in starts or (start, dict.fromkeys(start, S.One)):
        with suppress(NotApplicableError):
            if fails_at(model, claim, simple):
                return simple
    point, best, lowest = start, start, None
    trials = 0 if is_brief else min(_MOST_TRIALS, _PARTS_IN_ALL // size)
    for _ in range(max(_FEWEST_TRIALS, trials)):
        value = value_at(claim.difference, point) if meets(model, claim.assuming, point) else None
        if value is not None:
            with suppress(NotApplicableError):  # Its sign may be past deciding.
                if fails_at(model, claim, point):
                    return point
            height = approximate(value)
            if claim.sense is Sense.ZERO or lowest is None or height <= lowest:
                best, lowest = point, height
        if not model.parameters:
            break
        x = rng.choice(model.parameters)
        moved = rng.choice(_FACTORS) * (best[x] or Rational(rng.choice((1, -1)), 10))
        if x.is_integer:
            moved = ceiling(moved) if moved > best[x] else floor(moved)
        is_too_far = abs(moved) > _FARTHEST * (1 + abs(start[x])) or denom(moved) > _FARTHEST**6
        point = {**best, x: start[x] if is_too_far else moved}
    return None
