"""Figures as TikZ and pgfplots source."""

import math
from typing import Any

from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.models.base import Model
from symmatch.render.content.blocks import Math, as_math
from symmatch.render.figures.charts import COLORS, MOST_IN_LEGEND, OVERALL, Chart, chart
from symmatch.render.figures.drawings import Drawing, Server, drawing
from symmatch.render.latex.source import captioned, valid_label
from symmatch.render.notation import escape
from symmatch.render.notation.widths import ARTICLE, valid_width
from symmatch.render.notation.widths import width as text_width

_DASHES = ("densely dashed", "densely dashdotted", "densely dotted", "dashdotdotted")
_MOST_POINTS = 400  # Of one curve: more would not show, and would fill TeX's memory.
_MARGINS = 64  # What the labels and ticks take beside a plot, in points.


def _color(k: int) -> str:
    red, green, blue = bytes.fromhex(COLORS[k % len(COLORS)])
    return f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _coordinates(points: Any) -> str:
    pairs = [f"({x:.6g},{y:.5g})" for x, y in points]
    return "\n      ".join(" ".join(pairs[k : k + 5]) for k in range(0, len(pairs), 5))


def _axis(options: list[str], lines: list[str], labels: list[str], size: complex) -> list[str]:
    listed = ",\n    ".join(
        [
            f"scale only axis, width={size.real:.0f}pt, height={size.imag:.0f}pt",
            f"xlabel={{{labels[0]}}}, ylabel={{{labels[1]}}}, xlabel near ticks, ylabel near ticks",
            "grid=major, scaled ticks=false",
            r"tick label style={font=\small}, label style={font=\small}",
            *options,
        ]
    )
    return [f"  \\begin{{axis}}[\n    {listed},\n  ]", *lines, r"  \end{axis}"]


def _styles(scene: Chart) -> dict[str, str]:
    coloured = [name for name in scene.curves if name != OVERALL and len(scene.curves) > 1]
    styles = {name: f"{_color(k)}, {_DASHES[k % len(_DASHES)]}" for k, name in enumerate(coloured)}
    return {name: f"thick, {styles.get(name, 'black')}" for name in scene.curves}


def legend(scene: Chart) -> str:
    """The legend as a line of text, to go under several plots."""
    entries = (
        rf"\mbox{{\tikz[baseline=-0.5ex]\draw[{style}] (0,0) -- (0.6,0); {escape.text(name)}}}"
        for name, style in _styles(scene).items()
    )
    return " \\quad\n".join(entries) if 1 < len(scene.curves) <= MOST_IN_LEGEND else ""


def _chart(scene: Chart, labels: list[str], width: float, is_panel: bool = False) -> list[str]:
    lines = []
    for (name, values), style in zip(scene.curves.items(), _styles(scene).values()):
        step = math.ceil(len(values) / _MOST_POINTS)
        # Values far above the frame overflow TeX's lengths.
        points = [
            (x, y if math.isnan(y) else min(y, 20 * scene.top))
            for n, (x, y) in enumerate(values)
            if n % step == 0 or n == len(values) - 1 or math.isnan(y)
        ]
        marks = (
            "thin, mark=*, mark size=1.3pt, mark options=solid"
            if scene.is_discrete
            else "no markers"
        )
        lines.append(
            f"    \\addplot[{style}, {marks}] coordinates {{\n      {_coordinates(points)}}};"
        )
        if not is_panel and 1 < len(scene.curves) <= MOST_IN_LEGEND:
            lines.append(rf"    \addlegendentry{{{escape.text(name)}}}")
    widest = max(text_width(escape.text(name), True) for name in scene.curves)
    left, right = scene.span
    options = [
        f"xmin={left:.6g}, xmax={right:.6g}, ymin=0, ymax={scene.top:.4g}, unbounded coords=jump",
        f"legend columns={max(1, int((width - _MARGINS) / (36 + widest)))}, legend cell align=left",
        "legend style={/tikz/every even column/.append style={column sep=0.7em}}",
        r"legend style={at={(0.5,1.03)}, anchor=south, draw=none, font=\small}",
    ]
    if 0.01 < scene.top < 10_000:
        options.append("yticklabel style={/pgf/number format/.cd, fixed, precision=3}")
    if scene.is_discrete:
        options.append(f"xtick distance={max(1, 5 * round(right / 40) or round(right / 8))}")
    height = min(150, 45 + width / 4)
    if is_panel:  # Its title takes less width than a label beside it.
        options.append(rf"title={{\strut {labels[1]}}}, title style={{font=\small, yshift=-7pt}}")
        labels, width = [labels[0], ""], width + (24 if 1 <= scene.top < 1000 else 16)
    return _axis(options, lines, labels, complex(width - _MARGINS, height))


