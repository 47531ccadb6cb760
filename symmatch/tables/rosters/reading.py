"""The one step that decides what form a roster has."""

from collections.abc import Iterable

from symmatch.errors import mention, problem
from symmatch.tables.rosters.columns import (
    Column,
    columns_of,
    join_names,
    join_two_headers,
    keep_named_columns,
)
from symmatch.tables.rosters.grids import read_grid
from symmatch.tables.rosters.headings import SIDE_ROLES, Role
from symmatch.tables.rosters.lists import is_list, read_adjacency, read_list
from symmatch.tables.rosters.roster import Roster, mention_sides
from symmatch.tables.sheet import Sheet, are_distinct, is_number


def read_roster(sheet: Sheet, is_center: bool) -> Roster:
    """The roster in a table.

    If the model ``is_center``, the table may count agents, a "group" is one of agents, and every
    doubt is a question. In the other models, a doubt with a usual reading gets only a note.
    """
    join_two_headers(sheet)
    if sheet.options.columns is not None:
        keep_named_columns(sheet, sheet.options.columns)
    layout = sheet.options.layout
    if layout == "adjacency":
        roster = read_adjacency(sheet, is_center)
    else:
        join_names(sheet)
        is_grid = layout == "matrix" or (layout is None and _is_grid(sheet, is_center))
        roster = read_grid(sheet, is_center) if is_grid else read_list(sheet, is_center)
    if not roster.skills:
        raise problem(sheet.source, None, "it gives no skill to anyone.")
    mention_sides(sheet.source, roster, sheet.is_dataframe)
    for labels in (roster.skills, roster.servers):
        _mention_lookalikes(sheet, labels)
    return roster


def _is_grid(sheet: Sheet, is_center: bool) -> bool:
    head, *body = sheet.rows
    columns = columns_of(head, body)
    if len(columns) > 2:
        return not is_list(columns)
    if not head.cells[0]:
        return True
    return len(columns) == 2 and _is_grid_of_one_column(sheet, columns[0], columns[1], is_center)


def _is_grid_of_one_column(sheet: Sheet, labels: Column, marks: Column, is_center: bool) -> bool:
    """Whether two columns are labels and their marks, as under "agent,sales"."""
    if sheet.has_index and labels.role not in SIDE_ROLES:
        return not marks.holds_labels or marks.role not in SIDE_ROLES
    if labels.role not in SIDE_ROLES or marks.role is not Role.UNKNOWN or marks.holds_labels:
        return False
    may_be_numbered_pairs = marks.holds_numbers and (
        not marks.holds_flags or all(map(is_number, labels.values))
    )
    if not are_distinct(labels.cells):
        return False
    if not may_be_numbered_pairs or sheet.has_index:
        return True
    if is_center:
        doubt = f"are the numbers under {marks.heading!r} levels of one skill, or labels?"
        advice = "For levels, write x in their place. For labels, head them 'skill' or 'agent'."
        raise sheet.error(sheet.rows[0], f"{doubt} {advice}")
    return False


def _mention_lookalikes(sheet: Sheet, labels: Iterable[str]) -> None:
    """Name the first two labels that differ only in their capitals."""
    by_spelling: dict[str, str] = {}
    for label in labels:
        twin = by_spelling.setdefault(label.casefold(), label)
        if twin != label:
            mention(sheet.source, None, f"{twin!r} and {label!r} are read as two labels.")
            return
