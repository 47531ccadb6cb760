"""Loops, capacities, abandonment and arcs."""

import itertools
import random

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import connected_graphs, k, numbers, paw, rho, same, sample, z

RATES = [2, 2, 3, 1]
TRIANGLE = sm.graphs.cycle(3)
COUNTEREXAMPLE = nx.DiGraph([(1, 1), (2, 2), (1, 2)])


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (paw(RATES, capacity=2), "225/889 134/127"),
        (paw(RATES, capacity={"*": 1}), "25/79 194/237"),
        (paw(RATES, capacity=2, abandonment=1), "210/653 1177/1306"),
        (sm.MatchingModel([(1, 2)], [1, 2], capacity=3), "8/127 283/127"),
        (sm.MatchingModel(nx.Graph([(1, 2), (2, 2)]), [1, 2]), "3/8 1"),
        (sm.MatchingModel(COUNTEREXAMPLE, [1, 1]), "3/8 3/4"),
        (
            sm.MatchingModel(nx.DiGraph([(1, 2), (2, 3), (3, 1)]), [1, 1, 1], capacity=3),
            "1/13 180/91",
        ),
    ],
)
def test_known_values(model, values):
    assert [model.empty_probability(), model.mean_unmatched()] == numbers(values)


def random_model(seed, loops, capacity, abandonment, directed=False):
    rng = random.Random(f"{seed} {loops} {capacity} {abandonment}")
    graph = rng.choice(connected_graphs(3, 19))
    looped = list(graph) if capacity is None else rng.sample(list(graph), 1 if loops else 0)
    graph.add_edges_from((i, i) for i in looped)
    if directed:
        graph = nx.DiGraph(
            [
                *graph.edges,
                *((i, i) for i in graph if i == 0 or rng.random() < 0.3),
                (len(graph) - 1, 0),
            ]
        )
        graph.add_edges_from((0, i) for i in list(graph))
    capacities = {
        None: None,
        "total": rng.randint(1, 4),
        "class": {i: rng.randint(1, 2) for i in graph},
    }
    gammas = {i: rng.choice([0, 1, "1/2"]) for i in graph} | {0: 2} if abandonment else None
    return sm.MatchingModel(
        graph,
        {i: rng.randint(1, 6) for i in graph},
        capacity=capacities[capacity],
        abandonment=gammas,
    )


COMBINATIONS = [
    c
    for c in itertools.product([False, True], [None, "total", "class"], [False, True])
    if c[0] or c[1]
]


def check_conservation(model):
    for i, rate in model.rates.items():
        matched = sum(model.matching_rate(*edge) * edge.count(i) for edge in model.edges)
        assert (
            matched + rate * (model.loss_probability(i) + model.abandonment_probability(i)) == rate
        )
        assert model.mean_unmatched(i) == rate * (
            1 - model.loss_probability(i)
        ) * model.mean_matching_time(i)


@pytest.mark.parametrize("extensions", COMBINATIONS)
@pytest.mark.parametrize("seed", sample(range(5), 2))
def test_the_recursion_agrees_with_the_chain(seed, extensions):
    model = random_model(seed, *extensions)
    assert sm.check_against_chain(model).differences == {}
    assert sm.check_partial_balance(model, 2).holds
    check_conservation(model)
    chain = sm.solve_chain(model)
    assert same(model.generating_function({0: z, 1: 2}), chain.generating_function({0: z, 1: 2}))
    assert model.set_probability({0}) == chain.set_probability({0})
    assert model.mean_unmatched(0, given={0}) == chain.mean_unmatched(0, given={0})
    assert model.count_probability({0: 2}) == chain.count_probability({0: 2})
    for i in (None, 0):
        ours, theirs = (sm.unmatched_distribution(m, i) for m in (model, chain))
        assert (ours.variance(), ours.pmf(1)) == (theirs.variance(), theirs.pmf(1))
        assert [ours.pmf(k).subs(k, n) for n in range(6)] == [theirs.pmf(n) for n in range(6)]


@pytest.mark.parametrize("seed", range(6))
def test_directed_models_conserve_items(seed):
    model = random_model(seed, True, "total", seed % 2, directed=True)
    assert model.graph.is_directed()
    check_conservation(model)


