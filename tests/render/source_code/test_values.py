"""Exported code where plain floats go wrong: at ties, on integers, and at large rates."""

import math
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from sympy import Eq, Ne, Piecewise, Rational, binomial, exp, factorial, log, sqrt

import symmatch as sm
from tests.helpers import SYMBOLIC, paw, triangle
from tests.render.source_code.running import (
    arguments_of,
    call_at,
    eight_digits,
    in_octave,
    in_python,
    unless_nan,
    value_of,
)

n, x, y, z = sympy.symbols("n x y z")
NAN = math.nan


def erlang_c(agents, load):
    """By the recursion for Erlang B."""
    blocking = Fraction(1)
    for k in range(1, agents + 1):
        blocking = load * blocking / (k + load * blocking)
    return float(agents * blocking / (agents - load * (1 - blocking)))


def waiting(agents):
    return sm.CallCenter({"c": ["a"]}, "lam", 1, agents).waiting_probability()


def test_a_deadline_at_a_tie_near_one_and_at_large_rates():
    empty = in_python(triangle(None, patience="deadline(D)").empty_probability())
    assert round(empty(0.1, 0.2, 0.3, 5), 8) == 0.29866020
    for rates in ([1, 2, 3], [0.1, 0.2, 0.1 + 0.2], [1, 2, 3 + 1e-9], [1, 1, 0], [1, 2, 140]):
        exact = triangle(rates, patience="deadline(5)").empty_probability()
        assert empty(*rates, 5) == eight_digits(value_of(exact))
    assert empty(1, 2, 300, 5) == 0  # It is about exp(-1485).


def test_erlang_c_on_integers_and_past_the_range_of_floats():
    for kind in (np.int8, np.uint8, np.int64, np.float32):
        loads = np.arange(0, 18, dtype=kind)
        assert in_python(waiting(18))(loads) == eight_digits([erlang_c(18, k) for k in range(18)])
    assert in_python(waiting(160))(150.0) == eight_digits(erlang_c(160, 150))


def test_erlang_c_in_matlab(tmp_path):
    kinds = ("int8", "uint8", "int32", "int64", "single")
    calls = [*(f"few({kind}(0:17))" for kind in kinds), "many([150.0, 199])"]
    *of_few, of_many = in_octave(tmp_path, {"few": waiting(18), "many": waiting(200)}, calls)
    assert of_few == eight_digits([[erlang_c(18, k) for k in range(18)]] * len(kinds))
    assert of_many == eight_digits([erlang_c(200, 150), erlang_c(200, 199)])


#: Each formula with points at which MATLAB gives a number too, and then with harder ones.
FORMULAS = [
    (Piecewise((x, x < y), (2, Eq(x, y)), (y / 3, True)), [(1, 2), (0.1, 0.1), (3, 2)], []),
    (Piecewise((1, x + y > z), (0, True)), [(1, 2, 3), (1, 2, 2.5)], [(0.1, 0.2, 0.3)]),
    (Piecewise((1, (x <= 1) & Ne(y, 0) | (x >= 3)), (x, True)), [(1, 1), (0.5, 0), (3, 0)], []),
    (Piecewise((0, Eq(x, 0)), (1 / x, True)), [(0,), (4,), (1e-300,)], []),
    (sympy.Max(x, y, 1) + sympy.Min(x, y) * abs(x), [(0.3, 0.3), (-2, 5), (4, 2)], []),
    (binomial(2 * n, n) / 4**n, [(0,), (3,), (40,), (600,), (5000,)], []),
    (binomial(n, x), [(5, 2), (5, 7), (5, -1), (0, 0)], []),
    (factorial(n) / n**n * exp(n), [(1,), (30,), (1000,), (1001,)], []),
    (x**n, [(-0.5, 3), (-0.5, 4), (0, 0), (0, 2), (2, 0.5), (2, -3)], []),
    (x**1201 / y**1200, [(3, 3), (1e-5, 1e-5), (-1e9, 1e9)], []),
    (Rational(3, 5) ** n - Rational(1, 3), [(2,)], [(2.150660103087123,)]),
    (sqrt(x + 1) - sqrt(x), [(0,), (3,)], [(1e20,)]),
    (log(1 + x) / x + sympy.E, [(1,), (1e300,)], [(1e-12,), (1e-20,)]),
    (1 - exp(-x), [(1,), (1e5,), (1e30,)], [(0,), (1e-12,)]),
    (x * y / z, [(1e-200, 1e-200, 1e-300), (1e200, 1e200, 1e300), (0, 1, 1)], []),
    (x / 3 - y + Rational(1, 7), [(1, 2)], [(0.1, 0.1761904), (0.1, 0.17619047)]),
    (x - y, [(2, 2)], [(2**62 + 1, 2**62), (0.30000000000000004, 0.3)]),
    (x - sympy.pi * sympy.erf(1), [(1,)], [(2.647422335548,), (2.6474223355487267,)]),
    (x + sympy.CRootOf(z**5 - z - 1, 0), [(1,)], [(-1.1673039782614187,)]),
    (x * 10**5000 / (y + 3**10479), [(1, 1)], []),
    (sm.parse("ball + value/radius - exp_*abs + ratio"), [(1, 2, 3, 4, 5, 6)], []),
]


