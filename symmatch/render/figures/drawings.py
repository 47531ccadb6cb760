"""A model's graph with its labels, worked out once for both matplotlib and TikZ."""

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean
from typing import Any

import networkx as nx
from sympy import Expr

from symmatch.budget import Task
from symmatch.errors import InputError, quoted
from symmatch.labels import Edge, Index, Label
from symmatch.models.base import AnyModel
from symmatch.models.inputs import per_label
from symmatch.models.shared_metrics import MATCHING_RATE
from symmatch.render.figures.layout import distances_to_segments, layout
from symmatch.render.notation import escape
from symmatch.render.notation.widths import width
from symmatch.render.pages.blocks import Math
from symmatch.render.pages.decimals import (
    NumberFormat,
    as_decimal,
    as_given,
    digits_or,
    given_in_prose,
    rounded,
)
from symmatch.render.pages.maths import as_math
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import Network, Presenter, Server, presenter_of

#: A unit is one label or edge that is kept clear of one class.
DRAWING = Task("Drawing this graph", 20_000, "Draw a part of it")
ANNOTATIONS = ("rates", "matching_rates", "none")

_HEIGHT = 16  # Of a class's box or of a note, in points.
_INDENT = 19  # Of a paragraph that begins with the drawing, with a margin for its lines.
_EDGE = 46  # The length of an edge, where there is no need for more.
_TALLEST = 480
_MOST_TO_NUDGE = 150
_IN_A_DRAWING = NumberFormat(usual_digits=3)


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
        to_side = self.size.real / 2 / max(abs(direction.real), 1e-9)
        to_top = self.size.imag / 2 / max(abs(direction.imag), 1e-9)
        return min(to_side, to_top)


@dataclass(frozen=True)
class Annotation:
    """A rate beside a class, or a matching rate on an edge."""

    math: Math
    box: Box
    is_on_edge: bool


@dataclass
class Drawing:
    """Classes in boxes, edges between them, and notes in the gaps."""

    boxes: dict[Label, Box]
    edges: tuple[Edge, ...]
    directed: bool
    loops: dict[Label, Box] = field(default_factory=dict)  #: the circle of each loop
    notes: list[Annotation] = field(default_factory=list)

    @property
    def _taken(self) -> list[Box]:
        return [*self.boxes.values(), *self.loops.values(), *(note.box for note in self.notes)]

    @property
    def frame(self) -> Box:
        """The rectangle around everything."""
        corners = [box.centre + side * box.size / 2 for box in self._taken for side in (1, -1)]
        xs = [corner.real for corner in corners]
        ys = [corner.imag for corner in corners]
        low, high = complex(min(xs), min(ys)), complex(max(xs), max(ys))
        return Box((low + high) / 2, high - low)

    def has_opposite(self, edge: Edge) -> bool:
        """Whether it is an arc, and another arc runs the other way."""
        i, j = edge
        return self.directed and (j, i) in self.edges

    def segment(self, edge: Edge) -> tuple[complex, complex]:
        """An edge from border to border. Two opposite arcs run side by side."""
        start, end = (self.boxes[i] for i in edge)
        way = (end.centre - start.centre) / max(abs(end.centre - start.centre), 1e-9)
        shift = -3j * way if self.has_opposite(edge) else 0
        first = start.centre + way * start.reach(way) + shift
        last = end.centre - way * end.reach(way) + shift
        return first, last

    @property
    def lines(self) -> list[tuple[complex, complex]]:
        """The ends of each edge but the loops. An arrow meets the borders of its two boxes."""
        edges = [(i, j) for i, j in self.edges if i != j]
        if self.directed:
            return [self.segment(edge) for edge in edges]
        return [(self.boxes[i].centre, self.boxes[j].centre) for i, j in edges]

    def outward(self, i: Label) -> complex:
        """The direction from a class away from its neighbours."""
        total = 0j
        for edge in self.edges:
            if i in edge:
                for j in set(edge) - {i}:
                    way = self.boxes[i].centre - self.boxes[j].centre
                    total += way / abs(way)
        return total + 0.01j

    def freest(self, options: Iterable[Box], on_edge: Iterable[Label] = ()) -> Box:
        """The first of these boxes that has room around it, or else the one with the most.

        A box may cover the edge that it is on.
        """
        import numpy as np

        taken = self._taken
        covered = set(on_edge)
        lines = [self.segment((i, j)) for i, j in self.edges if i != j and {i, j} != covered]
        far_away = (1e6, 1e6)
        starts, ends = np.array(lines or [far_away], complex).T

        def room(box: Box) -> float:
            across = box.centre + np.array([-1, 0, 1]) * max(0, box.size.real - box.size.imag) / 2
            to_edges = distances_to_segments(across, starts, ends).min() - box.size.imag / 2
            return min(2, float(to_edges), *(box.gap(other) + 1.5 for other in taken))

        return max(options, key=room)


