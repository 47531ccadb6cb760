"""A model's answers depend neither on other threads nor on earlier calls."""

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import symmatch as sm
from benchmarks import plain
from symmatch.numbers.functions import Functions
from tests.helpers import paw, sample


def test_threads_share_a_model(monkeypatch):
    factor, turn = Functions.factor, threading.RLock()

    def alone(field, polynomial):
        assert turn.acquire(blocking=False), "two threads are in one number system"
        try:
            time.sleep(1e-5)
            return factor(field, polynomial)
        finally:
            turn.release()

    monkeypatch.setattr(Functions, "factor", alone)
    rates = ["a", "b", "c", "a + 1", "b + 2", "c", 3]
    sets = [s for s, _ in plain.independent_sets(sm.graphs.cycle(7)) if len(s) > 1]

    def means(run):
        model = sm.MatchingModel(sm.graphs.cycle(7), rates)
        return [*run(lambda s: model.mean_unmatched(given=s, form="reduced"), sets)]

    with ThreadPoolExecutor(6) as pool:
        assert means(pool.map) == means(map)


@pytest.mark.parametrize("budget", [0.01, 0.05, 1])
def test_the_default_form_does_not_depend_on_what_came_before(budget):
    def model():
        return paw(budget=budget)

    used, keys = model(), [*sm.metrics(model()).values]
    sm.metrics(used, form="nested")
    with contextlib.suppress(sm.BudgetError):
        sm.metrics(used, form="reduced")
    for name, *classes in sample(keys[::-1], 3):
        assert getattr(used, name)(*classes) == getattr(model(), name)(*classes)
