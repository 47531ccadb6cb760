"""Rows that are a label and then its partners, perhaps with a colon between: "1: 2 3"."""

import re

from symmatch.tables.sheet import Row, Sheet, cells_in

_BEFORE_COLON = re.compile(r"(?P<label>[^:]+):(?:\s+|$)")


def _label_and_partners(row: Row) -> tuple[str, list[str]]:
    first, *rest = row.cells
    before_colon = _BEFORE_COLON.match(first)
    if not before_colon:
        return first, list(filter(None, rest))
    after = [first[before_colon.end() :], *rest]
    partners = [piece.strip(" []{}") for cell in after for piece in re.split("[,;]", cell)]
    return before_colon["label"].strip(), list(filter(None, partners))


def is_list_with_colons(sheet: Sheet) -> bool:
    """Whether each row is one such as "1: 2 3" or "1: 2, 3", which only an adjacency list has."""
    if not all(_BEFORE_COLON.match(row.cells[0]) for row in sheet.rows):
        return False
    if any(_BEFORE_COLON.match(cell) for cell in cells_in(sheet.rows, start=1)):
        return False
    if sheet.spaced or len({len(row.cells) for row in sheet.rows}) > 1:
        return True
    # In "P1: urgent,Ann" the colon is part of a label, since "urgent" is none.
    rows = [_label_and_partners(row) for row in sheet.rows]
    labels = {label for label, _ in rows} | cells_in(sheet.rows, start=1)
    return any(partners[0] in labels for _, partners in rows if partners)


def adjacency_rows(sheet: Sheet, noun: str = "") -> list[tuple[str, list[str]]]:
    """Each row's label and its partners. An error puts ``noun`` before a label."""
    rows = [_label_and_partners(row) for row in sheet.rows]
    is_pairs = all(len(partners) == 1 for _, partners in rows)  # Which repeat their labels.
    line_of: dict[str, int] = {}
    for row, (label, _) in zip(sheet.rows, rows):
        if not label:
            raise sheet.error(row, "this row begins with no class.")
        if line_of.setdefault(label, row.line) != row.line and not is_pairs:
            cause = f"{noun}{label} is listed twice, here and on line {line_of[label]}."
            raise sheet.error(row, f"{cause} Keep one graph in a file, and one row for each label.")
    return rows
