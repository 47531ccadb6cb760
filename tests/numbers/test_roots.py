"""Real roots, against FLINT's own search and SymPy's own roots."""

import pickle
import random

import pytest
import sympy
from flint import arb, fmpq_poly

import symmatch as sm
from symmatch.budget import Meter
from symmatch.numbers.symbols.roots import ROOTS, real_roots
from symmatch.numbers.univariate import factors_of

x = sympy.Symbol("x")


def test_roots_are_those_that_flint_finds():
    rng = random.Random(0)
    for _ in range(200):
        sizes = [rng.choice([0, 1, 9, 10**6, 10**30]) for _ in range(rng.randint(1, 9))]
        polynomial = fmpq_poly([*(rng.randint(-size, size) for size in sizes), rng.randint(1, 999)])
        for factor, _ in factors_of(polynomial):
            balls = [ball.real for ball, _ in factor.numer().complex_roots() if ball.imag.is_zero()]
            roots = [root.narrowed(80) for root in real_roots(factor, Meter(ROOTS, 1))]
            assert len(roots) == len(balls)
            for root, ball in zip(roots, sorted(balls, key=arb.mid)):
                assert factor(root.low) * factor(root.high) <= 0
                assert float(root.low) == pytest.approx(float(ball), rel=1e-12, abs=0)


def test_a_root_equals_sympys_own():
    ours = real_roots(fmpq_poly([1, -3, 0, 1]), Meter(ROOTS, 1))[1].expression(x)
    theirs = sympy.CRootOf(x**3 - 3 * x + 1, 1)
    assert ours == theirs == pickle.loads(pickle.dumps(ours)) and len({ours, theirs}) == 1
    assert ours - theirs == 0 and ours != sympy.CRootOf(x**3 - 3 * x + 1, 2)
    assert sympy.minimal_polynomial(2 * ours, x) == x**3 - 12 * x + 8
    assert str(ours) == str(theirs) and abs(ours.evalf(50) - theirs.evalf(50)) < 1e-48


def close_roots(degree, slope=10):
    """The last rate is positive near 1/slope, on an interval of about slope**(-degree / 2)."""
    return sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, x**degree - 2 * (slope * x - 1) ** 2])


def test_an_interval_between_roots_that_agree_in_twenty_digits():
    _, middle, _ = sm.stability_region(close_roots(40)).interval.args
    length = middle.end.evalf(40) - middle.start.evalf(40)
    assert float(length) == pytest.approx(2**0.5 * 1e-21, rel=1e-9, abs=0)


def test_roots_too_close_for_sympy_leave_the_inequalities():
    region = sm.stability_region(close_roots(10, 10**20))
    assert region.interval is None and len(region.inequalities) == 2


def test_roots_that_take_too_many_halvings_are_refused():
    with pytest.raises(sm.BudgetError, match="real roots"):
        real_roots(fmpq_poly([-2, 40, -200, *[0] * 97, 1]), Meter(ROOTS, 0.01))
