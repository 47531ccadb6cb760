"""Server pools and order-independent queues."""

import pickle

import networkx as nx
import pytest
import sympy
from sympy import Rational

import symmatch as sm
from tests.helpers import paw, rho, same, z

RATES = [2, 2, 3, 1]


def test_the_server_pool():
    pool = sm.ServerPool({1: {1, 2}, 2: {2, 3}}, {"*": "3*rho/2"}, dict.fromkeys([1, 2, 3], 1))
    assert same(
        pool.mean_sojourn_time(), 1 / (3 * (1 - rho)) + 1 / (2 * (3 - 3 * rho + 9 * rho**2 / 16))
    )
    assert same(pool.generating_function(z).diff(z).subs(z, 1), pool.mean_number())
    assert same(pool.generating_function(0), pool.empty_probability())
    assert set(pool.stability_inequalities()) == {3 * rho / 2 < 2, 3 * rho < 3}
    assert sm.stability_region(pool).interval == sympy.Interval.Ropen(0, 1)
    assert pickle.loads(pickle.dumps(pool)).mean_number(1) == pool.mean_number(1)
    with pytest.raises(sm.UnstableError, match=r"classes \{1, 2\}.*servers \{1, 2, 3\}"):
        pool.subs({rho: 1}).mean_number()


def test_a_pool_is_an_order_independent_queue():
    servers, arrivals = (
        {"a": {1}, "b": {1, 2}, "c": {3}, "d": {3}},
        {"a": "1/2", "b": 1, "c": 1, "d": "x"},
    )
    pool = sm.ServerPool(servers, arrivals, {1: 1, 2: 2, 3: 3})
    queue = sm.OrderIndependentQueue(
        arrivals, lambda c: sum(set().union(*map(servers.get, c))), by_set=True
    )
    assert all(
        same(pool.mean_sojourn_time(i), queue.mean_sojourn_time(i)) for i in (None, *servers)
    )
    assert same(pool.mean_number("d"), "x/(2 - x)")  # An M/M/1 queue, shared with c.


def test_erlangs_loss_formula():
    queue = sm.OrderIndependentQueue({1: "a"}, len, lambda state: len(state) <= 3)
    assert same(queue.loss_probability(), "a**3/6 / (1 + a + a**2/2 + a**3/6)")
    assert queue.mean_sojourn_time() == 1


@pytest.mark.parametrize(
    "model",
    [
        paw(),
        paw(RATES, capacity=3, abandonment=1),
        sm.MatchingModel(nx.Graph([(1, 2), (2, 2)]), [1, 2]),
    ],
)
def test_a_matching_model_converts_to_a_queue(model):
    queue = pickle.loads(pickle.dumps(model.to_queue()))
    assert same(queue.empty_probability(), model.empty_probability())
    assert same(queue.mean_number(1), model.mean_unmatched(1))
    assert same(queue.state_probability((1, 1)), model.state_probability((1, 1)))


@pytest.mark.parametrize(
    ("rate", "feasible", "by_set", "message"),
    [
        (lambda c: sum(c[:1]), lambda c: True, False, r"\(c\)\(i\)"),
        (lambda c: len(c) and Rational(1, len(c)), lambda c: len(c) < 3, False, r"\(c\)\(ii\)"),
        (lambda c: 1, lambda c: True, False, r"\(c\)\(iii\)"),
        (len, lambda c: c != (1, 2), False, r"\(b\)\(i\)"),
        (len, lambda c: len(c) != 1, False, r"\(b\)\(ii\)"),
        (len, lambda c: True, True, "by_set=True does not hold"),
        (len, lambda c: True, False, "finitely many states"),
        (lambda c: len(c) if len(c) < 12 else 1, lambda c: len(c) < 14, False, r"\(c\)\(ii\)"),
        (lambda c: min(len(c), 1), lambda c: True, True, "Unstable"),
    ],
)
def test_the_conditions_of_definition_1_are_checked(rate, feasible, by_set, message):
    with pytest.raises(sm.SymmatchError, match=message):
        sm.OrderIndependentQueue(
            {1: 1, 2: 1}, rate, feasible, by_set=by_set, budget=0.1
        ).mean_number()
