"""The methods that work with laws, forced in turn, against the paper's plain recursion."""

import random
from fractions import Fraction

import networkx as nx
import pytest
from sympy import Rational, log, sqrt

import symmatch as sm
from benchmarks import plain
from symmatch.models.base import solver_of
from symmatch.models.quantities import quantities, quantity_of
from symmatch.models.solver import Solver
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.graphs.by_folding import ByFolding
from symmatch.solve.graphs.by_oldest_item import ByOldestItem
from symmatch.solve.graphs.by_one_cycle import ByOneCycle
from tests.helpers import ATLAS, only_in_full, rho, sample, stable_rates

KINDS = (ByOneCycle, ByFolding, ByOldestItem)


def with_hubs_and_trees(seed):
    rng = random.Random(seed)
    graph = nx.cycle_graph(rng.choice([3, 5]))
    for _ in range(rng.randint(0, 2)):
        graph.add_edges_from((len(graph), i) for i in rng.sample([*graph], 3))
    while len(graph) < 11:
        graph.add_edge(len(graph), rng.choice([len(graph) - 1, rng.randrange(len(graph))]))
    return graph


GRAPHS = [
    *sample(ATLAS, 16),
    *sample([*map(with_hubs_and_trees, range(30))], 16),
    nx.cycle_graph(7),
    nx.disjoint_union_all([nx.cycle_graph(3), nx.wheel_graph(5), nx.cycle_graph(3)]),
    nx.windmill_graph(3, 3),
    nx.petersen_graph(),
]


def expected(graph, rates):
    """Every metric, and the transform of one time at 1/3."""
    psi = plain.psi(graph, rates, rates)
    total, first = sum(psi.values()), min(graph)
    found = {("empty_probability",): 1 / total}
    found["mean_unmatched",] = plain.empty_and_mean(graph, rates)[1]
    for i in graph:
        found["mean_unmatched", i] = sum(plain.class_counts(graph, rates, psi, i).values()) / total
        found["waiting_probability", i] = (
            sum(w for s, w in psi.items() if s.isdisjoint(graph[i])) / total
        )
    for i, j in graph.edges:
        takes = (
            rates[b] * plain.first_partner(graph, rates, psi, a, b) for a, b in ((i, j), (j, i))
        )
        found["matching_rate", min(i, j), max(i, j)] = sum(takes) / total
    slower = rates | {first: rates[first] - Fraction(1, 3)}
    found["transform",] = sum(plain.psi(graph, slower, rates).values()) / total
    return {key: Rational(value) for key, value in found.items()}


def forced(model, kind, keys):
    solver = Solver(solver_of(model).description, kind)
    formulas = {
        "transform": lambda s: s.time_transform(0, s.numbers.convert(Rational(1, 3))),
        "moment": lambda s: s.time_moment(len(model.classes) - 1, 3),
    }
    return {
        key: solver.evaluate(
            key, formulas.get(key[0]) or quantity_of(model, key).formula(), "reduced"
        )
        for key in keys
    }


def kinds_for(model):
    return [kind for kind in KINDS if kind.solves(solver_of(model).description.queue)]


@pytest.mark.parametrize("largest", [1, 10**6], ids=["tied", "generic"])
@pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: str([*graph.edges]))
def test_numbers(graph, largest):
    rates = (
        stable_rates(graph, 0, largest)
        if largest > 1
        else {i: Fraction(d) for i, d in graph.degree}
    )
    model, right = sm.MatchingModel(graph, rates), expected(graph, rates)
    for kind in kinds_for(model):
        assert forced(model, kind, right) == right, kind


@pytest.mark.parametrize("graph", sample(GRAPHS, 2), ids=lambda graph: str([*graph.edges]))
def test_one_parameter(graph):
    """The formulas hold at 1 too, where their exponents tie."""
    model = sm.MatchingModel(graph, {i: d * rho if i == 1 else d for i, d in graph.degree})
    rights = {
        x: expected(graph, {i: Fraction(d) * (x if i == 1 else 1) for i, d in graph.degree})
        for x in (1, Fraction(100, 101))
    }
    for kind in kinds_for(model):
        found = forced(model, kind, rights[1])
        for x, right in rights.items():
            assert {key: f.xreplace({rho: Rational(x)}) for key, f in found.items()} == right, kind


PAW_AND_TAIL = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 6)]


@pytest.mark.parametrize(
    ("graph", "rates"),
    [
        (sm.graphs.paw(), [1, 1, 1, 0]),
        (sm.graphs.diamond(), [1, 1, 1, 0]),
        (nx.wheel_graph(6), [0, 2, 2, 3, 2, 2]),
        ([*PAW_AND_TAIL, (5, 7), (7, 1)], [2, 2, 3, 2, 2, 1, 0]),
        (PAW_AND_TAIL, [2, 2, 3, 2, 1, 0]),
        (sm.graphs.cycle(5), [sqrt(2), 1, 1, sqrt(2), 1]),
        *only_in_full((sm.graphs.cycle(5), [log(6), log(2) + log(3), log(6), log(6), log(6)])),
        (PAW_AND_TAIL, [2 * log(6), 2 * log(6), 3 * log(6), 2 * log(6), log(36), log(2) + log(3)]),
        (sm.graphs.paw(), ["1/(1 + rho)", "1/(1 + rho)", 1, "rho/(1 + rho)"]),
        (sm.graphs.house(), ["a", "b", 3, 3, 2]),
    ],
    ids=str,
)
def test_zeros_and_hidden_ties(graph, rates):
    model = sm.MatchingModel(graph, rates)
    keys = [*(quantity.key for quantity in quantities(model)), ("transform",), ("moment",)]
    right, point = forced(model, ByClusters, keys), solver_of(model).stable_point()
    for kind in kinds_for(model):
        for key, value in forced(model, kind, keys).items():
            ours, theirs = (v.xreplace(point).evalf(40) for v in (value, right[key]))
            assert value == right[key] or abs(ours - theirs) < 1e-30, (kind, key)
