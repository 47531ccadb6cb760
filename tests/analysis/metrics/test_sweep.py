"""Metrics against a parameter."""

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from benchmarks import plain
from tests.helpers import near, paw, rho
from tests.models.floats import measured


@pytest.mark.parametrize("name", ["cycle", "racket"])
def test_a_sweep_is_accurate_next_to_the_boundary(name):
    model, points = sm.section_six(name), ["1e-12", 0.3, "1 - 1e-12", "1 - 1e-90"]
    columns = sm.sweep(model, points).columns
    for n, point in enumerate(points):
        for key, exact in sm.metrics(model.subs({rho: point})).values.items():
            assert columns[key][n] == pytest.approx(float(exact), rel=1e-13, abs=1e-300)


@pytest.mark.parametrize(
    "model", [sm.section_six("cycle"), sm.MatchingModel(sm.graphs.cycle(3), ["sqrt(rho)*2", 1, 1])]
)
def test_unstable_points_are_gaps(model):
    for column in sm.sweep(model, [-4, -1, 0, 0.5, 1, 2]).columns.values():
        assert [value is None for value in column] == [True, True, True, False, True, True]


def test_a_sweep_of_an_extension_keeps_what_it_can():
    model = paw([2, 2, 3, 1], abandonment="g", budget=0.01)
    data = sm.sweep(model, ["1e-300", 0, 2], "mean_unmatched")
    expected = float(str(model.subs({"g": 2}).mean_unmatched()))
    assert data.columns["mean_unmatched",] == (None, 2.25, expected)
    assert list(data.refusals) == [Rational(1, 10**300)]


def test_a_sweep_whose_interval_ends_in_a_hidden_tie():
    model = paw(["x", "log(2)", "log(6)", "log(3)"])
    assert sm.stability_region(model).interval.start == 0
    data = sm.sweep(model, 3)
    rates = {i: float(rate.subs("x", data.values[1])) for i, rate in model.rates.items()}
    assert data.columns["mean_unmatched",][1] == near(plain.empty_and_mean(model.graph, rates)[1])


def test_a_sweep_at_rates_whose_products_underflow():
    data = sm.sweep(paw(["2*x", "2*x", "3*x", "x"]), ["1e-200", 1, "1e200"], "matching_rate")
    assert data.columns["matching_rate", 3, 4] == pytest.approx((1e-200, 1, 1e200), abs=0)


def test_a_sweep_shows_no_more_digits_than_the_precision():
    model = sm.MatchingModel(sm.graphs.cycle(3), [2, 3, "a"], abandonment=1, precision=3)
    assert sm.sweep(model, [4]).columns["empty_probability",] == (0.298,)


def test_a_sweep_turns_to_floats_where_exact_work_does_not_fit(run):
    graph = nx.karate_club_graph()
    model = sm.MatchingModel(graph, measured(graph) | {0: "x"})
    data = sm.sweep(model, [0, "23.16408"], "mean_unmatched")
    assert data.columns["mean_unmatched",] == (None, 5.7072944) and 0 < data.accuracy.error < 1e-8
    sm.write_model(model, "club.toml")
    status, _, errors = run("sweep", "club.toml", "--range", "0:23.16408", "--points", 2, "--exact")
    assert status == 1 and "budget" in errors
    with pytest.raises(sm.BudgetError, match="every point"):
        sm.sweep(model, 50_000)


def test_a_sweep_of_abandonment_turns_to_floats_at_single_points():
    model = paw([1, 1, 1, 1], abandonment="g", budget=0.1)
    data = sm.sweep(model, ["1/100000", 20, 20], "mean_unmatched")
    expected = model.subs({"g": "1/100000"}).numeric().mean_unmatched()
    assert data.columns["mean_unmatched",][0] == float(str(expected)) and not data.refusals


def test_the_stable_interval_of_measured_rates_comes_from_flows():
    graph = nx.random_geometric_graph(30, 0.3, seed=0)
    model = sm.MatchingModel(graph, measured(graph) | {0: "x"})
    data = sm.sweep(model.numeric(4), 3, "mean_unmatched")
    start, _, end = data.values
    assert start == 0 and data.columns["mean_unmatched",][2] is None
    assert sm.is_stable(model.subs({"x": end - Rational(1, 10**30)}))
    assert sm.stability_region(model).interval == sympy.Interval.Ropen(0, end)
