"""Compatibility graphs for a `MatchingModel`: those of Comte (2021), and the usual families.

Each function gives a new networkx graph, whose nodes are the classes, numbered from 1. An edge
joins two classes whose items can be matched.
"""

from collections.abc import Callable
from itertools import combinations
from math import comb

import networkx as nx

from symmatch.arguments import whole_number
from symmatch.errors import InputError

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
    """The paw: the triangle 1, 2, 3, with class 4 attached to class 3.

    References
    ----------
    Comte (2021), Figure 1.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.paw().edges)
    [(1, 2), (1, 3), (2, 3), (3, 4)]
    """
    return tadpole(3, 1)


def cycle(n: int = 9) -> nx.Graph:
    """The cycle on n classes, in which each is compatible with the next, and n with 1.

    An even cycle is bipartite, so it needs a capacity or abandonment to be stable.

    Parameters
    ----------
    n : int, default 9
        The number of classes, at least 3. Comte (2021) studies the default.

    Raises
    ------
    InputError
        If n is not a whole number from 3 to 2,000,000.

    References
    ----------
    Comte (2021), Section 6.1.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.cycle(5).edges)
    [(1, 2), (1, 5), (2, 3), (3, 4), (5, 4)]
    """
    n = _size(n, 3)
    graph = nx.Graph([(1, 2), (1, n)])
    nx.add_path(graph, range(2, n + 1))
    return graph


def chord() -> nx.Graph:
    """The cycle on nine classes, with one more edge between classes 5 and 9.

    References
    ----------
    Comte (2021), Section 6.2.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.chord().neighbors(5))
    [4, 6, 9]
    """
    graph = cycle(9)
    graph.add_edge(5, 9)
    return graph


def racket() -> nx.Graph:
    """The racket: the cycle of the classes 5 to 9, with the path 1, 2, 3, 4, 5 as its handle.

    It is the graph of `chord` without the edge between classes 1 and 9.

    References
    ----------
    Comte (2021), Section 6.3.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.racket().edges)
    [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (7, 8), (9, 5), (9, 8)]
    """
    graph = chord()
    graph.remove_edge(1, 9)
    return graph


def complete(n: int) -> nx.Graph:
    """The complete graph on n classes, in which any two different classes are compatible.

    Parameters
    ----------
    n : int
        The number of classes, at least 2.

    Raises
    ------
    InputError
        If n is not a whole number of at least 2, or there would be more than 2,000,000 edges.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.complete(4).edges)
    [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4)]
    """
    return nx.Graph(combinations(range(1, _size(n, 2, dense=True) + 1), 2))


def complete_multipartite(*sizes: int) -> nx.Graph:
    """A graph in parts, where two classes are compatible when they are in different parts.

    Parameters
    ----------
    *sizes : int
        The number of classes in each of two or more parts. The classes are numbered part by part.

    Raises
    ------
    InputError
        If there are fewer than two sizes, one is not a whole number of at least 1, or they add up
        to more than 2,000 classes.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.complete_multipartite(1, 1, 2).edges)
    [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4)]
    """
    if len(sizes) < 2:
        raise InputError("A complete multipartite graph needs the sizes of two or more parts.")
    _size(sum(_size(size, 1) for size in sizes), 2, dense=True)
    return _from_one(nx.complete_multipartite_graph(*sizes))


def diamond() -> nx.Graph:
    """The diamond: the triangles 1, 2, 3 and 2, 3, 4, which share an edge.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.diamond().edges)
    [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]
    """
    return nx.Graph([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)])


def house() -> nx.Graph:
    """The house: the square 1, 2, 4, 3 under the triangular roof 3, 4, 5.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.house().edges)
    [(1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 5)]
    """
    return _from_one(nx.house_graph())


def codomino() -> nx.Graph:
    """The co-domino: the triangles 1, 2, 3 and 4, 5, 6, joined by the edges 2-5 and 3-4.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.codomino().edges)
    [(1, 2), (1, 3), (2, 3), (2, 5), (3, 4), (4, 6), (5, 4), (5, 6)]
    """
    return nx.Graph([(1, 2), (1, 3), (2, 3), (2, 5), (3, 4), (4, 5), (4, 6), (5, 6)])


def tadpole(m: int = 3, n: int = 1) -> nx.Graph:
    """A cycle on m classes, with a tail of n more that hangs from class m.

    Parameters
    ----------
    m : int, default 3
        The number of classes in the cycle, at least 3.
    n : int, default 1
        The number of classes in the tail, at least 0. The two defaults give the `paw`.

    Raises
    ------
    InputError
        If a size is not a whole number, is too small, or is above 2,000,000.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.tadpole(3, 2).edges)
    [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5)]
    """
    return _joined(cycle(m), n, nx.Graph())


