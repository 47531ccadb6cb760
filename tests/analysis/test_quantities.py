"""Formulas of metrics, sets of classes, variances and derivatives, against the same by hand."""

import pickle
import random

import pytest
import sympy
from sympy import Rational

import symmatch as sm

PAW = sm.graphs.paw()
x = sympy.Symbol("x")


def paw(last=1, **options):
    return sm.MatchingModel(PAW, [2, 2, 3, last], **options)


def value(model, text):
    (found,) = sm.metrics(model, text).values.values()
    return found


MODELS = {
    "plain": paw(),
    "irrational": paw(sympy.sqrt(2)),
    "six digits": paw("1.234567"),
    "capacities": paw(capacity={1: 0, 2: 1, 3: 2, 4: 3}),
    "deadline": paw(patience="deadline(1)"),
    "abandonment": paw(abandonment=1),
    "floats": paw().numeric(10),
    "pool": sm.ServerPool({1: [1, 2], 2: [2], 3: [2, 3], 4: [3]}, [1, 2, 1, 1], 4),
    "centre": sm.CallCenter({1: ["a", "b"], 2: ["b"], 3: ["b"], 4: ["a"]}, 1, 2, agents=3),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_a_random_formula_is_that_of_its_metrics(name, seed):
    model, rng = MODELS[name], random.Random(seed)
    leaves = {"L": model.mean_number(), "empty": model.empty_probability(), "3": Rational(3)}
    for i in (2, 3, 4):
        leaves |= {f"L_{i}": model.mean_number(i), f"E[T_{i}]": model.mean_time(i)}

    def formula(depth):
        if depth == 0:
            return rng.choice(list(leaves.items()))
        (left, a), (right, b) = formula(depth - 1), formula(depth - 1)
        ways = {"+": a + b, "*": a * b, "/": a / b, "+ sqrt": a + sympy.sqrt(b)}
        sign = rng.choice(list(ways))
        return f"({left}) {sign}({right})", ways[sign]

    text, by_hand = formula(2)
    found = value(model, f"{text} - L_3")
    assert found.is_Float == model.is_numeric
    expected = (by_hand - leaves["L_3"]).evalf(30)
    assert abs(found.evalf(30) - expected) < (1e-7 if model.is_numeric else 1e-25)


@pytest.mark.parametrize("name", MODELS)
def test_a_set_of_classes_obeys_littles_law_and_the_whole_set_is_the_model(name):
    model = MODELS[name]
    admitted = sum(model.mean_number(i) / model.mean_time(i) for i in (2, 4))
    number = model.mean_number(2) + model.mean_number(4)
    pairs = [
        (model.mean_number({2, 4}), number),
        (model.mean_time([4, 2]), number / admitted),
        (value(model, "T_{2, 4}"), number / admitted),
        (model.mean_time(set(model.classes)), model.mean_time()),
    ]
    for found, expected in pairs:
        assert abs((found - expected).evalf(30)) < (1e-8 if model.is_numeric else 1e-25)


def test_the_mean_time_of_two_classes_of_the_paw():
    assert paw().mean_matching_time({1, 4}) == Rational(3, 8)
    assert paw().mean_matching_time({4}) == paw().mean_matching_time(4)


def test_a_pooled_service_level_is_the_mean_over_the_calls():
    center = sm.CallCenter({"a": ["X"], "b": ["X", "Y"]}, [1, 2], 1, agents=3, target_wait=1)
    for model in (center, center.numeric(10)):
        both = value(model, "service_level_{a,b}")
        assert abs((both - sm.metrics(model).values["service_level",]).evalf(20)) < 1e-9


def test_the_variance_is_that_of_the_law():
    model = paw()
    assert value(model, "1*variance") == sm.unmatched_distribution(model).variance()
    together = value(model, "Var(X_{1,4}) - variance_1 - variance_4")
    assert together == 2 * sm.covariance(model, 1, 4)


def test_derivatives_are_those_of_the_formula():
    model = paw("x")
    by_hand = (x * model.mean_number(4).diff(x)).diff(x) + model.mean_number().diff(x, 2)
    found = value(model, "diff(x*diff(L_4, x), x) + diff(L, x, 2)")
    assert sympy.cancel(found - by_hand) == 0


def test_the_slope_of_the_share_that_abandons_in_the_deadline():
    slope = value(paw(patience="deadline(D)"), "diff(abandonment_probability, D)")
    assert float(slope.subs("D", 1).evalf(20)) == pytest.approx(-0.0798763329668, abs=1e-13)


def test_a_weighted_cost_has_a_shape():
    shape = sm.shape(paw("x"), "L_4 + 3*L_3")
    assert [float(y.evalf(20)) for y in shape.least] == pytest.approx(
        [1.29438286406, 2.31488562139], abs=1e-11
    )
    assert pickle.loads(pickle.dumps(shape)).key == ("L_4 + 3*L_3",)


def test_a_difference_of_floats_shows_only_the_digits_that_remain():
    def difference(**options):
        rates = [2, "2.000001", 3, 1]
        return value(sm.MatchingModel(PAW, rates, abandonment=1, **options), "L_2 - L_1")

    found, finer = difference(), difference(precision=40)
    assert abs(found / finer - 1) < 10.0 ** (1 - len(str(found).split("e")[0].replace(".", "")))
    assert len(str(found)) < len(str(finer))


def test_a_page_shows_the_quantity_and_not_its_algebra():
    assert "∂²L/∂x² =" in repr(sm.metrics(paw("x"), "diff(L, x, 2)"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("L_9 + L", "no mean unmatched for '9'"),
        ("2*y + L", "'y' is no parameter"),
        ("x + 1", "holds none"),
        ("diff(L, y)", "which y is not"),
        ("diff(L, x, 1/2)", "diff\\(L, rho, 2\\)"),
        ("T_{1,9}", "'1,9'"),
    ],
)
def test_what_is_no_quantity_is_refused(text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.metrics(paw("x"), text)


@pytest.mark.parametrize("text", ["1/(L_1 - L_2)", "log(L_1 - L)", "sqrt(L_1 - L)"])
@pytest.mark.parametrize("model", [paw(), paw().numeric(), paw(abandonment=1)])
def test_a_quantity_with_no_real_value_is_refused(model, text):
    only_floats_tie = model.abandonment and text == "1/(L_1 - L_2)"
    words = "Floats cannot tell whether" if only_floats_tie else "not defined"
    with pytest.raises(sm.NotApplicableError, match=words):
        value(model, text)
