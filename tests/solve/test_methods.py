"""Every method, forced in turn on the same models, against the plain recursion or the chain."""

from fractions import Fraction

import networkx as nx
import pytest
from sympy import Rational

import symmatch as sm
from benchmarks import plain
from symmatch.models.base import solver_of
from symmatch.models.quantities import quantities
from symmatch.models.solver import Solver
from symmatch.solve.choice import METHODS
from tests.helpers import ATLAS, paw, rho, sample, stable_rates

OPEN = [sm.MatchingModel(graph, stable_rates(graph)) for graph in sample(ATLAS, 6)]
MODELS = [
    *OPEN,
    paw("degree"),
    paw([2, 2, 3, 0]),
    paw([2, 2, 3, rho]),
    paw([2, 2, 3, 0], capacity=3),
    paw([2, 2, 3, rho], capacity={"*": 1}, abandonment={1: 1}),
    paw([2, 2, 3, 1], abandonment=9),
    paw([2, 2, 3, 1], capacity={1: 9, 2: 9, 4: 9}),
    sm.MatchingModel([(1, 1), (1, 2), (2, 2), (2, 3), (3, 3)], [1, 2, 3]),
    sm.MatchingModel(nx.DiGraph([(1, 1), (2, 2), (1, 2)]), [1, 1]),
]


def solvers(model):
    description = solver_of(model).description
    return {kind: Solver(description, kind) for kind in METHODS if kind.solves(description.queue)}


def values(model, solver):
    formulas = {quantity.key: quantity.formula() for quantity in quantities(model)}
    formulas["set",] = lambda s: s.set_probability(1)
    formulas["state",] = lambda s: s.state_probability((0, 0))
    formulas["marked",] = lambda s: s.generating_function([-s.numbers.one] * len(model.classes))
    return {key: solver.evaluate(key, formula, "reduced") for key, formula in formulas.items()}


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_all_methods_agree(model):
    first, *others = (values(model, solver) for solver in solvers(model).values())
    assert others or model.is_numeric or model.graph.is_directed()
    assert all(other == first for other in others)
    if model in OPEN:
        rates = {i: Fraction(rate.p, rate.q) for i, rate in model.rates.items()}
        expected = [*map(Rational, plain.empty_and_mean(model.graph, rates))]
        assert [first["empty_probability",], first["mean_unmatched",]] == expected


def test_every_method_has_models_here():
    pool = sm.ServerPool(sm.skills.n_model())  # Pools have such a test of their own.
    timed = paw(patience="deadline(1)")  # And so have deadlines.
    assert {kind for model in (*MODELS, pool, timed) for kind in solvers(model)} == set(METHODS)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (paw("degree"), "ByClusters"),
        (paw(), "BySimplices"),
        (sm.MatchingModel(nx.gnp_random_graph(30, 0.4, seed=1), "degree"), "ByClusters"),
        (sm.MatchingModel(sm.graphs.cycle(101), "degree"), "ByOneCycle"),
        (sm.MatchingModel(sm.graphs.wheel(30), "degree"), "ByOldestItem"),
        (sm.MatchingModel([(1, 2), *nx.balanced_tree(2, 5).edges], "degree"), "ByFolding"),
        (sm.MatchingModel(sm.graphs.complete(6)), "ByClusters"),
        (paw(capacity={1: 2}), "ByAges"),
        (paw(capacity=2, abandonment=1), "ByCounts"),
        (paw(patience="deadline(1)"), "ByDeadline"),
        (paw("degree", abandonment=1), "Truncation"),
        (MODELS[-1], "Chain"),
    ],
)
def test_the_choice(model, name):
    with solver_of(model).method() as method:
        assert type(method).__name__ == name
