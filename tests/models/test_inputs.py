"""What a model accepts, and how it refuses the rest."""

import contextlib
import json
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

import symmatch as sm
from tests.helpers import paw, same, triangle

TRIANGLE = [(1, 2), (2, 3), (1, 3)]


@pytest.mark.parametrize(
    "tenth",
    [0.1, "0.1", "1e-1", "10%", Fraction(1, 10), Decimal("0.1"), np.float32(0.1), sympy.Float(0.1)],
)
def test_a_decimal_is_exact(tenth):
    assert paw([2, 2, np.int64(3), tenth]).rates[4] == Rational(1, 10)


@pytest.mark.parametrize("name", ["lambda", "beta", "E", "S", "N", "I", "pi", "ρ", "gamma"])
def test_every_name_is_a_symbol(name):
    model = paw([2, 2, 3, f"2*{name}"])
    assert model.parameters == (Symbol(name),)
    assert model.subs({name: "1/2"}).mean_unmatched() == Rational(9, 4)


def test_the_users_own_symbols_are_kept():
    x = Symbol("x", positive=True)
    model = paw([2, "2*x", 3, x])
    assert model.mean_unmatched().subs(x, 1) == Rational(9, 4)
    assert model.subs({Symbol("x"): 1}) == paw([2, 2, 3, 1])


def test_labels_come_in_natural_order():
    model = sm.MatchingModel([("a10", "a2"), ("a2", 7), (7, "a10"), (7, (0, 1))], "degree")
    assert model.classes == (7, (0, 1), "a2", "a10")
    assert model.mean_unmatched((0, 1)) == Rational(5, 8)


@pytest.mark.parametrize(
    "convert", [np.asarray, scipy.sparse.csr_array, scipy.sparse.coo_matrix, lambda a: a > 0]
)
def test_adjacency_matrices(convert):
    matrix = nx.to_numpy_array(sm.graphs.paw(), [1, 2, 3, 4])
    assert sm.MatchingModel(convert(matrix), np.array([2, 2, 3, 1])) == paw([2, 2, 3, 1])


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (
            lambda: paw([0.3, 0.2, 0.25, 0.25]).mean_unmatched(),
            r"\{1, 4\} arrive at rate 11/20.*\{2, 3\} only at 9/20",
        ),
        (lambda: paw("uniform").waiting_probability(), "Unstable"),
        (lambda: paw("uniform").state_probability((1, 2)), "Unstable"),
        (
            lambda: paw(["x", "x", "4*x", "x"]).empty_probability(),
            r"every value of x: classes \{3\}",
        ),
        (lambda: paw(["x", 1, 1, 1]).empty_probability(), "every value of x"),
        (lambda: paw(["x", "y", "x + y + w", "w"]).empty_probability(), "every value of w, x, y"),
        (lambda: paw(["sqrt(2)", "sqrt(2)", "1 + sqrt(8)", 1]).mean_unmatched(), r"classes \{3\}"),
        (lambda: paw([1, 1, 0, 0]).mean_unmatched(), "never leave"),
        (
            lambda: sm.MatchingModel([*TRIANGLE, ("a", "b"), ("b", "c")]),
            r"sides \{a, c\} and \{b\}",
        ),
        (
            lambda: sm.MatchingModel(nx.Graph({1: [2, 3], 2: [3], "x": []})),
            r"Isolated classes \{x\}",
        ),
        (lambda: sm.MatchingModel([]), "no class"),
        (lambda: sm.MatchingModel("paw"), "sm.graphs"),
        (lambda: sm.MatchingModel([1, 2]), "pair"),
        (lambda: sm.MatchingModel([*TRIANGLE, ("1", 2)]), "print alike"),
        (lambda: sm.MatchingModel(np.triu(np.ones((3, 3)))), "not symmetric"),
        (lambda: sm.MatchingModel(np.ones((3, 2))), "square"),
        (lambda: paw([2, -2, 3, 1]), "class 2 is -2"),
        (lambda: paw([2, 2, float("inf"), 1]), "class 3.*not finite"),
        (lambda: paw([2, 2, float("nan"), 1]), "not finite"),
        (lambda: paw([2, 2, sympy.oo, 1]), "not finite"),
        (lambda: paw([2, 2, "sqrt(-1)", 1]), "not a real"),
        (lambda: paw([2, 2, None, 1]), "class 3"),
        (lambda: paw([2, 2, 3]), "4 values, not 3"),
        (lambda: paw({1: 2, 2: 2}), r"No rate is given for \{3, 4\}"),
        (lambda: paw({5: 1, "*": 1}), "Unknown class 5"),
        (lambda: paw("degre"), "Did you mean 'degree'"),
        (lambda: paw("weights"), "no weight"),
        (lambda: paw().mean_unmatched(7), "Unknown class 7"),
        (lambda: paw().mean_unmatched(form="short"), "Unknown form"),
        (lambda: paw().mean_unmatched(given={1, 2}), "never present together"),
        (lambda: paw().load({1, 2}), "1 and 2 are compatible"),
        (lambda: paw().subs({"rho": 1}), "Unknown parameter 'rho'"),
        (lambda: paw(capacity=1.5), "whole number"),
        (lambda: paw(budget=0), "positive"),
        (lambda: paw("degree").generating_function(2), "infinite"),
        (lambda: paw("degree").matching_time_transform(4, -1), "infinite"),
        (lambda: sm.graphs.cycle(2), "at least 3"),
        (lambda: sm.graphs.complete(10**6), "at most"),
    ],
)
def test_bad_input_names_its_cause(work, message):
    with pytest.raises(sm.SymmatchError, match=message):
        work()


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "1e999999999",
        "exp(exp(exp(9)))",
        "((x + 1)**99)**99",
        "2**(x + 10**9)",
        "(" * 500 + "1" + ")" * 500,
        "-" * 5000 + "1",
        "__import__('os').getcwd()",
        "x.real",
        "[1]",
        "2rho",
        "1/0",
        "0**-1",
        "log(0)",
        "1 +",
        "",
    ],
)
def test_text_outside_the_grammar_is_refused(text):
    with pytest.raises(sm.InputError, match="Cannot read"):
        sm.parse(text)


