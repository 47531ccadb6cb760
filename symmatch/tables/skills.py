"""Which servers each class has: a table of classes against servers, or a list of such pairs.

Either side may come first. Until the last step, the two sides are called *first* (the rows of a
table, or the left of a list) and *second* (the columns of a table, or the right of a list).
"""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Expr

from symmatch.errors import mention
from symmatch.labels import Label, from_text
from symmatch.tables.headers import has_header
from symmatch.tables.sheet import (
    TOTAL_NAMES,
    Row,
    Sheet,
    are_distinct,
    as_flag,
    cells_in,
    first_column,
    numbering,
)

# What a header may call the servers, the classes, and a row or a column of rates.
_SERVERS = re.compile(r"(server|agent|worker|operator|employee|staff|machine)s?", re.IGNORECASE)
_CLASSES = re.compile(
    r"(class(es)?|customer|job|call|skill|task|queue|type)s?([ _-]?\w+)?", re.IGNORECASE
)
_RATES = re.compile(r"((arrival|service)[ _]?)?rates?|weights?|speed|lambda|mu", re.IGNORECASE)

# Marks that people put in a table of skills, beside the usual spellings of 0 and 1.
_MARKS = {"": False, "n": False, "x": True, "y": True, "✓": True}


class _Pair(NamedTuple):
    """A class and a server, in the order of the file, and whether the server has that skill."""

    first: str
    second: str
    has_skill: bool


@dataclass(frozen=True)
class _Roster:
    """What a file of skills holds, before it is known which side is the servers."""

    pairs: list[_Pair]
    first_rates: dict[str, Expr] = field(default_factory=dict)
    second_rates: dict[str, Expr] = field(default_factory=dict)

    def transposed(self) -> "_Roster":
        """The same roster, with its two sides swapped."""
        pairs = [_Pair(pair.second, pair.first, pair.has_skill) for pair in self.pairs]
        return _Roster(pairs, first_rates=self.second_rates, second_rates=self.first_rates)


def read_skills(sheet: Sheet) -> dict[str, Any]:
    """The arguments of a model that a table of skills gives.

    Under "graph", each class maps its servers to 1, and any others that are listed to 0.
    There are "rates" and "server_rates" only if the table has them.
    """
    options = sheet.options
    head = sheet.rows[0]
    corner = head.cells[0]
    if options.layout is None:
        is_table = len(head.cells) > 2 or not corner
    else:
        is_table = options.layout == "matrix"

    if is_table:
        roster = _read_table(sheet)
    elif options.layout == "adjacency":
        roster = _read_lists(sheet)
    else:
        roster = _read_pairs(sheet)

    servers_first = options.transposed
    if servers_first is None:
        servers_first = bool(_SERVERS.fullmatch(corner))
        if is_table and not _CLASSES.fullmatch(corner):
            _mention_side_of_rows(sheet, head, servers_first)
    if servers_first:
        roster = roster.transposed()
    return _as_arguments(roster)


def _mention_side_of_rows(sheet: Sheet, head: Row, servers_first: bool) -> None:
    if servers_first:
        note = "read the rows as servers. If they are not, give --no-transposed."
    else:
        note = "read the rows as classes. If they are not, give --transposed."
    mention(sheet.source, head.line, note)


def _as_arguments(roster: _Roster) -> dict[str, Any]:
    """The arguments of a model, from a roster that has the classes first."""
    skills: dict[Label, dict[Label, int]] = {}
    for pair in roster.pairs:
        servers = skills.setdefault(from_text(pair.first), {})
        servers[from_text(pair.second)] = int(pair.has_skill)
    arguments: dict[str, Any] = {"graph": skills}
    if roster.first_rates:
        arguments["rates"] = roster.first_rates
    if roster.second_rates:
        arguments["server_rates"] = roster.second_rates
    return arguments


# Lists.


def _read_lists(sheet: Sheet) -> _Roster:
    """Each row is a label, and then its partners on the other side."""
    pairs = []
    for row in sheet.rows:
        label, *partners = row.cells
        pairs += [_Pair(label, partner, has_skill=True) for partner in partners if partner]
    return _Roster(pairs)


