"""The paper's four graphs and the field's usual families, with classes numbered from 1."""

from collections.abc import Callable

import networkx as nx

from symmatch.errors import InputError, whole_number

__all__ = [
    "barbell",
    "chord",
    "codomino",
    "complete",
    "complete_multipartite",
    "cycle",
    "diamond",
    "friendship",
    "house",
    "kayak_paddle",
    "lollipop",
    "paw",
    "racket",
    "tadpole",
    "wheel",
]

MOST_EDGES = 2_000_000


def _size(value: int, least: int, dense: bool = False) -> int:
    size = whole_number(value, "This size of the graph", least)
    if (size * (size - 1) // 2 if dense else size) > MOST_EDGES:
        raise InputError(f"A catalogue graph has at most {MOST_EDGES:,} edges: lower {size}.")
    return size


def _from_one(graph: nx.Graph) -> nx.Graph:
    return nx.Graph((i + 1, j + 1) for i, j in graph.edges)


def _joined(left: nx.Graph, length: int, right: nx.Graph) -> nx.Graph:
    """A path of ``length`` edges from the last class of ``left`` to the first of ``right``."""
    start, end = len(left), len(left) + _size(length, 0)
    nx.add_path(left, range(start, end + 1))
    left.add_edges_from((i + end - 1, j + end - 1) for i, j in right.edges)
    return left


def paw() -> nx.Graph:
    """Figure 1 of the paper: the triangle 1, 2, 3, with 4 attached to 3."""
    return tadpole(3, 1)


def cycle(n: int = 9) -> nx.Graph:
    """The cycle on ``n`` classes. Section 6.1 of the paper studies nine."""
    return _from_one(nx.cycle_graph(_size(n, 3)))


def chord() -> nx.Graph:
    """Section 6.2 of the paper: the 9-cycle and the edge 5-9."""
    graph = cycle(9)
    graph.add_edge(5, 9)
    return graph


def racket() -> nx.Graph:
    """Section 6.3 of the paper: the chord graph less the edge 1-9."""
    graph = chord()
    graph.remove_edge(1, 9)
    return graph


def complete(n: int) -> nx.Graph:
    """``n`` classes, all compatible."""
    return _from_one(nx.complete_graph(_size(n, 2, dense=True)))


def complete_multipartite(*sizes: int) -> nx.Graph:
    """Parts of the given sizes; two classes are compatible when they are in different parts."""
    if len(sizes) < 2:
        raise InputError("A complete multipartite graph needs the sizes of two or more parts.")
    _size(sum(_size(size, 1) for size in sizes), 2, dense=True)
    return _from_one(nx.complete_multipartite_graph(*sizes))


def diamond() -> nx.Graph:
    """Two triangles that share the edge 2-3."""
    return nx.Graph([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)])


def house() -> nx.Graph:
    """The square 1, 2, 4, 3 under the roof 3, 4, 5."""
    return _from_one(nx.house_graph())


def codomino() -> nx.Graph:
    """The triangles 1, 2, 3 and 4, 5, 6, joined by the edges 2-5 and 3-4."""
    return nx.Graph([(1, 2), (1, 3), (2, 3), (2, 5), (3, 4), (4, 5), (4, 6), (5, 6)])


def tadpole(m: int = 3, n: int = 1) -> nx.Graph:
    """A cycle on ``m`` classes with a tail of ``n`` more."""
    return _joined(cycle(m), n, nx.Graph())


def lollipop(m: int = 3, n: int = 1) -> nx.Graph:
    """A complete graph on ``m`` classes with a tail of ``n`` more."""
    return _joined(complete(m), n, nx.Graph())


def kayak_paddle(k: int = 3, length: int = 1, m: int | None = None) -> nx.Graph:
    """Cycles on ``k`` and ``m`` (by default ``k``) classes, ``length`` edges apart."""
    return _joined(cycle(k), length, cycle(k if m is None else m))


def barbell(k: int = 3, length: int = 1, m: int | None = None) -> nx.Graph:
    """Complete graphs on ``k`` and ``m`` (by default ``k``) classes, ``length`` edges apart."""
    return _joined(complete(k), length, complete(k if m is None else m))


def wheel(n: int) -> nx.Graph:
    """``n`` classes in all: the hub 1, compatible with every class of a cycle."""
    return _from_one(nx.wheel_graph(_size(n, 4)))


def friendship(n: int) -> nx.Graph:
    """The friendship graph: ``n`` triangles that share the class 1, and nothing else.

    Parameters
    ----------
    n : int
        The number of triangles. The graph has 2n + 1 classes.

    Examples
    --------
    >>> list(friendship(2).edges)
    [(1, 2), (1, 3), (1, 4), (1, 5), (2, 3), (4, 5)]
    """
    graph = nx.Graph()
    for k in range(1, _size(n, 1) + 1):
        nx.add_cycle(graph, [1, 2 * k, 2 * k + 1])
    return graph


CATALOGUE: dict[str, Callable[..., nx.Graph]] = {name: globals()[name] for name in __all__}