def lollipop(m: int = 3, n: int = 1) -> nx.Graph:
    """A complete graph on m classes, with a tail of n more that hangs from class m.

    Parameters
    ----------
    m : int, default 3
        The number of classes that are all compatible with each other, at least 2.
    n : int, default 1
        The number of classes in the tail, at least 0.

    Raises
    ------
    InputError
        If a size is not a whole number, is too small, or gives its part more than 2,000,000 edges.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.lollipop(4, 1).edges)
    [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5)]
    """
    return _joined(complete(m), n, nx.Graph())


def kayak_paddle(k: int = 3, length: int = 1, m: int | None = None) -> nx.Graph:
    """Two cycles, joined by a path that starts at class k.

    Parameters
    ----------
    k : int, default 3
        The number of classes in the first cycle, at least 3.
    length : int, default 1
        The number of edges in the path. At 0 the cycles share class k.
    m : int, optional
        The number of classes in the second cycle, at least 3. By default it is k.

    Raises
    ------
    InputError
        If a size is not a whole number, is too small, or is above 2,000,000.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.kayak_paddle(3, 2).edges)
    [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 6), (5, 7), (6, 7)]
    """
    return _joined(cycle(k), length, cycle(k if m is None else m))


def barbell(k: int = 3, length: int = 1, m: int | None = None) -> nx.Graph:
    """Two complete graphs, joined by a path that starts at class k.

    Parameters
    ----------
    k : int, default 3
        The number of classes in the first complete graph, at least 2.
    length : int, default 1
        The number of edges in the path. At 0 the two graphs share class k.
    m : int, optional
        The number of classes in the second complete graph, at least 2. By default it is k.

    Raises
    ------
    InputError
        If a size is not a whole number, is too small, or gives its part more than 2,000,000 edges.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.barbell(4, 1, 3).edges)
    [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5), (5, 6), (5, 7), (6, 7)]
    """
    return _joined(complete(k), length, complete(k if m is None else m))


def wheel(n: int) -> nx.Graph:
    """The wheel: a cycle of the classes 2 to n, all of which are compatible with the hub 1.

    Parameters
    ----------
    n : int
        The number of classes, with the hub. It is at least 4.

    Raises
    ------
    InputError
        If n is not a whole number from 4 to 2,000,000.

    Examples
    --------
    >>> import symmatch as sm
    >>> dict(sm.graphs.wheel(5).degree)
    {1: 4, 2: 3, 3: 3, 4: 3, 5: 3}
    """
    return _from_one(nx.wheel_graph(_size(n, 4)))


def friendship(n: int) -> nx.Graph:
    """The friendship graph: n triangles that share the class 1, and nothing else.

    Parameters
    ----------
    n : int
        The number of triangles. The graph has 2n + 1 classes.

    Raises
    ------
    InputError
        If n is not a whole number from 1 to 2,000,000.

    Examples
    --------
    >>> import symmatch as sm
    >>> sorted(sm.graphs.friendship(2).edges)
    [(1, 2), (1, 3), (1, 4), (1, 5), (2, 3), (4, 5)]
    """
    graph = nx.Graph()
    for k in range(1, _size(n, 1) + 1):
        nx.add_cycle(graph, [1, 2 * k, 2 * k + 1])
    return graph


CATALOGUE: dict[str, Callable[..., nx.Graph]] = {name: globals()[name] for name in __all__}

#: About how many classes and edges the graphs of a family have, known before one is made.
COUNTS: dict[Callable[..., nx.Graph], Callable[..., tuple[int, int]]] = {
    barbell: lambda k, length, m: (k + length + (m or k), comb(k, 2) + length + comb(m or k, 2)),
    complete: lambda n: (n, comb(n, 2)),
    complete_multipartite: lambda *sizes: (
        sum(sizes),
        comb(sum(sizes), 2) - sum(comb(size, 2) for size in sizes),
    ),
    cycle: lambda n: (n, n),
    friendship: lambda n: (2 * n, 3 * n),
    kayak_paddle: lambda k, length, m: (k + length + (m or k), k + length + (m or k)),
    lollipop: lambda m, n: (m + n, comb(m, 2) + n),
    tadpole: lambda m, n: (m + n, m + n),
    wheel: lambda n: (n, 2 * n),
}
