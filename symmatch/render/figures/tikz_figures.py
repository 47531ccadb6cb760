"""Figures as TikZ and pgfplots source.

Sizes are in points. As in `drawings`, a place or a size is a complex number.
"""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.models.base import Model
from symmatch.render.figures.charts import (
    COLORS,
    Chart,
    Stroke,
    axes_of,
    chart,
    mark_spacing,
    strokes,
)
from symmatch.render.figures.drawings import Drawing, drawing
from symmatch.render.figures.options import require_use_for
from symmatch.render.latex.source import captioned, valid_label
from symmatch.render.notation import escape
from symmatch.render.notation.user_latex import text_latex
from symmatch.render.notation.widths import ARTICLE, room_of
from symmatch.render.notation.widths import width as text_width
from symmatch.render.pages.blocks import Math
from symmatch.render.pages.options import page_options
from symmatch.render.pages.presenters.base import Server

_THICK = 0.8  # The width of a curve.
_MOST_POINTS = 400  # Of one curve: more would not show, and would fill TeX's memory.
_POINTS_PER_LINE = 5  # Of source.
_MARGINS = 64  # What the labels and ticks take beside a plot.
_TALLEST = 150  # The height of a plot on a wide line.
_LEGEND_SAMPLE = 36  # What an entry of a legend takes beside its name.


class _AxisLabels(NamedTuple):
    """The labels of a plot's two axes, for text mode."""

    x: str
    y: str


def _axis_label(name: Math, given: str | None = None) -> str:
    """The label that the user has ``given``, or else the name: as words or as mathematics."""
    if given is not None:
        return text_latex(given, "The label of an axis")
    if name.is_words:
        return escape.text(name.text)
    return f"${name.latex}$"


def _color(code: str) -> str:
    """The option for a colour that is given by its hexadecimal code."""
    red, green, blue = bytes.fromhex(code)
    return f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _axis(options: list[str], plots: list[str], labels: _AxisLabels, size: complex) -> list[str]:
    """The lines of an axis environment around the ``plots``. The ``size`` leaves out the labels."""
    all_options = [
        f"scale only axis, width={size.real:.0f}pt, height={size.imag:.0f}pt",
        f"xlabel={{{labels.x}}}, ylabel={{{labels.y}}}, xlabel near ticks, ylabel near ticks",
        "grid=major, scaled ticks=false",
        r"tick label style={font=\small}, label style={font=\small}",
        *options,
    ]
    option_lines = [f"    {option}," for option in all_options]
    return [r"  \begin{axis}[", *option_lines, "  ]", *plots, r"  \end{axis}"]


def _line_style(stroke: Stroke) -> str:
    if stroke.color is None:
        return "thick"
    turns = zip(cycle(("on", "off")), stroke.dashes)
    pattern = " ".join(f"{turn} {_THICK * length:g}pt" for turn, length in turns)
    return f"thick, {_color(stroke.color)}, dash pattern={pattern}"


def _marks(scene: Chart, stroke: Stroke) -> str:
    """The options for the marks of a curve, or nothing if it has none."""
    if not scene.is_discrete and not stroke.needs_marks:
        return ""
    return f"mark={stroke.mark[1]}, mark size=1.3pt, mark options=solid"


def legend(scene: Chart) -> str:
    """The legend as a line of text, to go under several plots."""
    if not scene.has_legend:
        return ""
    entries = []
    for name, stroke in strokes(scene.curves).items():
        sample = "(0,0) -- (0.6,0)"
        if _marks(scene, stroke):
            sample += f" plot[{_marks(scene, stroke)}] coordinates {{(0.3,0)}}"
        line = rf"\tikz[baseline=-0.5ex]\draw[{_line_style(stroke)}] {sample};"
        entries.append(rf"\mbox{{{line} {escape.text(name)}}}")
    return " \\quad\n".join(entries)


def _drawable(points: list[tuple[float, float]], height: float) -> list[tuple[float, float]]:
    """As many points of a curve as TeX can hold, among them its two ends and all of its gaps."""
    step = math.ceil(len(points) / _MOST_POINTS)
    highest = 20 * height  # Values far outside the frame overflow TeX's lengths.
    kept = []
    for position, (x, y) in enumerate(points):
        if math.isnan(y):
            kept.append((x, y))
        elif position % step == 0 or position == len(points) - 1:
            kept.append((x, max(-highest, min(y, highest))))
    return kept


def _coordinates(points: list[tuple[float, float]]) -> str:
    pairs = [f"({x:.6g},{y:.5g})" for x, y in points]
    starts = range(0, len(pairs), _POINTS_PER_LINE)
    return "\n      ".join(" ".join(pairs[start : start + _POINTS_PER_LINE]) for start in starts)


