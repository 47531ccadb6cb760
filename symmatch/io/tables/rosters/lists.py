"""A roster that names the pairs: a server with a skill on each row, or with a list of skills."""

import re

from symmatch.errors import quoted
from symmatch.io.tables import headings
from symmatch.io.tables.cells import is_dash, one_line, plain
from symmatch.io.tables.edge_lists import adjacency_rows
from symmatch.io.tables.headings import (
    NUMBER_ROLES,
    PLAIN_RATE_ROLES,
    SERVER_ROLES,
    Role,
    role_in_series,
)
from symmatch.io.tables.marks import yes_marks_in
from symmatch.io.tables.rosters.columns import (
    determines,
    doubt_about_numbers,
    doubt_about_status,
    holds_labels,
    is_an_id,
    question,
    says_all_work,
    server_column,
)
from symmatch.io.tables.rosters.costs import as_amounts, wanted_costs
from symmatch.io.tables.rosters.roster import (
    Gathering,
    Known,
    names_servers,
    servers_come_first,
    subset,
)
from symmatch.io.tables.table import Column, Table

_SURE_SEPARATORS = r"[;|\n]"  # A comma may belong to a label, as in "Smith, Jo".
_COMMA = r",(?![^()]*\))"
_OF_PEOPLE = ("email", "phone", "site", "location", "department")
_WITH_A_LEVEL = re.compile(r".+(\([0-9]\)|[:=] ?[0-9])")
_PYTHON_LIST = re.compile(r"[\[{](.*)[\]}]", re.DOTALL)


def class_columns(columns: list[Column]) -> list[Column]:
    """The column that names the skills, with the others of its series, as in "skill 1, skill 2"."""
    headed = [column for column in columns if role_in_series(column.heading) is Role.CLASS]
    with_labels = [column for column in headed if holds_labels(column)]
    # Above marks, "skill 2" is the label of a skill, and "calls" is a number.
    with_labels = [c for c in with_labels if not c.holds_marks or _is_one_label(c)]
    if not with_labels:
        return []
    surest = max(
        with_labels, key=lambda c: ("skill" in headings.words_of(c.heading), not is_an_id(c))
    )
    series = headings.series_of(surest.heading)
    return [column for column in headed if headings.series_of(column.heading) == series]


def _is_one_label(column: Column) -> bool:
    return column.role is Role.CLASS and not headings.is_plural(column.heading)


def read_adjacency(table: Table, known: Known) -> Gathering:
    """The roster in which each row is a label, and then its partners on the other side."""
    rows = adjacency_rows(table)
    firsts = table.column(0)
    seconds = [partner for _, partners in rows for partner in partners]
    by_headings = names_servers(firsts.role, known)
    gathering = Gathering(
        table, known, servers_come_first(table, known, by_headings, firsts, seconds)
    )
    for label, partners in rows:
        gathering.add_label(label, is_first=True)
        for partner in partners:
            gathering.add_label(partner, is_first=False)
            gathering.add_skill(label, partner)
    return gathering


def read_list(table: Table, columns: list[Column], known: Known) -> Gathering:
    """The roster in a list of pairs, perhaps with other columns."""
    firsts, seconds, by_headings = _two_sides(table, columns, known)
    on_left, on_right = _labels_by_row(table, firsts), _labels_by_row(table, seconds)
    all_right = [label for labels in on_right for label in labels]
    servers_first = servers_come_first(table, known, by_headings, firsts[0], all_right)
    servers, classes = (on_left, on_right) if servers_first else (on_right, on_left)
    server, skill = (firsts[0], seconds[0]) if servers_first else (seconds[0], firsts[0])
    others = [column for column in columns if column not in firsts + seconds]
    level = next((column for column in others if column.role is Role.LEVEL), None)
    numbers = [column for column in others if column.role in NUMBER_ROLES]
    details = [column for column in others if column is not level and column not in numbers]
    for column in details:
        doubt = _doubt_about(column, server, skill)
        if doubt:
            raise question(table, doubt, column, columns)
    costs = wanted_costs(table, details)
    table.mention_left_out(column for column in details if column is not costs)
    if known.counts_agents and table.options.layout != "edges":
        _ask_about_types(table, classes, skill, known)

    gathering = Gathering(table, known, servers_first)
    _add_pairs(gathering, on_left, on_right, _has_skills(table, level))
    for column in numbers:
        if column.role in PLAIN_RATE_ROLES:
            advice = "Head it 'arrival rate' or 'service rate'. Head a mean time 'handling time'."
            raise question(table, f"whose rates are in {column}? {advice}", column, columns)
        are_servers = column.role is not Role.ARRIVAL_RATE
        labels, one_each = _one_for_each(table, column, servers if are_servers else classes)
        gathering.add_numbers(one_each, labels, are_servers)
    if costs is not None:
        labels, one_each = _one_for_each(table, as_amounts(table, costs), servers)
        gathering.add_costs(one_each, labels)
    return gathering


