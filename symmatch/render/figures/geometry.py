"""What a figure shows, worked out once for both matplotlib and TikZ."""

import math
from dataclasses import dataclass
from typing import Any

import networkx as nx
from sympy import Expr

from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import TITLES
from symmatch.budget import Limit
from symmatch.errors import InputError, one_of, real_number
from symmatch.labels import Edge, Label
from symmatch.models.matching import MatchingModel
from symmatch.render.content.blocks import Math, as_math
from symmatch.render.content.results import edge_name
from symmatch.render.notation.widths import width

DRAWING = Limit("Drawing this graph", 1_500, "classes and edges", "Draw a part of it")

#: From Okabe and Ito's palette for colour-blind readers, then three more. Dashes differ too.
COLORS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7F3C8D", "8C6D31", "777777")
MOST_IN_LEGEND = 12
ANNOTATIONS = ("rates", "matching_rates", "none")


@dataclass
class Chart:
    """One metric against the parameter. Gaps are NaN, and equal curves share one entry."""

    title: str
    x: list[float]
    curves: dict[str, list[float]]
    top: float


def chart(sweep: Sweep, metric: str | None, top: float | None) -> Chart:
    """The chart of one metric, by default the mean matching time or else the first."""
    names = list(dict.fromkeys(key[0] for key in sweep.columns))
    if not names:
        raise InputError("This sweep has no metric to plot.")
    if metric is None or (isinstance(metric, str) and not metric):
        metric = "mean_matching_time" if "mean_matching_time" in names else names[0]
    top = None if top is None else real_number(top, "The top of the axis")
    one_of("metric of this sweep", metric, names)
    order = sorted(range(len(sweep.values)), key=lambda k: float(sweep.values[k]))
    groups: dict[tuple[Any, ...], tuple[list[str], list[float]]] = {}
    for (name, *labels), column in sweep.columns.items():
        if name == metric:
            values = [math.nan if (value := column[k]) is None else value for k in order]
            alike = (bool(labels), *(f"{value:.8g}" for value in values))
            legend = edge_name(sweep.model, labels) if labels else "Overall"
            groups.setdefault(alike, ([], values))[0].append(legend)
    curves = {
        ", ".join(names[:4]) + ", ..." * (len(names) > 4): values
        for names, values in groups.values()
    }
    finite = sorted(v for values in curves.values() for v in values if math.isfinite(v))
    if not finite:
        raise InputError(
            "The model is stable at none of these values, so there is nothing to plot."
        )
    if top is None:  # A curve that diverges must not flatten the rest.
        usual = finite[len(finite) * 9 // 10]
        top = 1.05 * finite[-1] if finite[-1] <= 2.5 * usual else 2 * usual
        top = 1 if metric.endswith("probability") and 0.7 < finite[-1] else top or 1  # noqa: SIM300
    return Chart(TITLES[metric], [float(sweep.values[k]) for k in order], curves, float(top))


@dataclass
class Drawing:
    """A graph laid out in centimetres, with LaTeX beside its classes or on its edges."""

    places: dict[Label, tuple[float, float]]
    outward: dict[Label, float]  #: the direction, in degrees, with the most room
    edges: tuple[Edge, ...]
    directed: bool
    class_notes: dict[Label, Math]
    edge_notes: dict[Edge, Math]


def _note(value: Expr) -> Math:
    if value.is_Rational and max(abs(value.p), value.q) < 1000:
        return Math(str(value), str(value))
    note = as_math(value.evalf(3) if value.is_number else value)
    if width(note.latex) > 120 and not value.is_Symbol:
        raise InputError(
            'These formulas are too long for the graph. Give numbers, or annotate="none".'
        )
    return note


def drawing(model: MatchingModel, annotate: str) -> Drawing:
    """The compatibility graph, about 11 cm wide at most."""
    import numpy as np

    one_of("annotation", annotate, ANNOTATIONS)
    graph = nx.Graph(model.graph)
    DRAWING.check(len(graph) + len(model.edges), model.budget)
    distances = dict(nx.shortest_path_length(graph))
    far = 2 + max(max(row.values()) for row in distances.values())
    layout = nx.kamada_kawai_layout(
        graph, {i: {j: distances[i].get(j, far) for j in graph} for i in graph}
    )
    points = np.array([layout[i] for i in graph]).round(9)
    _, spreads, axes = np.linalg.svd(points)
    if len(spreads) > 1 and spreads[0] > 1.01 * spreads[1]:
        points = points @ axes.T  # Lay its longest side flat.
    points[:, 0] *= -1 if points[0, 0] > 0 else 1
    position = dict(zip(graph, points))
    lengths = [np.hypot(*(position[i] - position[j])) for i, j in graph.edges if i != j]
    longest_label = max(len(str(i)) for i in graph)
    wanted = (1.7 + 0.15 * longest_label + 0.4 * (annotate != "none")) / np.median(lengths or [1])
    points *= min(wanted, *(np.array([10.5, 9.0]) / np.maximum(np.ptp(points, axis=0), 1e-9)))
    places = {i: (float(x), float(y)) for i, (x, y) in zip(graph, points)}
    outward = {}
    for i, (x, y) in places.items():
        angles = sorted(
            math.degrees(math.atan2(places[j][1] - y, places[j][0] - x)) for j in graph[i] if j != i
        ) or [270]
        gap, start = max((b - a, a) for a, b in zip(angles, [*angles[1:], angles[0] + 360]))
        outward[i] = (start + gap / 2) % 360
    rates = {i: _note(rate) for i, rate in model.rates.items()} if annotate == "rates" else {}
    flows = (
        {e: _note(model.matching_rate(*e)) for e in model.edges}
        if annotate == "matching_rates"
        else {}
    )
    return Drawing(places, outward, model.edges, model.graph.is_directed(), rates, flows)
