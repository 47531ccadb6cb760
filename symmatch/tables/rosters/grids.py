"""A roster with one side down its rows, the other across its columns, and marks between them."""

from collections import Counter

from sympy import Expr

from symmatch.tables.rosters import headings
from symmatch.tables.rosters.columns import (
    Column,
    columns_of,
    doubt_about_status,
    mention_left_out,
    number_at,
    one_line,
    server_column,
    shared_count,
    unclear_columns,
)
from symmatch.tables.rosters.grid_lines import Across, Lines, odd_line, sort_lines
from symmatch.tables.rosters.headings import SIDE_ROLES, Role
from symmatch.tables.rosters.marks import Cell, denies_a_skill, is_level, is_mark, skills_marked
from symmatch.tables.rosters.roster import (
    OF_CLASSES,
    OF_GROUPS,
    OF_SERVERS,
    Roster,
    mention_numbers,
    servers_come_first,
)
from symmatch.tables.sheet import Row, Sheet, are_distinct, as_flag, cells_in, is_number, numbering


def read_grid(sheet: Sheet, is_center: bool) -> Roster:
    """The roster in a grid."""
    if all(as_flag(cell) is not None for cell in cells_in(sheet.rows)):
        _add_numbers_as_labels(sheet)
    head, *body = sheet.rows
    sheet.require_within(head)
    labels = _label_column(columns_of(head, body))
    plain_body = [row for row in body if not _may_be_a_summary(row.cell(labels.place))]
    others = [column for column in columns_of(head, plain_body) if column.place != labels.place]

    if is_center and labels.holds_numbers and headings.is_word_for_agents(labels.heading):
        doubt = f"does {labels.heading!r} count agents, or name them?"
        advice = "Counts need a column 'group' beside them. Names need the heading 'agent'."
        raise sheet.error(head, f"{doubt} {advice}")
    by_headings = _rows_are_servers(labels, others, is_center)
    has_bare_index = sheet.has_index and not labels.heading
    asks_for_sides = is_center and not has_bare_index
    roster = Roster(servers_come_first(sheet, by_headings, labels.cells, asks_for_sides))
    # A DataFrame of classes by servers takes any name for a server, and any word for a skill.
    is_lenient = sheet.has_index and not roster.servers_first and not is_center

    columns = sort_lines(others, Across(roster.servers_first, labels.role), is_center, is_lenient)
    all_rows = []
    for place, row in enumerate(body, 1):
        marks = [row.cell(column.place) for column in columns.of_marks]
        all_rows.append(Column(place, row.cell(labels.place), marks))
    across_rows = Across(not roster.servers_first, Role.UNKNOWN)
    rows = sort_lines(all_rows, across_rows, is_center, is_lenient)
    _check_labels(sheet, labels, rows, columns)
    cells = _cells_of_marks(sheet, rows, columns)

    if not is_lenient and sheet.options.marks is None:
        has_counts = bool(columns.of_agents or rows.of_agents)
        _ask_about_levels(sheet, labels, cells, may_be_counts=is_center and not has_counts)
        _ask_about_odd_lines(sheet, labels, rows, columns, roster.servers_first)
    mention_left_out(sheet, "column", columns.left_out)
    mention_left_out(sheet, "row", rows.left_out)
    for cell, has_skill in zip(cells, skills_marked(sheet, cells, is_lenient)):
        roster.add(cell.row_label, cell.column_label, has_skill)
    _add_numbers(sheet, roster, rows, columns, is_center)
    return roster


def _cells_of_marks(sheet: Sheet, rows: Lines, columns: Lines) -> list[Cell]:
    cells = []
    for line in rows.of_marks:
        row = sheet.rows[line.place]
        for column, text in zip(columns.of_marks, line.cells):
            cells.append(Cell(row, text, one_line(line.heading), one_line(column.heading)))
    return cells


# The labels, and their sides.


def _add_numbers_as_labels(sheet: Sheet) -> None:
    """Number the rows and the columns of a table that has no labels, both from 1."""
    first = sheet.rows[0]
    rows = [Row(first.line, ["", *numbering(len(first.cells))])]
    for number, row in enumerate(sheet.rows, 1):
        rows.append(Row(row.line, [str(number), *row.cells]))
    sheet.rows = rows


