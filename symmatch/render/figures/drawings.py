"""A model's graph with its labels, worked out once for both matplotlib and TikZ."""

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import networkx as nx
from sympy import Expr

from symmatch.budget import Limit
from symmatch.errors import InputError, one_of
from symmatch.labels import Edge, Index, Label
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.inputs import per_label
from symmatch.models.matching import MatchingModel
from symmatch.render.content.blocks import Math, as_math
from symmatch.render.figures.layout import distances_to_segments, layout
from symmatch.render.notation import escape
from symmatch.render.notation.widths import width

DRAWING = Limit("Drawing this graph", 1_500, "classes and edges", "Draw a part of it")
ANNOTATIONS = ("rates", "matching_rates", "none")

_HEIGHT = 16  # Of a class's box or of a note, in points.
_INDENT = 19  # Of a paragraph that begins with the drawing, with a margin for its lines.
_EDGE = 46  # The length of an edge, where there is no need for more.


@dataclass
class Box:
    """A rectangle. Places are complex numbers, in points."""

    centre: complex
    size: complex

    def gap(self, other: "Box") -> float:
        """The distance between the two, which is negative if they overlap."""
        apart, both = self.centre - other.centre, (self.size + other.size) / 2
        return max(abs(apart.real) - both.real, abs(apart.imag) - both.imag)

    def reach(self, direction: complex) -> float:
        """How far the border is from the centre, in a direction of length 1."""
        halves = (self.size.real, direction.real), (self.size.imag, direction.imag)
        return min(size / 2 / max(abs(step), 1e-9) for size, step in halves)


@dataclass
class Drawing:
    """Classes in boxes, edges between them, and notes in the gaps."""

    boxes: dict[Label, Box]
    edges: tuple[Edge, ...]
    directed: bool
    loops: dict[Label, Box] = field(default_factory=dict)  #: the circle of each loop
    notes: list[tuple[Math, Box, bool]] = field(default_factory=list)  #: True for those on edges

    @property
    def _taken(self) -> list[Box]:
        return [*self.boxes.values(), *self.loops.values(), *(box for _, box, _ in self.notes)]

    @property
    def frame(self) -> Box:
        """The rectangle around everything."""
        corners = [box.centre + side * box.size / 2 for box in self._taken for side in (1, -1)]
        low, high = (
            complex(end(z.real for z in corners), end(z.imag for z in corners))
            for end in (min, max)
        )
        return Box((low + high) / 2, high - low)

    def segment(self, edge: Edge) -> tuple[complex, complex]:
        """An edge from border to border. Two opposite arcs run side by side."""
        start, end = (self.boxes[i] for i in edge)
        way = (end.centre - start.centre) / max(abs(end.centre - start.centre), 1e-9)
        shift = -3j * way * (self.directed and edge[::-1] in self.edges)
        return start.centre + way * start.reach(way) + shift, end.centre - way * end.reach(
            way
        ) + shift

    def freest(self, options: Iterable[Box], own: Edge | None = None) -> Box:
        """The first of these boxes that has room around it, or else the one with the most."""
        import numpy as np

        taken = self._taken
        lines = [self.segment(e) for e in self.edges if e[0] != e[1] and {*e} != {*(own or ())}]
        starts, ends = np.array(lines or [(1e6, 1e6)], complex).T

        def room(box: Box) -> float:
            across = box.centre + np.array([-1, 0, 1]) * max(0, box.size.real - box.size.imag) / 2
            to_edges = distances_to_segments(across, starts, ends).min() - box.size.imag / 2
            return min(2, float(to_edges), *(box.gap(other) + 1.5 for other in taken))

        return max(options, key=room)


@dataclass(frozen=True)
class Server:
    """A server in a drawing, whose label a class may have too."""

    label: Label

    def __str__(self) -> str:
        return str(self.label)


class _Network(NamedTuple):
    """What is drawn of any model."""

    rates: dict[Label, Expr]
    edges: tuple[Edge, ...]
    directed: bool

    @property
    def classes(self) -> tuple[Label, ...]:
        return tuple(self.rates)


def _network(model: AnyModel) -> _Network:
    if isinstance(model, MatchingModel):
        return _Network(model.rates, model.edges, model.graph.is_directed())
    service = solver_of(model).description.server_rates
    rates = model.rates | {Server(k): rate for k, rate in service.items()}
    return _Network(rates, tuple((i, Server(k)) for i, k in model.edges), False)


def _in_two_rows(network: _Network) -> list[complex]:
    """Classes above and servers below, each row ordered by where its neighbours are."""
    graph = nx.Graph(network.edges)
    graph.add_nodes_from(network.classes)
    rows = [[i for i in network.classes if isinstance(i, Server) == low] for low in (False, True)]
    places: dict[Label, float] = {}
    for turn in range(6):
        row = rows[turn % 2]
        if turn:
            row.sort(key=lambda i: fmean(places[j] for j in graph[i]) if graph[i] else math.inf)
        places |= {i: k - len(row) / 2 for k, i in enumerate(row)}
    height = max(1.2, max(map(len, rows)) / 5)
    return [complex(places[i], -height * isinstance(i, Server)) for i in network.classes]


def _note(value: Expr) -> Math:
    if value.is_Rational and max(abs(value.p), value.q) < 1000:
        return Math(str(value), str(value))
    note = as_math(value.evalf(3) if value.is_number else value)
    if width(note.latex) > 120 and not value.is_Symbol:
        raise InputError(
            'These formulas are too long for the graph. Give numbers, or annotate="none".'
        )
    return note


