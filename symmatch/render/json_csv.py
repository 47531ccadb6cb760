"""Results as JSON and CSV. Exact values are text in the grammar of rates."""

import csv
import dataclasses
import io
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from symmatch.analysis.limits.expansions import Expansion
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics
from symmatch.files.model_fields import model_fields
from symmatch.labels import in_order
from symmatch.models.base import Model
from symmatch.models.matching import MatchingModel
from symmatch.models.metric import Key
from symmatch.numbers.printing import to_text
from symmatch.render.content.blocks import Block, Note, Table, decimal
from symmatch.render.terminal import plain

RESULT_VERSION = 1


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
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return jsonable(in_order(value))
    return [*map(jsonable, value)] if isinstance(value, list | tuple) else value


def as_json(fields: Mapping[str, Any]) -> str:
    """A JSON object with the version of its format."""
    return json.dumps(
        {"result_version": RESULT_VERSION, **jsonable(fields)}, indent=2, ensure_ascii=False
    )


def keyed_fields(values: Mapping[Key, Any]) -> dict[str, Any]:
    """Overall values at the top level, and the others under "classes" and "edges"."""
    fields: dict[str, Any] = {key[0]: value for key, value in values.items() if len(key) == 1}
    fields.update(classes={}, edges=[])
    for (name, *labels), value in values.items():
        if name.startswith("server_"):
            own = fields.setdefault("servers", {}).setdefault(str(labels[0]), {})
            own[name.removeprefix("server_")] = value
        elif len(labels) == 1:
            fields["classes"].setdefault(str(labels[0]), {})[name] = value
        elif labels:
            fields["edges"].append({"classes": labels, name: value})
    return fields


def metrics_fields(metrics: Metrics) -> dict[str, Any]:
    """The fields of `symmatch analyze --format json`."""
    model = metrics.model
    return {
        **keyed_fields(metrics.values),
        "exact": not (isinstance(model, MatchingModel) and model.is_numeric),
        "truncation_error": model.truncation_error() if isinstance(model, MatchingModel) else "0",
        "parameters": model.parameters,
        "model": model,
    }


def _inert(cell: object) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    text = "" if cell is None else str(cell)
    number = re.fullmatch(r"-[0-9.]+(e[-+]?[0-9]+)?", text)
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") and not number else text


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, with no line end after the last."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return buffer.getvalue().removesuffix("\n")


def metrics_csv(metrics: Metrics) -> str:
    """One row for each metric."""
    rows = [
        [
            name,
            *[*labels, "", ""][:2],
            to_text(value),
            "" if metrics.model.parameters else decimal(value) or value,
        ]
        for (name, *labels), value in metrics.values.items()
    ]
    return as_csv([["metric", "class", "partner", "value", "decimal"], *rows])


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


def sweep_csv(sweep: Sweep) -> str:
    """One row for each point, with empty cells where the model is not stable."""
    header = [sweep.parameter.name, *(" ".join(map(str, key)) for key in sweep.columns)]
    return as_csv([header, *zip(map(float, sweep.values), *sweep.columns.values())])
