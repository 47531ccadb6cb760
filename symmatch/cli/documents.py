"""The commands that make figures and files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any
from warnings import warn

from typer import Option

import symmatch as sm
from symmatch.analysis.metrics.sweep import evenly_spaced
from symmatch.cli import specs
from symmatch.cli.console import emit, refuse_endings, workers
from symmatch.cli.options import Caption, Jobs, Output, Width
from symmatch.errors import InputError, one_of
from symmatch.files.text import write_file
from symmatch.models.kinds import kind_of
from symmatch.models.matching import MatchingModel
from symmatch.render.figures.matplotlib_figures import image
from symmatch.render.json_csv import as_json, keyed_fields, sweep_csv
from symmatch.render.notation.widths import ARTICLE
from symmatch.render.pdf import compiled
from symmatch.render.report import SECTIONS, TITLE

_IMAGES = ("pdf", "svg", "png")
_KINDS = ("csv", "json", "latex", *_IMAGES)


class Figure(StrEnum):
    """What `sweep` can show."""

    metric = "metric"
    graph = "graph"
    region = "region"


Positions = Annotated[
    str | None, Option(metavar="PAIRS", help="Where to draw each class (1=0:0,2=1:0,3=0.5:1).")
]


def _places(spec: str | None) -> dict[str, list[str]] | None:
    pairs = spec and specs.values(spec)
    if isinstance(pairs, list):
        raise InputError(f"Positions are pairs such as 1=0:0,2=1:0, not {spec!r}.")
    return {i: place.split(":") for i, place in pairs.items()} if pairs else None


def _ends(spec: str | None) -> list[str] | None:
    if spec is not None and spec.count(":") != 1:
        raise InputError(f"A range is two numbers and a colon, as in 0:1, not {spec!r}.")
    return spec.split(":") if spec else None


def sweep(
    model: MatchingModel,
    metric: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Default: all for data, and mean_matching_time for a figure."),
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
        str | None, Option(metavar="|".join(_KINDS), help="Default: by the file's ending, or csv.")
    ] = None,
    output: Output = None,
    width: Annotated[float | None, Option(metavar="POINTS", help="Of a figure.")] = None,
    caption: Caption = None,
) -> None:
    """Tabulate or plot metrics against a parameter, or draw the graph or its stability region.

    Example: symmatch sweep cycle:9 --rates '1=2*rho,*=1' -o times.pdf
    """
    metric = metric and [specs.metric_named(kind_of(model), spec).name for spec in metric]
    ending = output.suffix.lower().lstrip(".") if output else ""
    kind = (
        format
        or {"tex": "latex", "tikz": "latex"}.get(ending, ending)
        or ("csv" if figure == Figure.metric else "latex")
    )
    one_of("format", kind, _KINDS)
    if kind in _IMAGES and output is None:
        raise InputError(f"An image needs a file: add -o figure.{kind}")
    is_data = kind in ("csv", "json")
    if (is_data and figure != Figure.metric) or (not is_data and len(metric or ()) > 1):
        raise InputError(
            "A figure shows one thing, as latex, pdf, svg or png; csv and json hold metrics."
        )
    thing: Any = model
    if figure == Figure.region:
        thing = sm.stability_slice(model, _ends(range), _ends(y_range))
    elif figure == Figure.metric:
        ends = _ends(range)
        values = evenly_spaced(ends[0], ends[1], points, model.budget) if ends else points
        with workers(jobs) as pool:
            thing = sm.sweep(
                model, values, metric or (None if is_data else "mean_matching_time"), executor=pool
            )
        for point, refusal in list(thing.refusals.items())[:3]:
            warn(
                f"{point} is one of {len(thing.refusals)} points left empty. {refusal}",
                stacklevel=1,
            )
    style: dict[str, Any] = {"top": top, "annotate": annotate, "positions": _places(positions)}
    if kind == "json":
        fields = {
            "parameter": thing.parameter,
            "values": thing.values,
            **keyed_fields(thing.columns),
        }
        emit(as_json({**fields, "exact": False, "model": model}), output)
    elif kind == "csv":
        emit(sweep_csv(thing), output)
    elif output is None or kind == "latex":
        emit(sm.tikz(thing, width=width or ARTICLE, caption=caption, **style), output)
    else:
        write_file(output, image(sm.plot(thing, width=width, **style), kind))


def report(
    model: MatchingModel,
    title: Annotated[str, Option(metavar="TEXT", help="The title.")] = TITLE,
    sections: Annotated[
        str | None, Option(metavar="NAMES", help=f"Some of: {', '.join(SECTIONS)}. Default: all.")
    ] = None,
    at: Annotated[
        str | None, Option(metavar="PAIRS", help="The parameters for the table (rho=3/4).")
    ] = None,
    positions: Positions = None,
    output: Output = None,
    width: Width = ARTICLE,
) -> None:
    """Write a short paper on the model, as LaTeX or, with -o FILE.pdf, compiled.

    Example: symmatch report racket --rates '1=rho,*=1' -o report.tex
    """
    refuse_endings(output, ".png", ".svg")
    point: Any = at and specs.values(at)
    names = sections and specs.values(sections)
    source = sm.report(
        model, title=title, sections=names, at=point, width=width, positions=_places(positions)
    )
    if output and output.suffix.lower() == ".pdf":
        write_file(output, compiled(source))
    else:
        emit(source, output)


def save(
    model: MatchingModel,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .toml or .json file.")
    ],
) -> None:
    """Write the graph, the rates and any extension as one model file.

    Example: symmatch save paw --rates 2,2,3,1 --capacity 4 -o paw.toml
    """
    sm.write_model(model, output)