def _two_sides(
    table: Table, columns: list[Column], known: Known
) -> tuple[list[Column], list[Column], bool | None]:
    """The columns of each side, and whether the headings say that the first are the servers."""
    if len(columns) == 2:
        first, second = columns
        if second.role is Role.AGENTS and second.holds_numbers and known.counts_agents:
            advice = "A roster gives each group its skills, as under 'group,agents,skills'."
            doubt = f"does {second} count agents, or name them? Names need the heading 'agent'."
            raise table.error(f"{doubt} {advice}")
        # The surest heading decides. A name, or a group, may be that of either side.
        for role in (Role.SERVER, Role.AGENTS, Role.CLASS, Role.NAME, Role.GROUP):
            are_servers = names_servers(role, known)
            if (first.role is role) != (second.role is role) and are_servers is not None:
                return [first], [second], are_servers == (first.role is role)
        return [first], [second], None
    server, skills = server_column(columns), class_columns(columns)
    if server is None or not skills:
        advice = "Head them 'agent' and 'skill'. A grid needs a first row that names its columns."
        raise table.error(f"which two columns hold the agents and their skills? {advice}")
    if server.place < skills[0].place:
        return [server], skills, True
    return skills, [server], False


def _doubt_about(column: Column, server: Column, skill: Column) -> str | None:
    """Why a column of a list cannot be left out unasked, if there is a reason."""
    if not column.values or (not column.heading and column.place == 0):
        return None
    if column.role is Role.STATUS:
        return None if says_all_work(column) else doubt_about_status(column)
    if column.role is Role.ID:
        is_row_number = len(column.values) == len(column.cells)
        if is_row_number or determines(server, column) or determines(skill, column):
            return None
        return f"{column} tells more agents apart than {server}. If it should, head it 'agent id'."
    is_of_a_person = column.role in SERVER_ROLES or headings.words_of(column.heading) in _OF_PEOPLE
    if is_of_a_person and not determines(server, column):
        return f"one name has several values in {column}. If they are two agents, rename one."
    is_same_skill = determines(column, skill) and determines(skill, column)
    if column.role is Role.CLASS and not (is_same_skill and is_an_id(column)):
        return f"are the skills in {skill}, or also in {column}?"
    may_be_about_skills = column.holds_marks or not column.values.isdisjoint(skill.values)
    if column.role in (Role.UNKNOWN, Role.LEVEL) and may_be_about_skills:
        if_level = "If it says whether an agent has the skill, head it 'level'."
        return f"{doubt_about_numbers(column)} {if_level}"
    return None


# The labels in a cell.


def _labels_by_row(table: Table, columns: list[Column]) -> list[list[str]]:
    """For each row, the labels that these columns give to one side."""
    by_row: list[list[str]] = [[] for _ in table.rows]
    for column in columns:
        separator = _separator(column) if table.options.layout != "edges" else None
        for labels, cell, line in zip(by_row, column.cells, column.lines):
            if not cell and column is columns[0]:
                advice = "Fill it in, write - for none, or remove the row."
                raise table.error(f"this row lacks an agent or a skill. {advice}", line)
            pieces = [piece for piece in _split(cell, separator) if piece]
            labels += [piece for piece in pieces if not is_dash(piece) and plain(piece) != "none"]
    return by_row


