"""Graphs whose clusters are too many to list. The figures come from a separate trial program."""

import random

import networkx as nx
import pytest
from sympy import Rational, binomial

import symmatch as sm
from benchmarks.graphs import band, rooks, tree_with
from symmatch.budget import Meter
from symmatch.solve.graphs.clusters import Structure
from symmatch.solve.recursion import TERMS
from tests.helpers import ATLAS, only_in_full, sample, t

KARATE = sm.MatchingModel(nx.karate_club_graph(), "degree")


def close(value, expected):
    return abs(value / Rational(expected) - 1) < 1e-11


@pytest.mark.parametrize(
    ("graph", "empty", "mean"),
    [
        (KARATE.graph, "0.0105911075787", "5.59412691211"),
        (nx.wheel_graph(60), "0.000227285182407", "14.2835498994"),
        (nx.windmill_graph(50, 3), "3.60216336098e-6", "31.7500054032"),
        (rooks(8), "1287/47264", "1032609007/347592960"),
        (nx.hoffman_singleton_graph(), "0.00179728457599", "5.92155656336"),
        *only_in_full((band(60, 5), "0.00725629277213", "4.07405573035")),
        (tree_with(8, (1, 2)), None, "51623/54"),
        *only_in_full(
            (
                tree_with(6, (1, 2), (63, 126), (70, 100), (31, 55)),
                "1.84498574593e-29",
                "169.811877368",
            )
        ),
    ],
    ids=str,
)
def test_reference_values(graph, empty, mean):
    model = KARATE if graph is KARATE.graph else sm.MatchingModel(graph, "degree")
    assert empty is None or close(model.empty_probability(), empty)
    assert close(model.mean_unmatched(), mean)


def test_the_karate_club_by_class_and_by_edge():
    assert close(KARATE.mean_unmatched(0), "0.0560717846193")
    assert close(KARATE.mean_unmatched(26), "0.163028241849")
    assert close(KARATE.matching_rate(0, 1), "0.00592924808037")
    law = sm.matching_time_distribution(KARATE, 33)
    assert law.survival(t).subs(t, 0) == KARATE.waiting_probability(33)
    assert law.mean() == KARATE.mean_matching_time(33)


def test_a_long_cycle_at_equal_rates():
    model = sm.MatchingModel(sm.graphs.cycle(401), "uniform")
    assert model.mean_unmatched() == 200 * 401 * binomial(400, 200) / 4**200


@pytest.mark.parametrize("graph", [rooks(5), nx.windmill_graph(20, 4), nx.wheel_graph(30)], ids=str)
def test_identities_hold_whatever_the_labels(graph):
    """Merged parts must hand each class and each edge its own share."""
    labels = random.Random(1).sample(range(len(graph)), len(graph))
    model = sm.MatchingModel(nx.relabel_nodes(graph, dict(zip(graph, labels))), "degree")
    assert sum(map(model.mean_unmatched, model.classes)) == model.mean_unmatched()
    assert model.waiting_probability(form="reduced") == Rational(1, 2)
    for i, rate in model.rates.items():
        assert sum(model.matching_rate(i, j) for j in model.graph[i]) == rate


def test_the_count_of_terms_is_that_of_the_listed_clusters():
    for graph in [*sample(ATLAS, 10), nx.petersen_graph()]:
        masks = [sum(1 << j for j in graph[i]) for i in sorted(graph)]
        Structure(masks, masks).clusters(meter := Meter(TERMS, 1))
        assert Structure(masks, masks).fits(meter.spent)
        assert not meter.spent or not Structure(masks, masks).fits(meter.spent - 1)


def test_rates_with_too_many_sums_are_refused_before_any_arithmetic():
    rng, graph = random.Random(1), nx.windmill_graph(40, 3)
    weights = {edge: rng.randint(10**8, 10**9) for edge in graph.edges}
    with pytest.raises(sm.BudgetError, match="at these rates"):
        sm.MatchingModel.from_edge_weights(weights).empty_probability()


def test_what_is_far_past_the_budget_is_refused_from_the_counts():
    degrees = dict(KARATE.graph.degree)
    with pytest.raises(sm.BudgetError, match="not as floats"):
        sm.MatchingModel(KARATE.graph, {i: d / 156 for i, d in degrees.items()}).mean_unmatched()
    with pytest.raises(sm.BudgetError, match="at these rates"):
        sm.MatchingModel(KARATE.graph, degrees | {0: "16*rho"}).mean_matching_time(0)
