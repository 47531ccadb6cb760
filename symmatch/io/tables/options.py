"""The options that settle what a file leaves open."""

import csv
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields

from symmatch.arguments import collection, one_of, whole_number
from symmatch.errors import InputError, problem, quoted
from symmatch.io.tables.cells import as_cell

LAYOUTS = ("edges", "matrix", "adjacency")
LABELS = ("ids", "names", "exact")
_CHOICES = {
    "layout": LAYOUTS,
    "third_column": ("weight", "ignore"),
    "decimal": ("point", "comma"),
    "labels": LABELS,
}
#: Those that any table takes, whatever it holds.
OF_ANY_TABLE = ("skip", "encoding", "decimal", "sheet", "header", "layout", "labels")


@dataclass(frozen=True)
class Options:
    """Each is an option of the command, and a keyword in Python."""

    layout: str | None = None
    header: bool | None = None  #: whether the first row names the columns
    third_column: str | None = None
    directed: bool = False
    sides: bool | None = None  #: whether a label stands for one class on each of two sides
    skip: int = 0  #: lines to leave out at the top
    encoding: str | None = None
    decimal: str | None = None
    transposed: bool | None = None  #: whether a table of skills has the servers first
    sheet: str | None = None  #: of a workbook
    labels: str | None = None  #: "ids" or "names" where nodes have both, or "exact" in a table
    columns: Sequence[str] | None = None  #: those to read
    marks: Sequence[str] | None = None  #: the cells that mean a skill

    def __post_init__(self) -> None:
        whole_number(self.skip, "The number of lines to skip")
        for name in ("header", "directed", "sides", "transposed"):
            value = getattr(self, name)
            if value is None:
                continue
            if isinstance(value, str) or str(value) not in ("True", "False", "0", "1"):
                raise InputError(f"{name} must be True or False, not {quoted(value)}.")
            object.__setattr__(self, name, bool(value))
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                one_of(f"value of {name}", getattr(self, name), choices)
        for name in ("columns", "marks"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _texts(getattr(self, name), name))

    @property
    def given(self) -> list[str]:
        """The names of those that are not at their defaults."""
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]

    def require_only(self, useful: Collection[str], source: object, what: str) -> None:
        """Refuse any option but the ``useful`` ones, since the ``source`` is ``what`` it is."""
        for name in self.given:
            if name not in useful:
                raise self.useless(name, source, what)

    def useless(self, name: str, source: object, what: str) -> InputError:
        """The error for an option that would change nothing."""
        flag = ("--no-" if getattr(self, name) is False else "--") + name.replace("_", "-")
        if name == "labels":
            flag += f" {self.labels}"
        return problem(source, None, f"this is {what}, which has no use for {flag}. Leave it out.")


def _texts(given: object, what: str) -> tuple[str, ...]:
    """The items of a collection, or of a text with commas between them."""
    if isinstance(given, str):
        items = next(csv.reader([" ".join(given.split())]))
    else:
        items = collection(given, what)
    if not items:
        raise InputError(f"Name some {what}, or leave that option out.")
    return tuple(map(as_cell, items))
