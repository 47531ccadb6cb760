"""A method and its number system serve one thread at a time, under the model's lock."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import symmatch as sm
from benchmarks import plain
from symmatch.models.base import solver_of
from symmatch.numbers.functions import Functions
from tests.models.test_threads import ANALYSES, MODELS, outcome

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")


@pytest.mark.parametrize("name", ["numbers", "path", "abandonment", "pool", "pairs", "queue"])
def test_the_method_is_touched_only_under_the_lock(name):
    """A race needs luck to show. This finds its cause in one thread."""
    model = MODELS[name]()
    solver = solver_of(model)
    unlocked = []
    with solver.method() as method:

        class Watched(type(method)):
            def __getattribute__(self, member):
                if not solver.memory.lock()._is_owned():
                    unlocked.append(member)
                return super().__getattribute__(member)

        method.__class__ = Watched
    for analysis in ANALYSES.values():
        outcome(analysis, model)
    assert unlocked == []
    assert method.queue and unlocked == ["queue"]


def test_no_two_threads_are_in_one_number_system(monkeypatch):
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
