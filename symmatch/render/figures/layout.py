"""Where to put a graph's classes: no two close together, none on an edge, and few crossings.

A place is a complex number, and ``points`` is a NumPy array with one place for each class.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import networkx as nx

_MOST_SEARCHED = 40  # Classes. A larger graph gets the first layout, with its classes moved apart.
_RANDOM_STARTS = 6
_MOST_FRAMES = 12  # Cycles that are tried as the outline of the drawing.
_LONGEST_FRAME = 8
_MOST_MOVES = 3000
_MOST_WORK = 3_000_000  # Over all moves, each of which costs the square of the graph's size.

# The least distances from a class, in mean edge lengths.
_TO_A_CLASS = 0.7
_TO_AN_EDGE = 0.4

# What each flaw adds to the score of a layout.
_CROWDING_COST = 10
_AVOIDABLE_CROSSING_COST = 30
_CROSSING_COST = 0.05


def distances_to_segments(points: Any, starts: Any, ends: Any) -> Any:
    """The distances from the points to the segments, in a matrix with one row for each point."""
    import numpy as np

    spans = ends - starts
    offsets = points[:, None] - starts
    dot_products = (offsets * spans.conj()).real
    # How far along each segment its nearest place is, from 0 at its start to 1 at its end.
    along = np.clip(dot_products / np.maximum(abs(spans) ** 2, 1e-12), 0, 1)
    return abs(offsets - along * spans)


def _crossings(starts: Any, ends: Any) -> int:
    """The number of pairs of segments that cross."""
    spans = ends - starts

    def sides(points: Any) -> Any:
        """Cross products, whose signs say on which side of each segment each point is."""
        return ((points[:, None] - starts) * spans.conj()).imag

    # Two segments cross if each has its ends on opposite sides of the other.
    straddles = sides(starts) * sides(ends) < -1e-9
    return int((straddles & straddles.T).sum()) // 2


def _shortfall(distances: Any, least: float, share: float) -> float:
    """By how much in all the distances fall short of this ``share`` of the ``least`` one."""
    return (1 - distances / least / share).clip(0).sum()


class _Judge:
    """Scores the layouts of one graph, whose classes are 0, 1, 2 and so on. Lower is better."""

    def __init__(self, graph: nx.Graph) -> None:
        import numpy as np

        self.graph = graph
        self.is_planar = nx.is_planar(graph)
        size = len(graph)
        # The class at one end of each edge, and that at its other end.
        self.tails, self.heads = np.array(list(graph.edges), int).reshape(-1, 2).T

        # Two classes should be as far apart as the graph has them, and two components further.
        steps = nx.floyd_warshall_numpy(graph, range(size), weight=None)
        is_connected = np.isfinite(steps)
        self.ideal_distances = np.where(is_connected, steps, steps[is_connected].max() + 1)

        # Masks with one row for each class: of the other classes, and of the edges not at it.
        self.other_classes = ~np.eye(size, dtype=bool)
        classes = np.arange(size)[:, None]
        self.other_edges = (classes != self.tails) & (classes != self.heads)

        # A large or tangled graph can keep only a share of the least distances.
        edge_count = max(1, len(self.tails))
        self.share = min(1, (12 / size) ** 0.5, (16 / edge_count) ** 0.5)
        if not self.is_planar:
            self.share /= 2

    def scaled(self, points: Any) -> Any:
        """The same layout with a mean edge length of 1, or with a radius of 1 if it has no edge."""
        lengths = abs(points[self.tails] - points[self.heads])
        unit = lengths.mean() if len(lengths) else abs(points).max()
        return points / max(unit, 1e-9)

    def _distances_between_classes(self, points: Any) -> Any:
        return abs(points[:, None] - points)[self.other_classes]

    def faults(self, points: Any) -> float:
        """The cost of what makes a scaled layout hard to read.

        It is 0 if no class is too near another or an edge and, in a planar graph, nothing crosses.
        """
        starts, ends = points[self.tails], points[self.heads]
        to_classes = self._distances_between_classes(points)
        to_edges = distances_to_segments(points, starts, ends)[self.other_edges]
        crowding = _shortfall(to_classes, _TO_A_CLASS, self.share)
        crowding += _shortfall(to_edges, _TO_AN_EDGE, self.share)
        cost = _CROWDING_COST * crowding
        if self.is_planar:
            cost += _AVOIDABLE_CROSSING_COST * _crossings(starts, ends)
        return float(cost)

    def score(self, points: Any) -> float:
        """The cost of a layout's faults, its crossings, and its errors in the ideal distances."""
        points = self.scaled(points)
        crossings = _crossings(points[self.tails], points[self.heads])
        ideal = self.ideal_distances[self.other_classes]
        errors = self._distances_between_classes(points) / ideal - 1
        stress = float((errors**2).sum()) / len(points)
        return self.faults(points) + _CROSSING_COST * crossings + stress


