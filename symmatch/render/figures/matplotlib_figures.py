"""Figures in matplotlib. They belong to no window, and no global setting is touched."""

import io
import math
import re
from typing import Any

from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.errors import InputError
from symmatch.models.matching import MatchingModel
from symmatch.render.content.blocks import Math, as_math
from symmatch.render.figures.geometry import COLORS, MOST_IN_LEGEND, Chart, Drawing, chart, drawing

_DASHES = ("--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))


def image(figure: Any, kind: str) -> bytes:
    """A figure as the bytes of a PDF, SVG or PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130 if kind == "png" else "figure")
    return buffer.getvalue()


def _axes(size: tuple[float, float]) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").add_subplot()


def _literal(words: object) -> str:
    return str(words).replace("$", r"\$")


def _mathtext(name: Math) -> str:
    """Our LaTeX for matplotlib, or plain text where matplotlib would misread it."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${name.latex}$")
    except ValueError:
        return _literal(name.text)
    escaped = re.search(r"\\text\{[^}]*[\\{]", name.latex)
    return _literal(name.text.replace("`", "")) if escaped else f"${name.latex}$"


def _chart(scene: Chart, parameter: Math) -> Any:
    axes = _axes((6.4, 3.8))
    for k, (name, values) in enumerate(scene.curves.items()):
        style = {
            "color": f"#{COLORS[(k - 1) % len(COLORS)]}",
            "linestyle": _DASHES[(k - 1) % len(_DASHES)],
        }
        axes.plot(
            scene.x,
            values,
            **({"color": "black"} if name == "Overall" else style),
            marker="o" * (len(values) < 4),
        )
    axes.set(xlabel=_mathtext(parameter), ylabel=scene.title, ylim=(0, scene.top))
    if scene.x[0] < scene.x[-1]:
        axes.set_xlim(scene.x[0], scene.x[-1])
    axes.grid(alpha=0.3)
    names = [_literal(name) for name in scene.curves]
    if len(names) > 1:
        shown = len(names) if len(names) <= MOST_IN_LEGEND else int("Overall" in names)
        axes.figure.legend(
            axes.lines[:shown], names[:shown], loc="outside right upper", frameon=False
        )
    return axes.figure


def _graph(scene: Drawing) -> Any:
    from matplotlib.patches import Circle

    xs, ys = zip(*scene.places.values())
    spans = [(min(values) - 1.6, max(values) + 1.6) for values in (xs, ys)]
    axes = _axes(((spans[0][1] - spans[0][0]) / 2, (spans[1][1] - spans[1][0]) / 2))
    axes.set(xlim=spans[0], ylim=spans[1], aspect="equal")
    axes.set_axis_off()
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    centred = {"ha": "center", "va": "center"}

    def beside(i: Any, distance: float) -> tuple[float, float]:
        angle, (x, y) = math.radians(scene.outward[i]), scene.places[i]
        return x + distance * math.cos(angle), y + distance * math.sin(angle)

    for i, j in scene.edges:
        (x, y), (u, v) = scene.places[i], scene.places[j]
        middle = ((x + u) / 2, (y + v) / 2)
        if i == j:
            axes.add_patch(Circle(beside(i, 0.38), 0.3, fill=False))
            middle = beside(i, 0.95)
        elif scene.directed:
            arrow = {"arrowstyle": "-|>", "shrinkA": 11, "shrinkB": 11, "color": "black"}
            axes.annotate("", (u, v), (x, y), arrowprops=arrow)
            middle = (0.35 * x + 0.65 * u, 0.35 * y + 0.65 * v)
        else:
            axes.plot([x, u], [y, v], color="black", linewidth=1)
        if (i, j) in scene.edge_notes:
            axes.text(*middle, _mathtext(scene.edge_notes[i, j]), bbox=backing, **centred)
    for i, place in scene.places.items():
        frame = {"boxstyle": "round,pad=0.4", "facecolor": "#DDE8F5"}
        axes.text(*place, _literal(i), bbox=frame, zorder=4, **centred)
        if i in scene.class_notes:
            note, looped = _mathtext(scene.class_notes[i]), (i, i) in scene.edges
            spot = (
                (place[0], place[1] + 0.5)
                if len(str(i)) > 3
                else beside(i, (1.1 if looped else 0.75) + 0.1 * len(str(i)))
            )
            axes.text(*spot, note, color=f"#{COLORS[0]}", bbox=backing, **centred)
    return axes.figure


def _slice(scene: StabilitySlice) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    axes = _axes((4.6, 4.2))
    rings = [Path([*outline, outline[0]], closed=True) for outline in scene.outlines]
    if rings:
        axes.add_patch(
            PathPatch(
                Path.make_compound_path(*rings), facecolor="#DDE8F5", edgecolor=f"#{COLORS[0]}"
            )
        )
    x, y = (_mathtext(as_math(symbol)) for symbol in scene.parameters)
    axes.set(
        xlim=scene.spans[0], ylim=scene.spans[1], xlabel=x, ylabel=y, title="Stable where shaded"
    )
    axes.grid(alpha=0.3)
    return axes.figure


def plot(
    thing: Any, metric: str | None = None, *, top: float | None = None, annotate: str = "rates"
) -> Any:
    """A matplotlib Figure of a sweep, of a model's graph, or of a slice of its stability region.

    A sweep shows one ``metric``, up to ``top``. A graph carries its "rates", its "matching_rates"
    or "none".
    """
    if isinstance(thing, Sweep):
        return _chart(chart(thing, metric, top), as_math(thing.parameter))
    if isinstance(thing, MatchingModel):
        return _graph(drawing(thing, annotate))
    if isinstance(thing, StabilitySlice):
        return _slice(thing)
    raise InputError(f"A figure shows a sweep, a model or a slice, not a {type(thing).__name__}.")