def _in_two_rows(network: Network) -> list[complex]:
    """Classes above and servers below, each row ordered by where its neighbours are."""
    graph = nx.Graph(network.edges)
    graph.add_nodes_from(network.rates)
    upper = [node for node in network.rates if not isinstance(node, Server)]
    lower: list[Label] = [node for node in network.rates if isinstance(node, Server)]
    xs: dict[Label, float] = {}

    def spread(row: list[Label]) -> None:
        xs.update({node: k - len(row) / 2 for k, node in enumerate(row)})

    def among_neighbours(node: Label) -> float:
        return fmean(xs[other] for other in graph[node]) if graph[node] else math.inf

    spread(upper)
    for row in (lower, upper, lower, upper, lower):
        row.sort(key=among_neighbours)
        spread(row)
    height = max(1.2, max(len(upper), len(lower)) / 5)
    depths = dict.fromkeys(upper, 0.0) | dict.fromkeys(lower, height)
    return [complex(xs[node], -depths[node]) for node in network.rates]


def _note(value: Expr, is_input: bool = False) -> Math:
    """A drawing has little room, so it shows three digits unless the user asks for more."""
    if (
        _IN_A_DRAWING.is_long(as_given(value))
        if is_input
        else _IN_A_DRAWING.shows_as_decimal(value)
    ):
        return as_decimal(rounded(value, digits_or(_IN_A_DRAWING.usual_digits)))
    note = given_in_prose(value) if is_input or value.is_Rational else as_math(value)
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


