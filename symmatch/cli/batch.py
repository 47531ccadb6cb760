"""The command that computes one metric for each graph of a file."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import symmatch as sm
from symmatch.analysis.metrics.batch import Answer, answers
from symmatch.cli import specs
from symmatch.cli.console import Format, Outlet, workers
from symmatch.cli.floats import Exact, Numeric, arithmetic_of, note_floats, solved_with
from symmatch.cli.metric_names import metric_named
from symmatch.cli.options import Abandonment, Budget, Capacity, Jobs, Patience, Precision, Rates
from symmatch.errors import InputError, SymmatchError
from symmatch.models.accuracy import least_accurate
from symmatch.models.kinds import Source, default_kind
from symmatch.render.json_csv import accuracy_fields
from symmatch.render.pages.blocks import Table
from symmatch.render.pages.decimals import decimal
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.metrics import accuracy_notes


def batch(
    file: Annotated[Path, Argument(metavar="FILE", hidden=True)],
    out: Outlet,
    metric: Annotated[
        str, Option(metavar="NAME", help="The overall metric, such as L.")
    ] = "mean_unmatched",
    rates: Rates = None,
    capacity: Capacity = None,
    abandonment: Abandonment = None,
    patience: Patience = None,
    budget: Budget = None,
    jobs: Jobs = 1,
    numeric: Numeric = False,
    exact: Exact = False,
    precision: Precision = None,
) -> None:
    """Compute one metric for each graph of a file.

    FILE is in the graph6 format, with one graph on each line. A refused graph gets its reason in
    the table, and the exit status is then 1.

    Example: symmatch batch graphs.g6 --rates degree --jobs 2
    """
    arithmetic = arithmetic_of(numeric, exact, precision)
    graphs = sm.read_graphs(file)
    name = metric_named(default_kind(Source.GRAPH), metric).name
    if not graphs:
        raise InputError(f"{file}: it holds no graph.")
    options = specs.extensions(capacity, abandonment, patience)
    if budget is not None:
        options["budget"] = budget
    if precision is not None:
        options["precision"] = precision
    if rates is not None:
        options["rates"] = specs.rates(rates)
    prepare = partial(solved_with, arithmetic=arithmetic, precision=precision, series=True)
    with workers(jobs) as pool:
        results = answers(graphs.values(), name, options, pool, prepare)

    rows: list[list[Any]] = []
    records: list[dict[str, Any]] = []
    for line, result in zip(graphs, results):
        if isinstance(result, SymmatchError):
            rows.append([str(line), "", "", str(result)])
            records.append({"line": line, "refusal": str(result)})
        else:
            rows.append([str(line), result.value, decimal(result.value), ""])
            records.append({"line": line, name: result.value})
            if not result.accuracy.is_exact:
                records[-1] |= accuracy_fields(result.accuracy)
    worst = least_accurate(result.accuracy for result in results if isinstance(result, Answer))
    blocks = [Table(["Line", name, "Decimal", "Refusal"], rows)]
    notes = [] if out.format == Format.csv else accuracy_notes(worst, "The values with a point")
    out.show(lambda: Page([*blocks, *notes], PageNames()), lambda: {"graphs": records})
    if worst.basis == "estimate":
        note_floats(arithmetic, worst.error)
    if any(isinstance(result, SymmatchError) for result in results):
        raise Exit(1)
