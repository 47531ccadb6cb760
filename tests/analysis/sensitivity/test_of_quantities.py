"""The slopes of formulas, sets and variances, against differences of exact values."""

import pickle
import warnings

import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import sample

PAW = sm.graphs.paw()
SKILLS = {1: ["a", "b"], 2: ["a"], 3: ["b"], 4: ["b"]}
STEP = Rational(1, 10**12)
x = sympy.Symbol("x")

#: How to build each model from a list of rates, and those rates. Ties give them symmetries.
MODELS = {
    "plain": (lambda r: sm.MatchingModel(PAW, r), [2, 2, 3, 1]),
    "a rate of 0": (lambda r: sm.MatchingModel(PAW, r), [2, 2, 3, 0]),
    "irrational": (lambda r: sm.MatchingModel(PAW, r), [2, 2, 3, sympy.sqrt(2)]),
    "capacity": (lambda r: sm.MatchingModel(PAW, r, capacity=3), [2, 2, 3, Rational("1.23457")]),
    "deadline": (lambda r: sm.MatchingModel(PAW, r, patience="deadline(1)"), [2, 5, 9, 1]),
    "abandonment": (lambda r: sm.MatchingModel(PAW, r, abandonment=4, precision=30), [2, 2, 3, 1]),
    "pool": (lambda r: sm.ServerPool(SKILLS, r[:4], r[4:]), [1, 2, 1, 1, 4, 4]),
    "pool with a 0": (lambda r: sm.ServerPool(SKILLS, r[:4], r[4:]), [1, 2, 1, 0, 4, 4]),
    "bipartite": (lambda r: sm.BipartiteModel(SKILLS, r[:4], r[4:]), [4, 2, 1, 1, 4, 4]),
    "centre": (lambda r: sm.CallCenter(SKILLS, r[:4], r[4:], agents=2), [1, 2, 1, 1, 2, 2]),
}
WITHOUT_VARIANCE = ("bipartite", "abandonment")
QUANTITIES = ["L_1 - 9*L_3", "T_{1,4}", "variance", "sqrt(L_2)*log(L) + exp(-L_3)"]


def value(model, text):
    return next(iter(sm.metrics(model, text).values.values()))


def differences(build, rates, text):
    moved = [[r + STEP * int(j == k) for j, r in enumerate(rates)] for k in range(len(rates))]
    here = value(build(rates), text)
    return [float(((value(build(r), text) - here) / STEP).evalf(30)) for r in moved]


def all_of(slopes):
    return [*slopes.by_class.values(), *slopes.by_server.values()]


@pytest.mark.parametrize(
    "name, text",
    sample(
        [
            (n, q)
            for n in MODELS
            for q in QUANTITIES
            if q != "variance" or n not in WITHOUT_VARIANCE
        ],
        3,
    ),
)
@pytest.mark.filterwarnings("ignore::symmatch.PrecisionWarning")
def test_against_differences(name, text):
    build, rates = MODELS[name]
    expected = differences(build, rates, text)
    for model in (build(rates), build(rates).numeric()):
        slopes = sm.sensitivity(model, text)
        assert slopes.accuracy.is_exact != model.is_numeric
        assert [*map(float, all_of(slopes))] == pytest.approx(expected, rel=1e-6, abs=1e-8)
        elasticity = expected[2] * float(rates[2] / slopes.value)
        assert float(slopes.elasticity_by_class[3]) == pytest.approx(elasticity, rel=1e-6, abs=1e-8)


def test_ties_under_a_deadline():
    build, rates = MODELS["deadline"][0], [2, 2, 3, 1]
    found = all_of(sm.sensitivity(build(rates), "L_1 + 2*T_{1,4}"))
    assert [*map(float, found)] == pytest.approx(differences(build, rates, "L_1 + 2*T_{1,4}"))
    with pytest.raises(sm.NotApplicableError, match="tied rates.*in floats"):
        sm.sensitivity(build(rates), "variance")


