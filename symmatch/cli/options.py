"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from symmatch.cli import specs
from symmatch.files.readers import READING


class Format(StrEnum):
    """The formats of a result."""

    text = "text"
    latex = "latex"
    json = "json"
    csv = "csv"


FormatOption = Annotated[Format, Option("--format", help="How to print the result.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")
]
Jobs = Annotated[int, Option(min=1, max=256, help="Worker processes.")]


def _of(panel: str, help: str, *flags: str, metavar: str | None = None) -> Any:
    return Option(*flags, help=help, rich_help_panel=panel, metavar=metavar, show_default=False)


Rates = Annotated[
    str | None,
    _of(
        "Model",
        "degree, uniform, weights, a list (2,2,3,1), pairs (1=2*rho,*=1) or a file. "
        "Default: symbols.",
        metavar="SPEC",
    ),
]
Capacity = Annotated[
    str | None, _of("Model", "In total (4) or by class (1=2,*=3).", metavar="SPEC")
]
Abandonment = Annotated[
    str | None, _of("Model", "One rate (1/2) or by class (1=gamma).", metavar="SPEC")
]
Budget = Annotated[float | None, _of("Model", "Multiplies every limit on work. Default: 1.")]


def _model_options(
    model: Annotated[
        str,
        Argument(
            metavar="MODEL",
            help="A catalogue name (paw, cycle:9), edges (1-2,1-3,2-3; "
            "1-1 is a loop, 1>2 an arc) or a file.",
        ),
    ],
    rates: Rates = None,
    set: Annotated[
        str | None, _of("Model", "Values of parameters (rho=9/10).", metavar="PAIRS")
    ] = None,
    capacity: Capacity = None,
    abandonment: Abandonment = None,
    precision: Annotated[
        int | None, _of("Model", "Digits, for abandonment with no capacity.")
    ] = None,
    budget: Budget = None,
    layout: Annotated[str | None, _of("Files", "What a table is.", metavar="edges|matrix")] = None,
    header: Annotated[
        bool | None, _of("Files", "Whether an edge list has a header.", "--header/--no-header")
    ] = None,
    third_column: Annotated[
        str | None, _of("Files", "What follows an edge.", metavar="weight|ignore")
    ] = None,
    directed: Annotated[bool, _of("Files", "Read a table as arcs.", "--directed")] = False,
    skip: Annotated[int, _of("Files", "Lines to leave out at the top of the graph's file.")] = 0,
    encoding: Annotated[str | None, _of("Files", "Such as cp1251. Default: detected.")] = None,
    decimal: Annotated[str | None, _of("Files", "The decimal mark.", metavar="point|comma")] = None,
) -> None:
    """Only its signature is used."""


def takes_model(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command MODEL and the options that describe it, in place of its first parameter."""
    first, *shared = inspect.signature(_model_options).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(model: str, **given: Any) -> None:
        options = {parameter.name: given.pop(parameter.name) for parameter in shared}
        command(specs.build(model, options, {name: options[name] for name in READING}), **given)

    parameters = [first, *own, *shared]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
