"""Derivatives in every rate, against differences, identities and SymPy's own."""

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import symmatch as sm
from tests.helpers import at, numbers, only_in_full, paw, stable_models, stable_rates, triangle

STEP = Rational(1, 10**12)
N = sm.skills.n_model()


def value_of(model, metric, i):
    key = (metric,) if i is None else (metric, *i) if isinstance(i, tuple) else (metric, i)
    return sm.metrics(model, metric).values[key]


def differences(build, rates, metric, i=None):
    """From the right, with an error of about the square of the step."""
    slopes = []
    for k in range(len(rates)):
        moved = ([r + s * STEP * int(j == k) for j, r in enumerate(rates)] for s in range(3))
        a, b, c = (value_of(build(own), metric, i) for own in moved)
        slopes.append(float(((-3 * a + 4 * b - c) / (2 * STEP)).evalf(60)))
    return slopes


def floats(slopes):
    return [float(y) for y in (*slopes.by_class.values(), *slopes.by_server.values())]


def test_the_gradient_on_the_paw():
    slopes = sm.sensitivity(paw([2, 2, 3, 1]), "mean_unmatched")
    assert list(slopes.by_class.values()) == numbers("0 0 -3/8 9/8")
    assert list(slopes.elasticity_by_class.values()) == numbers("0 0 -1/2 1/2")
    assert slopes.by_server == {} and slopes.accuracy.is_exact


@settings(max_examples=15)
@given(
    stable_models(),
    st.sampled_from(["mean_unmatched", "mean_matching_time", "waiting_probability"]),
    st.sampled_from([None, 0, 2]),
)
def test_the_scaling_identity_and_exact_differences(model, metric, i):
    slopes = sm.sensitivity(model, metric, i)
    degree = -1 if metric == "mean_matching_time" else 0
    assert sum(model.rates[j] * y for j, y in slopes.by_class.items()) == degree * slopes.value
    rates = list(model.rates.values())

    def build(own):
        return sm.MatchingModel(model.graph, dict(zip(model.classes, own)))

    assert floats(slopes) == pytest.approx(differences(build, rates, metric, i), abs=1e-12)
    near = sm.sensitivity(model.numeric(), metric, i)
    assert floats(near) == pytest.approx(floats(slopes), rel=1e-7, abs=1e-12)


def arcs(rates):
    graph = nx.DiGraph([(1, 2), (2, 1), (2, 3), (3, 2), (1, 3), (3, 1), (3, 4), (4, 3), (1, 4)])
    return sm.MatchingModel(graph, rates, capacity=2)


MEASURED = "0.213457 0.198231 0.301119 0.097003"
CASES = {
    "measured": (paw, MEASURED, "matching_rate", (1, 3)),
    "zero rate": (paw, "2 2 3 0", "mean_unmatched", None),
    "arcs": (arcs, "2 2 3 1", "mean_unmatched", 4),
    "capacity": (lambda r: paw(r, capacity=3), "2 2 3 5", "loss_probability", None),
    "by class": (lambda r: paw(r, capacity={4: 2}), MEASURED, "mean_matching_time", 4),
    "deadline": (lambda r: paw(r, patience="deadline(2)"), "2 2 3 1", "mean_unmatched", None),
    "pool": (lambda r: sm.ServerPool(N, r[:2], r[2:]), "1 1 2 3", "mean_sojourn_time", 1),
    "pairs": (lambda r: sm.BipartiteModel(N, r[:2], r[2:]), "1 3 1 1", "empty_probability", None),
    "centre": (lambda r: sm.CallCenter(N, r[:2], r[2:], 3), "2 1 1 1", "waiting_probability", None),
}


@pytest.mark.parametrize("name", CASES)
def test_every_kind_of_model_exactly_and_in_floats(name):
    build, rates, metric, i = CASES[name]
    rates = numbers(rates)
    expected = differences(build, rates, metric, i)
    exact = sm.sensitivity(build(rates), metric, i)
    assert exact.accuracy.is_exact and floats(exact) == pytest.approx(expected, abs=1e-12)
    near = sm.sensitivity(build(rates).numeric(), metric, i)
    assert not near.accuracy.is_exact
    assert floats(near) == pytest.approx(expected, rel=1e-7, abs=1e-12)


def test_irrational_rates():
    rates = [sympy.sqrt(2), Rational(3, 2), 1]
    slopes = sm.sensitivity(triangle(rates), "mean_unmatched")
    assert slopes.accuracy.is_exact
    assert floats(slopes) == pytest.approx(differences(triangle, rates, "mean_unmatched"))


