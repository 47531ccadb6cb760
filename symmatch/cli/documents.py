"""The commands that write a whole model: report and save."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import symmatch as sm
from symmatch.cli import specs
from symmatch.cli.console import emit
from symmatch.cli.floats import note_floats_in
from symmatch.cli.formats import chosen_format
from symmatch.cli.options import Output, Positions, Width
from symmatch.cli.specs import places
from symmatch.cli.usage import refuse_typed
from symmatch.io.writing import write_file
from symmatch.models.base import AnyModel, solver_of
from symmatch.render.latex.pdf import compiled
from symmatch.render.notation.widths import ARTICLE
from symmatch.render.pages.presenters.base import SECTIONS
from symmatch.render.report.document import TITLE


def report(
    model: AnyModel,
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
    format = chosen_format(None, output, ["latex", "pdf"])
    point: Any = specs.values(at) if at else None
    names = specs.values(sections) if sections else None
    source = sm.report(
        model, title=title, sections=names, at=point, width=width, positions=places(positions)
    )
    if output is not None and format == "pdf":
        write_file(output, compiled(source))
    else:
        emit(source, output)
    note_floats_in(model)


def save(
    model: AnyModel,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .toml or .json file.")
    ],
) -> None:
    """Write the graph, the rates and any extension as one model file.

    Example: symmatch save paw --rates 2,2,3,1 --capacity 4 -o paw.toml
    """
    if "precision" not in solver_of(model).description.stored():
        refuse_typed(["precision"], "here: only a matching model with patience stores one")
    sm.write_model(model, output)
