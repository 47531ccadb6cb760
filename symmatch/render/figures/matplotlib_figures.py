"""Figures in matplotlib. They belong to no window, follow the user's style, and change no setting.

Sizes are in TeX's points. As in `drawings`, a place or a size is a complex number.
"""

import io
import math
import re
from collections.abc import Mapping
from typing import Any, cast

from symmatch.analysis.stability.slices import StabilitySlice
from symmatch.errors import InputError, quoted
from symmatch.models.base import Model
from symmatch.render.figures.charts import COLORS, Chart, axes_of, chart, mark_spacing, strokes
from symmatch.render.figures.drawings import Drawing, drawing
from symmatch.render.figures.options import require_use_for
from symmatch.render.notation import escape
from symmatch.render.notation.settings import current
from symmatch.render.notation.user_latex import text_latex
from symmatch.render.notation.widths import valid_width
from symmatch.render.pages.blocks import Math
from symmatch.render.pages.options import page_options, refuse_options
from symmatch.render.pages.presenters.base import Server
from symmatch.visible import visible

_POINTS_PER_INCH = 72.27
_PNG_DPI = 130
_DEFAULT_WIDTH = 460.0
_DEFAULT_SLICE_WIDTH = 330

_LIGHT_BLUE = "#DDE8F5"
_LIGHT_ORANGE = "#FCE8D5"

# A \text{...} with a command or a group inside it, which matplotlib would show as it is typed.
_TEXT_WITH_COMMANDS = re.compile(r"\\text\{[^}]*[\\{]")
_ALIKE = {"bm": "boldsymbol", "tfrac": "frac"}  # matplotlib knows only the second of each.
# Unless the user's preamble loads them, TeX lacks these packages when matplotlib runs it.
_WITHOUT_PACKAGE = {
    "amsmath": {r"\text{": r"\mbox{", r"\boldsymbol": r"\mathbf"},
    "amssymb": {r"\mathbb": r"\mathrm", r"\varnothing": r"\emptyset", r"\mathfrak": r"\mathbf"},
}


def _setting(name: str) -> Any:
    """One setting of the user's style."""
    from matplotlib import rcParams

    return cast(Mapping[str, Any], rcParams)[name]


def _for_tex(source: str) -> str:
    for package, stand_ins in _WITHOUT_PACKAGE.items():
        if package not in _setting("text.latex.preamble"):
            for command, stand_in in stand_ins.items():
                source = source.replace(command, stand_in)
    return source


def _literal(words: object) -> str:
    """Words, in which no character will be taken for mathematics or for a command."""
    if _setting("text.usetex"):
        return _for_tex(escape.text(str(words)))
    return visible(str(words)).replace("$", r"\$")


