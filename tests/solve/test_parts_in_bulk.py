"""The parts that are listed many at a time, against networkx's connected components."""

import random

import networkx as nx
import numpy as np
import pytest

import symmatch as sm
from benchmarks import graphs
from symmatch.solve.bits import mask_of
from symmatch.solve.mesh.parts import all_parts


def shuffled(graph, seed):
    labels = list(range(len(graph)))
    random.Random(seed).shuffle(labels)
    return nx.relabel_nodes(graph, dict(zip(graph, labels)))


GRAPHS = {
    "one class": nx.empty_graph(1),
    "no edge": nx.empty_graph(9),
    "random": nx.gnp_random_graph(13, 0.25, seed=1),
    "one word": nx.gnp_random_graph(64, 0.85, seed=2),
    "one more": nx.gnp_random_graph(65, 0.85, seed=3),
    "a hub": nx.windmill_graph(35, 3),
    "many words": nx.disjoint_union_all([nx.cycle_graph(11), nx.star_graph(5)] * 12),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_each_term_has_the_components_of_its_rest(name):
    graph = shuffled(GRAPHS[name], 1)
    listing = all_parts([mask_of(graph[i]) for i in range(len(graph))], 1)
    classes = np.split(listing.classes, np.cumsum(listing.sizes)[:-1])
    parts = [frozenset(own.tolist()) for own in classes]
    factors = iter(np.split(listing.factors, np.cumsum(listing.factor_counts)[:-1]))

    def components(within):
        return sorted(map(sorted, nx.connected_components(graph.subgraph(within))))

    assert len(set(parts)) == len(parts)
    assert sorted(sorted(parts[k]) for k in listing.whole) == components(graph)
    for part in parts:
        for i in sorted(part):
            rest = part - {i, *graph[i]}
            assert sorted(sorted(parts[k]) for k in next(factors)) == components(rest)


def test_a_ladder_of_a_hundred_bands_fits():
    model = sm.MatchingModel(*graphs.numbered(graphs.ladder(100)), abandonment=1).numeric(7)
    assert float(model.mean_unmatched()) == pytest.approx(7.557662, rel=2e-7)
    assert float(model.abandonment_probability()) == pytest.approx(0.05063139, rel=2e-7)


def test_a_mesh_that_is_past_the_budget_gives_fewer_digits_and_says_why():
    def model(budget):
        graph, rates = graphs.numbered(graphs.kings(5))
        return sm.MatchingModel(graph, rates, patience="erlang(2, 1)", budget=budget).numeric(12)

    with pytest.warns(sm.PrecisionWarning) as caught:
        found = model(0.02).mean_unmatched()
    assert any("budget" in str(warning.message) for warning in caught)
    assert 6 <= len(str(found)) - 1 < 12
    assert abs(found - model(1).mean_unmatched()) < 10.0 ** (2 - len(str(found)))
