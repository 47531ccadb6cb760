"""What is timed. Each case prepares its input, and returns the work as a function.

Work that has an error returns a function that finds it, which is not timed.
"""

import compileall
import importlib
import itertools
import random
import subprocess
import sys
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


def _uneven(graph):
    """Exact, stable rates with no symmetry."""
    flows = {edge: Fraction(10 + 7 * k % 5, 10) for k, edge in enumerate(graph.edges)}
    return {i: sum(m for edge, m in flows.items() if i in edge) for i in graph}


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


def cycle_in_numbers(n):
    return _both(graph := sm.graphs.cycle(n), _uneven(graph))


def cycle_in_numbers_plain(n):
    rates = _uneven(graph := sm.graphs.cycle(n))
    return lambda: plain.empty_and_mean(graph, rates)


def random_graph():
    return _both(_random_graph(), "degree")


def random_graph_plain():
    graph = _random_graph()
    return lambda: plain.empty_and_mean(graph, _degree(graph))


LARGE = {
    "karate": nx.karate_club_graph,
    "wheel": sm.graphs.wheel,
    "triangles": lambda: nx.windmill_graph(50, 3),
    "rooks": lambda: graphs.rooks(8),
    "Hoffman-Singleton": nx.hoffman_singleton_graph,
    "band": lambda: graphs.band(60, 5),
    "tree": lambda: graphs.tree_with(8, (1, 2)),
    "tree and four edges": lambda: graphs.tree_with(6, (1, 2), (63, 126), (70, 100), (31, 55)),
    "one cycle": graphs.one_cycle,
}


def large(name, *sizes):
    return _both(LARGE[name](*sizes), "degree")


def large_in_full(name):
    graph = LARGE[name]()
    return lambda: sm.metrics(sm.MatchingModel(graph, "degree"))


def karate_uneven():
    return _both(graph := nx.karate_club_graph(), _uneven(graph))


def wheel_in_rho():
    return _both(graph := sm.graphs.wheel(30), in_rho(graph))


def pool(name, n, r):
    def work():
        skills = getattr(sm.skills, name)(n, r)
        return sm.ServerPool(skills, Fraction(9 * n, 10 * len(skills)), 1).mean_sojourn_time()

    return work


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


def tripartite():
    return _both(sm.graphs.complete_multipartite(30, 30, 30), "degree")


def command():
    compileall.compile_dir(Path(sm.__file__).parent, quiet=1)  # As pip does when it installs.
    script = Path(sys.executable).with_name("symmatch")
    return lambda: subprocess.check_output([script, "analyze", "paw", "--rates", "degree"])


def imports():
    return lambda: subprocess.check_output([sys.executable, "-c", "import sympy, networkx"])


def reduced_empty(n):
    graph = sm.graphs.chord() if n == 9 else sm.graphs.cycle(n)
    return lambda: sm.MatchingModel(graph).empty_probability(form="reduced")


def shortest(name, *key):
    graph = sm.graphs.cycle(name) if isinstance(name, int) else getattr(sm.graphs, name)()
    return lambda: sm.closed_form(sm.MatchingModel(graph), *key)


def factor_plain():
    graph, rates = sm.graphs.cycle(5), dict(enumerate(sympy.symbols("alpha_1:6"), 1))
    return lambda: sympy.factor(1 / sum(plain.psi(graph, rates, rates).values()))


def facets():
    return lambda: sm.stability_region(sm.MatchingModel(sm.graphs.cycle(51)))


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


def expansions_plain():
    def work():
        rates, small = in_rho(graph := sm.graphs.cycle(9)), sympy.Symbol("epsilon")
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


def simulation():
    """Returns the way to find the simulator's largest relative error in L_i."""
    model = sm.section_six("cycle").subs({rho: "1/2"})
    exact = [float(model.mean_unmatched(i)) for i in model.classes]
    simulated = sm.to_simulator(model)
    simulated.run("fcfm", n_steps=1000, seed=0)  # Compile it.

    def work():
        simulated.run("fcfm", n_steps=10**7, seed=1)
        found = simulated.simulator.avg_queues
        return lambda: float(max(abs(a / b - 1) for a, b in zip(found, exact)))

    return work


