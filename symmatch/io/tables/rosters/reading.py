"""The one door for skills: from a table of any form, or from a mapping, to a roster."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from symmatch.errors import InputError, mention, quoted
from symmatch.io.tables.cells import as_cell, is_mark, is_number, is_yes_or_no, numbering, plain
from symmatch.io.tables.headings import LABEL_ROLES, NUMBER_ROLES, Role, is_plural, role_of
from symmatch.io.tables.marks import MarkError, yes_marks
from symmatch.io.tables.options import OF_ANY_TABLE
from symmatch.io.tables.pairs import require_sure_labels, with_any_header
from symmatch.io.tables.rosters.columns import server_column, with_names_joined
from symmatch.io.tables.rosters.grids import read_grid
from symmatch.io.tables.rosters.lists import class_columns, read_adjacency, read_list
from symmatch.io.tables.rosters.roster import Gathering, Known, Roster
from symmatch.io.tables.table import Column, Row, Table, as_table
from symmatch.io.tables.tidying import cells_in, tidied, with_header
from symmatch.io.tables.values import DEFAULT, require_one_unit
from symmatch.labels import Label, braces


def read_roster(skills: Any, known: Known) -> Roster:
    """The roster in a table, a DataFrame or a mapping."""
    table = as_table(skills, holds_lists=True)
    if table is None:
        return _from_mapping(skills)
    gathering = _gathered(table, known)
    for labels in (gathering.skills, gathering.servers):
        require_sure_labels(table, labels)
    require_one_unit((line.heading, table.source) for line in gathering.headings.values())
    roster = gathering.roster()
    skilled = {server for servers in roster.skills.values() for server in servers}
    if not skilled:
        raise table.error("it gives no skill to anyone.")
    if len(skilled) < len(roster.servers):
        unskilled = braces(set(roster.servers) - skilled, 6)
        mention(table.source, None, f"no skill is marked for {unskilled}.")
    return roster


def labels_named_in(values: Any) -> dict[str, Label]:
    """What a mapping or a table of values may name, by its spelling in small letters.

    With a default for all the others, it says nothing of which there are.
    """
    table = as_table(values)
    if table is not None:
        with_numbers = cells_in(row for row in table.rows if any(map(is_number, row.cells)))
        texts = sorted(cells_in(table.rows) - {""})
        # Of the rows with no number, headings go, but labels that run across stay.
        labels: list[Any] = [t for t in texts if t in with_numbers or role_of(t) is Role.UNKNOWN]
        labels = [label for label in labels if role_of(label) not in NUMBER_ROLES]
    else:
        labels = [label for label, _ in values.items()] if hasattr(values, "items") else []
    return {} if DEFAULT in labels else {plain(as_cell(label)): label for label in labels}


# Tables.


def _is_header(cells: list[str]) -> bool:
    """Whether some cells name a side, and none is a mark."""
    filled = [cell for cell in cells if cell]
    roles = {role_of(cell) for cell in filled}
    has_signs = any(is_mark(cell) and not is_number(cell) and len(cell) != 1 for cell in filled)
    return len(filled) > 1 and not roles.isdisjoint([*LABEL_ROLES, Role.AGENTS]) and not has_signs


def _gathered(table: Table, known: Known) -> Gathering:
    """The one step that decides what form a roster has."""
    options = table.options
    useful = (*OF_ANY_TABLE, "transposed")
    if options.layout == "adjacency" and table.rows:
        options.require_only(useful, table.source, "an adjacency list")
        first_two = table.rows[0].cells[:2]
        is_known = all(role_of(cell) in (*LABEL_ROLES, Role.AGENTS) for cell in first_two)
        has_header = is_known and len(first_two) == 2 if options.header is None else options.header
        return read_adjacency(with_header(table) if has_header else table, known)
    options.require_only((*useful, "columns", "marks"), table.source, "a table of skills")
    table = _with_header(tidied(table, _is_header))
    table = _with_lists_joined(table)
    columns = _columns_to_read(table)
    if len(columns) < 2:
        raise table.error("a table of skills needs two columns at least.")
    if _is_grid(table, columns, known):
        return read_grid(table, columns, known)
    table.require_within_header()
    return read_list(table, columns, known)


def _with_header(table: Table) -> Table:
    """A grid always has a header. If it holds only yes and no, it gets numbers for its labels."""
    options = table.options
    if table.head is not None:
        return table
    is_pairs = table.width <= 2 and bool(table.rows[0].cells[0])
    if options.layout == "edges" or (is_pairs and options.layout is None):
        return with_any_header(table)
    if all(map(is_yes_or_no, cells_in(table.rows))) and not options.header:
        rows = [Row(row.line, [str(k), *row.cells]) for k, row in enumerate(table.rows, 1)]
        return replace(table, rows=rows, head=Row(rows[0].line, ["", *numbering(table.width)]))
    if options.header is False or is_number(table.rows[0].cells[0]):
        advice = "Head a list 'agent,skill'. A grid needs a first row that names its columns."
        raise table.error(f"the table has several columns, and no header. {advice}")
    return with_header(table)


def _with_lists_joined(table: Table) -> Table:
    """Under a last heading such as "skills", a list with no quotes runs on over several cells."""
    if table.head is None:
        return table
    last = len(table.head.cells) - 1
    heading = table.head.cells[last]
    if role_of(heading) not in (Role.CLASS, Role.SERVER, Role.AGENTS) or not is_plural(heading):
        return table
    has_semicolons = any(";" in row.cell(last) for row in table.rows)
    rows = []
    for row in table.rows:
        joined = ("; " if has_semicolons else ", ").join(filter(None, row.cells[last:]))
        rows.append(Row(row.line, [*row.cells[:last], joined]) if row.cells[last + 1 :] else row)
    return replace(table, rows=rows)


def _columns_to_read(table: Table) -> list[Column]:
    """Those that the options name, or else all. The labels of a grid need not be named."""
    columns = table.columns()
    if table.options.columns is None:
        return with_names_joined(columns)
    named = table.named_columns()
    has_labels = any(column.place == 0 or column.role in LABEL_ROLES for column in named)
    are_marks = table.options.marks is not None or all(column.holds_marks for column in named)
    if are_marks and not has_labels:
        named.insert(0, server_column(columns) or columns[0])
    places = [column.place for column in named]
    table.mention_left_out(column for column in columns if column.place not in places)
    # The labels come first, as they do in a table that is read whole.
    return with_names_joined(sorted(named, key=lambda c: c.place > 0 and c.holds_marks))


def _is_grid(table: Table, columns: list[Column], known: Known) -> bool:
    if table.options.layout is not None or table.head is None:
        return table.options.layout == "matrix"
    if len(columns) > 2:
        unknown = [column for column in columns if column.role is Role.UNKNOWN and column.values]
        of_marks = [column for column in unknown if column.holds_yes_or_no and column.has_gaps]
        has_types = len(of_marks) > 1 or any(plain(c.heading) in known.types for c in unknown)
        return has_types or server_column(columns) is None or not class_columns(columns)
    labels, marks = columns
    is_named = plain(marks.heading) in known.types or len(table.options.columns or ()) == 1
    if not labels.heading or is_named:
        return True
    if marks.role in (*LABEL_ROLES, Role.AGENTS) or not marks.holds_marks:
        return False
    if len(labels.values) < len(labels.cells):
        return False
    if marks.holds_yes_or_no and not (marks.holds_numbers and labels.holds_numbers):
        return True
    advice = table.advice(
        "For levels, give --layout matrix. For labels, give --layout edges.",
        "For levels, write 1 in their place. For labels, call the column 'skill' or 'agent'.",
    )
    raise table.error(f"does {marks} hold the levels of one skill, or labels? {advice}")


# Mappings.


def _from_mapping(rows: Any) -> Roster:
    """``rows`` maps each class to a collection of servers, or to a mark for each server."""
    if not isinstance(rows, Mapping) or not rows:
        raise InputError(
            f"Expected a mapping from each class to its servers, or a DataFrame, "
            f"not {quoted(rows)}."
        )
    marks = {label: _marks_by_server(label, row) for label, row in rows.items()}
    try:
        yeses = yes_marks(dict.fromkeys(mark for row in marks.values() for mark in row.values()))
    except MarkError as error:
        label = next(label for label, row in marks.items() if error.culprit in row.values())
        cause = f"The row of class {label} holds {error.culprit!r}, {error}"
        raise InputError(f"{cause} Write 1 for a skill, and 0 for none.") from None
    skills = {i: [k for k, mark in row.items() if mark in yeses] for i, row in marks.items()}
    # Servers that are equal, or that print alike as 1 and "1" do, are one server.
    named = dict.fromkeys(server for row in marks.values() for server in row)
    servers = list({str(server): server for server in named}.values())
    return Roster(
        skills, servers, lists_servers=any(len(row) == len(named) for row in marks.values())
    )


def _marks_by_server(label: object, row: Any) -> dict[Any, str]:
    """The mark of each server in the row of the class ``label``. In a plain list, that is 1."""
    if isinstance(row, str) or not isinstance(row, Iterable):
        raise InputError(f"The servers of class {label} must be a collection, such as [{row!r}].")
    if hasattr(row, "items"):
        # In networkx's mappings, a neighbour comes with the attributes of its edge.
        weights = ((k, m.get("weight", 1) if isinstance(m, Mapping) else m) for k, m in row.items())
        return {server: as_cell(mark) for server, mark in weights}
    servers = list(row)
    if not all(isinstance(server, Hashable) for server in servers):
        raise InputError(f"A server is a number, a text or a tuple, unlike one of class {label}.")
    if len(set(servers)) < len(servers) or any(isinstance(server, bool) for server in servers):
        raise InputError(
            f"The row of class {label} is {quoted(servers)}, but it must name each of its servers "
            "once. For a row of 0 and 1, give a mapping by server."
        )
    return dict.fromkeys(servers, "1")
