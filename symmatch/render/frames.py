"""Results as pandas DataFrames. Nothing else needs pandas, so it is imported only on demand."""

import math
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from sympy import Expr

from symmatch.analysis.families.guess import Guess
from symmatch.analysis.metrics.batch import Batch
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics, by_quantity
from symmatch.analysis.optimisation.best_rates import BestRates
from symmatch.analysis.optimisation.braess import EdgeEffects
from symmatch.analysis.optimisation.min_max_load import MinMaxLoad
from symmatch.analysis.sensitivity.sensitivity import Sensitivity
from symmatch.analysis.stability.edge_flows import EdgeFlows
from symmatch.analysis.stability.verdict import Loads, Verdict
from symmatch.arguments import as_bool, one_of
from symmatch.errors import NotApplicableError, SymmatchError
from symmatch.labels import Label
from symmatch.models.metric import Scope
from symmatch.numbers.symbols.precision import to_decimal
from symmatch.render.json_csv import column_name
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of

_ENDS = ("class", "partner")


@dataclass(frozen=True)
class Sheet:
    """The key of each row, and its cells by column. Two rows may have the same key.

    A row's key is a tuple if the ``index`` has two names.
    """

    index: Sequence[str]
    rows: Collection[tuple[Any, Mapping[Any, Any]]]


def _column(index: Sequence[str], name: str, values: Mapping[Any, Any]) -> Sheet:
    return Sheet(index, [(key, {name: value}) for key, value in values.items()])


@singledispatch
def sheets_of(result: Any) -> dict[str, Sheet]:
    """The tables of a result, by what their rows are, with the usual one first."""
    raise NotImplementedError


@sheets_of.register
def _of_metrics(metrics: Metrics) -> dict[str, Sheet]:
    rows: dict[Scope, dict[Any, dict[str, Expr]]] = {}
    values = by_quantity(metrics.model, metrics.values)
    presenter = presenter_of(metrics.model, PageNames())
    if not metrics.model.parameters:  # As the printed table does.
        values |= {
            extra: presenter.solver.value(extra) for extra in presenter.shown_beside([*values])
        }
    for quantity, value in values.items():
        key = "overall" if quantity.is_overall else quantity.subject
        rows.setdefault(quantity.scope, {}).setdefault(key, {})[quantity.metric.name] = value
    sheets = {
        "class": (Scope.CLASS, ["class"]),
        "server": (Scope.SERVER, ["server"]),
        "edge": (Scope.EDGE, _ENDS),
        "overall": (Scope.OVERALL, [""]),
    }
    return {
        name: Sheet(index, rows[scope].items())
        for name, (scope, index) in sheets.items()
        if scope in rows
    }


@sheets_of.register
def _of_sweep(sweep: Sweep) -> dict[str, Sheet]:
    rows = [
        (float(point), {key: column[k] for key, column in sweep.columns.items()})
        for k, point in enumerate(sweep.values)
    ]
    return {"point": Sheet([sweep.parameter.name], rows)}


@sheets_of.register
def _of_sensitivity(slopes: Sensitivity) -> dict[str, Sheet]:
    def sheet(noun: str, *columns: Mapping[Label, Expr]) -> Sheet:
        named = dict(zip(("rate", "derivative", "elasticity"), columns))
        rows = {i: {name: column.get(i) for name, column in named.items()} for i in columns[0]}
        return Sheet([noun], rows.items())

    sheets = {"class": sheet("class", slopes.rates, slopes.by_class, slopes.elasticity_by_class)}
    if slopes.by_server:
        columns = (slopes.server_rates, slopes.by_server, slopes.elasticity_by_server)
        sheets["server"] = sheet("server", *columns)
    return sheets


@sheets_of.register
def _of_rates(best: BestRates | MinMaxLoad) -> dict[str, Sheet]:
    return {"class": _column(["class"], "rate", best.rates)}


@sheets_of.register
def _of_flows(result: Verdict | EdgeFlows) -> dict[str, Sheet]:
    if result.flows is None:
        raise NotApplicableError("This verdict has no flows, and so no table. Print it instead.")
    return {"edge": _column(_ENDS, "flow", result.flows)}


@sheets_of.register
def _of_guess(guess: Guess) -> dict[str, Sheet]:
    rows = {n: {"value": y, "is_checked": n in guess.checked} for n, y in guess.values.items()}
    return {"size": Sheet(["n"], rows.items())}


@sheets_of.register
def _of_loads(loads: Loads) -> dict[str, Sheet]:
    return {"set": _column(["classes"], "load", loads)}


@sheets_of.register
def _of_effects(effects: EdgeEffects) -> dict[str, Sheet]:
    names = ("action", "change", "hurts", "refusal")
    rows = {edge: {name: getattr(effects[edge], name) for name in names} for edge in effects}
    return {"edge": Sheet(_ENDS, rows.items())}


@sheets_of.register
def _of_batch(batch: Batch) -> dict[str, Sheet]:
    rows: dict[int, dict[str, Any]] = {}
    for position, result in enumerate(batch):
        if isinstance(result, SymmatchError):
            rows[position] = {batch.metric: None, "refusal": str(result)}
        else:
            rows[position] = {batch.metric: result, "refusal": ""}
    return {"model": Sheet(["model"], rows.items())}


def _cell(value: Any, floats: bool) -> Any:
    """A SymPy float becomes the Python float that prints alike, unless no float is that small."""
    if not isinstance(value, Expr) or not value.is_number:
        return value
    if not value.is_Float and not floats:
        return value
    number = float(to_decimal(value, 17))
    is_out_of_range = value.is_zero is not True and not sys.float_info.min <= abs(number) < math.inf
    return value if is_out_of_range and value.is_finite else number


def frame_of(result: Any, rows: str | None, floats: bool) -> Any:
    """One of the tables of a result, as a DataFrame."""
    try:
        import pandas
    except ImportError:
        raise NotApplicableError(
            "A DataFrame needs pandas, which is not installed. Install it with: pip install pandas"
        ) from None
    floats = as_bool(floats, "floats")
    sheets = sheets_of(result)
    if not sheets and rows is None:
        return pandas.DataFrame()
    sheet = sheets[next(iter(sheets)) if rows is None else one_of("kind of row", rows, sheets)]
    keys = [key for key, _ in sheet.rows]
    if len(sheet.index) > 1:
        index = pandas.MultiIndex.from_tuples(keys, names=sheet.index)
    else:
        index = pandas.Index(keys, name=sheet.index[0] or None, tupleize_cols=False)
    cells = [{name: _cell(x, floats) for name, x in row.items()} for _, row in sheet.rows]
    frame = pandas.DataFrame(cells, index=index)
    # The keys of a sweep are spelt out last, since two of them may be spelt alike.
    frame.columns = [column_name(name) if isinstance(name, tuple) else name for name in frame]
    return frame
