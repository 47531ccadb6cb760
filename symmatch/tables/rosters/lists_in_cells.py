"""Cells that hold several labels, as "sales; support" does."""

import re

from symmatch.errors import mention, problem
from symmatch.tables.rosters import headings
from symmatch.tables.rosters.columns import Column, one_line
from symmatch.tables.rosters.marks import is_empty
from symmatch.tables.sheet import Sheet, are_distinct

_SURE_MARKS = r"[;|\n]"  # A comma may belong to a label, as in "Smith, John".
_COMMA = r",(?![^()]*\))"
_ANY_JOIN = re.compile(r"\s*(?:[;|,/+&\n]|\band\b)\s*")
_WITH_A_LEVEL = re.compile(r".+(\([0-9]\)|[:=] ?[0-9])")
_PYTHON_LIST = re.compile(r"[\[{](.*)[\]}]", re.DOTALL)


def _separator(column: Column, other: Column, are_servers: bool) -> str | None:
    """The pattern that parts the labels in a column's cells, if those are lists.

    They are if the heading is a plural, or if each label of the ``other`` side has only one row.
    """
    is_plural = headings.is_plural(column.heading)
    has_one_row_each = are_distinct(other.cells) and not headings.is_plural(other.heading)
    if not is_plural and not has_one_row_each:
        return None
    if any(re.search(_SURE_MARKS if is_plural else "[;|]", cell) for cell in column.values):
        return _SURE_MARKS
    if is_plural or (not are_servers and headings.names_a_skill(column.heading)):
        return _COMMA
    return None


def _split(cell: str, separator: str | None) -> list[str]:
    pieces = [cell]
    if separator is not None:
        in_brackets = _PYTHON_LIST.fullmatch(cell)
        pieces = re.split(separator, in_brackets[1] if in_brackets else cell)
        if in_brackets:
            pieces = [piece.strip(" '\"") for piece in pieces]
    return [one_line(piece).strip() for piece in pieces]


def _may_be_list(label: str, known: set[str], is_plural: bool, are_servers: bool) -> bool:
    """Whether a label looks like several: it holds a separator, or is made of other labels."""
    if re.search("[;|]", label):
        return True
    pieces = _ANY_JOIN.split(label)
    if len(pieces) > 1 and not known.isdisjoint(pieces):
        return True
    if not are_servers and re.search(_COMMA, label):
        return True
    words = label.split()
    return is_plural and len(words) > 1 and known.issuperset(words)


def _doubt_whole_labels(
    sheet: Sheet, labels: list[str], column: Column, are_servers: bool, is_center: bool
) -> None:
    is_plural = headings.is_plural(column.heading)
    known = set(labels)
    for label in labels:
        if not _may_be_list(label, known, is_plural, are_servers):
            continue
        as_list = "For a list, put ; between its labels, under a heading such as 'skills'."
        if sheet.is_dataframe:
            as_one = "For one label, rename it."
        else:
            as_one = "For one label, give --layout edges."
        if is_center or is_plural:
            cause = f"is {label[:60]!r} one label, or a list? {as_list} {as_one}"
            raise problem(sheet.source, None, cause)
        mention(sheet.source, None, f"read {label[:60]!r} as one label. {as_list}")
        return


def _doubt_skills(sheet: Sheet, skills: list[str]) -> None:
    """Refuse a skill such as "all", or "sales (3)", which would be a type of call of its own."""
    for skill in skills:
        if skill.lower() in ("all", "any", "both"):
            doubt, advice = "does it stand for other skills?", "List those in its place."
        elif _WITH_A_LEVEL.fullmatch(skill):
            doubt, advice = "does it hold a level?", "Give levels a column 'level', or remove them."
        else:
            continue
        if not sheet.is_dataframe:
            advice += " If it is a type of call, give --layout edges."
        raise problem(sheet.source, None, f"one skill is {skill[:60]!r}: {doubt} {advice}")


def labels_in(
    sheet: Sheet, columns: list[Column], other: Column, are_servers: bool, is_center: bool
) -> list[list[str]]:
    """For each row, the labels that these columns give to one side.

    ``other`` is a column of the other side. A cell that may be a list, but was not parted, gets a
    note, or in a centre a question. With the layout "edges", no cell is a list.
    """
    may_hold_lists = sheet.options.layout != "edges"
    by_row: list[list[str]] = [[] for _ in sheet.rows]
    for column in columns:
        separator = _separator(column, other, are_servers) if may_hold_lists else None
        may_say_none = len(columns) > 1 or headings.is_plural(column.heading)
        may_say_none = may_say_none or headings.names_a_skill(column.heading)
        parted = None
        for labels, cell in zip(by_row, column.cells):
            pieces = [piece for piece in _split(cell, separator) if piece]
            if may_say_none:
                pieces = [piece for piece in pieces if not is_empty(piece)]
            labels += pieces
            if len(pieces) > 1 and parted is None:
                parted = f"read {cell[:60]!r} as a list of {len(pieces)}, and others likewise."
        if parted is not None:
            mention(sheet.source, None, parted)
    labels = list(dict.fromkeys(label for labels in by_row for label in labels))
    if may_hold_lists:
        _doubt_whole_labels(sheet, labels, columns[0], are_servers, is_center)
    if may_hold_lists and is_center and not are_servers:
        _doubt_skills(sheet, labels)
    return by_row
