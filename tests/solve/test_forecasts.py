"""Exact work that cannot fit is seen early, and what can fit is not refused."""

import random

import networkx as nx
import pytest

import symmatch as sm
from symmatch.budget import Meter, progress
from symmatch.models.base import solver_of
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_oldest_item import ByOldestItem
from symmatch.solve.graphs.parts import STEPS
from symmatch.solve.recursion import TERMS


def _uneven(graph):
    rng, rates = random.Random(1), dict.fromkeys(graph, 0)
    for edge in graph.edges:
        flow = rng.randint(10**6, 2 * 10**6)
        for end in edge:
            rates[end] += flow
    return rates


def _queue(graph, rates="degree"):
    return solver_of(sm.MatchingModel(graph, rates)).description.queue


@pytest.mark.parametrize("graph", [nx.gnp_random_graph(30, 0.3, seed=2), nx.wheel_graph(20)])
def test_the_estimate_of_the_clusters_is_near_their_count(graph):
    structure = ByClusters(_queue(graph)).structure
    terms = sum(step.present.bit_count() for step in structure.clusters(Meter(TERMS, 1)))
    assert terms / 2 < structure.estimate(1e12) < 2 * terms


@pytest.mark.parametrize("graph", [nx.wheel_graph(60), nx.tutte_graph()])
def test_peeling_at_long_rates_is_refused_early_in_the_search(graph):
    method = ByOldestItem(_queue(graph, _uneven(graph)))
    with pytest.raises(sm.BudgetError):
        method.effort(float("inf"))
    assert method.graph.parts.meter.spent < STEPS.most(1) / 20


def test_long_numbers_are_refused_before_the_plan_is_written():
    graph = nx.gnp_random_graph(40, 0.3, seed=1)
    model = sm.MatchingModel(graph, _uneven(graph))
    with pytest.raises(sm.BudgetError, match="Exact arithmetic.*numeric"):
        model.empty_probability()
    with solver_of(model).method() as method:
        assert "plan" not in vars(method)


def test_a_deep_path_is_refused_long_before_its_end():
    graph = nx.cycle_graph(3)
    nx.add_path(graph, range(2, 900))
    shares = []
    token = progress.set(lambda name, share: shares.append(share * ("arithmetic" in name)))
    try:
        with pytest.raises(sm.BudgetError, match="Exact arithmetic"):
            sm.MatchingModel(graph, "degree", budget=0.1).mean_unmatched()
    finally:
        progress.reset(token)
    assert max(shares) < 0.3


def _share_spent_on_refusing(work, task):
    shares = [0]
    token = progress.set(lambda name, share: shares.append(share * (task in name)))
    try:
        with pytest.raises(sm.BudgetError):
            work()
    finally:
        progress.reset(token)
    return max(shares)


def test_capacities_at_decimal_rates_are_refused_from_the_rise_in_their_cost():
    graph, rng = nx.karate_club_graph(), random.Random(1)
    rates = {i: f"{degree * rng.uniform(0.9, 1.1):.1f}" for i, degree in graph.degree}
    model = sm.MatchingModel(graph, rates, capacity=dict.fromkeys(graph, 3))
    assert _share_spent_on_refusing(model.empty_probability, "arithmetic") < 0.15


def test_a_long_cycle_in_one_parameter_is_refused_from_its_first_densities():
    graph = nx.cycle_graph(61)
    model = sm.MatchingModel(graph, {**dict.fromkeys(graph, 1), 0: "2*rho"}, budget=0.03)
    assert _share_spent_on_refusing(model.mean_unmatched, "Reducing") < 0.3


def test_a_long_series_is_refused_from_its_first_terms():
    law = sm.unmatched_distribution(sm.MatchingModel(sm.graphs.paw(), "degree"))
    assert _share_spent_on_refusing(lambda: law.pmf(30_000), "series") < 0.01


def test_a_pool_is_refused_by_the_method_that_is_nearest_to_fitting():
    def pool(budget):
        rng = random.Random(13)
        skills = {i: rng.sample(range(13), 3) for i in range(26)}
        return sm.ServerPool(skills, [rng.randint(100, 999) for _ in skills], 9000, budget=budget)

    with pytest.raises(sm.BudgetError, match=r"Removing the servers.*budget=0\.2 "):
        pool(0.02).empty_probability()
    assert pool(0.2).empty_probability().is_Rational
