"""Capacities and abandonment, by the ages of the items and by their counts."""

import random

import networkx as nx
import pytest
from sympy import exp

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.quantities import quantities
from symmatch.models.solver import Solver
from symmatch.solve.graphs.by_counts import ByCounts
from symmatch.solve.graphs.by_deadline import ByExponentials
from symmatch.solve.graphs.peeling import PeeledGraph
from tests.helpers import by_effort
from tests.models import floats


@pytest.mark.parametrize("seed", range(by_effort(quick=15, full=150)))
def test_the_ages_agree_with_the_recursion_over_counts(seed):
    model = floats.random_extended_model(seed)
    capacity = dict.fromkeys(model.abandonment, 2) | (model.capacity or {})
    model = sm.MatchingModel(
        model.graph, model.rates, capacity=capacity or None, abandonment=model.abandonment
    )
    description = solver_of(model).description
    by_ages, by_counts = Solver(description, ByExponentials), Solver(description, ByCounts)
    for quantity in quantities(model):
        if quantity.metric.name != "mean_matching_time":  # It may be undefined.
            assert by_ages.value(quantity) == by_counts.value(quantity)


def test_a_total_capacity_ties_the_components_together():
    model = sm.MatchingModel([(1, 2), (3, 4)], [1, 2, 3, 5], capacity=3)
    by_ages = Solver(solver_of(model).description, ByExponentials)
    for quantity in quantities(model):
        assert by_ages.value(quantity) == solver_of(model).value(quantity)


def test_the_ages_reach_capacities_that_the_counts_do_not():
    ring = sm.MatchingModel(nx.cycle_graph(9), {0: 2, "*": 1}, capacity={"*": 5}, budget=0.03)
    with pytest.raises(sm.BudgetError):
        Solver(solver_of(ring).description, ByCounts).evaluate("Z", lambda state: state.total)
    assert 0 < ring.empty_probability() < 1


@pytest.mark.parametrize("options", [{"patience": "deadline(1)"}, {"capacity": {"*": 3}}])
def test_measured_rates_on_a_large_graph_are_refused_before_its_parts(options, monkeypatch):
    monkeypatch.delattr(PeeledGraph, "merged")
    rng = random.Random(1)
    rates = [rng.randrange(10**6, 2 * 10**6) for _ in range(41)]
    model = sm.MatchingModel(nx.cycle_graph(41), rates, **options)
    with pytest.raises(sm.BudgetError):
        model.empty_probability()


def test_exponentials_that_cancel_do_not_count_against_a_deadline():
    rng = random.Random(1)
    rates = [rng.randrange(10**6, 2 * 10**6) for _ in range(13)]
    model = sm.MatchingModel(nx.path_graph(13), rates, patience="deadline(1)", budget=0.1)
    assert model.empty_probability().has(exp)
