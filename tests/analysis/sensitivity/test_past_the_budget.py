"""Slopes in floats on a tree that a metric folds, and that a backward pass must take whole."""

import networkx as nx
import pytest

import symmatch as sm

TREE = nx.from_prufer_sequence(
    [4, 18, 2, 8, 3, 15, 14, 15, 20, 12, 6, 3, 15, 0, 12, 13, 19, 0, 14, 8]
)
GRAPH = nx.Graph([(0, "a"), ("a", "b"), ("b", 0), *TREE.edges])


def test_a_tree_gets_more_room_than_the_budget():
    model = sm.MatchingModel(GRAPH, "degree")
    moved = sm.MatchingModel(GRAPH, {**model.rates, 1: f"{model.rates[1]} + 1/10**12"})
    expected = (moved.mean_unmatched() - model.mean_unmatched()) * 10**12
    tight = sm.MatchingModel(GRAPH, "degree", budget=0.003).numeric(4)
    slope = sm.sensitivity(tight, "mean_unmatched").by_class[1]
    assert float(slope) == pytest.approx(float(expected), rel=1e-3)
