"""The options that several commands share."""

import copy
import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

from sympy import Symbol
from typer import Argument, Option

from symmatch.arguments import one_of
from symmatch.cli import specs
from symmatch.cli.console import Outlet
from symmatch.cli.floats import (
    FLOAT_OPTIONS,
    Exact,
    Numeric,
    arithmetic_of,
    own_precision,
    solved_with,
)
from symmatch.cli.formats import DATA, Format, chosen_format
from symmatch.cli.specs import Family
from symmatch.cli.usage import is_typed, refuse_typed
from symmatch.errors import InputError
from symmatch.io.readers import READING
from symmatch.io.tables.options import LABELS, LAYOUTS
from symmatch.io.tables.rosters.costs import taking_costs
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.kinds import readable_kinds
from symmatch.numbers.symbols.decimal_input import noting_decimals
from symmatch.render.notation.settings import PageSettings, applied, current
from symmatch.render.notation.widths import ARTICLE
from symmatch.render.pages.decimals import MOST_SHOWN_DIGITS
from symmatch.render.pages.options import page_options
from symmatch.render.source_code.languages import LANGUAGES

Positions = Annotated[
    str | None, Option(metavar="PAIRS", help="Where to draw each class (1=0:0,2=1:0,3=0.5:1).")
]
Jobs = Annotated[int, Option(min=1, max=256, metavar="N", help="Worker processes.")]


def _of(help: str, *flags: str, metavar: str | None = None) -> Any:
    return Option(*flags, help=help, metavar=metavar, show_default=False)


Rates = Annotated[
    str | None,
    _of(
        "degree, uniform, weights, a list (2,2,3,1), pairs (1=2*rho,*=1) or a file. "
        "Default: symbols.",
        metavar="SPEC",
    ),
]
Capacity = Annotated[str | None, _of("In total (4) or by class (1=2,*=3).", metavar="SPEC")]
Abandonment = Annotated[str | None, _of("One rate (1/2) or by class (1=gamma).", metavar="SPEC")]
Patience = Annotated[
    str | None,
    _of(
        "One law (deadline(2), erlang(3,1), weibull_min(2,scale=5)) or by class "
        "(1=none,*=deadline(D)).",
        metavar="SPEC",
    ),
]
Precision = Annotated[
    int | None,
    _of("Digits of floats. Default: a model file's, or 8; 15 under abandonment.", metavar="N"),
]
Budget = Annotated[
    float | None, _of("Multiplies the work that is allowed. Default: 1.", metavar="FACTOR")
]


Output = Annotated[Path | None, _of("Write to this file.", "--output", "-o", metavar="FILE")]
Width = Annotated[
    float,
    _of(
        "Of LaTeX and figures. An article has 345, an IEEE column 252, a slide 307.",
        metavar="POINTS",
    ),
]
Caption = Annotated[
    str | None,
    _of("Of a LaTeX table or figure. Mathematics goes between dollar signs.", metavar="LATEX"),
]


def _output_options(
    format: Annotated[
        Format | None,
        _of("Default: by the file's ending, or else text.", metavar="|".join(Format)),
    ] = None,
    output: Output = None,
    width: Width = ARTICLE,
    height: Annotated[
        float | None, _of("That LaTeX may take. Default: any, or a slide's.", metavar="POINTS")
    ] = None,
    caption: Caption = None,
) -> None:
    pass


def _export_option(
    export: Annotated[
        str | None, _of("Print the overall metrics as source code.", metavar="|".join(LANGUAGES))
    ] = None,
) -> None:
    pass


