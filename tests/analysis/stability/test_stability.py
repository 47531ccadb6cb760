"""Stability regions, verdicts, closed forms and edge flows."""

import random

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.optimize import linprog
from sympy import Interval, Rational

import symmatch as sm
from benchmarks import plain
from tests.helpers import (
    ATLAS,
    at,
    connected_graphs,
    paw,
    rho,
    same,
    sample,
    stable_rates,
    triangle,
)

a1, a2, a3, a4 = sympy.symbols("alpha_1:5")


@pytest.mark.parametrize(
    ("graph", "sets", "positive"),
    [
        (sm.graphs.paw(), "3 14 24", (4,)),
        (sm.graphs.diamond(), "2 3 14", (1, 4)),
        (sm.graphs.cycle(9), "1357 1358 1368 1468 2468 2469 2479 2579 3579", ()),
        (sm.graphs.racket(), "1 2 13 1357 1358 2468 2469 2479", (1,)),
    ],
)
def test_known_facets(graph, sets, positive):
    region = sm.stability_region(sm.MatchingModel(graph))
    assert set(region.sets) == {frozenset(map(int, word)) for word in sets.split()}
    assert region.positive_classes == positive
    assert len(region.inequalities) == len(region.sets) + len(positive)


def rows(relations, model):
    return np.array(
        [[(r.gts - r.lts).coeff(rate) for rate in model.rates.values()] for r in relations], float
    )


def least(objectives, cones):
    """The least value of each linear form on its cone, within the unit box.

    The problems share no variable, so one linear program solves them all.
    """
    constraints = block_diag(*cones)
    solution = linprog(
        objectives.ravel(), A_ub=-constraints, b_ub=np.zeros(len(constraints)), bounds=(-1, 1)
    )
    return (objectives * solution.x.reshape(objectives.shape)).sum(axis=1)


def check_facets(model):
    facets = rows(sm.stability_region(model).inequalities, model)
    full = rows(sm.stability_region(model, full=True).inequalities, model)
    full = np.vstack([full.reshape(-1, len(model.classes)), np.eye(len(model.classes))])
    assert {tuple(row) for row in facets} <= {tuple(row) for row in full}
    assert all(least(full, [facets] * len(full)) > -1e-9)
    assert all(least(facets, [np.delete(facets, n, 0) for n in range(len(facets))]) < -1e-6)


@pytest.mark.parametrize("graph", sample(ATLAS, 6), ids=lambda graph: str(list(graph.edges)))
def test_facets_and_closed_form(graph):
    model = sm.MatchingModel(graph)
    check_facets(model)
    formula = model.empty_probability(form="reduced")
    for rates in (stable_rates(graph), {i: Rational(d) for i, d in graph.degree}):
        assert at(formula, model, rates) == plain.empty_and_mean(graph, rates)[0]
    region = sm.stability_region(model)
    slacks = {r.gts - r.lts for r in region.inequalities[: len(region.sets)]}
    assert set(sympy.Mul.make_args(sympy.fraction(formula)[0].as_coeff_Mul()[1])) == slacks


@pytest.mark.parametrize("seed", range(15))
def test_facets_with_loops(seed):
    rng = random.Random(seed)
    graph = rng.choice(connected_graphs(3, 53))
    graph.add_edges_from((i, i) for i in rng.sample(list(graph), rng.randint(1, 2)))
    check_facets(sm.MatchingModel(graph))


@pytest.mark.parametrize(
    ("graph", "rates", "formula"),
    [
        (
            sm.graphs.paw(),
            None,
            (a1 + a2 + a4 - a3) * (a1 + a3 - a2 - a4) * (a2 + a3 - a1 - a4) / (4 * a1 * a2 * a3),
        ),
        (
            sm.graphs.diamond(),
            None,
            (a1 + a3 + a4 - a2)
            * (a1 + a2 + a4 - a3)
            * (a2 + a3 - a1 - a4)
            / (4 * a2 * a3 * (a1 + a4)),
        ),
        (sm.graphs.cycle(15), {1: 2 * rho, "*": 1}, (rho * (1 - rho)) ** 7),
        (
            sm.graphs.chord(),
            {1: 2 * rho, "*": 1},
            4 * rho**4 * (1 - rho) ** 4 / (1 + 2 * rho + 5 * rho**2 - 4 * rho**3),
        ),
        (sm.graphs.racket(), {1: rho, "*": 1}, rho**4 * (1 - rho) ** 2 * (2 - rho) ** 2 / 16),
    ],
)
def test_known_closed_forms(graph, rates, formula):
    assert sm.MatchingModel(graph, rates).empty_probability() == formula


@pytest.mark.parametrize(
    "graph", [sm.graphs.chord(), sm.graphs.cycle(25), sm.graphs.kayak_paddle(3, 2, 5)]
)
def test_large_closed_forms_equal_the_recursion(graph):
    model, rates = sm.MatchingModel(graph), stable_rates(graph)
    assert (
        at(model.empty_probability(), model, rates)
        == sm.MatchingModel(graph, rates).empty_probability()
    )


def test_rates_on_a_wall_between_simplices():
    model = sm.MatchingModel(sm.graphs.house(), ["a", "a", "b", "b", "c"])
    point = {"a": 2, "b": 3, "c": 1}
    assert model.empty_probability().subs(point) == model.subs(point).empty_probability()


