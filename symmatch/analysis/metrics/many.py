"""The same work on many models, in this process or through any `concurrent.futures` executor."""

import math
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import TypeVar, cast

from symmatch.budget import Task, counted, progress
from symmatch.errors import InputError, SymmatchError, quoted
from symmatch.models.base import AnyModel

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_FOR_EACH_CLASS = 500_000  # Operations to build a model and to check it, which no task counts.
_IN_FLOATS = 4  # So many times as many, with the choice of a mesh.
_LEAD = 0.05  # The share of the budget by which the first models may be ahead of an even pace.
_WATCHED = 0.25  # The share of the models after which the rest are taken to fit too.
_GOLDEN = (math.sqrt(5) - 1) / 2


def overhead(model: AnyModel) -> float:
    """The operations that one more model like this takes, besides those that are `counted`."""
    return _FOR_EACH_CLASS * len(model.classes) * (_IN_FLOATS if model.is_numeric else 1)


def _guarded(work: Callable[[Item], Outcome], item: Item) -> Outcome | SymmatchError:
    try:
        return work(item)
    except SymmatchError as refusal:
        return refusal.with_traceback(None)


def _in_order(
    jobs: Sequence[Callable[[], Outcome]], executor: Executor | None
) -> Generator[Outcome, None, None]:
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"Expected an executor of concurrent.futures, not {quoted(executor)}.")
    futures = [] if executor is None else [executor.submit(job) for job in jobs]
    try:
        for k, job in enumerate(jobs):
            result = job() if executor is None else futures[k].result()
            if report := progress.get():
                report(f"Finished {k + 1} of {len(jobs)}", 0)
            yield result
    finally:
        for future in futures:
            future.cancel()


def run_all(
    work: Callable[[Item], Outcome], items: Sequence[Item], executor: Executor | None
) -> list[Outcome | SymmatchError]:
    """Each item's result, in order. A refusal stands in the place of its result."""
    return list(_in_order([partial(_guarded, work, item) for item in items], executor))


def run_within_budget(
    work: Callable[[Item], Outcome],
    items: Sequence[Item],
    executor: Executor | None,
    task: Task,
    model: AnyModel,
) -> list[Outcome | SymmatchError]:
    """The same for variants of one model, which share its budget. The task is in operations.

    The first items are taken from all over the list, and their pace tells whether all will fit.
    """
    count, allowed = len(items), task.most(model.budget)
    task.check(count * overhead(model), model.budget, is_all=False)
    order = sorted(range(count), key=lambda k: (k - count // 2) * _GOLDEN % 1)
    limits = [
        allowed * (_LEAD + (done + 1) / count) if done < _WATCHED * count else math.inf
        for done in range(count)
    ]
    jobs = [
        partial(counted, partial(_guarded, work, items[k]), limit)
        for k, limit in zip(order, limits)
    ]
    results = {}
    spent = 0.0
    with closing(_in_order(jobs, executor)) as finished:
        for k, limit, (result, operations) in zip(order, limits, finished):
            results[k] = cast("Outcome | SymmatchError", result)
            spent += operations + overhead(model)
            if spent > limit:
                raise task.refusal(spent * count / len(results), model.budget, is_all=False)
    return [results[k] for k in range(count)]
