"""What every number system promises."""

import random

import pytest
import sympy
from sympy import Rational, log, sqrt

import symmatch as sm
from symmatch.numbers.base import WithValues
from symmatch.numbers.floats import AtPoints, Floats, Multiprecision
from symmatch.numbers.functions import Functions
from symmatch.numbers.nested import Expressions
from symmatch.numbers.rationals import Rationals
from symmatch.numbers.series import series_over

x, y = sympy.symbols("x y")
HIDDEN_ZEROS = [
    log(6) - log(2) - log(3),
    (1 + sqrt(2)) ** 2 - 3 - 2 * sqrt(2),
    sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2),
    (sympy.E + x) ** 2 - sympy.exp(2) - 2 * sympy.E * x - x**2,
    (sqrt(x) + 1) * (sqrt(x) - 1) - x + 1,
]


@pytest.mark.parametrize(
    ("numbers", "foreign"),
    [
        (Rationals(), [sqrt(2), x, sympy.Float(0.5)]),
        (series_over(Rationals(), 3), [sqrt(2), x]),
        (Functions([sqrt(2), sqrt(3), x]), [sqrt(6), y, sqrt(x), sympy.exp(x), sympy.zoo]),
        (Functions([sympy.E]), [sympy.exp(2), sympy.pi]),
        (Floats(), [x, sympy.I]),
        (WithValues(Floats(), {x: 1.0}), [y, 2 * x]),
        (Multiprecision(10, 10), [x, sympy.I, sympy.oo]),
        (AtPoints(x, [Rational(1)], 1), [y, sqrt(2)]),
    ],
)
def test_no_system_accepts_what_it_cannot_represent(numbers, foreign):
    for expression in foreign:
        with pytest.raises(sm.NotApplicableError, match="holds only"):
            numbers.convert(expression)


@pytest.mark.parametrize("zero", HIDDEN_ZEROS)
def test_a_hidden_zero_is_zero_and_no_divisor(zero):
    field = Functions([zero])
    value = field.convert(zero)
    assert value and field.expression(value) == 0
    assert not field.is_zero(value + field.convert(Rational(1, 10**80)))
    with pytest.raises(ZeroDivisionError):
        field.one / value


def test_nested_formulas_do_not_divide_by_zero():
    numbers = Expressions()
    with pytest.raises(ZeroDivisionError):
        numbers.convert(x) / numbers.zero


def test_a_linear_factor_is_the_same_alone_and_inside_a_product():
    field, line = Functions([x, y]), Rational(2, 3) - 4 * x + 6 * y
    alone = field.convert(line).factored().powers
    assert alone.keys() < field.convert(sympy.expand(line * (x + 5))).factored().powers.keys()


def test_a_polynomial_leaves_as_sympy_itself_would_build_it():
    rates = sympy.IndexedBase("A")
    symbols = [x, y, sympy.Symbol("a", positive=True), sympy.Dummy("d"), rates[1], rates[2]]
    generator = random.Random(0)
    for _ in range(60):
        terms = [
            generator.choice([1, -1, 2, -7, Rational(1, 2), 10**20])
            * sympy.Mul(*generator.choices(symbols, k=generator.randrange(4)))
            for _ in range(generator.randrange(2, 12))
        ]
        polynomial = sympy.Add(*terms)
        written = Functions(symbols).simplified(polynomial)
        assert sympy.expand(written) == polynomial
        for part in written.atoms(sympy.Add, sympy.Mul) - {written}:
            assert part.func(*part.args).args == part.args
        if written.is_Add:
            assert written == polynomial
