"""Large graphs that the benchmarks and the tests share."""

import random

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
