"""The analyses of the wide table, each with the kinds of model that it takes.

The first word of a title is the public name that the row stands for. A row of the library is a
function of the model. A row of the command is its arguments, in a folder that holds the files.
"""

from pathlib import Path

import networkx as nx

import symmatch as sm
from benchmarks.graphs import rooks
from benchmarks.wide_models import KINDS, MATCHING

ALL = set(KINDS)
GRAPHS = set(MATCHING)
PLAIN = {"plain"}
ON_A_LINE = {"one parameter", "pool in one parameter"}
FORMULAS = ON_A_LINE | {"symbols"}
OPEN = {"plain", "one parameter", "symbols"}
POOLS = {"pool", "pool in one parameter"}
CENTRES = {"centre", "centre with patience"}
FINITE = {"total capacity", "capacities", "arcs"}
WAITS = GRAPHS - FINITE | CENTRES
FILES = ALL - {"queue", "floats"}


def write_files(model):
    """The files that the rows read."""
    sm.write_model(model, "model.json")
    if isinstance(model, sm.MatchingModel):
        nx.write_edgelist(model.graph, "graph.txt", data=False)
        Path("rates.csv").write_text("".join(f"{i},{x}\n" for i, x in model.rates.items()))
        Path("graphs.g6").write_bytes(20 * nx.to_graph6_bytes(nx.Graph(model.graph), header=False))


def _wait(model):
    if isinstance(model, sm.ServerPool):
        return sm.sojourn_time_distribution(model, 1)
    return sm.matching_time_distribution(model, 1)


def _freed(model, *symbols):
    """The model with symbols for its first rates."""
    rates = model.rates | dict(enumerate(symbols, start=1))
    options = {name: getattr(model, name) for name in ("capacity", "patience")}
    return sm.MatchingModel(model.graph, rates, **options)


def _guess(graph):
    return sm.guess_formula(lambda n: sm.MatchingModel(graph(n), "uniform"), "L", start=3)


def _heavy_traffic(model):
    """Unless they are symbols, the shares come from equal flows on the edges that leave the set."""
    saturated = nx.maximal_independent_set(model.graph, seed=1)
    if model.parameters:
        return str(sm.heavy_traffic(model.graph, saturated))
    edges = list(nx.edge_boundary(model.graph, saturated))
    p, q = ({i: f"{ends.count(i)}/{len(edges)}" for i in ends} for ends in zip(*edges))
    return str(sm.heavy_traffic(model.graph, saturated, p, q))


def _sweep(model):
    if model.parameters:
        return sm.sweep(model)
    return sm.sweep(_freed(model, "x"), [model.rates[1] * (900 + k) / 1000 for k in range(201)])


