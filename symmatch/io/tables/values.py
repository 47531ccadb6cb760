"""A table that gives each label one value: a rate, a handling time or a number of agents."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from symmatch.errors import InputError, UnknownNameError, mention
from symmatch.io.tables import headings
from symmatch.io.tables.cells import as_cell, is_mark, is_number, plain
from symmatch.io.tables.headings import LABEL_ROLES, NUMBER_ROLES, PLAIN_RATE_ROLES, Role, role_of
from symmatch.io.tables.options import OF_ANY_TABLE
from symmatch.io.tables.table import Column, Table, to_row
from symmatch.io.tables.tidying import tidied, with_header
from symmatch.labels import Index, Label
from symmatch.numbers.symbols.rates import to_rate

#: The label that stands for all the others.
DEFAULT = "*"

#: The headings under which each kind of number may stand, the surest first.
_ROLES = {
    "rate": (Role.ARRIVAL_RATE, *PLAIN_RATE_ROLES),
    "arrival rate": (Role.ARRIVAL_RATE, *PLAIN_RATE_ROLES),
    "service rate": (Role.SERVICE_RATE, Role.HANDLING_TIME, *PLAIN_RATE_ROLES),
    "weight": (Role.WEIGHT, Role.RATE, Role.ARRIVAL_RATE, Role.SERVICE_RATE),
    "abandonment rate": (Role.RATE,),
    "number of agents": (Role.AGENTS,),
}
_RATE_OR_TIME = (
    "Head a rate 'rate', with a unit such as '(per min)', and write 1/4 for one in 4 minutes. "
    "For a service rate, you may instead head its mean time 'handling time'."
)


class Stated(NamedTuple):
    """The values that a table states, by label or else in a list, and their heading."""

    values: dict[Label, Any] | list[Any]
    heading: str
    source: object


def require_one_unit(stated: Iterable[tuple[str, object]]) -> None:
    """Refuse headings, each given with its source, that state different units of time."""
    first_in_unit: dict[str, str] = {}
    for heading, source in stated:
        unit = headings.unit_of(heading)
        if unit is not None:
            first_in_unit.setdefault(unit.name, f"{heading!r} in {source} is in {unit.name}")
    if len(first_in_unit) > 1:
        first, second, *_ = first_in_unit.values()
        raise InputError(f"{first}, but {second}. Units are never converted, so put all in one.")


@lru_cache(maxsize=4)
def _by_small_letters(index: Index) -> dict[str, Label]:
    """The labels that no other differs from only in its capitals."""
    counts = Counter(plain(str(label)) for label in index.labels)
    return {plain(str(k)): k for k in index.labels if counts[plain(str(k))] == 1}


def find_label(index: Index, label: Any) -> Label:
    """The label of ``index`` that is meant: that one, or else the only one in other capitals."""
    return index.known(_by_small_letters(index).get(plain(str(label)), label))


def numbers_in(table: Table, column: Column, what: str) -> list[Any]:
    """The values in a column, or in a row, as ``what`` a model needs. A time gives its inverse."""
    unit = headings.unit_of(column.heading)
    is_time = column.role is Role.HANDLING_TIME
    other_quantity = re.search("abandon|capacity", plain(column.heading))
    is_known = column.role in (*NUMBER_ROLES, Role.DETAIL, Role.ID)
    if (is_known and column.role not in _ROLES[what]) or (
        other_quantity and other_quantity[0] not in what
    ):
        raise table.error(f"{column} holds something else than the {what} of each label.")
    is_time_per_time = is_time and unit is not None and unit.is_rate
    is_rate_in_time = not is_time and headings.speaks_of_a_time(column.heading)
    if is_time_per_time or is_rate_in_time:
        raise table.error(f"does {column} hold rates, or times? {_RATE_OR_TIME}")
    if is_time:
        mention(table.source, None, f"read {column} as mean times, each one over a service rate.")

    values = []
    for cell, line in zip(column.cells, column.lines):
        if not cell:
            raise table.error(f"a value is missing in {column}.", line)
        value = table.value(cell, line)
        try:
            value = to_rate(value, f"The value in {column}" if column.heading else "The value")
        except InputError as error:
            raise table.error(error, line) from None
        if is_time and value == 0:
            raise table.error(f"{column} holds 0, but a call takes some time.", line)
        values.append(1 / value if is_time else value)
    return values


def read_values(table: Table, index: Index, what: str) -> Stated:
    """The values in a table, for some or all of the labels of ``index``.

    It has a label and its value on each row, or the labels across and the values below. A lone row
    or column of values gives a list.
    """
    useful = {*OF_ANY_TABLE, "columns"}
    if table.options.layout != "adjacency":  # Which rows such as "a: 2" are.
        useful.remove("layout")
    table.options.require_only(useful, table.source, f"a table of {what}s")
    names = {plain(as_cell(label)) for label in index.labels} | {DEFAULT}

    def count_names(cells: Iterable[str]) -> int:
        return len(names.intersection(map(plain, cells)))

    def is_header(cells: list[str]) -> bool:
        roles = {role_of(cell) for cell in cells}
        has_data = count_names(cells) or any(map(is_number, cells))
        is_known = not roles.isdisjoint([*LABEL_ROLES, *NUMBER_ROLES])
        return is_known and not has_data and (len(cells) > 1 or table.width == 1)

    table = tidied(table, is_header, names)
    down = max(count_names(table.column(place).cells) for place in range(table.width))
    if table.head is None and len(table.rows) == 1 and table.width > 2:
        table = _transposed(table)
    elif table.head is None and len(table.rows) > 1 and count_names(table.rows[0].cells) > down:
        table = tidied(_transposed(table), is_header, names)
    if table.head is None and _has_header(table, names, len(index.labels)):
        table = with_header(table)

    labels, column = _label_and_value_columns(table, names, what)
    if not column.heading and headings.speaks_of_a_time(table.title):
        column = replace(column, heading=table.title)
    is_a_number = what in _ROLES
    values = (
        numbers_in(table, column, what) if is_a_number else list(map(table.label, column.cells))
    )
    if labels is None:
        return Stated(values, column.heading, table.source)
    return Stated(
        dict(zip(_labels_in(table, labels, index, what), values)), column.heading, table.source
    )


def _transposed(table: Table) -> Table:
    line = table.rows[-1].line
    rows = [to_row(line, column.cells) for column in table.columns()]
    return replace(table, rows=rows, options=replace(table.options, header=None))


def _has_header(table: Table, names: set[str], count: int) -> bool:
    """Whether a first row of unknown headings is a header: it has no label and no number."""
    if table.options.header is not None:
        return table.options.header
    first = table.rows[0]
    is_pandas_name = first.filled == ["0"]  # It stands above a Series that has no name.
    if table.width == 1:
        return len(table.rows) == count + 1 and (is_pandas_name or not is_number(first.cells[0]))
    has_data = any(is_number(cell) or plain(cell) in names for cell in first.cells)
    if not has_data and any(DEFAULT in row.cells for row in table.rows):
        # With a default, no missing rate would show that this was a mistyped label.
        doubt = f"is {first.excerpt()!r} a header, or is its label misspelt?"
        raise table.error(f"{doubt} Head the columns 'class' and 'rate'.")
    return (is_pandas_name or not has_data) and len(table.rows) > 1


def _label_and_value_columns(
    table: Table, names: set[str], what: str
) -> tuple[Column | None, Column]:
    """The column of labels, unless the values stand alone, and the column of values."""
    table.require_within_header()
    all_columns = table.named_columns() or table.columns()
    if len(all_columns) == 1:
        if all_columns[0].role in LABEL_ROLES:
            raise table.error(f"there is a column of labels, but none of {what}s.")
        return None, all_columns[0]

    def fit_as_labels(column: Column) -> tuple[bool, bool, int]:
        found = len(names.intersection(map(plain, column.values)))
        is_headed_so = found > 0 and column.role in LABEL_ROLES
        is_headed_otherwise = column.role in _ROLES.get(what, ()) and column.holds_marks
        return not is_headed_otherwise, is_headed_so, found if table.head else min(found, 1)

    labels = max(all_columns, key=fit_as_labels)
    others = [column for column in all_columns if column is not labels]
    if table.head and any(fit_as_labels(column) == fit_as_labels(labels) for column in others):
        raise table.error(
            f"which column holds the labels? Head it 'class', and the values {what!r}."
        )
    units = next((c for c in others if c.values and all(map(headings.is_a_unit, c.values))), None)
    if units is not None and len(others) > 1:
        require_one_unit((cell, table.source) for cell in sorted(units.values))
        others = [
            replace(c, heading=f"{c.heading} ({min(units.values)})")
            for c in others
            if c is not units
        ]
    if table.head and len(others) > 1 and not others[0].heading:  # It numbers the rows.
        others.pop(0)
    chosen = _likeliest_values(table, others, what)
    if len(chosen) > 1 and table.head is None:
        row = next(row for row in table.rows if len(row.filled) > 2)
        cause = f"expected a label and its {what}, but found {len(row.filled)} cells."
        advice = f'Put a value that holds the delimiter in "quotes", or head a column {what!r}.'
        raise table.error(f"{cause} {advice}", row.line)
    if len(chosen) > 1:
        cause = f"{chosen[0]} and {chosen[1]} may each hold the {what}, and a model takes one."
        raise table.error(f"{cause} Keep one, or head only that one {what!r}.")
    table.mention_left_out(column for column in others if column is not chosen[0])
    return labels, chosen[0]


def _likeliest_values(table: Table, columns: list[Column], what: str) -> list[Column]:
    """The columns that have the surest claim to hold the values."""
    headed = [column for column in columns if column.role in _ROLES.get(what, ())]
    claims = [
        [column for column in headed if column.role not in PLAIN_RATE_ROLES],
        headed,
        [column for column in columns if _is_per_time(column)],
        [column for column in columns if table.head and any(map(is_mark, column.values))],
    ]
    return next(filter(None, claims), columns)


def _is_per_time(column: Column) -> bool:
    unit = headings.unit_of(column.heading)
    return column.role in (Role.UNKNOWN, *LABEL_ROLES) and unit is not None and unit.is_rate


def _labels_in(table: Table, column: Column, index: Index, what: str) -> list[Label]:
    """The label of each row, provided that none has two."""
    # A column such as 0,2 0,3 0,5 may have been cut at its decimal commas.
    are_digits = table.delimiter == "," and all("".join(r.cells).isdecimal() for r in table.rows)
    may_be_cut = are_digits and len(column.values) < len(table.rows) == len(index.labels)
    advice = " For one column with decimal commas, give --decimal comma." if may_be_cut else ""
    line_of: dict[Label, int] = {}
    for cell, line in zip(column.cells, column.lines):
        try:
            label = DEFAULT if cell == DEFAULT else find_label(index, table.label(cell))
        except UnknownNameError as error:
            raise table.error(f"{error}{advice}", line) from None
        if label in line_of:
            cause = f"{index.kind} {label} has several values, here and on line {line_of[label]}."
            rule = f"A model takes one {what} for each, so keep one row: say, that of one period."
            raise table.error(f"{cause} {rule}{advice}", line)
        line_of[label] = line
    return list(line_of)
