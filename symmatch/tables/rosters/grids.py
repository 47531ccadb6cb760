"""A roster with one side down its rows, the other across its columns, and marks between them.

Beside the marks there may be rates, numbers of agents, totals and details, in columns or in rows.
A *line* is either, and is held as a `Column`.
"""

from collections import Counter
from dataclasses import dataclass, field
from statistics import median_low

from sympy import Expr

from symmatch.errors import InputError, mention
from symmatch.tables.rosters import headings
from symmatch.tables.rosters.columns import (
    Column,
    columns_of,
    mention_left_out,
    one_line,
    server_column,
    unclear_columns,
)
from symmatch.tables.rosters.headings import RATE_ROLES, SERVER_ROLES, SIDE_ROLES, Role
from symmatch.tables.rosters.marks import Cell, denies_a_skill, is_level, is_mark, skills_marked
from symmatch.tables.rosters.roster import Roster, servers_come_first
from symmatch.tables.sheet import Row, Sheet, as_flag, cells_in, is_number, numbering

_USUAL_TOP_LEVEL = 5


@dataclass
class _Lines:
    """The columns of a grid, or its rows, by what they hold."""

    of_marks: list[Column] = field(default_factory=list)
    of_rates: list[Column] = field(default_factory=list)
    of_agents: list[Column] = field(default_factory=list)
    left_out: list[Column] = field(default_factory=list)


@dataclass(frozen=True)
class _Side:
    """The labels that a line runs over, with a cell for each."""

    are_servers: bool
    role: Role  #: of the heading above those labels


def read_grid(sheet: Sheet, has_agents: bool) -> Roster:
    """The roster in a grid. ``has_agents`` says whether the model has groups of agents."""
    if all(as_flag(cell) is not None for cell in cells_in(sheet.rows)):
        _add_numbers_as_labels(sheet)
    head, *body = sheet.rows
    sheet.require_within(head)
    labels = _label_column(columns_of(head, body))
    plain_body = [row for row in body if not _may_be_no_marks(row.cell(labels.place))]
    others = [column for column in columns_of(head, plain_body) if column.place != labels.place]

    by_headings = _rows_are_servers(labels, others, has_agents)
    must_know = has_agents and not sheet.has_index
    roster = Roster(servers_come_first(sheet, by_headings, labels.cells, must_know))
    # DataFrames of classes by servers take any name for a server, and any word for a skill.
    is_lenient = sheet.has_index and not roster.servers_first

    columns = _sort_lines(sheet, others, _Side(roster.servers_first, labels.role), has_agents)
    all_rows = []
    for place, row in enumerate(body, 1):
        marks = [row.cell(column.place) for column in columns.of_marks]
        all_rows.append(Column(place, row.cell(labels.place), marks))
    rows = _sort_lines(sheet, all_rows, _Side(not roster.servers_first, Role.UNKNOWN), has_agents)
    _check_labels(sheet, labels, rows, columns)
    if not is_lenient and sheet.options.marks is None:
        _ask_about_odd_lines(sheet, labels, rows, columns, roster.servers_first)
    mention_left_out(sheet, "column", columns.left_out)
    mention_left_out(sheet, "row", rows.left_out)

    cells = []
    for line in rows.of_marks:
        for column, text in zip(columns.of_marks, line.cells):
            row = sheet.rows[line.place]
            cells.append(Cell(row, text, one_line(line.heading), one_line(column.heading)))
    if is_number(labels.heading) and any(is_level(cell.text) for cell in cells):
        raise sheet.error(head, "a table of levels needs a first row that names its columns.")
    for cell, has_skill in zip(cells, skills_marked(sheet, cells, is_lenient)):
        roster.add(cell.row_label, cell.column_label, has_skill)
    _add_numbers(sheet, roster, rows, columns)
    return roster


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
    of_classes = [column for column in with_text if column.role is Role.CLASS]
    return server_column(with_text) or (of_classes or columns)[0]


