"""The open model's metrics, against known values, the plain recursion and identities."""

import inspect
import math
import pickle
import sys
from fractions import Fraction

import networkx as nx
import pytest
import sympy
from hypothesis import given
from sympy import Rational

import symmatch as sm
from benchmarks import plain
from tests.helpers import (
    ATLAS,
    at,
    by_effort,
    numbers,
    paw,
    rho,
    same,
    sample,
    stable_models,
    stable_rates,
    triangle,
    z,
)


def test_the_paw_at_degree_rates():
    model = paw("degree")
    assert [model.empty_probability(), model.mean_unmatched()] == numbers("1/6 9/4")
    sets = [{1}, {3}, {4}, {1, 4}, {1, 2}]
    assert [model.set_probability(s) for s in sets] == numbers("1/9 1/4 1/12 5/36 0")
    assert [model.waiting_probability(i) for i in model.classes] == numbers("1/2 1/2 5/12 3/4")
    assert [model.mean_unmatched(i) for i in model.classes] == numbers("1/2 1/2 5/8 5/8")
    assert {model.matching_rate(*edge) for edge in model.edges} == {Rational(1, 8)}
    assert model.matching_rate(1, 4) == 0
    assert same(model.generating_function(z), (5 - z) * (1 + z) / (2 * (3 - z) * (5 - 3 * z)))
    assert model.load({1, 4}) == Rational(3, 5)


def test_a_state_has_the_product_form():
    model = paw("degree")
    assert model.state_probability((4, 4, 1, 4, 1)) == math.prod(numbers("1/6 1/3 1/3 2/5 1/5 2/5"))
    assert model.state_probability(()) == Rational(1, 6)
    assert model.state_probability((1, 2)) == 0
    orders = [(1, 4, 4), (4, 1, 4), (4, 4, 1)]
    assert model.count_probability({1: 1, 4: 2}) == sum(map(model.state_probability, orders))


def test_a_zero_rate_gives_limits():
    model = paw(["1/3", "1/3", "1/3", 0])
    values = [model.empty_probability(), model.mean_unmatched(), model.waiting_probability(4)]
    assert [*values, model.mean_matching_time(4)] == numbers("1/4 3/2 3/4 15/4")
    near = paw(["1/3", "1/3", "1/3", "x"])
    assert model.mean_unmatched(given={1, 4}) == near.mean_unmatched(given={1, 4}).subs("x", 0)
    assert same(
        model.matching_time_transform(4, "u"), near.matching_time_transform(4, "u").subs("x", 0)
    )


def test_a_class_named_like_the_default_key_is_one_class():
    star = sm.MatchingModel([("*", 2), (2, 3), (3, "*")], [1, 1, 1])
    assert star.generating_function(z) == sm.MatchingModel(
        sm.graphs.cycle(3), [1, 1, 1]
    ).generating_function(z)


def test_the_diamond():
    model = sm.MatchingModel(sm.graphs.diamond(), [2, "11/5", 1.2, 1])
    assert model.empty_probability() == Rational(10, 99)
    assert [model.matching_rate(*edge) for edge in model.edges] == numbers("4/3 2/3 1/5 2/3 1/3")


def plain_metrics(graph, rates):
    """pi(empty), L, and each L_i and omega_i, with no clusters and no merging."""
    psi = plain.psi(graph, rates, rates)
    total = sum(psi.values())
    counts = [sum(plain.class_counts(graph, rates, psi, i).values()) / total for i in rates]
    waits = [sum(w for s, w in psi.items() if s.isdisjoint(graph[i])) / total for i in rates]
    return [*plain.empty_and_mean(graph, rates), *counts, *waits]


def our_metrics(model, form):
    overall = [model.empty_probability(form=form), model.mean_unmatched(form=form)]
    by_class = (model.mean_unmatched, model.waiting_probability)
    return [*overall, *(metric(i, form=form) for metric in by_class for i in model.classes)]


def test_the_atlas_is_whole():
    assert len(ATLAS) == 115