def _given(network: Network, positions: Any) -> list[complex]:
    if not isinstance(positions, Mapping):
        raise InputError(
            f"Positions are a mapping from classes to (x, y), not {quoted(positions)}."
        )
    try:
        places = [
            complex(float(x), float(y))
            for x, y in per_label(positions, Index(tuple(network.rates)), "position")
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

    if len(centres) >= _MOST_TO_NUDGE:
        return centres
    z = np.array(centres)
    reach = np.add.outer(sizes, sizes) / 2 + (2 + 2j)
    left, right = z.real.min(), z.real.max()
    low, high = z.imag.min(), z.imag.max()
    for _ in range(60):
        gaps = np.subtract.outer(z, z)
        touch = (abs(gaps.real) < reach.real) & (abs(gaps.imag) < reach.imag) & (gaps != 0)
        if not touch.any():
            break
        z = z + (touch * gaps / np.maximum(abs(gaps), 1e-9)).sum(axis=1)
        z = z.real.clip(left, right) + 1j * z.imag.clip(low, high)
    return [complex(centre) for centre in z]


@dataclass(frozen=True)
class _Notes:
    """What is to be written beside the classes, and on the edges."""

    of_nodes: dict[Label, Math] = field(default_factory=dict)
    of_edges: dict[Edge, Math] = field(default_factory=dict)


def _size_of(note: Math) -> complex:
    return complex(width(note.latex) + 2, 11)


def _write_beside(scene: Drawing, note: Math, near: Box, i: Label) -> None:
    box = scene.freest(_beside(near, _size_of(note), scene.outward(i), 2))
    scene.notes.append(Annotation(note, box, is_on_edge=False))


def _write_on_edge(scene: Drawing, note: Math, edge: Edge) -> None:
    start, end = scene.segment(edge)
    shares = (0.7, 0.6, 0.8) if scene.has_opposite(edge) else (0.5, 0.4, 0.6, 0.3, 0.7)
    options = (Box(start + share * (end - start), _size_of(note)) for share in shares)
    scene.notes.append(Annotation(note, scene.freest(options, edge), is_on_edge=True))


def _label_width(node: Label) -> float:
    return width(escape.text(node), in_text=True)


def _at_scale(network: Network, places: list[complex], scale: float, notes: _Notes) -> Drawing:
    sizes = [complex(max(_HEIGHT, _label_width(node) + 7), _HEIGHT) for node in network.rates]
    centres = _apart([scale * place for place in places], sizes)
    boxes = {node: Box(*shape) for node, *shape in zip(network.rates, centres, sizes)}
    scene = Drawing(boxes, network.edges, network.directed)
    for i, j in scene.edges:
        if i == j:
            circle = complex(_HEIGHT, _HEIGHT)
            scene.loops[i] = scene.freest(_beside(boxes[i], circle, scene.outward(i), -5))
    for i, note in notes.of_nodes.items():
        _write_beside(scene, note, boxes[i], i)
    for (i, j), note in notes.of_edges.items():
        if i == j:
            _write_beside(scene, note, scene.loops[i], i)
        else:
            _write_on_edge(scene, note, (i, j))
    return scene


def _require_clear_edges(scene: Drawing) -> None:
    """An edge that runs behind a class would read as two edges."""
    import numpy as np

    labels = list(scene.boxes)
    centres = np.array([box.centre for box in scene.boxes.values()])
    for i, j in scene.edges:
        if i == j:
            continue
        start, end = np.array([scene.boxes[i].centre]), np.array([scene.boxes[j].centre])
        for k in np.flatnonzero(distances_to_segments(centres, start, end) < _HEIGHT / 3):
            if labels[k] not in (i, j):
                raise InputError(
                    f"At these positions the edge from {i} to {j} runs through class {labels[k]}. "
                    "Move one of the three."
                )


def _places(network: Network, positions: Any) -> list[complex]:
    if network.graph is None:
        if positions is not None:
            raise InputError("Classes and servers are drawn in two rows. Leave out the positions.")
        return _in_two_rows(network)
    if positions is None:
        return layout(network.graph)
    return _given(network, positions)


def _notes(presenter: Presenter[AnyModel], network: Network, annotate: str) -> _Notes:
    if annotate == "none":
        return _Notes()
    presenter.names.require_distinct()
    if annotate == "rates":
        return _Notes(
            of_nodes={node: _note(rate, is_input=True) for node, rate in network.rates.items()}
        )
    flows = presenter.description.quantities(presenter.kind.metric(MATCHING_RATE.name))
    values = [_note(presenter.solver.value(flow)) for flow in flows]
    return _Notes(of_edges=dict(zip(network.edges, values)))


def _first_scale(network: Network, places: list[complex], notes: _Notes) -> float:
    """Points for each unit of the places: enough for the usual edge, and for the nearest labels."""
    place_of = dict(zip(network.rates, places))
    lengths = [abs(place_of[i] - place_of[j]) for i, j in network.edges if i != j] or [1]
    widest_label = max(map(_label_width, network.rates))
    widest_note = max((width(note.latex) for note in notes.of_edges.values()), default=0)
    nearest = min((abs(a - b) for a, b in combinations(places, 2)), default=1)
    for_edges = _EDGE * len(lengths) / sum(lengths)
    for_labels = (widest_label + 24 + 1.3 * widest_note) / nearest
    return max(for_edges, for_labels)


def drawing(
    model: AnyModel, annotate: str, line_width: float, positions: Any, height: float = math.inf
) -> Drawing:
    """The compatibility graph, as large as its labels need and no wider than the line."""
    presenter = presenter_of(model, PageNames(model))
    network = presenter.network()
    if network is None:
        raise InputError(
            f"There is no graph to draw for {presenter.kind.a_title}. Plot a sweep or a law of it."
        )
    DRAWING.check(len(network.rates) * (len(network.rates) + len(network.edges)), model.budget)
    places = _places(network, positions)
    notes = _notes(presenter, network, annotate)
    scale = _first_scale(network, places, notes)
    for _ in range(8):
        scene = _at_scale(network, places, scale, notes)
        size = scene.frame.size
        excess = max(size.real / (line_width - _INDENT), size.imag / min(height, _TALLEST))
        if excess <= 1:
            break
        scale /= excess * 1.02
    if positions is not None:
        _require_clear_edges(scene)
    return scene
