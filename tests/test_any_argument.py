"""Every public call ends in a result or a SymmatchError, whatever one of its arguments is."""

import inspect

import networkx as nx
import numpy as np
import pytest
import sympy

import symmatch as sm
from tests.helpers import paw, sample

x = sympy.Symbol("x")
POOL = sm.ServerPool({1: [1], 2: [1, 2]}, {1: "x", 2: 1}, {1: 1, 2: 2})
QUEUE = sm.OrderIndependentQueue({1: 1, 2: 1}, len, lambda state: len(state) <= 2)
JUNK = [
    *(None, True, -1, 0, 2.5, float("nan"), 1j, 10**400, "", "?", "y", b"1", object()),
    *([], [None], [[1]], [1, 2], {1: None}, {"?": 1}, {frozenset()}, np.zeros(2), nx.Graph()),
    *(x, x > 1, sympy.I, sympy.Matrix([1]), len, POOL),
]


def calls():
    """Each public function or method, with arguments that work."""
    numbers, path, free = paw("degree"), paw([2, 2, 3, x]), sm.MatchingModel(sm.graphs.cycle(3))
    sm.write_model(numbers, "m.toml")
    open("r.csv", "w").write("*,1\n")  # noqa: SIM115
    nx.write_graph6(nx.cycle_graph(3), "g.g6")
    good = {
        **dict.fromkeys(["i", "j", "k", "n", "t", "u", "z", "length"], 1),
        **dict.fromkeys(["classes", "state", "saturated"], [3]),
        **dict.fromkeys(["counts", "s"], {3: 1}),
        **dict.fromkeys(["expr", "formula", "text", "rho"], "x"),
        **dict.fromkeys(["arrival_rates", "service_rates"], {1: 1}),
        "model": numbers,
        "thing": numbers,
        "pool": POOL,
        "graph": free.graph,
        "models": [numbers],
        "values": {},
        "weights": dict.fromkeys(free.edges, 1),
        "servers_of_class": {1: [1]},
        "groups_of_type": {1: [1]},
        "departure_rate": len,
        "language": "python",
        "path": "m.toml",
        "p": 0.5,
    }
    special = {
        "boundary_limit": {"model": path},
        "closed_form": {"model": free, "metric": "mean_unmatched"},
        "sweep": {"model": path, "values": 3},
        "stability_slice": {"model": paw(["a", "b", 3, 1])},
        "prove": {"model": free, "claim": free.empty_probability() <= 1},
        "staff": {"center": sm.CallCenter({1: [1]}, 1, 1), "claim": "L <= 1"},
        "shape": {"model": path, "metric": "empty_probability"},
        "solve_for": {"model": path, "claim": "L <= 3"},
        "sensitivity": {"metric": "empty_probability"},
        "guess_formula": {"build": lambda n: numbers, "metric": "empty_probability"},
        "in_edge_flows": {"model": free},
        "solve_chain": {"model": paw("degree", capacity=1)},
        "check_against_chain": {"model": paw("degree", capacity=1)},
        "heavy_traffic": {"p": [1], "q": "uniform"},
        "section_six": {"name": "cycle"},
        "read_graphs": {"path": "g.g6"},
        "read_rates": {"path": "r.csv"},
        "write_model": {"path": "out.toml"},
        "plot": {"thing": sm.sweep(path, 3)},
        "complete": {"n": 3},
        "cycle": {"n": 3},
        "wheel": {"n": 4},
    }
    skipped = {"verify", "to_simulator", "complete_multipartite"}  # They have tests of their own.
    owners = [
        numbers,
        POOL,
        sm.BipartiteModel(sm.skills.n_model(), [1, 3], 1),
        QUEUE,
        sm.CallCenter(sm.skills.n_model(), 1, 1, 2),
        sm.unmatched_distribution(numbers),
        sm.matching_time_distribution(numbers, 1),
        limit := sm.boundary_limit(path, at=3),
        limit.time_law(1),
    ]
    functions = [
        getattr(module, name) for module in (sm, sm.graphs, sm.skills) for name in module.__all__
    ]
    functions += [getattr(o, name) for o in owners for name in dir(o) if not name.startswith("_")]
    for function in filter(callable, functions):
        name = getattr(function, "__name__", "Error")
        if name not in skipped and not name.endswith(("Error", "Warning")):
            parameters = inspect.signature(function).parameters.values()
            named = [p for p in parameters if p.kind != p.VAR_KEYWORD]
            needed = {p.name: good.get(p.name) for p in named if p.default is p.empty}
            yield function, needed | special.get(name, {}), [p.name for p in named]


@pytest.mark.filterwarnings("ignore")
def test_any_argument_gives_a_result_or_a_refusal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crashes, tried = {}, 0
    for function, arguments, names in calls():
        values = sample(JUNK, 4) if function is sm.plot else JUNK  # Each figure takes a while.
        for name in names:
            for k, junk in enumerate(values):
                tried += 1
                try:
                    function(**arguments | {name: junk})
                except sm.SymmatchError:
                    pass
                except Exception as error:
                    crashes.setdefault(f"{function.__name__}({name})", []).append((k, repr(error)))
    assert tried > 5000 and crashes == {}
