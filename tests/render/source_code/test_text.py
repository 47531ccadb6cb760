"""Formulas as source code."""

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import symmatch as sm
from tests.helpers import at, same, stable_rates


@pytest.mark.parametrize(("size", "form"), [(9, "nested"), (5, "reduced")])
def test_exported_python_runs(size, form):
    model, rates = sm.MatchingModel(sm.graphs.cycle(size)), stable_rates(sm.graphs.cycle(size))
    formula, scope = model.mean_unmatched(form=form), {}
    exec(sm.export(formula, "python", name="mean"), scope)
    assert float(scope["mean"](*rates.values())) == pytest.approx(float(at(formula, model, rates)))


def test_exported_names_are_safe():
    formula = sm.parse("lambda*exp(-E)/(N_1 + `a-b` + ab)**2")
    scope = {}
    exec(sm.export(formula, "python"), scope)
    assert scope["formula"](1, 1, 0, 8, 2) == 0.5
    head, body = sm.export(formula, "mathematica").splitlines()[-1].split(" := ")
    assert head == "formula[aminusb_, ab_, vE_, lambda_, vN1_]"
    assert same(
        parse_mathematica(body.replace("lambda", "w")),
        sympy.sympify("w*exp(-vE)/(ab + aminusb + vN1)**2"),
    )
    assert sm.export("x**2/end", "matlab").startswith("function value = formula(end_, x)\n")


def test_classes_that_differ_in_a_sign_get_names_that_say_so():
    source = sm.export(sm.parse("`alpha_X+`/`alpha_X-` + `a-b`"), "python")
    assert "def formula(ab, alpha_X_plus, alpha_X_minus):" in source


def test_classes_in_another_alphabet_get_names_that_tell_them_apart():
    source = sm.export(sm.parse("alpha_甲/alpha_乙"), "python")
    assert "def formula(alpha_u4e59, alpha_u7532):" in source


def test_numbers_of_more_digits_than_python_prints():
    model = sm.MatchingModel(sm.graphs.cycle(25), [1 + 1 / (k + 20) for k in range(25)])
    with pytest.warns(UserWarning, match=r"evalf.*set_int_max_str_digits"):
        table = sm.metrics(model, "mean_unmatched")
    mean, scope = model.mean_unmatched(), {}
    assert mean.q > 10**4300 and "Unmatched" in repr(table) and len(sm.latex(mean)) > 8600
    exec(sm.export(mean, "python"), scope)
    assert scope["formula"]() == pytest.approx(float(mean))
    assert sm.parse(sm.export(mean, "mathematica").split(":=")[1], budget=10) == mean
    assert str(mean.evalf(17))[:12] in sm.export(mean, "matlab")


@pytest.mark.parametrize("language", ["json", "csv"])
def test_a_table_is_exported_as_the_command_prints_it(run, language):
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"])
    for command, result in (("analyze", sm.metrics(model)), ("sweep", sm.sweep(model))):
        _, output, _ = run(command, "paw", "--rates", "2,2,3,x", "--format", language)
        assert output == sm.export(result, language) + "\n"
    with pytest.raises(sm.InputError, match="A single formula goes to one of python"):
        sm.export("x", language)
