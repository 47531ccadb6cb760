"""Sweeps of formulas and derivatives, and their charts."""

import json

import pytest
import sympy
from sympy import Rational

import symmatch as sm

X = [Rational(1, 2), 1, 2]


def paw(rates, **options):
    return sm.MatchingModel(sm.graphs.paw(), rates, **options)


def column(model, points, text):
    (values,) = sm.sweep(model, points, text).columns.values()
    return values


@pytest.mark.parametrize("last", ["x", "sqrt(2)*x"])
@pytest.mark.parametrize("digits", [None, 10])
def test_a_formula_with_the_parameter(last, digits):
    model = paw([2, 2, 3, last])
    (x,) = model.parameters
    formula = x * model.mean_unmatched(4) - sympy.sqrt(model.mean_unmatched())
    found = column(model.numeric(digits) if digits else model, [*X, 3], "x*L_4 - sqrt(L)")
    assert found[:3] == pytest.approx([float(formula.subs(x, at)) for at in X], rel=1e-9)
    assert found[3] is None


def test_a_difference_has_no_false_digits():
    model = paw([2, 2 + Rational(1, 10**13), 3, "x"])
    difference = model.mean_unmatched(1) - model.mean_unmatched(2)
    true = [float(difference.subs(model.parameters[0], at)) for at in X]
    assert column(model, X, "L_1 - L_2") == pytest.approx(true, rel=1e-15, abs=0)


def test_what_cancels_in_floats_counts_as_error():
    def model(last):
        return paw([2, "2.000001", 3, last], abandonment=1)

    swept = sm.sweep(model("x"), [1], "L_1 - L_2")
    true = model(1).mean_unmatched(1) - model(1).mean_unmatched(2)
    assert 0 < abs(swept.columns["L_1 - L_2",][0] / true - 1) <= swept.error < 1e-4


def test_a_value_that_floats_cannot_tell_from_0():
    with pytest.warns(sm.PrecisionWarning, match="cannot tell"):
        assert column(paw([2, 2, 3, "x"], abandonment=1), [1], "L_1 - L_2") == (0,)
    assert column(paw([2, 2, 3, 1], patience="deadline(D)"), [1], "L_1 - L_2") == (0,)


@pytest.mark.parametrize("model", [paw([2, 2, 3, "x"]), paw([2, 2, 3, "x"]).numeric()])
def test_a_pole_is_left_empty(model):
    swept = sm.sweep(model, X, "L/(x - 1)")
    assert [value is None for value in swept.columns["L/(x - 1)",]] == [False, True, False]
    assert "divides by 0" in swept.refusals[1]


def test_a_derivative_from_the_exact_formula():
    swept = sm.sweep(
        paw([2, 2, 3, 1], patience="deadline(D)"), [1], "diff(abandonment_probability, D)"
    )
    ((slope,),) = swept.columns.values()
    assert (slope, swept.error) == (pytest.approx(-0.0798763329668, abs=1e-13), None)
    assert column(sm.section_six("cycle"), ["1/2"], "diff(L, rho)") == (0,)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("at", [0, Rational(1, 100), 1])
def test_a_derivative_from_differences_is_within_its_error(order, at):
    """A capacity that is next to never reached gives the same values, and has a formula."""
    edge = {"graph": [(1, 2)], "rates": ["x", 1], "abandonment": 1}
    exact = sm.MatchingModel(**edge, capacity=22)
    true = column(exact, [at], f"diff(L, x, {order})")[0]
    swept = sm.sweep(sm.MatchingModel(**edge), [at], f"diff(L, x, {order})")
    ((found,),) = swept.columns.values()
    assert abs(found / true - 1) <= swept.error < 10 ** (2 * order - 7)


def test_differences_at_too_many_points_are_refused():
    with pytest.raises(sm.BudgetError, match="fewer points"):
        sm.sweep(paw([2, 2, 3, 1], abandonment="g"), 1_000, "diff(L, g)")


def test_the_command_takes_any_quantity(run):
    line = ["sweep", "paw", "--rates", "2,2,3,x", "--range", "1:2", "--points", "2"]
    metrics = ["--metric", "L_3", "--metric", "T_{1,4}", "--metric", "x - L"]
    _, output, _ = run(*line, *metrics)
    assert output.split("\n")[:2] == ['x,mean_unmatched 3,"T_{1,4}",x - L', "1.0,0.625,0.375,-1.25"]
    _, output, _ = run(*line, *metrics, "--format", "json")
    assert json.loads(output)["x - L"][0] == -1.25
    _, output, _ = run(*line, "--metric", "L_3", "--format", "latex")
    assert "ylabel={$L_{3}$}" in output


def test_a_chart_has_the_symbol_of_its_quantity():
    swept = sm.sweep(paw([2, 2, 3, "x"]), 5, ["L", "L_1 - L_4", "diff(L, x)"])
    assert "ylabel={$L_{1} - L_{4}$}" in sm.tikz(swept, metric="L_1 - L_4")
    assert "ylabel={$L_{2}$}" in sm.tikz(swept, metric="L_2")
    assert r"\partial" in sm.plot(swept, metric="diff(L, x)").axes[0].get_ylabel()
    with pytest.raises(sm.InputError, match="quantity of this sweep"):
        sm.tikz(swept, metric="2*L")


@pytest.mark.parametrize("text", ["L_1 - L_4", "-L"])
def test_a_chart_shows_negative_values(text):
    swept = sm.sweep(paw([2, 2, 3, "x"]), [0, 1, 2], text)
    (values,) = swept.columns.values()
    bottom, top = sm.plot(swept).axes[0].get_ylim()
    assert bottom < min(values) < max(values) < top
    assert f"ymin={bottom:.4g}," in sm.tikz(swept)


@pytest.mark.parametrize("text", ["L_4/x", "diff(L_4/x, x)", "x/L_4"])
def test_0_over_0_has_no_value(text):
    swept = sm.sweep(paw([2, 2, 3, "x"]), [0, 1], ["L", text])
    assert [value is None for value in swept.columns[text,]] == [True, False]
    assert None not in swept.columns["mean_unmatched",] and "divides by 0" in swept.refusals[0]


@pytest.mark.parametrize("model", [paw([2, 2, 3, "x"]), paw([2, 2, 3, "x"]).numeric()])
def test_a_quantity_with_no_value_leaves_the_others(model):
    swept = sm.sweep(model, [1, 2], ["L", "sqrt(L-3)"])
    assert swept.columns["mean_unmatched",] == (2.25, 5.75)
    assert swept.columns["sqrt(L-3)",] == (None, pytest.approx(2.75**0.5))
    assert "At x = 1: The quantity sqrt(L-3) is not defined" in str(swept)
