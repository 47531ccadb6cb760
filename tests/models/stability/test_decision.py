"""A model is found stable, unstable or undecided before it gives any formula."""

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import paw, same, triangle


@pytest.mark.parametrize(
    "rate", ["2 + exp(x)", "2 + sqrt(x)", "2 + x**2*y**2", "sqrt(5) + exp(x*y)"]
)
def test_no_formula_for_a_model_that_is_never_stable(rate):
    with pytest.raises(sm.UnstableError, match="every value"):
        triangle([rate, 1, 1]).empty_probability()


def test_no_formula_where_stability_is_undecided():
    model = triangle(["exp(x) + exp(-x)", 1, 1])
    for work in (model.empty_probability, lambda: sm.is_stable(model), lambda: sm.report(model)):
        with pytest.raises(sm.NotApplicableError, match="undecided"):
            work()


@pytest.mark.parametrize(
    "rate", ["exp(x)", "x*y - 5000", "log(x)", sympy.Function("f")(sympy.Symbol("x"))]
)
def test_a_thin_stable_region_is_found(rate):
    model = (
        triangle([rate, 100, "100 + 1e-3"]) if "log" not in str(rate) else triangle([rate, 1, 9])
    )
    a, b, c = model.rates.values()
    expected = (b + c - a) * (a + c - b) * (a + b - c) / (4 * a * b * c)
    assert same(model.empty_probability(), expected)


@pytest.mark.parametrize(
    "rate",
    ["log(x) - 20", "sqrt(x) - 10000", "exp(x) - 1e6", "-(x**3 - 2)**2", "(x**2 - 1)**2*(x - 2)"],
)
def test_a_stable_region_that_is_far_off_or_holds_single_points(rate):
    r = sm.parse(rate)
    assert same(paw([1, 1, 1, r]).empty_probability(), (1 - r) ** 2 * (1 + r) / 4)


def test_symbols_take_only_the_values_that_they_are_declared_to():
    n, m = sympy.symbols("n m", integer=True, positive=True)
    formula = triangle([200 * n, 5 * m, 1]).empty_probability()
    assert formula.subs({n: 1, m: 40}) == triangle([200, 200, 1]).empty_probability()
    even = sympy.Symbol("e", even=True, positive=True)
    assert paw([1, 1, 2, even / 3]).empty_probability().subs(even, 2) == Rational(4, 27)
    with pytest.raises(sm.NotApplicableError, match="undecided"):
        paw([1, 1, 2, even]).empty_probability()