def _curve_plots(scene: Chart, with_legend: bool) -> list[str]:
    """The commands that draw the curves of a chart."""
    plots = []
    for name, stroke in strokes(scene.curves).items():
        points = _drawable(scene.curves[name], scene.top - scene.bottom)
        style, marks = _line_style(stroke), _marks(scene, stroke) or "no markers"
        if scene.is_discrete:
            style += ", thin"
        elif stroke.needs_marks:
            marks += f", mark repeat={mark_spacing(points)}"
        coordinates = _coordinates(points)
        plots.append(f"    \\addplot[{style}, {marks}] coordinates {{\n      {coordinates}}};")
        if with_legend:
            plots.append(rf"    \addlegendentry{{{escape.text(name)}}}")
    return plots


def _tick_distance(largest_count: float) -> int:
    """The whole step that gives about eight ticks: a multiple of 5 where one is near enough."""
    fives = round(largest_count / 40)
    if fives:
        return max(1, 5 * fives)
    return max(1, round(largest_count / 8))


def _chart_options(scene: Chart, width: float) -> list[str]:
    """The options of a chart's axis: its ranges, the shape of its legend, and its ticks."""
    left, right = scene.span
    widest_name = max(text_width(escape.text(name), in_text=True) for name in scene.curves)
    legend_columns = max(1, int((width - _MARGINS) / (_LEGEND_SAMPLE + widest_name)))
    options = [
        f"xmin={left:.6g}, xmax={right:.6g}, ymin={scene.bottom:.4g}, ymax={scene.top:.4g}, "
        "unbounded coords=jump",
        f"legend columns={legend_columns}, legend cell align=left",
        "legend style={/tikz/every even column/.append style={column sep=0.7em}}",
        r"legend style={at={(0.5,1.03)}, anchor=south, draw=none, font=\small}",
    ]
    needs_no_exponents = 0.01 < scene.top - scene.bottom < 10_000
    if needs_no_exponents:
        options.append("yticklabel style={/pgf/number format/.cd, fixed, precision=3}")
    if scene.is_discrete:
        options.append(f"xtick distance={_tick_distance(right)}")
    return options


def _chart_height(width: float) -> float:
    return min(_TALLEST, 45 + width / 4)


def _chart_lines(scene: Chart, width: float, xlabel: str | None, ylabel: str | None) -> list[str]:
    """Curves under their legend."""
    labels = _AxisLabels(_axis_label(scene.x_label, xlabel), _axis_label(scene.y_label, ylabel))
    plots = _curve_plots(scene, with_legend=scene.has_legend)
    size = complex(width - _MARGINS, _chart_height(width))
    return _axis(_chart_options(scene, width), plots, labels, size)


def _at(place: complex) -> str:
    return f"({place.real:.1f}pt,{place.imag:.1f}pt)"


def _graph_lines(scene: Drawing) -> list[str]:
    """A model's graph. The notes and boxes come last, so that they cover the edges."""
    lines = []
    for loop in scene.loops.values():
        lines.append(rf"  \draw {_at(loop.centre)} circle ({loop.size.real / 2:.0f}pt);")
    arrow = "[-latex]" if scene.directed else ""
    for start, end in scene.lines:
        lines.append(rf"  \draw{arrow} {_at(start)} -- {_at(end)};")
    for note in scene.notes:
        paint = "fill=white" if note.is_on_edge else _color(COLORS[0])
        style = rf"inner sep=1pt, font=\small, {paint}"
        lines.append(rf"  \node[{style}] at {_at(note.box.centre)} {{${note.math.latex}$}};")
    for label, box in scene.boxes.items():
        if isinstance(label, Server):
            radius, fill = 8, "orange!15"
        else:
            radius, fill = 2, "blue!12"
        style = (
            f"draw, rounded corners={radius}pt, fill={fill}, text=black, inner sep=0pt, "
            f"minimum width={box.size.real:.0f}pt, minimum height={box.size.imag:.0f}pt"
        )
        lines.append(rf"  \node[{style}] at {_at(box.centre)} {{{escape.text(label)}}};")
    return lines


def _closed_path(outline: Any) -> str:
    corners = [f"(axis cs:{x:.5g},{y:.5g})" for x, y in outline]
    return " --\n      ".join(corners) + " -- cycle"


def _slice_lines(
    scene: StabilitySlice, width: float, xlabel: str | None, ylabel: str | None
) -> list[str]:
    """A square, shaded where two parameters are stable."""
    x_name, y_name = axes_of(scene)
    labels = _AxisLabels(_axis_label(x_name, xlabel), _axis_label(y_name, ylabel))
    (left, right), (low, high) = scene.spans
    options = [
        f"axis on top, xmin={left:g}, xmax={right:g}, ymin={low:g}, ymax={high:g}",
        "title={Stable where shaded}",
    ]
    frame = f"    \\addplot[draw=none] coordinates {{({left:g},{low:g}) ({right:g},{high:g})}};"
    paths = " ".join(_closed_path(outline) for outline in scene.outlines)
    region = rf"    \draw[{_color(COLORS[0])}, thick, fill=blue!12, even odd rule] {paths};"
    side = min(_TALLEST, width - _MARGINS)
    return _axis(options, [frame, region], labels, complex(side, side))


