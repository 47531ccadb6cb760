"""A table as rows of cells in text, from a file or from a DataFrame. It never imports pandas."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from sympy import Expr

from symmatch.errors import InputError, mention, problem, unknown
from symmatch.io.tables import cells
from symmatch.io.tables.cells import as_cell, is_mark
from symmatch.io.tables.headings import LABEL_ROLES, SERVER_ROLES, Role, is_plural, role_of
from symmatch.io.tables.options import Options
from symmatch.labels import Label, from_text
from symmatch.numbers.symbols.parsing import to_expression

_DATE_OR_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( .*)?|([0-9]+ days? )?[0-9]+(:[0-9.]+)+")


class Merged(str):
    """A cell of a workbook that got its value from the first cell of a merged range."""


class Row(NamedTuple):
    """The cells of one line, without the empty ones at its end."""

    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        """The cell at a place, counted from 0. Past the end of the row, it is empty."""
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """Its cells that are not empty."""
        return [cell for cell in self.cells if cell]

    def excerpt(self) -> str:
        """The start of the row, to quote in a message."""
        return " ".join(self.filled)[:60]


def to_row(line: int, texts: Iterable[str]) -> Row:
    """The row of these cells."""
    listed = list(texts)
    while listed and not listed[-1]:
        listed.pop()
    return Row(line, listed)


@dataclass(frozen=True, eq=False)
class Column:
    """A heading, and the cells below it. A row of a grid is looked at in the same form."""

    place: int
    heading: str
    cells: list[str]
    lines: Sequence[int]  #: of each cell
    noun: str = "column"  #: or "row", for messages

    @cached_property
    def role(self) -> Role:
        """What its heading says. Above numbers, a plural such as "operators" counts them."""
        role = role_of(self.heading)
        are_counts = role is Role.SERVER and self.holds_numbers and not self.holds_yes_or_no
        return Role.AGENTS if are_counts and is_plural(self.heading) else role

    @cached_property
    def values(self) -> set[str]:
        """Its different cells, but for the empty one."""
        return set(self.cells) - {""}

    @cached_property
    def holds_marks(self) -> bool:
        """Whether it holds nothing but numbers, and marks for yes and no."""
        return all(map(cells.is_mark, self.values))

    @cached_property
    def holds_yes_or_no(self) -> bool:
        """Whether it holds nothing but marks for yes and no, which include 1 and 0."""
        return all(map(cells.is_yes_or_no, self.values))

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether it holds some numbers, and nothing else."""
        return bool(self.values) and all(map(cells.is_number, self.values))

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some cell is empty, or says no."""
        return any(map(cells.says_no, set(self.cells)))

    def __str__(self) -> str:
        return f"the {self.noun} {self.heading[:60]!r}"


@dataclass(frozen=True, eq=False)
class Table:
    """No row is empty. Once the header is known, it is the ``head``, and no longer a row."""

    source: object  #: what errors call it
    rows: list[Row]
    options: Options = field(default_factory=Options)
    head: Row | None = None
    title: str = ""  #: the last that was passed over
    delimiter: str | None = None  #: None unless it came from text
    #: In a DataFrame, the value that each cell's text stands for. None for a file.
    originals: Mapping[str, Any] | None = None

    @property
    def first_row(self) -> Row:
        """The header, or else the first of the rows."""
        return self.head or self.rows[0]

    @cached_property
    def width(self) -> int:
        """The length of the longest row, or of the header."""
        return max(len(row.cells) for row in [self.first_row, *self.rows])

    def column(self, place: int) -> Column:
        """The column at a place, counted from 0."""
        heading = cells.one_line(self.head.cell(place)) if self.head else ""
        return Column(place, heading, [row.cell(place) for row in self.rows], self._lines)

    @cached_property
    def _lines(self) -> list[int]:
        return [row.line for row in self.rows]

    def columns(self) -> list[Column]:
        """All the columns, but for those that have neither a heading nor a value."""
        columns = map(self.column, range(self.width))
        return [column for column in columns if column.heading or column.values]

    def named_columns(self) -> list[Column]:
        """The columns that the option ``columns`` names, in its order."""
        columns = self.columns()
        named = []
        for name in dict.fromkeys(self.options.columns or ()):
            found = [c for c in columns if c.heading == name]
            found = found or [c for c in columns if cells.plain(c.heading) == cells.plain(name)]
            if not found:
                raise self.error(unknown("column", name, (c.heading for c in columns)))
            if len(found) > 1:
                raise self.error(f"two columns are headed {name!r}. Rename one.")
            named += found
        return named

    def require_within_header(self) -> None:
        """Refuse a row that is longer than the header."""
        for row in self.rows:
            if self.head and len(row.cells) > len(self.head.cells):
                advice = 'Put a cell that holds the delimiter in "quotes", or head every column.'
                raise self.error(f"this row has more cells than the header. {advice}", row.line)

    # Errors and notes.

    def error(self, cause: object, line: int | None = None) -> InputError:
        """An error that names the source and a line, by default the first."""
        return problem(self.source, self.first_row.line if line is None else line, cause)

    def advice(self, for_a_file: str, for_a_frame: str) -> str:
        """The way out that suits its user. A DataFrame takes no options."""
        return for_a_file if self.originals is None else for_a_frame

    def mention_left_out(self, lines: Iterable[Column]) -> None:
        """Say which columns, or rows, were set aside."""
        names = [str(line) for line in lines if line.heading and line.values]
        if names:
            mention(self.source, None, f"left out {', '.join(names)}.")

    # What a cell holds.

    def label(self, cell: str) -> Label:
        """The class or the server in a cell."""
        if self.originals and cell in self.originals:
            return self.originals[cell]
        return from_text(cells.one_line(cell))

    def value(self, cell: str, line: int) -> Expr:
        """A number with either decimal mark, or a formula."""
        if self.originals and not isinstance(self.originals.get(cell, ""), str):
            return self._expression(self.originals[cell], line)
        if cells.is_blank(cell) or cells.is_error(cell):
            raise self.error(f"a value is missing: the cell holds {cell!r}.", line)
        if _DATE_OR_TIME.fullmatch(cell):
            advice = "Write a plain number. A spreadsheet may have made this of a fraction."
            raise self.error(f"{cell!r} is a date or a time of day. {advice}", line)
        if self.options.decimal is None and cells.has_two_readings(cell):
            self._require_decimal_mark(cell, line)
        return self._expression(cells.with_decimal_points(cell, self.options.decimal), line)

    def _expression(self, value: object, line: int) -> Expr:
        try:
            return to_expression(value)
        except InputError as error:
            raise self.error(error, line) from None

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that surely stand before decimals somewhere, as in 0,5."""
        texts = {cell for row in self.rows for cell in row.cells}
        sure = [
            text for text in texts if cells.is_number(text) and not cells.has_two_readings(text)
        ]
        return {mark for text in sure for mark in re.findall(r"^[^.,]*([.,])[^.,]*$", text)}

    def _require_decimal_mark(self, cell: str, line: int) -> None:
        """Refuse a number such as 1,250 or 1.250, unless the table shows what its mark is."""
        mark = cell[-4]
        usual = set() if self.delimiter == ";" else {"."}  # Semicolons go with decimal commas.
        if (self._decimal_marks or usual) != {mark}:
            advice = self.advice("Give --decimal comma or --decimal point.", "Give it as a number.")
            raise self.error(
                f"in {cell!r} the {mark!r} may mark decimals or thousands. {advice}", line
            )