def test_precedence():
    assert sm.parse("-2**2 + 2^3^2/4*2 - 2**-1") == Rational(503, 2)


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from([*"0129x()+-*/^%. ", "**", "exp(", "log(", "sqrt(", "e9", "99"]),
        max_size=14,
    )
)
def test_any_text_gives_a_formula_or_a_refusal(tokens):
    with contextlib.suppress(sm.SymmatchError):
        assert isinstance(paw([2, 2, 3, "".join(tokens)]).rates[4], sympy.Expr)


@pytest.mark.parametrize("form", ["reduced", "nested"])
def test_a_formula_reads_back_from_a_model_file(form, tmp_path):
    model = sm.MatchingModel([("A&B", 2), (2, 3), (3, "A&B"), (3, 4)])
    formulas = [
        model.mean_unmatched(4, form=form),
        sm.parse("exp(1)/sqrt(x) - x**(-3/2)/2 + (1 - x)**-2"),
    ]
    sm.write_model(paw([*formulas, 1, 1]), path := tmp_path / "model.json")
    rates = sm.read_model(path).rates
    assert same(rates[1], formulas[0]) and same(rates[2], formulas[1])


@pytest.mark.filterwarnings("ignore:This exact result holds a number")
def test_a_huge_fraction_reads_back_from_json(run):
    """Python's own conversions stop at 4,300 digits."""
    rate = "1 + 10**-400"
    model = ["cycle:3", "--rates", f"{rate},1,1", "--capacity", 6, "--metric", "mean_unmatched"]
    text = json.loads(run("analyze", *model, "--format", "json")[1])["mean_unmatched"]
    expected = sm.MatchingModel(sm.graphs.cycle(3), [rate, 1, 1], capacity=6).mean_unmatched()
    assert expected.q > 10**4300 and sm.parse(text, budget=10) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x**(501*y)", "power above 500"), ("exp(-1e9*x)", "too many digits")],
)
def test_a_refused_exponent_names_the_cause_and_the_way_out(text, cause):
    with pytest.raises(sm.InputError, match=f"{cause}.*SymPy expression"):
        sm.parse(text)


def test_indexed_symbols():
    a, b, c = (sympy.IndexedBase("A")[i] for i in (1, 2, 3))
    model = triangle([a, b, c])
    assert set(sm.stability_region(model).inequalities) == {a < b + c, b < a + c, c < a + b}
    assert model.mean_unmatched().subs({a: 1, b: 1, c: 1}) == Rational(3, 2)
    assert model.subs({a: 1, b: 1, "A[3]": 1}) == triangle([1, 1, 1])
    assert "A_{1}" in sm.latex(sm.metrics(model))


@pytest.mark.parametrize(
    "build",
    [
        lambda word: sm.ServerPool(sm.skills.w_model(), word),
        lambda word: sm.ServerPool(sm.skills.w_model(), 1, {"*": word}),
        lambda word: sm.BipartiteModel(sm.skills.n_model(), [word, 1], 1),
        lambda word: sm.MatchingModel(sm.graphs.paw(), "degree", abandonment=word, capacity=1),
    ],
)
def test_a_preset_where_none_applies_is_refused(build, recwarn):
    with pytest.raises(sm.InputError, match="'uniform' does not apply.*write '`uniform`'"):
        build("uniform")
    model = build("`uniform`")
    assert sympy.Symbol("uniform") in model.parameters
    assert model.subs({}) == model and not recwarn


@pytest.mark.parametrize(
    ("customers", "servers"),
    [
        (["-x", "-2*x"], [1, 1]),
        ([1, 2], ["-x*y", "-x"]),
        (["x - 1", "2*x - 2"], ["1 - x", "1 - x"]),
    ],
)
def test_negative_weights_are_refused_although_their_shares_are_positive(customers, servers):
    with pytest.raises(sm.InputError, match="cannot (both )?be"):
        sm.BipartiteModel(sm.skills.n_model(), customers, servers)


def test_a_positive_factor_of_the_weights_cancels():
    below_zero = sympy.Symbol("x", negative=True)
    for customers in (["x", "2*x"], ["x - 1", "2*x - 2"], [-below_zero, -2 * below_zero]):
        pairs = sm.BipartiteModel(sm.skills.n_model(), customers, [1, 1])
        assert pairs.empty_probability() == sympy.Rational(1, 2)
