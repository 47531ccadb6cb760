"""Formulas in n, guessed from exact values."""

import random

import pytest
import sympy
from flint import fmpq, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, binomial, factorial

import symmatch as sm
from symmatch.analysis.families.fitting import confirmed_fit
from tests.helpers import paw

n = sympy.Symbol("n", integer=True, nonnegative=True)


def cycle(size):
    return sm.MatchingModel(sm.graphs.cycle(2 * size + 1), "uniform")


def complete(size):
    return sm.MatchingModel(sm.graphs.complete(size), "uniform")


def ring(size):
    return sm.BipartiteModel(sm.skills.ring(size), 1, 1)


def with_means(sequence):
    """Queues with one server, in which the mean number of jobs is the given sequence."""
    return lambda size: sm.ServerPool({1: [1]}, sequence(size), sequence(size) + 1)


@pytest.mark.parametrize(
    ("build", "metric", "start", "formula"),
    [
        (cycle, "empty_probability", 1, 4**-n),
        (cycle, "mean_unmatched", 1, n * (2 * n + 1) * binomial(2 * n, n) / 4**n),
        (complete, "empty_probability", 3, (n - 2) / (2 * n - 2)),
        (complete, "mean_unmatched", 3, n / (2 * (n - 2))),
        (ring, "empty_probability", 2, n / binomial(2 * n - 2, n - 1)),
    ],
)
def test_known_families(build, metric, start, formula):
    guess = sm.guess_formula(build, metric, start=start)
    assert guess.variable == n and guess.fitted[0] == start
    assert len(guess.checked) == 4 and min(guess.checked) > max(guess.fitted)
    assert all(guess.formula.subs(n, k) == formula.subs(n, k) for k in range(start, 40))


def test_the_cycle_is_written_with_its_binomial():
    formula = sm.guess_formula(cycle, "mean_unmatched").formula
    assert sm.latex(formula, bare=True) == r"\frac{n (2 n + 1)}{4^{n}} \binom{2 n}{n}"


SHAPES = [1, binomial(2 * n, n), 1 / binomial(3 * n, n), factorial(n), binomial(2 * n, n) ** 2]
sequences = st.builds(
    lambda shape, base, a, b: shape * Rational(base) ** n * (n + a) / (2 * n + b),
    st.sampled_from(SHAPES),
    st.sampled_from(["1", "2", "1/3", "3/2", "0.213457"]),
    st.integers(0, 3),
    st.integers(0, 5),
)


@settings(max_examples=15)
@given(sequences, st.integers(0, 3))
def test_a_sequence_is_found_and_refused_if_one_checked_value_is_wrong(sequence, place):
    guess = sm.guess_formula(with_means(lambda k: sequence.subs(n, k)), "mean_number")
    assert not guess.formula.has(sympy.Product)
    assert all(guess.formula.subs(n, k) == sequence.subs(n, k) for k in (1, 30, 51))

    wrong = guess.checked[place]
    spoilt = with_means(lambda k: sequence.subs(n, k) * (1 + Rational(int(k == wrong), 10**9)))
    with pytest.raises(sm.NotApplicableError, match="n = 1: ") as refusal:
        sm.guess_formula(spoilt, "mean_number")
    assert refusal.value.values[wrong] != guess.values[wrong]


def test_what_is_no_product_of_factorials_stays_a_product():
    def sequence(size):
        return sympy.prod(k * k + 1 for k in range(size))

    guess = sm.guess_formula(with_means(sequence), "mean_number")
    assert guess.formula.subs(n, 20).doit() == sequence(20)
    assert r"\prod" in sm.latex(guess)


def test_zeros_and_constants():
    assert (
        sm.guess_formula(with_means(lambda k: (k - 2) ** 2), "mean_number").formula == (n - 2) ** 2
    )
    assert sm.guess_formula(with_means(lambda k: 0), "mean_number").formula == 0
    assert sm.guess_formula(cycle, "waiting_probability").formula == Rational(1, 2)


def test_the_class_may_depend_on_the_size():
    guess = sm.guess_formula(complete, "mean_unmatched", i=lambda size: size, start=3)
    assert sympy.cancel(guess.formula - 1 / (2 * n - 4)) == 0
    assert "3, 4, 5" in sm.latex(guess)


def test_the_friendship_graphs_have_no_such_formula():
    def build(size):
        return sm.MatchingModel(sm.graphs.friendship(size), "degree", budget=0.5)

    with pytest.raises(sm.NotApplicableError, match="n = 3: 9/76") as refusal:
        sm.guess_formula(build, "empty_probability")
    assert list(refusal.value.values) == list(range(1, 13))


def test_a_family_that_turns_unstable_says_where():
    with pytest.raises(sm.NotApplicableError, match="At n = 3: Unstable"):
        sm.guess_formula(lambda size: paw([2, 2, 3, size]), "mean_unmatched")


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (complete, sm.InputError, "At n = 1: .* start=3"),
        (lambda size: [cycle(1)][size - 1], sm.InputError, "At n = 2: .*IndexError"),
        (cycle(1), sm.InputError, "takes a function"),
        (sm.graphs.friendship, sm.InputError, "not Graph"),
        (lambda size: paw(), sm.InputError, "uniform"),
        (lambda size: paw([2, 2, 3, "sqrt(2)"]), sm.NotApplicableError, "irrational"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_family_of_exact_values(build, error, words):
    with pytest.raises(error, match=words):
        sm.guess_formula(build, "mean_unmatched")


def test_a_power_times_a_polynomial_with_a_zero():
    formula = (n - 3) ** 2 / 2**n
    guess = sm.guess_formula(with_means(lambda k: formula.subs(n, k)), "mean_number")
    assert guess.formula == formula


def test_the_test_modulo_a_prime_passes_just_the_values_that_a_function_has():
    rng = random.Random(1)
    for _ in range(100):
        above = fmpq_poly([rng.randint(-9, 9) for _ in range(rng.randint(0, 4))])
        below = fmpq_poly([rng.randint(1, 9) for _ in range(rng.randint(1, 4))])
        count = max(above.degree(), 0) + below.degree() + 5
        points = {n: above(n) / below(n) for n in range(1, count + 1)}
        assert confirmed_fit(points, 4).at(fmpq(99)) == above(99) / below(99)
        assert confirmed_fit(points | {count: points[count] + 1}, 4) is None
    assert confirmed_fit({n: fmpq(n, 2**61 - 1) for n in range(6)}, 4) is not None