MEASURED = {
    "karate": nx.karate_club_graph,
    "wheel": lambda: nx.wheel_graph(60),
    "random": _random_graph,
    "geometric": lambda: nx.random_geometric_graph(50, 0.3, seed=1),
    "Les Misérables": nx.les_miserables_graph,
    "cycle": lambda: nx.cycle_graph(101),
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
    return graph, "degree" if name == "Les Misérables" else _measured_rates(graph)


def _largest_error(found, model):
    """The largest relative error in any L_i, against 12 digits of it."""
    reference = model.numeric(12)
    return max(abs(float(x) / float(reference.mean_unmatched(i)) - 1) for i, x in found.items())


def import_floats():
    importlib.import_module("symmatch.recursion.methods.by_mesh")
    importlib.import_module("symmatch.recursion.methods.by_subsets")


def in_floats(name):
    graph, rates = measured(name)
    import_floats()

    def work():
        model = sm.MatchingModel(graph, rates).numeric(6)
        values = sm.metrics(model).values
        found = {i: values["mean_unmatched", i] for i in model.classes}
        return lambda: _largest_error(found, model)

    return work


def in_exact_numbers(name):
    graph, rates = measured(name)
    return lambda: sm.metrics(sm.MatchingModel(graph, rates))


def simulated(name, preset=None):
    graph, rates = measured(name)
    model = sm.MatchingModel(graph, preset or rates)
    simulator = sm.to_simulator(model)
    simulator.run("fcfm", n_steps=1000, seed=0)  # Compile it.

    def work():
        simulator.run("fcfm", n_steps=10**7, seed=1)
        found = dict(zip(model.classes, simulator.simulator.avg_queues))
        return lambda: _largest_error(found, model)

    return work


def club_with_a_deadline():
    graph, rates = measured("karate")
    import_floats()

    def work():
        model = sm.MatchingModel(graph, rates, patience=sm.patience.deadline(1)).numeric(6)
        values = sm.metrics(model).values
        found = {i: values["mean_unmatched", i] for i in model.classes}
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


def karate_command(is_measured):
    compileall.compile_dir(Path(sm.__file__).parent, quiet=1)
    graph, rates = measured("karate")
    edges = ",".join(f"{i}-{j}" for i, j in graph.edges)
    spec = ",".join(f"{i}={float(rate):.6f}" for i, rate in rates.items())
    script = Path(sys.executable).with_name("symmatch")
    arguments = [script, "analyze", edges, "--rates", spec if is_measured else "degree"]
    return lambda: subprocess.run(arguments, check=True, capture_output=True)


def one_point():
    return lambda: sm.metrics(sm.MatchingModel(sm.graphs.cycle(9), "uniform"))


def capacity(names):
    rates = _uneven(graph := sm.graphs.cycle(9))

    def work():
        model = sm.MatchingModel(graph, rates, capacity=200)
        return (
            sm.metrics(model)
            if names == "all"
            else (model.empty_probability(), model.mean_unmatched())
        )

    return work


def chain():
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, 1], capacity=8)
    return lambda: sm.solve_chain(model).mean_unmatched()


def reading(edges, ending="csv"):
    import tempfile

    import openpyxl
    import scipy.io

    folder = tempfile.TemporaryDirectory()
    path, rows = Path(folder.name, f"edges.{ending}"), ((k, (k + 1) % edges) for k in range(edges))
    if ending == "xlsx":
        sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
        for i, j in rows:
            sheet.append([f"n{i}", f"n{j}"])
        book.save(path)
    elif ending == "mtx":
        ring = scipy.sparse.coo_array(([1] * edges, tuple(zip(*rows))))
        scipy.io.mmwrite(path, ring + ring.T, symmetry="symmetric")
    else:
        path.write_text("".join(f"n{i},n{j}\n" for i, j in rows))
    return lambda: folder and sm.read_model(path, "degree")


def refusal(name):
    def work():
        dense = _random_graph()
        graph, rates, form = {
            "Tutte": (nx.tutte_graph(), "degree", "auto"),
            "Les Misérables": (nx.les_miserables_graph(), "degree", "auto"),
            "cycle": (sm.graphs.cycle(9), None, "reduced"),
            "dense": (dense, dict(dense.degree) | {0: 2 * rho * dense.degree[0]}, "auto"),
        }[name]
        try:
            sm.MatchingModel(graph, rates).mean_unmatched(form=form)
        except sm.BudgetError:
            return
        raise AssertionError("This work should be past the budget.")

    return work