@pytest.mark.parametrize("metric", ["empty_probability", "mean_unmatched"])
@pytest.mark.parametrize("graph", [sm.graphs.paw(), sm.graphs.diamond()], ids=["paw", "diamond"])
def test_formulas_are_the_derivatives_of_the_formula(graph, metric):
    model, rates = sm.MatchingModel(graph), stable_rates(graph)
    slopes = sm.sensitivity(model, metric)
    formula = getattr(model, metric)(form="reduced")
    for i, symbol in model.rates.items():
        assert at(slopes.by_class[i], model, rates) == at(formula.diff(symbol), model, rates) != 0


def test_in_one_parameter_the_slopes_add_up_to_the_derivative():
    model = sm.MatchingModel(sm.graphs.paw(), [2, "2 + x", 3, "2*x"])
    slopes = sm.sensitivity(model, "mean_unmatched").by_class
    assert sympy.cancel(slopes[2] + 2 * slopes[4] - model.mean_unmatched().diff("x")) == 0


def test_the_karate_club_in_floats_against_differences():
    graph = nx.Graph(nx.karate_club_graph().edges)
    rates = {i: rate + Rational(i * i % 97, 10**6) for i, rate in stable_rates(graph).items()}
    model = sm.MatchingModel(graph, rates).numeric()
    slopes = sm.sensitivity(model, "mean_unmatched")
    assert sum(slopes.elasticity_by_class.values()) == pytest.approx(0, abs=1e-6)
    step = Rational(1, 100)
    above, below = (
        sm.MatchingModel(graph, {**rates, 11: rates[11] + s}).numeric(12).mean_unmatched()
        for s in (step, -step)
    )
    assert float(slopes.by_class[11]) == pytest.approx(float((above - below) / 2 / step), rel=1e-4)


@pytest.mark.parametrize("graph", [sm.graphs.wheel(14), *only_in_full(nx.petersen_graph())])
def test_graphs_that_are_peeled_agree_exactly_and_in_floats(graph):
    model = sm.MatchingModel(graph, stable_rates(graph, largest=3))
    exact, near = (sm.sensitivity(own, "mean_unmatched") for own in (model, model.numeric()))
    assert sum(exact.elasticity_by_class.values()) == 0
    assert floats(near) == pytest.approx(floats(exact), rel=1e-7)


@pytest.mark.parametrize("options", [{"abandonment": "1/2"}, {"patience": "erlang(2, 1)"}])
def test_the_backward_pass_agrees_with_differences_under_patience(options):
    model = paw(numbers(MEASURED), **options).numeric()
    step, expected = Rational(1, 10**4), []
    for i, rate in model.rates.items():
        above, below = (
            paw(model.rates | {i: rate + s}, **options).numeric(12).abandonment_probability(4)
            for s in (step, -step)
        )
        expected.append((float(above) - float(below)) / float(2 * step))
    slopes = sm.sensitivity(model, "abandonment_probability", 4)
    assert floats(slopes) == pytest.approx(expected, rel=1e-6)


def test_a_service_level_has_slopes_only_in_floats():
    centre = sm.CallCenter({1: [1]}, 1, 2, 1, target_wait=1)
    with pytest.raises(sm.NotApplicableError, match="numeric"):
        sm.sensitivity(centre, "service_level")
    a, m = sympy.symbols("a m")
    level = 1 - a / m * sympy.exp(a - m)
    expected = [float(level.diff(y).subs({a: 1, m: 2})) for y in (a, m)]
    assert floats(sm.sensitivity(centre.numeric(), "service_level")) == pytest.approx(expected)


def test_a_slope_that_floats_cannot_tell_from_zero_is_shown_as_zero():
    slopes = sm.sensitivity(paw([2, 2, 3, 1]).numeric(), "mean_unmatched")
    assert slopes.by_class[1].is_zero and slopes.negligible < 1e-8


def test_an_unstable_model_has_no_slopes():
    with pytest.raises(sm.UnstableError):
        sm.sensitivity(paw("uniform"), "mean_unmatched")


def test_a_zero_that_may_hide_a_slope_gets_a_warning():
    centre = sm.CallCenter({1: [1]}, "1/10**9", 1, target_wait=1).numeric()
    with pytest.warns(sm.PrecisionWarning, match="show as 0"):
        sm.sensitivity(centre, "service_level")
