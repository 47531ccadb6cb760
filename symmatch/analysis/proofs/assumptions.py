"""The part of the stable set that the assumptions of a claim leave, and points in it.

Rational assumptions cut the line of one parameter, and linear ones the cone of several. The others
cut nothing, so what is left may be too large. That is safe for a proof, and `meets` tests a point.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise

import sympy
from sympy import CRootOf, Expr, Rational, S

from symmatch.analysis.claims import Claim, Sense, is_rational
from symmatch.analysis.proofs.cones import Cone, cone_of, wall_of
from symmatch.analysis.proofs.points import meets
from symmatch.analysis.stability.region import less_unstable_zeros, stable_interval
from symmatch.errors import BudgetError, InputError, NotApplicableError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.stability.conditions import Point
from symmatch.numbers.symbols.expressions import substitute
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.sign_charts import ends_of, solve_signs

_DIGITS = 90  # They tell any two ends of a set apart.
_FAR = 20  # How far points are tried beyond the outer ends.
_MOST_POINTS = 12
_DRAWN_POINTS = 40
_DRAWN_LINES = 24
_SMALL_WEIGHTS = (Rational(1, 10), S.Half, S.One, Rational(2))
_WEIGHTS = (*_SMALL_WEIGHTS, *map(Rational, (3, 5, 10, 100)))


def _as_inequalities(assumptions: Sequence[Claim]) -> tuple[list[Expr], list[Expr]]:
    """The formulas that they make positive, and those that they make not negative."""
    strict, weak = [], []
    for assumption in assumptions:
        strict += [divisor**2 for divisor in assumption.divisors]
        if assumption.sense is Sense.POSITIVE:
            strict.append(assumption.difference)
        else:
            weak.append(assumption.difference)
        if assumption.sense is Sense.ZERO:
            weak.append(-assumption.difference)
    return strict, weak


def cutting(model: AnyModel, assumptions: Sequence[Claim]) -> list[Claim]:
    """The assumptions that a proof can use."""
    rational = [each for each in assumptions if is_rational(model, each)]
    if len(model.parameters) == 1:
        return rational
    description = solver_of(model).description
    return [each for each in rational if wall_of(description, each) is not None]


def line_under(model: AnyModel, assumptions: Sequence[Claim]) -> sympy.Set | None:
    """The stable values of the only parameter that the assumptions leave, if they are known."""
    description = solver_of(model).description
    strict, weak = _as_inequalities(cutting(model, assumptions))
    stable = stable_interval(description)
    if stable is None or not (strict or weak):
        return stable
    strict += [condition.slack for condition in description.binding_conditions]
    weak += description.not_negative
    with suppress(NotApplicableError):
        values, _ = solve_signs(strict, weak, model.parameters[0], model.budget)
        return less_unstable_zeros(description, values)
    return None


def cone_under(model: AnyModel, assumptions: Sequence[Claim]) -> Cone | None:
    """The cone of several parameters that the assumptions leave, if there is one."""
    return cone_of(solver_of(model).description, cutting(model, assumptions))


def leave_nothing(model: AnyModel, assumptions: Sequence[Claim]) -> bool:
    """Whether the assumptions that cut the stable set leave none of it."""
    if len(model.parameters) == 1:
        return line_under(model, assumptions) is S.EmptySet
    cone = cone_under(model, assumptions) if model.parameters else None
    return cone is not None and cone.is_empty


# Points.


def _values_in(values: sympy.Set) -> Iterator[Expr]:
    """Fractions between the ends of a set, whole numbers near those ends, and the ends."""
    ends = sorted({Rational(approximate(end, _DIGITS)) for end in ends_of(values)})
    marks = [ends[0] - _FAR, *ends, ends[-1] + _FAR] if ends else []
    for low, high in pairwise(marks):
        for share in (S.Half, Rational(1, 10), Rational(9, 10)):
            yield (low + share * (high - low)).limit_denominator(int(100 / (high - low)) + 1)
    yield from (sympy.floor(end) + step for end in ends for step in (1, 2, 0, -1))
    yield from ends_of(values)


def _on_a_line_of(
    model: AnyModel, line: Point, t: Expr, others: Sequence[Claim]
) -> Iterator[Point]:
    """The points that meet some rational assumptions, on a line in the positive symbol t."""
    strict, weak = ([substitute(x, line) for x in each] for each in _as_inequalities(others))
    _, samples = solve_signs([t, *strict], weak, t, model.budget)
    for sample in samples:
        if not sample.has(CRootOf):
            yield {x: value.xreplace({t: sample}).expand() for x, value in line.items()}


def _points_of(model: AnyModel, cone: Cone, others: Sequence[Claim]) -> Iterator[Point]:
    """Points at random weights. Those meet no equality, so one weight is then left free."""
    rng = random.Random(0)
    yield cone.point([S.One] * len(cone.rays))
    drawn = [[rng.choice(_WEIGHTS) for _ in cone.rays] for _ in range(_DRAWN_POINTS)]
    yield from map(cone.point, drawn)
    t = sympy.Symbol("t")
    for _ in range(_DRAWN_LINES if others else 0):
        weights = [rng.choice(_SMALL_WEIGHTS) for _ in cone.rays]
        weights[rng.randrange(len(weights))] = t
        with suppress(InputError, NotApplicableError, ZeroDivisionError):
            yield from _on_a_line_of(model, cone.point(weights), t, others)


def _candidates(model: AnyModel, assumptions: Sequence[Claim]) -> Iterator[Point]:
    yield dict.fromkeys(model.parameters, S.One)
    yield solver_of(model).stable_point()
    with suppress(BudgetError):
        if len(model.parameters) == 1:
            if (values := line_under(model, assumptions)) is not None:
                yield from ({model.parameters[0]: value} for value in _values_in(values))
        elif model.parameters and (cone := cone_under(model, assumptions)) is not None:
            linear = cutting(model, assumptions)
            others = [x for x in assumptions if x not in linear and is_rational(model, x)]
            yield from _points_of(model, cone, others)


def points_under(model: AnyModel, assumptions: Sequence[Claim]) -> list[Point]:
    """Some stable points that meet all the assumptions, if any are found."""
    points = (x for x in _candidates(model, assumptions) if meets(model, assumptions, x))
    return list(islice(points, _MOST_POINTS))
