"""The command that computes one metric for each graph of a file."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import symmatch as sm
from symmatch.analysis.metrics.batch import GraphAnswers, answers
from symmatch.cli import specs
from symmatch.cli.console import Outlet
from symmatch.cli.floats import Exact, Numeric, arithmetic_of, note_floats, solved_with
from symmatch.cli.formats import Format
from symmatch.cli.options import Abandonment, Budget, Capacity, Jobs, Patience, Precision, Rates
from symmatch.cli.workers import workers
from symmatch.errors import InputError, SymmatchError
from symmatch.models.kinds import Source, default_kind
from symmatch.render.pages.results.summaries import graphs_page


def batch(
    file: Annotated[Path, Argument(metavar="FILE", hidden=True)],
    out: Outlet,
    metric: Annotated[
        str, Option(metavar="NAME", help="Such as L or 'L_1 + 2*L_2'.")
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
    kind = default_kind(Source.GRAPH)
    name = kind.metric(metric).name if kind.has_metric(metric) else metric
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
    found = GraphAnswers(name, dict(zip(graphs, results)))
    out.show(found, page=lambda: graphs_page(found, with_accuracy=out.format != Format.csv))
    if found.accuracy.basis == "estimate":
        note_floats(arithmetic, found.accuracy.error)
    if any(isinstance(result, SymmatchError) for result in results):
        raise Exit(1)