def _label_column(columns: list[Column]) -> Column:
    """The column that names the rows. It is the first, unless a later one has a better claim."""
    if columns[0].role is Role.CLASS:
        return columns[0]
    with_text = [column for column in columns if column.place == 0 or column.holds_labels]
    servers = server_column(with_text)
    if servers is None:
        of_classes = [column for column in with_text if column.role is Role.CLASS]
        return (of_classes or columns)[0]
    if servers.role is not Role.GROUP and not are_distinct(servers.cells):
        for column in columns:
            if headings.is_an_id(column.heading) and are_distinct(column.cells):
                return Column(column.place, "agent id", column.cells)
    return servers


def _may_be_a_summary(heading: str) -> bool:
    """Whether a row with this label may hold something other than marks."""
    if headings.is_word_for_agents(heading) or heading.lower() == "all":
        return True
    return headings.role_of(heading) not in (*SIDE_ROLES, Role.UNKNOWN)


def _rows_are_servers(labels: Column, others: list[Column], is_center: bool) -> bool | None:
    """What the headings say of the rows. None if they say nothing, or disagree."""
    by_corner = headings.names_servers(labels.role, is_center)
    has_counts = any(c.counts_agents(labels.role) and not c.holds_flags for c in others)
    if by_corner is False and has_counts:
        return None
    if by_corner is not None:
        return by_corner
    roles = {column.role for column in others}
    if has_counts or Role.SERVICE_RATE in roles:
        return True
    return False if Role.ARRIVAL_RATE in roles else None


def _check_labels(sheet: Sheet, labels: Column, rows: Lines, columns: Lines) -> None:
    """Refuse a side that has no label, or one that is missing or repeated."""
    head = sheet.rows[0]
    rule = "the labels of each side must be distinct, and none empty"
    for what, lines in (("column", columns.of_marks), ("row", rows.of_marks)):
        if not lines:
            raise sheet.error(head, f"the table has no {what} of skills.")
        counts = Counter(one_line(line.heading) for line in lines)
        for line in reversed(lines):
            blamed = sheet.rows[line.place] if what == "row" else head
            if not line.heading:
                raise sheet.error(blamed, f"{rule}, but a {what} has none.")
            if counts[one_line(line.heading)] > 1:
                cause = f"{rule}, but {line.heading!r} heads several {what}s."
                if what == "row" and labels.role not in (Role.SERVER, Role.NAME, Role.CLASS):
                    cause += " If this is a list of pairs, head its columns 'agent' and 'skill'."
                raise sheet.error(blamed, cause)


# Doubts.


def _unlike_the_others(what: str, line: Column) -> str:
    example = next(cell for cell in line.cells if is_level(cell) or not is_mark(cell))
    return (
        f"what does the {what} {line.heading!r} hold? It has {example[:20]!r}, and may not be "
        "about skills. If it counts agents, head it 'agents'. If it has rates, head it 'rate'. "
        f"{headings.TIMES_ARE_NO_RATES}"
    )


def _ask_about_odd_lines(
    sheet: Sheet, labels: Column, rows: Lines, columns: Lines, rows_are_servers: bool
) -> None:
    """Refuse a row or a column that could be taken for marks by mistake."""
    odd_column = None
    if sheet.options.columns is None:
        odd_column = odd_line(columns.of_marks, are_servers=not rows_are_servers)
    odd_row = odd_line(rows.of_marks, are_servers=rows_are_servers)
    if odd_row is not None and _is_odder(odd_row, odd_column):
        advice = "If it is a summary, remove it."
        if not sheet.is_dataframe:
            advice += " If it holds marks, name all the table's marks of a skill with --marks."
        raise sheet.error(
            sheet.rows[odd_row.place], f"{_unlike_the_others('row', odd_row)} {advice}"
        )
    for line in [] if rows_are_servers else rows.of_marks:
        if line.role is Role.STATUS:
            doubt = doubt_about_status("row", line)
            raise sheet.error(sheet.rows[line.place], f"{doubt} Then remove that row.")
    if sheet.options.columns is not None:
        return

    likely = [labels, *columns.of_marks, *columns.of_agents, *columns.of_rates]
    for line in columns.of_marks if rows_are_servers else []:
        if line.role is Role.STATUS:
            likely.remove(line)
            raise unclear_columns(sheet, doubt_about_status("column", line), likely)
    if odd_column is not None:
        likely.remove(odd_column)
        doubt = _unlike_the_others("column", odd_column)
        if not sheet.is_dataframe:
            doubt += " If it holds marks, add it to the columns below."
        raise unclear_columns(sheet, doubt, likely)


