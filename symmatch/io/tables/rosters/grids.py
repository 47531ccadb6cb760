"""A roster with one side down its rows, the other across its columns, and marks between them.

A *line* is a column or a row. Beside the lines of marks there may be numbers and details.
"""

import re
from dataclasses import dataclass, field

from symmatch.io.tables.cells import is_mark, is_number, numbering, plain, rough_value
from symmatch.io.tables.headings import NUMBER_ROLES, SERVER_ROLES, Role, is_plural, role_of
from symmatch.io.tables.marks import yes_marks_in
from symmatch.io.tables.rosters.columns import (
    doubt_about_numbers,
    doubt_about_status,
    holds_labels,
    is_an_id,
    question,
    says_all_work,
    server_column,
)
from symmatch.io.tables.rosters.costs import as_amounts, holds_costs, wanted_costs
from symmatch.io.tables.rosters.roster import (
    AGENTS,
    Gathering,
    Known,
    names_servers,
    servers_come_first,
    speed_by_type,
    subset,
)
from symmatch.io.tables.table import Column, Table
from symmatch.io.tables.tidying import adds_up

_HIGHEST_LEVEL = 10


@dataclass
class _Lines:
    """The columns of a grid, or its rows, by what they hold."""

    are_types: bool  #: whether each line of marks is a type of call, and no server
    of_marks: list[Column] = field(default_factory=list)
    of_numbers: list[Column] = field(default_factory=list)
    left_out: list[Column] = field(default_factory=list)
    are_named: bool = False  #: whether the user has said which lines are those of marks


def read_grid(table: Table, columns: list[Column], known: Known) -> Gathering:
    """The roster in a grid with these columns."""
    labels = _label_column(columns)
    others = [column for column in columns if column is not labels]
    by_headings = _rows_are_servers(table, labels, others, known)
    headings = [column.heading for column in others]
    servers_first = servers_come_first(table, known, by_headings, labels, headings)

    # A row such as "arrival rate" has a cell in each column of marks, but says nothing about it.
    plain_rows = [
        k for k, cell in enumerate(labels.cells) if not _heads_a_summary(cell, servers_first)
    ]
    whole_column = {column.place: column for column in others}
    across = _by_content(table, [subset(c, plain_rows) for c in others], known, servers_first)
    of_marks = [whole_column[column.place] for column in across.of_marks]
    all_rows = [
        Column(k, label, [column.cells[k] for column in of_marks], [line] * len(of_marks), "row")
        for k, (label, line) in enumerate(zip(labels.cells, labels.lines))
    ]
    down = _by_content(table, all_rows, known, not servers_first)
    places = [row.place for row in down.of_marks]
    across.of_marks = [subset(column, places) for column in of_marks]
    across.of_numbers = [subset(whole_column[c.place], places) for c in across.of_numbers]

    _require_labels(table, across, down)
    _ask_about_lines(table, labels, across, down, known)
    types, servers = (across, down) if servers_first else (down, across)
    costs = wanted_costs(table, types.left_out)
    table.mention_left_out(line for line in across.left_out + down.left_out if line is not costs)
    gathering = _gathered(table, known, across, down)
    if costs is not None:
        costs = subset(whole_column[costs.place], places) if servers_first else costs
        gathering.add_costs(as_amounts(table, costs), [line.heading for line in servers.of_marks])
    return gathering


def _heads_a_summary(label: str, rows_are_servers: bool) -> bool:
    """Whether a row with this label may hold something else than marks."""
    role = role_of(label)
    if role in NUMBER_ROLES or rows_are_servers:
        return role in NUMBER_ROLES
    return role in (Role.STATUS, Role.DETAIL, Role.ID, *SERVER_ROLES)


def _gathered(table: Table, known: Known, across: _Lines, down: _Lines) -> Gathering:
    gathering = Gathering(table, known, servers_first=across.are_types)
    row_labels = [row.heading for row in down.of_marks]
    column_labels = [column.heading for column in across.of_marks]
    for label in row_labels:
        gathering.add_label(label, is_first=True)
    yeses = yes_marks_in(table, across.of_marks)
    for column in across.of_marks:
        gathering.add_label(column.heading, is_first=False)
        for label, cell in zip(row_labels, column.cells):
            if cell in yeses:
                gathering.add_skill(label, column.heading)
    for column in across.of_numbers:
        gathering.add_numbers(column, row_labels, are_servers=across.are_types)
    for row in down.of_numbers:
        gathering.add_numbers(row, column_labels, are_servers=down.are_types)
    return gathering


# The labels, and their sides.