def _read_pairs(sheet: Sheet) -> _Roster:
    """Each row is a class and a server, perhaps under a header."""
    if _names_the_sides(sheet) or has_header(sheet):
        sheet.drop_header()
    pairs = []
    for row in sheet.rows:
        if len(row.cells) != 2 or "" in row.cells:
            raise sheet.error(
                row,
                "each row must be a class and a server, or else a class and 0 or 1 for each "
                "server, under a row that names the servers.",
            )
        pairs.append(_Pair(row.cells[0], row.cells[1], has_skill=True))
    return _Roster(pairs)


def _names_the_sides(sheet: Sheet) -> bool:
    """Whether the first row is a header such as "skill, agent", where the user has not said."""
    if sheet.options.header is not None:
        return False
    first, *rest = sheet.rows
    names = first.cells[:2]
    are_sides = all(_SERVERS.fullmatch(name) or _CLASSES.fullmatch(name) for name in names)
    has_servers = any(_SERVERS.fullmatch(name) for name in first.cells)
    return are_sides and has_servers and cells_in(rest).isdisjoint(names)


# Tables.


def _read_table(sheet: Sheet) -> _Roster:
    """One side heads the rows, and the other the columns. Rates may stand beside and below."""
    if all(as_flag(cell) is not None for cell in cells_in(sheet.rows)):
        _add_numbers_as_labels(sheet)
    head, *body = sheet.rows

    columns = {}  # The label of each column of skills, by its place.
    rate_places = []
    for place, name in enumerate(head.cells[1:], 1):
        if _RATES.fullmatch(name):
            rate_places.append(place)
        else:
            columns[place] = name
    skill_rows = [row for row in body if not _RATES.fullmatch(row.cells[0])]
    rate_rows = [row for row in body if _RATES.fullmatch(row.cells[0])]

    column_labels = list(columns.values())
    row_labels = first_column(skill_rows)
    _check_labels(sheet, column_labels, blamed=head)
    _check_labels(sheet, row_labels, blamed=sheet.rows[-1])
    sheet.require_within(head)
    if len(rate_places) > 1 or len(rate_rows) > 1:
        raise sheet.error(head, "a table of skills has at most one column of rates, and one row.")
    _mention_totals(sheet, column_labels + row_labels)

    row_rates = {}
    if rate_places:
        for row in skill_rows:
            row_rates[row.cells[0]] = sheet.value(row, row.cell(rate_places[0]))
    column_rates = {}
    if rate_rows:
        for place, name in columns.items():
            column_rates[name] = sheet.value(rate_rows[0], rate_rows[0].cell(place))
    pairs = []
    for row in skill_rows:
        for place, name in columns.items():
            pairs.append(_Pair(row.cells[0], name, _has_skill(sheet, row, place, name)))
    return _Roster(pairs, first_rates=row_rates, second_rates=column_rates)


def _add_numbers_as_labels(sheet: Sheet) -> None:
    """Number the rows and the columns of a table that has no labels, both from 1."""
    first = sheet.rows[0]
    rows = [Row(first.line, ["", *numbering(len(first.cells))])]
    for number, row in enumerate(sheet.rows, 1):
        rows.append(Row(row.line, [str(number), *row.cells]))
    sheet.rows = rows


def _check_labels(sheet: Sheet, labels: list[str], blamed: Row) -> None:
    """Refuse the labels of a side if any is missing or repeated, at the line of ``blamed``."""
    if not labels or "" in labels or not are_distinct(labels):
        raise sheet.error(blamed, "the labels of each side must be distinct, and none empty.")


def _mention_totals(sheet: Sheet, labels: list[str]) -> None:
    for label in labels:
        if label.lower() in TOTAL_NAMES:
            note = f"{label!r} is read as a label. If it is a total, remove it."
            mention(sheet.source, None, note)


def _has_skill(sheet: Sheet, row: Row, place: int, column_label: str) -> bool:
    """Whether the cell at a place in a row marks a skill."""
    cell = row.cell(place)
    if cell.lower() in _MARKS:
        return _MARKS[cell.lower()]
    flag = as_flag(cell)
    if flag is None:
        cause = f"the table holds {cell[:40]!r} in row {row.cells[0]}, column {column_label}."
        raise sheet.error(row, f"{cause} Write 1 or x for a skill, and 0 or nothing for none.")
    return flag
