"""Edge flows: rates are stable exactly when a strictly positive flow on the edges carries them."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
from sympy import Add, Expr, Rational, S

from symmatch.errors import NotApplicableError
from symmatch.labels import Edge, Label
from symmatch.models.stability.maxflow import DoubleCover
from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.signs import sign

Rates = Mapping[Label, Expr]


def partners(graph: nx.Graph, classes: Collection[Label]) -> set[Label]:
    """E(I): the classes that are compatible with one of ``classes``."""
    return {j for i in classes for j in graph[i]}


def total(rates: Rates, classes: Collection[Label]) -> Expr:
    """The total rate of a set of classes."""
    return Add(*(rates[i] for i in classes))


class Bipartition(NamedTuple):
    """The two sides of a bipartite component."""

    near: set[Any]  #: the side that holds its first class
    far: set[Any]


def bipartite_sides(
    neighbors: Mapping[Any, Iterable[Any]], exempt: Collection[Label] = ()
) -> Bipartition | None:
    """The sides of the first component that has neither an odd cycle nor an ``exempt`` class."""
    is_near: dict[Label, bool] = {}
    for root in neighbors:
        if root in is_near:
            continue
        is_near[root] = True
        component = [root]
        has_odd_cycle = False
        for i in component:
            for j in neighbors[i]:
                if j not in is_near:
                    is_near[j] = not is_near[i]
                    component.append(j)
                elif is_near[j] == is_near[i]:
                    has_odd_cycle = True
        if not has_odd_cycle and not any(i in exempt for i in component):
            near = {i for i in component if is_near[i]}
            return Bipartition(near, set(component) - near)
    return None


class _Scaled(NamedTuple):
    """Rates as whole numbers."""

    amounts: list[int]  #: each rate times the scale, rounded if it is irrational
    scale: int
    margin: int  #: what to set aside on each edge, so that its flow is positive


def _scalings(rates: Sequence[Expr], arcs: int) -> Iterator[_Scaled]:
    """One exact scaling of rational rates, or ever finer ones of any others."""
    if all(rate.is_Rational for rate in rates):
        # A positive slack is then at least arcs + 1, which is more than all the margins together.
        scale = math.lcm(*(rate.q for rate in rates)) * (arcs + 1)
        yield _Scaled([rate.p * (scale // rate.q) for rate in rates], scale, margin=1)
        return
    margin = 2 * len(rates) + 1  # More than all rounding errors.
    for digits in (30, 100, 1000, 5000):
        scale = 10**digits
        rounded = {rate: int(approximate(rate * scale, digits + 2100)) for rate in set(rates)}
        yield _Scaled([rounded[rate] for rate in rates], scale, margin)


@dataclass(frozen=True)
class _Routing:
    """A flow that carries the rates: a margin on every edge, and a maximum flow of the rest."""

    position: dict[Label, int]  #: of each class whose rate is positive
    cover: DoubleCover
    scaled: _Scaled

    def flow(self, i: Label, j: Label) -> Expr:
        """The flow on an edge: the mean of both directions. A loop counts twice at its class."""
        if i not in self.position or j not in self.position:
            return S.Zero
        k, m = self.position[i], self.position[j]
        received = self.cover.received
        both_ways = received[k].get(m, 0) + received[m].get(k, 0) + 2 * self.scaled.margin
        if i == j:
            return Rational(both_ways, 4 * self.scaled.scale)
        return Rational(both_ways, 2 * self.scaled.scale)


def _route(graph: nx.Graph, rates: Rates, budget: float) -> _Routing | set[Label]:
    """A flow between the classes in ``rates``, or else a set of them whose condition fails."""
    labels = [i for i, rate in rates.items() if sign(rate)]
    position = {label: k for k, label in enumerate(labels)}
    adjacency = dict(graph.adjacency())
    neighbors = [[position[j] for j in adjacency[i] if j in position] for i in labels]
    values = [rates[i] for i in labels]

    def is_violated(chosen: Collection[int]) -> bool:
        others = {j for i in chosen for j in neighbors[i]}
        slack = Add(*(values[j] for j in others)) - Add(*(values[i] for i in chosen))
        return sign(slack) != 1

    sides = bipartite_sides(dict(enumerate(neighbors)))
    if sides is not None:
        faster = sides.near if is_violated(sides.near) else sides.far
        return {labels[k] for k in faster}
    for scaled in _scalings(values, arcs=sum(map(len, neighbors))):
        rest = [amount - scaled.margin * len(row) for amount, row in zip(scaled.amounts, neighbors)]
        if min(rest, default=0) < 0:
            continue
        cover = DoubleCover(neighbors, rest, budget)
        blocked = cover.blocked()
        if not blocked:
            return _Routing(position, cover, scaled)
        if is_violated(blocked):  # If not, only the margins and the rounding blocked it.
            return {labels[k] for k in blocked}
    raise NotApplicableError("These rates are too near the boundary. Give rational ones.")


def violated_set(graph: nx.Graph, rates: Rates, budget: float) -> set[Label]:
    """An independent set whose partners do not arrive faster than it, or the empty set.

    The verdict is exact, and looks only at classes whose rate is positive.
    """
    twins: dict[frozenset[Label], list[Label]] = {}
    for i, neighbors in graph.adjacency():
        twins.setdefault(frozenset(neighbors), []).append(i)
    groups = {group[0]: group for group in twins.values()}
    totals = {leader: total(rates, group) for leader, group in groups.items()}
    outcome = _route(graph, totals, budget)
    if isinstance(outcome, _Routing):
        return set()
    return {i for leader in outcome for i in groups[leader]}


def positive_flow(graph: nx.Graph, rates: Rates, budget: float) -> dict[Edge, Expr] | None:
    """A flow that carries the rates, positive wherever both rates are; None if there is none."""
    outcome = _route(graph, rates, budget)
    if not isinstance(outcome, _Routing):
        return None
    flows = {edge: outcome.flow(*edge) for edge in graph.edges}
    if all(rate.is_Rational for rate in rates.values()):
        return flows
    # The flow carries rounded rates. The margins leave room to put the difference back.
    return solve_flows(graph.subgraph(i for i in graph if sign(rates[i])), rates, flows)


def _solve_component(
    graph: nx.Graph, root: Label, rates: Rates, flows: dict[Edge, Expr]
) -> Collection[Label]:
    """Set ``flows`` on a tree and one odd edge of the root's component. Returns its classes."""

    def key(i: Label, j: Label) -> Edge:
        return (i, j) if (i, j) in flows else (j, i)

    tree = list(nx.bfs_edges(graph, root))
    side = {root: 1}
    for parent, child in tree:
        side[child] = -side[parent]
    edges = [key(i, j) for i, j in graph.edges(side)]
    odd_edge = next((i, j) for i, j in edges if side[i] == side[j])
    to_solve = {odd_edge, *(key(*edge) for edge in tree)}

    terms = {i: [rates[i]] for i in side}  # Adding one at a time would take quadratic time.
    for edge in edges:
        if edge not in to_solve:
            for end in edge:
                terms[end].append(-flows[edge])
    # An edge of the tree takes as much from each side, so the odd edge takes their difference.
    odd_side = side[odd_edge[0]]
    flows[odd_edge] = Add(*(odd_side * side[i] * Add(*terms[i]) for i in side)) / 2
    for end in odd_edge:
        terms[end].append(-flows[odd_edge])
    for parent, child in reversed(tree):
        flows[key(parent, child)] = uncarried = Add(*terms[child])
        terms[parent].append(-uncarried)
    return side.keys()


def solve_flows(graph: nx.Graph, rates: Rates, free: Mapping[Edge, Expr]) -> dict[Edge, Expr]:
    """The flow that carries the rates and follows ``free`` off a spanning tree and one odd edge.

    Each component needs an odd cycle. Edges are keyed as in ``free``, which holds them all.
    """
    flows = dict(free)
    solved: set[Label] = set()
    for root in graph:
        if root not in solved:
            solved.update(_solve_component(graph, root, rates, flows))
    return flows
