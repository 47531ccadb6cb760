"""A roster that names the pairs: a server with a skill on each row, or with a list of skills."""

from collections import Counter
from dataclasses import dataclass, field

from sympy import Expr

from symmatch.errors import mention, problem
from symmatch.tables.adjacency import adjacency_rows
from symmatch.tables.headers import has_header
from symmatch.tables.rosters import headings
from symmatch.tables.rosters.columns import (
    Column,
    columns_of,
    determines,
    doubt_about_status,
    mention_left_out,
    server_column,
    shared_count,
    unclear_columns,
)
from symmatch.tables.rosters.headings import RATE_ROLES, SERVER_ROLES, Role, is_header
from symmatch.tables.rosters.lists_in_cells import labels_in
from symmatch.tables.rosters.marks import Cell, skills_marked
from symmatch.tables.rosters.roster import (
    OF_CLASSES,
    OF_GROUPS,
    OF_SERVERS,
    Roster,
    mention_numbers,
    servers_come_first,
)
from symmatch.tables.sheet import Row, Sheet, cells_in

_TWO_CELLS = (
    "each row must be a class and a server, or else a class and 0 or 1 for each server, "
    "under a row that names the servers."
)


@dataclass
class _Plan:
    """The columns of a list, by what they hold. A side has several in "skill 1, skill 2"."""

    firsts: list[Column]
    seconds: list[Column]
    #: Whether the headings say that ``firsts`` are the servers. None if they do not tell.
    servers_first: bool | None
    level: Column | None = None
    numbers: list[Column] = field(default_factory=list)  #: rates, and numbers of agents


def is_list(columns: list[Column]) -> bool:
    """Whether the headings of a table name a column of servers, and one of classes."""
    has_classes = any(column.role is Role.CLASS and column.names_a_side for column in columns)
    return has_classes and server_column(columns) is not None


def read_adjacency(sheet: Sheet, is_center: bool) -> Roster:
    """The roster in which each row is a label, and then its partners on the other side."""
    head = sheet.rows[0]
    by_headings = None
    if sheet.options.header or (sheet.options.header is None and is_header(head.cells)):
        sheet.drop_header()
        by_headings = headings.names_servers(headings.role_of_corner(head.cells[0]), is_center)
    rows = adjacency_rows(sheet)
    labels = [label for label, _ in rows]
    roster = Roster(servers_come_first(sheet, by_headings, labels, is_center))
    for row, (label, partners) in zip(sheet.rows, rows):
        if not partners:
            _add_alone(sheet, roster, row, label, is_first=True)
        for partner in partners:
            roster.add(label, partner)
    return roster


def read_list(sheet: Sheet, is_center: bool) -> Roster:
    """The roster in a list of pairs, perhaps under a header and with other columns."""
    head = sheet.rows[0]
    if _has_header(sheet):
        _join_cells_past_the_header(sheet)
        _drop_totals(sheet)
        plan = _plan(sheet, columns_of(head, sheet.rows[1:]), is_center)
        sheet.assume_header()
        sheet.drop_header()
    else:
        plan = _plan_without_headings(sheet)
    firsts = plan.firsts[0].cells
    roster = Roster(servers_come_first(sheet, plan.servers_first, firsts, is_center))

    on_left = labels_in(sheet, plan.firsts, plan.seconds[0], roster.servers_first, is_center)
    on_right = labels_in(sheet, plan.seconds, plan.firsts[0], not roster.servers_first, is_center)
    pairs = []
    for row, lefts, rights, has_skill in zip(
        sheet.rows, on_left, on_right, _has_skills(sheet, plan)
    ):
        if not lefts or not rights:
            _require_a_word_for_nothing(sheet, row, plan)
            for label in lefts + rights:
                _add_alone(sheet, roster, row, label, is_first=bool(lefts))
        for left in lefts:
            for right in rights:
                roster.add(left, right, has_skill)
                pairs.append((left, right, has_skill))
    _check_repeats(sheet, pairs, is_center=is_center)
    servers, classes = (on_left, on_right) if roster.servers_first else (on_right, on_left)
    _add_numbers(sheet, roster, plan, servers, classes)
    return roster


# The header.


def _has_header(sheet: Sheet) -> bool:
    if sheet.options.header is not None:
        return sheet.options.header
    head, *body = sheet.rows
    roles = [headings.role_of(cell) for cell in head.cells]
    names = [cell for cell, role in zip(head.cells, roles) if role in SERVER_ROLES]
    if is_header(head.cells) and not is_header(list(cells_in(body, stop=2))):
        return True
    names_servers = Role.SERVER in roles or Role.NAME in roles
    if names_servers and cells_in(body).isdisjoint([*names, *head.cells[:2]]):
        return True
    if len(head.cells) > 2 and is_list(columns_of(head, body)):
        return True
    return has_header(sheet)


