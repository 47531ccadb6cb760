"""Plans in which classes share a count, against the plain vectors, the chain and the mesh."""

import random

import networkx as nx
import pytest
from sympy import Rational, sqrt

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.models.quantities import quantities
from symmatch.models.solver import Solver
from symmatch.solve.graphs import by_counts
from symmatch.solve.graphs.by_counts import ByCounts, Truncation
from symmatch.solve.graphs.counts import plan_sizes
from tests.helpers import by_effort, paw

SEEDS = range(by_effort(quick=8, full=80))


def random_model(seed, **options):
    """It may have loops, twins, zero rates, and classes that never abandon or have a capacity."""
    rng = random.Random(seed)
    graph = nx.cycle_graph(3)
    graph.add_edges_from([(3, rng.randrange(3)), (4, rng.randrange(4))])
    graph.add_edges_from((i, i) for i in range(5) if rng.random() < 0.2)
    rates = [3, 3, 3, *(rng.choice([0, 1, Rational(618034, 10**6)]) for _ in range(2))]
    gammas = [rng.choice([0, 2, 2]), 2, 2, 2, rng.choice([2, 2, 3])]
    options.setdefault("capacity", rng.choice([None, None, {3: 2}, {1: 0}]))
    return sm.MatchingModel(graph, rates, abandonment=gammas, **options)


class PlainVectors(Truncation):
    """The sum with a count for each class."""

    @property
    def _tallies(self):
        return list(range(len(self.queue.arrivals)))


def is_close(left, right, error=1e-14):
    return abs(left - right) <= error * (1 + abs(right))


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if random_model(seed).is_numeric])
def test_shared_counts_give_the_values_of_the_plain_vectors_and_of_the_mesh(seed):
    model = random_model(seed)
    shared, on_mesh = solver_of(model), solver_of(model.numeric(9))
    plain = Solver(shared.description, PlainVectors)
    assert model.truncation_error() < 1e-15
    for quantity in quantities(model):
        assert is_close(shared.value(quantity), plain.value(quantity))
        assert is_close(shared.value(quantity), on_mesh.value(quantity), 1e-7)
    laws = [
        lambda state: state.set_probability(0b01000),
        lambda state: state.set_probability(0b11000),
        lambda state: state.set_probability(0),
        lambda state: state.mean_number_given(0b10000, 4),
        lambda state: state.count_probability((0, 0, 0, 2, 1)),
        lambda state: state.taylor([0, 3], 0, 4)[3],
        lambda state: state.taylor([2, 4], 1, 3)[2],
    ]
    for k, law in enumerate(laws):
        assert is_close(shared.evaluate(k, law), plain.evaluate(k, law))


@pytest.mark.parametrize("seed", SEEDS)
def test_shared_counts_under_a_total_capacity_agree_with_the_chain(seed):
    assert not sm.check_against_chain(random_model(seed, capacity=3)).differences


def test_the_series_reaches_patient_items_at_irrational_rates():
    model = paw([1, sqrt(2), 2, 1], abandonment="1/100")
    assert model.truncation_error() < 1e-15
    assert is_close(model.mean_unmatched(), model.numeric(10).mean_unmatched(), 1e-9)


def test_the_size_of_a_plan_is_known_before_it_is_written():
    model = sm.MatchingModel(nx.cycle_graph(7), [1] * 7, capacity={0: 3, "*": 2})
    queue = solver_of(model).description.queue
    plan = ByCounts(queue).plan
    steps, terms = map(sum, zip(*plan_sizes(queue.conflicts, 127, queue.limits, range(7), 0)))
    assert (steps, terms) == (len(plan.steps), sum(len(step.terms) for step in plan.steps))


@pytest.mark.parametrize("has_loops", [False, True])
def test_no_plan_is_written_for_a_model_that_goes_to_the_mesh(has_loops, monkeypatch):
    monkeypatch.delattr(by_counts, "count_plan")
    graph = nx.path_graph(60)
    graph.add_edges_from((i, i) for i in range(60) if has_loops)
    model = sm.MatchingModel(graph, [1] * 60, abandonment=1)
    with pytest.raises(sm.BudgetError):
        _ = Solver(solver_of(model).description, ByCounts if has_loops else Truncation).size


def test_many_long_rates_need_no_more_digits_than_a_few():
    rng = random.Random(0)
    rates = [rng.random() for _ in range(40)]
    model = sm.MatchingModel(nx.complete_graph(40), rates, abandonment=5, budget=0.01)
    assert Truncation(solver_of(model).description.queue).error_bound < 1e-15


def test_the_series_keeps_its_digits_where_a_slack_cancels():
    # Class 1 never abandons, and is an M/M/1 queue whose slack is 10**-60.
    rates = [1, 1 - Rational(1, 10**60)]
    model = sm.MatchingModel(nx.path_graph(2), rates, abandonment=[1, 0])
    assert is_close(model.mean_unmatched(), Rational(10**60), 1e-14)
