"""Rates with steps and corners get the right stable set, or none."""

import pytest
import sympy
from sympy import Abs, Eq, Interval, Max, Min, Piecewise, Rational, floor, oo, sin, sqrt

import symmatch as sm
from symmatch.numbers.symbols.sign_charts import solve_signs

y = sympy.Symbol("y")


def triangle(rate):
    """It is stable exactly where 0 < rate < 2."""
    return sm.MatchingModel(sm.graphs.cycle(3), [rate, 1, 1])


@pytest.mark.parametrize(
    ("rate", "stable"),
    [
        (Piecewise((1, y > 0), (5, True)), Interval.open(0, oo)),
        (Piecewise((5, y > 1), (1, True)), Interval(-oo, 1)),
        (Piecewise((1, Eq(y, 2)), (5, True)), sympy.FiniteSet(2)),
        (Piecewise((1, y > 1)), Interval.open(1, oo)),
        (Piecewise((1 / y, y > 0), (3, True)), Interval.open(Rational(1, 2), oo)),
        (Piecewise((1, (y > 1) & (y**2 <= 3)), (5, True)), Interval.Lopen(1, sqrt(3))),
        (y - Piecewise((0, y < 1), (1, True)), Interval.open(0, 1) | Interval.open(1, 3)),
    ],
    ids=str,
)
def test_a_piecewise_rate_is_solved_branch_by_branch(rate, stable):
    assert sm.stability_region(triangle(rate)).interval == stable


UNSOLVED = [
    Piecewise((1, sin(y) > 0), (5, True)),
    Piecewise((1, y > sqrt(2)), (5, True)),
    Piecewise((0, y > 1), (1, True)),
    sqrt(2) * y - Piecewise((0, y < 1), (1, True)),
    2 + sqrt((y - 1) ** 2) / (y - 1),
    Abs(y - 1),
    Max(y, 1),
    Min(y, 3),
    1 + floor(y / 3),
    2 - sympy.sign(y - 3),
]


@pytest.mark.parametrize("rate", UNSOLVED, ids=str)
def test_any_other_step_or_corner_gets_inequalities_and_no_interval(rate):
    with pytest.raises(sm.NotApplicableError, match="Exact intervals need"):
        solve_signs([2 - rate], [rate], y, 1)
    region = sm.stability_region(triangle(rate))
    assert region.interval is None
    for value in (Rational(k, 3) for k in range(-4, 15, 2)):
        holds = all(relation.subs(y, value) for relation in region.inequalities)
        assert holds == bool(0 < rate.subs(y, value) < 2)


def test_a_rate_that_is_zero_on_a_branch_is_not_taken_for_stable_there():
    rates = [Piecewise((0, y > 1), (1, True)), 0, 1]
    model = sm.MatchingModel(sm.graphs.cycle(3), rates, capacity=2)
    assert not sm.is_stable(model.subs({y: 2}))
    assert sm.stability_region(model).interval is None


@pytest.mark.parametrize(
    "rate", [2 - sympy.sign(y), 4 * sympy.Heaviside(y), Piecewise((1, y > 0), (5, True))], ids=str
)
def test_a_step_at_a_tie_that_sympy_does_not_see_gets_no_verdict(rate):
    zero = sympy.log(6) - sympy.log(2) - sympy.log(3)
    with pytest.raises(sm.NotApplicableError, match="too near its step"):
        sm.is_stable(triangle(rate).subs({y: zero}))


@pytest.mark.parametrize(
    ("strict", "weak", "values"),
    [
        ([y, 2 - y**3], [], Interval.open(0, sympy.cbrt(2))),
        ([], [(y - 1) / (y - 2)], Interval(-oo, 1) | Interval.open(2, oo)),
        ([y], [-((y**2 - 2) ** 2)], sympy.FiniteSet(sqrt(2))),
        ([(y - 1) ** 2], [y], Interval.Ropen(0, 1) | Interval.open(1, oo)),
        ([y - 1], [1 - y], sympy.EmptySet),
    ],
    ids=str,
)
def test_a_root_belongs_to_the_set_only_if_no_strict_inequality_or_pole_is_there(
    strict, weak, values
):
    found, points = solve_signs(strict, weak, y, 1)
    assert found == values
    assert all(point in values for point in points)