def _at(z: complex) -> str:
    return f"({z.real:.1f}pt,{z.imag:.1f}pt)"


def _graph(scene: Drawing) -> list[str]:
    lines = [
        rf"  \draw {_at(loop.centre)} circle ({loop.size.real / 2:.0f}pt);"
        for loop in scene.loops.values()
    ]
    for edge in (edge for edge in scene.edges if edge[0] != edge[1]):
        start, end = (
            scene.segment(edge) if scene.directed else (scene.boxes[i].centre for i in edge)
        )
        lines.append(rf"  \draw{'[-latex]' * scene.directed} {_at(start)} -- {_at(end)};")
    for note, box, on_edge in scene.notes:
        style = r"inner sep=1pt, font=\small" + (", fill=white" if on_edge else f", {_color(0)}")
        lines.append(rf"  \node[{style}] at {_at(box.centre)} {{${note.latex}$}};")
    for i, box in scene.boxes.items():
        shape = "8pt, fill=orange!15" if isinstance(i, Server) else "2pt, fill=blue!12"
        style = f"draw, rounded corners={shape}, inner sep=0pt, "
        style += f"minimum width={box.size.real:.0f}pt, minimum height={box.size.imag:.0f}pt"
        lines.append(rf"  \node[{style}] at {_at(box.centre)} {{{escape.text(i)}}};")
    return lines


def _slice(scene: StabilitySlice, labels: list[str], width: float) -> list[str]:
    rings = (
        " --\n      ".join(f"(axis cs:{x:.5g},{y:.5g})" for x, y in ring) + " -- cycle"
        for ring in scene.outlines
    )
    (left, right), (low, high) = scene.spans
    options = [
        f"axis on top, xmin={left:g}, xmax={right:g}, ymin={low:g}, ymax={high:g}",
        "title={Stable where shaded}",
    ]
    frame = f"    \\addplot[draw=none] coordinates {{({left:g},{low:g}) ({right:g},{high:g})}};"
    region = rf"    \draw[{_color(0)}, thick, fill=blue!12, even odd rule] {' '.join(rings)};"
    return _axis(options, [frame, region], labels, min(150, width - _MARGINS) * (1 + 1j))


def _labels(own: list[Math], given: list[str | None]) -> list[str]:
    words = (
        n.text if n.latex.startswith(r"\text{") and " " in n.text else f"${n.latex}$" for n in own
    )
    return [ours if text is None else str(text) for ours, text in zip(words, given)]


def _picture(lines: list[str]) -> str:
    return "\n".join([r"\begin{tikzpicture}", *lines, r"\end{tikzpicture}"])


def panel(scene: Chart, width: float) -> str:
    """A plot that leaves its `legend` to the page."""
    return _picture(_chart(scene, _labels([scene.x_label, scene.y_label], [None] * 2), width, True))


def figure(body: str, caption: object, label: str | None = None, place: str = "") -> str:
    """A picture that floats, with its caption."""
    return "\n".join(
        [
            rf"\begin{{figure}}{place}",
            r"\centering",
            body,
            captioned(caption, label),
            r"\end{figure}",
        ]
    )


def tikz(
    thing: Any,
    metric: str | None = None,
    *,
    top: float | None = None,
    annotate: str = "rates",
    width: float = ARTICLE,
    positions: Any = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    caption: str | None = None,
    label: str | None = None,
) -> str:
    """The figure of `plot` as a tikzpicture that fits ``width`` points.

    A graph needs tikz, and the others pgfplots. Axis labels and the caption are LaTeX.
    With a caption or a label, the picture comes in a figure environment.
    """
    width = valid_width(width)
    if isinstance(thing, Model):
        lines = _graph(drawing(thing, annotate, width, positions))
    elif isinstance(thing, StabilitySlice):
        lines = _slice(thing, _labels([*map(as_math, thing.parameters)], [xlabel, ylabel]), width)
    else:
        scene = chart(thing, metric, top)
        lines = _chart(scene, _labels([scene.x_label, scene.y_label], [xlabel, ylabel]), width)
    if caption is None and label is None:
        return _picture(lines)
    return figure(_picture(lines), "" if caption is None else caption, valid_label(label))
