"""What is timed. Each case prepares its input, and returns the work as a function.

Work that has an error returns a function that finds it, which is not timed.
"""

import importlib
import itertools
import random
import subprocess
import sys
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

import networkx as nx
import sympy

import symmatch as sm
from benchmarks import graphs, plain

rho = sympy.Symbol("rho")


def _both(graph, rates, **options):
    def work():
        model = sm.MatchingModel(graph, rates)
        return model.empty_probability(**options), model.mean_unmatched(**options)

    return work


def in_rho(graph):
    return {i: 2 * rho if i == 1 else sympy.Integer(1) for i in graph}


def _degree(graph):
    return {i: Fraction(degree, 2 * len(graph.edges)) for i, degree in graph.degree}


def _random_graph():
    return nx.gnp_random_graph(40, 0.3, seed=1)


def house():
    return _both(sm.graphs.house(), None, form="reduced")


def house_plain():
    _, *symbols = sympy.field("alpha_1:6", sympy.QQ)
    rates = dict(enumerate(symbols, 1))
    return lambda: [value.as_expr() for value in plain.empty_and_mean(sm.graphs.house(), rates)]


def cycle_in_rho(n):
    return _both(graph := sm.graphs.cycle(n), in_rho(graph))


def cycle_in_rho_plain(n):
    graph = sm.graphs.cycle(n)
    return lambda: plain.empty_and_mean(graph, in_rho(graph), sympy.cancel)


def measured_cycle(n):
    return _both(graph := sm.graphs.cycle(n), _measured_rates(graph))


def measured_cycle_plain(n):
    rates = _measured_rates(graph := sm.graphs.cycle(n))
    return lambda: plain.empty_and_mean(graph, rates)


def random_graph():
    return _both(_random_graph(), "degree")


def random_graph_plain():
    graph = _random_graph()
    return lambda: plain.empty_and_mean(graph, _degree(graph))


LARGE = {
    "karate": nx.karate_club_graph,
    "wheel": lambda: sm.graphs.wheel(60),
    "rooks": lambda: graphs.rooks(8),
    "tree": lambda: graphs.tree_with(8, (1, 2)),
}


def large(name):
    return _both(LARGE[name](), "degree")


def large_in_full(name):
    graph = LARGE[name]()
    return lambda: sm.metrics(sm.MatchingModel(graph, "degree"))


def pool(name, n, r):
    def work():
        skills = getattr(sm.skills, name)(n, r)
        return sm.ServerPool(skills, Fraction(9 * n, 10 * len(skills)), 1).mean_sojourn_time()

    return work


def measured_pool():
    """A line of 100 servers, in which each class has ten, at rates of six digits."""
    rng, skills = random.Random(1), sm.skills.line(100, 10)
    arrivals = [Fraction(rng.randint(8 * 10**5, 10**6), 10**6) for _ in skills]
    import_floats()
    return lambda: sm.ServerPool(skills, arrivals, 1).numeric(6).mean_sojourn_time()


def bipartite():
    """Each customer has the server of its own number and two others, at uneven weights."""
    rng, labels = random.Random(1), range(14)
    skills = {i: [i, *rng.sample([k for k in labels if k != i], 2)] for i in labels}
    flows = {(i, k): rng.randint(10, 14) for i in skills for k in skills[i]}
    sides = [[sum(m for e, m in flows.items() if e[side] == x) for x in labels] for side in (0, 1)]

    def work():
        model = sm.BipartiteModel(skills, *sides)
        return model.empty_probability(), [model.matching_rate(*edge) for edge in model.edges]

    return work


def imports():
    return lambda: subprocess.check_output([sys.executable, "-c", "import sympy, networkx"])


def shortest(name, *key):
    graph = sm.graphs.cycle(name) if isinstance(name, int) else getattr(sm.graphs, name)()
    return lambda: sm.closed_form(sm.MatchingModel(graph), *key)


def verdict(classes, edges):
    graph = nx.gnm_random_graph(classes, edges, seed=1)
    graph = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
    rates = dict.fromkeys(graph, 0)
    for (i, j), flow in zip(graph.edges, itertools.cycle([1, 7, 30, 4, 90])):
        rates[i] += flow
        rates[j] += flow
    return lambda: sm.stability_verdict(sm.MatchingModel(graph, rates))


def expansions(n):
    def work():
        model = sm.MatchingModel(graph := sm.graphs.cycle(n), in_rho(graph))
        return [sm.asymptotics(model.mean_matching_time(i), rho, terms=3) for i in model.classes]

    return work


