"""The one step that decides what form a roster has."""

from collections.abc import Iterable

from symmatch.errors import mention, problem
from symmatch.tables.rosters.columns import Column, columns_of, join_names, keep_named_columns
from symmatch.tables.rosters.grids import read_grid
from symmatch.tables.rosters.headings import SIDE_ROLES, Role
from symmatch.tables.rosters.lists import is_list, read_adjacency, read_list
from symmatch.tables.rosters.roster import Roster, mention_sides
from symmatch.tables.sheet import Sheet, are_distinct, is_number


def read_roster(sheet: Sheet, has_agents: bool) -> Roster:
    """The roster in a table.

    ``has_agents`` says whether the model has groups of agents. Such a model is asked about every
    doubt. In the others a doubt gets a note where a table has a usual reading: classes come first.
    """
    if sheet.options.columns is not None:
        keep_named_columns(sheet, sheet.options.columns)
    layout = sheet.options.layout
    if layout == "adjacency":
        roster = read_adjacency(sheet, has_agents)
    else:
        join_names(sheet)
        is_grid = layout == "matrix" or (layout is None and _is_grid(sheet))
        roster = read_grid(sheet, has_agents) if is_grid else read_list(sheet, has_agents)
    if not roster.skills:
        raise problem(sheet.source, None, "it gives no skill to anyone.")
    mention_sides(sheet.source, roster, sheet.is_dataframe)
    for labels in (roster.skills, roster.servers):
        _mention_lookalikes(sheet, labels)
    return roster


def _is_grid(sheet: Sheet) -> bool:
    head, *body = sheet.rows
    columns = columns_of(head, body)
    if len(columns) > 2:
        return not is_list(columns)
    if not head.cells[0]:
        return True
    return len(columns) == 2 and _is_grid_of_one_column(sheet, *columns)


def _is_grid_of_one_column(sheet: Sheet, labels: Column, marks: Column) -> bool:
    """Whether two columns are labels and their marks, as under "agent,sales"."""
    if sheet.has_index and labels.role not in SIDE_ROLES:
        return not marks.holds_labels or marks.role not in SIDE_ROLES
    if labels.role not in SIDE_ROLES or marks.role is not Role.UNKNOWN or marks.holds_labels:
        return False
    may_be_numbered_pairs = marks.holds_numbers and (
        not marks.holds_flags or all(map(is_number, labels.values))
    )
    return are_distinct(labels.cells) and (sheet.has_index or not may_be_numbered_pairs)


def _mention_lookalikes(sheet: Sheet, labels: Iterable[str]) -> None:
    """Name the first two labels that differ only in their capitals."""
    by_spelling: dict[str, str] = {}
    for label in labels:
        twin = by_spelling.setdefault(label.casefold(), label)
        if twin != label:
            mention(sheet.source, None, f"{twin!r} and {label!r} are read as two labels.")
            return