LIBRARY = {
    "metrics": (ALL, sm.metrics),
    "metrics printed": (ALL - {"floats"}, lambda m: str(sm.metrics(m))),
    "numeric": (ALL - FORMULAS - {"floats"}, lambda m: sm.metrics(m.numeric())),
    "subs": (ON_A_LINE, lambda m: sm.metrics(m.subs({"rho": "0.999"}))),
    "normalized": (OPEN, lambda m: m.normalized().mean_unmatched()),
    "to_queue": (FINITE - {"arcs"}, lambda m: m.to_queue().mean_number()),
    "from_edge_weights": (PLAIN, lambda m: m.from_edge_weights(dict.fromkeys(m.edges, 1))),
    "error_estimate": ({"floats", "general patience"}, lambda m: m.error_estimate()),
    "truncation_error": ({"abandonment"}, lambda m: m.truncation_error()),
    "load": (OPEN, lambda m: m.load([1])),
    "stability_inequalities": (POOLS, lambda m: m.stability_inequalities()),
    "state_probability": (ALL - {"bipartite"}, lambda m: m.state_probability([1, 1])),
    "count_probability": (ALL, lambda m: m.count_probability({1: 2})),
    "set_probability": (ALL, lambda m: m.set_probability([1])),
    "generating_function": (ALL, lambda m: m.generating_function({1: "1/2"})),
    "matching_time_transform": (GRAPHS, lambda m: m.matching_time_transform(1, "1/2")),
    "occupancy": (POOLS | CENTRES, lambda m: m.occupancy("s1")),
    "service_level": (CENTRES, lambda m: m.service_level("1/3")),
    "covariance": (ALL, lambda m: sm.covariance(m, 1, 2)),
    "unmatched_distribution": (ALL, lambda m: sm.unmatched_distribution(m, 1).tail(5)),
    "unmatched_distribution moment 40": (ALL, lambda m: sm.unmatched_distribution(m).moment(40)),
    "matching_time_distribution": (WAITS, lambda m: str(_wait(m))),
    "matching_time_distribution moment 40": (WAITS, lambda m: _wait(m).moment(40)),
    "matching_time_distribution 500 digits": (WAITS, lambda m: _wait(m).quantile(0.99, digits=500)),
    "sojourn_time_distribution": (POOLS, lambda m: str(_wait(m))),
    "closed_form": (FORMULAS | {"deadline"}, lambda m: sm.closed_form(m, "L")),
    "derivation": (OPEN | POOLS, lambda m: str(sm.derivation(m, "L"))),
    "sensitivity": (ALL, lambda m: sm.sensitivity(m, "L")),
    "shape": (ON_A_LINE, lambda m: sm.shape(m, "L")),
    "solve_for": (ON_A_LINE, lambda m: sm.solve_for(m, "L <= 30")),
    "solve_for in floats": (ON_A_LINE, lambda m: sm.solve_for(m.numeric(), "L <= 30")),
    "prove": (FORMULAS, lambda m: sm.prove(m, "L >= 1/2")),
    "sweep": (ON_A_LINE | GRAPHS - {"symbols", "floats"}, _sweep),
    "batch of 20": (PLAIN, lambda m: sm.batch(20 * [m.graph], rates=m.rates)),
    "edge_effects": (GRAPHS, sm.edge_effects),
    "minimize_max_load": (PLAIN, lambda m: sm.minimize_max_load(m.graph)),
    "optimize_rates": (PLAIN | {"one parameter"}, lambda m: sm.optimize_rates(m.graph)),
    "staff": (CENTRES, lambda m: sm.staff(m, "waiting_probability <= 1/5")),
    "boundary_limit": (ON_A_LINE, lambda m: str(sm.boundary_limit(m))),
    "heavy_traffic": ({"plain", "symbols"}, _heavy_traffic),
    "asymptotics": (ON_A_LINE, lambda m: sm.asymptotics(m.mean_number(), "rho")),
    "expansion in 300 terms": (ON_A_LINE, lambda m: sm.expansion(m.mean_number(), "rho", 1, 300)),
    "is_stable": (ALL - FORMULAS, sm.is_stable),
    "stability_verdict": (ALL - FORMULAS, sm.stability_verdict),
    "stability_region": (FORMULAS, sm.stability_region),
    "stability_slice": (PLAIN, lambda m: sm.stability_slice(_freed(m, "x", "y"), (0, 50), (0, 50))),
    "loads": (OPEN, sm.loads),
    "bottlenecks": (PLAIN, sm.bottlenecks),
    "edge_flows": (OPEN, sm.edge_flows),
    "in_edge_flows": ({"symbols"}, lambda m: sm.in_edge_flows(m, m.empty_probability())),
    "solve_chain": (FINITE, lambda m: sm.metrics(sm.solve_chain(m))),
    "check_against_chain": (FINITE - {"arcs"}, sm.check_against_chain),
    "check_partial_balance": (OPEN | FINITE | {"abandonment"}, sm.check_partial_balance),
    "latex": (FORMULAS | {"plain", "deadline", "centre"}, lambda m: sm.latex(sm.metrics(m))),
    "export": (FORMULAS | {"deadline"}, lambda m: sm.export(m.mean_number(), "python")),
    "parse": (FORMULAS, lambda m: sm.parse(str(m.empty_probability()))),
    "report": (ALL, sm.report),
    "plot": (PLAIN | {"pool"}, sm.plot),
    "tikz of a law": ({"plain", "deadline", "pool", "centre"}, lambda m: sm.tikz(_wait(m))),
    "write_model": (FILES, lambda m: sm.write_model(m, "model.toml")),
    "read_model": (FILES, lambda m: sm.read_model("model.json")),
    "read_graph": (PLAIN, lambda m: sm.read_graph("graph.txt")),
    "read_graphs": (PLAIN, lambda m: sm.read_graphs("graphs.g6")),
    "read_rates": (PLAIN, lambda m: sm.read_rates("rates.csv", m.classes)),
    "to_simulator": (PLAIN, sm.to_simulator),
    "from_simulator": (PLAIN, lambda m: sm.from_simulator(sm.to_simulator(m))),
}
COMMAND = {
    "analyze model.json": FILES,
    "analyze model.json --format json": FORMULAS | PLAIN,
    "stability model.json": FILES,
    "heavy-traffic model.json": ON_A_LINE,
    "optimize graph.txt": PLAIN,
    "prove model.json L>0": FORMULAS,
    "staff model.json L<=1/5": CENTRES,
    "solve-for model.json L<=30": ON_A_LINE,
    "shape model.json": ON_A_LINE,
    "sensitivity model.json": {"plain", "deadline", "capacities", "pool", "centre"},
    "sweep model.json": ON_A_LINE,
    "report model.json": {"plain", "deadline"},
    "save model.json -o saved.toml": PLAIN,
    "batch graphs.g6 --rates degree": PLAIN,
}
#: These take no model.
ALONE = {
    "guess_formula on cycles": lambda: _guess(lambda n: sm.graphs.cycle(2 * n + 1)),
    "guess_formula on wheels": lambda: _guess(lambda n: sm.graphs.wheel(n + 1)),
    "guess_formula on rook's graphs": lambda: _guess(rooks),
    "section_six": lambda: sm.metrics(sm.section_six("racket")),
    "verify": sm.verify,
}
COMMAND_ALONE = ("guess complete:n --rates uniform --start 3", "verify")
