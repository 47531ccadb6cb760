"""The laws of times in floats, against the exact ones."""

import random

import networkx as nx
import pytest
import sympy

import symmatch as sm
from tests.helpers import by_effort, paw
from tests.models import floats
from tests.models.floats import assert_right, measured
from tests.solve.in_floats import forced

SEEDS = range(by_effort(quick=5, full=60))


def assert_same_law(near, exact, digits):
    scale = sympy.Rational(str((exact.mean() / (1 - exact.atom())).n(3)))
    for ask in (
        lambda law: law.atom(),
        lambda law: law.survival(0),
        lambda law: law.survival(scale),
        lambda law: law.survival(300 * scale),
        lambda law: law.density(scale / 7),
        lambda law: law.moment(4),
        lambda law: law.quantile(1 - (1 - exact.atom()) / 10),
        lambda law: law.quantile(1 - (1 - exact.atom()) / 10**9),
    ):
        truth = ask(exact)
        assert_right(ask(near), truth, digits)


@pytest.mark.parametrize("seed", SEEDS)
def test_matching_times(seed):
    model = floats.random_open_model(seed)
    i = max(i for i in model.classes if not model.graph.has_edge(i, i))
    near = forced(model, 8)
    assert_same_law(*(sm.matching_time_distribution(m, i) for m in (near, model)), digits=8)
    assert_right(near.matching_time_transform(i, 1000), model.matching_time_transform(i, 1000), 8)


@pytest.mark.parametrize("seed", SEEDS)
def test_sojourn_times(seed):
    rng = random.Random(seed)
    skills = floats.random_skills(rng, 4, 4)
    rates = [floats.random_flow(rng, 0) / 5 for _ in skills]
    pool = sm.ServerPool(skills, rates, "1.234567")
    near, exact = (sm.sojourn_time_distribution(p, 0) for p in (forced(pool, 8), pool))
    assert near.atom() == 0
    for ask in (
        lambda law: law.survival(2),
        lambda law: law.survival(900),
        lambda law: law.density("1/7"),
        lambda law: law.moment(3),
        lambda law: law.quantile("0.95"),
    ):
        assert_right(ask(near), ask(exact), 8)


def test_a_pool_in_heavy_traffic_falls_back_on_its_exact_law():
    pool = sm.ServerPool({"a": [1], "b": [1, 2]}, ["0.5", "1.499999"], 1)
    near, exact = (sm.sojourn_time_distribution(p, "a") for p in (pool.numeric(), pool))
    assert_right(near.survival(10**6), exact.survival(10**6), 8)


def test_a_long_cycle():
    graph = nx.cycle_graph(15)
    model = sm.MatchingModel(graph, measured(graph))
    laws = (sm.matching_time_distribution(m, 4) for m in (forced(model, 10), model))
    assert_same_law(*laws, digits=9)


def test_the_ends_of_a_law():
    law = sm.matching_time_distribution(paw("degree").numeric(), 4)
    assert [law.quantile(p) for p in (0, "1/5", "1/4", 1)] == [0, 0, 0, sympy.oo]
    assert float(law.survival(-1)) == 1 and law.density(-1).is_zero
    assert str(law.quantile("1/2", digits=3)) == str(law.exact.quantile("1/2", digits=3))
    with pytest.raises(sm.NotApplicableError, match="no formula in t"):
        law.survival("t")


def test_a_law_that_only_floats_reach_is_shown_and_drawn():
    graph = nx.karate_club_graph()
    model = sm.MatchingModel(graph, measured(graph))
    with pytest.raises(sm.BudgetError, match=r"numeric\(\)"):
        sm.matching_time_distribution(model, 11).quantile(0.9)
    near = model.numeric()
    law = sm.matching_time_distribution(near, 11)
    assert abs(law.mean() / near.mean_matching_time(11) - 1) < 1e-7
    assert abs(law.survival(law.quantile(0.9)) - 0.1) < 1e-7
    assert f"{law.quantile(0.9)}" in sm.latex(law, digits=8) and r"\addplot" in sm.tikz(law)