def _may_be_no_marks(heading: str) -> bool:
    """Whether a row with this label may hold something other than marks."""
    if headings.is_word_for_agents(heading) or heading.lower() == "all":
        return True
    return headings.role_of(heading) not in (*SIDE_ROLES, Role.UNKNOWN)


def _rows_are_servers(labels: Column, others: list[Column], has_agents: bool) -> bool | None:
    """What the headings say of the rows, if anything."""
    if labels.role is Role.CLASS:
        return False
    if labels.role in (Role.SERVER, Role.NAME) or (labels.role is Role.GROUP and has_agents):
        return True
    for column in others:
        counts_agents = column.counts_agents(labels.role) and not column.holds_flags
        if counts_agents or column.role is Role.SERVICE_RATE:
            return True
        if column.role is Role.ARRIVAL_RATE:
            return False
    return None


def _check_labels(sheet: Sheet, labels: Column, rows: _Lines, columns: _Lines) -> None:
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


# What each line holds.


def _number(cell: str) -> float:
    """The size of a mark, for comparisons only."""
    if is_level(cell):
        digits = cell.split("/")[0].rstrip("% ").replace("−", "-")
        whole, *rest = digits.replace(",", ".").split(".")
        return float(f"{whole or 0}.{''.join(rest)}" if rest else whole)
    return 0 if denies_a_skill(cell) else 1


def _is_total(line: Column, lines: list[Column]) -> bool:
    """Whether a line holds totals. One named "all" may instead be a group with every skill."""
    if line.role is Role.TOTAL:
        return True
    if line.heading.lower() != "all" or line.holds_flags or not line.holds_numbers:
        return False
    others = [other for other in lines if other is not line and other.role is Role.UNKNOWN]
    if all(other.holds_flags for other in others):
        return True
    sums = [sum(map(_number, cells)) for cells in zip(*(other.cells for other in others))]
    return all(not cell or _number(cell) == total for cell, total in zip(line.cells, sums))


def _is_detail(line: Column) -> bool:
    """Whether a line says something else than skills. With marks, "email" is a skill."""
    if not line.values:
        return line.role is Role.DETAIL or not line.heading
    if line.holds_flags:
        return False
    if not line.heading:
        return line.cells in (numbering(len(line.cells)), numbering(len(line.cells), start=0))
    if line.holds_labels:
        return line.role in (Role.DETAIL, Role.LEVEL, *SERVER_ROLES)
    is_an_id = headings.is_an_id(line.heading) and line.role in (Role.DETAIL, *SERVER_ROLES)
    return is_an_id or (line.role is Role.DETAIL and not headings.may_be_a_skill(line.heading))


def _has_rates(sheet: Sheet, line: Column) -> bool:
    if line.role not in RATE_ROLES:
        return False
    # In a DataFrame, a server with marks may well be named "mu".
    return not (sheet.has_index and line.holds_flags) or "rate" in line.heading.lower()


def _sort_lines(sheet: Sheet, lines: list[Column], side: _Side, has_agents: bool) -> _Lines:
    """The columns, or the rows, by what they hold."""
    found = _Lines()
    for line in lines:
        may_count = side.are_servers and (has_agents or not line.holds_flags)
        if _has_rates(sheet, line):
            found.of_rates.append(line)
        elif may_count and line.counts_agents(side.role):
            found.of_agents.append(line)
        elif _is_total(line, lines) or _is_detail(line):
            found.left_out.append(line)
        else:
            found.of_marks.append(line)
    return found