def _is_odder(row: Column, column: Column | None) -> bool:
    """An odd line makes those that cross it look odd. It has the larger share of odd cells."""

    def share(line: Column) -> float:
        return sum(is_level(cell) or not is_mark(cell) for cell in line.cells) / len(line.cells)

    return column is None or share(row) > share(column)


def _ask_about_levels(sheet: Sheet, labels: Column, cells: list[Cell], may_be_counts: bool) -> None:
    """Refuse numbers that may be something else than levels, although they fill the table."""
    level = next((cell for cell in cells if is_level(cell.text)), None)
    if level is None:
        return
    if is_number(labels.heading):
        cause = "a table of levels needs a first row that names its columns."
        raise sheet.error(sheet.rows[0], cause)
    columns_with_levels = {cell.column_label for cell in cells if is_level(cell.text)}
    all_columns = {cell.column_label for cell in cells}
    if may_be_counts and labels.role is Role.GROUP and columns_with_levels == all_columns:
        doubt = f"is the {level.text} {level.place} a level, or a number of agents?"
        advice = "Count the agents of each group in a column of their own, headed 'agents'."
        raise sheet.error(level.row, f"{doubt} {advice}")


# Rates, and numbers of agents.


def _check_rates(sheet: Sheet, line: Column, are_of_servers: bool, is_center: bool) -> None:
    head = sheet.rows[0]
    if line.role is Role.SERVICE_RATE and not are_of_servers:
        rule = "A service rate belongs to an agent, or server, and not to a skill."
        raise sheet.error(head, f"{line.heading!r} stands beside the skills. {rule}")
    if line.role is Role.ARRIVAL_RATE and are_of_servers:
        rule = "An arrival rate belongs to a skill."
        raise sheet.error(head, f"{line.heading!r} stands beside the agents, or servers. {rule}")
    may_be_marks = line.holds_flags and any(map(denies_a_skill, line.cells))
    if is_center and line.role is Role.RATE and may_be_marks:
        doubt = f"does {line.heading!r} hold rates, or marks of a skill?"
        advice = "Head rates 'service rate' or 'arrival rate'. Give anything else another name."
        advice += f" {headings.TIMES_ARE_NO_RATES}"
        raise sheet.error(head, f"{doubt} {advice}")


def _add_numbers(
    sheet: Sheet, roster: Roster, rows: Lines, columns: Lines, is_center: bool
) -> None:
    """Put the rates and the numbers of agents into the roster."""

    def down(column: Column) -> dict[str, tuple[Row, int]]:
        return {line.heading: (sheet.rows[line.place], column.place) for line in rows.of_marks}

    def along(line: Column) -> dict[str, tuple[Row, int]]:
        row = sheet.rows[line.place]
        return {column.heading: (row, column.place) for column in columns.of_marks}

    def numbers(line: Column, places: dict[str, tuple[Row, int]]) -> dict[str, Expr]:
        return {
            one_line(label): number_at(sheet, row, place, line.heading)
            for label, (row, place) in places.items()
        }

    for lines, places_of, are_of_servers in (
        (columns, down, roster.servers_first),
        (rows, along, not roster.servers_first),
    ):
        for alike in (lines.of_rates, lines.of_agents):
            if len(alike) > 1:
                names = " and ".join(repr(line.heading) for line in alike)
                raise sheet.error(sheet.rows[0], f"{names} say the same thing. Keep one.")
        for line in lines.of_rates:
            _check_rates(sheet, line, are_of_servers, is_center)
            if are_of_servers:
                roster.server_rates = numbers(line, places_of(line))
                mention_numbers(sheet, line.heading, OF_SERVERS)
            else:
                roster.rates = numbers(line, places_of(line))
                mention_numbers(sheet, line.heading, OF_CLASSES)
        for line in lines.of_agents:
            for row, place in places_of(line).values():
                if (row.line, place) in sheet.copied:
                    raise shared_count(sheet, row)
            roster.agents = numbers(line, places_of(line))
            mention_numbers(sheet, line.heading, OF_GROUPS)