def exact_values(formula, points):
    symbols = arguments_of(formula)
    exact = (dict(zip(symbols, map(Rational, map(repr, point)))) for point in points)
    return [value_of(formula.subs(point)) for point in exact]


@pytest.mark.parametrize(("formula", "easy", "hard"), FORMULAS)
def test_each_kind_of_formula_in_python(formula, easy, hard):
    function, values = in_python(formula), exact_values(formula, easy + hard)
    assert [function(*point) for point in easy + hard] == eight_digits(values)
    assert function(*np.array(easy).T) == eight_digits(values[: len(easy)])


def test_each_kind_of_formula_in_matlab(tmp_path):
    formulas = {f"f{k}": formula for k, (formula, _, _) in enumerate(FORMULAS)}
    calls = [call_at(f"f{k}", easy + hard) for k, (_, easy, hard) in enumerate(FORMULAS)]
    results = in_octave(tmp_path, formulas, calls)
    for (formula, easy, hard), found in zip(FORMULAS, results, strict=True):
        values = exact_values(formula, easy + hard)
        assert found[: len(easy)] == eight_digits(values[: len(easy)]), formula
        assert unless_nan(found, values) == eight_digits(values), formula


WITHOUT_A_VALUE = [
    (1 / (x - y), (0.1, 0.1)),
    (1 / (x - y) ** 2, (1, 1)),
    (x / (x + y), (0, 0)),
    ((x - y) / sqrt((x - y) ** 2), (1, 1)),
    (1 / ((x + 1) ** 2 - x**2 - 2 * x - 1), (0.1,)),
    (Piecewise((x, x > 1)), (1,)),
    (Piecewise((1 / x, Eq(x, 0) | (x > 1)), (1, True)), (0,)),
    (sqrt(x), (-1,)),
    (factorial(x), (0.5,)),
    (exp(x), (1000,)),
    (1 + x, (NAN,)),
]


def test_python_makes_up_no_number():
    values = [in_python(formula)(*point) for formula, point in WITHOUT_A_VALUE]
    assert values == eight_digits([NAN] * len(values))
    with pytest.raises(TypeError, match="Expected real numbers"):
        in_python(x)(1j)


def test_matlab_makes_up_no_number(tmp_path):
    formulas = {f"f{k}": formula for k, (formula, _) in enumerate(WITHOUT_A_VALUE)}
    calls = [call_at(f"f{k}", [point]) for k, (_, point) in enumerate(WITHOUT_A_VALUE)]
    assert in_octave(tmp_path, formulas, calls) == eight_digits([[NAN]] * len(calls))


def test_the_limit_at_a_tie_stays_in_its_case():
    ramp = (1 - exp(-(x - y))) / (x - y)
    function = in_python(Piecewise((ramp, Eq(n, 0)), (2 * ramp / n, Ne(x, y))))
    assert function([0, 1], 3, 3) == eight_digits([1, 2])


