"""The maximum flow, against networkx's, and its work on long lines."""

import random

import networkx as nx
import pytest

import symmatch as sm
from symmatch.models.stability import maxflow
from symmatch.models.stability.maxflow import DoubleCover


@pytest.mark.parametrize("patience", [0, maxflow._PATIENCE], ids=["gathering", "plain"])
def test_the_flow_is_feasible_and_largest(patience, monkeypatch):
    monkeypatch.setattr(maxflow, "_PATIENCE", patience)
    for seed in range(100):
        rng = random.Random(seed)
        graph = nx.path_graph(rng.randint(2, 30))
        graph.add_edges_from(rng.choices(list(graph), k=2) for _ in range(rng.randint(0, 4)))
        amounts = [rng.randint(10, 14) for _ in graph]
        cover = DoubleCover([list(graph[i]) for i in graph], amounts)

        network = nx.DiGraph((("from", i), ("to", j)) for i in graph for j in graph[i])
        for i, amount in enumerate(amounts):
            network.add_edge("source", ("from", i), capacity=amount)
            network.add_edge(("to", i), "sink", capacity=amount)
            sent = sum(cover.received[j].get(i, 0) for j in graph[i])
            assert sent + cover.unsent[i] == amount
            assert sum(cover.received[i].values()) + cover.room[i] == amount
            assert min(cover.unsent[i], cover.room[i], *cover.received[i].values()) >= 0
        assert sum(amounts) - sum(cover.unsent) == nx.maximum_flow_value(network, "source", "sink")


def test_a_long_line_takes_few_phases(monkeypatch):
    phases, fill = [], DoubleCover._fill_shortest_paths
    monkeypatch.setattr(DoubleCover, "_fill_shortest_paths", lambda c: phases.append(1) or fill(c))
    assert sm.is_stable(sm.BipartiteModel(sm.skills.line(2000), "uniform", "uniform"))
    assert len(phases) < 100
