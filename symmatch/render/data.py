"""The data of any result as JSON, as CSV and as a DataFrame. `HasData` says what each holds.

In JSON and CSV, exact values are text in the grammar of rates.
"""

import csv
import dataclasses
import io
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy
from sympy import Expr

from symmatch.arguments import as_bool, one_of
from symmatch.data import AsDecimal, HasData, column_name, record_fields
from symmatch.errors import NotApplicableError
from symmatch.io.model_fields import model_fields
from symmatch.labels import in_order
from symmatch.models.base import AnyModel, Model
from symmatch.numbers.symbols.precision import to_decimal
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.notation.settings import PageSettings, applied
from symmatch.render.pages.blocks import Note, PageTable
from symmatch.render.pages.decimals import DIGITS_IN_DATA, decimal
from symmatch.render.pages.page import Page
from symmatch.render.pages.results.describe import page_of
from symmatch.render.text import plain
from symmatch.visible import ACTIVE

RESULT_VERSION = 1


def _as_key(key: object) -> str:
    return str(key.name if isinstance(key, sympy.Symbol) else key)


def _jsonable(value: Any) -> Any:
    """A result as lists, mappings, texts and numbers."""
    if isinstance(value, sympy.Basic):
        return to_text(value)
    if isinstance(value, Model):
        return model_fields(value)
    if isinstance(value, HasData):
        return _jsonable(value._fields_())
    if dataclasses.is_dataclass(value):
        return _jsonable(record_fields(value))
    if isinstance(value, Mapping):
        if any(isinstance(key, tuple | frozenset) for key in value):
            return [{"classes": _jsonable(k), "value": _jsonable(v)} for k, v in value.items()]
        return {_as_key(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return _jsonable(in_order(value))
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None  # JSON has no such numbers.
    return value


def as_json(result: HasData, model: AnyModel | None = None) -> str:
    """A result's fields, after the version of their format. A ``model`` is one more field."""
    fields = result._fields_()
    if model is not None:
        fields["model"] = model
    versioned = {"result_version": RESULT_VERSION, **_jsonable(fields)}
    lines = json.dumps(versioned, indent=2, ensure_ascii=False).split("\n")
    # JSON itself escapes only some of the characters that a terminal would obey.
    return "\n".join(ACTIVE.sub(lambda x: f"\\u{ord(x[0]):04x}", line) for line in lines)


def _csv_cell(cell: object) -> str:
    if isinstance(cell, AsDecimal):
        return to_text(cell.value) if cell.value.is_Float else decimal(cell.value, DIGITS_IN_DATA)
    return "" if cell is None else str(cell)


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    is_negative_number = re.fullmatch(r"-[0-9.]+(e[-+]?[0-9]+)?", text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not is_negative_number:
        return f"'{text}"
    return text


def _csv_line(row: Iterable[object]) -> str:
    """The writer quotes a cell only for the characters of its own line end, so that has both."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\r\n").writerow(_inert(_csv_cell(cell)) for cell in row)
    return buffer.getvalue().removesuffix("\r\n")


def _rows_of(page: Page) -> list[list[str]]:
    """Its blocks, with an empty row between them."""
    rows: list[list[Any]] = []
    for block in page.blocks:
        if isinstance(block, PageTable):
            rows += [[], block.header, *block.rows]
        elif isinstance(block, Note):
            rows += [[], [block.text]]
        else:
            rows += [[], ["Name", "Value"], *([left or "", value] for left, value in block.rows)]
    return [[plain(cell) for cell in row] for row in rows[1:]]


def as_csv(result: HasData, page: Callable[[], Page] | None = None) -> str:
    """A result's own rows, or else its page, with no line end after the last row."""
    rows: Iterable[Iterable[object]] | None = result._csv_rows_()
    if rows is None:
        with applied(PageSettings(keeps_fractions=True)):
            rows = _rows_of(page_of(result) if page is None else page())
    return "\n".join(map(_csv_line, rows))


def _frame_cell(value: Any, floats: bool) -> Any:
    """A SymPy float becomes the Python float that prints alike, unless no float is that small."""
    if not isinstance(value, Expr) or not value.is_number:
        return value
    if not value.is_Float and not floats:
        return value
    number = float(to_decimal(value, 17))
    is_out_of_range = value.is_zero is not True and not sys.float_info.min <= abs(number) < math.inf
    return value if is_out_of_range and value.is_finite else number


def as_frame(result: HasData, rows: str | None, floats: bool) -> Any:
    """One of the tables of a result, as a DataFrame. Nothing else needs pandas."""
    try:
        import pandas
    except ImportError:
        raise NotApplicableError(
            "A DataFrame needs pandas, which is not installed. Install it with: pip install pandas"
        ) from None
    floats = as_bool(floats, "floats")
    tables = result._tables_()
    if not tables and rows is None:
        return pandas.DataFrame()
    table = tables[next(iter(tables)) if rows is None else one_of("kind of row", rows, tables)]
    keys = [key for key, _ in table.rows]
    if len(table.index) > 1:
        index = pandas.MultiIndex.from_tuples(keys, names=table.index)
    else:
        index = pandas.Index(keys, name=table.index[0] or None, tupleize_cols=False)
    cells = [{name: _frame_cell(x, floats) for name, x in row.items()} for _, row in table.rows]
    frame = pandas.DataFrame(cells, index=index)
    # The keys of a sweep are spelt out last, since two of them may be spelt alike.
    frame.columns = [column_name(name) if isinstance(name, tuple) else name for name in frame]
    return frame