def _model_options(
    # Typer lists an argument with its Python type, so the text below describes it instead.
    model: Annotated[str, Argument(metavar="MODEL", hidden=True)],
    rates: Rates = None,
    kind: Annotated[
        str | None,
        _of("Default: matching, or what a model file says.", metavar="|".join(readable_kinds())),
    ] = None,
    server_rates: Annotated[
        str | None,
        _of("As --rates, for the servers. On each side, one value stands for all.", metavar="SPEC"),
    ] = None,
    agents: Annotated[
        str | None,
        _of("In each group of a centre: one number, a list or pairs. Default: 1.", metavar="SPEC"),
    ] = None,
    target_wait: Annotated[
        str | None, _of("The time for a centre's service level.", metavar="TIME")
    ] = None,
    set: Annotated[str | None, _of("Values of parameters (rho=9/10).", metavar="PAIRS")] = None,
    normalize: Annotated[bool, _of("Scale the rates to sum to 1.", "--normalize")] = False,
    capacity: Capacity = None,
    abandonment: Abandonment = None,
    patience: Patience = None,
    precision: Precision = None,
    budget: Budget = None,
    layout: Annotated[str | None, _of("What a table is.", metavar="|".join(LAYOUTS))] = None,
    header: Annotated[
        bool | None, _of("Whether a table has a header.", "--header/--no-header")
    ] = None,
    third_column: Annotated[
        str | None, _of("What follows an edge.", metavar="weight|ignore")
    ] = None,
    directed: Annotated[bool, _of("Read a table as arcs.", "--directed")] = False,
    sides: Annotated[
        bool | None,
        _of("Whether a table has two sides that share their labels.", "--sides/--no-sides"),
    ] = None,
    transposed: Annotated[
        bool | None,
        _of("Whether a table of skills has the servers first.", "--transposed/--no-transposed"),
    ] = None,
    columns: Annotated[
        str | None, _of("Those to read in a table (agent,skill).", metavar="NAMES")
    ] = None,
    marks: Annotated[
        str | None, _of("The cells that mean a skill (expert,basic).", metavar="CELLS")
    ] = None,
    skip: Annotated[
        int, _of("Lines to leave out at the top of the graph's file.", metavar="N")
    ] = 0,
    encoding: Annotated[str | None, _of("Such as cp1252. Default: UTF-8.", metavar="NAME")] = None,
    decimal: Annotated[str | None, _of("The decimal mark.", metavar="point|comma")] = None,
    sheet: Annotated[str | None, _of("Of a workbook. Default: the first.", metavar="NAME")] = None,
    rates_sheet: Annotated[str | None, _of("The same, for the rates.", metavar="NAME")] = None,
    labels: Annotated[
        str | None,
        _of("Of nodes that have both; or a table's, as they stand.", metavar="|".join(LABELS)),
    ] = None,
) -> None:
    """MODEL is a catalogue name (paw, cycle:9, ring:20,3), a list of edges (1-2,1-3,2-3) or a
    file. In a list, 1-1 is a loop and 1>2 an arc.
    """


def _options_of_pages(
    digits: Annotated[
        int | None, _of("Significant digits of a decimal. Default: 4, or --precision.", metavar="N")
    ] = None,
    notation: Annotated[
        str | None,
        _of(r"Your own symbols (mean_matching_time=W,slack=\delta,rho=\varrho).", metavar="PAIRS"),
    ] = None,
    headings: Annotated[
        str | None, _of("Of columns (mean_matching_time=Wait,Class=Type).", metavar="PAIRS")
    ] = None,
) -> None:
    pass


def _float_options(numeric: Numeric = False, exact: Exact = False) -> None:
    pass


@dataclass(frozen=True)
class Offer:
    """Which of the shared options a command has, beyond those of its model and its output."""

    floats: bool = False  #: --numeric and --exact
    series: bool = False  #: --precision beyond floats, where abandonment is summed as a series
    sizes: bool = False  #: with floats: its model is a `Family` if n stands for a size in it
    costs: bool = False  #: a roster's column of costs, which other commands leave out
    export: bool = False  #: --export
    pages: bool = True  #: --digits, --notation and --headings
    refused: tuple[str, ...] = ()  #: shared options that it has no use for, and so refuses


def _declare(command: Callable[..., None], parameters: list[inspect.Parameter]) -> None:
    """Make Typer see these parameters in a command."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}


def _with_options(
    command: Callable[..., None],
    name: str,
    groups: Sequence[Callable[..., None]],
    build: Callable[..., Any],
) -> Callable[..., None]:
    """Give a command the parameters of some ``groups``, from which ``build`` makes its ``name``."""
    shared: dict[str, inspect.Parameter] = {}
    for group in groups:
        shared.update(inspect.signature(group).parameters)
    declared = inspect.signature(command).parameters
    if name not in declared:
        return command
    kept = [parameter for parameter in declared.values() if parameter.name != name]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        options = {option: given.pop(option) for option in shared}
        built = build(**options)
        try:
            command(**given, **{name: built})
        except InputError as error:
            x = error.culprit
            if isinstance(x, Symbol) and x.name in specs.values(options.get("set") or ""):
                raise InputError(
                    f"--set gave {x} a value, so a formula cannot hold it. Leave {x} out of --set: "
                    "the command sweep then gives the formula's values over a --range."
                ) from None
            raise

    def has_default(parameter: inspect.Parameter) -> bool:
        return parameter.default is not parameter.empty

    def place(parameter: inspect.Parameter) -> tuple[bool, bool]:
        """MODEL comes first, and the arguments before the options."""
        return has_default(parameter), parameter.name != "model"

    parameters = sorted([*kept, *shared.values()], key=place)
    summary, _, rest = (inspect.getdoc(command) or "").partition("\n\n")
    paragraphs = [summary, *map(inspect.getdoc, groups), rest]
    wrapper.__doc__ = "\n\n".join(paragraph for paragraph in paragraphs if paragraph)
    _declare(wrapper, parameters)
    return wrapper


def _model(model: str, **options: Any) -> AnyModel:
    with noting_decimals():  # So that the model knows of the decimals in any file.
        return specs.build(model, options, {name: options[name] for name in READING})


def _model_with_floats(
    series: bool, model: str, numeric: bool, exact: bool, **options: Any
) -> AnyModel:
    arithmetic = arithmetic_of(numeric, exact, options["precision"])
    return solved_with(_model(model, **options), arithmetic, options["precision"], series)


def _outlet(
    format: Format | None, output: Path | None, export: str | None = None, **options: Any
) -> Outlet:
    if export is None:
        return Outlet(chosen_format(format, output, list(Format)), output, **options)
    refuse_typed(["format"], "with --export, which writes source code")
    language = one_of("language", export, LANGUAGES)
    return Outlet(chosen_format(None, output, [language]), output, **options)


def _family(model: str, **options: Any) -> Family:
    return Family(_model, model, options)


def _model_or_family(model: str, numeric: bool, exact: bool, **options: Any) -> AnyModel | Family:
    if not specs.has_a_size(model, options):
        return _model_with_floats(False, model, numeric, exact, **options)
    refuse_typed([*FLOAT_OPTIONS, "digits"], "in a search for a size")
    return _family(model, **options)


def _digits_of_file(model: AnyModel | None) -> int | None:
    """What the precision in a model's file asks of a page, in a command that has floats."""
    if model is None or solver_of(model).arithmetic.digits is None:
        return None
    precision = own_precision(model)
    return None if precision is None else min(precision, MOST_SHOWN_DIGITS)


