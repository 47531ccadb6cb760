"""Digits do not depend on mpmath's global precision, which any thread may set at any time."""

import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy
from sympy import Rational, erf, exp, gamma, log, sqrt, tanh

import symmatch as sm
from symmatch.numbers.symbols.precision import approximate

x, third = sympy.Symbol("x"), Rational(1, 3)

NUMBERS = [
    exp(third) * log(2) + sqrt(3),
    erf(third),
    1 - tanh(40),
    sqrt(gamma(third)) / log(1 + sympy.sinh(erf(2))),
    sympy.LambertW(2),
    sympy.besselj(0, third),
    sympy.asin(2),
    2 * sympy.CRootOf(x**5 + x - 3, 0),
]


@pytest.mark.parametrize("number", NUMBERS, ids=str)
def test_digits_are_right_while_the_global_precision_keeps_changing(number):
    expected = number.evalf(70)

    def meddle(frame, event, _):
        mpmath.mp.prec = 8

    earlier = sys.getprofile()
    with mpmath.workprec(53):
        sys.setprofile(meddle)
        try:
            value = approximate(number, 50)
        finally:
            sys.setprofile(earlier)
    assert abs(value - expected) < abs(expected) / 10**48


def test_threads_with_different_models_get_what_one_thread_gets():
    def solve(k):
        rates = [erf(Rational(k, 23)) + tanh(k), 1, 1]
        model = sm.MatchingModel(sm.graphs.cycle(3), rates, abandonment=50, precision=5 * k)
        return model.empty_probability()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with mpmath.workprec(53), ThreadPoolExecutor(2) as threads:
            together = list(threads.map(solve, range(1, 7)))
    finally:
        sys.setswitchinterval(interval)
    assert together == [solve(k) for k in range(1, 7)]
