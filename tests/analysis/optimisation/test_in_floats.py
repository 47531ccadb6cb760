"""The optimisers where exact work does not fit."""

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from symmatch.analysis.optimisation import best_rates
from symmatch.analysis.optimisation.mesh_costs import MeshCosts
from symmatch.models.base import solver_of
from tests.helpers import paw
from tests.models.floats import assert_right, measured


def test_the_gradients_on_a_mesh_against_the_derivatives_of_the_formulas():
    model = sm.MatchingModel(nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (1, 1)]))
    rates = [Rational(text) for text in ("2.123457", "2.2", "3.4", "0.5", "0.25")]
    costs = MeshCosts(solver_of(model).description.queue, rates)
    point = dict(zip(model.parameters, rates))
    for (log_cost, gradient), formula in (
        (costs.log_total(), 1 / model.empty_probability()),
        (costs.log_mean_number(), model.mean_unmatched()),
    ):
        logarithm = sympy.log(formula)
        slopes = [float(logarithm.diff(x).subs(point)) for x in model.parameters]
        assert log_cost == pytest.approx(float(logarithm.subs(point)), abs=1e-9)
        assert list(gradient) == pytest.approx(slopes, abs=1e-6)


def test_a_search_past_the_budget_of_the_clusters_goes_on_a_mesh(monkeypatch):
    expected = sm.optimize_rates(nx.wheel_graph(6))
    monkeypatch.setattr(best_rates._Descent, "_terms_of_one_step", lambda _: 10**9)
    found = sm.optimize_rates(nx.wheel_graph(6))
    assert str(found.value) == str(expected.value) and str(found.rates) == str(expected.rates)


def test_edge_effects_in_floats_against_the_exact_ones():
    exact = paw(["0.251703", "0.248216", "0.374981", "0.1251"])
    found, expected = sm.edge_effects(exact.numeric(6)), sm.edge_effects(exact)
    assert [effect.hurts for effect in found.values()] == [e.hurts for e in expected.values()]
    for edge in ((1, 4), (2, 4)):
        assert_right(found[edge].change, expected[edge].change, 6)


def test_edge_effects_turn_to_floats():
    graph = nx.karate_club_graph()
    rates = measured(graph)
    effect = sm.edge_effects(sm.MatchingModel(graph, rates), [(0, 1)])[0, 1]
    graph.remove_edge(0, 1)
    after = sm.MatchingModel(graph, rates).numeric(12).mean_unmatched()
    assert_right(effect.change, after - sympy.Float("5.70729442379"), 8)
    assert effect.hurts is True


def test_edge_effects_under_abandonment():
    model = paw("degree", abandonment=1)
    graph = nx.Graph([*model.edges, (1, 4)])
    after = sm.MatchingModel(graph, model.rates, abandonment=1).mean_unmatched()
    assert_right(sm.edge_effects(model, [(1, 4)])[1, 4].change, after - model.mean_unmatched(), 8)


def test_a_change_that_floats_cannot_tell_from_zero_gets_no_sign():
    model = sm.MatchingModel(nx.complete_graph(4), [1, 1, 1, 0], abandonment=1)
    effect = sm.edge_effects(model, [(0, 3)])[0, 3]
    assert effect.change is None and effect.hurts is None and "less than" in effect.refusal
