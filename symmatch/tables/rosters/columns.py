"""The columns of a roster, and which of them hold the labels of its two sides."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr

from symmatch.errors import InputError, mention, unknown
from symmatch.tables.rosters import headings
from symmatch.tables.rosters.headings import SERVER_ROLES, SIDE_ROLES, Role
from symmatch.tables.rosters.marks import is_level, is_mark, looks_like_a_mark
from symmatch.tables.sheet import Row, Sheet, is_number

_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class Column:
    """A heading, and the cells below it. A row of a grid is looked at in the same form."""

    place: int
    heading: str
    cells: list[str]

    @cached_property
    def role(self) -> Role:
        """What its heading says, with a series such as "skill 2" taken as "skill"."""
        if self.place == 0:
            return headings.role_of_corner(self.heading)
        role = headings.role_of(self.heading)
        if role is Role.UNKNOWN and self.holds_labels and headings.is_in_series(self.heading):
            return headings.role_of(headings.series_of(self.heading))
        return role

    @cached_property
    def values(self) -> set[str]:
        """Its different cells, but for the empty one."""
        return set(self.cells) - {""}

    @cached_property
    def holds_labels(self) -> bool:
        """Whether some cell is text that is unlike a mark."""
        return not all(map(looks_like_a_mark, self.values))

    @cached_property
    def holds_flags(self) -> bool:
        """Whether it holds nothing but marks for yes and no."""
        return all(is_mark(cell) and not is_level(cell) for cell in self.values)

    @property
    def holds_numbers(self) -> bool:
        """Whether it holds numbers, and nothing else."""
        return bool(self.values) and all(map(is_number, self.values))

    def counts_agents(self, beside: Role) -> bool:
        """Whether it has numbers of agents. ``beside`` is the role of the servers' own heading."""
        if self.role is Role.HEADCOUNT:
            return True
        is_mostly_numbers = 2 * sum(map(is_number, self.cells)) >= len(self.cells) > 0
        if self.place == 0 or not is_mostly_numbers:
            return False
        if self.holds_flags and set(self.cells) != {"1"}:
            return False
        if headings.is_word_for_agents(self.heading):
            return True
        return beside is Role.GROUP and headings.may_be_a_count(self.heading)

    @property
    def names_a_side(self) -> bool:
        """Whether it holds the labels of servers or of classes, by its heading and its cells."""
        if self.role not in SIDE_ROLES or self.counts_agents(Role.GROUP):
            return False
        if self.place == 0 or self.holds_labels:
            return True
        may_be_ids = self.holds_numbers and not self.holds_flags
        return may_be_ids and not headings.is_plural(self.heading)


def columns_of(head: Row, body: Sequence[Row]) -> list[Column]:
    """The columns under a header."""
    return [
        Column(place, heading, [row.cell(place) for row in body])
        for place, heading in enumerate(head.cells)
    ]


def determines(one: Column, other: Column) -> bool:
    """Whether two rows that are alike in ``one`` are always alike in ``other``."""
    return len(set(zip(one.cells, other.cells))) == len(set(one.cells))


def server_column(columns: Sequence[Column]) -> Column | None:
    """The column that tells the servers apart, if a heading names one.

    People come before their groups, and names before ids. Ids win if two people share a name.
    """
    candidates = [c for c in columns if c.role in SERVER_ROLES and c.names_a_side]
    people = [c for c in candidates if c.role is not Role.GROUP]
    if not people:
        return candidates[0] if candidates else None
    names = [c for c in people if not headings.is_an_id(c.heading)] or people
    chosen = max(names, key=lambda column: len(column.values))
    for column in people:
        if not determines(chosen, column):
            return column
    return chosen


def join_names(sheet: Sheet) -> None:
    """Make one column of the first and the last names, if a table has both."""
    head, *body = sheet.rows
    firsts = [place for place, name in enumerate(head.cells) if headings.is_first_name(name)]
    lasts = [place for place, name in enumerate(head.cells) if headings.is_last_name(name)]
    if not firsts or not lasts:
        return
    first, last = firsts[0], lasts[0]
    for row in body:
        row.cells.extend([""] * (len(head.cells) - len(row.cells)))
        row.cells[first] = f"{row.cells[first]} {row.cells[last]}".strip()
    head.cells[first] = "name"
    for row in sheet.rows:
        del row.cells[last]


