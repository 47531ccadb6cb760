"""The commands that print results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import symmatch as sm
from symmatch.analysis.metrics.table import Fitting, Metrics, table_of, within_budget
from symmatch.cli import specs
from symmatch.cli.console import Format, Outlet, emit, workers
from symmatch.cli.options import (
    Abandonment,
    Budget,
    Capacity,
    Jobs,
    Rates,
)
from symmatch.errors import BudgetError, InputError, NotApplicableError, SymmatchError
from symmatch.models.base import AnyModel, replace, solver_of
from symmatch.models.forms import Form, valid_form
from symmatch.models.kinds import Source, default_kind, kind_of
from symmatch.models.matching import MatchingModel
from symmatch.models.metric import Quantity
from symmatch.models.two_sided import two_sided
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.signs import by_size
from symmatch.render.content.blocks import Block, Note, Table, class_set, decimal, number_table
from symmatch.render.content.closed_forms import describe_metrics
from symmatch.render.content.limits import describe_limit, limit_expansions, limit_laws
from symmatch.render.content.results import describe, describe_stability
from symmatch.render.content.tables import describe_model
from symmatch.render.json_csv import as_json, keyed_fields, metrics_csv, metrics_fields

_MOST_LOADS = 10

Metric = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Only this metric, such as L, omega_2 or mean_matching_time. May be repeated.",
    ),
]


def analyze(
    model: MatchingModel,
    out: Outlet,
    metric: Metric = None,
    form: Annotated[
        str, Option(metavar="auto|reduced|nested", help="The form of formulas.")
    ] = "auto",
    derivation: Annotated[
        bool, Option("--derivation", help="Show the recursion down to L, or to one --metric.")
    ] = False,
    check: Annotated[
        bool, Option("--check", help="Compare with the Markov chain, under a capacity.")
    ] = False,
    export: Annotated[
        str | None,
        Option(
            metavar="python|mathematica|matlab", help="Print the overall metrics as source code."
        ),
    ] = None,
) -> None:
    """Print the metrics: overall, by class and by edge.

    Example: symmatch analyze paw --rates degree
    """
    if derivation + check + bool(export) > 1:
        raise InputError("Give only one of --derivation, --check and --export.")
    options: dict[str, Any] = {"form": form}
    if export:
        kind = kind_of(model)
        overall = (kind.empty_probability, kind.mean_number, kind.mean_time)
        chosen = [solver_of(model).description.quantity(m) for m in overall]
        values = table_of(
            model, specs.chosen_quantities(model, metric) if metric else chosen, **options
        ).values
        sources = (
            sm.export(value, export, name="_".join(map(str, key))) for key, value in values.items()
        )
        emit("\n\n".join(sources), out.output)
    elif derivation:
        steps = [
            sm.derivation(model, specs.metric_named(kind_of(model), name).name)
            for name in metric or ["L"]
        ]
        fields: dict[str, Any] = {
            "derivations": [{"key": s.key, "lines": s.lines, "result": s.result} for s in steps]
        }
        out.show(
            lambda: [block for s in steps for block in describe(s)],
            lambda: fields | {"model": model},
            model.budget,
        )
    elif check:
        found = sm.check_against_chain(model)
        out.show(
            lambda: describe(found),
            lambda: {"agrees": found.agrees, **vars(found), "model": model},
        )
        if not found.agrees:
            raise Exit(1)
    else:
        _table(model, specs.chosen_quantities(model, metric), valid_form(options["form"]), out)


def _table(model: AnyModel, wanted: list[Quantity], form: Form, out: Outlet) -> None:
    def table(chosen: Sequence[Quantity]) -> Metrics:
        return table_of(model, chosen, form)

    def blocks(chosen: Sequence[Quantity]) -> list[Block]:
        if model.parameters and form == "auto":  # The plain values may be past the budget.
            return describe_metrics(model, [quantity.key for quantity in chosen])
        return describe(table(chosen))

    fitting: Fitting[Any]
    if out.format in (Format.csv, Format.json):
        fitting = within_budget(wanted, table)
        found = fitting.result
        extra = {"left_out": fitting.left_out} if fitting.left_out else {}
        is_csv = out.format == Format.csv
        emit(metrics_csv(found) if is_csv else as_json(metrics_fields(found) | extra), out.output)
    else:
        fitting = within_budget(wanted, blocks)
        intro = describe_model(model, with_rates=bool(model.parameters)) if out.is_text else []
        intro += describe_stability(model) if model.parameters and form == "auto" else []
        out.show(lambda: intro + fitting.result, dict, model.budget)
    if fitting.left_out:
        left_out = ", ".join(fitting.left_out)
        raise BudgetError(f"These metrics are left out: {left_out}. {fitting.reason}")


def _one_bottleneck(model: MatchingModel, fields: dict[str, Any]) -> list[Block]:
    too_many = "There are too many sets to list the loads."
    try:
        ((classes, load),) = (found := sm.bottlenecks(model, ties=False)).items()
    except BudgetError:
        return [Note(f"{too_many} Raise --budget for them.")]
    fields |= {"loads": found, "bottlenecks": [classes], "all_bottlenecks": False}
    note = Note(f"{too_many} This one has the largest, and others may tie with it:")
    return [note, number_table(["Bottleneck", "Load"], [[class_set(classes), load]])]


def stability(
    model: MatchingModel,
    out: Outlet,
    full: Annotated[
        bool, Option("--full", help="List every independent set, not only the facets.")
    ] = False,
    flows: Annotated[bool, Option("--flows", help="Solve the conservation equations too.")] = False,
) -> None:
    """Print the stability region, or the verdict on numeric rates with the largest loads.

    Example: symmatch stability cycle:9 --rates '1=2*rho,*=1'
    """
    fields: dict[str, Any]
    if symbols_in(model.rates.values()) or (two_sided(model) and model.parameters):
        region = sm.stability_region(model, full=full)
        fields = dict(vars(region))
        title = f"Stability region{'' if region.complete else ', where no rate is zero'}:"
        blocks = [Note(title)] * out.is_text + describe(region)
    else:
        verdict = sm.stability_verdict(model)
        fields, blocks = dict(vars(verdict)), describe(verdict)
        del fields["two_sided"]
        if model.parameters and verdict.stable:
            blocks.append(Note("This holds where the abandonment rates are positive."))
        try:
            # The verdict takes polynomial time, and must not wait long for the loads, which do not.
            brief = model if full else replace(model, budget=model.budget / 10)
            found = {}.items() if two_sided(model) else sm.loads(brief, full=full).items()
            loads = sorted(found, key=lambda item: by_size(item[1]), reverse=True)
        except (BudgetError, NotApplicableError) as refusal:
            if full:
                raise
            loads = []
            if isinstance(refusal, BudgetError):
                blocks += _one_bottleneck(model, fields)
        if loads:
            top = [classes for classes, load in loads if by_size(load) == by_size(loads[0][1])]
            shown = loads if full else loads[: max(_MOST_LOADS, len(top))]
            fields |= {"loads": dict(shown), "bottlenecks": top}
            rows = [[class_set(classes), "yes" * (classes in top), load] for classes, load in shown]
            title = (
                "The loads:"
                if len(shown) == len(loads)
                else "The largest loads (--full lists all):"
            )
            blocks += [Note(title), number_table(["Set", "Bottleneck", "Load"], rows)]
    if flows:
        fields["edge_flows"] = sm.edge_flows(model)
        blocks += [
            Note("All the flows that add up to the rates, of which the matching rates are one:"),
            *describe(fields["edge_flows"]),
        ]
    out.show(lambda: blocks, lambda: fields | {"model": model}, model.budget)


def _shares(spec: str | None) -> Any:
    return spec if spec in (None, "uniform") else specs.values(spec or "")


def heavy_traffic(
    model: MatchingModel,
    out: Outlet,
    saturated: Annotated[
        str | None, Option(metavar="CLASSES", help="The paper's scaling for this set (1,4).")
    ] = None,
    p: Annotated[
        str | None,
        Option(
            "--p",
            metavar="SPEC",
            help="How that set's rate is split among its classes. Default: symbols.",
        ),
    ] = None,
    q: Annotated[
        str | None,
        Option(
            "--q",
            metavar="SPEC",
            help="How the rate of the other classes is split. Default: symbols.",
        ),
    ] = None,
    parameter: Annotated[
        str | None, Option(metavar="NAME", help="Without --saturated: the parameter of the rates.")
    ] = None,
    at: Annotated[
        str, Option(metavar="VALUE", help="Without --saturated: the value that it tends to.")
    ] = "1",
    terms: Annotated[int, Option(metavar="N", help="Terms in each expansion.")] = 2,
) -> None:
    """Expand the metrics near the boundary of stability, and give the limit laws.

    Example: symmatch heavy-traffic paw --saturated 1,4 --p 3/4,1/4 --q 1/2,1/2
    """
    if saturated is None:
        is_free = len(model.parameters) == len(model.classes) > 1 and not two_sided(model)
        if p or q or (is_free and not parameter):
            raise InputError(
                "Name a set, as in --saturated 1,4, or give a path, as in --rates '1=2*rho,*=1'."
            )
        limit = sm.boundary_limit(model, parameter, at)
    elif two_sided(model):
        raise InputError(
            f"--saturated is not for a {type(model).__name__}. Give rates in a parameter."
        )
    elif model != replace(model, rates=None) or parameter or at != "1":
        raise InputError(
            "--saturated sets the rates and the limit. Leave out --rates, --parameter and --at."
        )
    else:
        limit = sm.heavy_traffic(model, specs.values(saturated.strip("{}")), _shares(p), _shares(q))

    def fields() -> dict[str, Any]:
        laws = {("limit_law", i): law for i, law in limit_laws(limit)[0].items()}
        found = {key: {"scale": law.scale, "transform": law.transform} for key, law in laws.items()}
        found |= {("behavior", i): behavior for i, behavior in limit.classes.items()}  # type: ignore[misc]
        public = {name: getattr(limit, name) for name in limit.__dataclass_fields__}
        return {
            **keyed_fields(limit_expansions(limit, terms) | found),
            "saturating": limit.saturating,
            "conditions": limit.conditions,
            **public,
        }

    out.show(lambda: describe_limit(limit, terms), fields, model.budget)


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
    graphs, metric = (
        sm.read_graphs(file),
        specs.metric_named(default_kind(Source.GRAPH), metric).name,
    )
    if not graphs:
        raise InputError(f"{file}: it holds no graph.")
    options = specs.extensions(capacity, abandonment) | {"budget": 1 if budget is None else budget}
    with workers(jobs) as pool:
        results = sm.batch(
            graphs.values(),
            metric,
            executor=pool,
            rates=rates and specs.rates(rates, None, {}),
            **options,
        )
    rows, records = [], []
    for line, result in zip(graphs, results):
        refused = isinstance(result, SymmatchError)
        rows.append(
            [str(line), "", "", str(result)]
            if refused
            else [str(line), result, decimal(result), ""]
        )
        records.append(
            {"line": line, "refusal": str(result)} if refused else {"line": line, metric: result}
        )
    table = Table(["Line", metric, "Decimal", "Refusal"], rows)
    out.show(lambda: [table], lambda: {"graphs": records})
    if any("refusal" in record for record in records):
        raise Exit(1)


def verify(out: Outlet) -> None:
    """Recompute each checkable claim of the paper. Exit status 1 means an unexpected mismatch.

    Example: symmatch verify
    """
    findings = sm.verify()
    rows = [[f.where, f.statement, f.printed, f.exact, f.verdict] for f in findings]
    verdicts = [finding.verdict for finding in findings]
    tally = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in dict.fromkeys(verdicts))
    table = Table(["Where", "Claim", "Printed", "Exact", "Verdict"], rows)
    sentences = [
        Note(f"Comte (2021), doi:10.1080/15326349.2021.1962352: {tally}."),
        *describe(findings),
    ]
    out.show(
        lambda: [table] if out.format == Format.csv else sentences, lambda: {"claims": findings}
    )
    if "MISMATCH" in verdicts:
        raise Exit(1)
