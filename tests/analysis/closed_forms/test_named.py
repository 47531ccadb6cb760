"""A name in a result stands for its formula, whatever SymPy is asked to do with it."""

import copy
import pickle

import pytest
import sympy

import symmatch as sm
from tests.helpers import SYMBOLIC, paw, triangle

PAW = SYMBOLIC["paw"]
a1, a2, a3, a4 = PAW.parameters
POINT = {a1: 5, a2: 4, a3: 6, a4: 2}

OPERATIONS = {
    "diff": lambda f: f.diff(a1),
    "second derivative": lambda f: f.diff(a1, 2),
    "mixed derivative": lambda f: f.diff(a1, a3),
    "subs, then diff": lambda f: f.subs(a1, a2 + 1).diff(a2),
    "swap": lambda f: f.subs({a1: a2, a2: a1}, simultaneous=True),
    "xreplace": lambda f: f.xreplace({a4: sympy.S.One}),
    "limit": lambda f: sympy.limit(f / a1**2, a1, sympy.oo),
    "series": lambda f: f.subs({a2: 4, a3: 6}).series(a4, 0, 2).removeO(),
    "pickle": lambda f: pickle.loads(pickle.dumps(f)).diff(a1),
    "copy": lambda f: copy.deepcopy(f).diff(a1),
}


def test_a_matching_rate_grows_with_the_rate_of_its_class():
    assert sympy.diff(sm.closed_form(PAW, "matching_rate", (1, 2)).formula, a1) == sympy.S.Half


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_sympy_sees_through_the_slacks(operation):
    in_slacks = operation(sm.closed_form(PAW, "empty_probability").formula)
    assert in_slacks.subs(POINT) == operation(PAW.empty_probability()).subs(POINT)


def test_lambdify_gives_a_number_only_if_every_name_has_a_value():
    form = sm.closed_form(PAW, "empty_probability")
    in_names = sympy.lambdify([*form.definitions, a1, a2, a3], form.formula, "math")
    assert in_names(2, 3, 4, 1, 1, 1) == 6
    in_rates = sympy.lambdify(PAW.parameters, form.formula, "math")
    assert in_rates(5, 4, 6, 2).free_symbols >= set(form.definitions)


def test_a_name_can_be_replaced_or_varied_itself():
    form = sm.closed_form(PAW, "matching_rate", (1, 2))
    (slack,) = form.definitions
    assert form.formula.subs(slack, 4) == form.formula.subs("Delta_3", 4) == 2
    assert form.formula.diff(slack) == sympy.S.Half
    assert form.formula.subs(sympy.Symbol("other"), 1) == form.formula
    assert form.formula.subs(form.definitions) == form.expanded()


def test_the_slacks_of_two_models_are_not_mixed_up():
    doubled = paw([2 * a1, a2, a3, a4])
    rates = [sm.closed_form(model, "matching_rate", (1, 2)).formula for model in (PAW, doubled)]
    assert str(rates[0]) == str(rates[1]) == "Delta_3/2"
    assert [rate.diff(a1) for rate in rates] == [sympy.S.Half, 1]


def test_a_name_may_stand_for_a_formula_in_names():
    steps = sm.derivation(PAW, "empty_probability")
    assert not steps.result.free_symbols <= {*PAW.parameters}
    expected = PAW.empty_probability().diff(a1, 2)
    assert steps.result.diff(a1, 2).subs(POINT) == expected.subs(POINT)


def test_repeated_parts_have_derivatives():
    model = paw(["rho", 1, 1, "x"], capacity=3)
    form = sm.closed_form(model, "mean_unmatched", 1)
    assert any(name.name == "A_1" for name in form.definitions)
    point = {x: k + 2 for k, x in enumerate(model.parameters)}
    for x in model.parameters:
        assert form.formula.diff(x).subs(point) == model.mean_unmatched(1).diff(x).subs(point)


def test_the_lines_of_a_derivation_have_derivatives():
    steps = pickle.loads(pickle.dumps(sm.derivation(PAW, "empty_probability")))
    assert steps.result.diff(a1).subs(POINT) == PAW.empty_probability().diff(a1).subs(POINT)


def test_a_limit_sees_terms_cancel_against_a_name_that_is_free_of_its_rate():
    model = paw([a1, 2, 3, a4])
    empty = sm.derivation(model, "empty_probability").result
    assert sympy.limit(empty / a1**2, a1, sympy.oo).cancel() == sympy.Rational(-1, 24)


def test_a_name_is_constant_only_in_a_rate_that_its_formula_lacks():
    model = sm.MatchingModel(sm.graphs.tadpole(3, 2))
    slacks = sm.closed_form(model, "empty_probability").definitions
    cases = [(name, x, slack.has(x)) for name, slack in slacks.items() for x in model.parameters]
    assert {has_rate for _, _, has_rate in cases} == {True, False}
    for name, x, has_rate in cases:
        assert bool((1 / name).is_constant(x)) != has_rate


def test_slopes_in_slacks_count_a_slack_in_an_exponent_once_and_have_slopes_too():
    model = triangle(None, patience="deadline(2)")
    slope = sm.sensitivity(model, "empty_probability").in_slacks.formulas[0]
    for order in (0, 1):
        expected = model.empty_probability().diff(a1, order + 1).subs(POINT)
        assert float(slope.diff(a1, order).subs(POINT)) == pytest.approx(float(expected))


def test_a_pickled_closed_form_is_the_same_with_its_conditions():
    form = sm.closed_form(sm.MatchingModel(sm.graphs.cycle(5)), "mean_matching_time", 1)
    assert form.conditions and pickle.loads(pickle.dumps(form)) == form