def join_two_headers(sheet: Sheet) -> None:
    """Make one header of two rows, where the second has names only above the columns of marks."""
    if len(sheet.rows) < 3:
        return
    upper, lower, *body = sheet.rows
    names = [cell for cell in lower.cells if cell]
    below = {row.cell(place) for row in body for place, name in enumerate(lower.cells) if name}
    if lower.cells[0] or any(map(looks_like_a_mark, names)) or not all(map(is_mark, below)):
        return
    joined, group = [], ""
    for place in range(max(len(upper.cells), len(lower.cells))):
        group = upper.cell(place) or group
        name = lower.cell(place)
        if not name:
            joined.append(upper.cell(place))
        else:
            joined.append(name if names.count(name) == 1 else f"{group} {name}")
    sheet.rows = [Row(upper.line, joined), *body]
    mention(sheet.source, upper.line, f"read this line and line {lower.line} as one header.")


def _place_of(sheet: Sheet, name: str) -> int:
    head = sheet.rows[0]
    for spell in (str, str.casefold):
        places = [k for k, cell in enumerate(head.cells) if spell(one_line(cell)) == spell(name)]
        if len(places) > 1:
            raise sheet.error(head, f"two columns are headed {name!r}. Rename one.")
        if places:
            return places[0]
    raise sheet.error(head, unknown("column", name, filter(None, head.cells)))


def keep_named_columns(sheet: Sheet, names: Sequence[str]) -> None:
    """Keep the columns that the user named. If those hold only marks, the labels stay too."""
    head, *body = sheet.rows
    columns = columns_of(head, body)
    places = list(dict.fromkeys(_place_of(sheet, name) for name in names))
    named = [columns[place] for place in places]
    has_labels = any(column.place == 0 or column.names_a_side for column in named)
    if not has_labels and (sheet.options.marks is not None or not named[0].holds_labels):
        places.insert(0, (server_column(columns) or columns[0]).place)
    elif not named[0].holds_labels and not named[0].names_a_side:
        places.sort(key=lambda place: place != 0 and not columns[place].names_a_side)
    sheet.keep_columns(places)
    sheet.assume_header()


def one_line(cell: str) -> str:
    """The label in a cell, which may have been broken over several lines."""
    return " ".join(part.strip() for part in cell.splitlines())


def mention_left_out(sheet: Sheet, what: str, columns: Sequence[Column]) -> None:
    """Say which columns, or rows, were set aside. ``what`` is one of those two words."""
    names = [repr(one_line(column.heading)) for column in columns if column.heading]
    if names:
        plural = "s" if len(names) > 1 else ""
        note = f"left out the {what}{plural} {', '.join(names)}."
        if any(headings.is_a_handling_time(column.heading) for column in columns):
            note += f" To use handling times, give a 'service rate'. {headings.TIMES_ARE_NO_RATES}"
        mention(sheet.source, None, note)


def unclear_columns(
    sheet: Sheet, doubt: str, likely: Sequence[Column], if_so: str = "If it can be left out"
) -> InputError:
    """The error that asks which columns to read. ``if_so`` says when the ``likely`` ones do."""
    names = [one_line(column.heading) for column in likely if column.heading]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = ["..."]
    if sheet.is_dataframe:
        advice = f"keep only the columns to read: frame[{names}]"
    else:
        advice = f"name the columns to read: --columns '{','.join(names)}'"
    return sheet.error(sheet.rows[0], f"{doubt} {if_so}, {advice}.")


def doubt_about_status(what: str, line: Column) -> str:
    """The question about a column, or a row, such as "active" or "FTE"."""
    return (
        f"the {what} {line.heading!r} may say who is at work, or how many. Remove those who are "
        "not at work, and head a number of agents 'agents'."
    )


def number_at(sheet: Sheet, row: Row, place: int, heading: str) -> Expr:
    """The rate, or the number of agents, in a cell of the column or the row of this heading."""
    if not row.cell(place):
        raise sheet.error(row, f"a value is missing for {heading!r}.")
    return sheet.value(row, row.cell(place))


def shared_count(sheet: Sheet, row: Row) -> InputError:
    """The error for a number of agents that was merged over several groups."""
    doubt = "a number of agents is merged over several groups. Is it that of each, or of all?"
    return sheet.error(row, f"{doubt} Give each group its own number.")
