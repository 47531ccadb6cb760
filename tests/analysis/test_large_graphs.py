"""What rests on the metrics reaches graphs whose clusters are too many to list."""

import json

import networkx as nx
from sympy import Rational, sqrt

import symmatch as sm
from benchmarks.graphs import one_cycle, rooks
from tests.helpers import ATLAS, sample, stable_rates
from tests.recursion.test_laws import with_hubs_and_trees

GRAPHS = [
    *sample(ATLAS, 6),
    *map(with_hubs_and_trees, range(12)),
    *(one_cycle(14), nx.cycle_graph(11), nx.petersen_graph(), nx.windmill_graph(4, 3)),
    nx.disjoint_union(nx.cycle_graph(5), nx.wheel_graph(7)),
]


def test_one_bottleneck_is_among_the_listed_ones():
    for graph in GRAPHS:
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
