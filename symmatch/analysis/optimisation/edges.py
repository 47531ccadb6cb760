"""The edges that a model has or could have, and the model with one of them added or removed."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import combinations, permutations, product
from typing import Any

import networkx as nx

from symmatch.analysis.metrics.many import overhead
from symmatch.arguments import collection
from symmatch.budget import Task
from symmatch.errors import InputError, quoted
from symmatch.labels import Edge, Label
from symmatch.models.base import AnyModel, replace, solver_of
from symmatch.models.kinds import Source, kind_of
from symmatch.models.metric import Scope

#: A unit is one operation, in any of the changed models.
EVERY_EDGE = Task("Solving a model for each edge", 1, "Name fewer edges to try (--edges)")


def require_edges(model: AnyModel, analysis: str) -> None:
    """Refuse a model that is built from neither a graph nor a table of skills."""
    kind = kind_of(model, analysis)
    if kind.source is Source.FUNCTIONS:
        raise InputError(f"{analysis} adds and removes edges, but {kind.a_title} has none.")


def is_directed(model: AnyModel) -> bool:
    """Whether its edges are the one-way arcs of a graph."""
    graph = solver_of(model).description.graph
    return graph is not None and bool(graph.is_directed())


def _sides(graph: nx.Graph) -> dict[Label, tuple[int, int]]:
    """The component of each class and its side in that; nothing unless the graph is bipartite."""
    graph = nx.Graph(graph)
    try:
        colors = nx.bipartite.color(graph)
    except nx.NetworkXError:  # It has an odd cycle.
        return {}
    return {
        i: (k, colors[i]) for k, part in enumerate(nx.connected_components(graph)) for i in part
    }


def possible_edges(model: AnyModel) -> list[Edge]:
    """Each class with each server, or else the pairs of distinct classes and the model's loops.

    In a bipartite graph, a pair within one side is left out.
    """
    description = solver_of(model).description
    starts, ends = (index.labels for index in description.indexes(Scope.EDGE))
    if description.graph is None:
        EVERY_EDGE.check(len(starts) * len(ends) * overhead(model), model.budget, is_all=False)
        return list(product(starts, ends))
    sides = _sides(description.graph)
    within_sides = sum(math.comb(size, 2) for size in Counter(sides.values()).values())
    count = math.comb(len(starts), 2) - within_sides
    EVERY_EDGE.check(count * overhead(model), model.budget, is_all=False)
    pairs = permutations(starts, 2) if is_directed(model) else combinations(starts, 2)
    loops = [(i, j) for i, j in description.edges if i == j]
    return [*((i, j) for i, j in pairs if not sides or sides[i] != sides[j]), *loops]


def checked_edges(model: AnyModel, edges: Iterable[Edge]) -> list[Edge]:
    """The edges that a user gave, as pairs of the model's own labels."""
    starts, ends = solver_of(model).description.indexes(Scope.EDGE)
    checked = []
    for edge in collection(edges, "edges"):
        pair = list(edge) if isinstance(edge, Iterable) and not isinstance(edge, str) else []
        if len(pair) != 2:
            what = "a pair of classes" if starts is ends else f"a {starts.kind} with a {ends.kind}"
            raise InputError(f"An edge is {what}, not {quoted(edge)}.")
        checked.append((starts.known(pair[0]), ends.known(pair[1])))
    return checked


def has_edge(model: AnyModel, edge: Edge) -> bool:
    """Whether the edge is one of the model's."""
    description = solver_of(model).description
    if description.graph is None:
        return edge in description.edges
    return bool(description.graph.has_edge(*edge))


def toggled(model: AnyModel, edge: Edge) -> AnyModel:
    """The model without this edge if it has it, and else with it."""
    description = solver_of(model).description
    structure: Any
    if description.graph is None:
        classes, servers = description.indexes(Scope.EDGE)
        links = set(description.edges) ^ {edge}
        structure = {i: {k: int((i, k) in links) for k in servers.labels} for i in classes.labels}
    else:
        structure = description.graph.copy()
        (structure.remove_edge if has_edge(model, edge) else structure.add_edge)(*edge)
    first_argument = next(iter(description.arguments()))
    return replace(model, **{first_argument: structure})
