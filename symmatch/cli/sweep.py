"""The command that tabulates or draws the metrics over a range of a parameter."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any
from warnings import warn

from typer import Option

import symmatch as sm
from symmatch.analysis.metrics.sweep import Sweep, evenly_spaced, sweep_of
from symmatch.cli.console import emit
from symmatch.cli.floats import FLOAT_OPTIONS, note_floats_in, note_floats_of
from symmatch.cli.formats import DATA, IMAGES, chosen_format
from symmatch.cli.metric_names import chosen_quantities
from symmatch.cli.options import Caption, Jobs, Output, Positions
from symmatch.cli.specs import places
from symmatch.cli.usage import refuse_typed
from symmatch.cli.workers import workers
from symmatch.errors import InputError, quoted
from symmatch.io.writing import write_file
from symmatch.models.base import AnyModel
from symmatch.models.kinds import kind_of
from symmatch.render.data import as_csv, as_json
from symmatch.render.figures.matplotlib_figures import image
from symmatch.render.notation.widths import ARTICLE

_FORMATS = (*DATA, "latex", *IMAGES)
_ONE_THING = "A figure shows one thing, as latex, pdf, svg or png; csv and json hold metrics."


class Figure(StrEnum):
    """What `sweep` can show."""

    metric = "metric"
    graph = "graph"
    region = "region"


#: The options that only some figures have a use for.
_FIGURES_OF_OPTION = {
    "metric": [Figure.metric],
    "points": [Figure.metric],
    "top": [Figure.metric],
    "jobs": [Figure.metric],
    "headings": [Figure.metric],
    "range": [Figure.metric, Figure.region],
    "y_range": [Figure.region],
    "annotate": [Figure.graph],
    "positions": [Figure.graph],
    "digits": [Figure.graph],
}


def _ends(spec: str | None) -> list[str] | None:
    if spec is None:
        return None
    if spec.count(":") != 1:
        raise InputError(f"A range is two numbers and a colon, as in 0:1, not {quoted(spec)}.")
    return spec.split(":")


def _format_of(given: str | None, output: Path | None, figure: Figure) -> str:
    """The format that was given, or that of the file's ending, or the usual one for the figure."""
    offered = _FORMATS if figure == Figure.metric else ("latex", *IMAGES)
    if given in DATA and given not in offered:
        raise InputError(_ONE_THING)
    chosen = chosen_format(given, output, offered)
    if chosen in IMAGES and output is None:
        raise InputError(f"An image needs a file: add -o figure.{chosen}")
    return chosen


def _refuse_unused_options(figure: Figure, format: str, annotate: str) -> None:
    for option, figures in _FIGURES_OF_OPTION.items():
        if figure not in figures:
            way_out = f"give --figure {' or '.join(figures)}"
            refuse_typed([option], f"with --figure {figure}", way_out)
    if format in DATA:
        refuse_typed(["top"], f"in {format} output", "ask for a figure, as with -o figure.pdf")
    if figure == Figure.graph and annotate == "none":
        refuse_typed(["digits", "notation"], "with --annotate none")
    if figure != Figure.metric and annotate != "matching_rates":
        refuse_typed(FLOAT_OPTIONS, "in a figure that shows no metric")


def _swept(
    model: AnyModel, metrics: list[str] | None, span: str | None, points: int, jobs: int
) -> Sweep:
    """The sweep, with a note on its first points that were refused."""
    values: Any = points
    ends = _ends(span)
    if ends is not None:
        values = evenly_spaced(ends[0], ends[1], points, model.budget)
    with workers(jobs) as pool:
        data = sweep_of(model, chosen_quantities(model, metrics), values, pool)
    if data.error is not None:
        note_floats_of(model, data.error)
    for point, refusal in list(data.refusals.items())[:3]:
        warn(f"{point} is one of {len(data.refusals)} points with a gap. {refusal}", stacklevel=1)
    return data


def sweep(
    model: AnyModel,
    metric: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A metric, or any quantity, such as L_3 or 'L_1 - L_2'. Default: all metrics for "
            "data, and mean_matching_time for a figure.",
        ),
    ] = None,
    range: Annotated[
        str | None, Option(metavar="A:B", help="Of the parameter. Default: its stable interval.")
    ] = None,
    points: Annotated[int, Option(metavar="N", help="Points in that range.")] = 201,
    figure: Annotated[
        Figure,
        Option(
            metavar="|".join(Figure),
            help="A metric, the graph, or the stability region in two parameters.",
        ),
    ] = Figure.metric,
    y_range: Annotated[
        str | None, Option(metavar="A:B", help="Of a region's second parameter.")
    ] = None,
    top: Annotated[
        float | None, Option(metavar="VALUE", help="The top of a metric's axis.")
    ] = None,
    annotate: Annotated[
        str, Option(metavar="rates|matching_rates|none", help="What a graph carries.")
    ] = "rates",
    positions: Positions = None,
    jobs: Jobs = 1,
    format: Annotated[
        str | None,
        Option(metavar="|".join(_FORMATS), help="Default: by the file's ending, or csv."),
    ] = None,
    output: Output = None,
    width: Annotated[float | None, Option(metavar="POINTS", help="Of a figure.")] = None,
    caption: Caption = None,
) -> None:
    """Tabulate or plot metrics against a parameter, or draw the graph or its stability region.

    Example: symmatch sweep cycle:9 --rates '1=2*rho,*=1' -o times.pdf
    """
    kind = kind_of(model)
    metrics = {quantity.metric for quantity in chosen_quantities(model, metric)} if metric else ()
    format = _format_of(format, output, figure)
    _refuse_unused_options(figure, format, annotate)
    if format in DATA:
        data = _swept(model, metric, range, points, jobs)
        emit(as_csv(data) if format == "csv" else as_json(data), output)
        return

    if len(metrics) > 1:
        raise InputError(_ONE_THING)
    subject: Any = model
    if figure == Figure.region:
        subject = sm.stability_slice(model, _ends(range), _ends(y_range))
    elif figure == Figure.metric:
        subject = _swept(model, metric or [kind.mean_time.name], range, points, jobs)
    style: dict[str, Any] = {"top": top, "annotate": annotate, "positions": places(positions)}
    if output is None or format == "latex":
        emit(sm.tikz(subject, width=width or ARTICLE, caption=caption, **style), output)
    else:
        write_file(output, image(sm.plot(subject, width=width, **style), format))
    note_floats_in(model)
