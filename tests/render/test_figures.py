"""Sweeps, figures and exported source."""

import math

import pytest
import sympy
from matplotlib.path import Path
from sympy import Rational
from sympy.parsing.mathematica import parse_mathematica

import symmatch as sm
from tests.helpers import at, paw, rho, same, stable_rates


@pytest.mark.parametrize("name", ["cycle", "racket"])
def test_a_sweep_is_accurate_next_to_the_boundary(name):
    model, points = sm.section_six(name), ["1e-12", 0.3, "1 - 1e-12", "1 - 1e-90"]
    columns = sm.sweep(model, points).columns
    for n, point in enumerate(points):
        for key, exact in sm.metrics(model.subs({rho: point})).values.items():
            assert columns[key][n] == pytest.approx(float(exact), rel=1e-13, abs=1e-300)


@pytest.mark.parametrize(
    "model", [sm.section_six("cycle"), sm.MatchingModel(sm.graphs.cycle(3), ["sqrt(rho)*2", 1, 1])]
)
def test_unstable_points_are_gaps(model):
    for column in sm.sweep(model, [-4, -1, 0, 0.5, 1, 2]).columns.values():
        assert [value is None for value in column] == [True, True, True, False, True, True]


def test_a_sweep_of_an_extension_keeps_what_it_can():
    model = paw([2, 2, 3, 1], abandonment="g", budget=0.01)
    data = sm.sweep(model, ["1e-6", 0, 2], "mean_unmatched")
    expected = float(model.subs({"g": 2}).mean_unmatched())
    assert data.columns["mean_unmatched",] == (None, 2.25, expected)
    assert list(data.refusals) == [Rational(1, 10**6)]


def test_a_plot_merges_equal_curves_and_leaves_gaps():
    figure = sm.plot(sm.sweep(sm.section_six("cycle"), 11))
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Overall",
        "1",
        "2, 9",
        "3, 8",
        "4, 7",
        "5, 6",
    ]
    overall = figure.axes[0].lines[0].get_ydata()
    assert (
        math.isnan(overall[0]) and math.isnan(overall[-1]) and overall[5] == pytest.approx(315 / 32)
    )


def test_a_slice_outlines_the_stable_points():
    model = paw(["a", "b**2", 3, 1])
    (outline,) = sm.stability_slice(model, (0, 4), (0, 2)).outlines
    for a in (0.3, 1.1, 2.2, 3.7):
        for b in (0.2, 0.8, 1.3, 1.9):
            assert Path(outline).contains_point((a, b)) == sm.is_stable(
                model.subs({"a": a, "b": b})
            )


def test_pictures_compile(pdflatex):
    near = sm.sweep(sm.section_six("chord"), ["1e-12", 0.2, 0.5, 0.7, "1 - 1e-12", 1])
    graph = sm.tikz(paw("degree"), annotate="matching_rates")
    assert graph.count("$1/8$") == 4
    pictures = [sm.tikz(near), sm.tikz(near, "matching_rate"), graph, sm.tikz(paw())]
    assert pdflatex("\n\n".join(rf"\noindent {p}" for p in pictures), "amsmath,pgfplots") == []


@pytest.mark.parametrize(("size", "form"), [(9, "nested"), (5, "reduced")])
def test_exported_python_runs(size, form):
    model, rates = sm.MatchingModel(sm.graphs.cycle(size)), stable_rates(sm.graphs.cycle(size))
    formula, scope = model.mean_unmatched(form=form), {}
    exec(sm.export(formula, "python", name="mean"), scope)
    assert float(scope["mean"](*rates.values())) == pytest.approx(float(at(formula, model, rates)))


def test_an_exported_formula_has_no_value_where_poles_coincide():
    survival, scope = sm.matching_time_distribution(paw(["a", "b", 3, 1]), 4).survival("t"), {}
    exec(sm.export(survival, "python"), scope)
    assert scope["formula"](2, 3, 0) == pytest.approx(
        float(paw([2, 3, 3, 1]).waiting_probability(4))
    )
    assert math.isnan(scope["formula"](2, 2, 0))
    matlab = [line.strip() for line in sm.export(survival, "matlab").splitlines()]
    assert "if (a - b ~= 0)" in matlab and matlab[-4:] == ["else", "value = NaN;", "end", "end"]
    assert "a - b != 0}, {Indeterminate, True}}]" in sm.export(survival, "mathematica")


def test_exported_names_are_safe():
    formula = sm.parse("lambda*exp(-E)/(N_1 + `a-b` + ab)**2")
    scope = {}
    exec(sm.export(formula, "python"), scope)
    assert scope["formula"](1, 1, 0, 8, 2) == 0.5
    head, body = sm.export(formula, "mathematica").split(" := ")
    assert head == "formula[ab_, abx_, vE_, lambda_, vN1_]"
    assert same(
        parse_mathematica(body.replace("lambda", "w")),
        sympy.sympify("w*exp(-vE)/(ab + abx + vN1)**2"),
    )
    assert (
        sm.export("x**2/end", "matlab")
        == "function value = formula(end_, x)\n    value = x.^2./end_;\nend"
    )