@pytest.mark.parametrize(
    "options", [{"capacity": 2}, {"capacity": {"*": 1}, "abandonment": {1: "gamma"}}]
)
def test_symbolic_rates_agree_with_the_chain(options):
    model = paw(["a", 2, "b", 1], **options)
    assert sm.check_against_chain(model).agrees
    point = dict.fromkeys(model.parameters, 3)
    for form_of in (model, sm.solve_chain(model)):
        assert (
            form_of.mean_matching_time(form="nested").subs(point)
            == model.subs(point).mean_matching_time()
        )


def test_partial_balance_holds_in_symbols_and_fails_with_arcs():
    assert sm.check_partial_balance(paw(abandonment={1: "g"}), 3).holds
    assert ((1,), 2) in sm.check_partial_balance(sm.MatchingModel(COUNTEREXAMPLE), 2).failures


def test_a_zero_rate_in_a_directed_model_gives_the_limit():
    general = sm.MatchingModel(COUNTEREXAMPLE, [1, "x"]).mean_matching_time(2)
    assert sm.MatchingModel(COUNTEREXAMPLE, [1, 0]).mean_matching_time(2) == general.subs("x", 0)


@pytest.mark.parametrize("graph", [sm.graphs.paw(), nx.Graph([(1, 2), (2, 2), (2, 3)])])
@pytest.mark.parametrize("capacity", [lambda n: n, lambda n: {1: n}])
def test_a_growing_capacity_tends_to_the_open_model(graph, capacity):
    open_values = sm.metrics(sm.MatchingModel(graph, "degree")).values
    gaps = []
    for n in (10, 40, 160):
        values = sm.metrics(sm.MatchingModel(graph, "degree", capacity=capacity(n))).values
        gaps.append(max(abs(values[key] - value) for key, value in open_values.items()))
    assert gaps[0] > gaps[1] > gaps[2] and gaps[2] < 1e-25


def test_loops_in_stability_and_expansions():
    model = sm.MatchingModel(nx.Graph([(1, 2), (2, 2)]), [rho, 1])
    assert sm.stability_region(model).interval == sympy.Interval.Ropen(0, 1)
    assert [c.behavior for c in sm.boundary_limit(model).classes.values()] == ["grows", "vanishes"]
    assert sm.matching_time_distribution(model, 1).mean() == model.mean_matching_time(1)


@pytest.mark.parametrize("digits", [5, 40])
def test_abandonment_to_a_requested_precision(digits):
    model = sm.MatchingModel(TRIANGLE, [1, 1, 1], abandonment=1, precision=digits)
    assert model.is_numeric and model.empty_probability().is_Float
    assert 0 < model.truncation_error() < Rational(1, 10**digits)
    assert (
        abs((Rational(model.empty_probability()) - 1 / (6 * sympy.E - 14)).evalf(5, maxn=200))
        < 10**-digits
    )


def test_classes_that_never_abandon_need_stability():
    with pytest.raises(sm.UnstableError, match=r"\{3\}"):
        paw([1, 1, 9, 1], abandonment={4: 1}).mean_unmatched()
    assert sm.is_stable(paw([1, 1, 9, 1], abandonment={3: 1}))
    assert not sm.is_stable(paw([1, 1, 9, 1], capacity={4: 1}))


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: sm.MatchingModel(nx.DiGraph([(1, 2), (2, 3), (3, 1)])), "product form fails"),
        (lambda: paw(RATES, capacity=2).matching_time_transform(1, -1), "negative u"),
        (
            lambda: sm.matching_time_distribution(sm.MatchingModel(COUNTEREXAMPLE), 2),
            "one-way arcs",
        ),
        (lambda: paw(RATES, abandonment="gamma").mean_unmatched(), "gamma.*Set a capacity"),
        (lambda: paw(RATES, abandonment=1).generating_function(z), "Set a capacity"),
        (lambda: sm.unmatched_distribution(paw(RATES, abandonment=1)), "abandonment"),
        (lambda: sm.minimize_max_load(paw(capacity=2)), "a capacity"),
        (lambda: sm.optimize_rates(paw(abandonment=1)), "abandonment"),
        (lambda: sm.heavy_traffic(paw(capacity=2), {3}), "a capacity"),
        (lambda: sm.derivation(paw(capacity=2)), "a capacity"),
        (lambda: sm.edge_flows(paw(capacity=2)), "a capacity"),
        (lambda: sm.to_simulator(paw(RATES, capacity=2)), "a capacity"),
        (lambda: sm.MatchingModel(COUNTEREXAMPLE).to_queue(), "permutation"),
        (lambda: sm.check_against_chain(paw(RATES)), "infinite"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(work, message):
    with pytest.raises(sm.NotApplicableError, match=message):
        work()
