"""The laws of the numbers of items and of the matching times."""

import itertools
import pickle

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from sympy import Rational, exp

import symmatch as sm
from tests.helpers import at, by_effort, k, near, numbers, paw, same, stable_models, t, triangle, z

BUDGET = by_effort(quick=0.05, full=1)  # A refusal may come only once the budget is spent.


def test_the_paw_at_degree_rates():
    model = paw("degree")
    law = sm.unmatched_distribution(model)
    assert [law.pmf(1), law.pmf(2), law.variance()] == numbers("13/45 137/675 71/16")
    assert sm.matching_time_distribution(model, 3).survival(t) == Rational(5, 12) * exp(-t / 4)
    assert sm.matching_time_distribution(model, 4).survival(t) == (Rational(3, 4) + t / 8) * exp(
        -t / 4
    )


@settings(max_examples=by_effort(quick=8, full=20))
@given(stable_models())
def test_counts_agree_with_the_model(model):
    for i in (None, 0):
        law = sm.unmatched_distribution(model, i)
        assert law.mean() == model.mean_unmatched(i)
        formula, tail = law.pmf(k), law.tail(k)
        assert [formula.subs(k, n) for n in range(5)] == [law.pmf(n) for n in range(5)]
        assert [tail.subs(k, n) for n in range(4)] == [law.tail(n) for n in range(4)]
    pairs = itertools.product(model.classes, repeat=2)
    assert (
        sum(sm.covariance(model, i, j) for i, j in pairs)
        == sm.unmatched_distribution(model).variance()
    )
    two = itertools.combinations_with_replacement(model.classes, 2)
    joint = sum(model.count_probability({i: (i, j).count(i), j: (i, j).count(j)}) for i, j in two)
    assert joint == sm.unmatched_distribution(model).pmf(2)


@settings(max_examples=by_effort(quick=8, full=20))
@given(stable_models())
def test_times_agree_with_the_model(model):
    for i in by_effort(quick=model.classes[:3], full=model.classes):
        law = sm.matching_time_distribution(model, i)
        assert law.mean() == model.mean_matching_time(i)
        assert law.survival(0) == model.waiting_probability(i) == 1 - law.atom()
        assert sympy.expand(law.survival(t).diff(t) + law.density(t)) == 0
        # The distributional form of Little's law.
        counts = sm.unmatched_distribution(model, i)
        assert model.rates[i] ** 2 * law.moment(2) == counts.moment(2) - counts.mean()


def test_against_sympys_general_methods():
    model, u = paw([2, 3, 4, 1]), sympy.Symbol("u")
    series = sympy.series(model.generating_function(z), z, 0, 4).removeO()
    assert [sm.unmatched_distribution(model).pmf(n) for n in range(4)] == [
        series.coeff(z, n) for n in range(4)
    ]
    survival = sm.matching_time_distribution(model, 4).survival(t)
    transform = sympy.laplace_transform(survival, t, u, noconds=True)
    assert same(1 - u * transform, model.matching_time_transform(4, u))


def test_symbolic_formulas_say_when_poles_must_differ():
    model = paw()
    law, rates = sm.matching_time_distribution(model, 4), {1: 2, 2: 3, 3: 4, 4: 1}
    values = {model.rates[i]: rate for i, rate in rates.items()}
    assert law.conditions == (sympy.Ne(model.rates[1] - model.rates[2], 0),)
    assert law.survival(t).subs(values) == sm.matching_time_distribution(paw(rates), 4).survival(t)
    assert law.survival(t).args[0].cond.subs(model.rates[2], model.rates[1]) is sympy.false
    assert sm.matching_time_distribution(model, 3).conditions == ()
    counts, exact = (sm.unmatched_distribution(m, 4) for m in (model, paw(rates)))
    assert counts.pmf(k).subs(values).subs(k, 3) == exact.pmf(3) == at(counts.pmf(3), model, rates)
    assert counts.pmf(k).has(sympy.Ne)
    assert at(counts.variance(form="nested"), model, rates) == exact.variance()
    assert same(law.mean(), model.mean_matching_time(4))


def test_poles_that_coincide_through_an_irrational_identity():
    model = paw(["(1 + sqrt(2))**2", "3 + 2*sqrt(2)", 7, 1])
    law = sm.matching_time_distribution(model, 4)
    near = sm.matching_time_distribution(paw([5.82842712474619, 5.82842712474619, 7, 1]), 4)
    assert float(law.survival(1)) == pytest.approx(float(near.survival(1)), rel=1e-12)


def test_quantiles():
    law = sm.matching_time_distribution(paw("degree"), 3)
    assert abs(law.quantile("0.9", digits=60) - 4 * sympy.log(Rational(25, 6))) < 1e-58
    assert (law.quantile(0.5), law.quantile(1), law.survival(-1)) == (0, sympy.oo, 1)
    close = sm.matching_time_distribution(paw([2, "2 + 1e-40", 3, 1]), 4)
    equal = sm.matching_time_distribution(paw([2, 2, 3, 1]), 4)
    assert abs(close.quantile(0.99, digits=30) - equal.quantile(0.99, digits=30)) < 1e-28
    assert abs(equal.survival(equal.quantile(0.99)).evalf() - 0.01) < 1e-14
    assert mpmath.mp.dps == 15
    assert pickle.loads(pickle.dumps(law)).survival(t) == law.survival(t)


def test_quantiles_at_the_far_ends_and_between_close_poles():
    law, tiny = sm.matching_time_distribution(paw("degree"), 3), Rational(1, 10**400)
    assert float(law.quantile(law.atom() + tiny) / tiny) == near(48 / 5)
    assert float(law.quantile(1 - tiny)) == near(float(4 * sympy.log(5 / (12 * tiny))))
    close, equal = (sm.matching_time_distribution(paw([2, b, 3, 1]), 4) for b in (2 + tiny, 2))
    assert close.quantile(0.9) == equal.quantile(0.9)


def test_the_last_digit_of_a_quantile_is_rounded_once():
    law = sm.sojourn_time_distribution(sm.ServerPool({"a": [1]}, 1, 3), "a")
    assert str(law.quantile(0.1)) == "0.0526802578289132"  # It is 0.05268025782891315061...


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: sm.unmatched_distribution(paw("uniform")), "Unstable"),
        (lambda: sm.unmatched_distribution(paw("degree")).pmf(-1), "whole number"),
        (lambda: sm.unmatched_distribution(paw("degree", budget=BUDGET)).pmf(10**6), "budget"),
        (lambda: sm.unmatched_distribution(paw([2, 2, 3, "k"])).pmf(k), "parameter of the model"),
        (lambda: sm.matching_time_distribution(paw("degree"), 1).quantile(2), "between 0 and 1"),
        (lambda: sm.matching_time_distribution(paw(), 1).quantile(0.5), "needs numbers"),
    ],
)
def test_refusals(work, message):
    with pytest.raises(sm.SymmatchError, match=message):
        work()


def test_laws_at_roots_that_sympy_multiplies_together():
    model = triangle(["sqrt(2)", "sqrt(3)", 1])
    law = sm.matching_time_distribution(model, 1)
    assert float(law.survival(1)) == near(0.10929365)
    assert float(law.survival(law.quantile(0.9))) == near(0.1)
    assert float(sm.unmatched_distribution(model).pmf("k").subs("k", 2)) == near(0.17401893)


def test_laws_at_exponentials():
    law = sm.matching_time_distribution(paw(["exp(1)", "exp(1)", 3, 1]), 4)
    assert float(law.survival(1)) == near(0.288116074)