def _beside(box: Box, size: complex, outward: complex, gap: float) -> list[Box]:
    """Places for a box next to another, the most outward first."""
    ways = (cmath.rect(1, k * math.pi / 8) for k in range(16))
    order = sorted(ways, key=lambda way: -round((way * outward.conjugate()).real, 6))
    return [
        Box(box.centre + way * (Box(0, box.size + size).reach(way) + gap), size) for way in order
    ]


def _given(model: _Network, positions: Any) -> list[complex]:
    if not isinstance(positions, Mapping):
        raise InputError(f"Positions are a mapping from classes to (x, y), not {positions!r}.")
    try:
        places = [
            complex(float(x), float(y))
            for x, y in per_label(positions, Index(model.classes), "position")
        ]
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError("A position is a pair of numbers, (x, y).") from None
    if len(set(places)) < len(places) or not all(map(cmath.isfinite, places)):
        raise InputError("Positions must be finite, and no two classes can have the same one.")
    return places


def _apart(centres: list[complex], sizes: list[complex]) -> list[complex]:
    """The centres, nudged within their frame until no two boxes overlap or no room is left."""
    import numpy as np

    z, reach = np.array(centres), np.add.outer(sizes, sizes) / 2 + (2 + 2j)
    left, right, low, high = z.real.min(), z.real.max(), z.imag.min(), z.imag.max()
    for _ in range(60 if len(z) < 150 else 0):
        gaps = np.subtract.outer(z, z)
        touch = (abs(gaps.real) < reach.real) & (abs(gaps.imag) < reach.imag) & (gaps != 0)
        if not touch.any():
            break
        z = z + (touch * gaps / np.maximum(abs(gaps), 1e-9)).sum(axis=1)
        z = z.real.clip(left, right) + 1j * z.imag.clip(low, high)
    return [*map(complex, z)]


def _at_scale(
    model: _Network, places: list[complex], scale: float, notes: dict[Any, Math]
) -> Drawing:
    sizes = [max(_HEIGHT, width(escape.text(i), True) + 7) + 1j * _HEIGHT for i in model.classes]
    boxes = dict(zip(model.classes, map(Box, _apart([scale * z for z in places], sizes), sizes)))
    scene = Drawing(boxes, model.edges, model.directed)

    def outward(i: Label) -> complex:
        ways = [
            boxes[i].centre - boxes[j].centre for e in scene.edges if i in e for j in e if j != i
        ]
        return sum(way / abs(way) for way in ways) + 0.01j

    for i in (i for i, j in scene.edges if i == j):
        scene.loops[i] = scene.freest(_beside(boxes[i], _HEIGHT * (1 + 1j), outward(i), -5))
    for key, note in notes.items():
        size, (i, j) = width(note.latex) + 2 + 11j, (key[0], key[-1])
        if i == j:
            near = scene.loops[i] if len(key) == 2 else boxes[i]
            box = scene.freest(_beside(near, size, outward(i), 2))
        else:
            start, end = scene.segment(key)
            shares = (
                (0.7, 0.6, 0.8)
                if scene.directed and (j, i) in scene.edges
                else (0.5, 0.4, 0.6, 0.3, 0.7)
            )
            box = scene.freest((Box(start + s * (end - start), size) for s in shares), key)
        scene.notes.append((note, box, i != j))
    return scene


def _require_clear_edges(scene: Drawing) -> None:
    """An edge that runs behind a class would read as two edges."""
    import numpy as np

    labels, centres = [*scene.boxes], np.array([box.centre for box in scene.boxes.values()])
    for i, j in (edge for edge in scene.edges if edge[0] != edge[1]):
        ends = (np.array([scene.boxes[end].centre]) for end in (i, j))
        for k in np.flatnonzero(distances_to_segments(centres, *ends) < _HEIGHT / 3):
            if labels[k] not in (i, j):
                raise InputError(
                    f"At these positions the edge from {i} to {j} runs through class {labels[k]}. "
                    "Move one of the three."
                )


def drawing(source: AnyModel, annotate: str, line_width: float, positions: Any) -> Drawing:
    """The compatibility graph, as large as its labels need and no wider than the line."""
    one_of("annotation", annotate, ANNOTATIONS)
    model = _network(source)
    DRAWING.check(len(model.classes) + len(model.edges), source.budget)
    if isinstance(source, MatchingModel):
        places = layout(source.graph) if positions is None else _given(model, positions)
    elif positions is None:
        places = _in_two_rows(model)
    else:
        raise InputError("Classes and servers are drawn in two rows. Leave out the positions.")
    notes: dict[Any, Math] = {(i,): _note(r) for i, r in model.rates.items() if annotate == "rates"}
    if annotate == "matching_rates":
        notes |= {e: _note(source.matching_rate(*own)) for e, own in zip(model.edges, source.edges)}
    place = dict(zip(model.classes, places))
    lengths = [abs(place[i] - place[j]) for i, j in model.edges if i != j] or [1]
    widest = max(width(escape.text(i), True) for i in model.classes)
    on_edges = max((width(note.latex) for key, note in notes.items() if len(key) == 2), default=0)
    nearest = min((abs(a - b) for k, a in enumerate(places) for b in places[:k]), default=1)
    scale = max(_EDGE * len(lengths) / sum(lengths), (widest + 24 + 1.3 * on_edges) / nearest)
    for _ in range(8):
        scene = _at_scale(model, places, scale, notes)
        excess = max(scene.frame.size.real / (line_width - _INDENT), scene.frame.size.imag / 480)
        if excess <= 1:
            break
        scale /= excess * 1.02
    if positions is not None:
        _require_clear_edges(scene)
    return scene
