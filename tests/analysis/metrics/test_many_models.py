"""The models of one sweep, one table of edges or one guess share a budget."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import symmatch as sm
from benchmarks.graphs import rooks
from symmatch.analysis.metrics.many import run_within_budget
from symmatch.budget import ALLOWANCE, Account, Meter, Task, counted

STEPS = Task("This", ALLOWANCE / 1000, "Take fewer")
IN_ALL = Task("All of it", 1, "Take fewer")
PAW = sm.MatchingModel(sm.graphs.paw(), "degree")


def take(steps):
    meter, account = Meter(STEPS, 1), Account()
    for _ in range(steps // 2):
        meter.spend(1)
        account.spend(STEPS, 1)
    return steps


def test_work_is_counted_and_stopped():
    result, operations = counted(lambda: take(100), ALLOWANCE)
    assert result == 100 and 0.85 <= operations / (100 * STEPS.price) <= 1
    result, operations = counted(lambda: take(100), 20 * STEPS.price)
    assert result is None and 20 < operations / STEPS.price < 30


def test_work_that_is_refused_is_not_counted():
    def refused():
        with pytest.raises(sm.BudgetError):
            Meter(STEPS, 1).spend(2000)

    assert counted(refused, ALLOWANCE)[1] == 0


@pytest.mark.parametrize("workers", [0, 2])
def test_the_first_models_tell_whether_all_fit(workers):
    executor = ThreadPoolExecutor(workers) if workers else None
    assert run_within_budget(take, range(40), executor, IN_ALL, PAW) == list(range(40))
    with pytest.raises(sm.BudgetError, match="All of it"):
        run_within_budget(take, [50] * 100, executor, IN_ALL, PAW)


def test_edges_are_refused_together_and_the_advice_works():
    def effects(budget):
        return sm.edge_effects(sm.MatchingModel(sm.graphs.cycle(9), "degree", budget=budget))

    with pytest.raises(sm.BudgetError, match="for each edge") as refusal:
        effects(0.005)
    assert len(effects(float(re.search(r"budget=([\d.]+)", str(refusal.value))[1]))) == 36


def test_the_sizes_of_a_guess_share_the_budget():
    def build(n):
        return sm.MatchingModel(rooks(n), "uniform", budget=0.3)

    with pytest.raises(sm.NotApplicableError, match="Guessing a formula needs more work"):
        sm.guess_formula(build, "L", start=13)
