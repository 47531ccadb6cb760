"""Many digits, high moments and long expansions are charged for their work."""

import pytest
import sympy

import symmatch as sm

PAW = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1])


@pytest.mark.parametrize("patience", [None, "deadline(2)"])
def test_the_tail_at_a_quantile_of_many_digits(patience):
    model = sm.MatchingModel(PAW.graph, PAW.rates, patience=patience)
    law = sm.matching_time_distribution(model, 4)
    time = sympy.Rational(law.quantile("1/2", digits=2500))
    assert abs(law.survival(time).evalf(2600) - sympy.S.Half) < sympy.Rational(1, 10**2495)


def test_a_high_moment_is_the_sum_over_the_law():
    law = sm.unmatched_distribution(sm.MatchingModel(PAW.graph, PAW.rates, capacity=4))
    assert law.moment(300) == sum(k**300 * law.pmf(k) for k in range(5))


@pytest.mark.parametrize(
    "call",
    [
        lambda: sm.matching_time_distribution(PAW, 4).quantile("9/10", digits=10**6),
        lambda: sm.unmatched_distribution(PAW).moment(10**4),
        lambda: sm.expansion("1/(1000003 - rho)", "rho", terms=20_000),
        lambda: sm.expansion("rho", "rho", terms=10**400),
    ],
)
def test_too_much_is_refused(call):
    with pytest.raises(sm.BudgetError, match="Ask for"):
        call()


@pytest.mark.parametrize("at", [0, 1, "3/7", "oo"])
@pytest.mark.parametrize("formula", ["(x**3 - 2)/(x*(1 - x)**2*(5 + 3*x))", "x**2*(x - 1)", "4*x"])
def test_a_long_expansion_in_numbers_is_that_in_symbols(formula, at):
    found = sm.expansion(formula, "x", at, terms=20)
    in_symbols = sm.expansion(f"a*({formula})", "x", at, terms=20)
    assert found.order == in_symbols.order
    assert found.coefficients == tuple(c.subs("a", 1) for c in in_symbols.coefficients)
