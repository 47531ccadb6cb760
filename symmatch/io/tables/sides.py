"""Graphs with two sides that share their labels, such as donors and recipients by blood group."""

import re

from symmatch.errors import InputError
from symmatch.io.tables.headings import other_side, words_of
from symmatch.io.tables.table import Table

#: What to add to an error whose table may have two sides.
OFFER = " If it has two sides, such as donors and recipients, give --sides."


def side_names(first: str, second: str, unnamed: tuple[str, str]) -> tuple[str, str]:
    """The names of two sides from their headings, of which the first may hold both.

    >>> side_names("Donor", "", ("row", "column")), side_names("zone / car", "", ("", ""))
    (('donor', 'recipient'), ('zone', 'car'))
    """
    if not second:
        first, second = [*re.split(r"[/\\]", first), ""][:2]
    names = words_of(first) or unnamed[0], words_of(second) or other_side(first) or unnamed[1]
    return unnamed if names[0] == names[1] else names


def on_side(side: str, label: str) -> str:
    """The class that a label stands for on one side."""
    return f"{side} {label}"


def question(table: Table, names: tuple[str, str], label: str) -> InputError:
    """The error that asks whether a ``label`` on both sides is one class."""
    first, second = (on_side(name, label) for name in names)
    advice = table.advice(
        "For two, give --sides. For one, give --no-sides.",
        "For two, rename the labels of one side. For one, call the columns 'source' and 'target'.",
    )
    return table.error(f"are {first!r} and {second!r} two classes, or one? {advice}")
