"""Figures as TikZ and pgfplots source."""

import math
from typing import Any

from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.errors import InputError
from symmatch.models.matching import MatchingModel
from symmatch.render.figures.geometry import COLORS, MOST_IN_LEGEND, Chart, Drawing, chart, drawing
from symmatch.render.notation import escape
from symmatch.render.notation.formulas import Printer

_DASHES = ("densely dashed", "densely dashdotted", "densely dotted", "dashdotdotted")
_MOST_POINTS = 400  # Of one curve: more would not show, and would fill TeX's memory.


def _color(k: int) -> str:
    red, green, blue = bytes.fromhex(COLORS[k % len(COLORS)])
    return f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _coordinates(points: Any) -> str:
    pairs = [f"({x:.6g},{y:.5g})" for x, y in points]
    return "\n      ".join(" ".join(pairs[k : k + 5]) for k in range(0, len(pairs), 5))


def _axis(options: list[str], lines: list[str]) -> list[str]:
    listed = ",\n    ".join(
        [
            *options,
            "grid=major, scaled ticks=false",
            "xlabel near ticks",
            "ylabel near ticks",
        ]
    )
    return [f"  \\begin{{axis}}[\n    {listed},\n  ]", *lines, r"  \end{axis}"]


def _chart(scene: Chart, parameter: str) -> list[str]:
    lines, step = [], math.ceil(len(scene.x) / _MOST_POINTS)
    for k, (name, values) in enumerate(scene.curves.items()):
        style = (
            "black" if name == "Overall" else f"{_color(k - 1)}, {_DASHES[(k - 1) % len(_DASHES)]}"
        )
        # Values far above the frame overflow TeX's lengths.
        points = [
            (x, y if math.isnan(y) else min(y, 20 * scene.top))
            for n, (x, y) in enumerate(zip(scene.x, values))
            if n % step == 0 or n == len(values) - 1 or math.isnan(y)
        ]
        lines.append(
            f"    \\addplot[thick, no markers, {style}] coordinates {{\n"
            f"      {_coordinates(points)}}};"
        )
        if 1 < len(scene.curves) <= MOST_IN_LEGEND:
            lines.append(rf"    \addlegendentry{{{escape.text(name)}}}")
    columns = max(1, min(5, 60 // (5 + max(map(len, scene.curves)))))
    options = [
        "width=10.5cm, height=6.5cm, unbounded coords=jump",
        f"xlabel={{${parameter}$}}, ylabel={{{scene.title}}}, ymin=0, ymax={scene.top:.4g}",
        f"xmin={scene.x[0]:.6g}, xmax={scene.x[-1]:.6g}"
        if scene.x[0] < scene.x[-1]
        else "enlargelimits",
        f"legend columns={columns}, legend cell align=left",
        "legend style={/tikz/every even column/.append style={column sep=1em}}",
        r"legend style={at={(0.5,1.03)}, anchor=south, draw=none, font=\small}",
    ]
    if 0.001 < scene.top < 10_000:
        options.append("yticklabel style={/pgf/number format/.cd, fixed, precision=4}")
    return _axis(options, lines)


def _graph(scene: Drawing) -> list[str]:
    node = {i: f"n{k}" for k, i in enumerate(scene.places)}
    lines = []
    for i, (x, y) in scene.places.items():
        style = "draw, rounded corners=2pt, fill=blue!12, minimum size=5.5mm"
        if i in scene.class_notes:
            angle = scene.outward[i] + 90 * ((i, i) in scene.edges)
            style += f", label={{{angle:.0f}:{{${scene.class_notes[i].latex}$}}}}"
        lines.append(rf"  \node[{style}] ({node[i]}) at ({x:.2f},{y:.2f}) {{{escape.text(i)}}};")
    for i, j in scene.edges:
        way = ["-latex"] * scene.directed
        if i == j:
            way.append(
                f"out={scene.outward[i] - 30:.0f}, in={scene.outward[i] + 30:.0f}, looseness=8"
            )
        elif (j, i) in scene.edges:
            way.append("bend left=15")
        note = (
            rf" node[fill=white, inner sep=1pt, font=\small] {{${scene.edge_notes[i, j].latex}$}}"
            if (i, j) in scene.edge_notes
            else ""
        )
        lines.append(rf"  \draw ({node[i]}) edge[{', '.join(way)}]{note} ({node[j]});")
    return lines


def _slice(scene: StabilitySlice) -> list[str]:
    rings = (
        " --\n      ".join(f"(axis cs:{x:.5g},{y:.5g})" for x, y in ring) + " -- cycle"
        for ring in scene.outlines
    )
    x, y = (Printer().line(symbol) for symbol in scene.parameters)
    (left, right), (low, high) = scene.spans
    options = [
        f"width=8cm, height=8cm, axis on top, xlabel={{${x}$}}, ylabel={{${y}$}}",
        f"xmin={left:g}, xmax={right:g}, ymin={low:g}, ymax={high:g}",
        "title={Stable where shaded}",
    ]
    frame = f"    \\addplot[draw=none] coordinates {{({left:g},{low:g}) ({right:g},{high:g})}};"
    return _axis(
        options,
        [frame, rf"    \draw[{_color(0)}, thick, fill=blue!12, even odd rule] {' '.join(rings)};"],
    )


def tikz(
    thing: Any, metric: str | None = None, *, top: float | None = None, annotate: str = "rates"
) -> str:
    """The figure of `plot` as a tikzpicture. A graph needs tikz, and the others pgfplots."""
    if isinstance(thing, Sweep):
        lines = _chart(chart(thing, metric, top), Printer().line(thing.parameter))
    elif isinstance(thing, MatchingModel):
        lines = _graph(drawing(thing, annotate))
    elif isinstance(thing, StabilitySlice):
        lines = _slice(thing)
    else:
        raise InputError(
            f"A figure shows a sweep, a model or a slice, not a {type(thing).__name__}."
        )
    return "\n".join([r"\begin{tikzpicture}", *lines, r"\end{tikzpicture}"])