def _join_cells_past_the_header(sheet: Sheet) -> None:
    """Under a last heading such as "skills", a list with no quotes runs on over several cells."""
    head, *body = sheet.rows
    last = len(head.cells) - 1
    if last > 0 and headings.is_plural(head.cells[last]) and is_header(head.cells):
        for row in body:
            if len(row.cells) > len(head.cells):
                row.cells[last:] = [", ".join(filter(None, row.cells[last:]))]
    for row in body:
        if len(row.cells) > len(head.cells):
            advice = 'Put a label or a list that holds the delimiter in "quotes".'
            raise sheet.error(row, f"this row has more cells than the header. {advice}")


def _drop_totals(sheet: Sheet) -> None:
    """Set aside a last row such as "Total,4"."""
    last = sheet.rows[-1]
    if len(sheet.rows) > 2 and headings.is_bare_total(last.cells[0]):
        mention(sheet.source, last.line, f"left out the row {last.cells[0]!r}.")
        sheet.rows.pop()


# What each column holds.


def _plan_without_headings(sheet: Sheet) -> _Plan:
    for row in sheet.rows:
        has_more = len(row.cells) > 2 and sheet.options.third_column != "ignore"
        if has_more or not row.cell(0) or not row.cell(1):
            raise sheet.error(row, _TWO_CELLS)
    first, second = columns_of(Row(0, ["", ""]), sheet.rows)
    return _Plan([first], [second], servers_first=None)


def _plan_of_two(sheet: Sheet, first: Column, second: Column, is_center: bool) -> _Plan:
    """Two columns are the two sides, and one heading is enough to tell which is which."""
    if is_center and second.counts_agents(first.role) and sheet.options.layout is None:
        doubt = f"does {second.heading!r} count agents, or name them?"
        advice = (
            "A roster needs the skills of each group, as under 'group,skills,agents'. "
            "If these are names, head them 'agent'."
        )
        raise sheet.error(sheet.rows[0], f"{doubt} {advice}")
    roles = (first.role, headings.role_of_corner(second.heading))
    # The surest heading decides. A name, or a group, may be that of either side.
    for role in (Role.SERVER, Role.CLASS, Role.NAME, Role.GROUP):
        are_servers = headings.names_servers(role, is_center)
        if roles.count(role) == 1 and are_servers is not None:
            return _Plan([first], [second], are_servers == (roles[0] is role))
    return _Plan([first], [second], servers_first=None)


def _series(chosen: Column, columns: list[Column]) -> list[Column]:
    """A column, and the others of its series, as "skill 2" is for "skill 1"."""
    series = headings.series_of(chosen.heading)
    return [
        column
        for column in columns
        if column is chosen or headings.series_of(column.heading) == series
    ]


def _plan(sheet: Sheet, columns: list[Column], is_center: bool) -> _Plan:
    if len(columns) < 2:
        raise sheet.error(sheet.rows[0], _TWO_CELLS)
    if len(columns) == 2:
        return _plan_of_two(sheet, columns[0], columns[1], is_center)
    server = server_column(columns)
    of_classes = [column for column in columns if column.role is Role.CLASS and column.names_a_side]
    if server is None or not of_classes:
        raise unclear_columns(
            sheet,
            "which two columns hold the agents and the skills?",
            columns[:2],
            "If they are the first two",
        )
    # "skill" is a surer word for a class than "type" is.
    skill = max(of_classes, key=lambda column: headings.names_a_skill(column.heading))
    servers, classes = _series(server, columns), _series(skill, columns)
    if server.place < skill.place:
        plan = _Plan(servers, classes, servers_first=True)
    else:
        plan = _Plan(classes, servers, servers_first=False)

    left_out = []
    for column in columns:
        if column in servers or column in classes:
            continue
        if column.role in RATE_ROLES or column.counts_agents(server.role):
            plan.numbers.append(column)
        elif column.role is Role.LEVEL and plan.level is None:
            plan.level = column
        elif _tells_more_apart(column, server):
            cause = f"{column.heading!r} tells more agents apart than {server.heading!r} does."
            likely = [column, *classes, *plan.numbers]
            raise unclear_columns(sheet, cause, likely, "If it is the agents' id")
        elif doubt := _doubt_about(column, skill):
            raise unclear_columns(sheet, doubt, [*plan.firsts, *plan.seconds, *plan.numbers])
        else:
            left_out.append(column)
    mention_left_out(sheet, "column", left_out)
    return plan


def _tells_more_apart(column: Column, server: Column) -> bool:
    """Whether a column such as "id" has several values for one name, and is no mere row number."""
    if column.role is not Role.DETAIL or not headings.is_an_id(column.heading):
        return False
    return len(column.values) < len(column.cells) and not determines(server, column)


def _doubt_about(column: Column, skill: Column) -> str | None:
    """Why a column of a list cannot be left out unasked, if there is a reason."""
    name = repr(column.heading)
    if not column.values:
        return None
    if column.role is Role.STATUS:
        return doubt_about_status("column", column)
    is_same_skill = determines(column, skill) and determines(skill, column)
    if column.role is Role.CLASS and not (is_same_skill and headings.is_an_id(column.heading)):
        return f"are the skills under {skill.heading!r}, or also under {name}?"
    may_count = headings.may_be_a_count(column.heading)
    if not column.heading or not (may_count or column.role in (Role.UNKNOWN, Role.LEVEL)):
        return None
    if not column.holds_labels or not column.values.isdisjoint(skill.values):
        return (
            f"what does the column {name} hold? If it says whether an agent has the skill, head it "
            "'level'. If it counts agents, head it 'agents'."
        )
    return None