@pytest.mark.parametrize("graph", sample(ATLAS, 6), ids=lambda graph: str(list(graph.edges)))
def test_every_number_system_agrees_with_the_plain_recursion(graph):
    rates = stable_rates(graph)
    expected = [Rational(value) for value in plain_metrics(graph, rates)]
    exact = sm.MatchingModel(graph, rates)
    assert our_metrics(exact, "auto") == expected
    flows = [exact.matching_rate(*edge) for edge in exact.edges]
    for i, rate in exact.rates.items():
        assert sum(flow for edge, flow in zip(exact.edges, flows) if i in edge) == rate
    waiting = sum(rate * exact.waiting_probability(i) for i, rate in exact.rates.items())
    assert waiting == sum(exact.rates.values()) / 2

    free = sm.MatchingModel(graph)
    assert [at(f, free, rates) for f in our_metrics(free, "nested")] == expected
    assert at(free.matching_rate(*free.edges[0], form="nested"), free, rates) == flows[0]

    one = sm.MatchingModel(graph, {**rates, 0: rho})
    for form in ("reduced", "auto"):
        assert [f.xreplace({rho: exact.rates[0]}) for f in our_metrics(one, form)] == expected
    floats = sm.sweep(one, [rates[0]], ["empty_probability", "mean_unmatched"]).columns.values()
    assert [value for (value,) in floats] == pytest.approx(
        [float(x) for x in expected[: 2 + len(graph)]]
    )


@pytest.mark.parametrize("graph", sample([g for g in ATLAS if len(g) <= 5], 3))
def test_fully_symbolic_reduced_forms(graph):
    model, rates = sm.MatchingModel(graph), stable_rates(graph)
    assert (
        at(model.mean_unmatched(form="reduced"), model, rates)
        == plain.empty_and_mean(graph, rates)[1]
    )


@given(stable_models())
def test_sets_and_transforms_agree_with_the_plain_recursion(model):
    graph, rates = model.graph, {i: Fraction(rate.p, rate.q) for i, rate in model.rates.items()}
    psi = plain.psi(graph, rates, rates)
    total, counts = sum(psi.values()), plain.class_counts(graph, rates, psi, 1)
    for classes, weight in psi.items():
        assert model.set_probability(classes) == weight / total
        assert model.mean_unmatched(1, given=classes) == counts.get(classes, Fraction(0)) / weight
        each = [model.mean_unmatched(i, given=classes) for i in classes]
        assert model.mean_unmatched(given=classes) == sum(each)
    marks = {i: Fraction(1, 2 + i) for i in rates}
    marked = plain.psi(graph, {i: rates[i] * marks[i] for i in rates}, rates)
    assert model.generating_function(marks) == sum(marked.values()) / total
    assert model.matching_time_transform(1, rates[1] / 2) == model.generating_function({1: "1/2"})


@pytest.mark.parametrize(
    "graph",
    [
        sm.graphs.cycle(13),
        sm.graphs.kayak_paddle(3, 4, 5),
        sm.graphs.complete_multipartite(2, 3, 3),
        nx.disjoint_union(sm.graphs.paw(), sm.graphs.cycle(5)),
    ],
)
def test_graphs_with_many_clusters_twins_or_components(graph):
    rates = stable_rates(graph)
    assert our_metrics(sm.MatchingModel(graph, rates), "auto") == plain_metrics(graph, rates)


@pytest.mark.parametrize("half", [1, 2, 7, 25])
def test_cycles_at_equal_rates(half):
    mean = Rational(half * (2 * half + 1) * math.comb(2 * half, half), 4**half)
    assert sm.MatchingModel(sm.graphs.cycle(2 * half + 1), "uniform").mean_unmatched() == mean


@pytest.mark.parametrize("rate", ["sqrt(2)", "exp(-x) + 1", "log(5)"])
@pytest.mark.parametrize("form", ["auto", "reduced", "nested"])
def test_irrational_rates(rate, form):
    model = paw([rate, 2, 3, 1])
    _, expected = plain.empty_and_mean(model.graph, model.rates)
    difference = (model.mean_unmatched(form=form) - expected).subs("x", 1)
    assert abs(difference.evalf(30)) < 1e-25


def test_reduced_means_lowest_terms():
    top, bottom = sympy.fraction(paw().mean_unmatched(form="reduced"))
    assert len(sympy.Poly(top).terms()) == 74
    assert sympy.gcd(top, bottom).is_number
    assert all(sympy.Poly(factor).is_linear for factor in bottom.args if not factor.is_number)


def test_edge_weights_give_stable_rates():
    model = sm.MatchingModel.from_edge_weights({(1, 2): 1, (1, 3): 1, (2, 3): "w", (3, 4): 2})
    assert model.subs({"w": 4}).rates == dict(zip(model.classes, numbers("1/8 5/16 7/16 1/8")))
    assert sm.MatchingModel([(1, 2, 1), (1, 3, 1), (2, 3, 4), (3, 4, 2)], "weights") == model.subs(
        {"w": 4}
    )


