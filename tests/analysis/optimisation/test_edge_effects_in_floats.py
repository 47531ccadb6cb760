"""The effects of edges where exact work does not fit."""

import networkx as nx
import sympy

import symmatch as sm
from tests.helpers import paw
from tests.models.floats import assert_right, measured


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
