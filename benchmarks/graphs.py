"""Large graphs that the benchmarks and the tests share."""

import random
from fractions import Fraction

import networkx as nx


def rooks(n):
    """The squares of a board, joined along its rows and columns."""
    line = nx.complete_graph(n)
    return nx.convert_node_labels_to_integers(nx.cartesian_product(line, line))


def band(n, width):
    return nx.Graph((i, j) for i in range(n) for j in range(max(0, i - width), i))


def tree_with(depth, *edges):
    return nx.Graph([*nx.balanced_tree(2, depth).edges, *edges])


def one_cycle(n):
    """A random tree, with one more edge that closes an odd cycle."""
    graph, rng = nx.random_labeled_tree(n, seed=1), random.Random(1)
    side = [i for i, color in nx.bipartite.color(graph).items() if color]
    graph.add_edge(*rng.sample(side, 2))
    return graph


def with_loops(graph):
    return nx.Graph([*graph.edges, *((i, i) for i in graph)])


def ladder(n):
    """Rating bands, of which two match if their numbers differ by at most 3."""
    return with_loops(band(n, 3))


def kings(n):
    """The squares of a board, each of which matches itself and the eight around it."""
    return with_loops(nx.strong_product(nx.path_graph(n), nx.path_graph(n)))


def numbered(graph):
    """The graph with its classes numbered from 0 in sorted order, and a six-digit rate for each."""
    graph = nx.convert_node_labels_to_integers(graph, ordering="sorted")
    return graph, {v: 1 + Fraction(618034 * v % 10**6, 10**6) for v in graph}