def _parses(source: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(source)
    except ValueError:
        return False
    return True


def _mathtext(name: Math) -> str:
    """Our LaTeX for matplotlib, or plain text where matplotlib would misread it."""
    source = f"${name.latex}$"
    for command, stand_in in _ALIKE.items():
        source = re.sub(rf"\\{command}(?![A-Za-z])", rf"\\{stand_in}", source)
    if _setting("text.usetex"):
        return _for_tex(source)
    if not _parses(source):
        of_the_user = [x.latex for x in current().notation.values() if x.latex in name.latex]
        if not all(_parses(f"${latex}$") for latex in of_the_user):
            raise InputError(
                f"matplotlib cannot set {name.latex}. Use plainer LaTeX in the notation, or "
                "text.usetex with your own preamble, or tikz."
            )
        return _literal(name.unicode)
    if _TEXT_WITH_COMMANDS.search(name.latex):
        return _literal(name.unicode.replace("`", ""))
    return source


def _axis_label(name: Math) -> str:
    """Words in the figure's own font, and anything else as mathematics."""
    if name.is_words:
        return _literal(name.text)
    titled = re.fullmatch(r"\\text\{(?P<words>[A-Za-z ]+)\}(?P<symbol>.+)", name.latex)
    if titled:
        symbol = Math(name.text.removeprefix(titled["words"]), titled["symbol"])
        return titled["words"] + _mathtext(symbol)
    return _mathtext(name)


def _given_label(text: str) -> str:
    """The user's own label for an axis, with any mathematics between dollar signs."""
    source = text_latex(text, "The label of an axis")
    if _setting("text.usetex"):
        return _for_tex(source)
    if "$" not in source.replace(r"\$", ""):
        return text.replace(r"\$", "$").replace("$", r"\$")
    if not _parses(text):
        raise InputError(
            f"matplotlib cannot set the mathematics in {quoted(text)}. Use plainer LaTeX, or "
            "text.usetex, or tikz."
        )
    return text


def image(figure: Any, kind: str) -> bytes:
    """A figure as the bytes of a file of this ``kind``: "pdf", "svg" or "png"."""
    buffer = io.BytesIO()
    dpi = _PNG_DPI if kind == "png" else "figure"
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def _ink() -> Any:
    """The colour of text in the user's style, which lines take too."""
    return _setting("text.color")


def _is_dark() -> bool:
    """Whether the user's style has light text on a dark ground."""
    from matplotlib.colors import to_rgb

    return bool(sum(to_rgb(_ink())) > 1.5)


def _color(code: str | None) -> Any:
    """A colour of the palette, which is made lighter for a dark ground."""
    if code is None:
        return _ink()
    lightening = 0.35 if _is_dark() else 0
    return tuple(c / 255 + lightening * (1 - c / 255) for c in bytes.fromhex(code))


def _xy(place: complex) -> tuple[float, float]:
    return place.real, place.imag


def _axes(given: Any, size: complex, has_margins: bool = True) -> Any:
    """The user's axes, or those of a new figure of this size, with margins for labels or none."""
    from matplotlib.axes import Axes

    from symmatch.render.figures.paper_figure import PaperFigure

    if given is not None:
        if not isinstance(given, Axes):
            raise InputError(f"ax must be matplotlib Axes, not of type {type(given).__name__}.")
        return given
    inches = (size.real / _POINTS_PER_INCH, size.imag / _POINTS_PER_INCH)
    if has_margins:
        return PaperFigure(inches, layout="constrained").add_subplot()
    return PaperFigure(inches).add_axes((0, 0, 1, 1))


def _draw_curves(scene: Chart, axes: Any) -> list[Any]:
    """Draw a chart's curves and return their lines."""
    lines = []
    for name, stroke in strokes(scene.curves).items():
        points = scene.curves[name]
        style: dict[str, Any] = {"color": _color(stroke.color), "marker": "", "markersize": 4}
        style["linestyle"] = (0, stroke.dashes) if stroke.dashes else "-"
        if scene.is_discrete or len(points) < 4:
            style["marker"] = stroke.mark[0]
        elif stroke.needs_marks:
            style["marker"] = stroke.mark[0]
            style["markevery"] = mark_spacing(points)
        if scene.is_discrete:
            style["linewidth"] = 0.8
            style["linestyle"] = (0, stroke.dashes or (1, 1.5))
        xs, ys = zip(*points)
        lines += axes.plot(xs, ys, label=_literal(name), **style)
    return lines


def _draw_chart(scene: Chart, ax: Any, width: float) -> Any:
    """Draw curves under their legend, on ``ax`` or on a new figure. Returns the axes."""
    names = [_literal(name) for name in scene.curves]
    entry_width = 50 + 6 * max(len(name) for name in scene.curves)
    legend_columns = max(1, min(len(names), int(width / entry_width)))
    height = 40 + width * 0.45
    if scene.has_legend:
        legend_rows = math.ceil(len(names) / legend_columns)
        height += 15 * legend_rows

    axes = _axes(ax, complex(width, height))
    lines = _draw_curves(scene, axes)
    axes.set(
        xlabel=_axis_label(scene.x_label),
        ylabel=_axis_label(scene.y_label),
        xlim=scene.span,
        ylim=(scene.bottom, scene.top),
    )
    if scene.is_discrete:
        axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.3)

    if not scene.has_legend:
        return axes
    style = {"frameon": False, "columnspacing": 1, "handlelength": 3}
    if ax is None:
        axes.figure.legend(lines, names, loc="outside upper center", ncols=legend_columns, **style)
    else:  # The figure is the user's, so the legend belongs to our axes alone.
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        axes.legend(lines, names, fontsize="small", ncols=min(len(names), 4), **above, **style)
    return axes


def _draw_notes(scene: Drawing, axes: Any, text_style: dict[str, Any]) -> None:
    """The rates or matching rates. One on an edge hides the line behind it."""
    for note in scene.notes:
        if note.is_on_edge:
            ground = axes.figure.get_facecolor()
            color, backing = _ink(), {"facecolor": ground, "edgecolor": "none", "pad": 1}
        else:
            color, backing = _color(COLORS[0]), None
        axes.text(
            *_xy(note.box.centre), _mathtext(note.math), bbox=backing, color=color, **text_style
        )


def _draw_boxes(scene: Drawing, axes: Any, text_style: dict[str, Any]) -> None:
    """Each class and each server, as a box with its label."""
    from matplotlib.patches import FancyBboxPatch

    for label, box in scene.boxes.items():
        if isinstance(label, Server):
            radius, color = 8, _LIGHT_ORANGE
        else:
            radius, color = 2, _LIGHT_BLUE
        # In the drawing's own units, so that loops and arrows meet it on axes of any size.
        patch = FancyBboxPatch(
            _xy(box.centre - box.size / 2),
            width=box.size.real,
            height=box.size.imag,
            boxstyle=f"round,pad=0,rounding_size={radius}",
            facecolor=color,
            edgecolor=_ink(),
            zorder=3,
        )
        axes.add_patch(patch)
        axes.text(*_xy(box.centre), _literal(label), color="black", zorder=4, **text_style)


