"""Pages show a quantity as the user wrote it, and define only its basic terms."""

import json
import re

import pytest
import sympy

import symmatch as sm
from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.composed import best_of
from symmatch.display import printed
from symmatch.models.metric import Scope
from symmatch.models.quantities import read_quantity
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of

PAW = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"])


def words(result):
    return " ".join(printed(result).split())


def test_a_proof_defines_the_metric_and_not_its_derivative():
    text = words(sm.prove(PAW, "diff(L, x, 2) >= 0"))
    assert "Let L be the mean number of unmatched items. For every" in text


def test_each_basic_term_is_defined_once():
    quantity = read_quantity(PAW, "T_{1,4} + diff(T_{1,4}*variance_2, x)")
    (sentence,) = presenter_of(PAW, PageNames(PAW)).let(quantity)
    assert sentence.text.count("the mean matching time of the classes {1, 4} together") == 1
    assert "Var(X_2) the variance of the number of unmatched items for class 2" in sentence.text


def test_a_set_is_lowered_on_a_screen():
    name = PageNames(PAW).quantity(read_quantity(PAW, "T_{1,4}"))
    assert (name.text, name.unicode) == ("E[T_{1,4}]", "E[T₁,₄]")
    assert name.latex == r"\mathbb{E}[T_{\{1,4\}}]"


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("L_4 + 3*L_3", "L₄ + 3 L₃"),
        ("3*L_3 + L_4", "3 L₃ + L₄"),
        ("1 - omega_2", "1 − ω₂"),
        ("L_4 - x*(L_2 + L_1) - 1/2", "L₄ − x (L₁ + L₂) − 1/2"),
        ("diff(L_4 + L_3, x, 2) - L", "∂²(L₄ + L₃)/∂x² − L"),
    ],
)
def test_a_sum_keeps_the_order_in_which_it_was_typed(typed, shown):
    assert PageNames(PAW).quantity(read_quantity(PAW, typed)).unicode == shown


def test_the_primes_of_a_sum_have_parentheses():
    assert "(L₄ + 3 L₃)'' =" in words(sm.shape(PAW, "L_4 + 3*L_3"))


MODELS = {
    "graph": PAW,
    "capacity": sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"], capacity=2),
    "pool": sm.ServerPool(sm.skills.n_model(), [1, "x"], [2, 3]),
    "pairs": sm.BipartiteModel(sm.skills.n_model(), [1, "x"], [1, 1]),
    "centre": sm.CallCenter(sm.skills.n_model(), ["1/2", "x"], 1, 2),
}
TYPED = ["mean_number_2 + 3*mean_number_1", "mean_time_{1,2}", "diff(mean_number, x)"]


@pytest.mark.parametrize("kind", MODELS)
def test_every_page_takes_a_set_and_a_formula(kind):
    model = MODELS[kind]
    table, shape = sm.metrics(model, TYPED), sm.shape(model, "mean_number", {1, 2})
    assert "₁,₂] =" in words(sm.closed_form(model, "mean_time", {1, 2}))
    assert "{1, 2} together" in words(shape)
    assert json.loads(sm.export(shape, "json"))["of"] == [[1, 2]]
    assert r"\partial L/\partial {x}" in sm.latex(table)
    assert set(TYPED) <= set(json.loads(sm.export(table, "json")))
    assert list(table.to_frame()) == TYPED


def test_exported_functions_have_valid_names_that_differ():
    typed = ["L_4 + L_3", "L_4 - L_3", "2*L", "T_{1,4}", "diff(L, x)"]
    table, functions = sm.metrics(PAW, typed), {}
    source = sm.export(table, "python")
    exec(source, functions)
    names = re.findall(r"^def ([^_]\w*)\(x\b", source, re.MULTILINE)
    assert names == ["L_4_plus_L_3", "L_4_minus_L_3", "v2_times_L", "T_1_4", "diff_L_x"]
    exact = [float(value.subs(PAW.parameters[0], 1)) for value in table.values.values()]
    assert [functions[name](1) for name in names] == pytest.approx(exact)


@pytest.mark.parametrize(
    "typed",
    ["L_4 + 3*L_3", "T_{1,4}", "L_{1,2}", "omega_{3,4}", "diff(L_3, alpha_4, 2)"]
    + ["diff(L, alpha_1)", "variance", "variance_3", "variance_{1,4}"],
)
def test_a_formula_made_of_its_terms_has_the_right_value(typed):
    model = sm.MatchingModel(sm.graphs.paw())
    search, rates = search_of(model), dict(zip(model.parameters, map(sympy.S, [5, 4, 7, 2])))
    quantity = read_quantity(model, typed)
    formula = best_of(search, quantity).formula
    value = formula.xreplace(search.slacks.definitions).xreplace(rates)
    assert value == sm.metrics(model, typed, form="nested").values[quantity.key].xreplace(rates)


def test_a_formula_under_a_deadline_keeps_its_conditions():
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"], patience=sm.patience.deadline(1))
    assert sm.closed_form(model, "T_{1,4}").conditions
    assert "when x ≠ 3" in words(sm.closed_form(model, "T_{1,4}"))


@pytest.mark.parametrize("typed", ["variance", "variance_1", "variance/L"])
def test_a_variance_that_is_not_known_is_refused(typed):
    with pytest.raises(sm.NotApplicableError, match="not their law"):
        sm.metrics(MODELS["pairs"], typed)


@pytest.mark.parametrize("typed", ["L_4 + 3*L_3", "T_{1,4}", "diff(L, x)", "variance"])
def test_only_a_metric_has_a_derivation(run, typed):
    status, _, errors = run("analyze", "paw", "--rates=2,2,3,x", "--metric", typed, "--derivation")
    with pytest.raises(sm.InputError, match="shows the recursion") as refusal:
        sm.derivation(sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"]), typed)
    assert status == 1 and str(refusal.value) in errors


def test_a_metric_with_no_derivation_is_not_called_unknown(run):
    status, _, errors = run("analyze", "paw", "--metric", "m_1_2", "--derivation")
    assert status == 1 and "The matching rate has no derivation" in errors


def test_a_notation_reaches_the_terms(run):
    options = ["--rates=2,2,3,x", "--notation=L=Q,T=W", "--metric=L_4 + T_{1,4}"]
    assert "Q₄ + E[W₁,₄]" in run("shape", "paw", *options)[1].replace("\xa0", " ")


@pytest.mark.parametrize("kind", MODELS)
def test_the_formula_for_a_set_is_right_in_every_kind(kind):
    model = MODELS[kind]
    search, point = search_of(model), {model.parameters[0]: sympy.Rational(3, 2)}
    for metric in search.kind.metrics:
        if Scope.CLASS in metric.scopes and metric.is_usual(search.description.queue):
            quantity = search.description.quantity(metric, {1, 2})
            formula = best_of(search, quantity).formula.xreplace(search.slacks.definitions)
            assert (formula - search.solver.value(quantity)).xreplace(point) == 0