def _label_column(columns: list[Column]) -> Column:
    """The column that names the rows. It is the first, unless a later one has a better claim."""
    if columns[0].role is Role.CLASS and holds_labels(columns[0]):
        return columns[0]
    servers = server_column(columns)
    with_text = [column for column in columns if not column.holds_marks]
    if servers is None:
        of_classes = [column for column in with_text if column.role is Role.CLASS]
        nameless = [column for column in with_text if not column.heading]
        return (of_classes or nameless or columns)[0]
    if servers.role is not Role.GROUP and len(servers.values) < len(servers.cells):
        for column in columns:  # Two people share a name.
            if is_an_id(column) and len(column.values) == len(column.cells):
                return column
    return servers


def _rows_are_servers(
    table: Table, labels: Column, others: list[Column], known: Known
) -> bool | None:
    """What the headings say of the rows. None if they say nothing, or disagree."""
    if labels.role is Role.AGENTS and labels.holds_numbers and known.counts_agents:
        advice = "Counts need a column 'group' beside them. Names need the heading 'agent'."
        raise table.error(f"does {labels} count agents, or name them? {advice}")
    if is_plural(labels.heading) and any(re.search("[,;]", cell) for cell in labels.values):
        advice = "A grid has one on each row. For one label, put its heading in the singular."
        raise table.error(f"does a cell of {labels} hold several labels? {advice}")
    roles = {column.role for column in others}
    by_corner = names_servers(labels.role, known)
    if labels.role is Role.ID and not roles.isdisjoint(SERVER_ROLES):
        return True
    if by_corner is False and Role.AGENTS in roles:
        return None
    if by_corner is not None:
        return by_corner
    if not roles.isdisjoint([Role.AGENTS, Role.SERVICE_RATE]):
        return True
    return False if Role.ARRIVAL_RATE in roles else None


def _require_labels(table: Table, across: _Lines, down: _Lines) -> None:
    """Refuse a side that has no label, or one that is missing or repeated."""
    if not across.of_marks or not down.of_marks:
        for line in across.of_numbers + down.of_numbers:
            if line.role is Role.HANDLING_TIME and line.has_gaps:
                raise speed_by_type(table, line)
        raise table.error("it has no column of skills, or no row.")
    for lines in (across.of_marks, down.of_marks):
        seen = set()
        for line in lines:
            number = line.lines[0] if line.noun == "row" else None
            if not line.heading:
                raise table.error(f"a {line.noun} of marks has no label.", number)
            if line.heading in seen:
                advice = "Give each a label of its own. A list of pairs is headed 'agent,skill'."
                raise table.error(f"{line.heading!r} heads several {line.noun}s. {advice}", number)
            seen.add(line.heading)


# What each line holds.


def _holds_signs(line: Column) -> bool:
    """Whether it holds marks such as x or yes, which no number could be."""
    return line.holds_marks and any(
        rough_value(cell) and not is_number(cell) for cell in line.values
    )


def _is_large(line: Column) -> bool:
    return any(rough_value(cell) > _HIGHEST_LEVEL for cell in line.values)


def _is_detail(table: Table, line: Column, are_types: bool) -> bool:
    """Whether a line surely says something else than skills."""
    count = len(line.cells)
    if not line.heading:
        return not line.values or line.cells in (numbering(count), numbering(count, start=0))
    if line.noun == "row" and not are_types:
        return False  # An agent or a group may have any name.
    if are_types and line.values and holds_costs(line):
        return True
    if line.role is Role.STATUS:
        return are_types and says_all_work(line)
    if line.role is Role.ID or (line.role in SERVER_ROLES and is_an_id(line)):
        return not line.holds_yes_or_no or (count <= 2 and not _holds_signs(line))
    named_marks = set(map(plain, table.options.marks or ()))
    may_be_marks = line.holds_marks and not _is_large(line) and (bool(line.values) or not are_types)
    may_be_marks = may_be_marks or not named_marks.isdisjoint(map(plain, line.values))
    return line.role in (Role.DETAIL, *SERVER_ROLES) and not may_be_marks


def _by_content(table: Table, lines: list[Column], known: Known, are_types: bool) -> _Lines:
    """The columns, or the rows, by what they hold."""
    named = known.types if are_types else {}
    found = _Lines(are_types, are_named=any(plain(line.heading) in named for line in lines))
    is_chosen = bool(table.options.columns) and any(line.noun == "column" for line in lines)
    for line in lines:
        if plain(line.heading) in named:
            found.of_marks.append(line)
        elif line.role in NUMBER_ROLES and not _holds_signs(line):
            if not are_types and line.holds_yes_or_no and "rate" not in plain(line.heading):
                doubt = f"does {line} hold rates, or the skills of an agent of that name?"
                raise table.error(f"{doubt} Head rates 'arrival rate', or rename the agent.")
            found.of_numbers.append(line)
        elif _is_detail(table, line, are_types) or (
            found.are_named and not is_chosen and not _looks_like_a_skill(line, lines, known)
        ):
            found.left_out.append(line)
        else:
            found.of_marks.append(line)
    return found


