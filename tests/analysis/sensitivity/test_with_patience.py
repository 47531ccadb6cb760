"""Slopes under patience and capacities, and at a rate of 0, against differences of the metric."""

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from symmatch.numbers import exponentials
from tests.helpers import at, paw, triangle

STEP = Rational(1, 10**20)


def differences(build, rates, metric, *subject):
    """The slope from the right in each rate, from exact values alone."""

    def value(moved=None):
        model = build([rate + STEP * int(k == moved) for k, rate in enumerate(rates)])
        return getattr(model, metric)(*subject).evalf(50)

    here = value()
    return [float((value(k) - here) / STEP) for k in range(len(rates))]


def floats(slopes):
    return [*map(float, slopes.by_class.values())]


@pytest.mark.parametrize(
    ("edges", "edge"), [([(1, 2), (2, 3), (1, 3)], (1, 2)), ([(1, 1), (1, 2), (2, 3)], (1, 1))]
)
def test_the_slopes_of_a_matching_rate_under_a_deadline(edges, edge):
    def build(rates):
        return sm.MatchingModel(edges, rates, patience="deadline(1)")

    slopes = sm.sensitivity(build([1, 2, 4]), "matching_rate", edge)
    assert floats(slopes) == pytest.approx(differences(build, [1, 2, 4], "matching_rate", *edge))


@pytest.mark.parametrize("metric", ["mean_matching_time", "loss_probability"])
def test_slopes_under_a_deadline_count_the_arrivals_that_find_no_room(metric):
    def build(rates):
        graph = nx.path_graph(2)
        return sm.MatchingModel(graph, rates, patience="deadline(1)", capacity={0: 2, 1: 0})

    model, expected = build([1, 2]), differences(build, [1, 2], metric)
    assert floats(sm.sensitivity(model, metric)) == pytest.approx(expected)
    assert floats(sm.sensitivity(model.numeric(6), metric)) == pytest.approx(expected, rel=1e-5)


def test_slopes_in_symbols_under_a_deadline_are_those_at_numbers():
    model = sm.MatchingModel([(1, 2)], patience="deadline(1)")
    rates = {1: 1, 2: 3}
    formulas = sm.sensitivity(model, "empty_probability").by_class.values()
    expected = differences(
        lambda moved: sm.MatchingModel([(1, 2)], moved, patience="deadline(1)"),
        [*rates.values()],
        "empty_probability",
    )
    assert [float(at(formula, model, rates)) for formula in formulas] == pytest.approx(expected)


def test_a_class_of_rate_zero_has_exact_slopes_under_large_capacities():
    def build(rates):
        return triangle(rates, capacity={"*": 30})

    slopes = sm.sensitivity(build([1, 2, 0]), "mean_unmatched", 3)
    assert floats(slopes) == pytest.approx(differences(build, [1, 2, 0], "mean_unmatched", 3))


def test_a_class_of_rate_zero_has_slopes_only_in_floats_under_a_deadline():
    def build(rates):
        return triangle(rates, patience="deadline(1)")

    model = build([1, 2, 0])
    with pytest.raises(sm.NotApplicableError, match=r"rate is 0.*numeric\(\)"):
        sm.sensitivity(model, "mean_matching_time", 3)
    slopes = sm.sensitivity(model.numeric(6), "mean_matching_time", 3)
    expected = differences(build, [1, 2, 0], "mean_matching_time", 3)
    assert floats(slopes) == pytest.approx(expected, rel=1e-5)


def test_symmetric_classes_that_move_together_keep_their_own_slopes():
    """Items abandon at rate 1, so the chance of abandoning is L over the total rate."""
    model = paw([2, 2, 3, 0], abandonment=1).numeric(6)
    mean = sm.sensitivity(model, "mean_unmatched")
    expected = [slope / 7 - float(mean.value) / 7**2 for slope in floats(mean)]
    slopes = sm.sensitivity(model, "abandonment_probability")
    assert floats(slopes) == pytest.approx(expected, abs=1e-6)


def test_slopes_under_a_deadline_are_over_the_square_of_z():
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1], patience="deadline(2)")
    slope = sm.sensitivity(model, "abandonment_probability").by_class[1]
    assert str(slope) == "(-30*exp(-4) + 13*exp(-8))/(72*(2 - 3*exp(-4))**2)"


@pytest.mark.parametrize("most_terms", [200, 1])
@pytest.mark.parametrize(
    ("question", "capacity"),
    [
        (("abandonment_probability",), None),
        (("abandonment_probability",), {0: 2}),
        (("abandonment_probability", 2), None),
        (("abandonment_probability", 0), {0: 3}),
        (("abandonment_probability", 1), {1: 0}),
        (("abandonment_probability", 6), None),
        (("waiting_probability",), None),
        (("mean_unmatched",), None),
    ],
)
def test_slopes_under_a_deadline_against_differences(question, capacity, most_terms, monkeypatch):
    monkeypatch.setattr(exponentials, "_MOST_TERMS", most_terms)
    graph = nx.Graph([*nx.house_graph().edges, (5, 6), (6, 6)])

    def model(change=0):
        rates = [2 + change, 2, 3 + change, 3, 2, 1, 2 + change]
        return sm.MatchingModel(graph, rates, patience="deadline(2)", capacity=capacity)

    step = sympy.Rational(1, 10**10)
    above, below = (getattr(model(h), question[0])(*question[1:]) for h in (step, -step))
    difference = ((above - below) / (2 * step)).evalf(20, maxn=500)
    slopes = sm.sensitivity(model(), *question).by_class
    assert abs((slopes[0] + slopes[2] + slopes[6]).evalf(20) - difference) < 1e-15


@pytest.mark.parametrize("patience", ["deadline(1)", "erlang(2, 1)"])
def test_the_share_that_abandons_has_the_slopes_of_its_classes_on_the_mesh(patience):
    rates = {1: 2, 2: 2, 3: 3, 4: 1}
    model = sm.MatchingModel(sm.graphs.paw(), rates, patience=patience).numeric()
    overall = sm.sensitivity(model, "abandonment_probability")
    by_class = {i: sm.sensitivity(model, "abandonment_probability", i) for i in rates}
    slope = sum(rates[i] * own.by_class[4] for i, own in by_class.items()) + by_class[4].value
    assert abs(8 * overall.by_class[4] + overall.value - slope) < 1e-6