def _picture(lines: list[str]) -> str:
    return "\n".join([r"\begin{tikzpicture}", *lines, r"\end{tikzpicture}"])


def panel(scene: Chart, width: float) -> str:
    """One of several plots side by side, which leaves its `legend` to the page.

    The label of its vertical axis becomes a title, which leaves more of the width to the curves.
    """
    title = _axis_label(scene.y_label)
    options = _chart_options(scene, width)
    options.append(rf"title={{\strut {title}}}, title style={{font=\small, yshift=-7pt}}")
    has_short_ticks = 1 <= scene.top < 1000 and scene.bottom == 0
    gained = 24 if has_short_ticks else 16
    size = complex(width + gained - _MARGINS, _chart_height(width))
    labels = _AxisLabels(_axis_label(scene.x_label), "")
    return _picture(_axis(options, _curve_plots(scene, with_legend=False), labels, size))


def figure(body: str, caption: str, label: str | None = None, place: str = "") -> str:
    """A picture that floats, with its caption. ``place`` is an option such as "[H]"."""
    lines = [
        rf"\begin{{figure}}{place}",
        r"\centering",
        body,
        captioned(caption, label),
        r"\end{figure}",
    ]
    return "\n".join(lines)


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
    digits: int | None = None,
    notation: Mapping[Any, str] | None = None,
    headings: Mapping[str, str] | None = None,
) -> str:
    r"""Write a figure of a sweep, a law, a graph or a slice of a stability region in TikZ.

    It is the figure of `plot`, as LaTeX source. Writing it needs no TeX. Compiling a graph needs
    the package tikz, and the other figures need pgfplots.

    Parameters
    ----------
    thing : model, Sweep, law, StabilitySlice, or a list or mapping of sweeps or of laws
        What to draw, as for `plot`.
    metric : str, optional
        The name of the metric that a sweep shows, as for `plot`.
    top : float, optional
        The upper end of the vertical axis of a sweep or a law. By default, it suits the values.
    annotate : {"rates", "matching_rates", "none"}, default "rates"
        What a graph carries: the rate of each class, the matching rate of each edge, or nothing.
    width : float, default 345
        The width that the picture must fit, in points. The default is the line of an article, and
        307 stands for a beamer slide.
    positions : mapping, optional
        The (x, y) of each class in the drawing of a graph. By default, the layout is automatic.
    xlabel, ylabel : str, optional
        The labels of the axes, in place of the usual ones. They are written as a caption is.
    caption : str, optional
        Text, with any mathematics between dollar signs, as for `latex`.
    label : str, optional
        The key by which the document refers to the figure.
    digits : int, optional
        The significant digits of the decimals on a graph, from 1 to 30, as for `latex`.
    notation : mapping, optional
        Your own LaTeX symbols, by the name of a metric or of a parameter, as for `latex`.
    headings : mapping, optional
        Your own words, by the name of a metric, as for `latex`. They label its axis in the plot of
        a sweep.

    Returns
    -------
    str
        A tikzpicture. With a caption or a label, it comes in a figure environment.

    Raises
    ------
    InputError
        If the thing cannot be drawn, if a law still has parameters, or if an option is not valid
        or does not apply to this kind of figure.
    UnstableError
        If matching rates are asked of a model that has no steady state.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> source = sm.tikz(paw, caption="The paw.", label="fig:paw")
    >>> print(*source.splitlines()[-3:], sep="\n")
    \end{tikzpicture}
    \caption{The paw.} \label{fig:paw}
    \end{figure}
    """
    width, height = room_of(width, None)
    require_use_for(
        thing,
        annotate,
        metric=metric,
        top=top,
        positions=positions,
        xlabel=xlabel,
        ylabel=ylabel,
        digits=digits,
        headings=headings,
    )
    with page_options(thing, digits, notation, headings):
        if isinstance(thing, Model):
            lines = _graph_lines(drawing(thing, annotate, width, positions, height))
        elif isinstance(thing, StabilitySlice):
            lines = _slice_lines(thing, width, xlabel, ylabel)
        else:
            lines = _chart_lines(chart(thing, metric, top), width, xlabel, ylabel)
    picture = _picture(lines)
    if caption is None and label is None:
        return picture
    if caption is None:
        caption = ""  # A label needs a caption, which numbers the figure.
    return figure(picture, text_latex(caption, "A caption"), valid_label(label))