def _as_points(places: dict[int, Any]) -> Any:
    """A layout of networkx, which maps each class to (x, y), as an array of complex numbers."""
    import numpy as np

    return np.array([complex(*places[i]) for i in range(len(places))])


def _framed_layouts(graph: nx.Graph) -> Iterator[Any]:
    """Tutte's layouts: a cycle as a regular polygon, and each other class amid its partners."""
    import numpy as np

    size = len(graph)
    laplacian = nx.laplacian_matrix(graph, range(size), weight=None).toarray().astype(complex)
    for cycle in islice(nx.chordless_cycles(graph, _LONGEST_FRAME), _MOST_FRAMES):
        turns = np.arange(len(cycle)) / len(cycle) + 0.25  # The first corner is at the top.
        corners = np.zeros(size, complex)
        corners[cycle] = np.exp(2j * np.pi * turns)
        # A row of the Laplacian puts a class amid its partners, and one of the identity fixes it.
        system = laplacian.copy()
        system[cycle] = np.eye(size)[cycle]
        try:
            points = np.linalg.solve(system, corners)
        except np.linalg.LinAlgError:  # Some class has no path to the cycle.
            continue
        is_inside = corners == 0
        for spread in (1, 1.5, 2):  # The inner classes tend to huddle in the middle.
            yield np.where(is_inside, points * spread, points)


def _candidates(judge: _Judge) -> Iterator[Any]:
    """Layouts to choose from: by springs from several shapes, and with a cycle as the frame."""
    graph, size = judge.graph, len(judge.graph)
    spring_lengths = {i: dict(enumerate(row)) for i, row in enumerate(judge.ideal_distances)}
    yield _as_points(nx.kamada_kawai_layout(graph, spring_lengths))

    hub = max(graph, key=graph.degree)
    if size > 8 and graph.degree[hub] > size / 2:  # It goes amid a ring of the others.
        ring = list(nx.dfs_preorder_nodes(graph.subgraph(set(graph) - {hub})))
        yield _as_points(nx.circular_layout(ring) | {hub: (0, 0)})
    if size > _MOST_SEARCHED:
        return

    yield _as_points(nx.circular_layout(graph))
    for seed in range(_RANDOM_STARTS):
        start = nx.random_layout(graph, seed=seed)
        yield _as_points(nx.kamada_kawai_layout(graph, spring_lengths, start))
    yield from _framed_layouts(graph)
    with suppress(nx.NetworkXException):  # The graph may not be planar.
        yield _as_points(nx.planar_layout(graph))


def _improved(points: Any, judge: _Judge) -> Any:
    """Move one class at a time at random, by ever smaller steps, and keep the moves that help."""
    import numpy as np

    random = np.random.default_rng(0)
    size = len(judge.graph)
    moves = min(_MOST_MOVES, _MOST_WORK // (size + len(judge.graph.edges)) ** 2)
    score = judge.score(points)
    for move in range(moves):
        step = 0.8 * (1 - move / moves) ** 2 + 0.02
        trial = points.copy()
        trial[move % size] += complex(*random.normal(0, step, 2))
        trial_score = judge.score(trial)
        if trial_score < score:
            points, score = judge.scaled(trial), trial_score
    return points


def _oriented(points: Any) -> Any:
    """The layout centred, with its longest side flat and its first class not on the right."""
    import numpy as np

    points = points - points.mean()
    # Squaring doubles angles, so that opposite ends add up. The sum is small for a round layout.
    moment = (points**2).sum()
    is_elongated = abs(moment) > 0.02 * (abs(points) ** 2).sum()
    if is_elongated:
        points = points * np.exp(-0.5j * np.angle(moment))
    if points[0].real > 1e-6:
        points = -points.conj()  # Its mirror image.
    return points


@lru_cache(maxsize=32)  # The search takes longer than all the rest of a figure.
def _search(size: int, edges: tuple[tuple[int, int], ...]) -> list[complex]:
    """The best layout that we find for the classes 0 to ``size`` - 1 and these edges."""
    if size == 1:
        return [0j]
    graph = nx.empty_graph(size)
    graph.add_edges_from(edges)
    judge = _Judge(graph)
    # Rounding makes the earlier of two layouts win where they are about as good.
    best = min(_candidates(judge), key=lambda points: round(judge.score(points), 3))
    best = judge.scaled(best)
    if judge.faults(best) > 0:
        best = _improved(best, judge)
    return [complex(place) for place in _oriented(best).round(6)]


def layout(source: nx.Graph) -> list[complex]:
    """A place for each class, in the graph's order, with a mean edge length of 1."""
    numbered = nx.Graph(nx.convert_node_labels_to_integers(source))
    edges = tuple((i, j) for i, j in numbered.edges if i != j)
    return list(_search(len(source), edges))  # A copy, since the cache keeps its list.