def _odd_line(lines: list[Column]) -> Column | None:
    """A line that is unlike the others, so that it may hold no marks."""
    with_marks = [line for line in lines if not line.holds_labels]
    if not with_marks:
        return None
    with_gaps = [line for line in with_marks if any(map(denies_a_skill, line.cells))]
    with_signs = [line for line in with_marks if line.values and not line.holds_numbers]
    usual_top = median_low(max(map(_number, line.cells), default=0) for line in with_marks)
    gaps_go_with_flags = bool(with_gaps) and all(line.holds_flags for line in with_gaps)
    for line in lines:
        if line.holds_labels and not any(map(is_mark, line.values)):
            return line
        if line.holds_flags or not line.holds_numbers:
            continue
        is_far_higher = max(map(_number, line.cells)) > max(2 * usual_top, _USUAL_TOP_LEVEL)
        is_a_count = line.role is Role.HEADCOUNT or headings.may_be_a_count(line.heading)
        if is_far_higher or gaps_go_with_flags or with_signs or is_a_count:
            return line
    return None


def _unlike_the_others(what: str, line: Column) -> str:
    example = next(cell for cell in line.cells if cell)
    return (
        f"what does the {what} {line.heading!r} hold? Its cells, such as {example[:20]!r}, may be "
        f"no marks of a skill. Numbers of agents need the heading 'agents', and rates 'rate'."
    )


def _ask_about_odd_lines(
    sheet: Sheet, labels: Column, rows: _Lines, columns: _Lines, rows_are_servers: bool
) -> None:
    """Refuse a column, or a row of a class, that could be taken for marks by mistake."""
    if sheet.options.columns is None:
        statuses = [column for column in columns.of_marks if column.role is Role.STATUS]
        likely = [labels, *columns.of_marks, *columns.of_agents, *columns.of_rates]
        if statuses and rows_are_servers:
            doubt = (
                f"the column {statuses[0].heading!r} may say who is at work, which is not read. "
                "Remove the rows of those who are not."
            )
            raise unclear_columns(sheet, doubt, [c for c in likely if c not in statuses])
        odd = _odd_line(columns.of_marks)
        if odd is not None:
            likely.remove(odd)
            raise unclear_columns(sheet, _unlike_the_others("column", odd), likely)
    odd = None if rows_are_servers else _odd_line(rows.of_marks)
    if odd is not None:
        advice = "If it is no skill, remove it. If it is one, name all the marks with --marks."
        raise sheet.error(sheet.rows[odd.place], f"{_unlike_the_others('row', odd)} {advice}")


# Rates, and numbers of agents.


def _wrong_side(sheet: Sheet, line: Column) -> InputError:
    if line.role is Role.SERVICE_RATE:
        rule = "A service rate belongs to an agent, or server, and not to a skill"
    else:
        rule = "An arrival rate belongs to a skill, and not to an agent, or server"
    return sheet.error(sheet.rows[0], f"{line.heading!r} stands beside the wrong side. {rule}.")


def _add_numbers(sheet: Sheet, roster: Roster, rows: _Lines, columns: _Lines) -> None:
    """Put the rates and the numbers of agents into the roster."""

    def down(column: Column) -> dict[str, Expr]:
        lines = [(line.heading, sheet.rows[line.place]) for line in rows.of_marks]
        return {one_line(label): sheet.value(row, row.cell(column.place)) for label, row in lines}

    def across(line: Column) -> dict[str, Expr]:
        row = sheet.rows[line.place]
        return {one_line(c.heading): sheet.value(row, row.cell(c.place)) for c in columns.of_marks}

    for lines, read, over_servers in (
        (columns, down, roster.servers_first),
        (rows, across, not roster.servers_first),
    ):
        if len(lines.of_rates) > 1 or len(lines.of_agents) > 1:
            cause = "a table of skills has at most one column of rates, and one row."
            raise sheet.error(sheet.rows[0], f"{cause} So it is for the numbers of agents.")
        for line in lines.of_rates:
            if line.role is (Role.ARRIVAL_RATE if over_servers else Role.SERVICE_RATE):
                raise _wrong_side(sheet, line)
            (roster.server_rates if over_servers else roster.rates).update(read(line))
        for line in lines.of_agents:
            roster.agents = read(line)
            mention(sheet.source, None, f"read {line.heading!r} as the number in each group.")