def test_regions_in_parameters():
    a, b = sympy.symbols("a b")
    assert sm.stability_region(paw([1, 1, 1, "x"])).interval == Interval.Ropen(0, 1)
    assert sm.stability_region(paw(["x", 1, 1, 1])).interval == sympy.EmptySet
    assert sm.stability_region(sm.section_six("racket")).interval == Interval.open(0, 1)
    root = sympy.sqrt(2)
    assert sm.stability_region(paw([1, 1, root, "x"])).interval == Interval.Ropen(0, root)
    triangle = sm.MatchingModel(sm.graphs.cycle(3), ["x**2", 1, 1])
    assert sm.stability_region(triangle).interval == Interval.open(-root, 0) + Interval.open(
        0, root
    )
    assert set(sm.stability_region(paw([a, a, b, a])).inequalities) == {b < 3 * a, a < b}
    halves = {sympy.Lt(1, 2 * a), sympy.Lt(1, 2 * b)}
    assert set(sm.stability_region(paw([a, b, a + b, 1])).inequalities) == halves
    assert sm.stability_region(paw([1, 1, 1, "exp(-a)"])).inequalities == (sympy.exp(-a) < 1,)
    assert sm.stability_region(paw("degree")).inequalities == ()
    assert sm.stability_region(paw("uniform")).inequalities == (sympy.false,)


def test_is_stable_with_symbols():
    assert sm.is_stable(paw(["x", 1, 1, 1])) is False
    assert sm.is_stable(paw(capacity=2)) is True
    with pytest.raises(sm.NotApplicableError, match="depends on x"):
        sm.is_stable(paw([1, 1, 1, "x"]))


def check_certificate(model, verdict):
    rates = model.rates
    if verdict.stable:
        carried = dict.fromkeys(rates, 0)
        for (i, j), flow in verdict.flows.items():
            assert flow > 0 if rates[i] and rates[j] else flow == 0
            carried[i] += flow
            carried[j] += flow
        assert carried == rates
    else:
        classes = set(verdict.violated.classes)
        partners = {j for i in classes for j in model.graph[i]}
        assert classes and not classes & partners
        assert sum(rates[i] for i in classes) >= sum(rates[j] for j in partners)


@settings(max_examples=400)
@given(st.sampled_from(ATLAS), st.lists(st.integers(0, 5), min_size=6, max_size=6))
def test_the_verdict_is_that_of_theorem_4(graph, values):
    rates = dict(zip(graph, values))
    expected = all(
        sum(map(rates.get, s)) < sum(map(rates.get, e)) for s, e in plain.independent_sets(graph)
    )
    model = sm.MatchingModel(graph, rates)
    verdict = sm.stability_verdict(model)
    assert verdict.stable == sm.is_stable(model) == expected
    check_certificate(model, verdict)


@pytest.mark.parametrize(("rates", "stable"), [("degree", True), ("uniform", False)])
def test_the_verdict_on_a_large_graph(rates, stable):
    graph = nx.gnm_random_graph(1000, 2000, seed=2)
    model = sm.MatchingModel(graph.subgraph(max(nx.connected_components(graph), key=len)), rates)
    verdict = sm.stability_verdict(model)
    assert verdict.stable == stable
    check_certificate(model, verdict)


@pytest.mark.parametrize(("gap", "stable"), [("-1e-60", True), ("0", False), ("1e-60", False)])
def test_the_verdict_at_a_hair_from_an_irrational_boundary(gap, stable):
    model = paw(["sqrt(2)", "sqrt(3)", f"sqrt(2) + sqrt(3) + 1 + {gap}", 1])
    verdict = sm.stability_verdict(model)
    assert verdict.stable == stable
    check_certificate(model, verdict)


def test_loads_and_bottlenecks():
    model = paw([2, 2, 4, 1])
    assert sm.loads(model) == {s: model.load(s) for s, _ in plain.independent_sets(model.graph)}
    assert sm.bottlenecks(model) == {frozenset({3}): Rational(4, 5)}


@pytest.mark.parametrize(
    "graph", [sm.graphs.chord(), sm.graphs.complete(5), nx.Graph([(1, 2), (2, 2), (2, 3)])]
)
def test_edge_flows_conserve_the_rates(graph):
    model = sm.MatchingModel(graph)
    found = sm.edge_flows(model)
    assert len(found.free) == len(model.edges) - len(model.classes)
    for i, rate in model.rates.items():
        assert sympy.expand(sum(flow * edge.count(i) for edge, flow in found.flows.items())) == rate


def test_one_cycle_gives_a_product_of_flows():
    model = sm.MatchingModel(sm.graphs.racket())
    flows = sm.edge_flows(model).symbols
    rates = [sum(m for edge, m in flows.items() if i in edge) for i in model.classes]
    assert same(
        sm.in_edge_flows(model, model.empty_probability()) * sympy.prod(rates),
        2 * sympy.prod(flows.values()),
    )


def test_bottlenecks_that_tie_at_irrational_rates():
    graph = nx.disjoint_union(sm.graphs.cycle(3), sm.graphs.cycle(3))
    found = sm.bottlenecks(sm.MatchingModel(graph, ["1+sqrt(2)"] * 3 + [1] * 3))
    assert [*found.values()] == [Rational(1, 2)] * 6


def test_an_abandonment_rate_of_zero_is_in_the_interval_only_if_stable():
    intervals = [sm.stability_region(triangle([a, 1, 1], abandonment="x")).interval for a in (5, 1)]
    assert intervals == [Interval.open(0, sympy.oo), Interval(0, sympy.oo)]


def test_an_interval_whose_ends_have_very_many_digits():
    gap = Rational(1, 10**5000)
    region = sm.stability_region(triangle([1, 1 + gap, rho]))
    assert region.interval == Interval.open(gap, 2 + gap) and "Interval.open(1/1000" in repr(region)
