"""From the pairs that any input lists to a graph. A weight has one meaning in every form of input.

A weight of 0 means that the pair is no edge, and a negative one is refused.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import networkx as nx

from symmatch.errors import InputError, problem
from symmatch.labels import Label
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.signs import sign


class Link(NamedTuple):
    """A pair of classes, as the input lists it."""

    source: Label
    target: Label
    weight: Any = None
    one_way: bool = False
    line: int | None = None  #: of its file, for errors


def sign_of(weight: Any) -> int | None:
    """The sign of a weight, or None if it has none: a symbol, say, or a word of another program."""
    if isinstance(weight, int | float):  # Quicker than what follows, and it takes NaN too.
        return 0 if weight == 0 else (1 if weight > 0 else -1)
    if weight is None:
        return None
    try:
        return sign(to_expression(weight))
    except InputError:
        return None


def links_of(graph: nx.Graph) -> list[Link]:
    """The edges of a networkx graph. Parallel edges whose weights differ keep none, unless 0."""
    links = []
    weights = defaultdict(set)
    for source, target, weight in graph.edges(data="weight"):
        links.append(Link(source, target, weight, graph.is_directed()))
        weights[source, target].add(str(weight))
    return [
        link._replace(weight=None)
        if len(weights[link[:2]]) > 1 and sign_of(link.weight) not in (0, -1)
        else link
        for link in links
    ]


def linked(origin: object, classes: Iterable[Label], links: list[Link]) -> nx.Graph:
    """The graph of some links, and of ``classes`` that may have none. Errors name the ``origin``.

    If some link is one-way, the graph is directed, and each other link is two arcs.
    """
    graph = nx.DiGraph() if any(link.one_way for link in links) else nx.Graph()
    graph.add_nodes_from(classes)
    if graph.is_directed():
        both_ways = [link for link in links if not link.one_way]
        links = links + [
            link._replace(source=link.target, target=link.source) for link in both_ways
        ]
    no_edges = []
    for link in links:
        source, target, weight = link[:3]
        if weight is None:
            graph.add_edge(source, target)
            continue
        known_sign = sign_of(weight)
        earlier = graph.get_edge_data(source, target, default={}).get("weight", weight)
        if known_sign == 0:
            graph.add_nodes_from([source, target])
            no_edges.append(link)
        elif known_sign == -1:
            cause = f"the edge {source}-{target} has the weight {weight}, which is not positive."
            raise problem(origin, link.line, f"{cause} Remove it if it is no edge.")
        elif earlier != weight:
            cause = f"the edge {source}-{target} has the weight {weight} here, but {earlier} above."
            raise problem(origin, link.line, cause)
        else:
            graph.add_edge(source, target, weight=weight)
    for link in no_edges:
        if graph.has_edge(link.source, link.target):
            cause = f"{link.source}-{link.target} is listed both as an edge and, with 0, as none."
            raise problem(origin, link.line, cause)
    return graph
