"""The command that computes one metric for each graph of a file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import symmatch as sm
from symmatch.cli import specs
from symmatch.cli.console import Outlet, workers
from symmatch.cli.metric_names import metric_named
from symmatch.cli.options import Abandonment, Budget, Capacity, Jobs, Rates
from symmatch.errors import InputError, SymmatchError
from symmatch.models.kinds import Source, default_kind
from symmatch.render.page.blocks import Table
from symmatch.render.page.decimals import decimal
from symmatch.render.page.page import Page, PageNames


def batch(
    file: Annotated[Path, Argument(metavar="FILE", hidden=True)],
    out: Outlet,
    metric: Annotated[
        str, Option(metavar="NAME", help="The overall metric, such as L.")
    ] = "mean_unmatched",
    rates: Rates = None,
    capacity: Capacity = None,
    abandonment: Abandonment = None,
    budget: Budget = None,
    jobs: Jobs = 1,
) -> None:
    """Compute one metric for each graph of a file.

    FILE is in the graph6 format, with one graph on each line. A refused graph gets its reason in
    the table, and the exit status is then 1.

    Example: symmatch batch graphs.g6 --rates degree --jobs 2
    """
    graphs = sm.read_graphs(file)
    name = metric_named(default_kind(Source.GRAPH), metric).name
    if not graphs:
        raise InputError(f"{file}: it holds no graph.")
    options = specs.extensions(capacity, abandonment)
    if budget is not None:
        options["budget"] = budget
    if rates is not None:
        options["rates"] = specs.rates(rates, None, {})
    with workers(jobs) as pool:
        results = sm.batch(graphs.values(), name, executor=pool, **options)

    rows: list[list[Any]] = []
    records: list[dict[str, Any]] = []
    for line, result in zip(graphs, results):
        if isinstance(result, SymmatchError):
            rows.append([str(line), "", "", str(result)])
            records.append({"line": line, "refusal": str(result)})
        else:
            rows.append([str(line), result, decimal(result), ""])
            records.append({"line": line, name: result})
    table = Table(["Line", name, "Decimal", "Refusal"], rows)
    out.show(lambda: Page([table], PageNames()), lambda: {"graphs": records})
    if any(isinstance(result, SymmatchError) for result in results):
        raise Exit(1)
