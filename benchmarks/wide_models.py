"""The models of the wide table: one small and one large of each kind, drawn at random."""

import random

import networkx as nx
import sympy

import symmatch as sm


def _graph(rng, classes):
    """An odd cycle through most classes, a leaf if one is left, and a chord for every third."""
    graph = nx.cycle_graph(range(1, classes + classes % 2))
    graph.add_edge(1, classes)
    graph.add_edges_from(rng.sample(sorted(nx.non_edges(graph)), classes // 3))
    return graph


def _rates(rng, graph):
    """Each class gets the sum of random flows on its edges, and so the rates are stable."""
    flows = {edge: rng.randint(1, 9) for edge in graph.edges}
    return {i: sum(flow for edge, flow in flows.items() if i in edge) for i in graph}


def plain(rng, classes, **options):
    graph = _graph(rng, classes)
    return sm.MatchingModel(graph, _rates(rng, graph), **options)


def one_parameter(rng, classes):
    """The rate of class 1 is on the boundary of stability at rho = 1."""
    model = plain(rng, classes)
    free = sm.MatchingModel(model.graph, {**model.rates, 1: "rho"})
    largest = sm.stability_region(free).interval.sup
    return sm.MatchingModel(model.graph, {**model.rates, 1: f"{largest}*rho"})


def by_class(rng, classes):
    return plain(rng, classes, capacity={i + 1: rng.randint(2, 6) for i in range(classes)})


def arcs(rng, classes):
    model = plain(rng, classes)
    graph = model.graph.to_directed()
    graph.remove_edge(*rng.choice(sorted(graph.edges)))
    return sm.MatchingModel(graph, model.rates, capacity=3)


def _skills(rng, count):
    """The servers of each class, and the rates of both sides from random flows between them."""
    skills = {i: {i, i % count + 1, rng.randint(1, count)} for i in range(1, count + 1)}
    flows = {(i, k): rng.randint(1, 9) for i in skills for k in sorted(skills[i])}
    arrivals = {i: sum(flows[i, k] for k in skills[i]) for i in skills}
    services = {k: sum(flows.get((i, k), 0) for i in skills) for k in skills}
    return {i: [f"s{k}" for k in sorted(skills[i])] for i in skills}, arrivals, _named(services)


def _named(by_server):
    return {f"s{k}": value for k, value in by_server.items()}


def pool(rng, count, load):
    skills, arrivals, services = _skills(rng, count)
    return sm.ServerPool(skills, {i: load * rate for i, rate in arrivals.items()}, services)


def centre(rng, count, **options):
    skills, arrivals, services = _skills(rng, count)
    agents = {group: rate // 3 + 1 for group, rate in services.items()}
    return sm.CallCenter(skills, arrivals, 3, agents, **options)


def queue(rng, classes):
    rates = {i + 1: rng.randint(1, 9) for i in range(classes)}
    return sm.OrderIndependentQueue(rates, lambda c: min(len(c), 3), lambda c: len(c) <= classes)


#: For each kind: what builds it, and its small and its large size. A large one is solved in
#: 0.2 to 1 s.
MATCHING = {
    "plain": (plain, 5, 22),
    "floats": (lambda rng, n: plain(rng, n).numeric(), 5, 28),
    "one parameter": (one_parameter, 5, 12),
    "symbols": (lambda rng, n: sm.MatchingModel(_graph(rng, n)), 4, 8),
    "abandonment": (lambda rng, n: plain(rng, n, abandonment=rng.randint(2, 5)), 4, 18),
    "deadline": (lambda rng, n: plain(rng, n, patience="deadline(1/2)"), 4, 9),
    "general patience": (lambda rng, n: plain(rng, n, patience="erlang(2, 3)"), 4, 20),
    "total capacity": (lambda rng, n: plain(rng, n, capacity=n), 4, 14),
    "capacities": (by_class, 4, 12),
    "arcs": (arcs, 4, 9),
}
OTHERS = {
    "pool": (lambda rng, n: pool(rng, n, sympy.Rational(4, 5)), 4, 13),
    "pool in one parameter": (lambda rng, n: pool(rng, n, sympy.Symbol("rho")), 3, 7),
    "bipartite": (lambda rng, n: sm.BipartiteModel(*_skills(rng, n)), 4, 10),
    "centre": (centre, 3, 9),
    "centre with patience": (lambda rng, n: centre(rng, n, patience="exponential(2)"), 3, 10),
    "queue": (queue, 3, 6),
}
KINDS = MATCHING | OTHERS


def draw(kind, size, seed):
    """The "small" or the "large" model of a kind. It is the same whenever the seed is."""
    build, small, large = KINDS[kind]
    return build(random.Random(f"{kind} {size} {seed}"), small if size == "small" else large)
