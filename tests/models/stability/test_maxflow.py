"""The maximum flow, by the certificate of each verdict: a positive flow, or a set that fails."""

import random
from collections import Counter

import networkx as nx
import pytest
from sympy import Integer

import symmatch as sm
from symmatch.models.stability.flows import violated_set


def certified_verdict(graph, rates):
    """Whether the rates are stable, once the reason has been checked."""
    verdict = sm.stability_verdict(sm.MatchingModel(graph, rates))
    if verdict.stable:
        carried = Counter()
        for (i, j), flow in verdict.flows.items():
            assert graph.has_edge(i, j) and flow > 0
            carried[i] += flow
            carried[j] += flow
        assert carried == rates and len(verdict.flows) == len(graph.edges)
    else:
        classes = set(verdict.violated.classes)
        partners = {j for i in classes for j in graph[i]}
        assert classes and not classes & partners
        assert sum(map(rates.get, classes)) >= sum(map(rates.get, partners))
    return verdict.stable


def test_cycles_with_chords_and_loops():
    verdicts = set()
    for seed in range(100):
        rng = random.Random(seed)
        graph = nx.cycle_graph(2 * rng.randint(1, 15) + 1)
        graph.add_edges_from(rng.choices(list(graph), k=2) for _ in range(rng.randint(0, 4)))
        verdicts.add(certified_verdict(graph, {i: rng.randint(8, 16) for i in graph}))
    assert verdicts == {True, False}


@pytest.mark.parametrize(("size", "stable"), [(501, True), (1201, False)])
def test_a_long_ring_where_many_small_excesses_travel_far(size, stable):
    """The odd classes exceed the even ones by 2 each, against one spare class of rate 1000."""
    graph = nx.cycle_graph(size)
    assert certified_verdict(graph, {i: 1000 + 2 * (i % 2) for i in graph}) == stable


def test_a_long_line_of_two_sides():
    assert sm.is_stable(sm.BipartiteModel(sm.skills.line(2000), "uniform", "uniform"))


def test_a_grid_whose_two_colours_meet_on_one_edge():
    rng = random.Random(1)
    graph = nx.grid_2d_graph(20, 20)
    graph.add_edge((0, 0), (1, 1))
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 999) for edge in graph.edges}, "weight")
    rates = dict(graph.degree(weight="weight"))
    assert certified_verdict(graph, rates)
    rates[19, 18] += 2 * graph[0, 0][1, 1]["weight"]
    assert not certified_verdict(graph, rates)


def test_the_waves_are_charged_to_the_budget():
    graph = nx.cycle_graph(1201)
    rates = {i: 1000 + 2 * (i % 2) for i in graph}
    with pytest.raises(sm.BudgetError, match="Deciding stability"):
        violated_set(graph, {i: Integer(rate) for i, rate in rates.items()}, budget=1e-4)
