"""Where to put a graph's classes: no two close together, none on an edge, and few crossings."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import networkx as nx

_MOST_SEARCHED = 40  # Classes. A larger graph gets the first layout, with its classes moved apart.
_APART, _CLEAR = 0.7, 0.4  # Least distances to another class and to an edge, in mean edge lengths.


def distances_to_segments(points: Any, starts: Any, ends: Any) -> Any:
    """The distance from each point to each segment. Points are complex numbers."""
    import numpy as np

    span, offset = ends - starts, points[:, None] - starts
    along = np.clip((offset * span.conj()).real / np.maximum(abs(span) ** 2, 1e-12), 0, 1)
    return abs(offset - along * span)


def crossings(starts: Any, ends: Any) -> int:
    """The pairs of segments that cross."""
    span = (ends - starts).conj()
    sides = ((starts[:, None] - starts) * span).imag * (
        (ends[:, None] - starts) * span
    ).imag < -1e-9
    return int((sides & sides.T).sum()) // 2


class _Judge:
    """Scores the layouts of one graph. Its classes are 0, 1, 2 and so on."""

    def __init__(self, graph: nx.Graph) -> None:
        import numpy as np

        self.graph, size = graph, len(graph)
        self.ends = np.array([*graph.edges], int).reshape(-1, 2).T
        apart = nx.floyd_warshall_numpy(graph, range(size), weight=None)
        self.wanted = np.where(np.isfinite(apart), apart, apart[np.isfinite(apart)].max() + 1)
        self.others = ~np.eye(size, dtype=bool)
        self.foreign = (np.arange(size)[:, None] != self.ends[0]) & (
            np.arange(size)[:, None] != self.ends[1]
        )
        self.crossing = 30 if nx.is_planar(graph) else 0.05

    def scaled(self, points: Any) -> Any:
        lengths = abs(points[self.ends[0]] - points[self.ends[1]])
        return points / max(lengths.mean() if len(lengths) else abs(points).max(), 1e-9)

    def faults(self, points: Any) -> float:
        """It is 0 if nothing is hidden and, in a planar graph, nothing crosses."""
        starts, ends = points[self.ends]
        gaps = abs(points[:, None] - points)[self.others]
        clear = distances_to_segments(points, starts, ends)[self.foreign]
        room = min(1, (12 / len(points)) ** 0.5, (16 / max(1, len(starts))) ** 0.5) / (
            1 + (self.crossing < 1)
        )
        hidden = (1 - gaps / _APART / room).clip(0).sum() + (1 - clear / _CLEAR / room).clip(
            0
        ).sum()
        return float(
            10 * hidden + (self.crossing * crossings(starts, ends) if self.crossing > 1 else 0)
        )

    def score(self, points: Any) -> float:
        points = self.scaled(points)
        errors = abs(points[:, None] - points)[self.others] / self.wanted[self.others] - 1
        return (
            self.faults(points)
            + 0.05 * crossings(*points[self.ends])
            + float((errors**2).sum()) / len(points)
        )


def _starts(judge: _Judge) -> Iterator[Any]:
    """Layouts to choose from: by springs from several shapes, and with a cycle as the frame."""
    import numpy as np

    graph, size = judge.graph, len(judge.graph)
    wanted = {i: dict(enumerate(row)) for i, row in enumerate(judge.wanted)}

    def as_points(places: Any) -> Any:
        return np.array([complex(*places[i]) for i in range(size)])

    yield as_points(nx.kamada_kawai_layout(graph, wanted))
    hub = max(graph, key=graph.degree)
    if 2 * graph.degree[hub] > size > 8:  # It goes amid a ring of the others.
        ring = [*nx.dfs_preorder_nodes(graph.subgraph({*graph} - {hub}))]
        yield as_points(nx.circular_layout(ring) | {hub: (0, 0)})
    if size > _MOST_SEARCHED:
        return
    yield as_points(nx.circular_layout(graph))
    for seed in range(6):
        yield as_points(nx.kamada_kawai_layout(graph, wanted, nx.random_layout(graph, seed=seed)))
    laplacian = nx.laplacian_matrix(graph, range(size), weight=None).toarray().astype(complex)
    for cycle in islice(nx.chordless_cycles(graph, 8), 12):
        system, frame = laplacian.copy(), np.zeros(size, complex)
        system[cycle] = np.eye(size)[cycle]
        frame[cycle] = np.exp(2j * np.pi * (np.arange(len(cycle)) / len(cycle) + 0.25))
        with suppress(np.linalg.LinAlgError):  # Tutte's layout: each other class amid its partners.
            points = np.linalg.solve(system, frame)
            yield from (np.where(frame == 0, points * spread, points) for spread in (1, 1.5, 2))
    with suppress(nx.NetworkXException):
        yield as_points(nx.planar_layout(graph))


def layout(source: nx.Graph) -> list[complex]:
    """A place for each class, in the graph's order, with a mean edge length of 1."""
    edges = nx.Graph(nx.convert_node_labels_to_integers(source)).edges
    return [*_layout(len(source), tuple((i, j) for i, j in edges if i != j))]


@lru_cache(maxsize=32)  # The search takes longer than all the rest of a figure.
def _layout(size: int, edges: tuple[tuple[int, int], ...]) -> list[complex]:
    import numpy as np

    graph = nx.empty_graph(size)
    graph.add_edges_from(edges)
    if len(graph) == 1:
        return [0j]
    judge, rng = _Judge(graph), np.random.default_rng(0)
    best = judge.scaled(min(_starts(judge), key=lambda points: round(judge.score(points), 3)))
    if judge.faults(best):  # Move one class at a time, by ever smaller steps.
        score, steps = (
            judge.score(best),
            min(3000, 3_000_000 // (len(graph) + len(graph.edges)) ** 2),
        )
        for k in range(steps):
            trial = best.copy()
            trial[k % len(graph)] += complex(*rng.normal(0, 0.8 * (1 - k / steps) ** 2 + 0.02, 2))
            if (found := judge.score(trial)) < score:
                best, score = judge.scaled(trial), found
    best = best - best.mean()
    if abs(moment := (best**2).sum()) > 0.02 * (abs(best) ** 2).sum():
        best = best * np.exp(-0.5j * np.angle(moment))  # Lay its longest side flat.
    return [complex(z) for z in (-best.conj() if best[0].real > 1e-6 else best).round(6)]
