"""Results as JSON and CSV. Exact values are text in the grammar of rates."""

import csv
import dataclasses
import io
import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics, by_quantity
from symmatch.io.model_fields import model_fields
from symmatch.labels import in_order
from symmatch.models.accuracy import Accuracy
from symmatch.models.base import Model, solver_of
from symmatch.models.metric import Key, Quantity, Scope
from symmatch.numbers.exponentials import doubtful_divisors
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.pages.blocks import Block, Note, Table
from symmatch.render.pages.decimals import DIGITS_IN_DATA, decimal
from symmatch.render.text import plain
from symmatch.visible import ACTIVE

RESULT_VERSION = 1


def _as_key(key: object) -> str:
    return str(key.name if isinstance(key, sympy.Symbol) else key)


def jsonable(value: Any) -> Any:
    """A result as lists, mappings, texts and numbers."""
    if isinstance(value, sympy.Basic):
        return to_text(value)
    if isinstance(value, Model):
        return model_fields(value)
    if isinstance(value, Expansion):
        return {"expression": to_text(value.expression), **jsonable(vars(value))}
    if dataclasses.is_dataclass(value):
        return {f.name: jsonable(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        if any(isinstance(key, tuple | frozenset) for key in value):
            return [{"classes": jsonable(k), "value": jsonable(v)} for k, v in value.items()]
        return {_as_key(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return jsonable(in_order(value))
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None  # JSON has no such numbers.
    return value


def as_json(fields: Mapping[str, Any]) -> str:
    """A JSON object with the version of its format."""
    versioned = {"result_version": RESULT_VERSION, **jsonable(fields)}
    lines = json.dumps(versioned, indent=2, ensure_ascii=False).split("\n")
    # JSON itself escapes only some of the characters that a terminal would obey.
    return "\n".join(ACTIVE.sub(lambda x: f"\\u{ord(x[0]):04x}", line) for line in lines)


def keyed_fields(values: Mapping[Quantity, Any]) -> dict[str, Any]:
    """Overall values at the top level, and the others under "classes", "edges" and "servers"."""
    overall = {}
    classes: dict[str, dict[str, Any]] = {}
    servers: dict[str, dict[str, Any]] = {}
    edges: dict[tuple[Any, ...], dict[str, Any]] = {}
    for quantity, value in values.items():
        name = quantity.metric.member or quantity.metric.name
        labels = quantity.labels
        if quantity.is_overall:
            overall[name] = value
        elif quantity.scope is Scope.EDGE:
            edges.setdefault(labels, {"classes": labels})[name] = value
        elif quantity.scope is Scope.SERVER:
            servers.setdefault(str(labels[0]), {})[name] = value
        else:
            classes.setdefault(str(labels[0]), {})[name] = value
    fields = {**overall, "classes": classes, "edges": list(edges.values())}
    if servers:
        fields["servers"] = servers
    return fields


def _estimate_fields(accuracy: Accuracy) -> dict[str, Any]:
    """The relative error of values that were solved in floats, or no field."""
    if accuracy.basis != "estimate" or accuracy.error is None:
        return {}
    return {"error_estimate": accuracy.error}


def accuracy_fields(accuracy: Accuracy) -> dict[str, Any]:
    """Whether values are exact, and their error. An estimate is no bound, and is named so."""
    bound = None if accuracy.basis == "estimate" else accuracy.error
    return {"exact": accuracy.is_exact, "truncation_error": bound, **_estimate_fields(accuracy)}


def _divisor_fields(metrics: Metrics) -> dict[str, Any]:
    """What the formulas of a deadline divide by, and so need to differ from 0; or no field."""
    if solver_of(metrics.model).description.queue.deadline is None:
        return {}
    divisors = doubtful_divisors(sympy.Tuple(*metrics.values.values()))
    return {"nonzero": divisors} if divisors else {}


def metrics_fields(metrics: Metrics) -> dict[str, Any]:
    """The fields of a table of metrics."""
    return {
        **keyed_fields(by_quantity(metrics.model, metrics.values)),
        **accuracy_fields(metrics.accuracy),
        **_divisor_fields(metrics),
        "parameters": metrics.model.parameters,
        "model": metrics.model,
    }


def sweep_fields(sweep: Sweep) -> dict[str, Any]:
    """The fields of a sweep."""
    return {
        "parameter": sweep.parameter,
        "values": sweep.values,
        **keyed_fields(by_quantity(sweep.model, sweep.columns)),
        "exact": sweep.accuracy.is_exact,
        **_estimate_fields(sweep.accuracy),
        "model": sweep.model,
    }


def _inert(cell: object) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    text = "" if cell is None else str(cell)
    is_negative_number = re.fullmatch(r"-[0-9.]+(e[-+]?[0-9]+)?", text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not is_negative_number:
        return f"'{text}"
    return text


def _csv_line(row: Iterable[object]) -> str:
    """The writer quotes a cell only for the characters of its own line end, so that has both."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\r\n").writerow(map(_inert, row))
    return buffer.getvalue().removesuffix("\r\n")


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, with no line end after the last."""
    return "\n".join(map(_csv_line, rows))


def metrics_csv(metrics: Metrics) -> str:
    """One row for each metric."""
    rows: list[list[Any]] = [["metric", "class", "partner", "value", "decimal"]]
    for (name, *labels), value in metrics.values.items():
        labels += [""] * (2 - len(labels))
        if metrics.model.parameters:
            rounded = ""
        elif value.is_Float:
            rounded = to_text(value)
        else:
            rounded = decimal(value, DIGITS_IN_DATA)
        rows.append([name, *labels, to_text(value), rounded])
    return as_csv(rows)


def blocks_csv(blocks: list[Block]) -> str:
    """The blocks, with an empty row between them."""
    rows: list[list[Any]] = []
    for block in blocks:
        if isinstance(block, Table):
            rows += [[], block.header, *block.rows]
        elif isinstance(block, Note):
            rows += [[], [block.text]]
        else:
            rows += [[], ["Name", "Value"], *([left or "", value] for left, value in block.rows)]
    return as_csv(map(plain, row) for row in rows[1:])


def column_name(key: Key) -> str:
    """The heading of one value in data, such as "mean_unmatched 3"."""
    return " ".join(map(str, key))


def sweep_csv(sweep: Sweep) -> str:
    """One row for each point, with empty cells where the model is not stable."""
    header = [sweep.parameter.name, *map(column_name, sweep.columns)]
    return as_csv([header, *zip(map(float, sweep.values), *sweep.columns.values())])