# What the rows say.


def _has_skills(sheet: Sheet, plan: _Plan) -> list[bool]:
    """For each row, whether its server has its skill."""
    if plan.level is None and sheet.options.marks is not None:
        cause = "--marks needs marks to read, but this list has no column such as 'level'."
        raise problem(sheet.source, None, cause)
    if plan.level is None:
        return [True] * len(sheet.rows)
    cells = []
    for row, label, text in zip(sheet.rows, plan.firsts[0].cells, plan.level.cells):
        if not text and sheet.options.marks is None:
            doubt = f"does the empty {plan.level.heading!r} of this row mean no skill?"
            raise sheet.error(row, f"{doubt} Write 0 for none, or a level.")
        cells.append(Cell(row, text, label, plan.level.heading))
    marked = skills_marked(sheet, cells)
    if not all(marked):
        note = f"read {plan.level.heading!r} as whether an agent has the skill."
        mention(sheet.source, None, note)
    return marked


def _require_a_word_for_nothing(sheet: Sheet, row: Row, plan: _Plan) -> None:
    """A row with a label on one side only must say so on the other, as "-" or "none" does."""
    if not row.cell(plan.firsts[0].place) or not row.cell(plan.seconds[0].place):
        advice = "Fill it in, write - for none, or remove the row."
        raise sheet.error(row, f"this row lacks an agent or a skill. {advice}")


def _add_alone(sheet: Sheet, roster: Roster, row: Row, label: str, is_first: bool) -> None:
    if not roster.add_alone(label, is_first):
        mention(sheet.source, row.line, f"left out {label!r}, which has no skill.")


def _check_repeats(sheet: Sheet, pairs: list[tuple[str, str, bool]], is_center: bool) -> None:
    """A pair that is listed twice may stand for two agents of one name."""
    marks = {(left, right): has_skill for left, right, has_skill in pairs}
    for left, right, has_skill in pairs:
        if marks[left, right] != has_skill:
            cause = f"one row gives {left} and {right} a skill, and another gives them none."
            raise problem(sheet.source, None, cause)
    for (left, right, _), count in Counter(pairs).most_common(1):
        if count == 1:
            return
        repeated = f"{left} and {right} are listed together {count} times"
        if is_center:
            advice = "Give each agent a name of their own, or count a group in a column 'agents'."
            raise problem(sheet.source, None, f"{repeated}. {advice}")
        mention(sheet.source, None, f"{repeated}, and are read once.")


def _by_label(sheet: Sheet, column: Column, labels: list[list[str]], rule: str) -> dict[str, Expr]:
    """The one number that a column gives to each label. It may stand on any of its rows."""
    values: dict[str, Expr] = {}
    for row, cell, on_row in zip(sheet.rows, column.cells, labels):
        if not cell:
            continue
        value = sheet.value(row, cell)
        for label in on_row:
            if values.setdefault(label, value) != value:
                cause = (
                    f"{label} has {cell} under {column.heading!r} here, and another value above."
                )
                raise sheet.error(row, f"{cause} {rule}")
    return values


def _add_numbers(
    sheet: Sheet, roster: Roster, plan: _Plan, servers: list[list[str]], classes: list[list[str]]
) -> None:
    """Put the rates and the numbers of agents into the roster."""
    seen: dict[str, Column] = {}
    for column in plan.numbers:
        if column.role is Role.RATE:
            cause = f"whose rates are under {column.heading!r}?"
            advice = "Head them 'service rate' or 'arrival rate', or leave that column out."
            advice += f" {headings.TIMES_ARE_NO_RATES}"
            raise problem(sheet.source, None, f"{cause} {advice}")
        if column.role is Role.ARRIVAL_RATE:
            meaning = OF_CLASSES
            roster.rates = _by_label(sheet, column, classes, "A skill has one arrival rate.")
        elif column.role is Role.SERVICE_RATE:
            meaning = OF_SERVERS
            rule = "A service rate belongs to an agent, and is the same for all their skills."
            roster.server_rates = _by_label(sheet, column, servers, rule)
        else:
            meaning = OF_GROUPS
            for row, groups, groups_above in zip(sheet.rows[1:], servers[1:], servers):
                if (row.line, column.place) in sheet.copied and groups != groups_above:
                    raise shared_count(sheet, row)
            roster.agents = _by_label(sheet, column, servers, "A group has one number of agents.")
        if seen.setdefault(meaning, column) is not column:
            names = f"{seen[meaning].heading!r} and {column.heading!r}"
            raise problem(sheet.source, None, f"{names} say the same thing. Keep one.")
        mention_numbers(sheet, column.heading, meaning)