def _draw_graph(scene: Drawing, ax: Any) -> Any:
    """Draw a model's graph, on ``ax`` or on a new figure. Returns the axes."""
    from matplotlib.patches import Circle

    frame = scene.frame
    to_corner = frame.size / 2 + complex(2, 2)  # With a margin for the width of the lines.
    low, high = frame.centre - to_corner, frame.centre + to_corner
    size = high - low
    axes = _axes(ax, size, has_margins=False)
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    axes.set_axis_off()
    axes.apply_aspect()

    # The user's axes may be of any size, and the labels must still fit their boxes.
    axes_width = axes.get_window_extent().width * _POINTS_PER_INCH / axes.figure.dpi
    magnification = axes_width / size.real
    text_style = {"ha": "center", "va": "center", "fontsize": 9 * min(magnification, 1.5)}

    head = "-|>" if scene.directed else "-"
    arrow = {"arrowstyle": head, "shrinkA": 0, "shrinkB": 0, "color": _ink()}
    for start, end in scene.lines:
        axes.annotate("", _xy(end), _xy(start), arrowprops=arrow, zorder=1)
    for loop in scene.loops.values():
        axes.add_patch(
            Circle(_xy(loop.centre), radius=loop.size.real / 2, fill=False, color=_ink())
        )
    _draw_notes(scene, axes, text_style)
    _draw_boxes(scene, axes, text_style)
    return axes


def _draw_slice(scene: StabilitySlice, ax: Any, width: float) -> Any:
    """Shade where two parameters are stable, on ``ax`` or on a new figure. Returns the axes."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    axes = _axes(ax, complex(width, 0.9 * width))
    rings = [Path([*outline, outline[0]], closed=True) for outline in scene.outlines]
    if rings:
        shade = (*_color(COLORS[0]), 0.3)  # It lets a ground of any colour through.
        region = Path.make_compound_path(*rings)
        axes.add_patch(PathPatch(region, facecolor=shade, edgecolor=_color(COLORS[0])))
    x_span, y_span = scene.spans
    x_label, y_label = map(_mathtext, axes_of(scene))
    axes.set(xlim=x_span, ylim=y_span, xlabel=x_label, ylabel=y_label, title="Stable where shaded")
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
    digits: int | None = None,
    notation: Mapping[Any, str] | None = None,
    headings: Mapping[str, str] | None = None,
) -> Any:
    """Draw a sweep, a law, a model's graph or a slice of its stability region in matplotlib.

    A new figure belongs to no window. It shows in a notebook, and its method ``savefig`` writes it
    to a file. `tikz` gives the same figure as LaTeX.

    Parameters
    ----------
    thing : model, Sweep, law, StabilitySlice, or a list or mapping of sweeps or of laws
        What to draw. A model gives its graph, a law of a count its probabilities, and a law of a
        time its tail P(T > t). A list overlays its members, and a mapping names them too.
    metric : str, optional
        The name of the metric that a sweep shows. By default, the mean time (such as the mean
        matching time) if the sweep has it, and else its first metric.
    top : float, optional
        The upper end of the vertical axis of a sweep or a law. By default, it suits the values.
    annotate : {"rates", "matching_rates", "none"}, default "rates"
        What a graph carries: the rate of each class, the matching rate of each edge, or nothing.
    width : float, optional
        The width of a new figure in points, of which 72.27 make an inch. By default it is 460, or
        330 for a slice. A graph may take less.
    positions : mapping, optional
        The (x, y) of each class in the drawing of a graph. By default, the layout is automatic.
    xlabel, ylabel : str, optional
        Labels for the axes, in place of the usual ones.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.
    digits : int, optional
        The significant digits of the decimals on a graph, from 1 to 30, as for `latex`.
    notation : mapping, optional
        Your own LaTeX symbols, by the name of a metric or of a parameter, as for `latex`.
    headings : mapping, optional
        Your own words, by the name of a metric, as for `latex`. They label its axis in the plot of
        a sweep.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or the one that ``ax`` belongs to.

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
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["2*rho", 1, 1])
    >>> figure = sm.plot(sm.sweep(triangle, 21), "mean_unmatched", top=10)
    >>> float(figure.axes[0].get_ylim()[1])
    10.0
    """
    if width is not None:
        width = valid_width(width)
    if ax is not None and not isinstance(thing, Model):  # A graph is laid out for its width.
        refuse_options("a plot on your own axes", width=width)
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
            axes = _draw_graph(drawing(thing, annotate, width or _DEFAULT_WIDTH, positions), ax)
        elif isinstance(thing, StabilitySlice):
            axes = _draw_slice(thing, ax, width or _DEFAULT_SLICE_WIDTH)
        else:
            axes = _draw_chart(chart(thing, metric, top), ax, width or _DEFAULT_WIDTH)
    if xlabel is not None:
        axes.set_xlabel(_given_label(xlabel))
    if ylabel is not None:
        axes.set_ylabel(_given_label(ylabel))
    return axes.figure
