"""The effects of edges in every kind of model, against two models that are built by hand."""

import networkx as nx
import pytest

import symmatch as sm

SKILLS = {1: ["a", "b"], 2: ["a"], 3: ["b"]}
BUILDS = [
    lambda skills: sm.ServerPool(skills, [1, 2, 1], [4, 5]),
    lambda skills: sm.BipartiteModel(skills, [3, 1, 1], [4, 5]),
    lambda skills: sm.CallCenter(skills, [1, 2, 1], [2, 3], agents=2),
]


@pytest.mark.parametrize("build", BUILDS)
def test_a_class_with_a_server(build):
    before, after = build(SKILLS), build(SKILLS | {2: ["a", "b"]})
    changes = {i: after.mean_number(i) - before.mean_number(i) for i in SKILLS}
    effects = sm.edge_effects(before)
    assert len(effects) == 6 and effects[2, "b"].by_class == changes
    assert (
        sm.edge_effects(before, metric="L_2 + 2*L_3")[2, "b"].change == changes[2] + 2 * changes[3]
    )
    assert "--kind" not in sm.latex(effects)


@pytest.mark.parametrize("text, raises", [("service_level", True), ("1 - service_level", False)])
def test_a_better_service_level_does_not_hurt(text, raises):
    center = sm.CallCenter(SKILLS, 1, 2, agents=2, target_wait=1)
    effect = sm.edge_effects(center, [(2, "b")], text)[2, "b"]
    assert (effect.raises, effect.lowers, effect.hurts) == (raises, not raises, False)


def test_a_bipartite_graph_keeps_its_sides():
    model = sm.MatchingModel(nx.path_graph(4), "uniform", capacity=2)
    assert list(sm.edge_effects(model)) == [(0, 1), (0, 3), (1, 2), (2, 3)]


def test_a_tiny_change_is_bounded():
    model = sm.MatchingModel(nx.complete_graph(4), [1, 1, 1, 0], abandonment=1)
    effects = sm.edge_effects(model, [(0, 3)])
    assert 0 < effects[0, 3].bound < 1e-9 and "less than" in sm.latex(effects)