def test_a_set_as_the_class():
    model = sm.MatchingModel(PAW, [2, 2, 3, 1])
    slopes = sm.sensitivity(model, "T", {1, 4})
    assert slopes.value == Rational(3, 8)
    assert slopes.by_class == sm.sensitivity(model, "T_{1,4}").by_class
    assert "together" in str(pickle.loads(pickle.dumps(slopes)))


@pytest.mark.parametrize("rates", [[2, 2, 3, "x"], ["a", "b", "c", "x"]])
@pytest.mark.parametrize("text", ["L_1 + 2*L_3", "T_{1,4}", "variance", "sqrt(L)", "L_4/x"])
def test_in_symbols(rates, text):
    slopes = sm.sensitivity(sm.MatchingModel(PAW, rates), text)
    expected = differences(*MODELS["plain"], text.replace("L_4/x", "T_4"))
    point = {"a": 2, "b": 2, "c": 3, "x": 1}
    assert [float(y.subs(point)) for y in all_of(slopes)] == pytest.approx(expected, abs=1e-8)
    assert r"\partial" in sm.latex(slopes)


def test_a_derivative_in_a_rate():
    model = sm.MatchingModel(PAW, [2, 2, 3, "x"])
    expected = model.mean_unmatched().diff(x, 2).subs(x, 1)
    assert sm.sensitivity(model, "diff(L, x)").by_class[4].subs(x, 1) == expected


def test_a_deadline_is_constant():
    model = sm.MatchingModel(PAW, [2, 2, 3, 1], patience="deadline(x)")
    expected = differences(MODELS["deadline"][0], [2, 2, 3, 1], "L")
    found = all_of(sm.sensitivity(model, "x*L + x"))
    assert [float(y.subs(x, 1)) for y in found] == pytest.approx(expected)


@pytest.mark.parametrize("text", ["x*L", "diff(L, x)"])
@pytest.mark.parametrize(
    "rates, patience",
    [([2, 2, 3, "2*x"], None), (["x", "x", 3, 1], None), ([2, 2, 3, "x"], "deadline(x)")],
)
def test_a_parameter_that_is_more_than_one_rate_is_refused(rates, patience, text):
    with pytest.raises(sm.NotApplicableError, match="unclear how x changes"):
        sm.sensitivity(sm.MatchingModel(PAW, rates, patience=patience), text)


@pytest.mark.parametrize("text", ["sqrt(L_4)", "sqrt((L_1 - L_2)**2)"])
def test_no_slope_at_a_corner(text):
    model = sm.MatchingModel(PAW, [2, 2, 3, 0])
    for each in (model, model.numeric()):
        with pytest.raises(sm.NotApplicableError, match="slope of the quantity .* not defined"):
            sm.sensitivity(each, text)


def test_a_value_of_zero_has_no_elasticities():
    model = sm.MatchingModel(PAW, [2, 2, 3, 1])
    for each in (model, model.numeric()):
        slopes = sm.sensitivity(each, "L_1 - L_2")
        assert slopes.by_class[1] > 0 and not slopes.elasticity_by_class


def test_a_negative_quantity_gets_no_false_warning():
    with warnings.catch_warnings(action="error"):
        slopes = sm.sensitivity(sm.MatchingModel(PAW, [2, 2, 3, 1]).numeric(), "-L")
    assert float(slopes.elasticity_by_class[4]) == pytest.approx(0.5)
    assert "in the size of" in " ".join(str(slopes).split())


def test_a_formula_of_a_service_level():
    def build(r):
        return sm.CallCenter(SKILLS, r[:4], r[4:], agents=2, target_wait="1/3")

    rates, text = MODELS["centre"][1], "1 - service_level_{1,2}"
    with pytest.raises(sm.NotApplicableError, match="service level has no exact slopes"):
        sm.sensitivity(build(rates), text)
    found = all_of(sm.sensitivity(build(rates).numeric(6), text))
    assert [*map(float, found)] == pytest.approx(differences(build, rates, text), rel=1e-5)
