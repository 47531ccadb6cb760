"""The best rates, and Braess's paradox."""

import networkx as nx
import pytest
from scipy.optimize import linprog
from sympy import Rational

import symmatch as sm
from benchmarks import plain
from symmatch.budget import progress
from tests.helpers import ATLAS, numbers, paw, sample


@pytest.mark.parametrize(
    ("name", "value"), [("paw", "1/2"), ("diamond", "1/2"), ("cycle", "4/5"), ("racket", "2/3")]
)
def test_known_least_loads(name, value):
    best = sm.minimize_max_load(getattr(sm.graphs, name)())
    assert (best.value, best.exact, best.attained) == (Rational(value), True, name != "racket")


@pytest.mark.parametrize(
    "graph", [*sample(ATLAS, 24), nx.disjoint_union(sm.graphs.paw(), sm.graphs.cycle(5))]
)
def test_the_least_load_is_reached_and_certified(graph):
    best = sm.minimize_max_load(graph)
    partners = dict(plain.independent_sets(graph))
    excess = [
        sum(map(best.rates.get, s)) - best.value * sum(map(best.rates.get, e))
        for s, e in partners.items()
    ]
    assert (best.exact, sum(best.rates.values()), max(excess)) == (True, 1, 0)
    weights = best.certificate.items()
    assert weights and all(y > 0 for _, y in weights)
    for i in graph:
        assert sum(y * (int(i in s) - best.value * int(i in partners[s])) for s, y in weights) >= 0


@pytest.mark.parametrize(
    "graph", [*sample(ATLAS, 48, start=3), nx.petersen_graph(), nx.mycielski_graph(4)]
)
def test_the_least_load_follows_from_the_fractional_chromatic_number(graph):
    rows = [[i in classes for i in graph] for classes, _ in plain.independent_sets(graph)]
    chromatic = -linprog([-1] * len(graph), A_ub=rows, b_ub=[1] * len(rows)).fun
    best = sm.minimize_max_load(graph)
    assert best.exact and float(best.value) == pytest.approx(1 / (chromatic - 1))


def test_a_least_load_that_is_not_certified_is_marked_numeric():
    """Rounding the solver's floats gives no certificate here, though another solver's might."""
    graph = nx.gnp_random_graph(26, 0.5, seed=0)
    best = sm.minimize_max_load(graph)
    assert best.exact == best.value.is_Rational == (best.certificate is not None)
    rows = [[i in classes for i in graph] for classes in nx.find_cliques(nx.complement(graph))]
    chromatic = -linprog([-1] * len(graph), A_ub=rows, b_ub=[1] * len(rows)).fun
    assert float(best.value) == pytest.approx(1 / (chromatic - 1))
    assert float(sum(best.rates.values())) == pytest.approx(1)


@pytest.mark.parametrize(
    ("objective", "value"), [("mean_matching_time", "3/2"), ("empty_probability", "1/4")]
)
def test_the_papers_optimum_lies_on_the_boundary(objective, value):
    best = sm.optimize_rates(sm.graphs.paw(), objective)
    assert list(best.rates.values()) == numbers("1/3 1/3 1/3 0")
    assert (best.value, best.exact, best.local) == (Rational(value), True, True)


def test_a_numeric_optimum_beats_its_neighbours():
    graph = sm.graphs.wheel(6)
    best = sm.optimize_rates(graph)
    assert not best.exact
    value = sm.MatchingModel(graph, best.rates).mean_unmatched()
    assert float(value) == pytest.approx(float(best.value), rel=1e-5)
    for i in graph:
        for factor in (0.99, 1.01):
            assert (
                sm.MatchingModel(graph, {**best.rates, i: best.rates[i] * factor}).mean_unmatched()
                > value
            )


def test_an_optimum_that_is_only_approached_says_so():
    best = sm.optimize_rates(sm.graphs.chord())
    assert not best.attained
    assert float(best.value) == pytest.approx(3.75, rel=1e-3)  # That of the 5-cycle inside it.


def test_edge_effects_at_numbers():
    model = paw([2, 2, 3, 1])
    effects = sm.edge_effects(model)
    added = sm.MatchingModel([*model.edges, (1, 4)], model.rates)
    change = plain.empty_and_mean(added.graph, added.rates)[1] - Rational(9, 4)
    assert (effects[1, 4].action, effects[1, 4].change, effects[1, 4].hurts) == (
        "add",
        change,
        change > 0,
    )
    assert effects[1, 2].change is None and "bipartite" in effects[1, 2].refusal
    assert sm.edge_effects(added, [(1, 4)])[1, 4].change == -change


def test_the_intervals_of_braess_paradox():
    model = sm.MatchingModel(
        [(1, 3), (1, 4), (2, 3), (2, 4), (3, 4)], ["1/4 - d", "1/4 - d", "1/2 - d", "3*d"]
    )
    low, high = sm.edge_effects(model, [(1, 2)])[1, 2].hurts.args
    assert (low.start, high.end) == (0, Rational(1, 6))
    assert [float(low.end), float(high.start)] == pytest.approx(
        [0.05635732688, 0.1339890807], abs=1e-10
    )
    assert low.end.poly.all_coeffs() == [2304, -384, 112, -152, 26, -1]


def test_an_edge_effect_says_why_it_has_no_set():
    effect = sm.edge_effects(paw(["sqrt(2)", 2, 3, "x"]), [(1, 4)])[1, 4]
    assert effect.change is not None and effect.hurts is None and "sqrt(2)" in effect.refusal
    assert "not given" not in sm.latex(effect)


@pytest.mark.parametrize("first", [sm.graphs.lollipop(4, 2), sm.graphs.lollipop(4, 9)])
def test_the_least_load_is_attained_where_a_component_has_room(first):
    best = sm.minimize_max_load(graph := nx.disjoint_union(first, sm.graphs.cycle(3)))
    model = sm.MatchingModel(graph, best.rates)
    assert (best.value, best.attained, sum(best.rates.values())) == (Rational(1, 2), True, 1)
    assert sm.is_stable(model) and max(sm.loads(model).values()) == best.value


def test_the_least_load_of_two_components_is_the_larger():
    graph = nx.disjoint_union(sm.graphs.complete(4), sm.graphs.complete(3))
    assert sm.minimize_max_load(graph).value == Rational(1, 2)


def test_a_search_that_has_far_to_go_is_refused_before_it_starts():
    reports = []
    token = progress.set(lambda name, share: reports.append((name, share)))
    try:
        with pytest.raises(sm.BudgetError, match="search for rates"):
            sm.optimize_rates(sm.graphs.tadpole(5, 10), budget=0.01)
    finally:
        progress.reset(token)
    assert all(share < 0.5 for name, share in reports if name == "The search for rates")
