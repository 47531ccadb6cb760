"""The methods in floats against the exact ones: every digit that they show is right."""

import random
from fractions import Fraction

import networkx as nx
import pytest
from sympy import Rational

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.steady_state import SteadyState
from tests.helpers import by_effort, only_in_full, paw
from tests.models import floats
from tests.models.floats import assert_right, measured
from tests.solve.in_floats import assert_same_table, forced


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(by_effort(quick=7, full=150)))
@pytest.mark.parametrize(
    "random_model",
    [
        floats.random_open_model,
        floats.random_extended_model,
        floats.random_pool,
        floats.random_bipartite_model,
    ],
)
def test_every_digit_is_right_against_the_exact_methods(random_model, seed):
    model = random_model(seed)
    digits = random.Random(seed).choice([2, 4, 6, 8, 10, 12])
    assert_same_table(forced(model, digits), model, digits)
    assert_same_table(model.numeric(14 - digits), model, 14 - digits)


def with_a_tree(graph):
    graph = nx.Graph(graph)
    size = len(graph)
    graph.add_edges_from([(0, size), (size, size + 1), (size, size + 2), (3, size + 3)])
    return graph


@pytest.mark.parametrize(
    ("graph", "rates", "options"),
    [
        (nx.cycle_graph(13), measured, {}),
        (nx.cycle_graph(21), "degree", {}),
        (with_a_tree(nx.cycle_graph(11)), measured, {}),
        (nx.petersen_graph(), "degree", {}),
        (with_a_tree(nx.wheel_graph(12)), "degree", {}),
        (nx.disjoint_union_all([nx.cycle_graph(5)] * 3), "degree", {}),
        (nx.complete_multipartite_graph(3, 4, 5), measured, {}),
        *only_in_full((nx.complete_graph(66), measured, {})),
        (nx.disjoint_union_all([nx.complete_graph(3)] * 22), measured, {}),
        (nx.cycle_graph(6), "uniform", {"capacity": {"*": 2}}),
        (nx.path_graph(2), [3, 2], {"capacity": {"*": 70}}),
        (nx.Graph([(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]), "uniform", {}),
    ],
    ids=lambda case: str(case) if isinstance(case, nx.Graph) else "",
)
def test_cycles_trees_twins_and_symmetries_on_a_mesh(graph, rates, options):
    model = sm.MatchingModel(graph, rates(graph) if callable(rates) else rates, **options)
    assert_same_table(forced(model, 11), model, 11)


@pytest.mark.parametrize("gap", ["1e-6", "1e-30"])
def test_a_load_near_one(gap):
    graph = nx.wheel_graph(8)
    rates = measured(graph)
    rates[0] = sum(rates[i] for i in range(1, 8)) * (1 - Fraction(gap))
    model = sm.MatchingModel(graph, rates)
    assert model.load([0]) == 1 - Rational(gap)
    assert_same_table(forced(model, 12), model, 12)
    pool = sm.ServerPool({"a": [1, 2], "b": [2, 3]}, [3 * (1 - Rational(gap)) / 2] * 2, 1)
    assert_same_table(forced(pool, 12), pool, 12)


def test_irrational_rates_with_a_hidden_tie():
    model = paw(["log(2) + log(3)", "log(6)", "sqrt(7)", "exp(-1/4)"])
    assert_same_table(forced(model, 12), model, 12)
    assert_same_table(model.numeric(12), model, 12)


def slowing(state):
    return min(len(state), 2) * Rational("1.234567")


@pytest.mark.parametrize(
    "model",
    [
        paw(["0.17", "0.16", "0.31", "0.12"], capacity=4),
        paw(["sqrt(2)", 2, 3, 1], capacity=3, abandonment={1: 0.5}),
        sm.MatchingModel(nx.DiGraph([(1, 2), (2, 3), (3, 1)]), [0.3, 0.4, 0.5], capacity=3),
        sm.solve_chain(paw("degree", capacity=2)),
        sm.OrderIndependentQueue({1: 0.731234, 2: 0}, slowing, lambda c: len(c) < 4),
        sm.ServerPool(sm.skills.ring(30, 3), "0.912345", 1),
    ],
    ids=repr,
)
def test_every_kind_of_model(model):
    assert_same_table(model.numeric(10), model, 10)


@pytest.mark.parametrize("near", [lambda model: model.numeric(9), lambda model: forced(model, 9)])
@pytest.mark.parametrize("options", [{}, {"capacity": {1: 2}}])
def test_the_law_of_the_state(near, options):
    exact = paw(["0.251703", "0.248216", "0.374981", "0.1251"], **options)
    for ask in (
        lambda model: model.set_probability([1, 4]),
        lambda model: model.state_probability([4, 1, 1]),
        lambda model: model.count_probability({1: 2, 4: 1}),
        lambda model: model.generating_function({1: "1/3", 4: 0}),
        lambda model: model.generating_function(-0.5),
        lambda model: model.mean_unmatched(1, given=[1, 4]),
        lambda model: sm.unmatched_distribution(model).tail(3),
        lambda model: sm.unmatched_distribution(model, 1).variance(),
        lambda model: sm.covariance(model, 1, 3),
    ):
        assert_right(ask(near(exact)), ask(exact), 9)


def crowded_pool(gap):
    """Thirteen servers with no structure, which together have this share of their rate to spare."""
    skills = floats.random_skills(random.Random(1), 13, 40)
    service = {}
    for servers in skills.values():
        for k in servers:
            service[k] = service.get(k, 0) + Rational(1, len(servers))
    return sm.ServerPool(skills, 1 - gap, service)


def test_a_slack_below_the_resolution_of_the_rates_gives_no_false_digit():
    size = 1234573296 * 10**137
    assert str(crowded_pool(Rational(10**30, size)).numeric(10).mean_number()) == "1.234573296e+116"
    with pytest.raises(sm.NotApplicableError, match="too near the boundary"):
        solver_of(forced(crowded_pool(Rational(1, size)), 10)).ball(SteadyState.mean_number)


def test_the_median_of_a_crowded_pool_needs_no_far_tail():
    law = sm.sojourn_time_distribution(forced(crowded_pool(Rational(1, 1000)), 6), 0)
    assert abs(law.survival(law.quantile(0.5)) - 0.5) < 1e-5
    assert law.mean() == law.model.mean_sojourn_time(0)
