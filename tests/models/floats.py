"""Random models, and the check that every digit of a numeric result is right."""

import random
from fractions import Fraction

import networkx as nx
import sympy

import symmatch as sm


def measured(graph):
    """Rates of six decimals: edge k carries the flow 1 + (618034 k mod 10^6) / 10^6."""
    rates = dict.fromkeys(graph, Fraction(0))
    for k, edge in enumerate(sorted(tuple(sorted(edge)) for edge in graph.edges)):
        for end in edge:
            rates[end] += 1 + Fraction(618034 * k % 10**6, 10**6)
    return rates


def digits_shown(value):
    mantissa = str(value).partition("e")[0]
    return len(mantissa.replace("-", "").replace(".", "").lstrip("0"))


def assert_right(value, truth, least_digits=1, error=None):
    """The printed value is the truth, rounded; at a near tie, its last digit may go either way."""
    assert value.is_Float
    truth = sympy.N(truth, 30)
    if truth.is_zero:
        assert value.is_zero
        return
    digits = digits_shown(value)
    printed = sympy.Float(str(value), 30)
    unit = sympy.Float(10, 30) ** (
        sympy.floor(sympy.log(abs(printed), 10).n(30) + 1e-20) + 1 - digits
    )
    assert digits >= least_digits, (value, truth)
    assert abs(printed - truth) <= 0.7 * unit, (value, truth)
    if error is not None:
        assert abs(sympy.Float(value, 30) / truth - 1) <= error, (value, truth, error)


def random_flow(rng, spread):
    """A number of six digits, of any of ``spread`` + 1 orders of magnitude."""
    return Fraction(rng.randint(10**5, 10**6), 10 ** (6 + rng.randint(0, spread)))


def random_graph(rng, most):
    """A graph with an odd cycle, and perhaps with trees, twins, or a second component."""
    while True:
        graph = nx.gnp_random_graph(rng.randint(3, most), rng.uniform(0.25, 0.8), rng)
        if nx.is_connected(graph) and not nx.is_bipartite(graph):
            break
    for _ in range(rng.choice([0, 0, 1, 3])):
        graph.add_edge(rng.randrange(len(graph)), len(graph))
    if rng.random() < 0.1:
        graph = nx.disjoint_union(graph, nx.cycle_graph(3))
    return graph


def random_open_model(seed):
    """Flows far apart give loads near 1, and equal ones give ties and symmetries."""
    rng = random.Random(seed)
    graph = random_graph(rng, 8)
    spread = rng.choice([None, 0, 0, 3, 6, 9])
    if rng.random() < 0.2:
        graph.add_edge(*[rng.randrange(len(graph))] * 2)
    rates = dict.fromkeys(graph, Fraction(0))
    for edge in graph.edges:
        flow = 1 if spread is None else random_flow(rng, spread)
        for end in edge:
            rates[end] += flow
    if rng.random() < 0.25:
        rare = len(graph)
        graph.add_edges_from((rare, i) for i in rng.sample(range(rare), rng.randint(1, 2)))
        rates[rare] = 0
    return sm.MatchingModel(graph, rates)


def random_extended_model(seed):
    """Any small graph at any rates, with loops, capacities and abandonment, until it is stable."""
    rng = random.Random(seed)
    while True:
        graph = nx.gnp_random_graph(rng.randint(2, 5), rng.uniform(0.4, 0.9), rng)
        spread = rng.choice([0, 0, 1, 9])
        rates = {i: random_flow(rng, spread) * rng.choice([1] * 9 + [0]) for i in graph}
        capacity, abandonment = {}, {}
        for i in list(graph):
            if rng.random() < 0.15:
                graph.add_edge(i, i)
            if rng.random() < 0.45:
                capacity[i] = rng.choice([0, 1, 2, 3, 7, 12])
            if rng.random() < 0.4 and len(abandonment) < 2:
                abandonment[i] = random_flow(rng, 0) * rng.choice([1, 1, 1000])
        try:
            model = sm.MatchingModel(
                graph,
                rates,
                capacity=capacity or None,
                abandonment=abandonment or None,
                precision=20,
            )
            if sm.is_stable(model):
                return model
        except sm.SymmatchError:
            pass


def random_skills(rng, servers, classes, most=3):
    return {
        i: rng.sample(range(servers), rng.randint(1, min(most, servers))) for i in range(classes)
    }


def random_pool(seed):
    """What each server has to spare may be a billionth of its rate. Some rates are 0."""
    rng = random.Random(seed)
    skills = random_skills(rng, rng.randint(1, 7), rng.randint(1, 7))
    spread = rng.choice([0, 3, 9])
    arrivals, service = dict.fromkeys(skills, Fraction(0)), {}
    for i, servers in skills.items():
        arrives = i == 0 or rng.random() < 0.9
        for k in servers:
            flow = random_flow(rng, spread) * arrives
            arrivals[i] += flow
            service[k] = service.get(k, random_flow(rng, spread)) + flow
    if rng.random() < 0.3:
        skills[0].append("asleep")
        service["asleep"] = 0
    return sm.ServerPool(skills, arrivals, service)


def random_bipartite_model(seed):
    rng = random.Random(seed)
    while True:
        skills = random_skills(rng, rng.randint(1, 5), rng.randint(1, 5))
        spread = rng.choice([0, 3, 9])
        customers, servers = dict.fromkeys(skills, Fraction(0)), {}
        for i, row in skills.items():
            for k in row:
                flow = random_flow(rng, spread)
                customers[i] += flow
                servers[k] = servers.get(k, 0) + flow
        try:
            return sm.BipartiteModel(skills, customers, servers)
        except sm.UnstableError:
            pass