def test_times_are_in_the_unit_of_the_rates():
    assert paw([2, 2, 3, 1]).mean_matching_time() == paw("degree").mean_matching_time() / 8


def test_a_formula_is_not_computed_twice():
    model = paw(["2*rho", 2, 3, 1])
    first = sm.metrics(model).values["mean_unmatched",]
    sympy.core.cache.clear_cache()  # Else SymPy itself gives the same object for an equal formula.
    assert sm.metrics(model).values["mean_unmatched",] is first


def test_models_are_immutable_values():
    model = paw([2, 2, "x", 1], capacity={1: 2}, abandonment={1: "g"})
    mean = model.mean_unmatched()
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy), copy.mean_unmatched()) == (model, hash(model), mean)
    model.rates[1] = 5
    assert model.rates[1] == 2
    with pytest.raises(AttributeError):
        model.classes = ()
    with pytest.raises(nx.NetworkXError):
        model.graph.add_edge(1, 4)


@pytest.fixture
def short_stack():
    """Leaves room for 200 nested calls."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(context=0)) + 200)
    yield
    sys.setrecursionlimit(limit)


def test_a_deep_recursion_needs_no_stack(short_stack):
    model = sm.MatchingModel(nx.disjoint_union_all([nx.cycle_graph(3)] * 1200), "uniform")
    assert model.mean_unmatched() == 1800
    size = by_effort(quick=250, full=1050)
    complete = sm.MatchingModel(sm.graphs.complete(size), "uniform")
    assert complete.empty_probability() == Rational(size - 2, 2 * size - 2)


@pytest.mark.parametrize(
    ("work", "way_out"),
    [
        (
            lambda: sm.MatchingModel(sm.graphs.wheel(80), "degree", budget=0.05).mean_unmatched(),
            "budget=0.5",
        ),
        (lambda: sm.MatchingModel(sm.graphs.cycle(9)).mean_unmatched(form="reduced"), "nested"),
        (lambda: sm.MatchingModel(sm.graphs.cycle(25)).mean_unmatched(), "derivation"),
        (lambda: paw("degree", capacity=10**9).mean_unmatched(), "smaller capacity"),
        (lambda: paw([1, 1, 1, 2], abandonment="1e-15").mean_unmatched(), "budget"),
    ],
)
def test_work_past_the_budget_is_refused(work, way_out):
    with pytest.raises(sm.BudgetError, match=way_out):
        work()


def test_the_budget_can_be_raised():
    graph = sm.graphs.wheel(14)
    with pytest.raises(sm.BudgetError):
        sm.MatchingModel(graph, "degree", budget=0.0001).mean_unmatched()
    assert sm.MatchingModel(graph, "degree", budget=0.01).mean_unmatched() > 0


@pytest.mark.parametrize(
    ("graph", "classes", "edges"),
    [
        (sm.graphs.racket(), 9, 9),
        (sm.graphs.tadpole(5, 2), 7, 7),
        (sm.graphs.lollipop(4, 2), 6, 8),
        (sm.graphs.kayak_paddle(3, 2, 5), 9, 10),
        (sm.graphs.barbell(4, 1), 8, 13),
        (sm.graphs.wheel(6), 6, 10),
        (sm.graphs.codomino(), 6, 8),
        (sm.graphs.complete_multipartite(1, 2, 3), 6, 11),
    ],
)
def test_the_catalogue(graph, classes, edges):
    assert sorted(graph) == list(range(1, classes + 1))
    assert graph.number_of_edges() == edges
    assert nx.is_connected(graph)


def test_the_root_of_a_symbol():
    x = sympy.Symbol("x", positive=True)
    formula = triangle([sympy.sqrt(x), 10, 12]).mean_unmatched()
    assert formula.subs(x, 25) == triangle([5, 10, 12]).mean_unmatched()


def test_a_parameter_named_like_an_inner_symbol():
    assert paw(["small", 2, 2, 0]).mean_unmatched(given=[4]) == 1


@pytest.mark.parametrize("form", ["auto", "reduced", "nested"])
@pytest.mark.parametrize("z", ["2/a", "(2 + 2*a)/(a + a**2)", "3/a"])
def test_a_generating_function_at_its_pole_or_past_it(form, z):
    with pytest.raises(sm.InputError, match="infinite"):
        triangle(["a", 1, 1]).generating_function({1: z}, form=form)
