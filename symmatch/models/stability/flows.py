"""Edge flows: rates are stable exactly when a strictly positive flow on the edges carries them."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import networkx as nx
from sympy import Add, Expr, Rational, S

from symmatch.errors import NotApplicableError
from symmatch.labels import Edge, Label
from symmatch.models.stability.maxflow import DoubleCover
from symmatch.numbers.signs import sign

Rates = Mapping[Label, Expr]


def partners(graph: nx.Graph, classes: Collection[Label]) -> set[Label]:
    """E(I): the classes that are compatible with one of ``classes``."""
    return {j for i in classes for j in graph[i]}


def total(rates: Rates, classes: Collection[Label]) -> Expr:
    """The total rate of a set of classes."""
    return Add(*(rates[i] for i in classes))


def bipartite_sides(
    neighbors: Mapping[Any, Iterable[Any]], exempt: Collection[Label] = ()
) -> tuple[set[Any], set[Any]] | None:
    """The sides of the first component that has neither an odd cycle nor an ``exempt`` class."""
    side: dict[Label, bool] = {}
    for root in neighbors:
        if root not in side:
            side[root], component, odd = True, [root], False
            for i in component:
                for j in neighbors[i]:
                    if j not in side:
                        side[j] = not side[i]
                        component.append(j)
                    odd = odd or side[j] == side[i]
            if not odd and not any(i in exempt for i in component):
                return {i for i in component if side[i]}, {i for i in component if not side[i]}
    return None


def _route(graph: nx.Graph, rates: Rates) -> set[Label] | Callable[[Label, Label], Expr]:
    """A violated set among the classes in ``rates``, or the flow on each edge between them.

    A margin is set aside on every edge, and a maximum flow routes the rest.
    """
    labels = [i for i, rate in rates.items() if sign(rate)]
    position = {label: k for k, label in enumerate(labels)}
    adjacency = dict(graph.adjacency())
    neighbors = [[position[j] for j in adjacency[i] if j in position] for i in labels]
    values = [rates[i] for i in labels]

    def slack(chosen: Collection[int]) -> Expr:
        others = {j for i in chosen for j in neighbors[i]}
        return Add(*(values[j] for j in others)) - Add(*(values[i] for i in chosen))

    if sides := bipartite_sides(dict(enumerate(neighbors))):
        return {labels[k] for k in sides[sign(slack(sides[0])) == 1]}
    for digits in (30, 100, 1000, 5000):
        if all(value.is_Rational for value in values):
            # Slacks become multiples of a number that all the margins together stay below.
            scale = math.lcm(*(value.q for value in values)) * (sum(map(len, neighbors)) + 1)
            margin, amounts = 1, [value.p * (scale // value.q) for value in values]
        else:
            scale, margin = 10**digits, 2 * len(labels) + 1  # More than all rounding errors.
            amounts = [int((value * scale).evalf(digits + 2100)) for value in values]
        rest = [amount - margin * len(row) for amount, row in zip(amounts, neighbors)]
        if min(rest, default=0) < 0:
            continue
        cover = DoubleCover(neighbors, rest)
        if not (blocked := cover.blocked()):
            break
        if sign(slack(blocked)) != 1:
            return {labels[k] for k in blocked}
    else:
        raise NotApplicableError("These rates are too near the boundary. Give rational ones.")

    def flow(i: Label, j: Label) -> Expr:
        if i not in position or j not in position:
            return S.Zero
        k, m = position[i], position[j]
        sent = cover.received[k].get(m, 0) + cover.received[m].get(k, 0) + 2 * margin
        return Rational(sent, scale * (4 if i == j else 2))

    return flow


def violated_set(graph: nx.Graph, rates: Rates) -> set[Label]:
    """An independent set whose partners do not arrive faster than it, or the empty set.

    The verdict is exact, and looks only at classes whose rate is positive.
    """
    twins: dict[frozenset[Label], list[Label]] = {}
    for i, neighbors in graph.adjacency():
        twins.setdefault(frozenset(neighbors), []).append(i)
    groups = {group[0]: group for group in twins.values()}
    found = _route(graph, {i: total(rates, group) for i, group in groups.items()})
    return set() if callable(found) else {i for leader in found for i in groups[leader]}


def positive_flow(graph: nx.Graph, rates: Rates) -> dict[Edge, Expr] | None:
    """A flow that carries the rates, positive wherever both rates are; None if there is none."""
    flow = _route(graph, rates)
    if not callable(flow):
        return None
    flows = {edge: flow(*edge) for edge in graph.edges}
    if all(rate.is_Rational for rate in rates.values()):
        return flows
    # The flow carries rounded rates. The margins leave room to put the difference back.
    return solve_flows(graph.subgraph(i for i in graph if sign(rates[i])), rates, flows)


def solve_flows(graph: nx.Graph, rates: Rates, free: Mapping[Edge, Expr]) -> dict[Edge, Expr]:
    """The flow that carries the rates and follows ``free`` off a spanning tree and one odd edge.

    Each component needs an odd cycle. Edges are keyed as in ``free``, which holds them all.
    """
    flows = dict(free)

    def key(i: Label, j: Label) -> Edge:
        return (i, j) if (i, j) in flows else (j, i)

    done: set[Label] = set()
    for root in graph:
        if root in done:
            continue
        tree = list(nx.bfs_edges(graph, root))
        side = {root: 1}
        for parent, child in tree:
            side[child] = -side[parent]
        done.update(side)
        edges = [key(i, j) for i, j in graph.edges(side)]
        odd = next((i, j) for i, j in edges if side[i] == side[j])
        basis = {odd, *(key(*edge) for edge in tree)}
        left = {i: rates[i] for i in side}
        for edge in (edge for edge in edges if edge not in basis):
            for end in edge:
                left[end] -= flows[edge]
        flows[odd] = Add(*(side[odd[0]] * side[i] * left[i] for i in side)) / 2
        for end in odd:
            left[end] -= flows[odd]
        for parent, child in reversed(tree):
            flows[key(parent, child)] = left[child]
            left[parent] -= left[child]
    return flows
