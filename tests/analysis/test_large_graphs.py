"""What rests on the metrics reaches graphs whose clusters are too many to list."""

import json

import networkx as nx
import pytest
from sympy import Interval, Rational, sqrt

import symmatch as sm
from benchmarks.graphs import band, one_cycle, rooks
from tests.helpers import ATLAS, rho, sample, stable_rates
from tests.solve.test_marginals import with_hubs_and_trees

GRAPHS = [
    *sample(ATLAS, 6),
    *map(with_hubs_and_trees, range(12)),
    *(one_cycle(14), nx.cycle_graph(11), nx.petersen_graph(), nx.windmill_graph(4, 3)),
    nx.disjoint_union(nx.cycle_graph(5), nx.wheel_graph(7)),
]


def test_one_bottleneck_is_among_the_listed_ones():
    for graph in sample(GRAPHS, 3):
        unstable = {i: 1 + 7 * i % 5 for i in graph}
        irrational = {i: d + sqrt(2) * int(i == 0) for i, d in graph.degree}
        for rates in ("degree", stable_rates(graph), unstable, irrational):
            model = sm.MatchingModel(graph, rates)
            ((classes, load),) = sm.bottlenecks(model, ties=False).items()
            assert sm.bottlenecks(model)[classes] == load


def test_the_bottleneck_of_a_large_graph(run):
    """The 29 classes of every other place on the rim have the hub and the rest as partners."""
    status, output, _ = run("stability", "wheel:60", "--rates", "degree", "--format", "json")
    (load,) = sm.bottlenecks(sm.MatchingModel(rooks(8), "degree"), ties=False).values()
    assert status == 0 and "87/149" in output and json.loads(output)["stable"]
    assert load == Rational(8, 56)


@pytest.mark.parametrize("graph", [nx.wheel_graph(30), nx.gnp_random_graph(30, 0.15, 2)], ids=str)
@pytest.mark.parametrize("normalize", [False, True])
def test_the_stable_interval_ends_where_the_verdict_changes(graph, normalize):
    """The budget is too small to list the facets, so only the conditions that bind are found."""
    base = sm.MatchingModel(graph, stable_rates(graph)).rates
    rates = {i: r * rho if i == 0 else r + (1 - rho) * int(i == 2) for i, r in base.items()}
    model = sm.MatchingModel(graph, rates, budget=0.01)
    region = sm.stability_region(model.normalized() if normalize else model)
    start, end, step = region.interval.start, region.interval.end, Rational(1, 10**20)
    for x in (start, start + step, end - step, end):
        assert sm.is_stable(model.subs({rho: x})) == (x in region.interval)
    assert start == 0 or region.interval.left_open
    assert region.interval.right_open or 0 in model.subs({rho: end}).rates.values()


WHEEL = sm.MatchingModel(sm.graphs.wheel(20), {1: "19*rho", "*": 1})


def test_a_large_graph_near_its_boundary(run):
    """Past rho = 1, the hub arrives faster than the whole rim."""
    assert sm.stability_region(WHEEL).interval == Interval.Ropen(0, 1)
    limit = sm.boundary_limit(WHEEL)
    assert limit.saturating == (frozenset({1}),) and limit.mean_unmatched().order == -1


@pytest.mark.parametrize("budget", [0.5, 0.01], ids=["from formulas", "point by point"])
def test_a_sweep_of_a_large_graph(budget):
    model = sm.MatchingModel(WHEEL.graph, WHEEL.rates, budget=budget)
    column = sm.sweep(model, [0, 0.25, 1, -1], "mean_unmatched").columns["mean_unmatched", 1]
    exact = (float(WHEEL.subs({rho: x}).mean_unmatched(1)) for x in (0, 0.25))
    assert column == (*map(pytest.approx, exact), None, None)


@pytest.mark.parametrize("format", sample(["text", "json", "csv"], 3))
def test_the_command_prints_what_fits_and_names_the_rest(run, tmp_path, format):
    """The band has many isomorphic parts but few symmetries, so the classes cost far more."""
    nx.write_edgelist(band(40, 5), tmp_path / "band.txt", data=False)
    arguments = "band.txt", "--rates", "degree", "--budget", "0.02", "--format", format
    status, output, errors = run("analyze", *arguments, "--exact")
    assert status == 1 and "left out: mean unmatched by class" in errors
    assert str(sm.MatchingModel(band(40, 5), "degree").empty_probability().q)[:9] in output


def test_one_edge_of_a_large_graph(run):
    arguments = "wheel:20", "--rates", "degree", "--objective", "edges", "--edges", "2-4"
    status, output, _ = run("optimize", *arguments, "--format", "json")
    before = sm.MatchingModel(sm.graphs.wheel(20), "degree")
    after = sm.MatchingModel([*before.edges, (2, 4)], before.rates)
    assert status == 0 and str(after.mean_unmatched() - before.mean_unmatched()) in output


def test_the_karate_club_from_its_file(run, tmp_path):
    nx.write_gml(nx.karate_club_graph(), tmp_path / "club.gml")
    status, output, errors = run("analyze", "club.gml", "--rates", "degree", "--digits", 6)
    assert (status, errors) == (0, "") and "0.0560718" in output and "0.00592925" in output
