"""The columns of a roster that name its servers, and the questions about the others."""

from collections.abc import Sequence
from dataclasses import replace

from symmatch.errors import InputError
from symmatch.io.tables.cells import is_number, plain, says_no, says_yes
from symmatch.io.tables.headings import Role, words_of
from symmatch.io.tables.table import Column, Table

_MOST_NAMED = 12


def determines(one: Column, other: Column) -> bool:
    """Whether two rows that are alike in ``one`` are always alike in ``other``."""
    return len(set(zip(one.cells, other.cells))) == len(set(one.cells))


def is_an_id(column: Column) -> bool:
    """Whether its heading is one such as "id" or "agent no"."""
    words = words_of(column.heading).split()
    return column.role is Role.ID or (bool(words) and words[-1] in ("id", "no", "number", "code"))


def holds_labels(column: Column) -> bool:
    """Whether it could name a side: it holds more than yes and no, and "agents" are no numbers."""
    if column.role is Role.AGENTS:
        return not any(map(is_number, column.values)) and not column.holds_yes_or_no
    return not column.holds_yes_or_no or (column.place == 0 and "" not in column.cells)


def with_names_joined(columns: list[Column]) -> list[Column]:
    """The columns, with one for the first and the last names if there are both."""
    by_heading = {words_of(column.heading): column for column in columns}
    first, last = (
        by_heading.get("first name"),
        by_heading.get("last name", by_heading.get("surname")),
    )
    if first is None or last is None:
        return columns
    names = [" ".join(filter(None, parts)) for parts in zip(first.cells, last.cells)]
    joined = replace(first, heading="name", cells=names)
    return [joined if column is first else column for column in columns if column is not last]


def server_column(columns: Sequence[Column]) -> Column | None:
    """The column that tells the servers apart, if a heading names one.

    People come before their groups, and names before ids. Ids win if two people share a name.
    """
    with_labels = [column for column in columns if holds_labels(column)]
    people = [c for c in with_labels if c.role in (Role.SERVER, Role.NAME, Role.AGENTS)]
    if not people:
        return next((column for column in with_labels if column.role is Role.GROUP), None)
    names = [column for column in people if not is_an_id(column)] or people
    chosen = max(names, key=lambda column: len(column.values))
    return next((column for column in people if not determines(chosen, column)), chosen)


def says_all_work(column: Column) -> bool:
    """Whether a column such as "active" or "FTE" says that everyone is at work."""
    cell = column.cells[0]
    is_usual = says_yes(cell) or plain(cell) == "active"
    means_absent = words_of(column.heading) in ("absent", "on leave")
    return len(set(column.cells)) == 1 and (says_no(cell) if means_absent else is_usual)


def question(table: Table, doubt: str, line: Column, others: Sequence[Column]) -> InputError:
    """The error that asks about a column or a row. The ``others`` are the columns to read."""
    if line.noun == "row":
        return table.error(f"{doubt} If it has no bearing on the model, remove it.", line.lines[0])
    names = [column.heading for column in others if column.heading and column is not line]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = ["..."]
    advice = table.advice(
        f"name the columns to read: --columns '{','.join(names)}'",
        f"keep only the columns to read: frame[{names}]",
    )
    return table.error(f"{doubt} If it has no bearing on the model, {advice}.")


def doubt_about_status(line: Column) -> str:
    """The question about a column, or a row, such as "active" or "FTE"."""
    return (
        f"{line} may say who is at work, or how many. Remove those who are not at work, and head "
        "a number of agents 'agents'."
    )


def doubt_about_numbers(line: Column) -> str:
    """The question about a column, or a row, whose heading we do not know."""
    example = next((cell for cell in line.cells if not says_yes(cell) and not says_no(cell)), "")
    return (
        f"what does {line} hold? It has {(example or line.cells[0])[:20]!r}. If it counts agents, "
        "head it 'agents'. If it has their mean times, head it 'handling time'."
    )
