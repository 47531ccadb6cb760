"""The simulator."""

import networkx as nx
import numpy as np
import pytest

import symmatch as sm
from tests.helpers import by_effort, only_in_full, paw, sample, stable_rates

GRAPHS = [
    sm.graphs.paw(),
    sm.graphs.diamond(),
    sm.graphs.cycle(5),
    sm.graphs.codomino(),
    sm.graphs.complete(4),
]
KARATE = sm.MatchingModel(nx.karate_club_graph(), "degree")


@pytest.fixture(scope="module")
def simulator():
    return pytest.importorskip("stochastic_matching")


def test_the_simulator_agrees_within_its_sampling_error(simulator):
    steps, precision = by_effort(quick=(5_000, 0.1), full=(200_000, 0.02))
    small = (
        sm.MatchingModel(g, {i: r + 10 * g.degree[i] for i, r in stable_rates(g).items()})
        for g in sample(GRAPHS, 5)
    )
    for model in (*small, *only_in_full(KARATE)):
        exact = [
            *map(model.mean_unmatched, model.classes),
            *(model.matching_rate(*e) for e in model.edges),
        ]
        simulated, runs = sm.to_simulator(model), []
        for seed in range(16):
            assert simulated.run("fcfm", n_steps=steps, seed=seed)
            runs.append([*simulated.simulator.avg_queues, *simulated.simulation])
        exact, error = np.array(exact, float), np.std(runs, axis=0, ddof=1) / 4
        assert (np.abs(np.mean(runs, axis=0) - exact) < 4.5 * error).all()
        assert (error < precision * exact).all()


def test_conversion_both_ways(simulator):
    model = sm.MatchingModel(
        [("a", "b"), ("b", 3), (3, "a"), (3, "z")], {3: 3, "a": 2, "b": 2.5, "z": 1}
    )
    assert sm.from_simulator(sm.to_simulator(model)) == model
    incidence = [[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 1], [0, 0, 0, 1]]
    assert sm.from_simulator(simulator.Model(incidence=incidence, rates=[2, 2, 3, 1])) == paw(
        [2, 2, 3, 1]
    )
    assert sm.from_simulator(simulator.Cycle(names="alpha")).classes == ("A", "B", "C")
    with pytest.raises(sm.NotApplicableError, match="two items"):
        sm.from_simulator(simulator.HyperPaddle())
