"""Work through executors."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

import symmatch as sm
from tests.helpers import by_effort, paw


@pytest.fixture(params=["processes", "dask"])
def executor(request):
    if request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        distributed = pytest.importorskip("distributed")
        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with (
            distributed.LocalCluster(n_workers=by_effort(quick=1, full=2), **options) as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()


def test_batch_work_through_an_executor(executor):
    graphs = [sm.graphs.paw(), sm.graphs.cycle(4), sm.graphs.wheel(40), sm.graphs.cycle(5)]
    first, bipartite, large, last = sm.batch(graphs, executor=executor, rates="degree", budget=0.01)
    assert (4 * first, 4 * last) == (9, 15)
    assert isinstance(bipartite, sm.UnstableError) and isinstance(large, sm.BudgetError)
    model = sm.section_six("racket")
    assert sm.sweep(model, 21, executor=executor) == sm.sweep(model, 21)
    assert sm.edge_effects(paw([2, 2, 3, "x"]), executor=executor) == sm.edge_effects(
        paw([2, 2, 3, "x"])
    )


def test_models_of_every_kind():
    pool = sm.ServerPool({"a": [1]}, 1, 3)
    pairs = sm.BipartiteModel({1: [2, 3], 2: [1, 2], 3: [1]}, [5, 3, 2], [2, 2, 1])
    assert list(map(str, sm.batch([pool, pairs], "empty_probability"))) == ["2/3", "1/4"]
    assert list(map(str, sm.batch([pool, pairs], "mean_unmatched"))) == ["1/2", "229/120"]
    waits, refusal = sm.batch([pairs, pool], "waiting_probability")
    assert waits == pairs.waiting_probability() and "of a ServerPool" in str(refusal)


def test_options_for_graphs_are_refused_beside_a_model():
    graph = sm.graphs.cycle(3)
    model = sm.MatchingModel(graph, "uniform")
    for items in ([model], iter([graph, model])):
        with pytest.raises(sm.InputError, match="capacity only to build models from graphs"):
            sm.batch(items, "mean_unmatched", capacity=1)
    assert str(sm.batch(iter([graph]), rates="uniform", capacity=1)[0]) == "3/5"
