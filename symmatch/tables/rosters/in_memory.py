"""Tables of skills in mappings and DataFrames. None of this imports pandas."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import product
from typing import Any

from symmatch.errors import InputError, mention
from symmatch.labels import Label, from_text
from symmatch.tables.rosters.columns import columns_of
from symmatch.tables.rosters.headings import SERVER_ROLES, SIDE_ROLES, Role, role_of
from symmatch.tables.rosters.marks import denies_a_skill, mixes_ticks_and_exes
from symmatch.tables.rosters.reading import read_roster
from symmatch.tables.sheet import Options, Sheet, as_cell, to_row

# DataFrames.


def _index_only_numbers_rows(frame: Any, rows: list[list[Any]]) -> bool:
    """Whether the labels stand in a column, as they do after ``read_csv`` with no ``index_col``."""
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return False
    columns = columns_of(to_row(1, frame.columns), [to_row(2, row) for row in rows])
    if any(column.role in SIDE_ROLES and not column.holds_flags for column in columns):
        return True
    return bool(columns) and columns[0].holds_labels


def _corner(frame: Any) -> Any:
    """The heading of the index. A pivot table may name only its columns."""
    if frame.index.name is not None:
        return frame.index.name
    across = role_of(str(frame.columns.name))
    if across is Role.CLASS:
        return "agent"
    return "skill" if across in SERVER_ROLES else None


def _one_label_in_a_cell(row: list[Any]) -> list[list[Any]]:
    """A row for each item of the cells that hold collections."""
    choices = []
    for value in row:
        is_collection = isinstance(value, list | set | frozenset) or getattr(value, "ndim", 0) == 1
        choices.append((list(value) or ["-"]) if is_collection else [value])
    return [list(cells) for cells in product(*choices)]


def _by_text(values: Iterable[object]) -> dict[str, Label]:
    return {as_cell(value): value for value in values if isinstance(value, Hashable)}


def frame_arguments(frame: Any, is_center: bool) -> dict[str, Any]:
    """The arguments of a model that a DataFrame gives. It is read as its CSV file would be."""
    levels = frame.index.names
    if len(levels) > 1 and any(role_of(str(name)) in SIDE_ROLES for name in levels):
        frame = frame.reset_index()
    filled = frame.astype(object).where(frame.notna(), None)
    rows = [list(row) for row in filled.itertuples(index=False, name=None)]
    head = list(frame.columns)
    has_index = not _index_only_numbers_rows(frame, rows)
    if has_index:
        head.insert(0, _corner(frame))
        rows = [[label, *row] for label, row in zip(frame.index, rows)]
    rows = [each for row in rows for each in _one_label_in_a_cell(row)]
    lines = [to_row(line, row) for line, row in enumerate([head, *rows], 1)]
    sheet = Sheet(
        "The DataFrame", lines, Options(header=True), is_dataframe=True, has_index=has_index
    )
    roster = read_roster(sheet, is_center)

    # A sheet holds only text, so the labels themselves have to be put back.
    cells = _by_text(value for row in rows for value in row if not isinstance(value, bool | float))
    firsts = cells | _by_text(row[0] for row in rows)
    seconds = cells | _by_text(head)
    classes, servers = (seconds, firsts) if roster.servers_first else (firsts, seconds)
    return roster.arguments(
        class_label=lambda text: classes.get(text, from_text(text)),
        server_label=lambda text: servers.get(text, from_text(text)),
    )


# Mappings.


def skills_of(rows: Any) -> tuple[dict[Any, list[Any]], list[Any]]:
    """The servers of each class, and all the servers that are named.

    ``rows`` maps each class to a collection of servers, or to a mark for each server. The marks
    0, False and a missing value stand for a server that lacks the skill.

    >>> skills_of({"a": ["x"], "b": {"x": 1, "y": 0}})
    ({'a': ['x'], 'b': ['x']}, ['x', 'y'])
    """
    if not isinstance(rows, Mapping) or not rows:
        raise InputError("Expected a mapping from each class to its servers, which is not empty.")
    skills = {}
    named_servers = []
    marks: set[str] = set()
    for label, row in rows.items():
        marked_servers = _marked_servers(label, row)
        skills[label] = [server for server, mark in marked_servers if not denies_a_skill(str(mark))]
        marks.update(mark for _, mark in marked_servers if isinstance(mark, str))
        named_servers += [server for server, _ in marked_servers]
    if mixes_ticks_and_exes(marks):
        raise InputError("Is x a skill, beside ticks? Write 1 for a skill, and 0 for none.")
    # Servers that are equal, or that print alike as 1 and "1" do, are one server.
    servers_by_text = {str(server): server for server in dict.fromkeys(named_servers)}
    return skills, list(servers_by_text.values())


def _marked_servers(label: object, row: Any) -> list[tuple[Any, Any]]:
    """Each server in the row of the class ``label``, with its mark. In a plain list, that is 1."""
    if isinstance(row, str) or not isinstance(row, Iterable):
        raise InputError(f"The servers of class {label} must be a collection, such as [{row!r}].")
    if hasattr(row, "items"):
        marked_servers = list(row.items())
        servers = [server for server, _ in marked_servers]
    else:
        servers = list(row)
        marked_servers = [(server, 1) for server in servers]

    if not all(isinstance(server, Hashable) for server in servers):
        raise InputError(f"A server is a number, a text or a tuple, unlike one of class {label}.")
    has_repeats = len(set(servers)) < len(servers)
    if has_repeats or any(isinstance(server, bool) for server in servers):
        note = "it is read as a list of servers. For a row of 0 and 1, give a mapping by server."
        mention(f"Class {label}", None, note)
    return marked_servers