def _looks_like_a_skill(line: Column, lines: list[Column], known: Known) -> bool:
    """Whether a line that the rates do not name may be a type whose rate was forgotten."""
    if line.role is Role.STATUS or (line.holds_yes_or_no and line.values):
        return True
    types = [other for other in lines if plain(other.heading) in known.types]
    marks = {plain(cell) for other in types for cell in other.values}
    if line.holds_numbers:
        return line.has_gaps and not all(other.holds_yes_or_no for other in types)
    return not marks.isdisjoint(plain(cell) for cell in line.values if rough_value(cell))


# Questions.


def _unlike_lines(table: Table, lines: _Lines) -> list[Column]:
    """Those whose cells may be no marks, unless the user has named the marks or these lines."""
    *first_ones, last = all_lines = lines.of_marks
    is_chosen = table.options.columns is not None and last.noun == "column"
    if table.options.marks is not None or is_chosen or lines.are_named:
        return []

    def hold_most(count: int) -> bool:
        return 2 * count > len(first_ones)

    most_are_marks = hold_most(sum(line.holds_marks for line in all_lines))
    most_are_yes_or_no = hold_most(sum(line.holds_yes_or_no for line in all_lines))
    most_are_small = hold_most(sum(not _is_large(line) for line in all_lines))
    some_are_signs = any(map(_holds_signs, all_lines))

    def is_unlike(line: Column) -> bool:
        if not any(map(is_mark, line.values)):
            return bool(line.values) and most_are_marks
        if lines.are_types and line.role is Role.DETAIL:  # Such as "phone", or "supervisor".
            return True
        has_levels = line.holds_marks and not line.holds_yes_or_no and not _holds_signs(line)
        if not has_levels or min(map(rough_value, line.values)) < 0:
            return False  # If a cell is no mark, the reader of marks says so.
        if lines.are_types:
            return some_are_signs or most_are_yes_or_no or _is_large(line) or not line.has_gaps
        is_summary = line is last and _may_sum_up(last, first_ones)
        return some_are_signs or is_summary or (_is_large(line) and most_are_small)

    return [line for line in all_lines if is_unlike(line)]


def _may_sum_up(last: Column, others: list[Column]) -> bool:
    """Whether the last of the servers may be a summary of the others, which comes last too."""
    if len(others) < 2:
        return False
    is_alone_with_levels = all(other.holds_yes_or_no for other in others)
    parts = [list(cells) for cells in zip(*(other.cells for other in others))]
    is_sum = len(last.cells) > 1 and adds_up(last.cells, parts)
    return is_alone_with_levels or is_sum or plain(last.heading) == "all"


def _ask_about_lines(
    table: Table, labels: Column, across: _Lines, down: _Lines, known: Known
) -> None:
    """Refuse a line that could be taken for marks, or be left out, by mistake."""
    types, servers = (across, down) if across.are_types else (down, across)
    to_read = [labels, *across.of_marks, *across.of_numbers]
    for line in types.of_marks:
        is_named = plain(line.heading) in known.types
        if line.role is Role.STATUS and not is_named:
            raise question(table, doubt_about_status(line), line, to_read)
        if types.are_named and not is_named:
            doubt = f"{line} looks like a skill, but has no arrival rate. Give it one, even 0."
            raise question(table, doubt, line, to_read)

    has_counts = AGENTS in known.given or any(line.role is Role.AGENTS for line in types.of_numbers)
    if known.counts_agents and labels.role is Role.GROUP and not has_counts:
        _ask_about_counts(table, across)

    # One odd line makes all those that cross it look odd, so a few odd ones are asked about first.
    odd_types, odd_servers = _unlike_lines(table, types), _unlike_lines(table, servers)
    are_all_odd = len(odd_types) == len(types.of_marks)
    for line in odd_servers[-1:] if are_all_odd and odd_servers else odd_types + odd_servers:
        if line.noun == "column":
            if_marks = table.advice("add it to the columns below", "write them as 1 and 0")
        else:
            if_marks = table.advice("name all the table's marks with --marks", "write 1 and 0")
        doubt = f"{doubt_about_numbers(line)} If it holds marks, {if_marks}."
        raise question(table, doubt, line, to_read)


def _ask_about_counts(table: Table, across: _Lines) -> None:
    """Groups would each have one agent. Refuse that if some column may count them."""
    for column in across.left_out + across.of_marks:
        are_whole = all(map(str.isdecimal, column.values)) and not column.holds_yes_or_no
        are_row_numbers = column.cells == numbering(len(column.cells))
        is_named = table.options.marks is not None and column in across.of_marks
        may_count = column.role in (Role.UNKNOWN, Role.ID, Role.TOTAL) and not are_row_numbers
        if are_whole and may_count and not is_named:
            advice = "Count those of each group in one column, headed 'agents'."
            if_not = table.advice("give --agents 1", "give agents=1")
            raise table.error(f"does {column} count agents? {advice} If each is one, {if_not}.")