def _about_its_model(command: Callable[..., None]) -> Callable[..., None]:
    """Its pages suit its model, as by showing decimals. Data keeps fractions, and our symbols."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        model = None if isinstance(given.get("model"), Family) else given.get("model")
        if "out" in given and given["out"].format in DATA:
            settings = applied(PageSettings(keeps_fractions=True))
        else:
            settings = page_options(model, current().digits or _digits_of_file(model))
        with settings:
            command(**given)

    return wrapper


def _with_page_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command --digits, --notation and --headings, which hold while it runs."""

    @functools.wraps(command)
    def wrapper(digits: int | None, notation: str, headings: str, **given: Any) -> None:
        has_page = "out" not in given or given["out"].format not in (*DATA, *LANGUAGES)
        if digits is None and has_page and is_typed("precision"):
            digits = max(given["precision"], 1)  # The model refuses less, in its own words.
            if digits > MOST_SHOWN_DIGITS:
                raise InputError(
                    f"A page shows at most {MOST_SHOWN_DIGITS} digits, and not the precision of "
                    f"{digits}. Add --digits {MOST_SHOWN_DIGITS} for the page. JSON has them all."
                )
        with page_options(None, digits, specs.in_latex(notation), specs.in_latex(headings)):
            command(**given)

    own = inspect.signature(_options_of_pages).parameters.values()
    _declare(wrapper, [*inspect.signature(command).parameters.values(), *own])
    return wrapper


def _hidden(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, option = get_args(parameter.annotation)
    option = copy.copy(option)  # Other commands share it.
    option.hidden = True
    return parameter.replace(annotation=Annotated[kind, option])


def _refusing(command: Callable[..., None], refused: Sequence[str]) -> Callable[..., None]:
    """Take some options out of a command's help, and refuse them."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        refuse_typed(refused, "in this command")
        command(**given)

    parameters = inspect.signature(command).parameters.values()
    _declare(wrapper, [_hidden(each) if each.name in refused else each for each in parameters])
    return wrapper


def with_shared_options(command: Callable[..., None], offer: Offer) -> Callable[..., None]:
    """A command's ``model`` becomes MODEL and its options, and its ``out`` those of the output.

    Its ``family`` becomes MODEL and its options too, in which n may stand for a size. The wrappers
    run from the last to the first: the output, the page options, the model, and then the command.
    """
    command = _about_its_model(command)
    groups: list[Callable[..., None]]
    if "family" in inspect.signature(command).parameters:
        command = _with_options(command, "family", [_model_options], _family)
    elif offer.floats:
        groups = [_model_options, _float_options]
        build = functools.partial(_model_with_floats, offer.series)
        command = _with_options(
            command, "model", groups, _model_or_family if offer.sizes else build
        )
    else:
        command = _with_options(command, "model", [_model_options], _model)
    if offer.costs:
        command = taking_costs()(command)
    if offer.pages:
        command = _with_page_options(command)
    groups = [_export_option, _output_options] if offer.export else [_output_options]
    command = _with_options(command, "out", groups, _outlet)
    return _refusing(command, offer.refused)
