"""The matching rates of a graph that has too many simplices for the dual cone to give Z."""

import networkx as nx
import pytest

import symmatch as sm
from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.closed_forms.dual_cone import DualCone
from symmatch.errors import BudgetError
from symmatch.models.shared_metrics import MATCHING_RATE
from symmatch.models.solver import Solver

GRAPH = nx.gnp_random_graph(12, 0.5, 1)


def methods_for_the_rates(model):
    search = search_of(model)
    rates = [search.description.quantity(MATCHING_RATE, *edge) for edge in model.edges]
    return {candidate.method for rate in rates for candidate in search.candidates(rate)}


def test_a_table_cuts_no_face_of_the_cone(monkeypatch):
    faces = []
    terms = DualCone.terms

    def recorded(cone, edge=()):
        faces.append(tuple(edge))
        return terms(cone, edge)

    monkeypatch.setattr(DualCone, "terms", recorded)
    model = sm.MatchingModel(GRAPH)
    sm.latex(sm.metrics(model))
    assert faces == [()]
    assert methods_for_the_rates(model) == {"recursion"}


def test_the_cone_still_gives_a_rate_whose_nested_form_is_refused(monkeypatch):
    value = Solver.value

    def refusing(solver, quantity, form="auto"):
        if quantity.metric is MATCHING_RATE:
            raise BudgetError("The nested formula is too long.")
        return value(solver, quantity, form)

    monkeypatch.setattr(Solver, "value", refusing)
    search = search_of(sm.MatchingModel(GRAPH))
    edge = next(edge for edge in GRAPH.edges if DualCone(search.description).terms(edge))
    assert search.best(search.description.quantity(MATCHING_RATE, *edge)).method == "dual cone"


@pytest.mark.parametrize("graph", [nx.wheel_graph(6), nx.lollipop_graph(4, 2)])
def test_the_cone_is_weighed_where_it_gives_the_total(graph):
    assert "dual cone" in methods_for_the_rates(sm.MatchingModel(graph))
