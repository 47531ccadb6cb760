"""Figures in matplotlib. They belong to no window, and no global setting is touched."""

import io
import re
from typing import Any

from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.errors import InputError
from symmatch.models.base import Model
from symmatch.render.content.blocks import Math, as_math
from symmatch.render.figures.charts import COLORS, MOST_IN_LEGEND, OVERALL, Chart, chart
from symmatch.render.figures.drawings import Drawing, Server, drawing
from symmatch.render.notation.widths import valid_width

_DASHES = ("--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))
_INCH = 72.27  # In TeX's points.
_SCREEN = 460.0  # The width of a figure, unless one is given.


def image(figure: Any, kind: str) -> bytes:
    """A figure as the bytes of a PDF, SVG or PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130 if kind == "png" else "figure")
    return buffer.getvalue()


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


def _axes(given: Any, size: complex, constrained: bool = True) -> Any:
    """The user's axes, or those of a new figure of this size in points."""
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if given is not None:
        if not isinstance(given, Axes):
            raise InputError(f"ax must be matplotlib Axes, not a {type(given).__name__}.")
        return given
    figure = Figure(
        (size.real / _INCH, size.imag / _INCH), layout="constrained" if constrained else None
    )
    return figure.add_subplot() if constrained else figure.add_axes((0, 0, 1, 1))


def _label(name: Math) -> str:
    return _literal(name.text) if name.latex.startswith(r"\text{") else _mathtext(name)


def _chart(scene: Chart, ax: Any, width: float) -> Any:
    names = [_literal(name) for name in scene.curves]
    shown = len(names) if 1 < len(names) <= MOST_IN_LEGEND else 0
    columns = max(1, min(shown, int(width / (40 + 6 * max(map(len, names))))))
    axes = _axes(ax, complex(width, 40 + width * 0.45 + 15 * -(-shown // columns)))
    lines, coloured = [], 0
    for name, points in scene.curves.items():
        style: dict[str, Any] = {
            "color": "black",
            "marker": "o" * (scene.is_discrete or len(points) < 4),
            "markersize": 4,
        }
        if name != OVERALL and len(names) > 1:
            style |= {
                "color": f"#{COLORS[coloured % len(COLORS)]}",
                "linestyle": _DASHES[coloured % len(_DASHES)],
            }
            coloured += 1
        style |= {"linestyle": ":", "linewidth": 0.8} if scene.is_discrete else {}
        lines += axes.plot(*zip(*points), label=_literal(name), **style)
    axes.set(
        xlabel=_label(scene.x_label),
        ylabel=_label(scene.y_label),
        xlim=scene.span,
        ylim=(0, scene.top),
    )
    if scene.is_discrete:
        axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.3)
    if shown and ax is None:
        axes.figure.legend(
            lines, names, loc="outside upper center", ncols=columns, frameon=False, columnspacing=1
        )
    elif shown:
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}
        axes.legend(lines, names, fontsize="small", ncols=min(shown, 4), columnspacing=1, **above)
    return axes


def _graph(scene: Drawing, ax: Any) -> Any:
    from matplotlib.patches import Circle, FancyBboxPatch

    frame = scene.frame
    low, high = (frame.centre + side * (frame.size / 2 + 2 + 2j) for side in (-1, 1))
    axes = _axes(ax, high - low, constrained=False)
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    axes.set_axis_off()
    axes.apply_aspect()
    scale = axes.get_window_extent().width * _INCH / axes.figure.dpi / (high - low).real
    centred = {"ha": "center", "va": "center", "fontsize": 9 * min(scale, 1.5)}
    for edge in (edge for edge in scene.edges if edge[0] != edge[1]):
        start, end = (
            scene.segment(edge) if scene.directed else (scene.boxes[i].centre for i in edge)
        )
        arrow = {"arrowstyle": "-|>" if scene.directed else "-", "shrinkA": 0, "shrinkB": 0}
        axes.annotate(
            "",
            (end.real, end.imag),
            (start.real, start.imag),
            arrowprops=arrow | {"color": "black"},
            zorder=1,
        )
    for loop in scene.loops.values():
        axes.add_patch(Circle((loop.centre.real, loop.centre.imag), loop.size.real / 2, fill=False))
    for note, box, on_edge in scene.notes:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1} if on_edge else None
        style = centred | {"bbox": backing, "color": "black" if on_edge else f"#{COLORS[0]}"}
        axes.text(box.centre.real, box.centre.imag, _mathtext(note), **style)
    for i, box in scene.boxes.items():
        # In the drawing's own units, so that loops and arrows meet it on axes of any size.
        radius, color = (8, "#FCE8D5") if isinstance(i, Server) else (2, "#DDE8F5")
        corner, size = box.centre - box.size / 2, box.size
        shape = (
            (corner.real, corner.imag),
            size.real,
            size.imag,
            f"round,pad=0,rounding_size={radius}",
        )
        axes.add_patch(FancyBboxPatch(*shape, facecolor=color, zorder=3))
        axes.text(box.centre.real, box.centre.imag, _literal(i), zorder=4, **centred)
    return axes


def _slice(scene: StabilitySlice, ax: Any, width: float) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    axes = _axes(ax, width * (1 + 0.9j))
    if rings := [Path([*outline, outline[0]], closed=True) for outline in scene.outlines]:
        region = Path.make_compound_path(*rings)
        axes.add_patch(PathPatch(region, facecolor="#DDE8F5", edgecolor=f"#{COLORS[0]}"))
    x, y = (_mathtext(as_math(symbol)) for symbol in scene.parameters)
    axes.set(
        xlim=scene.spans[0], ylim=scene.spans[1], xlabel=x, ylabel=y, title="Stable where shaded"
    )
    axes.grid(alpha=0.3)
    return axes


def plot(
    thing: Any,
    metric: str | None = None,
    *,
    top: float | None = None,
    annotate: str = "rates",
    width: float | None = None,
    positions: Any = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    ax: Any = None,
) -> Any:
    """A matplotlib Figure of a sweep, a law, a model's graph or a slice of its stability region.

    A sweep shows one ``metric``, up to ``top``. A list of sweeps or of laws overlays them, and a
    mapping names them too. A graph carries its "rates", its "matching_rates" or "none", and
    ``positions`` maps its classes to (x, y). ``width`` is in points. With ``ax``, it draws there.
    """
    points = _SCREEN if width is None else valid_width(width)
    if isinstance(thing, Model):
        axes = _graph(drawing(thing, annotate, points, positions), ax)
    elif isinstance(thing, StabilitySlice):
        axes = _slice(thing, ax, 330 if width is None else points)
    else:
        axes = _chart(chart(thing, metric, top), ax, points)
    axes.set(
        **{
            name: str(text)
            for name, text in (("xlabel", xlabel), ("ylabel", ylabel))
            if text is not None
        }
    )
    return axes.figure
