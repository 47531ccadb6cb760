"""Pools and bipartite models, each by two recursions."""

import random

import pytest
from sympy import sqrt

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.kinds import kind_of
from symmatch.models.quantities import quantities
from symmatch.models.solver import Solver
from symmatch.solve.graphs.by_clusters import ByClusters
from symmatch.solve.servers.by_servers import ByServers
from symmatch.solve.servers.in_pairs import Pairs
from tests.helpers import rho, sample
from tests.models.test_two_sided import random_pairs


def random_pool(seed):
    """Few values and few servers, so that there are ties, twins, zeros and symmetries."""
    rng = random.Random(seed)
    size = rng.randint(2, 5)
    skills = {
        i: rng.sample(range(size), rng.randint(1, min(3, size))) for i in range(rng.randint(1, 6))
    }
    rates = [rng.choice([0, 1, 1, 1, 2, [1, rho, sqrt(2)][seed % 3]]) for _ in skills]
    rates[0] = rates[0] if any(rates) else 1
    return sm.ServerPool(skills, rates, {k: rng.choice([13, 13, 14]) for k in range(size)})


POOLS = [
    *sample([*map(random_pool, range(100))], 5),
    sm.ServerPool(sm.skills.redundancy(4), "1/2", 1),
    sm.ServerPool(sm.skills.redundancy(5, 3), "1/4", [1, 1, 2, 2, 2]),
    sm.ServerPool(sm.skills.ring(6, 3), "1/2", 1),
    sm.ServerPool(sm.skills.line(7), "rho", 1),
    sm.ServerPool({1: [1], 2: [2], 3: [3], 4: [1, 2, 3]}, "1/2", 1),
    sm.ServerPool({1: [1, 2], 2: [2, 3]}, "1/4", [1, 0, 1]),
    sm.ServerPool(sm.skills.w_model()),
]


@pytest.mark.parametrize("pool", POOLS, ids=repr)
def test_removing_servers_agrees_with_the_recursion_over_classes(pool):
    own = solver_of(pool).description
    names = [metric.name for metric in kind_of(pool).metrics]
    formulas = {quantity.key: quantity.formula() for quantity in quantities(pool, names)}
    formulas["transform",] = lambda s: s.time_transform(0, s.numbers.one)
    formulas["moment",] = lambda s: s.time_moment(len(pool.classes) - 1, 2)
    formulas["marked",] = lambda s: s.generating_function([-s.numbers.one] * len(pool.classes))
    ours, theirs = Solver(own, ByServers), Solver(own, ByClusters)
    for key, formula in formulas.items():
        a, b = (solver.evaluate(key, formula, "reduced") for solver in (ours, theirs))
        assert a == b or a.equals(b), key


def test_both_recursions_give_the_empty_probability():
    for pairs in map(random_pairs, range(30)):
        own = solver_of(pairs).description
        with solver_of(pairs).functions() as (field, state):
            alpha, beta = ([*map(field.convert, side)] for side in (own.rates, own.service))
            total = Pairs(own.masks, field, alpha, beta, 1).total()
            assert field.expression(field.one / total) == pairs.empty_probability()
