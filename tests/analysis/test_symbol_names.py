"""The symbols that an analysis makes up clash neither with each other nor with the user's."""

import networkx as nx
from sympy import Rational

import symmatch as sm
from tests.helpers import triangle


def test_a_derivation_with_a_label_that_looks_like_a_set():
    graph = nx.relabel_nodes(sm.graphs.cycle(5), {4: "1,3"})
    model = sm.MatchingModel(graph, {"1,3": 5, 1: 3, "*": 4})
    steps = sm.derivation(model, "empty_probability")
    assert steps.expanded() == Rational(1, 20)
    names = [line.split("&=")[0] for line in sm.latex(steps).splitlines() if "&=" in line]
    assert len(set(names)) == len(names)


def test_our_symbols_keep_clear_of_the_users():
    model = triangle(["`psi(1)`", "m_1_2", "`Z(1,2,3)`"])
    steps, point = sm.derivation(model), dict.fromkeys(model.parameters, 1)
    assert steps.expanded().subs(point) == Rational(3, 2)
    assert not {*sm.edge_flows(model).symbols.values()} & {*model.parameters}
    regime = sm.heavy_traffic(sm.graphs.paw(), {1, 4}, ["q_2", "1 - q_2"])
    assert len(regime.model.parameters) == 3
    law = sm.boundary_limit(triangle(["2*u", 1, 1])).time_law(1)
    assert law.u.name == "u'" and law.mean() == Rational(1, 2)
