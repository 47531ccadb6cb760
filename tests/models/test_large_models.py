"""Large matching models, which are sized up before the work on them starts."""

import inspect

import networkx as nx
import pytest

import symmatch as sm
from symmatch.analysis.stability.summary import stability_summary
from symmatch.cli.specs import _named_or_inline
from symmatch.graphs import CATALOGUE, COUNTS


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_counts_of_each_family_are_about_right(name):
    family = CATALOGUE[name]
    parameters = inspect.signature(family).parameters
    assert (family in COUNTS) == bool(parameters)
    if parameters:
        sizes = (7, 12, 20)[: 3 if "sizes" in parameters else len(parameters)]
        graph = family(*sizes)
        assert COUNTS[family](*sizes) == pytest.approx((len(graph), len(graph.edges)), abs=2)


def test_building_is_charged_and_symbols_cost_more():
    graph = nx.cycle_graph(1501)
    assert sm.is_stable(sm.MatchingModel(graph, "degree", budget=0.01))
    with pytest.raises(sm.BudgetError, match=r"Building this model.*budget=0\.1 "):
        sm.MatchingModel(graph, budget=0.01)
    assert len(sm.MatchingModel(graph, budget=0.1).parameters) == 1501


def test_a_table_of_too_many_edges_names_a_way_out():
    model = sm.MatchingModel(sm.graphs.complete(50), "degree", budget=0.01)
    with pytest.raises(sm.BudgetError, match=r"or edge.*empty_probability"):
        sm.metrics(model)
    table = sm.metrics(model, "empty_probability")
    assert table.values["empty_probability",] == model.empty_probability()


def test_conditions_in_many_symbols_are_charged():
    with pytest.raises(sm.BudgetError, match="Listing the conditions"):
        sm.stability_region(sm.MatchingModel(sm.graphs.complete(260), budget=0.05))


def test_a_page_gives_the_verdict_without_flows_that_are_too_many():
    model = sm.MatchingModel(sm.graphs.complete(50), "degree", budget=0.01)
    summary = stability_summary(model, full=False, with_flows=False)
    assert len(summary.answer.flows) == 1225
    shown = summary.for_a_page().answer
    assert shown.stable and shown.flows is None and "--format json" in shown.remark


def test_rates_of_zero_do_not_pass_for_the_degrees():
    assert not sm.is_stable(sm.MatchingModel(sm.graphs.paw(), [0, 0, 0, 0]))


def test_flows_in_many_symbols_are_refused_before_they_are_solved():
    with pytest.raises(sm.BudgetError, match="Solving for the flows"):
        sm.edge_flows(sm.MatchingModel(sm.graphs.cycle(1001)))


def test_the_region_of_a_very_long_cycle_is_refused_at_once():
    with pytest.raises(sm.BudgetError, match="Listing the conditions"):
        sm.stability_region(sm.MatchingModel(sm.graphs.cycle(5001), {1: "x", "*": 1}))


@pytest.mark.parametrize("spec", ["complete:2000", "cycle:1999999", "friendship:600000"])
def test_the_command_refuses_a_graph_before_it_is_made(spec, monkeypatch):
    monkeypatch.setattr(sm.graphs, "_size", None)
    with pytest.raises(sm.BudgetError, match="Building this model"):
        _named_or_inline(spec, {"kind": None, "rates": "degree", "budget": None})