def test_a_law_has_its_value_where_poles_coincide():
    survival = sm.matching_time_distribution(paw(["a", "b", 3, 1]), 4).survival("t")
    at_the_tie = sm.matching_time_distribution(paw([2, 2, 3, 1]), 4).survival(1)
    assert in_python(survival)(2, 2, 1) == eight_digits(at_the_tie)
    assert "a - b != 0}}, Indeterminate]" in sm.export(survival, "mathematica")


def test_arrays_broadcast_and_numbers_of_any_type_serve():
    function = in_python(x / y)
    assert function([[1], [2]], [1, 4]).tolist() == [[1, 0.25], [2, 0.5]]
    assert function([], 1).shape == (0,)
    assert function(Fraction(1, 3), 10**30) == eight_digits(1 / 3e30)
    assert type(function(np.int8(1), Rational(1, 2))) is float


def test_ordinary_points_need_no_decimals():
    """That is what keeps a large array fast."""
    scope = {}
    exec(sm.export(sm.closed_form(SYMBOLIC["paw"], "mean_unmatched"), "python"), scope)
    del scope["_in_decimals"]
    first = np.linspace(1.1, 2.9, 20_000)
    ends = [paw([rate, 2, 3, 1]).mean_unmatched() for rate in (1.1, 2.9)]
    assert scope["formula"](first, 2, 3, 1)[[0, -1]] == eight_digits(ends)


def test_a_table_gives_a_function_for_each_value_and_the_helpers_once():
    source, scope = sm.export(sm.metrics(paw([2, 2, 3, x]), "mean_unmatched"), "python"), {}
    exec(source, scope)
    assert scope["mean_unmatched_4"](1) == eight_digits(paw([2, 2, 3, 1]).mean_unmatched(4))
    assert source.count("class _Ball") == 1 and "def exp" not in source


def test_two_edges_whose_names_are_spelt_alike_each_keep_their_function():
    weights = {("a", "b_c"): 1, ("a_b", "c"): 2, ("a", "c"): 3, ("a", "a"): 4}
    model, scope = sm.MatchingModel.from_edge_weights(weights), {}
    exec(sm.export(sm.metrics(model, "matching_rate"), "python"), scope)
    assert scope["matching_rate_a_b_c"]() == pytest.approx(float(model.matching_rate("a", "b_c")))
    assert scope["matching_rate_a_b_c_"]() == pytest.approx(float(model.matching_rate("a_b", "c")))


def test_mathematica_gets_its_own_words():
    source = sm.export(binomial(n, 2) * sympy.CRootOf(z**5 - z - 1, 0), "mathematica")
    assert source.endswith("formula[n_] := Binomial[n, 2]*Root[#^5 - # - 1 &, 1]")
    assert sm.export(sympy.Heaviside(x) * factorial(n), "mathematica").endswith(
        "Piecewise[{{0, x < 0}, {1/2, x == 0}, {1, True}}, Indeterminate]*Factorial[n]"
    )


def test_matlab_calls_only_the_functions_that_the_manual_lists():
    page = (Path(__file__).parents[3] / "docs/how-to/other-tools.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"`(\w+)`", re.search(r"without any toolbox:(.*?)\.", page, re.S)[1]))
    called = set()
    for formula, _, _ in FORMULAS:
        code = re.sub(r"%.*|'.*?'", "", sm.export(formula, "matlab"))
        assert not re.search(r'[!#"]|[-+*/^]=|\+\+|\*\*|\)\(', code)  # Octave's own syntax.
        assigned = re.findall(r"(?:function .*|\w+ = |\[.*\] = )", code)
        words = set(re.findall(r"(?<![\w.])[A-Za-z]\w*", code))
        called |= words - set(re.findall(r"\w+", " ".join(assigned)))
    assert called - listed == {"end", "for", "if", "elseif", "else", "return"}
    assert listed <= called


def test_a_deep_formula_is_within_matlabs_32_brackets():
    formula = x
    for k in range(40):
        formula = exp(-y / (k + 1 - formula))
    depth = deepest = 0
    for character in re.sub("%.*", "", sm.export(formula, "matlab")):
        depth += (character == "(") - (character == ")")
        deepest = max(deepest, depth)
    assert deepest < 32
