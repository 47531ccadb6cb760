"""Work past the budget is refused early, and with advice that fits the model."""

import itertools

import networkx as nx
import pytest

import symmatch as sm
from symmatch.budget import progress
from tests.helpers import rho


def refusal(work):
    with pytest.raises(sm.BudgetError) as caught:
        work()
    return str(caught.value)


def test_the_simulator_is_advised_only_where_it_takes_the_model():
    servers = {pair: pair for pair in itertools.combinations(range(7), 2)}
    pool = sm.ServerPool(servers, {"*": "1/10"}, dict.fromkeys(range(7), 1), budget=1e-6)
    wheel = sm.MatchingModel(sm.graphs.wheel(60), "degree", budget=0.01)
    capped = sm.MatchingModel(wheel.graph, "degree", capacity=30, budget=0.01)
    assert "to_simulator" in refusal(wheel.mean_unmatched)
    assert "simulat" not in refusal(pool.mean_number) + refusal(capped.mean_unmatched)


def test_another_form_is_advised_only_where_it_fits():
    small, large = (sm.MatchingModel(sm.graphs.cycle(n), budget=0.1) for n in (9, 25))
    assert "nested" in refusal(lambda: small.mean_unmatched(form="reduced"))
    assert small.mean_unmatched(form="nested").free_symbols == {*small.parameters}
    message = refusal(lambda: large.mean_unmatched(form="reduced"))
    assert "nested" not in message and "derivation" not in message


def test_a_finite_queue_is_not_told_to_be_finite():
    queue = sm.OrderIndependentQueue(
        dict.fromkeys(range(10), 1), len, lambda c: all(c.count(i) <= 2 for i in c), budget=0.05
    )
    message = refusal(queue.mean_number)
    assert "finite" not in message


def test_hopeless_work_is_refused_after_a_small_part_of_it():
    graph = nx.gnp_random_graph(26, 0.3, seed=1)
    model, shares = sm.MatchingModel(graph, {**dict(graph.degree), 0: rho}, budget=0.01), []
    token = progress.set(lambda task, share: shares.append(share * task.startswith("Reducing")))
    try:
        refusal(lambda: model.mean_unmatched(form="reduced"))
    finally:
        progress.reset(token)
    assert 0 < max(shares) < 0.5
