"""A DataFrame as the table that its CSV file would be. None of this imports pandas."""

from itertools import product
from typing import Any

from symmatch.io.tables.cells import as_cell, is_mark
from symmatch.io.tables.headings import LABEL_ROLES, SERVER_ROLES, Role, role_of
from symmatch.io.tables.options import Options
from symmatch.io.tables.table import Table, to_row


def is_frame(thing: object) -> bool:
    """Whether the argument is a pandas DataFrame."""
    return hasattr(thing, "columns") and hasattr(thing, "itertuples")


def _index_only_numbers_rows(frame: Any, rows: list[list[Any]]) -> bool:
    """Whether the labels stand in a column, as they do after ``read_csv`` with no ``index_col``."""
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return False
    if any(role_of(str(heading)) in LABEL_ROLES for heading in frame.columns):
        return True
    has_own_headings = list(frame.columns) != list(range(len(frame.columns)))
    return has_own_headings and not all(is_mark(as_cell(value)) for row in rows for value in row)


def _corner(frame: Any) -> Any:
    """The heading of the index. A pivot table may name only its columns, or both."""
    across = frame.columns.name
    if frame.index.name is not None:
        return frame.index.name if across is None else f"{frame.index.name} / {across}"
    if role_of(str(across)) is Role.CLASS:
        return "agent"
    return "skill" if role_of(str(across)) in SERVER_ROLES else None


def _one_label_in_a_cell(row: list[Any]) -> list[list[Any]]:
    """A row for each item of the cells that hold collections."""
    choices = []
    for value in row:
        is_collection = isinstance(value, list | set | frozenset) or getattr(value, "ndim", 0) == 1
        choices.append((list(value) or ["-"]) if is_collection else [value])
    return [list(values) for values in product(*choices)]


def frame_table(frame: Any, holds_lists: bool = False) -> Table:
    """A DataFrame with its header as line 1. If it ``holds_lists``, each item gets a row."""
    if any(name is not None for name in frame.index.names[1:]):
        frame = frame.reset_index()
    filled = frame.astype(object).where(frame.notna(), None)
    rows = [list(row) for row in filled.itertuples(index=False, name=None)]
    head = list(frame.columns)
    if not _index_only_numbers_rows(frame, rows):
        head.insert(0, _corner(frame))
        rows = [[label, *row] for label, row in zip(frame.index, rows)]
    if holds_lists:
        rows = [each for row in rows for each in _one_label_in_a_cell(row)]

    originals: dict[str, Any] = {}
    lines = []
    for line, values in enumerate([head, *rows], 1):
        texts = [as_cell(value) for value in values]
        lines.append(to_row(line, texts))
        for text, value in zip(texts, values):
            is_whole_float = isinstance(value, float) and value.is_integer()
            if text and not is_whole_float and not isinstance(value, bool):
                originals.setdefault(text, value)
    lines = [row for row in lines if row.cells]
    return Table("The DataFrame", lines, Options(header=True), originals=originals)


def as_table(given: Any, holds_lists: bool = False) -> Table | None:
    """The table that an argument is, if any. A Series is one if its name may be a heading."""
    if isinstance(given, Table):
        return given
    is_series = hasattr(given, "to_frame") and hasattr(given, "items")
    if is_series and isinstance(given.name, str) and given.index.nlevels == 1:
        given = given.rename_axis("name").to_frame()
    return frame_table(given, holds_lists) if is_frame(given) else None