def _separator(column: Column) -> str:
    """The pattern that parts the labels in the cells of a column."""
    is_plural = headings.is_plural(column.heading)
    if not is_plural and "skill" not in headings.words_of(column.heading):
        return "[;|]"
    has_sure_ones = any(re.search(_SURE_SEPARATORS, cell) for cell in column.values)
    return _SURE_SEPARATORS if has_sure_ones else _COMMA


def _split(cell: str, separator: str | None) -> list[str]:
    if separator is None:
        return [one_line(cell)]
    in_brackets = _PYTHON_LIST.fullmatch(cell)
    if in_brackets:
        return [piece.strip(" '\"") for piece in in_brackets[1].split(",")]
    return [one_line(piece).strip() for piece in re.split(separator, cell)]


def _ask_about_types(table: Table, by_row: list[list[str]], column: Column, known: Known) -> None:
    """Refuse a skill such as "all" or "sales (3)", which would be a type of call of its own."""
    for label in dict.fromkeys(label for labels in by_row for label in labels):
        if plain(label) in known.types:
            continue
        if _WITH_A_LEVEL.fullmatch(label):
            doubt = "does it hold a level? Give levels a column 'level', or remove them."
        elif plain(label) in ("all", "any", "both") or "," in label:
            doubt = "does it stand for other skills? List those, with ; between them."
        else:
            continue
        as_it_is = table.advice("give --layout edges", "pass a mapping")
        raise table.error(f"{column} holds {quoted(label)}: {doubt} To keep it whole, {as_it_is}.")


# What the rows say.


def _has_skills(table: Table, level: Column | None) -> list[bool]:
    """For each row, whether its server has its skill."""
    if level is None:
        if table.options.marks is not None:
            raise table.options.useless("marks", table.source, "a list with no column 'level'")
        return [True] * len(table.rows)
    if "" in level.cells and table.options.marks is None:
        doubt = f"does the empty cell in {level} mean no skill? Write 0 for none, or a level."
        raise table.error(doubt, level.lines[level.cells.index("")])
    yeses = yes_marks_in(table, [level])
    return [cell in yeses for cell in level.cells]


def _add_pairs(
    gathering: Gathering, on_left: list[list[str]], on_right: list[list[str]], marks: list[bool]
) -> None:
    table = gathering.table
    seen: dict[tuple[str, str], bool] = {}
    for row, lefts, rights, has_skill in zip(table.rows, on_left, on_right, marks):
        for label in lefts:
            gathering.add_label(label, is_first=True)
        for label in rights:
            gathering.add_label(label, is_first=False)
        for left, right in ((left, right) for left in lefts for right in rights):
            if (left, right) in seen and seen[left, right] != has_skill:
                cause = f"one row gives {left} and {right} a skill, and another gives them none."
                raise table.error(cause, row.line)
            if (left, right) in seen and gathering.known.counts_agents:  # They may be two agents.
                advice = "Give each agent a name of their own, or count a group under 'agents'."
                raise table.error(
                    f"{left} and {right} are listed together twice. {advice}", row.line
                )
            seen[left, right] = has_skill
            if has_skill:
                gathering.add_skill(left, right)


def _one_for_each(
    table: Table, column: Column, by_row: list[list[str]]
) -> tuple[list[str], Column]:
    """The labels, and a column with the one number of each. It may stand on any of its rows."""
    place_of: dict[str, int] = {}
    for place, (cell, labels) in enumerate(zip(column.cells, by_row)):
        for label in labels if cell else []:
            first = place_of.setdefault(label, place)
            line = column.lines[place]
            if first != place and table.value(cell, line) != table.value(column.cells[first], line):
                cause = f"{label} has {cell} in {column} here, and another value above."
                rule = "It has one for all its skills: a speed goes with the agent, not the type."
                is_speed = column.role in (Role.SERVICE_RATE, Role.HANDLING_TIME)
                raise table.error(f"{cause} {rule if is_speed else 'Keep one.'}", line)
    return list(place_of), subset(column, list(place_of.values()))