def expansions_plain(n):
    def work():
        rates, small = in_rho(graph := sm.graphs.cycle(n)), sympy.Symbol("epsilon")
        psi = plain.psi(graph, rates, rates, sympy.cancel)
        total, found = sympy.cancel(sum(psi.values())), []
        for i, rate in rates.items():
            count = sum(plain.class_counts(graph, rates, psi, i, sympy.cancel).values())
            time = sympy.cancel((count / total / rate).subs(rho, 1 - small))
            found.append(sympy.series(time, small, 0, time.leadterm(small)[1] + 3))
        return found

    return work


def sweep():
    import numpy  # noqa: F401  (The simulator's import is not timed either.)

    return lambda: sm.sweep(sm.section_six("cycle"), 1000)


MEASURED = {
    "karate": nx.karate_club_graph,
    "wheel": lambda: nx.wheel_graph(60),
    "random": _random_graph,
    "geometric": lambda: nx.random_geometric_graph(50, 0.3, seed=1),
    "Les Misérables": nx.les_miserables_graph,
    "cycle": lambda: nx.cycle_graph(1001),
}


def _measured_rates(graph):
    """Edge k carries the flow 1 + (618034 k mod 10^6) / 10^6."""
    rates = dict.fromkeys(graph, Fraction(0))
    for k, edge in enumerate(sorted(tuple(sorted(edge)) for edge in graph.edges)):
        for end in edge:
            rates[end] += 1 + Fraction(618034 * k % 10**6, 10**6)
    return rates


def measured(name):
    graph = MEASURED[name]()
    return graph, _measured_rates(graph)


def _largest_error(found, model):
    """The largest relative error in any L_i, against as many digits as floats give, up to 12."""
    warnings.simplefilter("ignore", sm.PrecisionWarning)
    reference = model.numeric(12)
    return max(abs(float(x) / float(reference.mean_unmatched(i)) - 1) for i, x in found.items())


def import_floats():
    importlib.import_module("symmatch.solve.mesh.by_mesh")
    importlib.import_module("symmatch.solve.servers.by_subsets")


def in_floats(name, patience=None):
    graph, rates = measured(name)
    import_floats()

    def work():
        model = sm.MatchingModel(graph, rates, patience=patience).numeric(6)
        values = sm.metrics(model).values
        found = {i: values["mean_unmatched", i] for i in model.classes}
        return lambda: _largest_error(found, model)

    return work


#: Each has its L, to seven digits.
WITH_PATIENCE = {
    "ladder of 100": (lambda: graphs.ladder(100), 7.557662),
    "ladder of 200": (lambda: graphs.ladder(200), 15.00305),
    "cycle of 101": (lambda: nx.cycle_graph(101), 35.54617),
    "Les Misérables": (nx.les_miserables_graph, 32.86968),
    "king's grid of 7 × 7": (lambda: graphs.kings(7), 3.861409),
}


def with_patience(name):
    build, mean = WITH_PATIENCE[name]
    graph, rates = graphs.numbered(build())
    import_floats()

    def work():
        model = sm.MatchingModel(graph, rates, abandonment=1).numeric(6)
        found = sm.metrics(model).values["mean_unmatched",]
        assert abs(found / mean - 1) < 1e-5

    return work


def proven_series():
    return lambda: sm.metrics(sm.MatchingModel(sm.graphs.paw(), [1] * 4, abandonment="1/100"))


def simulated(name):
    graph, rates = measured(name)
    model = sm.MatchingModel(graph, rates)
    simulator = sm.to_simulator(model)
    simulator.run("fcfm", n_steps=1000, seed=0)  # Compile it.

    def work():
        simulator.run("fcfm", n_steps=10**7, seed=1)
        found = dict(zip(model.classes, simulator.simulator.avg_queues))
        return lambda: _largest_error(found, model)

    return work


def cycle_with_capacities():
    return lambda: sm.metrics(sm.MatchingModel(nx.cycle_graph(9), [1] * 9, capacity={"*": 20}))


def pool_in_floats(servers):
    """Three classes for each server, each with three servers drawn at random."""
    rng = random.Random(1)
    skills = {i: rng.sample(range(servers), 3) for i in range(3 * servers)}
    arrivals = [Fraction(rng.randint(10**5, 3 * 10**5), 10**6) for _ in skills]
    service = [Fraction(rng.randint(10**6, 2 * 10**6), 10**6) for _ in range(servers)]
    import_floats()
    return lambda: sm.metrics(sm.ServerPool(skills, arrivals, service).numeric(6))


def capacity():
    return lambda: sm.metrics(sm.MatchingModel(nx.cycle_graph(9), [1] * 9, capacity=200))


def _reading(edges, read):
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name, "edges.csv")
    path.write_text("".join(f"n{k},n{(k + 1) % edges}\n" for k in range(edges)))

    def work():
        with folder:
            read(path)

    return work


def reading(edges):
    return _reading(edges, lambda path: sm.read_model(path, "degree"))


def reading_by_networkx(edges):
    return _reading(edges, lambda path: nx.read_edgelist(path, delimiter=","))