def is_frame(thing: object) -> bool:
    """Whether the argument is a pandas DataFrame."""
    return hasattr(thing, "columns") and hasattr(thing, "itertuples")


def _index_only_numbers_rows(frame: Any, rows: list[list[Any]]) -> bool:
    """Whether the labels stand in a column, as they do after ``read_csv`` with no ``index_col``."""
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return False
    if any(role_of(str(heading)) in LABEL_ROLES for heading in frame.columns):
        return True
    has_own_headings = list(frame.columns) != list(range(len(frame.columns)))
    return has_own_headings and not all(is_mark(as_cell(value)) for row in rows for value in row)


def _corner(frame: Any) -> Any:
    """The heading of the index. A pivot table may name only its columns, or both."""
    across = frame.columns.name
    if frame.index.name is not None:
        return frame.index.name if across is None else f"{frame.index.name} / {across}"
    if role_of(str(across)) is Role.CLASS:
        return "agent"
    return "skill" if role_of(str(across)) in SERVER_ROLES else None


def _one_label_in_a_cell(row: list[Any]) -> list[list[Any]]:
    """A row for each item of the cells that hold collections."""
    choices = []
    for value in row:
        is_collection = isinstance(value, list | set | frozenset) or getattr(value, "ndim", 0) == 1
        choices.append((list(value) or ["-"]) if is_collection else [value])
    return [list(values) for values in product(*choices)]


def frame_table(frame: Any, holds_lists: bool = False) -> Table:
    """A DataFrame with its header as line 1. If it ``holds_lists``, each item gets a row."""
    if any(name is not None for name in frame.index.names[1:]):
        frame = frame.reset_index()
    filled = frame.astype(object).where(frame.notna(), None)
    rows = [list(row) for row in filled.itertuples(index=False, name=None)]
    head = list(frame.columns)
    if not _index_only_numbers_rows(frame, rows):
        head.insert(0, _corner(frame))
        rows = [[label, *row] for label, row in zip(frame.index, rows)]
    if holds_lists:
        rows = [each for row in rows for each in _one_label_in_a_cell(row)]

    originals: dict[str, Any] = {}
    lines = []
    for line, values in enumerate([head, *rows], 1):
        texts = [as_cell(value) for value in values]
        lines.append(to_row(line, texts))
        for text, value in zip(texts, values):
            is_whole_float = isinstance(value, float) and value.is_integer()
            if text and not is_whole_float and not isinstance(value, bool):
                originals.setdefault(text, value)
    lines = [row for row in lines if row.cells]
    return Table("The DataFrame", lines, Options(header=True), originals=originals)


def as_table(given: Any, holds_lists: bool = False) -> Table | None:
    """The table that an argument is, if any. A Series is one if its name may be a heading."""
    if isinstance(given, Table):
        return given
    is_series = hasattr(given, "to_frame") and hasattr(given, "items")
    if is_series and isinstance(given.name, str) and given.index.nlevels == 1:
        given = given.rename_axis("name").to_frame()
    return frame_table(given, holds_lists) if is_frame(given) else None
